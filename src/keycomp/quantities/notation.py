"""Reading a number, with its uncertainty and unit if it has them, and finding its decimal mark.

Figures stay `Decimal`, so that 0.10 keeps its last digit and a change of prefix is exact.
"""

import math
import re
from dataclasses import dataclass, replace
from decimal import Context, Decimal

from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.quantities.text import MOST_QUOTED

DECIMAL_MARKS = {"point": ".", "comma": ","}
# What `marks_in` reports for 1.234 and 1,234, whose marks could also group thousands.
DOUBTFUL_POINT = "?."
DOUBTFUL_COMMA = "?,"

# Squares and products of figures inside this range stay inside a double's.
_LARGEST_EXPONENT = 100
_LONGEST_NUMBER = 200  # Characters. It bounds the time that the patterns below can take.

_SUPERSCRIPT_RUN = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻]+")
_FROM_SUPERSCRIPT = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
_TO_ASCII = str.maketrans(
    {**dict.fromkeys("−–‐‑‒﹣", "-"), "’": "'", "\u200b": "", "\u2060": "", "\ufeff": ""}
)
_TO_ASCII |= {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}  # Full-width forms.
_TYPED_PLUS_MINUS = re.compile(r"\+ ?/? ?-")

_PLAIN_NUMBER = re.compile(r"[+-]?[0-9]{1,30}(\.[0-9]{1,30})?")
# Their marks are checked later. A space groups digits, unless it leads to a unit such as 1/s.
_DIGITS = r"(?:[0-9]|[.,][0-9])(?:[0-9.,']|\ (?=[0-9])(?!1/[^\W\d_]))*"
_POWER = r"(?:\s?[eE]\s?[+-]?|\s?[×xX*·⋅]\s?10\s?(?:(?:\^|\*\*)\s?[+-]?|[+-]))[0-9]{1,4}"
_BEFORE_EXPONENT = re.compile(r"^(?:[eE]|.10(?:\^|\*\*)?)")  # The 'e' or the '×10^' of a power.
_QUANTITY = re.compile(
    rf"""(?P<bound>(?:<=|[<≤])\ ?)?
    (?P<open>\(\ ?)?                                        # As in (1.9 ± 0.4)e-4.
    (?P<sign>[+-]\ ?)? (?P<value>{_DIGITS}) (?P<value_power>{_POWER})?
    (?: \ ?(?P<before_u>±|\()\ ? (?P<u>{_DIGITS}) (?P<u_power>{_POWER})?
        (?P<percent>\ ?%(?=\ ?\)))? )?                      # As in 50.3(0.2 %).
    (?P<close>\ ?\))?
    (?P<common_power>{_POWER})?
    \ ?(?P<unit>(?:[^\W\d_]|[%‰°]|1/)[^±]*)?""",
    re.VERBOSE,
)
# '50.3 ± 0.3 ± 0.4' and '50.3(3)(4)', perhaps with each uncertainty named: '± 0.3 (stat)'.
_UNCERTAINTY = rf"\ ?±\ ?{_DIGITS}|\ ?\({_DIGITS}\)"
_ITS_NAME = r"(?:\ ?(?:\([^\W\d][\w.]*\)|_?(?:stat|syst?)\.?))?"
_TWO_UNCERTAINTIES = re.compile(
    rf"""(?P<value>[^±]+?)
    (?P<first>{_UNCERTAINTY}){_ITS_NAME} (?P<second>{_UNCERTAINTY}){_ITS_NAME}
    (?P<end>[^±]*)""",
    re.VERBOSE,
)

# The digits before and after the decimal mark. They are grouped in threes, or not at all.
_WHOLE_PART = {
    ".": re.compile(r"[0-9]*|[1-9][0-9]{0,2}([ ',][0-9]{3})+"),
    ",": re.compile(r"[0-9]*|[1-9][0-9]{0,2}([ '.][0-9]{3})+"),
}
_FRACTION = re.compile(r"[0-9]*|([0-9]{3} )+[0-9]{1,4}")
_GROUPED_IN_THREES = re.compile(r"[0-9]{1,3}([.,][0-9]{3})+")
_COULD_BE_GROUPED = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_SURELY_POINT = re.compile(r"-?(?:[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,})|(?:0|[0-9]{4,})\.[0-9]+)")


