"""A table whose columns have their roles. It parses their cells, and gathers what is wrong."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Container, Sequence
from decimal import Decimal
from functools import cached_property
from typing import TypeVar

from keycomp.english import nearest
from keycomp.errors import MAX_FAULTS, InputError, refuse
from keycomp.formats.input_files import Reading
from keycomp.formats.sheets.grid import Broken, Cell, Grid, error_cell, text_of
from keycomp.formats.tables import cells as parsers
from keycomp.formats.tables.cells import NOTHING
from keycomp.formats.tables.columns import ABSENT, DERIVED, Column
from keycomp.formats.tables.decimal_marks import NumberReader, TableMarks
from keycomp.formats.tables.headers import parse_header
from keycomp.formats.tables.layouts import Layout
from keycomp.messages import Fault, Kind, Place, Remedy
from keycomp.model.findings import Finding, note, slip
from keycomp.model.read_options import IGNORE
from keycomp.quantities.dates import Date, common_orders
from keycomp.quantities.notation import Quantity, in_range
from keycomp.quantities.text import TICKS
from keycomp.quantities.units import size_of_ratio, standard_spelling

T = TypeVar("T")

# So many causes are kept, each with all its rows. An error shows only the first of them.
MOST_CAUSES = 2 * MAX_FAULTS
_MISSPELLING_SIMILARITY = 0.8


class Table:
    """Columns of equal length, by their roles.

    A row's "position" counts the table's rows from 0, and its "number" is what a spreadsheet shows
    beside it. Faults and findings are gathered, and `finish` hands them over.
    """

    def __init__(
        self,
        columns: Sequence[Column],
        layout: Layout,
        reading: Reading,
        *,
        is_main: bool = False,
        marks: TableMarks | None = None,
    ) -> None:
        """`is_main` is true for the comparison's own results, which numbers in options refer to.

        `marks` is for a table that is one part of a block, whose other parts are evidence too.
        """
        self.all_columns = list(columns)
        self.layout = layout
        self.reading = reading
        self.is_main = is_main
        self.columns: dict[str, Column] = {}
        for column in columns:
            if column.name not in ("", IGNORE, DERIVED):
                self.columns.setdefault(column.name, column)
        self.faults: list[Fault] = []
        self.failed: set[int] = set()  # The positions of the rows that have a fault.
        self.findings: list[Finding] = []
        self._cells: dict[str, list[Cell]] = {}
        figures = (
            [cell for name in layout.numeric for cell in self.cells(name)] if not marks else []
        )
        self.marks = marks or TableMarks.of(figures, self.grid.separator, reading.options.decimal)

    def __len__(self) -> int:
        return len(self._anchor.cells)

    def without(self, positions: Collection[int]) -> Table:
        """Return a new table that lacks these rows, and has no fault or finding yet."""
        kept = [position for position in range(len(self)) if position not in positions]
        columns = [column.at(kept) for column in self.all_columns]
        return Table(columns, self.layout, self.reading, is_main=self.is_main, marks=self.marks)

    # Where it stands in the file

    @cached_property
    def _anchor(self) -> Column:
        """The column whose cell stands for its whole row: the values, if the file has them."""
        value = self.columns.get("value")
        if value and value.index != ABSENT:
            return value
        return next(column for column in self.all_columns if column.index != ABSENT)

    @property
    def grid(self) -> Grid:
        """The sheet or the text that holds it."""
        return self._anchor.sheet

    @cached_property
    def numbers(self) -> list[int]:
        """Each row's number."""
        first_row = self.grid.first_row
        return [self._anchor.address(position)[0] + first_row for position in range(len(self))]

    @property
    def header_index(self) -> int:
        """The index in the grid of the header's last row."""
        return self._anchor.header_line

    @cached_property
    def header(self) -> list[str]:
        """The header of each of the grid's columns, up to the table's last."""
        headers = {c.index: c.header for c in self.all_columns if c.index != ABSENT}
        return [headers.get(index, "") for index in range(max(headers) + 1)]

    @cached_property
    def width(self) -> int:
        """How many cells the longest of its rows has in the grid, the header included."""
        indices = [self.header_index, *self._anchor.lines]
        return max(len(self.header), *(len(self.grid.rows[index]) for index in indices))

    @property
    def is_as_written(self) -> bool:
        """Whether each of its rows is one row of one grid, so that the file can be edited."""
        return not any(
            column.is_turned or column.is_rewritten or column.sheet is not self.grid
            for column in self.all_columns
        )

    @property
    def unused(self) -> list[Column]:
        """The columns that hold something, and have no role."""
        return [c for c in self.all_columns if not c.name and (c.header or any(c.texts))]

    @property
    def decimal_mark(self) -> str:
        """The mark that a new number should have."""
        return self.marks.usual

    def raw_row(self, position: int) -> list[Cell]:
        """Return a row of the grid with its line breaks and spaces, as wide as the table."""
        row = self.grid.rows[self._anchor.lines[position]]
        return row + [""] * (self.width - len(row))

    def place(self, position: int, column: Column | str | None = None) -> Place:
        """Return where a row stands in the file or, given a column or a role, its cell there."""
        cell_in = self.columns.get(column) if isinstance(column, str) else column
        header = cell_in.header if cell_in else column
        if cell_in is None or cell_in.index == ABSENT:
            cell_in = self._anchor
        if cell_in.is_turned:  # The sheet's column is then that of a laboratory.
            header = text_of(self.cells(self.layout.required[0])[position])
        number = cell_in.address(position)[0] + cell_in.sheet.first_row
        return Place(cell_in.sheet.name, max(0, number) or None, str(header or "") or None)

    # Its cells

    def cells(self, name: str) -> list[Cell]:
        """Return the cells of the column with this role, or none. A caller may change the list."""
        if name not in self.columns:
            return []
        if name not in self._cells:
            self._cells[name] = list(self.columns[name].cells)
            if name == "comment":  # There may be several such columns.
                columns = (column.texts for column in self.all_columns if column.name == name)
                self._cells[name] = [
                    "; ".join(text for text in texts if text not in NOTHING)
                    for texts in zip(*columns, strict=True)
                ]
        return self._cells[name]

    def parse(self, name: str, parser: Callable[[Cell], T]) -> list[T | None]:
        """Return a column's values, with None for an empty or faulty cell, or an absent column."""
        values: list[T | None] = [None] * len(self)
        for position, cell in enumerate(self.cells(name)):
            if isinstance(cell, str) and cell in NOTHING:
                continue
            try:
                values[position] = parser(_unbroken(cell))
            except InputError as error:
                self.add_error(position, name, error)
        return values

    def texts(self, name: str) -> list[str | None]:
        """Return a column's cells as text."""
        return self.parse(name, lambda cell: cell if isinstance(cell, str) else text_of(cell))

    def quantities(self, name: str, absent: str | None = None) -> list[Quantity | None]:
        """Return a column's numbers, each in its cell's own unit, or else in the header's.

        `absent` is a pattern for the words that mean "no figure", such as 'inf'.
        """
        if name not in self.columns:
            return [None] * len(self)
        cells = self.cells(name)
        numbers = NumberReader(cells, self.marks)
        unit = self.columns[name].unit
        least_formatted = min((abs(c.value) for c in cells if isinstance(c, Quantity)), default=0)

        def quantity(cell: Cell) -> Quantity | None:
            """Return one cell's quantity, or None for a word that says that it has none."""
            if isinstance(cell, Decimal):
                _check_format_is_shared(cell, least_formatted)
                return Quantity(in_range(cell), None, unit)
            if isinstance(cell, Quantity):
                return _with_unit(cell, unit, is_formatted=True)
            if isinstance(cell, Date | bool):
                cause = f"the cell holds {text_of(cell)}, not a number."
                raise InputError.of(Kind.INVALID, cause, "Type it again.")
            if absent and re.fullmatch(absent, text_of(cell), re.IGNORECASE):
                return None
            return _with_unit(numbers.parse(str(cell)), unit, is_formatted=False)

        values = self.parse(name, quantity)
        if numbers.grouped:
            cause = f"the mark in '{numbers.grouped}' was taken to group thousands."
            self.remark("digit-groups", cause)
        return values

    def dates(self, name: str) -> list[Date | None]:
        """Return a column's dates. The order of day and month must suit the whole column."""
        return self.parse(name, self.date_parser(name))

    def date_parser(self, name: str) -> Callable[[Cell], Date]:
        """Return the function that parses the cells of this column of dates."""
        options = self.reading.options
        texts = list(dict.fromkeys(cell for cell in self.cells(name) if isinstance(cell, str)))
        orders = [options.date_order] if options.date_order else common_orders(texts)
        epoch = self.grid.epoch or options.excel_epoch
        return lambda cell: parsers.date(cell, orders, epoch)

    def flags(self, name: str, default: bool) -> list[bool]:
        """Return a column of yes and no. Where cells are ticked with an x, an empty one is no."""
        cells = self.cells(name)
        is_ticked = any(text_of(cell).casefold() in TICKS for cell in cells)
        flags = self.parse(name, parsers.flag)
        # Beside nothing but yes, a dash or a blank may mean no. A blank primary is yes by rule.
        if default and not is_ticked and True in flags and False not in flags:
            for position, cell in enumerate(cells):
                if cell in NOTHING and (cell or name != "primary"):
                    cause = "other rows say yes and none says no, so this could be either."
                    self.fault(position, name, cause, "Write yes or no.", kind=Kind.AMBIGUOUS)
        return [default and not is_ticked if flag is None else flag for flag in flags]

    # What is wrong with it

    def remark(self, check: str, cause: str, *remedies: Remedy | str) -> None:
        """Record a note on the whole table."""
        self.findings.append(note(check, cause, *remedies, at=Place(self.grid.name)))

    def fault(
        self,
        position: int,
        name: str | None,
        cause: str,
        *remedies: Remedy | str,
        kind: Kind = Kind.INVALID,
    ) -> None:
        """Record a fault of the row at this position, in the column with this role if given."""
        self.failed.add(position)
        self.faults.append(Fault.of(kind, cause, *remedies, at=self.place(position, name)))

    def add_error(self, position: int, name: str | None, error: InputError) -> None:
        """Record the faults of an error that was raised about a cell, at that cell's place."""
        for fault in error.faults:
            self.fault(position, name, fault.cause, *fault.remedies, kind=fault.kind)

    def header_fault(
        self, name: str, cause: str, *remedies: Remedy | str, kind: Kind = Kind.INVALID
    ) -> None:
        """Record a fault of the header, in the column with this role if there is one."""
        if name in self.columns:
            place = self.columns[name].header_place
        else:
            place = self._anchor.header_place._replace(column=None)
        self.faults.append(Fault.of(kind, cause, *remedies, at=place))

    def misspelt_name(self, column: Column) -> str | None:
        """Return the absent column of which an unknown header may be a misspelling."""
        absent = (name for name in self.layout.names if name not in self.columns)
        return nearest(parse_header(column.header).name, absent, _MISSPELLING_SIMILARITY)

    def mention_unused(self, besides: Container[Column] = ()) -> None:
        """Record a note for each column that is not used, `besides` these."""
        for column in self.all_columns:
            if column.name == IGNORE:
                self.remark("ignored-column", f"{column.title} is not used, as asked.")
        for column in (column for column in self.unused if column not in besides):
            if not column.header:
                self.remark("unknown-column", f"{column.title} has no header and is not used.")
                continue
            if parse_header(column.header).name.casefold() == "reference_value":
                cause = f"{column.title} is not used, since there is no column u_reference."
                self.remark("unknown-column", cause)
                continue
            cause = f"{column.title} is not one that keycomp knows, and is not used."
            name = self.misspelt_name(column)
            if name and name != parse_header(column.header).name.casefold():
                remedy = f"Did you mean '{name}'?"
                self.findings.append(
                    slip("unknown-column", cause, remedy, at=Place(self.grid.name))
                )
            else:
                self.remark("unknown-column", cause)

    def finish(self) -> None:
        """Hand the findings to the reading, and raise the faults if there are any."""
        self.reading.findings += self.findings
        self.findings = []
        refuse_in_order(self.faults)


