"""Bold type or a colour on a few rows may mean that they do not count."""

import openpyxl
import pytest
from formats.sheet_support import read, weighted_mean
from openpyxl.styles import Font, PatternFill

LABS = ["PTB", "NPL", "LNE", "NIST", "NMIJ", "CEM", "VSL"]
X = [10.12, 10.31, 9.94, 10.2, 10.6, 10.05, 10.15]
U = [0.2, 0.3, 0.25, 0.2, 0.3, 0.4, 0.2]
MARKS = {
    "bold": ("font", Font(bold=True)),
    "italics": ("font", Font(italic=True)),
    "red text": ("font", Font(color="FFFF0000")),
    "yellow cells": ("fill", PatternFill("solid", fgColor="FFFFFF00")),
}


def workbook(folder, mark, names):
    """A table in which the rows that start with these names are marked."""
    book = openpyxl.Workbook()
    for row in [("Lab", "Mass / mg", "u / mg"), *zip(LABS, X, U, strict=True)]:
        book.active.append(row)
    for row in book.active.iter_rows():
        for cell in row if row[0].value in names else ():
            setattr(cell, *MARKS[mark])
    book.save(folder / "t.xlsx")
    return folder / "t.xlsx"


@pytest.mark.parametrize("mark", MARKS)
def test_the_doubt_names_the_marked_rows_and_an_answer_leaves_them_out(tmp_path, mark):
    path = workbook(tmp_path, mark, ["LNE", "NMIJ"])
    found = read(path)
    (doubt,) = found.questions
    assert [lab for lab in LABS if lab in doubt.cause] == ["LNE", "NMIJ"]
    settled = [read(path, **answer.options).quiet_figures for answer in found.answers]
    unmarked = weighted_mean([10.12, 10.31, 10.2, 10.05, 10.15], [0.2, 0.3, 0.2, 0.4, 0.2])
    assert [unmarked] in settled
    assert [weighted_mean(X, U)] in settled


@pytest.mark.parametrize(
    ("mark", "names"),
    [("bold", ["Lab"]), ("red text", LABS), ("yellow cells", LABS[1::2])],
    ids=["the header", "every row", "every other row"],
)
def test_a_mark_that_sets_no_result_apart_is_quiet(tmp_path, mark, names):
    assert read(workbook(tmp_path, mark, names)).quiet_figures == [weighted_mean(X, U)]