@dataclass(frozen=True, slots=True)
class Quantity:
    """A value as written. `u` is None where no uncertainty was stated: none is invented."""

    value: Decimal
    u: Decimal | None = None
    unit: str | None = None
    is_upper_limit: bool = False  # Whether the value is only an upper limit.

    def __str__(self) -> str:
        """Return the concise notation, as in '5980.8(64) kBq': u counts in the last decimal."""
        if self.u is None:
            text = f"{self.value:f}"
        else:
            decimals = max(0, -last_place(self.value), -last_place(self.u))
            text = f"{self.value:.{decimals}f}({self.u.scaleb(decimals):.0f})"
        if self.is_upper_limit:
            text = f"< {text}"
        return f"{text} {self.unit}" if self.unit else text

    @property
    def with_own_digits(self) -> str:
        """The quantity as text in which the value has just the digits that were written.

        Usually that is '50.3(2) g'. But a u that came from a percentage has more decimals than the
        value, which the brackets would pad with zeros. It is then given apart: '50.3 g, u = 0.1006
        g'.
        """
        last_place_written = min(0, last_place(self.value))
        if self.u is None or last_place(self.u) >= last_place_written:
            return str(self)
        u = Context(prec=4).plus(self.u).normalize()  # To four significant digits at most.
        return f"{Quantity(self.value, unit=self.unit)}, u = {Quantity(u, unit=self.unit)}"


# Figures


class _FloatWithDigits(float):
    """A float that keeps the digits which it cannot hold, for display. Arithmetic drops them."""

    figure: Decimal


def exact(figure: Decimal) -> float:
    """Return the nearest float, from which `as_figure` gives all the digits back.

    A value with more than about 16 digits can so be computed with as a float, and yet be shown in
    full.
    """
    number = float(figure)
    if as_figure(number) == figure:
        return number
    with_digits = _FloatWithDigits(number)
    with_digits.figure = figure
    return with_digits


def as_figure(number: float | Decimal) -> Decimal:
    """Return the shortest decimal that gives a float back, which is what its author typed."""
    if isinstance(number, _FloatWithDigits):
        return number.figure  # `exact` kept these digits, which are more than a float holds.
    if isinstance(number, Decimal | int):
        return Decimal(number)
    # repr writes 5 as '5.0', which would claim a decimal that nobody typed.
    return Decimal(repr(float(number)).removesuffix(".0"))


def last_place(figure: Decimal) -> int:
    """Return the power of ten of the last written digit: -2 for 0.10."""
    return int(figure.as_tuple().exponent)


def in_range(figure: Decimal) -> Decimal:
    """Return the figure itself. Refuse one that is too large or too small to compute with."""
    if not figure.is_finite():
        raise InputError.of(Kind.INVALID, f"{figure} is not a number.", "Give a finite value.")
    if abs(figure.adjusted()) > _LARGEST_EXPONENT:
        cause = f"{figure:.3e} is outside the range 1e-100 to 1e100."
        raise InputError.of(Kind.INVALID, cause, "Change the unit.")
    return figure


# Parsing


def plain_signs(text: str) -> str:
    """Return the text with one kind of space, minus and plus-minus, and with '^-4' for '⁻⁴'."""
    if not text.isascii():
        text = _SUPERSCRIPT_RUN.sub(lambda run: "^" + run[0].translate(_FROM_SUPERSCRIPT), text)
        text = text.translate(_TO_ASCII)
    return " ".join(_TYPED_PLUS_MINUS.sub("±", text).split())


def split_two_uncertainties(text: str) -> list[str]:
    """Split a value with two uncertainties into two texts that can be parsed as usual.

    '5 ± 3 ± 4 g' gives ['5 ± 3 g', '5 ± 4 g']. Any text without exactly two gives an empty list.
    """
    text = plain_signs(text)
    could_have_two = text.count("±") + text.count("(") >= 2
    # The pattern is slow, so it is not tried on long texts or on those that cannot match.
    if len(text) >= _LONGEST_NUMBER or not could_have_two:
        return []
    match = _TWO_UNCERTAINTIES.fullmatch(text)
    if not match:
        return []
    return [match["value"] + u + match["end"] for u in match.group("first", "second")]


