"""The DerSimonian-Laird mean with the parametric bootstrap of NIST's two programs."""

from dataclasses import replace

import numpy as np

from keycomp.statistics.covariance import Vector
from keycomp.statistics.estimators.random_effects import dersimonian_laird
from keycomp.statistics.numerics import median_of
from keycomp.statistics.sample import Estimate, Sample, Settings, Spread
from keycomp.statistics.simulation import (
    PartlyNormalLaw,
    draw_errors,
    draw_scaled_t,
    in_chunks,
    monte_carlo_errors,
    spread_of,
)

_NEGLIGIBLE = 0.01  # A covariance, as a fraction of u²(D): it moves U by 1 %.


def adaptive_weighted_average(sample: Sample, settings: Settings) -> Estimate:
    """Return the DerSimonian-Laird mean, with each U from simulated repeats of the comparison.

    Each repeat draws the results' errors, a dark uncertainty tau and the stated variances, and
    computes the mean again. So U allows for tau and each u being only estimates.
    """
    estimate = dersimonian_laird(sample.uncorrelated, settings)
    assert estimate.weights is not None
    generator = np.random.default_rng(settings.seed)
    deviations = np.empty((len(sample), settings.draws))
    means = np.empty(settings.draws)
    for chunk, count in in_chunks(settings, len(sample)):
        x = draw_errors(sample.covariance, generator, count)
        if settings.dark_uncertainty:
            tau = np.sqrt(_draw_tau_squared(sample.members, generator, count))
            x += tau * generator.standard_normal(x.shape)
        variances = _draw_variances(sample.members, generator, count)
        means[chunk] = _dersimonian_laird_means(x[sample.is_member], variances)
        deviations[:, chunk] = x - means[chunk]
    deviations -= deviations.mean(axis=1, keepdims=True)

    # A result that is independent of the mean gets its u(D) by propagation. Any other needs its
    # draws, since the weights, and so its covariance with the mean, change from draw to draw.
    dark_variance = (estimate.tau or 0.0) ** 2 if settings.dark_uncertainty else 0.0
    covariance_with_mean = sample.covariance.dot(estimate.weights)
    if_independent = sample.u**2 + dark_variance + means.var()
    is_independent = np.abs(covariance_with_mean) <= _NEGLIGIBLE * if_independent
    variance_of_d = if_independent - 2 * covariance_with_mean
    outside = np.flatnonzero(is_independent & ~sample.is_member).tolist()
    u_outside = {i: float(np.sqrt(variance_of_d[i])) for i in outside}
    return replace(
        estimate,
        law=PartlyNormalLaw(deviations, u_outside),
        monte_carlo=monte_carlo_errors(deviations, settings),
    )


def leave_one_out(others: Sample, i: int, settings: Settings) -> tuple[float, Spread]:
    """Return the mean of the other laboratories, and the spread of result i's difference from it.

    `others` holds all the results, but result i is not among those in the reference value. As in
    the NIST Consensus Builder, the mean's u has the Knapp-Hartung adjustment for the observed
    scatter, and the errors of the result and of the mean are drawn from Student's t.
    """
    estimate = dersimonian_laird(others.uncorrelated, replace(settings, knapp_hartung=True))
    assert estimate.weights is not None
    generator = np.random.default_rng(settings.seed)
    count = settings.draws
    # tau^2 is drawn even if U is to leave it out, so that the option changes no later draw.
    tau_squared = _draw_tau_squared(others.members, generator, count)
    if not settings.dark_uncertainty:
        tau_squared = np.zeros(count)
    u_result = np.sqrt(others.u[i] ** 2 + tau_squared)
    errors_of_result = u_result * draw_scaled_t(generator, others.dof[i], count)
    errors_of_mean = estimate.u * draw_scaled_t(generator, len(others.members) - 1, count)

    # Those draws are independent. Scale them by what the covariances do to the variance of D_i.
    contrast = -estimate.weights  # D_i is the sum of contrast times x.
    contrast[i] += 1
    from_covariances = others.covariance.uncertainty(contrast) ** 2 - contrast**2 @ others.u**2
    if_independent = others.u[i] ** 2 + tau_squared.mean() + estimate.u**2
    scale = np.sqrt(max(0.0, 1 + from_covariances / if_independent))
    return estimate.value, spread_of((errors_of_result - errors_of_mean) * scale)


def _draw_tau_squared(members: Sample, generator: np.random.Generator, count: int) -> Vector:
    """Draw values of tau^2, so that the bootstrap allows for tau being only an estimate.

    Cochran's Q, the chi-squared about the weighted mean, is drawn from a gamma distribution with
    its observed value as the mean. Each draw gives tau^2 = max(0, (Q - n + 1) / c), by DerSimonian
    and Laird.
    """
    n = len(members)
    unit = median_of(members.u)  # In this unit, the powers of the weights stay in range.
    x = members.x / unit
    w = (unit / members.u) ** 2
    s1, s2, s3 = (float(np.sum(w**power)) for power in (1, 2, 3))
    q = float(w @ (x - w @ x / s1) ** 2)
    c = s1 - s2 / s1
    tau2 = (q - n + 1) / c  # DerSimonian and Laird's tau^2, before it is cut off at zero.
    # The variance of Q in the random-effects model with that tau^2.
    variance_of_q = 2 * (n - 1) + 4 * c * tau2 + 2 * (s2 - 2 * s3 / s1 + s2**2 / s1**2) * tau2**2
    q_has_spread = q > 1e-12 and variance_of_q > 1e-12 * q**2
    if q_has_spread:  # Draw from the gamma distribution with the mean q and that variance.
        drawn_q = generator.gamma(q**2 / variance_of_q, variance_of_q / q, count)
    else:  # The gamma distribution has shrunk to a point.
        drawn_q = np.full(count, q)
    return unit**2 * np.maximum(0.0, (drawn_q - n + 1) / c)


def _draw_variances(members: Sample, generator: np.random.Generator, count: int) -> Vector:
    """Draw each member's variance from its degrees of freedom, with a column for each draw.

    If all are infinite, nothing is drawn and one column serves every draw.
    """
    variances = members.u[:, None] ** 2
    with_finite_dof = np.flatnonzero(np.isfinite(members.dof))
    if len(with_finite_dof):
        dof = members.dof[with_finite_dof, None]
        variances = np.repeat(variances, count, axis=1)
        variances[with_finite_dof] *= dof / generator.chisquare(dof, (len(with_finite_dof), count))
    return variances


def _dersimonian_laird_means(x: Vector, variances: Vector) -> Vector:
    """Return the DerSimonian-Laird mean of each column.

    A column is one simulated comparison. Its mean has the weights 1 / (variance + tau^2), with
    tau^2 = max(0, (Q - n + 1) / c), where Q is chi-squared about the plain weighted mean.
    """
    # The weights, and so Q and c, are scaled by the least variance to keep them in range.
    least = variances.min(axis=0)
    w = least / variances
    s1 = w.sum(axis=0)
    q = (w * (x - (w * x).sum(axis=0) / s1) ** 2).sum(axis=0)
    c = s1 - (w**2).sum(axis=0) / s1
    tau_squared = np.maximum(0.0, (q - (len(x) - 1) * least) / c)
    w = 1 / (variances + tau_squared)
    return np.asarray((w * x).sum(axis=0) / w.sum(axis=0))
