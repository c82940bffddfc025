"""What the grid on the page "Results" shows, and the edits that come back from it."""

import json
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from keycomp.api.collecting import collection_progress
from keycomp.api.grid import (
    TYPED_K,
    GridColumn,
    RowEdit,
    Texts,
    awaited_rows,
    grid_in,
    grid_of_model,
)
from keycomp.english import capitalised
from keycomp.errors import InputError
from keycomp.messages import Fault, Kind
from keycomp.model.columns import COLUMNS_BY_NAME
from keycomp.model.comparison import Comparison
from keycomp.workbench.tab import Tab

_MOST_AWAITED_ROWS = 300
# Where a column's own label is too long, or not a pilot's word.
_TITLES = {
    "measured": "Date",
    "artefact": "Standard (artefact)",
    TYPED_K: "k",
    "k": "k",
    "u_sys": "Shared part u_sys",
    "u_reference": "u of that",
}
_NOTES = {
    "measured": "year-month-day",
    "u_sys": "k = 1, optional",
    "u_reference": "k = 1",
    "dof": "optional",
}
_NARROW = (TYPED_K, "k", "serial")


class ShownColumn(NamedTuple):
    key: str
    title: str
    note: str  # Its unit, and how it is to be filled in.
    css: str
    choices: Sequence[str]  # What its cells suggest.


class ShownGrid(NamedTuple):
    """All that the template needs for the grid."""

    link: str  # The code of the link whose table it is, or empty for the comparison's own.
    tables: dict[str, str]  # The title of each table that can be shown, by that code.
    columns: list[ShownColumn]
    rows: dict[int, Texts]
    awaited: list[Texts]  # A row for each result that has still to come.
    is_editable: bool
    why_not_editable: Fault | None  # Where that is the file's layout.

    @property
    def has_typed_k(self) -> bool:
        return any(column.key == TYPED_K for column in self.columns)


def shown_grid(tab: Tab, link: str) -> ShownGrid:
    """Return the grid of the comparison's own table, or of a link's."""
    record = tab.record
    tables = {"": "This comparison"} | {one.code: one.code for one in record.links}
    link = link if link in tables else ""
    grid = None
    obstacle = None
    if tab.is_writable:
        try:
            grid = grid_in(tab.files, link or None)
        except InputError as error:
            obstacle = error.fault
    is_editable = grid is not None
    columns, rows = grid or grid_of_model(record, link or None)
    keys = [column.key for column in columns]
    awaited = list(_awaited(record, keys))[:_MOST_AWAITED_ROWS] if is_editable and not link else []
    shown = [_shown_column(column, keys, record, is_linked=bool(link)) for column in columns]
    return ShownGrid(link, tables, shown, rows, awaited, is_editable, obstacle)


def _shown_column(
    column: GridColumn, keys: Sequence[str], record: Comparison, *, is_linked: bool
) -> ShownColumn:
    """Return a column with its heading in a pilot's words."""
    key = column.key
    known = COLUMNS_BY_NAME.get(key)
    title = _TITLES.get(key) or (capitalised(known.label) if known else column.header)
    if key in ("u", "u_rel") and TYPED_K in keys:  # Its k says whether it is a standard one.
        title = "Uncertainty" if key == "u" else "Relative uncertainty"
    units = {measurand.unit for measurand in record.measurands}
    unit = column.unit
    if key in ("value", "u", "u_sys") and not unit and len(units) == 1 and not is_linked:
        unit = units.pop()
    notes = [unit, f"k = {column.k}" if column.k else _NOTES.get(key)]
    choices = {
        "lab": [*record.labs, *record.entrants],
        "measurand": [measurand.name for measurand in record.measurands if measurand.name],
        "artefact": list(record.loops),
    }
    return ShownColumn(
        key,
        title or "Without a header",
        note=", ".join(filter(None, notes)),
        css=("r" if column.is_numeric else "") + (" narrow" if key in _NARROW else ""),
        choices=list(dict.fromkeys(choices.get(key, ()))),
    )


def _awaited(record: Comparison, keys: Sequence[str]) -> Iterator[Texts]:
    """Yield the cells that are known beforehand of each result that has still to come."""
    if record.is_sir:  # Laboratories submit when they wish.
        return
    order = {lab: position for position, lab in enumerate(record.labs)}
    participants = collection_progress(record).participants
    for participant in sorted(participants, key=lambda one: order.get(one.lab, len(order))):
        for measurand, artefact in awaited_rows(record, participant.lab):
            cells = {
                "lab": participant.lab,
                "measurand": measurand.name,
                "artefact": artefact,
                "unit": measurand.unit,
            }
            if participant.takes_part_here:
                yield {key: text for key, text in cells.items() if text and key in keys}


def edits_in(text: str) -> list[RowEdit]:
    """Return the changes that the grid's field "edits" holds."""

    def texts(row: dict[str, str] | None) -> Texts | None:
        return None if row is None else {str(key): str(cell) for key, cell in row.items()}

    try:
        edits = [
            RowEdit(texts(row.get("was")), texts(row.get("now")), row.get("number"))
            for row in json.loads(text or "[]")
        ]
    except (ValueError, TypeError, AttributeError, RecursionError):
        raise InputError.of(Kind.INVALID, "the grid did not arrive whole.", "Try again.") from None
    if not edits:
        raise InputError.of(Kind.MISSING, "nothing is changed in the grid.", "Type or paste in it.")
    return edits
