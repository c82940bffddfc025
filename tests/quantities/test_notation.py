from contextlib import suppress
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from keycomp.documents.typography import grouped
from keycomp.errors import InputError
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity, parse_quantity
from keycomp.quantities.rounding import concise, round_pair


@pytest.mark.parametrize(
    ("text", "value", "u", "unit"),
    [
        ("5980.8(64)", "5980.8", "6.4", None),
        ("5980.8(6.4)", "5980.8", "6.4", None),
        ("1925.2", "1925.2", None, None),  # No uncertainty is invented.
        ("16 266 (51) kBq", "16266", "51", "kBq"),
        ("16\u202f266\u00a0±\u200951", "16266", "51", None),
        ("16266 +/- 51", "16266", "51", None),
        ("16'266", "16266", None, None),
        ("3.600 2", "3.6002", None, None),
        ("−0.14", "-0.14", None, None),
        ("6.5e-4", "0.00065", None, None),
        ("6.5 × 10-4", "0.00065", None, None),
        ("6.5×10⁻⁴", "0.00065", None, None),
        ("6.5 x 10^4", "65000", None, None),
        ("1.9(4)e-4 %", "0.00019", "0.00004", "%"),
        ("(1.9 ± 0.4)e3", "1900", "400", None),
        ("1.00020 ± 3e-5", "1.0002", "0.00003", None),
        ("500 (0.4 %)", "500", "2", None),
        ("5 eV", "5", None, "eV"),
    ],
)
def test_reading(text, value, u, unit):
    assert parse_quantity(text) == Quantity(Decimal(value), u and Decimal(u), unit)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "NaN",
        "inf",
        "1.2.3",
        "16 26",
        "1,5",
        "5(",
        "5(3",
        "1e999",
        "1.9 ± 0.4e3",
        "1.9 ± 0.4e-4",
        "--1",
    ],
)
def test_refusals(text):
    with pytest.raises(InputError):
        parse_quantity(text)


@given(st.floats(-1e6, 1e6), st.floats(1e-4, 1e4), st.integers(-20, 20))
def test_format_then_parse(value, u, power):
    value, u = value * 10.0**power, u * 10.0**power
    text = concise(value, u)
    for written, mark in (
        (text, "."),
        (grouped(text) if "e" not in text else text, "."),
        (text.replace(".", ","), ","),
    ):
        found = parse_quantity(written, mark)
        assert (found.value, found.u) == round_pair(value, u)
        assert parse_quantity(str(found)) == found


@given(st.text() | st.text("0123456789 .,()±+-e×x^%<"), st.sampled_from(".,"))
def test_any_text_gives_a_value_or_our_error(text, mark):
    with suppress(InputError):
        assert parse_quantity(text, mark).value.is_finite()


@pytest.mark.parametrize(
    ("source", "target", "factor"),
    [
        ("MBq", "kBq", "1000"),
        ("mBq", "MBq", "1e-9"),
        ("MBq g⁻¹", "kBq/g", "1000"),
        ("µg/g", "mg/kg", "1"),
        ("a", "d", "365.2422"),
        ("%", "1e-4", "100"),
        ("furlong", "furlong", "1"),
        ("Bq", "Hz", None),
        ("mg/kg", "%", None),
        ("kfurlong", "furlong", None),
    ],
)
def test_units(source, target, factor):
    assert units.factor(source, target) == (factor and Decimal(factor))
