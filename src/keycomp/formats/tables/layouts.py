"""The columns of each kind of table, with the other names that they go by."""

from keycomp.formats.tables.headers import Layout
from keycomp.model.columns import RESULT_COLUMNS

_ALIASES = {column.name: column.aliases for column in RESULT_COLUMNS}
COMMENT = _ALIASES["comment"]
LAB = _ALIASES["lab"]
_STANDARD = _ALIASES["u"]
_GENERIC = _ALIASES["uncertainty"]

# Usual headers, in several languages, that count only where no column has a firm name.
_LOOSE = {
    "lab": "lab no, lab number, laboratory code, laboratory id, participant code, participant id, "
    "participant name, participating laboratory, organisation, organization, institut, "
    "laboratorium, teilnehmer, labo, laboratorio, participante, instituto, istituto, "
    "лаборатория, участник, 实验室, 机构, 機関",
    "value": "mass fraction, amount fraction, mole fraction, amount of substance fraction, "
    "concentration, mass concentration, massic activity, reported result, lab result, "
    "laboratory result, participant result, measurement value, result value, messwert, ergebnis, "
    "messergebnis, massenanteil, résultat, valeur mesurée, fraction massique, valor, resultado, "
    "valor medido, valore, risultato, waarde, resultaat, wynik, wartość, hodnota, результат, "
    "значение, 测量值, 结果, 測定値",
    "u": "standard measurement uncertainty, combined std uncertainty, combined std unc, "
    "standardunsicherheit, standardmessunsicherheit, incertitude type, incertitude type composée, "
    "incertidumbre estándar, incertidumbre típica, incerteza padrão, incertezza tipo, "
    "standaardonzekerheid, niepewność standardowa, стандартная неопределенность, 标准不确定度, "
    "標準不確かさ",
    "uncertainty": "measurement uncertainty, reported uncertainty, messunsicherheit, "
    "incertitude de mesure, incertidumbre, incerteza, incertezza, onzekerheid, niepewność, "
    "nejistota, неопределенность, 不确定度, 不確かさ, ±, +/-",
    "u_rel": "rel std unc, rel standard uncertainty, relative standardunsicherheit, "
    "incertitude type relative",
    "U": "expanded measurement uncertainty, exp uncertainty, U exp, erweiterte unsicherheit, "
    "erweiterte messunsicherheit, incertitude élargie, incertidumbre expandida, "
    "incerteza expandida, incertezza estesa, niepewność rozszerzona, "
    "расширенная неопределенность, 扩展不确定度, 拡張不確かさ",
    "k": "coverage factor k, k coverage factor, k factor, factor k, k value, cov factor, "
    "erweiterungsfaktor, erweiterungsfaktor k, k faktor, facteur d'élargissement, "
    "facteur d’élargissement, facteur k, factor de cobertura, fator de abrangência, "
    "fattore di copertura, dekkingsfactor, коэффициент охвата, 包含因子, 包含係数",
    "dof": "effective degrees of freedom, ν eff, freiheitsgrade, degrés de liberté, "
    "grados de libertad, graus de liberdade, gradi di libertà",
    "in_reference": "kcrv, in the kcrv, include in kcrv, included in kcrv, used in kcrv, "
    "used for kcrv, use in kcrv, use for kcrv, contributes to kcrv, kcrv flag, in reference value, "
    "included in reference value, inclusion, incl, einbezogen, berücksichtigt, inclus, inclure, "
    "incluido, incluir, incluso",
    "excluded": "excluded from kcrv, exclude from kcrv, exclusion, excl, ausgeschlossen, exclu, "
    "exclure, excluido, excluir, escluso",
    "measurand": "messgröße, analyt, mesurande, mensurando, misurando, analito",
    "unit": "einheit, unité, unidad, unidade, unità, eenheid",
    "comment": "bemerkung, bemerkungen, kommentar, anmerkung, commentaire, commentaires, remarque, "
    "remarques, comentario, comentarios, observaciones, observações, nota, notas, opmerking",
}

RESULTS = Layout(
    _ALIASES,
    required=("lab", "value"),
    example="lab, value / kBq, u / kBq",
    loose=_LOOSE,
    vague={"value": "mean, mean value, average, mittelwert, moyenne"},
    obeys=True,
    unless=("value", "current_ratio"),
    stand_ins={"lab": ("name",), "value": ("activity", "mass", "half_life")},
)

BUDGETS = Layout(
    {
        "lab": LAB,
        "comparison": "code",
        "measured": _ALIASES["measured"],
        "measurand": _ALIASES["measurand"],
        "component": "contribution, source, input quantity",
        "type": "evaluation type",
        "u": f"{_STANDARD}, {_GENERIC}, uncertainty, u rel, relative uncertainty",
        "u_abs": "absolute uncertainty",
        "unit": "units, input unit",
        "sensitivity": "ci, sensitivity coefficient",
        "result_unit": "contribution unit",
        "dof": _ALIASES["dof"],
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
            name: _ALIASES[name]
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
