"""Evaluating one comparison."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

from keycomp.api.arguments import PathLike, public
from keycomp.api.printable import Printable, as_html, as_text, data_frame
from keycomp.api.reading import comparison_of
from keycomp.audit import checks
from keycomp.errors import InputError
from keycomp.evaluation import pipeline
from keycomp.formats.export import json_output
from keycomp.messages import answers_of
from keycomp.messages.wording import PYTHON, Wording
from keycomp.model import results
from keycomp.model.comparison import Comparison
from keycomp.model.options import EVALUATION_OPTIONS, Options
from keycomp.model.read_options import READ_OPTIONS
from keycomp.specs import SettingTable
from keycomp.specs.method_options import METHOD_OPTIONS
from keycomp.statistics.methods import WHEN_TO_USE
from keycomp.statistics.sample import Progress

if TYPE_CHECKING:
    from keycomp.documents.blocks import Block

DRIFT_OPTION = SettingTable("circulation", READ_OPTIONS["drift"])


def options_for(
    method: str | None, pairs: bool, keywords: Mapping[str, Any], progress: Progress | None = None
) -> Options:
    """Return how to evaluate, from the keywords of a public function.

    `keywords` mixes the options of the evaluation with those of the methods. Each table of settings
    picks out and checks its own.
    """
    return Options(
        **EVALUATION_OPTIONS.parse_keywords({**keywords, "method": method}),
        pairs=bool(pairs),
        method_options=METHOD_OPTIONS.parse_keywords(keywords),
        progress=progress,
    )


class Explanation(str):
    """The text of an explanation. In a notebook it shows with real tables."""

    blocks: Sequence[Block] = ()

    def __repr__(self) -> str:
        return "<Explanation: print it>"

    def _repr_html_(self) -> str:
        return as_html(self.blocks)


@dataclass(frozen=True, repr=False, kw_only=True, eq=False)
class PrintableMeasurand(Printable, results.MeasurandEvaluation):
    """One measurand of an evaluation, which knows enough of the whole to print itself."""

    # The evaluation of this measurand alone. It has the findings and how to display the figures.
    alone: results.Evaluation = field(repr=False, compare=False)

    __doc__ = results.MeasurandEvaluation.__doc__
    __repr__ = results.MeasurandEvaluation.__repr__

    def blocks(self, wording: Wording) -> Iterable[Block]:
        from keycomp.views.summary import summary

        return summary(self.alone, wording)

    def to_dict(self) -> dict[str, Any]:
        """Return this measurand's part of what `keycomp evaluate --json` prints."""
        return json_output.measurand_json(self)

    def to_frame(self) -> Any:
        """Return the results as a pandas DataFrame, with a row for each."""
        return results_frame([self.alone])


def printable_measurand(
    measurand: results.MeasurandEvaluation, evaluation: results.Evaluation
) -> PrintableMeasurand:
    """Return a measurand of this evaluation in the form that prints as tables.

    The printed summary needs a whole evaluation, so the measurand is given one of itself alone.
    """
    # A finding that names no measurand is about all of them.
    findings = tuple(f for f in evaluation.findings if f.measurand in (None, measurand.name))
    alone = results.Evaluation(evaluation.comparison, evaluation.options, (measurand,), findings)
    figures = {f.name: getattr(measurand, f.name) for f in fields(results.MeasurandEvaluation)}
    return PrintableMeasurand(**figures, alone=alone)


def results_frame(evaluations: Iterable[results.Evaluation]) -> Any:
    """Return the results of these evaluations in one DataFrame."""
    from keycomp.formats.export.results_table import COLUMNS, result_rows

    return data_frame([row for one in evaluations for row in result_rows(one, PYTHON)], COLUMNS)


