"""Quantities in the PTB's Digital SI (D-SI): units, and the ways to state an uncertainty."""

import math
import re
from decimal import ROUND_DOWN, Decimal
from typing import NamedTuple

from keycomp.errors import InputError
from keycomp.formats.xml import Element
from keycomp.messages import Kind
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity, parse_quantity, plain_signs

DSI = "{https://ptb.de/si}"
P_95 = Decimal("0.95")

_PREFIXES = {"": "", "T": "tera", "G": "giga", "M": "mega", "k": "kilo", "h": "hecto"}
_PREFIXES |= {"d": "deci", "c": "centi", "m": "milli", "µ": "micro", "n": "nano"}
_PREFIXES |= {"p": "pico", "f": "femto"}
_BASES = {"Bq": "becquerel", "g": "gram", "s": "second", "L": "litre", "m": "metre", "mol": "mole"}
_NAMES = {
    prefix + base: (f"\\{first}" if first else "") + f"\\{second}"
    for prefix, first in _PREFIXES.items()
    for base, second in _BASES.items()
}
_NAMES |= {"kg": r"\kilogram", "min": r"\minute", "h": r"\hour", "d": r"\day"}
_SYMBOLS = {name: symbol for symbol, name in _NAMES.items()} | {r"\kilo\gram": "kg"}
_TERM = rf"(\\per)?({'|'.join(map(re.escape, _SYMBOLS))})(?![a-z])(?:\\tothe\{{([+-]?[1-4])\}})?"


class Coverage(NamedTuple):
    """What an expanded uncertainty covers. One with no factor is an interval around `u`."""

    k: Decimal | None
    probability: Decimal = P_95
    u: Decimal | None = None


def normal_probability(k: Decimal) -> Decimal:
    """GUM, table G.1. It is 0.95 for k = 2 by convention, and never rounds up to certainty."""
    if k == 2:
        return P_95
    exact = Decimal(math.erf(float(k) / math.sqrt(2)))
    near = round(exact, 4)
    return (
        near if near < 1 else min(exact, 1 - Decimal("1e-9")).quantize(Decimal("1e-9"), ROUND_DOWN)
    )


def spelt(unit: str | None) -> str | None:
    r"""'\kilo\becquerel\gram\tothe{-1}' for 'kBq/g'; None for a unit that D-SI does not have."""
    if not unit or not units.is_known(unit):
        return None
    text = ""
    for below, part in enumerate(plain_signs(unit).split("/", 1)):
        for symbol, digits in re.findall(r"([^\W\d]+)\^?(-?[1-4])?", part):
            name = next((n for s, n in _NAMES.items() if units.factor(symbol, s) == 1), None)
            if name is None:
                return None
            power = int(digits or 1) * (-1 if below else 1)
            text += name if power == 1 else f"{name}\\tothe{{{power}}}"
    return text


def symbol_of(unit: str) -> str:
    """The reverse of `spelt`. Any other text stays as it is."""
    text = unit.lower().replace("¥", "\\")
    if re.sub(_TERM, "", text):
        return unit
    found = re.findall(_TERM, text)
    terms = [(_SYMBOLS[n], int(p or 1) * (-1 if per else 1)) for per, n, p in found]
    if [power for _, power in terms] == [1, -1]:
        return "/".join(symbol for symbol, _ in terms)
    return " ".join(symbol if power == 1 else f"{symbol}^{power}" for symbol, power in terms)


def number(text: str) -> Decimal:
    found = parse_quantity(text)
    if found != Quantity(found.value):
        raise InputError.of(Kind.TODO, f"'{text}' is not a plain number. Correct it.")
    return found.value


def read_real(node: Element | None, k: int | None = 1) -> Quantity | None:
    """With its uncertainty at the coverage factor k or, for None, expanded as the file has it."""

    def text(tag: str) -> str:
        return "" if node is None else (node.findtext(f".//{DSI}{tag}") or "").strip()

    if not text("value"):
        return None
    expanded = text("uncertainty") or text("valueExpandedMU")
    standard = text("valueStandardMU") or text("standardUnc")  # The latter in a coverageInterval.
    stated = number(text("coverageFactor") or "1")
    if stated <= 0:
        raise InputError.of(Kind.TODO, f"{stated} is not a coverage factor. Correct it.")
    u = number(expanded or standard) if expanded or standard else None
    if k is None and text("intervalMin"):
        u = (number(text("intervalMax")) - number(text("intervalMin"))) / 2
    elif u is not None and (k is not None or not expanded) and stated != (k or 2):
        u = u * (k or 2) / stated
    return Quantity(number(text("value")), u, symbol_of(text("unit")) or None)


def write_real(node: Element, quantity: Quantity, coverage: Coverage | None = None) -> None:
    """The uncertainty is a standard one, unless its coverage is given."""
    from lxml import etree

    def fill(parent: Element, **children: Decimal | str | None) -> None:
        for tag, content in children.items():
            text = f"{content:f}" if isinstance(content, Decimal) else content
            etree.SubElement(parent, DSI + tag).text = text

    value, u, unit = quantity.value, quantity.u, spelt(quantity.unit)
    if unit is None:
        raise InputError.of(
            Kind.TODO, f"FAIR XML has no unit '{quantity.unit}'. Give {quantity} in SI units."
        )
    fill(node, value=value, unit=unit)
    if u is None:
        return
    holder = etree.SubElement(node, f"{DSI}measurementUncertaintyUnivariate")
    if coverage is None:
        fill(etree.SubElement(holder, f"{DSI}standardMU"), valueStandardMU=u)
    elif coverage.k and coverage.k >= 1:  # The schema has no smaller factor.
        fill(
            etree.SubElement(holder, f"{DSI}expandedMU"),
            valueExpandedMU=u,
            coverageFactor=coverage.k,
            coverageProbability=coverage.probability,
        )
    else:
        fill(
            etree.SubElement(holder, f"{DSI}coverageIntervalMU"),
            valueStandardMU=u / coverage.k if coverage.k else coverage.u,
            intervalMin=value - u,
            intervalMax=value + u,
            coverageProbability=coverage.probability,
        )
