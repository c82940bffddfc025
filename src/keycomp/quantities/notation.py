"""Reading a number, with its uncertainty and unit if it has them.

Figures stay `Decimal`, so that 0.10 keeps its last digit and a change of prefix is exact.
"""

import math
import re
from dataclasses import dataclass, replace
from decimal import Context, Decimal

from keycomp.errors import InputError
from keycomp.messages import Kind

# Squares and products of figures inside this range stay inside a double's.
LARGEST_EXPONENT = 100

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
_SIGNS = str.maketrans(
    {**dict.fromkeys("−–‐‑‒﹣", "-"), "’": "'", "\u200b": "", "\u2060": "", "\ufeff": ""}
)
_SIGNS |= {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}  # Full-width forms.
_PLAIN = re.compile(r"[+-]?[0-9]{1,30}(\.[0-9]{1,30})?")
_DIGITS = r"(?:[0-9]|[.,][0-9])(?:[0-9.,']|\ (?=[0-9]))*"
_POWER = r"(?:\s?[eE]\s?[+-]?|\s?[×xX*·⋅]\s?10\s?(?:(?:\^|\*\*)\s?[+-]?|[+-]))[0-9]{1,4}"
_QUANTITY = re.compile(
    rf"""(?P<bound>(?:<=|[<≤])\ ?)? (?P<open>\(\ ?)?
    (?P<sign>[+-]\ ?)? (?P<value>{_DIGITS}) (?P<own>{_POWER})?
    (?: \ ?(?P<mark>±|\()\ ? (?P<u>{_DIGITS})
        (?P<u_own>{_POWER})? (?P<percent>\ ?%(?=\ ?\)))? )?
    (?P<close>\ ?\))? (?P<power>{_POWER})?
    \ ?(?P<unit>(?:[^\W\d_]|[%‰°]|1/)[^±]*)?""",
    re.VERBOSE,
)
# '50.3 ± 0.3 ± 0.4' and '50.3(3)(4)', perhaps with each part named: '± 0.3 (stat)'.
_PART = rf"(\ ?±\ ?{_DIGITS}|\ ?\({_DIGITS}\))(?:\ ?(?:\([^\W\d][\w.]*\)|_?(?:stat|syst?)\.?))?"
_TWO_PARTS = re.compile(rf"([^±]+?){_PART}{_PART}([^±]*)")
_COULD_BE_GROUPED = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")


@dataclass(frozen=True, slots=True)
class Quantity:
    """A value as written. `u` is None where no uncertainty was stated: none is invented."""

    value: Decimal
    u: Decimal | None = None
    unit: str | None = None
    bound: bool = False

    def __str__(self) -> str:
        text = f"{self.value:f}" if self.u is None else _concise(self.value, self.u)
        return f"{'< ' if self.bound else ''}{text}{f' {self.unit}' if self.unit else ''}"

    @property
    def with_own_digits(self) -> str:
        """The value as it was written, which a u that came from a percentage would lengthen."""
        if self.u is None or last_place(self.u) >= min(0, last_place(self.value)):
            return str(self)
        u = Context(prec=4).plus(self.u).normalize()
        return f"{Quantity(self.value, None, self.unit)}, u = {Quantity(u, None, self.unit)}"


def _concise(value: Decimal, u: Decimal) -> str:
    decimals = max(0, -last_place(value), -last_place(u))
    return f"{value:.{decimals}f}({u.scaleb(decimals):.0f})"


def last_place(figure: Decimal) -> int:
    """The power of ten of the last written digit."""
    return int(figure.as_tuple().exponent)


def plain_signs(text: str) -> str:
    """One kind of space, minus and plus-minus; superscripts become '^-4'."""
    if not text.isascii():
        text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻]+", lambda m: "^" + m[0].translate(_SUPERSCRIPTS), text)
        text = text.translate(_SIGNS)
    return " ".join(re.sub(r"\+ ?/? ?-", "±", text).split())


def in_two_parts(text: str) -> list[str]:
    """A value with two uncertainties, as the same value with each. Otherwise nothing."""
    text = plain_signs(text)
    match = len(text) < 200 and text.count("±") + text.count("(") > 1 and _TWO_PARTS.fullmatch(text)
    return [match[1] + match[i] + match[4] for i in (2, 3)] if match else []


def decimal_marks(text: str) -> set[str]:
    """The decimal marks that this text proves; '?,' or '?.' for '1,234' and '1.234'."""
    if parts := in_two_parts(text):
        return decimal_marks(parts[0]) | decimal_marks(parts[1])
    marks = set()
    match = _QUANTITY.fullmatch(plain_signs(text))
    for digits in filter(None, match.group("value", "u") if match else ()):
        found = re.findall("[.,]", digits)
        if len(found) > 1 and len(set(found)) == 1:
            if re.fullmatch(r"[0-9]{1,3}([.,][0-9]{3})+", digits):
                marks.add("." if found[0] == "," else ",")
        elif found:
            assert match is not None
            doubtful = _COULD_BE_GROUPED.fullmatch(digits) and not (match["own"] or match["power"])
            marks.add("?" + found[-1] if doubtful else found[-1])
    return marks


