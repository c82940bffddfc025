"""What holds for every method, and cases worked out independently."""

import json
import math
from itertools import combinations

import jsonschema
import numpy as np
import pytest
from scipy import integrate, stats

import keycomp
from keycomp.statistics.methods import METHODS, WHEN_TO_USE
from keycomp.statistics.numerics import t95

from support import EXAMPLES, PEERS, checks, folder

pytestmark = pytest.mark.slow

COMPUTED = [name for name, method in METHODS.items() if method.estimator]
each_method = pytest.mark.parametrize("method", COMPUTED)
X, U = np.array([10.0, 12, 17, 11, 13.5]), np.array([1.0, 1, 2, 0.5, 1.5])


def fit(x, u, method, more=None, labs=None, **options):
    comparison = keycomp.from_results(
        labs or [f"L{i}" for i in range(len(x))], x, u, **(more or {})
    )
    return keycomp.evaluate(comparison, method, **{"draws": 8000} | options)


def figures(measurand, scale=1, shift=0):
    reference = measurand.reference
    places = [(value / scale - shift) for value in (reference.value, *reference.interval95)]
    sizes = [
        reference.u,
        reference.tau or 0,
        *(f for r in measurand.results for f in (r.D, r.U)),
        *measurand.pairs.U.ravel(),
    ]
    return places + [size / scale for size in sizes]


@each_method
def test_no_dependence_on_unit_origin_or_order(method):
    more = {"dof": [4, None, 10, None, 30], "in_reference": [True] * 4 + [False]}
    base = fit(X, U, method, more).measurand
    for scale, shift in ((1e-12, 0), (1e12, 0), (1, 1e9)):
        moved = fit((X + shift) * scale, U * scale, method, more).measurand
        assert figures(moved, scale, shift) == pytest.approx(figures(base), abs=1e-5)
    backwards = fit(
        X[::-1], U[::-1], method, {key: items[::-1] for key, items in more.items()}
    ).measurand
    assert [r.U for r in backwards.results] == pytest.approx([r.U for r in base.results][::-1])


@each_method
@pytest.mark.parametrize(
    ("x", "u"),
    [
        ([10, 11], [1, 2]),
        ([5, 5, 5], [1, 2, 2]),
        ([1, 1, 1, 2, 5], [1] * 5),
        ([0, 0.001, 1e4], [1e-3, 1e-3, 1]),
    ],
)
def test_awkward_data_give_a_sound_answer(method, x, u):
    evaluation = fit(x, u, method)
    reference = evaluation.measurand.reference
    assert min(x) - reference.u <= reference.value <= max(x) + reference.u
    assert 0.01 * min(u) < reference.u < 3 * (np.ptp(x) + max(u))
    assert reference.interval95[0] < reference.value < reference.interval95[1]
    assert all(0 < r.U < math.inf for r in evaluation.measurand.results)
    assert "L0 against L1" in evaluation.explain("L0", "L1")


@each_method
def test_links_explanations_the_schema_and_the_report(run, tmp_path, method):
    options = (EXAMPLES / "co-58", "--method", method, "--draws", 8000)
    content = json.loads(run("evaluate", *options, "--json").out)
    jsonschema.validate(content, json.loads(run("schema").out))
    assert all(r["U"] > 0 for r in content["measurands"][0]["results"])
    assert "Shares of the variance" in run("explain", *options, "KRISS").out
    assert run("report", *options, "-o", tmp_path / "r.html").status == 0
    assert METHODS[method].title in (tmp_path / "r.html").read_text("utf-8")


def test_small_cases_of_dark_uncertainty():
    paule = fit(X[:3], U[:3], "mandel-paule").measurand.reference
    assert (paule.tau**2, paule.value, paule.u) == pytest.approx(
        (10.178908, 12.696485, 2.002261), abs=1e-6
    )
    assert fit(
        X[:3] + 1e9, U[:3], "dersimonian-laird"
    ).measurand.reference.tau ** 2 == pytest.approx(6)
    assert fit(
        [0, 2, 4, 10], [1, 1, 1, 10], "mandel-paule"
    ).measurand.reference.tau == pytest.approx(1.536, abs=5e-4)
    two = fit([10, 11], [1, 2], "dersimonian-laird").measurand
    assert (two.reference.tau, two.reference.value, two.results[0].u_D) == pytest.approx(
        (0, 10.2, 0.44721), abs=5e-6
    )


