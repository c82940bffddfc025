"""Each column of uncertainties goes to the values that it belongs to."""

import pytest
from formats.stage_support import headers, profiles_and_labels

from keycomp.formats.tables.stages.series import find_series, guess_series, name_words


def series(text):
    return find_series(*profiles_and_labels(text))


def test_an_uncertainty_goes_to_the_values_before_it():
    found = series("Lab|Year|Pb|u\nPTB|2019|10.1|0.2\nNPL|2020|10.3|0.2")
    assert headers(found) == [["Pb", "u"]]


def test_a_name_counts_for_more_than_a_place():
    found = series("Lab|Pb|Cd|u(Pb)|u(Cd)\nPTB|10.1|3.0|0.2|0.1\nNPL|10.3|3.2|0.2|0.1")
    assert headers(found) == [["Pb", "u(Pb)"], ["Cd", "u(Cd)"]]


def test_a_unit_counts_for_more_than_a_place():
    found = series("Lab|m / g|t / °C|u / mg\nPTB|10.001|20.1|2\nNPL|10.003|20.3|2")
    assert headers(found) == [["m / g", "u / mg"]]


def test_values_with_their_own_uncertainties_need_no_second_column():
    assert headers(series("Lab|Pb\nPTB|10.1(2)\nNPL|10.3 ± 0.2")) == [["Pb"]]


def test_a_capital_u_may_be_uranium():
    assert headers(series("Lab|U|u(U)\nPTB|10.1|0.2\nNPL|10.3|0.2")) == [["U", "u(U)"]]


def test_of_a_reading_a_correction_and_their_sum_the_sum_is_the_result():
    (found,) = series("""
        Lab | Luku  | Korjaus | Tulos | u
        PTB | 10.10 | 0.05    | 10.15 | 0.2
        NPL | 10.30 | -0.12   | 10.18 | 0.2
        LNE | 9.90  | 0.31    | 10.21 | 0.2
    """)
    assert (found.value.label, [p.label for p in found.inputs]) == ("Tulos", ["Luku", "Korjaus"])


def test_under_unknown_headers_a_pair_of_columns_is_only_a_guess():
    table = profiles_and_labels("Kdo|Co|Jak\nPTB|10.1|0.2\nNPL|10.3|0.3\nLNE|9.9|0.2")
    assert find_series(*table) == []
    assert [(own.value.label, own.is_guess) for own in guess_series(*table)] == [("Co", True)]


def test_a_column_that_is_not_positive_is_not_guessed_to_be_u():
    assert guess_series(*profiles_and_labels("Kdo|Co|Jak\nPTB|10.1|-0.2\nNPL|10.3|0.3")) == []


@pytest.mark.parametrize("label", ["Pb", "u(Pb)", "uPb", "Expanded uncertainty Pb"])
def test_the_word_that_names_a_measurand(label):
    assert name_words(label) == {"Pb"}
