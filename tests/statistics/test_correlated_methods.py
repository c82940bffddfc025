"""What correlations, own uncertainties and the Birge ratio must do under every method.

The expected values follow from x_i = mu + c + e_i: the common error c leaves every difference
alone, and adds its variance to that of any reference value.
"""

import gc
import math
import tracemalloc
from itertools import combinations

import numpy as np
import pytest

import keycomp
from keycomp.documents.blocks import plain_text
from keycomp.documents.scale import Scale
from keycomp.statistics.analysis import analyse
from keycomp.statistics.covariance import Covariance, Source
from keycomp.statistics.methods import METHODS
from keycomp.statistics.sample import Sample, Settings
from keycomp.views.method_text import reference_details

from support import TRIALS, checks, evaluated, write

pytestmark = pytest.mark.slow

NUMBERS = TRIALS / "numbers"
COMPUTED = [name for name, method in METHODS.items() if method.estimator]
each_method = pytest.mark.parametrize("method", COMPUTED)
each_but_mean = pytest.mark.parametrize("method", [name for name in COMPUTED if name != "mean"])
LABS = list("ABCDEF")
ONE_OUTSIDE = [True] * 5 + [False]


def drawn(seed):
    generator = np.random.default_rng(seed)
    return 1e6 + generator.normal(0, 1.3, 6), generator.uniform(0.6, 1.4, 6)


def fit(x, u, method, correlations=(), member=ONE_OUTSIDE, **options):
    comparison = keycomp.from_results(
        LABS[: len(x)], x, u, in_reference=member[: len(x)], correlations=list(correlations)
    )
    return keycomp.evaluate(comparison, method, draws=4000, **options)


def source(u, labs=LABS, **more):
    return [{"source": "standard", "labs": labs, "u": str(u), **more}]


def coefficients(r):
    return [{"labs": [LABS[i], LABS[j]], "r": r(i, j)} for i, j in combinations(range(6), 2)]


def differences(measurand):
    return [f for r in measurand.results for f in (r.D, r.U)] + list(measurand.pairs.U.ravel())


def beside_the_kcrv(evaluation):
    return plain_text(reference_details(evaluation.measurand, Scale(None)))


def unused(evaluation):
    return "cannot use the correlations" in beside_the_kcrv(evaluation)


@each_but_mean
@pytest.mark.parametrize("seed", [1, 2])
def test_a_common_source_cancels_in_d_and_stays_whole_in_u_r(method, seed):
    (x, own), c = drawn(seed), 1.5 * seed
    plain, u = fit(x, own, method).measurand, np.hypot(own, c)
    statements = {
        "absolute": (source(c), 1e-6),
        "factors": (source(c / 2, factor=[2] * 6), 1e-6),
        "coefficients": (coefficients(lambda i, j: c**2 / (u[i] * u[j])), 1e-6),
        "relative": (source(f"{c / 1e4} %"), 1e-3),  # Not quite c: the values differ.
    }
    for name, (correlations, tolerance) in statements.items():
        evaluation = fit(x, u, method, correlations)
        found = evaluation.measurand
        expected = pytest.approx(differences(plain), rel=tolerance, abs=tolerance)
        assert differences(found) == expected, name
        assert found.reference.u == pytest.approx(math.hypot(plain.reference.u, c), rel=tolerance)
        assert np.ptp(found.reference.interval95) > 3.9 * c
        assert not unused(evaluation), name


@each_but_mean
@pytest.mark.parametrize("option", ["leave_one_out", "knapp_hartung", "birge"])
def test_a_common_source_with_each_option(method, option):
    x, own = drawn(3)
    plain = fit(x, own, method, **{option: True}).measurand
    found = fit(x, np.hypot(own, 2), method, source(2), **{option: True}).measurand
    assert differences(found) == pytest.approx(differences(plain), abs=1e-5)
    assert found.reference.u == pytest.approx(math.hypot(plain.reference.u, 2))


