"""What the readers of xlsx, xls and ods share: from stored values and their formats to grids."""

from collections.abc import Sequence
from datetime import date, datetime, time
from typing import NamedTuple

from keycomp.formats.limits import (
    HEADER_WITHIN,
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_ROWS,
    too_long,
    too_many_cells,
)
from keycomp.formats.sheets.grid import NO_EMPHASIS, Cell, Emphasis, FormatEffect, Grid
from keycomp.formats.sheets.merges import resolve_merges
from keycomp.formats.sheets.number_formats import formatted
from keycomp.formats.sheets.rich_text import Font, Run, without_marks
from keycomp.quantities.dates import Date

_CELLS_PER_EMPTY_ROW = 4  # An empty row takes the memory of several cells.


class StyledCell(NamedTuple):
    """A cell, with what its style adds to its meaning."""

    cell: Cell
    is_struck: bool = False
    mark: str = ""  # Its footnote marks.
    unread_format: FormatEffect | None = None  # What its number format does that is not read.
    emphasis: Emphasis = NO_EMPHASIS


def styled_number(value: float, code: str, font: Font) -> StyledCell:
    """Return the cell for a stored number, whose number format has this code."""
    cell, unread = formatted(value, code)
    return StyledCell(cell, font.is_struck, unread_format=unread)


def styled_text(runs: Sequence[Run]) -> StyledCell:
    """Return the cell for a text. It counts as struck through if any visible part of it is."""
    is_struck = any(run.is_struck and run.text.strip() for run in runs)
    if len(runs) == 1:  # All in one font, so no part of it is a raised footnote mark.
        return StyledCell(runs[0].text, is_struck)
    text, mark = without_marks(runs)
    return StyledCell(text, is_struck, mark)


def date_cell(when: date, timed: bool) -> Cell:
    """Return the cell for a date. Midnight is a plain day, unless `timed` says that it is shown."""
    if isinstance(when, datetime) and when.time() == time() and not timed:
        when = when.date()
    return Date.of(when)


class GridBuilder:
    """Fills a workbook's grids one after another, and refuses a workbook beyond the limits."""

    def __init__(self, name: str, epoch: int) -> None:
        self._name = name
        self._epoch = epoch
        self._grids: list[Grid] = []
        self._cell_count = 0  # In the whole workbook.
        self._filled_rows = 0  # In the current sheet.

    def start_sheet(self, title: str, *, hidden: bool) -> Grid:
        """Begin the next sheet, and return its grid, which is still empty."""
        grid = Grid(f"{self._name}, sheet '{title}'", [], epoch=self._epoch, title=title)
        grid.looks.hidden = hidden
        self._filled_rows = 0
        self._grids.append(grid)
        return grid

    def require_room_for(self, cells: int) -> None:
        """Refuse the workbook if this many more cells would take it beyond the limit."""
        if self._cell_count + cells > MAX_CELLS:
            raise too_many_cells(self._grids[-1].name)

    def put(self, row_index: int, column: int, styled: StyledCell) -> None:
        """Put a cell into the current sheet, unless it is empty or beyond the last column.

        What its style adds is recorded in the sheet's `looks`: striking through, footnote marks,
        emphasis, and any effect of its number format that its value does not reflect.
        """
        if styled.cell == "" or column >= MAX_COLUMNS:
            return
        grid = self._grids[-1]
        self._extend_to(grid, row_index, column)
        grid.rows[row_index][column] = styled.cell
        if styled.is_struck:
            grid.looks.struck.add((row_index, column))
        if styled.mark:
            grid.looks.marks[row_index, column] = styled.mark
        if styled.emphasis != NO_EMPHASIS:
            grid.looks.emphasis[row_index, column] = styled.emphasis
        if styled.unread_format:
            grid.looks.formats[row_index, column] = styled.unread_format

    def finish(self) -> list[Grid]:
        """Return the grids, with their merges resolved and their empty ends cut off."""
        for grid in self._grids:
            resolve_merges(grid, self._count_cells)
            _trim(grid)
        return self._grids

    def _count_cells(self, cells: int) -> None:
        self.require_room_for(cells)
        self._cell_count += cells

    def _extend_to(self, grid: Grid, row_index: int, column: int) -> None:
        """Add empty rows and cells until the grid has a cell at this address.

        What is added counts towards the limits, so that one distant cell cannot exhaust the memory.
        """
        missing_rows = row_index + 1 - len(grid.rows)
        if missing_rows > 0:
            self._count_cells(missing_rows * _CELLS_PER_EMPTY_ROW)
            grid.rows += [[] for _ in range(missing_rows)]
        row = grid.rows[row_index]
        is_first_cell_of_row = not row
        if is_first_cell_of_row:
            self._filled_rows += 1
            # Titles and notes may stand above the table's own rows.
            if self._filled_rows > MAX_ROWS + HEADER_WITHIN:
                raise too_long(grid.name)
        missing_cells = column + 1 - len(row)
        if missing_cells > 0:
            self._count_cells(missing_cells)
            row += [""] * missing_cells


def _trim(grid: Grid) -> None:
    """Cut off the empty cells and rows at a sheet's ends.

    A hidden row that is empty, or a hidden column beyond the last cell, conceals nothing. So it is
    no longer listed as hidden.
    """
    rows, looks = grid.rows, grid.looks
    for row in rows:
        while row and row[-1] == "":
            row.pop()
    while rows and not rows[-1]:
        rows.pop()
    width = max(map(len, rows), default=0)
    looks.hidden_rows = {index for index in looks.hidden_rows if index < len(rows) and rows[index]}
    looks.hidden_columns = {column for column in looks.hidden_columns if column < width}
