"""What a reporting form asks for, and in which words.

The reader finds each item by these words, wherever its row or column has moved. Forms that were
sent out must still be read, so no label or header here may change.
"""

from typing import NamedTuple

from keycomp.model.comparison import Comparison
from keycomp.quantities import units

# The labels above a sheet's table. Each has its entry in the cell to its right.
FORM = "Form"
COMPARISON = "Comparison"
LABORATORY = "Laboratory"
MEASURAND = "Measurand"
CONTRIBUTIONS = "Contributions in"

TITLE = "keycomp reporting form 1"  # The entry for FORM, which marks a sheet of results.
# The entries for CONTRIBUTIONS that are not a unit's symbol.
RELATIVE = "% of the value"
PURE_NUMBER = "1"


class FormColumn(NamedTuple):
    """A column of one of the form's tables."""

    header: str
    hint: str  # It shows when one of the column's cells is selected.


# All columns that a sheet of results can have, by the names that they have in a record.
RESULTS = {
    "measurand": FormColumn(MEASURAND, "Leave a row empty if you did not measure it."),
    "artefact": FormColumn("Artefact", "The travelling standard that you measured."),
    "measured": FormColumn("Date measured", "Such as 2025-03-14."),
    "value": FormColumn("Value", "A number, in the unit of this row."),
    "activity": FormColumn("Activity", "Of the whole ampoule, at the reference date."),
    "unit": FormColumn("Unit", "Of the value and its uncertainty."),
    "U": FormColumn("Expanded uncertainty U", "In the unit of this row."),
    "k": FormColumn("Coverage factor k", "1 if you gave a standard uncertainty."),
    "dof": FormColumn(
        "Degrees of freedom", "The effective number. Leave it empty for infinitely many."
    ),
    "u_sys": FormColumn(
        "Shared part u_sys (k = 1)", "The standard uncertainty common to all your rows."
    ),
    "reference_date": FormColumn("Reference date (UTC)", "Such as 2025-03-14 12:00."),
    "mass": FormColumn("Mass of solution / g", "In the ampoule."),
    "half_life": FormColumn("Half-life used", "Such as 70.85(3) d."),
    "method": FormColumn("Method", "Pick or type its acronym. Part several by semicolons."),
    "primary": FormColumn("Primary method", "yes or no."),
    "solution": FormColumn("Solution", "Its chemical composition, carrier and density."),
    "impurities": FormColumn(
        "Impurities", "As activity ratios, such as Co-57: 0.22(2) %; Co-60 < 0.1 %."
    ),
    "comment": FormColumn("Comment", "Anything else."),
}
# The columns of a sheet that holds a budget, in their order.
BUDGET = {
    "component": FormColumn("Component", "The source of uncertainty."),
    "type": FormColumn("Type", "A or B."),
    "u": FormColumn("Standard uncertainty", "Of the input quantity, with k = 1."),
    "unit": FormColumn(
        "Its unit", "Only if it is another than the contributions'. Then give a sensitivity."
    ),
    "sensitivity": FormColumn("Sensitivity coefficient", "Leave it empty for 1."),
    "dof": FormColumn("Degrees of freedom", "Leave it empty for infinitely many."),
    "contribution": FormColumn("Contribution", ""),
}

AMPOULE_COLUMNS = ("mass", "half_life", "method", "primary", "solution", "impurities")


def is_activity_unit(unit: str | None) -> bool:
    """Return whether the unit converts to becquerels, as kBq does and kBq/g does not."""
    return units.factor(unit, "Bq") is not None


def asks_for_activity(comparison: Comparison) -> bool:
    """Return whether the form asks for each ampoule's activity instead of a result.

    In the SIR a laboratory knows its ampoule's activity, but not the equivalent activity, which
    is the result. With travelling standards (a circulation), it measures the result itself.
    """
    in_becquerels = all(is_activity_unit(measurand.unit) for measurand in comparison.measurands)
    return comparison.is_sir and in_becquerels and not comparison.circulation


def columns_for(comparison: Comparison) -> list[str]:
    """Return the names of the columns on this comparison's sheet of results, in their order.

    A circulation of travelling standards asks which artefact was measured, and for the uncertainty
    that a laboratory's rows share. The SIR asks for the method, since only primary ones enter the
    KCRV.
    """
    common = ["unit", "U", "k", "dof"]
    if asks_for_activity(comparison):
        return ["measurand", "activity", *common, "reference_date", *AMPOULE_COLUMNS, "comment"]
    if comparison.circulation:
        return ["measurand", "artefact", "measured", "value", *common, "u_sys", "comment"]
    if comparison.is_sir:
        return ["measurand", "measured", "value", *common, "method", "primary", "comment"]
    return ["measurand", "measured", "value", *common, "comment"]
