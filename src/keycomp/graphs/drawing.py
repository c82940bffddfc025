"""The kinds of graph, and turning one into a file's bytes. The same input gives the same bytes."""

from __future__ import annotations

import io
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from keycomp.errors import InputError
from keycomp.graphs import bars, style
from keycomp.graphs.matrix_map import matrix_map
from keycomp.graphs.pomplot import pomplot
from keycomp.graphs.style import Axes
from keycomp.model.comparison import Comparison
from keycomp.model.results import MeasurandEvaluation

_METADATA: dict[str, dict[str, str | None]] = {
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "png": {"Software": None},
    "pdf": {"CreationDate": None, "Creator": "keycomp", "Producer": None},
}
ENDINGS = tuple(f".{name}" for name in _METADATA)
_SETTINGS: Any = {
    "font.size": 8.5,
    "svg.fonttype": "none",
    "svg.hashsalt": "keycomp",
    "pdf.fonttype": 42,
    "axes.linewidth": 0.7,
}
_MOST_PANELS = 12
_ONE_AT_A_TIME = threading.RLock()  # matplotlib's settings are shared by all threads.


class Kind(NamedTuple):
    draw: Callable[[Axes, Comparison, MeasurandEvaluation, float], None]
    height: float | None  # In inches; None for a square.
    needs_reference: bool = True


KINDS = {
    "equivalence": Kind(bars.equivalence, 3.9),
    "results": Kind(bars.values, 3.9, needs_reference=False),
    "matrix": Kind(matrix_map, None, needs_reference=False),
    "pomplot": Kind(pomplot, 5.6),
}


def size_of(kind: str, measurands: Sequence[MeasurandEvaluation]) -> tuple[float, float]:
    """One panel's width and height in inches."""
    names = [result.lab for m in measurands for result in m.results]
    count, longest = (
        max(len(m.results) for m in measurands),
        min(30, max(map(len, names), default=0)),
    )
    width = style.WIDE if count > 36 else style.WIDTH
    height = KINDS[kind].height
    if height is None:
        return width, width - 0.9
    return (
        (style.WIDTH + 0.1 * longest, height)
        if kind == "pomplot"
        else (width, height + 0.05 * max(0, longest - 8))
    )


@contextmanager
def canvas(width: float, height: float) -> Iterator[Any]:
    """A figure in keycomp's own style, whatever the user's matplotlibrc says."""
    import matplotlib.style
    from matplotlib.figure import Figure

    with (
        _ONE_AT_A_TIME,
        matplotlib.style.context(["default", _SETTINGS]),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently")  # Said once, elsewhere.
        yield Figure(figsize=(width, height), layout="constrained")


def saved(figure: Any, file_format: str) -> bytes:
    stream = io.BytesIO()
    if file_format == "svg":  # savefig would draw it twice, and the workbench waits for this.
        from matplotlib.backends.backend_svg import FigureCanvasSVG

        svg: Any = FigureCanvasSVG(figure)
        svg.print_svg(stream, metadata=_METADATA["svg"])
    else:
        figure.savefig(stream, format=file_format, dpi=220, metadata=_METADATA[file_format])
    return stream.getvalue()


@contextmanager
def drawn(
    kind: str, comparison: Comparison, measurands: Sequence[MeasurandEvaluation]
) -> Iterator[Any]:
    """With a panel for each measurand."""
    able = [m for m in measurands if m.shown and (m.reference or not KINDS[kind].needs_reference)]
    if not able:
        raise InputError(
            "there is no degree of equivalence to draw. It takes two results and a KCRV."
        )
    if len(measurands) > _MOST_PANELS:
        raise InputError(f"there are {len(measurands)} measurands. Choose one with --measurand.")
    width, height = size_of(kind, able)
    with canvas(width, height * len(able)) as figure:
        for axes, measurand in zip(
            figure.subplots(len(able), squeeze=False)[:, 0], able, strict=True
        ):
            KINDS[kind].draw(axes, comparison, measurand, width)
            if len(measurands) > 1:
                rows = -(-len(axes.get_legend_handles_labels()[0]) // 2) if axes.get_legend() else 0
                axes.set_title(
                    style.label(measurand.name or "", 60),
                    loc="left",
                    fontweight="bold",
                    pad=6 + 14 * rows,
                )
        yield figure


def graph(
    kind: str, comparison: Comparison, measurands: Sequence[MeasurandEvaluation], file_format: str
) -> bytes:
    with drawn(kind, comparison, measurands) as figure:
        return saved(figure, file_format)
