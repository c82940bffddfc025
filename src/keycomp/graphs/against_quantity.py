"""Each laboratory's D with its U, against the quantity that the measurands' names hold.

Measurands named '100 Hz', '1 kHz' and '10 kHz', for example, give one panel for each laboratory,
with frequency along x.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from keycomp.documents.scale import Scale
from keycomp.documents.typography import grouped
from keycomp.graphs import regions, style
from keycomp.graphs.style import Axes
from keycomp.model.comparison import Comparison
from keycomp.model.results import MeasurandEvaluation
from keycomp.quantities import units
from keycomp.quantities.in_names import QuantityInName, varying_quantity

if TYPE_CHECKING:
    from keycomp.graphs.figure import Graph

MOST_PANELS = 60

_COLUMNS = 4
_PANEL_HEIGHT = 0.95  # Inches.
_MARGINS = 0.65  # Inches, above and below together.
_MOST_SERIES = 6
_MOST_BARS = 40  # More would merge, so U becomes a band.
_LOGARITHMIC_FROM = 30  # The largest value over the smallest.
_STAGGER = 0.022  # Between the series, as a fraction of the span of x.
_MOST_DECADES_WITH_MINOR_TICKS = 4
_WAVELENGTH_UNITS = ("nm", "µm", "μm", "um")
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


class SweepPoint(NamedTuple):
    measurand: MeasurandEvaluation
    quantity: QuantityInName  # What the measurand's name holds.


class Sweep(NamedTuple):
    """Measurands whose names share one axis, and whose results share the other."""

    points: Sequence[SweepPoint]  # In the order of their quantity.
    scale: Scale  # Of D and U.

    @property
    def labs(self) -> list[str]:
        """The laboratories that are shown in any of the measurands, in alphabetical order."""
        labs = {result.lab for point in self.points for result in point.measurand.shown}
        return sorted(labs, key=lambda lab: (lab.casefold(), lab))

    @property
    def is_logarithmic(self) -> bool:
        """Whether the quantity is best drawn on a logarithmic axis."""
        values = sorted({point.quantity.value for point in self.points})
        smallest, largest = values[0], values[-1]
        is_narrow_range = largest < _LOGARITHMIC_FROM * smallest
        if smallest <= 0 or is_narrow_range:  # Only positive values have a logarithm.
            return False
        # Even steps over a wide range are still best on a linear axis.
        median = values[(len(values) - 1) // 2]
        is_crowded_at_low_end = median < largest / 4
        too_few_to_show_steps = len(values) < 3
        return too_few_to_show_steps or is_crowded_at_low_end

    @property
    def is_banded(self) -> bool:
        """Whether U is drawn as a band, and not as bars."""
        return len(self.points) > _MOST_BARS

    @property
    def is_staggered(self) -> bool:
        """Whether the series are set slightly apart, so that their bars do not hide each other."""
        return not self.is_banded and len(_series(self)) > 1


def sweeps(comparison: Comparison, measurands: Sequence[MeasurandEvaluation]) -> list[Sweep]:
    """Return a sweep for each kind of unit that the results have, the longest first.

    A sweep is the measurands that one graph can show: their names hold a quantity that varies, and
    their results convert to one unit.
    """
    all_sweeps = []
    for group in _by_kind_of_unit(measurands):
        # By the position of each name that holds the quantity. The other measurands are left out.
        quantities = varying_quantity([measurand.name or "" for measurand in group])
        if not quantities:
            continue
        points = [SweepPoint(group[i], quantity) for i, quantity in quantities.items()]
        points.sort(key=lambda point: point.quantity.value)
        unit_counts = Counter(point.measurand.unit for point in points)
        commonest_unit = max(unit_counts, key=lambda unit: unit_counts[unit])
        all_sweeps.append(Sweep(points, Scale.of(commonest_unit, comparison.display)))
    return sorted(all_sweeps, key=lambda sweep: -len(sweep.points))


def _by_kind_of_unit(measurands: Sequence[MeasurandEvaluation]) -> list[list[MeasurandEvaluation]]:
    """Group the measurands that have degrees of equivalence by whether their units convert.

    Results in nm and in µm can share a y axis, for example, but not with results in ohms.
    """
    groups: dict[str | None, list[MeasurandEvaluation]] = {}
    for measurand in measurands:
        if measurand.has_equivalence and measurand.shown:
            convertible = (
                unit for unit in groups if units.factor(measurand.unit, unit) is not None
            )
            unit_of_group = next(convertible, measurand.unit)  # Its own, if it starts a group.
            groups.setdefault(unit_of_group, []).append(measurand)
    return list(groups.values())


def height_of(panels: int) -> float:
    """Return the graph's height in inches. Panels too few to fill a row are twice as high."""
    if panels < _COLUMNS:
        return _MARGINS + 2 * _PANEL_HEIGHT
    return _MARGINS + _PANEL_HEIGHT * math.ceil(panels / _COLUMNS)


