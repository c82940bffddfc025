"""Finding a root."""

from collections.abc import Callable


def bisect(falling: Callable[[float], float], low: float, high: float) -> float:
    """The root of a decreasing function. It cannot overshoot, and has no absolute tolerance."""
    for _ in range(800):
        middle = (low + high) / 2
        if high - low <= 1e-14 * abs(middle):
            break
        low, high = (middle, high) if falling(middle) > 0 else (low, middle)
    return (low + high) / 2
