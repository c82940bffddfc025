"""An evaluation that its record would not give is a trial, and no final report without a warning."""

import keycomp


def test_full_propagation_is_a_trial(tmp_path):
    comparison = keycomp.from_results(list("ABC"), [10, 10.9, 9.2], [0.2, 0.3, 0.4])
    assert not keycomp.evaluate(comparison).trial
    evaluation = keycomp.evaluate(comparison, propagation="full")
    assert evaluation.trial
    assert keycomp.write_report(evaluation, tmp_path / "final.html", stage="final").warnings
