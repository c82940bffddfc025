"""The tables of results in a file, found by their own headers or else by the stages."""

from dataclasses import dataclass, field

from keycomp.formats.input_files import Reading
from keycomp.formats.sheets.grid import Cell, Grid
from keycomp.formats.tables.cells import NOTHING
from keycomp.formats.tables.layouts import RESULTS, UNCERTAINTIES
from keycomp.formats.tables.named import body_of, named_columns, with_implied_values
from keycomp.formats.tables.notes import Note
from keycomp.formats.tables.table import Table
from keycomp.model.read_options import SHARED_ROLES

_STARTS_OF_FIGURES = tuple("0123456789-+.")


@dataclass(eq=False, repr=False)
class Found:
    """The tables of results in a file, and all else that it holds."""

    tables: list[Table]  # A wide table gives one for each of its columns of values.
    notes: list[Note] = field(default_factory=list)
    # For the line "Read as": how the results are laid out, and what was taken from elsewhere.
    layout: list[str] = field(default_factory=list)
    sources: list[str] = field(default_factory=list)
    has_guess: bool = False  # Only the figures showed which columns hold the uncertainties.

    @property
    def is_as_written(self) -> bool:
        """Whether each result is one row of one table in the file, so that this can be edited."""
        return len(self.tables) == 1 and self.tables[0].is_as_written


def own_table(sheets: list[Grid], reading: Reading, *, is_main: bool) -> Table | None:
    """Return the file's table if it has only keycomp's own headers and nothing around it."""
    grid = sheets[0]
    options = reading.options
    if sheets[1:] or len(grid.rows) < 2 or options.columns or options.header_row or options.sheet:
        return None
    header = named_columns(grid, 0, [], RESULTS)
    names = [column.name for column in header if column.name not in SHARED_ROLES]
    if RESULTS.missing(names) or not all(names) or len(set(names)) < len(names):
        return None
    if "reference_value" in names and "u_reference" not in names:  # It may be the pilot's mean.
        return None
    lines = body_of(grid, 0)
    if lines != list(range(1, len(grid.rows))):  # It has gaps, or its header again.
        return None
    columns = with_implied_values(named_columns(grid, 0, lines, RESULTS))
    table = Table(columns, RESULTS, reading, is_main=is_main)
    figures = (cell for name in ("value", *UNCERTAINTIES) for cell in table.cells(name))
    is_plain = len(columns) <= len(header) + 1 and not table.unused and all(map(_is_plain, figures))
    has_names = all(name and name[0] != "#" for name in table.columns["lab"].texts)
    return table if is_plain and has_names and _has_one_uncertainty(table) else None


def _is_plain(cell: Cell) -> bool:
    """Return whether a cell is empty or starts as a number, and so is no unit and no header."""
    return not isinstance(cell, str) or cell in NOTHING or cell.startswith(_STARTS_OF_FIGURES)


def _has_one_uncertainty(table: Table) -> bool:
    """Return whether the table needs no choice among several columns of uncertainties."""
    return sum(name in table.columns for name in UNCERTAINTIES) <= 1
