"""95 % intervals of mixtures of normal distributions, which the hierarchical models lead to."""

import numpy as np

from keycomp.statistics.covariance import Vector
from keycomp.statistics.sample import COVERAGE

_SCALES = 256


def mixture_spread(p: Vector, shift: Vector | float, variance: Vector) -> tuple[float, float]:
    """For sum(p N(shift, variance)): its standard deviation, and h with P(abs(z) < h) = 0.95."""
    from scipy.special import ndtr

    p, shift, variance = (a.ravel() for a in np.broadcast_arrays(p, shift, variance))
    p = p / p.sum()
    u = float(np.sqrt(max(0.0, float(p @ (shift**2 + variance) - (p @ shift) ** 2))))
    if u == 0:
        return 0.0, 0.0
    kept = p > 1e-6 / len(p)
    p, shift, scale = p[kept], shift[kept], np.sqrt(np.maximum(variance[kept], 1e-24 * u**2))
    low, high = 0.0, 5 * float(np.sqrt(p @ (shift**2 + scale**2)))  # Chebyshev's bound.
    h = 2 * float(p @ np.hypot(shift, scale))
    for _ in range(100):
        a, b = (h - shift) / scale, (h + shift) / scale
        excess = float(p @ (ndtr(a) - ndtr(-b))) - COVERAGE
        if abs(excess) < 1e-8:
            break
        low, high = (low, h) if excess > 0 else (h, high)
        slope = float(p @ ((np.exp(-(a**2) / 2) + np.exp(-(b**2) / 2)) / scale)) / np.sqrt(
            2 * np.pi
        )
        newton = h - excess / slope if slope > 1e-12 / u else low
        h = newton if low < newton < high else (low + high) / 2
    return u, float(h)


def gathered(p: Vector, variance: Vector) -> tuple[Vector, Vector]:
    """Each row's many components gathered into narrow bins of variance, at the bins' means."""
    p, variance = np.broadcast_arrays(p, variance)
    if p[0].size <= _SCALES:
        return p.reshape(len(p), -1), variance.reshape(len(p), -1)
    logarithm = np.log(np.maximum(variance, 1e-24 * variance.max() + 1e-300))
    span = float(np.ptp(logarithm)) or 1.0
    bins = ((logarithm - logarithm.min()) * ((_SCALES - 1) / span)).astype(np.intp)
    index = (bins.reshape(len(p), -1) + _SCALES * np.arange(len(p))[:, None]).ravel()
    mass, total = (
        np.bincount(index, w.ravel(), _SCALES * len(p)).reshape(len(p), -1)
        for w in (p, p * variance)
    )
    return mass.astype(float), total / np.maximum(mass, 1e-300)
