"""Columns that were not recognised, and whose cells look as if they bear on the figures."""

import re
import statistics
from collections.abc import Iterable
from decimal import Decimal
from itertools import pairwise

from keycomp.formats.tables import cells
from keycomp.formats.tables.column_contents import SAMPLE, OtherColumn, as_flags, is_named, key_of
from keycomp.formats.tables.doubts import vocabulary
from keycomp.formats.tables.doubts.subject import Row, Subject, quoted
from keycomp.formats.tables.doubts.vocabulary import folded
from keycomp.formats.tables.shapes.moved import Reshaped
from keycomp.messages import Answer
from keycomp.model.read_options import IGNORE
from keycomp.quantities import units
from keycomp.quantities.text import TICKS

Suspicion = tuple[str, list[Answer]]  # What the column does, and the roles that would fit.

_ACRONYM = re.compile(r"[A-Z0-9]+(?:[-/ ][A-Z0-9]+)+|[A-Z]*(?:MS|AA|AAS|OES|NMR|LSC|LC|DCR|XRF)")
_SIDE = re.compile(r"(?<!/)[-+−]\)?(?: |$)|^[-+−](?!/)|\b(?:upper|lower|plus|minus|high|low)\b")


def doubt_column(subject: Subject, column: OtherColumn) -> bool:
    """Whether the column's shape put it in doubt."""
    if not column.filled or not subject.rows:
        return False
    words = folded(column.header)
    describes = vocabulary.DESCRIPTIVE.search(words) and not (
        vocabulary.UNCERTAINTY.search(words) or re.search(r"\bu(?:nc)?(?:\b|_)|bias", words)
    )
    if _are_flags(set(column.filled)):
        found = _two_groups(subject, column)
    elif describes or _are_counts_or_years(subject, column):
        return False
    else:
        kinds = (_coverage_factors, _units, _value, _uncertainty, _two_groups, _measurand)
        found = next(filter(None, (kind(subject, column) for kind in kinds)), None)
    if found:
        table = subject.table
        ignore = Answer("it changes nothing", {"columns": {IGNORE: column.key}})
        cause = f"{column.title} is not used, but {found[0]}."
        row = (table.header_index + table.grid.first_row) or None
        table.doubt(
            column.key, cause, *found[1], ignore, row=row, column=column.header or None, harmless=""
        )
    return bool(found)


def _roles(meaning: str, **roles: str) -> Answer:
    return Answer(meaning, {"columns": roles})


def _typical(figures: Iterable[Decimal | float | None]) -> float:
    return statistics.median([abs(float(x)) for x in figures if x] or [0.0])


def _are_flags(texts: set[str]) -> bool:
    return as_flags(texts) is not None


def _are_counts_or_years(subject: Subject, column: OtherColumn) -> bool:
    numbers = column.numbers
    if not numbers or not all(text.rstrip(".").isdigit() for text in column.filled[:SAMPLE]):
        return False
    if all(1900 <= n <= 2100 for n in numbers):
        return not 1800 < _typical(row.value for row in subject.rows[:SAMPLE]) < 2200
    steps = [b - a for a, b in pairwise(numbers)]
    shuffled = sorted(numbers) == list(range(1, len(numbers) + 1))
    # Numbering may skip a withdrawn row, or start again with each measurand.
    in_order = min(numbers) <= 1 and max(numbers) > 2 and steps.count(1) > len(steps) / 2
    return shuffled or in_order or (len(steps) > 1 and set(steps) == {1})


def _coverage_factors(subject: Subject, column: OtherColumn) -> Suspicion | None:
    table, own = subject.table, subject.uncertainty or subject.table.columns["value"]
    if "k" in table.columns or not column.holds_coverage_factors:
        return None
    if set(column.numbers) == {float(own.k or table.reading.options.input_k or 1)}:
        return None
    roles = {"k": column.key}
    if own.name in ("u", "u_rel"):
        roles["U" + own.name[1:]] = key_of(table, own.index)
    fits = not own.k and all(column.texts[row.position] for row in subject.rows)
    answers = [_roles("it holds the coverage factors", **roles)] * fits
    if set(column.numbers) == {1, 2}:
        answers += (_two_groups(subject, column) or ("", []))[1]
    return f"its numbers, such as {column.filled[0]}, look like coverage factors", answers


def _units(subject: Subject, column: OtherColumn) -> Suspicion | None:
    found, unit = set(column.filled), subject.table.columns["value"].unit
    if found == {unit} or column.numbers or not all(map(_is_unit, found)):
        return None
    if all(len(text) == 1 for text in found) and not found <= {"g", "m", "K", "V", "%"}:
        return None  # Grades or groups, though A and C are units too.
    fits = "unit" not in subject.table.columns and all(units.factor(t, unit or t) for t in found)
    answers = [_roles("it holds each row's unit", unit=column.key)] * fits
    return f"its cells, such as '{column.filled[0]}', look like units", answers


def _is_unit(text: str) -> bool:
    return len(text) < 30 and bool(units.is_known(text) or units.size_of_ratio(text))


def _value(subject: Subject, column: OtherColumn) -> Suspicion | None:
    table, own = subject.table, subject.table.columns["value"]
    if not column.numbers or is_named(table, own.index):
        return None
    values, rows = _typical(column.numbers), subject.rows[:SAMPLE]
    answer = _roles("it holds the results", value=column.key, ignore=key_of(table, own.index))
    answers = [answer] * all(column.texts[row.position] for row in subject.rows)
    # One column cannot hold the results of every measurand of a wide table.
    answers *= not (isinstance(table.grid, Reshaped) and subject.by_measurand[1:])
    if own.guessed and not _has_own_uncertainty(subject):
        return f"it may hold the results, for which '{own.header}' was taken", answers
    scale = units.factor(column.unit, own.unit) if column.unit and own.unit else 1
    ours, u = _typical(row.value for row in rows), _typical(row.u for row in rows)
    size = values * float(scale or 0)
    # Results that scatter about zero are the size of their uncertainties.
    nearer_u = min(column.numbers) >= 0 and abs(size - u) < abs(size - ours)
    if ours / 3 < size < ours * 3 and not nearer_u:
        return f"its numbers, such as {column.filled[0]}, are the size of the values", answers
    return None


