"""Merged cells, read as a person sees them: one value, which holds for each row that it spans."""

from collections.abc import Callable
from decimal import Decimal

from keycomp.formats.sheets.grid import Cell, CellAddress, Grid
from keycomp.quantities.notation import Quantity


def spread(grid: Grid, spend: Callable[[int], None]) -> None:
    """`spend` is told of each cell that is visited or made, and may refuse."""
    if not grid.looks.merged:
        return
    for first, last in grid.looks.merged:
        _uncover(grid, first, last, spend)
    headers = _headers(grid)
    # A row with nothing of its own only makes the row above it taller.
    filled = [any(cell != "" for cell in row) for row in grid.rows]
    for (top, left), (bottom, _) in grid.looks.merged:
        if top >= len(grid.rows) or left >= len(grid.rows[top]) or top in headers:
            continue
        for i in range(top + 1, min(bottom + 1, len(grid.rows))):
            if filled[i]:
                row = grid.rows[i]
                spend(max(0, left + 1 - len(row)))
                row += [""] * (left + 1 - len(row))
                row[left] = grid.rows[top][left]
                if (top, left) in grid.looks.struck:
                    grid.looks.struck.add((i, left))


def _uncover(
    grid: Grid, first: CellAddress, last: CellAddress, spend: Callable[[int], None]
) -> None:
    for i in range(first[0], min(last[0] + 1, len(grid.rows))):
        row = grid.rows[i]
        columns = range(first[1], min(last[1] + 1, len(row)))
        spend(len(columns) or 1)
        for j in columns:
            if (i, j) != first and row[j] != "":
                grid.looks.covered[i, j], row[j] = row[j], ""
                grid.looks.struck.discard((i, j))
                grid.looks.marks.pop((i, j), None)
                grid.looks.formats.pop((i, j), None)


def _headers(grid: Grid) -> set[int]:
    """Rows of words that are wider than all above. Spread, they would spoil a row of units."""
    found, widest = set(), 0
    for i, row in enumerate(grid.rows):
        width = sum(cell != "" for cell in row)
        if any(map(_is_figure, row)):
            if width > 2:
                break
        elif width > widest:
            found.add(i)
            widest = width
    return found


def _is_figure(cell: Cell) -> bool:
    if isinstance(cell, str):
        return bool(cell) and not cell.strip("0123456789.,+-±() ")
    return isinstance(cell, Decimal | Quantity)
