"""Recomputing a sheet's figures from others, to their printed digits.

Arithmetic works in any language. A column or a row that it explains needs no question, and a mean
that it reproduces shows that the table was read as its author meant it.
"""

import math
import statistics
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from keycomp.formats.sheets.figures import Figure

Figures = Sequence[Figure | None]  # A column's, with None for a cell that has no number.

WEIGHTED_MEAN = "weighted mean"
MEAN = "mean"
RANDOM_EFFECTS_MEAN = "random-effects mean"
FEWEST_FOR_A_FIT = 3  # Any two points lie on a straight line.
_MOST_LEFT_OUT = 3
_MOST_SETS_TRIED = 1000


def rounds_to(number: float, figure: Figure, slack: float = 0.0) -> bool:
    """Return whether a number, rounded to a figure's digits, is that figure or within `slack`."""
    return abs(number - figure.value) <= 0.51 * figure.step + slack + 1e-13 * abs(number)


# Summaries of results


class Estimate(NamedTuple):
    """A value that sums up some results, with the uncertainties that may be quoted for it."""

    name: str
    value: float
    uncertainties: tuple[float, ...]


def weighted_mean(x: Sequence[float], u: Sequence[float]) -> tuple[float, float]:
    """Return the mean with the weights 1/u², and its standard uncertainty."""
    least = min(u)  # Scaling by it keeps the squares in range.
    weights = [(least / one) ** 2 for one in u]
    total = math.fsum(weights)
    offset = math.fsum(w * (one - x[0]) for w, one in zip(weights, x, strict=True)) / total
    return x[0] + offset, least / math.sqrt(total)


def birge_ratio(x: Sequence[float], u: Sequence[float]) -> float:
    """Return how far two or more results scatter, in units of their uncertainties."""
    mean, _ = weighted_mean(x, u)
    residuals = ((value - mean) / its_u for value, its_u in zip(x, u, strict=True))
    return math.hypot(*residuals) / math.sqrt(len(x) - 1)


def estimates(x: Sequence[float], u: Sequence[float]) -> list[Estimate]:
    """Return the summaries that pilots compute in a spreadsheet, for two or more results."""
    n = len(x)
    weighted, u_weighted = weighted_mean(x, u)
    birge = birge_ratio(x, u)
    mean = math.fsum(x) / n
    s = math.hypot(*(value - mean for value in x)) / math.sqrt(n - 1)
    median = statistics.median(x)
    mad = 1.4826 * statistics.median(abs(value - median) for value in x)
    # DerSimonian and Laird's dark uncertainty, from the weights as fractions of their sum.
    sum_of_squares = math.fsum((u_weighted / one) ** 4 for one in u)
    excess = max(0.0, (n - 1) * (min(birge, 1e100) ** 2 - 1))
    tau = u_weighted * math.sqrt(excess / max(1 - sum_of_squares, 1e-12))
    random_effects, u_random = weighted_mean(x, [math.hypot(one, tau) for one in u])
    return [
        Estimate(WEIGHTED_MEAN, weighted, (u_weighted, u_weighted * birge)),
        Estimate(MEAN, mean, (s / math.sqrt(n), s, math.hypot(*u) / n, math.fsum(u) / n)),
        Estimate("median", median, (1.2533 * mad / math.sqrt(n), mad)),
        Estimate(RANDOM_EFFECTS_MEAN, random_effects, (u_random,)),
    ]


def left_out_to_give(
    figure: Figure, x: Sequence[float], u: Sequence[float]
) -> list[tuple[int, ...]]:
    """Return each smallest set of results without which a mean of the others is this figure."""
    mean, u_mean = weighted_mean(x, u)
    shares = [(u_mean / one) ** 2 for one in u]  # Of the whole weight.
    plain_mean = math.fsum(x) / len(x)

    def means_without(left_out: tuple[int, ...]) -> Iterator[float]:
        rest_of_weight = 1 - sum(shares[i] for i in left_out)
        if rest_of_weight > 1e-9:
            yield mean - sum(shares[i] * (x[i] - mean) for i in left_out) / rest_of_weight
        yield plain_mean - sum(x[i] - plain_mean for i in left_out) / (len(x) - len(left_out))

    for count in range(1, min(_MOST_LEFT_OUT, len(x) - 2) + 1):
        if count > 1 and math.comb(len(x), count) > _MOST_SETS_TRIED:
            break
        found = [
            left_out
            for left_out in combinations(range(len(x)), count)
            if any(rounds_to(other, figure) for other in means_without(left_out))
        ]
        if found:
            return found
    return []


# One column from others


class StraightLine(NamedTuple):
    """y = intercept + slope × x."""

    slope: float
    intercept: float


def straight_line(x: Sequence[float | None], y: Figures, slack: float = 0.0) -> StraightLine | None:
    """Return the line that gives a column from these numbers, or None if none does.

    `slack` is how far each x may be off, as when it is rounded itself. A column that hardly varies
    within its digits would fit any line, and so has none.
    """
    points = [(a, b) for a, b in zip(x, y, strict=False) if a is not None and b is not None]
    xs = [a for a, _ in points]
    ys = [b.value for _, b in points]
    if len(points) < FEWEST_FOR_A_FIT or len(set(xs)) < 2:
        return None
    # A workbook drops trailing zeros, so the finest step is the column's own.
    step = min(b.step for _, b in points)
    try:
        slope, intercept = statistics.linear_regression([a - xs[0] for a in xs], ys)
    except (statistics.StatisticsError, OverflowError):
        return None
    spread = max(ys) - min(ys)
    tolerance = step + abs(slope) * slack + 1e-6 * spread
    fits = all(
        abs(intercept + slope * (a - xs[0]) - b) <= tolerance for a, b in zip(xs, ys, strict=True)
    )
    if not fits or spread < 4 * tolerance:
        return None
    return StraightLine(slope, intercept - slope * xs[0])


