"""A cell that keycomp writes into a workbook holds what was typed, and looks like its column."""

import datetime
import os

import openpyxl
import pytest
import xlsxwriter
from forms import filled

import keycomp
from keycomp.formats.sheets.number_formats import with_decimals
from keycomp.formats.sheets.workbooks import read_sheets
from keycomp.record import table_edits

from support import folder

pytestmark = pytest.mark.slow

DAY = datetime.datetime(2021, 3, 1)


def record(tmp_path, value="General", u="General", u_header="u / mg", chart="", **options):
    """Return a workbook whose figures have these number formats, and a border."""
    with xlsxwriter.Workbook(path := tmp_path / "k1.xlsx", options) as book:
        settings = book.add_worksheet("comparison")
        settings.write_row(0, 0, ["key", "value"])
        settings.write_row(1, 0, ["submissions", "results"])
        sheet = book.add_worksheet("results")
        sheet.write_row(0, 0, ["lab", "measured", "value / mg", u_header])
        for row, lab in enumerate("ABC", 1):
            cells = {lab: "General", DAY: "dd.mm.yyyy", 10 + row / 10: value, 0.005: u}
            for column, (cell, code) in enumerate(cells.items()):
                sheet.write(row, column, cell, book.add_format({"num_format": code, "border": 1}))
        if chart:
            graph = book.add_chart({"type": "line"})
            graph.add_series({"values": "=results!$C$2:$C$4"})
            book.add_chartsheet(chart).set_chart(graph)
    return path


def cells(path, row, title="results"):
    return openpyxl.load_workbook(path)[title][row]


def figures(path, lab):
    (row,) = next(s for s in keycomp.load(path).all_submissions() if s.lab == lab).measurements
    return str(row.value), str(row.u)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("General", "0.00"),
        ("0.00", "0.00"),
        ("0.0000", "0.00"),
        ('#,##0.0" mg"', '#,##0.00" mg"'),
        ("0.0;[Red]-0.0", "0.00;[Red]-0.00"),
    ],
)
def test_a_figure_keeps_its_zeros_and_its_cell_keeps_its_looks(tmp_path, old, new):
    path = record(tmp_path, value=old)
    keycomp.add(path, "D", "10.10(10)", measured="2022-01-31")
    keycomp.correct(path, "A", value="10.20(20)", reason="a slip")
    assert (figures(path, "D"), figures(path, "A")) == (("10.10", "0.10"), ("10.20", "0.20"))
    for row, value in ((2, 10.2), (5, 10.1)):
        assert (cells(path, row)[2].value, cells(path, row)[2].number_format) == (value, new)
        assert {cell.border.left.style for cell in cells(path, row)} == {"thin"}
    assert cells(path, 3)[2].number_format == old


@pytest.mark.parametrize("header", ["u / %", "u_rel"])
def test_a_percentage_stays_one(tmp_path, header):
    path = record(tmp_path, u="0.0%", u_header=header)
    keycomp.add(path, "D", "10.0", u="0.6 %")
    assert (cells(path, 5)[3].value, cells(path, 5)[3].number_format) == (0.006, "0.0%")
    assert keycomp.evaluate(path).measurand.result("D").u == pytest.approx(0.06)


def test_an_absolute_uncertainty_does_not_take_the_format_of_a_percentage(tmp_path):
    path = record(tmp_path, u="0.0%", u_header="u")
    keycomp.correct(path, "A", value="10.0", u="0.07", reason="a slip")
    assert figures(path, "A") == ("10.0", "0.07")


