"""Reading one cell that is not a number: a date, a yes or a no, a dash or an error."""

import re

from keycomp.formats.sheets.grid import Broken, Cell, text_of
from keycomp.formats.tables.words import speaks_of, words_of
from keycomp.quantities.dates import Date, parse_date_or_day_number
from keycomp.quantities.text import parse_yes_no

NOTHING = frozenset(["", "-", "--", "---", "–", "—", "−", "‒"])  # Each means an empty cell.
# A spreadsheet's error value in any of its languages, such as #DIV/0!, #NV or Err:502.
_ERROR = r"#(?:[A-ZÉÜÄÖÁ/0.]{2,12}[!?]|N/A|NV|N/D|#+)|Err:[0-9]{3}"
# Signs, and abbreviations such as n/a, n.d. or k.A.
_NO_FIGURE = r"(?i)[?/*.…]+|(?:n[./ ]+[a-z]|n[ad]|k\.? ?a|s[./][od]|н/д)\.?"


def flag(cell: Cell) -> bool:
    """Return whether a cell says yes. Refuse one that says neither yes nor no."""
    return parse_yes_no(text_of(cell))


def date(cell: Cell, orders: list[str] | None = None, epoch: int | None = None) -> Date:
    """Return a cell's date. `orders` and `epoch` settle day and month, and day numbers."""
    if isinstance(cell, Date):
        return cell
    return parse_date_or_day_number(text_of(cell), orders, epoch)


def is_error(cell: Cell) -> bool:
    """Return whether a cell is a spreadsheet's error, or a formula with no stored value."""
    if isinstance(cell, str):
        return cell.startswith(("#", "Err:")) and bool(re.fullmatch(_ERROR, cell))
    return isinstance(cell, Broken)


def is_rule(text: str) -> bool:
    """Return whether a text is a line drawn with characters, such as '-----'."""
    return len(text) > 2 and not text.strip("-=_:+─—| ")


def is_commented_out(filled: list[str]) -> bool:
    """Return whether a row, given as its filled cells, starts with '# '. '#3' may be a name."""
    first = filled[0]
    return first.startswith("# ") or (first.startswith("#") and len(filled) == 1)


def stands_for_no_figure(text: str) -> bool:
    """Return whether a text is a dash, or says in a usual way that there is no figure."""
    if text in NOTHING or re.fullmatch(_NO_FIGURE, text):
        return True
    words = words_of(text)
    is_number_of = text.casefold().startswith(("no.", "no of"))
    return bool(words) and speaks_of(words[0], "absent") and not is_number_of
