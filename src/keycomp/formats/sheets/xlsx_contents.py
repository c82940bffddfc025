"""How an xlsx file stores a new cell, so that it is shown, and read back, as it was given."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from keycomp.formats.sheets.grid import Cell, text_of
from keycomp.formats.sheets.number_formats import (
    formatted,
    shows_date,
    shows_time,
    with_decimals,
)
from keycomp.formats.sheets.xlsx_styles import GENERAL
from keycomp.formats.sheets.xlsx_writer import (
    date_format,
    fits_date_cell,
    fits_number_cell,
    number_format,
    require_cell_length,
)
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity, last_place

# The day that has the number 0, by the year from which a workbook counts.
_DAY_ZERO = {1900: datetime(1899, 12, 30), 1904: datetime(1904, 1, 1)}
# What XML cannot hold, or would alter, is written as _x000B_. So a text that looks like such an
# escape has its first character escaped too.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9a-fA-F]{4})")


class Content(NamedTuple):
    """What is stored for a cell. A date is a number, and an empty cell has an empty text."""

    text: str
    is_number: bool
    format_code: str


def content_of(cell: Cell, old_format: str, epoch: int) -> Content:
    """Return what to store for a cell, which has had the number format `old_format`.

    That format is kept as far as it shows the new content truly. A figure keeps its trailing zeros.
    `epoch` is the year from which the workbook counts its days.
    """
    if fits_date_cell(cell) and cell.year >= epoch:
        return _date_content(cell, old_format, epoch)
    if number := _number_content(cell, old_format):
        return number
    text = cell.strip() if isinstance(cell, str) else text_of(cell)
    require_cell_length(text)
    escaped = _NEEDS_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", text)
    return Content(escaped, is_number=False, format_code=old_format)


def _date_content(date: Date, old_format: str, epoch: int) -> Content:
    """Return a date as its number of days. The format says whether it has a time."""
    has_time = date.precision == "time"
    days = (date.instant - _DAY_ZERO[epoch]) / timedelta(days=1)
    is_format_true = shows_date(old_format) and shows_time(old_format) == has_time
    code = old_format if is_format_true else date_format(date)
    return Content(str(days if has_time else int(days)), is_number=True, format_code=code)


def _number_content(cell: Cell, old_format: str) -> Content | None:
    """Return a figure as a number, or None if only text can hold it.

    That is so for more digits than Excel keeps, and for a unit that the old format does not show.
    """
    figure = cell.value if isinstance(cell, Quantity) else cell
    if not fits_number_cell(figure):
        return None
    for code in _formats_like(old_format, figure):
        for stored in (figure, figure.scaleb(-2)):  # A percentage is stored as a fraction.
            read, other_effect = formatted(float(stored), code)
            if text_of(read) == text_of(cell) and not other_effect:
                return Content(str(stored), is_number=True, format_code=code)
    if isinstance(cell, Decimal):
        return Content(str(cell), is_number=True, format_code=number_format(cell))
    return None


def _formats_like(old_format: str, figure: Decimal) -> Iterator[str]:
    """Yield the formats that could show a figure, the nearest to the old one first."""
    if not shows_date(old_format) and old_format != "@":  # '@' is the format of text.
        yield with_decimals(old_format, max(0, -last_place(figure)))
    yield GENERAL
