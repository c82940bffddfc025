"""What a number format says of its number (ECMA-376 part 1, 18.8.31).

A format's code, such as `0.00" kBq";[Red]-0.00`, has sections that are separated by semicolons.
Each applies to some numbers. It may show trailing zeros, add a unit or other text, multiply by
100 for a percentage, or divide by 1000 for each comma at the end of its digits.
"""

import operator
import re
from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from keycomp.formats.sheets.grid import Cell, FormatEffect
from keycomp.quantities.notation import Quantity, as_figure, last_place
from keycomp.quantities.units import is_known, standard_spelling

_TOKEN = re.compile(
    r"""
      "[^"]*"            # Quoted text.
    | [\\_*].            # An escaped character, or padding.
    | \[[^]]*\]          # A condition, a colour or a locale.
    | (?i:general)
    | [eE][-+](?=[0\#])  # The start of an exponent.
    | .
    """,
    re.DOTALL | re.VERBOSE,
)
_CONDITION = re.compile(r"\[(?P<sign><=|>=|<>|<|>|=)(?P<limit>-?[0-9]+(?:\.[0-9]+)?)\]")
_DIGIT_TOKEN = re.compile(r"[0#?.,]|[eE][-+]|(?i:general)")
_FIXED_DECIMALS = re.compile(r"[#,0]*0\.(?P<zeros>0+),*")
_SCALING_COMMA = re.compile(r",(?=,*(?:\.|$))")  # Any other comma only groups the digits.
_LITERAL = r'"[^"]*"|[\\_*].'
# A section's last 0 before the point, with its decimals. The other alternatives are passed over.
_UNITS_AND_DECIMALS = re.compile(
    rf"{_LITERAL}|\[[^]]*\]|[eE][-+][0#]+|(?P<digits>0(?:\.[0#?]*|(?![0#?,])))"
)
_PUNCTUATION = " \u00a0\u202f()[]+-−±=/'’"
_MOST_NUMERIC_SECTIONS = 3  # A fourth is for text.

