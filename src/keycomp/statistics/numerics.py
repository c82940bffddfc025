"""Small numerical routines that keep a plain evaluation free of slow imports.

Importing SciPy for a root or for a quantile of Student's t would double the time of a run.
"""

import math
from collections.abc import Callable

import numpy as np

from keycomp.statistics.covariance import Vector
from keycomp.statistics.sample import COVERAGE, NORMAL_95

_MOST_BISECTIONS = 800
_RELATIVE_TOLERANCE = 1e-14
_MOST_DOF_FOR_EXACT_T = 500


def bisect(decreasing: Callable[[float], float], low: float, high: float) -> float:
    """Return the root of a decreasing function between `low` and `high`.

    Bisection cannot overshoot. There is no absolute tolerance, so the unit does not matter.
    """
    for _ in range(_MOST_BISECTIONS):
        middle = (low + high) / 2
        if high - low <= _RELATIVE_TOLERANCE * abs(middle):
            break
        if decreasing(middle) > 0:
            low = middle
        else:
            high = middle
    return (low + high) / 2


def median_of(values: Vector) -> float:
    """Return the median of finite values. `np.median` gives the same, but imports numpy.ma."""
    ordered = np.sort(values)
    middle = len(ordered) // 2
    if len(ordered) % 2 == 1:
        return float(ordered[middle])
    return float((ordered[middle - 1] + ordered[middle]) / 2)


def t95(dof: int) -> float:
    """Return the coverage factor of Student's t for a two-sided interval of 95 %."""
    if dof > _MOST_DOF_FOR_EXACT_T:
        z = NORMAL_95  # The asymptotic expansion: Abramowitz and Stegun 26.7.5.
        return z + (z**3 + z) / (4 * dof) + (5 * z**5 + 16 * z**3 + 3 * z) / (96 * dof**2)
    # Solve for the angle in t = dof^(1/2) tan(theta), which unlike t has finite bounds.
    theta = bisect(lambda angle: COVERAGE - _t_coverage(angle, dof), 0.0, math.pi / 2)
    return math.sqrt(dof) * math.tan(theta)


def _t_coverage(theta: float, dof: int) -> float:
    """Return P(abs(t) < dof^(1/2) tan(theta)), by Abramowitz and Stegun 26.7.3 and 26.7.4.

    t has Student's distribution. For whole degrees of freedom the probability is a finite series in
    powers of cos(theta): odd powers for odd dof, and even powers for even dof.
    """
    is_odd = dof % 2 == 1
    term = math.cos(theta) if is_odd else 1.0
    series = 0.0
    for power in range(dof % 2, dof - 1, 2):
        series += term
        term *= math.cos(theta) ** 2 * (power + 1) / (power + 2)
    series *= math.sin(theta)
    return 2 / math.pi * (theta + series) if is_odd else series
