"""Travelling standards, by generalised least squares.

    y = Z x + A b + error,    cov = V

Z picks each row's laboratory, and x holds the laboratories' results on the reference artefact at
the reference date. b holds each artefact's drift, and its difference from the reference artefact.
With W = V^-1 and H = (Z'WZ)^-1 Z'W, the solution is x = H y - H A b. H y is what each laboratory
measured on average. It is uncorrelated with b, which only repeated measurements fix.

In every function here, `v` is V, `design` is A, and `lab` numbers each row's laboratory from 0.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from keycomp.statistics.consistency import Consistency, consistency_from
from keycomp.statistics.covariance import Indices, Vector
from keycomp.statistics.numerics import bisect

_SINGULAR = 1e-9  # A relative size that counts as zero.
_ZERO_EIGENVALUE = _SINGULAR**1.5
_LEAST_COLUMN_LENGTH = 1e-300  # Keeps a column of zeros from being divided by zero.
_LEAST_COMPONENT = 1e-4  # Of a unit vector, for a parameter to be involved in it.
_RANK_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Solution:
    """The fitted parameters b, and the matrices that lead from the rows y to the results x."""

    to_means: Vector  # H, which takes y to the laboratories' means.
    leverage: Vector  # H A: how far each mean moves with each parameter.
    to_parameters: Vector  # The matrix that takes y to b.
    covariance_of_parameters: Vector  # The covariance of b.
    parameters: Vector  # b
    repeats: Consistency | None  # None where nothing is measured more often than it must be.

    @property
    def to_results(self) -> Vector:
        """The matrix that takes y to x."""
        return self.to_means - self.leverage @ self.to_parameters


class _WithinLabs(NamedTuple):
    """The problem without each laboratory's mean, whitened so that its errors are independent."""

    transform: Vector  # Takes the rows to that form.
    design: Vector  # A in that form.
    y: Vector  # y in that form.
    to_means: Vector  # H


def numbered(keys: Sequence[Hashable]) -> Indices:
    """Return a number for each key, from 0 in the order of appearance. Equal keys share one."""
    number_of = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    return np.array([number_of[key] for key in keys], dtype=np.intp)


def _lab_indicators(lab: Indices) -> Vector:
    """Return Z, which has a 1 in each row, in the column of its laboratory."""
    return np.asarray(np.eye(lab.max() + 1)[lab])


def _within_labs(y: Vector, v: Vector, lab: Indices, design: Vector) -> _WithinLabs:
    """Eliminate the laboratories' results x, which leaves ordinary least squares for b."""
    # Multiplying by this makes the rows' errors independent, and of unit variance.
    whiten = np.linalg.inv(np.linalg.cholesky(v))
    z = whiten @ _lab_indicators(lab)
    covariance_of_means: Vector = np.asarray(np.linalg.inv(z.T @ z))
    to_means = covariance_of_means @ z.T @ whiten
    # It subtracts from each row its laboratory's mean, and then whitens.
    transform = whiten - z @ to_means
    return _WithinLabs(transform, transform @ design, transform @ y, to_means)


def solve(y: Vector, v: Vector, lab: Indices, design: Vector) -> Solution:
    """Fit the model, and test whether the repeated measurements agree with it."""
    within = _within_labs(y, v, lab, design)
    # One artefact without a drift has no parameters b. The inverse is then an empty matrix.
    has_parameters = within.design.size > 0
    inverse = np.linalg.pinv(within.design) if has_parameters else within.design.T
    parameters = inverse @ within.y
    chi2 = float(np.sum((within.y - within.design @ parameters) ** 2))
    lab_count = len(within.to_means)
    dof = len(y) - lab_count - design.shape[1]
    return Solution(
        to_means=within.to_means,
        leverage=within.to_means @ design,
        to_parameters=inverse @ within.transform,
        covariance_of_parameters=inverse @ inverse.T,
        parameters=parameters,
        repeats=consistency_from(chi2, dof) if dof else None,
    )


def gathered_by_lab(solution: Solution, v: Vector, lab_of_effect: Indices) -> Solution:
    """Return the solution with one result for each laboratory, where some had several effects.

    A row that is given an effect of its own says nothing of b. A laboratory's result is then the
    least-squares mean of its effects. `lab_of_effect` numbers the laboratory of each.
    """
    to_labs = _lab_indicators(lab_of_effect).T
    if len(to_labs) == len(lab_of_effect):
        return solution
    for weights in to_labs:
        own = np.flatnonzero(weights)
        to_means = solution.to_means[own]
        precisions = np.linalg.solve(to_means @ v @ to_means.T, np.ones(len(own)))
        weights[own] = precisions / precisions.sum()
    return replace(
        solution, to_means=to_labs @ solution.to_means, leverage=to_labs @ solution.leverage
    )


def _contrasts(lab: Indices, design: Vector) -> Vector:
    """Return the design with its columns scaled to unit length, less each laboratory's mean.

    What remains is how each column varies within the laboratories, which alone can determine its
    parameter. The scaling lets one tolerance serve columns in any unit.
    """
    z = _lab_indicators(lab)
    scaled = design / np.maximum(np.linalg.norm(design, axis=0), _LEAST_COLUMN_LENGTH)
    lab_means = z.T @ scaled / z.sum(axis=0)[:, None]
    return np.asarray(scaled - z @ lab_means)


