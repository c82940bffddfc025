"""The linear pool: an equal mixture of the laboratories' distributions (NIST)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from keycomp.statistics.covariance import Vector
from keycomp.statistics.numerics import bisect
from keycomp.statistics.sample import (
    NORMAL_95,
    TAIL_LEVELS,
    Caveat,
    Estimate,
    Sample,
    Settings,
    Spread,
)
from keycomp.statistics.simulation import (
    NEARLY_INFINITE_DOF,
    DrawnLaw,
    draw_errors,
    draw_scaled_t,
    monte_carlo_errors,
    t_scale,
)

_NO_FINITE_VARIANCE = Caveat(
    "A laboratory has two degrees of freedom or fewer, so the pool has no finite variance. "
    "Its u is computed from the stated uncertainties; the interval is the better guide."
)


def linear_pool(sample: Sample, settings: Settings) -> Estimate:
    """Return the mean and the standard deviation of the mixture of the members' distributions.

    The members are the results in the reference value. Each has Student's distribution about its x,
    with its u and its degrees of freedom. The spread of each D comes from draws: one from the
    result's distribution, less one from the pool.
    """
    members = sample.members
    value = float(members.x.mean())
    generator = np.random.default_rng(settings.seed)
    errors_of_pool = _draw_from_pool(sample, generator, settings.draws) - value
    errors_of_results = [
        u * draw_scaled_t(generator, dof, settings.draws)
        for u, dof in zip(sample.u, sample.dof, strict=True)
    ]
    deviations = np.array(errors_of_results) - errors_of_pool
    lower, upper = (_quantile_of_pool(members, level) for level in TAIL_LEVELS)
    return Estimate(
        value,
        u=float(np.sqrt(np.mean(members.u**2) + members.x.var())),
        weights=sample.over_all_results(np.full(len(members), 1 / len(members))),
        interval=(lower, upper),
        law=_PoolLaw(deviations, sample, settings),
        monte_carlo=monte_carlo_errors(deviations, settings),
        # Student's t has no finite variance with two degrees of freedom or fewer.
        caveats=(_NO_FINITE_VARIANCE,) if members.dof.min() <= 2 else (),
    )


def _quantile_of_pool(members: Sample, level: float) -> float:
    """Return the value below which the fraction `level` of the mixture lies.

    It is solved from the members' Student distribution functions, so it has no Monte Carlo error.
    """
    from scipy.special import stdtr

    # With this scale, each member's distribution has the standard deviation u.
    scale = members.u / [t_scale(dof) for dof in members.dof]
    dof = np.minimum(members.dof, NEARLY_INFINITE_DOF)

    def probability_below(value: float) -> float:
        return float(stdtr(dof, (value - members.x) / scale).mean())

    # So far beyond every result that the quantile lies between -bound and bound.
    bound = float(np.abs(members.x).max() + 100 * members.u.max())
    return bisect(lambda value: level - probability_below(value), -bound, bound)


def _draw_from_pool(
    sample: Sample, generator: np.random.Generator, count: int, without: int | None = None
) -> Vector:
    """Draw equally from each member's distribution, except that at the position `without`."""
    pooled = [i for i in np.flatnonzero(sample.is_member).tolist() if i != without]
    count_of_each = math.ceil(count / len(pooled))
    draws = [
        sample.x[i] + sample.u[i] * draw_scaled_t(generator, sample.dof[i], count_of_each)
        for i in pooled
    ]
    # Shuffle first, so that the surplus from rounding up is not all cut from the last member.
    return generator.permutation(np.concatenate(draws))[:count]


@dataclass(frozen=True)
class _PoolLaw(DrawnLaw):
    """The law of the linear pool, whose pairs need draws of their own."""

    sample: Sample
    settings: Settings

    @cached_property
    def _law_of_pairs(self) -> DrawnLaw:
        """A row of simulated deviations for each result. A pair's is the difference of two rows.

        For a result in the pool, the row is the difference of two draws from the pool of the
        others. For any other, it is a draw of its own error less one from the whole pool.
        """
        sample = self.sample
        count = self.settings.draws
        generator = np.random.default_rng([self.settings.seed, 1])  # A second, independent stream.
        rows = np.empty((len(sample), count))
        for i in np.flatnonzero(sample.is_member).tolist():
            rows[i] = _draw_from_pool(sample, generator, count, without=i)
            rows[i] -= _draw_from_pool(sample, generator, count, without=i)
        outside = np.flatnonzero(~sample.is_member)
        rows[outside] = draw_errors(sample.covariance.subset(outside), generator, count)
        for i in outside.tolist():
            dof = sample.dof[i]
            if np.isfinite(dof):  # Turn the Gaussian errors into Student's t.
                rows[i] *= np.sqrt(dof / generator.chisquare(dof, count)) / t_scale(dof)
            rows[i] -= _draw_from_pool(sample, generator, count)
        return DrawnLaw(rows)

    def bilateral(self, i: int, j: int) -> Spread:
        """Return the drawn spread of the pair, or that from their stated uncertainties if larger.

        The draws come from the whole pool, which dilutes the two results' own uncertainties.
        """
        drawn = self._law_of_pairs.bilateral(i, j)
        pair = self.sample.covariance.subset(np.array([i, j]))
        u_stated = pair.uncertainty(np.array([1.0, -1.0]))
        return Spread(max(drawn.u, u_stated), max(drawn.half_width, NORMAL_95 * u_stated))
