"""Figures that may have been read on another scale than was meant."""

import re
import statistics
from collections.abc import Iterator, Sequence
from decimal import Decimal

from keycomp.formats.sheets.grid import text_of
from keycomp.formats.tables.columns import Column
from keycomp.formats.tables.doubts.subject import (
    Subject,
    counting,
    figures_of,
    stating_column,
    typical,
    uncertainty_column,
)
from keycomp.formats.tables.headers import take_coverage
from keycomp.formats.tables.layouts import RESULTS
from keycomp.formats.tables.questions import Question
from keycomp.formats.tables.result_rows import Row
from keycomp.formats.tables.table import Table
from keycomp.messages import Answer, Remedy
from keycomp.model.read_options import IGNORE
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity
from keycomp.quantities.uncertainties import ambiguity, relative_size

_ROWS_SAMPLED = 300
_FEWEST_TO_JUDGE = 4
# Results that scatter this many times more, or less, than their uncertainties are not plausible.
_ABSURD_SCATTER = 25
_ABSURD_RATIO_OF_U = 300  # Laboratories differ by less, and a slip of a prefix gives about 1000.
_POWER_OF_TEN = r"(?i)[x×*·] ?10|1e-|10[-⁻^]"


def questions(subject: Subject) -> Iterator[Question]:
    """Yield the questions about units, scales and sizes. Each column is asked about once."""
    asked = {}
    for table, rows in subject.by_table.items():
        found = [*_about_units(table), *_about_u_sys(table, rows)]
        for role in ("u_sys", "u_reference"):
            found += _about_further_uncertainty(table, role)
        found += _about_factor_over_values(table, rows)
        found = found or _about_sizes(subject, table, rows)
        asked.update({question.key: question for question in found if question.key not in asked})
    yield from asked.values()
    if not subject.is_record and not subject.is_circulation:
        for results in subject.by_measurand.values():
            yield from _about_far_results(subject, counting(results))
            yield from _about_odd_uncertainties(subject, counting(results))


def _unit_of(column: Column) -> str | None:
    """Return the unit of a column's header or, failing that, of its first cell."""
    first = next((text for text in column.texts if text), "")
    unit = first.rpartition(" ")[2].lstrip("0123456789.,")
    return column.unit or (unit if unit and not unit[-1].isdigit() else None)


def _about_units(table: Table) -> Iterator[Question]:
    """Yield a question for each column of uncertainties whose unit can be meant in two ways."""
    value_unit = _unit_of(table.columns["value"]) or next(map(text_of, table.cells("unit")), None)
    for name in ("u", "uncertainty", "U", "u_sys", "u_a", "u_b"):
        column = table.columns.get(name)
        if column is None:
            continue
        unit = _unit_of(column)
        has_multiplier = units.size_of_ratio(unit) and re.search(_POWER_OF_TEN, column.header)
        if column.given:
            yield from _about_borrowed_role(table, column)
        elif unit and ambiguity(Quantity(Decimal(1), unit=unit), value_unit):
            yield _about_parts_per(column, unit, value_unit)
        elif has_multiplier and not value_unit:
            cause = f"'{column.header}' was taken as relative to the values."
            remedy = "If it is absolute, write the uncertainties on the scale of the values."
            yield Question(column.header, cause, column.header_place, [remedy], "it is relative")


def _about_parts_per(column: Column, unit: str, value_unit: str | None) -> Question:
    """Return the question whether a unit such as ppm is relative, or is that of the values."""
    cause = (
        f"beside values in {value_unit}, an uncertainty in {unit} may be absolute. "
        "It was taken as relative."
    )
    meaning = units.absolute_meaning(unit, value_unit)
    absolute = f"{unit} means {meaning}" if meaning else "it is absolute"
    if f"{column.name}_rel" in RESULTS.names:
        answers = [
            Answer(absolute, {"columns": {column.name: column.key}}),
            Answer("it is relative", {"columns": {f"{column.name}_rel": column.key}}),
        ]
        return Question(column.key, cause, column.header_place, answers)
    options = {"columns": {f"{column.name} / {meaning}": column.key}}
    answers = [Answer(absolute, options)] if meaning else []
    return Question(column.key, cause, column.header_place, answers, "it is relative")


