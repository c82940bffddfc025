"""The Gauss and Laplace random-effects models, by quadrature on a grid in (mu, tau).

x_i ~ N(lambda_i, sigma_i^2), where the laboratory effects lambda_i have the mean mu and the
standard deviation tau. Each lambda_i integrates out in closed form, and each sigma_i by a sum.
The axes of an array are mu, tau and sigma_i, in this order.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from keycomp.statistics.covariance import Vector
from keycomp.statistics.estimators.priors import DOF_OF_KNOWN_SIGMA, Priors
from keycomp.statistics.estimators.random_effects import RotatedResults, mandel_paule
from keycomp.statistics.mixtures import TINY, binned_by_variance, mixture_spread
from keycomp.statistics.sample import COVERAGE, Estimate, Sample, Settings, Spread, around

LogDensity = Callable[[Vector, Vector, Vector], Vector]  # Of x_i - mu, tau and sigma_i.

_MU_NODES = 120
_TAU_NODES = 64
_SIGMA_NODES = 20
_FINE_STEPS = 32  # In each step of an axis, for its distribution function.
_NARROWINGS = 2  # How often the grid is drawn in around the posterior.
_TRIAL_HALF_WIDTHS = 5000


def hierarchical_gauss(sample: Sample, settings: Settings) -> Estimate:
    """Return the posterior mean of mu, where the laboratory effects are Gaussian."""
    has_correlations = len(sample.members.covariance.correlated_positions) > 0
    # The covariance matrix is known only if every sigma_i is, which takes infinite dof.
    use_correlations = has_correlations and sample.members_have_infinite_dof()
    return _estimate(sample, settings, _log_gauss, use_correlations=use_correlations)


def hierarchical_laplace(sample: Sample, settings: Settings) -> Estimate:
    """Return the posterior mean of mu, where the laboratory effects have a Laplace distribution."""
    return _estimate(sample, settings, _log_laplace, use_correlations=False)


def _log_gauss(r: Vector, tau: Vector, sigma: Vector) -> Vector:
    """Return the log density of r = x_i - mu for a Gaussian effect, up to a constant."""
    variance = tau**2 + sigma**2
    return -(r**2 / variance + np.log(variance)) / 2


def _log_laplace(r: Vector, tau: Vector, sigma: Vector) -> Vector:
    """Return the log density of r = x_i - mu for a Laplace effect, up to a constant.

    The density is k exp(k^2 sigma^2 / 2) [exp(-kr) Phi(r/sigma - k sigma) + the same in -r],
    with k = 2^(1/2) / tau: a Laplace effect of standard deviation tau, plus a normal error sigma.
    """
    from scipy.special import erfcx

    k = np.sqrt(2) / tau
    z = np.abs(r) / sigma
    b = k * sigma
    # With erfcx(t) = exp(t^2) erfc(t) both terms share the factor exp(-z^2 / 2), and no large
    # exponents cancel. erfcx overflows for negative t, so where z > b the first term is rewritten
    # by erfc(-t) = 2 - erfc(t). That gives `in_tail`.
    near = erfcx(np.abs(b - z) / np.sqrt(2))
    far = erfcx((b + z) / np.sqrt(2))
    in_tail = b * (b / 2 - z) + np.log(2 + np.exp(-((b - z) ** 2) / 2) * (far - near))
    in_centre = np.log(near + far) - z**2 / 2
    return np.asarray(np.log(k) + np.where(z > b, in_tail, in_centre))


@dataclass(frozen=True)
class _Axis:
    """An axis of the grid, with `count` equal steps in t for the values centre + scale sinh(t).

    So it is fine near the centre, and yet reaches far. A position counts steps from `low`.
    Where a method takes `p`, that is the probability of each node.
    """

    centre: float
    scale: float
    low: float
    high: float
    count: int

    def _t_at(self, positions: Vector) -> Vector:
        start, stop = np.arcsinh((np.array([self.low, self.high]) - self.centre) / self.scale)
        return np.asarray(start + (stop - start) * positions / self.count)

    def _values_at(self, positions: Vector) -> Vector:
        return self.centre + self.scale * np.sinh(self._t_at(positions))

    @property
    def _midpoints(self) -> Vector:
        return np.arange(0.5, self.count, dtype=np.float64)

    @cached_property
    def nodes(self) -> Vector:
        """The value in the middle of each step."""
        return self._values_at(self._midpoints)

    @property
    def log_steps(self) -> Vector:
        """The logarithm of the width of each step, up to a constant."""
        return np.log(np.cosh(self._t_at(self._midpoints)))

    def distribution_function(self, p: Vector) -> tuple[Vector, Vector]:
        """Return the values of a finer grid, and the probability below each.

        `p` is the probability of each node of this axis. The nodes are too coarse for quantiles, so
        p is interpolated by padding its Fourier series. It is mirrored first, which makes it
        periodic.
        """
        fine_count = _FINE_STEPS * self.count
        mirrored = np.concatenate([p, np.flip(p)])
        density = np.fft.irfft(np.fft.rfft(mirrored), 2 * fine_count)
        density = np.roll(density, _FINE_STEPS // 2)  # The first node is half a step from `low`.
        density = np.maximum(density[: fine_count + 1], 0.0)
        below = np.concatenate([[0.0], np.cumsum(density[1:] + density[:-1])])  # Trapezoids.
        return self._values_at(np.arange(len(below)) / _FINE_STEPS), below / below[-1]

    def quantiles(self, p: Vector, levels: list[float]) -> list[float]:
        """Return the values below which these fractions of the probability lie."""
        values, below = self.distribution_function(p)
        return [float(quantile) for quantile in np.interp(levels, below, values)]

    def half_width(self, p: Vector, mean: float, sd: float) -> float:
        """Return half the width of the interval about the mean that holds 95 %.

        `p` is the probability of each node of this axis. The coverage of many trial half-widths is
        computed, and the answer is interpolated between them.
        """
        values, below = self.distribution_function(p)
        trials = np.linspace(0, 5 * sd, _TRIAL_HALF_WIDTHS)  # By Chebyshev, 5 sd hold over 95 %.
        covered = np.interp(mean + trials, values, below) - np.interp(mean - trials, values, below)
        return float(np.interp(COVERAGE, covered, trials))

    def narrowed(self, p: Vector, *, recentre: bool) -> _Axis:
        """Return a shorter axis with as many nodes, which resolves the posterior better.

        `p` is the probability of each node. The ends are cut off where they add nothing, either to
        the probability or to the variance. With `recentre` the new axis is finest about the median.
        Otherwise its centre stays, as that of tau does at zero.
        """
        moment = p * (1 + ((self.nodes - self.centre) / self.scale) ** 2)
        needed = np.flatnonzero((p > 1e-9 * p.max()) | (moment > 1e-7 * moment.max()))
        ends = np.clip([needed[0] - 1.0, needed[-1] + 2.0], 0, self.count)  # With a step to spare.
        low, high = self._values_at(ends).tolist()
        lower_quartile, median, upper_quartile = self.quantiles(p, [0.25, 0.5, 0.75])
        # The scale is the reach of the axis's fine part, so it is taken from the quartiles.
        if recentre:
            return _Axis(median, (upper_quartile - lower_quartile) / 2, low, high, self.count)
        return _Axis(self.centre, min(self.scale, lower_quartile), low, high, self.count)


class _SigmaPosterior(NamedTuple):
    """Probabilities whose last axis is a laboratory's sigma, and sigma^2 along that axis."""

    p: Vector
    variance: Vector


