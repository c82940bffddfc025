"""A result that is dated only by the year or the month of `as_of` counts, and a note says so."""

import pytest

import keycomp


@pytest.mark.parametrize(
    ("measured", "as_of", "count", "is_noted"),
    [
        ("2020", "2020-01-15", 3, True),
        ("2020", "2020-11", 3, True),
        ("2020-01", "2020-01-15", 3, True),
        ("2020", "2020-12-31", 3, False),
        ("2020", "2020-12", 3, False),
        ("2020", "2020", 3, False),
        ("2020-02", "2020-01-15", 2, False),
    ],
)
def test_a_date_that_may_be_too_late(tmp_path, measured, as_of, count, is_noted):
    rows = f"A,2019-03-01,10.0,0.1\nB,2019-05-01,10.1,0.1\nC,{measured},10.3,0.1\n"
    (tmp_path / "t.csv").write_text(f"lab,measured,value,u\n{rows}")
    evaluation = keycomp.evaluate(keycomp.load(tmp_path / "t.csv", as_of=as_of), "weighted-mean")
    assert evaluation.measurand.reference.u == pytest.approx(0.1 / count**0.5)
    assert any("only a year or a month" in own.cause for own in evaluation.findings) == is_noted
