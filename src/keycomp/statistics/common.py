"""The sources of uncertainty that all members share.

They move every member together, so the scatter cannot show them. They cancel in each D, and no
averaging makes them smaller in u_R. An estimator that takes results as independent is therefore
given the results without them, and they are added to its u afterwards.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from keycomp.statistics.covariance import (
    DENSE_LIMIT,
    ROUND_OFF,
    Covariance,
    Mask,
    PairTerm,
    Source,
    Vector,
)
from keycomp.statistics.sample import NORMAL_95, Estimate, Sample

NAME = "part common to all results in the KCRV"
_LEAST_LEFT = 1e-12  # Of u^2: a result that is wholly the common source keeps a finite weight.
_NEGLIGIBLE = 0.01  # A correlation coefficient, as a relative source leaves between near values.


@dataclass(frozen=True)
class Common:
    """V = rest + the sum of s s' over the common sources."""

    sample: Sample
    sources: tuple[Source, ...]  # Each runs over all results.
    rest: Covariance

    @classmethod
    def of(cls, sample: Sample) -> Common:
        """From the sources that reach every member, and then from what all pairs still share."""
        covariance, member, everyone = sample.covariance, sample.member, np.arange(len(sample))
        if sample.own_u is not None:  # A circulation's V is propagated whole.
            return cls(sample, (), covariance)
        if member.sum() < 2 or not np.isin(everyone[member], covariance.coupled).all():
            return cls(sample, (), covariance)
        common, others = [], []
        for source in covariance.sources:
            s = np.zeros(len(sample))
            s[source.index] = source.s
            if (s[member] > 0).all() or (s[member] < 0).all():
                common.append(Source(source.name, everyone, s))
            else:
                others.append(source)
        u = _remaining(covariance.u, sum(source.s**2 for source in common))
        rest = replace(covariance, u=u, sources=tuple(others))
        if (implied := _implied_source(rest, member)) is not None:
            common.append(Source(NAME, everyone, implied))
            rest = _less(rest, implied)
        return cls(sample, tuple(common), rest)

    @cached_property
    def _by_precision(self) -> Vector:
        u = self.rest.u[self.sample.member]
        precision = (u.min() / u) ** 2
        return self.sample.spread(precision / precision.sum())

    def variance(self, weights: Vector | None = None) -> float:
        """What these sources give the variance of w'x: the sum of (w's)^2."""
        if not self.sources:
            return 0.0
        w = self._by_precision if weights is None else weights
        return sum(float(w @ source.s) ** 2 for source in self.sources)

    def covariance_with(self, weights: Vector) -> Vector:
        """What they give each result's covariance with w'x."""
        return sum((c.s * (weights @ c.s) for c in self.sources), np.zeros(len(weights)))

    @cached_property
    def removed(self) -> Sample:
        """Each source less its mean m over the members. That changes no difference's variance.

        A result outside the reference value that lacks the source is left with -m, as it must be.
        """
        if not self.sources:
            return self.sample
        left = []
        for source in self.sources:
            s = source.s - self._by_precision @ source.s
            index = np.flatnonzero(np.abs(s) > ROUND_OFF * np.abs(source.s).max())
            left.append(Source(source.name, index, s[index]))
        return self._rebuilt(1.0, tuple(left))

    def scaled(self, factor: float) -> Sample:
        """With every uncertainty times the factor, but for the common sources."""
        return self._rebuilt(factor, self.sources)

    def restored(self, estimate: Estimate) -> Estimate:
        """An estimate from `removed`, with the common sources back in its u and its interval."""
        if not self.sources:
            return estimate
        u, interval = self.variance(estimate.weights) ** 0.5, estimate.interval
        if interval:
            below, above = np.hypot(np.subtract(interval, estimate.value), NORMAL_95 * u).tolist()
            interval = estimate.value - below, estimate.value + above
        return replace(estimate, u=float(np.hypot(estimate.u, u)), interval=interval)

    def leaves_correlations(self, *, outside_too: bool) -> bool:
        """Are members still correlated, with each other or, if asked, with any result?"""
        left = self.removed
        covariance = (left if outside_too else left.members).covariance
        coupled = covariance.coupled
        if not self.sources or not 0 < len(coupled) <= DENSE_LIMIT:
            return bool(len(coupled))
        r = covariance.subset(coupled).correlation() - np.eye(len(coupled))
        return bool((np.abs(r[left.member[coupled]] if outside_too else r) > _NEGLIGIBLE).any())

    def _rebuilt(self, factor: float, added: tuple[Source, ...]) -> Sample:
        sample, rest = self.sample, self.rest
        extra = np.zeros(len(sample))
        for source in added:
            extra[source.index] += source.s**2
        covariance = Covariance(
            rest.labels,
            np.sqrt((factor * rest.u) ** 2 + extra),
            (*(replace(source, s=factor * source.s) for source in rest.sources), *added),
            tuple(replace(pair, covariance=factor**2 * pair.covariance) for pair in rest.pairs),
        )
        if (entries := sample.entries) is not None:
            index = np.flatnonzero(sample.member)
            own = _remaining(entries.u, sum(source.s[index] ** 2 for source in self.sources))
            u = np.sqrt((factor * own) ** 2 + extra[index])
            entries = replace(entries, covariance=replace(covariance.subset(index), u=u))
        own_u = None if sample.own_u is None else factor * sample.own_u
        return replace(sample, covariance=covariance, entries=entries, own_u=own_u)


