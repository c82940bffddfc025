"""A block is taken upright, turned, or together with a matrix of its uncertainties."""

from formats.stage_support import headers, readings, sheet

VALUES = "Lab|Pb|Cd\nPTB|10.1|3.0\nNPL|10.3|3.2\nLNE|9.9|3.1\n\n"
UNCERTAINTIES = "Lab|Pb|Cd\nLNE|0.4|0.1\nPTB|0.2|0.1\nNPL|0.3|0.1"
UNKNOWN_HEADERS = "Kdo|Co|Jak\nPTB|10.1|0.2\nNPL|10.3|0.3\nLNE|9.9|0.2"


def test_an_upright_table():
    (found,) = readings(sheet("Lab|x|u\nPTB|10.1|0.2\nNPL|10.3|0.2\nLNE|9.9|"))
    assert (found.is_turned, found.is_guess, found.result_count) == (False, False, 2)


def test_a_table_is_turned_if_that_finds_more_results():
    (found,) = readings(sheet("Lab|PTB|NPL|LNE\nx|10.1|10.3|9.9\nu|0.2|0.2|0.3"))
    assert (found.is_turned, found.labels.names.texts) == (True, ["PTB", "NPL", "LNE"])


def test_tables_that_touch_are_divided_where_the_names_come_again():
    found = readings(sheet("Lab|Pb|u|Lab|Cd|u\nPTB|10.1|0.2|NPL|3.2|0.1\nNPL|10.3|0.2|PTB|3.0|0.1"))
    assert [one.labels.names.texts for one in found] == [["PTB", "NPL"], ["NPL", "PTB"]]


def test_a_matrix_of_uncertainties_is_joined_to_its_values_by_name():
    (found,) = readings(sheet(f"{VALUES}Standard uncertainties\n{UNCERTAINTIES}"))
    assert [own.spreads[0].numbers for own in found.series] == [[0.2, 0.3, 0.4], [0.1, 0.1, 0.1]]
    assert not found.is_guess


def test_without_a_caption_the_second_matrix_is_a_guess():
    (found,) = readings(sheet(VALUES + UNCERTAINTIES))
    assert (len(found.blocks), found.is_guess) == (2, True)


def test_roles_that_are_given_replace_a_guess():
    assert readings(sheet(UNKNOWN_HEADERS))[0].is_guess
    (found,) = readings(sheet(UNKNOWN_HEADERS), columns={"value": "Co", "u": "Jak"})
    assert (headers(found.series), found.is_guess) == ([["Co", "Jak"]], False)


def test_the_cells_show_the_decimal_mark():
    (found,) = readings(sheet("Lab|x|u\nPTB|1,234|0,2\nNPL|1,345|0,2"))
    assert found.series[0].value.numbers == [1.234, 1.345]
