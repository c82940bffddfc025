"""A method applied to a sample: the reference value and every degree of equivalence."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from keycomp.errors import InputError
from keycomp.messages import Advice, Kind, Option
from keycomp.statistics import equivalence
from keycomp.statistics.common_sources import CommonSources
from keycomp.statistics.consistency import chi_squared_test
from keycomp.statistics.covariance import Indices, Vector
from keycomp.statistics.equivalence import COVERAGE_FACTOR, Propagation, expanded
from keycomp.statistics.methods import Method
from keycomp.statistics.sample import Estimate, Law, Sample, Settings, Spread

_MOST_RESULTS_IF_COSTLY = 500
_MOST_DRAWN_VALUES = 60_000_000  # Results times draws.
_FEWEST_TO_LEAVE_ONE_OUT = 3


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """An estimate from a sample, with its propagation unless it has its own distribution."""

    sample: Sample
    estimate: Estimate
    propagation: Propagation | None

    def spread(self, i: int) -> Spread:
        """Return the u and half-width of D_i: by propagation, or from the method's distribution."""
        if self.propagation:
            u = float(self.propagation.u[i])
            return Spread(u, COVERAGE_FACTOR * u)
        assert self.estimate.law is not None
        return self.estimate.law.unilateral(i)


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """The fit to all members, and each result's degree of equivalence D with its u and U."""

    method: Method
    settings: Settings
    fit: Fit
    D: Vector
    u: Vector
    U: Vector
    birge_factor: float = 1.0  # What the uncertainties in `fit.sample` were multiplied by.

    @property
    def k(self) -> float | None:
        """The coverage factor of U, or None where U is the method's own 95 % interval."""
        if self.settings.k:
            return self.settings.k
        return None if self.fit.estimate.law else COVERAGE_FACTOR

    def pairs(self, index: Indices) -> Vector:
        """Return the matrix of U_ij between the results at these positions."""
        if self.fit.estimate.law:  # The method has its own distribution of the differences.
            return equivalence.pairs_by_law(self.fit.estimate.law, index, self.settings)
        assert self.fit.propagation is not None
        results = self.fit.sample.subset(index)
        u = equivalence.pairs_by_propagation(results, self.fit.propagation.dark_variance)
        return _propagated_k(self.settings) * u

    def without_draws(self) -> Analysis:
        """Return the analysis without its Monte Carlo draws, which are too large to keep.

        They are held by the estimate's `law`, its distribution of the degrees of equivalence. That
        is replaced by one that computes them again, from the same seed, when it is asked.
        """
        if self.fit.estimate.law is None:
            return self
        law = _RecomputedLaw(self.method, self.fit.sample, self.settings.without_progress())
        estimate = replace(self.fit.estimate, law=law)
        return replace(self, fit=replace(self.fit, estimate=estimate))

    def is_left_out(self, i: int) -> bool:
        """Return whether result i is compared with the reference value of the other labs."""
        return _is_left_out(self.method, self.fit.sample, self.settings, i)

    def fit_for(self, i: int) -> Fit:
        """Return the fit that result i is compared with: under leave-one-out, that of the rest."""
        if self.is_left_out(i):
            return fit(self.method, _without_lab_of(self.fit.sample, i), self.settings)
        return self.fit


@dataclass(frozen=True, eq=False, repr=False)
class _ReorderedLaw:
    """The law of a sorted sample, addressed by the positions that the results had before."""

    law: Law
    sorted_position: list[int]

    def unilateral(self, i: int) -> Spread:
        return self.law.unilateral(self.sorted_position[i])

    def bilateral(self, i: int, j: int) -> Spread:
        first, second = sorted((self.sorted_position[i], self.sorted_position[j]))
        return self.law.bilateral(first, second)


@dataclass(frozen=True, eq=False, repr=False)
class _RecomputedLaw:
    """A law that keeps no draws: the seed gives the same ones again when they are asked for."""

    method: Method
    sample: Sample
    settings: Settings

    def _recompute(self) -> Law:
        law = _estimate(self.method, self.sample, self.settings).law
        assert law is not None
        return law

    def unilateral(self, i: int) -> Spread:
        return self._recompute().unilateral(i)

    def bilateral(self, i: int, j: int) -> Spread:
        return self._recompute().bilateral(i, j)


def _propagated_k(settings: Settings) -> float:
    """Return the coverage factor for an uncertainty that comes from propagation."""
    return COVERAGE_FACTOR if settings.k is None else settings.k


