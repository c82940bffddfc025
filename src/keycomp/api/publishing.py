"""Reports and graphs."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from keycomp.api.chamber import EfficiencyCurve
from keycomp.api.codes import temporary_codes, with_kept_codes
from keycomp.api.evaluating import Evaluation, evaluate_with
from keycomp.api.reading import PathLike
from keycomp.api.studies import MethodComparison
from keycomp.api.written import Written, ending_of, write_output
from keycomp.documents.fonts import glyph_warning, missing_glyphs
from keycomp.documents.renderers.output import RENDERERS, Output, render
from keycomp.errors import require_known
from keycomp.graphs import ENDINGS
from keycomp.graphs.drawing import KINDS, drawn
from keycomp.graphs.efficiency import efficiency_graph
from keycomp.graphs.methods import methods_graph
from keycomp.model.frozen import FINAL
from keycomp.report import anonymity
from keycomp.report.outline import STAGES, final_report

if TYPE_CHECKING:
    from keycomp.graphs.figure import Graph

Drawable = Evaluation | MethodComparison | EfficiencyCurve
# Not a refusal, since programs choose a table's method this way. A download is refused.
_TRIAL = (
    "This report is marked as final, but rests on changes or a method that its input does not "
    "hold. Save them in a record, so that the record reproduces the report."
)


def public(evaluation: Evaluation, anonymous: bool) -> Evaluation:
    """The evaluation to publish, with codes for its laboratories if need be."""
    if not isinstance(evaluation, Evaluation):
        raise TypeError("give an Evaluation, which keycomp.evaluate returns.")
    if not anonymous:
        return evaluation
    return evaluate_with(anonymity.anonymous(evaluation.comparison), evaluation.options)


def _written(
    evaluation: Evaluation, paths: list[Path], warnings: list[str], coded: bool
) -> Written:
    codes = anonymity.codes_for(evaluation.comparison) if coded else {}
    warnings = warnings + temporary_codes(evaluation.comparison) * coded
    several = len(evaluation.measurands) > 1
    return Written(tuple(paths), evaluation.findings, tuple(warnings), codes, several=several)


def _stage(stage: str | None) -> str | None:
    return stage and require_known(stage, STAGES, "stage")


def rendered(evaluation: Evaluation, suffix: str, stage: str | None, anonymous: bool) -> Output:
    """The report of an evaluation that is `public` already."""
    stage = _stage(stage)
    output = render(final_report(evaluation, stage, anonymous=anonymous), suffix)
    labs = (result.lab for measurand in evaluation.measurands for result in measurand.shown)
    output.warnings = output.warnings or glyph_warning(missing_glyphs(labs), "The graph's font")
    if stage == FINAL and evaluation.trial:
        output.warnings = [*output.warnings, _TRIAL]
    return output


def write_report(
    evaluation: Evaluation,
    path: PathLike,
    *,
    stage: str | None = None,
    anonymous: bool = False,
    overwrite: bool = False,
) -> Written:
    """Write the report as .pdf, .docx, .html, .tex or .xlsx, by the ending of `path`.

    `stage` is "draft-a", "draft-b" or "final". `anonymous` puts codes for the laboratories,
    and keeps them in the record.

    >>> written = keycomp.write_report(keycomp.evaluate("examples/co-58"), "co-58.html")
    >>> written.paths[0].name, written.findings[0].check
    ('co-58.html', 'budget-sum')
    """
    path, suffix = Path(path), ending_of(path, RENDERERS, overwrite=overwrite)
    if anonymous and isinstance(evaluation, Evaluation):
        _stage(stage)  # A report that is refused leaves the record alone.
        evaluation = with_kept_codes(evaluation)
    output = rendered(public(evaluation, anonymous), suffix, stage, anonymous)
    beside = {path.with_name(name): data for name, data in output.beside.items()}
    for file, data in (beside | {path: output.data}).items():
        write_output(file, data, evaluation.comparison.paths, overwrite=overwrite or file != path)
    named = anonymity.named_by_the_pilot(evaluation.comparison) if anonymous else []
    return _written(evaluation, [path, *beside], named + output.warnings, anonymous)


def plot(
    evaluation: Drawable,
    kind: str = "equivalence",
    *,
    measurand: str | None = None,
    anonymous: bool = False,
) -> Graph:
    """A matplotlib Figure with a panel for each measurand, or for the one that is named.

    `kind` is "equivalence", "results", "matrix", "pomplot", "stability" for a circulation, or
    "laboratories" where the measurands' names are quantities.
    What `compare` and `efficiency` return can be drawn too, and has one kind of graph.

    >>> figure = keycomp.plot(keycomp.evaluate("examples/co-58"), kind="results")
    >>> figure.axes[0].get_xticklabels()[0].get_text()
    'CMI-IIR'
    """
    if isinstance(evaluation, MethodComparison):
        return methods_graph(evaluation.measurands).in_doubt(len(evaluation.doubts))
    if isinstance(evaluation, EfficiencyCurve):
        return efficiency_graph(evaluation.fit, evaluation.nuclides)
    shown = public(evaluation, anonymous)
    if require_known(kind, KINDS, "kind") == "matrix" and not shown.options.pairs:
        shown = evaluate_with(shown.comparison, replace(shown.options, pairs=True))
    wanted = measurand and shown.comparison.measurand_named(measurand).name
    measurands = [m for m in shown.measurands if wanted in (None, m.name)]
    return drawn(kind, shown.comparison, measurands).in_doubt(len(evaluation.doubts))


def write_plot(
    evaluation: Drawable,
    path: PathLike,
    kind: str = "equivalence",
    *,
    measurand: str | None = None,
    anonymous: bool = False,
    overwrite: bool = False,
) -> Written:
    """Write what `plot` draws as .svg, .png or .pdf. The same input gives the same bytes.

    >>> print(keycomp.write_plot(keycomp.evaluate("examples/correlated"), "graph.svg"))
    Wrote graph.svg.
    ...
    """
    path, suffix = Path(path), ending_of(path, ENDINGS, overwrite=overwrite)
    if anonymous and isinstance(evaluation, Evaluation):
        evaluation = with_kept_codes(evaluation)
    figure = plot(evaluation, kind, measurand=measurand, anonymous=anonymous)
    own = evaluation if isinstance(evaluation, EfficiencyCurve) else evaluation.comparison
    write_output(path, figure.to_bytes(suffix[1:]), own.paths, overwrite=overwrite)
    warnings = glyph_warning(missing_glyphs(figure.labels()), "The graph's font")
    if isinstance(evaluation, Evaluation):
        return _written(evaluation, [path], warnings, anonymous)
    return Written((path,), warnings=tuple(warnings))
