"""One slip is one fault and one letter, and a finding stands only beside its own measurand."""

import numpy as np
import pytest

import keycomp
from keycomp.messages.wording import TERMINAL
from keycomp.views.overview import anomalies

from support import change, evaluated, example, folder, of_lists, write

pytestmark = pytest.mark.slow

STABLE = {"Pilot": [13.77, 13.70, 13.85], "A": [13.9], "B": [13.6], "C": [14.1], "D": [13.5]}


def faults(findings):
    return [finding for finding in findings if finding.severity == "fault"]


def letters(evaluation):
    return sorted(anomalies(evaluation, TERMINAL))


def drifting(tmp_path, loops):
    path = example(tmp_path, "circulation")
    if loops == 1:
        rows = (path / "results.csv").read_text("utf-8").splitlines(keepends=True)
        write(path / "results.csv", "".join(row for row in rows if ",R2," not in row))
    return path


def stable(tmp_path, loops):
    rows = "lab,artefact,measured,value,u,u_sys\n"
    for loop in range(loops):
        for lab, values in STABLE.items():
            for month, value in enumerate(values, start=1):
                name = lab if lab == "Pilot" or not loop else f"{lab}2"
                rows += f"{name},R{loop},2020-0{month}-01,{value + 5 * loop:.2f},0.3,0.25\n"
    return folder(tmp_path, '[circulation]\ndrift = "none"', rows)


@pytest.mark.parametrize("loops", [1, 2])
@pytest.mark.parametrize(
    ("design", "lab", "right", "wrong"),
    [
        (drifting, "Pilot", "13.80", "138.0"),
        (drifting, "Pilot", "11.73", "117.3"),  # The first visit, on which the drift turns.
        (drifting, "Pilot", "15.46", "1.546"),
        (drifting, "D", "14.10", "141.0"),
        (drifting, "B", "12.21", "1.221"),  # It carries the link.
        (stable, "Pilot", "13.77", "137.7"),
        (stable, "C", "14.10", "141.0"),
    ],
)
def test_a_slipped_point_in_a_circulation(tmp_path, run, design, loops, lab, right, wrong):
    path = design(tmp_path, loops)
    assert not faults(keycomp.check(path))
    (table,) = (each for each in path.glob("*.csv") if each.name != "regional.csv")
    change(table, right, wrong)
    rows = table.read_text("utf-8").splitlines()
    (row,) = (number for number, text in enumerate(rows, start=1) if wrong in text)

    (slip,) = faults(keycomp.check(path))
    assert (slip.check, slip.lab, slip.place.row) == ("slip", lab, row)
    assert f"decimal point may have slipped: {right} in place of {wrong}" in slip.cause
    assert letters(evaluated(path)) == [lab]
    checked = run("check", path).words
    assert "1 fault and" in checked
    assert f"{right} in place of {wrong}" in checked


def test_the_figures_stay_in_doubt(tmp_path):
    path = drifting(tmp_path, 2)
    change(path / "results.csv", "13.80", "138.0")
    (doubt,) = evaluated(path).doubts
    assert "probable slip of Pilot first" in doubt.message


def test_two_slips_are_two_faults(tmp_path):
    path = drifting(tmp_path, 2)
    change(path / "results.csv", "13.80", "138.0")
    change(path / "results.csv", "14.10", "141.0")
    found = {finding.lab: finding.cause for finding in faults(keycomp.check(path))}
    assert sorted(found) == letters(evaluated(path)) == ["D", "Pilot"]
    assert "13.80 in place" in found["Pilot"]
    assert "14.10 in place" in found["D"]


def test_a_slip_is_named_under_the_wrong_model_of_drift(tmp_path):
    path = drifting(tmp_path, 1)
    change(path / "results.csv", "13.80", "138.0")
    change(path / "comparison.toml", '"linear"', '"none"')
    found = faults(keycomp.check(path))
    assert "13.80 in place of 138.0" in found[0].cause
    assert any("show a trend" in finding.cause for finding in found)  # It has another cause.


def test_a_laboratory_that_is_off_in_all_its_rows_has_no_row_named(tmp_path):
    path = drifting(tmp_path, 2)
    change(path / "results.csv", "14.10", "24.10")
    change(path / "results.csv", "-3.34", "6.66")
    (slip,) = faults(keycomp.check(path))
    assert (slip.lab, slip.place.row) == ("D", None)
    assert letters(evaluated(path)) == ["D"]


def test_sound_circulations_raise_no_slip(tmp_path):
    rng = np.random.default_rng(1)
    labs = ["P", "A", "B", "P", "C", "D", "P", "E", "P"]
    path = folder(tmp_path, '[circulation]\ndrift = "linear"', "")
    table = next(path.glob("*.csv"))
    for _ in range(60):
        bias = {lab: rng.normal(0, 0.4) for lab in labs}
        rows = (
            f"{lab},2020-0{month}-01,{10 + month / 5 + bias[lab] + rng.normal(0, 0.3):.2f},0.5,0.4\n"
            for month, lab in enumerate(labs, start=1)
        )
        write(table, "lab,measured,value,u,u_sys\n" + "".join(rows))
        assert "slip" not in {finding.check for finding in evaluated(path).findings}


@pytest.mark.parametrize("wrong", [137.7, 88.0])
def test_a_slip_in_a_plain_table(wrong):
    evaluation = of_lists([13.7, 13.8, wrong, 13.9, 13.6], [0.1] * 5, "weighted-mean")
    assert [(f.check, f.lab) for f in faults(evaluation.findings)] == [("slip", "C")]
    assert letters(evaluation) == ["C"]


def test_a_laboratory_that_is_outside_by_itself_is_still_asked():
    evaluation = of_lists([13.7, 13.8, 137.7, 13.75, 13.7, 14.05], [0.1] * 6, "weighted-mean")
    assert letters(evaluation) == ["C", "F"]


TWO = "measurand,lab,value,u\n" + "".join(
    f"{name},{lab},1.{digit},0.5\n"
    for name, labs in (("Pb", "ABCD"), ("Cd", "ABC"))
    for digit, lab in enumerate(labs)
)


@pytest.mark.parametrize(
    ("decision", "measurand"),
    [('lab = "A"\nmeasurand = "Cd"', "Cd"), ('lab = "D"', "Pb"), ('lab = "A"', None)],
)
def test_a_missing_approval_is_a_note_on_its_measurand(tmp_path, decision, measurand):
    path = folder(tmp_path, f'[[decision]]\naction = "exclude"\n{decision}', TWO)
    found = [(f.check, f.severity, f.measurand) for f in keycomp.check(path)]
    assert found == [("unapproved-exclusion", "note", measurand)]


def test_other_findings_name_their_measurand(tmp_path):
    settings = 'budgets = "b.csv"\n[[decision]]\naction = "include"\nlab = "D"'
    rows = TWO.replace("u\n", "u,u_a\n", 1).replace("Cd,B,1.1,0.5", "Cd,B,1.1,0.5,90 %")
    path = folder(tmp_path, settings, rows, b="lab,component,u / %\nD,all,3.0\n")
    found = {(finding.check, finding.measurand) for finding in keycomp.check(path)}
    assert found == {("budget-sum", "Pb"), ("idle-decision", "Pb"), ("uncertainty-sum", "Cd")}
