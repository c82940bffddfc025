"""Taking the contents out of a stored record, with the user's own columns, notes and comments.

The result does not depend on the format, so it can be written as a folder or as a workbook. Its
`left_behind` names what could not be taken.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from keycomp.errors import InputError
from keycomp.formats.archives import members_of
from keycomp.formats.encodings import decode
from keycomp.formats.input_files import Reading, Source
from keycomp.formats.plain.reader import sheets_of
from keycomp.formats.record.contents import Contents, Settings, table_references
from keycomp.formats.record.folder import PUBLISHED_FILE, table_path
from keycomp.formats.record.from_model import result_rows
from keycomp.formats.record.frozen_table import FROZEN
from keycomp.formats.record.parent import is_copy, record_at
from keycomp.formats.record.settings import OpenTable
from keycomp.formats.record.toml_text import comments_in, parse_toml
from keycomp.formats.record.workbook_reader import (
    RESERVED_TITLES,
    SHEETS,
    read_settings,
    sheet_of,
    table_sheet,
)
from keycomp.formats.sheets.grid import Cell, Grid, Looks, Rows, text_of
from keycomp.formats.sheets.xlsx_writer import sheet_title
from keycomp.formats.tables.columns import ABSENT
from keycomp.formats.tables.layouts import BUDGETS, EQUIVALENCE, PUBLISHED, RESULTS, Layout
from keycomp.formats.tables.named import named_table
from keycomp.formats.tables.opening import choose_sheet, open_sheets
from keycomp.formats.tables.results import find_results, read_results
from keycomp.formats.tables.table import Table
from keycomp.messages.wording import statement
from keycomp.model.columns import DATE_COLUMNS, NUMERIC_COLUMNS
from keycomp.model.comparison import FORMAT
from keycomp.model.read_options import ReadOptions
from keycomp.model.record_keys import PARENT
from keycomp.model.submissions import Measurand
from keycomp.quantities.notation import Quantity, marks_in
from keycomp.record.carried_options import options_for_copy, store_options

_NUMBER_COLUMNS = (*NUMERIC_COLUMNS, "D", "kcrv")
# The layout of a table, by the key that names it in the settings.
_LAYOUTS = {
    "submissions": RESULTS,
    "results": RESULTS,
    "budgets": BUDGETS,
    "published": PUBLISHED,
    "table": FROZEN,
}
_TABLE_SUFFIX = re.compile(r"\.(csv|tsv|txt|xlsx?|ods)$", re.IGNORECASE)
_WITH_DECIMAL_COMMA = re.compile(r"-?[0-9]+,[0-9]+")
_PLAIN_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?")  # But not a code such as 007.
# What a copy loses of a workbook, and the sign of it in the XML of an .xlsx or an .ods file.
_WORKBOOK_EXTRAS = {
    "formulas (their values are kept)": rb"<f[ >]|table:formula=",
    "pop-up notes on cells": rb"<author>(?!keycomp<|</)|<office:annotation",
    "charts and pictures": rb"<xdr:wsDr|<draw:frame",
}


def from_folder(source: Source, reading: Reading) -> Contents:
    """Return a folder's contents, with any other CSV files that lie in it.

    Files that are not tables are named in `left_behind`. Hidden ones are passed over.
    """
    text = decode(source.data, str(source.path), reading).text
    settings = Settings(parse_toml(text, str(source.path)), comments_in(text))

    def open_table(name: str, layout: Layout) -> list[Grid]:
        """Read a table's file, by the name that the settings give it."""
        path = table_path(source.path, name)
        return open_sheets(reading.read(path), str(path), layout, reading)

    contents, table_names, _ = _named_tables(settings, open_table, reading, source)
    # Where a table is a workbook, only the sheet that was read is copied.
    unused_sheets = [finding for finding in reading.findings if finding.check == "unused-sheet"]
    contents.left_behind += dict.fromkeys(map(statement, unused_sheets))

    taken = {source.path, *(table_path(source.path, name) for name in table_names)}
    for path in sorted(source.path.parent.iterdir()):
        if path in taken or path.name.startswith("."):
            continue
        rows = _rows_of_other_file(path, open_table, reading)
        if rows is None:
            contents.left_behind.append(path.name)
        else:
            add_table(contents, path.stem, rows)
    return contents


def _rows_of_other_file(path: Path, open_table: OpenTable, reading: Reading) -> Rows | None:
    """Return the rows of a file that the settings do not name, or None if it is not a table.

    It is the user's own table, so it is copied without being interpreted, except that plain numbers
    become numbers, as a workbook should hold them.
    """
    if path.suffix.lower() not in (".csv", ".tsv"):
        return None
    try:
        rows = open_table(path.name, RESULTS)[0].rows
    except InputError:
        return None
    if path.name == PUBLISHED_FILE:  # It is a part of the record by its name alone.
        return _copy_of_named_table(open_table(path.name, PUBLISHED), PUBLISHED, reading)
    return [[_as_number_if_plain(cell) for cell in row] for row in rows]


