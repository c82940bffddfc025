"""The sources of uncertainty that all members share.

They move every member together, so the scatter cannot show them. They cancel in each D, and no
averaging makes them smaller in u_R. An estimator that takes results as independent is therefore
given the results without them, and they are added to its u afterwards.

The error of a fitted drift, or of the joining of loops, is set aside in the same way. How much of
it is common depends on the artefact and the date that the results are referred to, which are a free
choice. What the estimator is given does not depend on them.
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
from keycomp.statistics.sample import Estimate, Sample

_IMPLIED_SOURCE_NAME = "part common to all results in the reference value"
_LEAST_LEFT = 1e-12  # Of u^2: a result that is wholly the common source keeps a finite weight.
_NEGLIGIBLE = 0.01  # A correlation coefficient, as a relative source leaves between near values.
_LEAST_EIGENVALUE = -1e-8  # Of a correlation matrix that is valid but for rounding.


@dataclass(frozen=True, eq=False, repr=False)
class CommonSources:
    """A sample's covariance, split as V = rest + the sum of s s' over the sources set aside."""

    sample: Sample
    sources: tuple[Source, ...]  # Each has an s for every result.
    rest: Covariance
    fitted: tuple[Source, ...] = ()  # Those of a circulation's fit, likewise.

    @classmethod
    def of(cls, sample: Sample) -> CommonSources:
        """Split from a sample's covariance what all members (the results in the KCRV) share.

        That is each stated source that moves all members in one direction, and then the source that
        is implied if every two members are still positively correlated.
        """
        member = sample.is_member
        all_results = np.arange(len(sample))
        covariance = sample.covariance
        fitted = tuple(
            replace(source, index=all_results, s=source.over_all(len(sample)))
            for source in covariance.sources
            if source.is_fitted
        )
        if fitted:
            covariance = replace(
                covariance,
                u=_u_without(covariance.u, sum(source.s**2 for source in fitted)),
                sources=tuple(source for source in covariance.sources if not source.is_fitted),
            )
        if member.sum() < 2 or not _are_all_correlated(covariance, member):
            return cls(sample, sources=(), rest=covariance, fitted=fitted)

        member_labs = {covariance.labels[i] for i in np.flatnonzero(member).tolist()}
        common = []
        others = []
        for source in covariance.sources:
            s = source.over_all(len(sample))
            moves_all_one_way = (s[member] > 0).all() or (s[member] < 0).all()
            # A fit may carry a trace of one laboratory's error into every result.
            arises_in_all = source.arises_in is None or source.arises_in >= member_labs
            if moves_all_one_way and arises_in_all:
                common.append(Source(source.name, all_results, s))
            else:
                others.append(source)
        u = _u_without(covariance.u, sum(source.s**2 for source in common))
        rest = replace(covariance, u=u, sources=tuple(others))

        implied = _implied_source(rest, member)
        if implied is not None:
            common.append(Source(_IMPLIED_SOURCE_NAME, all_results, implied))
            rest = _covariance_without(rest, implied)
        return cls(sample, tuple(common), rest, fitted)

    @cached_property
    def precision_weights(self) -> Vector:
        """The members' weights 1 / u^2, normalised, where u is without the common sources."""
        u = self.rest.u[self.sample.is_member]
        precision = (u.min() / u) ** 2
        return self.sample.over_all_results(precision / precision.sum())

    def variance(self, weights: Vector | None = None) -> float:
        """Return what the common sources add to the variance of w'x: the sum of (w's)^2.

        For a method that has no weights, those of the weighted mean are used.
        """
        return self._variance_from(self.sources, weights)

    def variance_set_aside(self, weights: Vector | None = None) -> float:
        """Return what the common sources and a circulation's fit add to the variance of w'x."""
        return self._variance_from((*self.sources, *self.fitted), weights)

    def _variance_from(self, sources: tuple[Source, ...], weights: Vector | None) -> float:
        if not sources:
            return 0.0
        w = self.precision_weights if weights is None else weights
        return sum(float(w @ source.s) ** 2 for source in sources)

    def covariance_with(self, weights: Vector) -> Vector:
        """Return what the common sources add to each result's covariance with w'x.

        Each source s adds s_i (w's) for result i. This is the term by which it cancels in x_i -
        w'x.
        """
        covariance = np.zeros(len(weights))
        for source in self.sources:
            covariance += source.s * (weights @ source.s)
        return covariance

    @cached_property
    def sample_without(self) -> Sample:
        """The sample for an estimator that must not see the common sources.

        Each source s becomes s - m, where m is its weighted mean over the results in the reference
        value. That changes the variance of no difference. A result outside the reference value that
        lacks the source is left with -m, since the source does not cancel in its D.
        """
        if not (self.sources or self.fitted):
            return self.sample
        remainders = []
        for source in (*self.sources, *self.fitted):
            s = source.s - self.precision_weights @ source.s
            index = np.flatnonzero(np.abs(s) > ROUND_OFF * np.abs(source.s).max())
            remainders.append(replace(source, index=index, s=s[index]))
        return self._rebuilt_sample(factor=1.0, added=tuple(remainders))

    def with_rest_scaled(self, factor: float) -> Sample:
        """Return the sample with every uncertainty multiplied, except the common sources."""
        fitted = (replace(source, s=factor * source.s) for source in self.fitted)
        return self._rebuilt_sample(factor, (*self.sources, *fitted))

    @classmethod
    def for_weights(cls, sample: Sample) -> Sample:
        """Return the sample from which least squares is to take its weights.

        That is the sample itself, unless it has `own_u`. Then each result has that uncertainty, and
        shares only the common sources. So a laboratory gains no weight by measuring often, and no
        weight depends on the artefact and the date that the results are referred to.
        """
        if sample.own_u is None:
            return sample
        covariance = Covariance(sample.covariance.labels, sample.own_u, cls.of(sample).sources)
        return replace(sample, covariance=covariance, own_u=None)

    def _own_u_without(self) -> Vector:
        """Return the sample's `own_u` without the common sources."""
        assert self.sample.own_u is not None
        return _u_without(self.sample.own_u, sum(source.s**2 for source in self.sources))

    def with_fitted_variances(self, estimate: Estimate) -> Estimate:
        """Return an estimate that was made from `own_u`, with the u that the fitted results give.

        The method's u_R^2 holds the sum of (w_i own_u_i)^2, and its allowance for the scatter. The
        sum is replaced by that of (w_i u_i)^2 for the fitted results, without what is set aside,
        and the allowance stays. Their covariances are left to `partial_correlations`.
        """
        w = estimate.weights
        if self.sample.own_u is None or w is None:
            return estimate
        from_own_u = float(np.sum((w * self._own_u_without()) ** 2))
        propagated = float(np.sum((w * self.rest.u) ** 2))
        if estimate.u**2 >= from_own_u:
            variance = propagated + estimate.u**2 - from_own_u
        else:  # A negative allowance is taken in proportion, so that the variance stays positive.
            variance = propagated * estimate.u**2 / from_own_u
        return replace(estimate, u=float(np.sqrt(variance)))

    def added_to(self, estimate: Estimate) -> Estimate:
        """Add what is set aside to the u and the interval of an estimate from `sample_without`."""
        if not (self.sources or self.fitted):
            return estimate
        return estimate.widened_by(self.variance_set_aside(estimate.weights) ** 0.5)

    def leaves_correlations(self, *, outside_too: bool) -> bool:
        """Return whether members are still correlated once the common sources are removed.

        If so, a method that takes results as independent ignores something, and the user is told.
        With `outside_too`, a member's correlation with a result outside the reference value also
        counts.
        """
        sample = self.sample_without
        covariance = sample.covariance if outside_too else sample.members.covariance
        correlated = covariance.correlated_positions
        if not len(correlated):
            return False
        if sample is self.sample:  # Nothing was removed, so the correlations stand as stated.
            return True
        if len(correlated) > DENSE_LIMIT:  # Too many to form their matrix and look.
            return True
        r = covariance.subset(correlated).correlation() - np.eye(len(correlated))
        if outside_too:  # Keep the members' rows: two non-members' correlation does not count.
            r = r[sample.is_member[correlated]]
        # Removing a relative source leaves slight correlations, since its size differs a little.
        return bool((np.abs(r) > _NEGLIGIBLE).any())

    def _rebuilt_sample(self, factor: float, added: tuple[Source, ...]) -> Sample:
        """Return the sample with the covariance factor^2 rest + the sum of s s' over `added`.

        `rest` is the covariance without the common sources. This serves both to scale the rest
        alone, and to replace the common sources by others.
        """
        sample = self.sample
        rest = self.rest
        added_variance = np.zeros(len(sample))
        for source in added:
            added_variance[source.index] += source.s**2
        covariance = Covariance(
            rest.labels,
            np.sqrt((factor * rest.u) ** 2 + added_variance),
            (*(replace(source, s=factor * source.s) for source in rest.sources), *added),
            tuple(replace(pair, covariance=factor**2 * pair.covariance) for pair in rest.pairs),
        )
        rounded = sample.rounded_members
        # Members may enter the reference value with rounded figures. Their u is rebuilt likewise.
        if rounded is not None:
            members = np.flatnonzero(sample.is_member)
            common_variance = sum(source.s[members] ** 2 for source in self.sources)
            u_rest = _u_without(rounded.u, common_variance)
            u = np.sqrt((factor * u_rest) ** 2 + added_variance[members])
            rounded = replace(rounded, covariance=replace(covariance.subset(members), u=u))
        own_u = None
        if sample.own_u is not None:  # It holds the common sources, and nothing from the fit.
            shared = sum(one.over_all(len(sample)) ** 2 for one in added if not one.is_fitted)
            own_u = np.sqrt((factor * self._own_u_without()) ** 2 + shared)
        u_transfer = None if sample.u_transfer is None else factor * sample.u_transfer
        return replace(
            sample,
            covariance=covariance,
            rounded_members=rounded,
            own_u=own_u,
            u_transfer=u_transfer,
        )


