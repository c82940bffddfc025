"""The DerSimonian-Laird mean with the parametric bootstrap of NIST's two programs."""

from dataclasses import dataclass, replace

import numpy as np

from keycomp.statistics.covariance import Vector
from keycomp.statistics.estimators.random_effects import dersimonian_laird
from keycomp.statistics.sample import NORMAL_95, Estimate, Sample, Settings
from keycomp.statistics.simulation import Drawn, errors, in_chunks, spread_of
from keycomp.statistics.student import scaled_t


def _tau_squared(members: Sample, generator: np.random.Generator, count: int) -> Vector:
    """Draws of tau^2, from the gamma approximation to the distribution of Cochran's Q."""
    n, unit = len(members), float(np.median(members.u))
    x, w = members.x / unit, (unit / members.u) ** 2
    s1, s2, s3 = (float(np.sum(w**power)) for power in (1, 2, 3))
    q, c = float(w @ (x - w @ x / s1) ** 2), s1 - s2 / s1
    t = (q - n + 1) / c
    variance = 2 * (n - 1) + 4 * c * t + 2 * (s2 - 2 * s3 / s1 + s2**2 / s1**2) * t**2
    drawn = np.full(count, q)
    if q > 1e-12 and variance > 1e-12 * q**2:  # Otherwise the gamma law is a point.
        drawn = generator.gamma(q**2 / variance, variance / q, count)
    return unit**2 * np.maximum(0.0, (drawn - n + 1) / c)


def _means(x: Vector, variance: Vector) -> Vector:
    """The DerSimonian-Laird mean of each column."""
    least = variance.min(axis=0)
    w = least / variance
    s1 = w.sum(axis=0)
    q = (w * (x - (w * x).sum(axis=0) / s1) ** 2).sum(axis=0)
    w = 1 / (
        variance + np.maximum(0.0, (q - (len(x) - 1) * least) / (s1 - (w**2).sum(axis=0) / s1))
    )
    return np.asarray((w * x).sum(axis=0) / w.sum(axis=0))


@dataclass(frozen=True)
class _Bootstrap(Drawn):
    outside: dict[int, float]  # u(D) of the results that are not members.

    def unilateral(self, i: int) -> tuple[float, float]:
        if i in self.outside:
            return self.outside[i], NORMAL_95 * self.outside[i]
        return super().unilateral(i)


def adaptive_weighted_average(sample: Sample, settings: Settings) -> Estimate:
    plain = dersimonian_laird(sample.uncorrelated, settings)
    assert plain.weights is not None
    members, generator = sample.members, np.random.default_rng(settings.seed)
    finite = np.flatnonzero(np.isfinite(members.dof))
    dof = members.dof[finite, None]
    deviations, centres = np.empty((len(sample), settings.draws)), np.empty(settings.draws)
    for chunk in in_chunks(settings, len(sample)):
        count = chunk.stop - chunk.start
        x = errors(sample.covariance, generator, count)
        if settings.dark_uncertainty:
            x += np.sqrt(_tau_squared(members, generator, count)) * generator.standard_normal(
                x.shape
            )
        variance = members.u[:, None] ** 2
        if len(finite):
            variance = np.repeat(variance, count, axis=1)
            variance[finite] *= dof / generator.chisquare(dof, (len(finite), count))
        centres[chunk] = _means(x[sample.member], variance)
        deviations[:, chunk] = x - centres[chunk]
    deviations -= deviations.mean(axis=1, keepdims=True)
    dark = (plain.tau or 0.0) ** 2 * settings.dark_uncertainty
    variances = sample.u**2 + dark + centres.var() - 2 * sample.covariance.dot(plain.weights)
    outside = {
        i: float(np.sqrt(max(0.0, variances[i]))) for i in np.flatnonzero(~sample.member).tolist()
    }
    law = _Bootstrap(deviations, outside)
    return replace(plain, law=law, monte_carlo=law.error(settings))


def left_out(others: Sample, i: int, settings: Settings) -> tuple[float, float, float]:
    """The Consensus Builder's leave-one-out: the mean of the others, and u(D_i) and U_i."""
    estimate = dersimonian_laird(others.uncorrelated, replace(settings, knapp_hartung=True))
    generator, count = np.random.default_rng(settings.seed), settings.draws
    dark = _tau_squared(others.members, generator, count) * settings.dark_uncertainty
    own = np.sqrt(others.u[i] ** 2 + dark) * scaled_t(generator, others.dof[i], count)
    deviations = own - estimate.u * scaled_t(generator, len(others.members) - 1, count)
    # Those draws are independent. Scale them by what the covariances do to the variance of D_i.
    assert estimate.weights is not None
    contrast = np.eye(1, len(others), i).ravel() - estimate.weights
    shared = others.covariance.uncertainty(contrast) ** 2 - contrast**2 @ others.u**2
    independent = others.u[i] ** 2 + dark.mean() + estimate.u**2
    return estimate.value, *spread_of(deviations * np.sqrt(max(0.0, 1 + shared / independent)))
