"""Titles, footnotes, comments and pop-up notes that may bear on the figures.

A remark on a few rows, or a note that names a participant, is a doubt unless its words are known to
be harmless or the sheet's own mean shows that it changes nothing. Any other note is a doubt if it
speaks of leaving out, or states another k, unit or kind of uncertainty than was used.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from keycomp.formats.input_files import key_to_accept
from keycomp.formats.tables.cells import NOTHING
from keycomp.formats.tables.columns import ABSENT, Column
from keycomp.formats.tables.doubts import statements
from keycomp.formats.tables.doubts.subject import Subject, counting, labs_of, typical
from keycomp.formats.tables.notes import Note
from keycomp.formats.tables.questions import Question, quoted
from keycomp.formats.tables.result_rows import Row
from keycomp.formats.tables.table import Table
from keycomp.formats.tables.words import speaks_of, speaks_of_leaving_out
from keycomp.messages import Answer, Place
from keycomp.quantities.text import NO, YES

_MOST_ALTERNATIVES = 3
_MOST_NOTES_SHOWN = 3
_LONGEST_NOTE_SHOWN = 100


def questions(subject: Subject) -> Iterator[Question]:
    """Yield the questions that the words in and around the tables raise."""
    for (text, place), rows in _remarks_on_rows(subject).items():
        if question := _about_remark(subject, text, place, rows):
            yield question
    listed = _lists_of_participants(subject)
    quiet = []
    for note in (*subject.notes, *_pop_up_notes_around(subject)):
        if note.has_words and note not in subject.asked_about:
            found = list(_about_note(subject, note, is_in_list=note in listed or note.is_explained))
            yield from found
            quiet += [] if found else [note]
    yield from _about_lists(subject, listed)
    _show_footnotes(subject, quiet)


# Remarks on single rows


def _columns_of_words(subject: Subject, table: Table) -> list[Column]:
    """Return the columns whose words are not used, other than those in doubt as a whole."""
    columns = [c for c in table.all_columns if c.name in ("", "comment", "method") and not c.given]
    return [c for c in columns if (c.sheet.name, c.header_address) not in subject.in_doubt]


def _remarks_on_rows(subject: Subject) -> dict[tuple[str, Place], list[Row]]:
    """Return the results that each remark is on, by its text and the place where it first stands.

    A text that most rows have in some form, such as a method, is only a remark if it is a warning.
    """
    remarks: dict[tuple[str, Place], list[Row]] = {}
    places: dict[tuple[str, str], Place] = {}
    for table, rows in subject.by_table.items():
        for column in _columns_of_words(subject, table):
            for text, row in _remarks_in(subject, column, rows):
                place = places.setdefault((text, column.header), table.place(row.position, column))
                remarks.setdefault((text, place), []).append(row)
        for text, row, column in _pop_up_notes_on(table, rows):
            place = places.setdefault((text, row.lab), table.place(row.position, column))
            remarks.setdefault((text, place), []).append(row)
    return remarks


def _remarks_in(subject: Subject, column: Column, rows: Sequence[Row]) -> Iterator[tuple[str, Row]]:
    """Yield the cells of a column that are warnings, or that few rows have anything like."""
    texts = [column.texts[row.position] for row in rows]
    counts = Counter(text if text not in NOTHING else "" for text in texts)
    usual, usual_count = counts.most_common(1)[0]
    is_sparse = counts[""] >= len(rows) / 3 or (usual_count >= 0.75 * len(rows) and len(rows) > 3)
    describes = speaks_of(column.header, "description", "condition") or column.name == "method"
    is_for_remarks = column.name == "comment" and not subject.is_record
    are_remarks = is_for_remarks or (is_sparse and not describes and column.name == "")
    verdicts: dict[str, bool] = {}  # Texts that differ only in long numbers are judged once.
    for text, row in zip(texts, rows, strict=True):
        if (
            text in NOTHING
            or not re.search(r"[^\W\d]{2}|[*†‡!?]|k ?=", text)
            or text.casefold() in YES | NO
        ):
            continue
        shape = re.sub(r"[0-9]{3,}", "100", text)
        if shape not in verdicts:
            verdicts[shape] = speaks_of_leaving_out(text) or statements.speaks_of_coverage(text)
        is_unusual = are_remarks and is_sparse and (text != usual or 2 * usual_count <= len(rows))
        if not subject.is_record and 2 * counts[text] <= len(rows) and _names_another(subject, text, row):
            yield text, row
            continue
        is_alarm = not subject.is_record and column.name != "method" and speaks_of(text, "alarm")
        if verdicts[shape] or is_unusual or (is_alarm and 2 * counts[text] <= len(rows)):
            yield text, row


def _names_another(subject: Subject, text: str, row: Row) -> bool:
    """Return whether a row's cell names another participant, from whom it may be traceable."""
    named = subject.named_in(text) if len(subject.results) < 2000 else []
    return bool(named) and all(other.lab != row.lab for other in named)


