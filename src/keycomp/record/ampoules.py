"""An ampoule that its laboratory has reported, and whose equivalent activity comes later.

Until then its row has no value, its reference date stands for the date, and its comment says so.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from keycomp.errors import InputError
from keycomp.messages import Kind, Place
from keycomp.model.comparison import Comparison
from keycomp.model.submissions import AWAITED, Measurand, Submission
from keycomp.record import appending
from keycomp.record.draft import Draft
from keycomp.record.new_budgets import redate_budgets
from keycomp.record.new_rows import NewSubmission, RowWriter


def awaited_from(comparison: Comparison, measurand: Measurand, lab: str) -> Submission | None:
    own = (s for s in measurand.submissions if comparison.current(s.lab) == comparison.current(lab))
    return next((s for s in own if s.is_awaited), None)


def append_ampoules(draft: Draft, ampoules: Sequence[NewSubmission], unit: str | None) -> None:
    file, table = draft.table()
    writer, rows = RowWriter(table), list[appending.Row]()
    for new in ampoules:
        comment = f"{AWAITED} {new.others.get('comment', '')}".strip()
        rows.append(writer.shared(replace(new, others={**new.others, "comment": comment}), unit))
    draft.put({file: appending.with_rows(draft.reading().read(file), table, rows, writer.added)})


def complete_ampoules(draft: Draft, awaited: Submission, new: NewSubmission) -> None:
    """Put the SIR's date and equivalent activities in the rows that wait for them."""
    if len(new.values) != (count := len(awaited.measurements)):
        raise InputError.of(
            Kind.TODO,
            f"{awaited.lab} reported {count} ampoule{'s' * (count > 1)}. "
            "Give one equivalent activity for each, in their order.",
        )
    unit = draft.comparison.measurand_named(new.measurand).unit
    file, table = draft.table()
    writer, changed = RowWriter(table), {}
    meant = replace(new, mark=table.decimal_mark).results(unit)
    for row, (value, u) in zip(awaited.measurements, meant, strict=True):
        comment = (row.details.comment or "").removeprefix(AWAITED).strip()
        cells = {table.columns["comment"].index: comment or " "} | writer.others(new.others)
        if new.measured:
            cells[table.columns["measured"].index] = new.measured
        changed[table.numbers.index(row.origin.row or 0)] = cells | writer.result(value, u, unit)
    data = appending.with_changed_rows(draft.reading().read(file), table, changed, writer.added)
    draft.put({file: data})
    if awaited.measured and new.measured:
        redate_budgets(draft, awaited.lab, awaited.measured, new.measured)
    submissions = draft.comparison.measurand_named(new.measurand).submissions
    now = {row.origin.row: row for s in submissions for row in s.measurements}
    for old, (value, u) in zip(awaited.measurements, meant, strict=True):
        row = now[old.origin.row]
        if row.value != value or (u and not math.isclose(row.u or 0, u, rel_tol=1e-10)):
            message = "the row would not read as meant, so it is unchanged."
            raise InputError.of(Kind.TODO, message, at=Place(str(file)))
