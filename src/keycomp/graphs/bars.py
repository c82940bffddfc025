"""The graphs with a bar for each laboratory: degrees of equivalence, and the results themselves."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from keycomp.documents.scale import Scale
from keycomp.graphs import regions, style
from keycomp.graphs.style import Axes, Marker, PlotArea
from keycomp.model.comparison import Comparison
from keycomp.model.results import MeasurandEvaluation, Result
from keycomp.quantities.in_names import are_deviations
from keycomp.statistics.covariance import Vector

_GREATEST_RELATIVE_D = 0.25
_MOST_LARGE_MARKERS = 30
_LEFT_OUT = Marker("x", "0.3")
_OLD_RESULTS = Marker("s", "black")


class Series(NamedTuple):
    """What some results share: an entry in the legend, and its marker."""

    name: str
    marker: Marker


class _Bar(NamedTuple):
    middle: float
    half_length: float


def positions_by_series(
    comparison: Comparison, results: Sequence[Result]
) -> dict[Series, list[int]]:
    """Return the positions of each series' results.

    Each comparison is a series. So are the results that the record calls old, which come last.

    A series is the results that share a marker and an entry in the legend, and a position is an
    index in `results`.
    """
    links = list(dict.fromkeys(result.comparison for result in results if result.linked))
    old_before = comparison.display.old_before  # A year, or None to mark no result as old.
    positions: dict[Series, list[int]] = {}
    old_positions = []
    for i, result in enumerate(results):
        if old_before and result.measured and int(_year(result.measured)) < old_before:
            old_positions.append(i)
            continue
        # The direct results take the first marker, and each link one of the next.
        number = 1 + links.index(result.comparison) if result.linked else 0
        series = Series(result.comparison or "results", style.marker(number))
        positions.setdefault(series, []).append(i)
    if old_positions:
        positions[Series(f"before {old_before}", _OLD_RESULTS)] = old_positions
    return positions


def _year(iso_date: str) -> str:
    return iso_date[:4]


def draw_equivalence(
    axes: Axes, comparison: Comparison, measurand: MeasurandEvaluation, area: PlotArea
) -> None:
    """Draw each laboratory's D with a bar of ±U, as in the BIPM's reports."""
    scale = Scale.of(measurand.unit, comparison.display)
    results = measurand.shown
    bars = [_Bar(scale.scaled(result.D or 0), scale.scaled(result.U or 0)) for result in results]
    _draw_bars(axes, bars, positions_by_series(comparison, results))
    _finish_axes(axes, results, area)
    axes.axhline(0, color="black", linewidth=0.9)
    farthest = max(scale.scaled(abs(result.D or 0) + (result.U or 0)) for result in results)
    limit = 1.08 * farthest if farthest else 1  # A margin, and a range even if all are zero.
    axes.set_ylim(-limit, limit)
    axes.set_ylabel(style.quantity_label("$D_i$", scale))
    x_R = scale.scaled(measurand.reference.value) if measurand.reference else 0.0
    is_relative_already = measurand.unit is None and scale.unit is not None
    is_far_from_zero = limit < _GREATEST_RELATIVE_D * abs(x_R)
    size = abs(measurand.reference.value) if measurand.reference else 0.0
    has_meaning = is_far_from_zero and not are_deviations(measurand.name, measurand.unit, size)
    if has_meaning and not is_relative_already:
        _add_relative_scale(axes, x_R, limit)
    style.legend(axes)


def draw_against_parent(
    axes: Axes, comparison: Comparison, measurand: MeasurandEvaluation, area: PlotArea
) -> None:
    """Draw each laboratory's D and U against the KCRV of the parent comparison."""
    assert measurand.parent is not None
    as_shown = replace(comparison, display=measurand.parent.display)
    draw_equivalence(axes, as_shown, measurand.parent.seen_from_parent, area)


class _RelativeScale(NamedTuple):
    """Converts between D and its relative value. Unlike lambdas, its methods can be pickled."""

    factor: float

    def from_absolute(self, D: Vector) -> Vector:
        return D * self.factor

    def to_absolute(self, relative: Vector) -> Vector:
        return relative / self.factor


def _add_relative_scale(axes: Axes, x_R: float, limit: float) -> None:
    """Add a scale of D / |x_R| on the right of axes that run from -limit to limit.

    It is in per cent or in parts in a power of ten, whichever gives handy figures.
    """
    power = _relative_power(limit / abs(x_R))
    scale = _RelativeScale(factor=10**power / abs(x_R))
    right = axes.secondary_yaxis("right", functions=(scale.from_absolute, scale.to_absolute))
    unit = "%" if power == 2 else f"$10^{{-{power}}}$"
    divisor = r"$|x_\mathrm{R}|$" if x_R < 0 else r"$x_\mathrm{R}$"
    right.set_ylabel(f"($D_i$ / {divisor}) / {unit}")
    style.si_ticks(right.yaxis)


