import openpyxl
import pytest
import xlsxwriter

import keycomp

from support import evaluated, example, folder, write

ADD = ("--lab", "C", "--value", "14.5", "--u", "0.29")


def snapshot(path):
    return {file.name: file.read_bytes() for file in path.iterdir()}


@pytest.mark.parametrize(
    ("before", "after", "encoding"),
    [
        (
            "Títle\r\nlab;value;u;own\r\nA;10,5;1;x\r\n\r\nNote: fine\r\n",
            "Títle\r\nlab;value;u;own\r\nA;10,5;1;x\r\nC;14,5;0,29;\r\n\r\nNote: fine\r\n",
            "cp1252",
        ),
        ("lab\tu / %\tvalue\nA\t1\t10", "lab\tu / %\tvalue\nA\t1\t10\nC\t2\t14.5\n", "utf-16"),
        (
            'sep=,\nlab,value,U,k,comment\nA,10,2,2,"a\nb"\n',
            'sep=,\nlab,value,U,k,comment\nA,10,2,2,"a\nb"\nC,14.5,0.58,2,\n',
            "utf-8-sig",
        ),
        (
            "lab,value,in_reference\nA,10(1),x\n",
            "lab,value,in_reference\nA,10(1),x\nC,14.50(29),yes\n",
            "utf-8",
        ),
    ],
)
def test_add_keeps_the_users_layout(run, tmp_path, before, after, encoding):
    path = write(tmp_path / "t.csv", before, encoding)
    assert run("add", path, *ADD).status == 0
    assert path.read_bytes() == after.encode(encoding)


def test_add_shows_the_change_and_dry_run_writes_nothing(run, tmp_path):
    path = example(tmp_path, "co-58")
    before = snapshot(path)
    arguments = (
        "add",
        path,
        "--lab",
        "NPL",
        "--measured",
        "2004-05-06",
        "--value",
        "16.31 MBq",
        "--value",
        "16324",
        "--u",
        "0.5 %",
    )
    # The mean gains (16317 - 16257) / 6.
    assert (
        "from 16.250(39) MBq (unweighted mean of 6) to 16.260(40) MBq"
        in run(*arguments, "--dry-run").words
    )
    assert snapshot(path) == before
    assert run(*arguments).status == 0
    result = evaluated(path).measurand.result("NPL")
    assert (result.value, result.u) == pytest.approx((16317, 81.585))
    assert "--another-ampoule" in run(*arguments).err


def test_a_missing_column_is_added(run, tmp_path):
    path = example(tmp_path, "i-123")
    assert (
        run(
            "add",
            path,
            "--lab",
            "PTB",
            "--measured",
            "1990-01-01",
            "--value",
            "120000(500)",
            "--set",
            "primary=no",
        ).status
        == 0
    )
    ptb = [(r.value, r.in_reference) for r in evaluated(path).measurand.results if r.lab == "PTB"]
    assert ptb == [(121400, True), (120000, False)]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("add", "--lab", "X", "--value", "1(1)"), "--measured"),
        (
            ("add", "--lab", "X", "--value", "1", "--measured", "2004-01-01"),
            "uncertainty is missing",
        ),
        (
            ("add", "--lab", "X", "--value", "1(1) g", "--measured", "2004-01-01"),
            "does not convert",
        ),
        (
            ("add", "--lab", "npl", "--value", "1(1)", "--measured", "2004-01-01"),
            "another spelling",
        ),
        (
            ("add", "--lab", "X", "--value", "1(1)", "--measured", "2004-01-01", "--set", "mas=1"),
            "Did you mean",
        ),
        (
            ("add", "--lab", "X", "--value", "16.2 MBq", "--u", "5", "--measured", "2004-01-01"),
            "Give its unit",
        ),
        (
            ("add", "--lab", "X", "--value", "16200", "--u", "<5", "--measured", "2004-01-01"),
            "single number",
        ),
        (
            (
                "decide",
                "--lab",
                "NMIJ",
                "--action",
                "withdraw",
                "--comparison",
                "APMP.RI(II)-K2.Co-58",
            ),
            "NMIJ has no result in APMP.RI(II)-K2.Co-58",
        ),
        (("decide", "--lab", "NLP", "--action", "exclude"), "Did you mean 'NPL'?"),
        (("decide", "--lab", "NPL", "--action", "exclude"), "1979-09-05 and 1991-06-20"),
        (("decide", "--lab", "NMIJ", "--action", "withdraw"), "carries the link"),
        (("decide", "--lab", "LNMRI", "--action", "pilot-study"), "recorded already"),
    ],
)
def test_a_refused_edit_changes_nothing(run, tmp_path, arguments, words):
    path = example(tmp_path, "co-58")
    before = snapshot(path)
    status, _, err = run(arguments[0], path, *arguments[1:])
    assert (status, snapshot(path)) == (2, before)
    assert words in err