def _about_factor_over_values(table: Table, rows: Sequence[Row]) -> Iterator[Question]:
    """Ask about a header such as 'Result (k=2)', where the uncertainties were read otherwise."""
    value = table.columns["value"]
    coverage = take_coverage(value.header)
    if uncertainty_column(table) is None or not (coverage.factors or coverage.has_level):
        return
    from keycomp.formats.tables.doubts import claims  # Few tables need it.

    if difference := claims.other_factor(value.header, rows):
        cause = f"the header '{value.header}' {difference}"
        answers = claims.ways_to_factor(value.header, table)
        yield Question(value.header, cause, value.header_place, answers, "it changes nothing")


def _about_borrowed_role(table: Table, column: Column) -> Iterator[Question]:
    """Ask if an answer about the main table's header has also reached a linked table's."""
    own = RESULTS.role_of(column.header)
    if not table.is_main and own and own.name in ("u", "u_rel") and column.name.startswith("U"):
        cause = f"'{column.header}' was taken as expanded in this linked table too."
        remedy = "If that is meant for the main table alone, name its column by number, like '#3'."
        key = f"linked {column.header}"
        yield Question(key, cause, column.header_place, [remedy], "it is expanded")


def _about_u_sys(table: Table, rows: Sequence[Row]) -> Iterator[Question]:
    """Ask if u_sys is larger than its u."""
    column = table.columns.get("u_sys")
    if column is None:
        return
    for row in rows:
        if row.unusable_u_sys:
            cause = f"u_sys is a part of u, so it cannot be {row.unusable_u_sys}. It was not used."
            ignore = Answer("the column is something else", {"columns": {IGNORE: column.key}})
            place = table.place(row.position, column)
            yield Question(str(row.unusable_u_sys), cause, place, ["Correct it.", ignore])


def _about_further_uncertainty(table: Table, role: str) -> Iterator[Question]:
    """Ask if the column u_sys or u_reference may be expanded, or relative as the results' u is."""
    column = table.columns.get(role)
    whole = uncertainty_column(table)
    if column is None or column.given or whole is None or not any(column.texts):
        return
    value_unit = table.columns["value"].unit
    is_relative = whole.name.endswith("_rel") or relative_size(whole.unit, value_unit)
    if column.header.startswith("U") and not column.k:
        k = whole.k or table.reading.options.input_k or 2
        cause = (
            f"'{column.header}' was taken as a standard uncertainty, although it has a capital U."
        )
        answer = Answer(
            f"it is expanded with k = {k:g}", {"columns": {f"{role} (k={k:g})": column.key}}
        )
        yield Question(column.header, cause, column.header_place, [answer], "it is standard")
    elif is_relative and not _unit_of(column):
        unit = whole.unit or "1"
        cause = (
            f"'{column.header}' has no unit and was taken as absolute, "
            f"but '{whole.header}' is relative."
        )
        answer = Answer("it is relative too", {"columns": {f"{role} / {unit}": column.key}})
        yield Question(column.header, cause, column.header_place, [answer], "it is absolute")


def _scatter(subject: Subject, rows: Sequence[Row]) -> float | None:
    """Return how far the results of a table's measurands usually scatter, in units of their u."""
    ratios = []
    for name in list(dict.fromkeys(row.measurand for row in rows[:_ROWS_SAMPLED])):
        x, u = figures_of(subject.by_measurand[name][:_ROWS_SAMPLED])
        if len(x) >= 3 and typical(u):
            middle = statistics.median(x)
            ratios.append(typical(value - middle for value in x) / typical(u))
    return statistics.median(ratios) if ratios else None


