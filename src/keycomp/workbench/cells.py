"""A file's own cells as a page shows them, with each column's role and each fault in its place."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from keycomp.errors import InputError
from keycomp.formats import registry
from keycomp.formats.encodings import decode
from keycomp.formats.input_files import Reading, Source
from keycomp.formats.sheets.delimited import split
from keycomp.formats.sheets.grid import Grid, text_of
from keycomp.formats.tables.headers import Layout
from keycomp.formats.tables.layouts import RESULTS
from keycomp.formats.tables.shapes.moved import Reshaped
from keycomp.messages import Message
from keycomp.model.read_options import ReadOptions
from keycomp.workbench.shelf import Item

_WHOLE_TABLE = 40  # Of a longer one, only the first rows and those with faults are shown.
_MOST_COLUMNS = 60
_MOST_MARKED = 200


class MarkedCell(NamedTuple):
    text: str
    mark: str  # A superscript.
    struck: bool
    faults: list[Message]


class MarkedRow(NamedTuple):
    number: int
    header: bool
    hidden: bool
    cells: list[MarkedCell]
    faults: list[Message]  # About the row as a whole.


class ColumnRole(NamedTuple):
    key: str  # How an option names the column.
    role: str


class Sheet(NamedTuple):
    name: str
    rows: list[MarkedRow]
    columns: list[ColumnRole]  # Of the main table only.
    unshown: int  # Rows.


def sheets_of(item: Item, reading: Reading, faults: Sequence[Message]) -> Iterator[Sheet]:
    """The main table of results, and any other that has a fault."""
    grids, layout = dict(reading.grids), _layout(reading.options)
    moved = [name for name, (grid, _) in grids.items() if grid.adapted]
    main = [reading.main]
    if isinstance(joined := grids.get(reading.main, (None,))[0], Reshaped):
        spots = (spot for line in joined.lines for spot in line)
        main = list(dict.fromkeys(spot.sheet.name for spot in spots if spot.sheet))
        del grids[reading.main]
    unopened = {fault.place.file for fault in faults} - grids.keys()
    if moved or unopened or not grids:
        for grid in _own_grids(item, reading):
            if grid.name in (*main, *moved, *unopened) or not reading.grids:
                grids[grid.name] = grid, layout.find_header(grid.rows)[0]
    first = next((name for name in main if name in grids), next(iter(grids), ""))
    for name, (grid, header_index) in grids.items():
        here = [fault for fault in faults if fault.place.file == name][:_MOST_MARKED]
        if grid.rows and (here or name in (first, *main) or not reading.grids):
            cells = grid.rows[header_index] if header_index < len(grid.rows) else []
            width = min(_MOST_COLUMNS, max(map(len, grid.rows)))
            header = [*map(text_of, cells), *[""] * width][:width]
            rows = list(_marked_rows(grid, header_index, header, here))
            columns = _roles(header, layout) if name == first else []
            yield Sheet(name, rows, columns, len(grid.rows) - len(rows))


def _own_grids(item: Item, reading: Reading) -> Iterator[Grid]:
    """The tables among the files that were read, before any cell was moved."""
    again = item.reading(reading.options)
    for path in reading.digests:
        with suppress(InputError):
            source, name = Source(path, again.read(path)), str(path)
            if registry.format_of(source).name in ("table", "workbook"):
                yield from source.sheets or [
                    split(decode(source.data, name, again).text, name, _layout(reading.options).fit)
                ]


def _layout(options: ReadOptions) -> Layout:
    try:
        return RESULTS.told(options)
    except InputError:  # A misspelt role, which the refusal names.
        return RESULTS


def _roles(header: list[str], layout: Layout) -> list[ColumnRole]:
    found = {column.index: column for column in layout.columns(header)}
    columns = []
    for i, text in enumerate(header):
        key = text if text and header.count(text) == 1 else f"#{i + 1}"
        own = found.get(i)
        columns.append(ColumnRole(own.given or key, own.name) if own else ColumnRole(key, ""))
    return columns


def _marked_rows(
    grid: Grid, header_index: int, header: list[str], faults: Sequence[Message]
) -> Iterator[MarkedRow]:
    by_row: dict[int | None, list[Message]] = {}
    for fault in faults:
        row = fault.place.row or (header_index + grid.first_row if fault.place.column else None)
        by_row.setdefault(row, []).append(fault)
    looks, width = grid.looks, len(header)
    for i, cells in enumerate(grid.rows):
        own = by_row.get(number := i + grid.first_row, [])
        if own or i < header_index + _WHOLE_TABLE:
            at = [
                (header.index(f.place.column) if f.place.column in header else None, f) for f in own
            ]
            marked = [
                MarkedCell(
                    text,
                    looks.marks.get((i, j), ""),
                    (i, j) in looks.struck,
                    [fault for column, fault in at if column == j],
                )
                for j, text in enumerate([*map(text_of, cells[:width]), *[""] * width][:width])
            ]
            whole = [fault for column, fault in at if column is None]
            yield MarkedRow(number, i == header_index, i in looks.hidden_rows, marked, whole)
