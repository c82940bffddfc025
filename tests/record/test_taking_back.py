"""Removing, renaming and moving results, second forms, and the history of saves."""

import json
import shutil
import zipfile

import pytest
from forms import filled

import keycomp
from keycomp.api.record_files import RecordFiles
from keycomp.api.taking_back import saves_of

from support import EXAMPLES, change, evaluated, folder, write

pytestmark = pytest.mark.slow

TABLE = "lab,measured,value / mg,u\nNPL,2024-01-10,10.0,0.1\nPBT,2024-02-10,10.4,0.2\nNIST,2024-03-10,10.1,0.1\n"
BUDGETS = "lab,component,u / %\nPBT,weighing,1.92\nNPL,weighing,1\n"
SETTINGS = """code = "K"
budgets = "budgets.csv"
[reference]
method = "weighted-mean"
[[decision]]
lab = "PBT"
measured = 2024-02-10
action = "exclude"
reason = "A leak."
"""


@pytest.fixture(params=["folder", "workbook"])
def stored(request, tmp_path):
    """Return a function that stores a record as a folder or as a workbook."""

    def store(settings=SETTINGS, table=TABLE, **tables):
        tables = tables or ({"budgets": BUDGETS} if "budgets" in settings else {})
        path = folder(tmp_path / "record", settings, table, **tables)
        if request.param == "workbook":
            keycomp.convert(path, tmp_path / "book/record.xlsx")
            return tmp_path / "book/record.xlsx"
        return path

    return store


def contents(path):
    top = path if path.is_dir() else path.parent
    return {file: file.read_bytes() for file in top.rglob("*") if file.is_file()}


def labs(path):
    return [result.lab for result in evaluated(path).measurand.results]


def report_of(path, tmp_path):
    keycomp.write_report(keycomp.evaluate(path), tmp_path / "report.html", overwrite=True)
    return (tmp_path / "report.html").read_text("utf-8")


# A record that waits


def test_results_are_recorded_before_they_determine_a_drift(stored):
    path = stored('[circulation]\ndrift = "linear"\n', "lab,measured,value / mg,u,u_sys\n")
    first = keycomp.add(path, "A", "10.1", "0.1", measured="2024-02-01")
    assert (first.written, first.after) == (True, None)
    assert "cannot be evaluated yet" in str(first)
    keycomp.add(path, "Pilot", "10.0", "0.1", measured="2024-01-01")
    last = keycomp.add(path, "Pilot", "10.2", "0.1", measured="2024-03-01")
    assert len(last.after.measurand.results) == 2


def test_a_second_loop_may_come_before_what_joins_it(stored):
    table = "lab,artefact,value / mg,u\nPilot,R1,10.0,0.1\nA,R1,10.1,0.1\n"
    path = stored('[circulation]\ndrift = "none"\n', table)
    assert keycomp.add(path, "B", "20.1", "0.1", cells={"artefact": "R2"}).after is None
    assert keycomp.add(path, "Pilot", "20", "0.1", cells={"artefact": "R2"}).after


def test_a_faulty_result_is_refused_although_the_record_waits(stored):
    table = "lab,measured,value / mg,u\nA,2024-02-01,10.1,0.1\n"
    path = stored('[circulation]\ndrift = "linear"\n', table)
    with pytest.raises(keycomp.InputError, match="date"):
        keycomp.add(path, "B", "10.0", "0.1")


# Removing


def test_a_removed_entry_leaves_no_trace_in_the_report(stored, tmp_path):
    path = stored()
    keycomp.correct(path, "PBT", "10.5", reason="A typo.")
    keycomp.remove(path, "PBT", reason="It is another comparison's.")
    record = keycomp.load(path)
    assert (labs(path), record.decisions, record.corrections) == (["NPL", "NIST"], (), ())
    assert [budget.lab for budget in record.budgets] == ["NPL"]
    assert "PBT" not in report_of(path, tmp_path)
    assert "another comparison's" in saves_of(RecordFiles(path))[0].description


def test_the_removal_of_a_released_entry_is_a_correction(stored, tmp_path):
    path = stored()
    keycomp.release(path, "draft-a", tmp_path / "sent")
    keycomp.remove(path, "PBT", reason="It is another comparison's.")
    (correction,) = keycomp.load(path).corrections
    assert (correction.lab, correction.was, correction.now) == ("PBT", "10.4(2) mg", "removed")


def test_a_removal_asks_which_of_several_submissions(stored):
    path = stored(table=TABLE + "PBT,2024-05-10,10.3,0.2\n")
    with pytest.raises(keycomp.InputError, match="several submissions"):
        keycomp.remove(path, "PBT", reason="r")
    after = keycomp.remove(path, "PBT", measured="2024-05-10", reason="r").after
    assert (after.measurand.result("PBT").value, len(after.comparison.decisions)) == (10.4, 1)
    assert len(after.comparison.budgets) == 2


# Renaming and moving


