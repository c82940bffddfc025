"""Writing cells to a new workbook. Text never becomes a formula."""

import datetime
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import Any, TypeGuard

from keycomp.errors import InputError
from keycomp.formats.sheets.grid import Cell, text_of
from keycomp.messages import Kind
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import last_place

# Excel's limits.
_MOST_CHARACTERS = 32_767
_MOST_DIGITS = 15
_FIRST_YEAR = 1901  # It has no dates before 1900, and takes that year for a leap year.
_LONGEST_TITLE = 31
_RESERVED_TITLE = "history"

_LONGEST_NUMBERED_STEM = 26  # It leaves room in a title for a dash and four digits.
# By Excel, by XML, or in the name of a file.
_FORBIDDEN_IN_TITLE = r"[\[\]:*?/\\<>|\"\x00-\x1f\ud800-\udfff\ufffe\uffff]"
_MOST_POWER_WITHOUT_EXPONENT = 12
_FIXED_CREATION_DATE = datetime.datetime(2000, 1, 1)


def fits_number_cell(cell: Cell) -> TypeGuard[Decimal]:
    """Return whether the cell is a number that a workbook can hold without losing a digit."""
    return isinstance(cell, Decimal) and len(cell.as_tuple().digits) <= _MOST_DIGITS


def fits_date_cell(cell: Cell) -> TypeGuard[Date]:
    """Return whether the cell is a date that a workbook can hold. A month or a year is not."""
    return isinstance(cell, Date) and cell.has_day and cell.year >= _FIRST_YEAR


def require_cell_length(text: str) -> None:
    """Refuse a text that is longer than a workbook's cell can hold."""
    if _length(text) > _MOST_CHARACTERS:
        cause = (
            f"'{text[:30]}...' is too long for a workbook's cell, "
            f"which holds {_MOST_CHARACTERS} characters."
        )
        raise InputError.of(Kind.TOO_LARGE, cause, "Shorten it.")


def _length(text: str) -> int:
    """Return a text's length as Excel counts it, with two for a character such as an emoji."""
    return len(text.encode("utf-16-le", "surrogatepass")) // 2


def number_format(figure: Decimal) -> str:
    """Return the format that shows all the digits of a figure, its trailing zeros too.

    For 1.50 it is '0.00'. A very large or very small figure is shown with an exponent.
    """
    if abs(figure.adjusted()) > _MOST_POWER_WITHOUT_EXPONENT:
        digits_after_first = len(figure.as_tuple().digits) - 1
        return "0." + "0" * max(1, digits_after_first) + "E+00"
    decimals = -last_place(figure)  # The last place of 1.50 is -2.
    return "0." + "0" * decimals if decimals > 0 else "0"


def date_format(date: Date) -> str:
    """Return the format that shows a date, with as much of its time as it has."""
    code = "yyyy-mm-dd"
    if date.precision == "time":
        code += " hh:mm"
    if date.instant.second:
        code += ":ss"
    return code


class Book:
    """An xlsx file that is the same bytes for the same cells. `file` is XlsxWriter's workbook."""

    def __init__(self, stream: io.BytesIO) -> None:
        import xlsxwriter

        self.file = xlsxwriter.Workbook(stream, {"in_memory": True})
        self.file.set_properties({"created": _FIXED_CREATION_DATE})
        self._styles: dict[object, Any] = {}

    def style(self, **properties: object) -> Any:
        """Return XlsxWriter's format with these properties. Each is made only once."""
        key = tuple(sorted(properties.items()))
        if key not in self._styles:
            self._styles[key] = self.file.add_format(properties)
        return self._styles[key]

    def write(self, page: Any, row: int, column: int, cell: Cell, **style: object) -> None:
        """Write a cell to a worksheet: in its own type if Excel can hold that, or else as text."""
        if fits_number_cell(cell):  # Excel keeps only 15 digits.
            style = {"num_format": number_format(cell)} | style
            page.write_number(row, column, float(cell), self.style(**style))
        elif fits_date_cell(cell):
            when = cell.instant if cell.precision == "time" else cell.instant.date()
            date_style = self.style(num_format=date_format(cell), **style)
            page.write_datetime(row, column, when, date_style)
        elif isinstance(cell, bool):
            page.write_boolean(row, column, cell, self.style(**style))
        elif cell != "":
            page.write_string(row, column, _writable_text(cell), self.style(**style))
        elif style:  # An empty cell is written only for the sake of its style.
            page.write_blank(row, column, None, self.style(**style))


def _writable_text(cell: Cell) -> str:
    """Return a cell as a text that XlsxWriter will store whole and literally."""
    text = cell if isinstance(cell, str) else text_of(cell)
    require_cell_length(text)
    if text.startswith("<r>") and text.endswith("</r>"):
        return text + " "  # XlsxWriter would take it for its own rich-text markup.
    return text


@contextmanager
def new_book(stream: io.BytesIO) -> Iterator[Book]:
    """Open a new workbook, and write it to the stream if the block ends without an error."""
    book = Book(stream)
    yield book
    book.file.close()


def sheet_title(wanted: str, taken: Iterable[str]) -> str:
    """Return the nearest title that Excel allows, with a number added if it is already taken.

    Excel ignores case in comparing titles, and keeps the title 'History' for itself.
    """
    allowed = re.sub(_FORBIDDEN_IN_TITLE, "-", wanted)
    unavailable = {title.casefold() for title in (*taken, _RESERVED_TITLE)}
    title = _shortened(allowed, _LONGEST_TITLE)
    number = 1
    while title.casefold() in unavailable:
        number += 1
        title = f"{_shortened(allowed, _LONGEST_NUMBERED_STEM)}-{number}"
    return title


def _shortened(title: str, longest: int) -> str:
    """Return the start of a title. It is not empty, and has no apostrophe at either end."""
    title = title.lstrip("'. ")[:longest]
    while _length(title) > longest:
        title = title[:-1]
    return title.rstrip("'. ") or "table"
