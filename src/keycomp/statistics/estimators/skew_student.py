"""The NIST Decision Tree's skew-Student random-effects model.

lambda_i = xi + tau (delta |Z| + (1 - delta^2)^(1/2) Z') / G^(1/2), with G ~ Gamma(nu/2, nu/2)
and delta = a / (1 + a^2)^(1/2). Given G, a result is skew-normal, so one sum over ln G gives its
likelihood. That leaves four parameters, (xi, ln tau, a, ln nu), which are sampled.
"""

from dataclasses import dataclass
from functools import cache
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from keycomp.messages import Advice, Option
from keycomp.statistics.covariance import Vector
from keycomp.statistics.estimators.priors import Priors
from keycomp.statistics.importance import (
    WeightedDraws,
    effective_size,
    sample_posterior,
    weighted_quantiles,
)
from keycomp.statistics.mixtures import TINY, binned_by_variance, mixture_spread
from keycomp.statistics.sample import (
    TAIL_LEVELS,
    Caveat,
    Estimate,
    MonteCarlo,
    Sample,
    Settings,
    Spread,
    around,
)

# The priors a ~ N(0, 4^2) and nu ~ Gamma(3, rate 4), as the Decision Tree ships them.
_SKEW_SD = 4.0
_NU_SHAPE = 3
_NU_RATE = 4.0

# Beyond these bounds the posterior is nil, and the arithmetic would overflow.
_LOG_TAU_BOUND = 30  # Of abs(ln(tau / tau_scale)).
_LOG_NU_BOUNDS = (-12, 5)
_PENALTY_BEYOND_BOUNDS = 1e4  # On the logarithm of the posterior.

_LOG_G_NODES = 40
_SIGMA_NODES = 400
_GOLDEN_RATIO = 0.618034  # Its multiples, modulo 1, cover the unit interval evenly.
_LEAST_EXPONENT = -60  # Exponents are cut off here, since arithmetic that underflows is slow.
_PHI_TABLE_BOUND = 9
_PHI_TABLE_STEPS = 2048  # In each unit.

_NEGLIGIBLE_WEIGHT = 1e-12
_ENOUGH_EFFECTIVE_DRAWS = 1000
_BATCHES = 10  # For the Monte Carlo error of U.


def _float32(numbers: ArrayLike) -> Vector:
    """Return the numbers in single precision.

    That is three times as quick, and its rounding is far below the Monte Carlo error.
    """
    return cast(Vector, np.asarray(numbers, np.float32))


@cache
def _phi_table() -> Vector:
    """Return the normal distribution function at evenly spaced z, for `_phi` to look up.

    Each entry is for the middle of its step, so that looking up without interpolation has no bias.
    """
    from scipy.special import ndtr

    midpoints = np.arange(2 * _PHI_TABLE_BOUND * _PHI_TABLE_STEPS) + 0.5
    return _float32(ndtr(midpoints / _PHI_TABLE_STEPS - _PHI_TABLE_BOUND))


def _phi(z: Vector) -> Vector:
    """Return the normal distribution function from a table, to within 1e-4 and without bias.

    Computing it would be half of all the work.
    """
    steps = (np.clip(z, -_PHI_TABLE_BOUND, _PHI_TABLE_BOUND) + _PHI_TABLE_BOUND) * _PHI_TABLE_STEPS
    return _phi_table().take(steps.astype(np.intp), mode="clip")


