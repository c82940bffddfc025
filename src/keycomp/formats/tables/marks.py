"""Deciding whether a comma or a point is the decimal mark."""

import statistics
from collections.abc import Sequence
from decimal import Decimal

from keycomp.errors import InputError
from keycomp.formats.sheets.grid import Cell
from keycomp.messages import Answer, Kind
from keycomp.quantities.notation import Quantity, marks_in, parse_quantity

_NONE: frozenset[str] = frozenset()


def ambiguous(text: str) -> InputError:
    answers = tuple(
        Answer(f"the decimal mark is a {m}", {"decimal": m}) for m in ("comma", "point")
    )
    cause = f"'{text}' is ambiguous: its mark could be decimal or could group thousands."
    return InputError.of(Kind.AMBIGUOUS, cause, *answers)


class ColumnMarks:
    """Reads a column's numbers. '1,234' is settled by its own column, or else by the table."""

    def __init__(
        self,
        cells: Sequence[Cell],
        in_table: frozenset[str],
        option: str | None,
        doubt_point: bool,
        separator: str | None,
    ) -> None:
        self._cells = cells
        self._separator = separator
        self._option = option
        self._doubt_point = doubt_point
        self._own = _NONE.union(*map(marks_in, cells)) & {".", ","}
        self._proven = self._own or in_table & {".", ","}
        self._typical: list[int] | None = None
        self.grouped: str | None = None  # An example of a mark that was taken to group digits.

    def parse(self, text: str) -> Quantity:
        marks = marks_in(text)
        if self._option or not marks:
            return parse_quantity(text, self._option or ".")
        if sure := marks & {".", ","}:
            return parse_quantity(text, min(sure))
        mark = min(marks)[1]
        if self._proven == {mark} or (not self._proven and mark == "." and not self._doubt_point):
            return parse_quantity(text, mark)
        if len(self._proven) == 1:
            grouped = parse_quantity(text, min(self._proven))
            if self._fits(grouped.value, default=mark == self._separator):
                self.grouped = text
                return grouped
        raise ambiguous(text)

    def _fits(self, value: Decimal, default: bool) -> bool:
        """Is the value nearer the column's sure numbers than a thousandth of it would be?"""
        if self._typical is None:
            sizes = [size for cell in self._cells[:1000] if (size := _size(cell)) is not None]
            self._typical = [statistics.median_low(sizes)] if sizes else []
        return value.adjusted() - self._typical[0] <= 1 if self._typical else default


def _size(cell: Cell) -> int | None:
    if isinstance(cell, Decimal):
        return cell.adjusted()
    marks = marks_in(cell)
    if not isinstance(cell, str) or marks & {"?.", "?,"}:
        return None
    try:
        return parse_quantity(cell, min(marks, default=".")).value.adjusted()
    except InputError:
        return None
