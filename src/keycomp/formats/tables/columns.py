"""A column of cells that knows where in the user's file each of them stands."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property

from keycomp.formats.sheets.grid import Cell, CellAddress, Grid, text_of
from keycomp.formats.tables.layouts import Role
from keycomp.messages import Place

ABSENT = 10**6  # The index of a column that the file does not have.
DERIVED = "derived"  # The role of a column that the pilot has computed from others.


@dataclass(frozen=True, eq=False, repr=False)
class Column:
    """One column of a table: its header, its cells and, once that is known, its role.

    In a table that is turned on its side, with the laboratories along the top, it is a row of the
    sheet. `index` is then that row's, and `lines` are columns.
    """

    sheet: Grid
    index: int  # Its place in the sheet, from 0.
    lines: Sequence[int]  # For each cell, the index of its row in the sheet.
    cells: Sequence[Cell]
    header_cells: tuple[str, ...] = ()  # From the top, with those that span several columns.
    header_line: int = 0  # The index of the header's last row.
    key: str = ""  # How an option names it: by its header, or as '#3'.
    is_turned: bool = False
    is_rewritten: bool = False  # keycomp has supplied some or all of its cells.

    name: str = ""  # Its role, such as "value". It is empty for a column that is not used.
    unit: str | None = None
    k: Decimal | None = None
    given: str = ""  # How the user named it, if its role is the user's.

    @property
    def header(self) -> str:
        """Its header in one line."""
        return " ".join(self.header_cells)

    @property
    def title(self) -> str:
        """The words for it in a message."""
        line = "row" if self.is_turned else "column"
        return f"the {line} '{self.header}'" if self.header else f"{line} {self.index + 1}"

    @cached_property
    def texts(self) -> list[str]:
        """Each cell as text."""
        return [cell if isinstance(cell, str) else text_of(cell) for cell in self.cells]

    def address(self, position: int) -> CellAddress:
        """Return the row and the column in the sheet of the cell at this position."""
        line = self.lines[position]
        return (self.index, line) if self.is_turned else (line, self.index)

    @property
    def header_address(self) -> CellAddress:
        """The row and the column in the sheet of the header's last cell."""
        return (self.index, self.header_line) if self.is_turned else (self.header_line, self.index)

    @property
    def header_place(self) -> Place:
        """Where its header stands, for a message."""
        number = self.header_address[0] + self.sheet.first_row
        is_in_file = number > 0 and self.header_address[0] != ABSENT
        header = None if self.is_turned else self.header or None
        return Place(self.sheet.name, number if is_in_file else None, header)

    def with_role(self, role: Role) -> Column:
        """Return the column with this role."""
        return replace(self, name=role.name, unit=role.unit, k=role.k)

    def at(self, positions: Sequence[int]) -> Column:
        """Return the column with only the cells at these positions, in their order."""
        lines = [self.lines[position] for position in positions]
        return replace(self, lines=lines, cells=[self.cells[position] for position in positions])

    def supplied(self, name: str, cells: Iterable[Cell]) -> Column:
        """Return a column beside this one that the file lacks, such as one of a sheet's title."""
        return Column(
            self.sheet,
            ABSENT,
            self.lines,
            list(cells),
            header_line=self.header_line,
            is_turned=self.is_turned,
            is_rewritten=True,
            name=name,
        )


def cells_at(sheet: Grid, addresses: Iterable[CellAddress]) -> list[Cell]:
    """Return the sheet's cells at these addresses, tidied. Beyond a row's end they are empty."""
    cells: list[Cell] = []
    for row_index, column_index in addresses:
        row = sheet.rows[row_index]
        cell = row[column_index] if column_index < len(row) else ""
        cells.append(text_of(cell) if cell and isinstance(cell, str) else cell)
    return cells


def with_keys(columns: Sequence[Column]) -> list[Column]:
    """Return the columns, each with its key: its header or, if that will not do, its number."""
    times_used: dict[str, int] = {}
    for column in columns:
        times_used[column.header] = times_used.get(column.header, 0) + 1
    keyed = []
    for column in columns:
        is_unique = column.header and times_used[column.header] == 1
        # A number names a column of the sheet, and so cannot name a row of a turned table.
        key = column.header if is_unique or column.is_turned else f"#{column.index + 1}"
        keyed.append(replace(column, key=key))
    return keyed
