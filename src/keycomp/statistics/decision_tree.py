"""The NIST Decision Tree: three tests that choose a method."""

from dataclasses import dataclass

import numpy as np

from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.statistics.common import Common
from keycomp.statistics.consistency import chi_squared_test
from keycomp.statistics.covariance import Vector
from keycomp.statistics.normality import shapiro_wilk_p
from keycomp.statistics.sample import Sample, Settings
from keycomp.statistics.simulation import in_chunks

# The Decision Tree's program. Its manual has 0.01 for symmetry.
HOMOGENEITY, NORMALITY, SYMMETRY = 0.10, 0.05, 0.05
_MOST_TO_ENUMERATE = 16


@dataclass(frozen=True)
class TreePath:
    """The three p-values, the answers on the path taken, and the seed if one was needed."""

    cochran_p: float
    shapiro_wilk_p: float
    symmetry_p: float
    path: tuple[str, ...]
    method: str
    seed: int | None


def _miao_gel_gastwirth(x: Vector) -> Vector:
    """For each row, (mean - median) / mean(abs(x - median)); constant factors do not matter."""
    offsets = x - np.median(x, axis=1, keepdims=True)
    spread = np.abs(offsets).mean(axis=1)
    return np.asarray(np.abs(offsets.mean(axis=1)) / np.where(spread > 0, spread, 1.0))


def symmetry_p(x: Vector, settings: Settings) -> float:
    """The share of sign changes about the mean that look at least as skew; all of them if few."""
    n, centred = len(x), np.sort(x) - x.mean()
    observed = _miao_gel_gastwirth(centred[None])[0] - 1e-9
    if n <= _MOST_TO_ENUMERATE:
        signs = (np.arange(2**n)[:, None] >> np.arange(n) & 1) * 2 - 1
        return float(np.mean(_miao_gel_gastwirth(signs * centred) >= observed))
    generator, count = np.random.default_rng(settings.seed), 0
    for chunk in in_chunks(settings, n):
        signs = generator.integers(2, size=(chunk.stop - chunk.start, n)) * 2 - 1
        count += int(np.sum(_miao_gel_gastwirth(signs * centred) >= observed))
    return count / settings.draws


def walk(sample: Sample, settings: Settings) -> TreePath:
    members = sample.members
    if len(members) < 3:
        raise InputError.of(
            Kind.TODO, "the decision tree's tests need three results. Choose a method yourself."
        )
    cochran = chi_squared_test(members.x, members.covariance).p
    u = Common.of(sample).removed.members.u
    normality = shapiro_wilk_p((members.x - np.median(members.x)) / u)
    symmetry = symmetry_p(members.x, settings)
    normal = normality >= NORMALITY
    shape = "normal" if normal else "not normal"
    path: tuple[str, ...]
    if cochran >= HOMOGENEITY:
        path = ("homogeneous", shape)
        method = "adaptive-weighted-average" if normal else "weighted-median"
    elif symmetry < SYMMETRY:
        path, method = ("not homogeneous", "asymmetric"), "hierarchical-skew-student"
    else:
        path = ("not homogeneous", "symmetric", shape)
        method = "hierarchical-gauss" if normal else "hierarchical-laplace"
    seed = settings.seed if len(members) > _MOST_TO_ENUMERATE else None
    return TreePath(cochran, normality, symmetry, path, method, seed)