def test_a_laboratory_is_renamed_everywhere(stored):
    more = (
        '[[correlation]]\nlabs = ["NPL", "PBT"]\nr = 0.2\n[labs]\nPBT = { country = "Germany" }\n'
    )
    path = stored(SETTINGS + more)
    before = evaluated(path).measurand.result("PBT")
    keycomp.rename(path, "PTB", lab="PBT")
    record = keycomp.load(path)
    after = keycomp.evaluate(record).measurand.result("PTB")
    assert (after.D, after.U, after.in_reference) == (before.D, before.U, False)
    assert (record.labs["PTB"].country, record.labs["PTB"].formerly) == ("Germany", ())
    assert "PBT" not in repr(vars(record))


def test_a_linking_laboratory_is_renamed_in_both_tables(tmp_path):
    path = shutil.copytree(EXAMPLES / "circulation", tmp_path / "k")
    before = evaluated(path).measurand.result("Q")
    after = keycomp.rename(path, "Bravo", lab="B").after.measurand.result("Q")
    assert (after.D, after.U) == pytest.approx((before.D, before.U))


def test_two_laboratories_are_merged_unless_their_results_clash(stored):
    table = "lab,measurand,measured,value / g,u\nPTB,1 g,2024-01-10,1.0,0.1\nPBT,2 g,2024-01-10,2.0,0.1\nA,2 g,2024-01-10,2.1,0.1\n"
    path = stored("", table)
    with pytest.raises(keycomp.InputError, match="would be averaged"):
        keycomp.rename(path, "A", lab="PBT")
    assert keycomp.rename(path, "PTB", lab="PBT").after.comparison.entrants == ["PTB", "A"]


def test_measurands_are_renamed_and_merged(stored):
    table = "lab,measurand,value / g,u\nA,1 g,1.0,0.1\nB,1 gram,1.2,0.1\nC,1 gram,5,0.1\n"
    decision = '[[decision]]\nlab = "C"\nmeasurand = "1 gram"\naction = "exclude"\nreason = "r"\n'
    path = stored(decision, table)
    merged = keycomp.rename(path, "1 g", measurand="1 gram").after.measurand
    assert (merged.name, merged.reference.value) == ("1 g", pytest.approx(1.1))
    assert keycomp.rename(path, "One", measurand="1 g").after.measurand.name == "One"


def test_measurands_whose_units_differ_are_not_merged(stored):
    listed = '[[measurand]]\nname = "M"\nunit = "g"\n[[measurand]]\nname = "N"\nunit = "mg"\n'
    path = stored(listed, "lab,measurand,value,u\nA,M,1.0,0.1\nB,N,1.2,0.1\n")
    with pytest.raises(keycomp.InputError, match="another unit"):
        keycomp.rename(path, "M", measurand="N")


@pytest.mark.parametrize("cells", [{"measured": "2024-02-01"}, {"lab": "PTB"}])
def test_a_decision_and_a_budget_follow_their_result(stored, cells):
    path = stored()
    record = keycomp.correct(path, "PBT", reason="A typo.", cells=cells).after.comparison
    lab = cells.get("lab", "PBT")
    assert not keycomp.evaluate(record).measurand.result(lab).in_reference
    assert record.budgets[0].lab == lab
    assert record.corrections[0].now == "{}: {}".format(*next(iter(cells.items())))


def test_a_link_follows_the_corrected_date_of_its_submission(stored):
    link = '[[link]]\ncode = "R"\nyear = 2024\nresults = "r.csv"\nthrough = ["NPL"]\n'
    table = TABLE + "NPL,2022-01-10,12.0,0.1\n"
    path = stored(link, table, r="lab,value,u\nNPL,1,0.01\nQ,2,0.01\n")
    cells = {"measured": "2020-01-10"}
    after = keycomp.correct(path, "NPL", measured=2024, reason="r", cells=cells).after
    assert after.measurand.result("Q").value == pytest.approx(20)


def test_an_artefact_is_corrected(stored):
    table = "lab,artefact,value / mg,u\nPilot,R1,10.0,0.1\nA,R2,10.1,0.1\n"
    path = stored('[circulation]\ndrift = "none"\n', table)
    assert keycomp.correct(path, "A", reason="r", cells={"artefact": "R1"}).after


# Second forms


def test_a_second_form_corrects_the_result_and_its_budget(stored, tmp_path):
    path = stored('code = "K"\n')

    def form(name, value, u):
        row = {"value": value, "U": 2 * u, "k": 2, "measured": "2024-04-01"}
        return filled(path, "PTB", tmp_path / name, [row], {"Budget": [("weighing", "B", u)]})

    keycomp.add_forms(path, form("first.xlsx", 10.9, 0.1))
    second = form("second.xlsx", 10.2, 0.3)
    with pytest.raises(keycomp.InputError, match="revise"):
        keycomp.add_forms(path, second)
    revised = keycomp.add_forms(path, second, revise=True, reason="The balance was misread.")
    result = revised.after.measurand.result("PTB")
    assert (result.value, result.u) == (10.2, 0.3)
    assert "Value, in mg 10.9 10.2 yes" in " ".join(str(revised).split())
    record = keycomp.load(path)
    assert [float(budget.total) for budget in record.budgets] == [0.3]
    assert [one.was for one in record.corrections] == [
        "10.9(1) mg",
        "a budget of 1 component, in all 0.1 mg",
    ]


