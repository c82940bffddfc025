"""Parsers for a value that stands alone: a setting, an option or a field of a form.

Each takes whatever a TOML file, a cell, a field or a Python caller may give, and returns the
value or raises an `InputError` without a place. The caller knows the place, and adds it.
"""

import codecs
import datetime
import numbers
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from typing import TypeVar

from keycomp.english import suggestion
from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.quantities import units
from keycomp.quantities.dates import Date, parse_date_or_day_number
from keycomp.quantities.notation import Quantity, as_figure, in_range, parse_alone
from keycomp.quantities.text import parse_yes_no, tidy_text

T = TypeVar("T")
Parser = Callable[[object], T]

_FIRST_YEAR, _LAST_YEAR = 1800, 2199
_MOST_DIGITS = 100  # int() raises an error for very long text.


def does_not_fit(value: object, wanted: str) -> InputError:
    """Return the error for a value of the wrong sort. `wanted` follows "Give"."""
    shown = "a table or a list" if isinstance(value, dict | list) else f"'{value}'"
    return InputError.of(Kind.INVALID, f"{shown} does not fit here.", f"Give {wanted}.")


def text(value: object) -> str:
    """Parse text that is not empty. TOML reads 2019 as a number, so that is taken as text too."""
    is_textual = isinstance(value, str | int | datetime.date) and not isinstance(value, bool)
    if not is_textual or not str(value).strip():
        raise does_not_fit(value, "text in quotation marks")
    return str(value).strip()


def name(value: object) -> str:
    """Parse text that must equal a cell of a table, and so is tidied as cells are."""
    return tidy_text(text(value))


def flag(value: object) -> bool:
    """Parse true or false, or a word for yes or no."""
    if isinstance(value, bool):
        return value
    if not isinstance(value, str | int):
        raise does_not_fit(value, "true or false")
    return parse_yes_no(tidy_text(str(value)))


def whole(low: int, high: int | None = None) -> Parser[int]:
    """Return a parser for a whole number from `low` to `high`. None means no upper limit."""
    wanted = f"a whole number from {low}" + ("" if high is None else f" to {high}")

    def parse(value: object) -> int:
        """Return the value as an integer. Refuse it unless it is whole and within the limits."""
        found = _as_integer(value)
        if found is None or found < low or (high is not None and found > high):
            raise does_not_fit(value, wanted)
        return found

    return parse


def _as_integer(value: object) -> int | None:
    """Return the integer that a number or its digits stand for, or None if there is none.

    "12" and 12.0 both give 12. True gives None, although Python counts it as an int.
    """
    if isinstance(value, str):
        written = value.replace("−", "-")  # The typographic minus sign.
        digits = written.removeprefix("-")
        is_integer = digits.isascii() and digits.isdigit() and len(digits) < _MOST_DIGITS
        return int(written) if is_integer else None
    if isinstance(value, float):
        return int(value) if value.is_integer() else None
    return value if isinstance(value, int) and not isinstance(value, bool) else None


year = whole(_FIRST_YEAR, _LAST_YEAR)


def quantity(value: object) -> Quantity:
    """Parse a number, perhaps with its uncertainty and its unit, such as "7062(9) kBq".

    The unit is given its standard spelling. An upper limit, such as "<5", is refused.
    """
    if isinstance(value, str):
        found = parse_alone(value.strip())
        if not found.is_upper_limit:
            unit = units.standard_spelling(found.unit) if found.unit else found.unit
            return Quantity(found.value, found.u, unit)
    elif isinstance(value, Quantity):  # One public function may pass its options on to another.
        return value
    elif isinstance(value, int | float | Decimal) and not isinstance(value, bool):
        return Quantity(in_range(as_figure(value)))
    # Any other kind of real number, such as a Fraction or one of NumPy's.
    elif isinstance(value, numbers.Real) and not isinstance(value, bool):
        return quantity(float(value))
    raise does_not_fit(value, "a number")