@each_but_mean
def test_a_result_that_lacks_the_common_source_sees_all_of_it(method):
    x, own = drawn(4)
    plain = fit(x, own, method).measurand
    found = fit(x, np.hypot(own, [3] * 5 + [0]), method, source(3, LABS[:5])).measurand
    assert found.result("F").u_D == pytest.approx(math.hypot(plain.result("F").u_D, 3), rel=0.04)
    assert found.pairs.between("F", "A")[1] > 1.9 * 3


@each_but_mean
def test_a_common_source_of_unequal_sizes_is_not_averaged_away(method):
    x, u = drawn(5)
    one_r = fit(x, u, method, coefficients(lambda *_: 0.64)).measurand
    as_source = fit(x, u, method, source(0.8, factor=u.tolist())).measurand
    assert differences(one_r) == pytest.approx(differences(as_source), abs=1e-5)
    assert one_r.reference.u == pytest.approx(as_source.reference.u)
    weights = [r.weight for r in one_r.results]
    assert one_r.reference.u > 0.8 * (u.min() if None in weights else weights @ u)


@each_method
def test_a_result_that_is_wholly_the_common_source(method):
    found = fit([10, 10.4, 9.7, 10.2], [0.5, 0.7, 0.8, 0.7], method, source(0.5, LABS[:4]))
    assert found.measurand.reference.u >= 0.4999 or method == "mean"
    assert all(0 <= r.U < 5 for r in found.measurand.results)


def test_the_mean_says_that_it_leaves_the_common_part_out():
    x, own = drawn(1)
    evaluation = fit(x, np.hypot(own, 2), "mean", source(2))
    assert evaluation.measurand.reference.u == pytest.approx(x[:5].std(ddof=1) / math.sqrt(5))
    assert "leaves out the part common" in beside_the_kcrv(evaluation)
    full = fit(x, np.hypot(own, 2), "mean", source(2), propagation="full")
    assert full.measurand.reference.u > 2
    assert "leaves out" not in beside_the_kcrv(full)


@each_method
def test_a_partial_correlation_is_used_or_said_to_be_unused(method):
    x, u = drawn(6)
    plain, evaluation = fit(x, u, method), fit(x, u, method, [{"labs": ["A", "B"], "r": 0.5}])
    before, after = plain.measurand.reference, evaluation.measurand.reference
    moved = max(abs(after.u - before.u), abs(after.value - before.value)) > 1e-3
    assert moved or unused(evaluation)
    assert unused(evaluation) == (("correlations", None) in checks(evaluation))


@each_method
@pytest.mark.parametrize("member", [True, False])
def test_a_large_own_u_counts_in_u_and_in_the_pairs(method, member):
    x, u = drawn(7)
    u[5] = 40
    found = fit(x, u, method, member=[True] * 5 + [member]).measurand
    # A member with the weight 1/6 keeps at least 2/3 of its own variance.
    assert found.result("F").U > 1.87 * 40 * (math.sqrt(2 / 3) if member else 1)
    assert min(found.pairs.U[5, :5]) > 1.87 * 40


@each_method
def test_correlated_results_in_another_unit_and_origin(method):
    x, own = drawn(8)

    def figures(scale, shift):
        correlations = [*source(2 * scale, LABS[:5]), {"labs": ["A", "F"], "r": 0.1}]
        u = np.hypot(own, 2) * scale
        found = fit((x - shift) * scale, u, method, correlations, birge=True).measurand
        sizes = np.array([found.reference.u, *differences(found)]) / scale
        return [found.reference.value / scale + shift, *sizes]

    assert figures(1e-9, 1e6) == pytest.approx(figures(1, 0), abs=1e-5)


@each_method
def test_birge_is_the_same_as_stating_the_larger_uncertainties(method):
    x, u = drawn(9)
    scaled = fit(x, u * 0.7, method, birge=True)
    ratio = scaled.measurand.consistency.birge_ratio
    assert ratio > 1
    stated = fit(
        x, u * 0.7 * ratio, method, member=[r.in_reference for r in scaled.measurand.results]
    )
    assert differences(scaled.measurand) == pytest.approx(differences(stated.measurand), abs=1e-5)
    assert "Birge ratio" in scaled.explain("A", "B")


