"""A matplotlib figure that keeps keycomp's style wherever it is drawn. Import it late."""

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from keycomp.graphs.regions import Place
from keycomp.graphs.style import FONT_SIZE, FRAME_WIDTH

_DOTS_PER_INCH = 220
# Without a date or a version, so that the same graph gives the same bytes.
_METADATA: dict[str, dict[str, str | None]] = {
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "png": {"Software": None},
    "pdf": {"CreationDate": None, "Creator": "keycomp", "Producer": None},
}
_SETTINGS: Any = {
    "font.size": FONT_SIZE,
    "svg.fonttype": "none",  # Text stays text.
    "svg.hashsalt": "keycomp",  # The ids in an SVG file are otherwise random.
    "pdf.fonttype": 42,  # TrueType.
    "axes.linewidth": FRAME_WIDTH,
}
_DOUBT_STYLE: Any = {"color": "#B00020", "fontweight": "bold"}
_ONE_AT_A_TIME = threading.RLock()  # matplotlib's settings are shared by all threads.


@contextmanager
def styled() -> Iterator[None]:
    """Use keycomp's own style within the block, whatever the user's matplotlibrc says.

    matplotlib's settings are shared by all threads, so only one thread is in the block at a time.
    """
    with (
        _ONE_AT_A_TIME,
        matplotlib.style.context(["default", _SETTINGS]),
        warnings.catch_warnings(),
    ):
        # keycomp gives its own warning about missing glyphs, once: see `documents.fonts`.
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently")
        yield


def restyle(axes: Axes) -> None:
    """Give keycomp's frame and type to axes that were made, or will be drawn, outside `styled`."""
    axes.set_facecolor("white")
    axes.grid(visible=False)
    for spine in axes.spines.values():
        spine.set(visible=True, color="black", linewidth=FRAME_WIDTH)
    set_font_size(axes)


def set_font_size(axes: Axes) -> None:
    """Set the size of the labels, also of ticks that matplotlib makes only when it draws."""
    axes.tick_params(labelsize=FONT_SIZE)
    for axis in (axes.xaxis, axes.yaxis):
        axis.label.set_fontsize(FONT_SIZE)
        axis.get_offset_text().set_fontsize(FONT_SIZE)


def _doubt_warning(count: int) -> str:
    things = "1 thing" if count == 1 else f"{count} things"
    return f"In doubt: {things} in the input could change this graph."


def warn_of_doubts(axes: Axes, count: int, title: Text | None) -> None:
    """Write a warning above a user's axes if doubts about the input could change the graph.

    `count` is the number of doubts: things in the input that can be read in two ways.
    """
    if not count:
        return
    axes.annotate(
        _doubt_warning(count),
        # At the left edge of the axes, and on top of the highest of title, legend and axes.
        xy=(0, 1),
        xycoords=("axes fraction", title or axes.get_legend() or axes),
        xytext=(0, 4),
        textcoords="offset points",
        va="bottom",
        annotation_clip=False,
        **_DOUBT_STYLE,
    )


class Graph(Figure):
    """A figure that is saved, and shown in a notebook, in keycomp's style."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.places: list[Place] = []  # Where the laboratories are drawn.

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with styled():
            super().savefig(*arguments, **options)

    def to_bytes(self, file_format: str) -> bytes:
        """Return the graph as "svg", "png" or "pdf". The same graph gives the same bytes."""
        stream = io.BytesIO()
        metadata = _METADATA[file_format]
        # For speed in the browser's pages, SVG bypasses savefig, which would draw the graph twice.
        if file_format == "svg":
            from matplotlib.backends.backend_svg import FigureCanvasSVG

            with styled():
                canvas: Any = FigureCanvasSVG(self)
                canvas.print_svg(stream, metadata=metadata)
        else:
            self.savefig(stream, format=file_format, dpi=_DOTS_PER_INCH, metadata=metadata)
        return stream.getvalue()

    def in_doubt(self, count: int) -> Self:
        """Write a warning above the graph if there are doubts, since it travels without them."""
        if count:
            with styled():
                self.suptitle(_doubt_warning(count), **_DOUBT_STYLE)
        return self

    def footnote(self, text: str) -> None:
        """Add a line under the label that the panels share along x."""
        with styled():
            self.supxlabel(f"{self.get_supxlabel()}\n{text}", fontsize=FONT_SIZE)

    def labels(self) -> list[str]:
        """Return every text in the graph."""
        return [text.get_text() for text in self.findobj(Text)]

    def _repr_svg_(self) -> str:
        """Show the graph in a notebook, which would otherwise need pyplot to have been used."""
        return self.to_bytes("svg").decode()
