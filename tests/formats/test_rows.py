"""Rows with no result, several rows of one laboratory, and dates that are partly known."""

import pytest

import keycomp
from keycomp.quantities.dates import parse_date
from keycomp.quantities.notation import parse_quantity

from support import evaluated, folder, refusal, write

pytestmark = pytest.mark.slow

TWO = "lab,value,u\nA,10,1\nB,12,1\n"  # Their mean is 11.


def doubts(evaluation):
    return [f.message for f in evaluation.findings if f.check == "doubt"]


@pytest.mark.parametrize(
    "cells",
    [
        ",",
        "n.a.,n.a.",
        "not measured,",
        "<LOD,",
        "< 0.5,0.1",
        "-,-",
        "nicht gemessen,",
        "N/A,-",
        "k.A.,",
    ],
)
@pytest.mark.parametrize("record", [False, True])
def test_a_laboratory_with_no_result_is_listed(tmp_path, cells, record):
    text = f"{TWO}C,{cells}\n"
    path = folder(tmp_path / "r", "", text) if record else write(tmp_path / "t.csv", text)
    ours = evaluated(path)
    assert ours.measurand.reference.value == 11 and not doubts(ours)
    assert ours.measurand.absent["C"].startswith("no result")
    keycomp.convert(path, tmp_path / "copy.xlsx")
    keycomp.write_report(ours, tmp_path / "r.html")
    assert "no result" in (tmp_path / "r.html").read_text("utf-8")


def test_what_may_hide_a_result_is_not_passed_over(tmp_path):
    path = tmp_path / "t.csv"
    assert "the value is missing" in refusal(write(path, TWO + "C,,1\n"))
    assert "spreadsheet error" in refusal(write(path, TWO + "C,#REF!,\n"))
    assert "no row has a result" in refusal(write(path, "lab,value,u\nA,,\nB,,\n"))
    assert "'as above'" in doubts(evaluated(write(path, TWO + "C,as above,\n")))[0]
    assert not doubts(keycomp.evaluate(keycomp.load(path, accept="as above")))
    assert "heading" in doubts(evaluated(write(path, TWO + "Late entries,,\nC,20,1\n")))[0]


@pytest.mark.parametrize(
    "rows",
    [
        "A,,20,1,0\nA,,10,1,1\nA,,30,1,0\n",
        "A,2001-03-05,10,1,1\nA,2009-06-17,20,1,0\n",
        "A,2001-03-05,20,1,0\nA,2001-03-05,10,1,1\n",
        "A,??/??/2001,10,1,1\nA,??/??/????,20,1,0\nA,25/03/2009 09:15,20,1,0\n",
    ],
)
@pytest.mark.parametrize("record", [False, True])
def test_a_row_marked_yes_is_never_displaced(tmp_path, rows, record):
    text = f"lab,date,value,u,in_reference\n{rows}B,2005,12,1,1\n"
    path = folder(tmp_path / "r", "", text) if record else write(tmp_path / "t.csv", text)
    keycomp.convert(path, tmp_path / "copy")
    for ours in (evaluated(path).measurand, evaluated(tmp_path / "copy").measurand):
        assert (ours.reference.value, ours.result("A").value) == (11, 10)


def test_the_sir_still_shows_the_latest_and_an_unmarked_row_does_not_slip_in(tmp_path):
    rows = "lab,date,value / kBq,u,{}\nA,2001,10,1,{}\nA,2009,20,1,{}\nB,2005,12,1,{}\nC,2005,14,1,{}\n"
    marked = folder(tmp_path / "a", 'nuclide = "Co-60"', rows.format("in_reference", 1, 0, 1, 1))
    keycomp.convert(marked, tmp_path / "a.xml")
    for ours in (evaluated(marked).measurand, evaluated(tmp_path / "a.xml").measurand):
        assert (ours.reference.value, ours.result("A").value) == (pytest.approx(12), 20)
    unmarked = folder(
        tmp_path / "b", 'nuclide = "Co-60"', rows.format("excluded", "", "yes", "", "")
    )
    assert evaluated(unmarked).measurand.reference.value == 13


def test_rows_can_be_skipped_or_left_out_by_name_or_number(tmp_path):
    path = write(tmp_path / "t.csv", TWO + "C,20,1\nMean,14,3\n")
    assert {r.lab for r in evaluated(path).measurand.results} == {"A", "B", "C"}
    for c in ("C", "row 4"):
        ours = keycomp.evaluate(keycomp.load(path, skip_row="Mean", leave_out=c))
        assert (ours.measurand.reference.value, ours.measurand.result("C").D) == (11, 9)
    with pytest.raises(keycomp.InputError, match="name the row 'c'"):
        keycomp.load(path, skip_row="Mean", leave_out="c")
    write(tmp_path / "t.csv.toml", '[read]\nskip_row = ["Mean", "C"]\n')
    assert evaluated(path).measurand.reference.value == 11


@pytest.mark.parametrize("option", ["skip_row", "leave_out"])
def test_a_bare_row_number_is_refused_with_the_way_to_name_a_row(run, tmp_path, option):
    path = write(tmp_path / "t.csv", TWO + "C,20,1\n")
    remedy = "Name a row by its laboratory, or as 'row 4'."
    with pytest.raises(keycomp.InputError) as caught:
        keycomp.load(path, **{option: [4]})
    assert remedy in str(caught.value)
    assert remedy in run("evaluate", path, "--" + option.replace("_", "-"), "4").err
    followed = keycomp.evaluate(keycomp.load(path, **{option: ["row 4"]}))
    assert followed.measurand.reference.value == 11


def test_an_unknown_row_is_refused_with_the_way_to_name_a_row(tmp_path):
    with pytest.raises(keycomp.InputError, match="by its laboratory, or as in 'NPL"):
        keycomp.load(write(tmp_path / "t.csv", TWO), skip_row="Z")


@pytest.mark.parametrize(
    ("text", "day"),
    [
        ("??/??/1995", "1995"),
        ("1995-??-??", "1995"),
        ("00.00.1995", "1995"),
        ("??/03/1995", "1995-03"),
        ("1995-03", "1995-03"),
        ("03/1995", "1995-03"),
        ("March 1995", "1995-03"),
        ("05/??/1995", "1995"),
    ],
)
def test_partly_known_dates(text, day):
    assert parse_date(text).day == day


@pytest.mark.parametrize(
    "text",
    [
        "50.3 ± 0.3 ± 0.4",
        "50.3(3)(4)",
        "50.3 +/- 0.3 (stat) +/- 0.4 (sys) g",
        "(50.3 ± 0.3 ± 0.4) g",
    ],
)
def test_two_parts_add_in_quadrature(text):
    found = parse_quantity(text)
    assert (str(found.value), str(found.u)) == ("50.3", "0.5")


def test_the_read_as_line(run, tmp_path):
    path = write(tmp_path / "t.csv", "NMI,Result (g),U (k=2) / %,Exclude\nA,10,2,no\nB,12,2,no\n")
    line = "values from 'Result (g)' in g; uncertainties from 'U (k=2) / %' in %, relative, with k = 2; 'Exclude' says who is left out"
    assert evaluated(path).to_dict()["read_as"] == [line]
    assert f"Read as: {line}." in run("evaluate", path).words
