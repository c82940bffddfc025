"""Reading the workbooks of Excel 97 to 2003, with xlrd, whose objects have no declared types."""

import io
from typing import Any

import xlrd

from keycomp.formats.sheets.grid import Emphasis, Grid, Looks, error_cell
from keycomp.formats.sheets.number_formats import shows_time
from keycomp.formats.sheets.rich_text import PLAIN_FONT, Font, Run
from keycomp.formats.sheets.stored import GridBuilder, StyledCell, styled_number, styled_text
from keycomp.quantities.dates import Date, from_day_number

_SUPERSCRIPT = 1  # A font's escapement.
_BOLD_WEIGHT = 700
_BLACK = (0, 0, 0)
_WHITE = (255, 255, 255)
# Only between these day numbers, from 1901 to about 2173, does a date's format make a date.
_DAY_BEFORE_FIRST_DATE = 366
_DAY_AFTER_LAST_DATE = 100_000


def read_xls(data: bytes, name: str) -> list[Grid]:
    """Return the sheets of an xls file."""
    book = xlrd.open_workbook(
        file_contents=data,
        formatting_info=True,
        ragged_rows=True,
        on_demand=True,
        logfile=io.StringIO(),  # Otherwise it prints its warnings.
    )
    builder = GridBuilder(name, _epoch(book))
    for index in range(book.nsheets):
        sheet = book.sheet_by_index(index)
        grid = builder.start_sheet(sheet.name, hidden=bool(sheet.visibility))  # 0 is visible.
        _record_looks(sheet, grid.looks)
        for row in range(sheet.nrows):
            for column, value in enumerate(sheet.row_values(row)):
                if value != "":
                    styled = _read_cell(book, sheet, row, column)
                    emphasis = _emphasis(book, book.xf_list[sheet.cell_xf_index(row, column)])
                    builder.put(row, column, styled._replace(emphasis=emphasis))
        book.unload_sheet(index)
    return builder.finish()


def _epoch(book: Any) -> int:
    return 1904 if book.datemode else 1900


def _read_cell(book: Any, sheet: Any, row: int, column: int) -> StyledCell:
    """Return the cell at an address, by the type that xlrd gives it."""
    cell = sheet.cell(row, column)
    style = book.xf_list[cell.xf_index]  # XF, for extended format, is xls's name for a style.
    font = _font(book, style.font_index)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        error_text = xlrd.error_text_from_code.get(cell.value, "#N/A")
        return StyledCell(error_cell(error_text), font.is_struck)
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return StyledCell(bool(cell.value), font.is_struck)
    if cell.ctype not in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        font_changes = sheet.rich_text_runlist_map.get((row, column), [])
        return styled_text(_runs(book, str(cell.value), font, font_changes))
    code = book.format_map[style.format_key].format_str or ""
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        return styled_number(cell.value, code, font)
    # xlrd calls any number with a date's format a date. Its value is then a count of days.
    is_plausible_date = _DAY_BEFORE_FIRST_DATE < cell.value < _DAY_AFTER_LAST_DATE
    if not is_plausible_date:  # It is read as a plain number, without its format.
        return styled_number(cell.value, "", font)
    date = from_day_number(cell.value, _epoch(book))
    # A whole number gives a day without a time. If the cell shows a time, that is midnight.
    if date.precision == "day" and shows_time(code):
        date = Date.of(date.instant.replace(hour=0))
    return StyledCell(date, font.is_struck)


def _runs(book: Any, text: str, font: Font, font_changes: list[tuple[int, int]]) -> list[Run]:
    """Split a text that starts in `font`. Each change is a position, and the next font's index."""
    runs = []
    start = 0
    for position, font_index in font_changes:
        runs.append(font.run(text[start:position]))
        start = position
        font = _font(book, font_index)
    return [*runs, font.run(text[start:])]


def _font(book: Any, index: int) -> Font:
    """Return the workbook's font with this index, or a plain one if the file lacks it."""
    if index >= len(book.font_list):
        return PLAIN_FONT
    font = book.font_list[index]
    return Font(is_superscript=font.escapement == _SUPERSCRIPT, is_struck=bool(font.struck_out))


def _emphasis(book: Any, style: Any) -> Emphasis:
    """Return the emphasis that a cell's style gives."""
    if style.font_index >= len(book.font_list):
        return Emphasis()
    font = book.font_list[style.font_index]
    # The map has no colour for the index that means "automatic".
    text_colour = book.colour_map.get(font.colour_index) or _BLACK
    fill_colour = book.colour_map.get(style.background.pattern_colour_index) or _WHITE
    is_filled = style.background.fill_pattern and fill_colour != _WHITE
    return Emphasis(
        is_bold=font.weight >= _BOLD_WEIGHT,
        is_italic=bool(font.italic),
        text_colour="" if text_colour == _BLACK else str(text_colour),
        fill_colour=str(fill_colour) if is_filled else "",
    )


def _record_looks(sheet: Any, looks: Looks) -> None:
    """Record a sheet's notes and merges, and the rows and columns that are hidden or of size 0."""
    looks.hidden_rows = {
        index for index, row in sheet.rowinfo_map.items() if row.hidden or not row.height
    }
    looks.hidden_columns = {
        index for index, column in sheet.colinfo_map.items() if column.hidden or not column.width
    }
    looks.notes = {address: note.text for address, note in sheet.cell_note_map.items()}
    # xlrd gives the row and the column after a merge. Here it is its first and its last cell.
    looks.merged = [
        ((top, left), (row_after - 1, column_after - 1))
        for top, row_after, left, column_after in sheet.merged_cells
    ]
