"""Starting a new record, and the help that a workbook shows on its headers and keys."""

import textwrap
from collections.abc import Mapping
from typing import NamedTuple

from keycomp.formats.record.contents import Comments, Contents, Settings
from keycomp.formats.record.folder import SETTINGS_FILE
from keycomp.formats.record.from_model import given
from keycomp.formats.record.workbook_writer import workbook_bytes
from keycomp.formats.sheets.delimited import csv_bytes
from keycomp.formats.sheets.grid import Cell
from keycomp.model.comparison import FORMAT, Action
from keycomp.model.record_keys import COMPARISON, DECISION, DISPLAY, REFERENCE, REPORT, SIR
from keycomp.specs import SettingTable
from keycomp.statistics.methods import OWN_REFERENCE

_LINE_WIDTH = 96
_ACTIONS = ", ".join(Action)

# The template's table of submissions: each header, with its hint.
_COLUMNS = {
    "lab": "The laboratory's acronym at the time.",
    "measured": "The date of the measurement, as 2021-07-06. Rows with the same lab and date are "
    "ampoules of one submission.",
    "value / kBq": "The result. Put your own unit in this header and the next, such as value / nm.",
    "u / kBq": "Its combined standard uncertainty (k = 1). Write u / % for a relative one.",
    "u_sir / 1e-4": "Only for the SIR: its measurement's share of u. A link needs it.",
    "primary": "yes (the default) or no. Only primary results enter the reference value.",
    "method": "For activity: six-part acronyms, such as 4P-PC-BP-NA-GR-CO.",
    "comment": "Anything else.",
}


class _Example(NamedTuple):
    """A setting that the template shows, ready to be filled in."""

    table: SettingTable
    key: str
    toml_value: str
    special_hint: str = ""  # Where someone who edits the file needs more than the setting's help.

    @property
    def hint(self) -> str:
        setting = self.table[self.key]  # So that the template cannot show a key that is unknown.
        return self.special_hint or setting.help

    @property
    def workbook_key(self) -> str:
        """The key as a sheet of settings has it, such as "display.unit"."""
        return f"{self.table.name}.{self.key}" if self.table.name else self.key


_EXAMPLES = (
    _Example(COMPARISON, "code", '"BIPM.RI(II)-K1.Co-58"'),
    _Example(COMPARISON, "field", '"length"'),
    _Example(COMPARISON, "nuclide", '"Co-58"', "Only for a comparison of activity, such as Co-58."),
    _Example(COMPARISON, "half_life", '"70.78(10) d"'),
    _Example(COMPARISON, "shown_for_years", "15", "How long a result is shown; sir-2013 says 20."),
    _Example(
        COMPARISON,
        "rules",
        '"sir-2013"',
        "sir-2003, sir-2013 (the default with a nuclide) or none.",
    ),
    _Example(COMPARISON, "as_of", "2010-12-31"),
    _Example(REFERENCE, "method", '"assigned"', "Only where it is not the rules' own."),
    _Example(
        REFERENCE, "value", '"76800(200) kBq"', "For the method assigned, such as 76800(200) kBq."
    ),
    _Example(DISPLAY, "unit", '"MBq"', "The unit in which D and U are shown."),
    _Example(DISPLAY, "decimals", "2", "Their decimals; by default U has two significant figures."),
    _Example(REPORT, "title", '"A title"', "In place of the comparison's identifier."),
    _Example(REPORT, "authors", '["A. Pilot"]', "In a workbook, one to a line."),
    _Example(
        REPORT,
        "conclusion",
        '"Our own words."',
        "Likewise summary, introduction, methods and results.",
    ),
    _Example(
        SIR,
        "radium_reference_date",
        "1976-01-01",
        "Only for raw SIR readings. Monographie BIPM-4 gives 1976-01-01.",
    ),
    _Example(
        SIR,
        "equation",
        '"radium-over-ampoule"',
        "The form in Monographie BIPM-4 is radium-over-ampoule; the default is its inverse, "
        "ampoule-over-radium.",
    ),
)


def _comment(text: str, indent: str = "") -> str:
    """Return the text as a TOML comment, whose further lines are indented a little more."""
    return textwrap.fill(
        text,
        _LINE_WIDTH,
        initial_indent=f"# {indent}",
        subsequent_indent=f"# {indent}  ",
        break_on_hyphens=False,
    )


_EXAMPLE_ENTRIES = f"""
# For several measurands, give the table a column named measurand, and one named unit if need be.
# Laboratories: former acronyms, and those that are defunct or outside the CIPM MRA.
# [labs]
# NMIJ = {{ formerly = ["ETL"], country = "Japan", defunct = false, eligible = true }}

{_comment(f"Decisions, which keycomp can also write for you. The actions are: {_ACTIONS}.")}
# [[decision]]
# lab = "NMIJ"
# measured = 2000-03-14
# action = "exclude"
# reason = "An outlier."
# approved = "CCRI(II), 2003"

# A regional comparison, whose results are a table of lab, value and u.
# [[link]]
# code = "APMP.RI(II)-K2.Co-58"
# year = 2000
# results = "apmp-2000.csv"
# through = ["NMIJ"]

# For a regional comparison, the key comparison whose KCRV its laboratories are compared with.
# [parent]
# code = "CCEM-K2"
# results = "parent.csv"
# through = ["METAS", "PTB"]
# kind = "offset"

# An uncertainty that laboratories share. For two of them, r = 0.3 may stand in place of u.
# [[correlation]]
# source = "calibration factor"
# labs = ["NMIJ", "KRISS"]
# u = "0.3 %"
"""

