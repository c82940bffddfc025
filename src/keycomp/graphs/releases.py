"""The KCRV of each release, with its standard uncertainty."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from keycomp.documents.scale import Scale
from keycomp.graphs import style
from keycomp.graphs.canvases import canvas, stacked_panels
from keycomp.graphs.style import Axes

if TYPE_CHECKING:
    from keycomp.graphs.figure import Graph

HEIGHT = 2.4  # Of one measurand's panel, in inches.

# The letters that fit along the x axis: in all, and if every label were as long as the longest.
_MOST_LETTERS = 84
_MOST_LETTERS_IF_ALL_LONGEST = 109


class Series(NamedTuple):
    """One measurand's KCRV over the releases."""

    name: str | None
    unit: str | None
    points: Sequence[tuple[str, float, float]]  # Each release's label, its KCRV and that one's u.
    ends_at_present: bool  # Whether the last point is the present KCRV, which then stands out.


def releases_graph(panels: Sequence[Series]) -> Graph:
    """Return a figure with a panel for each measurand's releases."""
    with canvas(style.WIDTH, HEIGHT * len(panels)) as figure:
        for axes, series in zip(stacked_panels(figure, len(panels)), panels, strict=True):
            _draw_releases(axes, series)
    return figure


def _draw_releases(axes: Axes, series: Series) -> None:
    """Draw a bar for each release, and a line across them at the present KCRV."""
    labels, values, uncertainties = zip(*series.points, strict=True)
    # If all values start with the same many digits, the axis leaves out a round nominal value.
    nominal = style.Nominal.of(values, max(uncertainties), Scale(series.unit))
    for x, (value, u) in enumerate(zip(values, uncertainties, strict=True)):
        is_present = series.ends_at_present and x == len(values) - 1
        marker = style.marker(0 if is_present else 1)
        axes.errorbar(x, nominal.position(value), u, elinewidth=0.9, **marker.properties(size=5))
    if series.ends_at_present:
        axes.axhline(nominal.position(values[-1]), color="0.6", linewidth=0.7, zorder=0)
    style.name_columns(axes, labels, style.PLOT_WIDTH)
    if _fit_horizontally(labels):
        axes.tick_params(axis="x", labelrotation=0)
    axes.set_ylabel(nominal.label(r"$x_\mathrm{R}$"))
    style.si_ticks(axes.yaxis)
    if series.name:
        style.title(axes, series.name)


def _fit_horizontally(labels: Sequence[str]) -> bool:
    """Return whether the labels fit side by side without being turned.

    `name_columns` assumes wide capitals, so it turns some labels that would fit.
    """
    lengths = [len(label) for label in labels]
    if sum(lengths) > _MOST_LETTERS:
        return False
    return max(lengths) * len(labels) <= _MOST_LETTERS_IF_ALL_LONGEST
