"""Correcting a saved result in its own row. The record keeps what it was, when, and why."""

import datetime
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from pathlib import Path

from keycomp.errors import InputError
from keycomp.formats.input_files import Reading
from keycomp.formats.record.from_model import given
from keycomp.formats.sheets.grid import Cell, text_of
from keycomp.formats.tables.layouts import UNCERTAINTIES
from keycomp.messages import Kind, Place
from keycomp.model.comparison import Comparison, Correction
from keycomp.model.record_keys import CORRECTION, DECISION
from keycomp.model.submissions import Measurement
from keycomp.quantities import units
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity, parse_alone
from keycomp.quantities.uncertainties import split_coverage_factor
from keycomp.record.answers import keep_options_for_cells
from keycomp.record.dependents import Identity, SavedRow, follow, saved_rows
from keycomp.record.draft import Draft, Edit
from keycomp.record.new_rows import NewResult, NewSubmission, RowWriter, misread_row
from keycomp.record.selecting import SELECTING_COLUMNS, check_no_rows_merge, rows_meant, table_of
from keycomp.record.table_edits import Row
from keycomp.specs import values

# The columns that say which result a row is. Its decisions and its budget follow a change in them.
IDENTIFYING_COLUMNS = ("lab", "measured", "measurand", "serial")


@dataclass
class _ChangeLog:
    """What was corrected, in the words that the record keeps under `was` and `now`."""

    was: list[str] = field(default_factory=list)
    now: list[str] = field(default_factory=list)


def correct(
    path: Path, new: NewSubmission, reason: str, reading: Reading, code: str | None = None
) -> Edit:
    """Return the edit that corrects a submission and adds a [[correction]] to the record.

    `new` says which submission is meant, and what it should be. What it does not give stays as it
    is. `code` names a link, for a result in that link's table.
    """
    require_reason(reason)
    draft = Draft(path, reading)
    _ = draft.settings  # This refuses at once a file that cannot keep a correction.
    selecting = {name: text for name, text in new.other_cells.items() if name in SELECTING_COLUMNS}
    if selecting == new.other_cells and not (new.values or new.u):
        selecting = {}  # They are all that is given, so they are what is to be corrected.
    rows = rows_meant(draft.before, new.lab, new.measured, new.measurand, code, selecting)
    cells = {name: text for name, text in new.other_cells.items() if name not in selecting}
    if len(rows) > 1 and "artefact" in cells:
        cause = f"{new.lab} has {len(rows)} rows of that day, which would all get one artefact."
        raise InputError.of(Kind.AMBIGUOUS, cause, "Change the one row in the workbench.")
    correction = correct_rows(draft, rows, replace(new, other_cells=cells), reason)
    keep_options_for_cells(draft)
    change = f"from {correction.was} to {correction.now}"
    return draft.to_edit(f"Corrected {correction.lab}'s result {change}: {correction.reason}")


def require_reason(reason: str) -> None:
    """Refuse to change a saved result without a reason."""
    if not reason.strip():
        cause = "a correction needs its reason, which the record keeps."
        raise InputError.of(Kind.MISSING, cause, "Give one.")


def correct_rows(
    draft: Draft,
    rows: Sequence[SavedRow],
    new: NewSubmission,
    reason: str,
    cleared: Collection[str] = (),
) -> Correction:
    """Give the rows of one submission the figures and cells of `new`, and log that.

    `cleared` names the columns whose cells are to be emptied.
    """
    before = draft.comparison
    identity = rows[0].identity
    if new.values and len(new.values) != len(rows):
        cause = f"{identity.lab}'s submission has {len(rows)} rows."
        raise InputError.of(Kind.CONFLICT, cause, "Give one value for each, in their order.")
    writer = RowWriter(table_of(draft, identity.link, identity.measurand).table)
    named, others = _split_cells(writer, new.other_cells)
    moved = moved_identity(before, identity, named)
    if moved != identity:
        follow(draft, {row.place: moved for row in rows})
    cells = writer.other_cells(others) | writer.cleared(cleared)
    cells |= {writer.index_of(name): cell for name, cell in named.items()}
    log = _change_rows(draft, writer, rows, new, cells)
    if draft.comparison == before and log.was == log.now:
        cause = f"{identity.lab}'s result is that already, so there is nothing to correct."
        raise InputError.of(Kind.CONFLICT, cause)
    check_no_rows_merge(before, draft.comparison)
    if cells:  # Such a cell is logged for each row, so drop the repeats.
        log = _ChangeLog(list(dict.fromkeys(log.was)), list(dict.fromkeys(log.now)))
    return log_correction(draft, moved, "; ".join(log.was), "; ".join(log.now), reason)


def log_correction(draft: Draft, result: Identity, was: str, now: str, reason: str) -> Correction:
    """Add a [[correction]] of today's date to the record, and return it."""
    correction = Correction(
        lab=result.lab,
        corrected=Date.of(datetime.date.today()),
        was=was,
        now=now,
        reason=reason.strip(),
        measured=result.measured,
        measurand=result.measurand if len(draft.before.measurands) > 1 else None,
        comparison=result.link,
    )
    draft.set_entry(CORRECTION.name, given(**vars(correction)))  # Its fields that are set.
    return correction


def _split_cells(
    writer: RowWriter, texts: Mapping[str, str]
) -> tuple[dict[str, Cell], dict[str, str]]:
    """Return the cells of the identifying columns by keycomp's names, and the other texts."""
    identifying: dict[str, Cell] = {}
    others = {}
    for name, text in texts.items():
        role = writer.recognise(name)
        if role and role.name == "measured":
            identifying[role.name] = values.date(text, writer.table.reading.options.date_order)
        elif role and role.name in IDENTIFYING_COLUMNS:
            identifying[role.name] = values.name(text)
        else:
            others[name] = text
    return identifying, others


