"""A stated value is a rounding of the measured one only if it is near it, whatever the digits."""

import pytest

import keycomp


@pytest.mark.parametrize("scale", [1, 1000], ids=["mg", "µg"])
def test_a_value_that_differs_by_most_of_u_is_a_second_result(tmp_path, scale):
    values = {"A": 10, "B": 10.3, "C": 9.8, "D": 10.1}
    rows = "".join(f"{lab},{x * scale:g},{0.5 * scale:g}\n" for lab, x in values.items())
    (tmp_path / "t.csv").write_text(f"lab,value / {'mg' if scale == 1 else 'ug'},u\n{rows}")
    (tmp_path / "comparison.toml").write_text(
        'submissions = "t.csv"\n[[decision]]\nlab = "A"\naction = "value-for-equivalence"\n'
        'value = "10.4(5) mg"\nreason = "Corrected."\n'
    )
    results = keycomp.evaluate(tmp_path, "weighted-mean").measurand.results
    (shown,) = (result for result in results if result.lab == "A" and result.shown)
    assert shown.U == pytest.approx(2 * scale * (0.5**2 + 0.5**2 / 4) ** 0.5)