@dataclass(frozen=True)
class _Posterior:
    """The posterior on one grid. It is also the law of the degrees of equivalence."""

    sample: Sample
    priors: Priors
    log_density: LogDensity
    mu: _Axis
    tau: _Axis
    tau_in_U: bool
    use_correlations: bool
    # For the pairs: each laboratory's posterior of sigma given tau, once it has been computed.
    _sigma_given_tau: dict[int, _SigmaPosterior] = field(default_factory=dict, init=False)

    @cached_property
    def p(self) -> Vector:
        """The posterior probability of each node (mu, tau): prior x cell size x likelihood."""
        members = self.sample.members
        mu = self.mu.nodes[:, None]
        tau = self.tau.nodes
        log_p = self.priors.log_density(mu, tau) + self.mu.log_steps[:, None] + self.tau.log_steps
        if self.use_correlations:
            # Along the eigenvectors of their covariance matrix the results are independent, as
            # y = a mu + error. Those figures are in multiples of `unit`.
            rotated = RotatedResults(members)
            unit = rotated.unit
            for y, a, variance in zip(rotated.y, rotated.a, rotated.variance, strict=True):
                log_p += _log_gauss(unit * y - a * mu, tau, unit * np.sqrt(variance))
        else:
            for i in range(len(members)):
                log_joint, _ = self._log_joint(members, i)
                # Sum over sigma_i, with the largest term taken out so that none underflows.
                largest = log_joint.max(axis=2)
                log_p += largest + np.log(np.exp(log_joint - largest[..., None]).sum(axis=2))
        p = np.exp(log_p - log_p.max())
        return np.asarray(p / p.sum())

    @property
    def p_of_mu(self) -> Vector:
        return np.asarray(self.p.sum(axis=1))

    @property
    def p_of_tau(self) -> Vector:
        return np.asarray(self.p.sum(axis=0))

    @cached_property
    def mean(self) -> float:
        """The posterior mean of mu, which is the reference value."""
        return float(self.p_of_mu @ self.mu.nodes)

    @property
    def _dark_variance(self) -> Vector:
        """What each node of tau adds to the variance of a result in U."""
        return self.tau.nodes**2 if self.tau_in_U else np.zeros(self.tau.count)

    def _log_joint(self, results: Sample, i: int) -> tuple[Vector, Vector]:
        """Return ln p(x_i, sigma_i | mu, tau) on all three axes, and the nodes of sigma_i."""
        sigma, p_of_sigma = self.priors.sigma_nodes(results.u[i], results.dof[i], _SIGMA_NODES)
        r = results.x[i] - self.mu.nodes[:, None, None]
        return self.log_density(r, self.tau.nodes[:, None], sigma) + np.log(p_of_sigma), sigma

    def _posterior_with_sigma(self, i: int) -> _SigmaPosterior:
        """Return the joint posterior of mu, tau and result i's true uncertainty sigma_i.

        sigma_i has the single value u_i if the result is not in the fit, or has so many degrees of
        freedom that u_i is exact.
        """
        if not self.sample.is_member[i] or self.sample.dof[i] > DOF_OF_KNOWN_SIGMA:
            return _SigmaPosterior(self.p[..., None], self.sample.u[[i]] ** 2)
        log_joint, sigma = self._log_joint(self.sample, i)
        # p(mu, tau) is shared out over sigma_i in proportion to this. The largest term is taken out
        # so that the sum does not underflow.
        joint = np.exp(log_joint - log_joint.max(axis=2, keepdims=True))
        return _SigmaPosterior(joint * (self.p / joint.sum(axis=2))[..., None], sigma**2)

    def _keep_for_pairs(self, i: int, posterior: _SigmaPosterior) -> None:
        """Store the posterior of sigma_i given tau, which is all that a pair needs of result i."""
        without_mu = posterior.p.sum(axis=0)
        given_tau = without_mu / np.maximum(without_mu.sum(axis=1, keepdims=True), TINY)
        self._sigma_given_tau[i] = _SigmaPosterior(given_tau, posterior.variance)

    def unilateral(self, i: int) -> Spread:
        """Return the spread of the degree of equivalence D_i, as predicted for a new result.

        That is the spread about D_i of x_i - mu + N(0, tau^2 + sigma_i^2), mixed over the
        posterior.
        """
        posterior = self._posterior_with_sigma(i)
        self._keep_for_pairs(i, posterior)
        variance = posterior.variance + self._dark_variance[:, None]
        p, variance = binned_by_variance(posterior.p, variance)
        return mixture_spread(p, self.mu.nodes[:, None] - self.mean, variance)

    def bilateral(self, i: int, j: int) -> Spread:
        """Return the spread of the difference x_i - x_j, mixed over the posterior.

        At each node it is N(0, 2 tau^2 + sigma_i^2 + sigma_j^2 - 2 r sigma_i sigma_j), where r is
        the results' correlation. mu cancels, so the axes here are tau, sigma_i and sigma_j.
        """
        for k in (i, j):
            if k not in self._sigma_given_tau:
                self._keep_for_pairs(k, self._posterior_with_sigma(k))
        p_i, variance_i = self._sigma_given_tau[i]
        p_j, variance_j = self._sigma_given_tau[j]
        p = self.p_of_tau[:, None, None] * p_i[:, :, None] * p_j[:, None, :]
        r = self.sample.correlation[i, j]
        of_sigmas = (
            variance_i[:, None] + variance_j - 2 * r * np.sqrt(np.outer(variance_i, variance_j))
        )
        variance = of_sigmas + 2 * self._dark_variance[:, None, None]
        p, variance = binned_by_variance(p[None], variance[None])  # As one row: all have mean 0.
        return mixture_spread(p, shift=0.0, variance=variance)


