"""Reading Office Open XML workbooks."""

import io
from collections.abc import Iterable
from datetime import date
from typing import Any

from keycomp.formats.limits import MAX_COLUMNS
from keycomp.formats.sheets.grid import Cell, Grid, error_cell
from keycomp.formats.sheets.stored import date_cell, number_cell, sheet, shows_time, uncalculated


def read_xlsx(data: bytes, name: str, *, formulas: bool, stale: bool) -> list[Grid]:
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
        return date_cell(value, shows_time(cell.number_format or ""))
    return str(value)
