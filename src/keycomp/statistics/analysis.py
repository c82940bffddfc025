"""A method applied to a sample: the reference value and every degree of equivalence."""

from dataclasses import dataclass, replace

import numpy as np

from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.statistics import equivalence
from keycomp.statistics.common import Common
from keycomp.statistics.consistency import chi_squared_test
from keycomp.statistics.covariance import Covariance, Indices, Vector
from keycomp.statistics.equivalence import COVERAGE_FACTOR, Propagation, expanded
from keycomp.statistics.methods import Method
from keycomp.statistics.sample import Estimate, Law, Sample, Settings

MOST_FOR_HEAVY_METHODS = 500
_MOST_CELLS = 60_000_000  # Results times draws.


@dataclass(frozen=True)
class _Reordered:
    law: Law
    position: list[int]

    def unilateral(self, i: int) -> tuple[float, float]:
        return self.law.unilateral(self.position[i])

    def bilateral(self, i: int, j: int) -> tuple[float, float]:
        return self.law.bilateral(*sorted((self.position[i], self.position[j])))


@dataclass(frozen=True)
class _Redrawn:
    """A law that keeps no draws: the seed gives the same ones again when they are asked for."""

    method: Method
    sample: Sample
    settings: Settings

    def _law(self) -> Law:
        law = _estimated(self.method, self.sample, self.settings).law
        assert law is not None
        return law

    def unilateral(self, i: int) -> tuple[float, float]:
        return self._law().unilateral(i)

    def bilateral(self, i: int, j: int) -> tuple[float, float]:
        return self._law().bilateral(i, j)


@dataclass(frozen=True)
class Fit:
    """An estimate, with its propagation unless it has a law of its own."""

    sample: Sample
    estimate: Estimate
    propagation: Propagation | None

    def spread(self, i: int) -> tuple[float, float]:
        if self.propagation:
            return float(self.propagation.u[i]), COVERAGE_FACTOR * float(self.propagation.u[i])
        assert self.estimate.law is not None
        return self.estimate.law.unilateral(i)


@dataclass(frozen=True)
class Analysis:
    method: Method
    settings: Settings
    fit: Fit
    D: Vector
    u: Vector
    U: Vector
    birge_factor: float = 1.0  # What the uncertainties in `fit.sample` were multiplied by.

    @property
    def k(self) -> float | None:
        return self.settings.k or (None if self.fit.estimate.law else COVERAGE_FACTOR)

    def pairs(self, index: Indices) -> Vector:
        """U_ij between these results."""
        if law := self.fit.estimate.law:
            return equivalence.pairs_by_law(law, index, self.settings)
        dark = self.fit.propagation.dark if self.fit.propagation else 0.0
        return (self.k or 0) * equivalence.pairs_by_propagation(self.fit.sample.subset(index), dark)

    def without_draws(self) -> "Analysis":
        """The same, but small enough to keep for each of many measurands."""
        if self.fit.estimate.law is None:
            return self
        law = _Redrawn(self.method, self.fit.sample, _quiet(self.settings))
        return replace(self, fit=replace(self.fit, estimate=replace(self.fit.estimate, law=law)))

    def is_left_out(self, i: int) -> bool:
        return _is_left_out(self.method, self.fit.sample, self.settings, i)

    def fit_for(self, i: int) -> Fit:
        """The fit that result i is compared with."""
        if self.is_left_out(i):
            return fit(self.method, _without(self.fit.sample, i), self.settings)
        return self.fit


def check_size(method: Method, sample: Sample, settings: Settings) -> None:
    if (method.heavy or settings.leave_one_out) and len(sample) > MOST_FOR_HEAVY_METHODS:
        what = method.name if method.heavy else "leave-one-out"
        raise InputError.of(
            Kind.TODO, f"{what} takes at most {MOST_FOR_HEAVY_METHODS} results. Use reml or pmm."
        )
    if method.heavy and len(sample) * settings.draws > _MOST_CELLS:
        raise InputError.of(
            Kind.TODO,
            f"so many draws would not fit in memory. Give --draws {_MOST_CELLS // len(sample)} "
            "or fewer.",
        )


