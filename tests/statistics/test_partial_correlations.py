"""A source that only some of the results share, under the methods that do not weight by it.

Five of six laboratories, each with u = 1, share a source s. For their plain mean,
u_R^2 = (6 + 20 s^2) / 36, and u^2(D) = 1 - 2 c + u_R^2, where a result's covariance with the mean
is c = (1 + 4 s^2) / 6 for the five, and 1 / 6 for F.
"""

import math

import numpy as np
import pytest

import keycomp
from keycomp.statistics.methods import METHODS

from support import checks, evaluated, folder

LABS = list("ABCDEF")
VALUES = [10.1, 10.4, 9.8, 10.0, 10.6, 9.5]
APPROXIMATE = ["weighted-median", "hierarchical-laplace", "hierarchical-skew-student"]


def five_share(s, method, values=VALUES, **options):
    correlations = [{"source": "s", "labs": LABS[:5], "u": str(s)}] if s else []
    comparison = keycomp.from_results(LABS, values, [1] * 6, correlations=correlations)
    return keycomp.evaluate(comparison, method, draws=4000, **options)


def causes(evaluation):
    return " ".join(finding.cause for finding in evaluation.findings)


@pytest.mark.parametrize("s", [0.3, 0.78, 0.99])
def test_pmm_has_the_covariances_in_u_r_and_in_u(s):
    evaluation = five_share(s, "pmm")
    found = evaluation.measurand
    variance = (6 + 20 * s**2) / 36
    assert found.reference.u == pytest.approx(math.sqrt(variance))
    assert found.result("A").U == pytest.approx(2 * math.sqrt(1 - (1 + 4 * s**2) / 3 + variance))
    assert found.result("F").U == pytest.approx(2 * math.sqrt(1 - 1 / 3 + variance))
    assert "does not allow" not in causes(evaluation)


def test_pmm_of_the_others_has_them_too():
    # Without F the source is common to the five: u^2(D_F) = 1 + s^2 + (1 - s^2) / 5. Without A,
    # u_R^2 = (5 + 12 s^2) / 25, and A's covariance with that mean is 4 s^2 / 5.
    found = five_share(0.78, "pmm", leave_one_out=True).measurand
    s2 = 0.78**2
    assert found.result("F").u_D ** 2 == pytest.approx(1 + s2 + (1 - s2) / 5)
    assert found.result("A").u_D ** 2 == pytest.approx(1 - 8 * s2 / 5 + (5 + 12 * s2) / 25)


def test_pmm_of_three_unequal_results_is_not_below_propagation():
    # With n = 3 the weights go as 1 / u, and the method's own u_R^2 is below the sum of (w u)^2.
    u = np.array([1, 1, 10])
    correlations = [{"labs": ["A", "B"], "r": 0.95}]
    comparison = keycomp.from_results(LABS[:3], [0, 0.1, 0.2], u, correlations=correlations)
    v = np.array([[1, 0.95, 0], [0.95, 1, 0], [0, 0, 100]])
    contrast = np.array([1, 0, 0]) - np.array([10, 10, 1]) / 21
    found = keycomp.evaluate(comparison, "pmm").measurand
    assert found.result("A").u_D ** 2 == pytest.approx(contrast @ v @ contrast)


def test_the_outlier_test_of_pmm_has_the_covariances():
    # Twelve results with u = 1, of which eleven share 0.9. The last lies 3.1 from the others, so
    # D = 3.1 * 11 / 12 = 2.84. Its u(D) is 0.96 without the source, and 1.26 with it.
    labs = [f"L{i}" for i in range(12)]

    def outliers(correlations):
        values = [0] * 11 + [3.1]
        comparison = keycomp.from_results(labs, values, [1] * 12, correlations=correlations)
        return [lab for check, lab in checks(keycomp.evaluate(comparison)) if check == "outlier"]

    assert outliers([]) == ["L11"]
    assert outliers([{"source": "s", "labs": labs[:11], "u": "0.9"}]) == []


