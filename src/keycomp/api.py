"""The public functions. Everything that `keycomp.__all__` does not name is internal."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from keycomp.audit import checks
from keycomp.documents.renderers import html, text
from keycomp.errors import InputError
from keycomp.evaluation import pipeline
from keycomp.formats import registry
from keycomp.formats.export import json_output
from keycomp.formats.input_files import Reading, ReadOptions
from keycomp.formats.plain import reader
from keycomp.model import results
from keycomp.model.comparison import Comparison
from keycomp.model.findings import Finding
from keycomp.model.options import Adjustments, Options
from keycomp.model.results import MeasurandEvaluation
from keycomp.views.explanation import explanation
from keycomp.views.summary import summary


class Evaluation(results.Evaluation):
    """`measurands` and `findings`. It prints as tables, and shows as HTML in a notebook."""

    @property
    def measurand(self) -> MeasurandEvaluation:
        """The only measurand."""
        if len(self.measurands) > 1:
            raise InputError("there are several measurands. Take one from `measurands`.")
        return self.measurands[0]

    def to_dict(self) -> dict[str, Any]:
        """What `keycomp evaluate --json` prints."""
        return json_output.evaluation_json(self)

    def explain(self, lab: str, other: str | None = None) -> str:
        """Where a laboratory's degree of equivalence, with the KCRV or with another, comes from."""
        return text.render(explanation(self, [lab] if other is None else [lab, other]))

    def __str__(self) -> str:
        return text.render(summary(self))

    def __repr__(self) -> str:
        return f"<Evaluation of {self.comparison.code or 'a table of results'}>"

    def _repr_html_(self) -> str:
        # A notebook hands text between dollar signs to MathJax, unless a tag parts them.
        return html.fragment(summary(self), top_level=3).replace("$", "<span>$</span>")


def load(
    path: str | os.PathLike[str],
    *,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    input_k: float | None = None,
    excel_epoch: int | None = None,
    sheet: str | None = None,
) -> Comparison:
    """Read a comparison or a table of results. The options settle what a file leaves in doubt."""
    options = ReadOptions(decimal, date_order, encoding, input_k, excel_epoch, sheet)
    return registry.load(Path(path), Reading(options))


def from_results(
    labs: Iterable[str],
    values: Iterable[float],
    u: Iterable[float],
    *,
    unit: str | None = None,
    dof: Iterable[float | None] | None = None,
    in_reference: Iterable[bool] | None = None,
    correlations: Iterable[Mapping[str, object]] = (),
    reference: Mapping[str, object] | None = None,
) -> Comparison:
    """Build a comparison from lists. `u` holds standard uncertainties.

    `correlations` and `reference` take the keys of [[correlation]] and [reference].
    """
    names = list(labs)
    columns: dict[str, Iterable[object] | None] = {
        "lab": names,
        "value": values,
        "u": u,
        "dof": None if dof is None else [None if n == float("inf") else n for n in dof],
        "in_reference": in_reference,
        "unit": [unit] * len(names) if unit else None,
    }
    settings = {"correlation": list(map(dict, correlations)), "reference": dict(reference or {})}
    return reader.from_columns(columns, settings)


def evaluate(
    comparison: Comparison,
    method: str | None = None,
    *,
    propagation: str = "published",
    pairs: bool = True,
    k: float | None = None,
    dark_uncertainty: bool | None = None,
    leave_one_out: bool | None = None,
    knapp_hartung: bool | None = None,
    seed: int | None = None,
    draws: int | None = None,
) -> Evaluation:
    """Find the reference value and degrees of equivalence, by default by the record's method."""
    if not isinstance(comparison, Comparison):
        raise TypeError("evaluate takes a Comparison. Get one from keycomp.load(path).")
    adjustments = Adjustments(k, dark_uncertainty, leave_one_out, knapp_hartung, seed, draws)
    return evaluate_with(comparison, Options(method, propagation, pairs, adjustments))


def evaluate_with(comparison: Comparison, options: Options) -> Evaluation:
    done = pipeline.evaluate(comparison, options)
    findings = checks.run(done, checks.WITH_EVERY_EVALUATION)
    return Evaluation(comparison, done.options, done.measurands, findings)


def check(comparison: Comparison) -> tuple[Finding, ...]:
    """Audit a comparison: every check, with faults first."""
    pairs = any(row.other for release in comparison.releases for row in release.rows)
    return checks.run(pipeline.evaluate(comparison, Options(pairs=pairs)), checks.ALL)
