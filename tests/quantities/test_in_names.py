import pytest

from keycomp.quantities.in_names import varying_quantity


@pytest.mark.parametrize(
    ("names", "values", "unit"),
    [
        (["100 Hz", "1 kHz", "20 Hz"], [100, 1000, 20], "Hz"),
        (["0,5 mm", "1,005 mm", "100mm"], [0.5, 1.005, 100], "mm"),
        (["31.5 Hz", "1,000 Hz", "12 500 Hz"], [31.5, 1000, 12500], "Hz"),
        (["1 V at 1 kHz", "1 V at 20 kHz", "10 V at 50 kHz"], [1, 20, 50], "kHz"),
        (["T = −20 °C", "T = 50 °C"], [-20, 50], "°C"),
        (["3×10⁻⁴ Pa", "9e-3 Pa", "1 × 10^2 Pa"], [3e-4, 9e-3, 100], "Pa"),
        (["gauge 1 (5 mm)", "gauge 2 (50 mm)"], [5, 50], "mm"),
        (["400", "550", "700"], [400, 550, 700], None),
    ],
)
def test_the_quantity_that_varies(names, values, unit):
    found = varying_quantity(names).values()
    assert [float(q.value) for q in found] == values
    assert {q.unit for q in found} == {unit}


@pytest.mark.parametrize(
    "names",
    [
        ["Co-60", "Cs-137"],
        ["1", "2", "3"],
        ["Gauge 1", "Gauge 7"],
        ["1/2 in", "3/4 in"],
        ["10-20 Hz", "20 - 40 Hz"],
        ["1,000 Hz", "2,000 Hz"],
        ["1 kg steel", "1 kg platinum"],
        ["1 kg", "2 m"],
    ],
)
def test_names_that_give_no_axis(names):
    assert varying_quantity(names) == {}