def _are_all_correlated(covariance: Covariance, member: Mask) -> bool:
    """Return whether every member is correlated with some other result."""
    return bool(member[covariance.correlated_positions].sum() == member.sum())


def _u_without(u: Vector, variance: Vector | float) -> Vector:
    """Return the uncertainties with this variance taken out of them. None falls to zero."""
    return np.asarray(np.sqrt(np.maximum(u**2 - variance, _LEAST_LEFT * u**2)))


def _implied_source(covariance: Covariance, member: Mask) -> Vector | None:
    """Return the common source s that is implied if every two members have a positive covariance.

    Such covariances, as from one r stated for all pairs, act like a common source although none is
    named. Two shapes are tried, s of one size for all and s in proportion to u, and the one that
    explains more correlation is taken. Return None if two members are not positively correlated, or
    if the results are too many to form their matrix.
    """
    correlated = covariance.correlated_positions
    u = covariance.u
    if len(correlated) > DENSE_LIMIT or not _are_all_correlated(covariance, member):
        return None
    # From here on a source is relative to u, so that s s' can be compared with correlations.
    r = covariance.subset(correlated).correlation()
    inside = member[correlated]
    r_members = r[np.ix_(inside, inside)]
    off_diagonal = ~np.eye(len(r_members), dtype=bool)
    if r_members[off_diagonal].min() <= ROUND_OFF:
        return None
    inverse = np.linalg.pinv(r_members, hermitian=True)

    def largest_multiple(shape: Vector) -> Vector:
        """Return the largest s = c shape that can be taken out of the members' correlations R.

        R - s s' must have no negative entry off the diagonal, and must still be a covariance
        matrix. `r_members` is R, and `inverse` is its inverse.
        """
        squared_multiple = float((r_members / np.outer(shape, shape))[off_diagonal].min())
        limit = 1 / float(shape @ inverse @ shape)  # Beyond it, the rest is no covariance matrix.
        if squared_multiple > limit * (1 + 1e-9):  # Beyond it by more than round-off.
            squared_multiple = 0.99 * limit  # At the limit itself, the rest would be singular.
        return np.asarray(shape * np.sqrt(squared_multiple))

    def mean_correlation_left(s: Vector) -> float:
        # Rounded, so that noise does not choose between two shapes that explain the same.
        return round(float((r_members - np.outer(s, s))[off_diagonal].mean()), 9)

    of_one_size = largest_multiple(u[member].min() / u[member])
    in_proportion_to_u = largest_multiple(np.ones(len(r_members)))
    s_members = min(of_one_size, in_proportion_to_u, key=mean_correlation_left)

    # A result that is no member has as much of the source as it shares with every member.
    s = np.maximum((r[:, inside] / s_members).min(axis=1), 0.0)
    s[inside] = s_members
    rest_is_impossible = np.linalg.eigvalsh(r - np.outer(s, s))[0] < _LEAST_EIGENVALUE
    if rest_is_impossible:  # Such results then get what their regression on the members gives.
        s[~inside] = r[np.ix_(~inside, inside)] @ inverse @ s_members
    source = np.zeros(len(u))
    source[correlated] = s * u[correlated]
    return source


def _covariance_without(covariance: Covariance, s: Vector) -> Covariance:
    """Return V - s s', with what is left off the diagonal held pair by pair.

    This takes out a common source s that was only implied by the correlations. It belongs to no one
    named source, so the remainder cannot keep their names. Entries that are only round-off are
    dropped.
    """
    correlated = covariance.correlated_positions
    block = covariance.subset(correlated)
    remainder = block.dense() - np.outer(s[correlated], s[correlated])
    is_significant = np.abs(remainder) > ROUND_OFF * np.outer(block.u, block.u)
    pairs = tuple(
        PairTerm(
            "other correlations", int(correlated[i]), int(correlated[j]), float(remainder[i, j])
        )
        for i, j in np.argwhere(np.triu(is_significant, 1))
    )
    return Covariance(covariance.labels, _u_without(covariance.u, s**2), sources=(), pairs=pairs)
