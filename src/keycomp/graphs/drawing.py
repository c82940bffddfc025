"""The kinds of graph of an evaluation, and drawing one with a panel for each measurand."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple

from keycomp.english import listing
from keycomp.errors import InputError
from keycomp.graphs import against_quantity, bars, stability, style
from keycomp.graphs.matrix_map import matrix_map
from keycomp.graphs.pomplot import pomplot
from keycomp.graphs.style import Axes
from keycomp.messages import Kind
from keycomp.model.circulation import Artefact
from keycomp.model.comparison import Comparison
from keycomp.model.results import MeasurandEvaluation

if TYPE_CHECKING:
    from keycomp.graphs.figure import Graph

_MOST_PANELS = 12


class GraphKind(NamedTuple):
    draw: Callable[[Axes, Comparison, MeasurandEvaluation, float], None] | None
    height: float | None  # In inches; None for a square.
    needs_reference: bool = True


KINDS = {
    "equivalence": GraphKind(bars.equivalence, 3.9),
    "results": GraphKind(bars.values, 3.9, needs_reference=False),
    "matrix": GraphKind(matrix_map, None, needs_reference=False),
    "pomplot": GraphKind(pomplot, 5.6),
    "stability": GraphKind(None, stability.HEIGHT),  # Its panels are artefacts.
    "laboratories": GraphKind(None, None),  # Its panels are laboratories.
}


def size_of(kind: str, measurands: Sequence[MeasurandEvaluation]) -> tuple[float, float]:
    """One panel's width and height in inches."""
    names = [result.lab for m in measurands for result in m.results]
    count = max(len(m.results) for m in measurands)
    longest = min(30, max(map(len, names), default=0))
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
def canvas(width: float, height: float) -> Iterator[Graph]:
    from keycomp.graphs.figure import Graph, styled

    with styled():
        yield Graph(figsize=(width, height), layout="constrained")


def sweep_graph(sweep: against_quantity.Sweep, labs: Sequence[str]) -> Graph:
    with canvas(style.WIDTH, against_quantity.height_of(len(labs))) as figure:
        against_quantity.draw(figure, sweep, labs)
    return figure


def _laboratories_graph(comparison: Comparison, measurands: Sequence[MeasurandEvaluation]) -> Graph:
    found = against_quantity.sweeps(comparison, measurands)
    if not found:
        raise InputError.of(
            Kind.TODO,
            "there is no quantity to draw against. It takes two measurands with a KCRV, named like "
            "'100 Hz' and '1 kHz', whose results convert to one unit.",
        )
    sweep, labs = found[0], found[0].labs
    if len(labs) > against_quantity.MOST_PANELS:
        raise InputError.of(Kind.TODO, f"there would be {len(labs)} panels. Choose another --kind.")
    figure = sweep_graph(sweep, labs)
    if len(sweep.points) < len(measurands):
        named = {m.name for m, _ in sweep.points}
        others = listing((style.label(m.name or "") for m in measurands if m.name not in named), 3)
        figure.footnote(f"Not drawn: {others}.")
    return figure


def stability_graph(
    comparison: Comparison, panels: Sequence[tuple[MeasurandEvaluation, Artefact]]
) -> Graph:
    several = len({measurand.name for measurand, _ in panels}) > 1
    if not panels:
        raise InputError.of(
            Kind.TODO,
            "there is no travelling standard to draw. It takes a circulation (--drift) and a KCRV.",
        )
    if several and len(panels) > _MOST_PANELS:
        raise InputError.of(
            Kind.TODO, f"there would be {len(panels)} panels. Choose one with --measurand."
        )
    with canvas(style.WIDTH, stability.HEIGHT * len(panels)) as figure:
        every = figure.subplots(len(panels), squeeze=False)[:, 0]
        for axes, (measurand, artefact) in zip(every, panels, strict=True):
            stability.stability(axes, comparison, measurand, artefact)
            name = ": ".join(filter(None, [measurand.name, artefact.name]))
            axes.set_title(style.label(name, 60), loc="left", fontweight="bold", pad=22)
    return figure


def drawn(
    kind: str,
    comparison: Comparison,
    measurands: Sequence[MeasurandEvaluation],
    height: float | None = None,
) -> Graph:
    """A graph travels without its report, so each panel names its measurand."""
    if kind == "laboratories":
        return _laboratories_graph(comparison, measurands)
    if (draw := KINDS[kind].draw) is None:
        return stability_graph(comparison, [(m, a) for m in measurands for a in m.artefacts])
    able = [m for m in measurands if m.shown and (m.reference or not KINDS[kind].needs_reference)]
    if not able:
        raise InputError.of(
            Kind.TODO, "there is no degree of equivalence to draw. It takes two results and a KCRV."
        )
    if len(measurands) > _MOST_PANELS:
        raise InputError.of(
            Kind.TODO, f"there are {len(measurands)} measurands. Choose one with --measurand."
        )
    width, usual = size_of(kind, able)
    with canvas(width, (height or usual) * len(able)) as figure:
        for axes, measurand in zip(
            figure.subplots(len(able), squeeze=False)[:, 0], able, strict=True
        ):
            draw(axes, comparison, measurand, width)
            if measurand.name:
                rows = -(-len(axes.get_legend_handles_labels()[0]) // 2) if axes.get_legend() else 0
                axes.set_title(
                    style.label(measurand.name, 60),
                    loc="left",
                    fontweight="bold",
                    pad=6 + 14 * rows,
                    y=1,  # Placed, since finding the place would slow the workbench.
                )
    return figure
