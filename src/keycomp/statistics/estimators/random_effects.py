"""The weighted mean with a dark uncertainty tau: least squares with the covariance V + tau^2 I.

The three methods differ only in how they find tau. V is the covariance matrix of the results, and
W stands for (V + tau^2 I)^-1.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.statistics.common_sources import CommonSources
from keycomp.statistics.covariance import DENSE_LIMIT, Vector
from keycomp.statistics.numerics import bisect, median_of, t95
from keycomp.statistics.sample import NORMAL_95, Estimate, Sample, Settings, around

_ROUND_OFF = 1e-12  # Of Q, which scaling by the Birge ratio brings to exactly n - 1.
_REML_GRID_POINTS = 200


class _LeastSquares(NamedTuple):
    """The fit of the mean to rotated results, for one value of tau."""

    precisions: Vector  # The diagonal of W.
    precision_of_mean: float  # 1'W1
    residuals: Vector


class RotatedResults:
    """The results along the eigenvectors of V, where they are independent: y = a mu + error.

    Without correlations, y is x and a is 1. All figures, and every tau, are in multiples of
    `unit`, the median uncertainty.
    """

    def __init__(self, members: Sample) -> None:
        """Rotate the correlated results so that they are independent. The others stay as they are.

        A fit for each trial tau then needs no matrix, since tau^2 just adds to every variance. `y`
        holds the rotated values, `variance` their variances, and `a` the rotated vector of ones.
        """
        covariance = members.covariance
        self._correlated = covariance.correlated_positions
        if len(self._correlated) > DENSE_LIMIT:
            raise InputError.of(
                Kind.TOO_LARGE,
                f"this method takes at most {DENSE_LIMIT} correlated results.",
                "Use weighted-mean.",
            )
        self.n = len(members)
        self.unit = median_of(members.u)
        self.y = members.x / self.unit
        self.a = np.ones(self.n)
        self.variance = (members.u / self.unit) ** 2

        covariance.solve(self.a)  # Refuses results that are fully correlated.
        block = covariance.subset(self._correlated).dense() / self.unit**2
        eigenvalues, self._eigenvectors = np.linalg.eigh(block)
        self.variance[self._correlated] = eigenvalues
        self.y[self._correlated] = self._eigenvectors.T @ self.y[self._correlated]
        self.a[self._correlated] = self._eigenvectors.T @ self.a[self._correlated]

    def fit(self, tau: float) -> _LeastSquares:
        """Fit mu in y = a mu + error by least squares, with tau^2 added to each variance."""
        precisions = 1 / (self.variance + tau**2)
        precision_of_mean = float(precisions @ self.a**2)
        mu = precisions @ (self.a * self.y) / precision_of_mean
        return _LeastSquares(precisions, precision_of_mean, self.y - self.a * mu)

    def q(self, tau: float) -> float:
        """Return Cochran's Q: chi-squared about the mean, with tau^2 added to every variance."""
        fit = self.fit(tau)
        return float(fit.precisions @ fit.residuals**2)

    def weights(self, tau: float) -> Vector:
        """Return the weights of the mean for the original results, before their rotation."""
        fit = self.fit(tau)
        weights = fit.precisions * self.a / fit.precision_of_mean
        weights[self._correlated] = self._eigenvectors @ weights[self._correlated]
        return weights

    def slope_of_expected_q(self, fit: _LeastSquares) -> float:
        """Return tr W - 1'W^2 1 / 1'W1, by which the expected Q grows with the true tau^2."""
        others = _sums_of_the_others(fit.precisions * self.a**2)
        return float(fit.precisions @ others) / fit.precision_of_mean

    @property
    def needs_no_tau(self) -> bool:
        """Whether Q without a dark uncertainty is at most its expected value, n - 1."""
        return self.q(0.0) <= (self.n - 1) * (1 + _ROUND_OFF)

    @property
    def scatter(self) -> float:
        """The standard deviation of the values, which no estimate of tau exceeds by much."""
        residuals = self.y - self.a * (self.a @ self.y) / self.n
        return float(np.sqrt(residuals @ residuals / (self.n - 1)))


def _sums_of_the_others(terms: Vector) -> Vector:
    """Return for each term the sum of all the others.

    They are found by adding, since subtracting a dominant term from the total would lose the rest.
    """
    from_start = np.cumsum(terms)
    from_end = np.flip(np.cumsum(np.flip(terms)))
    before = np.append(0.0, from_start[:-1])
    after = np.append(from_end[1:], 0.0)
    return np.asarray(before + after)


def dersimonian_laird_tau(results: RotatedResults) -> float:
    """Return tau from tau^2 = max(0, (Q - n + 1) / c).

    For independent results c = S_1 - S_2 / S_1, where S_k is the sum of u^(-2k).
    """
    if results.needs_no_tau:
        return 0.0
    c = results.slope_of_expected_q(results.fit(0.0))
    return float(np.sqrt((results.q(0.0) - results.n + 1) / c))