def _relative_power(largest: float) -> int:
    """Return n, such that deviations up to `largest` read well in parts in 10^n.

    It is 2 for per cent, and otherwise a multiple of 3.
    """
    if largest > 0.01:
        return 2
    if largest > 1e-3:
        return 3
    # The largest multiple of 3 at which `largest` reads as 100 or less, but no less than 6.
    power_that_gives_100 = 2 - math.log10(largest)
    return max(6, 3 * math.floor(power_that_gives_100 / 3))


def draw_results(
    axes: Axes, comparison: Comparison, measurand: MeasurandEvaluation, area: PlotArea
) -> None:
    """Draw each result with a bar of ±u, over the KCRV and its band of ±u_R."""
    scale = Scale.for_values(measurand.unit, comparison.display)
    results = measurand.results
    largest_u = max(result.u for result in results)
    # If all values start with the same many digits, the axis leaves out a round nominal value.
    nominal = style.Nominal.of([result.value for result in results], largest_u, scale)
    bars = [_Bar(nominal.position(result.value), scale.scaled(result.u)) for result in results]
    _draw_bars(axes, bars, _positions_by_membership(comparison, measurand))
    _finish_axes(axes, results, area)
    for i, result in enumerate(results):
        if result.reference_value is not None:
            entry = r" $x_{\mathrm{R}i}$" if i == 0 else None
            level = nominal.position(result.reference_value)
            axes.plot([i - 0.3, i + 0.3], [level, level], color="black", linewidth=0.9, label=entry)
    if reference := measurand.reference:
        x_R = nominal.position(reference.value)
        u_R = scale.scaled(reference.u)
        entry = r" $x_\mathrm{R} \pm u_\mathrm{R}$"
        axes.axhspan(x_R - u_R, x_R + u_R, color="0.86", zorder=0.4, label=entry)
        axes.axhline(x_R, color="black", linewidth=0.9)
    axes.set_ylabel(nominal.label(r"($x_i \pm u_i$)"))
    style.legend(axes)


def _positions_by_membership(
    comparison: Comparison, measurand: MeasurandEvaluation
) -> dict[Series, list[int]]:
    """Return the usual series, but with one more for the direct results outside the KCRV.

    The usual series are one for each comparison, each with the indices of its results. If no result
    is in the KCRV, as with an assigned value, none is marked as outside it.
    """
    results = measurand.results
    has_members = measurand.workings.method.is_consensus and any(r.in_reference for r in results)
    left_out = Series(f"not in the {measurand.naming.reference}", _LEFT_OUT)
    positions: dict[Series, list[int]] = {}
    for series, of_series in positions_by_series(comparison, results).items():
        for i in of_series:
            is_left_out = has_members and not (results[i].in_reference or results[i].linked)
            positions.setdefault(left_out if is_left_out else series, []).append(i)
    return positions


def _draw_bars(axes: Axes, bars: Sequence[_Bar], positions: dict[Series, list[int]]) -> None:
    """Draw each bar at its position, with the marker of its series in the middle."""
    size = 5.5 if len(bars) <= _MOST_LARGE_MARKERS else 4.2  # Of a marker, in points.
    for (name, marker), x in positions.items():
        y = [bars[i].middle for i in x]
        errors = [bars[i].half_length for i in x]
        axes.errorbar(
            x, y, errors, fmt="none", ecolor=marker.colour, elinewidth=1, capsize=size / 2
        )
        axes.plot(x, y, label=style.legend_entry(name), zorder=3, **marker.properties(size))


def _finish_axes(axes: Axes, results: Sequence[Result], area: PlotArea) -> None:
    """Name the bars, separate the comparisons by dashed lines, and add the grid."""
    for i, (left, right) in enumerate(pairwise(results)):
        if left.comparison != right.comparison:
            axes.axvline(i + 0.5, color="0.6", linewidth=0.7, linestyle=(0, (4, 3)))
    counts = Counter(result.lab for result in results)
    names = []
    for result in results:
        if counts[result.lab] > 1 and result.measured:  # The year tells its bars apart.
            names.append(f"{result.lab} {_year(result.measured)}")
        else:
            names.append(result.lab)
    style.name_columns(axes, names, area.width)
    regions.note_columns(axes, [result.lab for result in results])
    style.si_ticks(axes.yaxis)
    style.light_grid(axes, "y")
