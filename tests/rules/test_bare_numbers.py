"""A bare number in a setting has the unit of its table; where that is unclear, it is said."""

import math
import shutil

import pytest

import keycomp

from support import TRIALS, change, evaluated, example

NUMBERS = TRIALS / "numbers"


def doubts(evaluation):
    return [f.message for f in evaluation.findings if (f.check, f.severity) == ("doubt", "fault")]


def copy(tmp_path, name):
    return shutil.copytree(NUMBERS / name, tmp_path / name)


@pytest.mark.parametrize(
    "setting",
    ["u_link=0.04", 'u_link="40 kBq"', '[[correlation]]\nlabs = ["P", "Q"]\nu = 0.04'],
)
def test_a_shared_u_beside_a_linked_table_in_mbq(tmp_path, setting):
    path = copy(tmp_path, "bare-u-link")
    change(path / "comparison.toml", "u_link=0.04", setting)
    ours = evaluated(path)
    assert ours.measurand.pairs.between("P", "Q")[1] == pytest.approx(
        2 * math.sqrt(2 * (50**2 - 40**2))
    )
    assert not doubts(ours)


def test_one_that_joins_tables_in_two_units_is_in_doubt(tmp_path):
    path = copy(tmp_path, "bare-u-link")
    change(
        path / "comparison.toml", "u_link=0.04", '[[correlation]]\nlabs = ["P", "PTB"]\nu = 0.04'
    )
    assert "in MBq and kBq" in doubts(evaluated(path))[0]


def test_several_measurands_in_several_units(tmp_path):
    path = copy(tmp_path, "two-measurands")
    assert ["taken in mg" in text for text in doubts(evaluated(path))] == [True, False]
    change(path / "comparison.toml", 'u="0.015"', 'u="0.015"\nmeasurand="1 kg"')
    assert not doubts(evaluated(path))
    for value in ("0.16(3)", "0.16(3) mg"):
        with pytest.raises(keycomp.InputError, match="keyword measurand: 1 kg and 1 g"):
            keycomp.decide(path, "B", "value-for-reference", value=value)
    change(
        path / "comparison.toml",
        'action="exclude"\nmeasurand="1 g"',
        'action="value-for-reference"\nvalue="0.16(3)"',
    )
    assert "in 2 measurands" in doubts(evaluated(path))[0]


@pytest.mark.parametrize("value", ["560.0(50)", "560.0(50) kBq/g", "0.5600(50) MBq/g"])
def test_a_stated_value_of_a_linked_result_goes_through_the_link(tmp_path, value):
    decision = f'[[decision]]\nlab = "BARC"\naction = "value-for-equivalence"\nvalue = "{value}"'
    ours = evaluated(example(tmp_path, "co-58", after=decision))
    assert ours.measurand.result("BARC").value == pytest.approx(560 * 16281 / 556.7)
    assert not doubts(ours)


@pytest.mark.parametrize("value", ["7.000(10) MBq", "7000(10) kBq", "7.000(10)"])
def test_a_rounding_is_judged_by_its_digits_in_any_unit(tmp_path, value):
    path = copy(tmp_path, "stated-value-mbq")
    change(path / "comparison.toml", "7.000(10) MBq", value)
    ours = evaluated(path).measurand
    # 7.000 is no rounding of 7.062, so the shown result is independent of the KCRV: U = 28 kBq.
    assert ours.result("A").U == pytest.approx(2 * math.hypot(0.010, ours.reference.u))
    assert round(ours.result("A").U, 3) == 0.028
