"""Correcting a saved result in its own row. The record keeps what it was, when, and why."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from keycomp.english import listing
from keycomp.errors import InputError, require_known
from keycomp.formats.input_files import Reading
from keycomp.formats.record.from_model import given
from keycomp.formats.sheets.grid import Cell, text_of
from keycomp.formats.tables.layouts import UNCERTAINTIES
from keycomp.messages import Advice, Kind, Option, Place
from keycomp.model.comparison import Comparison, Correction, Link
from keycomp.model.record_keys import CORRECTION, LINK
from keycomp.model.submissions import Measurand, Measurement, Submission
from keycomp.quantities import units
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity, parse_alone
from keycomp.quantities.uncertainties import split_coverage_factor
from keycomp.record.answers import keep_options_for_cells
from keycomp.record.draft import Draft, Edit, StoredTable
from keycomp.record.editing import several_submissions
from keycomp.record.new_rows import NewResult, NewSubmission, RowWriter, misread_row
from keycomp.record.table_edits import Row
from keycomp.specs import values

# Among the other cells of a correction, these say which rows are meant. They are not changed.
_SELECTING_COLUMNS = ("serial", "artefact", "remeasured")
# A correction's own arguments for these columns only select a result. Each has its name in words.
_IDENTIFYING_COLUMNS = {"measured": "date", "lab": "laboratory", "measurand": "measurand"}


class _SavedRow(NamedTuple):
    """A row that is to be corrected, with the submission that it belongs to."""

    submission: Submission
    measurement: Measurement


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
    if not reason.strip():
        cause = "a correction needs its reason, which the record keeps."
        raise InputError.of(Kind.MISSING, cause, "Give one.")
    draft = Draft(path, reading)
    before = draft.before
    settings = draft.settings  # This refuses at once a file that cannot keep a correction.
    measurand = before.measurand_named(new.measurand)
    lab = require_known(before.current(new.lab), before.entrants, "result from")
    link = _link_meant(before, measurand, lab, code)
    submissions = _submissions_of(before, lab, link.results if link else measurand.submissions)
    rows = _rows_meant(lab, submissions, new)
    stored = draft.table(_table_name(settings, link) if link else None)
    if new.values and len(new.values) != len(rows):
        cause = f"{lab}'s submission has {len(rows)} rows."
        raise InputError.of(Kind.CONFLICT, cause, "Give one value for each, in their order.")

    unit = link.unit if link else measurand.unit
    log = _change_rows(draft, stored, [row.measurement for row in rows], new, unit)
    if draft.comparison == before and log.was == log.now:
        cause = f"{lab}'s result is that already, so there is nothing to correct."
        raise InputError.of(Kind.CONFLICT, cause)
    if _other_texts(new):  # Such a cell is logged for each row, so drop the repeats.
        log = _ChangeLog(list(dict.fromkeys(log.was)), list(dict.fromkeys(log.now)))
    correction = Correction(
        lab=lab,
        corrected=Date.of(datetime.date.today()),
        was="; ".join(log.was),
        now="; ".join(log.now),
        reason=reason.strip(),
        measured=rows[0].submission.measured,
        measurand=measurand.name if len(before.measurands) > 1 else None,
        comparison=link.code if link else None,
    )
    draft.set_entry(CORRECTION.name, given(**vars(correction)))  # Its fields that are set.
    keep_options_for_cells(draft)
    return draft.to_edit()


def _submissions_of(
    comparison: Comparison, lab: str, submissions: Sequence[Submission]
) -> list[Submission]:
    """Return those of the submissions that are the laboratory's, under any of its acronyms."""
    return [each for each in submissions if comparison.current(each.lab) == lab]


def _link_meant(
    comparison: Comparison, measurand: Measurand, lab: str, code: str | None
) -> Link | None:
    """Return the link whose table holds the result, or None for the comparison's own table.

    Unless `code` names a link, the laboratory's direct result is meant, if it has one.
    """
    links = {
        link.code: link
        for link in comparison.links_of(measurand)
        if _submissions_of(comparison, lab, link.results)
    }
    if code and code != comparison.code:
        return links[require_known(code, links, f"result from {lab} in")]
    has_direct_result = bool(_submissions_of(comparison, lab, measurand.submissions))
    if has_direct_result or not links:
        return None
    if len(links) > 1:
        remedy = Advice("Give ", Option("comparison"), f": {listing(links)}.")
        raise InputError.of(Kind.AMBIGUOUS, f"{lab} is in several links.", remedy)
    return next(iter(links.values()))


def _table_name(settings: Mapping[str, Any], link: Link) -> str | None:
    """Return the name that the settings give to a link's table of results.

    The model of a link does not keep that name, so its [[link]] is found by its code.
    """
    for entry in settings.get(LINK.name, ()):
        if LINK["code"].parse(entry["code"]) == link.code:
            return str(entry["results"])
    return None


