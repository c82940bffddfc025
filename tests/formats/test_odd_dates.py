"""A date that cannot be read matters only where dates decide something."""

import pytest
from formats.sheet_support import read, weighted_mean

from support import write

TABLE = "lab,date,value,u\nPTB,3 and 9 May 1991,10.1,0.2\nNPL,1992-01-05,10.3,0.3\n"


@pytest.mark.parametrize("date", ["3 and 9 May 1991", "spring 1991", "see the report"])
def test_it_is_passed_over_where_each_laboratory_has_one_result(tmp_path, date):
    path = write(tmp_path / "t.csv", TABLE.replace("3 and 9 May 1991", date))
    assert read(path).quiet_figures == [weighted_mean([10.1, 10.3], [0.2, 0.3])]


@pytest.mark.parametrize(
    ("row", "options"),
    [
        ("PTB,1991-05-06,10.5,0.2", {}),
        ("NPL,1993-07-01,10.5,0.3", {"drift": "linear"}),
        ("LNE,1990-07-01,10.5,0.3", {"as_of": "1991-05-06"}),
    ],
    ids=[
        "which result is the latest",
        "how far the standard has drifted",
        "who had measured by then",
    ],
)
def test_it_is_refused_where_it_would_decide(tmp_path, row, options):
    found = read(write(tmp_path / "t.csv", f"{TABLE}{row}\n"), **options)
    (fault,) = found.questions
    assert found.evaluation is None
    assert (fault.place.row, fault.cause) == (2, "'3 and 9 May 1991' is not a date.")
