"""A budget is known by its sum in quadrature: 0.03, 0.04 and 0.12 give 0.13."""

import pytest
from formats.stage_support import block

from keycomp.formats.tables.stages.budget_blocks import is_budget

COMPONENTS = "Source|u\nWeighing|0.03\nBlank|0.04\nCalibration|0.12\n"


@pytest.mark.parametrize("foot", ["", "\nk|2\nExpanded uncertainty|0.26"])
def test_components_over_their_sum_are_a_budget(foot):
    assert is_budget(block(f"{COMPONENTS}Combined uncertainty|0.13{foot}"))


def test_a_last_row_that_is_not_their_sum_makes_none():
    assert not is_budget(block(f"{COMPONENTS}Combined uncertainty|0.19"))


def test_a_sum_with_an_unknown_name_must_hold_in_three_columns():
    assert not is_budget(block(f"{COMPONENTS}Yhteensä|0.13"))
    assert is_budget(
        block(
            "|PTB|NPL|LNE\nPunnitus|0.03|0.05|0.08\nNolla|0.04|0.12|0.15\nYhteensä|0.05|0.13|0.17"
        )
    )


def test_rows_of_institutes_are_no_budget():
    assert not is_budget(block("Lab|u\nPTB|0.03\nNPL|0.04\nCombined uncertainty|0.05"))


def test_a_block_that_goes_on_to_a_value_is_more_than_a_budget():
    assert not is_budget(block(f"{COMPONENTS}Combined uncertainty|0.13\nResult|10.1"))
