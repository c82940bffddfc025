"""A table, read column by column. Faults are gathered, then raised at once."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import TypeVar

from keycomp.errors import InputError
from keycomp.formats.input_files import Reading
from keycomp.formats.sheets.grid import Broken, Cell, Grid, error_cell, text_of
from keycomp.formats.tables import cells as parsers
from keycomp.formats.tables.body import Body
from keycomp.formats.tables.cells import NOTHING
from keycomp.formats.tables.headers import Layout
from keycomp.formats.tables.marks import ColumnMarks
from keycomp.messages import Kind
from keycomp.quantities import text
from keycomp.quantities.dates import Date, common_orders
from keycomp.quantities.notation import DECIMAL_MARKS, Quantity, in_range, marks_in
from keycomp.quantities.units import size_of_ratio, standard_spelling

T = TypeVar("T")

_ERROR = re.compile(r"#(?:[A-ZÉÜÄÖÁ/0.]{2,12}[!?]|N/A|NV|N/D|#+)|Err:[0-9]{3}")


class Table(Body):
    def __init__(
        self,
        grid: Grid,
        layout: Layout,
        reading: Reading,
        numeric: Sequence[str] = (),
        *,
        remarks: bool = True,
    ) -> None:
        super().__init__(grid, layout, reading, remarks=remarks)
        figures = [
            cell for name in numeric if name not in ("k", "dof") for cell in self.cells(name)
        ]
        self._marks = frozenset[str]().union(*map(marks_in, figures))
        # '16.266;58' may come from a spreadsheet that groups thousands with a point.
        self._doubt_point = grid.separator in (";", "\t") and any(
            isinstance(cell, str) and cell.isdigit() for cell in figures
        )

    @property
    def decimal_mark(self) -> str:
        """The mark that a new number should have."""
        option = DECIMAL_MARKS.get(self.reading.options.decimal or "")
        return option or ("," if "," in self._marks and "." not in self._marks else ".")

    def parse(self, name: str, parser: Callable[[Cell], T]) -> list[T | None]:
        """The column's values; None for an empty cell, a bad one, or a column that is absent."""
        values: list[T | None] = [None] * len(self)
        for position, cell in enumerate(self.cells(name)):
            if isinstance(cell, str):
                if cell in NOTHING:
                    continue
                if cell[0] in "#E" and _ERROR.fullmatch(cell):
                    cell = error_cell(cell)
            try:
                if isinstance(cell, Broken):
                    raise InputError(cell.fault)
                values[position] = parser(cell)
            except InputError as error:
                self.add_error(position, name, error)
        return values

    def texts(self, name: str) -> list[str | None]:
        return self.parse(name, lambda cell: cell if isinstance(cell, str) else text_of(cell))

    def quantities(self, name: str, absent: str | None = None) -> list[Quantity | None]:
        """Numbers in the cell's own unit, or else the header's. `absent` matches 'no figure'."""
        if name not in self.columns:
            return [None] * len(self)
        option = DECIMAL_MARKS.get(self.reading.options.decimal or "")
        marks = ColumnMarks(
            self.cells(name), self._marks, option, self._doubt_point, self.grid.separator
        )
        unit = self.columns[name].unit

        least = min((abs(c.value) for c in self.cells(name) if isinstance(c, Quantity)), default=0)

        def quantity(cell: Cell) -> Quantity | None:
            if isinstance(cell, Decimal):
                if cell.is_finite() and 0 < abs(cell) * 10 < least:
                    raise InputError.of(
                        Kind.AMBIGUOUS,
                        "other cells here are formatted as percentages or with a unit, and this "
                        "one is not.",
                        "Give them all the same format.",
                    )
                return Quantity(in_range(cell), None, unit)
            if isinstance(cell, Date | bool):
                raise InputError.of(
                    Kind.INVALID, f"the cell holds {text_of(cell)}, not a number.", "Type it again."
                )
            if absent and re.fullmatch(absent, text_of(cell), re.IGNORECASE):
                return None
            found = cell if isinstance(cell, Quantity) else marks.parse(str(cell))
            own = found.unit and standard_spelling(found.unit)
            if (
                own
                and unit
                and size_of_ratio(own)
                and size_of_ratio(unit)
                and size_of_ratio(own) != size_of_ratio(unit)
                and isinstance(cell, Quantity)
            ):
                raise InputError.of(
                    Kind.CONFLICT, f"the cell is a percentage, under the unit {unit}.", "Keep one."
                )
            return Quantity(found.value, found.u, own or unit, found.is_upper_limit)

        values = self.parse(name, quantity)
        if marks.grouped:
            self.remark(
                "digit-groups", f"the mark in '{marks.grouped}' was taken to group thousands."
            )
        return values

    def dates(self, name: str) -> list[Date | None]:
        options = self.reading.options
        texts = list(dict.fromkeys(cell for cell in self.cells(name) if isinstance(cell, str)))
        orders = [options.date_order] if options.date_order else common_orders(texts)
        epoch = self.grid.epoch or options.excel_epoch
        return self.parse(name, lambda cell: parsers.date(cell, orders, epoch))

    def flags(self, name: str, default: bool) -> list[bool]:
        """Yes or no. Where the cells are ticked with an x, an empty one is no."""
        ticked = any(text_of(cell).casefold() in text.TICKS for cell in self.cells(name))
        found = self.parse(name, parsers.flag)
        # Beside nothing but yes, a dash or a blank may mean no. A blank primary is yes by rule.
        for position, cell in enumerate(
            self.cells(name) if True in found and False not in found else ()
        ):
            if default and not ticked and cell in NOTHING and (cell or name != "primary"):
                self.fault(
                    position,
                    name,
                    "other rows say yes and none says no, so this could be either.",
                    "Write yes or no.",
                    kind=Kind.AMBIGUOUS,
                )
        return [default and not ticked if flag is None else flag for flag in found]
