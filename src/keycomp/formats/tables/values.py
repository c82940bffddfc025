"""Parsers for a value that stands alone: a setting, an option or a field of a form."""

import datetime
from collections.abc import Callable, Iterable
from dataclasses import replace
from decimal import Decimal
from typing import TypeVar

from keycomp.errors import InputError, suggestion
from keycomp.formats.read_options import ReadOptions
from keycomp.formats.sheets.grid import text_of
from keycomp.formats.tables import cells
from keycomp.formats.tables.marks import parse_alone
from keycomp.model.comparison import Comparison
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity, as_figure, in_range
from keycomp.quantities.units import standard_spelling

T = TypeVar("T")
Parser = Callable[[object], T]


def _wrong(value: object, wanted: str) -> InputError:
    shown = "a table or a list" if isinstance(value, dict | list) else f"'{value}'"
    return InputError(f"{shown} does not fit here. Give {wanted}.")


def text(value: object) -> str:
    if (
        isinstance(value, bool)
        or not isinstance(value, str | int | datetime.date)
        or not str(value).strip()
    ):
        raise _wrong(value, "text in quotation marks")
    return str(value).strip()


def name(value: object) -> str:
    """Text that must equal a cell of a table."""
    return text_of(text(value))


def flag(value: object) -> bool:
    if not isinstance(value, bool | str | int):
        raise _wrong(value, "true or false")
    return cells.flag(value if isinstance(value, bool) else str(value))


def whole(low: int, high: int) -> Parser[int]:
    def parse(value: object) -> int:
        if isinstance(value, str) and value.isascii() and value.isdigit() and len(value) < 10:
            value = int(value)
        if isinstance(value, bool) or not isinstance(value, int) or not low <= value <= high:
            raise _wrong(value, f"a whole number from {low} to {high}")
        return value

    return parse


year = whole(1800, 2199)


def quantity(value: object) -> Quantity:
    if isinstance(value, str):
        found = parse_alone(value.strip())
        if not found.bound:
            return Quantity(found.value, found.u, found.unit and standard_spelling(found.unit))
    elif isinstance(value, int | float | Decimal) and not isinstance(value, bool):
        return Quantity(in_range(as_figure(value)))
    raise _wrong(value, "a number")


def number(value: object) -> Decimal:
    found = quantity(value)
    if found.u is not None or found.unit:
        raise _wrong(value, "a plain number")
    return found.value


def uncertainty(value: object) -> Quantity:
    found = quantity(value)
    if found.u is not None or found.value < 0:
        raise _wrong(value, 'a standard uncertainty, such as "0.3 %" or "12 kBq"')
    return found


def date(value: object, order: str | None = None) -> Date:
    if isinstance(value, datetime.date):
        if not 1800 <= value.year < 2200:
            raise _wrong(value, "a date between 1800 and 2199")
        return Date.of(value)
    return cells.date(text(value), [order] if order else None)


def one_of(known: Iterable[str]) -> Parser[str]:
    def parse(value: object) -> str:
        word = text(value).casefold()
        if word not in known:
            raise InputError(f"'{value}' is not known. {suggestion(word, known)}")
        return word

    return parse


def several(parser: Parser[T]) -> Parser[tuple[T, ...]]:
    return lambda value: tuple(map(parser, value if isinstance(value, list | tuple) else [value]))


def mapping(parser: Parser[T]) -> Parser[dict[str, T]]:
    def parse(value: object) -> dict[str, T]:
        if not isinstance(value, dict):
            raise _wrong(value, "a table: { name = value }")
        return {name(key): parser(item) for key, item in value.items()}

    return parse


def with_options(comparison: Comparison, options: ReadOptions) -> Comparison:
    """With those options that bear on the evaluation, and not on the cells."""
    u_transfer = None if options.u_transfer is None else uncertainty(options.u_transfer)
    return replace(comparison.circulating(options.drift, u_transfer), accepted=options.accept)
