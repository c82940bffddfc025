"""The largest consistent subset, found exactly by Cox's argument and not by trying every subset.

The best subset of each size holds the results nearest its own mean m in abs(x_i - m) / u_i.
That ranking changes only where two such lines cross, so one m between each two crossings will do.
"""

from typing import NamedTuple

import numpy as np

from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.statistics.common_sources import CommonSources
from keycomp.statistics.consistency import SIGNIFICANCE, chi_squared_tail
from keycomp.statistics.covariance import Mask, Vector
from keycomp.statistics.numerics import median_of
from keycomp.statistics.sample import Sample

_VALUES_AT_ONCE = 1_000_000  # Trial means times results. It bounds the memory that is used.


class ChosenSubset(NamedTuple):
    """Which of all the results stay members, and what should be said of that choice."""

    kept: Mask
    statements: tuple[str, ...]  # Each becomes the cause of a finding, so it gives no advice.


def largest_consistent_subset(sample: Sample) -> ChosenSubset:
    """Among the largest subsets that pass the test, choose the one of least chi-squared.

    The test is the chi-squared test about the subset's weighted mean. Return which results stay in
    the reference value, with sentences for the user if any were dropped or another subset would do.
    """
    # A source common to all results causes no scatter, so it is left out of their u.
    members = CommonSources.of(sample).sample_without.members
    unit = median_of(members.u)
    x = members.x / unit
    u = members.u / unit
    means = _trial_means(x, u)
    # The trial means are taken in pieces, to bound the memory that is used.
    pieces = np.array_split(means, 1 + len(means) * len(x) // _VALUES_AT_ONCE)
    size = _largest_consistent_size(x, u, pieces)
    chi2 = np.concatenate([_chi_squared_by_size(x, u, piece)[:, size - 1] for piece in pieces])

    best_trial, *other_trials = np.argsort(chi2, kind="stable").tolist()
    best = _nearest(x, u, means[best_trial], size)
    statements = []
    if size < len(x):
        are_correlated = len(members.covariance.correlated_positions)
        subject = "Without their correlations, the" if are_correlated else "The"
        statements.append(
            f"{subject} {len(x)} results together are not consistent; {size} of them are."
        )
    # Look for a different subset that also passes. The trials are in order of rising chi-squared.
    for trial in other_trials:
        if not _passes(chi2[trial], size):
            break
        if not np.array_equal(_nearest(x, u, means[trial], size), best):
            statements.append(
                "Another subset of that size is consistent too. This one has the least chi-squared."
            )
            break
    kept = sample.is_member.copy()
    kept[sample.is_member] = best
    return ChosenSubset(kept, tuple(statements))


def _passes(chi2: float, size: int) -> bool:
    """Return whether a subset of this size passes the chi-squared test."""
    return chi_squared_tail(chi2, size - 1) > SIGNIFICANCE


def _largest_consistent_size(x: Vector, u: Vector, pieces_of_means: list[Vector]) -> int:
    """Return the greatest number of results that are consistent about any of the trial means.

    The means come in pieces only to save memory. A subset needs at least two results to be tested.
    """
    least_by_piece = [_chi_squared_by_size(x, u, means).min(axis=0) for means in pieces_of_means]
    least_chi2 = np.min(least_by_piece, axis=0)
    for size in range(len(x), 1, -1):
        if _passes(least_chi2[size - 1], size):
            return size
    raise InputError.of(
        Kind.TOO_FEW,
        "no two results are consistent, so there is no such subset.",
        "Use another method.",
    )


def _trial_means(x: Vector, u: Vector) -> Vector:
    """Return one value of m for each ranking of the results by abs(x_i - m) / u_i."""
    i, j = np.triu_indices(len(x), 1)
    # Two lines cross between their values, and also beyond them unless their slopes are equal.
    between = (x[i] * u[j] + x[j] * u[i]) / (u[i] + u[j])
    unequal = u[i] != u[j]
    beyond = (x[i] * u[j] - x[j] * u[i])[unequal] / (u[j] - u[i])[unequal]
    # A weighted mean lies between the least and the greatest value, so no m outside them is needed.
    crossings = np.unique(np.clip(np.concatenate([x, between, beyond]), x.min(), x.max()))
    if len(crossings) == 1:  # All the values are equal.
        return np.asarray(crossings)
    return np.asarray((crossings[:-1] + crossings[1:]) / 2)


def _chi_squared_by_size(x: Vector, u: Vector, means: Vector) -> Vector:
    """Return chi-squared of the 1, 2, ... results nearest each trial mean, a row for each mean."""
    offsets = x - means[:, None]
    order = np.argsort(np.abs(offsets) / u, axis=1, kind="stable")
    offsets = np.take_along_axis(offsets, order, axis=1)
    w = u[order] ** -2.0
    about_trial_mean = np.cumsum(w * offsets**2, axis=1)
    # Chi-squared is wanted about each subset's own weighted mean, where it is less by this much.
    excess = np.cumsum(w * offsets, axis=1) ** 2 / np.cumsum(w, axis=1)
    return about_trial_mean - excess


def _nearest(x: Vector, u: Vector, mean: float, size: int) -> Mask:
    """Return which `size` results are nearest to the mean, in units of their uncertainties."""
    is_near = np.zeros(len(x), dtype=bool)
    is_near[np.argsort(np.abs(x - mean) / u, kind="stable")[:size]] = True
    return is_near
