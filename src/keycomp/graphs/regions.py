"""Where each laboratory is in a graph, so that a page can lay a link over that place.

A graph notes the places while it is drawn. Their positions are known only when it has been laid
out, which matplotlib does on saving.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from keycomp.graphs.style import POINTS_PER_INCH, Axes

if TYPE_CHECKING:
    from keycomp.graphs.figure import Graph

_AROUND_A_POINT = 6.0  # From a point to the edge of its region, in points.

Interval = tuple[float, float]


class Place(NamedTuple):
    """A laboratory's part of a panel, in the units of its data. None is the whole of an axis."""

    lab: str
    axes: Axes
    x: Interval | None
    y: Interval | None


class Region(NamedTuple):
    """A laboratory's rectangle, in points from the top left of the figure, as in its SVG file."""

    lab: str
    left: float
    top: float
    width: float
    height: float


def note_columns(axes: Axes, labs: Sequence[str]) -> None:
    """Note that these laboratories stand at x = 0, 1, ..."""
    for i, lab in enumerate(labs):
        _note(Place(lab, axes, x=(i - 0.5, i + 0.5), y=None))


def note_rows(axes: Axes, labs: Sequence[str]) -> None:
    """Note that these laboratories stand at y = 0, 1, ..."""
    for i, lab in enumerate(labs):
        _note(Place(lab, axes, x=None, y=(i - 0.5, i + 0.5)))


def note_point(axes: Axes, lab: str, x: float, y: float) -> None:
    """Note that a laboratory has a point here. A date is as good as a number."""
    x = axes.convert_xunits(x)
    _note(Place(lab, axes, x=(x, x), y=(y, y)))


def note_panel(axes: Axes, lab: str) -> None:
    """Note that the whole panel is about one laboratory."""
    _note(Place(lab, axes, x=None, y=None))


def _note(place: Place) -> None:
    from keycomp.graphs.figure import Graph

    if isinstance(place.axes.figure, Graph):  # A user's own figure is left as it is.
        place.axes.figure.places.append(place)


def regions_of(graph: Graph) -> list[Region]:
    """Return the laboratories' regions in a graph that has been saved, and so laid out."""
    return [_region(graph, place) for place in graph.places]


def _region(graph: Graph, place: Place) -> Region:
    """Convert a place to a rectangle. A single point gets a margin, so that it can be clicked."""
    axes = place.axes
    corners = list(zip(place.x or axes.get_xlim(), place.y or axes.get_ylim(), strict=True))
    points = axes.transData.transform(corners) * POINTS_PER_INCH / graph.dpi
    left, bottom = points.min(axis=0).tolist()
    right, top = points.max(axis=0).tolist()
    margin = _AROUND_A_POINT if corners[0] == corners[1] else 0.0
    return Region(
        place.lab,
        left=left - margin,
        top=graph.get_figheight() * POINTS_PER_INCH - top - margin,
        width=right - left + 2 * margin,
        height=top - bottom + 2 * margin,
    )
