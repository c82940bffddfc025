import json

import pytest

from keycomp.formats.catalogue import comparisons_in

from bipm_files import SOUND, as_fair, as_json, release, submission, table
from support import EXAMPLES, change, example, write

pytestmark = pytest.mark.slow


def faults(run, *paths):
    status, out, _ = run("check", *paths, "--json")
    found = [
        (f["check"], f["lab"]) for f in json.loads(out)["findings"] if f["severity"] == "fault"
    ]
    assert status == bool(found)
    return found


def test_the_examples(run):
    assert faults(run, EXAMPLES / "i-123", EXAMPLES / "ho-166m", EXAMPLES / "correlated") == []
    assert "needs the link's uncertainty" in run("check", EXAMPLES / "i-123").words
    assert faults(run, EXAMPLES) == [
        ("budget-sum", "INER"), ("method-acronym", "BNM-LNHB"), ("method-acronym", "IRMM"),
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("file", "old", "new", "expected"),
    [
        ("published.csv", "NIST,,1.0", "NIST,,1.1", ("published", "NIST")),
        ("submissions.csv", "75490,550", "75490,650", ("uncertainty-sum", "OMH")),
        ("submissions.csv", "75490,550", "75.490,0.550", ("unit", "OMH")),
        ("submissions.csv", "30.7(3) d", "30.7(3) a", ("unit", "OMH")),
        ("submissions.csv", "1981-10-01 12:00", "1918-10-01 12:00", ("date", "OMH")),
        (
            "submissions.csv",
            "77804,420,12,4075,1978-02-07 19:00,0.03,0.52,3.59630",
            "77846,420,11,4191,1978-02-07 19:00,0.03,0.52,3.69946",
            ("duplicate", "NIST"),
        ),
        ("euromet-1997.csv", "12.278", "12.078", ("link-disagreement", "BNM-LNHB")),
        ("comparison.toml", 'method = "assigned"', 'method = "mean"', ("outlier", "IRA")),
    ],
)
def test_planted_slips(run, tmp_path, file, old, new, expected):
    path = example(tmp_path, "yb-169")
    change(path / file, old, new)
    assert expected in faults(run, path)


@pytest.mark.parametrize(
    ("members", "expected"),
    [
        ([*SOUND, release(2023, "1009.0(35) kBq")], ("published-kcrv", None)),
        ([*SOUND, release(2023, "1003.0(35) kBq", A=("-3.0", "9.8"))], ("flag", "A")),
        ([*SOUND[:3], submission("A", "01/02/1990", "1000", "6"), *SOUND[4:]], ("flag", "A")),
        (
            [*SOUND, ("Linked comparison K2(1984)", [table(B=("0.0", "9.8"), C=("3.0", "9.8"))])],
            ("copied-table", None),
        ),
    ],
)
def test_slips_in_a_database_file(run, tmp_path, members, expected):
    assert expected in faults(run, as_json(tmp_path / "f.json", members))


def test_a_folder_reports_a_bad_file_and_goes_on(run, tmp_path):
    as_fair(tmp_path / "a.xml", kcrv_unit="MBq")
    write(tmp_path / "sub" / "b.csv", "lab,value,u\nA,1,0\n")
    write(tmp_path / "addresses.csv", "name,town\nA,B\n")
    assert faults(run, tmp_path) == [("unit", None), ("unreadable", None)]
    assert run("check", tmp_path / "sub" / "b.csv").status == 2


@pytest.mark.parametrize("kcrv", ["1100", "1003.0(35"])
def test_a_stored_kcrv_that_cannot_be_checked_is_a_fault(run, tmp_path, kcrv):
    assert ("published-kcrv", None) in faults(
        run, as_json(tmp_path / "f.json", [*SOUND, release(2023, kcrv)])
    )


def test_a_printed_laboratory_with_no_submission_is_named_everywhere(run, tmp_path):
    path = as_json(tmp_path / "f.json", [*SOUND, release(2023, "1003.0(35) kBq", Z=("1", "9"))])
    assert (
        "Z is printed in the release of 2023, but that submission is missing"
        in run("evaluate", path).words
    )
    assert "missing from the file" in run("status", tmp_path, "--lab", "Z").words


def test_tables_of_names_in_a_folder_are_passed_over(tmp_path):
    write(tmp_path / "results.csv", "lab,value,u\nA,1,1\nB,2,1")
    write(tmp_path / "wide.csv", "lab,Pb,u(Pb),Cd,u(Cd)\nA,1,1,2,1\nB,2,1,3,1")
    write(
        tmp_path / "words.csv",
        "Geometry;acronym;Mode;acronym\n4 $pi$;4P;tracing;ET\n2$pi$(PC);2$pi$(LS);gas;IG",
    )
    write(tmp_path / "places.csv", "acronym;address\nA;100 Main Street\nB;1 rue Haute")
    assert [path.name for path in comparisons_in(tmp_path)] == ["results.csv", "wide.csv"]
