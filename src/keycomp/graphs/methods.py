"""Each method's reference value, with its standard uncertainty and its 95 % interval."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from keycomp.documents.scale import Scale
from keycomp.errors import require_known
from keycomp.graphs import style
from keycomp.graphs.canvases import (
    CHOOSE_MEASURAND,
    canvas,
    stacked_panels,
    too_many_panels,
    users_axes,
)
from keycomp.graphs.style import Axes
from keycomp.studies.side_by_side import SideBySide

if TYPE_CHECKING:
    from keycomp.graphs.figure import Graph

_HEIGHT = 4.4  # Of one measurand's panel, in inches.


def methods_graph(studies: Sequence[SideBySide]) -> Graph:
    """Return a figure with a panel for each measurand's methods."""
    with canvas(style.WIDTH, _HEIGHT * len(studies)) as figure:
        for axes, study in zip(stacked_panels(figure, len(studies)), studies, strict=True):
            _draw_methods(axes, study)
            if len(studies) > 1:
                _name_measurand(axes, study)
    return figure


def draw_methods_on(
    ax: Axes, studies: Sequence[SideBySide], measurand: str | None = None, *, doubts: int
) -> None:
    """Draw one measurand's methods on the user's axes, with a warning if there are `doubts`.

    `measurand` is a name, which is needed only where there are several.
    """
    from keycomp.graphs.figure import warn_of_doubts

    if measurand is not None:
        by_name = {study.first.name: study for study in studies if study.first.name}
        chosen = by_name[require_known(measurand, by_name, "measurand")]
    elif len(studies) > 1:
        raise too_many_panels("measurand", CHOOSE_MEASURAND)
    else:
        chosen = studies[0]
    with users_axes(ax):
        _draw_methods(ax, chosen)
        title = _name_measurand(ax, chosen) if len(studies) > 1 else None
        warn_of_doubts(ax, doubts, title)


def _name_measurand(axes: Axes, study: SideBySide) -> Any:
    return style.title(axes, study.first.name or "", pad=20)


def _draw_methods(axes: Axes, study: SideBySide) -> None:
    """Draw a row for each method: a thin line for its interval, and a thick one for ±u_R."""
    references = [each.reference for each in study.by_method.values() if each.reference]
    values = [reference.value for reference in references]
    u = np.array([reference.u for reference in references])
    # If all values start with the same many digits, the axis leaves out a round nominal value.
    nominal = style.Nominal.of(values, float(u.max()), Scale(study.first.unit))
    x = np.array([nominal.position(value) for value in values])
    intervals = [reference.interval95 for reference in references]
    lows = [nominal.position(low) for low, _ in intervals]
    highs = [nominal.position(high) for _, high in intervals]

    rows = range(len(references))
    marker = style.marker(1)
    axes.hlines(rows, lows, highs, color=marker.colour, linewidth=1, label=" 95 % interval")
    axes.hlines(rows, x - u, x + u, color=marker.colour, linewidth=4, label=r" $\pm u_\mathrm{R}$")
    axes.plot(x, rows, **marker.properties(size=5))
    axes.set_yticks(rows, [reference.method for reference in references])
    axes.set_ylim(len(rows) - 0.4, -0.6)  # The first method is at the top.
    axes.set_xlabel(nominal.label(r"$x_\mathrm{R}$"))
    axes.locator_params(axis="x", nbins=5)
    style.light_grid(axes, "x")
    style.si_ticks(axes.xaxis)
    style.legend(axes)
