"""Notes about the whole table that do not agree with how it was read."""

import re
from collections.abc import Sequence

from keycomp.formats.sheets.grid import text_of
from keycomp.formats.tables.columns import Column
from keycomp.formats.tables.doubts import claims
from keycomp.formats.tables.doubts.subject import Subject, stating_column, uncertainty_column
from keycomp.formats.tables.headers import factors_in, take_coverage, units_in
from keycomp.formats.tables.names import is_named_as_summary, speaks_of_equivalence
from keycomp.formats.tables.notes import Note
from keycomp.formats.tables.questions import CORRECT_THE_TABLE, Question, quoted
from keycomp.formats.tables.result_rows import Row
from keycomp.formats.tables.table import Table
from keycomp.formats.tables.words import speaks_of
from keycomp.messages import Advice, Answer, Option, Remedy
from keycomp.quantities import units
from keycomp.quantities.uncertainties import relative_size

_TABLES_SAMPLED = _ROWS_SAMPLED = 20
_NOTES_SEARCHED = 200
_CHINESE_JAPANESE_OR_KOREAN = "[\u3040-\ud7af]"
_SCRIPTS_WITHOUT_SPACES = "[\u0e00-\ud7af]"


def question_about(subject: Subject, note: Note) -> Question | None:
    """Return the question that a note raises about the tables on its sheet, or else about all."""
    on_its_sheet = [table for table in subject.by_table if table.grid is note.sheet]
    tables = (on_its_sheet or list(subject.by_table))[:_TABLES_SAMPLED]
    if not tables or note.is_explained:
        return None
    if any(note.text in column.header_cells for column in tables[0].all_columns):
        return None  # It was read as a part of the header.
    rows = [row for table in tables for row in subject.by_table[table][:_ROWS_SAMPLED]]
    return (
        _about_coverage(subject, note, rows)
        or _about_relative(note, rows[0])
        or _about_unit(note, tables[0])
        or _about_adjustment(subject, note, rows)
        or _about_language(subject, note, rows)
    )


def _asking(note: Note, cause: str, *remedies: Remedy | str) -> Question:
    return Question(note.text, cause, note.place, remedies, "it changes nothing")


def _about_coverage(subject: Subject, note: Note, rows: Sequence[Row]) -> Question | None:
    """Ask about a note that states another k, or that may say what a bare 'uncertainty' is."""
    table = rows[0].table
    column = stating_column(table)
    difference = claims.other_factor(note.text, rows)
    if not _is_of_unstated_kind(table, column):
        difference = "" if _is_about_other_figures(note, table, column) else difference
    if difference:
        cause = f"{quoted(note.text)} {difference}"
    elif _is_of_unstated_kind(table, column) and _may_state_the_kind(subject, note, column):
        cause = (
            f"keycomp cannot tell from {quoted(note.text)} whether '{column.header}' is a standard "
            "uncertainty or an expanded one. It was taken as standard."
        )
    else:
        return None
    return _asking(note, cause, *claims.ways_to_factor(note.text, table))


def _is_of_unstated_kind(table: Table, column: Column) -> bool:
    """Return whether a table does not say if its uncertainties are standard or expanded."""
    has_k = column.k or "k" in table.columns or table.reading.options.input_k
    has_parts = {"u_a", "u_b", "current_ratio"} & table.columns.keys()
    is_vague = column.name in ("uncertainty", "uncertainty_rel", "value")
    return is_vague and not (has_k or has_parts or column.given)


def _may_state_the_kind(subject: Subject, note: Note, column: Column) -> bool:
    """Return whether a note is the first in a file that nowhere says what its k is."""
    first = next((own for own in subject.notes if own.has_words), None)
    is_asked_about = subject.found.has_guess or subject.has_factors_in_rows
    if note is not first or is_asked_about:
        return False
    has_plus_minus = any("±" in text or "+" in text[1:] for text in column.texts[:5])
    if column.name == "value" and not has_plus_minus:
        return False  # The notation 10.4(2) is that of a standard uncertainty.
    texts = [column.header, *(own.text for own in subject.notes[:_NOTES_SEARCHED])]
    return not any(
        claims.speaks_of_coverage(text) or _says_standard(text) or re.search(r"± ?u", text)
        for text in texts
    )


def _says_standard(text: str) -> bool:
    return speaks_of(text, "standard") and speaks_of(text, "uncertainty")


def _is_about_other_figures(note: Note, table: Table, column: Column) -> bool:
    """Return whether a note's k is that of the pilot's own U, or of a column that is not needed."""
    text = note.text
    if text_of(note.value) or len(note.cells) > 2:
        return not speaks_of(note.texts[0], "coverage")
    if speaks_of_equivalence(text) or speaks_of(text, "reference", "mean", "statistic"):
        return True
    if column.name not in ("u", "u_rel", "value") or column.k not in (None, 1):
        return False
    others = (other.header for other in table.all_columns if other is not column)
    has_expanded = any(re.search(r"\bU|k ?=", h) or speaks_of(h, "expanded") for h in others)
    is_about_both = _says_standard(text) and len(factors_in(text)) != 1
    return bool(column.given) or has_expanded or is_about_both


