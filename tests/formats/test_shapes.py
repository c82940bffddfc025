"""Tables in other shapes must read as the long table with the same figures does."""

import json

import openpyxl
import pandas as pd
import pytest

import keycomp
from keycomp.messages import answers_of

from support import write

pytestmark = pytest.mark.slow

# Weighted means of two results with equal u: the middle, with u / sqrt(2).
PB, CD = (10.2, 0.2 / 2**0.5), (3.1, 0.1 / 2**0.5)
BOTH = {"Pb": pytest.approx(PB), "Cd": pytest.approx(CD)}
BODY = "A,10.1,0.2,3.0,0.1\nB,10.3,0.2,3.2,0.1\n"
LEAD = [["lab", "value / (mg/kg)", "u"], ["A", 10.1, 0.2], ["B", 10.3, 0.2]]
CADMIUM = [["Cadmium"], ["U (k=2)", "NMI", "result / (ng/g)"], [0.2, "A", 3.0], [0.2, "B", 3.2]]
TEXTS = [
    "lab,Pb,u(Pb),Cd,u(Cd)\n" + BODY,
    "lab,Pb value,Pb u,Cd value,Cd u\n" + BODY,
    "lab,value_Pb,u_Pb,value_Cd,u_Cd\n" + BODY,
    "lab,value (Pb),u (Pb),value (Cd),u (Cd)\n" + BODY,
    "A study of soil\n\nlab,Pb,u,Cd,u\n" + BODY + "\nNote: as sent\n",
    "lab,Pb,,Cd,\n,x,u,x,u\n" + BODY,
    ",Pb,Pb,Cd,Cd\n,x,u,x,u\n" + BODY,
    ",Pb (mg/kg),,Cd / (ng/g),\nlab,x,u,x,u\n" + BODY,
    ",Pb,,Cd,\nlab,x,u,x,u\n,mg/kg,mg/kg,ng/g,ng/g\n" + BODY,
    ("lab,Pb,u,Cd,u\n" + BODY).replace(",", ";").replace(".", ","),
    "lab,Pb,Cd,u(Pb),u(Cd)\nA,10.1,3.0,0.2,0.1\nB,10.3,3.2,0.2,0.1\n",
    ",value,,u,\nlab,Pb,Cd,Pb,Cd\nA,10.1,3.0,0.2,0.1\nB,10.3,3.2,0.2,0.1\n",
    "lab,Pb mg/kg,u,Cd mg/kg,u\n" + BODY,
    ",Pb (k=2),Cd (k=2)\nlab,x,x\nA,10.1(4),3.0(2)\nB,10.3(4),3.2(2)\n",
    "lab,Pb,Cd\nA,10.1(2),3.0(1)\nB,10.3(2),3.2(1)\n",
    "lab,Pb / (mg/kg),U (k=2),Cd / (ng/g),U (k=3)\nA,10.1,0.4,3.0,0.3\nB,10.3,0.4,3.2,0.3\n",
    "lab,Pb,u,Cd,U,k\nA,10.1,0.2,3.0,0.2,2\nB,10.3,0.2,3.2,0.3,3\n",
    "lab,Pb,U,Cd,U,k\nA,10.1,0.4,3.0,0.2,2\nB,10.3,0.6,3.2,0.3,3\n",
    "lab,Pb / g,u / mg,Cd / g,u / g\nA,10.1,200,3.0,0.1\nB,10.3,200,3.2,0.1\n",
    "lab,Pb,u,include,Cd,u\nA,10.1,0.2,x,3.0,0.1\nB,10.3,0.2,x,3.2,0.1\nC,19,0.2,,,\n",
    "lab,A,B\nPb,10.1,10.3\nu(Pb),0.2,0.2\nCd,3.0,3.2\nu(Cd),0.1,0.1\n",
    ",,A,B\nPb,value,10.1,10.3\n,u,0.2,0.2\nCd,value,3.0,3.2\n,U (k=2),0.2,0.2\n",
    ",A,,B,\nanalyte,x,u,x,u\nPb,10.1,0.2,10.3,0.2\nCd,3.0,0.1,3.2,0.1\n",
]


@pytest.fixture
def read(run):
    def read(path, *options):
        outcome = run("evaluate", path, "--method", "weighted-mean", "--json", *options)
        assert outcome.status != 2, outcome.err
        found = json.loads(outcome.out)
        doubts = [f["message"] for f in found["findings"] if f["check"] == "doubt"]
        references = [(m["name"], m["reference"]) for m in found["measurands"]]
        return {name: (r["value"], r["u"]) for name, r in references}, doubts

    return read


