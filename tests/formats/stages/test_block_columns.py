"""Each column of a block gets the cells that head it, upright or turned."""

from formats.stage_support import block

from keycomp.formats.tables.stages.block_columns import (
    turned_columns,
    upright_columns,
    without_single_figures,
)


def header_cells(text):
    return [column.header_cells for column in upright_columns(block(text))]


def test_upright_columns_are_those_of_the_sheet():
    columns = upright_columns(block("Lab|x\nPTB|10.1\nNPL|10.3"))
    assert [(c.header, c.texts) for c in columns] == [
        ("Lab", ["PTB", "NPL"]),
        ("x", ["10.1", "10.3"]),
    ]


def test_a_name_spans_the_headers_below_it():
    found = header_cells("|Pb||Cd|\nLab|x|u|x|u\nPTB|10.1|0.2|3.1|0.1")
    assert found == [("Lab",), ("Pb", "x"), ("Pb", "u"), ("Cd", "x"), ("Cd", "u")]


def test_rows_of_units_and_of_coverage_factors_are_marked_as_such():
    found = header_cells("Lab|x|U\nUnit|K|mK\nk||2\nPTB|273.16|0.2")
    assert found == [("Lab",), ("x", "[K]"), ("U", "[mK]", "k=2")]


def test_turned_columns_are_headed_by_the_labels_at_the_left():
    columns = turned_columns(block("Lab|PTB|NPL\nx|10.1|10.3\nu|0.2|0.3"))
    assert [(c.header, c.texts) for c in columns] == [
        ("Lab", ["PTB", "NPL"]),
        ("x", ["10.1", "10.3"]),
        ("u", ["0.2", "0.3"]),
    ]
    assert columns[2].address(1) == (2, 2)  # Messages name the cell as it stands in the sheet.


def test_rows_without_labels_cannot_be_turned():
    assert turned_columns(block("10.1|10.3\n0.2|0.3")) == []


def test_a_single_figure_for_the_whole_table_is_dropped_before_turning():
    found = block("Lab|PTB|NPL|LNE\nx|10.1|10.3|10.2\nu|0.2|0.2|0.2\nKCRV|10.2")
    assert [line.row for line in without_single_figures(found).body] == [1, 2]