def check_size(method: Method, sample: Sample, settings: Settings) -> None:
    """Refuse a calculation that would take too long, or too much memory.

    Both a costly method and leave-one-out, which fits again for each laboratory, take a time that
    grows faster than the number of results. A simulation also keeps every draw of every result.
    """
    if (method.is_costly or settings.leave_one_out) and len(sample) > _MOST_RESULTS_IF_COSTLY:
        calculation = method.name if method.is_costly else "leave-one-out"
        raise InputError.of(
            Kind.TOO_LARGE,
            f"{calculation} takes at most {_MOST_RESULTS_IF_COSTLY} results.",
            # An empty remedy is dropped, so only those that apply are shown.
            "Use reml or pmm." if method.is_costly else "",
            Advice("Give ", Option("leave_one_out", False), ".") if settings.leave_one_out else "",
        )
    if method.is_costly and len(sample) * settings.draws > _MOST_DRAWN_VALUES:
        most_draws = _MOST_DRAWN_VALUES // len(sample)
        raise InputError.of(
            Kind.TOO_LARGE,
            "so many draws would not fit in memory.",
            Advice("Give ", Option("draws", most_draws), " or fewer."),
        )


def analyse(
    method: Method, sample: Sample, settings: Settings, given: Estimate | None = None
) -> Analysis:
    """Compute the reference value and every degree of equivalence.

    `given` is a reference value from outside the comparison, for a method without an estimator.
    """
    # The option `birge` enlarges the uncertainties by the Birge ratio, where the results scatter
    # more than those explain. It does not apply to a value from outside.
    if settings.birge and given is None:
        ratio = chi_squared_test(sample.members.x, sample.members.covariance).birge_ratio
        if ratio > 1:
            # Chi-squared is blind to the common sources, so it is no reason to enlarge them.
            scaled = CommonSources.of(sample).with_rest_scaled(ratio)
            return replace(
                _fit_and_compare(method, scaled, settings, given=None), birge_factor=ratio
            )
    return _fit_and_compare(method, sample, settings, given)


def _fit_and_compare(
    method: Method, sample: Sample, settings: Settings, given: Estimate | None
) -> Analysis:
    """Fit the reference value, and return it with each result's difference D from it, u(D) and U.

    `given` is a reference value from outside, which is used in place of a fitted one. Under
    leave-one-out, each laboratory is compared with the reference value of the others.
    """
    fit_to_all = fit(method, sample, settings, given)
    # The usual case: one propagation has given every u(D), so no loop over the results is needed.
    if fit_to_all.propagation and not settings.leave_one_out:
        D = sample.x - fit_to_all.estimate.value
        u = fit_to_all.propagation.u
        return Analysis(method, settings, fit_to_all, D, u, _propagated_k(settings) * u)

    if settings.leave_one_out and given is None and len(sample.members) < _FEWEST_TO_LEAVE_ONE_OUT:
        raise InputError.of(
            Kind.TOO_FEW,
            "leave-one-out needs three results in the reference value.",
            "Turn it off.",
        )
    D = np.empty(len(sample))
    u = np.empty(len(sample))
    U = np.empty(len(sample))
    for i in range(len(sample)):
        settings.progress("Degrees of equivalence", i / len(sample))
        if _is_left_out(method, sample, settings, i):
            reference, spread = _compare_with_others(method, sample, settings.without_progress(), i)
        else:
            reference = fit_to_all.estimate.value
            spread = fit_to_all.spread(i)
        D[i] = sample.x[i] - reference
        u[i] = spread.u
        U[i] = expanded(spread, settings)
    return Analysis(method, settings, fit_to_all, D, u, U)


def _compare_with_others(
    method: Method, sample: Sample, settings: Settings, i: int
) -> tuple[float, Spread]:
    """Return the reference value without the laboratory of result i, and the spread of D_i."""
    others = _without_lab_of(sample, i)
    if method.own_leave_one_out:
        # The method has its own procedure. It is given no common sources, which cancel in D_i.
        return method.own_leave_one_out(CommonSources.of(others).sample_without, i, settings)
    fit_to_others = fit(method, others, settings)
    return fit_to_others.estimate.value, fit_to_others.spread(i)


def _is_left_out(method: Method, sample: Sample, settings: Settings, i: int) -> bool:
    """Return whether leave-one-out takes a member out of the reference value for result i.

    It does so if the laboratory of result i has a result in the reference value. A value that is no
    consensus is left as it is.
    """
    if not settings.leave_one_out or not method.is_consensus:
        return False
    return len(_without_lab_of(sample, i).members) < len(sample.members)


