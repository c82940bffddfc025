"""The largest consistent subset, found exactly by Cox's argument and not by trying every subset.

The best subset of each size holds the results nearest its own mean m in abs(x_i - m) / u_i.
That ranking changes only where two such lines cross, so one m between each two crossings will do.
"""

import numpy as np

from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.statistics.common import Common
from keycomp.statistics.consistency import SIGNIFICANCE, chi_squared_tail
from keycomp.statistics.covariance import Mask, Vector
from keycomp.statistics.sample import Sample


def _trial_means(x: Vector, u: Vector) -> Vector:
    i, j = np.triu_indices(len(x), 1)
    unequal = u[i] != u[j]
    inner = (x[i] * u[j] + x[j] * u[i]) / (u[i] + u[j])
    outer = (x[i] * u[j] - x[j] * u[i])[unequal] / (u[j] - u[i])[unequal]
    crossings = np.unique(np.clip(np.concatenate([x, inner, outer]), x.min(), x.max()))
    return (crossings[:-1] + crossings[1:]) / 2 if len(crossings) > 1 else crossings


def _chi_squared_by_size(x: Vector, u: Vector, means: Vector) -> Vector:
    """Row by row, chi-squared of the 1, 2, ... results nearest each trial mean."""
    offsets = x - means[:, None]
    order = np.argsort(np.abs(offsets) / u, axis=1, kind="stable")
    offsets, w = np.take_along_axis(offsets, order, 1), u[order] ** -2.0
    return np.cumsum(w * offsets**2, 1) - np.cumsum(w * offsets, 1) ** 2 / np.cumsum(w, 1)


def largest_consistent_subset(sample: Sample) -> tuple[Mask, tuple[str, ...]]:
    """Which results to keep: among the largest subsets that pass, the one of least chi-squared."""
    members = Common.of(sample).removed.members
    x, u = members.x / np.median(members.u), members.u / np.median(members.u)
    means = _trial_means(x, u)
    pieces = np.array_split(means, 1 + len(means) * len(x) // 1_000_000)
    least = np.min([_chi_squared_by_size(x, u, piece).min(axis=0) for piece in pieces], axis=0)
    sizes = [
        n for n in range(2, len(x) + 1) if chi_squared_tail(least[n - 1], n - 1) > SIGNIFICANCE
    ]
    if not sizes:
        raise InputError.of(
            Kind.TODO,
            "no two results are consistent, so there is no such subset. Use another method.",
        )
    size = sizes[-1]
    chi2 = np.concatenate([_chi_squared_by_size(x, u, piece)[:, size - 1] for piece in pieces])
    subsets: dict[bytes, Mask] = {}
    for i in np.argsort(chi2, kind="stable").tolist():
        if len(subsets) > 1 or (subsets and chi_squared_tail(chi2[i], size - 1) <= SIGNIFICANCE):
            break
        kept = np.isin(
            np.arange(len(x)), np.argsort(np.abs(x - means[i]) / u, kind="stable")[:size]
        )
        subsets.setdefault(kept.tobytes(), kept)
    remarks = []
    if size < len(x):
        remarks.append(f"The {len(x)} results together are not consistent; {size} of them are.")
    if len(subsets) > 1:
        remarks.append(
            "Another subset of that size is consistent too. This one has the least chi-squared."
        )
    return sample.spread(next(iter(subsets.values())).astype(float)) > 0, tuple(remarks)
