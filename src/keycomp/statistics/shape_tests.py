"""The Decision Tree's tests of the shape of a distribution: normality and symmetry.

The Shapiro-Wilk test follows Royston, Statistics and Computing 2 (1992) 117, and AS R94. SciPy
has it too, but importing scipy.stats takes longer than all the consensus methods together.
"""

import math
from statistics import NormalDist

import numpy as np

from keycomp.statistics.covariance import Vector
from keycomp.statistics.sample import Settings
from keycomp.statistics.simulation import in_chunks

MOST_TO_ENUMERATE = 16  # With more values, the test of symmetry draws its changes of sign.

# Royston's polynomials, highest power first.
# The corrections of the outermost weight and of the next one, in n^(-1/2):
_WEIGHT_CORRECTIONS = (
    (-2.706056, 4.434685, -2.071190, -0.147981, 0.221157, 0.0),
    (-3.582633, 5.682633, -1.752461, -0.293762, 0.042981, 0.0),
)
# The mean and the logarithm of the standard deviation of the transformed W, in n:
_MEAN_UP_TO_11 = (-0.0006714, 0.025054, -0.39978, 0.5440)
_LOG_SD_UP_TO_11 = (-0.0020322, 0.062767, -0.77857, 1.3822)
# The same for larger samples, in ln n:
_MEAN_FROM_12 = (0.0038915, -0.083751, -0.31082, -1.5861)
_LOG_SD_FROM_12 = (0.0030302, -0.082676, -0.4803)


def _shapiro_wilk_weights(n: int) -> Vector:
    """Return the weights a of n sorted values in the Shapiro-Wilk statistic W.

    In Royston's approximation they are the normal scores, scaled to unit length. Up to two at each
    end are corrected by his polynomials; how many depends on n.
    """
    # Blom's normal scores, (rank - 3/8) / (n + 1/4), where the rank is i + 1.
    scores = np.array([NormalDist().inv_cdf((i + 0.625) / (n + 0.25)) for i in range(n)])
    a = scores / np.sqrt(scores @ scores)
    if n == 3:
        corrected = 0  # At each end.
    elif n <= 5:
        corrected = 1
    else:
        corrected = 2
    for i in range(corrected):
        a[-1 - i] += np.polyval(_WEIGHT_CORRECTIONS[i], n**-0.5)
        a[i] = -a[-1 - i]
    # Scale the inner weights so that all the squares add up to 1.
    inner = slice(corrected, n - corrected)
    left_for_inner = 1 - 2 * a[:corrected] @ a[:corrected]
    a[inner] = scores[inner] * np.sqrt(left_for_inner / (scores[inner] @ scores[inner]))
    return np.asarray(a)


def shapiro_wilk_p(values: Vector) -> float:
    """Return the p-value of the Shapiro-Wilk test of normality, for three values or more."""
    if np.ptp(values) < 1e-9:
        return 1.0  # Identical values say nothing against normality.
    n = len(values)
    z = np.sort(values) - values.mean()
    # W is near 1 for normal values, and smaller otherwise.
    W = float((_shapiro_wilk_weights(n) @ z) ** 2 / (z @ z))
    if W >= 1:
        return 1.0
    if n == 3:  # Exact: Shapiro and Wilk, Biometrika 52 (1965) 591.
        return max(0.0, 6 / math.pi * math.asin(math.sqrt(W)) - 2)
    # Royston transforms W to a variable y that is nearly normal, and p is its upper tail. The
    # coefficients, and the change of formula after n = 11, are those of his fits.
    if n <= 11:
        y = -math.log(0.459 * n - 2.273 - math.log(1 - W))
        mean = np.polyval(_MEAN_UP_TO_11, n)
        log_sd = np.polyval(_LOG_SD_UP_TO_11, n)
    else:
        y = math.log(1 - W)
        mean = np.polyval(_MEAN_FROM_12, math.log(n))
        log_sd = np.polyval(_LOG_SD_FROM_12, math.log(n))
    return math.erfc((y - mean) / math.exp(log_sd) / math.sqrt(2)) / 2


def _asymmetry(rows: Vector) -> Vector:
    """Return abs(mean - median) / mean(abs(x - median)) for each row.

    This is the statistic of Miao, Gel and Gastwirth, without its constant factors.

    It is zero for a symmetric row, and for one of identical values.
    """
    offsets = rows - np.median(rows, axis=1, keepdims=True)
    spread = np.abs(offsets).mean(axis=1)
    return np.asarray(np.abs(offsets.mean(axis=1)) / np.where(spread > 0, spread, 1.0))


def symmetry_p(x: Vector, settings: Settings) -> float:
    """Return the p-value of the test of symmetry.

    It is the fraction of the ways to change the signs of x - mean that look at least as skew as x.
    """
    n = len(x)
    centred = np.sort(x) - x.mean()
    observed = _asymmetry(centred[None])[0] - 1e-9  # So that a tie counts, despite rounding.
    if n <= MOST_TO_ENUMERATE:
        bits = (np.arange(2**n)[:, None] >> np.arange(n)) & 1  # Every pattern of n bits.
        signs = 2 * bits - 1
        return float(np.mean(_asymmetry(signs * centred) >= observed))
    # The patterns are too many to try them all, so a random sample of them is taken.
    generator = np.random.default_rng(settings.seed)
    as_skew_count = 0
    for _, count in in_chunks(settings, n):
        signs = 2 * generator.integers(2, size=(count, n)) - 1
        as_skew_count += int(np.sum(_asymmetry(signs * centred) >= observed))
    return as_skew_count / settings.draws
