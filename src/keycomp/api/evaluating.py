"""Evaluating one comparison."""

import json
from collections.abc import Iterable, Mapping
from typing import Any, TypedDict, Unpack

from keycomp.api.reading import PathLike, comparison_of
from keycomp.api.shown import Shown
from keycomp.audit import checks
from keycomp.documents.blocks import Block
from keycomp.documents.renderers import text
from keycomp.evaluation import pipeline
from keycomp.formats.export import json_output, results_table
from keycomp.messages.wording import PYTHON, Wording
from keycomp.model import results
from keycomp.model.comparison import Comparison
from keycomp.model.options import EVALUATION_OPTIONS, Options
from keycomp.specs.method_options import METHOD_OPTIONS
from keycomp.statistics.methods import WHEN
from keycomp.statistics.sample import Progress
from keycomp.views.summary import summary


class MethodKeywords(TypedDict, total=False):
    """How to evaluate, as the public functions take it. All but the first two are `Adjustments`."""

    propagation: str
    progress: Progress | None
    k: float | None
    dark_uncertainty: bool | None
    leave_one_out: bool | None
    knapp_hartung: bool | None
    birge: bool | None
    seed: int | None
    draws: int | None


def options_for(method: str | None, pairs: bool, keywords: Mapping[str, Any]) -> Options:
    return Options(
        **EVALUATION_OPTIONS.parse_keywords({**keywords, "method": method}),
        pairs=pairs,
        method_options=METHOD_OPTIONS.parse_keywords(keywords),
        progress=keywords.get("progress"),
    )


class Evaluation(Shown, results.Evaluation):
    """`measurands` and `findings`. It prints as tables, and shows as HTML in a notebook."""

    def blocks(
        self, wording: Wording, *, relative: bool = False, en: bool = False
    ) -> Iterable[Block]:
        return summary(self, wording, relative=relative, en=en)

    def to_dict(self) -> dict[str, Any]:
        """What `keycomp evaluate --json` prints."""
        return json_output.evaluation_json(self)

    def to_frame(self) -> Any:
        """The results of all measurands as a pandas DataFrame, as in `evaluate -o FILE.csv`.

        >>> frame = keycomp.evaluate("examples/co-58").to_frame()
        >>> float(frame.set_index("lab").loc["OMH", "U"].round(1))
        106.6
        """
        try:
            import pandas
        except ImportError:
            raise ImportError("to_frame needs pandas. Run: pip install pandas") from None
        return pandas.DataFrame(results_table.result_rows(self), columns=results_table.COLUMNS)

    def explain(self, lab: str, other: str | None = None) -> str:
        """Where a laboratory's degree of equivalence, with the KCRV or with another, comes from."""
        from keycomp.views.explanation import explanation

        return text.render(explanation(self, [lab] if other is None else [lab, other], PYTHON))

    def __repr__(self) -> str:
        return f"<Evaluation of {self.comparison.code or 'a table of results'}>"


def evaluate(
    comparison: Comparison | PathLike,
    method: str | None = None,
    *,
    pairs: bool = True,
    drift: str | None = None,
    **options: Unpack[MethodKeywords],
) -> Evaluation:
    """Find the reference value and degrees of equivalence, by default by the record's method.

    >>> reference = keycomp.evaluate(keycomp.load("examples/co-58")).measurand.reference
    >>> round(reference.value, 1), round(reference.u, 1)
    (16250.3, 38.6)
    """
    comparison = comparison_of(comparison).circulating(drift, None)
    return evaluate_with(comparison, options_for(method, pairs, options))


def evaluate_with(comparison: Comparison, options: Options, *, audit: bool = False) -> Evaluation:
    """With `audit`, the findings are those of every check."""
    done = pipeline.evaluate(comparison, options)
    findings = checks.run(done, checks.ALL if audit else checks.WITH_EVERY_EVALUATION)
    return Evaluation(comparison, done.options, done.measurands, findings)


def methods() -> dict[str, str]:
    """The name of each method, with when to use it.

    >>> keycomp.methods()["weighted-mean"]
    'The results are consistent and their uncertainties are trusted.'
    """
    return dict(WHEN)


def schema() -> dict[str, Any]:
    """The JSON Schema of `Evaluation.to_dict()`.

    >>> "measurands" in keycomp.schema()["properties"]
    True
    """
    return dict(json.loads(json_output.schema_text()))
