"""The pipeline: comparison -> chosen results (x, V) -> reference -> degrees of equivalence."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from keycomp.errors import InputError
from keycomp.evaluation.outcome import measurand_evaluation
from keycomp.evaluation.reference import (
    analysis_of,
    consistency_of,
    doubts_about_unused_settings,
    resolve_method,
    with_method_subset,
    with_what_the_method_needs,
)
from keycomp.evaluation.remarks import note_on_coarse_dates, note_on_ratio_display, remarks_on
from keycomp.evaluation.sampling import centred_sample, own_uncertainties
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
from keycomp.rules.stated_uncertainties import doubts_about_percentages


def evaluate(comparison: Comparison, options: Options) -> Evaluation:
    """Evaluate each measurand of a comparison. Doubts that the user has accepted are dropped.

    A doubt is a finding that asks the user to confirm an assumption. The record lists those that
    have been confirmed in `comparison.accepted`.
    """
    as_asked = options.applied_to(comparison)
    validate(as_asked)
    decisions = Decisions(as_asked)
    evaluations = []
    findings = [*comparison.findings, *doubts_about_unused_settings(comparison, options)]
    for measurand in as_asked.measurands:
        with _refusing_overflow(comparison):
            evaluated, new_findings = evaluate_measurand(as_asked, measurand, decisions, options)
            if as_asked.parent and not as_asked.parent.is_withheld:
                from keycomp.evaluation.parent import link_to_parent

                parent = link_to_parent(as_asked, measurand, evaluated, options, new_findings)
                evaluated = replace(evaluated, parent=parent)
        evaluations.append(evaluated)
        findings += [replace(finding, measurand=measurand.name) for finding in new_findings]
    unsettled = [finding for finding in findings if not is_accepted(finding, comparison.accepted)]
    return Evaluation(comparison, options, tuple(evaluations), tuple(unsettled))


@contextmanager
def _refusing_overflow(comparison: Comparison) -> Iterator[None]:
    """Let an overflow stop the work, so that it does not become an infinite or undefined figure."""
    try:
        with np.errstate(over="raise", divide="raise", invalid="raise"):
            yield
    except (ArithmeticError, np.linalg.LinAlgError):
        raise InputError.of(
            Kind.UNDETERMINED,
            "the values and uncertainties span too many powers of ten.",
            "Check their units.",
            at=comparison.origin,
        ) from None


def evaluate_measurand(
    comparison: Comparison, measurand: Measurand, decisions: Decisions, options: Options
) -> tuple[MeasurandEvaluation, list[Finding]]:
    """Return one measurand's evaluation, and the findings of all its steps."""
    settings = options.settings(comparison.reference.method_options)

    # The results that are in the KCRV or are shown. A reference value from outside needs no
    # members, but the results that could have set it are still tested for consistency.
    # `links` bring in other comparisons' results, and `reduction` is any fit to travelling
    # standards.
    candidates, links, findings, reduction = choose(comparison, measurand, decisions)
    chosen = tuple(one for one in candidates if one.reference.used or one.equivalence.used)

    # Their values x and their covariance V.
    covariance, covariance_findings = covariance_through_rows(
        comparison, measurand, chosen, links, reduction
    )
    findings += [finding for finding in covariance_findings if finding not in findings]
    origin, sample = centred_sample(chosen, covariance)

    # The reference value and the degrees of equivalence. These steps add to `findings`.
    method, tree = resolve_method(comparison.method, sample, settings)
    if reduction and not method.has_own_intervals:  # The method is a weighted sum.
        sample = replace(sample, own_u=own_uncertainties(chosen, reduction))
    workings = Workings(
        method, settings, candidates, chosen, links, origin, sample, tree, reduction=reduction
    )
    workings = with_what_the_method_needs(comparison, measurand, workings, findings)
    workings = with_method_subset(workings, findings)
    consistency = consistency_of(workings.sample, findings)
    analysis = analysis_of(comparison, measurand, workings, findings)
    workings = replace(workings, analysis=analysis)

    evaluated = measurand_evaluation(comparison, measurand, workings, consistency, options)
    if analysis:  # The Monte Carlo draws are large, and only the pairs needed them.
        workings = replace(workings, analysis=analysis.without_draws())
        evaluated = replace(evaluated, workings=workings)
    coarse_dates = note_on_coarse_dates(evaluated.workings, comparison.as_of)
    findings += doubts_about_percentages(comparison, measurand, workings.chosen)
    findings += note_on_ratio_display(evaluated, comparison.display)
    return evaluated, [*findings, *coarse_dates, *remarks_on(evaluated)]