def refuse_in_order(faults: Sequence[Fault]) -> None:
    """Raise the faults, if there are any, in the order of their rows.

    Only the first causes are kept. Each keeps all its rows, since its message lists them.
    """
    causes: set[tuple[object, ...]] = set()
    kept = []
    for fault in sorted(dict.fromkeys(faults), key=lambda fault: fault.place.row or 0):
        cause = (fault.kind, fault.cause, fault.place.file, fault.place.column)
        if len(causes) < MOST_CAUSES:
            causes.add(cause)
        if cause in causes:
            kept.append(fault)
    refuse(kept)


def _unbroken(cell: Cell) -> Cell:
    """Return the cell. Refuse a spreadsheet's error, even one that a CSV file holds as text."""
    if parsers.is_error(cell):
        raise InputError((cell if isinstance(cell, Broken) else error_cell(str(cell))).fault)
    return cell


def _check_format_is_shared(number: Decimal, least_formatted: Decimal | int) -> None:
    """Refuse a bare 0.002 among cells that show 0.3 %: it has probably lost its format."""
    if number.is_finite() and 0 < abs(number) * 10 < least_formatted:
        cause = "other cells here are formatted as percentages or with a unit, and this one is not."
        raise InputError.of(Kind.AMBIGUOUS, cause, "Give them all the same format.")


def _with_unit(quantity: Quantity, header_unit: str | None, *, is_formatted: bool) -> Quantity:
    """Return a cell's quantity in its own unit or, if it has none, in the header's."""
    own_unit = quantity.unit and standard_spelling(quantity.unit)
    if is_formatted and own_unit and header_unit:
        own_size, header_size = size_of_ratio(own_unit), size_of_ratio(header_unit)
        if own_size and header_size and own_size != header_size:
            cause = f"the cell is a percentage, under the unit {header_unit}."
            raise InputError.of(Kind.CONFLICT, cause, "Keep one.")
    return Quantity(quantity.value, quantity.u, own_unit or header_unit, quantity.is_upper_limit)
