"""The specification of every key of a record's settings, table by table.

The reader checks a record against these tables, a workbook takes its columns from them, and the
workbench and the command line make their fields and flags from them. A key has the name of its
attribute in `model.comparison`, unless `formats.record` says otherwise.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.model.comparison import (
    DRIFTS,
    LINK_KINDS,
    OF_REFERENCES,
    OF_RESULTS,
    RATIO,
    RULES,
    Action,
)
from keycomp.model.frozen import STAGE_NAMES
from keycomp.model.naming import KINDS
from keycomp.model.nuclear import EQUATIONS
from keycomp.model.options import METHOD
from keycomp.model.read_options import READ_OPTIONS
from keycomp.quantities import units
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity
from keycomp.quantities.nuclides import parse_nuclide
from keycomp.specs import Setting, SettingTable, values
from keycomp.specs.method_options import METHOD_OPTIONS
from keycomp.specs.value_types import (
    DATE,
    FLAG,
    HALF_LIFE,
    NAME,
    NUMBER,
    PARAGRAPHS,
    QUANTITY,
    TABLE_NAME,
    TEXT,
    UNCERTAINTY,
    YEAR,
    by_name,
    choice,
    lines_of,
    list_of,
    whole,
    written_quantity,
)

FROM_SIR = "u_sir"  # As a link's u_link: take it from the linking laboratories' column u_sir.

# The places in a report where the pilot's own text can stand.
REPORT_PLACES = (
    "summary",
    "introduction",
    "participants",
    "methods",
    "results",
    "reference_value",
    "conclusion",
    "acknowledgements",
)

ACTION_MEANINGS = {
    Action.EXCLUDE: "leave it out of the reference value",
    Action.INCLUDE: "take it into the reference value",
    Action.PILOT_STUDY: "it was only a pilot study",
    Action.WITHDRAW: "the laboratory withdrew it",
    Action.USE_FOR_REFERENCE: "use this one for the reference value",
    Action.USE_FOR_EQUIVALENCE: "use this one for the degree of equivalence",
    Action.USE_REMEASUREMENT: "use its later measurement",
    Action.SHOW: "show its degree of equivalence",
    Action.HIDE: "hide its degree of equivalence",
    Action.VALUE_FOR_REFERENCE: "state its value for the reference value",
    Action.VALUE_FOR_EQUIVALENCE: "state its value for the degree of equivalence",
}


def _nuclide(value: object) -> str:
    return parse_nuclide(values.text(value))


def _unit(value: object) -> str:
    return units.standard_spelling(values.text(value))


def _assigned_value(value: object) -> Quantity:
    """Parse a reference value that comes from outside. One without an uncertainty is exact."""
    if isinstance(value, list | tuple):
        remedy = 'Write it like "76800(200) kBq".'
        raise InputError.of(Kind.INVALID, "a list does not fit here.", remedy)
    return values.quantity(value)


def _link_factor(value: object) -> Quantity:
    """Parse a link's known factor, which must be positive and have its uncertainty."""
    # A workbook gives a list under the header 'factor', since a correlation may have several.
    if isinstance(value, list) and len(value) == 1:
        value = value[0]
    found = values.quantity(value)
    if found.u is None or found.value <= 0:
        cause = "a factor is above 0 and has its standard uncertainty."
        raise InputError.of(Kind.INVALID, cause, 'Write it like "12173(20)".')
    return found


def _link_uncertainty(value: object) -> Quantity | str:
    return FROM_SIR if value == FROM_SIR else values.uncertainty(value)


_DRIFT_BY_ARTEFACT = by_name(choice(DRIFTS, "drift"), or_single=True)


def _drift(value: object) -> str | dict[str, str]:
    """Parse one model of drift for all the artefacts, or a table with one for each."""
    drifts: dict[Any, str] = _DRIFT_BY_ARTEFACT.parse(value)
    if not drifts:
        raise values.does_not_fit(value, "the drift of each artefact")
    return drifts.get(None, drifts)


def _date_or_dates_by_measurand(value: object) -> Date | dict[str, Date]:
    return values.mapping(values.date)(value) if isinstance(value, Mapping) else values.date(value)


