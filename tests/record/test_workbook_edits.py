"""An edit leaves a user's workbook as a spreadsheet program would have left it."""

import shutil
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter

import keycomp
from keycomp.formats.archives import members_of
from keycomp.formats.input_files import Reading
from keycomp.formats.sheets.xlsx_references import with_moved_rows
from keycomp.record.draft import Draft
from keycomp.record.table_edits import with_changed_rows

TRIALS = Path(__file__).parents[1] / "data" / "trials" / "edits"
ROWS = [["lab", "value", "u"], ["A", 10, 1], ["B", 12, 1], ["C", 11, 1]]


def added(path, **more):
    keycomp.add(path, "E", "15", u="0.1", **more)
    assert keycomp.evaluate(path).measurand.results[-1].lab == "E"
    return openpyxl.load_workbook(path)


def trial(tmp_path, name):
    return Path(shutil.copy(TRIALS / f"{name}.xlsx", tmp_path))


def made(tmp_path, build, rows=ROWS):
    with xlsxwriter.Workbook(path := tmp_path / "made.xlsx") as book:
        sheet = book.add_worksheet("My results")
        for i, row in enumerate(rows):
            sheet.write_row(i, 0, row)
        build(book, sheet)
    return path


def changed(path, position, cells):
    table = Draft(path, Reading()).table().table
    path.write_bytes(with_changed_rows(path.read_bytes(), table, {position: cells}, []))
    return openpyxl.load_workbook(path).active


def test_a_filled_down_formula_outlives_its_first_cell(tmp_path):
    sheet = added(path := trial(tmp_path, "shared-formula")).active
    for row in (2, 3, 4, 6, 7, 8, 9, 10):
        assert sheet[f"C{row}"].value == f'=IF(B{row}="","",B{row}*D{row}/100)'
    assert not any(b"calcChain" in n.encode() + d for n, d in members_of(path.read_bytes()).items())


def test_a_merged_footnote_moves_down(tmp_path):
    sheet = added(trial(tmp_path, "merged-footnote")).active
    assert (sheet["A5"].value, sheet["A6"].value, str(sheet.merged_cells)) == ("E", None, "A7:C8")


def test_a_table_grows_and_its_formulas_are_calculated_anew(tmp_path):
    book = added(path := trial(tmp_path, "excel-table"), measured="2020-01-02")
    table = book["S"].tables["Table1"]
    assert (table.ref, table.autoFilter.ref) == ("A1:D5", "A1:D5")
    assert table.column_names == [cell.value for cell in book["S"][1]]
    assert b'fullCalcOnLoad="1"' in members_of(path.read_bytes())["xl/workbook.xml"]
    stored = openpyxl.load_workbook(path, data_only=True)["calc"]
    assert [stored["B1"].value, stored["B2"].value] == [None, None]


def test_all_that_refers_to_rows_below_follows_them(tmp_path):
    def build(book, sheet):
        sheet.autofilter("A1:C4")
        sheet.write("A6", "Note: all in grams")
        sheet.write_comment("A6", "Checked")
        sheet.write_url("A7", "internal:A1", string="Source: the protocol")
        sheet.data_validation("A6:A7", {"validate": "length", "criteria": "<", "value": 99})
        book.define_name("Remark", "='My results'!$A$6")
        book.add_worksheet("other").write("A6", "='My results'!A6&A7&\"A6\"", None, "x")

    book = added(made(tmp_path, build))
    sheet = book.active
    assert sheet.auto_filter.ref == "A1:C5"
    assert sheet["A7"].comment.text == "Checked" and sheet["A8"].hyperlink
    assert str(sheet.data_validations.dataValidation[0].sqref) == "A7:A8"
    assert book.defined_names["Remark"].value == "'My results'!$A$7"
    assert book["other"]["A6"].value == "='My results'!A7&A7&\"A6\""


def test_a_row_of_totals_stays_last(tmp_path):
    def build(book, sheet):
        columns = [{"header": name} for name in ROWS[0]]
        sheet.add_table("A1:C5", {"columns": columns, "total_row": True})
        book.add_worksheet("other").write("A1", "=SUM('My results'!B2:B4)", None, 33)

    book = added(made(tmp_path, build))
    table = book.active.tables["Table1"]
    assert (table.ref, table.autoFilter.ref) == ("A1:C6", "A1:C5")
    assert book["other"]["A1"].value == "=SUM('My results'!B2:B5)"


def test_a_row_that_is_skipped_by_its_number_keeps_it(tmp_path):
    path = made(tmp_path, lambda *_: None, [*ROWS, ["Z", 99, 1]])
    Path(f"{path}.toml").write_text('[read]\nskip_row = ["row 5"]\n')
    assert added(path).active["A6"].value == "E"


def test_no_outdated_value_of_a_formula_is_ever_read(tmp_path):
    path = trial(tmp_path, "shared-formula")
    with pytest.raises(keycomp.InputError, match="cell C2 of the sheet 'S' is calculated"):
        changed(path, 0, {1: Decimal(200)})
    assert changed(path, 0, {1: Decimal(200), 2: Decimal(2)})["C3"].value.startswith("=IF(B3")


def test_a_change_in_a_merged_cell_leaves_the_other_rows(tmp_path):
    path = made(tmp_path, lambda _, sheet: sheet.merge_range("C2:C4", 1))
    sheet = changed(path, 0, {2: Decimal(3)})
    assert [cell.value for cell in sheet["C"]] == ["u", 3, 1, 1] and not sheet.merged_cells.ranges


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("LOG10(B5)+$B$5:C7+B:B+5:6", "LOG10(B6)+$B$6:C8+B:B+6:7"),
        ("T[B5]+other!B5+[1]S!B5+s!B5+1E5", "T[B5]+other!B5+[1]S!B5+s!B6+1E5"),
    ],
)
def test_only_references_to_the_sheet_move(formula, expected):
    def down(area):
        return area._replace(top=area.top + 1, bottom=area.bottom + 1)

    assert with_moved_rows(formula, "S", "S", down) == expected
