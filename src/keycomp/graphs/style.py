"""What the graphs share. Shape and fill carry every distinction, and colour only repeats it."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from keycomp.documents.blocks import Unit
from keycomp.documents.renderers.text import printable
from keycomp.documents.scale import Scale
from keycomp.documents.typography import MINUS, grouped, runs
from keycomp.quantities.notation import as_figure
from keycomp.quantities.rounding import round_to
from keycomp.quantities.units import is_known

Axes = Any  # matplotlib's, which is imported late.

# The width of the text on an upright and on a sideways page, in inches.
WIDTH = 6.5
WIDE = 9.9
PLOT_WIDTH = WIDTH - 1  # What the labels of one y axis leave of it.
FONT_SIZE = 8.5  # Points.
FRAME_WIDTH = 0.7  # Points.
POINTS_PER_INCH = 72
LINE_SPACING = 1.3  # Times the size of the type.
MOST_LABELS = 120
LONGEST_LABEL = 30

_LONGEST_TITLE = 60
_LONGEST_LEGEND_ENTRY = 40
_LONGEST_UNIT = 40
_ENDING_KEPT = 10  # Letters of a label that is too long.
_WIDE_LETTER = 0.85  # Times the size of the type.
_SUPERSCRIPTS = str.maketrans(f"-{MINUS}1234", "⁻⁻¹²³⁴")
_MOST_RESOLVED = 10**6  # An axis whose values are more times its span has no room for their digits.
_COLOURS = ("#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")  # Okabe and Ito.
_SHAPES = "Do^vP<>Xp*h"


class PlotArea(NamedTuple):
    """The estimated room inside a pair of axes, in inches, by which their labels are sized."""

    width: float
    height: float


class Marker(NamedTuple):
    """How the points of one series look."""

    shape: str  # matplotlib's code for it.
    colour: str
    filled: bool = True

    def properties(self, size: float) -> dict[str, object]:
        """Return matplotlib's keywords for points of this size, with no line between them."""
        return {
            "marker": self.shape,
            "color": self.colour,
            "markerfacecolor": self.colour if self.filled else "white",
            "markersize": size,
            "linestyle": "none",
        }


def marker(series: int) -> Marker:
    """Return the marker of a series, counted from 0. Neighbours differ in shape and in fill."""
    shape = _SHAPES[series % len(_SHAPES)]
    colour = _COLOURS[series % len(_COLOURS)]
    return Marker(shape, colour, filled=series % 2 == 0)


def label(name: str, longest: int = LONGEST_LABEL) -> str:
    """Return a user's text such that matplotlib draws it literally, and not as a formula.

    Long names often differ only at the end, so one that is too long loses its middle.
    """
    text = printable(name)
    if len(text) > longest:
        ending = "…" + text[-_ENDING_KEPT:]
        text = text[: longest - len(ending)] + ending
    return text.replace("$", r"\$")


def legend_entry(name: str, longest: int = _LONGEST_LEGEND_ENTRY) -> str:
    """Return a user's text for a legend.

    matplotlib hides an entry that starts with an underscore, so every entry starts with a space.
    """
    return " " + label(name, longest)


def quantity_label(symbol: str, scale: Scale) -> str:
    """Return the label of an axis, such as '$D_i$ / (kBq g⁻¹)'.

    A known unit gets superscript characters for its powers. Any other is printed as it was written.
    """
    # A look-alike replaces any backslash, which matplotlib could take as escaping a dollar sign.
    per_unit = scale.per_unit.replace("\\", "⧵")
    if is_known(scale.unit):
        per_unit = "".join(
            run.text.translate(_SUPERSCRIPTS) if run.script else run.text
            for run in runs(Unit(per_unit))
        )
    return symbol + label(per_unit, _LONGEST_UNIT)


def label_size(count: int, inches: float) -> float:
    """Return the size of type at which `count` lines of it fit into so many inches."""
    return min(FONT_SIZE, POINTS_PER_INCH * inches / max(count, 1) / LINE_SPACING)


def name_columns(axes: Axes, names: Sequence[str], inches: float) -> None:
    """Name the positions 0, 1, ... of an x axis of this length, turning the names if need be."""
    axes.set_xlim(-0.7, len(names) - 0.3)  # A margin of 0.7 beyond the first and the last.
    if len(names) > MOST_LABELS:  # They would be too small to read.
        axes.set_xticks([])
        axes.set_xlabel("Laboratories, in the order of the table")
        return
    labels = [label(name) for name in names]
    widest_label = max(map(len, labels), default=0) * FONT_SIZE * _WIDE_LETTER
    column_width = POINTS_PER_INCH * inches / (len(names) + 0.4)  # As the limits above give it.
    rotation = 0 if widest_label < column_width else 90
    size = label_size(len(names) + 1, inches)  # One more, to allow for the margins.
    axes.set_xticks(range(len(names)), labels, rotation=rotation, fontsize=size)


def si_ticks(axis: Any) -> None:
    """Label an axis in full, with a true minus and grouped digits, and rarely a power of ten."""
    from keycomp.graphs.ticks import GroupedFormatter

    formatter = GroupedFormatter(useOffset=False)
    formatter.set_powerlimits((-5, 8))  # A power of ten only for sizes beyond 10^-5 and 10^8.
    axis.set_major_formatter(formatter)


def light_grid(axes: Axes, axis: str) -> None:
    """Draw faint lines behind the data, at the ticks of the "x" or the "y" axis."""
    axes.grid(axis=axis, color="0.9", linewidth=0.6)
    axes.set_axisbelow(True)


def legend(axes: Axes, columns: int = 2) -> None:
    """Put a legend above the axes, if there is more than one thing to tell apart."""
    handles, names = axes.get_legend_handles_labels()
    if len(handles) > 1:
        axes.legend(
            handles,
            names,
            loc="lower center",
            bbox_to_anchor=(0.5, 1.0),
            ncols=columns,
            frameon=False,
            columnspacing=1.2,
            handletextpad=0.1,
        )


def title(axes: Axes, name: str, **placement: float) -> Any:
    """Name a panel at its top left, and return that text. The keywords are `pad` and `y`."""
    return axes.set_title(label(name, _LONGEST_TITLE), loc="left", fontweight="bold", **placement)


class Nominal(NamedTuple):
    """A round value that is subtracted along an axis whose figures would all start alike."""

    value: Decimal  # Zero for an ordinary axis.
    scale: Scale

    @classmethod
    def of(cls, values: Sequence[float], u: float, scale: Scale) -> "Nominal":
        """Choose the nominal value for an axis with these values, whose longest bar is `u`.

        Values such as 10 000 000.12 and 10 000 000.15 would give ticks too long to print, so their
        common leading digits are subtracted. Ordinary values get a nominal value of zero.
        """
        figures = [as_figure(scale.scaled(value)) for value in values]
        span = max(figures) - min(figures) + as_figure(scale.scaled(u))
        if span * _MOST_RESOLVED < abs(figures[0]):
            place_above_span = span.adjusted() + 1  # Only the digits below it are left to show.
            return cls(round_to(figures[0], place_above_span), scale)
        return cls(Decimal(0), scale)

    def position(self, value: float) -> float:
        """Return where a value lies on the axis."""
        return float(as_figure(self.scale.scaled(value)) - self.value)

    def label(self, symbol: str) -> str:
        """Return the label of the axis, with a second line for what is subtracted."""
        text = quantity_label(symbol, self.scale)
        if not self.value:
            return text
        sign = MINUS if self.value > 0 else "+"
        return f"{text}\n{sign} {grouped(f'{self.value.copy_abs():f}')}"