def _word_file(value: object) -> str:
    """Parse the name of a Word document, which must lie in the record's folder or below it."""
    name = values.text(value)
    steps = name.replace("\\", "/").split("/")
    if not name.lower().endswith(".docx") or ":" in name or {"", ".."} & set(steps):
        cause = f"'{name}' is not the name of a .docx file in the record's folder."
        raise InputError.of(Kind.INVALID, cause, 'Write it like "report.docx".')
    return name


_WORD_FILE = replace(TEXT, parse=_word_file)
_MEASURAND = Setting("measurand", NAME, "Measurand", "The measurand, where there are several.")
_LAB = Setting("lab", NAME, "Laboratory", "The laboratory's acronym.", required=True)
_MEASURED = Setting(
    "measured",
    DATE,
    "Date of measurement",
    "The submission's date, where the laboratory has several.",
)
_COMPARISON = Setting("comparison", NAME, "Result in", "A link's code, for a result in that link.")
_WHICH_SUBMISSIONS = Setting(
    "measured",
    by_name(DATE),
    "Which submissions",
    "The date of the submission that is meant, for each laboratory that has several.",
)
_DRIFT = replace(
    READ_OPTIONS["drift"],
    type=replace(_DRIFT_BY_ARTEFACT, parse=_drift),
    help="How the travelling standards change with time: none, linear or quadratic. Give one for "
    "all the artefacts, or one for each.",
)

COMPARISON = SettingTable(
    "",
    Setting("format", whole(1, 10**6), "Format", internal=True),
    Setting("code", NAME, "Identifier", "The comparison's code, such as CCL-K1."),
    Setting(
        "kind",
        choice(KINDS, "kind"),
        "Kind of comparison",
        "Only a key comparison has a KCRV. Without it, the code decides.",
    ),
    Setting("field", TEXT, "Field", "The field of metrology, such as length."),
    Setting("nuclide", replace(TEXT, parse=_nuclide), "Nuclide", "For a comparison in the SIR."),
    Setting("half_life", HALF_LIFE, "Half-life", "The nuclide's half-life, such as 70.78(10) d."),
    Setting("rules", choice(RULES), "Rules", "The rules that choose which results count."),
    Setting(
        "shown_for_years",
        whole(1, 200),
        "Years shown",
        "For how many years a result is shown. Without it, as the rules say.",
    ),
    Setting("as_of", DATE, "Evaluate as of", "Ignore what came after this date."),
    Setting("submissions", TABLE_NAME, "Submissions", internal=True),
    Setting("budgets", TABLE_NAME, "Budgets", internal=True),
    Setting("published", TABLE_NAME, "Published figures", internal=True),
)

READ = SettingTable(
    "read",
    *READ_OPTIONS,
    # The doubts about the file that the record was made from, whose cause a copy cannot show.
    Setting("doubts", by_name(TEXT), "Doubts", internal=True),
)

CIRCULATION = SettingTable(
    "circulation",
    _DRIFT,
    replace(READ_OPTIONS["u_transfer"], type=UNCERTAINTY),
    Setting("artefact", NAME, "Reference artefact", "Without it, the first artefact."),
    Setting("at", DATE, "Reference date", "Without it, that artefact's first day."),
    Setting(
        "loops",
        by_name(list_of(NAME)),
        "Standards and their loops",
        "Each travelling standard, with the laboratories that are to measure it, in their order.",
    ),
)

DISPLAY = SettingTable(
    "display",
    Setting("unit", NAME, "Unit of the tables"),
    Setting("decimals", whole(-20, 30), "Decimals"),
    Setting("old_before", YEAR, "Mark as old before the year"),
)

SIR = SettingTable(
    "sir",
    Setting("decay_data", list_of(TABLE_NAME), "Decay data"),
    Setting("references", TABLE_NAME, "Reference values"),
    Setting("equation", choice(EQUATIONS), "Ratio of currents", default=EQUATIONS[0]),
    Setting("radium_reference_date", DATE, "Reference date of the radium source"),
    Setting("radium_half_life", HALF_LIFE, "Half-life of radium"),
)