@dataclass(frozen=True)
class _Model:
    """The posterior of the four parameters. Each is a column, with a row for each point."""

    members: Sample
    priors: Priors
    generator: np.random.Generator

    def log_posterior(self, points: Vector) -> tuple[Vector, Vector]:
        """Return the log posterior at each point, and a draw of each member's sigma^2 there.

        A point is a row (xi, ln tau, a, ln nu): the location, scale, skew and degrees of freedom of
        the laboratory effects. sigma is a result's true standard uncertainty; its draws are kept
        for the degrees of equivalence.
        """
        from scipy.special import gammaln

        xi, log_tau, a, unbounded_log_nu = np.hsplit(points, 4)
        log_relative_tau = log_tau - np.log(self.priors.tau_scale)
        # Extreme points would overflow. They are computed at the bounds, and penalised at the end.
        log_nu = np.clip(unbounded_log_nu, *_LOG_NU_BOUNDS)
        is_beyond = (np.abs(log_relative_tau) > _LOG_TAU_BOUND) | (log_nu != unbounded_log_nu)
        log_relative_tau = np.clip(log_relative_tau, -_LOG_TAU_BOUND, _LOG_TAU_BOUND)
        tau = self.priors.tau_scale * np.exp(log_relative_tau)
        half_nu = np.exp(log_nu) / 2
        delta = a / np.hypot(1, a)

        # The priors, as densities in ln tau and ln nu, and the constant of each density of G.
        log_p = self.priors.log_density(xi, tau) + np.log(tau) - (a / _SKEW_SD) ** 2 / 2
        log_prior_of_nu = _NU_SHAPE * log_nu - 2 * _NU_RATE * half_nu
        log_gamma_constant = half_nu * np.log(half_nu) - gammaln(half_nu)
        log_p += log_prior_of_nu + len(self.members) * log_gamma_constant

        variances = np.empty((len(points), len(self.members)))
        for i in range(len(self.members)):
            likelihood, variances[:, i] = self._likelihood(i, xi, tau, delta, half_nu)
            log_p[:, 0] += np.log(likelihood + TINY)
        log_p[is_beyond] -= _PENALTY_BEYOND_BOUNDS
        return log_p[:, 0], variances

    def _likelihood(
        self, i: int, xi: Vector, tau: Vector, delta: Vector, half_nu: Vector
    ) -> tuple[Vector, Vector]:
        """Return the likelihood of member i at each point, and a draw of its sigma^2 there.

        The arguments are columns, with a row for each point. The skew-normal density of x_i is
        integrated over ln G by a sum. Its nodes have a random offset, and the result's true
        uncertainty sigma is drawn for each node, so that the sum is unbiased.
        """
        count = len(xi)
        u = self.members.u[i]
        r = (self.members.x[i] - xi) / u  # From here on, all is in multiples of u.
        tau = tau / u
        # The range of ln G outside which the terms are negligible. Below it the effect is far
        # wider than r, and above it the density of G has died away. 13 and 14 set the margins.
        low = -2 * np.log1p((np.abs(r) + 1) / tau) - 13 / (1 + 2 * half_nu)
        high = np.log(2 + 14 / half_nu)
        step = (high - low) / _LOG_G_NODES
        first_node = low + step * self.generator.random((count, 1))
        log_g = _float32(first_node) + _float32(step) * _float32(np.arange(_LOG_G_NODES))
        drawn_variances = self._draw_relative_variances(i, count)
        # Nothing is drawn if sigma is known to be u, which is 1 in this unit.
        sigma_squared = np.ones((1, 1)) if drawn_variances is None else drawn_variances

        # In this unit, and with exp(nu / 2) taken out, single precision holds all that counts.
        unit = np.abs(r) + 1 + tau
        effect_variance = np.exp(_float32(2 * np.log(tau / unit)) - log_g)
        error_variance = _float32(np.maximum(sigma_squared / unit**2, 1e-30))
        precision = 1 / (effect_variance + error_variance)
        z_squared = _float32((r / unit) ** 2) * precision
        # The exponents of the gamma density of G and of the normal density of r, together.
        exponent = _float32(half_nu) * (log_g + 1 - np.exp(log_g)) - z_squared / 2
        terms = np.exp(np.maximum(exponent, _LEAST_EXPONENT)) * np.sqrt(precision)
        # The skew-normal's factor: Phi(z delta [effect / (total - effect delta^2)]^(1/2)).
        symmetric_variance = effect_variance * _float32(1 - delta**2) + error_variance
        slant = np.sqrt(z_squared * effect_variance / symmetric_variance)
        terms *= _phi(_float32(np.sign(r) * delta) * slant)
        total = terms.sum(axis=1)
        # The range of ln G stands for the step, up to a constant. The rest undoes the scaling
        # above.
        likelihood = total * ((high - low) * np.exp(-half_nu) / unit)[:, 0]

        if drawn_variances is None:
            return likelihood, np.full(count, u**2)
        # Keep the sigma of one node, chosen with a probability in proportion to its term.
        threshold = self.generator.random((count, 1)) * total[:, None]
        node = (np.cumsum(terms[:, :-1], axis=1) < threshold).sum(axis=1)
        return likelihood, u**2 * drawn_variances[np.arange(count), node]

    def _draw_relative_variances(self, i: int, count: int) -> Vector | None:
        """Draw (sigma_i / u_i)^2, where sigma_i is the true uncertainty that u_i estimates.

        There is a row for each of `count` points, and a column for each node in ln G. Return None
        if result i has so many degrees of freedom that sigma_i is u_i.
        """
        u = self.members.u[i]
        sigma, p = self.priors.sigma_nodes(u, self.members.dof[i], _SIGMA_NODES)
        if len(sigma) == 1:
            return None
        # Evenly spread probabilities with a random start, which become quantiles of sigma.
        levels = (np.arange(_LOG_G_NODES) * _GOLDEN_RATIO + self.generator.random((count, 1))) % 1
        probability_below = np.cumsum(p) - p / 2
        drawn_sigma = np.interp(levels, probability_below, sigma)
        return np.asarray((drawn_sigma / u) ** 2)


