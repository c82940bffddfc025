"""Pommé's PomPlot: each deviation against its uncertainty, both over the median uncertainty.

The uncertainty grows downwards, so the lines |D| = n u(D) spread from the top like a pyramid.
"""

from collections.abc import Sequence

import numpy as np

from keycomp.graphs import regions, style
from keycomp.graphs.bars import positions_by_series
from keycomp.graphs.style import Axes, PlotArea
from keycomp.model.comparison import Comparison
from keycomp.model.results import MeasurandEvaluation
from keycomp.statistics.covariance import Vector

_LINE_STYLES = {1: "solid", 2: (0, (5, 3)), 3: (0, (1, 2))}  # By the n of |D| = n u(D).
_NORMAL_COVERAGE_FACTOR = 1.96  # Where U is half of a 95 % interval, and has no k.
_LONGEST_NAME = 22
_LETTER_WIDTH = 5.4  # Points.
_SPREADING_ROUNDS = 200


def draw_pomplot(
    axes: Axes, comparison: Comparison, measurand: MeasurandEvaluation, area: PlotArea
) -> None:
    """Draw a point for each laboratory, and the lines at 1, 2 and 3 standard uncertainties."""
    results = measurand.shown
    k = measurand.k or _NORMAL_COVERAGE_FACTOR  # Without a k, U is half of a 95 % interval.
    D = np.array([result.D or 0 for result in results])
    u = np.array([(result.U or 0) / k for result in results])
    typical_u = float(np.median(u)) or float(u.max()) or 1.0  # A divisor, so never zero.
    x = D / typical_u
    y = u / typical_u
    # With a margin, the axes reach at least 3 median uncertainties sideways and 1 downwards.
    x_limit = 1.1 * max(np.abs(x).max(), 3)
    y_limit = 1.15 * max(y.max(), 1)

    for (name, marker), positions in positions_by_series(comparison, results).items():
        entry = style.legend_entry(name)
        axes.plot(x[positions], y[positions], label=entry, zorder=3, **marker.properties(size=5))
    for i, result in enumerate(results):
        regions.note_point(axes, result.lab, x[i], y[i])
    for multiple, line_style in _LINE_STYLES.items():
        axes.plot(
            [-multiple * y_limit, 0, multiple * y_limit],
            [y_limit, 0, y_limit],
            color="0.3",
            linewidth=0.8,
            linestyle=line_style,
            label=f" $|D_i|$ = {multiple} $u(D_i)$",
        )
    axes.set(xlim=(-x_limit, x_limit), ylim=(y_limit, 0))
    axes.set(xlabel="$D_i$ / median $u(D)$", ylabel="$u(D_i)$ / median $u(D)$")

    names = [style.label(result.lab, _LONGEST_NAME) for result in results]
    room_for_names = 14 + _LETTER_WIDTH * max(map(len, names))  # In points.
    # The y axis moves out, so that the left column of names fits between it and the plot.
    axes.spines["left"].set_position(("outward", room_for_names))
    if len(names) <= style.MOST_LABELS:
        _name_points(axes, names, x, y, area)
    axes.spines[["top", "right"]].set_visible(False)
    # Each series of points is one of `axes.lines`, as is each line of the pyramid.
    has_several_series = len(axes.lines) > len(_LINE_STYLES) + 1
    style.legend(axes, columns=2 if has_several_series else 3)


def _name_points(axes: Axes, names: Sequence[str], x: Vector, y: Vector, area: PlotArea) -> None:
    """Write the names in two columns beside the plot, where they cannot cover a point."""
    y_limit, _ = axes.get_ylim()  # The y axis runs downwards, so its largest value comes first.
    left_half, right_half = np.array_split(np.argsort(x, kind="stable"), 2)
    for half, on_right in ((left_half, False), (right_half, True)):
        from_top = half[np.argsort(y[half], kind="stable")]
        font_size = min(7.5, style.label_size(len(from_top), area.height))
        line_height = style.LINE_SPACING * font_size / style.POINTS_PER_INCH / area.height
        # These and `line_height` are fractions of the plot's height.
        depths = _spread(y[from_top] / y_limit, line_height)
        # The leader is the line to a name's point, from the end of the name nearer to the plot.
        leader = {"arrowstyle": "-", "color": "0.75", "linewidth": 0.5}
        leader["relpos"] = (0 if on_right else 1, 0.5)
        for i, depth in zip(from_top, depths, strict=True):
            axes.annotate(
                names[i],
                xy=(x[i], y[i]),
                xytext=(1.02 if on_right else -0.02, 1 - depth),  # Just outside the axes.
                textcoords="axes fraction",
                ha="left" if on_right else "right",
                va="center",
                fontsize=font_size,
                arrowprops=dict(leader),
            )


def _spread(wanted: Vector, gap: float) -> list[float]:
    """Return rising positions between 0 and 1, at least `gap` apart and near the wanted ones.

    That keeps the names in a column from overlapping. `wanted` must be sorted.
    """
    positions: list[float] = wanted.tolist()
    # Neighbours that are too close push each other apart, which keeps a cluster centred.
    for _ in range(_SPREADING_ROUNDS):
        for i in range(1, len(positions)):
            push = max(0.0, gap - (positions[i] - positions[i - 1])) / 2
            positions[i - 1] -= push
            positions[i] += push
    # A pass from each end then makes the gaps exact, and brings all within the limits.
    lowest = gap / 2
    for i in range(len(positions)):
        positions[i] = max(positions[i], lowest)
        lowest = positions[i] + gap
    highest = 1 - gap / 2
    for i in reversed(range(len(positions))):
        positions[i] = min(positions[i], highest)
        highest = positions[i] - gap
    return positions
