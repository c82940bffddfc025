"""The forms of a record's settings, as one table. A field's key is that of its setting."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from keycomp.model.comparison import DRIFTS, LINK_KINDS, RULES, Action, Comparison
from keycomp.model.record_keys import REPORT_PLACES
from keycomp.record.entries import TABLES
from keycomp.specs import values
from keycomp.views.side_by_side import usable
from keycomp.workbench import fields as kinds
from keycomp.workbench.fields import DATE, NAME, NAMES, TEXT, UNCERTAINTY, Choices, Field, FieldKind

EVERY_RESULT = "every"  # Not a setting: it keeps a new decision from being tied to one date.


@dataclass(frozen=True)
class Form:
    part: str
    title: str
    noun: str
    about: str
    fields: tuple[Field, ...]
    only_new: tuple[Field, ...] = ()

    @property
    def single(self) -> bool:
        return self.part in TABLES

    def fields_for(self, at: str | None) -> tuple[Field, ...]:
        return self.fields + self.only_new * (at is None)

    def summary(self, entry: Mapping[str, Any]) -> list[tuple[str, str]]:
        """Each setting that is given, under its label."""
        texts = ((f.label, f.shown(entry) or str(entry.get(f.key, ""))) for f in self.fields)
        return [(label, text) for label, text in texts if text]


def _among(empty: str, *names: str) -> Choices:
    return lambda _: {"": empty} | {name: name for name in names}


def _flag(key: str, label: str, usually: str = "no", hint: str = "") -> Field:
    return Field(key, label, kinds.FLAG, hint, choices=_among(f"{usually} (default)", "yes", "no"))


def _measurands(comparison: Comparison) -> dict[str, str]:
    return {"": "All measurands"} | {m.name: m.name for m in comparison.measurands if m.name}


def _methods(comparison: Comparison) -> dict[str, str]:
    return {"": "The default"} | {name: name for name in [*usable(comparison), "assigned"]}


def _decimals(text: str) -> int:
    return -values.whole(1, 20)(text[1:]) if text[0] in "-−" else values.whole(0, 30)(text)


def _u_link(text: str) -> str:
    if text != "u_sir":
        values.uncertainty(text)
    return text


_ACTIONS = {
    Action.EXCLUDE: "leave it out of the KCRV",
    Action.INCLUDE: "take it into the KCRV",
    Action.PILOT_STUDY: "it was only a pilot study",
    Action.WITHDRAW: "the laboratory withdrew it",
    Action.USE_FOR_REFERENCE: "use this one for the KCRV",
    Action.USE_FOR_EQUIVALENCE: "use this one for the degree of equivalence",
    Action.USE_REMEASUREMENT: "use its later measurement",
    Action.SHOW: "show its degree of equivalence",
    Action.HIDE: "hide its degree of equivalence",
    Action.VALUE_FOR_REFERENCE: "state its value for the KCRV",
    Action.VALUE_FOR_EQUIVALENCE: "state its value for the degree of equivalence",
}
_DAY, _SEVERAL = "As year-month-day.", "Part several with a semicolon."
_MEASURAND = Field("measurand", "Measurand", NAME, choices=_measurands)
_DRIFT = Field("drift", "Drift", TEXT, choices=_among("Not a circulation", *DRIFTS))
_U_TRANSFER = Field(
    "u_transfer", "Uncertainty of transfer", UNCERTAINTY, "Standard, with its unit."
)
_SUBMISSIONS = Field(
    "measured",
    "Which submissions",
    kinds.DATES,
    "Only where a laboratory has several. A line for each, like NMIJ = 2000-03-14.",
)

_COMPARISON = (
    Field("code", "Code", NAME, "Such as CCL-K1."),
    Field("field", "Field", TEXT, "Such as length."),
    Field("as_of", "Evaluate as of", DATE, "Later results are left aside. " + _DAY),
    Field("rules", "Rules", TEXT, choices=_among("The default", *RULES)),
    Field("shown_for_years", "Years shown", kinds.whole(1, 200), "By default, as the rules say."),
    Field("nuclide", "Nuclide", TEXT, "Only for the SIR."),
    Field("half_life", "Half-life", kinds.QUANTITY, "Such as 70.78(10) d."),
)
_MEASURANDS = (Field("name", "Name", NAME, required=True), Field("unit", "Unit", TEXT))
_PARTICIPANT = (
    Field("lab", "Acronym", NAME, required=True),
    Field("name", "Full name", TEXT),
    Field("country", "Country", TEXT),
    Field("region", "Region", TEXT, "Such as EURAMET."),
    Field("formerly", "Former acronyms", NAMES, _SEVERAL),
    Field("contributors", "Contributors", NAMES, _SEVERAL),
    _flag("eligible", "In the CIPM MRA", "yes", "If not, it counts in the KCRV and is not shown."),
    _flag("defunct", "No longer exists"),
)
_REFERENCE = (
    Field("method", "Method", TEXT, choices=_methods),
    Field("k", "Coverage factor", kinds.NUMBER, "Of the degrees of equivalence."),
    Field("reason", "Reason, for the report", TEXT),
    Field(
        "value",
        "Assigned value",
        kinds.ASSIGNED,
        "For the method assigned, with its standard uncertainty: 76800(200) kBq. "
        "With several measurands, a line for each: 10 mm = 35(4) nm.",
    ),
    _flag("dark_uncertainty", "Dark uncertainty in U", "yes", "For the random-effects methods."),
    _flag("leave_one_out", "Leave one out", hint="Compare each with the others' KCRV."),
    _flag("birge", "Scale by the Birge ratio"),
    _flag("knapp_hartung", "Knapp–Hartung adjustment"),
    Field("seed", "Seed", kinds.whole(0, 10**9), "For the Monte Carlo methods."),
    Field("draws", "Draws", kinds.whole(1000, 10**8), "For the Monte Carlo methods."),
)
_DECISION = (
    Field("lab", "Laboratory", NAME, required=True, choices=lambda c: _among("", *c.entrants)(c)),
    Field(
        "action",
        "Action",
        TEXT,
        required=True,
        choices=lambda _: {"": ""} | {a.value: f"{a}: {_ACTIONS[a]}" for a in Action},
    ),
    _MEASURAND,
    Field("reason", "Reason, for the report", TEXT),
    Field("approved", "Approved by, and when", TEXT),
    Field("measured", "Date of measurement", DATE, "Where it has several results. " + _DAY),
    Field("serial", "Serial number", kinds.whole(1, 999), "Where it has several of that day."),
    Field(
        "comparison",
        "Result in",
        NAME,
        choices=lambda c: _among("Its own, or else a link", *(link.code for link in c.links))(c),
    ),
    Field("value", "Stated value", kinds.QUANTITY, "For a stated value, like 7065(12) kBq."),
)
_LINK = (
    Field("code", "Code", NAME, "Of the linked comparison.", required=True),
    Field("year", "Year", kinds.YEAR, required=True),
    Field("through", "Linking laboratories", NAMES, _SEVERAL),
    Field(
        "results",
        "Results",
        kinds.CELLS,
        "Paste the cells with their header row, such as lab, value, u and unit. "
        "A saved link keeps its results unless you paste others.",
        required=True,
    ),
    Field("kind", "Linked by", TEXT, choices=_among("ratio (default)", *LINK_KINDS)),
    _MEASURAND,
    Field("factor", "Known factor", kinds.QUANTITY, "In place of laboratories, like 12173(20)."),
    _flag("already_linked", "Already linked", hint="Its values are on this comparison's scale."),
    Field("u_link", "Uncertainty of the link", FieldKind(_u_link), "Standard, like 0.04 %."),
    _DRIFT,
    _U_TRANSFER,
    _SUBMISSIONS,
)
_CORRELATION = (
    Field("labs", "Laboratories", NAMES, _SEVERAL),
    Field("source", "What they share", TEXT, "Such as a traceability, or half-life."),
    Field("u", "Shared uncertainty", UNCERTAINTY, "Standard, like 0.1 % or 12 kBq."),
    Field("factor", "Factors", kinds.NUMBERS, "Of that uncertainty, one for each laboratory."),
    Field("r", "Correlation coefficient", kinds.NUMBER, "For two, in place of a shared part."),
    _MEASURAND,
    _SUBMISSIONS,
)
_CIRCULATION = (
    _DRIFT,
    _U_TRANSFER,
    Field("artefact", "Reference artefact", NAME, "By default, the first."),
    Field("at", "Reference date", DATE, "By default, its first day. " + _DAY),
)
_DISPLAY = (
    Field("unit", "Unit of the tables", NAME),
    Field("decimals", "Decimals", FieldKind(_decimals)),
    Field("old_before", "Mark as old before the year", kinds.YEAR),
)
_REPORT = (
    Field("title", "Title", TEXT),
    Field("authors", "Authors", kinds.LINES, "A line for each."),
    Field("contributors", "Contributors", kinds.LINES, "A line for each."),
    *(Field(key, key.replace("_", " ").capitalize(), kinds.PROSE) for key in REPORT_PLACES),
    Field(
        "replaces",
        "Instead of the standard text",
        kinds.LINES,
        "The places where your text stands alone, a line for each: introduction.",
    ),
    Field("references", "References", kinds.LINES, "A line for each."),
)


FORMS = {
    "comparison": Form("", "The comparison", "the comparison", "It has no code yet.", _COMPARISON),
    "measurands": Form("measurand", "Measurands", "measurand", "", _MEASURANDS),
    "participants": Form("labs", "Participants", "participant", "None yet.", _PARTICIPANT),
    "method": Form("reference", "Method", "the method", "The default method is used.", _REFERENCE),
    "decisions": Form(
        "decision",
        "Decisions",
        "decision",
        "The rules alone choose the results.",
        _DECISION,
        (_flag(EVERY_RESULT, "For all its results", hint="Of any date, also those yet to come."),),
    ),
    "links": Form("link", "Links", "link", "No other comparison is linked to this one.", _LINK),
    "correlations": Form(
        "correlation", "Correlations", "correlation", "None is stated.", _CORRELATION
    ),
    "drift": Form(
        "circulation", "Drift", "the drift", "No travelling standard is fitted.", _CIRCULATION
    ),
    "display": Form(
        "display", "Units and decimals", "the display", "They follow the results.", _DISPLAY
    ),
    "report": Form(
        "report", "Report", "the report's text", "It has only the standard text.", _REPORT
    ),
}
