"""What a workbook shows of a result, or hides: its reader may not see what is evaluated."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from keycomp.english import listing
from keycomp.formats.sheets.grid import NO_EMPHASIS, Emphasis, Looks, text_of
from keycomp.formats.tables.columns import ABSENT, Column
from keycomp.formats.tables.doubts.subject import Subject, counting, labs_of
from keycomp.formats.tables.layouts import UNCERTAINTIES
from keycomp.formats.tables.questions import Question, quoted
from keycomp.formats.tables.result_rows import Row
from keycomp.formats.tables.table import Table
from keycomp.formats.tables.words import speaks_of, speaks_of_leaving_out
from keycomp.messages import Answer, Place
from keycomp.model.findings import note
from keycomp.model.read_options import IGNORE

_ONE_BY_ONE = 10  # More results than this with the same looks make one doubt.
_DISPENSABLE = ("in_reference", "excluded", "primary", "dof")
_NAMES = ("lab", "measurand", "serial", "method")  # A format may dress their numbers as it likes.
_WORDS_FOR_EMPHASIS = ("bold type", "italics", "the colour of the text", "the colour of the cells")

# What a cell has: a short name, which records store under `accept` and so cannot change, and the
# end of a sentence about it.
Trait = tuple[str, str]


def questions(subject: Subject) -> Iterator[Question]:
    """Yield the questions about hidden, struck-out, marked and emphasised cells."""
    with_trait: dict[Trait, dict[Row, Column]] = {}
    for table, rows in subject.by_table.items():
        _mention_covered(table)
        hidden = _hidden_columns(table, rows)
        yield from _about_columns(subject, table, hidden)
        for row in counting(rows):
            for column in _used(table):
                for trait in _traits(subject, row, column, is_column_hidden=column in hidden):
                    with_trait.setdefault(trait, {}).setdefault(row, column)
    for trait, cells in with_trait.items():
        by_lab: dict[str, list[Row]] = {}
        for row in cells:
            by_lab.setdefault(row.lab, []).append(row)
        groups = [list(cells)] if len(by_lab) > _ONE_BY_ONE else list(by_lab.values())
        for rows in groups:
            yield _about_rows(subject, rows, cells[rows[0]], trait)
    yield from _about_emphasis(subject)


def _used(table: Table) -> list[Column]:
    return [c for name, c in table.columns.items() if name != "comment" and c.index != ABSENT]


def _is_hidden(column: Column, position: int) -> bool:
    row_index, column_index = column.address(position)
    looks = column.sheet.looks
    return row_index in looks.hidden_rows or column_index in looks.hidden_columns


def _hidden_columns(table: Table, rows: Sequence[Row]) -> list[Column]:
    """Return the columns in use of which nothing is seen, although their rows are."""
    looks = table.grid.looks
    if not (looks.hidden_rows or looks.hidden_columns):
        return []
    return [c for c in _used(table) if all(_is_hidden(c, row.position) for row in rows)]


def _traits(
    subject: Subject, row: Row, column: Column, *, is_column_hidden: bool
) -> Iterator[Trait]:
    """Yield what a cell has besides its contents."""
    looks = column.sheet.looks
    address = column.address(row.position)
    if not column.texts[row.position]:
        return
    if mark := looks.marks.get(address):
        yield f"mark {mark}", _with_superscript(subject, mark)
    effect = looks.formats.get(address)
    adds_own_unit = effect and effect.added_text in (column.unit, row.table.columns["value"].unit)
    if effect and column.name not in _NAMES and not adds_own_unit:
        yield f"format {effect}", f"has a number format that {effect}, but was read as it is stored"
    if _is_hidden(column, row.position) and not is_column_hidden:
        yield "hidden", "is hidden or filtered out, but was read like the others"
    if address in looks.struck:
        yield "struck out", "is struck out, but was read like the others"


def _with_superscript(subject: Subject, mark: str) -> str:
    """Return the end of a sentence about a superscript, which quotes its footnote."""
    footnote = next((own for own in subject.notes if own.text.startswith(mark)), None)
    explanation = ""
    if footnote:
        subject.asked_about.add(footnote)
        explanation = f" ({quoted(footnote.text)})"
    return f"has the superscript '{mark}', which was taken off as a footnote's mark{explanation}"


def _about_rows(subject: Subject, rows: list[Row], column: Column, trait: Trait) -> Question:
    """Return the question about some results that have the same looks."""
    label, what = trait
    first = rows[0]
    names = subject.names.names_for(rows)
    this = "this result is" if len(rows) == 1 else f"these {len(rows)} results are"
    cause = f"'{column.texts[first.position]}' {what}."
    if len(names) > max(1, len(rows) / 2):
        cause += f" The same is true of {labs_of(rows[1:])}."
    if len(names) == 1 and names[0] != first.lab:
        cause += f" This concerns {names[0]}."
    answers = []
    if len(rows) < len(subject.results):
        answers = [
            Answer(f"{this} to stay out of the reference value", {"leave_out": names}),
            Answer(f"{this} withdrawn", {"skip_row": names}),
        ]
    subject.asked_about.update(rows)
    key = f"{names[0] if len(names) == 1 else f'{len(rows)} rows'}: {label}"
    place = first.table.place(first.position, column)
    return Question(key, cause, place, answers, f"{this} to count as read")


def _about_columns(subject: Subject, table: Table, hidden: Sequence[Column]) -> Iterator[Question]:
    """Yield the questions about hidden columns, and about headers that are struck out or marked."""
    for column in _used(table):
        traits = list(_traits_of_column(subject, column, is_hidden=column in hidden))
        if column.given:
            continue
        for label, cause in traits:
            key = f"{column.header}: {label}"
            answers = _answers_for_column(table, column)
            yield Question(
                key, cause, column.header_place, answers, "the column was read correctly"
            )


def _traits_of_column(subject: Subject, column: Column, *, is_hidden: bool) -> Iterator[Trait]:
    """Yield what a column or its header has besides its contents, each with a whole sentence."""
    looks = column.sheet.looks
    if is_hidden:
        yield "hidden", f"{column.title} is hidden, but was read as {column.name}."
    if column.header_address in looks.struck:
        yield "struck out", f"the header '{column.header}' is struck out, but was read."
    if mark := looks.marks.get(column.header_address):
        yield f"mark {mark}", f"the header '{column.header}' {_with_superscript(subject, mark)}."


def _answers_for_column(table: Table, column: Column) -> list[Answer]:
    """Return the answer that a column is not to be used, or that its footnote makes it expanded."""
    if column.name in _DISPENSABLE:
        return [Answer("it is not to be used", {"columns": {IGNORE: column.key}})]
    has_mark = column.header_address in column.sheet.looks.marks
    may_be_expanded = column.name in ("u", "uncertainty") and not column.k
    if has_mark and may_be_expanded and not {"U", "k"} & table.columns.keys():
        options = {"columns": {"U": column.key}, "input_k": 2}
        return [Answer("these are expanded uncertainties with k = 2", options)]
    return []


def _mention_covered(table: Table) -> None:
    """Record a note if a merged cell hides what another cell holds."""
    looks: Looks = table.grid.looks
    if looks.covered:
        (index, _), cell = next(iter(looks.covered.items()))
        more = ", and more" if len(looks.covered) > 1 else ""
        example = f"'{text_of(cell)}' in row {index + table.grid.first_row}{more}"
        cause = f"what is hidden under merged cells is not used: {example}."
        table.reading.findings.append(note("merged-cells", cause, at=Place(table.grid.name)))


# Bold type, italics and colours


def _about_emphasis(subject: Subject) -> Iterator[Question]:
    """Yield a question for each way in which a few results stand out from the others."""
    standing_out: dict[str, dict[Row, None]] = {}
    for table, rows in subject.by_table.items():
        for name in ("lab", "value", *UNCERTAINTIES):
            column = table.columns.get(name)
            if column and column.index != ABSENT and column.sheet.looks.emphasis:
                for words, few in _minorities(column, rows):
                    standing_out.setdefault(words, {}).update(dict.fromkeys(counting(few)))
    by_rows: dict[frozenset[Row], list[str]] = {}
    for words, marked in standing_out.items():
        by_rows.setdefault(frozenset(marked.keys() - subject.asked_about), []).append(words)
    for own, ways in by_rows.items():
        rows = [row for row in subject.results if row in own and not _is_pilot(subject, row)]
        legend = next((n for n in subject.notes if speaks_of_leaving_out(n.text)), None)
        if rows and (legend or not subject.are_confirmed(rows)):
            cause = f"the sheet sets {labs_of(rows)} apart by {listing(ways)}, but all count alike."
            if legend:
                cause += f" A note says {quoted(legend.text)}."
                subject.asked_about.add(legend)
            subject.asked_about.update(rows)
            answers = subject.leaving_out(f"that leaves out {labs_of(rows)}", rows)
            place = rows[0].submission.origin
            yield Question(f"{rows[0].lab}: emphasis", cause, place, answers, "it changes nothing")


def _minorities(column: Column, rows: Sequence[Row]) -> Iterator[tuple[str, list[Row]]]:
    """Yield the words for each emphasis that varies in a column, and the rows that differ."""
    emphases: list[Emphasis] = [
        column.sheet.looks.emphasis.get(column.address(row.position), NO_EMPHASIS) for row in rows
    ]
    for words, styles in zip(_WORDS_FOR_EMPHASIS, zip(*emphases, strict=True), strict=True):
        if not _follows_layout(styles, rows):
            # Where as many rows have it as lack it, those that have it are the marked ones.
            usual = max(Counter(styles).items(), key=lambda item: (item[1], not item[0]))[0]
            yield words, [row for row, style in zip(rows, styles, strict=True) if style != usual]


def _follows_layout(styles: Sequence[object], rows: Sequence[Row]) -> bool:
    """Return whether a style only shades every other row, or each measurand in turn."""
    by_parity = {(row.position % 2, style) for row, style in zip(rows, styles, strict=True)}
    by_measurand = {(row.measurand, style) for row, style in zip(rows, styles, strict=True)}
    changes = sum(before != after for before, after in pairwise(styles))
    is_striped = len(rows) > 3 and (len(by_parity) == 2 or changes >= 0.8 * (len(rows) - 1))
    is_long_table = rows[0].table.columns["lab"].index != ABSENT
    is_by_measurand = len(by_measurand) == len({row.measurand for row in rows})
    return len(set(styles)) == 1 or is_striped or (is_long_table and is_by_measurand)


def _is_pilot(subject: Subject, row: Row) -> bool:
    """Return whether a row's own cells, or a note, say that its laboratory is the pilot."""
    texts = [column.texts[row.position] for column in row.table.all_columns]
    if any(speaks_of(text, "pilot") and not speaks_of_leaving_out(text) for text in texts):
        return True
    naming = (own for own in subject.notes if speaks_of(own.text, "pilot"))
    return any(
        row in subject.named_in(own.text) and not speaks_of_leaving_out(own.text) for own in naming
    )
