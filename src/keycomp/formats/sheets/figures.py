"""Telling a cell that holds a figure from one that holds words, before its column is known."""

import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from keycomp.errors import InputError
from keycomp.formats.sheets.grid import Cell
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity, marks_in, parse_quantity, plain_signs

_LONGEST_FIGURE = 80  # Characters.
_BARE_NUMBER = re.compile(r"-?[0-9]+(?:[.,][0-9]+)?")
_STARTS_AS_FIGURE = re.compile(r"[-+−–±<≤(\[*†‡ ]*[.,]?\d")
# Such marks refer to footnotes. Plain letters and digits count only before a bracket.
_SIGNS = r"[*∗＊†‡§¶]+\)?|\([*†‡]+\)"
_RAISED_DIGITS = "[⁰¹²³⁴-⁹]+[⁾)]?"
_MARKED_FIGURE = (
    rf"(?P<mark>{_SIGNS}) ?(?P<figure>.*[0-9].*)",
    rf"(?P<figure>.*[0-9)%]) ?(?P<mark>{_SIGNS}|[(\[][a-f][)\]]|[a-f]\)|⁽?[ᵃᵇᶜᵈᵉ][⁾)]?"
    r"|\(?excl\w*\.?\)?|\(?[?!]\)?)",
    rf"(?P<figure>[-+−]?[0-9]+[.,][0-9]+) ?(?P<mark>⁽?{_RAISED_DIGITS})",
    r"(?P<mark>[(\[])(?P<figure>[-+−]?[0-9][^()]*(?:\([0-9.,]+\))?)[)\]]",
)
_SYMBOL_BEFORE_RESULT = r"^[^\W\d]\w{0,3} ?= ?(?=.*(?:±|\+/-))"  # As in 'V = (20.1 ± 0.2) mL'.
IN_BRACKETS = "()"  # Stands for the mark of a figure that is in brackets.


class Figure(NamedTuple):
    """A cell's number, precise enough to recompute one cell from others."""

    value: float
    step: float  # What its last written digit is worth.
    u: float | None = None  # As written in the same cell.
    unit: str | None = None


def without_mark(text: str) -> tuple[str, str]:
    """Return a figure's text and its footnote mark, if it has one: '10.4' and '*' for '10.4*'."""
    text = re.sub(_SYMBOL_BEFORE_RESULT, "", text) if "=" in text else text
    is_bare = text[:1].isdecimal() and text[-1:].isdecimal()
    if not is_bare and re.search("[0-9]", text) and len(text) <= _LONGEST_FIGURE:
        for pattern in _MARKED_FIGURE:
            if match := re.fullmatch(pattern, text):
                is_bracketed = match["mark"] in ("(", "[")
                return match["figure"].strip(), IN_BRACKETS if is_bracketed else match["mark"]
    return text, ""


def is_figure_text(text: str) -> bool:
    """Return whether a text is a number, perhaps with its uncertainty, a unit or a mark."""
    return bool(_BARE_NUMBER.fullmatch(text)) or _quantity_in(text, ".") is not None


def figure_of(cell: Cell, decimal_mark: str = ".") -> Figure | None:
    """Return the number in a cell, or None if it has none.

    `decimal_mark` is used where the cell does not show its own, as in '1,234'.
    """
    if isinstance(cell, Decimal):
        cell = Quantity(cell)
    quantity = _quantity_in(cell, decimal_mark) if isinstance(cell, str) else cell
    if not isinstance(quantity, Quantity) or not quantity.value.is_finite():
        return None
    exponent = int(quantity.value.as_tuple().exponent)
    if abs(quantity.value.adjusted()) > 100 or exponent < -300:  # It would overflow in a square.
        return None
    u = None if quantity.u is None else float(quantity.u)
    return Figure(float(quantity.value), 10.0**exponent, u, quantity.unit)


@lru_cache(maxsize=16384)
def _quantity_in(text: str, decimal_mark: str) -> Quantity | None:
    """Parse a text leniently. Return None for words that only begin with a digit, such as '4P'."""
    if len(text) > _LONGEST_FIGURE:
        return None
    text, _ = without_mark(text)
    if not _STARTS_AS_FIGURE.match(text.replace("+/-", "±", 1)):
        return None
    text = plain_signs(text).removeprefix("±").strip()
    sure_marks = marks_in(text) & {".", ","}
    try:
        quantity = parse_quantity(text, min(sure_marks, default=decimal_mark))
    except InputError:
        return None
    if quantity.unit is None or units.looks_like_unit(quantity.unit):
        return quantity
    # A word may be a unit that keycomp does not know, as in '12 counts'.
    is_lower_case_word = quantity.unit.isalpha() and quantity.unit.islower()
    return quantity if is_lower_case_word and f" {quantity.unit}" in text else None
