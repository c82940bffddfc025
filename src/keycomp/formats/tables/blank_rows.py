"""Laboratories that are in the table, and have no result."""

import re

from keycomp.formats.sheets.grid import Cell, text_of
from keycomp.formats.tables import details_columns, uncertainty_columns
from keycomp.formats.tables.table import Table
from keycomp.messages import Answer

_FIGURES = (*uncertainty_columns.COLUMNS, *details_columns.PARTS, "k", "dof")
# A dash, a limit, an abbreviation such as n.a., or a phrase with a negation in it.
_USUAL = re.compile(
    r"[-–—−‒/?*.x]*|[<>≤≥].*|(?:n[./ ]?[a-z]|k\.? ?a|s[./]?[od])\.?|nan|lo[dq]|bdl|missing|pending"
    r"|(?:no|not|non|none|nicht|keine?|pas|sin|sem|não|нет|не|below|withdrawn)\b.*",
    re.IGNORECASE,
)
_LIMIT = re.compile(r"[<>≤≥]")


def is_unknown_date(text: str) -> bool:
    return bool(re.fullmatch(r"[-/. ?x]+|n[./ ]?[ad]\.?|unknown", text, re.IGNORECASE))


def _is_words(cell: Cell) -> bool:
    """An error cell is not: its formula may hide a result."""
    return isinstance(cell, str) and not re.search(r"\d|^#", cell)


def take_blank_rows(table: Table) -> dict[int, str]:
    """What each such row says in place of a value. Its figures' cells are emptied."""
    values, found = table.cells("value"), {}
    others = [table.cells(name) for name in _FIGURES if name in table.columns]
    spread = [table.cells(n) for n in _FIGURES[:-2] if n in table.columns]
    raw = table.cells("current_ratio")
    for i, cell in enumerate(values):
        if not isinstance(cell, str) or cell[:1].isdigit() or (raw and raw[i] != ""):
            continue
        # Beside an uncertainty, a missing value has more likely been lost.
        if _LIMIT.match(cell) or (_is_words(cell) and all(_is_words(own[i]) for own in spread)):
            found[i], values[i] = cell, ""
            for own in others:
                own[i] = ""
            for name in ("in_reference", "excluded", "primary", "measured"):
                if name in table.columns and text_of(table.cells(name)[i]) == cell:
                    table.cells(name)[i] = ""
    _doubt_the_unusual(table, found)
    return {i: text if text.strip("-–—−‒") else "" for i, text in found.items()}


def _doubt_the_unusual(table: Table, found: dict[int, str]) -> None:
    labs = [text_of(cell) for cell in table.cells("lab")] if found else []
    with_result = [i for i in range(len(labs)) if i not in found]
    longest = max((len(labs[i].split()) for i in with_result), default=99)
    for i, text in found.items():
        row, header = table.numbers[i], table.columns["value"].header
        alone = sum(cell != "" for cell in table.raw_row(i)) == 1
        if not _USUAL.fullmatch(text):
            cause = f"'{text}' is not a number, and was taken to mean that {labs[i]} has no result."
            table.doubt(text, cause, row=row, column=header, harmless="it has none")
        elif alone and i < max(with_result, default=0) and _is_heading(labs[i], longest):
            cause = (
                f"'{labs[i]}' was taken for a laboratory with no result, but may be a heading "
                "that says something of the rows below it."
            )
            skip = Answer("it is a heading that changes nothing", {"skip_row": [table.row_key(i)]})
            table.doubt(labs[i], cause, skip, row=row, harmless="it is a laboratory")


def _is_heading(text: str, longest_name: int) -> bool:
    words = text.split()
    about_rows = re.match(r"exclu|outlier|reject|omit|withdr", text, re.IGNORECASE)
    return bool(about_rows) or text.endswith(":") or len(words) > longest_name
