"""The columns that name a row's laboratory and its measurand."""

from formats.stage_support import profiles, profiles_and_labels

from keycomp.formats.tables.stages.labels import labels_of

TWO_METALS = """
    Kdo | Kov | x    | u
    PTB | Pb  | 10.1 | 0.2
    NPL | Pb  | 10.3 | 0.2
    PTB | Cd  | 3.0  | 0.1
    NPL | Cd  | 3.2  | 0.1
"""


def labels(text):
    return profiles_and_labels(text)[1]


def test_names_are_known_by_their_cells_under_any_header():
    found = labels("Maa|Kuka|x|u\nGermany|PTB|10.1|0.2\nFrance|LNE|10.3|0.2")
    assert (found.names.header, found.qualifiers) == ("Kuka", [])


def test_a_table_may_have_no_names():
    assert labels("x|u\n10.1|0.2\n10.3|0.2").names is None


def test_the_column_that_tells_repeated_names_apart_names_the_measurand():
    found = labels(TWO_METALS)
    assert ([c.header for c in found.qualifiers], found.groups) == (["Kov"], [[0, 1], [2, 3]])


def test_in_a_circulation_repeated_names_need_no_measurand():
    assert labels_of(profiles(TWO_METALS), "", may_repeat=True).qualifiers == []


def test_a_measurand_that_is_written_once_holds_for_the_rows_below():
    found = labels(TWO_METALS.replace("NPL | Pb", "NPL |").replace("NPL | Cd", "NPL |"))
    assert found.qualifiers[0].texts == ["Pb", "Pb", "Cd", "Cd"]


def test_a_mean_and_a_row_without_figures_hold_no_result():
    assert labels("Lab|x|u\nPTB|10.1|0.2\nLNE|-|-\nNPL|10.3|0.2\nMean|10.2|0.14").rows == [0, 2]
