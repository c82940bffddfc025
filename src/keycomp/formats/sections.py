"""Typed access to a table of settings. Unknown keys are faults, and all faults are gathered."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Iterable, Iterator, Mapping
from decimal import Decimal
from typing import TypeVar

from keycomp.errors import Fault, InputError, suggestion
from keycomp.formats.sheets.grid import text_of
from keycomp.formats.tables import cells
from keycomp.formats.tables.marks import parse_alone
from keycomp.model.submissions import Origin
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity, as_figure, in_range
from keycomp.quantities.units import standard_spelling

T = TypeVar("T")
Parser = Callable[[object], T]


class Located(dict[str, object]):
    """Settings that know their own place, as a row of a sheet does."""

    def __init__(self, place: str) -> None:
        super().__init__()
        self.place = place


class Section:
    def __init__(self, content: Mapping[str, object], place: str, faults: list[Fault]) -> None:
        self.content, self.faults = content, faults
        self.place = content.place if isinstance(content, Located) else place
        self.origin = Origin(self.place)

    def fault(self, key: str, message: str) -> None:
        self.faults.append(Fault(message, f"{self.place}, key '{key}'"))

    def allow(self, keys: Iterable[str]) -> Section:
        known = list(keys)
        for key in self.content:
            if key not in known:
                self.fault(key, f"there is no such key here. {suggestion(key, known)}")
        return self

    def get(self, key: str, parser: Parser[T]) -> T | None:
        if key not in self.content:
            return None
        try:
            return parser(self.content[key])
        except InputError as error:
            self.fault(key, str(error))
            return None

    def need(self, key: str, parser: Parser[T]) -> T | None:
        if key not in self.content:
            self.fault(key, "it is missing. Add it.")
        return self.get(key, parser)

    def section(self, key: str, label: str | None = None) -> Section:
        row = self.content.get(key)
        content = row if isinstance(row, Located) else self.get(key, mapping(lambda v: v)) or {}
        return Section(content, f"{self.place}, {label or f'[{key}]'}", self.faults)

    def sections(self, key: str) -> Iterator[Section]:
        items = self.content.get(key, [])
        if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
            self.fault(key, f"it must be a list of tables. Head each one [[{key}]].")
            return
        for number, item in enumerate(items, 1):
            yield Section(item, f"{self.place}, [[{key}]] {number}", self.faults)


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


def date(value: object) -> Date:
    if isinstance(value, datetime.date):
        if not 1800 <= value.year < 2200:
            raise _wrong(value, "a date between 1800 and 2199")
        return Date.of(value)
    return cells.date(text(value))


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
