"""Reading the workbooks of Excel 97 to 2003."""

import io
from typing import Any

from keycomp.formats.sheets.grid import Grid, Looks, error_cell
from keycomp.formats.sheets.number_formats import shows_time
from keycomp.formats.sheets.rich_text import Run
from keycomp.formats.sheets.stored import Seen, Sheets, seen_number, seen_text
from keycomp.quantities.dates import Date, from_serial

_SUPERSCRIPT = 1  # A font's escapement.


def read_xls(data: bytes, name: str) -> list[Grid]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data,
        formatting_info=True,
        ragged_rows=True,
        on_demand=True,
        logfile=io.StringIO(),
    )
    epoch = 1904 if book.datemode else 1900

    def read(cell: Any, changes: list[tuple[int, int]]) -> Seen:
        style = book.xf_list[cell.xf_index]
        struck = _run(book, "", style.font_index).struck
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return Seen(error_cell(xlrd.error_text_from_code.get(cell.value, "#N/A")), struck)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return Seen(bool(cell.value), struck)
        if cell.ctype not in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            starts = [(0, style.font_index), *changes]
            ends = [*(start for start, _ in changes), None]
            spans = zip(starts, ends, strict=True)
            return seen_text([_run(book, str(cell.value)[a:b], font) for (a, font), b in spans])
        code = book.format_map[style.format_key].format_str or ""
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return seen_number(cell.value, code, struck)
        if not 366 < cell.value < 100_000:
            return seen_number(cell.value, "", struck)
        day = from_serial(cell.value, epoch)
        if day.precision == "day" and shows_time(code):
            day = Date.of(day.instant.replace(hour=0))
        return Seen(day, struck)

    sheets = Sheets(name, epoch)
    for index in range(book.nsheets):
        page = book.sheet_by_index(index)
        _take_looks(page, sheets.start(page.name, hidden=bool(page.visibility)).looks)
        for i in range(page.nrows):
            for j, value in enumerate(page.row_values(i)):
                if value != "":
                    changes = page.rich_text_runlist_map.get((i, j), [])
                    sheets.put(i, j, read(page.cell(i, j), changes))
        book.unload_sheet(index)
    return sheets.finish()


def _run(book: Any, text: str, font_index: int) -> Run:
    if font_index >= len(book.font_list):
        return Run(text)
    font = book.font_list[font_index]
    return Run(text, font.escapement == _SUPERSCRIPT, bool(font.struck_out))


def _take_looks(page: Any, looks: Looks) -> None:
    looks.hidden_rows = {i for i, row in page.rowinfo_map.items() if row.hidden or not row.height}
    looks.hidden_columns = {j for j, c in page.colinfo_map.items() if c.hidden or not c.width}
    looks.notes = {place: note.text for place, note in page.cell_note_map.items()}
    looks.merged = [((a, c), (b - 1, d - 1)) for a, b, c, d in page.merged_cells]
