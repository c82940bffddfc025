"""A results table on its own, from a file or from Python lists."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from numbers import Integral, Real
from pathlib import Path

from keycomp.errors import InputError, refuse
from keycomp.formats.layouts import RESULTS
from keycomp.formats.reading import Reading
from keycomp.formats.results import read_results
from keycomp.formats.sections import Section
from keycomp.formats.settings import read_correlation, read_reference
from keycomp.formats.tables.grid import Cell, Grid
from keycomp.formats.tables.opening import open_grid
from keycomp.model.comparison import Comparison
from keycomp.model.submissions import Origin
from keycomp.quantities.notation import as_figure


def from_grid(grid: Grid, reading: Reading) -> Comparison:
    return Comparison(read_results(grid, reading, mother_file=False), origin=Origin(grid.name))


def read_plain(path: Path, data: bytes, reading: Reading) -> Comparison:
    return from_grid(open_grid(data, str(path), RESULTS, reading), reading)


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
    try:
        comparison = from_grid(Grid("the lists", rows), reading)
    except InputError as error:  # Lists have no header row to count.
        raise InputError(
            *(replace(f, row=(f.row and f.row - 1) or None) for f in error.faults)
        ) from None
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
