"""The linear pool: an equal mixture of the laboratories' distributions (NIST)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from keycomp.statistics.covariance import Vector
from keycomp.statistics.roots import bisect
from keycomp.statistics.sample import COVERAGE, NORMAL_95, Estimate, Sample, Settings
from keycomp.statistics.simulation import Drawn, errors
from keycomp.statistics.student import scaled_t, t_scale


def _from_pool(
    sample: Sample, generator: np.random.Generator, count: int, without: int = -1
) -> Vector:
    index = [i for i in np.flatnonzero(sample.member).tolist() if i != without]
    each = -(-count // len(index))
    draws = [sample.x[i] + sample.u[i] * scaled_t(generator, sample.dof[i], each) for i in index]
    return generator.permutation(np.concatenate(draws))[:count]


@dataclass(frozen=True)
class _Pool(Drawn):
    sample: Sample
    settings: Settings

    @cached_property
    def _between(self) -> Drawn:
        """For a member, the difference of two draws from the pool of the others.

        No pool holds any other result, so that one is drawn from its own distribution.
        """
        sample, count = self.sample, self.settings.draws
        generator = np.random.default_rng([self.settings.seed, 1])
        rows, outside = np.empty((len(sample), count)), np.flatnonzero(~sample.member)
        for i in np.flatnonzero(sample.member).tolist():
            rows[i] = _from_pool(sample, generator, count, i)
            rows[i] -= _from_pool(sample, generator, count, i)
        rows[outside] = errors(sample.covariance.subset(outside), generator, count)
        for i in outside.tolist():
            if np.isfinite(dof := sample.dof[i]):
                rows[i] *= np.sqrt(dof / generator.chisquare(dof, count)) / t_scale(dof)
            rows[i] -= _from_pool(sample, generator, count)
        return Drawn(rows)

    def bilateral(self, i: int, j: int) -> tuple[float, float]:
        """Never less than the two results' own uncertainties give, which a large pool dilutes."""
        u, half_width = self._between.bilateral(i, j)
        own = self.sample.covariance.subset(np.array([i, j])).uncertainty(np.array([1.0, -1.0]))
        return max(u, own), max(half_width, NORMAL_95 * own)


def linear_pool(sample: Sample, settings: Settings) -> Estimate:
    from scipy.special import stdtr

    members, generator = sample.members, np.random.default_rng(settings.seed)
    value = float(members.x.mean())
    u = float(np.sqrt(np.mean(members.u**2) + members.x.var()))
    scale, dof = members.u / [t_scale(n) for n in members.dof], np.minimum(members.dof, 1e9)
    reach = float(np.abs(members.x).max() + 100 * members.u.max())

    def quantile(p: float) -> float:
        return bisect(
            lambda z: p - float(stdtr(dof, (z - members.x) / scale).mean()), -reach, reach
        )

    pool = _from_pool(sample, generator, settings.draws) - value
    own = [
        sample.u[i] * scaled_t(generator, sample.dof[i], settings.draws) for i in range(len(sample))
    ]
    law = _Pool(np.array(own) - pool, sample, settings)
    remark = (
        "A laboratory has two degrees of freedom or fewer, so the pool has no finite variance. "
        "Its u is computed from the stated uncertainties; the interval is the better guide."
    )
    interval = quantile((1 - COVERAGE) / 2), quantile((1 + COVERAGE) / 2)
    remarks = (remark,) * bool(members.dof.min() <= 2)
    return Estimate(
        value,
        u,
        sample.spread(np.full(len(members), 1 / len(members))),
        None,
        interval,
        law,
        law.error(settings),
        remarks,
    )
