"""A budget or a KCRV that stands beside the results is neither a result nor a measurand."""

import json
from itertools import zip_longest

import pytest
from formats.sheet_support import read, weighted_mean

from support import TRIALS, write

# The weights are 25, 25, 6.25 and 6.25: the weighted mean is 10.28 with u = 1 / √62.5 = 0.126.
RIGHT = [weighted_mean([10.1, 10.3, 9.9, 11.3], [0.2, 0.2, 0.4, 0.4])]
RESULTS = "Lab,Mass / mg,u / mg\nPTB,10.10,0.20\nNPL,10.30,0.20\nLNE,9.90,0.40\nNIST,11.30,0.40\n"
TURNED = "Lab,PTB,NPL,LNE,NIST\nMass / mg,10.10,10.30,9.90,11.30\nu / mg,0.20,0.20,0.40,0.40\n"
# In each column the last figure is the sum in quadrature of those above it.
BUDGETS = {
    "of one laboratory": "Source,u / mg\nWeighing,0.12\nBuoyancy,0.16\nCombined uncertainty,0.20\n",
    "of all": (
        "Source,PTB,NPL,LNE,NIST\nWeighing,0.12,0.16,0.24,0.32\nBuoyancy,0.16,0.12,0.32,0.24\n"
        "Combined uncertainty,0.20,0.20,0.40,0.40\n"
    ),
}
# Model-written workbooks, each with the weighted mean of the figures that it was made of.
WORKBOOKS = json.loads((TRIALS / "budgets" / "expected.json").read_text("utf-8"))


@pytest.mark.parametrize("budget", BUDGETS)
def test_a_budget_below_the_results(tmp_path, budget):
    text = f"{RESULTS}\nUncertainty budget\n{BUDGETS[budget]}"
    assert read(write(tmp_path / "t.csv", text)).quiet_figures == RIGHT


@pytest.mark.parametrize("budget", BUDGETS)
def test_a_budget_beside_the_results(tmp_path, budget):
    pairs = zip_longest(RESULTS.splitlines(), BUDGETS[budget].splitlines(), fillvalue="")
    text = "".join(f"{left},,{right}\n" for left, right in pairs)
    assert read(write(tmp_path / "t.csv", text)).quiet_figures == RIGHT


@pytest.mark.parametrize("name", WORKBOOKS)
def test_a_workbook_with_budgets(name):
    right = [pytest.approx((r["value"], r["u"])) for r in WORKBOOKS[name]["reference"]]
    assert read(TRIALS / "budgets" / name).quiet_figures == right


@pytest.mark.parametrize("gap", ["", "\n"], ids=["touching", "after a gap"])
def test_a_turned_table_with_its_kcrv_below_it(tmp_path, gap):
    text = f"{TURNED}{gap}KCRV,10.28\nu(KCRV),0.13\n"
    assert read(write(tmp_path / "t.csv", text)).quiet_figures == RIGHT


@pytest.mark.parametrize("table", [RESULTS, TURNED], ids=["upright", "turned"])
def test_a_kcrv_that_leaves_a_result_out_is_in_doubt(tmp_path, table):
    # Without NIST: (25 × 10.1 + 25 × 10.3 + 6.25 × 9.9) / 56.25 = 10.167.
    path = write(tmp_path / "t.csv", f"{table}\nKCRV,10.167\n")
    settled = [read(path, **answer.options).quiet_figures for answer in read(path).answers]
    assert [weighted_mean([10.1, 10.3, 9.9], [0.2, 0.2, 0.4])] in settled
