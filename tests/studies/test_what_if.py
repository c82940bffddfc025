"""Supposed results and exclusions."""

import json

import pytest

import keycomp

from bipm_files import SOUND, as_json, submission
from support import EXAMPLES, evaluated, write


def what_if(run, path, *arguments):
    (measurand,) = json.loads(run("evaluate", path, "--json", *arguments).out)["measurands"]
    return measurand["reference"]["value"], {
        r["lab"]: r["value"] for r in measurand["results"] if r["shown"]
    }


def test_what_if(run, tmp_path):
    path = as_json(tmp_path / "f.json", [*SOUND, submission("C", "01/02/2022", "1100", "6", "")])
    before = path.read_bytes()
    assert what_if(run, path, "--with", "C=1.009(6) MBq") == (
        pytest.approx(1004),
        {"B": 1003, "C": 1009, "L": 1010},
    )
    assert what_if(run, path, "--without", "C")[0] == pytest.approx(1001.5)
    assert what_if(run, path, "--with", "N=1003(6) @2031-01-01")[1] == {
        "B": 1003,
        "C": 1006,
        "N": 1003,
    }
    assert "The KCRV goes from" in run("evaluate", path, "--without", "OLD").words
    assert "its uncertainty" in run("evaluate", path, "--with", "C=1009").err
    assert path.read_bytes() == before


def test_what_if_keeps_a_link_and_replaces_a_plain_row(run, tmp_path):
    _, shown = what_if(run, EXAMPLES / "ho-166m", "--with", "NMIJ=10100(30)")
    assert (shown["NMIJ"], shown["NIM"]) == (
        10100,
        evaluated(EXAMPLES / "ho-166m").measurand.result("NIM").value,
    )
    assert what_if(
        run, write(tmp_path / "t.csv", "lab,value,u\nA,1,1\nB,2,1\n"), "--with", "B=3(1)"
    ) == (2, {"A": 1, "B": 3})


def test_what_if_neither_revives_nor_inherits(run, tmp_path):
    assert (
        "later submission"
        in run(
            "evaluate", as_json(tmp_path / "f.json", SOUND), "--with", "C=1000(6) @2015-01-01"
        ).err
    )
    assert what_if(run, EXAMPLES / "correlated", "--with", "Lab E=14600(20)")[1]["Lab E"] == 14600


def test_a_what_if_result_is_read_with_the_tables_decimal_mark(run, tmp_path):
    table = write(tmp_path / "t.csv", "lab;value;u\nA;10,5;0,5\nB;10,5;0,5")
    assert "ambiguous" in run("evaluate", table, "--with", "C=1.252(3)").err
    # The mean of 10.5, 10.5 and 13.5, whose standard deviation is 1.
    assert "11.5(10)" in run("evaluate", table, "--method", "mean", "--with", "C=13,500(5)").out


def test_a_result_without_its_uncertainty_gets_an_example_that_python_accepts():
    comparison = keycomp.from_results(["A", "B"], [7060, 7070], [10, 10], unit="kBq")
    with pytest.raises(keycomp.InputError, match=r'An example is "7065\(12\) kBq"'):
        keycomp.what_if(comparison, {"E": 10})
    trial = keycomp.what_if(comparison, {"E": "7065(12) kBq"})
    assert trial.after.measurand.result("E").value == 7065


def test_the_command_line_says_where_the_laboratory_goes(run):
    refused = run("evaluate", EXAMPLES / "co-58", "--with", "16300(60) kBq")
    words = " ".join(refused.err.split())
    assert "needs the name of its laboratory" in words
    assert '"NPL=7065(12) kBq"' in words


def test_converting_is_advised_only_where_there_is_a_file(tmp_path):
    def refusal_of(comparison):
        with pytest.raises(keycomp.InputError, match="half-life") as caught:
            keycomp.what_if(comparison, half_life="70.85(3) d")
        return str(caught.value)

    assert "convert" in refusal_of(write(tmp_path / "t.csv", "lab,value,u\nA,1,1\nB,2,1\n"))
    assert "convert" not in refusal_of(keycomp.from_results(["A", "B"], [1, 2], [1, 1]))
