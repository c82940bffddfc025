"""The Gauss and Laplace random-effects models, by quadrature on a grid in (mu, tau).

x_i ~ N(lambda_i, sigma_i^2), where the laboratory effects lambda_i have the mean mu and the
standard deviation tau. Each lambda_i integrates out in closed form, and each sigma_i by a sum.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from keycomp.statistics.covariance import Vector
from keycomp.statistics.estimators.priors import Priors
from keycomp.statistics.estimators.random_effects import Rotated, mandel_paule
from keycomp.statistics.mixtures import gathered, mixture_spread
from keycomp.statistics.sample import COVERAGE, Estimate, Sample, Settings, around

LogDensity = Callable[[Vector, Vector, Vector], Vector]  # Of x_i - mu, tau and sigma_i.

_MU_NODES, _TAU_NODES, _SIGMA_NODES = 120, 64, 20
_REFINE = 32


def _gauss(r: Vector, tau: Vector, sigma: Vector) -> Vector:
    variance = tau**2 + sigma**2
    return -(r**2 / variance + np.log(variance)) / 2


def _laplace(r: Vector, tau: Vector, sigma: Vector) -> Vector:
    """ln of k exp(k^2 sigma^2 / 2) [exp(-kr) Phi(r/sigma - k sigma) + the same in -r]."""
    from scipy.special import erfcx

    k, r = np.sqrt(2) / tau, np.abs(r)
    z, b = r / sigma, k * sigma
    # With erfcx both terms share the factor exp(-z^2 / 2), and no large exponents cancel.
    near, far = erfcx(np.abs(b - z) / np.sqrt(2)), erfcx((b + z) / np.sqrt(2))
    tail = b * (b / 2 - z) + np.log(2 + np.exp(-((b - z) ** 2) / 2) * (far - near))
    return np.asarray(np.log(k) + np.where(z > b, tail, np.log(near + far) - z**2 / 2))


@dataclass(frozen=True)
class _Axis:
    """Midpoints of equal steps in t, at centre + scale sinh(t): fine near the centre, and wide."""

    centre: float
    scale: float
    low: float
    high: float
    count: int

    def _t(self, positions: Vector) -> Vector:
        start, stop = np.arcsinh((np.array([self.low, self.high]) - self.centre) / self.scale)
        return np.asarray(start + (stop - start) * positions / self.count)

    def at(self, positions: Vector) -> Vector:
        return self.centre + self.scale * np.sinh(self._t(positions))

    @cached_property
    def nodes(self) -> Vector:
        return self.at(np.arange(0.5, self.count, dtype=np.float64))

    @property
    def log_steps(self) -> Vector:
        return np.log(np.cosh(self._t(np.arange(0.5, self.count, dtype=np.float64))))

    def cumulative(self, p: Vector) -> tuple[Vector, Vector]:
        """The distribution function on a finer grid, by trigonometric interpolation."""
        fine = np.fft.irfft(np.fft.rfft(np.concatenate([p, p[::-1]])), 2 * _REFINE * self.count)
        fine = np.maximum(np.roll(fine, _REFINE // 2)[: _REFINE * self.count + 1], 0.0)
        total = np.concatenate([[0.0], np.cumsum(fine[1:] + fine[:-1])])
        return self.at(np.arange(len(total)) / _REFINE), total / total[-1]

    def narrowed(self, p: Vector, *, recentre: bool) -> _Axis:
        """Without the ends that add nothing, even to the second moment."""
        moment = p * (1 + ((self.nodes - self.centre) / self.scale) ** 2)
        held = np.flatnonzero((p > 1e-9 * p.max()) | (moment > 1e-7 * moment.max()))
        low, high = self.at(np.clip([held[0] - 1.0, held[-1] + 2.0], 0, self.count))
        axis = replace(self, low=float(low), high=float(high))
        places, total = self.cumulative(p)
        first, middle, third = np.interp([0.25, 0.5, 0.75], total, places)
        if recentre:
            return replace(axis, centre=float(middle), scale=float(third - first) / 2)
        return replace(axis, scale=min(self.scale, float(first)))


@dataclass(frozen=True)
class _Posterior:
    sample: Sample
    priors: Priors
    density: LogDensity
    mu: _Axis
    tau: _Axis
    dark: bool
    correlated: bool

    def _joint(self, members: Sample, i: int) -> tuple[Vector, Vector]:
        """ln p(x_i, sigma_i | mu, tau), over the axes mu, tau and sigma_i; and the sigma_i."""
        sigma, p = self.priors.sigmas(members.u[i], members.dof[i], _SIGMA_NODES)
        r = members.x[i] - self.mu.nodes[:, None, None]
        return self.density(r, self.tau.nodes[:, None], sigma) + np.log(p), sigma

    @cached_property
    def p(self) -> Vector:
        members, mu, tau = self.sample.members, self.mu.nodes[:, None], self.tau.nodes
        log_p = self.priors.log_density(mu, tau) + self.mu.log_steps[:, None] + self.tau.log_steps
        if self.correlated:
            data = Rotated(members)
            for y, a, variance in zip(data.y, data.a, data.variance, strict=True):
                log_p += _gauss(data.unit * y - a * mu, tau, data.unit * np.sqrt(variance))
        for i in range(0 if self.correlated else len(members)):
            joint, _ = self._joint(members, i)
            top = joint.max(axis=2)
            log_p += top + np.log(np.exp(joint - top[..., None]).sum(axis=2))
        p = np.exp(log_p - log_p.max())
        return np.asarray(p / p.sum())

    @cached_property
    def value(self) -> float:
        return float(self.p.sum(axis=1) @ self.mu.nodes)

    def _with_sigma(self, i: int) -> tuple[Vector, Vector]:
        """The posterior over mu, tau and sigma_i, and sigma_i^2. Outside the fit it is u_i^2."""
        if not self.sample.member[i] or self.sample.dof[i] > 1e5:
            return self.p[..., None], self.sample.u[i : i + 1] ** 2
        joint, sigma = self._joint(self.sample, i)
        given = np.exp(joint - joint.max(axis=2, keepdims=True))
        return given * (self.p / given.sum(axis=2))[..., None], sigma**2

    @cached_property
    def _given_tau(self) -> dict[int, tuple[Vector, Vector]]:
        return {}

    def _remember(self, i: int, p: Vector, variance: Vector) -> None:
        marginal = p.sum(axis=0)
        self._given_tau[i] = (
            marginal / np.maximum(marginal.sum(axis=1, keepdims=True), 1e-300),
            variance,
        )

    def unilateral(self, i: int) -> tuple[float, float]:
        """d_i = x_i - mu + N(0, tau^2 + sigma_i^2), about D_i."""
        p, variance = self._with_sigma(i)
        self._remember(i, p, variance)
        p, total = gathered(p, variance + self.dark * self.tau.nodes[:, None] ** 2)
        return mixture_spread(p, self.mu.nodes[:, None] - self.value, total)

    def bilateral(self, i: int, j: int) -> tuple[float, float]:
        """mu cancels, leaving N(0, 2 tau^2 + sigma_i^2 + sigma_j^2 - 2 r sigma_i sigma_j)."""
        for k in {i, j} - self._given_tau.keys():
            self._remember(k, *self._with_sigma(k))
        (p_i, v_i), (p_j, v_j) = self._given_tau[i], self._given_tau[j]
        p = self.p.sum(axis=0)[:, None, None] * p_i[:, :, None] * p_j[:, None, :]
        own = v_i[:, None] + v_j - 2 * self.sample.correlation[i, j] * np.sqrt(np.outer(v_i, v_j))
        p, total = gathered(
            p[None], (own + 2 * self.dark * self.tau.nodes[:, None, None] ** 2)[None]
        )
        return mixture_spread(p, 0.0, total)


def _estimate(
    sample: Sample, settings: Settings, density: LogDensity, correlated: bool
) -> Estimate:
    members, priors = sample.members, Priors.of(sample.members)
    start = mandel_paule(sample.uncorrelated, Settings())
    reach = 1000 * float(np.ptp(members.x) + min(members.u.min(), 100 * priors.scale))
    centre, scale = (
        (start.value, start.u) if start.u < priors.scale else (priors.centre, priors.scale)
    )
    mu = _Axis(centre, scale, centre - reach, centre + reach, _MU_NODES)
    tau = _Axis(
        0.0,
        min(priors.tau_scale, float(members.u.min())),
        0.0,
        max(reach, 100 * members.u.min()),
        _TAU_NODES,
    )
    posterior = _Posterior(sample, priors, density, mu, tau, settings.dark_uncertainty, correlated)
    for step in range(2):
        settings.progress("Integrating", step / 3)
        mu = posterior.mu.narrowed(posterior.p.sum(axis=1), recentre=True)
        tau = posterior.tau.narrowed(posterior.p.sum(axis=0), recentre=False)
        posterior = replace(posterior, mu=mu, tau=tau)
    value, of_mu = posterior.value, posterior.p.sum(axis=1)
    u = float(np.sqrt(of_mu @ (mu.nodes - value) ** 2))
    places, total = mu.cumulative(of_mu)
    widths = np.linspace(0, 5 * u, 5000)
    covered = np.interp(value + widths, places, total) - np.interp(value - widths, places, total)
    places, total = tau.cumulative(posterior.p.sum(axis=0))
    interval = around(value, float(np.interp(COVERAGE, covered, widths)))
    return Estimate(
        value,
        u,
        None,
        float(np.interp(0.5, total, places)),
        interval,
        posterior,
        remarks=priors.remarks,
    )


def gauss_can_correlate(sample: Sample) -> bool:
    """Only where every sigma_i is known, and so is V."""
    return bool(np.isinf(sample.members.dof).all())


def hierarchical_gauss(sample: Sample, settings: Settings) -> Estimate:
    correlated = bool(len(sample.members.covariance.coupled)) and gauss_can_correlate(sample)
    return _estimate(sample, settings, _gauss, correlated)


def hierarchical_laplace(sample: Sample, settings: Settings) -> Estimate:
    return _estimate(sample, settings, _laplace, correlated=False)
