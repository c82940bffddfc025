"""The KCRV of each release, with its standard uncertainty."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from keycomp.documents.scale import Scale
from keycomp.graphs import style
from keycomp.graphs.drawing import canvas

if TYPE_CHECKING:
    from keycomp.graphs.figure import Graph

HEIGHT = 2.4  # Of one measurand's panel, in inches.


class Series(NamedTuple):
    """Each point is a release's label, its KCRV and u. The last is set off, if `present`."""

    name: str | None
    unit: str | None
    points: Sequence[tuple[str, float, float]]
    present: bool


def releases_graph(panels: Sequence[Series]) -> Graph:
    with canvas(style.WIDTH, HEIGHT * len(panels)) as figure:
        for axes, one in zip(
            figure.subplots(len(panels), squeeze=False)[:, 0], panels, strict=True
        ):
            labels, values, us = zip(*one.points, strict=True)
            nominal = style.Nominal.of(values, max(us), Scale(one.unit))
            for x, (value, u) in enumerate(zip(values, us, strict=True)):
                marker = style.marker(0 if one.present and x == len(values) - 1 else 1)
                axes.errorbar(x, nominal.place(value), u, elinewidth=0.9, **marker.properties(5))
            if one.present:
                axes.axhline(nominal.place(values[-1]), color="0.6", linewidth=0.7, zorder=0)
            style.name_columns(axes, labels, style.WIDTH - 1)
            if sum(map(len, labels)) < 85 and max(map(len, labels)) * len(labels) < 110:
                axes.tick_params(axis="x", labelrotation=0)
            axes.set_ylabel(nominal.label(r"$x_\mathrm{R}$"))
            style.si_ticks(axes.yaxis)
            if one.name:
                axes.set_title(style.label(one.name, 60), loc="left", fontweight="bold")
    return figure
