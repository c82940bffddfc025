"""Correlations between only some results, under a method that takes the results as independent.

Such a method finds its value without them. Its uncertainties would then lack the covariance terms
of the law of propagation (GUM 5.2.2, equation 13), which are added here. For a sum c'x they are

    K(c) = c'Vc - sum of (c_i u_i)^2

With the weights w, c is w for the reference value, and e_i - w for D_i. V is without the sources
that all members share, which `common_sources` adds.
"""

from dataclasses import dataclass, replace

import numpy as np

from keycomp.statistics.covariance import Covariance, Vector
from keycomp.statistics.sample import NORMAL_95, Estimate, Law, Sample, Spread

_NEGLIGIBLE = 1e-7  # A correlation coefficient as small as the round-off that a fit leaves.


def covariance_terms(covariance: Covariance, w: Vector) -> tuple[float, Vector]:
    """Return K(w), and K(e_i - w) for each result i. Mere round-off is returned as zero."""
    variances = covariance.u**2
    with_others = covariance.dot(w) - w * variances  # (Vw)_i without the result's own term.
    with_others[np.abs(with_others) < _NEGLIGIBLE * covariance.u * (w @ covariance.u)] = 0.0
    of_reference = float(w @ with_others)
    return of_reference, of_reference - 2 * with_others


def with_covariance_terms(estimate: Estimate, sample: Sample, covariance: Covariance) -> Estimate:
    """Return an estimate that was made as if the results were independent, with K added."""
    if estimate.weights is None:
        return _widened(estimate, sample, covariance)
    of_reference, _ = covariance_terms(covariance, estimate.weights)
    if not of_reference:
        return estimate
    # The power-moderated mean's own u_R^2 can be below the sum of (w_i u_i)^2. That shortfall
    # would take too much from a u(D) in which a shared source has cancelled.
    propagated = covariance.uncertainty(estimate.weights) ** 2
    return replace(estimate, u=float(np.sqrt(max(estimate.u**2 + of_reference, propagated))))


def _widened(estimate: Estimate, sample: Sample, covariance: Covariance) -> Estimate:
    """Add K to an estimate that is no weighted sum, as if its weights were 1 / (u^2 + tau^2).

    That is an approximation, so it is only used to make an uncertainty larger.
    """
    variances = covariance.u[sample.is_member] ** 2 + (estimate.tau or 0.0) ** 2
    precisions = variances.min() / variances
    w = sample.over_all_results(precisions / precisions.sum())
    of_reference, of_differences = covariance_terms(covariance, w)
    assert estimate.law is not None
    law = _WidenedLaw(estimate.law, np.sqrt(np.maximum(of_differences, 0.0)))
    return replace(estimate.widened_by(max(of_reference, 0.0) ** 0.5), law=law)


@dataclass(frozen=True, eq=False, repr=False)
class _WidenedLaw:
    """A law with a further normal error in each D_i. Its pairs have their covariances already."""

    law: Law
    u_added: Vector

    def unilateral(self, i: int) -> Spread:
        u, half_width = self.law.unilateral(i)
        added = self.u_added[i]
        return Spread(float(np.hypot(u, added)), float(np.hypot(half_width, NORMAL_95 * added)))

    def bilateral(self, i: int, j: int) -> Spread:
        return self.law.bilateral(i, j)
