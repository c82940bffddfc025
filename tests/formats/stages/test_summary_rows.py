"""Rows that sum up the others are known by their names, their places or their figures."""

import pytest
from formats.stage_support import sheet

from keycomp.formats.input_files import Reading
from keycomp.formats.tables.result_rows import RowReader
from keycomp.formats.tables.stages.finding import find_tables
from keycomp.formats.tables.stages.summary_rows import (
    Summary,
    as_note,
    rows_that_are_not_results,
    summary_given_by,
)

# The weights are 25, 25, 6.25 and 6.25: the weighted mean is 10.28 with u = 1 / √62.5 = 0.126.
# The plain mean is 10.40.
RESULTS = "Lab|x|u\nPTB|10.10|0.20\nNPL|10.30|0.20\nLNE|9.90|0.40\nNIST|11.30|0.40\n"


def rows_with(last_row):
    kinds = {"is_main": True, "is_record": False, "is_circulation": False}
    (table,) = find_tables([sheet(RESULTS + last_row)], Reading(), **kinds).tables
    return RowReader(table, {}).rows


def taken_out(last_row, laboratories=()):
    found = rows_that_are_not_results(
        rows_with(last_row), laboratories.__contains__, is_record=False
    )
    return [row.lab for row in found]


@pytest.mark.parametrize(
    ("row", "summary"),
    [
        ("Zulu|10.28|0.126", Summary("weighted mean", is_sure=True)),
        ("Zulu|10.40|", Summary("mean", is_sure=True)),
        ("Zulu|10.28|0.35", None),  # An honest result may hit the mean.
        ("Zulu|10.55|0.126", None),
    ],
)
def test_which_summary_a_rows_figures_are(row, summary):
    *others, last = rows_with(row)
    assert summary_given_by(last, others) == summary


@pytest.mark.parametrize("row", ["Mean|10.9|0.5", "Zulu|10.28|0.126", "* Measured a second time||"])
def test_a_summary_or_a_footnote_is_taken_out(row):
    assert taken_out(row) == [row.partition("|")[0]]


@pytest.mark.parametrize("row", ["Zulu|10.55|0.30", "METAS|10.28|0.126", "Zulu|n/a|"])
def test_a_laboratory_stays(row):
    assert taken_out(row) == []


def test_a_name_that_the_user_has_confirmed_stays():
    assert taken_out("Zulu|10.28|0.126", laboratories=["Zulu"]) == []


def test_a_row_that_is_taken_out_becomes_a_note_in_its_place():
    note = as_note(rows_with("Mean|10.40|0.31")[-1])
    assert (note.text, note.place.row) == ("Mean 10.40 0.31", 6)
