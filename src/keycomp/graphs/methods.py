"""Each method's reference value, with its standard uncertainty and its 95 % interval."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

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
            values, scale = [r.value for r in references], Scale(one.first.unit)
            nominal = style.Nominal.of(values, max(r.u for r in references), scale)
            low, high = ([nominal.place(r.interval95[i]) for r in references] for i in (0, 1))
            axes.hlines(rows, low, high, color=colour, linewidth=1, label=" 95 % interval")
            x, u = np.array([(nominal.place(r.value), r.u) for r in references]).T
            axes.hlines(rows, x - u, x + u, color=colour, linewidth=4, label=r" $\pm u_\mathrm{R}$")
            axes.plot(x, rows, **style.marker(1).properties(5))
            axes.set_yticks(rows, [r.method for r in references])
            axes.set(
                ylim=(len(rows) - 0.4, -0.6),
                xlabel=nominal.label(r"$x_\mathrm{R}$"),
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
