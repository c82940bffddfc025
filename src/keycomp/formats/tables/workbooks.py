"""The sheets of xlsx, xls and ods files, recognised by content."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterable
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

from keycomp.errors import Fault, InputError
from keycomp.formats.reading import MAX_BYTES, MAX_ROWS, too_large, too_long
from keycomp.formats.tables.grid import Broken, Cell, Grid, error_cell
from keycomp.formats.tables.headers import HEADER_WITHIN
from keycomp.quantities.dates import Date, from_serial
from keycomp.quantities.notation import Quantity, as_figure, last_place

MAX_COLUMNS = 1000
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


def read_sheets(data: bytes, name: str) -> list[Grid]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which are not read.
            return _xls(data, name) if data.startswith(_OLE) else _zipped(data, name)
    except InputError:
        raise
    except Exception as error:  # The libraries raise all kinds for a damaged file.
        message = (
            f"it cannot be read as a workbook ({type(error).__name__}). It may be damaged or "
            "protected by a password: open it, and save it again as xlsx."
        )
        raise InputError(Fault(message, name)) from None


def _zipped(data: bytes, name: str) -> list[Grid]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise too_large(name, ", unpacked,")
        members = archive.namelist()
        if "content.xml" in members:
            from keycomp.formats.tables.ods import read_ods

            return read_ods(archive.read("content.xml"), name)
        if "xl/workbook.xml" not in members:
            message = "it is a zip archive, not a workbook. Unpack it, and name the folder."
            raise InputError(Fault(message, name))
        sheets = [archive.read(m) for m in members if m.startswith("xl/worksheets/")]
        formulas = any(re.search(rb"<(?:\w+:)?f[ >/]", sheet) for sheet in sheets)
        stale = re.search(rb'fullCalcOnLoad="(?:1|true)"', archive.read("xl/workbook.xml"))
    return _xlsx(data, name, formulas=formulas, stale=bool(stale))


def sheet(name: str, title: str, rows: Iterable[list[Cell]], epoch: int) -> Grid:
    grid = Grid(f"{name}, sheet '{title}'", [], epoch=epoch, title=title)
    filled = 0
    for row in rows:
        while row and row[-1] == "":
            row.pop()
        filled += bool(row)
        if filled > MAX_ROWS + HEADER_WITHIN:
            raise too_long(grid.name)
        grid.rows.append(row)
    while grid.rows and not grid.rows[-1]:
        grid.rows.pop()
    return grid


def uncalculated(formula: str) -> Broken:
    problem = (
        f"the formula {formula} has no stored value. "
        "Open the workbook in a spreadsheet program, and save it again."
    )
    return Broken(formula, problem)


def number_cell(value: float, style: str = "") -> Cell:
    """A stored number in full, with the trailing zeros that its format shows."""
    figure, bare = as_figure(value), re.sub(r'"[^"]*"|\\.|\[[^]]*\]|_.', "", style)
    if "%" in bare:
        figure = figure.scaleb(2)
    shown = re.fullmatch(r"[#,0]*0\.(0+)\s*%?", bare)
    if shown and figure.is_finite() and -last_place(figure) < len(shown[1]):
        figure = Decimal(f"{figure:.{len(shown[1])}f}")
    # A quoted % is only shown beside the number, but it is the unit all the same.
    return Quantity(figure, None, "%") if "%" in style else figure


def date_cell(when: date, shows_time: bool) -> Cell:
    """Midnight is a time only where the format shows it; otherwise it is a plain day."""
    if isinstance(when, datetime) and when.time() == time() and not shows_time:
        when = when.date()
    return Date.of(when)


def _shows_time(style: str) -> bool:
    return "h" in re.sub(r'"[^"]*"|\\.|\[[^]]*\]', "", style).lower()


def _xlsx(data: bytes, name: str, *, formulas: bool, stale: bool) -> list[Grid]:
    import openpyxl

    def rows(page: Any) -> Iterable[tuple[Any, ...]]:
        page.reset_dimensions()  # Some programs state them wrongly, which would cut the table.
        return (row[:MAX_COLUMNS] for row in page.iter_rows())

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    written = openpyxl.load_workbook(io.BytesIO(data), read_only=True) if formulas else None
    grids = []
    for page in book.worksheets:
        cells = ([_xlsx_cell(cell) for cell in row] for row in rows(page))
        if written:
            cells = (
                [_xlsx_formula(value, source, stale) for value, source in zip(a, b, strict=True)]
                for a, b in zip(rows(page), rows(written[page.title]), strict=True)
            )
        grids.append(sheet(name, page.title, cells, 1904 if book.epoch.year == 1904 else 1900))
    return grids


def _xlsx_formula(stored: Any, source: Any, stale: bool) -> Cell:
    # Libraries store no value, or a 0 with a request to calculate on opening.
    absent = stored.value is None and stored.data_type not in ("s", "str")
    if source.data_type == "f" and (absent or (stale and stored.value == 0)):
        return uncalculated(str(getattr(source.value, "text", source.value)))
    return _xlsx_cell(stored)


def _xlsx_cell(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return error_cell(str(value))
    if isinstance(value, bool):
        return value
    if isinstance(value, int | float):
        return number_cell(value, cell.number_format or "")
    if isinstance(value, date):
        return date_cell(value, _shows_time(cell.number_format or ""))
    return str(value)


def _xls(data: bytes, name: str) -> list[Grid]:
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
        if day.precision == "day" and _shows_time(style):
            return Date.of(day.instant.replace(hour=0))
        return day

    return [
        sheet(name, page.name, ([read(cell) for cell in row] for row in page.get_rows()), epoch)
        for page in book.sheets()
    ]
