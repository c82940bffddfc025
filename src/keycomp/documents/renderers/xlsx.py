"""A report as a workbook: its text on the first sheet, and each table on a sheet of its own.

Widths are in characters, and heights and sizes of type in points.
"""

import io
import math
import re
from decimal import Decimal
from functools import lru_cache
from typing import Any

from keycomp.documents.blocks import (
    MARK,
    Band,
    Block,
    Bullets,
    Figure,
    Formula,
    Heading,
    Number,
    Paragraph,
    Report,
    Span,
    Table,
    Text,
    with_details,
)
from keycomp.documents.renderers.output import Output
from keycomp.documents.renderers.xlsx_numbers import with_plain_numbers
from keycomp.documents.typography import MINUS, Run, runs, unstyled
from keycomp.formats.sheets.xlsx_writer import Book, new_book, number_format, sheet_title

Sheet = Any  # XlsxWriter's worksheet, which has no type annotations.

_A4 = 9  # Excel's number for this size of paper.
_HIDE_ON_SCREEN_AND_PAPER = 2
_ANY_NUMBER_OF_PAGES = 0
_LONGEST_RUNNING_TITLE = 100
_FONT_SIZE = 11
_TEXT_WIDTH = 76  # Of the only column on the first sheet.
_TYPE_OF_COLUMN_WIDTHS = 12  # A column's width is counted in characters of about this size.
_LINE_SPACING = 1.36  # A line's height over the size of its type.
_PARAGRAPH_GAP = 6

_FIRST_ROW_UNDER_CAPTION = 2
_LINE_HEIGHT = 15
_LONGEST_LINE_IN_CELL = 66
_NARROWEST_COLUMN = 4
_WIDEST_COLUMN = 70
_COLUMN_MARGIN = 3
_GROUPS_PER_PAGE = 12

_PLAIN_NUMBER = re.compile(r"-?[0-9.]+(e[-+]?[0-9]+)?")
_MOST_DIGITS = 15  # That a cell holds as a number.
_GROUPED_POWERS = range(4, 13)  # Numbers of these sizes get spaces between their thousands.
_FONT_SCRIPTS = {"": 0, "sup": 1, "sub": 2}


def render(report: Report) -> Output:
    """Render a report as an .xlsx file, with the details that its other formats leave out."""
    stream = io.BytesIO()
    with new_book(stream) as book:
        writer = _ReportWriter(book, report)
        writer.add_title()
        for block in (*with_details(report.blocks), *report.extra_sheets):
            writer.add_block(block)
    return Output(stream.getvalue())


