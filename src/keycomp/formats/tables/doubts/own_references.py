"""A column that may hold a reference value for each result, which must then not be averaged.

Such a column lies near the values, row by row. It shows itself by its header, or by explaining
most of their scatter.
"""

import statistics
from collections.abc import Iterator, Sequence

from keycomp.formats.tables.columns import Column
from keycomp.formats.tables.doubts.subject import Subject, typical, uncertainty_column
from keycomp.formats.tables.questions import Question, as_own_references
from keycomp.formats.tables.result_rows import Row
from keycomp.formats.tables.stages.meanings import SAMPLE, SPREADS, Profile, profiles_of
from keycomp.formats.tables.table import Table
from keycomp.formats.tables.words import speaks_of
from keycomp.messages import Remedy
from keycomp.model.columns import COLUMNS_BY_NAME
from keycomp.model.read_options import IGNORE
from keycomp.quantities import units

_NEAR = 10  # Standard uncertainties, within which results usually lie from their references.
_EXPLAINED = 3  # Taking the column off the values must make their scatter so many times smaller.
_FEWEST = 3  # Rows, for a column that only its figures give away.


def questions(subject: Subject) -> Iterator[Question]:
    """Yield a question for each such column, and count that column as asked about."""
    for table, rows in subject.by_table.items():
        if "reference_value" in table.columns:
            continue
        spare = [c for c in table.all_columns if c.name not in (*COLUMNS_BY_NAME, IGNORE)]
        profiles = profiles_of(spare, table.decimal_mark)
        for position, profile in enumerate(profiles):
            if profile.meaning not in SPREADS and _may_hold_references(table, rows, profile):
                beside = profiles[position + 1 : position + 2]
                spread = next((own.column for own in beside if own.meaning in SPREADS), None)
                keys = [column.key for column in (profile.column, spread) if column]
                subject.followed.update(c for c in spare if c.key in keys)
                yield _question(table, profile.column, spread)


def _may_hold_references(table: Table, rows: Sequence[Row], profile: Profile) -> bool:
    """Return whether a column may give the results of some measurand a reference value each."""
    unit = table.columns["value"].unit
    scale = float(units.factor(profile.unit or unit, unit or profile.unit) or 0)
    by_measurand: dict[str | None, list[tuple[Row, float]]] = {}
    for row in rows:
        if row.is_complete and row.position < SAMPLE and (figure := profile.figures[row.position]):
            by_measurand.setdefault(row.measurand, []).append((row, figure.value * scale))
    headers = f"{profile.label} {table.columns['value'].header}"
    is_headed_so = speaks_of(profile.label, "reference") or speaks_of(headers, "prepared")
    return any(_follow_values(pairs, is_headed_so) for pairs in by_measurand.values())


def _follow_values(pairs: Sequence[tuple[Row, float]], is_headed_so: bool) -> bool:
    """Return whether figures differ from row to row, and lie near the values without being them."""
    figures = [figure for _, figure in pairs]
    values = [float(row.value or 0) for row, _ in pairs]
    differences = [value - figure for value, figure in zip(values, figures, strict=True)]
    u = typical(row.u for row, _ in pairs)
    is_near = statistics.median(map(abs, differences)) < _NEAR * u
    # A copy of the values, or their differences from one KCRV, leaves nothing but rounding.
    are_the_values = _range(differences) < u / _NEAR
    if not is_near or are_the_values or _range(figures) < u / _NEAR:
        return False
    explains_scatter = _range(values) > _EXPLAINED * max(_range(differences), u)
    return is_headed_so or (len(pairs) >= _FEWEST and explains_scatter)


def _range(figures: Sequence[float]) -> float:
    return max(figures) - min(figures)


def _question(table: Table, column: Column, spread: Column | None) -> Question:
    """Return the question about a column. `spread` is the column of uncertainties beside it."""
    value, u = table.columns["value"], uncertainty_column(table)
    remedy: Remedy | str = (
        "If so, head it reference_value and add a column u_reference, with 0 for an exact one."
    )
    if spread and u:
        read, other = (value, u), (column, spread)
        are_swapped = speaks_of(value.header, "prepared")
        remedy = as_own_references(other, read) if are_swapped else as_own_references(read, other)
    cause = (
        f"{column.title} is not used, but its numbers follow the values row by row, as if each "
        "result had a reference value of its own."
    )
    return Question(column.key, cause, column.header_place, [remedy], "it changes nothing")