def test_the_adaptive_average_has_the_covariances_in_u_r():
    found = five_share(0.78, "adaptive-weighted-average").measurand
    assert found.reference.u == pytest.approx(math.sqrt((6 + 20 * 0.78**2) / 36))


@pytest.mark.parametrize("method", APPROXIMATE)
def test_a_method_without_weights_is_widened_as_the_mean_is(method):
    plain, shared = (five_share(s, method).measurand for s in (0, 0.9))
    added = 20 * 0.9**2 / 36
    assert shared.reference.u**2 == pytest.approx(plain.reference.u**2 + added)
    assert shared.result("F").u_D ** 2 == pytest.approx(
        plain.result("F").u_D ** 2 + added, rel=0.05
    )
    assert shared.result("A").u_D == pytest.approx(plain.result("A").u_D, rel=0.05)


def test_hierarchical_gauss_is_not_below_the_bound_of_least_squares():
    # The five have a mean of the variance 0.81 + 0.19 / 5, and F has 1.
    bound = (1 / (0.81 + 0.19 / 5) + 1) ** -0.5
    found = five_share(0.9, "hierarchical-gauss").measurand.reference
    # The same posterior on a plain grid, from the priors in the manual.
    x = np.array(VALUES)
    v = np.eye(6)
    v[:5, :5] += 0.81 * (1 - np.eye(5))
    prior_scale = 0.5774 * math.sqrt(x.var(ddof=1) + 400 * 20 * 0.81 / 36)
    tau_scale = 1.4826 * np.median(np.abs(x - np.median(x)))
    mu = np.linspace(0, 20, 1001)
    r = x - mu[:, None]
    p = np.zeros(len(mu))
    for tau in np.arange(0.005, 8, 0.01):
        total = v + tau**2 * np.eye(6)
        chi2 = np.einsum("ij,jk,ik->i", r, np.linalg.inv(total), r)
        p += np.exp(-chi2 / 2) / math.sqrt(np.linalg.det(total)) / (1 + (tau / tau_scale) ** 2)
    p /= (1 + ((mu - x.mean()) / prior_scale) ** 2 / 3) ** 2
    mean = np.average(mu, weights=p)
    assert found.value == pytest.approx(mean, abs=1e-3)
    assert found.u == pytest.approx(math.sqrt(np.average((mu - mean) ** 2, weights=p)), rel=1e-3)
    assert found.u > bound


@pytest.mark.parametrize("method", [name for name in METHODS if METHODS[name].estimator])
def test_u_r_is_not_below_that_bound_unless_a_note_says_so(method):
    evaluation = five_share(0.9, method)
    is_above = evaluation.measurand.reference.u > 0.999 * (1 / (0.81 + 0.19 / 5) + 1) ** -0.5
    assert is_above or "The KCRV's uncertainty does not allow" in causes(evaluation)
    assert is_above or method == "mean"


def test_the_mean_of_identical_values_does_allow_for_them():
    evaluation = five_share(0.78, "mean", values=[10] * 6)
    assert evaluation.measurand.reference.u**2 == pytest.approx((6 + 20 * 0.78**2) / 36)
    assert "does not allow" not in causes(evaluation)


def test_a_source_that_convention_drops_from_a_linked_result_has_a_note(tmp_path):
    settings = (
        '[[link]]\ncode = "R"\nyear = 2021\nresults = "r.csv"\nfactor = "1.000(1)"\n'
        '[[correlation]]\nlabs = ["A", "P"]\nu = "8 %"\n'
    )
    direct = "lab,value,u\nA,10,1\nB,10,1\n"
    path = folder(tmp_path, settings, direct, r="lab,value,u\nP,10,1\nQ,10,1\n")
    assert "U of P leaves out what it shares" in causes(evaluated(path))
    full = evaluated(path, propagation="full")
    assert "leaves out what" not in causes(full)
    assert full.measurand.result("P").u_D ** 2 == pytest.approx(1 + 0.01**2 - 0.8**2 + 0.5)
