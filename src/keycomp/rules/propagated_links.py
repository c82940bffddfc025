"""Links that carry their linking laboratories' own uncertainties: any outside the SIR.

Linking laboratory l has the result x_l in this comparison, and y_l in the linked one.

An offset is h = sum(a_l (x_l - y_l)), with a_l proportional to 1 / var(x_l - y_l), and a linked
result is y_i + h. In a circulation that variance is without the error of the fitted drift and
loops, so that no weight depends on the artefact and the date that results refer to.

A ratio is L = mean(x_l / y_l), and is propagated to first order. What a linking
laboratory's two results share, its u_sys, cancels in both.

Every quantity here is held as its coefficients c over the rows of both tables. With V the
covariance matrix of those rows, its variance is c' V c.

In the code, the x_l are the *anchors* and the y_l their *counterparts*. The *regional* results are
all those of the linked comparison. A *reduction* is the fit that corrects a circulation of
travelling standards for their drift and their differences.
"""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from keycomp.model.circulation import Reduction
from keycomp.model.comparison import OFFSET, Comparison
from keycomp.model.links import LinkFactor, LinkingResult
from keycomp.model.selection import Candidate, Terms, matrix_of_sums, sum_over
from keycomp.model.submissions import Measurand
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import as_figure
from keycomp.rules.sources import covariance_of
from keycomp.statistics.consistency import Consistency, chi_squared_tail
from keycomp.statistics.covariance import ROUND_OFF, Vector

# The least variance of x_l - y_l, as a fraction of the two results' own. It keeps the weights
# finite where the two share all their uncertainty, so that their difference is known exactly.
_LEAST_VARIANCE = 1e-12


class _Coefficients(NamedTuple):
    """Results as sums over the tables' `rows`.

    In each matrix, element [i, j] is the coefficient of `rows[j]` in result i.
    """

    rows: list[Candidate]
    x: Vector  # The linking laboratories' results in this comparison.
    y: Vector  # Their results in the linked comparison.
    regional: Vector  # All the results of the linked comparison.
    # The same as x and y, but without a circulation's corrections for drift and loops.
    x_uncorrected: Vector
    y_uncorrected: Vector


def propagate(
    comparison: Comparison,
    measurand: Measurand,
    factor: LinkFactor,
    regional: Sequence[Candidate],
    reduction: Reduction | None,
) -> tuple[LinkFactor, list[Candidate]]:
    """Return the factor with its offset and uncertainty, and the linked results.

    `regional` has the link's results, with their values already multiplied by `factor.value`.
    `reduction` is the fit behind this comparison's results, if it is a circulation.
    """
    counterparts = [
        next(result for result in regional if result.lab == anchor.lab) for anchor in factor.anchors
    ]
    coefficients = _coefficients(factor, counterparts, regional, reduction)
    rows = coefficients.rows
    covariance, _ = covariance_of(comparison, measurand, rows, [replace(factor, propagated=True)])
    v = covariance.dense()
    y = [result.value or Decimal(0) for result in counterparts]
    factor, link_error = _estimate_link(factor, y, coefficients, v)
    factor = replace(factor, through=_with_what_is_shared(factor.through, coefficients, v))

    linked = []
    for result, own_error in zip(regional, coefficients.regional, strict=True):
        value = result.value or Decimal(0)
        # The error of an offset is absolute, and that of a ratio is relative.
        sensitivity = 1.0 if factor.link.kind == OFFSET else float(value)
        error = own_error + link_error * sensitivity
        linked_result = replace(
            result,
            value=value + (factor.offset or 0),
            u=as_figure(_standard_uncertainty(error, v)),
            measured=result.measured or Date.of(factor.link.year),
            terms=sum_over(rows, error),
        )
        linked.append(linked_result)
    return factor, linked


def _coefficients(
    factor: LinkFactor,
    counterparts: Sequence[Candidate],
    regional: Sequence[Candidate],
    reduction: Reduction | None,
) -> _Coefficients:
    """Express all the results that the link involves over one list of rows.

    They then share one covariance matrix. The five groups are stacked into one matrix, which is
    split again into the fields of `_Coefficients`, in the same order.
    """
    groups = [
        [anchor.as_terms for anchor in factor.anchors],
        [result.as_terms for result in counterparts],
        [result.as_terms for result in regional],
        [_uncorrected(anchor, reduction) for anchor in factor.anchors],
        [_uncorrected(result, factor.reduction) for result in counterparts],
    ]
    rows, matrix = matrix_of_sums([terms for group in groups for terms in group])
    boundaries = np.cumsum([len(group) for group in groups[:-1]])
    return _Coefficients(rows, *np.split(matrix, boundaries))


def _uncorrected(result: Candidate, reduction: Reduction | None) -> Terms:
    """Return the mean of what the laboratory measured, as a weighted sum of rows.

    This is its result before a circulation's corrections for drift and for the artefacts. Outside a
    circulation there are none, and it is the result itself.
    """
    if reduction is None:
        return result.as_terms
    weights_in_mean = reduction.solution.to_means[reduction.position(result.lab)]
    return sum_over(reduction.rows, weights_in_mean)


