"""Reports and graphs."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from keycomp.api import arguments
from keycomp.api.arguments import PathLike
from keycomp.api.chamber import EfficiencyCurve
from keycomp.api.codes import temporary_codes, with_kept_codes
from keycomp.api.evaluating import Evaluation, evaluate_with
from keycomp.api.studies import MethodComparison
from keycomp.api.written import Written, check_output, write_output
from keycomp.documents.fonts import glyph_warning, missing_glyphs
from keycomp.documents.renderers.output import RENDERERS, Output, render
from keycomp.errors import ArgumentError, InputError, require_known
from keycomp.graphs import ENDINGS
from keycomp.graphs.drawing import KINDS, draw_on, drawn
from keycomp.graphs.efficiency import draw_efficiency_on, efficiency_graph
from keycomp.graphs.methods import draw_methods_on, methods_graph
from keycomp.messages import Advice, Fault, Kind, Option
from keycomp.model.frozen import FINAL, STAGE_NAMES
from keycomp.report import anonymity, decoding
from keycomp.report.outline import final_report

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from keycomp.graphs.figure import Graph

Drawable = Evaluation | MethodComparison | EfficiencyCurve

# A warning and not a refusal, since programs choose a plain table's method by its keyword.
FINAL_BUT_UNSAVED = (
    "This report is marked as final, but rests on changes or a method that its input does not "
    "hold. Save them in a record, so that the record reproduces the report."
)


def for_publication(evaluation: Evaluation, anonymous: bool) -> Evaluation:
    """Return the evaluation itself or, if `anonymous`, only its figures under codes."""
    return anonymity.anonymous(evaluation) if anonymous else evaluation


def _for_graph(evaluation: Evaluation, kind: str, anonymous: bool) -> Evaluation:
    """Return the evaluation to draw. Refuse an anonymous graph that could be decoded."""
    require_known(kind, KINDS, "kind")
    if kind == "matrix" and not evaluation.options.pairs:  # The matrix shows the pairs.
        with_pairs = evaluate_with(evaluation.comparison, replace(evaluation.options, pairs=True))
        names = {measurand.name for measurand in evaluation.measurands}
        measurands = tuple(one for one in with_pairs.measurands if one.name in names)
        evaluation = replace(evaluation, options=with_pairs.options, measurands=measurands)
    what_tells = {"stability": "the dates", "parent": "the linking laboratories' published figures"}
    if any(measurand.has_own_references for measurand in evaluation.measurands):
        what_tells["results"] = "the values of their own samples"
    if anonymous and kind in what_tells:
        cause = f"this graph cannot be anonymous: {what_tells[kind]} tell whose each result is."
        remedy = Advice(
            "Draw the degrees of equivalence, with ", Option("kind", "equivalence"), "."
        )
        raise InputError.of(Kind.CONFLICT, cause, remedy)
    return for_publication(evaluation, anonymous)


def _written(
    evaluation: Evaluation, paths: list[Path], warnings: list[str], *, anonymous: bool
) -> Written:
    """Return the summary of the files written, with the key to the codes if they are anonymous.

    It also warns of codes that the record does not keep, since those may differ next time.
    """
    codes = {}
    if anonymous:
        codes = anonymity.codes_for(evaluation.comparison)
        warnings = warnings + temporary_codes(evaluation.comparison)
    has_several_measurands = len(evaluation.measurands) > 1
    return Written(
        tuple(paths), evaluation.findings, tuple(warnings), codes, several=has_several_measurands
    )


def rendered(evaluation: Evaluation, suffix: str, stage: str | None, anonymous: bool) -> Output:
    """Return a report's bytes in the format of `suffix`, with warnings to read before sending.

    The evaluation must have come from `for_publication`, which puts in the codes of an anonymous
    report. `stage`, such as "draft-a", is marked on every page.
    """
    if stage:
        require_known(stage, STAGE_NAMES, "stage")
    output = render(final_report(evaluation, stage, anonymous=anonymous), suffix)
    # The graphs are labelled with acronyms, whose letters their font may lack. A PDF that has
    # warnings has said so already.
    if not output.warnings:
        labs = (result.lab for measurand in evaluation.measurands for result in measurand.shown)
        output.warnings = glyph_warning(missing_glyphs(labs), "The graph's font")
    # A trial is a what-if, or an evaluation by another method than the record's.
    if stage == FINAL and evaluation.trial:
        output.warnings = [*output.warnings, FINAL_BUT_UNSAVED]
    return output


@arguments.public()
def write_report(
    evaluation: Evaluation,
    path: PathLike,
    *,
    stage: str | None = None,
    anonymous: bool = False,
    overwrite: bool = False,
) -> Written:
    """Write the report of an evaluation.

    Parameters
    ----------
    evaluation : Evaluation
        What `evaluate` returns.
    path : path
        The file to write. Its ending chooses the format: .pdf, .docx, .html, .tex or .xlsx.
    stage : str, optional
        "draft-a", "draft-b" or "final", which is then marked on every page.
    anonymous : bool
        Whether to replace the laboratories by codes. New codes are saved in the record.
    overwrite : bool
        Whether to replace the file if it exists.

    Returns
    -------
    Written
        It has the `paths`, and the `findings` and `warnings` to look at before they are sent.

    Examples
    --------
    >>> written = keycomp.write_report(keycomp.evaluate("examples/co-58"), "co-58.html")
    >>> written.paths[0].name, written.findings[0].check
    ('co-58.html', 'budget-sum')
    """
    path = Path(path)
    suffix = check_output(path, RENDERERS, overwrite=overwrite)
    if stage:  # Before any codes are saved, so that a refused report leaves the record alone.
        require_known(stage, STAGE_NAMES, "stage")
    if anonymous:
        evaluation = with_kept_codes(evaluation)
    output = rendered(for_publication(evaluation, anonymous), suffix, stage, anonymous)

    inputs = evaluation.comparison.paths
    companions = {path.with_name(name): data for name, data in output.beside.items()}
    for file, data in companions.items():  # Such as the graphs of a LaTeX report.
        write_output(file, data, inputs, overwrite=True)
    write_output(path, output.data, inputs, overwrite=overwrite)

    warnings = anonymity.warnings_for_the_pilot(evaluation) if anonymous else []
    return _written(
        evaluation, [path, *companions], warnings + output.warnings, anonymous=anonymous
    )


@arguments.public()
def plot(
    evaluation: Drawable,
    kind: str = "equivalence",
    *,
    measurand: str | None = None,
    anonymous: bool = False,
    ax: Axes | None = None,
) -> Figure:
    """Draw an evaluation, with a panel for each measurand.

    Parameters
    ----------
    evaluation : Evaluation, MethodComparison or EfficiencyCurve
        What `evaluate`, `compare` or `efficiency` returns. The last two have one kind of graph.
    kind : str
        "equivalence" for D with U, "results", "matrix" for the pairs, "pomplot", "stability" for a
        circulation, or "laboratories" where the measurands' names are quantities.
    measurand : str, optional
        The one measurand to draw.
    anonymous : bool
        Whether to replace the laboratories by codes.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on, instead of a new figure. They hold one panel, so where there are
        several measurands, `measurand` must name one.

    Returns
    -------
    matplotlib.figure.Figure
        The figure that was drawn on.

    Examples
    --------
    >>> figure = keycomp.plot(keycomp.evaluate("examples/co-58"), kind="results")
    >>> figure.axes[0].get_xticklabels()[0].get_text()
    'CMI-IIR'
    """
    if ax is None:
        return new_graph(evaluation, kind, measurand, anonymous)
    from matplotlib.axes import Axes

    if not isinstance(ax, Axes):
        cause = f"ax takes one matplotlib Axes, not a {type(ax).__name__}."
        raise ArgumentError(Fault(Kind.INVALID, cause))
    if isinstance(evaluation, MethodComparison):
        draw_methods_on(ax, evaluation.measurands, measurand, doubts=len(evaluation.doubts))
    elif isinstance(evaluation, EfficiencyCurve):
        draw_efficiency_on(ax, evaluation.fit, doubts=len(evaluation.doubts))
    else:
        draw_on(ax, _for_graph(evaluation, kind, anonymous), kind, measurand or None)
    return ax.figure.figure  # The whole figure, also where the axes are in a subfigure.


def new_graph(evaluation: Drawable, kind: str, measurand: str | None, anonymous: bool) -> Graph:
    """Draw on a figure of keycomp's own, which has a panel for each measurand.

    A graph may be passed on without the text that lists the doubts about its input, so `in_doubt`
    writes a warning above it if there are any.
    """
    if isinstance(evaluation, MethodComparison):
        return methods_graph(evaluation.measurands).in_doubt(len(evaluation.doubts))
    if isinstance(evaluation, EfficiencyCurve):
        graph = efficiency_graph(evaluation.fit, evaluation.nuclides)
        return graph.in_doubt(len(evaluation.doubts))
    shown = _for_graph(evaluation, kind, anonymous)
    measurands = list(shown.measurands)
    if measurand:
        name = shown.comparison.measurand_named(measurand).name
        measurands = [one for one in measurands if one.name == name]
    return drawn(kind, shown.comparison, measurands).in_doubt(len(evaluation.doubts))


@arguments.public()
def write_plot(
    evaluation: Drawable,
    path: PathLike,
    kind: str = "equivalence",
    *,
    measurand: str | None = None,
    anonymous: bool = False,
    overwrite: bool = False,
) -> Written:
    """Write what `plot` draws to a file. The same input gives the same bytes.

    Parameters
    ----------
    evaluation : Evaluation, MethodComparison or EfficiencyCurve
        What `evaluate`, `compare` or `efficiency` returns.
    path : path
        The file to write. Its ending chooses the format: .svg, .png or .pdf.
    kind : str
        The kind of graph, as for `plot`.
    measurand : str, optional
        The one measurand to draw.
    anonymous : bool
        Whether to replace the laboratories by codes. New codes are saved in the record.
    overwrite : bool
        Whether to replace the file if it exists.

    Returns
    -------
    Written
        It has the `paths`, and the `findings` and `warnings` to look at before they are sent.

    Examples
    --------
    >>> print(keycomp.write_plot(keycomp.evaluate("examples/correlated"), "graph.svg"))
    Wrote graph.svg.
    ...
    """
    path = Path(path)
    suffix = check_output(path, ENDINGS, overwrite=overwrite)
    if anonymous and isinstance(evaluation, Evaluation):
        evaluation = with_kept_codes(evaluation)
    figure = new_graph(evaluation, kind, measurand, anonymous)
    # Its `paths` are the input files, which the graph must not replace.
    source = evaluation if isinstance(evaluation, EfficiencyCurve) else evaluation.comparison
    write_output(path, figure.to_bytes(suffix.removeprefix(".")), source.paths, overwrite=overwrite)
    warnings = glyph_warning(missing_glyphs(figure.labels()), "The graph's font")
    if isinstance(evaluation, Evaluation):
        if anonymous:
            warnings += decoding.what_may_decode(evaluation)
        return _written(evaluation, [path], warnings, anonymous=anonymous)
    return Written((path,), warnings=tuple(warnings))
