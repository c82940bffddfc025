"""The scale of D / x_R is drawn only where the KCRV is the size of the quantity."""

import pytest

import keycomp

from support import write


def has_relative_scale(tmp_path, measurand, unit, value):
    rows = [
        f"{measurand},{lab},{value * (1 + i / 100)},{value / 100},{unit}"
        for i, lab in enumerate("ABC")
    ]
    path = write(tmp_path / "t.csv", "\n".join(["measurand,lab,value,u,unit", *rows]))
    return bool(keycomp.plot(keycomp.evaluate(path)).axes[0].child_axes)


@pytest.mark.parametrize(
    ("measurand", "unit", "value"),
    [("R", "µΩ/Ω", 12), ("T", "°C", 20), ("50 mm", "nm", 40), ("1 kg", "mg", 0.3)],
)
def test_deviations_have_no_relative_scale(tmp_path, measurand, unit, value):
    assert not has_relative_scale(tmp_path, measurand, unit, value)


@pytest.mark.parametrize(
    ("measurand", "unit", "value"), [("Pb", "mg/kg", 12), ("A", "kBq", 7000), ("50 mm", "mm", 50)]
)
def test_whole_quantities_have_one(tmp_path, measurand, unit, value):
    assert has_relative_scale(tmp_path, measurand, unit, value)