def _rows_meant(lab: str, submissions: Sequence[Submission], new: NewSubmission) -> list[_SavedRow]:
    """Return the rows that `new` selects, in the table's order. They must be of one submission.

    A submission has a row for each ampoule. Submissions differ in their day or, within a day, in
    their serial number; if several fit, the error asks for that.
    """
    rows = [_SavedRow(each, row) for each in submissions for row in each.measurements]
    rows = [row for row in rows if _is_selected(row, new)]
    all_days = dict.fromkeys(each.measured.day for each in submissions if each.measured)
    dates = listing(all_days) or "not stated"
    if not rows:
        raise InputError.of(Kind.UNKNOWN, f"{lab} has no such result here. Its dates are {dates}.")
    selected = [row.submission for row in rows]
    selected_days = {each.measured.day if each.measured else None for each in selected}
    if len(selected_days) > 1:
        raise several_submissions(lab, dates)
    if len({each.serial for each in selected}) > 1:
        remedy = Advice("Give ", Option("cells", {"serial": "N"}), ".")
        raise InputError.of(Kind.AMBIGUOUS, f"{lab} has several submissions of that day.", remedy)
    return sorted(rows, key=lambda row: row.measurement.origin.row or 0)


def _is_selected(row: _SavedRow, new: NewSubmission) -> bool:
    """Return whether the row has the date and each of the selecting cells that `new` gives.

    What `new` does not give matches any row. `remeasured` is the date on which the same ampoule was
    measured again.
    """
    measured = row.submission.measured
    if new.measured is not None and not (measured and measured.matches(new.measured)):
        return False
    details = row.measurement.details
    remeasured = new.other_cells.get("remeasured")
    return (
        new.other_cells.get("serial") in (None, str(row.submission.serial))
        and new.other_cells.get("artefact") in (None, details.artefact)
        and (remeasured is None or details.remeasured == values.date(remeasured))
    )


def _other_texts(new: NewSubmission) -> dict[str, str]:
    """Return the cells to be corrected besides the value and its uncertainty."""
    return {name: text for name, text in new.other_cells.items() if name not in _SELECTING_COLUMNS}


def _change_rows(
    draft: Draft,
    stored: StoredTable,
    rows: Sequence[Measurement],
    new: NewSubmission,
    unit: str | None,
) -> _ChangeLog:
    """Write the corrections into the rows, check how they read back, and return what changed."""
    table = stored.table
    writer = RowWriter(table)
    if new.u and not new.values and any(row.value is None for row in rows):
        cause = f"{new.lab}'s row has no value, so it cannot have an uncertainty."
        raise InputError.of(Kind.MISSING, cause, "Give the value too.")
    _check_identity_stays(writer, new)
    # Without new values the saved ones are used, since a relative uncertainty needs its value.
    # They are written as 1.234e+0, since a table with decimal commas would read "1.234" as 1234.
    # The 0 for a row without a value is never written: only its other cells can change.
    saved_values = tuple(f"{row.value or 0:e}" for row in rows)
    typed_values = new.values or saved_values
    results = replace(new, values=typed_values, decimal_mark=table.decimal_mark).results(unit)
    log = _ChangeLog()
    changed_rows: dict[int, Row] = {}
    new_results: dict[int, NewResult] = {}  # By the number of their row.
    for row, result in zip(rows, results, strict=True):
        number = row.origin.row or 0  # In the sheet. A row from a table always has one.
        position = table.numbers.index(number)  # Among the rows of data.
        cells = writer.other_cells(_other_texts(new))
        _log_cells(log, writer, position, cells)
        if new.values or new.u:
            row_unit = writer.unit_of_row(position) or unit
            _require_units(new, row_unit, unit, table.decimal_mark)
            cells |= _result_cells(writer, row, result, unit, row_unit)
            log.was.append(_result_text(row, unit))
            new_results[number] = result
        changed_rows[position] = cells
    draft.change_rows(stored, changed_rows, writer.new_headers)

    read_back = {
        (row.origin.file, row.origin.row): row
        for submission in draft.comparison.all_submissions()
        for row in submission.measurements
    }
    for number, result in new_results.items():
        row = read_back[table.grid.name, number]
        if not result.is_read_from(row):
            raise misread_row(stored.file)
        log.now.append(Quantity(result.value, row.u, unit).with_own_digits)
    return log


def _check_identity_stays(writer: RowWriter, new: NewSubmission) -> None:
    """Refuse to correct a cell that says which result a row is, such as its date."""
    for name in _other_texts(new):
        column = writer.recognise(name)
        if column and column.name in _IDENTIFYING_COLUMNS:
            what = _IDENTIFYING_COLUMNS[column.name]
            raise InputError.of(
                Kind.CONFLICT,
                f"a correction cannot change '{name}'.",
                f"A saved result's {what} is changed in the table's file.",
                at=Place(writer.table.grid.name),
            )


def _result_cells(
    writer: RowWriter, old: Measurement, result: NewResult, unit: str | None, row_unit: str | None
) -> dict[int, Cell]:
    """Return the cells of a corrected result. If it has no uncertainty, the old one is kept.

    An old uncertainty in a column of its own stays as it was written, relative or not. One in the
    value's cell, as in 14.50(29), must be written again. The figures are in the measurand's
    `unit`, and are written in the row's own, which its other cells have too.
    """
    if not result.u:
        has_u_column = any(name in writer.table.columns for name in UNCERTAINTIES)
        result = result._replace(u=None if has_u_column else old.u)
    value = units.convert(result.value, unit, row_unit)
    u = result.u and units.convert_difference(result.u, unit, row_unit)
    return writer.result_cells(NewResult(value, u), row_unit)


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


def _result_text(row: Measurement, unit: str | None) -> str:
    return "no result" if row.value is None else Quantity(row.value, row.u, unit).with_own_digits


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
        log.now.append(f"{header}: {text_of(cell)}")