@pytest.mark.parametrize("method", ["dersimonian-laird", "mandel-paule", "reml"])
def test_dark_uncertainty_in_and_out_of_u(method):
    # tau^2 = 7, and the reference is 12 with u = 2.
    more = {"in_reference": [True, True, False]}
    dark, plain = (
        fit([10, 14, 20], [1, 1, 1], method, more, dark_uncertainty=on).measurand
        for on in (True, False)
    )
    assert [r.u_D**2 for r in dark.results] == pytest.approx([8 - 4, 8 - 4, 8 + 4])
    assert [r.u_D**2 for r in plain.results] == pytest.approx([0.5, 0.5, 1.5])
    assert (dark.pairs.U[0, 1], plain.pairs.U[0, 1]) == pytest.approx((2 * 4, 2 * math.sqrt(2)))


def test_knapp_hartung_scales_once_and_never_to_zero():
    x, u = np.array([0.0, 0.1, 10]), np.array([0.1, 0.1, 2])
    plain, adjusted = (
        fit(x, u, "dersimonian-laird", knapp_hartung=on).measurand.reference for on in (False, True)
    )
    q = np.sum((x - plain.value) ** 2 / (u**2 + plain.tau**2)) / 2
    assert q > 1
    assert adjusted.u == pytest.approx(plain.u * math.sqrt(q))
    assert adjusted.interval95[1] - adjusted.value == pytest.approx(
        stats.t.ppf(0.975, 2) * adjusted.u
    )
    assert fit(
        [5, 5, 5], [1, 2, 2], "reml", knapp_hartung=True
    ).measurand.reference.u == pytest.approx(0.81650, abs=5e-6)
    assert ("option", None) in checks(fit(x, u, "pmm", knapp_hartung=True))


@pytest.mark.parametrize("dof", [1, 2, 3, 10, 499, 501, 10**5])
def test_student_quantile_against_scipy(dof):
    assert t95(dof) == pytest.approx(stats.t.ppf(0.975, dof), rel=1e-7)


def test_leave_one_out_k_en_and_relative():
    evaluation = fit([10, 12, 17], [1, 1, 1], "weighted-mean", leave_one_out=True, k=3)
    third = evaluation.measurand.results[2]
    big_u = 3 * math.sqrt(1.5)
    assert (third.D, third.U, third.En, third.D_rel, third.U_rel) == pytest.approx(
        (6, big_u, 6 / big_u, 6 / 13, big_u / 13)
    )
    assert "17.000 - 11.000 = 6.000" in evaluation.explain("L2")
    with pytest.raises(keycomp.InputError, match="three results"):
        fit([1, 2], [1, 1], "mean", leave_one_out=True)


def test_the_weighted_median_of_1_2_3_is_2():
    assert [
        fit(x, [1] * len(x), "weighted-median").measurand.reference.value
        for x in ([1, 2, 3], [1, 2, 3, 4])
    ] == [2, 2.5]


def test_the_median_of_three_equal_gaussians():
    reference = fit([0, 0, 0], [1, 1, 1], "median", draws=200_000).measurand.reference
    assert (reference.value, reference.u) == pytest.approx(
        (0, math.sqrt(1 - math.sqrt(3) / math.pi)), abs=0.005
    )


def test_the_median_draws_with_the_correlation():
    more = {"correlations": [{"labs": ["L0", "L1"], "r": 0.8}]}
    assert fit(
        [0, 1], [1, 1], "median", more, draws=200_000
    ).measurand.reference.u == pytest.approx(math.sqrt(0.9), rel=0.01)


def test_correlated_gauss_against_direct_integration():
    x, v = X[:3], np.diag(U[:3] ** 2) + 0.7 * np.array([[0, 1, 0], [1, 0, 0], [0, 0, 0]])
    mu, angle = np.linspace(-60, 86, 1461), np.linspace(0, np.pi / 2, 301)[:-1] + np.pi / 1200
    w = U[:3] ** -2 / np.sum(U[:3] ** -2)
    from_covariances = 2 * w[0] * w[1] * 0.7  # K in the manual, which widens the prior.
    prior = stats.t.pdf(mu, 3, x.mean(), 0.5774 * math.sqrt(x.var(ddof=1) + 400 * from_covariances))
    taus = 1.4826 * 2 * np.tan(angle)  # Half-Cauchy quantiles; the MAD is 1.4826 times 2.
    p = prior * sum(
        stats.multivariate_normal(x, v + tau**2 * np.eye(3)).pdf(np.outer(mu, np.ones(3)))
        for tau in taus
    )
    mean = integrate.trapezoid(p * mu) / integrate.trapezoid(p)
    evaluation = fit(
        x, U[:3], "hierarchical-gauss", {"correlations": [{"labs": ["L0", "L1"], "r": 0.7}]}
    )
    assert evaluation.measurand.reference.value == pytest.approx(mean, abs=1e-3)
    assert checks(evaluation) == []
    assert ("correlations", None) in checks(
        fit(x, U[:3], "hierarchical-laplace", {"correlations": [{"labs": ["L0", "L1"], "r": 0.7}]})
    )


