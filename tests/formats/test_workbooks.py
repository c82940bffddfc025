import datetime
import zipfile

import pytest
import xlsxwriter
import xlwt

import keycomp
from keycomp.formats.sheets.grid import error_cell
from keycomp.messages import Advice, Kind

from support import evaluated, refusal

HEADER = ["Laboratory", "Result / kBq", "u", "Date"]
EXPECTED = [("A", 1000, 4.3, "2020-03-01"), ("7", 1010.5, 5, "2020-03-02")]


def found(path):
    return [
        (r.lab, r.value, pytest.approx(r.u), r.measured) for r in evaluated(path).measurand.results
    ]


def xlsx(path, sheets, **options):
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yy", **options}) as book:
        for title, rows in sheets.items():
            page = book.add_worksheet(title)
            for i, row in enumerate(rows):
                for j, cell in enumerate(row):
                    if isinstance(cell, tuple):
                        page.write_formula(i, j, cell[0], None, cell[1])
                    else:
                        style = book.add_format({"num_format": "0.00%"}) if cell == 0.0043 else None
                        page.write(i, j, cell, style)
    return path


def ods(path, *rows):
    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"'
        for n in ("office", "table", "text")
    )

    def cell(item):
        attributes, text = item if isinstance(item, tuple) else ('office:value-type="string"', item)
        return f"<table:table-cell {attributes}><text:p>{text}</text:p></table:table-cell>"

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    body += '<table:table-row table:number-rows-repeated="1048000"><table:table-cell table:number-columns-repeated="16384"/></table:table-row>'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><table:table table:name="S">{body}</table:table></office:document-content>',
        )
    return path


@pytest.mark.parametrize(("epoch_1904", "serial"), [(False, 43892), (True, 42430)])
def test_xlsx_with_a_title_percentages_formulas_and_either_epoch(tmp_path, epoch_1904, serial):
    rows = [
        ["Results"],
        [],
        HEADER,
        ["A", 1000, 0.0043, datetime.date(2020, 3, 1)],
        [7, "1 010,5", ("=2+3", 5), serial],
    ]
    assert (
        found(
            xlsx(tmp_path / "t.xlsx", {"Cover": [["Draft A"]], "Data": rows}, date_1904=epoch_1904)
        )
        == EXPECTED
    )


@pytest.mark.parametrize("epoch_1904", [False, True])
def test_xls(tmp_path, epoch_1904):
    book = xlwt.Workbook()
    book.dates_1904 = epoch_1904
    page = book.add_sheet("S")
    rows = [HEADER, ["A", 1000, 0.0043, datetime.date(2020, 3, 1)], [7, 1010.5, 5, "2020-03-02"]]
    styles = {(1, 2): "0.00%", (1, 3): "D-MMM-YY"}
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            page.write(i, j, cell, xlwt.easyxf(num_format_str=styles.get((i, j), "General")))
    book.save(tmp_path / "t.xls")
    assert found(tmp_path / "t.xls") == EXPECTED
    page.write(3, 0, "C")
    page.row(3).set_cell_error(1, "#DIV/0!")
    book.save(tmp_path / "t.xls")
    assert "row 4, column 'Result / kBq': the cell holds the spreadsheet error #DIV/0!" in refusal(
        tmp_path / "t.xls"
    )


def test_ods(tmp_path):
    def number(value, kind="float"):
        return f'office:value-type="{kind}" office:value="{value}"', "shown"

    date = ('office:value-type="date" office:date-value="2020-03-01"', "01/03/20")
    rows = [
        HEADER,
        ["A", number(1000), number(0.0043, "percentage"), date],
        [number(7), number(1010.5), number(5), "2020-03-02"],
    ]
    assert found(ods(tmp_path / "t.ods", *rows)) == EXPECTED
    error = ('table:formula="of:=1/0" office:value-type="float" office:value="0"', "#DIV/0!")
    assert "#DIV/0!" in refusal(ods(tmp_path / "t.ods", HEADER, ["A", error, number(1)]))


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        (("=1/0", "#DIV/0!"), "spreadsheet error #DIV/0!"),
        (("=B1*2", 0), "=B1*2 has no stored value"),
        (datetime.date(2020, 3, 1), "not a number"),
    ],
)
def test_cells_that_must_not_pass_for_empty_or_zero(tmp_path, cell, words):
    message = refusal(xlsx(tmp_path / "t.xlsx", {"S": [HEADER, ["A", cell, 1]]}))
    assert "sheet 'S', row 2, column 'Result / kBq'" in message
    assert words in message


def test_two_sheets_of_results_need_a_choice(tmp_path):
    path = xlsx(tmp_path / "t.xlsx", {"Old": [HEADER, ["A", 1, 1]], "New": [HEADER, ["A", 2, 1]]})
    assert "sheet='New'" in refusal(path)
    assert keycomp.evaluate(keycomp.load(path, sheet="new")).measurand.results[0].value == 2


def test_a_whole_comparison_typed_by_hand(tmp_path):
    day = datetime.date(2020, 3, 1)
    sheets = {
        "Settings": [["Nuclide", "⁵⁸Co"], ["rules", "sir-2003"], ["display.decimals", 1]],
        "Submissions": [HEADER, ["OLD", 10, 1, day], ["B", 12, 1, day], ["C", 99, 1, day]],
        "Laboratories": [["Acronym", "Formerly"], ["A", "OLD; OLDER"]],
        "Decisions": [["Lab", "Date", "Action", "Reason"], ["C", day, "Exclude", "An outlier"]],
    }
    measurand = evaluated(xlsx(tmp_path / "t.xlsx", sheets)).measurand
    assert (measurand.name, measurand.reference.value, measurand.pairs.labs) == (
        "Co-58",
        11,
        ("A", "B", "C"),
    )
    sheets["Decisions"][1][0] = "CC"
    assert "sheet 'Decisions', row 2: 'CC' has no result" in refusal(
        xlsx(tmp_path / "t.xlsx", sheets)
    )
    sheets["Decisons"] = sheets.pop("Decisions")
    assert "Did you mean 'decisions'?" in refusal(xlsx(tmp_path / "t.xlsx", sheets))


def test_a_damaged_or_bloated_workbook(tmp_path):
    path = xlsx(tmp_path / "t.xlsx", {"S": [HEADER]})
    path.write_bytes(path.read_bytes()[:900])
    assert "cannot be read as a workbook" in refusal(path)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * 50_000_001)
    assert "unpacked, than the limit of 50 MB" in refusal(path)


def test_an_error_cell_keeps_its_advice_apart_from_its_cause():
    fault = error_cell("#DIV/0!").fault
    assert (fault.kind, fault.cause) == (
        Kind.INVALID,
        "the cell holds the spreadsheet error #DIV/0!.",
    )
    assert fault.remedies == (Advice("Correct its formula."),)
