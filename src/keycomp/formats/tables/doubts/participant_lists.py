"""Other tables that list the participants, such as a schedule, and single out a few of them."""

from collections import Counter
from collections.abc import Iterator

from keycomp.formats.tables.doubts import claims, remarks
from keycomp.formats.tables.doubts.subject import Subject, counting
from keycomp.formats.tables.notes import Note
from keycomp.formats.tables.questions import Question
from keycomp.formats.tables.result_rows import Row
from keycomp.formats.tables.words import speaks_of
from keycomp.quantities.text import NO, YES

_FLAGS = YES | NO


def rows_of_lists(subject: Subject) -> dict[Note, str]:
    """Return the notes that are rows of such a table, each with its laboratory.

    The header of a matrix has them all, and so gets an empty name.
    """
    labs = {row.lab for row in subject.rows}
    by_column: dict[tuple[str, int], dict[Note, str]] = {}
    listed = {}
    for note in subject.notes:
        cells = zip(note.cells, note.texts, strict=True)
        named = {column: text for column, text in cells if text in labs}
        if len(named) > 2:
            listed[note] = ""
        for column, lab in named.items():
            by_column.setdefault((note.sheet.name, column), {})[note] = lab
    for notes in by_column.values():
        has_most = len(set(notes.values())) > max(2, len(labs) / 2)
        if has_most or (len(notes) > 1 and all(map(_has_only_names, notes))):
            listed.update(notes)
    return listed


def _has_only_names(note: Note) -> bool:
    """Return whether a row has several cells that all look like names, as contacts do."""
    are_names = all(
        "@" in text or (text[0].isupper() and text.split()[-1][0].isupper()) for text in note.texts
    )
    return len(note.texts) > 2 and are_names and not speaks_of(note.text, "alarm")


def questions(subject: Subject, listed: dict[Note, str]) -> Iterator[Question]:
    """Ask where a column of such a table says no, or has a remark, for a few laboratories."""
    columns: dict[tuple[str, int], dict[Note, str]] = {}
    for note, lab in listed.items():
        for column, text in zip(note.cells, note.texts, strict=True):
            if lab and text != lab:
                columns.setdefault((note.sheet.name, column), {})[note] = text
    row_counts = Counter(note.sheet.name for note in listed)
    for (sheet_name, _), cells in columns.items():
        usual = Counter(cells.values()).most_common(1)[0][0]
        for note, text in _exceptions(cells, usual, row_counts[sheet_name]).items():
            rows = counting(subject.named_in(listed[note]))
            is_new = not note.is_explained and not subject.asked_about.issuperset(rows)
            if is_new and _may_matter(subject, text, usual, rows):
                yield remarks.about_rows(subject, note.text, note.place, rows)


def _exceptions(cells: dict[Note, str], usual: str, row_count: int) -> dict[Note, str]:
    """Return the cells of a column that is mostly empty, or those that differ from most others."""
    if len(cells) <= row_count / 3:
        return cells
    others = {note: text for note, text in cells.items() if text != usual}
    has_a_rule = usual.casefold() in _FLAGS or len(cells) - len(others) >= 0.6 * row_count
    return others if has_a_rule else {}


def _may_matter(subject: Subject, text: str, usual: str, rows: list[Row]) -> bool:
    """Return whether an exception is a flag, another coverage factor, or a weighty remark."""
    is_flag_or_factor = text.casefold() in _FLAGS or usual in ("2", "2.0", "2,0")
    if is_flag_or_factor and not subject.are_confirmed(rows):
        return True
    return not text[0].isdigit() and not claims.is_harmless(subject, text, rows)
