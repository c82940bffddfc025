"""How long a degree of equivalence is shown."""

import pytest

import keycomp

from support import evaluated, folder, refusal

ROWS = """lab,measured,value,u,unit
A,2000-02-29,100,1,kBq
B,2008-03-01,101,1,kBq
C,2012,102,1,kBq
D,2025-06-01,103,1,kBq
"""


def record(tmp_path, settings=""):
    return folder(tmp_path / "record", f'nuclide = "Co-60"\n{settings}', ROWS)


@pytest.mark.parametrize(
    ("settings", "shown"),
    [
        ("", "BCD"),
        ("shown_for_years = 15", "CD"),
        ("shown_for_years = 30", "ABCD"),
        ('rules = "sir-2003"\nshown_for_years = 15', "CD"),
        ('rules = "none"\nshown_for_years = 15', "CD"),
    ],
)
def test_the_setting_changes_who_is_shown_and_not_the_kcrv(tmp_path, settings, shown):
    path = record(tmp_path, settings)
    keycomp.convert(path, tmp_path / "copy.xlsx")
    for source in (path, tmp_path / "copy.xlsx"):
        (measurand,) = evaluated(source).measurands
        assert "".join(r.lab for r in measurand.shown) == shown
        assert measurand.reference.value == pytest.approx(101.5)


def test_years_that_are_no_number_are_refused(tmp_path):
    assert "shown_for_years" in refusal(record(tmp_path, "shown_for_years = 0"))


@pytest.mark.parametrize(
    ("lab", "expires", "valid_until"),
    [("A", 2030, "2015-02-28"), ("B", 2038, "2023-03-01"), ("C", 2042, "2027")],
)
def test_status_gives_both_dates(tmp_path, lab, expires, valid_until):
    status = keycomp.status(record(tmp_path, "shown_for_years = 30"), lab)
    (result,) = status.to_dict()["results"]
    assert (result["expires"], result["valid_until"]) == (expires, valid_until)
    assert valid_until in str(status)