def test_birge_never_shrinks():
    on, off = (fit([1, 1.1, 0.9], [1] * 3, "weighted-mean", birge=b) for b in (True, False))
    assert on.measurand.reference == off.measurand.reference
    assert "not scaled" in beside_the_kcrv(on)


@each_method
def test_degrees_of_freedom_are_used_or_said_to_be_unused(method):
    x, u = drawn(10)
    plain, given = (
        keycomp.evaluate(keycomp.from_results(LABS, x, u, **more), method, draws=4000)
        for more in ({}, {"dof": [3] * 6})
    )
    same = differences(plain.measurand) == differences(given.measurand)
    assert same == (("dof", None) in checks(given))


def test_the_trials():
    # u_R^2 = 0.66^2 + (1 - 0.66^2) / 6, and u^2(D) = (1 - 0.66^2) 5 / 6.
    common = evaluated(NUMBERS / "common-source").measurand
    assert (common.reference.u, common.results[0].U) == pytest.approx((0.7278, 1.3716), abs=1e-4)
    assert (
        evaluated(NUMBERS / "common-source-large", "hierarchical-gauss").measurand.reference.u > 0.9
    )
    pool = evaluated(NUMBERS / "pool-pairs.csv", "linear-pool").measurand
    assert 3.9 < pool.pairs.between("E", "A")[1] < 4.1
    # With equal u, the scaled u_R is s / sqrt(n).
    birge = evaluated(NUMBERS / "birge.csv", "weighted-mean", birge=True).measurand
    assert birge.reference.u == pytest.approx(1.45297, abs=5e-6)


def test_the_middle_of_three_separated_results_has_no_en_of_noise():
    evaluation = fit([0, 10, 20], [1, 1, 1], "median")
    middle = evaluation.measurand.result("B")
    assert middle.U == pytest.approx(1.96, abs=1e-3)
    assert abs(middle.En) < 0.05
    assert "B is itself the median" in evaluation.findings[0].message


def test_the_adaptive_leave_one_out_allows_for_correlations():
    # u^2(D_A) = 1 + 1/5 - 2 r / 5, but for the few draws with a dark uncertainty.
    x, member = [0, 0.01, -0.01, 0.02, 0, 0.01], [True] * 6
    plain, correlated = (
        fit(x, [1] * 6, "adaptive-weighted-average", c, member, leave_one_out=True).measurand
        for c in ([], [{"labs": ["A", "B"], "r": 0.9}])
    )
    ratio = correlated.result("A").u_D / plain.result("A").u_D
    assert ratio == pytest.approx(math.sqrt(0.84 / 1.2), rel=0.01)


def test_pmm_says_that_u_leaves_tau_out(run):
    assert "leaves the dark uncertainty out" in run("evaluate", NUMBERS / "birge.csv").words


@each_method
def test_no_draws_are_kept_and_an_explanation_draws_the_same_again(method, tmp_path):
    rows = [f"{lab},{x},{u}" for lab, x, u in zip(LABS, *drawn(11), strict=True)]
    path = write(tmp_path / "t.csv", "\n".join(["lab,value,u", *rows]))
    evaluated(path, method, draws=1000)  # Imports what it needs.
    tracemalloc.start()
    found = evaluated(path, method, draws=8000).measurand
    gc.collect()
    kept = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert kept < 60_000  # One row of draws is 64 000 bytes.
    if law := found.workings.estimate.law:
        assert law.bilateral(0, 1)[1] == found.pairs.U[0, 1]


@pytest.mark.parametrize("method", ["pmm", "weighted-mean", "mandel-paule"])
def test_a_common_source_cancels_for_a_linked_result_too(method):
    def linked_last(x, own, c):
        common = Source("standard", np.arange(6), np.full(6, c))
        covariance = Covariance(LABS, np.hypot(own, c), (common,))
        member = np.array(ONE_OUTSIDE)
        sample = Sample(x, covariance, np.full(6, np.inf), member, ~member)
        return analyse(METHODS[method], sample, Settings()).U

    assert linked_last(*drawn(12), 3.0) == pytest.approx(linked_last(*drawn(12), 0.0))
