"""The types that a setting can have. Each front end decides from a type how to ask for it."""

from __future__ import annotations

import datetime
import numbers
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum, auto
from pathlib import Path
from typing import Any

from keycomp.quantities.notation import Quantity
from keycomp.specs import values


class Shape(Enum):
    """What a value looks like, as far as a flag, a field or a cell needs to know."""

    TEXT = auto()
    FLAG = auto()
    WHOLE = auto()
    NUMBER = auto()
    QUANTITY = auto()  # It is stored as it was typed, so that its digits and its unit stay.
    DATE = auto()
    PATH = auto()
    TABLE_NAME = auto()  # The name of a table's file, or of its sheet in a workbook.
    LIST = auto()  # Short items, which fit on one line.
    LINES = auto()  # Longer items, one to a line.
    PARAGRAPHS = auto()
    BY_NAME = auto()  # A value for each of some names.


@dataclass(frozen=True, eq=False, repr=False)
class ValueType:
    """How a setting's value is read and checked."""

    shape: Shape
    parse: values.Parser[Any]
    # What a Python caller may pass. `parse` also takes text, as a file or a field gives it, but
    # from Python birge="no" is more likely a mistake than a wish.
    python_types: tuple[type, ...]
    python_name: str  # Those types, as a docstring gives them.
    metavar: str  # What stands for the value in the command line's help.
    choices: tuple[str, ...] = ()
    item: ValueType | None = None  # The type of the items of a list, or of the values by name.


_REAL = (numbers.Real, Decimal)

TEXT = ValueType(Shape.TEXT, values.text, (str, int), "str", "TEXT")
NAME = ValueType(Shape.TEXT, values.name, (str, int), "str", "NAME")
TABLE_NAME = ValueType(Shape.TABLE_NAME, values.text, (str,), "str", "TABLE")
FLAG = ValueType(Shape.FLAG, values.flag, (int,), "bool", "")
NUMBER = ValueType(Shape.NUMBER, values.number, _REAL, "float", "X")
COVERAGE_FACTOR = ValueType(Shape.NUMBER, values.coverage_factor, _REAL, "float", "K")
YEAR = ValueType(Shape.WHOLE, values.year, (int,), "int", "YEAR")
DATE = ValueType(Shape.DATE, values.date, (str, int, datetime.date), "str, int or date", "DATE")


def written_quantity(parse: values.Parser[Any], metavar: str) -> ValueType:
    """Return the type of a number that is written with its unit, and perhaps its uncertainty."""
    return ValueType(Shape.QUANTITY, parse, (str, Quantity, *_REAL), "str or float", metavar)


QUANTITY = written_quantity(values.quantity, "V")
UNCERTAINTY = written_quantity(values.uncertainty, "U")
HALF_LIFE = written_quantity(values.half_life, "T")


def _path(value: object) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise values.does_not_fit(value, "a path")
    return Path(value)


PATH = ValueType(Shape.PATH, _path, (str, os.PathLike), "path", "PATH")


def whole(low: int, high: int | None = None) -> ValueType:
    """Return the type of a whole number from `low` to `high`. None means no upper limit."""
    return ValueType(Shape.WHOLE, values.whole(low, high), (int, float), "int", "N")


def choice(words: Iterable[str], what: str = "") -> ValueType:
    """Return the type of one word out of several. `what` names them in a refusal."""
    choices = tuple(map(str, words))
    parse = values.one_of(choices, what)
    return ValueType(Shape.TEXT, parse, (str,), "str", "|".join(choices), choices)


def list_of(item: ValueType) -> ValueType:
    """Return the type of a list. A single item counts as a list of one."""
    python_types = (list, tuple, set, *item.python_types)
    python_name = f"{item.python_name}, or a list of them"
    parse = values.several(item.parse)
    return ValueType(Shape.LIST, parse, python_types, python_name, item.metavar, item=item)


def lines_of(item: ValueType) -> ValueType:
    """Return the type of a list that may also be given as one text, with a line for each item."""

    def parse(value: object) -> tuple[Any, ...]:
        """Parse a list, or a text with an item on each line. Empty lines are dropped."""
        items = values.text(value).splitlines() if isinstance(value, str) else value
        if isinstance(items, list):
            items = [line for line in items if line]
        return values.several(item.parse)(items)

    return ValueType(Shape.LINES, parse, (str, list, tuple), "list of str", "TEXT", item=item)


def _paragraphs(value: object) -> str:
    return "\n\n".join(values.several(values.text)(value))


PARAGRAPHS = ValueType(Shape.PARAGRAPHS, _paragraphs, (str, list, tuple), "str", "TEXT", item=TEXT)


def by_name(item: ValueType, *, or_single: bool = False) -> ValueType:
    """Return the type of a table that gives a value to each of some names.

    With `or_single`, one value without a name will do. It is then kept under the name None.
    """

    def parse(value: object) -> Mapping[Any, Any]:
        """Parse the values by name, or where that is allowed a single one under the name None."""
        if or_single and not isinstance(value, Mapping):
            return {None: item.parse(value)}
        return values.mapping(item.parse)(value)

    python_types = (Mapping, *item.python_types) if or_single else (Mapping,)
    return ValueType(Shape.BY_NAME, parse, python_types, "dict", f"NAME={item.metavar}", item=item)