class Evaluation(Printable, results.Evaluation):
    """What `evaluate` returns. It prints as tables, and shows as HTML in a notebook.

    Attributes
    ----------
    measurands : tuple of MeasurandEvaluation
        Each measurand's reference value and degrees of equivalence.
    measurand : MeasurandEvaluation
        The only measurand, where there is just one.
    findings : tuple of Finding
        What the checks found.
    doubts : list of Finding
        Those findings that mean that the figures may be wrong.

    Methods
    -------
    explain(lab, other=None)
        Return the text that explains a laboratory's degree of equivalence with the reference
        value, or with the `other` laboratory.
    to_frame()
        Return the table of `keycomp evaluate -o FILE.csv` as a DataFrame. It needs pandas.
    """

    def blocks(
        self, wording: Wording, *, relative: bool = False, en: bool = False
    ) -> Iterable[Block]:
        """Return the summary. `relative` adds D / KCRV and U / KCRV, and `en` adds D / U."""
        from keycomp.views.summary import summary

        return summary(self, wording, relative=relative, en=en)

    def to_dict(self) -> dict[str, Any]:
        """Return what `keycomp evaluate --json` prints."""
        return json_output.evaluation_json(self)

    def to_frame(self) -> Any:
        """Return the results of all measurands as a pandas DataFrame, with a row for each.

        It has the columns of `keycomp evaluate -o FILE.csv`.

        Examples
        --------
        >>> frame = keycomp.evaluate("examples/co-58").to_frame()
        >>> float(frame.set_index("lab").loc["OMH", "U"].round(1))
        106.6
        """
        return results_frame([self])

    @public()
    def explain(self, lab: str, other: str | None = None) -> str:
        """Explain where a degree of equivalence and its uncertainty come from.

        Parameters
        ----------
        lab : str
            The laboratory.
        other : str, optional
            A second laboratory, to explain the difference between the two. Without it, the
            difference from the reference value is explained.

        Returns
        -------
        str
            The text. In a notebook it shows as tables.
        """
        from keycomp.views.explanation import explanation

        blocks = explanation(self, [lab] if other is None else [lab, other], PYTHON)
        text = Explanation(as_text(blocks))
        text.blocks = blocks  # For a notebook, which shows them as HTML.
        return text

    def __repr__(self) -> str:
        return f"<Evaluation of {self.comparison.code or 'a table of results'}>"


def printable_evaluation(evaluation: results.Evaluation) -> Evaluation:
    """Return what the pipeline gave as the public `Evaluation`, which prints as tables.

    The user's progress callback is dropped, since it may be a function that cannot be pickled.
    """
    evaluation = replace(evaluation, options=replace(evaluation.options, progress=None))
    measurands = tuple(printable_measurand(m, evaluation) for m in evaluation.measurands)
    return Evaluation(evaluation.comparison, evaluation.options, measurands, evaluation.findings)


@public(EVALUATION_OPTIONS, METHOD_OPTIONS, DRIFT_OPTION)
def evaluate(
    comparison: Comparison | PathLike,
    method: str | None = None,
    *,
    pairs: bool = True,
    progress: Progress | None = None,
    **options: Any,
) -> Evaluation:
    """Find the reference value and the degrees of equivalence.

    Parameters
    ----------
    comparison : Comparison or path
        What `load`, `from_results` or `from_frame` returns, or a path to load.
    method : str, optional
        One of those that `methods()` lists. By default it is the record's, or else "pmm".
    pairs : bool
        Whether to compute the degrees of equivalence between each two laboratories.
    progress : function, optional
        It is called with what is being done and the fraction that is done.

    Returns
    -------
    Evaluation
        Its `measurand`, or each of its `measurands`, has the `reference` and the `results`.
        Look at its `doubts` before you use a figure: each is something in the input that can be
        read in two ways, and no exception is raised for it.

    Examples
    --------
    >>> reference = keycomp.evaluate(keycomp.load("examples/co-58")).measurand.reference
    >>> round(reference.value, 1), round(reference.u, 1)
    (16250.3, 38.6)
    """
    # `drift` replaces the record's model of how a travelling standard drifts. With None, the
    # record's own drift and u_transfer stay.
    with offers_for(method, **options):
        comparison = comparison_of(comparison)
    comparison = comparison.circulating(options.get("drift"), u_transfer=None)
    return evaluate_with(comparison, options_for(method, pairs, options, progress))


@contextmanager
def offers_for(method: str | None = None, **options: Any) -> Iterator[None]:
    """If reading a file is refused, give each offer the KCRV that this evaluation would give it."""
    try:
        yield
    except InputError as error:
        if not any(map(answers_of, error.faults)):
            raise
        from keycomp.formats.offers import restated

        how = options_for(method, pairs=False, keywords=options)
        raise InputError(*restated(error.faults, how)) from None


def evaluate_with(comparison: Comparison, options: Options, *, audit: bool = False) -> Evaluation:
    """Evaluate, and run the checks that go with every evaluation, or with `audit` all of them."""
    evaluation = pipeline.evaluate(comparison, options)
    if any(map(answers_of, comparison.findings)):
        from keycomp.formats.offers import restated

        evaluation = replace(evaluation, findings=restated(evaluation.findings, options))
    findings = checks.run(evaluation, checks.ALL if audit else checks.WITH_EVERY_EVALUATION)
    return printable_evaluation(replace(evaluation, findings=findings))


@public()
def methods() -> dict[str, str]:
    """List the methods for the reference value.

    Returns
    -------
    dict
        For each name that `evaluate` takes as its method, when to use it.

    Examples
    --------
    >>> keycomp.methods()["weighted-mean"]
    'For consistent results whose uncertainties are trusted.'
    """
    return dict(WHEN_TO_USE)


@public()
def schema() -> dict[str, Any]:
    """Describe the keys of `Evaluation.to_dict()`.

    Returns
    -------
    dict
        A JSON Schema.

    Examples
    --------
    >>> "measurands" in keycomp.schema()["properties"]
    True
    """
    return json_output.evaluation_schema()
