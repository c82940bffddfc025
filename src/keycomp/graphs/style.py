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

WIDTH, WIDE = 6.5, 9.9  # Inches: the text area of an upright and of a sideways page.
MOST_LABELS = 120
_LONGEST_LABEL = 30
_MOST_RESOLVED = 10**6  # An axis whose values are more times its span has no room for their digits.
_COLOURS = ("#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")  # Okabe and Ito.
_SHAPES = "Do^vP<>Xp*h"


class Marker(NamedTuple):
    shape: str
    colour: str
    filled: bool = True

    def properties(self, size: float) -> dict[str, object]:
        face = self.colour if self.filled else "white"
        return {
            "marker": self.shape,
            "color": self.colour,
            "markerfacecolor": face,
            "markersize": size,
            "linestyle": "none",
        }


OLD = Marker("s", "black")


def marker(series: int) -> Marker:
    return Marker(_SHAPES[series % len(_SHAPES)], _COLOURS[series % len(_COLOURS)], series % 2 == 0)


def label(name: str, longest: int = _LONGEST_LABEL) -> str:
    """A name as literal text. Long ones often differ only at the end, so the middle goes."""
    text = printable(name)
    if len(text) > longest:
        text = text[: longest - 11] + "…" + text[-10:]
    return text.replace("$", r"\$")


def quantity_label(symbol: str, scale: Scale) -> str:
    per_unit = scale.per_unit.replace("\\", "⧵")
    if is_known(scale.unit):
        raised = str.maketrans("-1234", "⁻¹²³⁴")
        per_unit = "".join(
            r.text.replace(MINUS, "-").translate(raised) if r.script else r.text
            for r in runs(Unit(per_unit))
        )
    return symbol + label(per_unit, 40)


def label_size(count: int, inches: float) -> float:
    """The type size at which `count` labels fit side by side, edge on."""
    return min(8.5, 72 * inches / max(count, 1) / 1.3)


def name_columns(axes: Axes, names: Sequence[str], inches: float) -> None:
    axes.set_xlim(-0.7, len(names) - 0.3)
    if len(names) > MOST_LABELS:
        axes.set_xticks([])
        axes.set_xlabel("Laboratories, in the order of the table")
        return
    labels = [label(name) for name in names]
    level = max(map(len, labels), default=0) * 8.5 * 0.85 < 72 * inches / (len(names) + 0.4)
    size = label_size(len(names) + 1, inches)
    axes.set_xticks(range(len(names)), labels, rotation=0 if level else 90, fontsize=size)


def si_ticks(axis: Any) -> None:
    """Whole figures with a true minus and grouped digits; a power of ten only if it must be."""
    from matplotlib.ticker import ScalarFormatter

    class Grouped(ScalarFormatter):
        def __call__(self, x: float, pos: int | None = None) -> str:
            return grouped(super().__call__(x, pos))

    formatter = Grouped(useOffset=False)
    formatter.set_powerlimits((-5, 8))
    axis.set_major_formatter(formatter)


def legend(axes: Axes, columns: int = 2) -> None:
    handles, names = axes.get_legend_handles_labels()
    # matplotlib hides a label that starts with an underscore, so each has a leading space.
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


class Nominal(NamedTuple):
    """A round value that an axis leaves out, where its figures would all start alike."""

    value: Decimal
    scale: Scale

    @classmethod
    def of(cls, values: Sequence[float], u: float, scale: Scale) -> "Nominal":
        figures = [as_figure(scale.scaled(value)) for value in values]
        span = max(figures) - min(figures) + as_figure(scale.scaled(u))
        crowded = span * _MOST_RESOLVED < abs(figures[0])
        return cls(round_to(figures[0], span.adjusted() + 1) if crowded else Decimal(0), scale)

    def place(self, value: float) -> float:
        return float(as_figure(self.scale.scaled(value)) - self.value)

    def label(self, symbol: str) -> str:
        text = quantity_label(symbol, self.scale)
        less = f"\n{MINUS if self.value > 0 else '+'} {grouped(f'{self.value.copy_abs():f}')}"
        return text + less * bool(self.value)
