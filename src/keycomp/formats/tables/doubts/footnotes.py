"""Titles, footnotes and other sheets that may bear on the figures.

A note that names a participant is judged as a remark on its result. Any other is a doubt if it
speaks of leaving out, looks like a result, or contradicts the reading.
"""

import statistics
from collections.abc import Iterator, Sequence

from keycomp.formats.tables.doubts import claims, participant_lists, remarks, statements
from keycomp.formats.tables.doubts.subject import Subject, counting
from keycomp.formats.tables.names import is_acronym, is_institute, is_named_as_summary
from keycomp.formats.tables.notes import Note
from keycomp.formats.tables.questions import Question, quoted
from keycomp.formats.tables.result_rows import Row
from keycomp.formats.tables.words import speaks_of, speaks_of_leaving_out
from keycomp.messages import Advice, Option, Remedy

_MOST_ALTERNATIVES = 3
_MOST_NOTES_SHOWN = 3
_LONGEST_NOTE_SHOWN = 100


def questions(subject: Subject) -> Iterator[Question]:
    """Yield the questions that the words around the tables raise."""
    listed = participant_lists.rows_of_lists(subject)
    passed_over = []
    for note in (*subject.notes, *_pop_up_notes_around(subject)):
        if not note.has_words or note in subject.asked_about:
            continue
        is_in_table = note in listed or note.is_explained
        matters = not is_in_table or speaks_of_leaving_out(note.text)
        if matters and (question := _about_note(subject, note)):
            # To accept a note by its own text sets it aside, with any k that it has given.
            has_given_k = any(quoted(note.text) in source for source in subject.found.sources)
            yield (
                question._replace(key=f"apart from k: {question.key}") if has_given_k else question
            )
        else:
            passed_over.append(note)
    yield from participant_lists.questions(subject, listed)
    _show_footnotes(subject, passed_over)


def _pop_up_notes_around(subject: Subject) -> Iterator[Note]:
    """Yield the pop-up notes on headers and on other cells that are not in a row of results."""
    sheets = {table.grid.name: table.grid for table in subject.tables}
    # On a record's headers they are keycomp's own hints.
    if subject.is_record or not any(sheet.looks.notes for sheet in sheets.values()):
        return
    on_results = {
        (column.sheet.name, column.address(row.position))
        for row in subject.rows
        for column in row.table.all_columns
    }
    for sheet in sheets.values():
        for address, text in sheet.looks.notes.items():
            if (sheet.name, address) not in on_results:
                yield Note(sheet, address[0], {address[1]: text})


def _about_note(subject: Subject, note: Note) -> Question | None:
    """Return the first question that a note raises, if any."""
    named = subject.named_in(note.text)
    if named and not _only_names_the_pilot(note.text, named):
        return _about_participants(subject, note, named)
    return (
        _about_result_outside(subject, note)
        or _about_leaving_out(subject, note)
        or statements.question_about(subject, note)
    )


def _only_names_the_pilot(text: str, named: Sequence[Row]) -> bool:
    """Return whether a text says who the pilot is, and has no warning in it."""
    if not speaks_of(text, "pilot") or len({row.lab for row in named}) > 2:
        return False
    has_warning = speaks_of_leaving_out(text) or speaks_of(text, "alarm")
    return not has_warning and not claims.has_figure_like(text, named)


def _about_participants(subject: Subject, note: Note, named: list[Row]) -> Question | None:
    """Ask about a note that names the laboratories of these results."""
    text, rows = note.text, counting(named)
    if speaks_of_leaving_out(text):
        if subject.is_partly_out(named):  # The table has heeded it.
            return None
    elif len({row.lab for row in named}) > max(2, len(subject.labs) / 2):
        return None  # It only lists the participants.
    if subject.asked_about.issuperset(rows):
        return None
    after_name = text.partition(rows[0].lab)[2]  # As in 'k = 2, except for GUM (k = 3)'.
    if cause := claims.other_factor(text, rows) or claims.other_factor(after_name, rows):
        cause = f"{quoted(text)} {cause}"
        return Question(text, cause, note.place, [remarks.ADD_A_COLUMN_K], "it changes nothing")
    if claims.is_harmless(subject, text, rows):
        return None
    return remarks.about_rows(subject, text, note.place, rows)


