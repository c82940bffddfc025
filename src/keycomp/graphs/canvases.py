"""Where a graph is drawn: on a new figure of keycomp's own, or on axes that the user gives."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from keycomp.errors import InputError
from keycomp.graphs.style import Axes, PlotArea
from keycomp.messages import Advice, Kind, Option

if TYPE_CHECKING:
    from keycomp.graphs.figure import Graph

CHOOSE_MEASURAND = Advice("Choose one with ", Option("measurand"), ".")


@contextmanager
def canvas(width: float, height: float) -> Iterator[Graph]:
    """Make a figure of this size in inches. Draw on it within the block, to get keycomp's style."""
    from keycomp.graphs.figure import Graph, styled

    with styled():
        yield Graph(figsize=(width, height), layout="constrained")


def stacked_panels(figure: Graph, count: int) -> list[Axes]:
    """Divide a figure into panels, one above the other."""
    return list(figure.subplots(count, squeeze=False).flat)


@contextmanager
def users_axes(axes: Axes) -> Iterator[PlotArea]:
    """Draw on the user's axes in keycomp's style within the block, which is given their size.

    The figure's size, its other axes and matplotlib's settings stay as they are.
    """
    import matplotlib.axes

    from keycomp.graphs.figure import restyle, set_font_size, styled

    if not isinstance(axes, matplotlib.axes.Axes):
        raise InputError.of(
            Kind.INVALID,
            f"a graph is drawn on one matplotlib Axes, not on a {type(axes).__name__}.",
            Advice("Give a single Axes as ", Option("ax"), "."),
        )
    figure = axes.figure
    earlier = _all_axes(axes)
    with styled():
        restyle(axes)
        yield PlotArea(axes.bbox.width / figure.dpi, axes.bbox.height / figure.dpi)
        # Axes that the drawing has added, such as a colour bar, need keycomp's size of type too.
        for added in _all_axes(axes):
            if added not in earlier:
                set_font_size(added)


def _all_axes(axes: Axes) -> list[Axes]:
    """Return the axes of the same figure, and those that are attached to these."""
    return [*axes.figure.axes, *axes.child_axes]


def too_many_panels(each: str, *remedies: Advice) -> InputError:
    """Return the refusal to draw on one Axes a graph that has a panel for `each` of something.

    `each` is a noun, such as "measurand". The `remedies` come before the general advice.
    """
    return InputError.of(
        Kind.UNSUPPORTED,
        f"this graph has a panel for each {each}, so it cannot be drawn on one Axes.",
        *remedies,
        Advice("To get a figure with all the panels, leave out ", Option("ax"), "."),
    )