# A workbook's pop-up notes, by the title of the sheet and the header or key that they stand on.
HINTS = {
    **{f"submissions.{header}": hint for header, hint in _COLUMNS.items()},
    **{f"settings.{example.workbook_key}": example.hint for example in _EXAMPLES},
    "labs.formerly": "Former acronyms, separated by semicolons.",
    "labs.contributors": "The people who made its measurements, separated by semicolons.",
    "labs.defunct": "yes if it no longer exists: its results count, but are not shown.",
    "labs.eligible": "no if it is outside the CIPM MRA: it is not shown.",
    "decisions.action": f"One of {_ACTIONS}.",
    "decisions.approved": DECISION["approved"].help,
    "links.results": "The name of the sheet that holds this comparison's lab, value and u.",
    "links.through": "The linking laboratories, separated by semicolons.",
    "correlations.labs": "The laboratories, separated by semicolons.",
    "correlations.u": "The uncertainty that they share, such as 0.3 %.",
    "correlations.r": "In place of u: the correlation coefficient of two laboratories.",
}


def template_files() -> dict[str, bytes]:
    """Return the files of an empty folder, whose settings have examples as comments."""
    lines = [
        "# What was decided. Remove the # before a line to use it.",
        f"format = {FORMAT}",
        "",
        "# What was measured, in a table with these columns:",
        *(_comment(f"{header}: {hint}", indent="  ") for header, hint in _COLUMNS.items()),
        'submissions = "submissions.csv"',
        "",
    ]
    current_table = COMPARISON
    for example in _EXAMPLES:
        if example.table is not current_table:  # The examples are in the order of their tables.
            current_table = example.table
            lines += ["", f"# [{current_table.name}]"]
        assignment = f"{example.key} = {example.toml_value}"
        lines.append(f"# {assignment:32} # {example.hint}")  # Padded, so that the hints line up.
    settings = "\n".join(lines) + "\n" + _EXAMPLE_ENTRIES
    return {"submissions.csv": csv_bytes([list(_COLUMNS)]), SETTINGS_FILE: settings.encode()}


def template_workbook() -> bytes:
    """Return an empty workbook, whose sheet of settings has keys and hints but no values."""
    content: dict[str, object] = {"format": FORMAT, "submissions": "submissions"}
    comments: Comments = {}
    for example in _EXAMPLES:
        content[example.workbook_key] = ""
        comments[(example.workbook_key,)] = example.hint
    contents = Contents(Settings(content, comments), {"submissions": [list(_COLUMNS)]})
    return workbook_bytes(contents, HINTS)


def empty_record(
    top: Mapping[str, object],
    measurands: Mapping[str, str | None],
    unit: str | None,
    reference: Mapping[str, object],
) -> Contents:
    """Return a record without results, for any field.

    `top` has the keys at the top of the settings, such as the code. `measurands` gives each one's
    unit by its name, and `unit` serves those that have none. `reference` has the keys of the table
    [reference].
    """
    units = {name: own_unit or unit for name, own_unit in measurands.items()}
    unit_of_each = list(units.values()) if units else [unit]  # There is always one measurand.
    header = _header(unit_of_each, for_sir=bool(top.get("nuclide")))
    if reference.get("method") == OWN_REFERENCE:
        header[-1:-1] = ["reference_value", "u_reference"]  # Before the comment.
    entries = [given(name=name, unit=units[name]) for name in units]
    content = given(format=FORMAT, **top, submissions="submissions", measurand=entries)
    content |= given(reference=reference)
    if lab := reference.get("lab"):  # It is a participant before it has a result.
        content["labs"] = {lab: {}}
    return Contents(Settings(content), {"submissions": [header]})


def _header(units: list[str | None], *, for_sir: bool) -> list[Cell]:
    """Return the header of the submissions, given the unit of each measurand.

    A unit that all share goes in the headers; different units need a column. The SIR has columns
    for its own share of the uncertainty and for the method, where other fields have degrees of
    freedom.
    """
    header: list[Cell] = ["lab"]
    if len(units) > 1:
        header.append("measurand")
    header.append("measured")
    if len(set(units)) > 1:
        header += ["value", "u", "unit"]
    else:
        header += [_with_unit("value", units[0]), _with_unit("u", units[0])]
    header += ["u_sir / 1e-4", "primary", "method"] if for_sir else ["dof"]
    header.append("comment")
    return header


def _with_unit(name: str, unit: str | None) -> str:
    """Return a header such as "value / nm" or "value / (mg/kg)"."""
    if not unit:
        return name
    return f"{name} / ({unit})" if "/" in unit else f"{name} / {unit}"
