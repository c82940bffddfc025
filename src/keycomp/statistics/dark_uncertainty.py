"""Dark uncertainty tau: the scatter between laboratories that their budgets do not explain."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from keycomp.statistics.covariance import Vector


def bisect(falling: Callable[[float], float], low: float, high: float) -> float:
    """The root of a decreasing function. It cannot overshoot, and has no absolute tolerance."""
    for _ in range(800):
        middle = (low + high) / 2
        if high - low <= 1e-14 * abs(middle):
            break
        low, high = (middle, high) if falling(middle) > 0 else (low, middle)
    return (low + high) / 2


def cochran_q(x: Vector, variance: Vector) -> float:
    w = 1 / variance
    return float(w @ (x - w @ x / w.sum()) ** 2)


def mandel_paule_tau(x: Vector, u: Vector) -> float:
    """The least tau >= 0 for which Q(tau) <= n - 1."""
    if cochran_q(x, u**2) <= len(x) - 1:
        return 0.0
    # Q(tau) < (n - 1) s^2 / tau^2, so the root lies below the standard deviation s.
    return bisect(
        lambda tau: cochran_q(x, u**2 + tau**2) - (len(x) - 1), 0.0, float(np.std(x, ddof=1))
    )
