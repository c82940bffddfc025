import json

import pytest

import keycomp

from bipm_files import SOUND, as_fair, as_json, release, submission, table
from support import EXAMPLES, change, evaluated, example, write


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
        ("budget-sum", "INER"), ("method-acronym", "BNM-LNHB"), ("method-acronym", "IRMM"), ("unapproved-exclusion", "CMI-IIR"),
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


def test_history(run, tmp_path):
    path = as_json(tmp_path / "f.json", [release(2003, "990(5) kBq"), *SOUND])
    content = json.loads(run("history", path, "--json").out)
    assert [(r["release"], r["reproduced"]) for r in content["releases"]] == [
        ("2003", False),
        ("2012", True),
        ("2022", True),
    ]
    values = [
        (y["year"], (y["measurands"][0]["reference"] or {}).get("value")) for y in content["years"]
    ]
    assert values == [(1990, None), (2011, pytest.approx(1001.5)), (2021, pytest.approx(1003))]
    assert "2022 0.0 9.8 0.0 9.8 kBq reproduced" in run("history", path, "--lab", "OLD").words


def test_diff(run, tmp_path):
    path = example(tmp_path, "co-58", after='[[decision]]\nlab = "PTB"\naction = "exclude"')
    change(path / "submissions.csv", "16197,51", "16199,51")
    words = run("diff", EXAMPLES / "co-58", path).words
    for expected in (
        "Added exclude PTB",
        "Changed OMH 1986-06-30: value from 16197 to 16199",
        "leaves the KCRV",
    ):
        assert expected in words
    run("convert", path, tmp_path / "same.xlsx")
    assert json.loads(run("diff", path, tmp_path / "same.xlsx", "--json").out)["inputs"] == []


def what_if(run, path, *arguments):
    (measurand,) = json.loads(run("evaluate", path, "--json", *arguments).out)["measurands"]
    return measurand["reference"]["value"], {
        r["lab"]: r["value"] for r in measurand["results"] if r["shown"]
    }


def test_what_if(run, tmp_path):
    path = as_json(tmp_path / "f.json", [*SOUND, submission("C", "01/02/2022", "1100", "6", "")])
    before = path.read_bytes()
    assert what_if(run, path, "--with", "C=1.009(6) MBq") == (
        pytest.approx(1004),
        {"B": 1003, "C": 1009, "L": 1010},
    )
    assert what_if(run, path, "--without", "C")[0] == pytest.approx(1001.5)
    assert what_if(run, path, "--with", "N=1003(6) @2031-01-01")[1] == {
        "B": 1003,
        "C": 1006,
        "N": 1003,
    }
    assert "The KCRV goes from" in run("evaluate", path, "--without", "OLD").words
    assert "its uncertainty" in run("evaluate", path, "--with", "C=1009").err
    assert path.read_bytes() == before


def test_what_if_keeps_a_link_and_replaces_a_plain_row(run, tmp_path):
    _, shown = what_if(run, EXAMPLES / "ho-166m", "--with", "NMIJ=10100(30)")
    assert (shown["NMIJ"], shown["NIM"]) == (
        10100,
        evaluated(EXAMPLES / "ho-166m").measurand.result("NIM").value,
    )
    assert what_if(
        run, write(tmp_path / "t.csv", "lab,value,u\nA,1,1\nB,2,1\n"), "--with", "B=3(1)"
    ) == (2, {"A": 1, "B": 3})


def test_status(run, tmp_path):
    as_json(tmp_path / "zn.json", SOUND)
    as_fair(tmp_path / "zn.xml")
    write(
        tmp_path / "other.csv",
        "measurand,lab,value,u\nPb,B,1,1\nPb,C,9,1\nPb,D,9,1\nPb,E,9,1\nPb,F,9,1\n",
    )
    found = json.loads(run("status", tmp_path, "--lab", "OLD", "--json").out)["results"]
    assert [(r["name"], r["equivalent"], r["expires"]) for r in found] == [
        ("Pb", False, None),
        ("Zn-65", True, 2031),
    ]
    assert "more than 20 years old" in run("status", tmp_path, "--lab", "A").words
    assert run("status", tmp_path, "--lab", "nobody").status == 2


def test_fair_xml_keeps_links_and_says_what_it_cannot_carry(run, tmp_path):
    assert "budgets" in run("convert", EXAMPLES / "co-58", tmp_path / "co.xml").words
    ours, back = (
        keycomp.evaluate(keycomp.load(p)).measurand
        for p in (EXAMPLES / "co-58", tmp_path / "co.xml")
    )
    assert (back.reference, back.pairs.U) == (ours.reference, pytest.approx(ours.pairs.U))
    assert (
        "one nuclide"
        in run("convert", write(tmp_path / "t.csv", "lab,value,u\nA,1,1\n"), tmp_path / "t.xml").err
    )


def test_what_if_neither_revives_nor_inherits(run, tmp_path):
    assert (
        "later submission"
        in run(
            "evaluate", as_json(tmp_path / "f.json", SOUND), "--with", "C=1000(6) @2015-01-01"
        ).err
    )
    assert what_if(run, EXAMPLES / "correlated", "--with", "Lab E=14600(20)")[1]["Lab E"] == 14600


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


def test_an_anonymous_report_keeps_its_warnings_its_code_and_its_key(run, tmp_path, monkeypatch):
    more = [
        submission("BIPM", "01/02/2019", "1100", "6", "D"),
        submission("LOST", "01/02/2020", None, None),
    ]
    path = as_json(tmp_path / "f.json", SOUND + more)
    monkeypatch.chdir(tmp_path)
    for name, source in (("a.html", path), ("b.html", "f.json")):
        run("report", source, "--anonymous", "-o", name)
    text = (tmp_path / "a.html").read_text("utf-8")
    assert text == (tmp_path / "b.html").read_text("utf-8")
    assert "Key comparison BIPM.RI(II)-K1.Zn-65" in text
    assert "missing from the file" in text
    assert "LOST" not in text


def test_a_what_if_result_is_read_with_the_tables_decimal_mark(run, tmp_path):
    table = write(tmp_path / "t.csv", "lab;value;u\nA;10,5;0,5\nB;10,5;0,5")
    assert "ambiguous" in run("evaluate", table, "--with", "C=1.252(3)").err
    # The mean of 10.5, 10.5 and 13.5, whose standard deviation is 1.
    assert "11.5(10)" in run("evaluate", table, "--method", "mean", "--with", "C=13,500(5)").out