def _series(sweep: Sweep) -> dict[str, list[SweepPoint]]:
    """Group the points by what their names hold besides the quantity, such as steel or ceramic.

    If that would give too many series, or one for each point, they are all one series.
    """
    series: dict[str, list[SweepPoint]] = {}
    for point in sweep.points:
        series.setdefault(point.quantity.rest, []).append(point)
    if len(series) > _MOST_SERIES or len(series) == len(sweep.points):
        return {"": list(sweep.points)}
    return series


class _Range(NamedTuple):
    start: float
    span: float


class _Bar(NamedTuple):
    x: float
    D: float
    U: float


def draw(figure: Graph, sweep: Sweep, labs: Sequence[str]) -> None:
    """Draw a panel for each of these laboratories, with the same axes in all of them."""
    columns = min(_COLUMNS, len(labs))
    panels = _make_panels(figure, labs, columns)
    is_logarithmic = sweep.is_logarithmic
    to_x = math.log10 if is_logarithmic else float
    all_x = [to_x(point.quantity.value) for point in sweep.points]
    x_range = _Range(start=min(all_x), span=max(all_x) - min(all_x))

    series = _series(sweep)
    step = _STAGGER * x_range.span if sweep.is_staggered else 0.0
    legend_lines = {}
    # The largest |D| + U of any laboratory, drawn here or not, so that all pages have one scale.
    farthest = 0.0
    # The series, such as steel and ceramic, are shifted along x so that their bars do not overlap.
    for number, (name, points) in enumerate(series.items()):
        steps_from_middle = number - (len(series) - 1) / 2
        offset = step * steps_from_middle
        x = [to_x(point.quantity.value) + offset for point in points]
        for lab, bars in _bars_by_lab(points, x, sweep.scale).items():
            farthest = max(farthest, *(abs(bar.D) + bar.U for bar in bars))
            if lab in panels:
                legend_lines[name] = _draw_series(panels[lab], bars, number, banded=sweep.is_banded)

    for i, (lab, axes) in enumerate(panels.items()):
        _frame_panel(axes, lab, x_range, farthest)
        regions.note_panel(axes, lab)
        _set_ticks(axes, x_range, is_logarithmic=is_logarithmic)
        starts_row = i % columns == 0
        ends_column = i + columns >= len(labs)
        axes.tick_params(labelsize=7, length=2, labelleft=starts_row, labelbottom=ends_column)
    _label_figure(figure, sweep, legend_lines)


def _make_panels(figure: Graph, labs: Sequence[str], columns: int) -> dict[str, Axes]:
    """Divide the figure into rows of panels, and return each laboratory's."""
    grid = list(figure.subplots(math.ceil(len(labs) / columns), columns, squeeze=False).flat)
    for spare in grid[len(labs) :]:
        spare.remove()
    return dict(zip(labs, grid, strict=False))


def _bars_by_lab(
    points: Sequence[SweepPoint], positions: Sequence[float], scale: Scale
) -> dict[str, list[_Bar]]:
    """Return each laboratory's D and U at these points, all in the unit of `scale`."""
    bars: dict[str, list[_Bar]] = {}
    for (measurand, _), x in zip(points, positions, strict=True):
        converted = scale.from_unit(measurand.unit).scaled
        for result in measurand.shown:
            bar = _Bar(x, converted(result.D or 0), converted(result.U or 0))
            bars.setdefault(result.lab, []).append(bar)
    return bars


