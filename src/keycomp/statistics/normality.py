"""The Shapiro-Wilk test, by Royston, Statistics and Computing 2 (1992) 117, and AS R94.

SciPy has it too, but importing scipy.stats takes longer than all the consensus methods together.
"""

import math
from statistics import NormalDist

import numpy as np

from keycomp.statistics.covariance import Vector

# Polynomials, highest power first: the corrections of the two outer weights, in n^(-1/2).
_OUTER = (
    (-2.706056, 4.434685, -2.071190, -0.147981, 0.221157, 0.0),
    (-3.582633, 5.682633, -1.752461, -0.293762, 0.042981, 0.0),
)
# The mean and the logarithm of the standard deviation of the transformed W: in n, and in ln n.
_UP_TO_11 = ((-0.0006714, 0.025054, -0.39978, 0.5440), (-0.0020322, 0.062767, -0.77857, 1.3822))
_FROM_12 = ((0.0038915, -0.083751, -0.31082, -1.5861), (0.0030302, -0.082676, -0.4803))


def _weights(n: int) -> Vector:
    m = np.array([NormalDist().inv_cdf((i + 0.625) / (n + 0.25)) for i in range(n)])
    a = m / np.sqrt(m @ m)
    ends = 0 if n == 3 else 1 if n <= 5 else 2
    for i in range(ends):
        a[-1 - i] += np.polyval(_OUTER[i], n**-0.5)
        a[i] = -a[-1 - i]
    inner = m[ends : n - ends]
    a[ends : n - ends] = inner * np.sqrt((1 - 2 * a[:ends] @ a[:ends]) / (inner @ inner))
    return np.asarray(a)


def shapiro_wilk_p(z: Vector) -> float:
    """For three values or more."""
    if np.ptp(z) < 1e-9:
        return 1.0  # Identical values say nothing against normality.
    n, z = len(z), np.sort(z) - z.mean()
    w = float((_weights(n) @ z) ** 2 / (z @ z))
    if w >= 1:
        return 1.0
    if n == 3:  # Exact: Shapiro and Wilk, Biometrika 52 (1965) 591.
        return max(0.0, 6 / math.pi * math.asin(math.sqrt(w)) - 2)
    y = math.log(1 - w)
    if n <= 11:
        y = -math.log(0.459 * n - 2.273 - y)
    mean, log_sd = (
        (np.polyval(p, n) for p in _UP_TO_11)
        if n <= 11
        else (np.polyval(p, math.log(n)) for p in _FROM_12)
    )
    return math.erfc((y - mean) / math.exp(log_sd) / math.sqrt(2)) / 2
