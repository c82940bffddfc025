import math

import numpy as np
import pytest

import keycomp
from keycomp.model.acronyms import oddity, spelt_out

from support import EXAMPLES, checks, evaluated, folder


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


def test_budgets_keep_types_and_bounds():
    budget = next(b for b in keycomp.load(EXAMPLES / "ho-166m").budgets if b.lab == "CNEA")
    found = [(c.name, c.type, float(c.u), c.bound) for c in budget.components]
    assert ("half-life", "B", 1e-4, True) in found
    assert (len(found), float(budget.combined)) == (7, 0.0252)


def test_a_budget_that_does_not_add_up(tmp_path):
    budgets = "lab,component,u / %\nA,x,0.30\nA,y,0.40\nA,combined,0.55\nB,x,0.3\nB,y,< 0.5\nB,combined,0.55\n"
    path = folder(
        tmp_path,
        'budgets = "budgets.csv"',
        "lab,value,u / %\nA,10,0.55\nB,10,0.55\n",
        budgets=budgets,
    )
    assert checks(evaluated(path)) == [("budget-sum", "A")]


def test_acronyms():
    assert spelt_out("4P-IC-GR-00-00-00") == "4π; ionization chamber for gamma rays"
    assert oddity("4P-??-BP-00-00-IG") is None
    assert "not a listed detector" in oddity("4P-ZZ-BP-00-00-00")