def table(folder, text):
    (folder / "t.csv").write_text(text, "utf-8")
    return folder / "t.csv"


def book(folder, sheets, hidden=()):
    file = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = file.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    file.remove(file.active)
    file.save(folder / "t.xlsx")
    return folder / "t.xlsx"


@pytest.mark.parametrize("text", TEXTS)
def test_a_shape_and_its_copies_read_alike(run, read, tmp_path, text):
    path = table(tmp_path, text)
    assert read(path) == (BOTH, [])
    for copy in (tmp_path / "copy", tmp_path / "copy.xlsx"):
        outcome = run("convert", path, copy)
        assert outcome.status == 0, outcome.err
        assert read(copy) == (BOTH, [])


def test_elements_that_are_also_roles(read, tmp_path):
    for header in ("lab,K,u,U,u\n", "lab,K,u(K),U,u(U)\n", "lab,K value,K u,U value,U u\n"):
        assert read(table(tmp_path, header + BODY))[0] == {"K": BOTH["Pb"], "U": BOTH["Cd"]}


def test_laboratories_across_with_a_title_and_units(read, tmp_path):
    text = (
        "Soil\nQuantity,Unit,A,B,C\nvalue,g,10.1,10.3,15\nu,mg,200,200,200\ninclude,,yes,yes,no\n"
    )
    assert read(table(tmp_path, text)) == ({None: BOTH["Pb"]}, [])


def test_own_headers_in_a_wide_table(read, tmp_path):
    path = table(tmp_path, ",Pb,,Cd,\nKdo,Hodnota,Nej,Hodnota,Nej\n" + BODY)
    options = ["--column", "lab=#1", "--column", "value=Hodnota", "--column", "u=Nej"]
    assert read(path, *options) == (BOTH, [])


def test_a_data_frame_with_two_levels():
    columns = pd.MultiIndex.from_product([["Pb", "Cd"], ["value", "u"]])
    frame = pd.DataFrame([[10.1, 0.2, 3, 0.1], [10.3, 0.2, 3.2, 0.1]], ["A", "B"], columns)
    found = keycomp.evaluate(keycomp.from_frame(frame), method="weighted-mean").to_dict()
    assert [m["reference"]["value"] for m in found["measurands"]] == pytest.approx([10.2, 3.1])


def test_versions_side_by_side_are_a_doubt(read, tmp_path):
    path = table(tmp_path, ",Draft,,Final,\nlab,x,u,x,u\n" + BODY)
    assert "versions" in read(path)[1][0]
    assert read(path, "--column", "ignore=Draft") == ({"Final": BOTH["Cd"]}, [])


def test_a_sheet_for_each_measurand(run, read, tmp_path):
    path = book(tmp_path, {"Pb": LEAD, "Cd": CADMIUM})
    assert read(path) == (BOTH, [])
    assert run("convert", path, tmp_path / "copy").status == 0
    assert read(tmp_path / "copy") == (BOTH, [])


@pytest.mark.parametrize(
    ("titles", "second"), [(("Draft", "Final"), CADMIUM), (("Luonnos", "Lopullinen"), LEAD)]
)
def test_versions_do_not_pass_for_measurands(run, read, tmp_path, titles, second):
    path = book(tmp_path, dict(zip(titles, (LEAD, second), strict=True)))
    assert "versions of one table" in run("evaluate", path).err
    assert read(path, "--sheet", titles[0]) == ({None: BOTH["Pb"]}, [])
    assert tuple(read(path, "--accept", " and ".join(titles))[0]) == titles


def test_a_sheet_that_only_repeats_the_results_is_quiet(read, tmp_path):
    path = book(tmp_path, {"Ours": LEAD, "More": [["Kdo", "Co", "Jak"], *LEAD[1:]]})
    assert read(path) == ({None: BOTH["Pb"]}, [])


def test_an_unused_sheet_stays_a_doubt_in_a_copy(run, read, tmp_path):
    rows = [["A", 3.0, 0.1], ["B", 3.2, 0.1]]
    path = book(tmp_path, {"Ours": LEAD, "More": [["Kdo", "Co", "Jak"], *rows]})
    assert "'More'" in read(path)[1][0]
    for copy in (tmp_path / "copy", tmp_path / "copy.xlsx"):
        assert run("convert", path, copy).status == 0
        assert "'More'" in read(copy)[1][0]
        assert read(copy, "--accept", "More") == ({None: BOTH["Pb"]}, [])


