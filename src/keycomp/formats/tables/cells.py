"""Reading one cell as a date or as yes or no."""

from keycomp.formats.sheets.grid import Cell, text_of
from keycomp.quantities.dates import Date, parse_date_or_day_number
from keycomp.quantities.text import parse_yes_no

NOTHING = frozenset(["", "-", "--", "–", "—", "−", "‒"])


def flag(cell: Cell) -> bool:
    return parse_yes_no(text_of(cell))


def date(cell: Cell, orders: list[str] | None = None, epoch: int | None = None) -> Date:
    if isinstance(cell, Date):
        return cell
    return parse_date_or_day_number(text_of(cell), orders, epoch)
