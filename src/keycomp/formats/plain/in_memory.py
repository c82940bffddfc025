"""Lists and data frames. They become cells, and go through the same checks as those of a file."""

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from keycomp.errors import InputError, refuse
from keycomp.formats.input_files import Reading
from keycomp.formats.nist.reader import as_nist_means_it
from keycomp.formats.plain.reader import from_grid
from keycomp.formats.record.entries import read_correlation, read_reference
from keycomp.formats.record.sections import Section
from keycomp.formats.sheets.grid import Cell, Grid, Rows
from keycomp.formats.sheets.stored import date_cell
from keycomp.formats.tables.layouts import RESULTS
from keycomp.formats.tables.locating import in_long_form
from keycomp.messages import Kind
from keycomp.model.comparison import Comparison
from keycomp.model.read_options import with_options
from keycomp.quantities.notation import as_figure


def grid_of_lists(columns: Mapping[str, Iterable[object] | None]) -> Grid:
    given = {name: list(map(_cell, items)) for name, items in columns.items() if items is not None}
    if len({len(cells) for cells in given.values()}) > 1:
        counts = ", ".join(f"{len(cells)} for {name}" for name, cells in given.items())
        raise InputError.of(
            Kind.TODO, f"the lists differ in length: {counts}. Give one item for each laboratory."
        )
    rows: Rows = [list(given), *map(list, zip(*given.values(), strict=True))]
    return Grid("the lists", rows, first_row=0)


def grid_of_frame(frame: Any) -> Grid:
    if not (hasattr(frame, "columns") and hasattr(frame, "iloc")):
        raise TypeError("give a pandas DataFrame. For lists, use keycomp.from_results.")
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    elif frame.index.inferred_type == "string":
        frame = frame.reset_index(names="name", allow_duplicates=True)
    levels = (frame.columns.get_level_values(i) for i in range(frame.columns.nlevels))
    # pandas names a column that had no header 'Unnamed: 3'.
    header: Rows = [[str(h) * (str(h)[:9] != "Unnamed: ") for h in level] for level in levels]
    columns = [
        ["" if gone else _cell(item) for item, gone in zip(c.array, c.isna(), strict=True)]
        for _, c in frame.items()
    ]
    rows = [*header, *map(list, zip(*columns, strict=True))]
    return Grid("the data frame", rows, first_row=1 - len(header))


def _cell(item: object) -> Cell:
    if item is None:
        return ""
    if isinstance(item, bool | Decimal):
        return item
    if isinstance(item, datetime.date):
        return date_cell(item, timed=False)
    if isinstance(item, Real):
        if np.isposinf(float(item)):
            return "inf"  # Degrees of freedom may be infinite, and nothing else.
        # Through its own text, so that a float32 keeps the digits that were typed.
        number = float(str(item)) if isinstance(item, np.floating) else float(item)
        return as_figure(int(item) if isinstance(item, Integral) else number)
    return str(item)


def read(
    grid: Grid,
    reading: Reading,
    correlations: Iterable[Mapping[str, object]],
    reference: Mapping[str, object] | None,
) -> Comparison:
    settings = {"correlation": list(map(dict, correlations)), "reference": dict(reference or {})}
    top = Section(settings, "the arguments", [])
    comparison = replace(
        from_grid(as_nist_means_it(in_long_form(grid, RESULTS, reading), reading), reading),
        correlations=tuple(map(read_correlation, top.sections("correlation"))),
        reference=read_reference(top.section("reference")),
        findings=tuple(reading.findings),
        read_as=tuple(reading.read_as),
        decimal_mark=reading.decimal_mark,
    )
    refuse(top.faults)
    reading.check_options_used()
    return with_options(comparison, reading.options)
