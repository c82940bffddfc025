"""The weighted mean with a dark uncertainty tau: least squares with the covariance V + tau^2 I."""

from collections.abc import Callable

import numpy as np

from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.statistics.common import Common
from keycomp.statistics.covariance import DENSE_LIMIT, Vector
from keycomp.statistics.roots import bisect
from keycomp.statistics.sample import NORMAL_95, Estimate, Sample, Settings, around
from keycomp.statistics.student import t95

_ROUND_OFF = 1e-12  # Of Q, which --birge brings to exactly n - 1.


class Rotated:
    """The results along the eigenvectors of V, where they are independent: y = a mu + error.

    Without correlations, y is x and a is 1. All is in units of the median uncertainty.
    """

    def __init__(self, members: Sample) -> None:
        self.n, self.unit = len(members), float(np.median(members.u))
        self.y, self.variance = members.x / self.unit, (members.u / self.unit) ** 2
        self.a, self._coupled = np.ones(self.n), members.covariance.coupled
        if len(self._coupled) > DENSE_LIMIT:
            raise InputError.of(
                Kind.TODO,
                f"this method takes at most {DENSE_LIMIT} correlated results. Use weighted-mean.",
            )
        members.covariance.solve(self.a)  # Refuses results that are fully correlated.
        block = members.covariance.subset(self._coupled).dense() / self.unit**2
        self.variance[self._coupled], self._vectors = np.linalg.eigh(block)
        for vector in (self.y, self.a):
            vector[self._coupled] = self._vectors.T @ vector[self._coupled]

    def fit(self, tau: float) -> tuple[Vector, float, Vector]:
        """The precisions, their effective sum 1'W1, and the residuals."""
        w = 1 / (self.variance + tau**2)
        total = float(w @ self.a**2)
        return w, total, self.y - self.a * (w @ (self.a * self.y) / total)

    def q(self, tau: float) -> float:
        w, _, residuals = self.fit(tau)
        return float(w @ residuals**2)

    def weights(self, tau: float) -> Vector:
        w, total, _ = self.fit(tau)
        weights = w * self.a / total
        weights[self._coupled] = self._vectors @ weights[self._coupled]
        return weights

    @property
    def consistent(self) -> bool:
        return self.q(0.0) <= (self.n - 1) * (1 + _ROUND_OFF)

    @property
    def scatter(self) -> float:
        """The standard deviation of the values, which no estimate of tau exceeds by much."""
        residuals = self.y - self.a * (self.a @ self.y) / self.n
        return float(np.sqrt(residuals @ residuals / (self.n - 1)))


def _of_the_others(terms: Vector) -> Vector:
    """The sum less each term, found by adding: subtracting a dominant term would lose the rest."""
    before, after = np.cumsum(terms)[:-1], np.cumsum(terms[::-1])[-2::-1]
    return np.asarray(np.append(0.0, before) + np.append(after, 0.0))


def dersimonian_laird_tau(data: Rotated) -> float:
    """tau^2 = max(0, (Q - n + 1) / c), with c = S_1 - S_2 / S_1 for independent results."""
    if data.consistent:
        return 0.0
    w, total, _ = data.fit(0.0)
    c = float(w @ _of_the_others(w * data.a**2)) / total
    return float(np.sqrt((data.q(0.0) - data.n + 1) / c))


def mandel_paule_tau(data: Rotated) -> float:
    """The least tau >= 0 with Q(tau) <= n - 1. Q(tau) < (n - 1) s^2 / tau^2 bounds it by s."""
    if data.consistent:
        return 0.0
    return bisect(lambda tau: data.q(tau) - (data.n - 1), 0.0, data.scatter)


def reml_tau(data: Rotated) -> float:
    """Minimises -ln|W| + ln 1'W1 + r'Wr. That can have several minima, so all are compared."""

    def deviance(tau: float) -> float:
        w, total, residuals = data.fit(tau)
        return float(-np.log(w).sum() + np.log(total) + w @ residuals**2)

    def descent(tau: float) -> float:
        w, total, residuals = data.fit(tau)
        return float(w**2 @ residuals**2 - w @ _of_the_others(w * data.a**2) / total)

    smallest, largest = np.sqrt([data.variance.min(), data.variance.max()])
    grid = [0.0, *np.geomspace(1e-3 * smallest, 4 * max(data.scatter, largest), 200)]
    falling = [descent(tau) > 0 for tau in grid]
    minima = [
        bisect(descent, grid[i], grid[i + 1])
        for i in range(len(grid) - 1)
        if falling[i] and not falling[i + 1]
    ]
    return min([0.0, *(tau for tau in minima if tau > 1e-6 * smallest)], key=deviance)


def random_effects(find_tau: Callable[[Rotated], float]) -> Callable[[Sample, Settings], Estimate]:
    def estimator(sample: Sample, settings: Settings) -> Estimate:
        data = Rotated(sample.members)
        tau = find_tau(data)
        weights = data.weights(tau)
        value, u = float(weights @ sample.members.x), data.unit * data.fit(tau)[1] ** -0.5
        interval = None
        if settings.knapp_hartung:
            # Never below the plain u, which identical values would otherwise take to zero.
            # The scatter says nothing of the common sources, so they stay as they are.
            common = min(u**2, Common.of(sample).variance(sample.spread(weights)))
            own = (u**2 - common) * max(1.0, data.q(tau) / (data.n - 1))
            u = (own + common) ** 0.5
            interval = around(value, (t95(data.n - 1) ** 2 * own + NORMAL_95**2 * common) ** 0.5)
        return Estimate(value, u, sample.spread(weights), data.unit * tau, interval)

    return estimator


dersimonian_laird = random_effects(dersimonian_laird_tau)
mandel_paule = random_effects(mandel_paule_tau)
reml = random_effects(reml_tau)
