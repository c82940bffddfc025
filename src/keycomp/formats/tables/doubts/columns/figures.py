"""Unused columns whose numbers may be coverage factors, corrections, uncertainties or values."""

import statistics

from keycomp.formats.tables.doubts.columns import groups
from keycomp.formats.tables.doubts.columns.unused import Suspicion, UnusedColumn, giving_roles
from keycomp.formats.tables.doubts.subject import stating_column, typical, uncertainty_column
from keycomp.formats.tables.layouts import EXPANDED
from keycomp.formats.tables.stages.meanings import are_coverage_factors
from keycomp.formats.tables.words import speaks_of
from keycomp.messages import Answer
from keycomp.model.read_options import IGNORE
from keycomp.quantities import units
from keycomp.quantities.uncertainties import relative_size

_NEAR = 30  # Standard uncertainties, within which a number may be another value of a result.


def as_coverage_factors(column: UnusedColumn) -> Suspicion | None:
    """Suspect numbers that look like coverage factors, other than the one that was used."""
    table = column.table
    if "k" in table.columns or column.profile.unit or not are_coverage_factors(column.numbers):
        return None
    stating = stating_column(table)
    factors = set(column.numbers)
    used = float(stating.k or table.reading.options.input_k or 1)
    are_counts = sum(k.is_integer() for k in factors) > 2
    if factors == {used} or are_counts:
        return None
    answers = []
    if not stating.k and all(column.texts):
        roles = {"k": column.key}
        if stating.name in ("u", "u_rel"):
            roles[EXPANDED[stating.name]] = stating.key
        answers.append(giving_roles("it holds the coverage factors", **roles))
    if factors != {1, 2} or column.profile.meaning == "k":
        what = f"its numbers, such as {column.example}, look like coverage factors"
        return Suspicion(what, answers)
    # Ones and twos more often number two groups.
    suspicion = groups.as_groups(column)
    if suspicion is None or speaks_of(column.label, "loop"):
        return suspicion
    return suspicion._replace(remedies=[*suspicion.remedies, *answers])


def as_corrections(column: UnusedColumn) -> Suspicion | None:
    """Suspect a column that is headed as a correction, and is not the corrected values."""
    is_headed_so = speaks_of(column.label, "correction") and not column.is_spread
    if not is_headed_so or not any(column.numbers) or _is_near_values(column):
        return None
    remedies: list[Answer | str] = ["If so, add a column of the corrected values."]
    remedies += _ways_to_use_as_uncertainty(column)[:1]
    return Suspicion("it may hold corrections that are still to be applied", remedies)


def as_uncertainties(column: UnusedColumn) -> Suspicion | None:
    """Suspect a further part of the uncertainty, by its header or by the size of its numbers."""
    if column.is_spread:
        what = "it holds uncertainties that do not follow from those that were used"
    elif _has_size_of_uncertainties(column):
        what = f"its numbers, such as {column.example}, are the size of the uncertainties"
    else:
        return None
    return Suspicion(what, _ways_to_use_as_uncertainty(column))


def _has_size_of_uncertainties(column: UnusedColumn) -> bool:
    """Return whether a column's numbers could be uncertainties of the results beside them."""
    table = column.table
    u = typical(row.u for row in column.sampled_rows)
    if not column.profile.unit:
        are_counts = u < 1 and all(number.is_integer() for number in column.numbers)
        are_signed = min(column.numbers, default=0) < 0
        others_have_units = table.columns["value"].unit and stating_column(table).unit
        if are_counts or are_signed or others_have_units:
            return False
    values_are_larger = typical(row.value for row in column.sampled_rows) > 15 * u
    if values_are_larger and _is_near_values(column):
        return False
    return u / 10 <= _size_in_unit_of_values(column) <= 15 * u


def _size_in_unit_of_values(column: UnusedColumn) -> float:
    """Return the usual size of a column's numbers, or 0 if they are another kind of quantity."""
    size = typical(column.numbers)
    unit = column.profile.unit
    value_unit = column.table.columns["value"].unit
    if fraction := relative_size(unit, value_unit):
        return size * float(fraction) * typical(row.value for row in column.sampled_rows)
    if unit and value_unit:
        return size * float(units.factor_of_difference(unit, value_unit) or 0)
    return size


def _ways_to_use_as_uncertainty(column: UnusedColumn) -> list[Answer]:
    """Return the answers that add a column to the uncertainty, or use it in its place."""
    table = column.table
    stating = uncertainty_column(table)
    has_factor = table.reading.options.input_k or "k" in table.columns
    is_usable = all(column.texts) and min(column.numbers, default=0) > 0
    if stating is None or has_factor or not is_usable:
        return []
    answers = []
    if not {"u_a", "u_b"} & table.columns.keys() and not stating.name.endswith("_rel"):
        unit = stating.unit or table.columns["value"].unit
        parts = {
            _with_unit("u_a", unit): stating.key,
            _with_unit("u_b", column.profile.unit or unit): column.key,
        }
        meaning = "it is a second uncertainty, to be added in quadrature"
        answers.append(giving_roles(meaning, **parts))
    role = column.profile.meaning if column.is_spread and column.profile.column.k else "u"
    instead = {role: column.key, IGNORE: stating.key}
    return [*answers, giving_roles("it is the uncertainty to use", **instead)]


def _with_unit(role: str, unit: str | None) -> str:
    return f"{role} / {unit}" if unit else role


def _is_near_values(column: UnusedColumn) -> bool:
    """Return whether a column's numbers are about those of the values in the same rows."""
    unit = column.profile.unit
    value_unit = column.table.columns["value"].unit
    scale = float(units.factor(unit or value_unit, value_unit or unit) or 0)
    distances = [
        abs(figure.value * scale - float(row.value or 0)) / float(row.u or 1)
        for row, figure in zip(column.sampled_rows, column.figures, strict=True)
        if figure
    ]
    return bool(scale and distances) and statistics.median(distances) < _NEAR


def as_values(column: UnusedColumn) -> Suspicion | None:
    """Suspect other values for the same results, or a measurand that has no uncertainties."""
    table = column.table
    value = table.columns["value"]
    measurands = [row.measurand for row in column.rows]
    is_constant = len(set(zip(measurands, column.texts, strict=True))) == len(set(measurands))
    is_named_so = column.profile.meaning == "value"
    if value.given or (is_constant and not is_named_so):
        return None
    is_wide = len(column.subject.tables) > 1 and table.columns["lab"].index < value.index
    if is_named_so or _is_near_values(column):
        what = (
            f"its numbers, such as {column.example}, may be the results, "
            f"for which '{value.header}' was taken"
        )
        role = "value" if column.profile.unit else _with_unit("value", value.unit)
        answer = giving_roles("it holds the results", **{role: column.key, IGNORE: value.key})
        return Suspicion(what, [answer] if all(column.texts) and not is_wide else [])
    has_their_unit = column.profile.unit == value.unit and not speaks_of(column.label, "condition")
    if is_wide and has_their_unit and not all(number.is_integer() for number in column.numbers):
        return Suspicion("its numbers may be the results of a measurand that has no uncertainties")
    return None
