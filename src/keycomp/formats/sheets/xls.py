"""Reading the workbooks of Excel 97 to 2003."""

import io
from typing import Any

from keycomp.formats.sheets.grid import Cell, Grid, error_cell
from keycomp.formats.sheets.stored import number_cell, sheet, shows_time
from keycomp.quantities.dates import Date, from_serial


def read_xls(data: bytes, name: str) -> list[Grid]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
    epoch = 1904 if book.datemode else 1900

    def read(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return error_cell(xlrd.error_text_from_code.get(cell.value, "#N/A"))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype not in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            return str(cell.value)
        style = book.format_map[book.xf_list[cell.xf_index].format_key].format_str or ""
        if cell.ctype == xlrd.XL_CELL_NUMBER or not 366 < cell.value < 100_000:
            return number_cell(cell.value, style)
        day = from_serial(cell.value, epoch)
        if day.precision == "day" and shows_time(style):
            return Date.of(day.instant.replace(hour=0))
        return day

    return [
        sheet(name, page.name, ([read(cell) for cell in row] for row in page.get_rows()), epoch)
        for page in book.sheets()
    ]
