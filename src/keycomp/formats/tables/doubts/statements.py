"""What a sentence says of k, of units or of figures, and whether the reading agrees with it."""

import re
from collections.abc import Iterator, Sequence

from keycomp.english import listing
from keycomp.formats.sheets.figures import Figure, figure_of
from keycomp.formats.sheets.grid import text_of
from keycomp.formats.tables.columns import Column
from keycomp.formats.tables.doubts.subject import Subject, typical, uncertainty_column
from keycomp.formats.tables.headers import factors_in, take_coverage, units_in
from keycomp.formats.tables.layouts import EXPANDED, UNCERTAINTIES
from keycomp.formats.tables.names import is_named_as_summary, speaks_of_equivalence
from keycomp.formats.tables.notes import Note
from keycomp.formats.tables.questions import Question, quoted
from keycomp.formats.tables.result_rows import Row
from keycomp.formats.tables.table import Table
from keycomp.formats.tables.words import speaks_of
from keycomp.messages import Answer
from keycomp.quantities import units
from keycomp.quantities.uncertainties import relative_size

CORRECT_THE_TABLE = "If it changes a figure, correct that in the table."
_ROWS_SAMPLED = 300
# A number that is no part of a code or of a date, with the word after it, which may be its unit.
_FIGURE = r"""(?x) (?<![\w./:-]) (?P<number>[-−+]?[0-9]+(?:[.,][0-9]+)?) (?![0-9]|[./:-][0-9])
    \ ?(?P<word>[^\s\d,;:()±][^\s,;:()]*|)"""


def speaks_of_coverage(text: str) -> bool:
    """Return whether a text states a coverage factor, or says that uncertainties are expanded."""
    if factors_in(text) or speaks_of(text, "coverage"):
        return True
    is_level = take_coverage(text).has_level and not re.search(
        r"(?i)pur|enrich|etha|humid|RH", text
    )
    is_expanded = speaks_of(text, "expanded") and not re.search(r"(?i)\bexp\b|expansion", text)
    return is_level or is_expanded or speaks_of(text, "confidence")


def _factors_used(rows: Sequence[Row]) -> set[float]:
    """Return the coverage factors with which the uncertainties of these results were read."""
    factors = set()
    for row in rows[:_ROWS_SAMPLED]:
        table = row.table
        stating = [table.columns[n] for n in UNCERTAINTIES if n in table.columns]
        for column in stating or [table.columns["value"]]:
            in_row = figure_of(table.cells("k")[row.position]) if "k" in table.columns else None
            k = in_row.value if in_row else table.reading.options.input_k
            factors.add(float(column.k or (None if column.name in ("u", "u_rel") else k) or 1))
    return factors


def other_factor(text: str, rows: Sequence[Row]) -> str:
    """Return how a text's coverage differs from that of these results, or nothing if it does not."""
    if not speaks_of_coverage(text):
        return ""
    used, said = _factors_used(rows), [float(k) for k in factors_in(text)]
    if any(abs(k - other) < 0.05 for k in said for other in used) or (not said and max(used) > 1):
        return ""
    taken = listing((f"{k:g}" for k in sorted(used)), 5)
    what = f"names k = {said[0]:g}" if said else "speaks of coverage or confidence"
    return f"{what}, but the uncertainties were taken with k = {taken}."


def other_unit(text: str, rows: Sequence[Row]) -> bool:
    """Return whether a text names a unit of the results' kind that their table does not use."""
    used = {column.unit for row in rows[:1] for column in row.table.columns.values()}
    return any(
        unit not in used and any(units.factor_of_difference(unit, other) for other in used if other)
        for unit in units_in(text)
    ) or (speaks_of(text, "relative", "per_cent") and speaks_of(text, "uncertainty"))


def has_figure_like(text: str, rows: Sequence[Row], *, values_only: bool = False) -> bool:
    """Return whether a text has a number that could be one of these values, or a change to one."""
    rows = rows[:_ROWS_SAMPLED]
    u = typical(row.u for row in rows)
    for figure in _figures_in_unit_of(rows[0].table, text):
        is_near = any(abs(figure.value - float(row.value or 0)) < 10 * u for row in rows)
        is_a_value = is_near and figure.step <= 10 * u  # A nominal value has too few digits.
        is_a_change = figure.unit is not None or figure.step < 1
        if is_a_value or (is_a_change and not values_only and u / 5 < abs(figure.value) < 30 * u):
            return True
    return False


def _figures_in_unit_of(table: Table, text: str) -> Iterator[Figure]:
    """Yield the numbers in a text that may be in the unit of a table's values, converted to it."""
    value_unit = table.columns["value"].unit
    without_numbering = re.sub(r"^\(?[0-9][.)] ", "", text[:2000])
    for match in re.finditer(_FIGURE, without_numbering):
        figure = figure_of(match["number"], table.decimal_mark)
        word = match["word"].rstrip(".")
        if figure is None:
            continue
        if word and (scale := units.factor_of_difference(word, value_unit)):
            yield Figure(figure.value * float(scale), figure.step * float(scale), unit=word)
        elif not (value_unit and units.looks_like_unit(word) and word != "a"):
            is_count_or_date = figure.step == 1 and (word or 1900 < figure.value < 2100)
            if not is_count_or_date:
                yield figure


