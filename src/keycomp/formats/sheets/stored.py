"""What the three kinds of workbook share: from stored values and their formats to cells."""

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
from keycomp.formats.sheets.grid import Cell, Grid, uncalculated as uncalculated
from keycomp.formats.sheets.merges import spread
from keycomp.formats.sheets.number_formats import formatted
from keycomp.formats.sheets.rich_text import Run, without_marks
from keycomp.quantities.dates import Date

_ROW_COST = 4  # An empty row takes the memory of several cells.


class Seen(NamedTuple):
    """A cell with its looks."""

    cell: Cell
    struck: bool = False
    mark: str = ""
    format: str = ""


def seen_number(value: float, code: str, struck: bool) -> Seen:
    cell, unread = formatted(value, code)
    return Seen(cell, struck, "", unread)


def seen_text(runs: Sequence[Run]) -> Seen:
    text, mark = (runs[0].text, "") if len(runs) == 1 else without_marks(runs)
    return Seen(text, any(run.struck and run.text.strip() for run in runs), mark)


class Sheets:
    """A workbook's grids, filled one after another and within the limits."""

    def __init__(self, name: str, epoch: int) -> None:
        self._name, self._epoch = name, epoch
        self._grids: list[Grid] = []
        self._cells = self._filled = 0

    def start(self, title: str, *, hidden: bool) -> Grid:
        grid = Grid(f"{self._name}, sheet '{title}'", [], epoch=self._epoch, title=title)
        grid.looks.hidden, self._filled = hidden, 0
        self._grids.append(grid)
        return grid

    def foresee(self, cells: int) -> None:
        if self._cells + cells > MAX_CELLS:
            raise too_many_cells(self._grids[-1].name)

    def _spend(self, cells: int) -> None:
        self.foresee(cells)
        self._cells += cells

    def put(self, i: int, j: int, seen: Seen) -> None:
        if seen.cell == "" or j >= MAX_COLUMNS:
            return
        grid = self._grids[-1]
        if (more := i + 1 - len(grid.rows)) > 0:
            self._spend(more * _ROW_COST)
            grid.rows += [[] for _ in range(more)]
        row = grid.rows[i]
        self._filled += not row
        if self._filled > MAX_ROWS + HEADER_WITHIN:
            raise too_long(grid.name)
        if (more := j + 1 - len(row)) > 0:
            self._spend(more)
            row += [""] * more
        row[j] = seen.cell
        if seen.struck:
            grid.looks.struck.add((i, j))
        if seen.mark:
            grid.looks.marks[i, j] = seen.mark
        if seen.format:
            grid.looks.formats[i, j] = seen.format

    def finish(self) -> list[Grid]:
        for grid in self._grids:
            spread(grid, self._spend)
            rows, looks = grid.rows, grid.looks
            for row in rows:
                while row and row[-1] == "":
                    row.pop()
            while rows and not rows[-1]:
                rows.pop()
            width = max(map(len, rows), default=0)
            looks.hidden_rows = {i for i in looks.hidden_rows if i < len(rows) and rows[i]}
            looks.hidden_columns = {j for j in looks.hidden_columns if j < width}
        return self._grids


def date_cell(when: date, timed: bool) -> Cell:
    """Midnight is a time only where the format shows it; otherwise it is a plain day."""
    if isinstance(when, datetime) and when.time() == time() and not timed:
        when = when.date()
    return Date.of(when)
