"""Unused columns that divide the laboratories in two, and so may say who counts."""

import math

from keycomp.formats.tables.columns import Column
from keycomp.formats.tables.doubts.columns.unused import (
    Suspicion,
    UnusedColumn,
    giving_roles,
    ignoring,
)
from keycomp.formats.tables.doubts.subject import figures_of
from keycomp.formats.tables.names import is_acronym, speaks_of_equivalence
from keycomp.formats.tables.questions import CORRECT_THE_TABLE, quoted
from keycomp.formats.tables.result_rows import Row
from keycomp.formats.tables.stages import arithmetic
from keycomp.formats.tables.words import speaks_of, speaks_of_leaving_out
from keycomp.messages import Answer
from keycomp.quantities.text import YES

Groups = dict[str, list[Row]]  # The results that count, by the text that a column has for them.
_NOTES_SEARCHED = 200


def as_flags(column: UnusedColumn) -> Suspicion | None:
    """Suspect a column that is mostly yes and no, unless it only reports a test of the results."""
    is_about_counting = speaks_of(column.label, "counting", "leaving_out", "reference")
    if speaks_of_equivalence(column.label) or (column.is_confirmed and not is_about_counting):
        return None
    has_yes = any(text.casefold() in YES for text in column.texts)
    by_flag: dict[bool, list[Row]] = {}
    for text, rows in _groups(column).items():
        first_word = "".join(text.casefold().replace(",", " ").split()[:1])
        is_yes = first_word in YES or (not text and not has_yes)
        by_flag.setdefault(is_yes, []).extend(rows)
    if len(by_flag) < 2:
        return None
    texts = column.profile.column.texts
    return _dividing(column, {texts[rows[0].position]: rows for rows in by_flag.values()})


def as_exception(column: UnusedColumn) -> Suspicion | None:
    """Suspect a column that is the same in all rows but a few.

    Either their results stand apart, or the column is a setting such as a frequency, so that they
    may be results of another measurand.
    """
    groups = _groups(column)
    if len(groups) != 2 or len(column.rows) < 4 or column.is_confirmed:
        return None
    odd, usual = sorted(groups.values(), key=len)
    if 3 * len(odd) > len(usual):
        return None
    is_quantity = column.profile.unit or speaks_of(
        column.label, "condition", "measurand", "nominal"
    )
    is_setting = is_quantity and column.numbers and not column.is_spread and "" not in groups
    if not is_setting:
        return _dividing(column, groups) if _distance(column, groups) > 4 else None
    suspicion = _dividing(column, groups)
    return suspicion and suspicion._replace(remedies=[CORRECT_THE_TABLE, *suspicion.remedies])


def as_groups(column: UnusedColumn) -> Suspicion | None:
    """Suspect a column that divides the laboratories in two, as loops or grades do.

    Most such columns only describe a method. So something else must point to it as well.
    """
    groups = _groups(column)
    if len(groups) != 2 or len(column.rows) < 3 or column.is_confirmed:
        return None
    if _only_describes(column, groups):
        return None
    are_codes = all(len(text) <= 2 for text in groups)
    topics = ("counting", "leaving_out", "alarm", "loop")
    has_telling_words = any(speaks_of(text, *topics) for text in (column.label, *groups))
    notes = column.subject.notes[:_NOTES_SEARCHED]
    has_legend = any(speaks_of_leaving_out(note.text) for note in notes)
    if are_codes or has_telling_words or has_legend or _distance(column, groups) > 2.5:
        return _dividing(column, groups)
    return None


def _groups(column: UnusedColumn) -> Groups:
    groups: Groups = {}
    for row, text in zip(column.rows, column.texts, strict=True):
        if row.counts:
            groups.setdefault(text, []).append(row)
    return groups


def _only_describes(column: UnusedColumn, groups: Groups) -> bool:
    """Return whether a column's two texts are a remark, quantities, places, methods or dates."""
    label = column.label
    if speaks_of(label, "description", "comment", "condition") or speaks_of_equivalence(label):
        return True
    if column.numbers:
        if column.profile.unit or not set(column.numbers) <= {-1, 0, 1, 2}:
            return True
    elif "" in groups and max(map(len, groups)) > 1:  # A remark, which is asked about by itself.
        return True
    return all(map(_is_description, groups))


def _is_description(text: str) -> bool:
    """Return whether a cell names a place, a method or a date, and so is no verdict."""
    is_method = is_acronym(text.replace("-", "")) and len(text) > 2
    is_date = sum(character.isdigit() for character in text) >= 4
    return (speaks_of(text, "places") or is_method or is_date) and not speaks_of_leaving_out(text)


def _distance(column: UnusedColumn, groups: Groups) -> float:
    """Return how far apart two groups' means for the first measurand are, in units of their u."""
    measurand = column.rows[0].measurand
    samples = [[row for row in rows if row.measurand == measurand] for rows in groups.values()]
    if not all(samples):
        return 0
    (a, u_a), (b, u_b) = (arithmetic.weighted_mean(*figures_of(rows)) for rows in samples)
    return abs(a - b) / math.hypot(u_a, u_b)


def _dividing(column: UnusedColumn, groups: Groups) -> Suspicion | None:
    """Return the suspicion that one of two groups is left out, unless that is settled otherwise."""
    subject = column.subject
    smaller, larger = sorted(groups.values(), key=len)
    are_measurands = {row.measurand for row in smaller}.isdisjoint(row.measurand for row in larger)
    is_asked = subject.asked_about.issuperset(smaller) or subject.asked_about.issuperset(larger)
    if are_measurands or is_asked or subject.is_partly_out(subject.named_in(smaller[0].lab)):
        return None
    twins = [other.key for other in column.table.unused if _is_twin(other, column)]
    answers = _answers(column, groups, twins)
    subject.asked_about.update(smaller)
    what = f"it divides the laboratories into those with {' and with '.join(map(_shown, groups))}"
    return Suspicion(what, answers, twins)


def _answers(column: UnusedColumn, groups: Groups, twins: list[str]) -> list[Answer]:
    """Return the answers that leave out a group, the smaller first, or make both measurands."""
    answers = []
    for text, rows in sorted(groups.items(), key=lambda group: len(group[1])):
        if len(column.rows) - len(rows) >= 2:
            meaning = f"the rows with {_shown(text)} are left out of the reference value"
            ignored = ignoring([column.key, *twins])
            answers += column.subject.leaving_out(meaning, rows, columns=ignored)
    are_flags = any(text.casefold() in YES for text in groups if not text.isdigit())
    if are_flags or not all(column.texts) or any(len(rows) < 2 for rows in groups.values()):
        return answers
    apart = giving_roles("each group is a measurand", measurand=column.key)
    return [apart, *answers] if speaks_of(column.label, "loop") else [*answers, apart]


def _shown(text: str) -> str:
    return quoted(text) if text else "an empty cell"


def _is_twin(other: Column, column: UnusedColumn) -> bool:
    """Return whether another column divides the rows in just the same way."""
    texts = [other.texts[row.position] for row in column.rows]
    pairs = set(zip(texts, column.texts, strict=True))
    return other.key != column.key and len(set(texts)) == len(pairs) == len(set(column.texts))
