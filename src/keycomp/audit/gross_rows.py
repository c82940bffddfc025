"""The single rows of a circulation that are far from what all its other rows give.

The laboratories are taken to agree, so that a row can be tested even if it is its laboratory's
only one. The rows y, with the covariance matrix V, then follow y = X b, where X is a column of
ones beside the circulation's design matrix. With

    P = V^-1 - V^-1 X (X' V^-1 X)^-1 X' V^-1,

chi-squared is y' P y. A set S of rows lies d = P_SS^-1 (P y)_S from the fit to the other rows, with
the covariance matrix P_SS^-1, and leaving it out lowers chi-squared by d' P_SS d. The uncertainties
are enlarged by the Birge ratio of the other rows, which allows for laboratories that do not agree.
"""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from keycomp.model.circulation import Reduction
from keycomp.model.results import Evaluation
from keycomp.model.selection import Candidate
from keycomp.rules.circulation import covariance_of_rows, design_columns
from keycomp.statistics.covariance import Vector
from keycomp.statistics.screen import LIMIT

_MOST_ROWS = 4  # That are left out together, so that one slip does not hide another.
_FEWEST_DOF = 1  # That must remain, for the other rows to show that they agree.
_CLEAR_LEAD = 9.0  # In chi-squared: by so much a row must explain more than any other in its place.
_STANDS_OUT = 10.0  # How many times farther off a row must be than the others of its laboratory.
_UNTESTABLE = 1e-9  # Of P_jj V_jj. Such a row alone fixes a parameter, and so always fits.


class GrossRow(NamedTuple):
    """A row, and its deviation from what the other rows give."""

    row: Candidate
    deviation: float
    u_d: float
    scale: Decimal  # The factor from the figures as they were typed to those of the fit.


def gross_rows(
    evaluation: Evaluation, measurand: str | None, reduction: Reduction
) -> Iterator[GrossRow]:
    """Yield the rows that are out of line, each far more than any other of its laboratory.

    If several rows of a laboratory are off, its result is, and that is for the screen to say.
    """
    rows = reduction.rows
    scale = _scale_of(rows)
    comparison = evaluation.options.applied_to(evaluation.comparison)
    v = covariance_of_rows(comparison, comparison.measurand_named(measurand), rows, scale)[
        0
    ].dense()
    design = design_columns(rows, reduction.starts, reduction.parameters)
    x = np.column_stack([np.ones(len(rows)), design])
    whiten = np.linalg.inv(np.linalg.cholesky(v))
    basis = np.linalg.qr(whiten @ x).Q
    to_residuals = whiten - basis @ (basis.T @ whiten)  # R, where P = R'R.
    y = _centred_values(rows)

    gross, birge_squared = _rows_to_leave_out(to_residuals, y, v, dof=len(rows) - x.shape[1])
    if not gross:
        return
    effects = to_residuals[:, gross]
    covariance = np.linalg.inv(effects.T @ effects)
    deviations = covariance @ effects.T @ (to_residuals @ y)
    u_d = np.sqrt(covariance.diagonal() * birge_squared)
    sizes = dict(zip(gross, np.abs(deviations).tolist(), strict=True))
    for j, deviation, u in zip(gross, deviations.tolist(), u_d.tolist(), strict=True):
        of_its_lab = (sizes[i] for i in gross if i != j and rows[i].lab == rows[j].lab)
        if sizes[j] > max(LIMIT * u, _STANDS_OUT * max(of_its_lab, default=0.0)):
            yield GrossRow(rows[j], deviation, u, scale)


def _scale_of(rows: tuple[Candidate, ...]) -> Decimal:
    """Return the factor that has brought a table's figures to the measurand's unit."""
    for row in rows:
        if typed := row.measurements[0].value:
            return (row.as_measured.value or 0) / typed
    return Decimal(1)


def _centred_values(rows: tuple[Candidate, ...]) -> Vector:
    """Return each row's value less its artefact's first, so that the floats lose no digits."""
    first = {row.artefact: row.value or Decimal(0) for row in reversed(rows)}
    return np.array([float((row.value or 0) - first[row.artefact]) for row in rows])


def _rows_to_leave_out(
    to_residuals: Vector, y: Vector, v: Vector, dof: int
) -> tuple[list[int], float]:
    """Return the gross rows, and the square of the others' Birge ratio, which is at least 1.

    The row that fits worst is left out, again and again. Rows count as gross up to the last one
    that is beyond the limit, but not if another row could as well have been left out in its place.
    """
    left_out: list[int] = []
    found: tuple[list[int], float] = ([], 1.0)
    while len(left_out) < _MOST_ROWS and dof - len(left_out) > _FEWEST_DOF:
        residuals = to_residuals @ y
        lengths = (to_residuals**2).sum(axis=0)
        is_testable = lengths * v.diagonal() > _UNTESTABLE
        # By how much each row's removal would lower chi-squared.
        gain = np.zeros(len(y))
        np.divide((residuals @ to_residuals) ** 2, lengths, out=gain, where=is_testable)
        worst = int(gain.argmax())
        if not is_testable[worst]:
            break
        direction = to_residuals[:, worst] / np.sqrt(lengths[worst])
        to_residuals = to_residuals - np.outer(direction, direction @ to_residuals)
        left_out.append(worst)
        remaining = to_residuals @ y
        birge_squared = max(1.0, float(remaining @ remaining) / (dof - len(left_out)))
        if gain[worst] > LIMIT**2 * birge_squared:
            if gain[worst] - np.sort(gain)[-2] < _CLEAR_LEAD * birge_squared:
                break
            found = (list(left_out), birge_squared)
    return found
