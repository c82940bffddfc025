"""Travelling standards, by generalised least squares.

    y = Z x + A b + error,    cov = V

Z picks each row's laboratory, and x holds the laboratories' results on the reference artefact at
the reference date. b holds each artefact's drift, and its difference from the reference artefact.
With W = V^-1 and H = (Z'WZ)^-1 Z'W, the solution is x = H y - H A b. H y is what each laboratory
measured on average. It is uncorrelated with b, which only repeated measurements fix.
"""

from dataclasses import dataclass

import numpy as np

from keycomp.statistics.consistency import Consistency, chi_squared_tail
from keycomp.statistics.covariance import Indices, Vector
from keycomp.statistics.roots import bisect

_SINGULAR = 1e-9


@dataclass(frozen=True)
class Solution:
    means: Vector  # H
    leverage: Vector  # H A
    to_parameters: Vector  # b = this times y.
    of_means: Vector  # The covariance of H y.
    of_parameters: Vector  # That of b.
    parameters: Vector
    repeats: Consistency | None  # None where nothing is measured more often than it must be.

    @property
    def to_results(self) -> Vector:
        return self.means - self.leverage @ self.to_parameters


def _whitened(y: Vector, v: Vector, lab: Indices, design: Vector) -> tuple[Vector, ...]:
    """The whitening, H, the covariance of H y, and A and y without the laboratories' means."""
    whiten = np.linalg.inv(np.linalg.cholesky(v))
    z = whiten @ np.eye(lab.max() + 1)[lab]
    of_means: Vector = np.asarray(np.linalg.inv(z.T @ z))
    means = of_means @ z.T @ whiten
    within = whiten - z @ means
    return within, means, of_means, within @ design, within @ y


def solve(y: Vector, v: Vector, lab: Indices, design: Vector) -> Solution:
    within, means, of_means, a, r = _whitened(y, v, lab, design)
    inverse = np.linalg.pinv(a) if a.size else a.T
    parameters, dof = inverse @ r, len(y) - len(means) - design.shape[1]
    chi2 = float(np.sum((r - a @ parameters) ** 2))
    repeats = Consistency(chi2, dof, chi_squared_tail(chi2, dof)) if dof else None
    return Solution(
        means, means @ design, inverse @ within, of_means, inverse @ inverse.T, parameters, repeats
    )


def _contrasts(lab: Indices, design: Vector) -> Vector:
    """The design less each laboratory's mean, with columns of unit length before that."""
    z = np.eye(lab.max() + 1)[lab]
    scaled = design / np.maximum(np.linalg.norm(design, axis=0), 1e-300)
    return np.asarray(scaled - z @ (z.T @ scaled / z.sum(axis=0)[:, None]))


def undetermined(lab: Indices, design: Vector) -> Indices:
    """The parameters that the laboratories' own effects could stand in for."""
    contrasts = _contrasts(lab, design)
    sizes, vectors = np.linalg.eigh(contrasts.T @ contrasts)
    return np.flatnonzero((np.abs(vectors[:, sizes < _SINGULAR**1.5]) > 1e-4).any(axis=1))


def gain(y: Vector, v: Vector, lab: Indices, design: Vector, more: Vector) -> Consistency | None:
    """The fall in chi-squared that more columns bring: the test that their terms are zero."""
    wider = np.hstack([design, more])
    dof = int(np.linalg.matrix_rank(_contrasts(lab, wider), tol=1e-6)) - design.shape[1]
    if dof < 1:
        return None
    *_, a, r = _whitened(y, v, lab, wider)

    def explained(columns: Vector) -> float:
        return float(np.sum((columns @ np.linalg.lstsq(columns, r, rcond=_SINGULAR)[0]) ** 2))

    chi2 = max(0.0, explained(a) - (explained(a[:, : design.shape[1]]) if design.size else 0.0))
    return Consistency(chi2, dof, chi_squared_tail(chi2, dof))


def instability(y: Vector, v: Vector, lab: Indices, design: Vector) -> float:
    """The u, added in quadrature to every row, that brings chi-squared down to its dof."""
    unknowns = np.hstack([np.eye(lab.max() + 1)[lab], design])
    contrasts = np.linalg.svd(unknowns)[0][:, unknowns.shape[1] :]
    variances, vectors = np.linalg.eigh(contrasts.T @ v @ contrasts)
    squares = (vectors.T @ contrasts.T @ y) ** 2
    highest = float(np.sqrt(squares.mean()))
    return bisect(lambda u: float(np.mean(squares / (variances + u**2))) - 1, 0.0, highest)


def culprits(y: Vector, v: Vector, lab: Indices, design: Vector) -> Indices:
    """The rows without any one of which the repeats would pass their test.

    Leaving a row out lowers chi-squared by the square of its normalized residual.
    """
    within, _, _, a, r = _whitened(y, v, lab, design)
    basis = np.linalg.qr(a)[0]
    effects, r = within - basis @ (basis.T @ within), r - basis @ (basis.T @ r)
    sizes, dof = (effects**2).sum(axis=0), len(y) - lab.max() - 2 - design.shape[1]
    tested = np.flatnonzero(sizes * v.diagonal() > _SINGULAR)
    left = np.maximum(r @ r - (r @ effects[:, tested]) ** 2 / sizes[tested], 0.0).tolist()
    passes = [dof > 0 and Consistency(c, dof, chi_squared_tail(c, dof)).consistent for c in left]
    return np.asarray(tested[np.array(passes, dtype=bool)])