def _about_relative(note: Note, row: Row) -> Question | None:
    """Ask about a note on relative uncertainties, beside a column that was taken as absolute."""
    text, table = note.text, row.table
    ratios = [unit for unit in units_in(text) if units.size_of_ratio(unit)]
    says_relative = ratios or speaks_of(text, "relative", "per_cent")
    is_about_u = speaks_of(text, "uncertainty") or re.search(r"(?<!\w)[uU]c?(?!\w)", text)
    column = uncertainty_column(table)
    if not (says_relative and is_about_u) or column is None or column.unit or column.given:
        return None
    unit = ratios[0] if ratios else "%"
    was_relative = column.name.endswith("_rel") or "%" in column.texts[row.position]
    if was_relative or not relative_size(unit, table.columns["value"].unit):
        return None
    cause = (
        f"{quoted(text)} speaks of relative uncertainties, "
        f"but '{column.header}' was taken as absolute."
    )
    options = {"columns": {f"{column.name}_rel / {unit}": column.key}}
    return _asking(note, cause, Answer(f"they are in {unit}", options))


def _about_unit(note: Note, table: Table) -> Question | None:
    """Ask about 'values in g, uncertainties in mg', where the header gives those no unit."""
    text = note.text
    column = uncertainty_column(table)
    if column is None or column.unit or column.name.endswith("_rel") or column.given:
        return None
    value = table.columns["value"]
    said = units_in(text)
    unit = value.unit or next(iter(said), None)
    others = [own for own in said if units.factor_of_difference(own, unit) not in (None, 1)]
    has_scale = re.search(r"10 ?[-⁻^]|(?i:last|letzte)", text) or speaks_of(text, "unit_name")
    if not others and not (has_scale and speaks_of(text, "uncertainty")):
        return None
    remedies: list[Remedy | str] = ["Write each column's unit in its header."]
    if others:
        roles = {f"value / {unit}": value.key, f"{column.name} / {others[0]}": column.key}
        remedies.append(Answer(f"the uncertainties are in {others[0]}", {"columns": roles}))
    cause = (
        f"{quoted(text)} names another unit, "
        f"but '{column.header}' was taken in the unit of the values."
    )
    return _asking(note, cause, *remedies)


def _about_adjustment(subject: Subject, note: Note, rows: Sequence[Row]) -> Question | None:
    """Ask about a sentence that may call for a correction, or for a further uncertainty."""
    text = note.text
    is_summary = is_named_as_summary(note.texts[0]) and (len(note.cells) > 1 or "=" in text)
    if text_of(note.value) or is_summary or not _is_sentence(text):
        return None
    is_instruction = (
        speaks_of(text, "adding")
        and speaks_of(text, "alarm", "negation")
        and speaks_of(text, "uncertainty", "correction")
    )
    is_explained = subject.are_confirmed(rows) or note.is_title  # Its figure may be nominal.
    figure_matters = speaks_of(text, "adding", "alarm") or not is_explained
    has_figure = claims.has_figure_like(take_coverage(text).rest, rows)  # A k is no correction.
    if not is_instruction and not (figure_matters and has_figure):
        return None
    cause = (
        f"{quoted(text)} may call for a correction or a further uncertainty. "
        "The table was read as it stands."
    )
    advice = Advice(
        "Correct the table, or give an uncertainty that every result lacks with ",
        Option("u_transfer"),
        ".",
    )
    harmless = "it changes nothing, or you have allowed for it"
    return Question(text, cause, note.place, [advice], harmless)


def _about_language(subject: Subject, note: Note, rows: Sequence[Row]) -> Question | None:
    """Ask about a sentence under the table in a language whose warnings would not be noticed."""
    text, table = note.text, rows[0].table
    if re.search(_CHINESE_JAPANESE_OR_KOREAN, text) or speaks_of(text, "covered_language"):
        return None
    is_below = note.sheet is table.grid and note.row > table.header_index
    is_footnote = is_below and len(note.cells) <= 2 and _is_sentence(text)
    if not is_footnote or subject.are_confirmed(rows) or claims.states_a_condition(table, text):
        return None
    cause = f"keycomp cannot tell whether {quoted(text)} bears on the figures. It was not used."
    return _asking(note, cause, CORRECT_THE_TABLE)


def _is_sentence(text: str) -> bool:
    """Return whether a text has several words, or several letters of a script without spaces."""
    words = re.findall(r"[^\W\d_]{2,}", text)
    return len(words) > 3 or len(re.findall(_SCRIPTS_WITHOUT_SPACES, text)) > 8
