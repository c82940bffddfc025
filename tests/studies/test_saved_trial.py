"""What makes a saved result differ from its trial is named, and nothing else is."""

import pytest

import keycomp
from keycomp.api.advising import why_saving_differs
from keycomp.api.record_files import RecordFiles
from keycomp.api.trials import TRY, Trial

from support import folder

ROWS = """lab,measured,value / kBq,u
A,2001-03-01,7050,9
B,2010-03-01,7058,12
C,2012-03-01,7066,8
D,2014-03-01,7061,10
"""
SIR = 'nuclide = "Co-60"\nrules = "sir-2013"\n'
DECISION = '[[decision]]\nlab = "B"\naction = "{}"\nreason = "{}"\n'
SHARED = '[[correlation]]\nsource = "one balance"\nlabs = ["B", "C"]\nu = "5 kBq"\n'


def causes(path, measured="2014-03-01", *, is_primary=True):
    record = keycomp.load(path)
    trial = Trial(TRY, "B", value="7080", u="6")
    saved = trial.prepare_result(RecordFiles(path), record, measured, is_primary=is_primary).after
    _, listed = why_saving_differs(record, trial.applied_to(record), saved)
    return listed.items


@pytest.mark.parametrize(
    "decision",
    [
        DECISION.format("exclude", "impure"),
        DECISION.format("use-for-reference", "impure") + "measured = 2010-03-01\n",
    ],
)
def test_only_the_decision_that_matters_is_named(tmp_path, decision):
    idle = DECISION.format("show", "asked for") + "measured = 2014-03-01\n"
    path = folder(tmp_path, SIR + decision + idle.replace('"B"', '"D"') + SHARED, ROWS)
    (cause,) = causes(path, "2013-01-01")
    assert "The decision" in cause
    assert "Its reason: impure." in cause


def test_a_date_that_lets_another_result_expire(tmp_path):
    (cause,) = causes(folder(tmp_path, SIR, ROWS), "2024-05-06")
    assert "saved with the date 2024-05-06. The trial had the date 2014-03-01" in cause


def test_two_causes_are_both_named(tmp_path):
    path = folder(tmp_path, SIR, ROWS)
    date, kind = causes(path, "2024-05-06", is_primary=False)
    assert "2024-05-06" in date
    assert "not primary" in kind


def test_a_result_that_the_trial_replaced(tmp_path):
    shared = SHARED + "measured = { B = 2010-03-01 }\n"
    chosen = DECISION.format("use-for-reference", "better") + "measured = 2010-03-01\n"
    path = folder(tmp_path, shared + chosen, ROWS)
    decision, date, _ = causes(path)
    assert "'use-for-reference' on the result of B of 2010" in decision
    assert "The trial had the date 2010-03-01" in date  # The correlation holds for that date.