@pytest.mark.parametrize("date_1904", [False, True])
def test_dates_are_dates(tmp_path, date_1904):
    path = record(tmp_path, date_1904=date_1904)
    keycomp.add(path, "D", "10.1(1)", measured="2022-01-31")
    keycomp.add(path, "E", "10.1(1)", measured="2022-01-31 14:35")
    keycomp.add(path, "F", "10.1(1)", measured="2022")
    keycomp.correct(path, "A", value="10.2", reason="a slip")
    assert [(cells(path, row)[1].value, cells(path, row)[1].number_format) for row in (5, 6)] == [
        (datetime.datetime(2022, 1, 31), "dd.mm.yyyy"),
        (datetime.datetime(2022, 1, 31, 14, 35), "yyyy-mm-dd hh:mm"),
    ]
    assert cells(path, 7)[1].value == "2022"
    assert DAY in [cell.value for cell in cells(path, 2, "corrections")]
    assert openpyxl.load_workbook(path)["results"].column_dimensions["B"].width > 16


@pytest.mark.parametrize("text", ["a\tb", "a\x0bb", "a\r\nb", "a_x0041_b", "=1+1", "x" * 32_767])
def test_a_text_is_stored_whole(tmp_path, text):
    data = table_edits.with_cells(record(tmp_path).read_bytes(), "k1", "new", {(0, 0): text})
    assert read_sheets(data, "k1")[-1].rows == [[text]]


@pytest.mark.parametrize("reason", ["x" * 32_768, "😀" * 16_384], ids=["letters", "emoji"])
def test_a_text_that_no_cell_can_hold_is_refused(tmp_path, reason):
    with pytest.raises(keycomp.InputError, match="holds 32767 characters"):
        keycomp.correct(record(tmp_path), "A", value="10.2", reason=reason)


def test_a_new_sheet_does_not_take_the_title_of_a_chart(tmp_path):
    path = record(tmp_path, chart="Corrections")
    assert "Corrections" in table_edits.sheet_titles(path.read_bytes(), "k1")
    with pytest.raises(keycomp.InputError, match="needs the title 'corrections'"):
        keycomp.correct(path, "A", value="10.2", reason="a slip")


@pytest.mark.parametrize(
    ("code", "expected"),
    [("0", "0.00"), ("000", "000.00"), ("0.0E+00", "0.00E+00"), ('[>10]0" 0"', '[>10]0.00" 0"')],
)
def test_only_the_decimals_of_a_format_change(code, expected):
    assert with_decimals(code, 2) == expected


@pytest.mark.parametrize("obstacle", ["open", "read-only"])
def test_a_workbook_that_cannot_be_replaced_is_refused_for_that_alone(
    tmp_path, monkeypatch, obstacle
):
    path = record(tmp_path)
    if obstacle == "open":
        (tmp_path / "~$k1.xlsx").touch()
    else:  # An administrator may write to any file, whatever its mode.
        monkeypatch.setattr(os, "access", lambda _, mode: mode != os.W_OK)
    with pytest.raises(keycomp.InputError, match=f"it is {obstacle}") as caught:
        keycomp.add(path, "D", "10.1(1)")
    assert "the save began" not in str(caught.value)


NAMES = [
    "PBDE 153 (2,2',4,4',5,5'-hexaBDE)",
    "PBDE 153 (2,2',4,4',5,5'-HEXABDE) b",
    "PBDE 154 (2,2',4,4'',5,6'-hexaBDE)",
    "a/b [c]: d*?\\",
    '=x, "y"',
    "😀" * 30,
    "long " * 60 + "name",
]


def test_a_form_takes_any_name_of_a_measurand(tmp_path):
    quoted = [name.replace('"', '""') for name in NAMES]
    rows = "".join(f'"{name}",{lab},10,1\n' for name in quoted for lab in "AB")
    path = folder(tmp_path / "k1", 'code = "K1"', "measurand,lab,value / mg,u / mg\n" + rows)
    results = [{"value": 11, "U": 2, "k": 2, "measured": DAY}] * len(NAMES)
    form = filled(path, "C", tmp_path / "form.xlsx", results)
    for title in openpyxl.load_workbook(form).sheetnames:
        assert len(title.encode("utf-16-le")) <= 2 * 31 and not title.endswith("'")
    keycomp.add_forms(path, form)
    assert [one.name for one in keycomp.evaluate(path).measurands if one.result("C")] == NAMES
