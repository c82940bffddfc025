"""Comments and pop-up notes on single results.

A remark on a few rows is a doubt, unless its words are known to be harmless or the sheet's own mean
shows that it changes nothing. The remark on a result that the user leaves out becomes the reason.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

from keycomp.formats.input_files import key_to_accept
from keycomp.formats.tables.cells import NOTHING
from keycomp.formats.tables.columns import ABSENT, Column
from keycomp.formats.tables.doubts import claims
from keycomp.formats.tables.doubts.subject import Subject, counting, labs_of
from keycomp.formats.tables.names import aside_in
from keycomp.formats.tables.questions import CORRECT_THE_TABLE, Question, quoted
from keycomp.formats.tables.result_rows import Row
from keycomp.formats.tables.table import Table
from keycomp.formats.tables.words import speaks_of, speaks_of_leaving_out, words_of
from keycomp.messages import Place, Remedy
from keycomp.quantities.text import NO, YES

ADD_A_COLUMN_K = "If the laboratories differ in this, add a column k."
_MOST_ALTERNATIVES = 3


def questions(subject: Subject) -> Iterator[Question]:
    """Yield a question for each remark that may bear on the figures."""
    for (text, place), rows in _remarks_on_rows(subject).items():
        if question := _about_remark(subject, text, place, rows):
            yield question


def _remarks_on_rows(subject: Subject) -> dict[tuple[str, Place], list[Row]]:
    """Return the results that each remark is on, by its text and its first place."""
    remarks: dict[tuple[str, Place], list[Row]] = {}
    places: dict[tuple[str, str], Place] = {}
    for table, rows in subject.by_table.items():
        for column in _columns_of_words(subject, table):
            for text, row in _remarks_in(subject, column, rows):
                place = places.setdefault((text, column.header), table.place(row.position, column))
                remarks.setdefault((text, place), []).append(row)
        for text, row, column in (*_pop_up_notes_on(table, rows), *_asides_in_names(subject, rows)):
            place = places.setdefault((text, row.lab), table.place(row.position, column))
            remarks.setdefault((text, place), []).append(row)
    return remarks


def _columns_of_words(subject: Subject, table: Table) -> list[Column]:
    """Return the columns whose words are not used, other than those in doubt as a whole."""
    columns = [c for c in table.all_columns if c.name in ("", "comment", "method") and not c.given]
    return [c for c in columns if (c.sheet.name, c.header_address) not in subject.in_doubt]


def _remarks_in(subject: Subject, column: Column, rows: Sequence[Row]) -> Iterator[tuple[str, Row]]:
    """Yield the cells of a column that are warnings, or that few rows have anything like.

    So a text that most rows have in some form, such as a method, is no remark.
    """
    texts = [column.texts[row.position] for row in rows]
    counts = Counter(text if text not in NOTHING else "" for text in texts)
    is_for_remarks = _is_for_remarks(subject, column) and _is_sparse(counts)
    usual_words = _words_of_most(counts)
    for text, row in zip(texts, rows, strict=True):
        if not _has_words(text):
            continue
        # Texts that differ only in long numbers, such as those of certificates, are judged once.
        if _is_warning(re.sub(r"[0-9]{3,}", "100", text)):
            yield text, row
        elif 2 * counts[text] <= len(rows):
            is_alarm = column.name != "method" and speaks_of(text, "alarm")
            is_odd = not subject.is_record and (
                is_alarm or claims.names_another(subject, text, row)
            )
            # Beside 'graphite calorimeter' in most rows, 'water calorimeter' only describes.
            is_variant = not usual_words.isdisjoint(words_of(text))
            if is_odd or (is_for_remarks and not is_variant):
                yield text, row


def _is_for_remarks(subject: Subject, column: Column) -> bool:
    """Return whether a column may hold remarks. A record's comments are only for its readers."""
    if column.name == "comment":
        return not subject.is_record
    return column.name == "" and not speaks_of(column.header, "description", "condition")


def _is_sparse(counts: Counter[str]) -> bool:
    """Return whether a column is often empty, or has the same text in nearly every row."""
    total = counts.total()
    return counts[""] >= total / 3 or (total > 3 and max(counts.values()) >= 0.75 * total)


def _words_of_most(counts: Counter[str]) -> set[str]:
    """Return the long words of the text that most rows have, if there is such a text."""
    text, count = counts.most_common(1)[0]
    return {word for word in words_of(text) if len(word) > 4 and 2 * count > counts.total()}


def _has_words(text: str) -> bool:
    """Return whether a cell has a word, a mark or a k, and says more than yes or no."""
    if text in NOTHING or text.casefold() in YES or text.casefold() in NO:
        return False
    return bool(re.search(r"[^\W\d]{2}|[*†‡!?]|k ?=", text))


