"""Row numbers that sorting has outdated, and headers that stand too far down."""

import pytest

import keycomp

from support import folder, refusal, write

RESULTS = "lab,value,u\nA,10,1\nB,11,1\n"
SORTED = """lab,measured,value,u,comment
Alfa,2021-05-01,10.02,0.05,
Delta,2022-01-01,10.15,0.05,{remark}
Delta,2021-02-01,10.02,0.05,
Echo,2021-01-01,10.00,0.05,
"""


def doubts(tmp_path, read, remark=""):
    path = folder(tmp_path, f"[read]\n{read}\n", SORTED.format(remark=remark))
    return " ".join(doubt.cause for doubt in keycomp.evaluate(path).doubts)


@pytest.mark.parametrize("option", ["leave_out", "skip_row"])
def test_a_row_number_that_has_lost_its_remark_is_in_doubt(tmp_path, option):
    assert not doubts(tmp_path, f'{option} = ["row 3"]', "not in KCRV")
    moved = doubts(tmp_path, f'{option} = ["row 4"]', "not in KCRV")
    assert "'row 4' now means Delta (2021-02-01)" in moved


def test_a_row_number_that_was_confirmed_is_in_doubt_after_another_sorting(tmp_path):
    assert not doubts(tmp_path, 'leave_out = ["row 5"]\naccept = ["row 5: Echo"]')
    assert "a row of Echo" in doubts(tmp_path, 'leave_out = ["row 4"]\naccept = ["row 4: Echo"]')


def test_the_limit_is_named_where_notes_hide_how_the_results_are_separated(tmp_path):
    path = write(tmp_path / "t.csv", "note 1\n" * 200 + RESULTS)
    assert "in the first 200 rows" in refusal(path)


@pytest.mark.parametrize("line", ["note\n", "\n"])
def test_the_limit_is_named_for_any_other_table(tmp_path, line):
    budgets = line * 200 + "lab,component,u / %\nA,weighing,1\n"
    path = folder(tmp_path, 'budgets = "budgets.csv"', RESULTS, budgets=budgets)
    assert "in the first 200 rows" in refusal(path)
