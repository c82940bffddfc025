"""Beside results near zero, any large shift of a decimal point would fit, and is no hint."""

import keycomp

from support import write


def test_a_value_is_not_shifted_to_nothing(tmp_path):
    table = "lab,value / nm,u / nm\nA,-30,11\nB,-22,13\nC,60,16\nD,-25,22"
    findings = str(keycomp.check(write(tmp_path / "t.csv", table)))
    assert "out of line" in findings
    assert "0.0" not in findings