@lru_cache(maxsize=1024)
def _is_warning(text: str) -> bool:
    return speaks_of_leaving_out(text) or claims.speaks_of_coverage(text)


def _asides_in_names(subject: Subject, rows: Sequence[Row]) -> Iterator[tuple[str, Row, Column]]:
    """Yield what a few of the names have in brackets, as 'VSL (k=3)' has."""
    asides = {row: aside for row in rows if _has_words(aside := aside_in(row.lab))}
    is_a_habit = 2 * len(asides) > len(rows)  # Such as a country after every name.
    for row, aside in asides.items():
        is_heeded = subject.is_partly_out(subject.named_in(row.lab))
        if not is_heeded and (not is_a_habit or claims.speaks_of_coverage(aside)):
            yield aside, row, row.table.columns["lab"]


def _pop_up_notes_on(table: Table, rows: Sequence[Row]) -> Iterator[tuple[str, Row, Column]]:
    if table.grid.looks.notes:
        for column in (column for column in table.all_columns if column.index != ABSENT):
            for row in rows:
                if text := column.sheet.looks.notes.get(column.address(row.position)):
                    yield " ".join(text.split()), row, column


def _about_remark(subject: Subject, text: str, place: Place, on: list[Row]) -> Question | None:
    """Return the question about a remark that stands `on` these results, if it needs one."""
    rows = counting(subject.of_measurands_in(text, on))
    if subject.asked_about.issuperset(rows):
        return None
    if cause := claims.other_factor(text, rows):
        is_on_all = len(on) == len(subject.results)
        answers = claims.ways_to_factor(text, rows[0].table) if is_on_all else []
        remedies: Sequence[Remedy | str] = answers if answers else [ADD_A_COLUMN_K]
        subject.has_factors_in_rows = True
        return Question(text, f"{quoted(text)} {cause}", place, remedies, "it changes nothing")
    if subject.is_record and not speaks_of_leaving_out(text):
        return None
    return (
        None if claims.is_harmless(subject, text, rows) else about_rows(subject, text, place, rows)
    )


def about_rows(subject: Subject, text: str, place: Place, rows: list[Row]) -> Question:
    """Return the question about a text that concerns these results."""
    labs = labs_of(rows)
    accepted = [key_to_accept(text)]
    one_by_one = []
    names = list(dict.fromkeys(row.lab for row in rows))
    if len(names) > 1:
        for name in names[:_MOST_ALTERNATIVES]:
            own = (row for row in rows if row.lab == name)
            one_by_one += subject.leaving_out(f"it means {name} alone", own, accept=accepted)
    meaning = f"that leaves out {labs}"
    if speaks_of_leaving_out(text):
        subject.asked_about.update(rows)
        cause = (
            f"{quoted(text)} seems to speak of leaving out, "
            f"but nothing kept {labs} from the reference value."
        )
        answers = subject.leaving_out(meaning, rows) + one_by_one
        return Question(text, cause, place, answers, "it changes nothing")
    cause = f"{quoted(text)} concerns {labs}, whose result counts as it stands in the table."
    answers = subject.leaving_out(meaning, rows, accept=accepted) + one_by_one
    remedies: list[Remedy | str] = [CORRECT_THE_TABLE, *answers]
    return Question(text, cause, place, remedies, "it changes nothing", is_likely_harmless=True)


def give_reasons(subject: Subject, left_out: Sequence[Row]) -> None:
    """Give each row that the options leave out the remark behind that, if the file has one."""
    in_notes: dict[Row, str] = {}
    for note in subject.notes:
        if note.has_words and len(note.text.split()) > 2 and speaks_of_leaving_out(note.text):
            in_notes.update(dict.fromkeys(subject.named_in(note.text), note.text))
    for row in left_out:
        own = (text for text in _remarks_of(subject, row) if text not in NOTHING)
        row.submission = replace(row.submission, reason=next(own, in_notes.get(row)))


def _remarks_of(subject: Subject, row: Row) -> Iterator[str]:
    """Yield a row's comment, its warnings, its pop-up notes, and the footnote for its mark."""
    table = row.table
    yield from (c.texts[row.position] for c in table.all_columns if c.name == "comment")
    yield from filter(speaks_of_leaving_out, (c.texts[row.position] for c in table.unused))
    yield from (text for text, _, _ in _pop_up_notes_on(table, [row]))
    if row.marked or not row.lab[-1].isalnum():
        mark = row.marked[1] if row.marked else row.lab[-1]
        footnotes = (note.text for note in subject.notes if note.text.startswith(mark))
        yield from (text.lstrip(mark + " ") for text in footnotes)
