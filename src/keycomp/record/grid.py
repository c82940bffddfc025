"""A table of results as a grid of texts, and the edit that changes, adds and removes its rows.

Each changed row comes with the cells that the user saw. It is found by those, so an edit never
lands on another row, however the table has changed since.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from keycomp.english import capitalised, listing
from keycomp.errors import InputError, refuse
from keycomp.formats.input_files import Reading
from keycomp.formats.sheets.grid import Cell, text_of
from keycomp.messages import Fault, Kind, Place
from keycomp.model.comparison import Comparison
from keycomp.record.answers import keep_options_for_cells
from keycomp.record.corrections import (
    IDENTIFYING_COLUMNS,
    log_correction,
    moved_identity,
    require_reason,
)
from keycomp.record.dependents import Identity, SavedRow, follow, saved_rows
from keycomp.record.draft import Draft, Edit, StoredTable
from keycomp.record.grid_cells import GridColumn, GridTable, Texts, by_index
from keycomp.record.link_guard import check_links_stay, pinned_links
from keycomp.record.new_rows import RowWriter
from keycomp.record.removal import finish_removal, is_released
from keycomp.record.selecting import check_no_row_repeats, check_no_rows_merge, table_of

_MOST_LABS_NAMED = 6


class Grid(NamedTuple):
    """What a table holds."""

    columns: list[GridColumn]
    rows: dict[int, Texts]  # By their numbers in the file.


@dataclass(frozen=True)
class RowEdit:
    """One row's change. `was` is None for a new row, and `now` for one that is removed."""

    was: Texts | None
    now: Texts | None
    number: int | None = None  # Where the row stood. It decides between rows that are alike.


class _Change(NamedTuple):
    """An edit of a saved row, which has been found and parsed."""

    position: int
    row: SavedRow | None  # None for a row that is not read as a result.
    edit: RowEdit
    cells: dict[str, Cell] | None  # Those that change, by their columns' keys. None removes it.


def grid_of(path: Path, link: str | None, reading: Reading) -> Grid:
    """Return the cells of the comparison's own table, or of that of the link with this code."""
    draft = Draft(path, reading)
    grid = GridTable(table_of(draft, link).table, draft.before, is_linked=link is not None)
    numbers = grid.table.numbers
    return Grid(grid.columns, {number: grid.texts(at) for at, number in enumerate(numbers)})


def edit_grid(
    path: Path, link: str | None, edits: Sequence[RowEdit], reason: str, reading: Reading
) -> Edit:
    """Return the edit that makes these changes to a table. A saved result's needs a reason."""
    draft = Draft(path, reading)
    before = draft.before
    grid = GridTable(table_of(draft, link).table, before, is_linked=link is not None)
    changes, new_rows = _parsed(grid, before, edits)
    corrected = [one for one in changes if one.cells and _has_result(one.row)]
    removed = [one.row for one in changes if one.cells is None and one.row]
    if corrected or any(map(_has_result, removed)):
        require_reason(reason)
    if corrected:
        _ = draft.settings  # This refuses a file that cannot keep a correction.

    moves = {one.row.place: _identity_after(before, one) for one in changes if one.row}
    follow(draft, moves, keep_corrections=is_released(before, removed))
    for lab in dict.fromkeys(before.current(text_of(row["lab"])) for row in new_rows):
        draft.put(pinned_links(draft.path, before, lab, draft.reading()))
    _write(draft, link, changes, new_rows)
    if link is None:
        _follow_drifts(draft, edits)
    for one in corrected:
        _log(draft, grid, one, reason)
    finish_removal(draft, removed, reason)

    _check_other_rows_stay(before, draft.comparison, set(moves))
    check_no_row_repeats(before, draft.comparison)
    check_no_rows_merge(before, draft.comparison)
    if all(moves[one.row.place] in (None, one.row.identity) for one in changes if one.row):
        check_links_stay(before, draft.comparison)  # A row that moves has taken its link along.
    keep_options_for_cells(draft)
    return draft.to_edit(_described(changes, edits, reason))


def _has_result(row: SavedRow | None) -> bool:
    return row is not None and (not row.submission.is_blank or row.submission.is_awaited)


def _parsed(
    grid: GridTable, comparison: Comparison, edits: Sequence[RowEdit]
) -> tuple[list[_Change], list[dict[str, Cell]]]:
    """Return the changes to saved rows, and the new rows. All faults are raised together."""
    by_place = {row.place: row for row in saved_rows(comparison)}
    parse = grid.parser([edit.now for edit in edits if edit.now])
    changes = []
    new_rows = []
    faults: list[Fault] = []
    for edit in edits:
        try:
            cells = None if edit.now is None else parse(edit.was or {}, edit.now)
            if edit.was is None:
                new_rows += [cells] if cells else []
            elif cells != {}:
                position = _position_of(grid, edit.was, edit.number)
                place = Place(grid.table.grid.name, grid.table.numbers[position])
                changes.append(_Change(position, by_place.get(place), edit, cells))
        except InputError as error:
            faults += error.faults
    refuse(faults)
    return changes, new_rows


