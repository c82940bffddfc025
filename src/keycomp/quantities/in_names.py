"""The quantity that a name holds: 0.5 mm in '0,5 mm steel', and 1 kHz in '1 V at 1 kHz'."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from enum import Enum, auto
from typing import NamedTuple

from keycomp.quantities import units

# Units without prefixes, which are labels elsewhere. Any other word could be a part of the name.
_OTHER_UNITS = "°C ℃ °F ° deg dB dBm % ppm Å in inch bar mbar ohm Ω t lx cd T mT rad mrad pH rpm"
_TO_ASCII = str.maketrans("−⁻⁰¹²³⁴⁵⁶⁷⁸⁹\u00a0\u202f\u2009_", "--0123456789    ")
_BEFORE_SUPERSCRIPT_POWER = re.compile("(?<=10)(?=[⁻⁰¹²³⁴-⁹])")
_QUANTITY = re.compile(
    r"(?<![^\s(\[=@:;])"  # Not the 60 of Co-60, nor the 2 of 1/2.
    r"(?P<figure>[-+]?(?:[0-9]{1,3}(?: [0-9]{3})+(?![0-9])|[0-9]+)(?:[.,][0-9]+)?)"
    r"(?:(?:[eE]| ?[×x] ?10\^?)(?P<power>[-+]?[0-9]{1,2}))?"
    r" ?(?P<unit>[^\s\d,;:()\[\].][^\s,;:()\[\]]*)?"
)
_FIGURE_WITH_MARK = re.compile(r"[0-9]+[.,][0-9]+")
_DOUBTFUL_COMMA = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")  # As in 1,000.
_START_OF_RANGE_OR_PRODUCT = re.compile(r"[0-9] ?[×x/–-]? $")  # The '10 × ' of '10 × 20 mm'.
_DANGLING_AT = re.compile(r"^at | at$")


class QuantityInName(NamedTuple):
    """A value and its unit, and the name that is left without them."""

    value: Decimal
    unit: str | None
    rest: str


class _Comma(Enum):
    """What the comma of 1,000 does."""

    DECIMAL = auto()
    GROUPING = auto()
    UNKNOWN = auto()


class _Kind(NamedTuple):
    """What makes the quantities in several names comparable."""

    unit: str | None  # The first that was met. The others convert to it.
    # How many of that unit come before it in its name: a ring gauge has a bore and a height.
    occurrence: int


def varying_quantity(names: Sequence[str]) -> dict[int, QuantityInName]:
    """Return the quantity that takes most different values among the names, in one unit.

    For ['1 V at 1 kHz', '1 V at 50 kHz'] it is the frequency, which a graph can take as its axis.
    The keys are the positions of the names that hold it. There are none if no quantity varies.
    """
    best: dict[int, QuantityInName] = {}
    most_values = 1  # A quantity with a single value does not vary.
    for as_written in _quantities_by_kind(names).values():
        stated_units = [quantity.unit for quantity in as_written.values()]
        unit = max(dict.fromkeys(stated_units), key=stated_units.count)  # The most frequent.
        converted = {
            i: QuantityInName(
                units.convert(quantity.value, quantity.unit, unit), unit, quantity.rest
            )
            for i, quantity in as_written.items()
        }
        values = {quantity.value for quantity in converted.values()}
        # Names such as 1, 2 and 3 only number their items.
        is_numbering = unit is None and _are_consecutive_integers(values)
        if len(values) > most_values and not is_numbering:
            best = converted
            most_values = len(values)
    return best


def are_deviations(name: str | None, unit: str | None, size: float) -> bool:
    """Return whether a measurand's values of this size are evidently deviations from a nominal one.

    So they are in a unit such as µΩ/Ω or °C, or far below a quantity that its name holds.
    """
    if units.has_arbitrary_zero(unit) or (units.is_relative(unit) and unit != "%"):
        return True
    in_name = _quantities_in(name or "", _role_of_comma([name or ""]))
    factors = ((one.value, units.factor(one.unit, unit)) for one in in_name)
    return any(size < float(value * factor) / 2 for value, factor in factors if factor and unit)


def _are_consecutive_integers(values: set[Decimal]) -> bool:
    are_integers = all(value == int(value) for value in values)
    return are_integers and max(values) - min(values) == len(values) - 1


def _quantities_by_kind(names: Sequence[str]) -> dict[_Kind, dict[int, QuantityInName]]:
    """Return all the quantities in the names, by their kind and then by their name's position.

    Quantities are of one kind if their units convert, as Hz and kHz do, so that they can be
    compared between names. A second such quantity in the same name is of a kind of its own.
    """
    comma = _role_of_comma(names)
    by_kind: dict[_Kind, dict[int, QuantityInName]] = {}
    for i, name in enumerate(names):
        units_in_name: list[str | None] = []
        for quantity in _quantities_in(name, comma):
            # Use the unit of an earlier kind that this converts to, or else start a new kind.
            convertible = (kind.unit for kind in by_kind if _converts(quantity.unit, kind.unit))
            unit = next(convertible, quantity.unit)
            kind = _Kind(unit, occurrence=units_in_name.count(unit))
            by_kind.setdefault(kind, {})[i] = quantity
            units_in_name.append(unit)
    return by_kind


def _converts(source: str | None, target: str | None) -> bool:
    return units.factor(source, target) is not None


def _role_of_comma(names: Sequence[str]) -> _Comma:
    """Return what the comma of 1,000 does, as far as the other figures in the names show it.

    A figure such as 0,5 shows that commas are decimal. Failing that, one such as 0.5 shows that the
    point is, so that a comma groups thousands.
    """
    figures = [figure for name in names for figure in _FIGURE_WITH_MARK.findall(name)]
    if any("," in figure and not _DOUBTFUL_COMMA.fullmatch(figure) for figure in figures):
        return _Comma.DECIMAL
    if any("." in figure for figure in figures):
        return _Comma.GROUPING
    return _Comma.UNKNOWN


def _quantities_in(name: str, comma: _Comma) -> Iterator[QuantityInName]:
    """Yield each quantity in a name. A number without a unit counts only if it stands alone.

    `comma` says how to read a figure such as 1,000. If that is unknown, the figure is skipped.
    """
    # '10⁻³' becomes '10^-3', so that the power stays apart from the 10.
    text = _BEFORE_SUPERSCRIPT_POWER.sub("^", name).translate(_TO_ASCII).strip()
    for match in _QUANTITY.finditer(text):
        before = text[: match.start()]
        after = text[match.end() :]
        unit = match["unit"]
        if unit is None and (before or after):
            continue
        if unit and not (units.is_known(unit) or unit in _OTHER_UNITS.split()):
            continue  # The word after the number is no unit, as in '2 samples'.
        if _START_OF_RANGE_OR_PRODUCT.search(before):
            continue  # The 20 mm of '10 × 20 mm' is not a quantity by itself.
        figure = match["figure"].replace(" ", "")
        if _DOUBTFUL_COMMA.fullmatch(figure):
            if comma is _Comma.UNKNOWN:
                continue
            if comma is _Comma.GROUPING:
                figure = figure.replace(",", "")
        value = Decimal(figure.replace(",", ".")).scaleb(int(match["power"] or 0))
        yield QuantityInName(value, unit, _rest_of_name(before, after))


def _rest_of_name(before: str, after: str) -> str:
    """Join the text around a quantity, without the brackets, punctuation or 'at' left stranded."""
    joined = " ".join(f"{before} {after}".split())
    return _DANGLING_AT.sub("", joined.replace("( )", "").strip(" ,;:=@"))
