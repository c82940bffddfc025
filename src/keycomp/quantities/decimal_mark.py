"""Deciding whether a comma or a point is the decimal mark of a number."""

import re

from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.quantities.notation import Quantity, decimal_marks, parse_quantity

DECIMAL_MARKS = {"point": ".", "comma": ","}

_SURELY_POINT = re.compile(r"-?(?:[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,})|(?:0|[0-9]{4,})\.[0-9]+)")
_LONGEST_NUMBER = 200


def marks_in(cell: object) -> frozenset[str]:
    """Return what a cell shows of its decimal mark: nothing, unless it is text with a mark.

    "." or "," means that this mark is surely decimal. "?." or "?," means that the mark could
    also group thousands, as in 1,234.
    """
    if not isinstance(cell, str) or len(cell) > _LONGEST_NUMBER:
        return frozenset()
    if "." not in cell and "," not in cell:
        return frozenset()
    if _SURELY_POINT.fullmatch(cell):  # By far the most usual case, so it is tested first.
        return frozenset(".")
    return frozenset(decimal_marks(cell))


def parse_alone(text: str, mark: str | None = None) -> Quantity:
    """Parse a number that has no table around it. `mark` is its author's usual decimal mark."""
    marks = marks_in(text)
    if sure := marks & {".", ","}:
        return parse_quantity(text, min(sure))
    if ("?," in marks and mark != ",") or ("?." in marks and mark == ","):
        raise InputError.of(
            Kind.AMBIGUOUS,
            f"'{text}' is ambiguous: its mark could be decimal or could group thousands.",
            "Write it without groups, or with one more decimal.",
        )
    return parse_quantity(text, mark or ".")
