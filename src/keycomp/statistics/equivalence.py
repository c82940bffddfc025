"""Degrees of equivalence: by propagation from a weighted sum, or from a method's own law."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from keycomp.english import listing
from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.statistics.covariance import ROUND_OFF, Indices, Mask, Vector
from keycomp.statistics.sample import Estimate, Law, Sample, Settings

COVERAGE_FACTOR = 2


@dataclass(frozen=True)
class Propagation:
    """u^2(D_i) = V_ii + t - 2 c_i + r_i: c_i is (Vw)_i + t w_i, and r_i is w'Vw or u_R^2."""

    dark: float  # t: tau^2 where it is in U, and otherwise 0.
    covariance_with_reference: Vector  # c
    reference_variance: Vector  # r
    correlated: Mask  # Elsewhere, by convention, c holds only the sources common to all members.
    propagated: Mask  # where r is w'Vw
    u: Vector


def propagate(
    sample: Sample,
    estimate: Estimate,
    common: Vector | float,
    *,
    dark: float,
    from_results: bool,
    full: bool,
) -> Propagation:
    """With `from_results`, direct results use w'Vw (Appendix 2 of the reports, A-8 to A-14).

    By the published convention a linked result is independent of the reference value, but for
    `common`, its covariance through the sources that all members share.
    `full` drops that convention.
    """
    w = estimate.weights
    assert w is not None
    vw = sample.covariance.dot(w) + dark * w
    correlated = (~sample.linked | full) & bool(w.any())
    propagated = correlated & from_results
    c = np.where(correlated, vw, common)
    r = np.where(propagated, w @ vw, estimate.u**2)
    variance = sample.u**2 + dark - 2 * c + r
    if len(negative := np.flatnonzero(variance < -ROUND_OFF * (sample.u**2 + dark))):
        labs = listing((sample.covariance.labels[i] for i in negative.tolist()), most=12)
        raise InputError.of(
            Kind.TODO,
            f"the method's own u_R ignores correlations, and those of {labs} are so strong that "
            "u(D) would be imaginary. Use --propagation full, or --method weighted-mean.",
        )
    return Propagation(dark, c, r, correlated, propagated, np.sqrt(np.maximum(variance, 0.0)))


def expanded(spread: tuple[float, float], settings: Settings) -> float:
    """The half-width of the 95 % interval, unless a coverage factor is asked for."""
    return spread[1] if settings.k is None else settings.k * spread[0]


def pairs_by_propagation(sample: Sample, dark: float) -> Vector:
    """u(D_ij) = (V_ii + V_jj - 2 V_ij + 2 t)^(1/2), GUM 5.2.2."""
    v = sample.covariance.dense() + dark * np.eye(len(sample))
    return np.sqrt(np.maximum(np.add.outer(v.diagonal(), v.diagonal()) - 2 * v, 0.0))


def pairs_by_law(law: Law, index: Indices, settings: Settings) -> Vector:
    big_u, total = np.zeros((len(index),) * 2), len(index) * (len(index) - 1) / 2
    for done, ((a, i), (b, j)) in enumerate(combinations(enumerate(index.tolist()), 2)):
        settings.progress("Pairs", done / total)
        big_u[a, b] = big_u[b, a] = expanded(law.bilateral(i, j), settings)
    return big_u