def _without_lab_of(sample: Sample, i: int) -> Sample:
    """Return the sample with the laboratory of result i taken out of the reference value.

    All its results are taken out, since the one in the reference value may be another than result
    i.
    """
    labels = sample.covariance.labels
    return sample.keeping(np.array([label != labels[i] for label in labels]))


def propagates_u(method: Method, sample: Sample, settings: Settings) -> bool:
    """Return whether u_R is (w'Vw)^(1/2), in place of the method's own.

    The user may ask for that. It is also a circulation's convention for the unweighted mean, since
    the scatter of the results does not show what the fit adds to them all.
    """
    if method.has_random_effects or method.has_own_intervals or not method.is_consensus:
        return False
    is_mean_of_circulation = method.u_from_scatter and sample.own_u is not None
    return settings.full_propagation or method.u_is_propagated or is_mean_of_circulation


def fit(method: Method, sample: Sample, settings: Settings, given: Estimate | None = None) -> Fit:
    """Estimate the reference value unless it is given, and propagate it to each u(D_i)."""
    estimate = given or _estimate(method, sample, settings)
    if estimate.law:  # The method has its own distribution of each D_i, so nothing is propagated.
        return Fit(sample, estimate, propagation=None)
    weights = estimate.weights
    assert weights is not None
    # The power-moderated mean has a dark uncertainty tau too, but only for its weights and u_R.
    tau = (estimate.tau or 0.0) if method.has_random_effects else 0.0

    # With `propagate_reference`, u(D) takes the propagated w'Vw in place of the method's u_R^2.
    if given is None and propagates_u(method, sample, settings):
        propagate_reference = True
        estimate = replace(estimate, u=sample.covariance.uncertainty(weights), interval=None)
        if sample.own_u is not None:  # No caveat about the method's own u_R holds.
            estimate = replace(estimate, caveats=())
    else:
        # The u_R of a random-effects method contains tau, so it cannot serve a U without tau.
        leaves_tau_out = method.has_random_effects and not settings.dark_uncertainty
        propagate_reference = method.u_from_scatter or leaves_tau_out

    # A u_R from the scatter alone holds no common source, so there is none to cancel.
    common_covariance = (
        0.0 if method.u_from_scatter else CommonSources.of(sample).covariance_with(weights)
    )
    propagation = equivalence.propagate(
        sample,
        estimate,
        common_covariance,
        dark_variance=tau**2 if settings.dark_uncertainty else 0.0,
        propagate_reference=propagate_reference,
        full_propagation=settings.full_propagation,
    )
    return Fit(sample, estimate, propagation)


def _estimate(method: Method, sample: Sample, settings: Settings) -> Estimate:
    """Return the method's reference value, with the covariances handled as that method needs.

    Some estimators allow for sources of uncertainty that are common to all results. Any other would
    wrongly average them down, so it is run without them and they are added to its u afterwards.
    So are the covariances between only some results, if it takes those as independent.
    """
    if method.takes_common_sources:
        return _run_estimator(method, sample, settings)
    common = CommonSources.of(sample)
    estimate = _run_estimator(method, common.sample_without, settings)
    estimate = common.with_fitted_variances(estimate)
    if len(common.rest.correlated_positions) and method.needs_covariance_terms(sample):
        from keycomp.statistics.partial_correlations import with_covariance_terms

        estimate = with_covariance_terms(estimate, sample, common.rest)
    return common.added_to(estimate)


def _run_estimator(method: Method, sample: Sample, settings: Settings) -> Estimate:
    """Call the estimator, so that the order of the results does not change what it draws.

    The costly methods, which include all that use random draws, are given the results sorted by
    their figures. The weights and the distribution (`law`) that they return are put back in the
    original order.
    """
    assert method.estimator is not None
    if not method.is_costly:
        return method.estimator(sample, settings)
    order = np.lexsort((sample.dof, sample.is_member, sample.u, sample.x))  # By x first.
    sorted_position = np.argsort(order)
    estimate = method.estimator(sample.subset(order), settings)
    if estimate.weights is not None:
        estimate = replace(estimate, weights=estimate.weights[sorted_position])
    if estimate.law is not None:
        estimate = replace(estimate, law=_ReorderedLaw(estimate.law, sorted_position.tolist()))
    return estimate