def _as_number_if_plain(cell: Cell) -> Cell:
    return Decimal(cell) if isinstance(cell, str) and _PLAIN_NUMBER.fullmatch(cell) else cell


def from_workbook(source: Source, reading: Reading) -> Contents:
    """Return the contents of a workbook that is a whole record, with the user's own sheets."""
    sheets = source.sheets

    def open_table(title: str, layout: Layout) -> list[Grid]:
        return [table_sheet(sheets, title)]

    contents, table_names, _ = _named_tables(
        read_settings(sheets, reading), open_table, reading, source
    )
    table_sheets = [table_sheet(sheets, title) for title in table_names]
    settings_sheets = [sheet_of(part, sheets) for part in SHEETS]
    _add_other_sheets(contents, source, taken=[*table_sheets, *settings_sheets])
    return contents


def from_table(source: Source, reading: Reading) -> Contents:
    """Return a plain table as the contents of a record, with any other sheets of its file."""
    sheets = sheets_of(source, reading)
    settings = Settings({"format": FORMAT, "submissions": "submissions"})
    # These settings name only one table, so whichever is asked for, it is in these sheets.
    named = _named_tables(settings, lambda _name, _layout: sheets, reading, source, is_record=False)
    taken = [sheet for sheet in source.sheets if sheet.name in named.sheet_names]
    _add_other_sheets(named.contents, source, taken)
    return named.contents


def _add_other_sheets(contents: Contents, source: Source, taken: Sequence[Grid | None]) -> None:
    """Add the sheets that are not yet `taken`, and note what else of the workbook is lost.

    Only cell values are copied. Formulas, pop-up notes and charts are looked for in the file's XML,
    so that the user can be told that the copy lacks them.
    """
    for sheet in source.sheets:
        if sheet.rows and not any(sheet is other for other in taken):
            add_table(contents, sheet.title, sheet.rows)
    if source.data.startswith(b"PK"):  # A ZIP archive, so an .xlsx or an .ods file.
        parts = [data for name, data in members_of(source.data).items() if name.endswith(".xml")]
        for extra, sign in _WORKBOOK_EXTRAS.items():
            if any(re.search(sign, part) for part in parts):
                contents.left_behind.append(extra)


def add_table(contents: Contents, name: str, rows: Rows) -> str:
    """Add a table under a free title that is near to `name`, and return that title."""
    title = sheet_title(name, [*RESERVED_TITLES, *contents.tables])
    contents.tables[title] = rows
    return title


class _NamedTables(NamedTuple):
    contents: Contents
    stored_names: list[str]  # By which the source's settings named the tables.
    sheet_names: set[str]  # Of the sheets of results that were copied.


class _ResultsCopy(NamedTuple):
    """A file of results, and what a copy can make of it."""

    measurands: tuple[Measurand, ...]
    grids: list[Grid]  # Those that hold the results.
    rows: Rows | None  # Its own rows, if they would be read in the same way in a record.


def _named_tables(
    settings: Settings,
    open_table: OpenTable,
    reading: Reading,
    source: Source,
    *,
    is_record: bool = True,
) -> _NamedTables:
    """Gather the tables that the settings name, and change the settings to name their copies.

    Each table gets a title that suits both a sheet and a file: "data/apmp.csv" becomes "apmp". A
    table that is named twice is copied once. The reading options are stored in the settings too,
    adjusted to the copy.

    Results that do not have a row each are written anew with keycomp's own headers, and their
    cells are kept beside them. Since the options are for all the tables, so are then the others.
    """
    contents = Contents(settings, {})
    references = list(_tables_to_copy(settings, open_table, reading, source))
    results = {
        str(entry[key]): _copy_of_results(open_table(str(entry[key]), RESULTS), reading, is_record)
        for entry, key, layout in references
        if layout is RESULTS
    }
    is_rewritten = any(copy.rows is None for copy in results.values())
    titles: dict[str, str] = {}  # By the table's name in the source.
    for entry, key, layout in references:
        name = str(entry[key])
        if name not in titles:
            if name in results:
                copy = results[name]
                rows = result_rows(copy.measurands, None) if is_rewritten else copy.rows or []
            else:
                rows = _copy_of_named_table(open_table(name, layout), layout, reading)
            file_name = PurePosixPath(name.replace("\\", "/")).name
            titles[name] = add_table(contents, _TABLE_SUFFIX.sub("", file_name), rows)
        entry[key] = titles[name]
    grids = [(name, grid) for name, copy in results.items() for grid in copy.grids]
    if is_rewritten:
        for name, grid in grids:
            add_table(contents, f"{grid.title or titles[name]} as given", grid.rows)
    store_options(settings, options_for_copy(reading, is_rewritten=is_rewritten))
    return _NamedTables(contents, list(titles), {grid.name for _, grid in grids})


