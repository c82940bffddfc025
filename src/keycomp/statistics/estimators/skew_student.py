"""The NIST Decision Tree's skew-Student random-effects model.

lambda_i = xi + tau (delta |Z| + (1 - delta^2)^(1/2) Z') / G^(1/2), with G ~ Gamma(nu/2, nu/2).
Given G, a result is skew-normal, so one sum over ln G gives its likelihood. That leaves four
parameters, (xi, ln tau, a, ln nu), which are sampled.
"""

from dataclasses import dataclass
from functools import cache
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from keycomp.statistics.covariance import Vector
from keycomp.statistics.estimators.priors import Priors
from keycomp.statistics.importance import effective_size, sample_posterior, weighted_quantiles
from keycomp.statistics.mixtures import gathered, mixture_spread
from keycomp.statistics.sample import COVERAGE, Estimate, MonteCarlo, Sample, Settings, around

_NODES = 40
# The priors a ~ N(0, 4^2) and nu ~ Gamma(3, rate 4), as the Decision Tree ships them.
_SKEW_SD, _NU_SHAPE, _NU_RATE = 4.0, 3, 4.0
_REACH, _STEPS = 9, 2048  # Of the table of Phi, and its steps in each unit.


def _single(numbers: ArrayLike) -> Vector:
    """Three times as quick, and its rounding is far below the Monte Carlo error."""
    return cast(Vector, np.asarray(numbers, np.float32))


@cache
def _table() -> Vector:
    from scipy.special import ndtr

    return _single(ndtr((np.arange(2 * _REACH * _STEPS) + 0.5) / _STEPS - _REACH))


def _phi(z: Vector) -> Vector:
    """From a table, since ndtr would be half the work. It is within 1e-4, and unbiased."""
    places = (np.clip(z, -_REACH, _REACH) + _REACH) * _STEPS
    return _table().take(places.astype(np.intp), mode="clip")


@dataclass(frozen=True)
class _Model:
    members: Sample
    priors: Priors
    generator: np.random.Generator

    def __call__(self, points: Vector) -> tuple[Vector, Vector]:
        """The log posterior, and a draw of each sigma_i^2."""
        from scipy.special import gammaln

        xi, a = points[:, :1], points[:, 2:3]
        # Beyond these bounds the posterior is nil, and the arithmetic would overflow.
        relative = points[:, 1:2] - np.log(self.priors.tau_scale)
        log_nu = np.clip(points[:, 3:], -12, 5)
        outside = (np.abs(relative) > 30) | (log_nu != points[:, 3:])
        tau, h = self.priors.tau_scale * np.exp(np.clip(relative, -30, 30)), np.exp(log_nu) / 2
        log_p = self.priors.log_density(xi, tau) + np.log(tau) - (a / _SKEW_SD) ** 2 / 2
        log_p += (
            _NU_SHAPE * log_nu - 2 * _NU_RATE * h + len(self.members) * (h * np.log(h) - gammaln(h))
        )
        variances = np.empty((len(points), len(self.members)))
        for i in range(len(self.members)):
            likelihood, variances[:, i] = self._likelihood(i, xi, tau, a / np.hypot(1, a), h)
            log_p[:, 0] += np.log(likelihood + 1e-300)
        return (log_p - 1e4 * outside)[:, 0], variances

    def _likelihood(
        self, i: int, xi: Vector, tau: Vector, delta: Vector, h: Vector
    ) -> tuple[Vector, Vector]:
        u, random = self.members.u[i], self.generator.random
        r, tau = (self.members.x[i] - xi) / u, tau / u
        low, high = -2 * np.log1p((np.abs(r) + 1) / tau) - 13 / (1 + 2 * h), np.log(2 + 14 / h)
        # Nodes with a random offset, and sigma drawn for each: the sum is then unbiased.
        step = (high - low) / _NODES
        g = _single(low + step * random((len(r), 1))) + _single(step) * _single(np.arange(_NODES))
        sigma, p = self.priors.sigmas(u, self.members.dof[i], 400)
        drawn: Vector = np.ones((1, 1))
        if len(sigma) > 1:
            levels = (np.arange(_NODES) * 0.618034 + random((len(r), 1))) % 1
            drawn = (np.interp(levels, np.cumsum(p) - p / 2, sigma) / u) ** 2
        # In this unit, and with e^h taken out, single precision holds every term that counts.
        unit = np.abs(r) + 1 + tau
        effect = np.exp(_single(2 * np.log(tau / unit)) - g)
        noise = _single(np.maximum(drawn / unit**2, 1e-30))
        precision = 1 / (effect + noise)
        z_squared = _single((r / unit) ** 2) * precision
        power = _single(h) * (g + 1 - np.exp(g)) - z_squared / 2
        terms = np.exp(np.maximum(power, -60)) * np.sqrt(precision)  # Underflow is slow.
        # Phi(z delta [effect / (total - effect delta^2)]^(1/2)), the skew-normal's factor.
        slant = z_squared * effect / (effect * _single(1 - delta**2) + noise)
        terms *= _phi(_single(np.sign(r) * delta) * np.sqrt(slant))
        total, chosen = terms.sum(axis=1), np.ones(len(r))
        if len(sigma) > 1:
            below = np.cumsum(terms[:, :-1], axis=1) < random((len(r), 1)) * total[:, None]
            chosen = drawn[np.arange(len(r)), below.sum(axis=1)]
        return total * ((high - low) * np.exp(-h) / unit)[:, 0], u**2 * chosen


