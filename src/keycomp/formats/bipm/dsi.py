"""Quantities in the PTB's Digital SI (D-SI): units, and the ways to state an uncertainty."""

import math
import re
from dataclasses import replace
from decimal import ROUND_DOWN, Decimal
from typing import NamedTuple

from keycomp.errors import InputError
from keycomp.formats.bipm.descriptions import plain_number
from keycomp.formats.xml import Element
from keycomp.messages import Kind
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity, plain_signs

DSI_NAMESPACE = "https://ptb.de/si"
DSI = f"{{{DSI_NAMESPACE}}}"  # As lxml writes it before a tag.
USUAL_K = 2
_USUAL_PROBABILITY = Decimal("0.95")
_FINEST_PROBABILITY = Decimal("1e-9")

_PREFIX_NAMES = {
    "": "",
    "T": r"\tera",
    "G": r"\giga",
    "M": r"\mega",
    "k": r"\kilo",
    "h": r"\hecto",
    "d": r"\deci",
    "c": r"\centi",
    "m": r"\milli",
    "µ": r"\micro",
    "n": r"\nano",
    "p": r"\pico",
    "f": r"\femto",
}
_BASE_NAMES = {
    "Bq": r"\becquerel",
    "g": r"\gram",
    "s": r"\second",
    "L": r"\litre",
    "m": r"\metre",
    "mol": r"\mole",
}
_NAME_OF_SYMBOL = {
    prefix + base: prefix_name + base_name
    for prefix, prefix_name in _PREFIX_NAMES.items()
    for base, base_name in _BASE_NAMES.items()
} | {"kg": r"\kilogram", "min": r"\minute", "h": r"\hour", "d": r"\day"}
_SYMBOL_OF_NAME = {name: symbol for symbol, name in _NAME_OF_SYMBOL.items()} | {r"\kilo\gram": "kg"}

# One factor of a unit: 'cm^-3' in symbols, and '\per\centi\metre\tothe{3}' in D-SI.
_SYMBOL_FACTOR = r"(?P<symbol>[^\W\d]+)\^?(?P<power>-?[1-4])?"
_ANY_NAME = "|".join(map(re.escape, _SYMBOL_OF_NAME))
_DSI_FACTOR = (
    rf"(?P<per>\\per)?(?P<name>{_ANY_NAME})(?![a-z])(?:\\tothe\{{(?P<power>[+-]?[1-4])\}})?"
)


class Coverage(NamedTuple):
    """What an expanded uncertainty covers."""

    k: Decimal | None  # None for an interval that is not a multiple of the standard uncertainty.
    probability: Decimal = _USUAL_PROBABILITY
    u: Decimal | None = None  # The standard uncertainty, where there is no k to give it.


def normal_probability(k: Decimal) -> Decimal:
    """Return the coverage probability of a factor k, for a normal distribution (GUM, table G.1).

    It is 0.95 for k = 2 by convention, and it is never rounded up to certainty.
    """
    if k == USUAL_K:
        return _USUAL_PROBABILITY
    exact = Decimal(math.erf(float(k) / math.sqrt(2)))
    rounded = round(exact, 4)  # Such as 0.9973, for k = 3.
    if rounded < 1:
        return rounded
    # For a large k, four decimals would give 1. Nine are kept, and at most 0.999999999.
    return min(exact, 1 - _FINEST_PROBABILITY).quantize(_FINEST_PROBABILITY, ROUND_DOWN)


def dsi_unit(unit: str | None) -> str | None:
    r"""Return '\kilo\becquerel\gram\tothe{-1}' for 'kBq/g', or None if D-SI lacks the unit."""
    if not unit or not units.is_known(unit):
        return None
    numerator, _, denominator = plain_signs(unit).partition("/")
    text = ""
    # D-SI writes a quotient as a product, in which the denominator's powers are negative.
    for symbols, sign in ((numerator, 1), (denominator, -1)):
        for factor in re.finditer(_SYMBOL_FACTOR, symbols):
            name = _dsi_name(factor["symbol"])
            if name is None:
                return None
            power = sign * int(factor["power"] or 1)
            text += name if power == 1 else f"{name}\\tothe{{{power}}}"
    return text


def _dsi_name(symbol: str) -> str | None:
    """Return the D-SI name of a unit, however its symbol is written, or None if it has none."""
    for known_symbol, name in _NAME_OF_SYMBOL.items():
        is_same_unit = units.factor(symbol, known_symbol) == 1
        if is_same_unit:
            return name
    return None