def _about_sizes(subject: Subject, table: Table, rows: Sequence[Row]) -> list[Question]:
    """Ask if the uncertainties are too large or too small to have been read on the right scale."""
    column = uncertainty_column(table)
    if column is None or column.given or any("%" in text for text in column.texts[:_ROWS_SAMPLED]):
        return []
    scatter = _scatter(subject, rows)
    role = column.name if column.name.endswith("_rel") else f"{column.name}_rel"
    in_per_cent = Answer("they are in %", {"columns": {f"{role} / %": column.key}})
    if units.size_of_ratio(column.unit or ("1" if column.name.endswith("_rel") else None)) == 1:
        share = typical(row.u / row.value for row in rows[:_ROWS_SAMPLED] if row.u and row.value)
        # Three honest results seldom lie within a twentieth of their uncertainty.
        if share >= 0.25 or (share >= 0.01 and scatter and scatter < 0.05):
            cause = (
                f"'{column.header}' was taken to hold fractions, which makes the uncertainties "
                f"about {100 * share:.0f} % of the values."
            )
            return [
                Question(
                    column.header, cause, column.header_place, [in_per_cent], "that is correct"
                )
            ]
    is_exempt = subject.is_record or subject.is_circulation or "artefact" in table.columns
    if is_exempt or len(rows) < _FEWEST_TO_JUDGE or not scatter:
        return []
    # Whoever gives the uncertainties a unit of their own has thought about it.
    pair = (column.unit, table.columns["value"].unit)
    has_own_unit = pair[0] != pair[1] and all(unit and unit[0] != "1" for unit in pair)
    is_too_small = scatter <= 1 / _ABSURD_SCATTER
    is_too_large = scatter >= _ABSURD_SCATTER and not has_own_unit
    if not is_too_small and not is_too_large:
        return []
    how = f"{scatter:.0f} times more" if scatter > 1 else f"{1 / scatter:.0f} times less"
    cause = (
        f"the values scatter about {how} than '{column.header}' allows. It may be on another scale."
    )
    remedies: list[Remedy | str] = ["Write each column's unit in its header."]
    if not column.unit:
        remedies.append(in_per_cent)
    return [Question(f"{column.header}: scale", cause, column.header_place, remedies, "that is so")]


def _about_far_results(subject: Subject, rows: Sequence[Row]) -> Iterator[Question]:
    """Ask about a value that is no outlier, but another kind of figure or in another unit."""
    if len(rows) < _FEWEST_TO_JUDGE:
        return
    x, u = figures_of(rows)
    middle = statistics.median(x)
    usual_u = typical(u)
    usual_distance = max(typical(value - middle for value in x), usual_u)
    for row, value, its_u in zip(rows, x, u, strict=True):
        distance = abs(value - middle)
        is_same_size = 1 / 3 < value / (middle or 1) < 3
        if is_same_size or distance <= _ABSURD_SCATTER * usual_distance:
            continue
        # In another unit its u is on that scale too, and may hide the distance.
        is_rescaled = its_u > _ABSURD_SCATTER * usual_u
        if (is_rescaled or distance > _ABSURD_SCATTER * its_u) and row not in subject.asked_about:
            cause = (
                f"{row.lab}'s value, {row.value}, is nowhere near the others. It may be in "
                "another unit, have another sign, or be a deviation from the nominal value."
            )
            remedies: list[Remedy | str] = ["Correct it."]
            remedies += subject.leaving_out(f"{row.lab} is left out of the reference value", [row])
            place = row.table.place(row.position, "value")
            subject.asked_about.add(row)
            yield Question(f"{row.lab}: far", cause, place, remedies, "it is as reported")


def _about_odd_uncertainties(subject: Subject, rows: Sequence[Row]) -> Iterator[Question]:
    """Ask about an uncertainty so unlike the others that it may be in another unit."""
    if len(rows) < _FEWEST_TO_JUDGE:
        return
    usual = typical(row.u for row in rows)
    for row in rows:
        ratio = float(row.u or 0) / usual
        if ratio and max(ratio, 1 / ratio) > _ABSURD_RATIO_OF_U and row not in subject.asked_about:
            how = f"{ratio:.0f} times larger" if ratio > 1 else f"{1 / ratio:.0f} times smaller"
            cause = f"{row.lab}'s uncertainty is {how} than is usual. It may be in another unit."
            place = row.table.place(row.position, stating_column(row.table))
            yield Question(f"{row.lab}: u", cause, place, ["Correct it."], "it is as reported")
