import math

import numpy as np
import pandas as pd
import pytest

import keycomp


def test_lists_tuples_and_arrays():
    comparison = keycomp.from_results(
        ("A", "B"),
        np.array([10, 14]),
        np.ones(2),
        unit="g",
        dof=np.array([4, np.inf]),
        in_reference=np.array([True, True]),
    )
    measurand = keycomp.evaluate(comparison, method="mean").measurand
    assert (measurand.unit, measurand.reference.value, measurand.reference.u) == ("g", 12, 2)


@pytest.mark.parametrize(
    ("values", "u", "words"),
    [
        ([10, 11, 12], [1, 0, 1], "row 2, column 'u': the uncertainty is zero"),
        ([10, math.nan, 12], [1, 1, 1], "row 2, column 'value'"),
        ([10, 11, 12], [1, 1, None], "row 3.*missing"),
        ([10, 11], [1, 1, 1], "differ in length"),
    ],
)
def test_lists_are_checked_like_files(values, u, words):
    with pytest.raises(keycomp.InputError, match=words):
        keycomp.from_results("ABC", values, u)


def test_a_notebook_gets_a_table_in_which_names_stay_text():
    html = keycomp.evaluate(keycomp.from_results(["<script>", "B"], [1, 2], [1, 1]))._repr_html_()
    assert "<table>" in html
    assert "&lt;script&gt;" in html
    assert "<script>" not in html


@pytest.mark.parametrize("name", ["# 1", "Total", "mean", "lab", "NPL*", "Note 3", "n/a", "12.5"])
def test_any_name_is_a_laboratory(name):
    evaluation = keycomp.evaluate(keycomp.from_results([name, "B"], [10, 14], [1, 1]), "mean")
    assert [r.lab for r in evaluation.measurand.results] == [name, "B"]
    assert evaluation.measurand.reference.value == 12 and not evaluation.doubts


def test_figures_may_come_as_text():
    comparison = keycomp.from_results(
        "ABC", ["10.0(2) g", "1.234e1", "11000 mg"], [None, "1 %", "0.5"]
    )
    measurand = keycomp.evaluate(comparison).measurand
    assert measurand.unit == "g"
    assert [(r.value, r.u) for r in measurand.results] == [(10, 0.2), (12.34, 0.1234), (11, 0.5)]


V = np.array([[1.0, 0.6, -0.2], [0.6, 4.0, 0.0], [-0.2, 0.0, 2.25]])
X = np.array([10.0, 11.5, 9.2])


def test_a_covariance_matrix_gives_the_generalised_least_squares_mean():
    # x_R = 1'V^-1 x / 1'V^-1 1 and u^2(D_i) = V_ii - u_R^2 (Cox, Metrologia 39, 589).
    weights = np.linalg.solve(V, np.ones(3))
    variance = 1 / weights.sum()
    comparison = keycomp.from_results("ABC", X, covariance=V)
    found = keycomp.evaluate(comparison, "weighted-mean").measurand
    assert found.reference.value == pytest.approx(weights @ X * variance, rel=1e-12)
    assert found.reference.u == pytest.approx(variance**0.5, rel=1e-12)
    assert [r.u_D for r in found.results] == pytest.approx(np.sqrt(np.diag(V) - variance))
    assert found.pairs.between("A", "B")[1] == pytest.approx(2 * (1 + 4 - 2 * 0.6) ** 0.5)


