"""Writing cells to a new workbook. Text never becomes a formula."""

import datetime
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

from keycomp.errors import InputError
from keycomp.formats.sheets.grid import Cell, text_of
from keycomp.messages import Kind
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import last_place

_MOST_CHARACTERS = 32_767


def number_format(figure: Decimal) -> str:
    decimals = max(0, -last_place(figure))
    if abs(figure.adjusted()) > 12:
        return "0." + "0" * max(1, len(figure.as_tuple().digits) - 1) + "E+00"
    return "0" + ("." + "0" * decimals) * bool(decimals)


class Book:
    """An xlsx file that is the same bytes for the same cells."""

    def __init__(self, stream: io.BytesIO) -> None:
        import xlsxwriter

        self.file = xlsxwriter.Workbook(stream, {"in_memory": True})
        self.file.set_properties({"created": datetime.datetime(2000, 1, 1)})
        self._styles: dict[object, Any] = {}

    def style(self, **properties: object) -> Any:
        key = tuple(sorted(properties.items()))
        if key not in self._styles:
            self._styles[key] = self.file.add_format(properties)
        return self._styles[key]

    def write(self, page: Any, row: int, column: int, cell: Cell, **style: object) -> None:
        if isinstance(cell, Decimal) and len(cell.as_tuple().digits) <= 15:
            style = {"num_format": number_format(cell)} | style
            page.write_number(row, column, float(cell), self.style(**style))
        elif isinstance(cell, Date) and cell.has_day and cell.year > 1900:
            timed = cell.precision == "time"
            shown = "yyyy-mm-dd" + " hh:mm" * timed + ":ss" * bool(cell.instant.second)
            when = cell.instant if timed else cell.instant.date()
            page.write_datetime(row, column, when, self.style(num_format=shown, **style))
        elif isinstance(cell, bool):
            page.write_boolean(row, column, cell, self.style(**style))
        elif cell != "":
            text = cell if isinstance(cell, str) else text_of(cell)
            if len(text) > _MOST_CHARACTERS:
                raise InputError.of(
                    Kind.TODO, f"'{text[:30]}...' is too long for a workbook's cell. Shorten it."
                )
            if text.startswith("<r>") and text.endswith("</r>"):
                text += " "  # XlsxWriter would take it for its own rich-text markup.
            page.write_string(row, column, text, self.style(**style))
        elif style:
            page.write_blank(row, column, None, self.style(**style))


@contextmanager
def new_book(stream: io.BytesIO) -> Iterator[Book]:
    book = Book(stream)
    yield book
    book.file.close()


def sheet_title(wanted: str, taken: Iterable[str]) -> str:
    """Excel allows 31 characters, and not all of them."""
    base = re.sub(r"[\[\]:*?/\\<>|\"\x00-\x1f]", "-", wanted).strip("'. ") or "table"
    used = {title.casefold() for title in (*taken, "history")}
    titles = (base[:31] if n == 1 else f"{base[:26]}-{n}" for n in range(1, len(used) + 2))
    return next(title for title in titles if title.casefold() not in used)
