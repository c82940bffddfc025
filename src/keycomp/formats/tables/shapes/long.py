"""Recognising a long table, which has a row for each result, and bringing others to that shape."""

from dataclasses import replace

from keycomp.formats.input_files import Reading
from keycomp.formats.limits import HEADER_WITHIN
from keycomp.formats.sheets.grid import Grid, text_of
from keycomp.formats.tables.headers import Layout
from keycomp.formats.tables.shapes.moved import Spot, is_figure
from keycomp.model.read_options import SHARED_ROLES


def is_long(grid: Grid, layout: Layout) -> bool:
    """Whether it has a complete header that gives no role twice."""
    columns = layout.find_header(grid.rows)[1]
    roles = [column.name for column in columns if column.name not in SHARED_ROLES]
    return not layout.missing(columns) and len(set(roles)) == len(roles)


def is_plainly_long(grid: Grid, layout: Layout) -> bool:
    """Its header is one row of firm names, and figures come next."""
    header = layout.header(grid.rows)
    own = [text_of(cell) for row in grid.rows[header.last : header.last + 1] for cell in row]
    after = grid.rows[header.last + 1 : header.last + 2]
    return (
        is_long(grid, layout)
        and layout.is_firm(header.columns)
        and own == header.texts
        and all(any(is_figure(Spot(cell)) for cell in row) for row in after)
    )


def holds_results(grid: Grid, layout: Layout) -> bool:
    """In any shape. Only the first rows are looked at."""
    if layout.fit(grid.rows)[0]:
        return True
    start = replace(grid, rows=grid.rows[: 2 * HEADER_WITHIN])
    found = reshaped(start, layout, Reading())
    return found is not start and replace(layout, header_row=None).fit(found.rows)[0]


def reshaped(grid: Grid, layout: Layout, reading: Reading) -> Grid:
    """Return the table in its long shape: the grid itself if it is long, or in no known shape."""
    if is_plainly_long(grid, layout):
        return grid
    # Most tables are plainly long, and are spared the import of the other shapes.
    from keycomp.formats.tables.shapes.reshaping import from_other_shape

    return from_other_shape(grid, layout, reading)
