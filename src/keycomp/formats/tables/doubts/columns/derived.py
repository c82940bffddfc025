"""Unused columns that the pilot has computed from the results, and which so need no question."""

from collections.abc import Sequence

from keycomp.formats.sheets.figures import Figure
from keycomp.formats.tables.doubts.columns.unused import Suspicion, UnusedColumn
from keycomp.formats.tables.doubts.subject import counting
from keycomp.formats.tables.names import speaks_of_equivalence
from keycomp.formats.tables.result_rows import Row
from keycomp.formats.tables.stages import arithmetic
from keycomp.formats.tables.stages.summary_rows import figure_in
from keycomp.formats.tables.words import speaks_of
from keycomp.quantities.uncertainties import relative_size

_MEASURANDS_CHECKED = 5


def is_explained(column: UnusedColumn) -> bool:
    """Return whether a column of figures follows from the results, or only describes them."""
    if _is_explained_by_header(column):
        return True
    may_be_weights = min(column.numbers, default=0) == 0  # A result that is left out then has 0.
    by_measurand: dict[str | None, list[tuple[Row, Figure]]] = {}
    for row, figure in zip(column.sampled_rows, column.figures, strict=True):
        if figure and row.counts and not (may_be_weights and figure.value == 0):
            by_measurand.setdefault(row.measurand, []).append((row, figure))
    checked = list(by_measurand.values())[:_MEASURANDS_CHECKED]
    return bool(checked) and all(_follows_from_results(column, cells) for cells in checked)


def _is_explained_by_header(column: UnusedColumn) -> bool:
    """Return whether a header speaks of equivalence, of another quantity's u, or of details."""
    label = column.label
    if column.is_spread:
        return speaks_of_equivalence(label) or speaks_of(label, "reference", "condition")
    if speaks_of(label, "correction"):
        return False
    is_description = speaks_of(label, "description") and not speaks_of(label, "value")
    return is_description or speaks_of_equivalence(label)


def _follows_from_results(column: UnusedColumn, cells: Sequence[tuple[Row, Figure]]) -> bool:
    """Return whether a column's figures for one measurand follow from the results beside them."""
    figures = [figure for _, figure in cells]
    x = [value for row, _ in cells if (value := figure_in(row))]
    u = [float(row.u or 0) for row, _ in cells]
    if len(x) < len(u) or not min(u) > 0:
        return False
    if len({figure.value for figure in figures}) == 1:
        return _is_their_mean(figures[0], [value.value for value in x], u)
    # A further part of the uncertainty may happen to be in proportion to it.
    is_expanded = 1.9 < figures[0].value / u[0] < 3.3
    is_relative = relative_size(column.profile.unit, None)
    may_be_part = column.is_spread and not is_expanded and not is_relative
    if may_be_part and arithmetic.is_in_proportion(u, figures):
        return speaks_of(column.label, "reference") or _is_u_of_deviation(figures, u)
    return arithmetic.follows_from_results(figures, x, u)


def _is_their_mean(figure: Figure, x: Sequence[float], u: Sequence[float]) -> bool:
    if len(x) < 2 or figure.step >= min(u):
        return False
    return any(arithmetic.rounds_to(mean.value, figure) for mean in arithmetic.estimates(x, u))


def _is_u_of_deviation(figures: Sequence[Figure], u: Sequence[float]) -> bool:
    """Return whether each figure is a little less than u or 2u, as that of x - x_R is."""
    ratios = [figure.value / its_u for figure, its_u in zip(figures, u, strict=True)]
    return any(all(0.8 * k < ratio <= k for ratio in ratios) for k in (1, 2))


def as_weights_with_gaps(column: UnusedColumn) -> Suspicion | None:
    """Suspect a column of weights in which some of the results that count have none."""
    subject, rows = column.subject, column.sampled_rows
    present = [figure if figure and figure.value else None for figure in column.figures]
    lacking = counting(row for row, figure in zip(rows, present, strict=True) if not figure)
    if subject.asked_about.issuperset(lacking):
        return None
    # The weights of several measurands are each on a scale of their own.
    are_named_so = len(subject.by_measurand) > 1 and speaks_of(column.label, "weight")
    weights = [float(row.u or 1) ** -2 for row in rows]
    if not are_named_so and not arithmetic.is_in_proportion(weights, present):
        return None
    labs = ", ".join(dict.fromkeys(row.lab for row in lacking))
    answers = subject.leaving_out(f"that leaves out {labs}", lacking)
    return Suspicion(f"it holds the weights of the results, and gives {labs} none", answers)
