"""Results outside the KCRV, under the methods that have a distribution of their own."""

import pytest

import keycomp

MEMBERS = "A,100,0.3\nB,101,1\nC,99,1\nD,100.4,1\n"


def test_a_result_that_is_linked_exactly_to_a_member_has_its_expanded_uncertainty(tmp_path):
    (tmp_path / "r.csv").write_text(f"lab,value,u\n{MEMBERS}")
    (tmp_path / "s.csv").write_text("lab,value,u\nA,50,0.001\nP,50,0.001\n")
    (tmp_path / "comparison.toml").write_text(
        'submissions = "r.csv"\n[[link]]\ncode = "L"\nyear = 2022\nresults = "s.csv"\n'
        'kind = "offset"\nthrough = ["A"]\n'
    )
    evaluation = keycomp.evaluate(tmp_path, "adaptive-weighted-average", dark_uncertainty=False)
    U = {result.lab: result.U for result in evaluation.measurand.results}
    assert U["P"] == pytest.approx(U["A"], rel=0.01)


@pytest.mark.parametrize(
    ("method", "is_noted"),
    [("adaptive-weighted-average", True), ("hierarchical-gauss", True), ("linear-pool", False)],
)
def test_degrees_of_freedom_that_are_not_used_get_a_note(tmp_path, method, is_noted):
    rows = MEMBERS.replace("\n", ",,\n")
    (tmp_path / "t.csv").write_text(f"lab,value,u,dof,excluded\n{rows}X,100,5,3,yes\n")
    findings = keycomp.evaluate(tmp_path / "t.csv", method, draws=5000).findings
    assert any("of X is taken as exactly known" in own.cause for own in findings) == is_noted
