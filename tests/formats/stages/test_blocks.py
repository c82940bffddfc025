"""A sheet is divided into rectangles of figures, by its gaps and the kinds of its cells."""

import pytest
from formats.stage_support import block, sheet

from keycomp.formats.tables.stages.blocks import blocks_of, is_figure


def rows(lines):
    """The lines' numbers in the sheet, counted from 1."""
    return [line.row + 1 for line in lines]


@pytest.mark.parametrize(
    "text", ["10.4", "-1,5", "1e-3", "10.4(2)", "10.4 ± 0.2", "10.4*", "#REF!"]
)
def test_a_figure(text):
    assert is_figure(text)


@pytest.mark.parametrize("text", ["", "PTB", "Lab 3", "n/a", "k=2", "×10^-6"])
def test_no_figure(text):
    assert not is_figure(text)


def test_a_block_has_a_caption_a_header_and_a_body():
    found = block("""
        Lead in wine
        Lab | x    | u
            | mg   | mg
        PTB | 10.1 | 0.2
        NPL | 10.3 | 0.2
    """)
    assert (found.caption, rows(found.header), rows(found.body)) == (
        ["Lead in wine"],
        [2, 3],
        [4, 5],
    )


def test_a_new_header_starts_a_new_block():
    first, second = blocks_of(sheet("Lab|Pb|u\nPTB|10.1|0.2\nLab|Cd|u\nPTB|3.1|0.1"))
    assert (rows(first.body), rows(second.header), rows(second.body)) == ([2], [3], [4])


def test_an_empty_column_divides_tables_that_have_their_own_names():
    found = blocks_of(sheet("Lab|Pb|u||Lab|Cd|u\nPTB|10.1|0.2||PTB|3.1|0.1"))
    assert [one.columns for one in found] == [[0, 1, 2], [4, 5, 6]]


def test_an_empty_column_between_figures_divides_nothing():
    assert block("Lab|Pb|u||Cd|u\nPTB|10.1|0.2||3.1|0.1").columns == [0, 1, 2, 4, 5]


def test_a_laboratory_with_words_for_its_result_stays_in_the_body():
    assert rows(block("Lab|x|u\nPTB|10.1|0.2\nLNE|withdrew\nNPL|10.3|0.2").body) == [2, 3, 4]


def test_rules_and_the_numbers_of_columns_are_passed_over():
    assert rows(block("Lab|x|u\n1|2|3\n---|---|---\nPTB|10.1|0.2").body) == [4]


def test_a_header_may_hold_figures():
    assert rows(block("Laboratory|400|500\nPTB|0.18|0.48\nNPL|0.19|0.47").header) == [1]


def test_a_given_header_row_chooses_its_block():
    (found,) = blocks_of(sheet("Lab|Pb|u\nPTB|10.1|0.2\n\nLab|Cd|u\nPTB|3.1|0.1"), header_row=4)
    assert rows(found.body) == [5]


def test_a_sheet_of_words_has_no_block():
    assert blocks_of(sheet("Protocol\nPilot|PTB")) == []
