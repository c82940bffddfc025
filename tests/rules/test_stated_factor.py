"""A link by a known factor, as for the SIRTI. Expected values are derived by hand."""

import math
import shutil

import pytest

import keycomp

from support import ROOT, change, evaluated, refusal

STORED = ROOT / "tests" / "data" / "format-1-additions" / "stated-factor"
# x = y L in MBq, with u(L) / L = 0.002.
P, Q = 153.0, 153.6
U_P, U_Q = math.hypot(0.6, 0.002 * P), math.hypot(0.48, 0.002 * Q)
U_PQ = 2 * math.hypot(0.6, 0.48, 0.002 * (P - Q))


@pytest.fixture
def record(tmp_path):
    return shutil.copytree(STORED, tmp_path / "record")


def assert_linked(path):
    found = evaluated(path).measurand
    assert [r.lab for r in found.shown] == ["B", "C", "P", "Q"]
    assert found.reference.value == pytest.approx(153.2)
    assert (found.result("P").value, found.result("P").u) == pytest.approx((P, U_P))
    assert found.result("Q").U == pytest.approx(2 * math.hypot(U_Q, found.reference.u))
    assert found.pairs.between("P", "Q") == pytest.approx((P - Q, U_PQ))
    assert found.pairs.between("P", "B")[1] == pytest.approx(2 * math.hypot(U_P, 0.6))


@pytest.mark.parametrize("suffix", ["", ".xlsx"])
def test_the_factor_is_shared_by_all_its_results(suffix):
    assert_linked(STORED.with_suffix(suffix))


@pytest.mark.parametrize("name", ["copy", "copy.xlsx", "copy.xml"])
def test_it_survives_conversion(tmp_path, name):
    keycomp.convert(STORED, tmp_path / name)
    assert_linked(tmp_path / name)


def test_between_unlike_units_it_is_one_per_the_other(record):
    change(record / "sirti.csv", "kBq", "kBq/g")
    change(record / "comparison.toml", "12000(24)", "12.000(24)")
    assert_linked(record)


def test_a_correlation_adds_to_the_shared_factor(record):
    shared = '[[correlation]]\nsource = "s"\nlabs = ["P", "Q"]\nu = "0.3 MBq"\n\n[[link]]'
    change(record / "comparison.toml", "[[link]]", shared)
    pair = evaluated(record).measurand.pairs.between("P", "Q")
    assert pair[1] == pytest.approx(math.sqrt(U_PQ**2 - 8 * 0.3**2))


@pytest.mark.parametrize(
    ("factor", "cause"),
    [
        ("12000", "its standard uncertainty"),
        ('"12000 ± 0.2 %"', "relative uncertainty in brackets"),
        ('"-3(1)"', "above 0"),
        ('"12000(24) g"', "without a unit"),
        ('"12000(24)"\nthrough = ["B"]', "in place of linking laboratories"),
        ('"12000(24)"\nkind = "offset"', "no offset"),
    ],
)
def test_a_bad_factor_is_refused(record, factor, cause):
    change(record / "comparison.toml", '"12000(24)"', factor)
    assert cause in refusal(record)


def test_it_is_explained_and_reported(tmp_path):
    evaluation = keycomp.evaluate(STORED)
    assert "The link's factor is stated: 12000(24)." in evaluation.explain("P")
    keycomp.write_report(evaluation, tmp_path / "report.html")
    assert "determined separately" in (tmp_path / "report.html").read_text("utf-8")


def test_its_uncertainty_may_be_relative(record):
    change(record / "comparison.toml", "12000(24)", "12000(0.2 %)")
    assert_linked(record)
