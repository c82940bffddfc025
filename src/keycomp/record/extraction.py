"""A stored record's contents, with the user's own columns, notes and comments."""

import re
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from pathlib import PurePosixPath

from keycomp.errors import InputError
from keycomp.formats.archives import members_of
from keycomp.formats.encodings import decode
from keycomp.formats.input_files import Reading, Source
from keycomp.formats.plain.reader import results_grid
from keycomp.formats.record.contents import Contents, Settings, table_references
from keycomp.formats.record.folder import PUBLISHED_FILE, table_path
from keycomp.formats.record.frozen_table import FROZEN
from keycomp.formats.record.toml_text import comments_in, parse_toml
from keycomp.formats.record.workbook_reader import (
    RESERVED_TITLES,
    SHEETS,
    read_settings,
    sheet_of,
    table_sheet,
)
from keycomp.formats.sheets.grid import Cell, Grid, Rows, text_of
from keycomp.formats.sheets.xlsx_writer import sheet_title
from keycomp.formats.tables import details_columns
from keycomp.formats.tables.headers import Layout
from keycomp.formats.tables.layouts import BUDGETS, PUBLISHED, RESULTS
from keycomp.formats.tables.locating import in_long_form, open_grid
from keycomp.formats.tables.results import NUMERIC
from keycomp.formats.tables.shapes.moved import Reshaped
from keycomp.formats.tables.table import Table
from keycomp.model.comparison import FORMAT
from keycomp.quantities.decimal_mark import marks_in
from keycomp.quantities.notation import Quantity
from keycomp.record.carried_options import for_the_copy, store_options

_NUMERIC = (*NUMERIC, "D", "kcrv")
_AS_IT_IS = replace(RESULTS, obeys=False)  # For files that are no part of the record.
_LAYOUTS = {"submissions": RESULTS, "results": RESULTS, "budgets": BUDGETS, "published": PUBLISHED}


def from_folder(source: Source, reading: Reading) -> Contents:
    text = decode(source.data, str(source.path), reading).text
    settings = Settings(parse_toml(text, str(source.path)), comments_in(text))

    def open_table(name: str, layout: Layout) -> Grid:
        path = table_path(source.path, name)
        return open_grid(reading.read(path), str(path), layout, reading)

    contents = _gathered(settings, open_table, reading)
    carried = {source.path, *(table_path(source.path, name) for name in contents.left_behind)}
    contents.left_behind = []
    unused = [f.message for f in reading.findings if f.check == "unused-sheet"]
    contents.left_behind += dict.fromkeys(unused)
    for path in sorted(source.path.parent.iterdir()):
        if path in carried or path.name.startswith("."):
            continue
        try:
            rows = (
                open_table(path.name, _AS_IT_IS).rows
                if path.suffix.lower() in (".csv", ".tsv")
                else None
            )
        except InputError:
            rows = None
        if rows is None:
            contents.left_behind.append(path.name)
        else:
            _add(
                contents,
                path.stem,
                _settled(open_table(path.name, PUBLISHED), PUBLISHED, reading)
                if path.name == PUBLISHED_FILE
                else [[_plain_number(cell) for cell in row] for row in rows],
            )
    return contents


def from_workbook(source: Source, reading: Reading) -> Contents:
    name, sheets = str(source.path), source.sheets
    settings = read_settings(sheets, reading)

    def open_table(title: str, layout: Layout) -> Grid:
        return in_long_form(table_sheet(sheets, title, name), layout, reading)

    contents = _gathered(settings, open_table, reading)
    carried = [table_sheet(sheets, title, name) for title in contents.left_behind]
    _add_others(contents, source, [*carried, *(sheet_of(part, sheets) for part in SHEETS)])
    return contents


def from_table(source: Source, reading: Reading) -> Contents:
    grid = results_grid(source, reading)
    settings = Settings({"format": FORMAT, "submissions": "submissions"})
    contents = _gathered(settings, lambda *_: grid, reading)
    names = {grid.name}
    if isinstance(grid, Reshaped):
        names |= {spot.sheet.name for line in grid.lines for spot in line if spot.sheet}
    _add_others(contents, source, [sheet for sheet in source.sheets if sheet.name in names])
    return contents


def _add_others(contents: Contents, source: Source, carried: list[Grid | None]) -> None:
    contents.left_behind = []
    for sheet in source.sheets:
        if sheet.rows and not any(sheet is other for other in carried):
            _add(contents, sheet.title, sheet.rows)
    if source.data.startswith(b"PK"):
        parts = [data for name, data in members_of(source.data).items() if name.endswith(".xml")]
        extras = {
            "formulas (their values are kept)": rb"<f[ >]|table:formula=",
            "pop-up notes on cells": rb"<author>(?!keycomp<|</)|<office:annotation",
            "charts and pictures": rb"<xdr:wsDr|<draw:frame",
        }
        contents.left_behind = [
            what for what, sign in extras.items() if any(re.search(sign, p) for p in parts)
        ]


def _add(contents: Contents, name: str, rows: Rows) -> str:
    title = sheet_title(name, [*RESERVED_TITLES, *contents.tables])
    contents.tables[title] = rows
    return title


def _gathered(
    settings: Settings, open_table: Callable[[str, Layout], Grid], reading: Reading
) -> Contents:
    """With the tables that the settings name; `left_behind` holds their former names."""
    contents, titles = Contents(settings, {}), dict[str, str]()
    options = reading.options
    for owner, key in table_references(settings.content):
        name = str(owner[key])
        if name not in titles:
            layout = _LAYOUTS.get(key, FROZEN)
            stem = re.sub(
                r"(?i)\.(csv|tsv|txt|xlsx?|ods)$", "", PurePosixPath(name.replace("\\", "/")).name
            )
            grid = open_table(name, layout)
            if layout is FROZEN:
                rows: Rows = [[text_of(cell) for cell in row] for row in grid.rows]
            else:
                rows = _settled(grid, layout, reading)
            titles[name] = _add(contents, stem, rows)
            if key == "submissions":
                options = for_the_copy(options, grid)
        owner[key] = titles[name]
    contents.left_behind = list(titles)
    store_options(settings, options)
    return contents


def _plain_number(cell: Cell) -> Cell:
    if isinstance(cell, str) and re.fullmatch(r"-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?", cell):
        return Decimal(cell)
    return cell


def _settled(grid: Grid, layout: Layout, reading: Reading) -> Rows:
    """The grid with its numbers and dates as such, so that they read alike in any format."""
    table = Table(grid, layout, replace(reading, findings=[]), _NUMERIC)
    rows = [
        [text_of(c) if isinstance(c, str) and c[:1] == "'" else c for c in row] for row in grid.rows
    ]
    for name, column in table.columns.items():
        parsed: list[Cell | None] = []
        if name in _NUMERIC:
            found = zip(table.cells(name), table.quantities(name), strict=True)
            parsed = [q and _number(cell, q, column.unit) for cell, q in found]
        elif name in ("measured", *details_columns.DATES):
            parsed = list(table.dates(name))
        for number, cell in zip(table.numbers, parsed, strict=False):
            if cell is not None:
                rows[number - grid.first_row][column.index] = cell
    return rows


def _number(cell: Cell, found: Quantity, unit: str | None) -> Cell:
    own = replace(found, unit=None if found.unit == unit else found.unit)
    if own == Quantity(own.value):
        return own.value
    doubtful = marks_in(cell) - {"."} or (isinstance(cell, str) and "," in cell)
    return str(own) if doubtful or not isinstance(cell, str) else cell
