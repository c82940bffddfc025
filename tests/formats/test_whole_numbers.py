"""Whole numbers with a unit are results in every shape, though some names begin with a digit."""

import pytest

from support import evaluated, write


@pytest.mark.parametrize("unit", ["nm", "widgets", "counts/s"])
def test_laboratories_across(tmp_path, unit):
    text = "Lab;A;B;C\nValue;12 U;15 U;12 U\nu;1 U;1 U;1 U\n".replace("U", unit)
    found = evaluated(write(tmp_path / "t.csv", text), "mean").measurand
    assert (found.reference.value, found.unit) == (pytest.approx(13), unit)