def undetermined(lab: Indices, design: Vector) -> Indices:
    """Return the columns of A whose parameters cannot be told from the laboratories' effects.

    A drift is one, for example, if no laboratory measured at two dates. They are the parameters
    involved in a combination of columns that is constant within every laboratory.
    """
    contrasts = _contrasts(lab, design)
    eigenvalues, vectors = np.linalg.eigh(contrasts.T @ contrasts)
    null_space = vectors[:, eigenvalues < _ZERO_EIGENVALUE]
    return np.flatnonzero((np.abs(null_space) > _LEAST_COMPONENT).any(axis=1))


def extra_terms_test(
    y: Vector, v: Vector, lab: Indices, design: Vector, extra_columns: Vector
) -> Consistency | None:
    """Test that the terms of extra columns are zero, by the fall in chi-squared that they bring.

    Return None if the measurements cannot determine any of those terms.

    This shows, for example, whether a drift that is not fitted should be.
    """
    parameter_count = design.shape[1]
    wider = np.hstack([design, extra_columns])
    determined_count = int(np.linalg.matrix_rank(_contrasts(lab, wider), tol=_RANK_TOLERANCE))
    dof = determined_count - parameter_count
    if dof < 1:
        return None
    within = _within_labs(y, v, lab, wider)

    def explained_by(columns: Vector) -> float:
        """Return by how much fitting these columns lowers chi-squared."""
        coefficients, *_ = np.linalg.lstsq(columns, within.y, rcond=_SINGULAR)
        return float(np.sum((columns @ coefficients) ** 2))

    already_explained = explained_by(within.design[:, :parameter_count]) if design.size else 0.0
    return consistency_from(max(0.0, explained_by(within.design) - already_explained), dof)


def instability(y: Vector, v: Vector, lab: Indices, design: Vector, visit: Indices) -> float | None:
    """Return the u_transfer that brings chi-squared between the visits down to its dof.

    It is how unstable the standards would have to be, to explain the scatter of repeated
    measurements. `v` is V without any u_transfer, and `visit` numbers each row's visit. Return None
    if the repeats would still fail their test, since the rows of one visit disagree.
    """
    unknowns = np.hstack([_lab_indicators(lab), design])
    # The combinations of rows that depend on no unknown.
    contrasts = np.linalg.svd(unknowns).U[:, unknowns.shape[1] :]
    of_visits = contrasts.T @ _lab_indicators(visit)
    per_variance = of_visits @ of_visits.T  # What u_transfer^2 = 1 adds to their covariance.
    # V alone may be singular, so a trial variance t is added. The combinations are then rotated so
    # that they are independent, with the variances 1 + (u_transfer^2 - t) slopes / t.
    t = float(v.diagonal().mean())
    whiten = np.linalg.inv(np.linalg.cholesky(contrasts.T @ v @ contrasts + t * per_variance))
    slopes, vectors = np.linalg.eigh(t * whiten @ per_variance @ whiten.T)
    squares = (vectors.T @ whiten @ contrasts.T @ y) ** 2
    between = slopes > _SINGULAR
    chi2_if_explained = float(squares[~between].sum() + between.sum())
    if not (between.any() and consistency_from(chi2_if_explained, len(squares)).consistent):
        return None
    squares = squares[between]
    slopes = slopes[between]

    def reduced_chi_squared(u: float) -> float:
        variances = np.maximum(1 - slopes, _SINGULAR) + slopes * u**2 / t
        return float(np.mean(squares / variances))

    highest = float(np.sqrt(t * np.mean(squares / slopes)))  # It explains all the scatter alone.
    return bisect(lambda u: reduced_chi_squared(u) - 1, 0.0, highest)


def discrepant_rows(y: Vector, v: Vector, lab: Indices, design: Vector) -> Indices:
    """Return each row whose removal alone would let the repeats pass their chi-squared test.

    Leaving a row out lowers chi-squared by the square of its normalized residual.
    """
    within = _within_labs(y, v, lab, design)
    basis = np.linalg.qr(within.design).Q
    residuals = within.y - basis @ (basis.T @ within.y)
    # Each column shows how one row of y moves the residuals. A row that moves none has no test.
    effects = within.transform - basis @ (basis.T @ within.transform)
    squared_lengths = (effects**2).sum(axis=0)
    tested = np.flatnonzero(squared_lengths * v.diagonal() > _SINGULAR)

    chi2_decrease = (residuals @ effects[:, tested]) ** 2 / squared_lengths[tested]
    chi2_without_row = np.maximum(residuals @ residuals - chi2_decrease, 0.0).tolist()
    lab_count = lab.max() + 1
    dof = (len(y) - 1) - lab_count - design.shape[1]
    # With no degree of freedom left there is no test to pass.
    passes = [dof > 0 and consistency_from(chi2, dof).consistent for chi2 in chi2_without_row]
    return np.asarray(tested[np.array(passes, dtype=bool)])