@pytest.mark.parametrize("seed", range(12))
def test_the_largest_consistent_subset_against_enumeration(seed):
    generator = np.random.default_rng(seed)
    x, u = generator.normal(0, 3, 9), generator.uniform(0.3, 2, 9)

    def merit(subset):
        w = u[list(subset)] ** -2
        chi2 = w @ (x[list(subset)] - np.average(x[list(subset)], weights=w)) ** 2
        return chi2 < limits[len(subset) - 2], len(subset), -chi2

    limits = stats.chi2.isf(0.05, range(1, 9))
    best = max((s for n in range(2, 10) for s in combinations(range(9), n)), key=merit)
    results = fit(x, u, "largest-consistent-subset").measurand.results
    assert tuple(i for i, r in enumerate(results) if r.in_reference) == best


def test_the_largest_consistent_subset_of_sixty():
    x = np.concatenate([np.linspace(-1, 1, 35), 20 + 7 * np.arange(25)])
    assert [
        r.in_reference for r in fit(x, np.ones(60), "largest-consistent-subset").measurand.results
    ] == [True] * 35 + [False] * 25


@pytest.mark.parametrize(
    ("method", "words"),
    [("largest-consistent-subset", "no two results"), ("decision-tree", "three results")],
)
def test_clear_refusals(method, words):
    with pytest.raises(keycomp.InputError, match=words):
        fit([0, 100], [1, 1], method)


def test_a_seed_repeats_and_too_few_draws_warn(run):
    one, again, other = (fit(X, U, "median", seed=seed).measurand for seed in (1, 1, 2))
    assert one.reference == again.reference != other.reference
    assert abs(one.reference.value - other.reference.value) < 6 * one.monte_carlo.value_error
    assert (
        "has not converged"
        in run(
            "evaluate", PEERS / "pcb28.csv", "--method", "weighted-median", "--draws", 1000
        ).words
    )
    assert (
        "(100000 draws, seed 1)" in run("evaluate", PEERS / "pcb28.csv", "--method", "median").words
    )


def test_settings_in_the_record_yield_to_flags(run, tmp_path):
    path = folder(
        tmp_path,
        '[reference]\nmethod = "reml"\nk = 3\ndark_uncertainty = false\n',
        "lab,value,u\nA,10,1\nB,14,1\n",
    )
    found = [
        json.loads(run("evaluate", path, "--json", *flags).out)["measurands"][0]["results"][0]["U"]
        for flags in ([], ["--dark-uncertainty"])
    ]
    assert found == pytest.approx([3 * math.sqrt(0.5), 3 * 2])


def test_methods_and_compare(run, tmp_path):
    assert all(name in run("methods").out for name in WHEN_TO_USE)
    options = ("compare", PEERS / "pcb28.csv", "--draws", 8000)
    (content,) = json.loads(run(*options, "--json", "-o", tmp_path / "m.svg").out)["measurands"]
    assert [m["method"] for m in content["methods"]] == COMPUTED
    assert content["decision_tree"] == "hierarchical-gauss"
    assert "weighted-mean" in content["verdict_depends"]["NRC"]
    assert "reml" not in content["verdict_depends"]["NRC"]
    assert "linear-pool" in (tmp_path / "m.svg").read_text("utf-8")
    assert max(map(len, run(*options).out.splitlines())) <= 80


def test_one_dominant_result_does_not_cancel_tau():
    # In the limit, Q = 1 + 4 + 100 and c = 6.
    assert fit(
        [1, 2, 3, 11], [1e-9, 1, 1, 1], "dersimonian-laird"
    ).measurand.reference.tau ** 2 == pytest.approx(17)


def test_leave_one_out_leaves_the_laboratory_out_whichever_result_is_shown():
    evaluation = keycomp.evaluate(keycomp.load(EXAMPLES / "yb-169"), "mean", leave_one_out=True)
    others = [76650, 77100, 77570, 76750, 78500]
    assert evaluation.measurand.result("NIST").D == pytest.approx(77810 - np.mean(others))