def _pop_up_notes_on(table: Table, rows: Sequence[Row]) -> Iterator[tuple[str, Row, Column]]:
    if table.grid.looks.notes:
        for column in (column for column in table.all_columns if column.index != ABSENT):
            for row in rows:
                if text := column.sheet.looks.notes.get(column.address(row.position)):
                    yield " ".join(text.split()), row, column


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


def is_harmless_remark(subject: Subject, text: str, rows: Sequence[Row]) -> bool:
    """Return whether a remark on these results can be passed over."""
    if speaks_of_leaving_out(text) or statements.other_factor(text, rows):
        return False
    if (
        speaks_of(text, "alarm")
        or statements.has_figure_like(text, rows)
        or statements.other_unit(text, rows)
    ):
        return False
    if not subject.are_confirmed(rows) and rows and _names_another(subject, text, rows[0]):
        return False
    words = re.findall(r"[^\W\d_]+", text)
    is_code = (
        len(word) == 1 or word.isupper() and len(word) < 8 and word.isascii() for word in words
    )
    known = (
        code or speaks_of(word, "harmless", "places")
        for word, code in zip(words, is_code, strict=True)
    )
    return subject.are_confirmed(rows) or (bool(words) and all(known))


def _about_remark(
    subject: Subject, text: str, place: Place, all_rows: list[Row]
) -> Question | None:
    rows = counting(subject.of_measurands_in(text, all_rows))
    if not rows or subject.asked_about.issuperset(rows):
        return None
    if cause := statements.other_factor(text, rows):
        is_on_all = len(all_rows) == len(subject.results)
        remedies = statements.ways_to_factor(text, rows[0].table) if is_on_all else []
        advice = [] if remedies else ["If the laboratories differ in this, add a column k."]
        return Question(
            text, f"{quoted(text)} {cause}", place, [*advice, *remedies], "it changes nothing"
        )
    if is_harmless_remark(subject, text, rows) or (
        subject.is_record and not speaks_of_leaving_out(text)
    ):
        return None
    return _about_rows(subject, text, place, rows)


def _about_rows(subject: Subject, text: str, place: Place, rows: list[Row]) -> Question:
    """Return the question about a text that concerns these results."""
    labs = labs_of(rows)
    leaves_out = speaks_of_leaving_out(text)
    cause = f"{quoted(text)} concerns {labs}, whose result counts as it stands in the table."
    if leaves_out:
        cause = f"{quoted(text)} speaks of leaving out, but nothing kept {labs} from the reference value."
    accept = {} if leaves_out else {"accept": [key_to_accept(text)]}
    answers = subject.leaving_out(f"that leaves out {labs}", rows, **accept)
    names = list(dict.fromkeys(row.lab for row in rows))
    for name in names[:_MOST_ALTERNATIVES] if names[1:] else ():
        own = (row for row in rows if row.lab == name)
        answers += subject.leaving_out(f"it means {name} alone", own, accept=[key_to_accept(text)])
    subject.asked_about.update(rows if leaves_out else ())
    advice = [] if leaves_out else ["If it changes a figure, correct that in the table."]
    return Question(text, cause, place, [*advice, *answers], "it changes nothing", not leaves_out)


# Notes around the tables


