"""A bare u_rel holds fractions, unless the results agree far too well for that."""

import pytest

from support import evaluated, write


@pytest.mark.parametrize(
    ("rows", "doubted"),
    [
        ("A,100,0.12\nB,100.1,0.15\nC,99.9,0.2", True),
        ("A,7061,0.05\nB,7066,0.08\nC,7058,0.03\nD,7070,0.1", True),
        ("A,100,0.12\nB,110,0.15\nC,91,0.2", False),
        ("A,100,0.0012\nB,100.1,0.0015\nC,99.9,0.002", False),
    ],
)
def test_percentages_without_their_sign(tmp_path, rows, doubted):
    found = evaluated(write(tmp_path / "t.csv", f"lab,value,u_rel\n{rows}"))
    assert ["fractions" in doubt.message for doubt in found.doubts] == [True] * doubted


@pytest.mark.parametrize("header", ["value / %RH", "value (%RH)", "value / % rh", "value / % w/w"])
def test_a_percentage_of_something_is_a_unit_and_makes_u_in_per_cent_doubtful(tmp_path, header):
    evaluation = evaluated(write(tmp_path / "t.csv", f"lab,{header},u / %\nA,50.3,0.2\nB,49.9,0.3"))
    assert evaluation.measurand.unit in header
    assert "may be absolute" in evaluation.doubts[0].message
