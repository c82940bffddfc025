"""Budgets and method acronyms."""

import keycomp
from keycomp.model.acronyms import acronym_problem, spelt_out

from support import EXAMPLES, checks, evaluated, folder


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
    assert acronym_problem("4P-??-BP-00-00-IG") is None
    assert "not a listed detector" in acronym_problem("4P-ZZ-BP-00-00-00")
