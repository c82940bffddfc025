"""Each method's reference value, with its standard uncertainty and its 95 % interval."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from keycomp.documents.scale import Scale
from keycomp.graphs import style
from keycomp.graphs.drawing import canvas
from keycomp.studies.side_by_side import SideBySide

if TYPE_CHECKING:
    from keycomp.graphs.figure import Graph


def methods_graph(found: Sequence[SideBySide]) -> Graph:
    with canvas(style.WIDTH, 4.4 * len(found)) as figure:
        for axes, one in zip(figure.subplots(len(found), squeeze=False)[:, 0], found, strict=True):
            references = [m.reference for m in one.by_method.values() if m.reference]
            rows, colour = range(len(references)), style.marker(1).colour
            axes.hlines(
                rows,
                *zip(*(r.interval95 for r in references), strict=True),
                color=colour,
                linewidth=1,
                label=" 95 % interval",
            )
            ends = [r.value - r.u for r in references], [r.value + r.u for r in references]
            axes.hlines(rows, *ends, color=colour, linewidth=4, label=r" $\pm u_\mathrm{R}$")
            axes.plot([r.value for r in references], rows, **style.marker(1).properties(5))
            axes.set_yticks(rows, [r.method for r in references])
            axes.set(
                ylim=(len(rows) - 0.4, -0.6),
                xlabel=style.quantity_label(r"$x_\mathrm{R}$", Scale(one.first.unit)),
            )
            axes.locator_params(axis="x", nbins=5)
            axes.grid(axis="x", color="0.9", linewidth=0.6)
            axes.set_axisbelow(True)
            style.si_ticks(axes.xaxis)
            style.legend(axes)
            if len(found) > 1:
                axes.set_title(
                    style.label(one.first.name or "", 60), loc="left", fontweight="bold", pad=20
                )
    return figure