def _widest_axes(sample: Sample, priors: Priors) -> tuple[_Axis, _Axis]:
    """Return first axes for mu and tau, which are wide enough for any posterior.

    The factors 100 and 1000 are only generous margins: the axes are narrowed afterwards. Each axis
    is finest within `scale` of its centre, so that is put where the posterior is expected.
    """
    members = sample.members
    smallest_u = float(members.u.min())
    reach = 1000 * float(np.ptp(members.x) + min(smallest_u, 100 * priors.mu_scale))
    # mu is located by the results or by its prior, whichever is narrower.
    guess = mandel_paule(sample.uncorrelated, Settings())
    if guess.u < priors.mu_scale:
        centre = guess.value
        scale = guess.u
    else:
        centre = priors.mu_centre
        scale = priors.mu_scale
    mu = _Axis(centre, scale, low=centre - reach, high=centre + reach, count=_MU_NODES)
    tau = _Axis(
        centre=0.0,
        scale=min(priors.tau_scale, smallest_u),
        low=0.0,
        high=max(reach, 100 * smallest_u),
        count=_TAU_NODES,
    )
    return mu, tau


def _estimate(
    sample: Sample, settings: Settings, log_density: LogDensity, *, use_correlations: bool
) -> Estimate:
    """Return the posterior mean of mu as the reference value, with its u and the median of tau.

    `log_density` is that of a result's distance from mu, which sets the model. The first grid is
    very wide. The posterior on each grid shows where to put the next, finer one.
    """
    priors = Priors.of(sample.members)
    if use_correlations:
        priors = priors.allowing_for(sample.members)
    mu, tau = _widest_axes(sample, priors)
    posterior = _Posterior(
        sample, priors, log_density, mu, tau, settings.dark_uncertainty, use_correlations
    )
    for done in range(_NARROWINGS):
        settings.progress("Integrating", done / (_NARROWINGS + 1))
        mu = mu.narrowed(posterior.p_of_mu, recentre=True)
        tau = tau.narrowed(posterior.p_of_tau, recentre=False)
        posterior = replace(posterior, mu=mu, tau=tau)
    value = posterior.mean
    u = float(np.sqrt(posterior.p_of_mu @ (mu.nodes - value) ** 2))
    [median_tau] = tau.quantiles(posterior.p_of_tau, [0.5])
    return Estimate(
        value,
        u,
        weights=None,  # The value is not a weighted sum of the results.
        tau=median_tau,
        interval=around(value, mu.half_width(posterior.p_of_mu, value, u)),
        law=posterior,
        caveats=priors.caveats,
    )