@dataclass(frozen=True)
class _Draws:
    """The Decision Tree takes the effect as Gaussian here, about xi, whatever the model."""

    sample: Sample
    weights: Vector
    shifts: Vector
    dark: Vector
    variances: Vector  # sigma_i^2, a column for each member.

    def _variance(self, i: int) -> Vector:
        if self.sample.member[i]:
            return self.variances[:, int(self.sample.member[:i].sum())]
        return np.full(len(self.weights), self.sample.u[i] ** 2)

    def unilateral(self, i: int, part: slice = slice(None)) -> tuple[float, float]:
        return mixture_spread(
            self.weights[part], self.shifts[part], (self.dark + self._variance(i))[part]
        )

    def bilateral(self, i: int, j: int) -> tuple[float, float]:
        v_i, v_j = self._variance(i), self._variance(j)
        own = v_i + v_j - 2 * self.sample.correlation[i, j] * np.sqrt(v_i * v_j)
        p, total = gathered(self.weights[None], (own + 2 * self.dark)[None])
        return mixture_spread(p, 0.0, total)


def hierarchical_skew_student(sample: Sample, settings: Settings) -> Estimate:
    members, priors = sample.members, Priors.of(sample.members)
    generator = np.random.default_rng(settings.seed)
    centre = np.array([np.median(members.x), np.log(priors.tau_scale) - 0.7, 0.0, 0.0])
    spread = np.array(
        [min(priors.scale, priors.tau_scale + priors.sigma_scale), 1.3, _SKEW_SD, 0.7]
    )
    points, w, variances = sample_posterior(
        _Model(members, priors, generator), centre, spread, generator, settings
    )
    kept = w > 1e-12
    points, w, variances = points[kept], w[kept], variances[kept]
    xi, tau, a = points[:, 0], np.exp(points[:, 1]), points[:, 2]
    means = xi + np.sqrt(2 / np.pi) * tau * a / np.hypot(1, a)
    value, squares = float(w @ means), (xi - w @ xi) ** 2
    u = float(np.sqrt(w @ squares))
    low, high = weighted_quantiles(xi, w, [(1 - COVERAGE) / 2, (1 + COVERAGE) / 2])
    law = _Draws(sample, w, xi - value, tau**2 * settings.dark_uncertainty, variances)
    first = int(np.argmin(sample.u))
    parts = [law.unilateral(first, slice(start, None, 10))[1] for start in range(10)]
    error = MonteCarlo(
        settings.seed,
        len(kept),
        float(np.sqrt(w**2 @ (means - value) ** 2)),
        float(np.sqrt(w**2 @ (squares - u**2) ** 2)) / (2 * u),
        float(np.std(parts, ddof=1) / np.mean(parts) / np.sqrt(10)),
    )
    thin = (
        f"The sampling has not converged: it is worth only {effective_size(w):.0f} draws. "
        "Raise --draws.",
    )
    remarks = priors.remarks + thin * (effective_size(w) < 1000)
    median = float(weighted_quantiles(tau, w, [0.5])[0])
    return Estimate(
        value, u, None, median, around(value, float(high - low) / 2), law, error, remarks
    )
