"""A word or a letter in a header is told from a unit or an uncertainty by what is around it."""

import pytest
from formats.sheet_support import read, weighted_mean

from keycomp.formats.tables.headers import parse_header


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("Luminous intensity/cd", "cd"),
        ("Film thickness/nm", "nm"),
        ("Volume V/mL", "mL"),
        ("K-factor pulses/L", "pulses/L"),
        ("Mass fraction mg/kg", "mg/kg"),
        ("Mass fraction w/(mg/kg)", "mg/kg"),
        ("Sensitivity, pC/(m/s²)", "pC/(m/s²)"),
        ("Charge sensitivity pC/(m/s²)", "pC/(m/s²)"),
        ("Conductivity W/(m·K)", "W/(m·K)"),
    ],
)
def test_the_unit_after_a_name_of_several_words(header, unit):
    assert parse_header(header).unit == unit


def test_s_is_the_value_where_it_is_far_larger_than_the_u_beside_it(tmp_path):
    (path := tmp_path / "t.csv").write_text(
        "Wavelength / nm,NPL,,NIST,,PTB,\n,s,u,s,u,s,u\n"
        "400,0.32004,0.00024,0.31977,0.00020,0.31996,0.00023\n"
        "550,0.44322,0.00027,0.44317,0.00025,0.44330,0.00015\n"
    )
    assert read(path).quiet_figures == [
        weighted_mean([0.32004, 0.31977, 0.31996], [0.00024, 0.00020, 0.00023]),
        weighted_mean([0.44322, 0.44317, 0.44330], [0.00027, 0.00025, 0.00015]),
    ]
