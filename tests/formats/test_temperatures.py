"""An uncertainty in kelvins is an interval, so beside degrees Celsius it takes no offset."""

import pytest
from formats.sheet_support import read, weighted_mean

from support import write


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("t / °C,u / mK", 0.2, 0.3),
        ("t90 (°C),U (k=2) (mK)", 0.4, 0.6),
        ("Temperature [°C],u [µK]", 200, 300),
        ("t / °C,u / K", 0.0002, 0.0003),
        ("t / °C,u", "0.2 mK", "0.3 mK"),
    ],
)
def test_values_in_celsius_beside_uncertainties_in_kelvins(tmp_path, header, first, second):
    text = f"Lab,{header}\nPTB,29.7645,{first}\nNPL,29.7648,{second}\n"
    found = read(write(tmp_path / "t.csv", text))
    # Every header states 0.2 mK and 0.3 mK as the standard uncertainties.
    assert found.quiet_figures == [weighted_mean([29.7645, 29.7648], [0.0002, 0.0003])]
    assert found.evaluation.measurand.unit == "°C"
