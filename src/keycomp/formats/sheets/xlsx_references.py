"""References to cells in a formula's text, such as B2, $B$2:$C$9, B:B and 'My sheet'!2:4."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from openpyxl.utils import column_index_from_string, get_column_letter, range_boundaries

LAST_ROW = 1_048_576
_LAST_COLUMN = 16_384

_COLUMN = r"\$?[A-Z]{1,3}"
_ROW = r"\$?[0-9]+"
_AREA = rf"{_COLUMN}{_ROW}(?::{_COLUMN}{_ROW})?|{_COLUMN}:{_COLUMN}|{_ROW}:{_ROW}"
# The sheet may be a range of sheets, as in first:last!B2. In A1:last!B2, A1 is a cell.
_SHEET = rf"'(?:[^']|'')+'|(?:(?!{_COLUMN}{_ROW}:)[\w.]+:)?[\w.]+"
REFERENCE = rf"(?:(?P<sheet>{_SHEET})!)?(?P<area>{_AREA})"
# The alternatives that have no group `area` are matched only to be passed over.
_TOKEN = re.compile(
    rf"""
      "[^"]*"                          # Quoted text.
    | \[[^\]]*\](?:[\w.]+![\w$:]+)?    # A table's column, or a reference into another file.
    | (?<![\w.$]) {REFERENCE} (?![\w.(\[!])
    | '[^']*'                          # A sheet's title that no area follows.
    """,
    re.VERBOSE,
)


class Position(NamedTuple):
    """A cell's row and column as the file counts them, from 1."""

    row: int
    column: int

    @property
    def reference(self) -> str:
        """The position as a formula writes it, such as B7."""
        return f"{get_column_letter(self.column)}{self.row}"


class Area(NamedTuple):
    """A rectangle of cells. Its columns and rows count from 1, and include the last."""

    left: int
    top: int
    right: int
    bottom: int

    @classmethod
    def of(cls, reference: str) -> "Area":
        """Return the area of a reference. Whole columns or rows reach the edge of the sheet."""
        left, top, right, bottom = range_boundaries(reference)
        left, right = sorted((left or 1, right or _LAST_COLUMN))
        top, bottom = sorted((top or 1, bottom or LAST_ROW))
        return cls(left, top, right, bottom)

    @property
    def first(self) -> Position:
        return Position(self.top, self.left)

    @property
    def height(self) -> int:
        return self.bottom - self.top + 1

    @property
    def width(self) -> int:
        return self.right - self.left + 1

    def overlaps(self, other: "Area") -> bool:
        shares_rows = self.top <= other.bottom and other.top <= self.bottom
        return shares_rows and self.left <= other.right and other.left <= self.right

    def holds(self, cell: Position) -> bool:
        return self.top <= cell.row <= self.bottom and self.left <= cell.column <= self.right

    def __str__(self) -> str:
        first = self.first.reference
        last = Position(self.bottom, self.right).reference
        return first if first == last else f"{first}:{last}"


WHOLE_SHEET = Area(1, 1, _LAST_COLUMN, LAST_ROW)


class SheetArea(NamedTuple):
    """An area on one sheet."""

    sheet: str  # Its title in lower case, since a formula may write it in either.
    area: Area


Move = Callable[[Area], Area]  # Returns where an area lies after a change to the sheet's rows.


def areas_in(formula: str, formula_sheet: str) -> Iterator[SheetArea]:
    """Yield the areas to which a formula on the sheet `formula_sheet` refers."""
    for token in _TOKEN.finditer(formula):
        if token["area"]:
            yield SheetArea(_sheet_of(token, formula_sheet), Area.of(token["area"]))


def without_references(formula: str) -> str:
    """Return a formula's functions, names and operators, without its references and its texts."""
    return _TOKEN.sub(" ", formula)


def as_used_at(definition: str, cell: Position) -> str:
    """Return the definition of a name as it is meant in a formula in this cell.

    A row or a column without a $ is stored as it would be seen from A1, and wraps round at the
    sheet's edge. So the cell to the left is XFD1, which in C5 means B5.
    """

    def shifted_part(part: re.Match[str]) -> str:
        """Return a row's number or a column's letters as seen from the cell."""
        if part[0].startswith("$"):
            return part[0]
        if part[0].isdigit():
            return str((int(part[0]) + cell.row - 2) % LAST_ROW + 1)
        column = (column_index_from_string(part[0]) + cell.column - 2) % _LAST_COLUMN + 1
        return str(get_column_letter(column))

    def shifted(token: re.Match[str]) -> str:
        if not token["area"]:
            return token[0]
        area = re.sub(f"{_COLUMN}|{_ROW}", shifted_part, token["area"])
        return token[0].removesuffix(token["area"]) + area

    return _TOKEN.sub(shifted, definition)


def with_moved_rows(formula: str, formula_sheet: str, changed_sheet: str, move: Move) -> str:
    """Return the formula with each area on `changed_sheet` in the rows that `move` gives it.

    If a row is inserted above them, $B$2:$B$9 becomes $B$3:$B$10. A reference that names no sheet
    means `formula_sheet`, on which the formula stands.
    """

    def moved(token: re.Match[str]) -> str:
        """Return a token, with the new top and bottom in place of the numbers of its area."""
        if not token["area"] or _sheet_of(token, formula_sheet) != changed_sheet.casefold():
            return token[0]
        area = move(Area.of(token["area"]))
        # The only digits in a reference are its rows: first the top, then any bottom.
        new_rows = iter((area.top, area.bottom))
        new_reference = re.sub("[0-9]+", lambda _: str(next(new_rows)), token["area"])
        return token[0].removesuffix(token["area"]) + new_reference

    return _TOKEN.sub(moved, formula)


def _sheet_of(token: re.Match[str], formula_sheet: str) -> str:
    """Return the title, unquoted and in lower case, of the sheet that a matched reference means.

    One that names no sheet means `formula_sheet`, on which the formula stands.
    """
    title = token["sheet"] or formula_sheet
    if title.startswith("'"):
        title = title[1:-1].replace("''", "'")  # Between quotes, an apostrophe is doubled.
    return title.casefold()
