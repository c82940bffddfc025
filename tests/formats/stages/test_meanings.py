"""A header suggests what a column holds, and its cells must allow that."""

import pytest
from formats.stage_support import profiles

from keycomp.formats.tables.stages import meanings


def last_column(header, cells):
    rows = (f"{lab}|10.1|{cell}" for lab, cell in zip("ABC", cells.split(), strict=True))
    return profiles("\n".join([f"Lab|R|{header}", *rows]))[-1]


@pytest.mark.parametrize(
    ("header", "meaning"),
    [
        ("u", "u"),
        ("u(R)", "u"),  # R is the symbol of the values, and does not mean "relative".
        ("u_rel", "u_rel"),
        ("U (k=2)", "U"),
        ("Erweiterte Messunsicherheit", "U"),
        ("Uncertainty", "uncertainty"),
        ("Type A", "u_a"),
        ("SD", meanings.STANDARD_DEVIATION),
        ("Variance", meanings.VARIANCE),
        ("1/u²", ""),
        ("Pb", ""),
    ],
)
def test_the_meaning_of_a_column_of_small_figures(header, meaning):
    assert last_column(header, "0.2 0.3 0.4").meaning == meaning


@pytest.mark.parametrize(
    ("header", "cells", "meaning"),
    [
        ("K", "2 2 2.1", "k"),
        ("K", "351 348 356", ""),  # Potassium.
        ("Used in KCRV", "yes no yes", "in_reference"),
        ("Agrees with the KCRV", "yes no yes", ""),
        ("n", "3 5 4", meanings.COUNT),
        ("Rivi", "1 2 3", meanings.INDEX),
        ("", "± ± ±", meanings.PLUS_MINUS),
    ],
)
def test_the_cells_have_their_say(header, cells, meaning):
    assert last_column(header, cells).meaning == meaning


def test_a_profile_has_the_unit_and_the_k_of_its_header():
    found = last_column("U (k=2) / mΩ", "0.2 n/a 0.4")
    assert (found.unit, found.column.k, found.numbers, found.words) == ("mΩ", 2, [0.2, 0.4], [])


def test_coverage_factors_lie_near_two():
    assert meanings.are_coverage_factors([2, 1.96, 2.78])
    assert not meanings.are_coverage_factors([0.2, 0.3, 0.4])
    assert not meanings.are_coverage_factors([3.9, 4.0, 4.1])
