from dataclasses import replace
from pathlib import Path

import pytest

import keycomp
from keycomp.documents.renderers.text import render
from keycomp.messages import Advice, Option, Place
from keycomp.messages.wording import PYTHON, REPORT, TERMINAL
from keycomp.model.findings import slip
from keycomp.studies.standing import Standing
from keycomp.views.audit import audit_blocks
from keycomp.views.overview import anomalies
from keycomp.views.standing import standing_blocks
from keycomp.views.summary import measurand_blocks, reference_blocks, summary


def words(blocks):
    return " ".join(render(blocks).split())


def results(count):
    labs = [f"L{i}" for i in range(count)]
    return keycomp.evaluate(keycomp.from_results(labs, [1] * count, [1] * count))


def test_the_audit_says_one_cause_once_for_each_measurand():
    findings = [
        replace(slip("digits", "it has no digits.", at=Place(row=row)), measurand=measurand)
        for measurand, row in (("a", 2), ("b", 3), ("a", 4))
    ]
    assert words(audit_blocks({Path("r"): findings}, TERMINAL)) == (
        "r - - FAULT [digits] a: rows 2 and 4: it has no digits. "
        "- FAULT [digits] b: row 3: it has no digits. "
        "Checked 1 comparison: 3 faults and 0 notes."
    )


@pytest.mark.parametrize(
    ("wording", "ending"),
    [(TERMINAL, "See keycomp check."), (PYTHON, "See keycomp.check()."), (REPORT, "stored one.")],
)
def test_a_command_is_named_by_the_front_end(wording, ending):
    standing = Standing("r", "Co-60", "A", None, D=1, U=2, equivalent=True, kcrv_differs=True)
    assert words(standing_blocks("A", [standing], wording)).endswith(ending)


def test_a_python_user_is_given_no_flag_for_a_large_matrix():
    text = words(summary(results(41), PYTHON))
    assert "to_dict() gives all of it" in text
    assert "Evaluation.explain()" in text


def test_the_reasons_to_ask_a_laboratory_follow_the_wording():
    finding = slip("digits", "it is odd.", Advice("Give ", Option("input_k"), "."), lab="L0")
    evaluation = replace(results(3), findings=(finding,))
    assert anomalies(evaluation, TERMINAL) == {"L0": ["it is odd. Give --input-k."]}
    assert anomalies(evaluation, REPORT) == {"L0": ["it is odd."]}


def test_a_measurands_blocks_are_its_part_of_the_summary(tmp_path):
    path = tmp_path / "r.csv"
    path.write_text("measurand,lab,value,u\nfirst,A,1,1\nfirst,B,2,1\nsecond,A,5,1\nsecond,B,7,1\n")
    evaluation = keycomp.evaluate(path)
    whole = words(summary(evaluation, PYTHON, en=True))
    first, second = (
        words(measurand_blocks(evaluation, measurand, PYTHON, en=True))
        for measurand in evaluation.measurands
    )
    assert f"{first} {second}" in whole
    assert second.startswith("second")
    assert "first" not in second
    assert "E_n" in second


def test_the_tip_beside_a_kcrv_follows_the_wording():
    labs = ["A", "B", "C"]
    common = [{"source": "standard", "labs": labs, "u": "1"}]
    comparison = keycomp.from_results(labs, [1, 2, 4], [2, 2, 2], correlations=common)
    evaluation = keycomp.evaluate(comparison, "mean")
    tips = {TERMINAL: "Use --propagation full to", PYTHON: "Use propagation='full' to"}
    for wording, tip in tips.items():
        assert tip in words(reference_blocks(evaluation, evaluation.measurand, wording))
    for_readers = words(reference_blocks(evaluation, evaluation.measurand, REPORT))
    assert "leaves out the part common" in for_readers
    assert "propagation" not in for_readers
