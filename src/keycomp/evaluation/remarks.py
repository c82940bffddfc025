"""What should be said of a measurand's reference value."""

from collections.abc import Iterator

from keycomp.model.findings import Finding, note
from keycomp.model.results import MeasurandEvaluation, Workings
from keycomp.statistics.analysis import Analysis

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
    # A method with a law of its own may miss a correlation with a result outside it too.
    correlated = (sample if estimate.law else sample.members).covariance.coupled
    if method.estimator and len(correlated) and not method.uses_correlations(sample):
        message = (
            f"The {method.title} cannot use the correlations between the results: "
            f"{method.without_correlations}."
        )
        yield note("correlations", message)
    if (error := estimate.monte_carlo) and (
        max(error.value_error, error.u_error) > _MONTE_CARLO_LIMIT * estimate.u
        or error.relative_error_of_U > _MONTE_CARLO_LIMIT
    ):
        message = (
            "The simulation has not converged: its error is over 3 % of u or U. Raise --draws."
        )
        yield Finding("convergence", message)
    if estimate.u < 1e-14 * abs(float(workings.origin)):
        yield note(
            "precision",
            "The values have more digits than a double holds, so the reference value's last "
            "digits are rounded. D and U are not affected. Subtract a nominal value to see them.",
        )
    if workings.tree and "asymmetric" in workings.tree.path and workings.tree.symmetry_p >= 0.01:
        message = (
            "The Decision Tree's program rejects symmetry below p = 0.05, as here; its manual "
            "says 0.01."
        )
        yield note("method", message)
    yield from _outliers(evaluated, analysis)


def _without_effect(workings: Workings) -> Iterator[Finding]:
    method, settings = workings.method, workings.settings
    unused = {
        "The Knapp-Hartung adjustment": settings.knapp_hartung and not method.knapp_hartung,
        "Leaving out dark uncertainty": not settings.dark_uncertainty and not method.random_effects,
        "Leave-one-out": settings.leave_one_out and method.estimator is None,
        "Full propagation": settings.full_propagation and bool(method.law),
    }
    for what in (what for what, applies in unused.items() if applies):
        yield note("option", f"{what} has no effect on the {method.title}.")


def _outliers(evaluated: MeasurandEvaluation, analysis: Analysis) -> Iterator[Finding]:
    fit, test = analysis.fit, analysis.method.outliers
    if test is None or fit.propagation is None:
        return
    proposed = test.proposed(fit.sample, fit.estimate, fit.propagation.u, evaluated.consistency)
    for i, error in proposed.items():
        candidate = evaluated.workings.chosen[i]
        message = (
            f"{candidate.label} is proposed as an outlier: its normalized error is {error:.1f}, "
            f"above {test.limit:g}. It stays in the reference value unless a decision excludes it."
        )
        yield Finding("outlier", message, candidate.lab)
