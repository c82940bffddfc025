"""A saved answer stays with the row that it meant, and its remark becomes the reason."""

import html
import shutil

import pytest
from formats.sheet_support import read, weighted_mean

import keycomp

from support import TRIALS, change, folder, refusal, write

pytestmark = pytest.mark.slow

HEADER = "measurand,lab,measured,value / mg,u / mg"
ROWS = [
    "Pb,PTB,2021-03-01,10.1,0.2",
    "Pb,NPL,2021-01-01,10.3,0.2",
    "Pb,NPL,2022-01-01,10.9,0.2",  # Row 4.
    "Cd,PTB,2021-03-01,3.0,0.1",
    "Cd,NPL,2022-01-01,3.2,0.1",
]
WITHOUT_ROW_4 = [weighted_mean([10.1, 10.3], [0.2, 0.2]), weighted_mean([3.0, 3.2], [0.1, 0.1])]
SORTED_AFTER_SAVING = TRIALS / "records" / "sorted-after-saving"
ONE_ANALYTE = TRIALS / "records" / "one-analyte-comment.csv"


def table(rows):
    return "\n".join([HEADER, *rows, ""])


@pytest.fixture
def record(tmp_path):
    """A record for which row 4 has been said to be no result."""
    path = folder(tmp_path / "r", "", table(ROWS))
    keycomp.edit(path, "read", {"skip_row": ["row 4"]})
    return path


def test_a_row_number_is_saved_as_what_stands_in_that_row(record):
    assert '"NPL (Pb, 2022-01-01)"' in (record / "comparison.toml").read_text("utf-8")


def test_the_answer_survives_sorting_and_inserting(record):
    rows = [*ROWS[2::-1], *ROWS[:2:-1]]
    write(record / "submissions.csv", table(["Pb,LNE,2021-05-01,,", *rows]))
    assert read(record).quiet_figures == WITHOUT_ROW_4


def test_the_answer_is_refused_once_its_row_has_gone(record):
    change(record / "submissions.csv", f"{ROWS[2]}\n", "")
    assert "'NPL (Pb, 2022-01-01)'" in refusal(record)


def test_an_old_record_with_a_row_number_still_opens(tmp_path):
    path = folder(tmp_path / "r", '[read]\nskip_row = ["row 4"]\n', table(ROWS))
    assert read(path).quiet_figures == WITHOUT_ROW_4


def test_a_row_number_that_was_sorted_onto_another_laboratory_is_in_doubt():
    doubt = read(SORTED_AFTER_SAVING).questions[0]
    assert "'row 7' now means Echo" in doubt.cause
    assert "a row of Delta before the table was sorted" in doubt.cause


def test_answering_the_other_doubt_does_not_clear_that_one():
    (doubt,) = read(SORTED_AFTER_SAVING, leave_out="Delta (2022-01-01)").questions
    assert "'row 7' now means Echo" in doubt.cause


def test_naming_the_row_anew_lets_echo_count_again(tmp_path):
    path = shutil.copytree(SORTED_AFTER_SAVING, tmp_path / "r")
    keycomp.edit(path, "read", {"leave_out": ["Delta (2022-01-01)"]})
    found = read(path)
    assert found.evaluation.measurand.result("Echo").in_reference
    # Alfa, Bravo, Cielo and Echo. Delta's latest result is the one that is left out.
    assert found.quiet_figures == [weighted_mean([10.02, 10.03, 10.01, 10.00], [0.05] * 4)]


def test_a_remark_on_one_analyte_leaves_out_that_result_alone():
    answer = read(ONE_ANALYTE).answers[0]
    assert answer.options == {"leave_out": ["Cielo (As)"]}
    assert read(ONE_ANALYTE, **answer.options).quiet_figures == [
        weighted_mean([6.11, 6.05, 6.14], [0.08, 0.10, 0.09]),
        weighted_mean([0.412, 0.409, 0.414, 0.411], [0.004, 0.005, 0.004, 0.006]),
    ]


IN_A_COLUMN = (ONE_ANALYTE, "As: digestion problem, not for KCRV")
IN_A_POP_UP = (TRIALS / "tables" / "cell-comment.xlsx", "Withdrawn by the lab on 3 May, faulty")
BELOW = (TRIALS / "tables" / "german-note.csv", "Das Ergebnis des LNE geht nicht in den Referenz")


@pytest.mark.parametrize(
    ("path", "remark", "is_copied"),
    [
        pytest.param(*IN_A_COLUMN, False, id="in a column"),
        pytest.param(*IN_A_COLUMN, True, id="in a column of a copy"),
        pytest.param(*BELOW, False, id="below the table"),
        pytest.param(*BELOW, True, id="below the table of a copy"),
        pytest.param(*IN_A_POP_UP, False, id="in a pop-up note, which a copy does not have"),
    ],
)
def test_the_remark_behind_an_answer_is_the_reason_in_the_report(tmp_path, path, remark, is_copied):
    options = read(path).answers[0].options
    if is_copied:
        keycomp.convert(path, tmp_path / "copy", **options)
    found = read(tmp_path / "copy") if is_copied else read(path, **options)
    assert not found.questions  # A report quotes its doubts too.
    keycomp.write_report(found.evaluation, tmp_path / "report.html")
    assert remark in html.unescape((tmp_path / "report.html").read_text("utf-8"))
