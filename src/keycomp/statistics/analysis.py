"""A method applied to a sample: the reference value and every degree of equivalence."""

from dataclasses import dataclass, replace

import numpy as np

from keycomp.errors import InputError
from keycomp.statistics import equivalence
from keycomp.statistics.covariance import Indices, Vector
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

    @property
    def k(self) -> float | None:
        return self.settings.k or (None if self.fit.estimate.law else COVERAGE_FACTOR)

    def pairs(self, index: Indices) -> Vector:
        """U_ij between these results."""
        if law := self.fit.estimate.law:
            return equivalence.pairs_by_law(law, index, self.settings)
        dark = self.fit.propagation.dark if self.fit.propagation else 0.0
        return (self.k or 0) * equivalence.pairs_by_propagation(self.fit.sample.subset(index), dark)

    def fit_for(self, i: int) -> Fit:
        """The fit that result i is compared with."""
        if _is_left_out(self.method, self.fit.sample, self.settings, i):
            return fit(self.method, _without(self.fit.sample, i), self.settings)
        return self.fit


def check_size(method: Method, sample: Sample, settings: Settings) -> None:
    if (method.heavy or settings.leave_one_out) and len(sample) > MOST_FOR_HEAVY_METHODS:
        what = method.name if method.heavy else "leave-one-out"
        raise InputError(f"{what} takes at most {MOST_FOR_HEAVY_METHODS} results. Use reml or pmm.")
    if method.heavy and len(sample) * settings.draws > _MOST_CELLS:
        raise InputError(
            f"so many draws would not fit in memory. Give --draws {_MOST_CELLS // len(sample)} "
            "or fewer."
        )


def fit(method: Method, sample: Sample, settings: Settings, given: Estimate | None = None) -> Fit:
    estimate = given or _estimated(method, sample, settings)
    if estimate.law:
        return Fit(sample, estimate, None)
    assert estimate.weights is not None
    dark = (
        (estimate.tau or 0.0) ** 2 if method.random_effects and settings.dark_uncertainty else 0.0
    )
    from_results = method.propagates or (method.random_effects and not settings.dark_uncertainty)
    if settings.full_propagation and not given and not method.random_effects:
        from_results = True
        estimate = replace(
            estimate, u=sample.covariance.uncertainty(estimate.weights), interval=None
        )
    found = equivalence.propagate(
        sample, estimate, dark=dark, from_results=from_results, full=settings.full_propagation
    )
    return Fit(sample, estimate, found)


def _estimated(method: Method, sample: Sample, settings: Settings) -> Estimate:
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


def analyse(
    method: Method, sample: Sample, settings: Settings, given: Estimate | None = None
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
        raise InputError("leave-one-out needs three results in the reference value. Leave it off.")
    quiet, rows = replace(settings, progress=lambda *_: None), []
    for i in range(len(sample)):
        settings.progress("Degrees of equivalence", i / len(sample))
        if not _is_left_out(method, sample, settings, i):
            value, spread = whole.estimate.value, whole.spread(i)
        elif method.left_out:
            value, u_d, half_width = method.left_out(_without(sample, i), i, quiet)
            spread = u_d, half_width
        else:
            others = fit(method, _without(sample, i), quiet)
            value, spread = others.estimate.value, others.spread(i)
        rows.append((sample.x[i] - value, spread[0], expanded(spread, settings)))
    d, u, big_u = np.array(rows, dtype=float).reshape(-1, 3).T
    return Analysis(method, settings, whole, d, u, big_u)