def _about_note(subject: Subject, note: Note, *, is_in_list: bool) -> Iterator[Question]:
    """Yield the questions about a title or a footnote."""
    text = note.text
    named = subject.named_in(text)
    if is_in_list and not speaks_of_leaving_out(text):
        return
    is_about_pilot = speaks_of(text, "pilot") and len({row.lab for row in named}) <= 2
    if named and not (is_about_pilot and _is_only_about_the_pilot(text, named)):
        is_heeded = speaks_of_leaving_out(text) and subject.is_partly_out(named)
        rows = [] if is_heeded else counting(named)
        is_general = len({row.lab for row in named}) > max(
            2, len({r.lab for r in subject.results}) / 2
        )
        if (
            rows
            and not subject.asked_about.issuperset(rows)
            and not is_harmless_remark(subject, text, rows)
        ):
            if not is_general or speaks_of_leaving_out(text):
                if cause := statements.other_factor(text, rows):
                    advice = "If the laboratories differ in this, add a column k."
                    yield Question(
                        text, f"{quoted(text)} {cause}", note.place, [advice], "it changes nothing"
                    )
                else:
                    yield _about_rows(subject, text, note.place, rows)
        return
    if question := _about_result_outside(subject, note) or _about_leaving_out(subject, note):
        yield question
    else:
        yield from statements.questions(subject, note)


def _is_only_about_the_pilot(text: str, named: Sequence[Row]) -> bool:
    """Return whether a text that speaks of the pilot, and names it, has no warning in it."""
    has_warning = speaks_of_leaving_out(text) or speaks_of(text, "alarm")
    return not has_warning and not statements.has_figure_like(text, named)


def _about_leaving_out(subject: Subject, note: Note) -> Question | None:
    """Ask about a note that speaks of leaving out, but names nobody, while everybody counts."""
    text = note.text
    is_heeded = any(not row.counts or row in subject.asked_about for row in subject.results)
    is_heeded = (
        is_heeded
        or bool(subject.reading.options.skip_row)
        or len(subject.rows) > len(subject.results)
    )
    if not speaks_of_leaving_out(text) or is_heeded or note.is_explained:
        return None
    rows = subject.of_measurands_in(text, subject.results)
    answers = []
    for lab in list(dict.fromkeys(row.lab for row in _farthest_first(subject, rows)))[
        :_MOST_ALTERNATIVES
    ]:
        answers += subject.leaving_out(f"it means {lab}", (row for row in rows if row.lab == lab))
    cause = f"{quoted(text)} speaks of leaving out, but nothing kept any laboratory from the reference value."
    return Question(
        text, cause, note.place, answers, "it changes nothing", subject.are_confirmed(rows)
    )