def _draw_series(axes: Axes, bars: Sequence[_Bar], number: int, *, banded: bool) -> Any:
    """Draw one laboratory's part of the series with this number, and return its line.

    `number` chooses the marker. With `banded`, U is a band around a line, because bars would be too
    many to tell apart. The line is returned for the legend.
    """
    marker = style.marker(number)
    x, D, U = np.array(bars).T
    if banded and len(bars) > 1:
        axes.fill_between(x, D - U, D + U, color=marker.colour, alpha=0.25, linewidth=0)
        dash_and_gap = (4, number)  # The first series is solid, and each later one has wider gaps.
        (line,) = axes.plot(x, D, color=marker.colour, linewidth=0.6, dashes=dash_and_gap)
    else:
        axes.vlines(x, D - U, D + U, color=marker.colour, linewidth=0.8)
        (line,) = axes.plot(x, D, markeredgewidth=0.7, **marker.properties(size=2.8))
    return line


def _frame_panel(axes: Axes, lab: str, x_range: _Range, farthest: float) -> None:
    """Give a panel its line at zero, its limits and its laboratory's name.

    `farthest` is the largest |D| + U. The limits leave a margin around the data.
    """
    start, span = x_range
    axes.axhline(0, color="black", linewidth=0.7, zorder=1)
    axes.set_xlim(start - 0.1 * span, start + 1.1 * span)
    axes.set_ylim(-1.06 * farthest, 1.06 * farthest)
    axes.set_title(style.label(lab, longest=22), loc="left", fontsize=8, pad=3, y=1)


def _set_ticks(axes: Axes, x_range: _Range, *, is_logarithmic: bool) -> None:
    """Give a panel the few ticks that it has room for. If logarithmic, x is a log10."""
    from matplotlib.ticker import FixedLocator, MaxNLocator

    axes.xaxis.set_major_locator(MaxNLocator(nbins=3, integer=is_logarithmic, min_n_ticks=1))
    axes.yaxis.set_major_locator(MaxNLocator(nbins=4, symmetric=True))
    style.si_ticks(axes.yaxis)
    if not is_logarithmic:
        style.si_ticks(axes.xaxis)
        return
    axes.xaxis.set_major_formatter(_power_of_ten)
    start, span = x_range
    if span <= _MOST_DECADES_WITH_MINOR_TICKS:
        # Minor ticks at 2 and 5 times each power of ten, and beyond the data to fill the margins.
        decades = range(math.floor(start) - 1, math.ceil(start + span) + 1)
        ticks = [power + math.log10(multiple) for power in decades for multiple in (2, 5)]
        axes.xaxis.set_minor_locator(FixedLocator(ticks))


def _power_of_ten(x: float, _tick_number: object) -> str:
    """Return the label of a tick at 10^x, written in full from 0.001 to 10 000."""
    power = round(x)
    return grouped(f"{Decimal(1).scaleb(power):f}") if -3 <= power <= 4 else f"$10^{{{power}}}$"


def _label_figure(figure: Graph, sweep: Sweep, legend_lines: dict[str, Any]) -> None:
    """Add the labels that the panels share, and a legend if there are several series."""
    unit = sweep.points[0].quantity.unit
    x_label = style.quantity_label(_quantity_name(unit), Scale(unit))
    figure.supxlabel(x_label, fontsize=style.FONT_SIZE)
    figure.supylabel(style.quantity_label("$D_i$", sweep.scale), fontsize=style.FONT_SIZE)
    if len(legend_lines) > 1:
        names = [style.legend_entry(name or "others", style.LONGEST_LABEL) for name in legend_lines]
        lines = legend_lines.values()
        figure.legend(lines, names, loc="outside upper center", ncols=3, frameon=False)


def _quantity_name(unit: str | None) -> str:
    """Guess from its unit what the quantity along x is called.

    It labels the axis: kHz gives 'Frequency', and a unit that is not known gives 'Measurand'.
    """
    if unit in _WAVELENGTH_UNITS:
        return "Wavelength or length"
    for base_unit, name in _QUANTITIES.items():
        converts_to_base_unit = units.factor(unit, base_unit) is not None
        if converts_to_base_unit:
            return name
    return "Measurand"
