"""Links that carry their linking laboratories' own uncertainties: any outside the SIR.

An offset is h = sum(a_l (x_l - y_l)), with a_l proportional to 1 / var(x_l - y_l), and a linked
result is y_i + h. A ratio is L = mean(x_l / y_l), and is propagated to first order. What a linking
laboratory's two results share, its u_sys, cancels in both.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np

from keycomp.model.circulation import Reduction
from keycomp.model.comparison import OFFSET, Comparison, Link
from keycomp.model.findings import Finding, accepting, doubt
from keycomp.model.links import LinkFactor, LinkingResult
from keycomp.model.selection import Candidate, Terms, as_matrix, as_terms
from keycomp.model.submissions import Measurand
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import as_figure
from keycomp.rules.sources import covariance_of
from keycomp.statistics.consistency import Consistency, chi_squared_tail
from keycomp.statistics.covariance import Vector

_NEAR_ZERO = 5  # Standard uncertainties.
_LEAST_VARIANCE = 1e-12  # Of the two results' own; a smaller difference is known exactly.


def is_propagated(comparison: Comparison, link: Link, anchors: Sequence[Candidate]) -> bool:
    if link.already_linked or link.factor:
        return False
    if link.kind == OFFSET or link.circulation or comparison.circulation:
        return True
    if any(c.u_sir is not None for c in anchors):
        return False
    return not comparison.is_sir or any(c.u_sys is not None for c in anchors)


def propagated(
    comparison: Comparison,
    measurand: Measurand,
    factor: LinkFactor,
    regional: Sequence[Candidate],
    reduction: Reduction | None,
) -> tuple[LinkFactor, list[Candidate]]:
    """`regional` has the link's results, with their values already times `factor.value`."""
    link, m = factor.link, len(factor.direct)
    pairs = [next(c for c in regional if c.lab == anchor.lab) for anchor in factor.direct]
    results = [*factor.direct, *pairs, *regional]
    sums = [c.as_terms for c in results]
    sums += [_own_mean(c, reduction) for c in factor.direct] + [
        _own_mean(c, factor.reduction) for c in pairs
    ]
    rows, matrix = as_matrix(sums)
    v = covariance_of(comparison, measurand, rows, [replace(factor, propagated=True)])[0].dense()
    x, y = ([c.value or Decimal(0) for c in own] for own in (factor.direct, pairs))

    def differences(direct: Vector, theirs: Vector) -> Vector:
        """Of h, or of the relative error of L, from each linking laboratory."""
        if link.kind == OFFSET:
            return direct - theirs
        a, b = (np.array(list(map(float, own)))[:, None] for own in (x, y))
        return np.asarray((direct - theirs * a / b) / b)

    each = differences(matrix[:m], matrix[m : 2 * m])
    # Without the fitted drift and loops, whose share depends on the date that results refer to.
    own = differences(matrix[-2 * m : -m], matrix[-m:])
    floor = _LEAST_VARIANCE * np.einsum("ij,j->i", own**2, v.diagonal())
    variances = np.maximum(np.einsum("ij,jk,ik->i", own, v, own), floor)
    weights = 1 / variances / np.sum(1 / variances) if link.kind == OFFSET else np.full(m, 1 / m)
    found = [a - b if link.kind == OFFSET else a / b for a, b in zip(x, y, strict=True)]
    spread, error = np.array([float(f - found[0]) for f in found]), weights @ each
    u, size = float(np.sqrt(max(0.0, error @ v @ error))), float(abs(factor.value))
    through = tuple(
        LinkingResult(
            anchor,
            b / factor.value,
            f if link.kind == OFFSET else f * factor.value,
            float(weight),
            float(np.sqrt(variance)) * (1 if link.kind == OFFSET else size),
        )
        for anchor, b, f, weight, variance in zip(
            factor.direct, y, found, weights, variances, strict=True
        )
    )
    agreement = _agreement(spread, each @ v @ each.T + np.diag(floor))
    factor = replace(
        factor,
        through=through,
        propagated=True,
        agreement=agreement,
        terms=as_terms(rows, error) if u else (),
    )
    if link.kind == OFFSET:
        factor = replace(factor, offset=found[0] + as_figure(float(weights @ spread)), u_offset=u)
    else:
        factor = replace(factor, u_rel=as_figure(u))
    linked = []
    for c, own_row in zip(regional, matrix[2 * m :], strict=False):
        value = c.value or Decimal(0)
        row = own_row + error * (1.0 if link.kind == OFFSET else float(value))
        linked.append(
            replace(
                c,
                value=value + (factor.offset or 0),
                u=as_figure(float(np.sqrt(max(0.0, row @ v @ row)))),
                measured=c.measured or Date.of(link.year),
                terms=as_terms(rows, row),
            )
        )
    return factor, linked


def _own_mean(c: Candidate, reduction: Reduction | None) -> Terms:
    if reduction is None:
        return c.as_terms
    return as_terms(reduction.rows, reduction.solution.means[reduction.position(c.lab)])


def _agreement(values: Vector, covariance: Vector) -> Consistency | None:
    """Chi-squared of the differences between the linking laboratories."""
    if len(values) < 2:
        return None
    contrasts = np.diff(np.eye(len(values)), axis=0)
    gaps = contrasts @ values
    chi2 = max(0.0, float(gaps @ np.linalg.solve(contrasts @ covariance @ contrasts.T, gaps)))
    return Consistency(chi2, len(gaps), chi_squared_tail(chi2, len(gaps)))


def near_zero(link: Link, tables: Sequence[Sequence[Candidate]]) -> Iterator[Finding]:
    """A ratio means nothing between deviations from a nominal value."""
    figures = [[(c.value, c.u or 0) for c in table if c.value is not None] for table in tables]
    across = len({value > 0 for table in figures for value, _ in table}) > 1
    near = any(abs(value) < _NEAR_ZERO * u for table in figures for value, u in table)
    if link.kind != OFFSET and not (link.already_linked or link.factor) and (across or near):
        yield doubt(
            f"{link.code} is linked by a ratio, but the values lie "
            f"{'across' if across else 'near'} "
            "zero, as deviations from a nominal value do. To join it by a difference, write kind "
            '= "offset" '
            "in its [[link]].",
            accepting(f"ratio {link.code}", "a ratio is meant"),
        )
