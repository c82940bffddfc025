"""Merged cells, read as a person sees them: one value, which holds for each row that it spans."""

from collections.abc import Callable
from decimal import Decimal

from keycomp.formats.sheets.grid import Cell, CellAddress, Grid
from keycomp.quantities.notation import Quantity

# Is told how many cells are visited or made, and raises if the workbook has too many in all.
CountCells = Callable[[int], None]

_MOST_CELLS_IN_A_TITLE = 2  # A row with a figure and more cells than this is a row of results.


def resolve_merges(grid: Grid, count_cells: CountCells) -> None:
    """Empty the cells that each merge covers, and copy its value down its first column.

    So a laboratory's name that is merged over three rows of results is read in all three. A header
    is not copied, since it would spoil a row of units below it. `count_cells` is told of the work
    done, and raises if the workbook is too large.
    """
    if not grid.looks.merged:
        return
    for first, last in grid.looks.merged:
        _clear_covered_cells(grid, first, last, count_cells)
    header_rows = _header_rows(grid)
    # A row with nothing of its own only makes the row above it taller, and so gets no copy.
    is_filled = [any(cell != "" for cell in row) for row in grid.rows]
    for (top, left), (bottom, _) in grid.looks.merged:
        # Rows are only as long as their last filled cell, so an empty merge may lie beyond them.
        has_first_cell = top < len(grid.rows) and left < len(grid.rows[top])
        if not has_first_cell or top in header_rows:
            continue
        for row_index in range(top + 1, min(bottom + 1, len(grid.rows))):
            if is_filled[row_index]:
                _copy_down(grid, (top, left), row_index, count_cells)


def _clear_covered_cells(
    grid: Grid, first: CellAddress, last: CellAddress, count_cells: CountCells
) -> None:
    """Move what lies unseen under a merge out of the rows, into the grid's `looks.covered`.

    A file may keep old values in the cells of a merge, though only its first is shown. They must
    not be read as data. `first` and `last` are the merge's corners, and `count_cells` raises if the
    workbook is too large.
    """
    top, left = first
    bottom, right = last
    looks = grid.looks
    for row_index in range(top, min(bottom + 1, len(grid.rows))):
        row = grid.rows[row_index]
        columns = range(left, min(right + 1, len(row)))
        count_cells(max(1, len(columns)))  # Visiting a row is work, even if it has no such cell.
        for column in columns:
            address = (row_index, column)
            if address != first and row[column] != "":
                looks.covered[address] = row[column]
                row[column] = ""
                # What was recorded of its appearance no longer applies to the empty cell.
                looks.struck.discard(address)
                looks.marks.pop(address, None)
                looks.formats.pop(address, None)


def _copy_down(grid: Grid, source: CellAddress, row_index: int, count_cells: CountCells) -> None:
    """Copy a merge's value into a lower row of its column, which is lengthened if need be.

    The copy is struck through or emphasised alike. `count_cells` is told of the cells that are
    added, and raises if the workbook is too large.
    """
    top, column = source
    row = grid.rows[row_index]
    missing = max(0, column + 1 - len(row))
    count_cells(missing)
    row += [""] * missing
    row[column] = grid.rows[top][column]
    if source in grid.looks.struck:
        grid.looks.struck.add((row_index, column))
    if source in grid.looks.emphasis:
        grid.looks.emphasis[row_index, column] = grid.looks.emphasis[source]


def _header_rows(grid: Grid) -> set[int]:
    """Return the indexes of the rows that may be headers, whose merges are not copied down.

    Such a row stands above the first result, has only words, and has more filled cells than any
    such row before it. A copy of a header would spoil a row of units below it.
    """
    headers = set()
    widest = 0
    for row_index, row in enumerate(grid.rows):
        width = sum(cell != "" for cell in row)
        has_figure = any(map(_is_figure, row))
        is_first_result = has_figure and width > _MOST_CELLS_IN_A_TITLE
        if is_first_result:
            break
        if not has_figure and width > widest:
            headers.add(row_index)
            widest = width
    return headers


def _is_figure(cell: Cell) -> bool:
    """Return whether a cell is a number, or text made only of the characters of one."""
    if isinstance(cell, str):
        return cell != "" and not cell.strip("0123456789.,+-±() ")
    return isinstance(cell, Decimal | Quantity)
