import datetime
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from keycomp.errors import InputError
from keycomp.quantities.dates import Date, parse_date
from keycomp.quantities.nuclides import parse_impurities, parse_nuclide


def test_a_day_without_a_time_is_noon():
    assert parse_date("2020-03-01").days_since(parse_date("2020-03-01 0 h UT")) == 0.5


def test_the_same_hour_two_days_on_is_48_hours():
    hours = 24 * parse_date("2019-05-02 09:30").days_since(parse_date("30/04/19 09:30"))
    assert 0.5 ** (hours / 64) == pytest.approx(0.594604, abs=5e-7)


@given(st.datetimes(datetime.datetime(1950, 1, 1), datetime.datetime(2049, 12, 31)))
def test_format_then_parse(when):
    for date in (Date.of(when.replace(microsecond=0)), Date.of(when.date()), Date.of(when.year)):
        assert parse_date(str(date)) == date
    for form, order in (
        ("%d/%m/%y", "dmy"),
        ("%m/%d/%Y", "mdy"),
        ("%y-%m-%d", "ymd"),
        ("%d-%b-%y", "mdy"),
    ):
        assert parse_date(when.strftime(form), [order]) == Date.of(when.date())


@given(st.text() | st.text("0123456789 -/.:hUTaprCom%<(", max_size=16))
def test_any_text_gives_a_value_or_our_error(text):
    for parse in (parse_date, parse_nuclide, parse_impurities):
        with suppress(InputError):
            assert parse(text) is not None


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        ("Co-58", ["Co-58", "58Co", "⁵⁸Co", "co58", "CO 58"]),
        ("Ho-166m", ["Ho-166m", "166mHo", "¹⁶⁶Hoᵐ"]),
        ("Mo-99", ["99Mo"]),
        ("Mn-54", ["54mn"]),
        ("Tm-170", ["170Tm"]),
        ("Tc-99m", ["99mTc"]),
    ],
)
def test_nuclides(name, spellings):
    assert {parse_nuclide(text) for text in spellings} == {name}


def test_impurities():
    found = parse_impurities("¹⁷⁵Yb : 1,9 (4) × 10-4 %; Lu-177 < 0.1 %, 170Tm: 1.9 %; < 5e-3 %")
    assert list(map(str, found)) == [
        "Yb-175: 0.00019(4) %",
        "Lu-177: < 0.1 %",
        "Tm-170: 1.9 %",
        "< 0.005 %",
    ]
