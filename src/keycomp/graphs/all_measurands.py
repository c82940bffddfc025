"""Each laboratory's D / U for all the measurands, which needs no common unit."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from keycomp.graphs import style
from keycomp.graphs.canvases import canvas, stacked_panels
from keycomp.model.results import MeasurandEvaluation

if TYPE_CHECKING:
    from keycomp.graphs.figure import Graph

HEIGHT = 3.4  # Inches.

_SPREAD = 0.7  # Of a laboratory's points, as a part of its column.
_MOST_IN_A_LEGEND = 6  # More measurands share one marker.
_MOST_LARGE_MARKERS = 200
_LEAST_LIMIT = 1.5  # Of the axis, so that the band never fills it.


def all_measurands_graph(measurands: Sequence[MeasurandEvaluation]) -> Graph:
    """Return a figure with a column for each laboratory, and in it a point for each measurand."""
    results = [result for measurand in measurands for result in measurand.shown]
    labs = sorted({result.lab for result in results}, key=str.casefold)
    column_of = {lab: column for column, lab in enumerate(labs)}
    has_legend = len(measurands) <= _MOST_IN_A_LEGEND
    size = 4.2 if len(results) <= _MOST_LARGE_MARKERS else 2.0
    with canvas(style.WIDTH, HEIGHT) as figure:
        (axes,) = stacked_panels(figure, 1)
        for number, measurand in enumerate(measurands):
            offset = _SPREAD * ((number + 0.5) / len(measurands) - 0.5)
            drawn = [result for result in measurand.shown if result.En is not None]
            axes.plot(
                [column_of[result.lab] + offset for result in drawn],
                [result.En or 0.0 for result in drawn],
                label=style.legend_entry(measurand.name or "") if has_legend else None,
                **style.marker(number if has_legend else 0).properties(size),
            )
        axes.axhspan(-1, 1, color="0.92", zorder=0.4)
        axes.axhline(0, color="black", linewidth=0.9, zorder=1)
        if len(labs) <= style.MOST_LABELS:
            for column in range(1, len(labs)):
                axes.axvline(column - 0.5, color="0.8", linewidth=0.5, zorder=0.5)
        limit = max(_LEAST_LIMIT, 1.08 * max(abs(result.En or 0) for result in results))
        axes.set_ylim(-limit, limit)
        axes.set_ylabel("$D_i$ / $U_i$")
        style.name_columns(axes, labs, style.PLOT_WIDTH)
        if len(labs) > style.MOST_LABELS:
            axes.set_xlabel("Laboratories, in alphabetical order")
        style.si_ticks(axes.yaxis)
        style.legend(axes, columns=3)
    return figure