def moved_identity(comparison: Comparison, old: Identity, cells: Mapping[str, Cell]) -> Identity:
    """Return a row's identity once it has these cells, which are given by their columns' names."""
    new = old
    if "lab" in cells:
        new = new._replace(lab=comparison.current(text_of(cells["lab"])))
    if "measured" in cells:
        date = cells["measured"]
        new = new._replace(measured=date if isinstance(date, Date) else None)
    if "measurand" in cells:
        new = new._replace(measurand=text_of(cells["measurand"]) or None)
    if "serial" in cells:
        new = new._replace(serial=DECISION["serial"].parse(text_of(cells["serial"]) or 1))
    return new


def _change_rows(
    draft: Draft, writer: RowWriter, rows: Sequence[SavedRow], new: NewSubmission, others: Row
) -> _ChangeLog:
    """Write the corrections into the rows, check how they read back, and return what changed.

    `others` are the cells that every row gets besides its figures.
    """
    table = writer.table
    identity, unit = rows[0].identity, rows[0].unit
    if new.u and not new.values and any(row.measurement.value is None for row in rows):
        cause = f"{new.lab}'s row has no value, so it cannot have an uncertainty."
        raise InputError.of(Kind.MISSING, cause, "Give the value too.")
    # Without new values the saved ones are used, since a relative uncertainty needs its value.
    # They are written as 1.234e+0, since a table with decimal commas would read "1.234" as 1234.
    # The 0 for a row without a value is never written: only its other cells can change.
    saved_values = tuple(f"{row.measurement.value or 0:e}" for row in rows)
    typed_values = new.values or saved_values
    results = replace(new, values=typed_values, decimal_mark=table.decimal_mark).results(unit)
    log = _ChangeLog()
    changed_rows: dict[int, Row] = {}
    new_results: dict[int, NewResult] = {}  # By the number of their row.
    for row, result in zip(rows, results, strict=True):
        number = row.place.row or 0  # In the sheet. A row from a table always has one.
        position = table.numbers.index(number)  # Among the rows of data.
        cells = dict(others)
        _log_cells(log, writer, position, cells)
        if new.values or new.u:
            row_unit = writer.unit_of_row(position) or unit
            _require_units(new, row_unit, unit, table.decimal_mark)
            cells |= _result_cells(writer, row.measurement, result, unit, row_unit)
            log.was.append(result_text(row))
            new_results[number] = result
        changed_rows[position] = cells
    stored = table_of(draft, identity.link, identity.measurand)
    draft.change_rows(stored, changed_rows, writer.new_headers)

    read_back = {row.place: row for row in saved_rows(draft.comparison)}
    for number, result in new_results.items():
        row = read_back[Place(table.grid.name, number)]
        # A row that has gone to another measurand may be read in that one's unit.
        if not result.is_read_from(row.measurement) or row.unit != unit:
            raise misread_row(stored.file)
        log.now.append(result_text(row))
    return log


def _result_cells(
    writer: RowWriter, old: Measurement, result: NewResult, unit: str | None, row_unit: str | None
) -> dict[int, Cell]:
    """Return the cells of a corrected result. If it has no uncertainty, the old one is kept.

    An old uncertainty in a column of its own stays as it was written, relative or not. One in the
    value's cell, as in 14.50(29), must be written again. The figures are in the measurand's
    `unit`, and are written in the row's own, which its other cells have too.
    """
    if not result.u:
        old_k = old.details.k_reported or Decimal(1)
        has_u_column = any(name in writer.table.columns for name in UNCERTAINTIES)
        result = result._replace(u=None if has_u_column else old.u, k=old_k)
    value = units.convert(result.value, unit, row_unit)
    u = result.u and units.convert_difference(result.u, unit, row_unit)
    return writer.result_cells(NewResult(value, u, result.k), row_unit)


def _require_units(
    new: NewSubmission, row_unit: str | None, unit: str | None, mark: str | None
) -> None:
    """Refuse a bare number for a row that is not in its measurand's unit: it could be in either."""
    if units.factor(row_unit, unit) == 1:
        return
    for text in (*new.values, *new.u):
        figures, _ = split_coverage_factor(text)
        if parse_alone(figures, mark).unit is None:
            cause = f"{text} could be in {row_unit}, as {new.lab}'s row is, or in {unit}."
            raise InputError.of(Kind.AMBIGUOUS, cause, "Give its unit.")


def result_text(row: SavedRow) -> str:
    """Return a row's value with its uncertainty and unit, as a correction keeps it."""
    value, u = row.measurement.value, row.measurement.u
    return "no result" if value is None else Quantity(value, u, row.unit).with_own_digits


def _log_cells(log: _ChangeLog, writer: RowWriter, position: int, cells: Row) -> None:
    """Add the old and the new text of each changed cell to the log, after its header.

    An entry reads "primary: no". `position` is that of the row among the table's data, and `cells`
    has its new cells by column index.
    """
    table = writer.table
    for index, cell in cells.items():
        is_existing_column = index < table.width
        if is_existing_column:
            # A row may be wider than the header, so a column may have none.
            header = table.header[index] if index < len(table.header) else ""
            old_text = text_of(table.raw_row(position)[index])
        else:
            header = writer.new_headers[index - table.width]
            old_text = ""
        log.was.append(f"{header}: {old_text or 'nothing'}")
        log.now.append(f"{header}: {text_of(cell) or 'nothing'}")