def _measurand(subject: Subject, column: OtherColumn) -> Suspicion | None:
    """Beside the columns of several measurands, numbers of any size may be one more."""
    if column.numbers and isinstance(subject.table.grid, Reshaped) and subject.by_measurand[1:]:
        return "its numbers may be the results of a measurand that has no uncertainties", []
    return None


def _has_own_uncertainty(subject: Subject) -> bool:
    """An uncertainty in the unit of a stand-in, next to it, shows that it is the result."""
    own, u = subject.table.columns["value"], subject.uncertainty
    return bool(u and u.index == own.index + 1 and u.unit and units.factor(u.unit, own.unit))


def _uncertainty(subject: Subject, column: OtherColumn) -> Suspicion | None:
    table, own, rows = subject.table, subject.uncertainty, subject.rows[:SAMPLE]
    if not column.numbers or min(column.numbers) < 0 < max(column.numbers):
        return None
    unit, size = table.columns["value"].unit, _typical(column.numbers)
    u, value = _typical(row.u for row in rows), _typical(row.value for row in rows)
    if column.unit not in (None, unit) and (ratio := units.size_of_ratio(column.unit)):
        sizes = [size * float(ratio) * value]
    elif column.unit and unit:
        sizes = [size * float(units.factor(column.unit, unit) or 0)]
    elif own and (ratio := units.size_of_ratio(own.unit)):
        sizes = [size, size * float(ratio) * value]
    else:
        sizes = [size, size * float(units.factor(own and own.unit, unit) or 1)]
    sided = bool(own and _SIDE.search(own.header.lower()) and _SIDE.search(column.header.lower()))
    whole = all(text.isdigit() for text in column.filled[:SAMPLE]) and u < 1 and not column.unit
    if not sided and not any(u / 10 <= s <= u * (5 if whole else 15) for s in sizes if s):
        return None
    answers = []
    if own and min(column.numbers) > 0 and all(column.texts[r.position] for r in subject.rows):
        key, options = key_of(table, own.index), table.reading.options
        standard = not (own.k or options.input_k or "k" in table.columns)
        has_parts = "u_a" in table.columns or "u_b" in table.columns
        if standard and not sided and not has_parts and own.name in ("u", "uncertainty"):
            meaning = "it is a second standard uncertainty, to be added in quadrature"
            parts = {
                _part("u_a", own.unit or unit): key,
                _part("u_b", column.unit or own.unit or unit): column.key,
            }
            answers.append(_roles(meaning, **parts))
        if not (options.input_k or "k" in table.columns):
            answers.append(_roles("it is the standard uncertainty", u=column.key, ignore=key))
    if own and sided:
        return f"it looks like the other side of '{own.header}', which alone was used", answers
    return f"its numbers, such as {column.filled[0]}, are the size of the uncertainties", answers


def _part(role: str, unit: str | None) -> str:
    return f"{role} / {unit}" if unit else role


def _two_groups(subject: Subject, column: OtherColumn) -> Suspicion | None:
    groups: dict[str, list[Row]] = {}
    for row in subject.counting:
        groups.setdefault(column.texts[row.position].casefold(), []).append(row)
        if len(groups) > 3:
            return None
    flags = _are_flags(set(groups) - {""})
    if len(groups) != 2 and not (len(groups) == 3 and "" in groups and flags):
        return None
    texts = [column.texts[rows[0].position] for rows in groups.values()]
    if not flags and (len(subject.counting) < 3 or _describe(column, list(filter(None, texts)))):
        return None
    shown = [quoted(text) if text else "an empty cell" for text in texts]
    answers = []
    for text, name, rows in zip(groups, shown, groups.values(), strict=True):
        if len(subject.counting) - len(rows) < 2 < len(subject.counting):
            continue  # No reference value would remain.
        meaning = f"the rows with {name} are left out of the reference value"
        role = _role_that_leaves_out(text, set(column.texts)) if flags else None
        if role and role not in subject.table.columns:
            answers.append(_roles(meaning, **{role: column.key}))
        else:
            answers += subject.leaving_out(meaning, rows, columns={IGNORE: column.key})
    return f"it divides the laboratories into those with {' and with '.join(shown)}", answers


def _role_that_leaves_out(text: str, texts: set[str]) -> str | None:
    if not _are_flags(texts - {""}):
        return None
    if text and cells.flag(text):
        return "excluded"
    ticked = any(other.casefold() in TICKS for other in texts)
    return "in_reference" if "" not in texts or (ticked and not text) else None


def _describe(column: OtherColumn, texts: list[str]) -> bool:
    """Are these places, methods, dates or remarks, whatever their header?"""
    if vocabulary.COMMENTS.search(folded(column.header)):
        return not all(len(text) == 1 and not text.isalnum() for text in texts)
    if column.numbers and (column.unit or not set(column.numbers) <= {-1, 0, 1, 2}):
        return True
    return all(
        vocabulary.PLACES.fullmatch(folded(text))
        or (_ACRONYM.fullmatch(text) and not vocabulary.speaks_of_leaving_out(text))
        or re.fullmatch(r"[0-9]{1,4}[-./][0-9]{1,2}[-./][0-9]{1,4}.*", text)
        or (text.count(" ") >= 2 and vocabulary.can_be_judged(text))
        for text in texts
    )