def test_a_copy_keeps_the_answers_beside_a_table(run, read, tmp_path):
    path = table(tmp_path, "Soil\nKdo,Co,Jak\nA,10.1,0.2\nB,10.3,0.2\nC,15,0.2\nD,1,1\n")
    (tmp_path / "t.csv.toml").write_text(
        '[read]\nheader_row = 2\ncolumns = { lab = "#1", value = "Co", u = "Jak" }\n'
        'leave_out = ["C"]\nskip_row = ["row 6"]\n'
    )
    for copy in (tmp_path / "copy", tmp_path / "copy.xlsx"):
        assert run("convert", path, copy).status == 0
        assert read(copy) == ({None: BOTH["Pb"]}, [])


def test_add_obeys_columns_and_refuses_another_shape(run, tmp_path):
    new = ["--lab", "C", "--value", "10.2", "--u", "0.3"]
    path = table(tmp_path, "lab,A,B\nvalue,10.1,10.3\nu,0.2,0.2\n")
    assert "a column for each laboratory" in run("add", path, *new).err
    path = table(tmp_path, "Jak,Kdo,Co\n0.2,A,10.1\n0.2,B,10.3\n")
    (tmp_path / "t.csv.toml").write_text(
        '[read]\ncolumns = { lab = "Kdo", value = "Co", u = "Jak" }'
    )
    assert run("add", path, *new).status == 0
    assert path.read_text().endswith("0.3,C,10.2\n")


def test_messages_name_the_cell_of_the_file(run, tmp_path):
    wide = table(tmp_path, ",Pb,,Cd,\nlab,x,u,x,u\nA,1,1,3,1\nB,1,1,3,-1\n")
    assert "row 4, column 'Cd u'" in run("evaluate", wide).err
    assert "row 3, column 'B'" in run("evaluate", table(tmp_path, "lab,A,B\nx,1,2\nu,1,-1")).err
    sheets = book(tmp_path, {"Pb": LEAD, "Cd": [*CADMIUM, [-1, "C", 3]]})
    assert "sheet 'Cd', row 5, column 'U (k=2)'" in run("evaluate", sheets).err


@pytest.mark.parametrize("keys", [["C"], ["row 4"], ["C (Pb)", "C (Cd)"]])
def test_rows_of_a_wide_table_are_named_as_in_the_file(run, read, tmp_path, keys):
    path = table(tmp_path, "lab,Pb,u,Cd,u\n" + BODY + "C,15,0.2,9,0.1\n")
    options = [word for key in keys for word in ("--leave-out", key)]
    assert read(path, *options) == (BOTH, [])
    assert "columns for each of the measurands" in run("evaluate", path).out
    assert run("convert", path, tmp_path / "copy", *options).status == 0
    assert read(tmp_path / "copy") == (BOTH, [])


def test_a_hidden_row_of_a_wide_table_stays_a_doubt_in_a_copy(run, read, tmp_path):
    rows = [["lab", "Pb", "u", "Cd", "u"], ["A", 10.1, 0.2, 3, 0.1], ["B", 10.3, 0.2, 3.2, 0.1]]
    file = openpyxl.load_workbook(path := book(tmp_path, {"All": [*rows, ["C", 15, 1, 9, 1]]}))
    file["All"].row_dimensions[4].hidden = True
    file.save(path)
    assert run("convert", path, tmp_path / "copy").status == 0
    for doubts in (read(path)[1], read(tmp_path / "copy")[1]):
        assert ["row 4" in doubt for doubt in doubts] == [True]  # One for both measurands.


def test_the_answer_for_a_marked_cell_of_a_wide_table_leaves_out_that_result(tmp_path):
    lines = [f"L{n},10.{n},0.2,20.{n}{'*' if n == 1 else ''},0.2" for n in range(1, 10)]
    path = write(tmp_path / "t.csv", "\n".join(["lab,Pb,u(Pb),Cd,u(Cd)", *lines]))
    (doubt,) = keycomp.evaluate(path).doubts
    (answer,) = (a for a in answers_of(doubt) if "leave_out" in a.options)
    measurands = keycomp.evaluate(keycomp.load(path, **answer.options)).measurands
    left_out = [(m.name, r.lab) for m in measurands for r in m.results if not r.in_reference]
    assert left_out == [("Cd", "L1")]
