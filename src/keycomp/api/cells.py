"""A file's own cells, with each column's role and each fault in its place.

They show a user how a table was read, or why it was refused. This module is internal.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from keycomp.api.record_files import Opened
from keycomp.errors import InputError
from keycomp.formats import registry
from keycomp.formats.encodings import decode
from keycomp.formats.input_files import Reading, Source
from keycomp.formats.sheets.delimited import split
from keycomp.formats.sheets.grid import Cell, Grid, text_of
from keycomp.formats.tables.headers import Layout
from keycomp.formats.tables.layouts import RESULTS
from keycomp.formats.tables.shapes.moved import Reshaped
from keycomp.messages import Message
from keycomp.messages.wording import without_folders
from keycomp.model.read_options import ReadOptions

_MOST_ROWS = 40  # From the header on. Further down, only the rows with faults are shown.
_MOST_COLUMNS = 60
_MOST_FAULTS = 200  # In one sheet.


class MarkedCell(NamedTuple):
    text: str
    superscript: str
    is_struck: bool
    faults: list[Message]


class MarkedRow(NamedTuple):
    """A row of a sheet, as the file has it."""

    number: int
    is_header: bool
    is_hidden: bool
    cells: list[MarkedCell]
    faults: list[Message]  # About the row as a whole.


class ColumnRole(NamedTuple):
    key: str  # How a reading option names the column: by its header, or as #3.
    role: str  # Empty if the column is not used.


class Sheet(NamedTuple):
    """The rows of one table that are worth showing."""

    name: str
    rows: list[MarkedRow]
    columns: list[ColumnRole]  # Only the main table has them, since the options are about it.
    rows_not_shown: int


class _Table(NamedTuple):
    grid: Grid
    header_index: int


def marked_sheets(opened: Opened, faults: Sequence[Message]) -> Iterator[Sheet]:
    """Yield the main table of results, and any other table that has one of the faults.

    Each has the faults marked in its cells, for a page that shows how the files were read.
    """
    layout = _layout(opened.reading.options)
    tables = _tables_as_written(opened, layout, faults)
    # There are several main tables if the results were put together from several sheets.
    main_names = [name for name in _main_names(opened.reading) if name in tables]
    # The roles of the columns are shown once: on the first main table, or else the first of all.
    name_with_roles = next(iter(main_names or tables), None)
    nothing_was_opened = not opened.reading.grids
    for name, table in tables.items():
        its_faults = [fault for fault in faults if fault.place.file == name][:_MOST_FAULTS]
        is_main = name == name_with_roles or name in main_names
        # After a refusal that came before any table was opened, any of them could be the one.
        if table.grid.rows and (is_main or its_faults or nothing_was_opened):
            header = _header(table)
            rows = list(_marked_rows(table, header, its_faults))
            columns = _column_roles(header, layout) if name == name_with_roles else []
            yield Sheet(without_folders(name), rows, columns, len(table.grid.rows) - len(rows))


def _layout(options: ReadOptions) -> Layout:
    """Return the layout of a table of results, with the roles that the options give to columns."""
    try:
        return RESULTS.told(options)
    except InputError:  # A misspelt role, which the refusal names.
        return RESULTS


def _reshaped_main(reading: Reading) -> Reshaped | None:
    """Return the main table of results if keycomp put it together from cells in other places.

    Return None if it stands in the file as it was read, or if the reading failed before it.
    """
    if reading.main not in reading.grids:
        return None
    grid, _header_index = reading.grids[reading.main]
    return grid if isinstance(grid, Reshaped) else None


def _main_names(reading: Reading) -> list[str]:
    """Return the name of the main table, or of the sheets that it was put together from."""
    reshaped = _reshaped_main(reading)
    if reshaped is None:
        return [reading.main]
    # Each cell of a reshaped table has an origin, which says where it was taken from.
    origins = (origin for line in reshaped.lines for origin in line)
    return list(dict.fromkeys(origin.sheet.name for origin in origins if origin.sheet))


def _tables_as_written(
    opened: Opened, layout: Layout, faults: Sequence[Message]
) -> dict[str, _Table]:
    """Return the tables by name, each as its file has it.

    The reading keeps the tables that it opened. A table whose cells it moved, or that it refused
    before opening it, is read again.
    """
    reading = opened.reading
    tables = {name: _Table(*table) for name, table in reading.grids.items()}
    # An `adapted` grid no longer has its cells where the file has them.
    moved = {name for name, table in tables.items() if table.grid.adapted}
    if _reshaped_main(reading) is not None:
        del tables[reading.main]  # No file has it. The sheets that it was made from are shown.
    unopened = {fault.place.file for fault in faults} - tables.keys()
    nothing_was_opened = not reading.grids
    if moved or unopened or not tables:
        wanted = {*_main_names(reading), *moved, *unopened}
        for grid in _grids_in_files(opened, layout):
            # If no table was opened, it is not known which one matters, so all are taken.
            if grid.name in wanted or nothing_was_opened:
                header_index, _ = layout.find_header(grid.rows)
                tables[grid.name] = _Table(grid, header_index)
    return tables


def _grids_in_files(opened: Opened, layout: Layout) -> Iterator[Grid]:
    """Yield the tables among the files that were read, before any cell was moved.

    Each file is read again. One that is not a table or a workbook, or cannot be read, is skipped.
    """
    second_reading = opened.files.with_options(opened.reading.options).reading()
    paths_read = opened.reading.digests.keys()
    for path in paths_read:
        with suppress(InputError):
            source = Source(path, second_reading.read(path))
            if registry.format_of(source).name not in ("table", "workbook"):
                continue
            if source.sheets:
                yield from source.sheets
            else:  # Text such as CSV, which is one table.
                text = decode(source.data, str(path), second_reading).text
                yield split(text, str(path), layout.fit)


def _texts(cells: Sequence[Cell], width: int) -> list[str]:
    """Return the texts of a row's cells, cut off or filled up to the width."""
    texts = [text_of(cell) for cell in cells[:width]]
    return texts + [""] * (width - len(texts))


