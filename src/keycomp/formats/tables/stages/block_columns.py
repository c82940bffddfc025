"""The columns of a block, each with the cells that head it: upright, or with the block turned."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from keycomp.formats.sheets.grid import CellAddress, Grid, text_of
from keycomp.formats.tables.cells import stands_for_no_figure
from keycomp.formats.tables.columns import Column, cells_at, with_keys
from keycomp.formats.tables.headers import take_coverage
from keycomp.formats.tables.names import is_named_as_summary
from keycomp.formats.tables.stages.blocks import Block, Line, is_figure
from keycomp.formats.tables.words import speaks_of
from keycomp.quantities import units
from keycomp.quantities.nuclides import is_element

_UNITS_IN_CAPITALS = ("MM", "UM", "NM", "KG", "MG", "UG", "ML")


class _Frame(NamedTuple):
    """A block in one orientation. Turned, its lines are the sheet's columns."""

    sheet: Grid
    header_lines: Sequence[int]
    body_lines: Sequence[int]
    indices: Sequence[int]  # Of its columns.
    is_turned: bool

    def address(self, line: int, index: int) -> CellAddress:
        """Return where the cell of this line and column stands in the sheet."""
        return (index, line) if self.is_turned else (line, index)

    def texts(self, line: int) -> list[str]:
        """Return the texts of one line, a text for each column."""
        addresses = (self.address(line, index) for index in self.indices)
        return [text_of(cell) for cell in cells_at(self.sheet, addresses)]


def upright_columns(block: Block) -> list[Column]:
    """Return the block's columns as they stand in the sheet."""
    header_rows = [line.row for line in block.header]
    body_rows = [line.row for line in block.body]
    return _columns(_Frame(block.sheet, header_rows, body_rows, block.columns, is_turned=False))


def without_single_figures(block: Block) -> Block:
    """Return a block without the rows that have one figure for the whole table, such as its KCRV.

    Once the block is turned, they would pass for columns that only the first laboratory has filled.
    """
    widest = max((line.figures for line in block.body), key=len)
    if len(widest) < 3:
        return block

    def is_single(line: Line) -> bool:
        label = text_of(block.sheet.rows[line.row][line.filled[0]])
        if is_named_as_summary(label):
            return 0 < 2 * len(line.figures) < len(widest)
        return len(line.figures) == 1 and line.filled[-1] <= widest[0] + 1

    return replace(block, body=[line for line in block.body if not is_single(line)])


def turned_columns(block: Block) -> list[Column]:
    """Return the block's rows as columns, headed by the labels at their left.

    The list is empty if the rows have no labels.
    """
    lines = [line for line in block.body if len(line.filled) > 1]
    with_figures = [line for line in lines if line.figures]
    columns = block.columns
    # A label may be a number, such as a frequency, so the labels reach to the last word.
    words_before = [
        column
        for line in with_figures
        for column in line.filled
        if column < line.figures[-1] and _is_label(block.sheet, line.row, column)
    ]
    labelled = [c for c in columns if 3 * words_before.count(c) >= len(with_figures) > 0]
    if not labelled:
        return []
    labels = [column for column in columns if column <= labelled[-1]]
    body = [column for column in columns if column > labelled[-1]]
    # A last column of units, as in 'Result, 10.1, mg', heads its rows too.
    last = [text_of(c) for c in cells_at(block.sheet, ((n.row, body[-1]) for n in with_figures))]
    if len(body) > 1 and any(last) and all(units.looks_like_unit(text) for text in last if text):
        labels.append(body.pop())
    rows = [line.row for line in (*block.header, *lines)]
    return _columns(_Frame(block.sheet, labels, body, rows, is_turned=True))


def _is_label(sheet: Grid, row: int, column: int) -> bool:
    cell = sheet.rows[row][column]
    return not is_figure(cell) and not stands_for_no_figure(text_of(cell))


def _columns(frame: _Frame) -> list[Column]:
    """Return a frame's columns, each with the texts that stand over it."""
    header_lines = _header_texts(frame)
    last_header_line = max(frame.header_lines, default=frame.body_lines[0] - 1)
    columns = []
    for position, index in enumerate(frame.indices):
        texts = (line[position] for line in header_lines)
        addresses = (frame.address(line, index) for line in frame.body_lines)
        columns.append(
            Column(
                frame.sheet,
                index,
                frame.body_lines,
                cells_at(frame.sheet, addresses),
                header_cells=tuple(dict.fromkeys(filter(None, texts))),
                header_line=last_header_line,
                is_turned=frame.is_turned,
            )
        )
    return with_keys(columns)


def _header_texts(frame: _Frame) -> list[list[str]]:
    """Return the lines of the header, with each text repeated over the columns that it spans."""
    lines = [frame.texts(line) for line in frame.header_lines]
    merges = dict(frame.sheet.looks.merged)
    header = []
    for number, line in enumerate(frame.header_lines):
        annotations = _as_units_or_factors(lines[number]) if len(lines) > 1 else None
        header.append(
            _spread(frame, line, annotations or lines[number], lines[number + 1 :], merges)
        )
    return header


def _spread(
    frame: _Frame,
    line: int,
    texts: list[str],
    lines_below: list[list[str]],
    merges: dict[CellAddress, CellAddress],
) -> list[str]:
    """Return a line of the header with its empty cells filled from the left, where a text spans.

    A merged cell spans its merge. Any other spans the columns that have a header further down.
    """
    spread = []
    spanning = ""
    end_of_merge = None
    for position, index in enumerate(frame.indices):
        has_text_below = any(below[position] for below in lines_below)
        if texts[position]:
            corner = merges.get(frame.address(line, index))
            end_of_merge = corner and corner[0 if frame.is_turned else 1]
            names_the_rows = position == 0 and not frame.is_turned
            spanning = texts[position] if corner or (has_text_below and not names_the_rows) else ""
        elif not (has_text_below if end_of_merge is None else index <= end_of_merge):
            spanning = ""
        spread.append(texts[position] or spanning)
    return spread


def _as_units_or_factors(texts: list[str]) -> list[str] | None:
    """Return a line of units as ['', '[g]', '[mg]'], or one of coverage factors as ['', '', 'k=2'].

    Return None for any other line. The brackets show that a letter such as K is a unit here.
    """
    label, *others = texts
    filled = [text for text in others if text and text not in ("-", "–")]
    are_numbers = filled and all(text[0].isdigit() for text in filled)
    if are_numbers and (label == "k" or speaks_of(label, "coverage")):
        return ["", *(f"k={text}" if text in filled else "" for text in others)]
    symbols = [units.standard_spelling(text.lstrip("/")) for text in filled]
    if all(symbol in _UNITS_IN_CAPITALS for symbol in symbols):
        symbols = [symbol.lower() for symbol in symbols]
    are_elements = all(map(is_element, symbols)) and len(set(symbols)) == len(symbols)
    unit_count = sum(units.looks_like_unit(take_coverage(text).rest or "1") for text in symbols)
    if not speaks_of(label, "unit") and (are_elements or 3 * unit_count <= 2 * len(symbols)):
        return None
    in_brackets = {
        text: f"[{symbol}]"
        for text, symbol in zip(filled, symbols, strict=True)
        if units.looks_like_unit(symbol) or speaks_of(label, "unit")
    }
    cells = (in_brackets.get(text, text) if text in filled else "" for text in others)
    return ["" if speaks_of(label, "unit") else label, *cells]
