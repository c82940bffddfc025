"""Recomputing figures to their printed digits. Each expected value is worked out beside it."""

import pytest
from formats.stage_support import figures

from keycomp.formats.tables.stages import arithmetic

X = figures("10.10 10.50 9.80 10.40")
U = [0.1, 0.2, 0.4, 0.2]


def test_a_number_rounds_to_a_figure_within_half_its_last_digit():
    coarse, fine = figures("10.2 10.20")
    assert arithmetic.rounds_to(10.24, coarse)
    assert not arithmetic.rounds_to(10.24, fine)
    assert arithmetic.rounds_to(10.24, fine, slack=0.04)


@pytest.mark.parametrize("scale", [1, 1e-200, 1e200])
def test_the_weighted_mean_on_any_scale(scale):
    # The weights are 1 and 1/4: (10 + 15/4) / (5/4) = 11.
    mean, u = arithmetic.weighted_mean([10 * scale, 15 * scale], [scale, 2 * scale])
    assert (mean / scale, u / scale) == pytest.approx((11, 1.25**-0.5))


def test_the_birge_ratio():
    # The residuals are -2, 0 and 2: χ² = 8, with two degrees of freedom.
    assert arithmetic.birge_ratio([8, 10, 12], [1, 1, 1]) == pytest.approx(2)


def test_the_usual_estimates():
    found = {one.name: one for one in arithmetic.estimates([1, 2, 6], [1, 1, 1])}
    assert [found[name].value for name in ("weighted mean", "mean", "median")] == [3, 3, 2]
    # s² = (4 + 1 + 9) / 2 = 7. With equal u, DerSimonian and Laird's u is s / √n too.
    assert found["mean"].uncertainties[0] == pytest.approx((7 / 3) ** 0.5)
    assert found["random-effects mean"].uncertainties == pytest.approx([(7 / 3) ** 0.5])


def test_a_mean_shows_who_was_left_out_of_it():
    without_last, of_nobody = figures("2.333 50.0")  # (1 + 2 + 4) / 3
    assert arithmetic.left_out_to_give(without_last, [1, 2, 4, 9], [1] * 4) == [(3,)]
    assert arithmetic.left_out_to_give(of_nobody, [1, 2, 4, 9], [1] * 4) == []


def test_a_straight_line_needs_three_points_that_lie_on_it():
    assert arithmetic.straight_line([1, 2, 4], figures("3.0 5.0 9.0")) == pytest.approx((2, 1))
    assert arithmetic.straight_line([1, 2, 4], figures("3.0 5.0 8.0")) is None
    assert arithmetic.straight_line([1, 2, 4], figures("3.0 5.0 -")) is None


def test_a_formula_is_compared_with_a_column_row_by_row():
    quotients = arithmetic.row_by_row(lambda a, b: a / b, figures("1 2 3 -"), figures("3 4 0 1"))
    assert quotients == [1 / 3, 0.5, None, None]
    assert arithmetic.share_that_match(quotients, figures("0.33 0.60 1.00 1.00")) == 0.5


def test_a_sum_in_quadrature():
    right, wrong = figures("0.13 0.17")  # 5² + 12² = 13², and 5 + 12 = 17.
    assert arithmetic.is_sum_in_quadrature(right, figures("0.05 0.12"))
    assert not arithmetic.is_sum_in_quadrature(wrong, figures("0.05 0.12"))


@pytest.mark.parametrize(
    ("column", "is_one"),
    [
        ("-0.10 0.30 -0.40 0.20", True),  # x - 10.2
        ("100 500 -200 400", True),  # 1000 (x - 10)
        ("10.15 10.55 9.85 10.45", False),  # x + 0.05 may be the corrected results.
        ("3.30 3.00 3.10 3.25", False),
    ],
)
def test_a_change_of_origin(column, is_one):
    assert arithmetic.is_change_of_origin(X, figures(column)) == is_one


@pytest.mark.parametrize(
    ("column", "follows"),
    [
        ("100 25 6.25 25", True),  # 1 / u²
        ("0.20 0.40 0.80 0.40", True),  # 2 u
        ("-0.50 0.75 -0.50 0.50", True),  # (x - 10.2) / 2u, where 10.2 is the weighted mean.
        ("0.31 0.12 0.25 0.48", False),
    ],
)
def test_a_column_that_pilots_compute(column, follows):
    assert arithmetic.follows_from_results(figures(column), X, U) == follows
