"""Every method against the other programs' results, within the tolerances stored with them."""

from functools import cache

import numpy as np
import pytest

from support import EXPECTED, PEERS, evaluated, folder

pytestmark = pytest.mark.slow

each_set = pytest.mark.parametrize("name", EXPECTED)
WITH_NICOB = [
    name
    for name in EXPECTED
    if "doe_leave_one_out" in EXPECTED[name].get("nicob-dersimonian-laird-doe", {})
]


@cache
def ours(name, method, pairs=False, **options):
    return evaluated(PEERS / f"{name}.csv", method, pairs=pairs, **options).measurand


def check_reference(reference, peer):
    def tolerance(key):
        return peer.get(f"{key}_rel_tol_of_u", peer["rel_tol_of_u"]) * peer["u"]

    # The peers' figures are stored to 12 digits.
    assert reference.value == pytest.approx(peer["value"], abs=tolerance("value"), rel=5e-12)
    assert reference.u == pytest.approx(
        peer["u"], abs=tolerance("u"), rel=peer.get("u_rel_tol", 5e-12)
    )
    assert reference.tau == (
        pytest.approx(peer["tau"], abs=tolerance("tau")) if "tau" in peer else None
    )


def check_doe(measurand, peer, key="U95", table="doe"):
    assert measurand.k is None
    expected = {lab: doe[key] for lab, doe in peer[table].items()}
    assert {lab: measurand.result(lab).U for lab in expected} == pytest.approx(
        expected, rel=peer["doe_rel_tol_of_U95"]
    )


@each_set
@pytest.mark.parametrize(
    "method", ["dersimonian-laird", "mandel-paule", "reml", "largest-consistent-subset"]
)
def test_deterministic(name, method):
    peer, measurand = EXPECTED[name][method], ours(name, method)
    check_reference(measurand.reference, peer)
    if "members" in peer:
        assert {r.lab for r in measurand.results if r.in_reference} == set(peer["members"])
        assert measurand.consistency.chi2 == pytest.approx(peer["chi2"])


def test_reml_with_correlations(tmp_path):
    peer = EXPECTED["newtonian-g"]["reml-correlated"]
    settings = "".join(
        f'[[correlation]]\nlabs = ["{a}", "{b}"]\nr = {r}\n' for a, b, r in peer["correlations"]
    )
    path = folder(tmp_path, settings, (PEERS / "newtonian-g.csv").read_text())
    check_reference(evaluated(path, "reml").measurand.reference, peer)


@each_set
@pytest.mark.parametrize(
    "method",
    ["adaptive-weighted-average", "weighted-median", "linear-pool", "hierarchical-skew-student"],
)
def test_monte_carlo(name, method):
    peer, measurand = EXPECTED[name][method], ours(name, method)
    check_reference(measurand.reference, peer)
    if "doe" in peer:
        check_doe(measurand, peer)
    width = peer["interval95"][1] - peer["interval95"][0]
    assert measurand.reference.interval95 == pytest.approx(
        peer["interval95"], abs=peer["doe_rel_tol_of_U95"] * width
    )


@pytest.mark.parametrize("name", ["pcb28", "lead-in-solder", "co60"])
@pytest.mark.parametrize("method", ["adaptive-weighted-average", "hierarchical-skew-student"])
def test_without_dark_uncertainty(name, method):
    check_doe(ours(name, method, dark_uncertainty=False), EXPECTED[name][method], "U95_no_dark")


@each_set
@pytest.mark.parametrize("method", ["hierarchical-gauss", "hierarchical-laplace"])
def test_quadrature(name, method):
    peer, measurand = EXPECTED[name][method], ours(name, method)
    exact = peer["quadrature_not_a_peer"]
    check_reference(
        measurand.reference, exact["unrounded_priors"] | {"rel_tol_of_u": exact["rel_tol_of_u"]}
    )
    if name != "newtonian-g":  # There the peer's rounding of its prior's centre moves the value.
        check_reference(measurand.reference, peer)
        assert np.ptp(measurand.reference.interval95) == pytest.approx(
            np.ptp(exact["interval95"]), rel=0.01
        )
    check_doe(measurand, peer)
    check_doe(ours(name, method, dark_uncertainty=False), peer, "U95_no_dark")
    assert measurand.monte_carlo is None


@pytest.mark.parametrize(
    ("name", "method", "entry"),
    [
        (name, "adaptive-weighted-average", entry)
        for name, entries in EXPECTED.items()
        for entry in entries
        if "bilateral_U95" in entries[entry]
    ],
)
def test_the_consensus_builders_pairs(name, method, entry):
    peer, pairs = EXPECTED[name][entry], ours(name, method, pairs=True).pairs
    index = [pairs.labs.index(lab) for lab in peer["bilateral_U95"]["labs"]]
    assert pairs.U[np.ix_(index, index)] == pytest.approx(
        np.array(peer["bilateral_U95"]["U95"]), rel=peer["doe_rel_tol_of_U95"]
    )
    assert np.array_equal(pairs.D, -pairs.D.T)  # The peer's table does not change sign.


@pytest.mark.parametrize("name", WITH_NICOB)
def test_the_consensus_builders_leave_one_out(name):
    peer, method = EXPECTED[name]["nicob-dersimonian-laird-doe"], "adaptive-weighted-average"
    left_out = ours(name, method, leave_one_out=True)
    check_doe(left_out, peer, table="doe_leave_one_out")
    for lab, doe in peer["doe_leave_one_out"].items():
        assert left_out.result(lab).D == pytest.approx(doe["D"])


@each_set
def test_decision_tree(name):
    peer, measurand = EXPECTED[name]["decision-tree"], ours(name, "decision-tree")
    tree = measurand.decision_tree
    assert (tree.cochran_p, tree.shapiro_wilk_p) == pytest.approx(
        (peer["cochran_p"], peer["shapiro_wilk_p"]), rel=peer["p_rel_tol"], abs=0
    )
    assert tree.symmetry_p == pytest.approx(peer["symmetry_p"], abs=peer["symmetry_p_abs_tol"])
    assert measurand.reference == ours(name, peer["recommended"]).reference
