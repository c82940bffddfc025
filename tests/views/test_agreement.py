"""What is said and marked where results do not agree."""

import openpyxl
import pytest

import keycomp

from support import TRIALS, change, example, of_lists, write

NUMBERS = TRIALS / "numbers"


def words(shown):
    return " ".join(str(shown).split())


@pytest.mark.parametrize(
    ("rows", "doubt", "said"),
    [
        ("A,100.0,0.1\nB,100.1,0.1\nC,110.0,0.1", "inconsistent", "not consistent with each other"),
        ("A,100.0,0.1\nB,100.1,0.1", "too few to tell", "too few to tell"),
        ("A,100.0,0.1\nB,100.1,0.1\nC,100.0,0.1", None, None),
    ],
)
def test_agreement_is_claimed_with_its_reservation(tmp_path, run, rows, doubt, said):
    path = write(tmp_path / "t.csv", f"lab,value,u\n{rows}\n")
    run("report", path, "-o", tmp_path / "r.html")
    report, status = (tmp_path / "r.html").read_text("utf-8"), keycomp.status(path, "A")
    assert status.to_dict()["results"][0]["reservation"] == doubt
    assert ("Every degree of equivalence is within its expanded uncertainty." in report) == (
        not doubt
    )
    for text in (report, words(status), run("evaluate", path).words) if said else ():
        assert said in text


def test_marks_and_the_birge_ratio(run):
    # The mean is 12.333, so chi^2 = (5.444 + 0.111 + 7.111) / 0.25 = 50.67, and U = 0.82.
    text = run("evaluate", NUMBERS / "birge.csv", "--method", "weighted-mean").words
    assert "Birge ratio 5.03" in text
    assert "Alfa 10 0.5 * -2.33 0.82 Bravo 12 0.5 -0.33 0.82" in text
    assert "* marks |D_i| > U_i" in text
    assert "Bravo * 2.0 1.4 * -3.0 1.4" in text
    assert "marks" not in words(of_lists([1.0, 1.1, 1.0], [0.1] * 3))


def test_a_marked_cell_stays_a_number(tmp_path, run):
    run("report", NUMBERS / "birge.csv", "--method", "weighted-mean", "-o", tmp_path / "r.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "r.xlsx")["Degrees of equivalence"]
    cells = [row[3] for row in sheet.iter_rows(min_row=4)]
    assert [(c.value, "*" in c.number_format) for c in cells] == [
        (-2.33, True),
        (-0.33, False),
        (2.67, True),
    ]
    assert "* marks" in sheet["A1"].value


def test_a_negative_kcrv_divides_by_its_size(tmp_path, run):
    path = write(tmp_path / "t.csv", "lab,value,u\nA,-10.0,0.1\nB,-10.2,0.1\n")
    assert "(D_i / |x_R|)" in run("evaluate", path, "--relative").words


def test_a_result_that_is_always_shown_does_not_expire(tmp_path):
    decision = (
        '[[decision]]\nlab = "OMH"\nmeasured = 1986-06-30\naction = "show"\nreason = "Agreed."'
    )
    path = example(tmp_path, "co-58", after=decision)
    change(path / "comparison.toml", '"sir-2003"', '"sir-2013"')
    assert [keycomp.status(path, lab).results[0].expires for lab in ("OMH", "NPL")] == [
        None,
        2011,
    ]
