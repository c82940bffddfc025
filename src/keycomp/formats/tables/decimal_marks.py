"""Deciding whether a comma or a point is the decimal mark, where a cell like 1,234 is unclear."""

import statistics
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from keycomp.errors import InputError
from keycomp.formats.sheets.grid import Cell
from keycomp.messages import Answer, Kind
from keycomp.quantities.notation import (
    DECIMAL_MARKS,
    DOUBTFUL_COMMA,
    DOUBTFUL_POINT,
    Quantity,
    marks_in,
    parse_quantity,
)

_SURE_MARKS = frozenset(".,")
_CELLS_FOR_USUAL_SIZE = 1000


def sure_marks_in(cells: Iterable[Cell]) -> frozenset[str]:
    """Return the marks that these cells show to be decimal, as '0,5' does and '1,234' does not."""
    return _SURE_MARKS & frozenset[str]().union(*map(marks_in, cells))


class TableMarks(NamedTuple):
    """What a whole table, and the user, say of its decimal mark."""

    given: str | None
    sure: frozenset[str]
    separator: str | None
    # '16.266;58' may come from a spreadsheet that groups thousands with a point.
    may_group_with_point: bool

    @classmethod
    def of(cls, figures: Sequence[Cell], separator: str | None, option: str | None) -> "TableMarks":
        """Gather the evidence of a table's cells of figures. `option` is the option `decimal`."""
        has_whole_number = any(isinstance(cell, str) and cell.isdigit() for cell in figures)
        return cls(
            given=DECIMAL_MARKS.get(option or ""),
            sure=sure_marks_in(figures),
            separator=separator,
            may_group_with_point=separator in (";", "\t") and has_whole_number,
        )

    @property
    def usual(self) -> str:
        """The mark that a new number should have."""
        return self.given or ("," if self.sure == {","} else ".")


class NumberReader:
    """Reads one column's numbers. '1,234' is settled by that column, or else by its table."""

    def __init__(self, cells: Sequence[Cell], table: TableMarks) -> None:
        self._cells = cells
        self._table = table
        self._sure_marks = sure_marks_in(cells) or table.sure
        self.grouped: str | None = None  # An example of a mark that was taken to group thousands.

    def parse(self, text: str) -> Quantity:
        """Parse a cell's text. Refuse it if its mark could be decimal or could group thousands."""
        marks = marks_in(text)
        if self._table.given or not marks:
            return parse_quantity(text, self._table.given or ".")
        if sure := marks & _SURE_MARKS:
            return parse_quantity(text, min(sure))
        mark = "," if DOUBTFUL_COMMA in marks else "."
        is_usual_point = mark == "." and not (self._sure_marks or self._table.may_group_with_point)
        if self._sure_marks == {mark} or is_usual_point:
            return parse_quantity(text, mark)
        as_decimal = parse_quantity(text, mark)
        if self._table.separator is None and as_decimal.value.adjusted() == self._usual_exponent:
            return as_decimal  # A text among a workbook's numbers, and of their size.
        if len(self._sure_marks) == 1:  # The other mark is decimal, so this one may group.
            grouped = parse_quantity(text, min(self._sure_marks))
            if self._suits_column(grouped.value, mark):
                self.grouped = text
                return grouped
        answers = (Answer(f"the decimal mark is a {m}", {"decimal": m}) for m in ("comma", "point"))
        cause = f"'{text}' is ambiguous: its mark could be decimal or could group thousands."
        raise InputError.of(Kind.AMBIGUOUS, cause, *answers)

    def _suits_column(self, grouped: Decimal, mark: str) -> bool:
        """Return whether a number is nearer the column's sure ones than a thousandth of it is."""
        if self._usual_exponent is None:
            # A decimal mark that is also the separator would be a strange choice.
            return mark == self._table.separator
        return grouped.adjusted() - self._usual_exponent <= 1

    @cached_property
    def _usual_exponent(self) -> int | None:
        """The median power of ten of the column's numbers that can be read in only one way."""
        exponents = map(_exponent, self._cells[:_CELLS_FOR_USUAL_SIZE])
        known = [exponent for exponent in exponents if exponent is not None]
        return statistics.median_low(known) if known else None


def _exponent(cell: Cell) -> int | None:
    """Return the power of ten of a cell's number, or None if it has no unambiguous one."""
    if isinstance(cell, Decimal):
        return cell.adjusted()
    marks = marks_in(cell)
    if not isinstance(cell, str) or marks & {DOUBTFUL_POINT, DOUBTFUL_COMMA}:
        return None
    try:
        return parse_quantity(cell, min(marks, default=".")).value.adjusted()
    except InputError:
        return None
