"""The unweighted, weighted and power-moderated means."""

import numpy as np

from keycomp.statistics.consistency import least_squares
from keycomp.statistics.estimators.random_effects import Rotated, mandel_paule_tau
from keycomp.statistics.sample import Estimate, Sample, Settings, around
from keycomp.statistics.student import t95


def mean(sample: Sample, _: Settings) -> Estimate:
    """x_R = sum(x) / n (BIPM final reports, Appendix 2, A-1), with u_R = s / sqrt(n)."""
    x = sample.members.x
    weights = sample.spread(np.full(len(x), 1 / len(x)))
    if np.ptp(x) > 0:
        value, u = float(x.mean()), float(x.std(ddof=1) / np.sqrt(len(x)))
        return Estimate(value, u, weights, interval=around(value, t95(len(x) - 1) * u))
    remark = (
        "The values are identical, so their scatter gives no uncertainty. "
        "The reference value's is propagated from the stated ones instead."
    )
    u = sample.covariance.uncertainty(weights)
    return Estimate(float(x[0]), u, weights, remarks=(remark,))


def weighted_mean(sample: Sample, _: Settings) -> Estimate:
    """Generalised least squares; with no correlations, weights are proportional to 1 / u^2."""
    members = sample.members
    weights, variance = least_squares(members.x, members.covariance)
    return Estimate(float(weights @ members.x), float(np.sqrt(variance)), sample.spread(weights))


def power_moderated_mean(sample: Sample, _: Settings) -> Estimate:
    """The mean that the CCRI(II) has used since 2013 (Pommé and Keightley)."""
    x, u = sample.members.x, sample.members.u
    n = len(x)
    data = Rotated(sample.members.uncorrelated)
    tau = data.unit * mandel_paule_tau(data)
    alpha = 2 - 3 / n
    variance = u**2 + tau**2
    typical = max(float(x.var(ddof=1)), n / float(np.sum(1 / variance)))  # S^2
    # g_i = (u_i^2 + tau^2)^(-alpha/2) S^(alpha-2), and u_R^2 = 1 / sum(g)
    g = (variance / typical) ** (-alpha / 2) / typical
    weights = g / g.sum()
    return Estimate(float(weights @ x), float(g.sum() ** -0.5), sample.spread(weights), tau)