def test_decide_keeps_comments_and_encoding_and_pins_the_date(run, tmp_path):
    path = example(tmp_path, "co-58", before="# Ours, café")
    old = write(
        path / "comparison.toml",
        (path / "comparison.toml").read_text("utf-8").replace("\n", "\r\n"),
        "cp1252",
    ).read_bytes()
    outcome = run(
        "decide", path, "--lab", "LPRI", "--action", "exclude", "--reason", 'Trop "élevé"'
    )
    assert "leaves the KCRV" in outcome.words
    added = '\n[[decision]]\nlab = "LPRI"\nmeasured = 1992-04-21\naction = "exclude"\nreason = "Trop \\"élevé\\""\n'
    assert (path / "comparison.toml").read_bytes() == old + added.replace("\n", "\r\n").encode(
        "cp1252"
    )
    assert (
        "UTF-8 first"
        in run("decide", path, "--lab", "NMIJ", "--action", "exclude", "--reason", "π").err
    )


def test_decide_corrects_a_record_and_extends_an_inline_array(run, tmp_path):
    path = folder(
        tmp_path,
        'decision = [{ lab = "C", action = "exclude" }]  # kept\n',
        "lab,value,u\nA,1,1\nB,3,1\nC,9,1\nD,,\n",
    )
    assert run("decide", path, "--lab", "D", "--action", "pilot-study").status == 0
    assert evaluated(path).measurand.reference.value == 2
    assert "# kept" in (path / "comparison.toml").read_text()


def test_a_workbook_keeps_its_formulas_and_their_values(run, tmp_path):
    path = tmp_path / "t.xlsx"
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet("settings").write_row(0, 0, ["format", 1])
        page = book.add_worksheet("submissions")
        for i, row in enumerate([["lab", "value", "u"], ["A", 10, 1], ["B", "", 1]]):
            page.write_row(i, 0, row)
        page.write_formula("B3", "=B2+2", None, 12)
    assert run("add", path, *ADD, "--set", "comment==1+1").status == 0
    for lab, more in (("C", ()), ("A", ("--approved", "CCRI"))):
        assert (
            run(
                "decide",
                path,
                "--lab",
                lab,
                "--action",
                "exclude" if lab == "C" else "use-for-reference",
                *more,
            ).status
            == 0
        )
    assert evaluated(path).measurand.reference.value == 11
    assert keycomp.load(path).decisions[1].approved == "CCRI"
    page = openpyxl.load_workbook(path)["submissions"]
    assert [(page[c].value, page[c].data_type) for c in ("B3", "B4", "D4")] == [
        ("=B2+2", "f"),
        (14.5, "n"),
        ("=1+1", "s"),
    ]


def test_a_row_without_a_value_takes_no_uncertainty(tmp_path):
    decision = '[[decision]]\nlab = "C"\naction = "pilot-study"'
    path = folder(tmp_path / "k1", decision, "lab,value,u\nA,1,1\nB,2,1\nC,,\n")
    with pytest.raises(keycomp.InputError, match="has no value"):
        keycomp.correct(path, "C", u=2, reason="It came late.")
    assert (path / "submissions.csv").read_text().endswith("C,,\n")
