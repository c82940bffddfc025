import math

import numpy as np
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