def _states_a_condition(table: Table, text: str) -> bool:
    """Return whether a text gives a quantity of another kind than the values, such as 20 °C."""
    words = (match["word"].rstrip(".") for match in re.finditer(_FIGURE, text))
    value_unit = table.columns["value"].unit
    return any(
        len(word) > 1 and units.looks_like_unit(word) and not units.factor_of_difference(word, value_unit)
        for word in words
    )


def ways_to_factor(text: str, table: Table) -> list[Answer]:
    """Return the answers that a table's uncertainties are expanded as a text says."""
    column = uncertainty_column(table) or table.columns["value"]
    if "k" in table.columns or sum(name in table.columns for name in UNCERTAINTIES) > 1:
        return []
    answers = []
    for k in dict.fromkeys([float(k) for k in factors_in(text) if k != 1] or [2.0]):
        options: dict[str, object] = {"input_k": int(k) if k.is_integer() else k}
        if column.name in ("u", "u_rel"):
            options["columns"] = {EXPANDED[column.name]: column.key}
        if column.k:
            options = {
                "columns": {f"{EXPANDED.get(column.name, column.name)} (k={k:g})": column.key}
            }
        answers.append(Answer(f"they are expanded with k = {k:g}", options))
    return answers


def questions(subject: Subject, note: Note) -> Iterator[Question]:
    """Yield a question if a note about the whole table does not agree with how it was read."""
    tables = [table for table in subject.by_table if table.grid is note.sheet] or list(
        subject.by_table
    )
    if not tables or note.is_explained or any(note.text in c.header_cells for c in tables[0].all_columns):
        return
    rows = [row for table in tables[:20] for row in subject.by_table[table][:20]]
    for ask in (_about_coverage, _about_relative, _about_unit, _about_adjustment, _about_language):
        if question := ask(subject, note, rows):
            yield question
            return


def _about_coverage(subject: Subject, note: Note, rows: Sequence[Row]) -> Question | None:
    """Ask about a note that states another k, or that may say what a bare 'uncertainty' is."""
    text, table = note.text, rows[0].table
    column = uncertainty_column(table) or table.columns["value"]
    cause = other_factor(text, rows)
    if _is_of_unstated_kind(table, column):
        is_first = note is next((own for own in subject.notes if own.has_words), None)
        if (
            not cause
            and is_first
            and not subject.found.has_guess
            and not _is_said_to_be_standard(subject, column)
        ):
            cause = (
                f"may say what kind of uncertainty '{column.header}' is. It was taken as standard."
            )
    elif _is_about_other_figures(note, table, column):
        return None
    if not cause:
        return None
    answers = ways_to_factor(text, table)
    return Question(text, f"{quoted(text)} {cause}", note.place, answers, "it changes nothing")


def _is_of_unstated_kind(table: Table, column: Column) -> bool:
    """Return whether nothing says if a table's uncertainties are standard or expanded."""
    has_k = column.k or "k" in table.columns or table.reading.options.input_k
    has_parts = {"u_a", "u_b", "current_ratio"} & table.columns.keys()
    is_vague = column.name in ("uncertainty", "uncertainty_rel", "value")
    return is_vague and not (has_k or has_parts or column.given)


def _is_said_to_be_standard(subject: Subject, column: Column) -> bool:
    """Return whether a header or a note says so, or the figures are written as 10.4(2)."""
    has_plus_minus = any("±" in text or "+" in text[1:] for text in column.texts[:5])
    if column.name == "value" and not has_plus_minus:
        return True
    texts = [column.header, *(note.text for note in subject.notes[:200])]
    return any(
        1 in factors_in(text)
        or (speaks_of(text, "standard") and speaks_of(text, "uncertainty"))
        or re.search(r"± ?u", text)
        for text in texts
    )


def _is_about_other_figures(note: Note, table: Table, column: Column) -> bool:
    """Return whether a note's k is that of the pilot's own U, or of a column that was not needed."""
    text = note.text
    if text_of(note.value) or len(note.cells) > 2:
        return not speaks_of(note.texts[0], "coverage")
    if speaks_of_equivalence(text) or speaks_of(text, "reference", "mean", "statistic"):
        return True
    if column.name not in ("u", "u_rel", "value") or column.k not in (None, 1):
        return False
    others = (other.header for other in table.all_columns if other is not column)
    has_expanded = any(re.search(r"\bU|k ?=", h) or speaks_of(h, "expanded") for h in others)
    says_standard = speaks_of(text, "standard") and speaks_of(text, "uncertainty")
    return bool(column.given) or has_expanded or (says_standard and len(factors_in(text)) != 1)