def parse_quantity(text: str, mark: str = ".") -> Quantity:
    """Parse '5980.8(64) kBq', '16 266 ± 51', '6.5 × 10-4' or '< 1'. `mark` is the decimal mark.

    Two uncertainties of one value are combined in quadrature.
    """
    if mark == "." and _PLAIN_NUMBER.fullmatch(text):  # A quick way for the usual case.
        return Quantity(Decimal(text))
    if parts := split_two_uncertainties(text):
        first, second = (parse_quantity(part, mark) for part in parts)
        return replace(first, u=as_figure(math.hypot(first.u or 0, second.u or 0)))
    match = _QUANTITY.fullmatch(plain_signs(text)) if len(text) < _LONGEST_NUMBER else None
    if not match or not _has_balanced_brackets(match):
        raise InputError.of(
            Kind.INVALID,
            f"'{text[:MOST_QUOTED]}' is not a number.",
            "Write it like 16250, 6.5e-4 or 16250(40).",
        )
    value = _parse_digits(match["value"], mark).scaleb(_exponent(match["value_power"]))
    u = None if match["u"] is None else _parse_uncertainty(text, match, value, mark)
    if match["sign"] and match["sign"].startswith("-"):
        value = value.copy_negate()
    # A power of ten after both numbers applies to both, as in (1.9 ± 0.4)e-4.
    exponent = _exponent(match["common_power"])
    return Quantity(
        value=in_range(value.scaleb(exponent)),
        u=None if u is None else in_range(u.scaleb(exponent)),
        unit=match["unit"],
        is_upper_limit=bool(match["bound"]),
    )


def _has_balanced_brackets(match: re.Match[str]) -> bool:
    """Return whether a matched quantity has no bracket, or one that is both opened and closed.

    The one closing bracket may belong to '(1.9 ± 0.4)' or to '1.9(4)', but not to both.
    """
    opens_before_value = bool(match["open"])
    opens_before_u = match["before_u"] == "("
    if match["close"]:
        return opens_before_value != opens_before_u
    return not opens_before_value and not opens_before_u


def _parse_uncertainty(text: str, match: re.Match[str], value: Decimal, mark: str) -> Decimal:
    """Return the absolute u of a matched quantity, before any power of ten common to both.

    `match` holds the parts of `text`, and `mark` is the decimal mark. '50.3(2)', '50.3(0.2)' and
    '50.3 ± 0.2' all give 0.2, and '50(1 %)' gives 0.5.
    """
    u = _parse_digits(match["u"], mark).scaleb(_exponent(match["u_power"]))
    if match["percent"]:
        return value * u / 100
    if match["before_u"] == "(" and not match["u_power"]:
        # GUM 7.2.2: bare digits count in the value's last place; with a mark they stand as written.
        if mark in match["u"]:
            return u.scaleb(_exponent(match["value_power"]))
        return u.scaleb(last_place(value))
    # In '1.9 ± 0.4e-4' the power may be meant for both, unless the value's digits show otherwise.
    only_u_has_power = match["u_power"] and not match["value_power"]
    if only_u_has_power and not _is_written_to_place_of(value, u):
        raise InputError.of(
            Kind.AMBIGUOUS,
            f"in '{text}' the power of ten could belong to both numbers or to the second alone.",
            "Write it like (1.9 ± 0.4)e-4.",
        )
    return u


def _is_written_to_place_of(value: Decimal, u: Decimal) -> bool:
    """Return whether the value reaches the first digit of its uncertainty, as 1.00020 ± 3e-5."""
    return last_place(value) <= u.adjusted() and last_place(u) <= 0


