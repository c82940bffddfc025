"""What a comparison and its measurands say of themselves."""

from dataclasses import replace

import pytest

import keycomp
from keycomp.model.comparison import Laboratory
from keycomp.model.validation import validate

from support import refusal, write


def with_two_spellings(**changes):
    comparison = keycomp.from_results(["A", "B"], [1, 2], [1, 1])
    (measurand,) = comparison.measurands
    first, second = measurand.submissions
    measurand = replace(measurand, submissions=(first, replace(second, lab="a")))
    return replace(comparison, measurands=(measurand,), **changes)


@pytest.mark.parametrize(
    ("stored_as", "is_advised"),
    [("folder", True), ("workbook", True), ("table", False), ("bipm-json", False), ("", False)],
)
def test_listing_two_spellings_is_advised_only_where_there_is_a_list(stored_as, is_advised):
    with pytest.raises(keycomp.InputError, match="another spelling") as caught:
        validate(with_two_spellings(stored_as=stored_as))
    assert ("list both" in str(caught.value)) == is_advised


def test_a_plain_table_is_only_told_to_use_one_spelling(tmp_path):
    message = refusal(write(tmp_path / "t.csv", "lab,value,u\nA,1,1\na,2,1\n"))
    assert message.endswith("Use one spelling.")


def test_two_spellings_pass_if_both_are_listed():
    validate(with_two_spellings(labs={"A": Laboratory(), "a": Laboratory()}))


@pytest.mark.parametrize(
    ("labs", "submissions", "results"),
    [(["A"], "1 submission>", "1 result,"), (["A", "B"], "2 submissions>", "2 results,")],
)
def test_a_repr_counts_in_the_singular_or_the_plural(labs, submissions, results):
    comparison = keycomp.from_results(labs, [1] * len(labs), [1] * len(labs))
    assert submissions in repr(comparison)
    assert results in repr(keycomp.evaluate(comparison).measurand)
