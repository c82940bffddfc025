"""Student's t, as far as the methods need it."""

import math

import numpy as np

from keycomp.statistics.covariance import Vector
from keycomp.statistics.roots import bisect
from keycomp.statistics.sample import COVERAGE, NORMAL_95


def t95(dof: int) -> float:
    """Abramowitz and Stegun 26.7.3 to 26.7.5; importing SciPy would double a run's time."""
    z = NORMAL_95
    if dof > 500:
        return z + (z**3 + z) / (4 * dof) + (5 * z**5 + 16 * z**3 + 3 * z) / (96 * dof**2)

    def covered(theta: float) -> float:
        term, total = math.cos(theta) if dof % 2 else 1.0, 0.0
        for power in range(dof % 2, dof - 1, 2):
            total += term
            term *= math.cos(theta) ** 2 * (power + 1) / (power + 2)
        total *= math.sin(theta)
        return 2 / math.pi * (theta + total) if dof % 2 else total

    return math.sqrt(dof) * math.tan(bisect(lambda a: COVERAGE - covered(a), 0.0, math.pi / 2))


def t_scale(dof: float) -> float:
    """What t is divided by to have unit variance; the Consensus Builder's stand-in for dof <= 2."""
    if dof > 2:
        return 1.0 if math.isinf(dof) else math.sqrt(dof / (dof - 2))
    return float(1.5 * (0.6498255 - 0.3998882 * (dof**-0.75 - 1)) ** (-4 / 3))


def scaled_t(generator: np.random.Generator, dof: float, count: int) -> Vector:
    if math.isinf(dof):
        return generator.standard_normal(count)
    return generator.standard_t(dof, count) / t_scale(dof)