def _parse_digits(digits: str, mark: str) -> Decimal:
    """Return the figure for digits with this decimal mark: 1234.5 for '1 234,5' and a comma.

    Separators that do not make groups of three are refused, since one may be meant as a decimal
    mark.
    """
    whole, _, fraction = digits.partition(mark)
    if not (_WHOLE_PART[mark].fullmatch(whole) and _FRACTION.fullmatch(fraction)):
        name = "comma" if mark == "," else "point"
        raise InputError.of(
            Kind.INVALID,
            f"'{digits}' is not a number with a decimal {name}.",
            "Use one decimal mark throughout, and group digits in threes or not at all.",
        )
    whole = "".join(filter(str.isdigit, whole)) or "0"
    return Decimal(f"{whole}.{fraction.replace(' ', '')}")


def _exponent(power: str | None) -> int:
    """Return -4 for 'e-4' or '× 10^-4', and 0 if there is no power of ten."""
    if not power:
        return 0
    return int(_BEFORE_EXPONENT.sub("", power.replace(" ", "")))


# The decimal mark


def marks_in(cell: object) -> frozenset[str]:
    """Return what a cell shows of its decimal mark: nothing, unless it is text with a mark.

    "." or "," means that this mark is surely decimal. `DOUBTFUL_POINT` or `DOUBTFUL_COMMA` means
    that the mark could also group thousands, as in 1,234.
    """
    if not isinstance(cell, str) or len(cell) > _LONGEST_NUMBER:
        return frozenset()
    if "." not in cell and "," not in cell:
        return frozenset()
    if _SURELY_POINT.fullmatch(cell):  # By far the most usual case, so it is tested first.
        return frozenset(".")
    return frozenset(_marks_in_quantity(cell))


def _marks_in_quantity(text: str) -> set[str]:
    """Return what the value and the uncertainties in a text show of their decimal marks.

    This is evidence for which mark a table uses. '1,5 ± 0,2' gives {","}, and a text that is not a
    number gives nothing. A mark that could also group thousands is reported as doubtful.
    """
    if parts := split_two_uncertainties(text):
        first, second = parts
        return _marks_in_quantity(first) | _marks_in_quantity(second)
    match = _QUANTITY.fullmatch(plain_signs(text))
    if not match:
        return set()
    has_power = bool(match["value_power"] or match["common_power"])
    marks = (
        _mark_of(digits, has_power=has_power) for digits in match.group("value", "u") if digits
    )
    return {mark for mark in marks if mark}


def _mark_of(digits: str, *, has_power: bool) -> str | None:
    """Return the decimal mark that these digits show, if any.

    '1,5' and '1.234,5' show a comma, and '1,234,567' shows a point. '1,234' could be read either
    way, and gives `DOUBTFUL_COMMA`. `has_power` says that a power of ten follows the digits.
    """
    marks = [character for character in digits if character in ".,"]
    if not marks:
        return None
    last = marks[-1]
    is_one_mark_repeated = len(marks) > 1 and len(set(marks)) == 1
    if is_one_mark_repeated:
        # A repeated mark can only group thousands, so the other one is the decimal mark.
        other = "." if last == "," else ","
        return other if _GROUPED_IN_THREES.fullmatch(digits) else None
    # Nobody groups the thousands of a number that has a power of ten.
    if _COULD_BE_GROUPED.fullmatch(digits) and not has_power:
        return DOUBTFUL_COMMA if last == "," else DOUBTFUL_POINT
    return last


def parse_alone(text: str, mark: str | None = None) -> Quantity:
    """Parse a number that has no table around it. `mark` is its author's usual decimal mark.

    With no other cells to show the decimal mark, the text itself decides where it can, as '1,5'
    does. '1,234' and '1.234' cannot. They are read as decimals if that is the usual mark, by
    default the point, and are otherwise refused.
    """
    marks = marks_in(text)
    for sure_mark in (",", "."):
        if sure_mark in marks:
            return parse_quantity(text, sure_mark)
    unusual_mark = DOUBTFUL_POINT if mark == "," else DOUBTFUL_COMMA
    if unusual_mark in marks:
        raise InputError.of(
            Kind.AMBIGUOUS,
            f"'{text}' is ambiguous: its mark could be decimal or could group thousands.",
            "Write it without groups, or with one more decimal.",
        )
    return parse_quantity(text, mark or ".")