def fit(method: Method, sample: Sample, settings: Settings, given: Estimate | None = None) -> Fit:
    estimate = given or _estimated(method, sample, settings)
    if estimate.law:
        return Fit(sample, estimate, None)
    weights = estimate.weights
    assert weights is not None
    dark = (
        (estimate.tau or 0.0) ** 2 if method.random_effects and settings.dark_uncertainty else 0.0
    )
    from_results = method.propagates or (method.random_effects and not settings.dark_uncertainty)
    if sample.own_u is not None and not given:
        from_results, tau = True, (estimate.tau or 0.0) * method.random_effects
        u = np.hypot(sample.covariance.uncertainty(weights), tau * np.linalg.norm(weights))
        estimate = replace(estimate, u=float(u), interval=None, remarks=())
    elif settings.full_propagation and not given and not method.random_effects:
        from_results = True
        estimate = replace(estimate, u=sample.covariance.uncertainty(weights), interval=None)
    # A u_R from the scatter alone holds no common source, so there is none to cancel.
    common = 0.0 if method.propagates else Common.of(sample).covariance_with(weights)
    found = equivalence.propagate(
        sample,
        estimate,
        common,
        dark=dark,
        from_results=from_results,
        full=settings.full_propagation,
    )
    return Fit(sample, estimate, found)


def _estimated(method: Method, sample: Sample, settings: Settings) -> Estimate:
    if sample.own_u is not None:
        alone = Covariance(sample.covariance.labels, sample.own_u)
        return _in_order(method, replace(sample, covariance=alone, own_u=None), settings)
    if method.takes_common_sources:
        return _in_order(method, sample, settings)
    common = Common.of(sample)
    return common.restored(_in_order(method, common.removed, settings))


def _in_order(method: Method, sample: Sample, settings: Settings) -> Estimate:
    assert method.estimator is not None
    if not method.heavy:
        return method.estimator(sample, settings)
    # In order of value, so that neither the rows' order nor their names change what is drawn.
    order = np.lexsort((sample.dof, sample.member, sample.u, sample.x))
    position = np.argsort(order)
    estimate = method.estimator(sample.subset(order), settings)
    weights = None if estimate.weights is None else estimate.weights[position]
    return replace(
        estimate, weights=weights, law=estimate.law and _Reordered(estimate.law, position.tolist())
    )


def _is_left_out(method: Method, sample: Sample, settings: Settings, i: int) -> bool:
    applies = settings.leave_one_out and method.estimator is not None
    return applies and len(_without(sample, i).members) < len(sample.members)


def _without(sample: Sample, i: int) -> Sample:
    """Without the laboratory, whose member may be another result than the one shown."""
    labels = sample.covariance.labels
    return sample.keeping(np.array([label != labels[i] for label in labels]))


def _quiet(settings: Settings) -> Settings:
    return replace(settings, progress=lambda *_: None)


def analyse(
    method: Method, sample: Sample, settings: Settings, given: Estimate | None = None
) -> Analysis:
    if settings.birge and not given:
        ratio = chi_squared_test(sample.members.x, sample.members.covariance).birge_ratio
        if ratio > 1:
            # Chi-squared is blind to the common sources, so it is no reason to enlarge them.
            scaled = Common.of(sample).scaled(ratio)
            return replace(_analysed(method, scaled, settings, None), birge_factor=ratio)
    return _analysed(method, sample, settings, given)


def _analysed(
    method: Method, sample: Sample, settings: Settings, given: Estimate | None
) -> Analysis:
    whole = fit(method, sample, settings, given)
    if whole.propagation and not settings.leave_one_out:
        u = whole.propagation.u
        return Analysis(
            method,
            settings,
            whole,
            sample.x - whole.estimate.value,
            u,
            (settings.k or COVERAGE_FACTOR) * u,
        )
    if settings.leave_one_out and not given and len(sample.members) < 3:
        raise InputError.of(
            Kind.TODO, "leave-one-out needs three results in the reference value. Leave it off."
        )
    quiet, rows = _quiet(settings), []
    for i in range(len(sample)):
        settings.progress("Degrees of equivalence", i / len(sample))
        if not _is_left_out(method, sample, settings, i):
            value, spread = whole.estimate.value, whole.spread(i)
        elif method.left_out:
            value, u_d, half_width = method.left_out(
                Common.of(_without(sample, i)).removed, i, quiet
            )
            spread = u_d, half_width
        else:
            others = fit(method, _without(sample, i), quiet)
            value, spread = others.estimate.value, others.spread(i)
        rows.append((sample.x[i] - value, spread[0], expanded(spread, settings)))
    d, u, big_u = np.array(rows, dtype=float).reshape(-1, 3).T
    return Analysis(method, settings, whole, d, u, big_u)
