"""The first cases are faults that users reported against sigfig, siunitx and uncertainties."""

import pytest

from keycomp.quantities.rounding import concise, round_pair


@pytest.mark.parametrize(
    ("value", "u", "digits", "text"),
    [
        (0.99627, 0.0996, 2, "1.00(10)"),
        (693.1, 11.8, 2, "693(12)"),
        (0.96563, 0.54808, 1, "1.0(5)"),
        (0.9992500000000001, 0.000224, 1, "0.9993(2)"),
        (9.992500000000001e-11, 2.24e-14, 1, "9.993(2)e-11"),
        (123, 0, 2, "123"),
        (76800, 200, 2, "76800(200)"),
        (5980.8, 6.4, 2, "5980.8(64)"),
        (1.234e15, 5.6e13, 2, "1.234(56)e15"),
    ],
)
def test_concise(value, u, digits, text):
    assert concise(value, u, digits) == text


@pytest.mark.parametrize(
    ("d", "u", "decimals", "shown"),
    [
        (0.125, 0.125, None, ("0.13", "0.13")),
        (-2.675, 0.145, None, ("-2.68", "0.15")),  # As doubles, both lie below the half.
        (34.3 - 34.25, 1.0, None, ("0.1", "1.0")),  # 0.04999999999999716
        (-0.004, 0.21, None, ("0.00", "0.21")),
        (-0.0533, 0.0849, 2, ("-0.05", "0.08")),
        (0.4449, 0.4449, 1, ("0.4", "0.4")),
    ],
)
def test_halves_go_away_from_zero_once_and_zero_has_no_sign(d, u, decimals, shown):
    assert tuple(f"{figure:f}" for figure in round_pair(d, u, decimals)) == shown
