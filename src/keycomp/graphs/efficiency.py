"""The efficiency curve with its band, over the leave-one-out errors."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from keycomp.graphs import style
from keycomp.graphs.canvases import canvas, users_axes
from keycomp.graphs.style import Axes
from keycomp.sir.efficiency import Efficiency
from keycomp.statistics.covariance import Vector
from keycomp.studies.chamber import Check

if TYPE_CHECKING:
    from keycomp.graphs.figure import Graph

_K = 2  # The coverage factor of the band and of the bars.
_NORMALISED_AT = 1000.0  # keV.
_ENERGY_TICKS = (20, 30, 50, 100, 200, 500, 1000, 2000)  # keV.
_ENERGY_LABEL = "$E$ / keV"
_CURVE_POINTS = 300
_STAGGER = 0.15  # Sets a nuclide's two points apart.


class _Curve(NamedTuple):
    """The fitted curve, sampled a little beyond the energies that its data cover."""

    energy: Vector
    # Efficiency is nearly proportional to energy, so its shape shows only in the quotient.
    shape: Vector
    u_rel: Vector

    @classmethod
    def of(cls, efficiency: Efficiency) -> _Curve:
        """Sample the curve, with its shape normalised to 1 at `_NORMALISED_AT`.

        The shape is efficiency over energy. The samples run 10 % beyond the data at each end.
        """
        lowest, highest = efficiency.energy_range
        energy = np.geomspace(0.9 * lowest, 1.1 * highest, _CURVE_POINTS)
        value, u_rel = efficiency.at(energy)
        (normalising_value,), _ = efficiency.at(np.array([_NORMALISED_AT]))
        shape = value / energy / (normalising_value / _NORMALISED_AT)
        return cls(energy, shape, u_rel)


def efficiency_graph(efficiency: Efficiency, checks: Sequence[Check]) -> Graph:
    """Return a figure with three panels: the curve, its band enlarged, and each nuclide's error."""
    curve = _Curve.of(efficiency)
    with canvas(style.WIDTH, height=7.4) as figure:
        top, middle, bottom = figure.subplots(3, height_ratios=[3, 1.3, 2.2])
        _draw_curve(top, curve)
        _draw_band(middle, curve)
        _draw_errors(bottom, checks)
    return figure


def draw_efficiency_on(ax: Axes, efficiency: Efficiency, *, doubts: int = 0) -> None:
    """Draw the main panel, the curve with its band, on the user's axes.

    If there are `doubts`, open questions about the input, a warning above it gives their number.
    """
    from keycomp.graphs.figure import warn_of_doubts

    with users_axes(ax):
        _draw_curve(ax, _Curve.of(efficiency))
        ax.set_xlabel(_ENERGY_LABEL)
        warn_of_doubts(ax, doubts, title=None)


def _draw_curve(axes: Axes, curve: _Curve) -> None:
    """Draw the shape of the curve, within its band."""
    colour = style.marker(1).colour
    axes.plot(curve.energy, curve.shape, color=colour, linewidth=1.2, label=" fitted curve")
    # The relative uncertainty is that of the logarithm, so the band is a factor either way.
    low = curve.shape * np.exp(-_K * curve.u_rel)
    high = curve.shape * np.exp(_K * curve.u_rel)
    axes.fill_between(curve.energy, low, high, color="0.8", label=f" band, $k$ = {_K}")
    axes.set_ylabel(rf"$\varepsilon$ / $E$, relative to {_NORMALISED_AT:.0f} keV")
    style.legend(axes)
    _set_energy_axis(axes, curve.energy)


def _draw_band(axes: Axes, curve: _Curve) -> None:
    """Draw the band alone, in per cent. The limits cut it off where it widens at the ends.

    The band is the curve's expanded uncertainty, which is hard to see at the scale of the curve.
    """
    half_width = 100 * _K * curve.u_rel
    axes.fill_between(curve.energy, -half_width, half_width, color="0.8")
    limit = 3.5 * np.median(half_width)  # The median is not affected by the wide ends.
    axes.set(xlabel=_ENERGY_LABEL, ylabel="band / %", ylim=(-limit, limit))
    _set_energy_axis(axes, curve.energy)


def _set_energy_axis(axes: Axes, energy: Vector) -> None:
    """Make the x axis logarithmic over these energies, with ticks at round values."""
    lowest, highest = energy[0], energy[-1]
    ticks = [tick for tick in _ENERGY_TICKS if lowest <= tick <= highest]
    axes.set(xscale="log", xlim=(lowest, highest))
    axes.set_xticks(ticks, [str(tick) for tick in ticks])
    axes.tick_params(which="minor", labelbottom=False)


def _draw_errors(axes: Axes, checks: Sequence[Check]) -> None:
    """Draw each nuclide's residual, and its error when it is left out of the fit, in per cent."""
    residuals = [100 * check.residual for check in checks]
    positions = np.arange(len(checks))
    axes.plot(
        positions - _STAGGER, residuals, label=" residual", **style.marker(0).properties(size=4)
    )
    left_out = {i: check for i, check in enumerate(checks) if check.leave_one_out is not None}
    if left_out:
        axes.errorbar(
            [i + _STAGGER for i in left_out],
            [100 * (check.leave_one_out or 0) for check in left_out.values()],
            [100 * _K * (check.u_leave_one_out or 0) for check in left_out.values()],
            elinewidth=0.9,
            label=f" left out, $k$ = {_K}",
            **style.marker(1).properties(size=4),
        )
    axes.axhline(0, color="black", linewidth=0.8)
    axes.set_ylabel("(curve / reference − 1) / %")
    style.name_columns(axes, [check.nuclide for check in checks], style.PLOT_WIDTH)
    style.legend(axes)
