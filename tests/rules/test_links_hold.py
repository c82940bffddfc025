"""A link stays with the submissions that carried it. Each L is one division, written out."""

import shutil

import pytest

import keycomp

from support import EXAMPLES, TRIALS, change, checks, example, folder

pytestmark = pytest.mark.slow

NUMBERS = TRIALS / "numbers"
CO58 = 16281 / 556.7  # NMIJ in the SIR in 2000, over NMIJ in the APMP comparison.


def factors(evaluation):
    return [m["links"][0]["factor"] for m in evaluation.to_dict()["measurands"]]


def copy(tmp_path, name):
    return shutil.copytree(NUMBERS / name, tmp_path / name)


@pytest.mark.parametrize("as_of", [None, 2000, "2000-12-31"])
@pytest.mark.parametrize("date", ["", "@2000-07-02"])
def test_no_what_if_moves_it(as_of, date):
    comparison = keycomp.load(EXAMPLES / "co-58", as_of=as_of)
    trial = keycomp.what_if(comparison, [("NMIJ", "16400(50) kBq" + date), ("ETL", "16500(50)")])
    assert factors(trial.after) == [pytest.approx(CO58)]
    assert trial.after.measurand.result("NMIJ").value == 16500


def test_nor_one_that_replaces_an_undated_row(tmp_path):
    trial = keycomp.what_if(NUMBERS / "link-undated", [("A", "101.0(2)"), ("A", "102.0(2)")])
    assert factors(trial.after) == [2]
    assert trial.after.measurand.result("A").value == 102
    assert keycomp.write_report(trial.after, tmp_path / "r.html", anonymous=True).codes["A"]


@pytest.mark.parametrize("form", ["folder", "windows", "inline", "year", "workbook"])
def test_a_new_submission_pins_it_first(tmp_path, form):
    path = example(tmp_path, "co-58", after="measured = { NMIJ = 2000 }" * (form == "year"))
    settings = path / "comparison.toml"
    if form == "windows":
        settings.write_bytes(b"# ours\r\n" + settings.read_bytes().strip().replace(b"\n", b"\r\n"))
    if form == "inline":
        link = (
            'link = [{ code = "R", year = 2000, results = "apmp-2000.csv", through = ["ETL"] }]\n'
        )
        settings.write_text(link + settings.read_text().partition("[[link]]")[0])
    if form == "workbook":
        (path,) = keycomp.convert(path, tmp_path / "k1.xlsx").paths
    keycomp.add(path, "NMIJ", "16400(50) kBq", measured="2000-07-01")
    after = keycomp.evaluate(path)
    assert factors(after) == [pytest.approx(CO58)]
    assert after.measurand.result("NMIJ").value == 16400
    if form == "windows":
        text = settings.read_bytes()
        assert text.startswith(b"# ours\r\n") and text.count(b"\n") == text.count(b"\r\n")


def test_each_measurand_keeps_its_own_submission(tmp_path):
    direct = "measurand,lab,measured,value,u\na,A,2020-01-01,10,1\nb,A,2020-02-01,30,1\na,B,2020-01-05,11,1\nb,B,2020-02-05,31,1\n"
    regional = "measurand,lab,value,u\na,A,5,1\nb,A,10,1\na,X,5,1\nb,X,10,1\n"
    link = '[[link]]\ncode = "R"\nyear = 2020\nresults = "r.csv"\nthrough = ["A"]\n'
    path = folder(tmp_path, link, direct, r=regional)
    keycomp.add(path, "A", 12, 1, measured="2020-07-01", measurand="a")
    keycomp.add(path, "A", 33, 1, measured="2020-07-01", measurand="b")
    assert factors(keycomp.evaluate(path)) == [2, 3]


@pytest.mark.parametrize("action", ["pilot-study", "withdraw"])
def test_its_submission_cannot_be_taken_away_until_the_link_is_changed(tmp_path, action):
    path = copy(tmp_path, "link-anchor")
    with pytest.raises(keycomp.InputError, match="of 2000-03-14 carries the link of K2"):
        keycomp.decide(path, "NMIJ", action, measured="2000-03-14")
    change(path / "comparison.toml", "year = 2000", "year = 2000\nmeasured = { NMIJ = 1984-03-14 }")
    after = keycomp.decide(path, "NMIJ", action, measured="2000-03-14").after
    assert factors(after) == [pytest.approx(16120 / 556.7)]
    assert ("link-date", "NMIJ") in checks(after)


def test_a_stated_value_reaches_the_link_and_survives_a_what_if():
    trial = keycomp.what_if(NUMBERS / "stated-value-link", {"NMIJ": "16000(50)"})
    assert factors(trial.before) == factors(trial.after) == [pytest.approx(16350 / 556.7)]


def test_a_withdrawn_submission_does_not_age_the_others(tmp_path):
    rows = "lab,measured,value,u\nA,2000-01-01,10,1\nB,2010-01-01,11,1\nC,2025-01-01,12,1\n"
    path = folder(tmp_path, 'nuclide = "Co-60"\n[[decision]]\nlab = "C"\naction = "withdraw"', rows)
    assert [r.lab for r in keycomp.evaluate(path).measurand.shown] == ["A", "B"]


def test_a_decision_asks_which_serial(run, tmp_path):
    arguments = "decide", copy(tmp_path, "two-serials"), "--lab", "A", "--action", "exclude"
    for more in ([], ["--measured", "2010-01-01"]):
        assert "Give --serial, one of 1 and 2" in run(*arguments, *more).err
    assert "serial 3" in run(*arguments, "--serial", 3).err
    assert run(*arguments, "--serial", 2).status == 0
    assert keycomp.evaluate(arguments[1]).measurand.reference.value == pytest.approx(10.75)