def test_a_labelled_matrix_may_have_another_order():
    shuffled = pd.DataFrame(V, index=list("ABC"), columns=list("ABC")).loc[list("CAB"), list("BCA")]
    plain, labelled = (keycomp.from_results("ABC", X, covariance=m) for m in (V, shuffled))
    assert keycomp.evaluate(plain).to_dict() == keycomp.evaluate(labelled).to_dict()


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({}, "either u or covariance"),
        ({"u": [1, 1], "covariance": np.eye(2)}, "either u or covariance"),
        ({"covariance": [1, 4]}, r"shape is \(2,\)"),
        ({"covariance": [[1, 0.5], [0.2, 1]]}, "not symmetric"),
        ({"covariance": [[1, 2], [2, 1]]}, "not positive semi-definite"),
        ({"covariance": [[0, 0], [0, 1]]}, "variance of A"),
        ({"covariance": [[1, math.nan], [math.nan, 1]]}, "missing or infinite"),
        ({"covariance": pd.DataFrame(np.eye(2), list("AX"), list("AX"))}, "labels A and X"),
        (
            {"covariance": [[1, 0.5], [0.5, 1]], "correlations": [{"labs": ["A", "B"], "r": 0.1}]},
            "count twice",
        ),
        ({"u": np.eye(2)}, "Give a covariance matrix as covariance"),
        ({"U": [1, 1]}, "divide U by its coverage factor"),
        ({"u": {"B": 1, "A": 2}}, "not a dict"),
        ({"u": [1, 1], "in_reference": [True, 0.5]}, "neither yes nor no"),
    ],
)
def test_what_cannot_be_results_is_refused(keywords, words):
    with pytest.raises(keycomp.InputError, match=words):
        keycomp.from_results("AB", [1, 2], **keywords)


def test_a_series_is_matched_by_its_labels():
    values, u = pd.Series(X, list("ABC")), pd.Series([1, 2, 3], list("ABC"))
    found = keycomp.evaluate(keycomp.from_results("ABC", values.sort_values(), u[::-1])).measurand
    assert [(r.lab, r.value, r.u) for r in found.results] == list(zip("ABC", X, u, strict=True))
    frame = pd.DataFrame({"lab": list("ABC"), "x": X, "u": [1, 2, 3]})
    with pytest.raises(keycomp.InputError, match="labels in different orders"):
        keycomp.from_results(frame.lab, frame.x.sort_values(), frame.u)
    frame = frame.sort_values("x")
    assert (
        keycomp.evaluate(keycomp.from_results(frame.lab, frame.x, frame.u)).measurand.result("C").u
        == 3
    )


def test_names_that_are_alike_are_two_laboratories():
    found = keycomp.evaluate(keycomp.from_results(["A", "a"], [1, 2], [1, 1])).measurand
    assert [r.lab for r in found.results] == ["A", "a"]


@pytest.mark.parametrize("labels", [["npl", "ptb", "nist"], ["LNE", "NPL", "NIST"]])
def test_labels_that_contradict_the_positions_are_refused(labels):
    with pytest.raises(keycomp.InputError, match="values has the label"):
        keycomp.from_results(["NIST", "PTB", "NPL"], pd.Series(X, labels), [1, 1, 1])


@pytest.mark.parametrize("index", [None, ["bottle 1", "bottle 2", "bottle 3"]])
def test_labels_that_name_nobody_leave_the_positions(index):
    found = keycomp.evaluate(keycomp.from_results([2, 0, 1], pd.Series(X, index), [1, 1, 1]))
    assert found.measurand.result("2").value == X[0]


def test_a_matrix_with_labels_on_one_axis_is_reordered_on_both():
    order = [1, 2, 0]
    frame = pd.DataFrame(V[np.ix_(order, order)], columns=list("BCA"))
    plain, labelled = (keycomp.from_results("ABC", X, covariance=m) for m in (V, frame))
    assert keycomp.evaluate(plain).to_dict() == keycomp.evaluate(labelled).to_dict()


@pytest.mark.parametrize(("unit", "doubts"), [("µV/V", 1), ("mg/kg", 1), ("V", 0)])
def test_ppm_beside_a_ratio_is_in_doubt(unit, doubts):
    comparison = keycomp.from_results("AB", [10, 10], ["0.1 ppm", "0.2 ppm"], unit=unit)
    assert len(keycomp.evaluate(comparison).doubts) == doubts


def test_a_numbered_matrix_beside_sorted_columns_is_refused():
    frame = pd.DataFrame({"lab": list("ABC"), "x": X}).sort_values("x")
    with pytest.raises(keycomp.InputError, match="labels in different orders"):
        keycomp.from_results(frame.lab, frame.x, covariance=pd.DataFrame(V))
