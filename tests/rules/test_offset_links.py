"""Links that carry their laboratories' own uncertainties."""

import json
import math
import shutil

import pytest

import keycomp

from support import ROOT, change, checks, evaluated, folder

CASES = ROOT / "tests" / "data" / "circulations"
LINK = '[[link]]\ncode = "R"\nyear = 2020\nresults = "r.csv"\nthrough = ["A"]\n'
WEIGHTED = '[reference]\nmethod = "weighted-mean"\n'


@pytest.fixture
def case(tmp_path):
    return shutil.copytree(CASES / "offset-link", tmp_path / "case")


def test_against_the_gum_tree_calculator(case):
    expected, evaluation = json.loads((case / "expected.json").read_text()), evaluated(case)
    ours, (link,) = evaluation.measurand, evaluation.to_dict()["measurands"][0]["links"]
    assert {"value": ours.reference.value, "u": ours.reference.u} == pytest.approx(
        expected["reference"], abs=1e-8
    )
    assert {"value": link["offset"], "u": link["u_offset"]} == pytest.approx(
        expected["offset"], abs=1e-8
    )
    assert {r.lab: {"D": r.D, "U": r.U} for r in ours.shown} == {
        lab: pytest.approx(pair, abs=1e-8) for lab, pair in expected["results"].items()
    }
    assert not evaluation.findings
    # The offset cancels between two linked results.
    assert ours.pairs.between("R1", "R2")[1] == pytest.approx(2 * math.hypot(0.089, 0.056))


def test_linking_laboratories_that_disagree(case):
    change(case / "regional.csv", "L2,0.368", "L2,0.568")
    assert ("link-disagreement", "L1") in checks(evaluated(case))


def test_a_ratio_between_deviations_is_in_doubt(case):
    change(case / "comparison.toml", 'kind = "offset"', "")
    assert 'kind = "offset"' in evaluated(case).doubts[0].message


def test_a_ratio_link_carries_what_its_laboratory_does_not_share(tmp_path):
    direct = "lab,value,u,u_sys\nA,100,0.5,0.4\nB,101,0.5,\n"
    regional = "lab,value,u,u_sys\nA,50,0.25,0.2\nX,50,0.1,\n"
    ours = evaluated(folder(tmp_path, WEIGHTED + LINK, direct, r=regional))
    # L has 0.3 % from each of A's results. X less A keeps A's whole regional u, and its own.
    assert ours.measurand.result("X").u == pytest.approx(math.sqrt(0.2**2 + 2 * 0.3**2))
    assert ours.measurand.pairs.between("X", "A")[1] == pytest.approx(2 * math.hypot(0.2, 0.5))
    assert not ours.findings


def test_an_offset_converts_the_unit_and_stays_under_a_what_if(tmp_path):
    direct, regional = (
        "lab,value / mg,u\nA,1.0,0.1\nB,1.2,0.1\n",
        "lab,value / µg,u\nA,-200,100\nX,0,100\n",
    )
    trial = keycomp.what_if(
        folder(tmp_path, WEIGHTED + LINK + 'kind = "offset"', direct, r=regional), {"A": "2.0(1)"}
    )
    for state in (trial.before, trial.after):
        assert (state.measurand.result("X").value, state.measurand.result("X").u) == pytest.approx(
            (1.2, 0.1 * 3**0.5)
        )


@pytest.mark.parametrize("more", ["", 'artefact = "R2"\nat = 2030-01-01\n'])
def test_a_circulation_linked_to_a_circulation(tmp_path, more):
    """With one linking laboratory, a linked result differs from it as it did in its own table."""
    table = (CASES / "drift" / "results.csv").read_text()
    regional = "\n".join(
        row if row.startswith(("lab", "A")) else "r" + row for row in table.split()
    )
    settings = f'[circulation]\ndrift = "linear"\n{more}{LINK}kind = "offset"\ndrift = "linear"\n'
    ours = evaluated(folder(tmp_path, settings, table, r=regional)).measurand
    expected = json.loads((CASES / "drift" / "expected.json").read_text())
    assert (ours.result("B").D, ours.result("B").U) == pytest.approx(
        tuple(expected["results"]["B"].values())
    )
    assert ours.pairs.between("A", "rPilot") == pytest.approx(
        tuple(expected["against Pilot"]["A"].values())
    )
