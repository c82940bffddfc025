"""A file's own cells, with each column's role and each fault in its place.

They show a user how a table was read, or why it was refused. This module is internal.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from keycomp.api.record_files import Opened
from keycomp.errors import InputError
from keycomp.formats import registry
from keycomp.formats.input_files import ShownTable, Source
from keycomp.formats.sheets.grid import Cell, Grid, text_of
from keycomp.formats.tables.layouts import RESULTS
from keycomp.formats.tables.named import find_header
from keycomp.formats.tables.opening import open_sheets
from keycomp.messages import Message
from keycomp.messages.wording import without_folders
from keycomp.model.read_options import IGNORE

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


def marked_sheets(opened: Opened, faults: Sequence[Message]) -> Iterator[Sheet]:
    """Yield the main table of results, and any other table that has one of the faults.

    Each has the faults marked in its cells, for a page that shows how the files were read.
    """
    tables = _tables(opened, faults)
    main_names = [name for name, table in tables.items() if table.is_main]
    # The roles of the columns are shown once: on the first main table, or else the first of all.
    name_with_roles = next(iter(main_names or tables), None)
    for name, table in tables.items():
        its_faults = [fault for fault in faults if fault.place.file == name][:_MOST_FAULTS]
        # After a refusal that came before any table was opened, any of them could be the one.
        if table.grid.rows and (table.is_main or its_faults or not main_names):
            header = _header(table)
            rows = list(_marked_rows(table, header, its_faults))
            roles = _column_roles(table, header, opened) if name == name_with_roles else []
            yield Sheet(without_folders(name), rows, roles, len(table.grid.rows) - len(rows))


def _tables(opened: Opened, faults: Sequence[Message]) -> dict[str, ShownTable]:
    """Return the tables by name. One that was refused before it was opened is read again."""
    tables = dict(opened.reading.tables)
    unopened = {fault.place.file for fault in faults} - tables.keys()
    has_main = any(table.is_main for table in tables.values())
    if unopened or not has_main:
        for grid in _grids_in_files(opened):
            if grid.name not in tables and (grid.name in unopened or not has_main):
                header_index = find_header(grid.rows, RESULTS).row_index
                tables[grid.name] = ShownTable(grid, header_index, is_main=False, columns={})
    return tables


def _grids_in_files(opened: Opened) -> Iterator[Grid]:
    """Yield the tables among the files that were read.

    Each file is read again. One that is not a table or a workbook, or cannot be read, is skipped.
    """
    second_reading = opened.files.with_options(opened.reading.options).reading()
    for path in opened.reading.digests:
        with suppress(InputError):
            source = Source(path, second_reading.read(path))
            if registry.format_of(source).name in ("table", "workbook"):
                yield from open_sheets(source.data, str(path), RESULTS, second_reading)


def _texts(cells: Sequence[Cell], width: int) -> list[str]:
    """Return the texts of a row's cells, cut off or filled up to the width."""
    texts = [text_of(cell) for cell in cells[:width]]
    return texts + [""] * (width - len(texts))


def _header(table: ShownTable) -> list[str]:
    """Return a header for each column that is shown. It is empty where the table has none."""
    rows = table.grid.rows
    width = min(_MOST_COLUMNS, max(map(len, rows)))
    in_row = _texts(rows[table.header_index] if 0 <= table.header_index < len(rows) else [], width)
    return [table.columns[i][0] if i in table.columns else text for i, text in enumerate(in_row)]


def _column_roles(table: ShownTable, header: list[str], opened: Opened) -> list[ColumnRole]:
    """Return the role of each column, with the key by which an option could give it another.

    A role is what the column holds, such as the values. The key is the column's header or, where
    that is empty or repeated, its position, as in #3.
    """
    given = {key: role for role, key in opened.reading.options.columns}
    roles = []
    for index, text in enumerate(header):
        key = text if text and header.count(text) == 1 else f"#{index + 1}"
        named = RESULTS.role_of(text)
        role = given.get(key) or (named.name if named else "")
        if index in table.columns:
            _, key, role = table.columns[index]
        roles.append(ColumnRole(key, role if role in (*RESULTS.names, IGNORE) else ""))
    return roles


def _marked_rows(
    table: ShownTable, header: list[str], faults: Sequence[Message]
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


def _marked_row(
    table: ShownTable, index: int, header: list[str], faults: list[Message]
) -> MarkedRow:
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
