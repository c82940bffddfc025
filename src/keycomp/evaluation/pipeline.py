"""The pipeline: comparison -> chosen results (x, V) -> reference -> degrees of equivalence."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from keycomp.errors import InputError, suggestion
from keycomp.evaluation.outcome import outcome, remarks
from keycomp.evaluation.reference import centred_sample, consistency_of, find_reference
from keycomp.model.comparison import Comparison
from keycomp.model.findings import Finding
from keycomp.model.results import Evaluation, MeasurandEvaluation, Options, Workings
from keycomp.model.submissions import Measurand
from keycomp.model.validation import validate
from keycomp.sir.decisions import Decisions
from keycomp.sir.selection import choose
from keycomp.sir.sources import covariance_of
from keycomp.statistics.methods import find_method

PROPAGATIONS = ("published", "full")


def evaluate(comparison: Comparison, options: Options) -> Evaluation:
    if options.propagation not in PROPAGATIONS:
        known = suggestion(options.propagation, PROPAGATIONS)
        raise InputError(f"there is no propagation '{options.propagation}'. {known}")
    validate(comparison)
    decisions = Decisions(comparison)
    measurands, findings = [], list(comparison.findings)
    for measurand in comparison.measurands:
        try:
            with np.errstate(over="raise", divide="raise", invalid="raise"):
                evaluated, found = _evaluate(comparison, measurand, decisions, options)
        except ArithmeticError:
            message = "the values and uncertainties span too many powers of ten. Check their units."
            raise InputError(comparison.origin.fault(message)) from None
        measurands.append(evaluated)
        findings += [replace(finding, measurand=measurand.name) for finding in found]
    return Evaluation(comparison, options, tuple(measurands), tuple(findings))


def _evaluate(
    comparison: Comparison, measurand: Measurand, decisions: Decisions, options: Options
) -> tuple[MeasurandEvaluation, list[Finding]]:
    name = options.method or comparison.reference.method or comparison.rules.default_method
    method = find_method(name)

    candidates, links, notes = choose(comparison, measurand, decisions)
    # A value from outside needs no results, but those that could have set it are still tested.
    counted = tuple(c for c in candidates if c.reference.used or c.equivalence.used)
    covariance, findings = covariance_of(comparison, measurand, counted, links)
    origin, sample = centred_sample(counted, covariance)

    consistency = consistency_of(sample, findings)
    estimate, equivalence = find_reference(comparison, measurand, method, sample, origin, options)
    workings = Workings(method, candidates, counted, links, origin, sample, estimate, equivalence)
    evaluated = outcome(comparison, measurand, workings, consistency, options)
    return evaluated, [*notes, *findings, *remarks(evaluated, options)]
