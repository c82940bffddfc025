"""What a number format says of its number (ECMA-376 part 1, 18.8.31)."""

import operator
import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from keycomp.formats.sheets.grid import Cell
from keycomp.quantities.notation import Quantity, as_figure, last_place
from keycomp.quantities.units import is_known, standard_spelling

_TOKEN = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*\]|(?i:general)|[eE][-+](?=[0#])|.', re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)(-?[0-9]+(?:\.[0-9]+)?)\]")
_TESTS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_TESTS |= {"=": operator.eq, "<>": operator.ne}
_RATIOS = ("%", "‰", "ppm", "ppb")
_MULTIPLES = {3: ("k", "K"), 6: ("M",), 9: ("G", "B")}


class _Section(NamedTuple):
    condition: tuple[str, float] | None
    power: int  # Of ten, from the stored number to the figure in `unit`.
    decimals: int
    unit: str | None
    unread: str  # What else the format does, which the figure does not show.


def formatted(value: float, code: str) -> tuple[Cell, str]:
    """A stored number in full, with its format's zeros and unit; and what of that was not read."""
    section = _section_for(value, _sections(code))
    figure = as_figure(value)
    if section.power:
        figure = figure.scaleb(section.power)
    if section.decimals and figure.is_finite() and -last_place(figure) < section.decimals:
        figure = Decimal(f"{figure:.{section.decimals}f}")
    return Quantity(figure, None, section.unit) if section.unit else figure, section.unread


def shows_time(code: str) -> bool:
    return any(token in ("h", "H") for token in _TOKEN.findall(code))


def _section_for(value: float, sections: tuple[_Section, ...]) -> _Section:
    if len(sections) == 1:
        return sections[0]
    usual = [(">" if len(sections) > 2 else ">=", 0.0), ("<", 0.0)]
    for section, default in zip(sections[:-1], usual, strict=False):
        sign, limit = section.condition or default
        if _TESTS[sign](value, limit):
            return section
    return sections[-1]


@lru_cache(maxsize=1024)
def _sections(code: str) -> tuple[_Section, ...]:
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(code):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    numeric = [part for part in parts[:3] if "@" not in part]
    return tuple(map(_section, numeric)) if code and numeric else (_section(["General"]),)


def _section(tokens: list[str]) -> _Section:
    digits, words, condition = "", "", None
    for token in tokens:
        if match := _CONDITION.fullmatch(token):
            condition = match[1], float(match[2])
        elif token[0] in '"\\':
            words += token[1:].removesuffix('"')
        elif re.fullmatch(r"[0#?.,]|[eE][-+]|(?i:general)", token):
            digits += token
        elif token[0] not in "_*[":  # Padding, colours and locales say nothing.
            words += token
    places = re.fullmatch(r"[#,0]*0\.(0+),*", digits)
    decimals = len(places[1]) if places else 0
    scale = 3 * len(re.findall(r",(?=,*(?:\.|$))", digits))
    text = words.strip(" \u00a0\u202f()[]+-−±=/'’")
    if "%" in tokens:
        return _Section(condition, 2, decimals, "%", _shown(text.replace("%", "").strip()))
    if not digits:
        return _Section(condition, 0, 0, None, "" if words.strip() else "hides it")
    if text in _MULTIPLES.get(scale, ()):
        return _Section(condition, 0, 0, None, "")
    # A letter set close to its number is a footnote's more often than a year's or a day's.
    if text in _RATIOS or (is_known(text) and words not in ("a", "d")):
        return _Section(condition, -scale, decimals, standard_spelling(text), "")
    if scale:
        return _Section(condition, 0, 0, None, f"shows it divided by {10**scale}")
    if "%" in text:
        return _Section(condition, 0, decimals, "%", _shown(text))
    return _Section(condition, 0, decimals, None, _shown(text))


def _shown(text: str) -> str:
    return f"adds '{text}'" if text else ""
