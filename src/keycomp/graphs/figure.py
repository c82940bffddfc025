"""A matplotlib figure that keeps keycomp's style wherever it is drawn. Import it late."""

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.text import Text

_METADATA: dict[str, dict[str, str | None]] = {
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "png": {"Software": None},
    "pdf": {"CreationDate": None, "Creator": "keycomp", "Producer": None},
}
_SETTINGS: Any = {
    "font.size": 8.5,
    "svg.fonttype": "none",
    "svg.hashsalt": "keycomp",
    "pdf.fonttype": 42,
    "axes.linewidth": 0.7,
}
_ONE_AT_A_TIME = threading.RLock()  # matplotlib's settings are shared by all threads.


@contextmanager
def styled() -> Iterator[None]:
    """keycomp's own style, whatever the user's matplotlibrc says."""
    with (
        _ONE_AT_A_TIME,
        matplotlib.style.context(["default", _SETTINGS]),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently")  # Said once, elsewhere.
        yield


class Graph(Figure):
    def savefig(self, *arguments: Any, **options: Any) -> None:
        with styled():
            super().savefig(*arguments, **options)

    def to_bytes(self, file_format: str) -> bytes:
        """The same graph gives the same bytes."""
        stream = io.BytesIO()
        if file_format == "svg":  # savefig would draw it twice, and the workbench waits for this.
            from matplotlib.backends.backend_svg import FigureCanvasSVG

            with styled():
                svg: Any = FigureCanvasSVG(self)
                svg.print_svg(stream, metadata=_METADATA["svg"])
        else:
            self.savefig(stream, format=file_format, dpi=220, metadata=_METADATA[file_format])
        return stream.getvalue()

    def in_doubt(self, count: int) -> Self:
        """A graph travels without its findings, so it says itself if there are doubts."""
        if count:
            text = (
                f"In doubt: {count} thing{'s' * (count > 1)} in the input could change this graph."
            )
            with styled():
                self.suptitle(text, color="#B00020", fontweight="bold")
        return self

    def footnote(self, text: str) -> None:
        with styled():
            self.supxlabel(f"{self.get_supxlabel()}\n{text}", fontsize=8.5)

    def labels(self) -> list[str]:
        return [text.get_text() for text in self.findobj(Text)]

    def _repr_svg_(self) -> str:
        """A notebook shows a figure by itself only once pyplot has been used."""
        return self.to_bytes("svg").decode()
