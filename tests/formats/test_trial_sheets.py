"""Pilots' sheets. expected.json has each file's weighted mean, and whether a doubt will do."""

import json

import pytest

from support import TRIALS

SHEETS = TRIALS / "sheets"
EXPECTED = json.loads((SHEETS / "expected.json").read_text("utf-8"))


@pytest.mark.parametrize("name", EXPECTED)
def test_it_is_read_rightly_or_put_in_doubt(run, name):
    case = EXPECTED[name]
    outcome = run(
        "evaluate", SHEETS / name, "--method", "weighted-mean", "--json", *case.get("args", [])
    )
    if outcome.status == 2:
        assert case["must"] != "read", outcome.err
        assert "give --" in outcome.err  # A refusal says how to go on.
        return
    found = json.loads(outcome.out)
    if any(finding["check"] == "doubt" for finding in found["findings"]):
        assert case["must"] != "read", found["findings"]
        return
    assert case["must"] != "doubt"
    ours = [{key: m["reference"][key] for key in ("value", "u")} for m in found["measurands"]]
    assert ours == [pytest.approx(reference, rel=1e-7) for reference in case["reference"]]
    if "lab" in case:
        assert found["measurands"][0]["results"][0]["lab"] == case["lab"]