def _about_result_outside(subject: Subject, note: Note) -> Question | None:
    """Ask about a row outside the tables that has an institute's name and a value like the rest."""
    name = note.texts[0]
    is_name = is_institute(name) or (is_acronym(name) and name.isalpha())
    is_other = is_named_as_summary(name) or speaks_of(name, "pilot") or name in subject.by_measurand
    if note.is_explained or not is_name or is_other:
        return None
    if not claims.has_figure_like(note.text, subject.results, values_only=True):
        return None
    cause = (
        f"{quoted(note.text)} looks like a result, but stands outside the table and is not used."
    )
    return Question(note.text, cause, note.place, ["Move it into the table."], "it is none")


def _about_leaving_out(subject: Subject, note: Note) -> Question | None:
    """Ask about a note that speaks of leaving out, but names nobody, while everybody counts."""
    text = note.text
    if not speaks_of_leaving_out(text) or note.is_explained or _is_somebody_out(subject):
        return None
    rows = subject.of_measurands_in(text, subject.results)
    remedies: list[Remedy] = [Advice("Name those that it means with ", Option("leave_out"), ".")]
    for lab in _outliers(subject, rows)[:_MOST_ALTERNATIVES]:
        remedies += subject.leaving_out(f"it means {lab}", (row for row in rows if row.lab == lab))
    cause = (
        f"{quoted(text)} seems to speak of leaving out, "
        "but nothing kept any laboratory from the reference value."
    )
    is_confirmed = subject.are_confirmed(rows)
    return Question(text, cause, note.place, remedies, "it changes nothing", is_confirmed)


def _is_somebody_out(subject: Subject) -> bool:
    """Return whether any row is skipped, has no result, does not count, or is asked about."""
    if subject.reading.options.skip_row or len(subject.rows) > len(subject.results):
        return True
    return any(not row.counts or row in subject.asked_about for row in subject.results)


def _outliers(subject: Subject, rows: Sequence[Row]) -> list[str]:
    """Return the laboratories that lie over 2u from the median, the farthest first."""
    medians = {
        name: statistics.median_high(float(row.value or 0) for row in own)
        for name, own in subject.by_measurand.items()
    }

    def distance(row: Row) -> float:
        return abs(float(row.value or 0) - medians[row.measurand]) / float(row.u or 1)

    far = sorted((row for row in rows if distance(row) > 2), key=distance, reverse=True)
    return list(dict.fromkeys(row.lab for row in far))


def _show_footnotes(subject: Subject, passed_over: Sequence[Note]) -> None:
    """Quote beside "Read as" the sentences under the table that were seen, and not used."""
    first = subject.tables[0]
    last_row = max(first.numbers, default=0) - first.grid.first_row
    used = [*subject.found.sources, *(column.header for column in first.all_columns)]
    used += filter(None, subject.by_measurand)  # A caption may have named one.
    footnotes = [
        note.text
        for note in passed_over
        if note.sheet is first.grid and note.row > last_row and len(note.cells) == 1
        if len(note.text) > 20 and not speaks_of_leaving_out(note.text)
        if not any(note.text[:40] in text for text in used)
    ]
    if footnotes:
        shown = [
            f"'{text[:_LONGEST_NOTE_SHOWN]}{'...' if text[_LONGEST_NOTE_SHOWN:] else ''}'"
            for text in footnotes[:_MOST_NOTES_SHOWN]
        ]
        more = f" and {len(footnotes) - len(shown)} more" if len(footnotes) > len(shown) else ""
        subject.seen.append(f"not used: {', '.join(shown)}{more}")