REPORT = SettingTable(
    "report",
    Setting("title", TEXT, "Title"),
    Setting("authors", lines_of(TEXT), "Authors"),
    Setting("contributors", lines_of(TEXT), "Contributors", "The pilot's own people."),
    Setting("references", lines_of(TEXT), "References"),
    Setting(
        "replaces",
        lines_of(choice(REPORT_PLACES)),
        "Instead of the standard text",
        "The places where your text stands alone, such as introduction.",
    ),
    Setting(
        "document",
        _WORD_FILE,
        "Your own Word document",
        "A file in the record's folder, such as report.docx. A release sends it as the report.",
    ),
    *(Setting(key, PARAGRAPHS, key.replace("_", " ").capitalize()) for key in REPORT_PLACES),
)

REFERENCE = SettingTable(
    "reference",
    Setting("method", METHOD, "Method"),
    Setting(
        "value",
        by_name(written_quantity(_assigned_value, "V"), or_single=True),
        "Assigned value",
        "For the method assigned, with its standard uncertainty, such as 76800(200) kBq. "
        "Without an uncertainty it is exact. With several measurands, one for each.",
    ),
    Setting("lab", NAME, "Reference laboratory", "For the method laboratory."),
    Setting("reason", TEXT, "Reason, for the report"),
    *METHOD_OPTIONS,
)

LABORATORY = SettingTable(
    "labs",
    Setting("formerly", list_of(NAME), "Former acronyms"),
    Setting("name", TEXT, "Full name"),
    Setting("country", TEXT, "Country"),
    Setting("region", TEXT, "Region", "Such as EURAMET."),
    Setting("defunct", FLAG, "No longer exists", default=False),
    Setting(
        "eligible",
        FLAG,
        "In the CIPM MRA",
        "If not, it counts in the reference value and is not shown.",
        default=True,
    ),
    Setting("code", NAME, "Anonymous code", internal=True),
    Setting("contributors", list_of(TEXT), "Contributors", "The people who measured."),
)

DECISION = SettingTable(
    "decision",
    _LAB,
    _MEASURED,
    Setting("action", choice(Action, "action"), "Action", "What was decided.", required=True),
    Setting("reason", TEXT, "Reason, for the report", "Why it was decided."),
    Setting("approved", TEXT, "Approved by, and when", "Who approved it, and when."),
    _COMPARISON,
    _MEASURAND,
    Setting("value", QUANTITY, "Stated value", "For a stated value, such as 7062(9) kBq."),
    Setting(
        "serial",
        whole(1, 999),
        "Serial number",
        "Which submission, where the laboratory has several of that day.",
    ),
)

LINK = SettingTable(
    "link",
    Setting("code", NAME, "Identifier", "That of the linked comparison.", required=True),
    Setting("year", YEAR, "Year", required=True),
    Setting("results", TABLE_NAME, "Results", "Under the headers lab, value and u.", required=True),
    Setting("through", list_of(NAME), "Linking laboratories"),
    Setting(
        "already_linked",
        FLAG,
        "Already linked",
        "Its values are on this comparison's scale.",
        default=False,
    ),
    Setting(
        "u_link",
        written_quantity(_link_uncertainty, "U"),
        "Uncertainty of the link",
        "A standard uncertainty, such as 0.04 %.",
    ),
    replace(_WHICH_SUBMISSIONS, type=by_name(replace(DATE, parse=_date_or_dates_by_measurand))),
    _MEASURAND,
    Setting("kind", choice(LINK_KINDS), "Linked by", default=RATIO),
    _DRIFT,
    CIRCULATION["u_transfer"],
    Setting(
        "factor",
        written_quantity(_link_factor, "L"),
        "Known factor",
        "Instead of linking laboratories, such as 12173(20).",
    ),
)