def mandel_paule_tau(results: RotatedResults) -> float:
    """Return the least tau >= 0 with Q(tau) <= n - 1.

    It is at most the standard deviation s of the values, since Q(tau) < (n - 1) s^2 / tau^2.
    """
    if results.needs_no_tau:
        return 0.0
    return bisect(lambda tau: results.q(tau) - (results.n - 1), 0.0, results.scatter)


def reml_tau(results: RotatedResults) -> float:
    """Return the tau of restricted maximum likelihood (REML).

    It minimises the deviance -ln|W| + ln 1'W1 + r'Wr, where r holds the residuals about the mean.
    There can be several minima. All are located on a grid, refined, and compared with tau = 0.
    """

    def deviance(tau: float) -> float:
        """Return -2 ln of the restricted likelihood of tau, up to a constant."""
        precisions, precision_of_mean, residuals = results.fit(tau)
        log_determinant = np.log(precisions).sum()
        return float(-log_determinant + np.log(precision_of_mean) + precisions @ residuals**2)

    def descent(tau: float) -> float:
        """Return how fast the deviance falls as tau^2 grows."""
        fit = results.fit(tau)
        return float(fit.precisions**2 @ fit.residuals**2 - results.slope_of_expected_q(fit))

    smallest_u, largest_u = np.sqrt([results.variance.min(), results.variance.max()])
    # The grid runs from a tau too small to matter to one well above any that the scatter allows.
    highest = 4 * max(results.scatter, largest_u)
    grid = [0.0, *np.geomspace(1e-3 * smallest_u, highest, _REML_GRID_POINTS)]
    is_falling = [descent(tau) > 0 for tau in grid]
    candidates = [0.0]
    for i in range(len(grid) - 1):
        brackets_a_minimum = is_falling[i] and not is_falling[i + 1]
        if brackets_a_minimum:
            minimum = bisect(descent, grid[i], grid[i + 1])
            if minimum > 1e-6 * smallest_u:  # A smaller one cannot be told from zero.
                candidates.append(minimum)
    return min(candidates, key=deviance)


def _weights_and_u(members: Sample, results: RotatedResults, tau: float) -> tuple[Vector, float]:
    """Return the members' weights w, and u_R = (w'Vw + tau^2 w'w)^(1/2).

    `results` are the members rotated, and `tau` is in multiples of their `unit`.
    """
    weighting = CommonSources.for_weights(members)
    if weighting is members:  # For the weights of least squares, u_R^2 is 1 / 1'W1.
        return results.weights(tau), results.unit * results.fit(tau).precision_of_mean ** -0.5
    tau *= results.unit
    rotated = RotatedResults(weighting)
    w = rotated.weights(tau / rotated.unit)
    return w, float(np.hypot(members.covariance.uncertainty(w), tau * np.linalg.norm(w)))


def _random_effects_mean(
    sample: Sample, settings: Settings, find_tau: Callable[[RotatedResults], float]
) -> Estimate:
    """Return the weighted mean with the dark uncertainty that `find_tau` gives."""
    results = RotatedResults(sample.members)
    tau = find_tau(results)
    member_weights, u = _weights_and_u(sample.members, results, tau)
    weights = sample.over_all_results(member_weights)
    value = float(member_weights @ sample.members.x)
    interval = None
    if settings.knapp_hartung:
        # Knapp and Hartung scale u^2 by the observed scatter, Q / (n - 1), and take the interval
        # from Student's t.
        dof = results.n - 1
        # The scatter says nothing of sources common to all results, so their part is not scaled.
        common_variance = min(u**2, CommonSources.of(sample).variance_set_aside(weights))
        # Never below the plain u, which identical values would otherwise take to zero.
        adjusted_variance = (u**2 - common_variance) * max(1.0, results.q(tau) / dof)
        u = (adjusted_variance + common_variance) ** 0.5
        half_width = (t95(dof) ** 2 * adjusted_variance + NORMAL_95**2 * common_variance) ** 0.5
        interval = around(value, half_width)
    return Estimate(value, u, weights, tau=results.unit * tau, interval=interval)


def dersimonian_laird(sample: Sample, settings: Settings) -> Estimate:
    """Return the mean with the tau that equates Cochran's Q with its expected value."""
    return _random_effects_mean(sample, settings, dersimonian_laird_tau)


def mandel_paule(sample: Sample, settings: Settings) -> Estimate:
    """Return the mean with the least tau that brings the reduced chi-squared down to 1."""
    return _random_effects_mean(sample, settings, mandel_paule_tau)


def reml(sample: Sample, settings: Settings) -> Estimate:
    """Return the mean with the tau of restricted maximum likelihood."""
    return _random_effects_mean(sample, settings, reml_tau)
