"""Rows that are recorded before their value is known, and are completed later.

An ampoule is "awaited" from when its laboratory reports it until the SIR measures it. Its reference
date then stands in for the date of measurement, and its comment starts with `AWAITED`. A result is
awaited too where the pilot has entered its sample's reference value beforehand.
"""

from collections.abc import Sequence
from dataclasses import replace

from keycomp.errors import InputError
from keycomp.formats.sheets.grid import Cell
from keycomp.messages import Kind
from keycomp.model.comparison import Comparison
from keycomp.model.submissions import AWAITED, Measurand, Submission
from keycomp.record.draft import Draft
from keycomp.record.new_budgets import redate_budgets
from keycomp.record.new_rows import NewSubmission, RowWriter, misread_row
from keycomp.record.table_edits import CLEAR, Row


def awaited_from(comparison: Comparison, measurand: Measurand, lab: str) -> Submission | None:
    """Return the laboratory's first submission that waits for its values, if it has one."""
    for submission in measurand.submissions:
        is_waiting = submission.is_awaited or submission.has_only_reference
        if is_waiting and comparison.current(submission.lab) == comparison.current(lab):
            return submission
    return None


def append_ampoules(draft: Draft, ampoules: Sequence[NewSubmission], unit: str | None) -> None:
    """Add a row for each ampoule, without a value and marked as awaited.

    `unit` is that of their measurand, for a table that states it in each row.
    """
    stored = draft.table()
    writer = RowWriter(stored.table)
    rows = []
    for ampoule in ampoules:
        comment = f"{AWAITED} {ampoule.other_cells.get('comment', '')}".strip()
        marked = replace(ampoule, other_cells={**ampoule.other_cells, "comment": comment})
        rows.append(writer.shared_cells(marked, unit))
    draft.add_rows(stored, rows, writer.new_headers)


def complete_rows(draft: Draft, awaited: Submission, new: NewSubmission) -> None:
    """Put a submission's date and values in the rows that wait for them.

    `new` has one value for each row of `awaited`, in order. Any mark is taken off each comment. The
    rows are then read back, and the edit is refused if they do not give those values.
    """
    _check_one_value_each(awaited, new)
    unit = draft.comparison.measurand_named(new.measurand).unit
    stored = draft.table()
    table = stored.table
    writer = RowWriter(table)
    results = replace(new, decimal_mark=table.decimal_mark).results(unit)
    changed_rows: dict[int, Row] = {}
    for row, result in zip(awaited.measurements, results, strict=True):
        cells: dict[int, Cell] = {}
        if awaited.is_awaited:
            comment = (row.details.comment or "").removeprefix(AWAITED).strip()
            cells[table.columns["comment"].index] = comment or CLEAR
        cells |= writer.other_cells(new.other_cells)
        if new.measured:
            cells[writer.index_of("measured")] = new.measured
        cells |= writer.result_cells(result, unit)
        position = table.numbers.index(row.origin.row or 0)  # A saved row always has a number.
        changed_rows[position] = cells
    draft.change_rows(stored, changed_rows, writer.new_headers)
    if awaited.measured and new.measured:  # A budget finds its submission by the date.
        redate_budgets(draft, awaited.lab, awaited.measured, new.measured)

    submissions = draft.comparison.measurand_named(new.measurand).submissions
    read_back = {row.origin.row: row for each in submissions for row in each.measurements}
    for row, result in zip(awaited.measurements, results, strict=True):
        if not result.is_read_from(read_back[row.origin.row]):
            raise misread_row(stored.file)


def _check_one_value_each(awaited: Submission, new: NewSubmission) -> None:
    """Refuse a number of values that is not the number of awaited rows."""
    count = len(awaited.measurements)
    if len(new.values) != count and not awaited.is_awaited:
        cause = f"{awaited.lab} has reference values that wait for their results, {count} in all."
        raise InputError.of(Kind.CONFLICT, cause, "Give one value for each, in their order.")
    if len(new.values) != count:
        noun = "ampoules" if count > 1 else "ampoule"
        remedy = "Give one equivalent activity for each, in their order."
        raise InputError.of(Kind.CONFLICT, f"{awaited.lab} reported {count} {noun}.", remedy)