def test_a_second_form_corrects_a_date_and_clears_a_cell(stored, tmp_path):
    table = "lab,artefact,measured,value / mg,u,dof\nPilot,R1,2024-01-01,10.0,0.1,\nA,R1,2024-02-01,10.1,0.1,5\n"
    path = stored('[circulation]\ndrift = "none"\n', table)
    row = {"artefact": "R1", "measured": "2024-03-01", "value": 10.1, "U": 0.2, "k": 2}
    keycomp.add_forms(path, filled(path, "A", tmp_path / "a.xlsx", [row]), revise=True, reason="r")
    _, saved = keycomp.load(path).measurands[0].submissions
    assert (saved.measured.day, saved.measurements[0].dof) == ("2024-03-01", None)


def test_every_participants_form_is_written(stored, tmp_path, run):
    loops = '[circulation]\ndrift = "none"\nloops = { R1 = ["NPL", "A/B", "NPL"] }\n'
    assert run("form", stored(loops), "--all", "-o", tmp_path / "forms").status == 0
    names = sorted(path.name for path in (tmp_path / "forms").iterdir())
    assert names == ["A-B.xlsx", "NIST.xlsx", "NPL.xlsx", "PBT.xlsx"]


# The history


def test_saves_are_undone_one_after_another(stored, run):
    path = stored()
    states = [contents(path)]
    for step in (
        lambda: keycomp.add(path, "NIM", "10.2", "0.1", measured="2024-04-01"),
        lambda: keycomp.rename(path, "PTB", lab="PBT"),
        lambda: keycomp.edit(path, "reference", {"method": "mean"}),
        lambda: keycomp.decide(path, "NIM", "exclude", reason="r"),
    ):
        step()
        states.append(contents(path))
    said = []
    for expected in reversed(states[:-1]):
        said.append(keycomp.undo(path).description)
        assert contents(path) == expected
    assert said == [
        "Added the decision exclude NIM 2024-04-01.",
        "Changed the setting reference (method).",
        "Renamed PBT to PTB.",
        "Added the result NIM 2024-04-01.",
    ]
    assert "no save to undo" in run("undo", path).err


def test_the_history_moves_with_its_folder(tmp_path):
    path = folder(tmp_path / "here", "", TABLE)
    keycomp.remove(path, "PBT", reason="r")
    moved = path.rename(tmp_path / "there")
    keycomp.undo(moved)
    assert labs(moved) == ["NPL", "PBT", "NIST"]


def test_a_release_is_not_dropped_unawares(stored, tmp_path, run):
    path = stored()
    before = contents(path)
    keycomp.release(path, "draft-a", tmp_path / "sent")
    assert "would drop the frozen release Draft A" in " ".join(run("undo", path).err.split())
    assert keycomp.load(path).frozen
    assert run("undo", path, "--force").status == 0
    assert contents(path) == before


def test_a_later_edit_of_the_files_is_not_dropped_unawares(tmp_path):
    path = folder(tmp_path, "", TABLE)
    keycomp.edit(path, "reference", {"method": "mean"})
    keycomp.add(path, "NIM", "10.2", "0.1")
    change(path / "submissions.csv", "10.4", "10.3")
    with pytest.raises(keycomp.InputError, match=r"changes that were made to submissions\.csv"):
        keycomp.undo(path)
    keycomp.undo(path, force=True)
    # An edit of a file that the save did not write is kept, and so needs no question.
    change(path / "submissions.csv", "10.4", "10.3")
    assert keycomp.undo(path).after.measurand.result("PBT").value == 10.3


def test_a_history_cannot_write_another_file(tmp_path):
    path = folder(tmp_path / "record", "", TABLE)
    other = write(tmp_path / "other.txt", "mine")
    archive = path / ".comparison.toml.history/000001.zip"
    archive.parent.mkdir()
    files = [{"path": "../other.txt", "digest": "", "earlier": None}]
    with zipfile.ZipFile(archive, "w") as members:
        members.writestr("save.json", json.dumps({"when": "2024-01-01", "did": "", "files": files}))
    with pytest.raises(keycomp.InputError, match="no longer part of the record"):
        keycomp.undo(path, force=True)
    assert other.read_text() == "mine"
    archive.write_bytes(b"PK cut short")
    with pytest.raises(keycomp.InputError, match="damaged"):
        keycomp.undo(path)


def test_a_merger_does_not_count_one_form_twice(tmp_path):
    rows = "P,2024-01-01,1,0.1\nNPL,2024-02-01,2,0.1\nNLP,2024-02-01,2,0.1\n"
    path = folder(tmp_path, '[circulation]\ndrift = "none"\n', "lab,measured,value,u\n" + rows)
    with pytest.raises(keycomp.InputError, match="would stand twice"):
        keycomp.rename(path, "NPL", lab="NLP")
