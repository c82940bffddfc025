"""The columns of each kind of table, with the other names that they go by."""

from keycomp.formats.tables.headers import Layout

COMMENT = "comments, note, notes, remark, remarks"
LAB = (
    "laboratory, laboratories, labs, lab name, laboratory name, lab i, lab code, lab id, nmi, "
    "nmi/di, participant, participants, institute, institution, acronym, laboratoire, labor"
)
_MEASURED = "date, measurement date, date of measurement, date measured, measured on, sir date"
_MEASURAND = "quantity, analyte"
_STANDARD = (
    "uc, ui, uci, ux, uxi, ucx, u value, std unc, std uncertainty, standard uncertainty, "
    "standard unc, combined uncertainty, combined standard uncertainty, std u, se, standard error"
)
_GENERIC = "unc, uncertainties, uncert, incertitude, unsicherheit"

RESULTS = Layout(
    {
        "lab": LAB,
        "value": "values, x, xi, result, results, measured value, measured values, measurement, "
        "measurement result, reported value, ae, aei, equivalent activity, a/m, "
        "activity concentration, valeur, wert",
        "u": _STANDARD,
        "uncertainty": _GENERIC,
        "u_rel": "ur, relative standard uncertainty",
        "uncertainty_rel": "relative uncertainty, rel unc, rel uncertainty",
        "U": "Ui, Ux, Uxi, Uc, Uci, Ucx, Uvalue, u95, "
        "expanded uncertainty, exp unc, expanded unc, expanded u",
        "U_rel": "Ur, relative expanded uncertainty",
        "k": "coverage factor",
        "dof": "df, nu, ν, degrees of freedom, nu eff, veff",
        "in_reference": "in kcrv, include, included, in ref",
        "excluded": "exclude",
        "measured": _MEASURED,
        "measurand": _MEASURAND,
        "unit": "units",
        "primary": "primary method",
        "serial": "",
        "remeasured": "",
        "u_a": "type a, u type a",
        "u_b": "type b, u type b",
        "u_sir": "",
        "u_sys": "",
        "artefact": "",
        "activity": "activity submitted",
        "reference_date": "ref date",
        "mass": "",
        "radium_source": "ra source",
        "half_life": "",
        "method": "methods, method acronym",
        "method_text": "method description",
        "impurities": "impurity",
        "current_ratio": "",
        "radium_ratio": "radium source ratio",
        "solution": "chemical composition",
        "comment": COMMENT,
        "name": "",
    },
    required=("lab", "value"),
    example="lab, value / kBq, u / kBq",
    obeys=True,
    unless=("value", "current_ratio"),
    stand_ins={"lab": ("name",), "value": ("activity", "mass", "half_life")},
)

BUDGETS = Layout(
    {
        "lab": LAB,
        "comparison": "code",
        "measured": _MEASURED,
        "measurand": _MEASURAND,
        "component": "contribution, source, input quantity",
        "type": "evaluation type",
        "u": f"{_STANDARD}, {_GENERIC}, uncertainty, u rel, relative uncertainty",
        "comment": COMMENT,
    },
    required=("lab", "component", "u"),
    example="lab, comparison, component, type, u / 1e-4",
)

PUBLISHED = Layout(
    {
        "lab_i": LAB,
        "lab_j": "",
        "D": "di, dij",
        "U": "u, Ui, uij",
        "release": "",
        "comparison": "",
        "kcrv": "",
        "comment": COMMENT,
    },
    required=("lab_i", "D", "U"),
    example="lab_i, lab_j, D / MBq, U / MBq",
)

_NUCLIDE = "radionuclide, isotope"

REFERENCES = Layout(
    {
        "nuclide": _NUCLIDE,
        "value": "ae, equivalent activity, kcrv, reference value, calibration factor, factor, "
        "response, sensitivity",
        **{
            name: RESULTS.names[name]
            for name in ("u", "uncertainty", "u_rel", "uncertainty_rel", "U", "U_rel", "k")
        },
        "year": "",
        "comment": COMMENT,
    },
    required=("nuclide", "value"),
    example="nuclide, value / kBq, u / kBq",
)

DECAY = Layout(
    {
        "nuclide": _NUCLIDE,
        "half_life": "",
        "daughters": "daughter",
        "source": "reference",
        "type": "",
        "energy": "",
        "intensity": "probability, emission probability",
        "u": f"{_GENERIC}, uncertainty",
        "comment": COMMENT,
    },
    required=("nuclide",),
    example="nuclide, half_life, energy / keV, intensity / %, u / %",
)
