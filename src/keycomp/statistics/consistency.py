"""Whether results agree: the chi-squared test, and the tests that propose outliers."""

import math
from dataclasses import dataclass

import numpy as np

from keycomp.statistics.covariance import Covariance, Vector
from keycomp.statistics.sample import Estimate, Sample

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Consistency:
    """The test of whether the stated uncertainties explain the scatter of the results.

    Attributes
    ----------
    chi2 : float
        Chi-squared.
    dof : int
        Its degrees of freedom.
    p : float
        The probability of a larger chi-squared by chance.
    consistent : bool
        Whether the test is passed at the 5 % level.
    birge_ratio : float
        The scatter that is seen over the scatter that is expected.
    """

    chi2: float
    dof: int
    p: float

    @property
    def consistent(self) -> bool:
        """Whether the test is passed at the 5 % level."""
        return self.p >= SIGNIFICANCE

    @property
    def birge_ratio(self) -> float:
        """(chi^2 / dof)^(1/2): the scatter that is seen over the scatter that is expected."""
        return math.sqrt(self.chi2 / self.dof)


def consistency_from(chi2: float, dof: int) -> Consistency:
    """Return the outcome of the test for this value of chi-squared."""
    return Consistency(chi2, dof, chi_squared_tail(chi2, dof))


def least_squares(x: Vector, covariance: Covariance) -> tuple[Vector, float]:
    """Return the weights w = V^-1 1 / (1'V^-1 1), and the variance 1 / (1'V^-1 1) of w'x."""
    precision = covariance.solve(np.ones_like(x))
    return precision / precision.sum(), float(1 / precision.sum())


def chi_squared_test(x: Vector, covariance: Covariance) -> Consistency:
    """Test whether the values agree with their weighted mean."""
    weights, _ = least_squares(x, covariance)
    offsets = x - x[0]  # Identical values then give residuals of exactly zero.
    residuals = offsets - weights @ offsets
    chi2 = max(0.0, float(residuals @ covariance.solve(residuals)))
    return consistency_from(chi2, len(x) - 1)


def chi_squared_tail(chi2: float, dof: int) -> float:
    """Return the probability of a chi-squared larger than this one.

    The sums are Abramowitz and Stegun 26.4.4 and 26.4.5. Importing SciPy for them would triple
    the time of a run.
    """
    half = chi2 / 2
    if half <= 0:
        return 1.0
    if dof % 2 == 1:
        first_order = 0.5
        normal_tail = math.erfc(math.sqrt(half))
    else:
        first_order = 0.0
        normal_tail = 0.0
    orders = (first_order + k for k in range(dof // 2))
    terms = (math.exp(a * math.log(half) - half - math.lgamma(a + 1)) for a in orders)
    return min(1.0, math.fsum(terms) + normal_tail)


@dataclass(frozen=True)
class OutlierTest:
    """A test that proposes a member as an outlier if abs(D_i) is over `limit` times its scale.

    Only a decision removes a result that is proposed.
    """

    limit: float
    after_chi_squared: bool = True  # Whether it is made only if the chi-squared test fails.
    # The power-moderated mean's scale is u_R (1/w_i - 1)^(1/2); the others' is u(D_i).
    scale_from_weight: bool = False

    def proposed(
        self, sample: Sample, estimate: Estimate, u_d: Vector, consistency: Consistency | None
    ) -> dict[int, float]:
        """Return the normalized error of each proposed result, by its position in the sample.

        The normalized error is abs(x_i - x_R) over its scale, which is u(D_i), given as `u_d`. Only
        results in the reference value are tested. Some tests apply only once the chi-squared test,
        `consistency`, has been made and has failed.
        """
        if self.after_chi_squared and (consistency is None or consistency.consistent):
            return {}
        members = np.flatnonzero(sample.is_member)
        scale = u_d[members]
        if self.scale_from_weight and estimate.weights is not None:
            scale = _scale_from_weights(sample, estimate.u, estimate.weights)
        distance = np.abs(sample.x[members] - estimate.value)
        # A scale of 0 gives no normalized error, so that result cannot be tested.
        beyond = np.flatnonzero((distance > self.limit * scale) & (scale > 0))
        return {int(members[i]): float(distance[i] / scale[i]) for i in beyond}


def _scale_from_weights(sample: Sample, u_reference: float, w: Vector) -> Vector:
    """Return the members' scales in the power-moderated mean's test, u_R (1/w_i - 1)^(1/2).

    `u_reference` is that for independent results. Correlated ones add their covariance terms, and
    then have at least the u(D_i) that propagation gives.
    """
    member = sample.is_member
    variances = u_reference**2 * np.maximum(1 / w[member] - 1, 0.0)
    if len(sample.members.covariance.correlated_positions):
        from keycomp.statistics.partial_correlations import covariance_terms

        terms = covariance_terms(sample.covariance, w)[1][member]
        if_independent = (1 - 2 * w) * sample.u**2 + np.sum((w * sample.u) ** 2)
        at_least = np.where(terms != 0, if_independent[member], 0.0)
        variances = np.maximum(np.maximum(variances, at_least) + terms, 0.0)
    return np.asarray(np.sqrt(variances))