def unit_symbol(unit: str) -> str:
    """Return the symbol of a D-SI unit: the reverse of `dsi_unit`. Other text stays as it is."""
    text = unit.lower().replace("¥", "\\")  # Japanese systems show a backslash as a yen sign.
    unrecognised = re.sub(_DSI_FACTOR, "", text)
    if unrecognised:
        return unit
    factors = []
    for factor in re.finditer(_DSI_FACTOR, text):
        power = int(factor["power"] or 1)
        factors.append((_SYMBOL_OF_NAME[factor["name"]], -power if factor["per"] else power))
    is_simple_quotient = [power for _, power in factors] == [1, -1]  # Such as kBq/g.
    if is_simple_quotient:
        return "/".join(symbol for symbol, _ in factors)
    return " ".join(symbol if power == 1 else f"{symbol}^{power}" for symbol, power in factors)


def _field(real: Element | None, tag: str) -> str:
    """Return the text of the first element with this tag inside a D-SI quantity, or "".

    D-SI calls a quantity with a value, a unit and perhaps an uncertainty a `real`.
    """
    if real is None:
        return ""
    return (real.findtext(f".//{DSI}{tag}") or "").strip()


def _expanded_text(real: Element | None) -> str:
    """Return the expanded uncertainty, under the tag of either version of D-SI."""
    return _field(real, "uncertainty") or _field(real, "valueExpandedMU")


def read_real(real: Element | None, k: int = 1) -> Quantity | None:
    """Return the quantity in a D-SI element, or None if it has no value.

    Its uncertainty is converted to the coverage factor k, so by default it is a standard one. An
    uncertainty that states no factor is taken to be standard.
    """
    value = _field(real, "value")
    if not value:
        return None
    stated_k = plain_number(_field(real, "coverageFactor") or "1")
    if stated_k <= 0:
        raise InputError.of(Kind.INVALID, f"{stated_k} is not a coverage factor.", "Correct it.")
    # An expanded uncertainty, or else a standard one. Within a coverage interval, the tag of that
    # may be standardUnc. MU stands for measurement uncertainty.
    stated_u = (
        _expanded_text(real) or _field(real, "valueStandardMU") or _field(real, "standardUnc")
    )
    u = plain_number(stated_u) if stated_u else None
    if u is not None and stated_k != k:
        u = u * k / stated_k
    return Quantity(plain_number(value), u, unit_symbol(_field(real, "unit")) or None)


def read_real_as_expanded(real: Element | None) -> Quantity | None:
    """Return a D-SI quantity with the expanded uncertainty that it states, at whatever coverage.

    An interval gives its half-width, and a standard uncertainty alone is expanded with k = 2.
    """
    quantity = read_real(real, USUAL_K)
    if quantity is None:
        return None
    if lowest := _field(real, "intervalMin"):
        width = plain_number(_field(real, "intervalMax")) - plain_number(lowest)
        return replace(quantity, u=width / 2)
    if expanded := _expanded_text(real):
        return replace(quantity, u=plain_number(expanded))
    return quantity


def write_real(real: Element, quantity: Quantity, coverage: Coverage | None = None) -> None:
    """Fill an element with a quantity in D-SI: its value, its unit and any uncertainty.

    Without a `coverage`, `quantity.u` is written as a standard uncertainty. With one, it is an
    expanded uncertainty, or the half-width of an interval where no factor can be written.
    """
    value, u = quantity.value, quantity.u
    unit = dsi_unit(quantity.unit)
    if unit is None:
        cause = f"FAIR XML has no unit '{quantity.unit}'."
        raise InputError.of(Kind.UNSUPPORTED, cause, f"Give {quantity} in SI units.")
    _add_fields(real, value=value, unit=unit)
    if u is None:
        return
    uncertainty = _add(real, "measurementUncertaintyUnivariate")
    if coverage is None:
        _add_fields(_add(uncertainty, "standardMU"), valueStandardMU=u)
    elif coverage.k and coverage.k >= 1:  # The schema allows no smaller factor.
        _add_fields(
            _add(uncertainty, "expandedMU"),
            valueExpandedMU=u,
            coverageFactor=coverage.k,
            coverageProbability=coverage.probability,
        )
    else:  # There is no k, or it is below 1.
        _add_fields(
            _add(uncertainty, "coverageIntervalMU"),
            valueStandardMU=u / coverage.k if coverage.k else coverage.u,
            intervalMin=value - u,
            intervalMax=value + u,
            coverageProbability=coverage.probability,
        )


def _add(parent: Element, tag: str) -> Element:
    from lxml import etree

    return etree.SubElement(parent, DSI + tag)


def _add_fields(parent: Element, **fields: Decimal | str | None) -> None:
    """Add an element for each keyword, with a number written out in full."""
    for tag, content in fields.items():
        _add(parent, tag).text = f"{content:f}" if isinstance(content, Decimal) else content