def _header(table: _Table) -> list[str]:
    """Return a header for each column that is shown. It is empty where the table has none."""
    rows = table.grid.rows
    width = min(_MOST_COLUMNS, max(map(len, rows)))
    return _texts(rows[table.header_index] if table.header_index < len(rows) else [], width)


def _column_roles(header: list[str], layout: Layout) -> list[ColumnRole]:
    """Return the role of each column, with the key by which an option could give it another.

    A role is what the column holds, such as the values. The key is the column's header or, where
    that is empty or repeated, its position, as in #3.
    """
    recognised = {column.index: column for column in layout.columns(header)}
    roles = []
    for index, text in enumerate(header):
        has_unique_header = bool(text) and header.count(text) == 1
        key = text if has_unique_header else f"#{index + 1}"
        column = recognised.get(index)
        if column:
            # If an option gave the role, `given` is how it named the column, and that key is kept.
            roles.append(ColumnRole(column.given or key, role=column.name))
        else:
            roles.append(ColumnRole(key, role=""))
    return roles


def _marked_rows(
    table: _Table, header: list[str], faults: Sequence[Message]
) -> Iterator[MarkedRow]:
    """Yield the first rows of a table, and all the later ones that have a fault."""
    first_row = table.grid.first_row  # The number that the file gives to the row at index 0.
    by_row: dict[int, list[Message]] = {}
    for fault in faults:
        if fault.place.row:
            by_row.setdefault(fault.place.row, []).append(fault)
        elif fault.place.column:  # A fault in a whole column is shown at its header.
            by_row.setdefault(first_row + table.header_index, []).append(fault)
    for index in range(len(table.grid.rows)):
        its_faults = by_row.get(first_row + index, [])
        if its_faults or index < table.header_index + _MOST_ROWS:
            yield _marked_row(table, index, header, its_faults)


def _marked_row(table: _Table, index: int, header: list[str], faults: list[Message]) -> MarkedRow:
    """Return one row, with each fault in its cell if it names one of the columns.

    Its other faults go with the row as a whole. Superscripts, struck-out cells and hidden rows are
    kept, so that the row looks as it does in the spreadsheet.
    """
    grid = table.grid
    cells = [
        MarkedCell(
            text,
            superscript=grid.looks.marks.get((index, column), ""),
            is_struck=(index, column) in grid.looks.struck,
            faults=[],
        )
        for column, text in enumerate(_texts(grid.rows[index], len(header)))
    ]
    row_faults = []
    for fault in faults:
        if fault.place.column in header:
            cells[header.index(fault.place.column)].faults.append(fault)
        else:
            row_faults.append(fault)
    return MarkedRow(
        number=grid.first_row + index,
        is_header=index == table.header_index,
        is_hidden=index in grid.looks.hidden_rows,
        cells=cells,
        faults=row_faults,
    )
