"""The kinds of graph of an evaluation, and drawing one: as a figure, or on the user's axes."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from keycomp.english import listing
from keycomp.errors import InputError, require_known
from keycomp.evaluation.pipeline import evaluate
from keycomp.graphs import against_quantity, bars, canvases, stability, style
from keycomp.graphs.canvases import (
    CHOOSE_MEASURAND,
    stacked_panels,
    too_many_panels,
    users_axes,
)
from keycomp.graphs.matrix_map import draw_matrix
from keycomp.graphs.pomplot import draw_pomplot
from keycomp.graphs.style import Axes, PlotArea
from keycomp.messages import Advice, Kind, Option
from keycomp.model.circulation import Artefact
from keycomp.model.comparison import Comparison
from keycomp.model.results import Evaluation, MeasurandEvaluation

if TYPE_CHECKING:
    from keycomp.graphs.figure import Graph

_MOST_PANELS = 12
_MOST_RESULTS_UPRIGHT = 36  # With more, a graph is as wide as a sideways page.
_MATRIX_SHARE = 0.65  # Of a user's axes. The names and the colour bar may take the rest.

DrawPanel = Callable[[Axes, Comparison, MeasurandEvaluation, PlotArea], None]
ArtefactPanel = tuple[MeasurandEvaluation, Artefact]


class GraphKind(NamedTuple):
    """One kind of graph of an evaluation."""

    draw: DrawPanel | None  # Draws one measurand. None if the panels are not measurands.
    height: float | None  # Of one panel, in inches. None where the content decides.
    needs_reference: bool = True


KINDS = {
    "equivalence": GraphKind(bars.draw_equivalence, 3.9),
    "parent": GraphKind(bars.draw_against_parent, 3.9, needs_reference=False),
    "results": GraphKind(bars.draw_results, 3.9, needs_reference=False),
    "matrix": GraphKind(draw_matrix, None, needs_reference=False),
    "pomplot": GraphKind(draw_pomplot, 5.6),
    "stability": GraphKind(None, stability.HEIGHT),  # Its panels are artefacts.
    "laboratories": GraphKind(None, None),  # Its panels are laboratories.
}


def drawn(
    kind: str,
    comparison: Comparison,
    measurands: Sequence[MeasurandEvaluation],
    height: float | None = None,
    *,
    with_parent: bool = True,
) -> Graph:
    """Return a figure with a graph of this kind. `height` replaces that of a measurand's panel.

    `with_parent` adds a panel against any parent's KCRV below that of the degrees of equivalence.
    """
    if kind == "laboratories":
        return _laboratories_graph(comparison, measurands)
    if kind == "stability":
        return stability_graph(comparison, _artefact_panels(measurands))
    drawable = _drawable(kind, measurands)
    if len(measurands) > _MOST_PANELS:
        cause = f"there are {len(measurands)} measurands."
        raise InputError.of(Kind.TOO_LARGE, cause, CHOOSE_MEASURAND)
    width, usual_height = size_of(kind, drawable)
    panel_height = height or usual_height
    panels = []
    for measurand in drawable:
        panels.append((kind, measurand))
        if kind == "equivalence" and with_parent and measurand.parent and measurand.parent.results:
            panels.append(("parent", measurand))
    with canvases.canvas(width, panel_height * len(panels)) as figure:
        for axes, (shown, one) in zip(stacked_panels(figure, len(panels)), panels, strict=True):
            _draw_measurand(axes, shown, comparison, one, _plot_area(shown, one, width))
    return figure


def draw_on(ax: Axes, evaluation: Evaluation, kind: str, measurand: str | None = None) -> None:
    """Draw a graph that has one panel on the user's axes, with a warning if there are doubts.

    `measurand` is a name, which is needed only where there are several. A graph that would have
    more panels is refused before anything is drawn.
    """
    from keycomp.graphs.figure import warn_of_doubts

    doubts = len(evaluation.doubts)
    comparison = evaluation.comparison
    require_known(kind, KINDS, "kind")
    # The matrix needs the degrees of equivalence between pairs, which this evaluation left out.
    if kind == "matrix" and not evaluation.options.pairs:
        evaluation = evaluate(comparison, replace(evaluation.options, pairs=True))
    measurands = list(evaluation.measurands)
    if measurand is not None:
        name = comparison.measurand_named(measurand).name
        measurands = [each for each in measurands if each.name == name]
    if kind == "laboratories":
        raise too_many_panels("laboratory")
    if kind == "stability":
        panel = _only_artefact(measurands)
        with users_axes(ax) as area:
            title = _draw_artefact(ax, comparison, panel, area.width)
            warn_of_doubts(ax, doubts, title)
    else:
        chosen = _only_measurand(kind, measurands)
        with users_axes(ax) as whole:
            side = _MATRIX_SHARE * min(whole)
            area = PlotArea(side, side) if kind == "matrix" else whole
            title = _draw_measurand(ax, kind, comparison, chosen, area)
            warn_of_doubts(ax, doubts, title)


# Graphs whose panels are measurands.


def _drawable(kind: str, measurands: Sequence[MeasurandEvaluation]) -> list[MeasurandEvaluation]:
    """Return the measurands that have what this kind of graph needs. Refuse if none has."""
    drawable = [measurand for measurand in measurands if measurand.shown]
    if kind == "parent":
        drawable = [one for one in drawable if one.parent and one.parent.results]
        if not drawable:
            raise InputError.of(Kind.UNDETERMINED, "no result is linked to a parent comparison.")
    if KINDS[kind].needs_reference:
        drawable = [measurand for measurand in drawable if measurand.has_equivalence]
    if not drawable:
        raise InputError.of(
            Kind.UNDETERMINED,
            "there is no degree of equivalence to draw. It takes results and a reference value.",
        )
    return drawable


def _only_measurand(kind: str, measurands: Sequence[MeasurandEvaluation]) -> MeasurandEvaluation:
    """Return the one measurand that can be drawn, or refuse.

    The user's axes hold only one panel.
    """
    drawable = _drawable(kind, measurands)
    if len(drawable) > 1:
        raise too_many_panels("measurand", CHOOSE_MEASURAND)
    return drawable[0]


def _letters_in_longest_label(labs: Sequence[str]) -> int:
    return min(style.LONGEST_LABEL, max(map(len, labs), default=0))


def size_of(kind: str, measurands: Sequence[MeasurandEvaluation]) -> tuple[float, float]:
    """Return one panel's width and height in inches, with room for the laboratories' names."""
    most_results = max(len(measurand.results) for measurand in measurands)
    letters = _letters_in_longest_label(
        [result.lab for each in measurands for result in each.results]
    )
    width = style.WIDE if most_results > _MOST_RESULTS_UPRIGHT else style.WIDTH
    height = KINDS[kind].height
    if height is None:  # The matrix is a square, with its colour bar beside it.
        colour_bar_width = 0.9
        return width, width - colour_bar_width
    inches_per_letter = 0.05
    if kind == "pomplot":  # The names stand at both sides.
        return style.WIDTH + 2 * inches_per_letter * letters, height
    letters_that_fit = 8  # In the usual height, where the names stand upright below the axes.
    room_for_long_names = inches_per_letter * max(0, letters - letters_that_fit)
    return width, height + room_for_long_names


def _plot_area(kind: str, measurand: MeasurandEvaluation, width: float) -> PlotArea:
    """Estimate what the labels leave of a panel of this width. matplotlib decides only later."""
    if kind == "matrix" and measurand.pairs:
        colour_bar_and_margins = 1.3  # Inches, like all these sizes.
        room_for_names = 0.06 * _letters_in_longest_label(measurand.pairs.labs)
        side = width - colour_bar_and_margins - room_for_names
        return PlotArea(side, side)
    room_for_y_labels = 1.7
    return PlotArea(width - room_for_y_labels, height=4.0)  # Only the PomPlot needs the height.


def _draw_measurand(
    axes: Axes, kind: str, comparison: Comparison, measurand: MeasurandEvaluation, area: PlotArea
) -> Any:
    """Draw one measurand's panel, and return its title if it has one.

    A graph travels without its report, so each panel names its measurand, and its reference value
    where there are two.
    """
    draw = KINDS[kind].draw
    assert draw is not None
    draw(axes, comparison, measurand, area)
    name = measurand.name
    if measurand.naming.has_parent and (KINDS[kind].needs_reference or kind == "parent"):
        against = measurand.parent if kind == "parent" and measurand.parent else measurand
        name = f"{f'{name}, against' if name else 'Against'} {against.reference_name}"
    if not name:
        return None
    _, entries = axes.get_legend_handles_labels()
    legend_columns, points_per_row, gap = 2, 14, 6
    legend_rows = math.ceil(len(entries) / legend_columns) if axes.get_legend() else 0
    points_above_axes = gap + points_per_row * legend_rows  # The title stands above the legend.
    # With y given, matplotlib need not search for a place, which would slow the workbench.
    return style.title(axes, name, pad=points_above_axes, y=1)


# The graph whose panels are artefacts.


def _artefact_panels(measurands: Sequence[MeasurandEvaluation]) -> list[ArtefactPanel]:
    return [(measurand, artefact) for measurand in measurands for artefact in measurand.artefacts]


def _no_artefact_refusal() -> InputError:
    """Return the refusal to draw stability where there is no circulation."""
    return InputError.of(
        Kind.UNDETERMINED,
        "there is no travelling standard to draw. It takes a circulation and a reference value.",
        Advice("To evaluate the results as a circulation, give ", Option("drift"), "."),
    )


def _only_artefact(measurands: Sequence[MeasurandEvaluation]) -> ArtefactPanel:
    """Return the one artefact that can be drawn, or refuse.

    The user's axes hold only one panel. The refusal advises choosing a measurand only if that would
    leave a single artefact.
    """
    panels = _artefact_panels(measurands)
    if not panels:
        raise _no_artefact_refusal()
    if len(panels) == 1:
        return panels[0]
    if any(len(measurand.artefacts) == 1 for measurand in measurands):
        advice = Advice("Choose a measurand that has one artefact, with ", Option("measurand"), ".")
        raise too_many_panels("artefact", advice)
    raise too_many_panels("artefact")


def stability_graph(comparison: Comparison, panels: Sequence[ArtefactPanel]) -> Graph:
    """Return a figure with a panel for each of these artefacts."""
    if not panels:
        raise _no_artefact_refusal()
    has_several_measurands = len({measurand.name for measurand, _ in panels}) > 1
    # One measurand's artefacts are all drawn, since no option could choose among them.
    if has_several_measurands and len(panels) > _MOST_PANELS:
        advice = Advice("Choose one measurand with ", Option("measurand"), ".")
        raise InputError.of(Kind.TOO_LARGE, f"there would be {len(panels)} panels.", advice)
    with canvases.canvas(style.WIDTH, stability.HEIGHT * len(panels)) as figure:
        for axes, panel in zip(stacked_panels(figure, len(panels)), panels, strict=True):
            _draw_artefact(axes, comparison, panel, style.PLOT_WIDTH)
    return figure


def _draw_artefact(axes: Axes, comparison: Comparison, panel: ArtefactPanel, width: float) -> Any:
    """Draw one artefact's panel, and return its title if it has one."""
    measurand, artefact = panel
    stability.draw_stability(axes, comparison, measurand, artefact, width)
    name = ": ".join(part for part in (measurand.name, artefact.name) if part)
    title = style.title(axes, name, pad=22)  # In points, to stand above the legend.
    return title if name else None


