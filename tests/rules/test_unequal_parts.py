"""An error that results share in unequal amounts gives negative weights, but never silently."""

import pytest

import keycomp


def circulation(folder, u_sys_of_second):
    (folder / "t.csv").write_text(
        "lab,measured,value,u,u_sys\n"
        f"A,2023-01-01,10.0,0.51,0.5\nA,2023-04-01,10.5,1.02,{u_sys_of_second}\n"
        "B,2023-02-01,10.1,0.5,0.4\nC,2023-03-01,10.2,0.5,0.4\n"
    )
    return keycomp.evaluate(keycomp.load(folder / "t.csv", drift="none"), "weighted-mean")


def test_rows_that_covary_by_more_than_the_variance_of_one_are_in_doubt(tmp_path):
    assert any("The rows of A have such" in own.cause for own in circulation(tmp_path, 1.0).doubts)


def test_rows_with_one_u_sys_are_not(tmp_path):
    assert not circulation(tmp_path, 0.5).doubts


def test_a_negative_weight_in_the_kcrv_gets_a_note():
    # V = [[1, 1.8], [1.8, 4]] gives the weights (4 - 1.8, 1 - 1.8) / 1.4.
    comparison = keycomp.from_results(["A", "B"], [10, 11], covariance=[[1, 1.8], [1.8, 4]])
    evaluation = keycomp.evaluate(comparison, "weighted-mean")
    assert evaluation.measurand.reference.value == pytest.approx(10 - 0.8 / 1.4)
    assert any("gives B a negative weight" in own.cause for own in evaluation.findings)


def test_a_prior_that_makes_u_smaller_than_least_squares_gets_a_note():
    comparison = keycomp.from_results(list("ABCD"), [10.0, 10.01, 9.99, 10.02], [1] * 4)
    evaluation = keycomp.evaluate(comparison, "hierarchical-gauss")
    assert evaluation.measurand.reference.u < 0.4  # The weighted mean has 0.5.
    assert any("It may be too small" in own.cause for own in evaluation.findings)