class _ReportWriter:
    """Writes a report's text down the first sheet, and adds a sheet for each table or graph."""

    def __init__(self, book: Book, report: Report) -> None:
        self._book = book
        self._report = report
        self._text_sheet = self._new_sheet("Report")
        self._text_sheet.set_column(0, 0, _TEXT_WIDTH)
        self._text_sheet.set_portrait()
        self._next_row = 0

    def add_title(self) -> None:
        """Add those of the stage, the title, the subtitle and the authors that the report has."""
        report = self._report
        if report.stage:
            self._add_line(report.stage, bold=False)
        if report.title:
            self._add_line(report.title, font_size=16, bold=True)
        if report.subtitle:
            self._add_line(report.subtitle, font_size=13, bold=False)
        if authors := ", ".join(report.authors):
            self._add_line(authors, bold=False)

    def add_block(self, block: Block) -> None:
        """Add a block. The contents are left out, since the sheets' tabs do their job."""
        if isinstance(block, Heading):
            self._next_row += 1  # A blank row above it.
            font_size = 14 - block.level  # A point smaller for each level.
            self._add_line(block.text, font_size=font_size, bold=True)
        elif isinstance(block, Paragraph):
            self._add_line(block.text)
        elif isinstance(block, Formula):
            for line in block.lines:
                self._add_line(line, indent=2)
        elif isinstance(block, Bullets):
            for item in block.items:
                self._add_line(item, indent=2)
        elif isinstance(block, Figure):
            self._add_figure(block)
        elif isinstance(block, Table):
            self._add_table(with_plain_numbers(block.legend_in_caption))

    def _add_figure(self, figure: Figure) -> None:
        sheet = self._new_captioned_sheet(figure.sheet, figure.caption)
        options = {"image_data": io.BytesIO(figure.image("png"))}
        sheet.insert_image(_FIRST_ROW_UNDER_CAPTION, 0, "graph.png", options)
        self._refer_to(sheet, figure.caption)

    def _add_table(self, table: Table) -> None:
        sheet = self._new_captioned_sheet(table.sheet or table.name, table.caption)
        _write_table(self._book, sheet, table)
        self._refer_to(sheet, table.caption)

    def _refer_to(self, sheet: Sheet, caption: Text) -> None:
        self._add_line([caption, f" See the sheet '{sheet.name}'."], font_color="#555555")

    def _add_line(self, text: Text, font_size: int = _FONT_SIZE, **style: object) -> None:
        """Write text in the next row of the first sheet, and make the row high enough for it."""
        style = {"text_wrap": True, "valign": "vcenter", "font_size": font_size, **style}
        _write(self._book, self._text_sheet, self._next_row, 0, text, **style)
        # Estimate the lines into which the text wraps. Larger type fits fewer characters on each.
        lines = 1 + _length(text) * font_size // (_TYPE_OF_COLUMN_WIDTHS * _TEXT_WIDTH)
        line_height = _LINE_SPACING * font_size
        self._text_sheet.set_row(self._next_row, line_height * lines + _PARAGRAPH_GAP)
        self._next_row += 1

    def _new_captioned_sheet(self, name: str, caption: Text) -> Sheet:
        sheet = self._new_sheet(name)
        _write(self._book, sheet, 0, 0, caption, bold=True)
        return sheet

    def _new_sheet(self, name: str) -> Sheet:
        """Add a sheet that prints on A4, one page wide, under the report's running title."""
        workbook = self._book.file
        taken = (sheet.name for sheet in workbook.worksheets())
        sheet = workbook.add_worksheet(sheet_title(name, taken))
        sheet.hide_gridlines(_HIDE_ON_SCREEN_AND_PAPER)
        sheet.set_paper(_A4)
        sheet.set_landscape()
        sheet.fit_to_pages(width=1, height=_ANY_NUMBER_OF_PAGES)
        # In a header, & starts a code, such as &L for the left side. && is a literal ampersand.
        title = unstyled(self._report.running_title).replace("&", "&&")[:_LONGEST_RUNNING_TITLE]
        sheet.set_header(f"&L{title}&R{self._report.stage}")
        return sheet


def _write_table(book: Book, sheet: Sheet, table: Table) -> None:
    """Write a table under its caption, with a header that stays in view and on every page."""
    header_row = _FIRST_ROW_UNDER_CAPTION
    if table.groups:
        _write_group_names(book, sheet, table)
        header_row += 1
    for j in range(len(table.header)):
        _write_column(book, sheet, table, j, header_row)
    for i, row in enumerate(table.rows, header_row + 1):
        if isinstance(row, Band):
            _write(book, sheet, i, 0, row.text, bold=True)
        else:
            # Make the row high enough for its longest cell, which wraps.
            longest_cell = max(map(_length, row))
            lines = 1 + longest_cell // (_LONGEST_LINE_IN_CELL + 1)
            sheet.set_row(i, _LINE_HEIGHT * lines)
    # A table with groups is wide, so the columns that label its rows stay in view too.
    sheet.freeze_panes(header_row + 1, table.stub if table.groups else 0)
    sheet.repeat_rows(_FIRST_ROW_UNDER_CAPTION, header_row)
    # On one page its type would be too small. Print it across several, each with the labels.
    if len(table.groups) > _GROUPS_PER_PAGE:
        pages_wide = math.ceil(len(table.groups) / _GROUPS_PER_PAGE)
        sheet.fit_to_pages(pages_wide, _ANY_NUMBER_OF_PAGES)
        sheet.repeat_columns(0, table.stub - 1)


def _write_group_names(book: Book, sheet: Sheet, table: Table) -> None:
    """Write each group's name, centred over its columns."""
    row = _FIRST_ROW_UNDER_CAPTION
    for name, columns in zip(table.groups, table.group_ranges, strict=True):
        if len(columns) > 1:  # A single cell cannot be merged. The name is written afterwards.
            sheet.merge_range(row, columns[0], row, columns[-1], "", book.style())
        _write(book, sheet, row, columns[0], name, bold=True, align="center")


