"""Reading a pandas DataFrame. It becomes cells, and is then read as a table in a file is."""

import datetime
import math
from dataclasses import replace
from decimal import Decimal
from numbers import Real
from typing import Any

from keycomp.errors import ArgumentError
from keycomp.formats.input_files import Reading
from keycomp.formats.nist.reader import apply_nist_conventions
from keycomp.formats.plain.lists import as_decimal
from keycomp.formats.plain.reader import from_sheets
from keycomp.formats.sheets.grid import Cell, Grid, Rows
from keycomp.formats.sheets.stored import date_cell
from keycomp.messages import Fault, Kind
from keycomp.model.comparison import Comparison
from keycomp.model.read_options import with_options


def read_frame(frame: Any, reading: Reading) -> Comparison:
    """Read a DataFrame as a table of results."""
    comparison = from_sheets([apply_nist_conventions(_grid_of(frame), reading)], reading)
    reading.check_options_used()
    comparison = replace(
        comparison,
        findings=tuple(reading.findings),
        read_as=tuple(reading.read_as),
        date_faults=tuple(reading.date_faults),
        decimal_mark=reading.decimal_mark,
    )
    return with_options(comparison, reading.options)


def _grid_of(frame: Any) -> Grid:
    """Return a frame's headers and cells. An index with a header or of text becomes a column."""
    if not (hasattr(frame, "columns") and hasattr(frame, "iloc")):
        cause = f"frame takes a pandas DataFrame, not a {type(frame).__name__}."
        raise ArgumentError(Fault.of(Kind.INVALID, cause, "For lists, use keycomp.from_results."))
    index_has_header = any(frame.index.names)
    if index_has_header:
        frame = frame.reset_index(allow_duplicates=True)
    elif frame.index.inferred_type == "string":
        frame = frame.reset_index(names="name", allow_duplicates=True)
    header_rows: Rows = [
        [_header(label) for label in frame.columns.get_level_values(level)]
        for level in range(frame.columns.nlevels)
    ]
    columns = [_cells(series) for _, series in frame.items()]
    rows = [*header_rows, *map(list, zip(*columns, strict=True))]
    # So that a message calls the frame's first row of results "row 1".
    return Grid("the data frame", rows, first_row=1 - len(header_rows))


def _header(label: object) -> str:
    """Return a column's header. pandas calls a column that had none 'Unnamed: 3'."""
    return "" if str(label).startswith("Unnamed: ") else str(label)


def _cells(series: Any) -> list[Cell]:
    """Return a column's items as cells, with an empty cell for each missing value."""
    items = zip(series.array, series.isna(), strict=True)
    return ["" if is_missing else _cell(item) for item, is_missing in items]


def _cell(item: object) -> Cell:
    """Return the cell that a spreadsheet would hold for this item of a frame."""
    if isinstance(item, bool | Decimal):
        return item
    if isinstance(item, datetime.date):
        return date_cell(item, timed=False)
    if isinstance(item, Real):
        # Degrees of freedom may be infinite, and their column reads that as a word.
        return "inf" if float(item) == math.inf else as_decimal(item)
    return str(item)
