"""A report as a workbook: its text on the first sheet, and each table on a sheet of its own."""

import io
import re
from decimal import Decimal
from functools import lru_cache
from typing import Any

from keycomp.documents.blocks import (
    MARK,
    Band,
    Block,
    Bullets,
    Contents,
    Figure,
    Formula,
    Heading,
    Number,
    Paragraph,
    Report,
    Span,
    Table,
    Text,
)
from keycomp.documents.renderers.output import Output
from keycomp.documents.summarising import with_details
from keycomp.documents.typography import MINUS, Run, runs
from keycomp.formats.sheets.grid import Cell
from keycomp.formats.sheets.xlsx_writer import Book, new_book, number_format, sheet_title

_TEXT_WIDTH = 76  # Characters.


def render(report: Report) -> Output:
    stream = io.BytesIO()
    with new_book(stream) as book:
        page = _page(book, "Report", report)
        page.set_column(0, 0, _TEXT_WIDTH)
        page.set_portrait()
        opening = [
            (report.stage, 11),
            (report.title, 16),
            (report.subtitle, 13),
            (", ".join(report.authors), 11),
        ]
        row = 0
        for text, size in opening:
            row = _line(book, page, row, text, bold=size == 16, font_size=size) if text else row
        for block in with_details(report.blocks):
            row = _block(book, page, row, block, report)
    return Output(stream.getvalue())


def _page(book: Book, name: str, report: Report) -> Any:
    page = book.file.add_worksheet(sheet_title(name, (p.name for p in book.file.worksheets())))
    page.hide_gridlines(2)
    page.set_paper(9)
    page.set_landscape()
    page.fit_to_pages(1, 0)
    running = "".join(run.text for run in runs(report.running_title)).replace("&", "&&")[:100]
    page.set_header(f"&L{running}&R{report.stage}")
    return page


@lru_cache(maxsize=8192)
def _span_runs(span: Span) -> list[Run]:
    return list(runs(span))


def _runs(text: Text) -> list[Run]:
    """A long table repeats its names and figures, and each cell is measured and then written."""
    if isinstance(text, (str, Number)):
        return _span_runs(text)
    return list(runs(text))


def _write(book: Book, page: Any, row: int, column: int, text: Text, **style: object) -> None:
    parts = _runs(text)
    cell: Cell = "".join(run.text for run in parts)
    if isinstance(text, Number) and re.fullmatch(r"-?[0-9.]+(e[-+]?[0-9]+)?", text.text):
        cell = Decimal(text.text)
        if 4 <= cell.adjusted() <= 12:  # Spaces between the thousands.
            style["num_format"] = (
                "0" * (cell.adjusted() % 3 + 1)
                + "\\ 000" * (cell.adjusted() // 3)
                + number_format(cell)[1:]
            )
        if cell < 0:
            shape = style.get("num_format", number_format(cell))
            style["num_format"] = f"{shape};\\{MINUS}{shape}"
        if text.marked and len(cell.as_tuple().digits) > 15:  # Too long for a number's cell.
            cell = "".join(run.text for run in parts)
        elif text.marked:  # In the display format, so that the cell stays a number.
            shapes = str(style.get("num_format", number_format(cell))).split(";")
            style["num_format"] = ";".join(f'"{MARK.strip()}"{shape}' for shape in shapes)
    elif len(parts) > 1 and any(run.script for run in parts):
        font = {key: value for key, value in style.items() if key in ("bold", "font_size")}
        scripts = {"": 0, "sup": 1, "sub": 2}
        pieces = [
            x
            for run in parts
            for x in (
                book.style(**font, italic=run.italic, font_script=scripts[run.script]),
                run.text,
            )
        ]
        if page.write_rich_string(row, column, *pieces, book.style(**style)) == 0:
            return
    book.write(page, row, column, cell, **style)


def _length(text: Text) -> int:
    return sum(len(run.text) for run in _runs(text))


def _line(book: Book, page: Any, row: int, text: Text, font_size: int = 11, **style: object) -> int:
    _write(book, page, row, 0, text, text_wrap=True, valign="vcenter", font_size=font_size, **style)
    page.set_row(row, 1.36 * font_size * (1 + _length(text) * font_size // (12 * _TEXT_WIDTH)) + 6)
    return row + 1


def _block(book: Book, page: Any, row: int, block: Block, report: Report) -> int:
    if isinstance(block, Contents):
        return row
    if isinstance(block, Heading):
        return _line(book, page, row + 1, block.text, bold=True, font_size=14 - block.level)
    if isinstance(block, Paragraph):
        return _line(book, page, row, block.text)
    if isinstance(block, Formula | Bullets):
        for line in block.lines if isinstance(block, Formula) else block.items:
            row = _line(book, page, row, line, indent=2)
        return row
    block = block if isinstance(block, Figure) else block.legend_in_caption
    own = _page(book, "Graph" if isinstance(block, Figure) else block.name, report)
    _write(book, own, 0, 0, block.caption, bold=True)
    if isinstance(block, Figure):
        own.insert_image(2, 0, "graph.png", {"image_data": io.BytesIO(block.image("png"))})
    else:
        _table(book, own, block)
    return _line(
        book, page, row, [block.caption, f" See the sheet '{own.name}'."], font_color="#555555"
    )


def _table(book: Book, page: Any, table: Table) -> None:
    top = 2 + bool(table.groups)
    for g, group in enumerate(table.groups):
        first = table.stub + g * table.group_size
        if table.group_size > 1:
            page.merge_range(2, first, 2, first + table.group_size - 1, "", book.style())
        _write(book, page, 2, first, group, bold=True, align="center")
    for j, heading in enumerate(table.header):
        align = "left" if table.align[j] == "l" else "right"
        _write(
            book,
            page,
            top,
            j,
            heading,
            bold=True,
            bottom=1,
            align=align,
            indent=int(align == "left" and j > 0),
        )
        cells = [
            (i, row[j]) for i, row in enumerate(table.rows, top + 1) if not isinstance(row, Band)
        ]
        for i, cell in (own for own in cells if own[1]):
            _write(
                book,
                page,
                i,
                j,
                cell,
                align=align,
                valign="top",
                text_wrap=_length(cell) > 66,
                indent=int(align == "left" and j > 0),
            )
        page.set_column(
            j, j, 3 + min(70, max(_length(heading), 4, *(_length(cell) for _, cell in cells)))
        )
    for i, row in enumerate(table.rows, top + 1):
        if isinstance(row, Band):
            _write(book, page, i, 0, row.text, bold=True)
        else:
            page.set_row(i, 15 * (1 + max(map(_length, row)) // 67))
    page.freeze_panes(top + 1, table.stub if table.groups else 0)
    page.repeat_rows(2, top)
    if len(table.groups) > 12:
        page.fit_to_pages(-(-len(table.groups) // 12), 0)
        page.repeat_columns(0, table.stub - 1)