def _figure(digits: str, mark: str) -> Decimal:
    whole, _, fraction = digits.partition(mark)
    group = "[ '.]" if mark == "," else "[ ',]"
    if not (
        re.fullmatch(rf"[0-9]*|[1-9][0-9]{{0,2}}({group}[0-9]{{3}})+", whole)
        and re.fullmatch(r"[0-9]*|([0-9]{3} )+[0-9]{1,4}", fraction)
    ):
        name = "comma" if mark == "," else "point"
        raise InputError.of(
            Kind.TODO,
            f"'{digits}' is not a number with a decimal {name}. "
            "Use one decimal mark throughout, and group digits in threes or not at all.",
        )
    return Decimal(f"{re.sub('[^0-9]', '', whole) or 0}.{fraction.replace(' ', '')}")


def _exponent(power: str | None) -> int:
    if not power:
        return 0
    return int(re.sub(r"^(?:[eE]|.10(?:\^|\*\*)?)", "", power.replace(" ", "")))


def _same_places(value: Decimal, u: Decimal) -> bool:
    """Is the value written to the place of its uncertainty, as in 1.00020 ± 3e-5?"""
    return last_place(value) <= u.adjusted() and last_place(u) <= 0


def in_range(figure: Decimal) -> Decimal:
    """The figure itself, unless it is one that cannot be computed with."""
    if not figure.is_finite():
        raise InputError.of(Kind.TODO, f"{figure} is not a number. Give a finite value.")
    if abs(figure.adjusted()) > LARGEST_EXPONENT:
        raise InputError.of(
            Kind.TODO, f"{figure:.3e} is outside the range 1e-100 to 1e100. Change the unit."
        )
    return figure


def parse_quantity(text: str, mark: str = ".") -> Quantity:
    """Read '5980.8(64) kBq', '16 266 ± 51', '6.5 × 10-4' or '< 1'; `mark` is the decimal mark."""
    if mark == "." and _PLAIN.fullmatch(text):
        return Quantity(Decimal(text))
    if parts := in_two_parts(text):
        first, second = (parse_quantity(part, mark) for part in parts)
        return replace(first, u=as_figure(math.hypot(first.u or 0, second.u or 0)))
    match = _QUANTITY.fullmatch(plain_signs(text)) if len(text) < 200 else None
    if not match or bool(match["open"]) + (match["mark"] == "(") != bool(match["close"]):
        raise InputError.of(
            Kind.TODO, f"'{text[:60]}' is not a number. Write it like 16250, 6.5e-4 or 16250(40)."
        )
    own, u_own = _exponent(match["own"]), _exponent(match["u_own"])
    value = _figure(match["value"], mark).scaleb(own)
    u = None if match["u"] is None else _figure(match["u"], mark).scaleb(u_own)
    if u is not None and match["percent"]:
        u = value * u / 100
    elif u is not None and match["mark"] == "(" and not match["u_own"]:
        # GUM 7.2.2: bare digits count in the value's last place; with a mark they stand as written.
        u = u.scaleb(own if mark in match["u"] else last_place(value))
    elif u is not None and match["u_own"] and not match["own"] and not _same_places(value, u):
        raise InputError.of(
            Kind.TODO,
            f"in '{text}' the power of ten could belong to both numbers or to the second alone. "
            "Write it like (1.9 ± 0.4)e-4.",
        )
    power = _exponent(match["power"])
    negative = (match["sign"] or "").startswith("-")
    return Quantity(
        in_range((value.copy_negate() if negative else value).scaleb(power)),
        None if u is None else in_range(u.scaleb(power)),
        match["unit"],
        bool(match["bound"]),
    )


class Exact(float):
    """A float that keeps the digits which it cannot hold, for display. Arithmetic drops them."""

    figure: Decimal


def exact(figure: Decimal) -> float:
    """The nearest float, from which `as_figure` gives all the digits back."""
    if as_figure(number := float(figure)) == figure:
        return number
    kept = Exact(number)
    kept.figure = figure
    return kept


def as_figure(number: float | Decimal) -> Decimal:
    """A float as the shortest decimal that gives it back, which is what its author typed."""
    if isinstance(number, Exact):
        return number.figure
    if isinstance(number, Decimal | int):
        return Decimal(number)
    return Decimal(repr(float(number)).removesuffix(".0"))
