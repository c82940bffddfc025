"""history, diff and status."""

import json

import pytest

from bipm_files import SOUND, as_fair, as_json, release
from support import EXAMPLES, change, example, write


def test_history(run, tmp_path):
    path = as_json(tmp_path / "f.json", [release(2003, "990(5) kBq"), *SOUND])
    content = json.loads(run("history", path, "--json").out)
    assert [(r["release"], r["reproduced"]) for r in content["releases"]] == [
        ("2003", False),
        ("2012", True),
        ("2022", True),
    ]
    values = [
        (y["year"], (y["measurands"][0]["reference"] or {}).get("value")) for y in content["years"]
    ]
    assert values == [(1990, None), (2011, pytest.approx(1001.5)), (2021, pytest.approx(1003))]
    assert "2022 0.0 9.8 0.0 9.8 kBq reproduced" in run("history", path, "--lab", "OLD").words


def test_diff(run, tmp_path):
    path = example(tmp_path, "co-58", after='[[decision]]\nlab = "PTB"\naction = "exclude"')
    change(path / "submissions.csv", "16197,51", "16199,51")
    words = run("diff", EXAMPLES / "co-58", path).words
    for expected in (
        "Added exclude PTB",
        "Changed OMH 1986-06-30: value from 16197 to 16199",
        "leaves the KCRV",
    ):
        assert expected in words
    run("convert", path, tmp_path / "same.xlsx")
    assert json.loads(run("diff", path, tmp_path / "same.xlsx", "--json").out)["inputs"] == []


def test_status(run, tmp_path):
    as_json(tmp_path / "zn.json", SOUND)
    as_fair(tmp_path / "zn.xml")
    write(
        tmp_path / "other.csv",
        "measurand,lab,value,u\nPb,B,1,1\nPb,C,9,1\nPb,D,9,1\nPb,E,9,1\nPb,F,9,1\n",
    )
    found = json.loads(run("status", tmp_path, "--lab", "OLD", "--json").out)["results"]
    assert [(r["name"], r["equivalent"], r["expires"]) for r in found] == [
        ("Pb", False, None),
        ("Zn-65", True, 2031),
    ]
    assert "more than 20 years old" in run("status", tmp_path, "--lab", "A").words
    assert run("status", tmp_path, "--lab", "nobody").status == 2