def _tables_to_copy(
    settings: Settings, open_table: OpenTable, reading: Reading, source: Source
) -> Iterator[tuple[dict[str, Any], str, Layout]]:
    """Yield each setting that names a table, with its layout. A parent's own record is no table."""
    for entry, key in table_references(settings.content):
        name = str(entry[key])
        if entry is not settings.content.get(PARENT.name) or "method" in entry:
            yield entry, key, _LAYOUTS[key]
        elif not record_at(source, name, reading):
            yield entry, key, FROZEN if is_copy(open_table(name, EQUIVALENCE)) else EQUIVALENCE


def _copy_of_results(sheets: list[Grid], reading: Reading, is_record: bool) -> _ResultsCopy:
    """Read a file of results again, and try whether a record would read its rows alike."""

    def scratch(options: ReadOptions = reading.options) -> Reading:
        """Return a reading whose findings are thrown away, since the first has recorded them."""
        return Reading(options, main=reading.main)

    found = find_results(sheets, scratch(), mother_file=is_record).found
    grids = list({table.grid.name: table.grid for table in found.tables}.values())
    has_own_headers = not found.notes and not found.layout and found.is_as_written
    if has_own_headers and is_record:
        rows = _unambiguous_rows(found.tables[0].without(()))
        return _ResultsCopy(_measurands_in(sheets, scratch(), is_record), grids, rows)
    measurands = _measurands_in(sheets, scratch(), is_record)
    if not found.is_as_written:
        return _ResultsCopy(measurands, grids, None)
    rows = _unambiguous_rows(found.tables[0].without(()))
    options = replace(reading.options, sheet=None, decimal=None, date_order=None)
    with suppress(InputError):
        as_copied = [replace(grids[0], name=sheets[0].name, rows=rows, looks=Looks())]
        if _measurands_in(as_copied, scratch(options), is_record=True) == measurands:
            return _ResultsCopy(measurands, grids, rows)
    return _ResultsCopy(measurands, grids, None)


def _measurands_in(sheets: list[Grid], reading: Reading, is_record: bool) -> tuple[Measurand, ...]:
    """Read results that have been read before. A record's may be those of a circulation."""
    try:
        return read_results(sheets, reading, mother_file=is_record)
    except InputError:
        return read_results(sheets, reading, mother_file=is_record, circulation=True)


def _copy_of_named_table(sheets: list[Grid], layout: Layout, reading: Reading) -> Rows:
    """Return the rows of a table that is not one of results."""
    scratch = replace(reading, findings=[])  # The first reading has recorded the findings.
    grid = choose_sheet(sheets, layout, scratch)
    if layout is FROZEN:  # A release's figures stay text, as a workbook would round them.
        return [[text_of(cell) for cell in row] for row in grid.rows]
    return _unambiguous_rows(named_table(grid, layout, scratch))


def _unambiguous_rows(table: Table) -> Rows:
    """Return the grid's rows with the table's numbers and dates parsed, to read alike anywhere.

    For example "1,5" becomes the number 1.5, so the copy needs no option for its decimal mark or
    its order of day and month.
    """
    rows = [[_without_apostrophe(cell) for cell in row] for row in table.grid.rows]
    if table.decimal_mark == ",":
        rows = [list(map(_with_decimal_point, row)) for row in rows]
    for name, column in table.columns.items():
        # Not strict, since a column of text has no parsed cells.
        for line, cell in zip(column.lines, _parsed_cells(table, name), strict=False):
            if cell is not None and column.index != ABSENT:
                rows[line][column.index] = cell
    return rows


def _with_decimal_point(cell: Cell) -> Cell:
    if isinstance(cell, str) and _WITH_DECIMAL_COMMA.fullmatch(cell):
        return Decimal(cell.replace(",", "."))
    return cell


def _without_apostrophe(cell: Cell) -> Cell:
    """Return the cell without the apostrophe that keeps CSV text from being taken for a formula."""
    return text_of(cell) if isinstance(cell, str) and cell.startswith("'") else cell


def _parsed_cells(table: Table, name: str) -> Sequence[Cell | None]:
    """Return the cells of a column of numbers or dates, and nothing for any other column.

    None stands for a cell that is to stay as it is.
    """
    if name in _NUMBER_COLUMNS:
        unit = table.columns[name].unit
        return [
            None if quantity is None else _unambiguous_number(cell, quantity, unit)
            for cell, quantity in zip(table.cells(name), table.quantities(name), strict=True)
        ]
    if name in DATE_COLUMNS:
        return table.dates(name)
    return []


def _unambiguous_number(cell: Cell, quantity: Quantity, column_unit: str | None) -> Cell:
    """Return a numeric cell in a form that is read alike whatever the table's decimal mark.

    `quantity` is what `cell` was read as. "1,5" becomes the number 1.5, "1,5(2)" becomes "1.5(2)",
    and "1.5 ± 0.2" stays. A unit that the header states already is not repeated.
    """
    if quantity.unit == column_unit:
        quantity = replace(quantity, unit=None)
    is_bare_number = quantity == Quantity(quantity.value)
    if is_bare_number:
        return quantity.value
    is_unambiguous_text = isinstance(cell, str) and "," not in cell and marks_in(cell) <= {"."}
    if is_unambiguous_text:
        return cell
    return str(quantity)
