"""The unweighted mean, the weighted mean without and with a cut-off, and the power-moderated."""

import numpy as np

from keycomp.statistics.common_sources import CommonSources
from keycomp.statistics.consistency import least_squares
from keycomp.statistics.covariance import Mask, Vector
from keycomp.statistics.estimators.random_effects import RotatedResults, mandel_paule_tau
from keycomp.statistics.numerics import t95
from keycomp.statistics.sample import Caveat, Estimate, Sample, Settings, around

_GREATEST_RELATIVE_U = 0.05  # With more, the values are deviations, and such a tie is an accident.
_NEAR_MEDIAN = 1.1  # Values that differ by more are not of one nominal size.
_SAME_U = 1e-9  # Relative. Round-off must not part a u from the median that it equals.
_IDENTICAL_VALUES = Caveat(
    "The values are identical, so their scatter gives no uncertainty. "
    "The reference value's is propagated from the stated ones instead."
)


def mean(sample: Sample, settings: Settings) -> Estimate:
    """Return x_R = sum(x) / n (BIPM final reports, Appendix 2, A-1), with u_R = s / sqrt(n)."""
    x = sample.members.x
    n = len(x)
    weights = sample.over_all_results(np.full(n, 1 / n))
    if np.ptp(x) == 0:  # s would be 0, so u_R is propagated from the stated uncertainties.
        u = sample.covariance.uncertainty(weights)
        return Estimate(float(x[0]), u, weights, caveats=(_IDENTICAL_VALUES,))
    value = float(x.mean())
    u = float(x.std(ddof=1) / np.sqrt(n))
    return Estimate(value, u, weights, interval=around(value, t95(n - 1) * u))


def weighted_mean(sample: Sample, settings: Settings) -> Estimate:
    """Return the mean by generalised least squares: without correlations, weighted by 1 / u^2."""
    members = sample.members
    weighting = CommonSources.for_weights(members)
    weights, variance = least_squares(members.x, weighting.covariance)
    # Least squares gives w'Vw for the V that it was given.
    u = (
        float(np.sqrt(variance))
        if weighting is members
        else members.covariance.uncertainty(weights)
    )
    return Estimate(float(weights @ members.x), u, sample.over_all_results(weights))


def weighted_mean_with_cut_off(sample: Sample, settings: Settings) -> Estimate:
    """Return the mean with the weights 1 / (max(u, c)^2 + u_transfer^2), as is usual in photometry.

    The cut-off c is the mean of the u that are at most their median, unless it is stated.
    """
    members = sample.members
    whole = members.u if members.own_u is None else members.own_u
    u_transfer = 0.0 if sample.u_transfer is None else sample.u_transfer[sample.is_member]
    u = np.sqrt(np.maximum(whole**2 - u_transfer**2, 0.0))
    c = settings.stated_cut_off
    if c is None:
        u_rel = None if sample.reported_u_rel is None else sample.reported_u_rel[sample.is_member]
        c = float(u[_up_to_median(u, u_rel)].mean())
    adjusted = np.hypot(np.maximum(u, c), u_transfer)
    precisions = (adjusted.min() / adjusted) ** 2
    weights = precisions / precisions.sum()
    u_reference = members.covariance.uncertainty(weights)
    value = float(weights @ members.x)
    return Estimate(value, u_reference, sample.over_all_results(weights), cut_off=c)


def _up_to_median(u: Vector, u_rel: Vector | None) -> Mask:
    """Return which u are at most their median, or tie with such a one as relative uncertainties.

    Two laboratories that both state 0.5 % are a tie, although their values make their u differ.
    `u_rel` is as reported, so that no shared source and no correction can part them.
    """
    median = np.median(u)
    is_low = u <= median * (1 + _SAME_U)
    if u_rel is None:
        return np.asarray(is_low)
    ties = np.isclose(u_rel[:, np.newaxis], u_rel[is_low], rtol=_SAME_U, atol=0)
    is_near = (u < median * _NEAR_MEDIAN) & (u_rel < _GREATEST_RELATIVE_U)
    return np.asarray(is_low | (ties.any(axis=1) & is_near))


def power_moderated_mean(sample: Sample, settings: Settings) -> Estimate:
    """Return the mean that the CCRI(II) has used since 2013 (Pommé and Keightley).

    It lies between the weighted and the unweighted mean, and trusts the stated uncertainties less
    when the results are few or disagree.
    """
    members = sample.members
    x = members.x
    n = len(x)
    # The dark uncertainty tau of Mandel and Paule, which is found in multiples of `results.unit`.
    results = RotatedResults(members.uncorrelated)
    tau = results.unit * mandel_paule_tau(results)
    alpha = 2 - 3 / n  # The power of u in the weights: 2 is the weighted mean, 0 the unweighted.
    variance = (members.u if members.own_u is None else members.own_u) ** 2 + tau**2
    # S^2, the variance of a typical result: from the scatter or from the uncertainties, if larger.
    typical_variance = max(float(x.var(ddof=1)), n / float(np.sum(1 / variance)))
    # g_i = (u_i^2 + tau^2)^(-alpha/2) S^(alpha-2), and u_R^2 = 1 / sum(g)
    g = (variance / typical_variance) ** (-alpha / 2) / typical_variance
    weights = g / g.sum()
    u = float(g.sum() ** -0.5)
    return Estimate(float(weights @ x), u, sample.over_all_results(weights), tau=tau)