def _farthest_first(subject: Subject, rows: Sequence[Row]) -> list[Row]:
    """Return the results by their distance from the middle. The farthest is likeliest to be meant."""
    middles = {
        name: sorted(row.value or 0 for row in own)[len(own) // 2]
        for name, own in subject.by_measurand.items()
    }
    return sorted(
        rows, key=lambda row: -abs((row.value or 0) - middles[row.measurand]) / (row.u or 1)
    )


def _about_result_outside(subject: Subject, note: Note) -> Question | None:
    """Ask about a row outside the tables that has an institute's name and a figure like a result."""
    from keycomp.formats.tables.names import is_acronym, is_institute, is_named_as_summary

    name = note.texts[0]
    is_name = is_institute(name) or (is_acronym(name) and name.isalpha())
    is_name = is_name and name not in subject.by_measurand
    if note.is_explained or not is_name or is_named_as_summary(name) or speaks_of(name, "pilot"):
        return None
    if (
        len(name.split()) > 3
        and not is_institute(name)
        or not statements.has_figure_like(note.text, subject.results, values_only=True)
    ):
        return None
    cause = (
        f"{quoted(note.text)} looks like a result, but stands outside the table and is not used."
    )
    return Question(note.text, cause, note.place, ["Move it into the table."], "it is none")


def _lists_of_participants(subject: Subject) -> dict[Note, str]:
    """Return the notes that are rows of another table of the participants, with their names."""
    labs = {row.lab for row in subject.rows}
    by_column: dict[tuple[str, int], dict[Note, str]] = {}
    listed = {}
    for note in subject.notes:
        named = [
            (column, text)
            for column, text in zip(note.cells, note.texts, strict=True)
            if text in labs
        ]
        if len(named) > 2:  # The header of a matrix.
            listed[note] = ""
        for column, text in named:
            by_column.setdefault((note.sheet.name, column), {})[note] = text
    for notes in by_column.values():
        if len(set(notes.values())) > max(2, len(labs) / 2):
            listed.update(notes)
    return listed


def _about_lists(subject: Subject, listed: dict[Note, str]) -> Iterator[Question]:
    """Ask where another table of the participants says no, or has a remark, for a few of them."""
    columns: dict[tuple[str, int], dict[Note, str]] = {}
    for note, lab in listed.items():
        for column, text in zip(note.cells, note.texts, strict=True):
            if lab and text != lab:
                columns.setdefault((note.sheet.name, column), {})[note] = text
    for (sheet_name, _), cells in columns.items():
        count = sum(note.sheet.name == sheet_name for note in listed)
        usual, usual_count = Counter(cells.values()).most_common(1)[0]
        is_verdict = (
            usual.casefold() in YES | NO or len(cells) <= count / 3 or 0.6 * count <= usual_count
        )
        for note, text in cells.items() if is_verdict else ():
            rows = counting(subject.named_in(listed[note]))
            is_odd = text != usual or len(cells) <= count / 3
            is_new = rows and not subject.asked_about.issuperset(rows) and not note.is_explained
            is_flag = text.casefold() in YES | NO and not subject.are_confirmed(rows)
            is_factor = usual in ("2", "2.0", "2,0") and not subject.are_confirmed(rows)
            if (
                is_odd
                and is_new
                and (
                    is_flag
                    or is_factor
                    or (
                        note.has_words
                        and not text[0].isdigit()
                        and not is_harmless_remark(subject, text, rows)
                    )
                )
            ):
                yield _about_rows(subject, note.text, note.place, rows)


def _show_footnotes(subject: Subject, quiet: Sequence[Note]) -> None:
    """Quote beside "Read as" the sentences under the table that were seen, and not used."""
    first = subject.tables[0]
    last_row = max(first.numbers, default=0) - first.grid.first_row
    footnotes = [
        note.text
        for note in quiet
        if note.sheet is first.grid and note.row > last_row and len(note.cells) == 1
        if len(note.text) > 20 and not any(note.text[:40] in text for text in subject.found.sources)
    ]
    if footnotes:
        shown = [
            f"'{text[:_LONGEST_NOTE_SHOWN]}{'...' if text[_LONGEST_NOTE_SHOWN:] else ''}'"
            for text in footnotes[:_MOST_NOTES_SHOWN]
        ]
        more = f" and {len(footnotes) - len(shown)} more" if len(footnotes) > len(shown) else ""
        subject.seen.append(f"not used: {', '.join(shown)}{more}")


# The reason for a result that the user has left out


def give_reasons(subject: Subject, left_out: Sequence[Row]) -> None:
    """Give each row that the options leave out the remark behind that, if the file has one."""
    reasons: dict[Row, str] = {}
    for note in subject.notes:
        if note.has_words and len(note.text.split()) > 2 and speaks_of_leaving_out(note.text):
            reasons.update(dict.fromkeys(subject.named_in(note.text), note.text))
    for row in left_out:
        texts = [c.texts[row.position] for c in row.table.all_columns if c.name == "comment"]
        texts += [
            c.texts[row.position]
            for c in row.table.unused
            if speaks_of_leaving_out(c.texts[row.position])
        ]
        texts += [text for text, _, _ in _pop_up_notes_on(row.table, [row])]
        if row.marked or not row.lab[-1].isalnum():
            mark = row.marked[1] if row.marked else row.lab[-1]
            texts += [
                note.text.lstrip(mark + " ") for note in subject.notes if note.text.startswith(mark)
            ]
        reason = next((text for text in texts if text not in NOTHING), reasons.get(row))
        row.submission = replace(row.submission, reason=reason)
