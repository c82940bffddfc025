"""One column gives a series its uncertainty, and arithmetic explains the others."""

import pytest
from formats.stage_support import profiles_and_labels

from keycomp.formats.tables.columns import DERIVED
from keycomp.formats.tables.stages.series import find_series
from keycomp.formats.tables.stages.uncertainty import choose_uncertainty


def chosen(header, *rows):
    """Choose among the columns that follow three laboratories' values of about 10 g."""
    starts = ("Lab|m / g", "PTB|10.1", "NPL|10.3", "LNE|9.9")
    lines = (f"{start}|{row}" for start, row in zip(starts, (header, *rows), strict=True))
    profiles, labels = profiles_and_labels("\n".join(lines))
    (series,) = find_series(profiles, labels)
    others = [profile for profile in profiles[2:] if profile not in series.spreads]
    return choose_uncertainty(series, others, labels.groups, ".")


def roles(choice):
    return [column.name for column in choice.columns]


def first_figures(choice):
    return [float(text) for text in choice.columns[0].texts]


def test_twice_u_follows_from_u():
    found = chosen("u|U", "0.20|0.40", "0.30|0.60", "0.25|0.50")
    assert (roles(found), found.question) == (["u", DERIVED], None)


def test_a_column_that_does_not_agree_gets_no_role():
    assert roles(chosen("u|U", "0.20|0.13", "0.30|2.90", "0.25|0.31")) == ["u", ""]


def test_the_sum_in_quadrature_is_chosen_over_its_parts():
    found = chosen("u(cal)|u(rep)|u(tot)", "0.30|0.40|0.50", "0.05|0.12|0.13", "0.08|0.15|0.17")
    assert roles(found) == [DERIVED, DERIVED, "u"]


def test_parts_alone_are_added_in_quadrature():
    found = chosen("Random uncertainty|Systematic uncertainty", "0.3|0.4", "0.05|0.12", "0.08|0.15")
    assert (first_figures(found), found.question) == (pytest.approx([0.5, 0.13, 0.17]), None)


def test_a_standard_deviation_is_divided_by_the_root_of_n_with_a_question():
    found = chosen("SD|n", "0.4|4", "0.9|9", "0.4|16")
    assert first_figures(found) == pytest.approx([0.4 / 2, 0.9 / 3, 0.4 / 4])
    assert "divided by the square root of 'n'" in found.question.cause


def test_the_root_of_a_variance_is_taken_with_a_question():
    found = chosen("Variance", "0.04", "0.09", "0.16")
    assert first_figures(found) == pytest.approx([0.2, 0.3, 0.4])
    assert "a variance" in found.question.cause