@dataclass(frozen=True)
class _PredictiveLaw:
    """The law of the degrees of equivalence, as a mixture over the posterior's draws.

    The Decision Tree takes the effect as Gaussian here, about xi, whatever the model.
    """

    sample: Sample
    weights: Vector
    shifts: Vector  # xi less the reference value.
    dark_variance: Vector  # tau^2, or zero if it is left out of U.
    member_variances: Vector  # sigma_i^2, a column for each member.

    def _variance(self, i: int) -> Vector:
        """Return result i's true variance sigma_i^2 in each draw. Outside the fit, it is u_i^2."""
        if self.sample.is_member[i]:
            members_before = int(self.sample.is_member[:i].sum())
            return self.member_variances[:, members_before]
        return np.full(len(self.weights), self.sample.u[i] ** 2)

    def unilateral(self, i: int, draws: slice = slice(None)) -> Spread:
        """Return the spread of D_i, from all the posterior's draws or from a batch of them."""
        variance = self.dark_variance + self._variance(i)
        return mixture_spread(self.weights[draws], self.shifts[draws], variance[draws])

    def bilateral(self, i: int, j: int) -> Spread:
        """Return the spread of the difference x_i - x_j, mixed over the posterior's draws.

        In each draw it is N(0, 2 tau^2 + sigma_i^2 + sigma_j^2 - 2 r sigma_i sigma_j), where sigma
        is a result's true uncertainty and r is their correlation.
        """
        variance_i = self._variance(i)
        variance_j = self._variance(j)
        r = self.sample.correlation[i, j]
        of_sigmas = variance_i + variance_j - 2 * r * np.sqrt(variance_i * variance_j)
        variance = of_sigmas + 2 * self.dark_variance
        p, variance = binned_by_variance(self.weights[None], variance[None])  # Fewer, for speed.
        return mixture_spread(p, shift=0.0, variance=variance)

    def relative_error_of_U(self) -> float:
        """Return the Monte Carlo error of the most precise result's U, from batches of draws."""
        i = int(np.argmin(self.sample.u))
        batches = [slice(start, None, _BATCHES) for start in range(_BATCHES)]
        U = [self.unilateral(i, batch).half_width for batch in batches]
        return float(np.std(U, ddof=1) / np.mean(U) / np.sqrt(_BATCHES))


def _draw_posterior(members: Sample, priors: Priors, settings: Settings) -> WeightedDraws:
    """Draw (xi, ln tau, a, ln nu), with the members' sigma^2 as the extras of each point."""
    generator = np.random.default_rng(settings.seed)
    model = _Model(members, priors, generator)
    # A rough first guess at each parameter's centre and spread, from which the sampling starts.
    # The sampler adapts to the posterior, so the figures need only be of the right size.
    spread_of_xi = min(priors.mu_scale, priors.tau_scale + priors.sigma_scale)
    centre = np.array([np.median(members.x), np.log(priors.tau_scale) - 0.7, 0.0, 0.0])
    spread = np.array([spread_of_xi, 1.3, _SKEW_SD, 0.7])
    return sample_posterior(model.log_posterior, centre, spread, generator, settings)


def _convergence_caveats(weights: Vector) -> tuple[Caveat, ...]:
    """Return a caveat if the weighted draws are worth too few independent ones."""
    size = effective_size(weights)
    if size < _ENOUGH_EFFECTIVE_DRAWS:
        cause = f"The sampling has not converged: it is worth only {size:.0f} draws."
        return (Caveat(cause, (Advice("Raise ", Option("draws"), "."),)),)
    return ()


def hierarchical_skew_student(sample: Sample, settings: Settings) -> Estimate:
    """Return the posterior mean of xi plus a term for the skew, with the uncertainty of xi.

    xi is the location of the laboratory effects. That the value includes the skew, while u and the
    width of the interval are those of xi alone, follows the Decision Tree.
    """
    priors = Priors.of(sample.members)
    draws = _draw_posterior(sample.members, priors, settings)
    kept = draws.weights > _NEGLIGIBLE_WEIGHT
    w = draws.weights[kept]
    xi, log_tau, a, _ = draws.points[kept].T
    tau = np.exp(log_tau)

    # The mean of a skew-normal effect in each draw: xi + (2 / pi)^(1/2) tau delta.
    means = xi + np.sqrt(2 / np.pi) * tau * a / np.hypot(1, a)
    value = float(w @ means)
    squared_deviations_of_xi = (xi - w @ xi) ** 2
    u = float(np.sqrt(w @ squared_deviations_of_xi))
    lower, upper = weighted_quantiles(xi, w, TAIL_LEVELS)
    [median_tau] = weighted_quantiles(tau, w, [0.5]).tolist()
    dark_variance = tau**2 if settings.dark_uncertainty else np.zeros(len(tau))
    law = _PredictiveLaw(sample, w, xi - value, dark_variance, draws.extras[kept])
    # The standard errors of weighted means. That of u is that of u^2, divided by 2 u.
    monte_carlo = MonteCarlo(
        settings.seed,
        draws=len(draws.weights),
        value_error=float(np.sqrt(w**2 @ (means - value) ** 2)),
        u_error=float(np.sqrt(w**2 @ (squared_deviations_of_xi - u**2) ** 2)) / (2 * u),
        relative_error_of_U=law.relative_error_of_U(),
    )
    return Estimate(
        value,
        u,
        weights=None,
        tau=median_tau,
        interval=around(value, float(upper - lower) / 2),
        law=law,
        monte_carlo=monte_carlo,
        caveats=priors.caveats + _convergence_caveats(w),
    )
