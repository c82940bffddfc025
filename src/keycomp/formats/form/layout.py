"""What a form asks for. Its reader finds each item by these words, wherever its row has moved."""

from keycomp.model.comparison import Comparison
from keycomp.quantities import units

TITLE = "keycomp reporting form 1"
COMPARISON, LABORATORY, MEASURAND = "Comparison", "Laboratory", "Measurand"
CONTRIBUTIONS = "Contributions in"
RELATIVE = "% of the value"
PURE_NUMBER = "1"

# Each column's header, with the help that shows on its cells.
RESULTS = {
    "measurand": (MEASURAND, "Leave a row empty if you did not measure it."),
    "artefact": ("Artefact", "The travelling standard that you measured."),
    "measured": ("Date measured", "Such as 2025-03-14."),
    "value": ("Value", "A number, in the unit of this row."),
    "activity": ("Activity", "Of the whole ampoule, at the reference date."),
    "unit": ("Unit", "Of the value and its uncertainty."),
    "U": ("Expanded uncertainty U", "In the unit of this row."),
    "k": ("Coverage factor k", "1 if you gave a standard uncertainty."),
    "dof": ("Degrees of freedom", "The effective number. Leave it empty for infinitely many."),
    "u_sys": ("Shared part u_sys (k = 1)", "The standard uncertainty common to all your rows."),
    "reference_date": ("Reference date (UTC)", "Such as 2025-03-14 12:00."),
    "mass": ("Mass of solution / g", "In the ampoule."),
    "half_life": ("Half-life used", "Such as 70.85(3) d."),
    "method": ("Method", "Pick or type its acronym. Part several by semicolons."),
    "primary": ("Primary method", "yes or no."),
    "solution": ("Solution", "Its chemical composition, carrier and density."),
    "impurities": ("Impurities", "As activity ratios, such as Co-57: 0.22(2) %; Co-60 < 0.1 %."),
    "comment": ("Comment", "Anything else."),
}
BUDGET = {
    "component": ("Component", "The source of uncertainty."),
    "type": ("Type", "A or B."),
    "u": ("Standard uncertainty", "Of the input quantity, with k = 1."),
    "unit": ("Its unit", "Only if it is another than the contributions'. Then give a sensitivity."),
    "sensitivity": ("Sensitivity coefficient", "Leave it empty for 1."),
    "dof": ("Degrees of freedom", "Leave it empty for infinitely many."),
    "contribution": ("Contribution", ""),
}
OF_AN_AMPOULE = ("mass", "half_life", "method", "primary", "solution", "impurities")


def asks_for_activity(comparison: Comparison) -> bool:
    """In the SIR a laboratory knows its ampoule's activity, but not the equivalent activity."""
    in_becquerels = all(units.factor(m.unit, "Bq") for m in comparison.measurands)
    return comparison.is_sir and in_becquerels and not comparison.circulation


def columns_for(comparison: Comparison) -> list[str]:
    stated = ["unit", "U", "k", "dof"]
    if asks_for_activity(comparison):
        return ["measurand", "activity", *stated, "reference_date", *OF_AN_AMPOULE, "comment"]
    if comparison.circulation:
        return ["measurand", "artefact", "measured", "value", *stated, "u_sys", "comment"]
    method = ["method", "primary"] * comparison.is_sir
    return ["measurand", "measured", "value", *stated, *method, "comment"]
