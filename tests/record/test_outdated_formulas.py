"""No edit leaves a formula's old value to be read, however the formula reaches the changed cell."""

import shutil

import openpyxl
import pytest
import xlsxwriter

import keycomp

from support import TRIALS

pytestmark = pytest.mark.slow

ROWS = [["lab", "value / mg", "u / mg"], ["A", 10.0, 0.05], ["B", 10.1, 0.05], ["C", 10.2, 0.05]]
NAMES = {
    "x_A": "=results!$B$2",
    "u_A": "=x_A*0.005",
    "on_the_left": "=results!XFD1",  # Relative to the cell that uses it.
    "first": "=results!$B$1",
    "last": "=results!$B$4",
    "moved": "=OFFSET(results!$A$1,1,1)",
    "of_B": "=results!$B$3",
}


def record(tmp_path, formula=None, build=lambda *_: None):
    """Return a workbook in which this formula gives A's u, in C2."""
    with xlsxwriter.Workbook(path := tmp_path / "k1.xlsx") as book:
        settings = book.add_worksheet("comparison")
        settings.write_row(0, 0, ["key", "value"])
        settings.write_row(1, 0, ["submissions", "results"])
        results = book.add_worksheet("results")
        for index, row in enumerate(ROWS):
            results.write_row(index, 0, row)
        if formula:
            results.write_formula("C2", formula, None, 0.05)
        work = book.add_worksheet("my work")
        work.write_formula("A1", "=results!B2", None, 10)
        work.write_array_formula("B1:B4", "{=results!B1:B4}", None, 1)
        work.write("C1", "results!B2")
        for name, definition in NAMES.items():
            book.define_name(name, definition)
        build(book, settings, results)
    return path


def correct(path, **more):
    keycomp.correct(path, "A", value="12.0", reason="a slip", **more)
    return keycomp.evaluate(path).measurand.result("A")


@pytest.mark.parametrize("name", ["u-by-name.xlsx", "u-by-offset.xlsx"])
def test_a_value_is_corrected_only_together_with_the_u_that_it_gives(tmp_path, name):
    path = shutil.copy(TRIALS / "records" / name, tmp_path)
    with pytest.raises(keycomp.InputError, match="cell D2 of the sheet 'submissions' is calc"):
        correct(path)
    assert correct(path, u="0.060").u == 0.06


@pytest.mark.parametrize(
    "reference",
    [
        "b2",
        "u_A",
        "on_the_left",
        "moved",
        "SUM(first:last)",
        "SUM(B1:INDEX(B4:B4,1))",
        "SUM(B4:B1)",
        'SUMIF(A1:A4,"A",B1)',
        "OFFSET(A1,1,1)",
        "SUM(OFFSET(A1,0,0,2,2))",
        'OFFSET(A1,MATCH("A",A1:A4,0)-1,1)',
        'INDIRECT("B2")',
        'INDIRECT("B"&ROW())',
        'INDIRECT("x_A")',
        'INDIRECT("RC[-1]",FALSE)',
        "INDIRECT(ADDRESS(2,2))",
        "INDIRECT('my work'!C1)",
        "'my work'!A1",
        "'my work'!B2",  # One of the cells that an array formula fills.
        "SUM('comparison:my work'!B2)",
        "SUM(comparison:results!B2)",
    ],
)
def test_a_formula_that_may_read_the_changed_cell_stops_the_correction(tmp_path, reference):
    path = record(tmp_path, f"={reference}*0.005")
    before = path.read_bytes()
    with pytest.raises(keycomp.InputError, match="cell C2 of the sheet 'results' is calculated"):
        correct(path)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    "reference", ["B3", "of_B", "OFFSET(B2,1,0)", 'INDIRECT("B"&3)', 'LEN("x_A: OFFSET(B2)")']
)
def test_a_formula_that_reads_other_cells_keeps_its_value(tmp_path, reference):
    path = record(tmp_path, f"={reference}*0.005")
    assert correct(path).u == 0.05
    work = openpyxl.load_workbook(path, data_only=True)["my work"]
    assert [work[cell].value for cell in ("A1", "B1", "B2")] == [None, None, None]


def test_a_reference_in_a_text_does_not_follow_rows_that_move_down(tmp_path):
    def build(_book, _settings, results):
        results.write("A7", "Note: the relative uncertainty is 0.5 %")

    path = record(tmp_path, '=LEN(INDIRECT("A7"))/780', build)
    with pytest.raises(keycomp.InputError, match="cell C2 of the sheet 'results' is calculated"):
        keycomp.add(path, "D", "10.3", u="0.05")


def test_a_formula_in_another_table_is_refused_for_its_true_cause(tmp_path):
    def build(book, settings, _results):
        settings.write_row(2, 0, ["budgets", "budgets"])
        budgets = book.add_worksheet("budgets")
        budgets.write_row(0, 0, ["lab", "component", "u / mg"])
        budgets.write_row(1, 0, ["A", "weighing"])
        budgets.write_formula("C2", "=results!B2*0.005", None, 0.05)

    path = record(tmp_path, build=build)
    with pytest.raises(keycomp.InputError, match=r"'budgets', row 2.*depends on a changed cell"):
        correct(path)
    assert keycomp.evaluate(path).measurand.result("A").value == 10
