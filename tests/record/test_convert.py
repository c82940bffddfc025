import openpyxl
import pytest

import keycomp

from support import EXAMPLES, evaluated, folder, rows_of, write

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    "source", [p for p in sorted(EXAMPLES.iterdir()) if p.is_dir()], ids=lambda p: p.name
)
def test_folder_to_workbook_and_back_loses_nothing(run, tmp_path, source):
    assert run("convert", source, tmp_path / "book.xlsx").status == 0
    assert run("convert", tmp_path / "book.xlsx", tmp_path / "back").status == 0
    assert keycomp.load(tmp_path / "book.xlsx") == keycomp.load(source)
    for file in source.iterdir():
        assert (tmp_path / "back" / file.name).read_text("utf-8-sig") == file.read_text("utf-8")


def test_comments_own_columns_and_odd_text_survive(run, tmp_path):
    settings = """# On the code
code = "K1 # not a comment"  # beside it
[read]
date_order = "dmy"
[labs."=1+1"]  # on a laboratory
formerly = ["a; b", "c"]
[[correlation]]
labs = ["007",  # inside a list
        "=1+1"]
u = 0.001
factor = [1, -0.5]
measured = { "007" = 2021-07-06 }
# The end
"""
    table = "A title\nlab;value;u;measured;colour\n007;1,234;0,01;06/07/2021;=red\nc;1,3;0,02;07/07/2021;1.10\n"
    source = folder(tmp_path / "source", settings, table)
    write(source / "scan.pdf", "")
    assert "scan.pdf" in run("convert", source, tmp_path / "book.xlsx").out
    assert run("convert", tmp_path / "book.xlsx", tmp_path / "back").status == 0
    assert keycomp.load(tmp_path / "back") == keycomp.load(source)
    text = (tmp_path / "back" / "comparison.toml").read_text()
    for comment in ("On the code", "beside it", "on a laboratory", "inside a list", "The end"):
        assert f"# {comment}\n" in text
    assert rows_of(tmp_path / "back" / "submissions.csv")[1:] == [
        ["007", "1.234", "0.01", "2021-07-06", "'=red"],
        ["c", "1.3", "0.02", "2021-07-07", "1.10"],
    ]
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    assert not [cell for page in book for row in page for cell in row if cell.data_type == "f"]
    assert book["submissions"]["B3"].value == 1.234


def test_a_plain_table_becomes_a_folder(run, tmp_path):
    source = write(
        tmp_path / "t.ncb", "NICOB version=1.4\nlablabels=A,-B,C\nmean=1,2,3\nse=1,1,1\nunits=g\n"
    )
    assert run("convert", source, tmp_path / "new").status == 0
    assert evaluated(tmp_path / "new").to_dict() == evaluated(source).to_dict()


@pytest.mark.parametrize("name", ["new", "new.xlsx"])
def test_a_template_takes_submissions_and_is_not_overwritten(run, tmp_path, name):
    path = tmp_path / name
    assert run("init", path).status == 0
    assert "No reference value" in run("evaluate", path).out
    for lab, value in (("A", "10(1)"), ("B", "0.012(1) MBq")):
        assert run("add", path, "--lab", lab, "--value", value).status == 0
    for again in (("init", path), ("convert", EXAMPLES / "co-58", path)):
        assert "exists already" in run(*again).err
    assert evaluated(path).measurand.reference.value == 11
    assert [p.name for p in tmp_path.iterdir() if p.suffix != ".history"] == [name]


def test_the_templates_examples_are_valid_settings(run, tmp_path):
    run("init", tmp_path)
    lines = (tmp_path / "comparison.toml").read_text().splitlines()
    active = [
        line[2:] if line.startswith("# [") or line.split()[2:3] == ["="] else line for line in lines
    ]
    write(tmp_path / "comparison.toml", "\n".join(active))
    write(tmp_path / "submissions.csv", "lab,measured,value / kBq,u / %\nETL,2000-03-14,100,1\n")
    write(tmp_path / "apmp-2000.csv", "lab,value,u / %\nNMIJ,1,1\nKRISS,1.1,1\n")
    write(tmp_path / "parent.csv", "lab,D / kBq,U,k\nMETAS,1,2,2\nPTB,1,2,2\n")
    assert evaluated(tmp_path).measurand.result("KRISS").value == pytest.approx(110)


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


@pytest.mark.parametrize(
    ("more", "named"),
    [
        ('[circulation]\ndrift = "none"', "circulation"),
        (
            '[[link]]\ncode = "R"\nyear = 2020\nresults = "r.csv"\nthrough = ["A"]\nkind = "offset"',
            "offset",
        ),
        ("", "u_sys"),
    ],
)
def test_fair_xml_names_what_it_lacks_of_travelling_standards(run, tmp_path, more, named):
    table = "lab,measured,value / kBq,u,u_sys\nA,2020-01-01,100,1,0.5\nB,2020-02-01,101,1,0.5\n"
    regional = "lab,value / kBq,u\nA,50,1\nX,51,1\n"
    path = folder(tmp_path, f'code = "K1"\nnuclide = "Co-60"\n{more}', table, r=regional)
    outcome = run("convert", path, tmp_path / "f.xml")
    assert named in (outcome.out + outcome.err).replace(str(tmp_path), "")