def _write_column(book: Book, sheet: Sheet, table: Table, j: int, header_row: int) -> None:
    """Write the header and the cells of column j, and set its width."""
    column = table.all_columns[j]
    alignment = {
        "align": "right" if column.is_numeric else "left",
        "indent": 0 if column.is_numeric or j == 0 else 1,  # Text must not run into figures.
    }
    _write(book, sheet, header_row, j, column.header, bold=True, bottom=1, **alignment)
    width = max(_NARROWEST_COLUMN, _length(column.header))
    for i, row in enumerate(table.rows, header_row + 1):
        if isinstance(row, Band) or not row[j]:
            continue
        length = _length(row[j])
        wraps = length > _LONGEST_LINE_IN_CELL
        _write(book, sheet, i, j, row[j], valign="top", text_wrap=wraps, **alignment)
        width = max(width, length)
    sheet.set_column(j, j, min(width, _WIDEST_COLUMN) + _COLUMN_MARGIN)


def _write(book: Book, sheet: Sheet, row: int, column: int, text: Text, **style: object) -> None:
    """Write one cell: as a number if it is one, else as text, with its indices if it has any."""
    parts = _runs(text)
    characters = "".join(run.text for run in parts)
    if isinstance(text, Number) and _PLAIN_NUMBER.fullmatch(text.text):
        value = Decimal(text.text)
        # The asterisk for |D| > U normally goes into the number format. A figure with more digits
        # than Excel holds is stored as text, where a format has no effect, so it needs its own.
        as_text = text.marked and len(value.as_tuple().digits) > _MOST_DIGITS
        if display_format := _display_format(value, marked=text.marked and not as_text):
            style["num_format"] = display_format
        book.write(sheet, row, column, characters if as_text else value, **style)
        return
    has_indices = any(run.script for run in parts)
    if has_indices and len(parts) > 1:  # XlsxWriter refuses rich text of a single run.
        fragments = _rich_fragments(book, parts, style)
        error_code = sheet.write_rich_string(row, column, *fragments, book.style(**style))
        if error_code == 0:  # Otherwise the text is written without its indices.
            return
    book.write(sheet, row, column, characters, **style)


def _display_format(value: Decimal, *, marked: bool) -> str | None:
    """Return the format that shows a number as a page would, or None if the usual one does.

    The spaces, the true minus and the mark are all in the format, so the cell stays a number.
    """
    power = value.adjusted()  # Of ten, of the first digit.
    is_grouped = power in _GROUPED_POWERS
    if not (is_grouped or value < 0 or marked):
        return None
    digits = number_format(value)  # Such as '0.00'.
    if is_grouped:  # Spell out the whole part: for 12345.67 the format shows as '00 000.00'.
        leading_digits = "0" * (power % 3 + 1)
        groups_of_three = "\\ 000" * (power // 3)  # A backslash makes the next character literal.
        decimals = digits[len("0") :]
        digits = leading_digits + groups_of_three + decimals
    mark = f'"{MARK.strip()}"' if marked else ""
    positive = mark + digits
    negative = f"{mark}\\{MINUS}{digits}"
    # Excel uses the part after a semicolon for negative numbers.
    return f"{positive};{negative}" if value < 0 else positive


def _rich_fragments(book: Book, parts: list[Run], style: dict[str, object]) -> list[object]:
    """Return each run's format followed by its text, as `write_rich_string` takes them."""
    # A run's format replaces the cell's font, so it repeats the cell's weight and size.
    font = {key: value for key, value in style.items() if key in ("bold", "font_size")}
    fragments: list[object] = []
    for run in parts:
        run_format = book.style(**font, italic=run.italic, font_script=_FONT_SCRIPTS[run.script])
        fragments += [run_format, run.text]
    return fragments


def _length(text: Text) -> int:
    return sum(len(run.text) for run in _runs(text))


def _runs(text: Text) -> list[Run]:
    """Return a text's runs, from a cache for names and figures.

    A long table repeats those, and each of its cells is measured and then written.
    """
    if isinstance(text, str | Number):
        return _cached_runs(text)
    return list(runs(text))


@lru_cache(maxsize=8192)
def _cached_runs(span: Span) -> list[Run]:
    return list(runs(span))