# The graph whose panels are laboratories.


def sweep_graph(sweep: against_quantity.Sweep, labs: Sequence[str]) -> Graph:
    """Return a figure with a panel for each of these laboratories."""
    with canvases.canvas(style.WIDTH, against_quantity.height_of(len(labs))) as figure:
        against_quantity.draw(figure, sweep, labs)
    return figure


def _laboratories_graph(comparison: Comparison, measurands: Sequence[MeasurandEvaluation]) -> Graph:
    """Return the graph of the longest sweep, with a note of any measurands that it leaves out.

    A sweep is a set of measurands whose names hold a quantity, such as '100 Hz' and '1 kHz'. Each
    laboratory has a panel of its D against that quantity.
    """
    sweeps = against_quantity.sweeps(comparison, measurands)
    if not sweeps:
        raise InputError.of(
            Kind.UNDETERMINED,
            "there is no quantity to draw against. It takes two measurands with a reference value, "
            "named like '100 Hz' and '1 kHz', whose results convert to one unit.",
        )
    sweep = sweeps[0]
    labs = sweep.labs
    if len(labs) > against_quantity.MOST_PANELS:
        advice = Advice("Choose another graph with ", Option("kind"), ".")
        raise InputError.of(Kind.TOO_LARGE, f"there would be {len(labs)} panels.", advice)
    figure = sweep_graph(sweep, labs)
    in_sweep = {point.measurand.name for point in sweep.points}
    left_out = [style.label(each.name or "") for each in measurands if each.name not in in_sweep]
    if left_out:
        figure.footnote(f"Not drawn: {listing(left_out, most=3)}.")
    return figure