PARENT = SettingTable(
    "parent",
    Setting(
        "code", NAME, "Identifier", "That of the key comparison, such as CCEM-K2.", required=True
    ),
    Setting(
        "results",
        TABLE_NAME,
        "Its table",
        "Its published degrees of equivalence, under the headers lab, D, U, k and unit, and "
        "measurand if there are several. Its results, with value and u in place of D, U and k, "
        "give a better link.",
        required=True,
    ),
    Setting(
        "through",
        list_of(NAME),
        "Linking laboratories",
        "Those that took part in both comparisons.",
        required=True,
    ),
    Setting(
        "kind",
        choice(LINK_KINDS),
        "Linked by",
        "An offset suits deviations from a nominal value, and a ratio suits values that are in "
        "proportion.",
        required=True,
    ),
    Setting(
        "kcrv",
        by_name(written_quantity(_assigned_value, "V"), or_single=True),
        "Its KCRV",
        "As it was published. A ratio needs it beside D and U. With several measurands, one for "
        "each.",
    ),
    Setting("method", METHOD, "Its method", "Beside its results: the method that gave its KCRV."),
    Setting("lab", NAME, "Its reference laboratory", "For the method laboratory."),
    replace(METHOD_OPTIONS["cut_off"], label="Its cut-off"),
    replace(_DRIFT, label="Its drift"),
    replace(CIRCULATION["u_transfer"], label="Its uncertainty of transfer"),
    replace(CIRCULATION["artefact"], label="Its reference artefact"),
    replace(CIRCULATION["at"], label="Its reference date"),
    Setting(
        "measurand",
        by_name(NAME),
        "Its measurands",
        "Its name for each of your measurands, where the two differ.",
    ),
    Setting(
        "year",
        YEAR,
        "Year of this comparison",
        "It chooses among a linking laboratory's several submissions to the key comparison.",
    ),
    _WHICH_SUBMISSIONS,
)

CORRELATION = SettingTable(
    "correlation",
    Setting("source", TEXT, "What they share", "Such as a traceability, or half-life."),
    Setting("labs", list_of(NAME), "Laboratories"),
    Setting(
        "u", UNCERTAINTY, "Shared uncertainty", "A standard uncertainty, such as 0.1 % or 12 kBq."
    ),
    Setting("factor", list_of(NUMBER), "Factors", "Of that uncertainty, one for each laboratory."),
    Setting("r", NUMBER, "Correlation coefficient", "For two, instead of a shared uncertainty."),
    Setting(
        "of",
        choice([OF_RESULTS, OF_REFERENCES]),
        "Between",
        "The results, or the reference values that they have of their own.",
        default=OF_RESULTS,
    ),
    _WHICH_SUBMISSIONS,
    _MEASURAND,
)

MEASURAND = SettingTable(
    "measurand",
    Setting("name", NAME, "Name", required=True),
    Setting("unit", replace(TEXT, parse=_unit), "Unit"),
)

CORRECTION = SettingTable(
    "correction",
    _LAB,
    _MEASURED,
    _MEASURAND,
    _COMPARISON,
    Setting("corrected", DATE, "Date of the correction", required=True),
    Setting("was", TEXT, "Was", required=True),
    Setting("now", TEXT, "Is", required=True),
    Setting("reason", TEXT, "Reason", "Why it was corrected. The record keeps it.", required=True),
)

RELEASE = SettingTable(
    "release",
    Setting("stage", choice(STAGE_NAMES, "stage"), "Stage", required=True),
    Setting("version", whole(1, 10**6), "Version", required=True),
    Setting("date", DATE, "Date", required=True),
    Setting("anonymous", FLAG, "Anonymous", default=False),
    Setting("program", TEXT, "Program"),
    Setting("table", TABLE_NAME, "Frozen figures", required=True),
    Setting("document", _WORD_FILE, "Copy of the document", internal=True),
    Setting("document_sha256", TEXT, "Digest of that copy", internal=True),
)

SINGLE_TABLES = (COMPARISON, READ, CIRCULATION, DISPLAY, SIR, REPORT, REFERENCE, PARENT)
REPEATED_TABLES = (LABORATORY, DECISION, LINK, CORRELATION, MEASURAND, CORRECTION, RELEASE)
RECORD_TABLES = {table.name: table for table in (*SINGLE_TABLES, *REPEATED_TABLES)}
# What may stand at the top of a record: the comparison's own keys, and the other tables.
TOP_KEYS = (*COMPARISON.names, *(name for name in RECORD_TABLES if name))
