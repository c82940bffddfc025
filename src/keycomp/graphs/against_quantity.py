"""Each laboratory's D with its U, against the quantity that the measurands' names hold."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from keycomp.documents.scale import Scale
from keycomp.documents.typography import grouped
from keycomp.graphs import style
from keycomp.model.comparison import Comparison
from keycomp.model.results import MeasurandEvaluation
from keycomp.quantities import units
from keycomp.quantities.in_names import Named, varying

if TYPE_CHECKING:
    from keycomp.graphs.figure import Graph

MOST_PANELS = 60
_COLUMNS, _PANEL, _MARGINS = 4, 0.95, 0.65  # The heights are in inches.
_MOST_SERIES = 6
_MOST_BARS = 40  # More would merge, so U becomes a band.
_LOGARITHMIC_FROM = 30  # The largest value over the smallest.
_QUANTITIES = {
    "m": "Length",
    "Hz": "Frequency",
    "g": "Mass",
    "s": "Time",
    "V": "Voltage",
    "A": "Current",
    "Ω": "Resistance",
    "F": "Capacitance",
    "Pa": "Pressure",
    "N": "Force",
    "W": "Power",
    "eV": "Energy",
    "K": "Temperature",
    "°C": "Temperature",
    "L": "Volume",
}


class Sweep(NamedTuple):
    """Measurands whose names share one axis, and whose results share the other."""

    points: Sequence[tuple[MeasurandEvaluation, Named]]
    scale: Scale

    @property
    def labs(self) -> list[str]:
        found = {result.lab for m, _ in self.points for result in m.shown}
        return sorted(found, key=lambda lab: (lab.casefold(), lab))

    @property
    def logarithmic(self) -> bool:
        values = sorted({named.value for _, named in self.points})
        if values[0] <= 0 or values[-1] < _LOGARITHMIC_FROM * values[0]:
            return False
        # Even steps over a wide range are still best on a linear axis.
        return len(values) < 3 or values[(len(values) - 1) // 2] < values[-1] / 4

    @property
    def banded(self) -> bool:
        return len(self.points) > _MOST_BARS

    @property
    def staggered(self) -> bool:
        """Bars at the same value would hide each other."""
        return not self.banded and len(_series(self)) > 1


def sweeps(comparison: Comparison, measurands: Sequence[MeasurandEvaluation]) -> list[Sweep]:
    """One for each kind of unit that the results have, the largest first."""
    kinds: dict[str | None, list[MeasurandEvaluation]] = {}
    for m in measurands:
        if m.reference and m.shown:
            unit = next((unit for unit in kinds if units.factor(m.unit, unit)), m.unit)
            kinds.setdefault(unit, []).append(m)
    found = []
    for own in kinds.values():
        if named := varying([m.name or "" for m in own]):
            points = sorted(((own[i], q) for i, q in named.items()), key=lambda p: p[1].value)
            stated = [m.unit for m, _ in points]
            unit = max(dict.fromkeys(stated), key=stated.count)
            found.append(Sweep(points, Scale.of(unit, comparison.display)))
    return sorted(found, key=lambda sweep: -len(sweep.points))


def height_of(panels: int) -> float:
    return _MARGINS + _PANEL * -(-panels // _COLUMNS) * (2 if panels < _COLUMNS else 1)


def _series(sweep: Sweep) -> dict[str, list[tuple[MeasurandEvaluation, float]]]:
    """Steel and ceramic, say: what the names hold besides the quantity."""
    apart = len({named.rest for _, named in sweep.points}) <= min(
        _MOST_SERIES, len(sweep.points) - 1
    )
    place = math.log10 if sweep.logarithmic else float
    found: dict[str, list[tuple[MeasurandEvaluation, float]]] = {}
    for m, named in sweep.points:
        found.setdefault(named.rest * apart, []).append((m, place(named.value)))
    return found


def _power_of_ten(power: float, _: object) -> str:
    whole = round(power)
    return grouped(f"{Decimal(1).scaleb(whole):f}") if -3 <= whole <= 4 else f"$10^{{{whole}}}$"


def draw(figure: Graph, sweep: Sweep, labs: Sequence[str]) -> None:
    from matplotlib.ticker import FixedLocator, MaxNLocator

    columns = min(_COLUMNS, len(labs))
    grid = figure.subplots(-(-len(labs) // columns), columns, squeeze=False)
    panels = dict(zip(labs, grid.flat, strict=False))
    for spare in grid.flat[len(labs) :]:
        spare.remove()
    series, reach = _series(sweep), 0.0
    places = [x for points in series.values() for _, x in points]
    low, span = min(places), max(places) - min(places)
    keys = {}
    for n, (name, points) in enumerate(series.items()):
        aside = 0.022 * span * (n - (len(series) - 1) / 2) * sweep.staggered
        rows: dict[str, list[tuple[float, float, float]]] = {}
        for m, x in points:
            scale = sweep.scale.from_unit(m.unit)
            for r in m.shown:
                d, big_u = scale.scaled(r.D or 0), scale.scaled(r.U or 0)
                reach = max(reach, abs(d) + big_u)
                rows.setdefault(r.lab, []).append((x + aside, d, big_u))
        marker = style.marker(n)
        for lab in rows.keys() & panels.keys():
            axes, (xs, ds, us) = panels[lab], np.array(rows[lab]).T
            if sweep.banded and len(xs) > 1:
                axes.fill_between(xs, ds - us, ds + us, color=marker.colour, alpha=0.25, lw=0)
                (keys[name],) = axes.plot(xs, ds, color=marker.colour, lw=0.6, dashes=(4, n))
            else:
                axes.vlines(xs, ds - us, ds + us, color=marker.colour, linewidth=0.8)
                (keys[name],) = axes.plot(xs, ds, markeredgewidth=0.7, **marker.properties(2.8))
    for i, (lab, axes) in enumerate(panels.items()):
        axes.axhline(0, color="black", linewidth=0.7, zorder=1)
        axes.set(xlim=(low - 0.1 * span, low + 1.1 * span), ylim=(-1.06 * reach, 1.06 * reach))
        axes.set_title(style.label(lab, 22), loc="left", fontsize=8, pad=3, y=1)
        axes.xaxis.set_major_locator(MaxNLocator(3, integer=sweep.logarithmic, min_n_ticks=1))
        axes.yaxis.set_major_locator(MaxNLocator(4, symmetric=True))
        style.si_ticks(axes.xaxis)
        style.si_ticks(axes.yaxis)
        if sweep.logarithmic:
            axes.xaxis.set_major_formatter(_power_of_ten)
            if span <= 4:
                decades = range(math.floor(low) - 1, math.ceil(low + span) + 1)
                steps = [power + math.log10(step) for power in decades for step in (2, 5)]
                axes.xaxis.set_minor_locator(FixedLocator(steps))
        lowest = i + columns >= len(labs)
        axes.tick_params(labelsize=7, length=2, labelleft=not i % columns, labelbottom=lowest)
    unit = sweep.points[0][1].unit
    what = next((word for u, word in _QUANTITIES.items() if units.factor(unit, u)), "Measurand")
    if unit in ("nm", "µm", "μm", "um"):
        what = "Wavelength or length"
    figure.supxlabel(style.quantity_label(what, Scale(unit)), fontsize=8.5)
    figure.supylabel(style.quantity_label("$D_i$", sweep.scale), fontsize=8.5)
    if len(keys) > 1:
        names = [" " + style.label(name or "others") for name in keys]
        figure.legend(keys.values(), names, loc="outside upper center", ncols=3, frameon=False)