def _about_relative(subject: Subject, note: Note, rows: Sequence[Row]) -> Question | None:
    """Ask about a note on relative uncertainties, beside a column that was taken as absolute."""
    text, table = note.text, rows[0].table
    column = uncertainty_column(table)
    says_so = speaks_of(text, "relative", "per_cent") or any(
        map(units.size_of_ratio, units_in(text))
    )
    is_about_u = speaks_of(text, "uncertainty") or re.search(r"(?<!\w)[uU]c?(?!\w)", text)
    if not (says_so and is_about_u) or column is None or column.unit or column.given:
        return None
    value_unit = table.columns["value"].unit
    unit = next((own for own in units_in(text) if units.size_of_ratio(own)), "%")
    if (
        column.name.endswith("_rel")
        or "%" in column.texts[rows[0].position]
        or not relative_size(unit, value_unit)
    ):
        return None
    cause = f"{quoted(text)} speaks of relative uncertainties, but '{column.header}' was taken as absolute."
    answer = Answer(f"they are in {unit}", {"columns": {f"{column.name}_rel / {unit}": column.key}})
    return Question(text, cause, note.place, [answer], "it changes nothing")


def _about_unit(subject: Subject, note: Note, rows: Sequence[Row]) -> Question | None:
    """Ask about 'values in g, uncertainties in mg', where the header gives those no unit."""
    table = rows[0].table
    column, value = uncertainty_column(table), table.columns["value"]
    if column is None or column.unit or column.name.endswith("_rel") or column.given:
        return None
    said = units_in(note.text)
    unit = value.unit or next(iter(said), None)
    others = [own for own in said if units.factor_of_difference(own, unit) not in (None, 1)]
    is_about_last_digits = speaks_of(note.text, "uncertainty") and re.search(
        r"10 ?[-⁻^]|(?i:last|letzte)", note.text
    )
    is_spelt_out = speaks_of(note.text, "uncertainty") and speaks_of(note.text, "unit_name")
    if not (others or is_about_last_digits or is_spelt_out):
        return None
    answers = []
    for other in others[:1]:
        roles = {f"value / {unit}": value.key, f"{column.name} / {other}": column.key}
        answers.append(Answer(f"the uncertainties are in {other}", {"columns": roles}))
    cause = f"{quoted(note.text)} names another unit, but '{column.header}' was taken in the unit of the values."
    remedies = ["Write each column's unit in its header.", *answers]
    return Question(note.text, cause, note.place, remedies, "it changes nothing")


def _about_adjustment(subject: Subject, note: Note, rows: Sequence[Row]) -> Question | None:
    """Ask about a sentence that may call for a correction, or for a further uncertainty."""
    text = note.text
    is_summary = is_named_as_summary(note.texts[0]) and (len(note.cells) > 1 or "=" in text)
    if text_of(note.value) or is_summary or not _is_sentence(text):
        return None
    is_instruction = speaks_of(text, "adding") and speaks_of(text, "alarm", "negation")
    has_figure = has_figure_like(text, rows)
    if speaks_of(text, "adding", "alarm"):
        is_in_doubt = has_figure or (is_instruction and speaks_of(text, "uncertainty", "correction"))
    else:
        is_in_doubt = has_figure and not subject.are_confirmed(rows) and not _is_in_title(note)
    if not is_in_doubt:
        return None
    cause = f"{quoted(text)} may call for a correction or a further uncertainty. Neither was applied."
    return Question(text, cause, note.place, [CORRECT_THE_TABLE], "it changes nothing")


def _about_language(subject: Subject, note: Note, rows: Sequence[Row]) -> Question | None:
    """Ask about a sentence under the table in a language whose warnings would not be noticed."""
    text = note.text
    is_chinese_japanese_or_korean = re.search("[\u3040-\ud7af]", text)
    if is_chinese_japanese_or_korean or speaks_of(text, "covered_language"):
        return None
    if _states_a_condition(rows[0].table, text):
        return None
    is_below = note.sheet is rows[0].table.grid and note.row > rows[0].table.header_index
    if not is_below or len(note.cells) > 2 or not _is_sentence(text) or subject.are_confirmed(rows):
        return None
    cause = f"keycomp cannot tell whether {quoted(text)} bears on the figures. It was not used."
    return Question(text, cause, note.place, [CORRECT_THE_TABLE], "it changes nothing")


def _is_sentence(text: str) -> bool:
    """Return whether a text has several words, or several letters of a script without spaces."""
    words = re.findall(r"[^\W\d_]{2,}", text)
    return len(words) > 3 or len(re.findall("[\u0e00-\ud7af]", text)) > 8


def _is_in_title(note: Note) -> bool:
    """Return whether a note is its sheet's first line, where a figure is usually a nominal value."""
    return not any(map(any, note.sheet.rows[: note.row]))
