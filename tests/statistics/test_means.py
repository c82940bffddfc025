"""The three means against other programs, and against small cases worked by hand."""

import math

import numpy as np
import pytest
from scipy.stats import chi2

import keycomp
from keycomp.statistics.consistency import chi_squared_tail

from support import EXPECTED, PEERS, checks, evaluated, folder, of_lists


@pytest.mark.parametrize("name", EXPECTED)
@pytest.mark.parametrize("method", ["pmm", "weighted-mean"])
def test_peers(name, method):
    peer, ours = EXPECTED[name][method], evaluated(PEERS / f"{name}.csv", method).measurand
    # The peers' figures are stored to 12 digits.
    close = {"abs": peer["rel_tol_of_u"] * peer["u"], "rel": 5e-12}
    assert (ours.reference.value, ours.reference.u) == pytest.approx(
        (peer["value"], peer["u"]), **close
    )
    for lab, doe in peer["doe"].items():
        assert (ours.result(lab).D, ours.result(lab).U) == pytest.approx(
            (doe["D"], doe["U_k2"]), **close
        )
    if method == "pmm":
        reference, root = ours.reference, peer["converged"]
        assert (reference.value, reference.u, reference.tau) == pytest.approx(
            (root["value"], root["u"], root["tau"]), rel=1e-9
        )
    else:
        assert (ours.consistency.chi2, ours.consistency.p) == pytest.approx(
            (peer["chi2"], peer["p"]), rel=1e-8, abs=0
        )


def test_generalised_least_squares_gives_codata_g(tmp_path):
    peer = EXPECTED["newtonian-g"]["weighted-mean-correlated"]
    settings = "".join(
        f'[[correlation]]\nlabs = ["{a}", "{b}"]\nr = {r}\n' for a, b, r in peer["correlations"]
    )
    ours = evaluated(
        folder(tmp_path, settings, (PEERS / "newtonian-g.csv").read_text()), "weighted-mean"
    ).measurand
    assert (ours.reference.value, ours.reference.u, ours.consistency.chi2) == pytest.approx(
        (peer["value"], peer["u"], peer["chi2"]), rel=1e-11, abs=0
    )


def test_two_laboratories():
    ours = of_lists([10, 11], [1, 2], "weighted-mean").measurand
    assert (ours.reference.value, ours.reference.u) == pytest.approx((10.2, 0.89443), abs=5e-6)
    assert [(r.D, r.U / 2) for r in ours.results] == [
        pytest.approx(pair, abs=5e-6) for pair in [(-0.2, 0.44721), (0.8, 1.78885)]
    ]
    assert of_lists([10, 11], [1, 2], "pmm").measurand.reference.tau == 0


def test_identical_values():
    weighted = of_lists([5, 5, 5], [1, 2, 2], "weighted-mean").measurand
    assert (weighted.reference.value, weighted.reference.u) == pytest.approx((5, 0.81650), abs=5e-6)
    assert (weighted.consistency.chi2, weighted.consistency.p) == (0, 1)
    assert "tau = 0." in " ".join(str(of_lists([5, 5, 5], [1, 2, 2])).split())
    mean = of_lists([5, 5, 5], [1, 2, 2], "mean")
    assert mean.measurand.reference.u == pytest.approx(math.sqrt(1 + 4 + 4) / 3)
    assert checks(mean) == [("method", None)]


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-12, 0), (1e12, 0), (1, 1e9)])
def test_mandel_paule_tau_at_any_scale(scale, shift):
    ours = of_lists(np.array([10, 12, 17]) * scale + shift, np.array([1, 1, 2]) * scale)
    assert (ours.measurand.reference.tau / scale) ** 2 == pytest.approx(10.178908, abs=5e-7)


@pytest.mark.parametrize(
    ("x", "u", "tau"),
    [
        ([10, 14], [1, 1], 2.646),  # tau, not tau^2 = 7.
        ([0, 2, 4, 10], [1, 1, 1, 10], 1.536),  # metRology's Newton step overshoots to 0.
        ([1, 1.1, 0.9], [1, 1, 1], 0),  # PMM.py fails on consistent data.
    ],
)
def test_tau(x, u, tau):
    assert of_lists(x, u).measurand.reference.tau == pytest.approx(tau, abs=5e-4)


def test_an_excluded_laboratory_does_not_leak():
    ours = of_lists(
        [10, 12, 100], [1, 1, 1], "weighted-mean", in_reference=[True, True, False]
    ).measurand
    assert (ours.reference.value, ours.reference.u) == pytest.approx((11, 0.70711), abs=5e-6)
    assert [r.D for r in ours.results] == pytest.approx([-1, 1, 89])
    assert [r.U / 2 for r in ours.results] == pytest.approx([0.70711, 0.70711, 1.22474], abs=5e-6)


def test_pmm_proposes_an_outlier_and_keeps_it():
    evaluation = of_lists([10, 10.1, 9.9, 10.05, 9.95, 10, 10.02, 9.98, 11], [0.1] * 9)
    assert checks(evaluation) == [("slip", "I"), ("outlier", "I")]
    assert evaluation.measurand.reference.value == pytest.approx(91 / 9)


def test_one_result_gives_no_reference_value():
    evaluation = of_lists([10, 11], [1, 1], in_reference=[True, False])
    assert evaluation.measurand.reference is None
    assert evaluation.measurand.result("A").D is None
    assert evaluation.measurand.pairs.between("B", "A") == pytest.approx((1, 2 * math.sqrt(2)))
    assert "No reference value" in str(evaluation)


def test_an_assigned_value_is_independent_of_every_result():
    reference = {"method": "assigned", "value": "0.0100(3) MBq"}
    ours = of_lists([10.5], [0.4], unit="kBq", reference=reference).measurand
    assert (ours.result("A").D, ours.result("A").U) == pytest.approx((0.5, 1.0))
    with pytest.raises(keycomp.InputError, match="needs a value"):
        of_lists([1, 2], [1, 1], "assigned")


def test_leading_digits_cost_no_precision():
    ours = of_lists(["429228004229873.01", "429228004229873.04"], [0.02, 0.02], "mean").measurand
    assert [r.D for r in ours.results] == pytest.approx([-0.015, 0.015], rel=1e-12)


@pytest.mark.parametrize("dof", [1, 2, 5, 18, 999, 100_000])
def test_chi_squared_tail_against_scipy(dof):
    for p in (0.999, 0.5, 0.05, 1e-30):
        assert chi_squared_tail(chi2.isf(p, dof), dof) == pytest.approx(p, rel=1e-8, abs=0)
