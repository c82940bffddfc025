"""Asking about whatever in a file of results was not used, and might change a figure.

Each module looks for one kind of structure, such as a mark on a few rows or a note that names a
participant. Words only add evidence, so a sentence that is not understood fails on the safe side.
A mean in the sheet that the reading reproduces settles what would otherwise be asked.

    means       the pilot's own means
    looks       hidden, struck-out and emphasised cells
    columns     columns that were not used, and among them `own_references`
    names       marked, repeated and empty rows
    remarks     comments on single results
    footnotes   the words around the tables, with `statements` and `participant_lists`
    scales      figures of an implausible size

`subject` holds the file as it was read, and `claims` compares a sentence with it.
"""

from collections.abc import Iterator, Sequence
from itertools import islice

from keycomp.formats.tables.doubts import names, scales
from keycomp.formats.tables.doubts.subject import Subject
from keycomp.formats.tables.names import aside_in
from keycomp.formats.tables.questions import Question
from keycomp.formats.tables.result_rows import Row
from keycomp.formats.tables.row_names import RowNames
from keycomp.model.columns import COLUMNS_BY_NAME

_MOST_DOUBTS = 50  # Further ones appear as these are settled.


def examine(subject: Subject, left_out: Sequence[Row], all_names: RowNames) -> None:
    """Record the doubts about a file of results, and give each row that was left out its reason.

    `left_out` are the rows that the options leave out. `all_names` covers skipped rows too.
    """
    questions = (
        q for q in _questions(subject, all_names) if not subject.reading.is_accepted(q.key)
    )
    for question in islice(questions, _MOST_DOUBTS):
        question.ask(subject.reading)
    if left_out:
        from keycomp.formats.tables.doubts.remarks import give_reasons

        give_reasons(subject, left_out)


def _questions(subject: Subject, all_names: RowNames) -> Iterator[Question]:
    """Yield the questions. A module is imported only if the file has what it looks at."""
    has_unused = any(table.unused for table in subject.tables)
    if subject.notes or has_unused:
        from keycomp.formats.tables.doubts import means

        yield from means.questions(subject)  # It comes first, since it may settle the others.
    grids = [table.grid for table in subject.tables]
    if any(grid.title or grid.looks.emphasis or grid.looks.struck for grid in grids):
        from keycomp.formats.tables.doubts import looks

        yield from looks.questions(subject)
    if any(column.name not in COLUMNS_BY_NAME for t in subject.tables for column in t.all_columns):
        from keycomp.formats.tables.doubts import own_references

        yield from own_references.questions(subject)
    if has_unused:
        from keycomp.formats.tables.doubts import columns

        yield from columns.questions(subject)
    yield from names.questions(subject, all_names)
    has_words = any({"comment", "method"} & table.columns.keys() for table in subject.tables)
    has_pop_ups = any(grid.looks.notes for grid in grids)
    if subject.notes or has_unused or has_words or has_pop_ups or any(map(aside_in, subject.labs)):
        from keycomp.formats.tables.doubts import footnotes, remarks

        yield from remarks.questions(subject)
        yield from footnotes.questions(subject)
    yield from scales.questions(subject)
