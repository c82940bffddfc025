"""95 % intervals of mixtures of normal distributions, which the hierarchical models lead to."""

import numpy as np

from keycomp.statistics.covariance import Vector
from keycomp.statistics.sample import COVERAGE, Spread

TINY = 1e-300  # Keeps a divisor, or the argument of a logarithm, above zero.

_VARIANCE_BINS = 256
_LEAST_RELATIVE_VARIANCE = 1e-24
_NEGLIGIBLE_PROBABILITY = 1e-6  # Of all the components that are dropped, together.
_COVERAGE_TOLERANCE = 1e-8
_MOST_STEPS = 100


def mixture_spread(p: Vector, shift: Vector | float, variance: Vector) -> Spread:
    """Return the spread of the mixture sum(p N(shift, variance)).

    Its u is the mixture's standard deviation, and its 95 % interval is centred on zero.

    Each component has the probability p, the mean `shift` and the variance `variance`.
    """
    p, shift, variance = (array.ravel() for array in np.broadcast_arrays(p, shift, variance))
    p = p / p.sum()
    mixture_variance = float(p @ (shift**2 + variance) - (p @ shift) ** 2)
    u = float(np.sqrt(max(0.0, mixture_variance)))
    if u == 0:
        return Spread(0.0, 0.0)
    # Improbable components are dropped to save time. Each sd is kept above zero, as a divisor.
    kept = p > _NEGLIGIBLE_PROBABILITY / len(p)
    sd = np.sqrt(np.maximum(variance[kept], _LEAST_RELATIVE_VARIANCE * u**2))
    return Spread(u, _half_width(p[kept], shift[kept], sd, u))


def _half_width(p: Vector, shift: Vector, sd: Vector, u: float) -> float:
    """Return the h for which the interval from -h to h holds 95 % of a mixture of normals.

    The components have the probabilities p, the means `shift` and the standard deviations sd; u is
    that of the whole mixture. Newton's method is used, with bisection where a step would leave the
    bounds on h.
    """
    from scipy.special import ndtr

    low = 0.0
    high = 5 * float(np.sqrt(p @ (shift**2 + sd**2)))  # By Chebyshev, this holds at least 96 %.
    h = 2 * float(p @ np.hypot(shift, sd))  # A first guess: about right for a single normal.
    for _ in range(_MOST_STEPS):
        above = (h - shift) / sd
        below = (h + shift) / sd
        excess = float(p @ (ndtr(above) - ndtr(-below))) - COVERAGE
        if abs(excess) < _COVERAGE_TOLERANCE:
            break
        if excess > 0:
            high = h
        else:
            low = h
        densities = (np.exp(-(above**2) / 2) + np.exp(-(below**2) / 2)) / sd
        slope = float(p @ densities) / np.sqrt(2 * np.pi)
        is_steep_enough = slope > 1e-12 / u  # A flatter slope is not safe to divide by.
        if is_steep_enough and low < h - excess / slope < high:
            h = h - excess / slope
        else:
            h = (low + high) / 2
    return float(h)


def binned_by_variance(p: Vector, variance: Vector) -> tuple[Vector, Vector]:
    """Merge components of nearly equal variance, so that a mixture is quicker to integrate.

    Each row (the first axis) holds the probabilities p and the variances of components with one
    mean. Return each bin's probability and mean variance, with the same rows as before.
    """
    p, variance = np.broadcast_arrays(p, variance)
    rows = len(p)
    components_per_row = p[0].size
    if components_per_row <= _VARIANCE_BINS:
        return p.reshape(rows, -1), variance.reshape(rows, -1)
    # The bins are of equal width in ln(variance). The floor keeps that finite for a variance of 0.
    logarithm = np.log(np.maximum(variance, _LEAST_RELATIVE_VARIANCE * variance.max() + TINY))
    span = float(np.ptp(logarithm)) or 1.0  # If all are equal, any span puts them in the first bin.
    bins = ((logarithm - logarithm.min()) * ((_VARIANCE_BINS - 1) / span)).astype(np.intp)
    # Each row gets bin numbers of its own, so that one count serves all rows.
    numbers = (bins.reshape(rows, -1) + _VARIANCE_BINS * np.arange(rows)[:, None]).ravel()

    def sum_in_bins(terms: Vector) -> Vector:
        sums = np.bincount(numbers, terms.ravel(), _VARIANCE_BINS * rows)
        return sums.reshape(rows, -1).astype(float)

    probability = sum_in_bins(p)
    return probability, sum_in_bins(p * variance) / np.maximum(probability, TINY)
