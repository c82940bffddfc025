"""Data frames in and out."""

import io
import sys

import numpy as np
import pandas as pd
import pytest

import keycomp

from support import write

TABLE = """measurand,NMI,Date,value / g,U (k=2) / %,dof,include,Country
a,X,2020-01-02,10.1,2,4,yes,here
a,Y,2020-02-03,10.3,4,,yes,
a,Z,2020-03-04,11.5,2,inf,no,there
b,X,2020-01-02,20.1,1,,yes,here
b,Y,2020-02-03,20.2,1,,yes,
"""


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"dtype": str},
        {"index_col": [0, 1]},
        {"parse_dates": ["Date"]},
        {"dtype_backend": "numpy_nullable"},
        {"dtype": {"value / g": np.float32, "NMI": "category"}},
        {"header": None},
    ],
    ids=str,
)
def test_a_frame_reads_as_its_file(tmp_path, options):
    ours = keycomp.evaluate(keycomp.from_frame(pd.read_csv(io.StringIO(TABLE), **options)))
    theirs = keycomp.evaluate(write(tmp_path / "t.csv", TABLE))
    assert ours.to_dict()["measurands"] == theirs.to_dict()["measurands"]
    assert [f.check for f in ours.findings] == [f.check for f in theirs.findings]


def test_an_unnamed_index_of_names_gives_the_laboratories():
    frame = pd.DataFrame({"value": [1, 3], "u": [1, 1]}, index=["A", "B"])
    assert keycomp.evaluate(keycomp.from_frame(frame)).measurand.result("B").D == 1


def test_a_frame_is_refused_as_its_file_is():
    frame = pd.DataFrame({"lab": ["A", "B"], "value": [1, 3], "U": [2, 0]})
    with pytest.raises(keycomp.InputError, match="coverage factor k is not stated"):
        keycomp.from_frame(frame)
    with pytest.raises(keycomp.InputError, match="row 2, column 'U': the uncertainty is zero"):
        keycomp.from_frame(frame, input_k=2)


def test_the_frame_of_all_measurands_is_the_csv_file(run, tmp_path):
    path = write(tmp_path / "t.csv", TABLE)
    run("evaluate", path, "-o", tmp_path / "out.csv")
    frame, written = keycomp.evaluate(path).to_frame(), pd.read_csv(tmp_path / "out.csv")
    assert list(frame) == list(written)
    assert list(frame["measurand"]) == list("aaabb")
    pd.testing.assert_frame_equal(
        frame[["D", "U", "shown", "kcrv"]], written[["D", "U", "shown", "kcrv"]]
    )


def test_without_pandas_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        keycomp.evaluate(keycomp.from_results("AB", [1, 2], [1, 1])).to_frame()
