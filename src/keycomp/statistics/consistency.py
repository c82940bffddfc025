"""The chi-squared test about the weighted mean."""

import math
from dataclasses import dataclass

import numpy as np

from keycomp.statistics.covariance import Covariance, Vector

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Consistency:
    """Chi-squared, its degrees of freedom, and the probability `p` of a larger one by chance."""

    chi2: float
    dof: int
    p: float

    @property
    def consistent(self) -> bool:
        return self.p >= SIGNIFICANCE

    @property
    def birge_ratio(self) -> float:
        """(chi^2 / dof)^(1/2): the scatter that is seen over the scatter that is expected."""
        return math.sqrt(self.chi2 / self.dof)


def least_squares(x: Vector, covariance: Covariance) -> tuple[Vector, float]:
    """Weights w = V^-1 1 / (1'V^-1 1), and the variance 1 / (1'V^-1 1) of w'x."""
    precision = covariance.solve(np.ones_like(x))
    return precision / precision.sum(), float(1 / precision.sum())


def chi_squared_test(x: Vector, covariance: Covariance) -> Consistency:
    weights, _ = least_squares(x, covariance)
    residuals = x - x[0] - weights @ (x - x[0])
    chi2 = max(0.0, float(residuals @ covariance.solve(residuals)))
    return Consistency(chi2, len(x) - 1, chi_squared_tail(chi2, len(x) - 1))


def chi_squared_tail(chi2: float, dof: int) -> float:
    """Abramowitz and Stegun 26.4.4 and 26.4.5; importing SciPy would triple a run's time."""
    half = chi2 / 2
    if half <= 0:
        return 1.0
    orders = (dof % 2 / 2 + k for k in range(dof // 2))
    terms = (math.exp(a * math.log(half) - half - math.lgamma(a + 1)) for a in orders)
    return min(1.0, math.fsum(terms) + (math.erfc(math.sqrt(half)) if dof % 2 else 0.0))
