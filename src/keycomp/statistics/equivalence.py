"""Uncertainties of degrees of equivalence, for a reference value that is a weighted sum."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from keycomp.errors import InputError, listing
from keycomp.statistics.covariance import ROUND_OFF, Covariance, Mask, Vector
from keycomp.statistics.sample import Estimate, Sample


@dataclass(frozen=True)
class Equivalence:
    """u^2(D_i) = V_ii - 2 c_i + r_i, where c_i is (Vw)_i or 0, and r_i is w'Vw or u_R^2."""

    covariance_with_reference: Vector  # c
    reference_variance: Vector  # r
    correlated: Mask  # where c is (Vw)_i
    propagated: Mask  # where r is w'Vw
    u: Vector


def unilateral(sample: Sample, estimate: Estimate, *, propagate: bool, full: bool) -> Equivalence:
    """With `propagate`, direct results use w'Vw (Appendix 2 of the reports, A-8 to A-14).

    By the published convention a linked result is independent of the reference value;
    `full` drops that convention and uses w'Vw for every result.
    """
    w = estimate.weights
    vw = sample.covariance.dot(w)
    correlated = (~sample.linked | full) & bool(w.any())
    propagated = correlated & (propagate or full)
    c = np.where(correlated, vw, 0.0)
    r = np.where(propagated, w @ vw, estimate.u**2)
    variance = sample.u**2 - 2 * c + r
    if len(negative := np.flatnonzero(variance < -ROUND_OFF * sample.u**2)):
        labs = listing((sample.covariance.labels[i] for i in negative.tolist()), most=12)
        raise InputError(
            f"the method's own u_R ignores correlations, and those of {labs} are so strong that "
            "u(D) would be imaginary. Use --propagation full, or --method weighted-mean."
        )
    return Equivalence(c, r, correlated, propagated, np.sqrt(np.maximum(variance, 0.0)))


def bilateral(covariance: Covariance) -> Vector:
    """u(D_ij) = (V_ii + V_jj - 2 V_ij)^(1/2), GUM 5.2.2."""
    v = covariance.dense()
    return np.sqrt(np.maximum(np.add.outer(v.diagonal(), v.diagonal()) - 2 * v, 0.0))
