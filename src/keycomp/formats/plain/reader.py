"""A results table on its own, from a file or from Python lists."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from numbers import Integral, Real

from keycomp.errors import InputError, refuse
from keycomp.formats.encodings import decode
from keycomp.formats.input_files import Reading, Source
from keycomp.formats.nist.reader import as_nist_means_it, is_ncb, ncb_grid
from keycomp.formats.record.sections import Section
from keycomp.formats.record.settings import read_correlation, read_reference
from keycomp.formats.sheets.delimited import split
from keycomp.formats.sheets.grid import Cell, Grid
from keycomp.formats.tables.layouts import RESULTS
from keycomp.formats.tables.locating import choose_sheet
from keycomp.formats.tables.results import read_results
from keycomp.model.comparison import Comparison
from keycomp.model.submissions import Origin
from keycomp.quantities.notation import as_figure


def from_grid(grid: Grid, reading: Reading) -> Comparison:
    return Comparison(read_results(grid, reading, mother_file=False), origin=Origin(grid.name))


def results_grid(source: Source, reading: Reading) -> Grid:
    name = str(source.path)
    if source.sheets:
        return as_nist_means_it(choose_sheet(source.sheets, name, RESULTS, reading), reading)
    text = decode(source.data, name, reading).text
    if is_ncb(text):
        return ncb_grid(text, name)
    return as_nist_means_it(split(text, name, RESULTS.fit), reading)


def read_plain(source: Source, reading: Reading) -> Comparison:
    return from_grid(results_grid(source, reading), reading)


def from_columns(
    columns: Mapping[str, Iterable[object] | None], settings: Mapping[str, object]
) -> Comparison:
    """Lists go through the same checks as the cells of a file."""
    given = {name: list(map(_cell, items)) for name, items in columns.items() if items is not None}
    if len({len(cells) for cells in given.values()}) > 1:
        counts = ", ".join(f"{len(cells)} for {name}" for name, cells in given.items())
        raise InputError(
            f"the lists differ in length: {counts}. Give one item for each laboratory."
        )
    rows: list[list[Cell]] = [list(given), *map(list, zip(*given.values(), strict=True))]
    reading, top = Reading(), Section(settings, "the arguments", [])
    comparison = from_grid(Grid("the lists", rows, first_row=0), reading)
    correlations = tuple(map(read_correlation, top.sections("correlation")))
    reference = read_reference(top.section("reference"))
    refuse(top.faults)
    return replace(
        comparison, correlations=correlations, reference=reference, findings=tuple(reading.findings)
    )


def _cell(item: object) -> Cell:
    if item is None:
        return ""
    if isinstance(item, bool | Decimal):
        return item
    if isinstance(item, Real):
        return as_figure(int(item) if isinstance(item, Integral) else float(item))
    return str(item)