def _estimate_link(
    factor: LinkFactor, y: Sequence[Decimal], coefficients: _Coefficients, v: Vector
) -> tuple[LinkFactor, Vector]:
    """Combine the linking laboratories' estimates into the offset h, or the u of the ratio L.

    Return the completed factor, and the coefficients of h or of the relative error of L. `y` has
    the values y_l, already multiplied by the factor, and `v` is the rows' covariance matrix.
    """
    is_offset = factor.link.kind == OFFSET
    x = [anchor.value or Decimal(0) for anchor in factor.anchors]
    # What each linking laboratory alone gives for the link, and the error of that. The weights
    # leave out the fitted drift and loops, whose share depends on the date that results refer to.
    if is_offset:
        estimates = [x_l - y_l for x_l, y_l in zip(x, y, strict=True)]
        errors = coefficients.x - coefficients.y
        uncorrected = coefficients.x_uncorrected - coefficients.y_uncorrected
    else:
        estimates = [x_l / y_l for x_l, y_l in zip(x, y, strict=True)]
        errors = _errors_of_ratios(x, y, coefficients.x, coefficients.y)
        uncorrected = _errors_of_ratios(
            x, y, coefficients.x_uncorrected, coefficients.y_uncorrected
        )
    variances_if_independent = np.einsum("ij,j->i", uncorrected**2, v.diagonal())
    # This floor keeps a weight finite where x_l and y_l share all their uncertainty.
    least_variances = _LEAST_VARIANCE * variances_if_independent
    propagated_variances = np.einsum("ij,jk,ik->i", uncorrected, v, uncorrected)  # Each c' V c.
    variances = np.maximum(propagated_variances, least_variances)
    equal_weights = np.full(len(x), 1 / len(x))
    weights = 1 / variances / np.sum(1 / variances) if is_offset else equal_weights

    covariance = errors @ v @ errors.T + np.diag(least_variances)  # Of the estimates.
    link_error = weights @ errors
    u = _standard_uncertainty(link_error, v)
    # The first estimate is subtracted in decimal, so that the floats lose no leading digits.
    deviations = np.array([float(estimate - estimates[0]) for estimate in estimates])
    factor = replace(
        factor,
        through=_linking_results(factor, y, estimates, weights, covariance.diagonal(), variances),
        propagated=True,
        agreement=_agreement(deviations, covariance),
        terms=sum_over(coefficients.rows, link_error) if u else (),
    )
    if is_offset:
        offset = estimates[0] + as_figure(float(weights @ deviations))
        return replace(factor, offset=offset, u_offset=u), link_error
    # The y_l are already multiplied by L, so the mean ratio is 1 and its u is relative.
    return replace(factor, u_rel=as_figure(u)), link_error


def _errors_of_ratios(x: Sequence[Decimal], y: Sequence[Decimal], dx: Vector, dy: Vector) -> Vector:
    """Return the coefficients of each x_l / y_l to first order: (dx - dy x / y) / y."""
    x_column = np.array([float(x_l) for x_l in x])[:, None]
    y_column = np.array([float(y_l) for y_l in y])[:, None]
    return np.asarray((dx - dy * x_column / y_column) / y_column)


def _linking_results(
    factor: LinkFactor,
    y: Sequence[Decimal],
    estimates: Sequence[Decimal],
    weights: Vector,
    variances: Vector,
    variances_without_fit: Vector,
) -> tuple[LinkingResult, ...]:
    """Return each linking laboratory's own estimate of the link, with its weight and u.

    The link was estimated from y_l times the factor. That is undone here, so that y_l is shown as
    in the linked comparison's table, and a ratio as x_l / y_l.
    """
    scale = 1.0 if factor.link.kind == OFFSET else float(abs(factor.value))
    return tuple(
        LinkingResult(
            anchor,
            value=y[i] / factor.value,
            ratio=estimates[i] if factor.link.kind == OFFSET else estimates[i] * factor.value,
            weight=float(weights[i]),
            u=scale * float(np.sqrt(max(0.0, variances[i]))),
            u_without_fit=scale * float(np.sqrt(variances_without_fit[i])),
        )
        for i, anchor in enumerate(factor.anchors)
    )


def _with_what_is_shared(
    through: Sequence[LinkingResult], coefficients: _Coefficients, v: Vector
) -> tuple[LinkingResult, ...]:
    """Record for each linking laboratory what its two results share, for the notes on that."""
    results = []
    pairs = zip(coefficients.x_uncorrected, coefficients.y_uncorrected, strict=True)
    for linking, (x, y) in zip(through, pairs, strict=True):
        lab = linking.direct.lab
        has_u_sys = np.array(
            [row.lab == lab and row.u_sys is not None for row in coefficients.rows]
        )
        greatest_covariance = _standard_uncertainty(x, v) * _standard_uncertainty(y, v)
        described = linking._replace(
            tables_with_u_sys=sum(bool(result[has_u_sys].any()) for result in (x, y)),
            are_correlated=bool(abs(x @ v @ y) > ROUND_OFF * greatest_covariance),
        )
        results.append(described)
    return tuple(results)


def _standard_uncertainty(coefficients: Vector, v: Vector) -> float:
    """Return the u of a sum over rows. Round-off can make its variance slightly negative."""
    variance = float(coefficients @ v @ coefficients)
    return float(np.sqrt(max(0.0, variance)))


def _agreement(estimates: Vector, covariance: Vector) -> Consistency | None:
    """Test by chi-squared whether the linking laboratories' estimates of the link agree.

    If they do, their differences are zero within the covariance. One estimate alone gives None.
    """
    if len(estimates) < 2:
        return None
    contrasts = np.diff(np.eye(len(estimates)), axis=0)  # Each estimate less the one before it.
    differences = contrasts @ estimates
    weighted = np.linalg.solve(contrasts @ covariance @ contrasts.T, differences)
    chi2 = max(0.0, float(differences @ weighted))
    dof = len(differences)
    return Consistency(chi2, dof, chi_squared_tail(chi2, dof))
