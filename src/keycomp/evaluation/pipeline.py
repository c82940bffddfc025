"""The pipeline: comparison -> chosen results (x, V) -> reference -> degrees of equivalence."""

from dataclasses import replace

import numpy as np

from keycomp.errors import InputError
from keycomp.evaluation.outcome import outcome
from keycomp.evaluation.reference import analysis_of, consistency_of, narrowed, resolve_method
from keycomp.evaluation.remarks import remarks
from keycomp.evaluation.sampling import centred_sample
from keycomp.messages import Kind
from keycomp.model.comparison import Comparison
from keycomp.model.findings import Finding, is_accepted
from keycomp.model.options import Options
from keycomp.model.results import Evaluation, MeasurandEvaluation, Workings
from keycomp.model.submissions import Measurand
from keycomp.model.validation import validate
from keycomp.rules.decisions import Decisions
from keycomp.rules.selection import choose
from keycomp.rules.sources import covariance_through_rows


def evaluate(comparison: Comparison, options: Options) -> Evaluation:
    validate(comparison)
    decisions = Decisions(comparison)
    measurands, findings = [], list(comparison.findings)
    for measurand in comparison.measurands:
        try:
            with np.errstate(over="raise", divide="raise", invalid="raise"):
                evaluated, found = _evaluate(comparison, measurand, decisions, options)
        except (ArithmeticError, np.linalg.LinAlgError):
            message = "the values and uncertainties span too many powers of ten. Check their units."
            raise InputError.of(Kind.TODO, message, at=comparison.origin) from None
        measurands.append(evaluated)
        findings += [replace(finding, measurand=measurand.name) for finding in found]
    open_findings = (f for f in findings if not is_accepted(f, comparison.accepted))
    return Evaluation(comparison, options, tuple(measurands), tuple(open_findings))


def _evaluate(
    comparison: Comparison, measurand: Measurand, decisions: Decisions, options: Options
) -> tuple[MeasurandEvaluation, list[Finding]]:
    settings = options.settings(comparison.reference.method_options)
    name = options.method or comparison.method

    candidates, links, findings, reduction = choose(comparison, measurand, decisions)
    # A value from outside needs no results, but those that could have set it are still tested.
    chosen = tuple(c for c in candidates if c.reference.used or c.equivalence.used)
    covariance, notes = covariance_through_rows(comparison, measurand, chosen, links, reduction)
    origin, sample = centred_sample(chosen, covariance, reduction)

    method, tree = resolve_method(name, sample, settings)
    workings = narrowed(
        Workings(
            method, settings, candidates, chosen, links, origin, sample, tree, None, reduction
        ),
        notes,
    )
    consistency = consistency_of(workings.sample, notes)
    workings = replace(workings, analysis=analysis_of(comparison, measurand, workings, notes))

    evaluated = outcome(comparison, measurand, workings, consistency, options)
    if workings.analysis:
        workings = replace(workings, analysis=workings.analysis.without_draws())
        evaluated = replace(evaluated, workings=workings)
    return evaluated, [*findings, *notes, *remarks(evaluated)]