def _position_of(grid: GridTable, was: Texts, number: int | None) -> int:
    """Return the position of the row that has these cells."""
    numbers = grid.table.numbers
    if number in numbers and grid.texts(numbers.index(number)) == was:
        return numbers.index(number)
    alike = [position for position in range(len(numbers)) if grid.texts(position) == was]
    if len(alike) != 1:
        cause = f"the row of {was.get('lab', '')} has changed in the record since it was shown."
        raise InputError.of(Kind.STALE, cause, "Discard your change to it, and make it again.")
    return alike[0]


def _identity_after(comparison: Comparison, change: _Change) -> Identity | None:
    """Return which result a changed row will be, or None if it is removed."""
    assert change.row is not None
    if change.cells is None:
        return None
    named = {key: cell for key, cell in change.cells.items() if key in IDENTIFYING_COLUMNS}
    return moved_identity(comparison, change.row.identity, named)


def _write(
    draft: Draft, link: str | None, changes: Sequence[_Change], new_rows: Sequence[dict[str, Cell]]
) -> None:
    """Change, remove and add the rows, in that order. Each step opens the table as it then is."""

    def opened() -> tuple[StoredTable, RowWriter]:
        stored = table_of(draft, link)
        return stored, RowWriter(stored.table)

    if changed := [one for one in changes if one.cells]:
        stored, writer = opened()
        rows = {one.position: by_index(writer, one.cells or {}) for one in changed}
        draft.change_rows(stored, rows, writer.new_headers)
    if positions := [one.position for one in changes if one.cells is None]:
        draft.remove_rows(table_of(draft, link), positions)
    if new_rows:
        stored, writer = opened()
        added = [writer.ticks() | by_index(writer, cells) for cells in new_rows]
        draft.add_rows(stored, added, writer.new_headers)


def _follow_drifts(draft: Draft, edits: Sequence[RowEdit]) -> None:
    """Where each standard has its own drift, give one to each new name, and drop the unused.

    A standard that is renamed keeps its drift. Any other starts as stable.
    """
    circulation = draft.before.circulation
    if circulation is None or isinstance(circulation.drift, str):
        return
    drifts = dict(circulation.drift)
    for edit in edits:
        if name := (edit.now or {}).get("artefact"):
            drifts.setdefault(name, circulation.drift_of((edit.was or {}).get("artefact")))
    in_use = {*draft.table().table.texts("artefact"), *draft.before.loops}
    drifts = {name: drift for name, drift in drifts.items() if name in in_use}
    if drifts != circulation.drift:
        draft.set("circulation", {"drift": drifts or "none"})


def _log(draft: Draft, grid: GridTable, change: _Change, reason: str) -> None:
    """Add the [[correction]] of one changed row, with each cell after its header."""
    identity = _identity_after(draft.before, change)
    assert identity is not None
    cells = change.cells or {}
    was = change.edit.was or {}
    columns = [column for column in grid.columns if column.key in cells]
    old = [grid.described(column, was) for column in columns]
    new = [grid.described(column, change.edit.now or {}) for column in columns]
    if "artefact" in was and "artefact" not in cells:  # It tells apart the rows of one day.
        old[0] = f"on {was['artefact']}, {old[0]}"
    log_correction(draft, identity, "; ".join(old), "; ".join(new), reason)


def _check_other_rows_stay(before: Comparison, after: Comparison, changed: set[Place]) -> None:
    """Refuse an edit after which a row that it does not touch would be read differently.

    How a table is read, such as its decimal mark or its unit, is judged from all its rows.
    """

    def as_read(row: SavedRow) -> tuple[object, ...]:
        """Return a row's figures, without the time that it has only beside another row."""
        details = replace(row.measurement.details, own_time=None)
        flags = (row.submission.primary, row.submission.in_reference)
        return row.identity.lab, row.unit, flags, replace(row.measurement, details=details)

    untouched = Counter(as_read(row) for row in saved_rows(before) if row.place not in changed)
    if untouched - Counter(map(as_read, saved_rows(after))):
        cause = "with these cells the table's other rows would be read differently."
        raise InputError.of(Kind.CONFLICT, cause, "Write them as the other rows are written.")


def _described(changes: Sequence[_Change], edits: Sequence[RowEdit], reason: str) -> str:
    """Return the words for the history, such as "Added results of A and B; corrected one of C"."""
    rows_by_verb: Mapping[str, list[Texts | None]] = {
        "added": [edit.now for edit in edits if edit.was is None],
        "changed": [one.edit.was for one in changes if one.cells],
        "removed": [one.edit.was for one in changes if one.cells is None],
    }
    clauses = []
    for verb, rows in rows_by_verb.items():
        if labs := dict.fromkeys(row.get("lab", "") for row in rows if row):
            noun = "a result" if len(rows) == 1 else f"{len(rows)} results"
            clauses.append(f"{verb} {noun} of {listing(labs, _MOST_LABS_NAMED)}")
    ending = f": {reason.strip()}" if changes and reason.strip() else "."
    return capitalised("; ".join(clauses)) + ending