def share_that_match(numbers: Sequence[float | None], column: Figures, slack: float = 0.0) -> float:
    """Return the share of a column's figures that are these numbers, rounded.

    `slack` is a fraction of the number. Rows that lack either are not counted.
    """
    pairs = [(a, b) for a, b in zip(numbers, column, strict=False) if a is not None and b]
    step = min((b.step for _, b in pairs), default=0.0)
    matches = [rounds_to(a, b._replace(step=step), slack * abs(a)) for a, b in pairs]
    return sum(matches) / len(matches) if matches else 0.0


def is_sum_in_quadrature(total: Figure | None, terms: Figures) -> bool:
    """Return whether a figure is the root of the sum of the squares of two or more others."""
    present = [term for term in terms if term and term.value]
    if total is None or len(present) < 2:
        return False
    rounding = min(max(term.step for term in present), 0.1 * total.value)
    is_largest = total.value >= max(abs(term.value) for term in present)
    root = math.hypot(*(term.value for term in present))
    return is_largest and rounds_to(root, total._replace(step=min(total.step, rounding)), rounding)


def row_by_row(formula: Callable[..., float], *columns: Figures) -> list[float | None]:
    """Return a formula's result for each row, or None where a cell is missing or it fails."""
    results: list[float | None] = []
    for figures in zip(*columns, strict=False):
        try:
            is_complete = all(figures)
            results.append(formula(*(f.value for f in figures if f)) if is_complete else None)
        except (ArithmeticError, ValueError):
            results.append(None)
    return results


def values_of(column: Figures) -> list[float | None]:
    """Return a column's numbers, with None for each cell that has none."""
    return [figure.value if figure else None for figure in column]


def finest_step(column: Figures) -> float:
    """Return what the last digit of a column's most precise figure is worth."""
    return min((figure.step for figure in column if figure), default=0.0)


def is_change_of_origin(values: Figures, column: Figures) -> bool:
    """Return whether a column is the values less a reference or a nominal value, on any scale.

    So are D = x - x_R, a relative deviation and a ratio. A constant correction is not, since it
    gives other results of the same size, which may be the ones to use.
    """
    line = straight_line(values_of(values), column, slack=finest_step(values) / 2)
    if line is None or not line.slope:
        return False
    numbers = [figure.value for figure in values if figure]
    low, high = min(numbers), max(numbers)
    zero = -line.intercept / line.slope  # The value at which the column is 0.
    width = high - low
    if not _is_power_of_ten(line.slope) and not _is_power_of_ten(line.slope * max(-low, high)):
        return False
    is_rescaled = not 0.5 < abs(line.slope) < 2
    is_ratio = abs(zero) <= finest_step(values)
    has_nominal_value = abs(zero) > 30 * width
    is_deviation = low - width <= zero <= high + width
    return is_rescaled or is_ratio or has_nominal_value or is_deviation


def _is_power_of_ten(number: float) -> bool:
    exponent = math.log10(abs(number)) if number else 0.5
    return abs(exponent - round(exponent)) < 0.08


def follows_from_results(column: Figures, x: Sequence[Figure], u: Sequence[float]) -> bool:
    """Return whether a column is one that pilots compute from the results in its rows.

    Those are a deviation, a weight, a multiple of u, U(D), En, a term of chi-squared and the like.
    Each is in proportion to some function of x and u, whatever its scale and its k.
    """
    if is_change_of_origin(x, column):
        return True
    values = [figure.value for figure in x]
    mean, u_mean = weighted_mean(values, u)
    try:
        rows = [
            _usual_terms(value, (value - mean) / u_mean, its_u / u_mean)
            for value, its_u in zip(values, u, strict=True)
        ]
    except OverflowError:
        return False
    return any(is_in_proportion(terms, column) for terms in zip(*rows, strict=True))


def _usual_terms(x: float, d: float, u: float) -> list[float]:
    """Return what pilots tabulate for a result. d = x - x_R and u are in units of u(x_R)."""
    terms = [1 / u**2, x / u**2, u**2, u / abs(x or 1), abs(d), d**2, (d / u) ** 2, d / u**2]
    # u(D) is u alone, or less u(x_R) for a result in the mean, or more for one outside it.
    for u_of_d in (u, math.sqrt(max(u**2 - 1, 1e-12)), math.sqrt(u**2 + 1)):
        terms += [u_of_d, d / u_of_d, abs(d) / u_of_d]
    return terms


def is_in_proportion(numbers: Sequence[float | None], column: Figures) -> bool:
    """Return whether a column is these numbers times a constant.

    Three per cent are allowed, since the pilot may have used more digits than the table shows.
    """
    pairs = [(a, b.value) for a, b in zip(numbers, column, strict=False) if a is not None and b]
    largest = max((abs(a) for a, _ in pairs), default=0.0)
    if len(pairs) < FEWEST_FOR_A_FIT or not 0 < largest < math.inf:
        return False
    pairs = [(a / largest, b) for a, b in pairs]
    factor = sum(a * b for a, b in pairs) / sum(a * a for a, _ in pairs)
    tolerance = 0.6 * finest_step(column) + 0.03 * abs(factor)
    has_enough_digits = abs(factor) > 4 * finest_step(column)
    return has_enough_digits and all(abs(factor * a - b) <= tolerance for a, b in pairs)
