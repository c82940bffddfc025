"""Uncertainties of the degrees of equivalence: by propagation, or from a method's own law."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from keycomp.english import listing
from keycomp.errors import InputError
from keycomp.messages import Advice, Kind, Option
from keycomp.statistics.covariance import MOST_LABS_NAMED, ROUND_OFF, Indices, Mask, Vector
from keycomp.statistics.sample import Estimate, Law, Sample, Settings

COVERAGE_FACTOR = 2


@dataclass(frozen=True, eq=False, repr=False)
class Propagation:
    """The terms of u^2(D_i) = V_ii + t - 2 c_i + r_i, for a reference value w'x."""

    dark_variance: float  # t: tau^2 where it is in U, and otherwise 0.
    covariance_with_reference: Vector  # c
    reference_variance: Vector  # r
    # Where c_i is (Vw)_i + t w_i. Elsewhere, by convention, it holds only the common sources.
    is_correlated: Mask
    is_propagated: Mask  # Where r_i is w'Vw + t w'w. Elsewhere it is the method's own u_R^2.
    u: Vector  # u(D)


def propagate(
    sample: Sample,
    estimate: Estimate,
    common_covariance: Vector | float,
    *,
    dark_variance: float,
    propagate_reference: bool,
    full_propagation: bool,
) -> Propagation:
    """Return each u(D_i), for D_i = x_i - w'x, with the terms that it is made of.

    u^2(D_i) = u_i^2 + tau^2 - 2 c_i + r_i, where tau^2 is `dark_variance`, c_i is the covariance of
    x_i with the reference value, and r_i is the variance of the reference value.

    By the published convention a result from a linked comparison is independent of the reference
    value, but for `common_covariance`, its covariance through the sources that all members share.
    `full_propagation` drops that convention. With `propagate_reference`, r_i of the other results
    is w'Vw and not the method's own u_R^2 (Appendix 2 of the BIPM's reports, A-8 to A-14).
    """
    w = estimate.weights
    assert w is not None
    vw = sample.covariance.dot(w) + dark_variance * w
    reference_is_external = not w.any()  # An assigned value gives no result any weight.
    if reference_is_external:
        correlated = np.zeros(len(sample), dtype=bool)
    elif full_propagation:
        correlated = np.ones(len(sample), dtype=bool)
    else:
        correlated = ~sample.is_linked
    propagated = correlated & propagate_reference
    c = np.where(correlated, vw, common_covariance)
    r = np.where(propagated, w @ vw, estimate.u**2)
    variance = sample.u**2 + dark_variance - 2 * c + r

    negative = np.flatnonzero(variance < -ROUND_OFF * (sample.u**2 + dark_variance)).tolist()
    if negative:
        labs = listing((sample.covariance.labels[i] for i in negative), most=MOST_LABS_NAMED)
        raise InputError.of(
            Kind.UNDETERMINED,
            f"the method's own u_R is so small beside the correlations of {labs} that u(D) would "
            "be imaginary.",
            Advice("The method weighted-mean allows for them."),
            Advice("To keep this method, give ", Option("propagation", "full"), "."),
        )
    u_d = np.sqrt(np.maximum(variance, 0.0))
    return Propagation(dark_variance, c, r, correlated, propagated, u_d)


def expanded(spread: tuple[float, float], settings: Settings) -> float:
    """Return U: the half-width of the 95 % interval, or k u if a coverage factor is asked for."""
    u, half_width = spread
    return half_width if settings.k is None else settings.k * u


def pairs_by_propagation(sample: Sample, dark_variance: float) -> Vector:
    """Return the matrix of the standard uncertainties u(D_ij) between all the results."""
    return np.sqrt(sample.covariance.variances_of_differences(dark_variance))


def pairs_by_law(law: Law, index: Indices, settings: Settings) -> Vector:
    """Return the matrix of the expanded uncertainties U_ij between the results at `index`.

    `law` is the method's own distribution of the differences x_i - x_j, which gives their
    intervals.
    """
    positions = index.tolist()
    count = len(positions)
    pair_count = math.comb(count, 2)
    U = np.zeros((count, count))
    for done, (row, column) in enumerate(combinations(range(count), 2)):
        settings.progress("Pairs", done / pair_count)
        spread = law.bilateral(positions[row], positions[column])
        U[row, column] = U[column, row] = expanded(spread, settings)
    return U
