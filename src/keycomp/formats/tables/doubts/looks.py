"""What a workbook shows of a result, or hides: its reader may not see what is evaluated.

Pop-up notes are judged by their words, with the other remarks.
"""

from collections.abc import Iterator
from typing import NamedTuple

from keycomp.formats.sheets.grid import CellAddress, FormatEffect, Looks, text_of
from keycomp.formats.tables.headers import Column
from keycomp.formats.tables.shapes.moved import Reshaped
from keycomp.formats.tables.table import Table
from keycomp.messages import Answer
from keycomp.model.read_options import IGNORE

_ONE_BY_ONE = 10  # More rows than this with the same looks make one doubt.
_DISPENSABLE = ("in_reference", "excluded", "primary", "dof")
_WORDS = ("lab", "measurand", "serial", "method")  # A format may dress their numbers as it likes.


class _Used(NamedTuple):
    position: int
    column: Column
    place: CellAddress
    text: str


def examine_looks(table: Table) -> None:
    looks = table.grid.looks
    if looks == Looks(hidden=looks.hidden, merged=looks.merged, notes=looks.notes):
        return
    cells = list(_used(table))
    _mention_covered(table)
    _header(table)
    flags = zip(table.flags("in_reference", True), table.flags("excluded", False), strict=True)
    out = {i for i, (yes, no) in enumerate(flags) if no or not yes}
    hidden = _hidden_columns(table, cells)
    with_result = {cell.position for cell in cells if cell.column.name not in _WORDS}
    cells = [c for c in cells if c.position in with_result and not table.is_left_out(c.position)]
    found: dict[tuple[str, str], dict[int, _Used]] = {}
    for cell in cells:
        kinds = list(_additions(table, cell))
        if cell.position not in out:
            if _is_hidden(looks, cell.place) and cell.column.name not in hidden:
                kinds.append(("hidden", "is hidden or filtered out, but was read like the others"))
            if cell.place in looks.struck:
                kinds.append(("struck out", "is struck out, but was read like the others"))
        for kind in kinds:
            found.setdefault(kind, {}).setdefault(cell.position, cell)
    for (label, what), rows in found.items():
        own = list(rows.values())
        for group in [own] if len(own) > _ONE_BY_ONE else [[cell] for cell in own]:
            _ask(table, group, label, what)


def _columns(table: Table) -> list[Column]:
    return [column for name, column in table.columns.items() if name != "comment"]


def _used(table: Table) -> Iterator[_Used]:
    columns = _columns(table)
    for position, number in enumerate(table.numbers):
        row = table.raw_row(position)
        for column in columns:
            place = number - table.grid.first_row, column.index
            if column.index < len(row) and (text := text_of(row[column.index])):
                yield _Used(position, column, place, text)


def _is_hidden(looks: Looks, place: CellAddress) -> bool:
    return place[0] in looks.hidden_rows or place[1] in looks.hidden_columns


def _additions(table: Table, cell: _Used) -> Iterator[tuple[str, str]]:
    """A short name for each thing that goes with the cell, and a sentence's end."""
    looks = table.grid.looks
    if mark := looks.marks.get(cell.place):
        yield f"mark {mark}", _marked(table, mark)
    effect = looks.formats.get(cell.place)
    if effect and cell.column.name not in _WORDS and not _adds_own_unit(table, effect):
        # The short name is a key that records store under `accept`, so its words cannot change.
        yield f"format {effect}", f"has a number format that {effect}, but was read as it is stored"


def _adds_own_unit(table: Table, effect: FormatEffect) -> bool:
    """Return whether a number format only adds the unit that the values' header has."""
    return bool(effect.added_text) and effect.added_text == table.columns["value"].unit


def _marked(table: Table, mark: str) -> str:
    explained = (text for text in table.around.values() if text.startswith(mark))
    footnote = next((f" ('{text[:200]}')" for text in explained), "")
    return f"has the superscript '{mark}', which was taken off as a footnote's mark{footnote}"


def _ask(table: Table, cells: list[_Used], label: str, what: str) -> None:
    first, keys = cells[0], _keys(table, [cell.position for cell in cells])
    one = len(cells) == 1
    this = "this result is" if one else f"these {len(cells)} results are"
    answers = [
        Answer(f"{this} to stay out of the reference value", {"leave_out": keys}),
        Answer(f"{this} withdrawn", {"skip_row": keys}),
    ]
    if one:
        extent = _naming_measurand(table, first.position)
    else:
        extent = f" The same is true in {len(cells) - 1} more rows."
    table.doubt(
        f"{keys[0] if one else f'{len(cells)} rows'}: {label}",
        f"'{first.text}' {what}.{extent}",
        *answers if all(keys) and len(cells) < len(table) else (),
        row=table.numbers[first.position],
        column=first.column.header,
        harmless=f"{this} to count as read",
    )


def _naming_measurand(table: Table, position: int) -> str:
    """Return a sentence that names the measurand, where a row of the file has several results.

    Without it their doubts would have one cause and one place, and all but one would be dropped.
    """
    if not isinstance(table.grid, Reshaped) or "measurand" not in table.columns:
        return ""
    measurand = text_of(table.cells("measurand")[position])
    return f" This concerns the measurand '{measurand}'." if measurand else ""


def _keys(table: Table, positions: list[int]) -> list[str]:
    return list(dict.fromkeys(map(table.row_key, positions)))


def _hidden_columns(table: Table, cells: list[_Used]) -> set[str]:
    """Columns that are in use, and of which nothing is seen although their rows are."""
    seen = [cell for cell in cells if not _is_hidden(table.grid.looks, cell.place)]
    rows = {cell.position for cell in seen}
    hidden = {c.column.name for c in cells if c.position in rows} - {c.column.name for c in seen}
    for column in _columns(table):
        if column.name in hidden and not column.given:
            cause = f"the column '{column.header}' is hidden, but was read as {column.name}."
            _ask_of_column(table, column, "hidden", cause)
    return hidden


def _header(table: Table) -> None:
    looks = table.grid.looks
    for column in _columns(table):
        place = table.header_index, column.index
        start = f"the header '{column.header}'"
        if place in looks.struck:
            _ask_of_column(table, column, "struck out", f"{start} is struck out, but was read.")
        if mark := looks.marks.get(place):
            _ask_of_column(table, column, f"mark {mark}", f"{start} {_marked(table, mark)}.")


def _ask_of_column(table: Table, column: Column, label: str, cause: str) -> None:
    if column.given:  # The user has said what it is.
        return
    answers = []
    if column.name in _DISPENSABLE:
        answers.append(Answer("it is not to be used", {"columns": {IGNORE: column.header}}))
    standard = column.name in ("u", "uncertainty") and not column.k
    if standard and label.startswith("mark") and not {"U", "k"} & set(table.columns):
        options = {"columns": {"U": column.header}, "input_k": 2}
        answers.append(Answer("these are expanded uncertainties with k = 2", options))
    table.doubt(
        f"{column.header}: {label}",
        cause,
        *answers,
        column=column.header,
        harmless="the column was read correctly",
    )


def _mention_covered(table: Table) -> None:
    if covered := table.grid.looks.covered:
        (i, _), cell = next(iter(covered.items()))
        row = table.place(i + table.grid.first_row).row
        more = ", and more" if len(covered) > 1 else ""
        cause = f"what is hidden under merged cells is not used: '{text_of(cell)}' in row {row}"
        table.remark("merged-cells", f"{cause}{more}.")
