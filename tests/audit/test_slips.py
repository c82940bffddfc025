"""The screen for gross slips. Each slip is planted, so the right answer is known."""

import runpy

import numpy as np
import pytest

import keycomp
from keycomp.statistics.methods import METHODS

from support import EXAMPLES, ROOT, TRIALS, change, evaluated, example, folder, of_lists, write

pytestmark = pytest.mark.slow

NUMBERS = TRIALS / "numbers"


def slips(findings):
    return [finding for finding in findings if finding.check == "slip"]


def named(findings):
    return {finding.lab for finding in findings if finding.severity == "fault"}


@pytest.mark.parametrize(
    ("name", "lab"),
    [("masked-outlier", "Echo"), ("transposed-digits", "Bravo"), ("three-labs", "C")],
)
def test_check_names_the_slip_alone(name, lab):
    assert named(keycomp.check(NUMBERS / f"{name}.csv")) == {lab}


@pytest.mark.parametrize("method", [name for name, m in METHODS.items() if m.estimator])
def test_no_method_blames_the_victims(method):
    found = evaluated(NUMBERS / "transposed-digits.csv", method, pairs=False).findings
    assert {f.lab for f in found if f.lab} == {"Bravo"}
    assert len(slips(found)) == 1


@pytest.mark.parametrize(
    ("values", "u", "off"),
    [
        ([10.0, 10.1, 9.9, 20.0, 20.1], [0.1] * 5, "DE"),
        ([10.0, 10.1, 9.9, 20.0, 20.0], [0.1, 0.1, 0.1, 0.001, 0.001], "DE"),
        ([10.0, 10.1, 20.0, 35.0], [0.1] * 4, "CD"),
        ([10.0, 10.1, 1.0], [0.1, 0.1, 0.001], "C"),
        ([100.0, 100.1, 110.0, 115, 112], [0.1, 0.1, 0.1, 10, 10], "C"),
        ([10, 12, 14, 16, 18], [0.1] * 5, ""),  # All scatter, and none stands out.
        ([10, 20], [0.1] * 2, ""),
        ([10, 10, 10], [0.1] * 3, ""),
    ],
)
def test_few_results(values, u, off):
    assert [f.lab for f in slips(of_lists(values, u).findings)] == list(off)


@pytest.mark.parametrize(
    ("values", "u"), [([10.0, 10.1, 20.0, 20.1], [0.1] * 4), ([10, 20, 15], [0.1, 0.1, 30])]
)
def test_without_a_majority_nobody_is_blamed(values, u):
    (finding,) = slips(of_lists(values, u).findings)
    assert finding.lab is None
    assert "contradict each other" in finding.message


def test_a_common_source_hides_nothing():
    # u(C - mean of A and B) = (1.5 * 0.01)^(1/2) = 0.122, of which 1.95 is 16.
    shared = [{"source": "standard", "labs": ["A", "B", "C"], "u": 0.99**0.5}]
    assert not slips(of_lists([10.0, 10.1, 12.0], [1] * 3).findings)
    (finding,) = slips(
        of_lists([10.0, 10.1, 12.0], [1] * 3, "weighted-mean", correlations=shared).findings
    )
    assert finding.message.startswith("C is out of line: it lies 16 standard")


def test_measurands_and_results_outside_the_kcrv(tmp_path, run):
    rows = "m1,A,1.0,0.1,yes\nm1,B,1.1,0.1,yes\nm1,C,1.0,0.1,yes\n"
    rows += "m2,A,5.0,0.1,yes\nm2,B,5.1,0.1,yes\nm2,C,8.8,0.1,no\n"
    path = write(tmp_path / "t.csv", "measurand,lab,value,u,in_reference\n" + rows)
    assert [(f.measurand, f.lab) for f in slips(keycomp.check(path))] == [("m2", "C")]
    assert "FAULT [slip] m2: C is out of line" in run("check", path).words


@pytest.mark.parametrize(
    ("typed", "hint"),
    [
        ("7605,14", "swapped: 7065 in place of 7605"),
        ("5067,14", "swapped: 7065 in place of 5067"),
        ("706.5,14", "slipped: 7065 in place of 706.5"),
        ("70650,140", "slipped: 7065.0 in place of 70650"),
        ("7.065,0.014", "slipped: 7065 in place of 7.065"),
        ("8888,14", None),
    ],
)
def test_hints(tmp_path, typed, hint):
    path = write(tmp_path / "t.csv", f"lab,value,u\nA,7057,12\nB,{typed}\nC,7071,15\nD,7060,8\n")
    (finding,) = slips(keycomp.check(path))
    assert hint in finding.message if hint else "in place of" not in finding.message


def test_a_hint_keeps_every_digit(tmp_path):
    ends = {"A": "123.10", "B": "123.05", "C": "132.08"}
    rows = "".join(f"{lab},518000000000000000{end},0.05\n" for lab, end in ends.items())
    (finding,) = slips(keycomp.check(write(tmp_path / "t.csv", "lab,value,u\n" + rows)))
    assert "518000000000000000123.08 in place of 518000000000000000132.08" in finding.message


def test_a_linked_result_under_an_assigned_value(tmp_path):
    path = example(tmp_path, "yb-169")
    (table,) = (p for p in path.rglob("*.csv") if "12.041" in p.read_text("utf-8"))
    change(table, "12.041", "21.041")
    (finding,) = slips(keycomp.check(path))
    assert (finding.lab, finding.severity) == ("OMH", "fault")
    assert "12.041 in place of 21.041" in finding.message


@pytest.mark.parametrize(("d", "severity"), [("6.6", "note"), ("0.1", "fault")])
def test_a_published_result_is_a_note(tmp_path, d, severity):
    rows = (NUMBERS / "three-labs.csv").read_text()
    published = f"lab_i,D,U\nC,{d},6.6\n"
    path = folder(tmp_path, 'published = "published.csv"', rows, published=published)
    assert [f.severity for f in slips(keycomp.check(path))] == [severity]


def test_the_examples_have_no_slip():
    assert not [f for found in keycomp.check_all(EXAMPLES).findings.values() for f in slips(found)]


@pytest.mark.parametrize("case", [{}, {"shared": 2.0}, {"dof": 4}, {"tau": 0.5}])
def test_false_alarms_are_under_five_percent(case):
    trial = runpy.run_path(ROOT / "benchmarks" / "false_alarms.py")["trial"]
    rng = np.random.default_rng(2)
    assert np.mean([trial(rng, n, **case) for n in (3, 5, 8, 15) * 100]) < 0.05


def test_advice_is_kept_out_of_the_cause():
    (finding,) = slips(of_lists([10.0, 10.1, 9.9, 23.0], [0.1] * 4).findings)
    assert finding.message == f"{finding.cause} Check it against its source."


@pytest.mark.parametrize(("u", "has_tau"), [(0.05, True), (0.5, False)])
def test_a_distance_that_includes_dark_uncertainty_says_so(u, has_tau):
    comparison = keycomp.from_results("ABCDE", [10.1, 10.3, 9.9, 10.0, 20.0], [u] * 5)
    (finding,) = (f for f in keycomp.evaluate(comparison).findings if "out of line" in f.message)
    assert ("dark uncertainty" in finding.message) == has_tau
