"""Texts and headers that change the scale of u, and reshaped tables wherever a table may be."""

import openpyxl
import pytest

import keycomp
from keycomp.formats.catalogue import comparisons_in
from keycomp.messages import answers_of

ROWS = "A,10.1,0.2\nB,10.3,0.2\n"
WIDE = "A,10.1,0.2,3.0,0.1\nB,10.3,0.2,3.2,0.1\n"
ACROSS = "lab,A,B\nvalue,10.1,10.3\nu,0.2,0.2\n"
# The weighted mean of two results with equal u is the middle, with u / sqrt(2).
MEAN = pytest.approx((10.2, 0.2 / 2**0.5))


def evaluate(path, **options):
    found = keycomp.evaluate(keycomp.load(path, **options), method="weighted-mean")
    reference = found.measurands[0].reference
    figures = reference and (reference.value, reference.u)
    return figures, [f for f in found.findings if f.check == "doubt"]


def table(folder, text):
    (folder / "t.csv").write_text(text, "utf-8")
    return folder / "t.csv"


@pytest.mark.parametrize(
    ("text", "quoted"),
    [
        (f"lab,value,u\n{ROWS}All uncertainties at 95 % level\n", "95 %"),
        (f"lab,value,u\n{ROWS}k=2\n", "k=2"),
        (f"lab,value,u\n{ROWS}B was withdrawn\n", "withdrawn"),
        (f"Werte in g; Unsicherheiten in mg\nlab,value,u\n{ROWS}", "in mg"),
        ("Results (k=3)\nlab,value,U,k\nA,10.1,0.4,2\nB,10.3,0.4,2\n", "k = 3"),
        ("lab,value,u (rel.)\nA,10.1,1.9\nB,10.3,2.1\n", "fractions"),
        ("lab,value,u (x10^-3)\nA,10.1,200\nB,10.3,200\n", "relative"),
        ("lab,Pb,u,Cd,u,Zn\nA,10.1,0.2,3.0,0.1,851.2\nB,10.3,0.2,3.2,0.1,860.4\n", "'Zn'"),
    ],
)
def test_it_is_a_doubt_that_each_answer_settles(tmp_path, text, quoted):
    (doubt,) = evaluate(table(tmp_path, text))[1]
    assert quoted in doubt.message
    for answer in answers_of(doubt):
        assert not evaluate(tmp_path / "t.csv", **answer.options)[1]


def test_a_title_is_checked_against_the_option(tmp_path):
    path = table(tmp_path, "Results (k=3)\nlab,value,U\nA,10.1,0.6\nB,10.3,0.6\n")
    assert "k = 3" in evaluate(path, input_k=2)[1][0].message
    assert evaluate(path, input_k=3) == (MEAN, [])


def test_numbered_columns(tmp_path):
    assert evaluate(table(tmp_path, "lab,x1,u1,x2,u2\n" + WIDE)) == (MEAN, [])


def test_a_doubt_about_a_reshaped_header_has_the_row_of_the_file(tmp_path):
    path = table(tmp_path, "Soil\n\n\n,Pb,,Cd,\nlab,foo,baz,foo,baz\n" + WIDE)
    figures, (doubt,) = evaluate(path)
    assert "although no header says so" in doubt.cause
    assert (figures, doubt.place.row) == (MEAN, 5)


def test_a_wide_table_keeps_the_doubt_about_a_format(tmp_path):
    book = openpyxl.Workbook()
    for row in (["lab", "Pb", "u", "Cd", "u"], ["A", 10.1, 0.2, 3, 0.1], ["B", 10.3, 0.2, 4, 0.1]):
        book.active.append(row)
    book.active["D3"].number_format = "0.0,"
    book.save(tmp_path / "t.xlsx")
    (doubt,) = evaluate(tmp_path / "t.xlsx")[1]
    assert "number format" in doubt.message
    assert doubt.place.row == 3


def test_a_wrong_encoding_is_answered(tmp_path):
    (tmp_path / "t.csv").write_text("lab,value,u\n" + ROWS.replace("A", "Été"), "cp1252")
    with pytest.raises(keycomp.InputError) as refusal:
        evaluate(tmp_path / "t.csv", encoding="utf-8")
    assert evaluate(tmp_path / "t.csv", **answers_of(refusal.value.faults[0])[0].options)[0] == MEAN


def record(run, folder, main, link):
    assert run("convert", table(folder, f"lab,value,u\n{ROWS}"), folder / "r").status == 0
    (results,) = (folder / "r").glob("*.csv")
    (settings,) = (folder / "r").glob("*.toml")
    results.write_text(main)
    (folder / "r" / "link.csv").write_text(link)
    entry = '\n[[link]]\ncode = "L"\nyear = 2020\nresults = "link.csv"\nthrough = ["A"]\n'
    settings.write_text(settings.read_text() + entry)
    return folder / "r"


def linked_u(path, **options):
    (link,) = keycomp.load(path, **options).links
    return [float(s.measurements[0].u) for s in link.results]


def test_a_record_and_its_link_may_have_the_laboratories_across(run, tmp_path):
    path = record(run, tmp_path, ACROSS, "lab,A,C\nvalue,5.0,5.1\nU (k=2),0.2,0.4\n")
    assert evaluate(path) == (MEAN, [])
    assert linked_u(path) == [0.1, 0.2]


def test_k_for_the_main_table_leaves_the_u_of_a_link(run, tmp_path):
    link = "lab,value,u\nA,5.0,0.1\nC,5.1,0.2\n"
    path = record(run, tmp_path, "lab,value,u\nA,10.1,0.4\nB,10.3,0.4\n", link)
    options = {"input_k": 2, "columns": {"U": "#3"}}
    assert evaluate(path, **options) == (MEAN, [])
    assert linked_u(path, **options) == [0.1, 0.2]
    assert "linked table too" in evaluate(path, input_k=2, columns={"U": "u"})[1][0].message


def test_a_record_workbook_may_have_the_laboratories_across(run, tmp_path):
    assert run("convert", table(tmp_path, f"lab,value,u\n{ROWS}"), tmp_path / "r.xlsx").status == 0
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    del book["submissions"]
    sheet = book.create_sheet("submissions")
    for row in (["lab", "A", "B"], ["value", 10.1, 10.3], ["U (k=2)", 0.4, 0.4]):
        sheet.append(row)
    book.save(tmp_path / "r.xlsx")
    assert evaluate(tmp_path / "r.xlsx") == (MEAN, [])


def test_the_search_of_a_folder_finds_reshaped_tables(tmp_path):
    texts = {"across": ACROSS, "other": "day,rain\n1,2\n", "wide": "lab,Pb,u,Cd,u\n" + WIDE}
    for name, text in texts.items():
        (tmp_path / f"{name}.csv").write_text(text)
    assert [path.stem for path in comparisons_in(tmp_path)] == ["across", "wide"]
