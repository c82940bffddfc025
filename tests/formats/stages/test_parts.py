"""The laboratories run down, across, or from sheet to sheet. Each layout has the same results."""

from formats.stage_support import parts, sheet

from keycomp.formats.tables.stages.parts import ACROSS, BY_BLOCK, DOWN, are_distinct

PB, CD = {"PTB": (10.1, 0.2), "NPL": (10.3, 0.3)}, {"PTB": (3.0, 0.1), "NPL": (3.2, 0.1)}


def results(part):
    return {
        measurand: {lab: (result.value.value, result.u) for lab, result in sample.items()}
        for measurand, sample in part.samples.items()
    }


def test_laboratories_down_the_side_give_a_part_for_each_series():
    found = parts(sheet("Lab|Pb|u|Cd|u\nPTB|10.1|0.2|3.0|0.1\nNPL|10.3|0.3|3.2|0.1"))
    assert [(part.shape, part.name, results(part)) for part in found] == [
        (DOWN, "Pb", {"": PB}),
        (DOWN, "Cd", {"": CD}),
    ]


def test_laboratories_along_the_top():
    (found,) = parts(sheet("|PTB||NPL|\n|x|u|x|u\nPb|10.1|0.2|10.3|0.3\nCd|3.0|0.1|3.2|0.1"))
    assert (found.shape, results(found)) == (ACROSS, {"Pb": PB, "Cd": CD})


def test_a_sheet_for_each_laboratory():
    (found,) = parts(
        sheet("Element|x|u\nPb|10.1|0.2\nCd|3.0|0.1", "PTB"),
        sheet("Element|x|u\nPb|10.3|0.3\nCd|3.2|0.1", "NPL"),
    )
    assert (found.shape, results(found)) == (BY_BLOCK, {"Pb": PB, "Cd": CD})


def test_results_with_no_names_are_numbered():
    (found,) = parts(sheet("x|u\n10.1|0.2\n10.3|0.3"))
    assert found.labs == {"Lab 1", "Lab 2"}


def test_names_are_distinct_if_none_is_empty_or_repeated():
    assert are_distinct(["PTB", "NPL"])
    assert not any(map(are_distinct, ([], ["PTB", ""], ["PTB", "PTB"])))