def _remaining(u: Vector, variance: Vector | float) -> Vector:
    return np.asarray(np.sqrt(np.maximum(u**2 - variance, _LEAST_LEFT * u**2)))


def _implied_source(covariance: Covariance, member: Mask) -> Vector | None:
    """The source that a positive covariance of every two members amounts to.

    It is of one size for all, or in proportion to u as with one r for all pairs: whichever
    explains more.
    """
    coupled, u = covariance.coupled, covariance.u
    if len(coupled) > DENSE_LIMIT or not np.isin(np.flatnonzero(member), coupled).all():
        return None
    r, inside = covariance.subset(coupled).correlation(), member[coupled]
    block, apart = r[np.ix_(inside, inside)], ~np.eye(int(inside.sum()), dtype=bool)
    if block[apart].min() <= ROUND_OFF:
        return None
    inverse = np.linalg.pinv(block, hermitian=True)

    def largest(shape: Vector) -> Vector:
        size = float((block / np.outer(shape, shape))[apart].min())
        limit = 1 / float(shape @ inverse @ shape)  # Beyond it, the rest is no covariance matrix.
        return np.asarray(shape * np.sqrt(size if size <= limit * (1 + 1e-9) else 0.99 * limit))

    def unexplained(s: Vector) -> float:
        return round(float((block - np.outer(s, s))[apart].mean()), 9)

    shapes = (u[member].min() / u[member], np.ones(len(block)))
    of_members = min(map(largest, shapes), key=unexplained)
    # Another result has as much of it as it shares with every member, where that is possible.
    s = np.maximum((r[:, inside] / of_members).min(axis=1), 0.0)
    s[inside] = of_members
    if np.linalg.eigvalsh(r - np.outer(s, s))[0] < -1e-8:
        s[~inside] = r[np.ix_(~inside, inside)] @ inverse @ of_members
    source = np.zeros(len(u))
    source[coupled] = s * u[coupled]
    return source


def _less(covariance: Covariance, s: Vector) -> Covariance:
    """V - s s', with what is left off the diagonal held pair by pair."""
    coupled = covariance.coupled
    block = covariance.subset(coupled)
    left = block.dense() - np.outer(s[coupled], s[coupled])
    kept = np.argwhere(np.triu(np.abs(left) > ROUND_OFF * np.outer(block.u, block.u), 1))
    pairs = tuple(
        PairTerm("other correlations", int(coupled[i]), int(coupled[j]), float(left[i, j]))
        for i, j in kept
    )
    return Covariance(covariance.labels, _remaining(covariance.u, s**2), (), pairs)
