"""What should be said of a measurand's reference value."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from keycomp.model.findings import Finding, note
from keycomp.model.results import MeasurandEvaluation, Workings
from keycomp.statistics.analysis import Analysis, fit
from keycomp.statistics.common import Common

_MONTE_CARLO_LIMIT = 0.03  # Of u and of U: beyond it their second figure means nothing.


def remarks(evaluated: MeasurandEvaluation) -> Iterator[Finding]:
    workings = evaluated.workings
    method, sample, analysis = workings.method, workings.sample, workings.analysis
    if analysis is None:
        count = "only one result qualifies" if len(sample.members) else "no result qualifies"
        yield note("no-reference", f"There is no reference value: {count}, and two are needed.")
        return
    estimate = analysis.fit.estimate
    yield from (note("method", remark) for remark in estimate.remarks)
    yield from _without_effect(workings)
    for message in filter(None, (common_part_left_out(workings), unused_correlations(workings))):
        yield note("correlations", message)
    if np.isfinite(sample.dof).any() and not method.uses_dof:
        message = (
            f"The degrees of freedom are not used with the {method.title}: each stated "
            "uncertainty is taken as exactly known."
        )
        yield note("dof", message)
    if (error := estimate.monte_carlo) and (
        max(error.value_error, error.u_error) > _MONTE_CARLO_LIMIT * estimate.u
        or error.relative_error_of_U > _MONTE_CARLO_LIMIT
    ):
        message = (
            "The simulation has not converged: its error is over 3 % of u or U. Raise --draws."
        )
        yield Finding("convergence", message)
    if workings.tree and "asymmetric" in workings.tree.path and workings.tree.symmetry_p >= 0.01:
        message = (
            "The Decision Tree's program rejects symmetry below p = 0.05, as here; its manual "
            "says 0.01."
        )
        yield note("method", message)
    yield from _outliers(evaluated, analysis)


def common_uncertainty(workings: Workings) -> float:
    """The part of u_R that comes from the sources common to all members."""
    if workings.estimate is None or workings.method.estimator is None:
        return 0.0
    return float(Common.of(workings.sample).variance(workings.estimate.weights) ** 0.5)


def common_part_left_out(workings: Workings) -> str | None:
    method, x = workings.method, workings.sample.members.x
    from_scatter = method.propagates and not workings.settings.full_propagation and np.ptp(x) > 0
    if not (from_scatter and common_uncertainty(workings)):
        return None
    return (
        f"By the published convention the uncertainty of the {method.title} comes from the "
        "scatter alone, so it leaves out the part common to all its results. "
        "--propagation full includes it."
    )


def unused_correlations(workings: Workings) -> str | None:
    """What the method cannot do with correlations that hold between only some results."""
    method, common = workings.method, Common.of(workings.sample)
    if workings.reduction:
        stated = [
            s.name
            for s in workings.sample.members.covariance.sources
            if not s.name.startswith("the ")
        ]
        if method.estimator and (stated or workings.sample.members.covariance.pairs):
            return (
                "The weights of a circulation come from the laboratories' own uncertainties, "
                "without the correlations between them. Every uncertainty allows for those."
            )
        return None
    if method.estimator is None or method.uses_correlations(workings.sample):
        return None
    # A method with a law of its own may miss a correlation with a result outside it too.
    if not common.leaves_correlations(outside_too=bool(method.law)):
        return None
    beyond = ", beyond the part common to all" * bool(common.sources)
    message = (
        f"The {method.title} cannot use the correlations between the results{beyond}: "
        f"{method.without_correlations}."
    )
    propagated = method.subset or (workings.settings.full_propagation and not method.law)
    return message + " The KCRV's uncertainty does not allow for them." * (not propagated)


def _without_effect(workings: Workings) -> Iterator[Finding]:
    method, settings = workings.method, workings.settings
    unused = {
        "The Knapp-Hartung adjustment": settings.knapp_hartung
        and (not method.uses("knapp_hartung") or bool(workings.reduction)),
        "Leaving out dark uncertainty": not settings.dark_uncertainty and not method.random_effects,
        "Leave-one-out": settings.leave_one_out and method.estimator is None,
        "Scaling by the Birge ratio": settings.birge and method.estimator is None,
        "Full propagation": settings.full_propagation and bool(method.law),
    }
    for what in (what for what, applies in unused.items() if applies):
        yield note("option", f"{what} has no effect on the {method.title}.")


def _outliers(evaluated: MeasurandEvaluation, analysis: Analysis) -> Iterator[Finding]:
    method, found, sample = analysis.method, analysis.fit, evaluated.workings.sample
    if (test := method.outliers) is None:
        return
    if sample.own_u is not None:  # Only u(D) is the same on every artefact and date.
        test = replace(test, scale_from_weight=False, after_chi_squared=True)
    # Neither a common source nor the Birge ratio may widen the yardstick.
    if not method.takes_common_sources:
        sample = Common.of(sample).removed
    if sample is not found.sample:
        found = fit(method, sample, analysis.settings)
    assert found.propagation is not None
    proposed = test.proposed(sample, found.estimate, found.propagation.u, evaluated.consistency)
    for i, error in proposed.items():
        candidate = evaluated.workings.chosen[i]
        message = (
            f"{candidate.label} is proposed as an outlier: its normalized error is {error:.1f}, "
            f"above {test.limit:g}. It stays in the reference value unless a decision excludes it."
        )
        yield Finding("outlier", message, candidate.lab)
