"""Pommé's PomPlot: each deviation against its uncertainty, both over the median uncertainty."""

import numpy as np

from keycomp.graphs import style
from keycomp.graphs.bars import series
from keycomp.graphs.style import Axes
from keycomp.model.comparison import Comparison
from keycomp.model.results import MeasurandEvaluation
from keycomp.statistics.covariance import Vector

_LINES = {1: "solid", 2: (0, (5, 3)), 3: (0, (1, 2))}


def pomplot(axes: Axes, comparison: Comparison, measurand: MeasurandEvaluation, _: float) -> None:
    results = measurand.shown
    u = np.array([(r.U or 0) / (measurand.k or 1.96) for r in results])
    typical = float(np.median(u)) or float(u.max()) or 1.0
    x, y = np.array([r.D or 0 for r in results]) / typical, u / typical
    depth, reach = 1.15 * max(y.max(), 1), 1.1 * max(np.abs(x).max(), 3)
    for (name, marker), index in series(comparison, results).items():
        axes.plot(
            x[index], y[index], label=" " + style.label(name, 40), zorder=3, **marker.properties(5)
        )
    for multiple, dashes in _LINES.items():
        edge = multiple * depth
        axes.plot(
            [-edge, 0, edge],
            [depth, 0, depth],
            color="0.3",
            linewidth=0.8,
            linestyle=dashes,
            label=f" $|D_i|$ = {multiple} $u(D_i)$",
        )
    axes.set(xlim=(-reach, reach), ylim=(depth, 0))
    axes.set(xlabel="$D_i$ / median $u(D)$", ylabel="$u(D_i)$ / median $u(D)$")
    # The names stand in two columns beside the plot, where they cannot cover a point.
    halves = np.array_split(np.argsort(x, kind="stable"), 2) if len(x) <= style.MOST_LABELS else []
    longest = max(len(style.label(r.lab, 22)) for r in results)
    axes.spines["left"].set_position(("outward", 14 + 5.4 * longest))
    for side, half in enumerate(halves):
        column = half[np.argsort(y[half], kind="stable")]
        size = min(7.5, style.label_size(len(column), 4.0))
        for i, height in zip(
            column, _spread(y[column] / depth, 1.3 * size / 72 / 4.0), strict=True
        ):
            axes.annotate(
                style.label(results[i].lab, 22),
                (x[i], y[i]),
                (1.02 if side else -0.02, 1 - height),
                textcoords="axes fraction",
                ha="left" if side else "right",
                va="center",
                fontsize=size,
                arrowprops={
                    "arrowstyle": "-",
                    "color": "0.75",
                    "linewidth": 0.5,
                    "relpos": (1 - side, 0.5),
                },
            )
    axes.spines[["top", "right"]].set_visible(False)
    style.legend(axes, columns=3 if len(axes.lines) < 5 else 2)


def _spread(wanted: Vector, gap: float) -> list[float]:
    """Rising positions from 0 to 1, at least `gap` apart and near the wanted ones."""
    places = wanted.tolist()
    for _ in range(200):
        for i in range(1, len(places)):
            push = max(0.0, gap - (places[i] - places[i - 1])) / 2
            places[i - 1], places[i] = places[i - 1] - push, places[i] + push
    for i in range(len(places)):
        places[i] = max(places[i], places[i - 1] + gap if i else gap / 2)
    for i in reversed(range(len(places))):
        places[i] = min(places[i], places[i + 1] - gap if i + 1 < len(places) else 1 - gap / 2)
    return list(places)