def number(value: object) -> Decimal:
    """Parse a number that has no uncertainty and no unit."""
    found = quantity(value)
    if found.u is not None or found.unit:
        raise does_not_fit(value, "a plain number")
    return found.value


def coverage_factor(value: object, *, is_chosen: bool = False) -> float:
    """Parse a coverage factor k: one that was reported, or one that `is_chosen` for the output."""
    from keycomp.quantities.uncertainties import check_coverage_factor

    k = value if isinstance(value, float) else float(number(value))
    check_coverage_factor(k, is_chosen=is_chosen)
    return k


def uncertainty(value: object) -> Quantity:
    """Parse an absolute or a relative uncertainty, and return it as a standard one.

    It is a standard one already, unless it states a coverage factor, as in "0.6 mg (k = 2)".
    """
    from keycomp.quantities.uncertainties import split_coverage_factor

    figures, k = split_coverage_factor(value) if isinstance(value, str) else (value, None)
    found = quantity(figures)
    has_own_uncertainty = found.u is not None  # As in "12(3)", which is a result.
    if has_own_uncertainty or found.value < 0:
        raise does_not_fit(value, 'a standard uncertainty, such as "0.3 %" or "12 kBq"')
    return Quantity(found.value / k, unit=found.unit) if k else found


def check_half_life(found: Quantity) -> Quantity:
    """Return the quantity if it is a positive time with its unit, and otherwise refuse it."""
    is_time = units.factor(found.unit, "d") is not None  # Its unit converts to days.
    if not is_time or found.value <= 0 or found.is_upper_limit:
        raise InputError.of(
            Kind.INVALID,
            f"'{found}' is not a half-life.",
            "Give a time with its unit: 70.78(10) d.",
        )
    return found


def half_life(value: object) -> Quantity:
    """Parse a half-life, such as "70.78(10) d"."""
    return check_half_life(quantity(value))


def date(value: object, order: str | None = None) -> Date:
    """Parse a date or a year. `order`, such as "dmy", settles a date like 01/02/2024."""
    if isinstance(value, datetime.date):
        if not _FIRST_YEAR <= value.year <= _LAST_YEAR:
            raise does_not_fit(value, f"a date between {_FIRST_YEAR} and {_LAST_YEAR}")
        return Date.of(value)
    return parse_date_or_day_number(name(value), [order] if order else None)


def encoding(value: object) -> str:
    """Parse the name of a text encoding that Python knows."""
    found = text(value)
    try:
        # Encode a sample, since the lookup alone would pass codecs such as hex, which are not
        # encodings of text.
        "a".encode(codecs.lookup(found).name)
    except (LookupError, ValueError):
        cause = f"there is no encoding '{found}'."
        raise InputError.of(Kind.UNKNOWN, cause, "Use one like utf-8 or cp1250.") from None
    return found


def one_of(known: Iterable[str], what: str = "") -> Parser[str]:
    """Return a parser for one of these words, in any case. `what` names them, as in "method"."""
    words = tuple(known)

    def parse(value: object) -> str:
        """Return the word in lower case. An unknown one is refused, with a suggestion."""
        word = text(value).casefold()
        if word not in words:
            cause = f"there is no {what} '{value}'." if what else f"'{value}' is not known."
            raise InputError.of(Kind.UNKNOWN, cause, suggestion(word, words))
        return word

    return parse


def several(parser: Parser[T]) -> Parser[tuple[T, ...]]:
    """Return a parser for a list of values. A single value counts as a list of one."""

    def parse(value: object) -> tuple[T, ...]:
        items = value if isinstance(value, list | tuple | set) else [value]
        return tuple(map(parser, items))

    return parse


def mapping(parser: Parser[T]) -> Parser[dict[str, T]]:
    """Return a parser for a table that gives a value to each of some names."""

    def parse(value: object) -> dict[str, T]:
        if not isinstance(value, Mapping):
            raise does_not_fit(value, "a table: { name = value }")
        return {name(key): parser(item) for key, item in value.items()}

    return parse