_COMPARISONS: dict[str, Callable[[float, float], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_RATIOS = ("%", "‰", "ppm", "ppb")
# The letters for thousands, millions and billions, by their power of ten.
_MULTIPLE_LETTERS = {3: ("k", "K"), 6: ("M",), 9: ("G", "B")}
# Set close to its number, such a letter marks a footnote more often than it means years or days.
_FOOTNOTE_LETTERS = ("a", "d")


class _Condition(NamedTuple):
    """The numbers to which a section applies, such as those >= 1000."""

    sign: str
    limit: float

    def holds_for(self, value: float) -> bool:
        return _COMPARISONS[self.sign](value, self.limit)


class _Section(NamedTuple):
    """What one section of a format does to a number."""

    power: int = 0  # Of ten, from the stored number to the figure in `unit`.
    decimals: int = 0
    unit: str | None = None
    unread: FormatEffect | None = None  # What else the format does.
    condition: _Condition | None = None


def formatted(value: float, code: str) -> tuple[Cell, FormatEffect | None]:
    """Return a stored number as a cell, and what else its format does, if anything.

    The cell has all the stored digits, with the trailing zeros and the unit that the format adds.

    So 0.015 with the code '0.00%' becomes 1.50 %. The second item is an effect that the cell does
    not reflect, such as added words or hiding the number.
    """
    section = _section_for(value, _parse_code(code))
    figure = as_figure(value)
    if section.power:  # The format scales the number, as a percentage does by 10².
        figure = figure.scaleb(section.power)
    if section.decimals and figure.is_finite():
        stored_decimals = -last_place(figure)  # The last place of 0.25 is -2.
        if stored_decimals < section.decimals:  # Zeros are added, but nothing is rounded.
            figure = Decimal(f"{figure:.{section.decimals}f}")
    cell = Quantity(figure, unit=section.unit) if section.unit else figure
    return cell, section.unread


def with_decimals(code: str, decimals: int) -> str:
    """Return a format that shows this many decimals, and is otherwise the same.

    With two, '#,##0.0" mg"' becomes '#,##0.00" mg"'. 'General' stays as it is.
    """
    digits = "0." + "0" * decimals if decimals else "0"
    return _UNITS_AND_DECIMALS.sub(lambda match: digits if match["digits"] else match[0], code)


def shows_date(code: str) -> bool:
    """Return whether a format shows its number as a date or a time."""
    from openpyxl.styles.numbers import is_date_format

    # The letters of a unit such as "mg" must not pass for months or days.
    return bool(is_date_format(re.sub(_LITERAL, "", code)))


def shows_time(code: str) -> bool:
    """Return whether a date's format shows the hour."""
    return any(token in ("h", "H") for token in _TOKEN.findall(code))


def _section_for(value: float, sections: tuple[_Section, ...]) -> _Section:
    """Return the first section whose condition holds, or else the last.

    Without conditions, three sections are for positive numbers, negative ones and zero. Of two,
    the first is also for zero.
    """
    if len(sections) == 1:
        return sections[0]
    zero_has_own_section = len(sections) == _MOST_NUMERIC_SECTIONS
    positive = _Condition(">" if zero_has_own_section else ">=", 0.0)
    negative = _Condition("<", 0.0)
    # A section with no condition of its own gets the usual one for its position.
    for section, default in zip(sections[:-1], (positive, negative), strict=False):
        if (section.condition or default).holds_for(value):
            return section
    return sections[-1]


@lru_cache(maxsize=1024)
def _parse_code(code: str) -> tuple[_Section, ...]:
    """Return those sections of a format that are for numbers, or else the General format.

    They are among the first three. A fourth section, or one with an @, is for text.
    """
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(code):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    numeric = [tokens for tokens in sections[:_MOST_NUMERIC_SECTIONS] if "@" not in tokens]
    if not code or not numeric:
        numeric = [["General"]]
    return tuple(map(_parse_section, numeric))


def _parse_section(tokens: list[str]) -> _Section:
    """Return what one section of a format does to a number, given the section's tokens.

    They are first sorted into its condition, its digits and its literal text. In `[>=1000]0.0"
    kBq"` these are '>=1000', '0.0' and ' kBq'.
    """
    condition = None
    digits = ""
    literal = ""
    for token in tokens:
        if match := _CONDITION.fullmatch(token):
            condition = _Condition(match["sign"], float(match["limit"]))
        elif token.startswith(('"', "\\")):  # Quoted text, or an escaped character.
            literal += token[1:].removesuffix('"')
        elif _DIGIT_TOKEN.fullmatch(token):
            digits += token
        elif not token.startswith(("_", "*", "[")):  # Padding, colours and locales say nothing.
            literal += token
    section = _interpret(digits, literal, is_percentage="%" in tokens)  # Not a quoted %.
    return section._replace(condition=condition)


def _interpret(digits: str, literal: str, *, is_percentage: bool) -> _Section:
    """Return what a section with these digits, such as '0.00,', and this literal text does.

    Only an unquoted % makes a percentage, which shows the stored number times 100.

    In the result, `power` is the power of ten from the stored number to the figure in `unit`, and
    `unread` is any effect that the cell will not reflect.
    """
    fixed = _FIXED_DECIMALS.fullmatch(digits)
    decimals = len(fixed["zeros"]) if fixed else 0
    # Each comma after the digits divides the number that is shown by 10³.
    divisor_power = 3 * len(_SCALING_COMMA.findall(digits))
    text = literal.strip(_PUNCTUATION)
    if is_percentage:
        other_text = text.replace("%", "").strip()
        return _Section(power=2, decimals=decimals, unit="%", unread=_adds(other_text))
    if not digits:  # The format shows only its own text, or nothing at all.
        return _Section(unread=None if literal.strip() else FormatEffect(hides=True))
    letter_undoes_division = text in _MULTIPLE_LETTERS.get(divisor_power, ())
    if letter_undoes_division:  # What is shown as 1.5k is the stored 1500.
        return _Section()
    # With no space before it, 'a' or 'd' more often marks a footnote than years or days.
    is_unit = is_known(text) and literal not in _FOOTNOTE_LETTERS
    if is_unit or text in _RATIOS:
        return _Section(power=-divisor_power, decimals=decimals, unit=standard_spelling(text))
    if divisor_power:
        return _Section(unread=FormatEffect(divisor=10**divisor_power))
    # A quoted % among other text is still the unit.
    return _Section(decimals=decimals, unit="%" if "%" in text else None, unread=_adds(text))


def _adds(text: str) -> FormatEffect | None:
    return FormatEffect(added_text=text) if text else None
