"""Units: those built from SI prefixes convert; any other is a label and stays as it is."""

import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.quantities.notation import plain_signs

DAYS_PER_YEAR = Decimal("365.2422")
SECONDS_PER_DAY = 86400


class _Symbol(NamedTuple):
    """What a symbol such as 'kBq' stands for: a multiple of a base unit."""

    base: str
    size: Decimal


class _ParsedUnit(NamedTuple):
    """A unit as a multiple of a product of base units."""

    dimension: tuple[tuple[str, int], ...]  # Each base with its power. Empty for a pure number.
    size: Decimal


_PREFIX_POWERS = {"T": 12, "G": 9, "M": 6, "k": 3, "h": 2, "": 0, "d": -1, "c": -2, "m": -3}
_PREFIX_POWERS |= {"µ": -6, "μ": -6, "u": -6, "n": -9, "p": -12, "f": -15}  # Micro sign, and mu.
_BASES = "Bq g m s mol L Gy Sv V A K Pa Hz W J N Ω F C eV H S T cd lm lx sr rad"
_SYMBOLS = {
    prefix + base: _Symbol(base, Decimal(1).scaleb(power))
    for base in _BASES.split()
    for prefix, power in _PREFIX_POWERS.items()
}
# Atto only where it is in use, since "am" and "as" are words.
_SYMBOLS |= {
    "a" + base: _Symbol(base, Decimal("1e-18")) for base in ("F", "A", "C", "J", "W", "mol")
}
_SYMBOLS |= dict.fromkeys(["kbq", "KBq", "KBQ"], _SYMBOLS["kBq"])
_SYMBOLS |= {prefix + "l": _SYMBOLS[prefix + "L"] for prefix in ("", "m", "µ", "μ")}
_SYMBOLS |= {"min": _Symbol("s", Decimal(60)), "h": _Symbol("s", Decimal(3600))}
_SYMBOLS |= dict.fromkeys(["d", "day", "days"], _Symbol("s", Decimal(SECONDS_PER_DAY)))
_SYMBOLS |= dict.fromkeys(
    ["a", "y", "yr", "year", "years"], _Symbol("s", SECONDS_PER_DAY * DAYS_PER_YEAR)
)
_SYMBOLS |= {
    prefix + "bar": _Symbol("Pa", _SYMBOLS[prefix + "Pa"].size * 10**5) for prefix in "mµμ"
}
_SYMBOLS["bar"] = _Symbol("Pa", Decimal(10**5))
_SYMBOLS |= {
    prefix + name: _SYMBOLS[prefix + "Ω"] for prefix in _PREFIX_POWERS for name in ("Ohm", "ohm")
}
# The Russian symbols (GOST 8.417), each with the international one.
_RUSSIAN_PREFIXES = {"": "", "п": "p", "н": "n", "мк": "µ", "м": "m", "с": "c", "д": "d", "к": "k"}
_RUSSIAN_PREFIXES |= {"М": "M", "Г": "G"}
_RUSSIAN_BASES = (
    "Бк=Bq г=g м=m с=s моль=mol л=L Гр=Gy Зв=Sv В=V А=A К=K Па=Pa Гц=Hz Вт=W Дж=J Н=N Ом=Ω Ф=F "
    "Кл=C кд=cd лм=lm лк=lx"
)
_SYMBOLS |= {
    russian_prefix + russian: _SYMBOLS[prefix + base]
    for russian, base in (pair.split("=") for pair in _RUSSIAN_BASES.split())
    for russian_prefix, prefix in _RUSSIAN_PREFIXES.items()
}
_SYMBOLS |= {"мин": _SYMBOLS["min"], "ч": _SYMBOLS["h"]}
# Units that are not converted, since they have no SI prefixes or may mean several things.
_LABELS = frozenset(
    """dB дБ ppm ppb ppt ‰ ° ″ ′ deg degC arcsec arcmin Torr psi Ci mCi µCi cps cpm sccm slm rpm Nm
    t VA var Wh kWh GU HRC HV pH counts imp hr sec""".split()  # noqa: SIM905
)
_RATIO_POWERS = {"1": 0, "rel": 0, "relative": 0, "%": -2, "percent": -2}
_RATIO_POWERS |= {"‰": -3, "ppm": -6, "ppb": -9}

_POWER_OF_TEN = re.compile(  # 1e-4, 10^-4, 10-4 or × 10**-4.
    r"(?:[×x] ?)?(?:1(?:\.0*)?[eE]|10 ?(?:\^|\*\*|(?=-)))(?P<exponent>[+-]?[0-9]{1,2})"
)
_SCALED_UNIT = re.compile(rf"(?P<scale>{_POWER_OF_TEN.pattern})[ ·⋅]+(?P<unit>\S.*)")  # 10^3 Bq
_DEGREE_CELSIUS = re.compile("[°º˚] ?[CС]|℃")  # The C may be Latin or Cyrillic.
# A level's reference, as in 'dB re 1 V/Pa', or words after a unit, as in 'mg/kg dry mass'.
_QUALIFIER = re.compile(r"(?<=^dB)\b.+| \(?[^\W\d]{3,}(?: [^\W\d]+)+\)?$")
_MULTIPLICATION = re.compile(r"[ ·⋅.*]+")
_SYMBOL_WITH_POWER = re.compile(r"(?P<symbol>[^\W\d]+)\^?(?P<power>-?[1-4])?")
_IN_BRACKETS = re.compile(r"\([^()]*\)|\[[^][]*\]")
_KILOBECQUEREL_IN_ANY_CASE = re.compile(r"\bkbq\b", re.IGNORECASE)


def size_of_ratio(unit: str | None) -> Decimal | None:
    """Return the size of a unit of relative uncertainty: 0.01 for '%', 0.0001 for '1e-4'.

    Return None for any other unit.
    """
    text = plain_signs(unit or "")
    if text.lower() in _RATIO_POWERS:
        return Decimal(1).scaleb(_RATIO_POWERS[text.lower()])
    match = _POWER_OF_TEN.fullmatch(text)
    return Decimal(1).scaleb(int(match["exponent"])) if match else None


@lru_cache(maxsize=256)
def _parse_unit(unit: str) -> _ParsedUnit | None:
    """Return a unit's dimension and size, or None if it is only a label.

    'kBq/g' has the dimension (('Bq', 1), ('g', -1)) and the size 1000.
    Nothing cancels: mg/kg must not pass for a relative uncertainty, nor for mmol/mol.
    """
    if (ratio := size_of_ratio(unit)) is not None:
        return _ParsedUnit((), ratio)
    size, unit = _split_scale(unit)
    numerator, slash, denominator = unit.partition("/")
    products = [(numerator, 1)]
    if slash:
        products.append((denominator, -1))
    dimension = []
    for product, sign in products:
        for term in _MULTIPLICATION.split(product.strip("() ")):
            match = _SYMBOL_WITH_POWER.fullmatch(term)
            if not match or match["symbol"] not in _SYMBOLS:
                return None
            symbol = _SYMBOLS[match["symbol"]]
            power = sign * int(match["power"] or 1)
            dimension.append((symbol.base, power))
            size *= symbol.size**power
    return _ParsedUnit(tuple(sorted(dimension)), size)


def _split_scale(unit: str) -> tuple[Decimal, str]:
    """Return the power of ten before a unit, and the unit: 1000 and 'Bq' for '10³ Bq'."""
    unit = plain_signs(unit)
    if match := _SCALED_UNIT.fullmatch(unit):
        return Decimal(1).scaleb(int(match["exponent"])), match["unit"]
    return Decimal(1), unit


@lru_cache(maxsize=256)
def factor(source: str | None, target: str | None) -> Decimal | None:
    """Return what converts a figure from `source` to `target`, or None if they do not convert."""
    if source == target:
        return Decimal(1)
    from_unit = _parse_unit(source or "")
    to_unit = _parse_unit(target or "")
    if from_unit is None or to_unit is None:  # A label converts only to a multiple of itself.
        from_size, from_label = _split_scale(source or "")
        to_size, to_label = _split_scale(target or "")
        return (from_size / to_size).normalize() if from_label == to_label else None
    if from_unit.dimension != to_unit.dimension:
        return None
    return (from_unit.size / to_unit.size).normalize()


@lru_cache(maxsize=256)
def factor_of_difference(source: str | None, target: str | None) -> Decimal | None:
    """Return what converts a difference, such as an uncertainty, or None if nothing does.

    A difference does not depend on a scale's zero. So one in mK converts to °C, and one in dB to
    'dB re 1 V/Pa', although a value does not.
    """
    return factor(source, target) or factor(_without_zero(source), _without_zero(target))


def is_relative(unit: str | None) -> bool:
    """Return whether a unit is a pure number that is no content, such as µΩ/Ω but not mg/kg."""
    size = size_as_number(unit)
    is_content = unit is not None and "/" in unit and unit.endswith(("g", "mol", "L", "l"))
    return size is not None and size < 1 and not is_content


def has_arbitrary_zero(unit: str | None) -> bool:
    """Return whether a ratio of two values in this unit means nothing, as in °C or dB."""
    return bool(unit and (_DEGREE_CELSIUS.fullmatch(unit) or unit.startswith("dB")))


def _without_zero(unit: str | None) -> str | None:
    return unit and _QUALIFIER.sub("", _DEGREE_CELSIUS.sub("K", unit))


def is_known(unit: str | None) -> bool:
    """Return whether a unit is built from known symbols. A label is not, and nor is a ratio."""
    parsed = _parse_unit(unit or "")
    return parsed is not None and bool(parsed.dimension)


@lru_cache(maxsize=1024)
def looks_like_unit(text: str) -> bool:
    """Return whether a text is written as a unit is, even if it cannot be converted.

    So do 'mg/kg', '%', '°C', 'dB re 1 V/Pa' and 'pulses/L', but not 'final', 'Pb' or 'yes/no'.
    """
    _, unit = _split_scale(_without_zero(text) or "")
    if is_known(unit) or size_of_ratio(unit) is not None or _PERCENTAGE_OF.fullmatch(unit):
        return True
    terms = re.findall(r"[^\s·⋅.*/()]+", re.sub(r"(?<=[^\W\d])\^?-?[1-4]\b", "", unit))
    symbols = [term for term in terms if term in _SYMBOLS or term in _LABELS or term == "%"]
    if len(symbols) == len(terms):
        return bool(terms)
    # In a quotient one part may be what is counted, as in 'pulses/L', 'g/100 g' or '1/s'.
    others = [term for term in terms if term not in symbols]
    is_word = others[0].islower() and len(others[0]) > 2
    is_counted = is_word or unit.startswith("1/") or f"/{others[0]} " in unit
    return "/" in unit and bool(symbols) and len(others) == 1 and is_counted


def size_of_quotient(unit: str | None) -> Decimal | None:
    """Return the size of a unit whose parts cancel, such as 1e-6 for µV/V, or else None.

    An uncertainty in such a unit may be a relative one.
    """
    numerator, slash, denominator = (unit or "").partition("/")
    # `factor` gives 1 for two equal labels too, so the numerator must be a unit that is understood.
    if not slash or _parse_unit(numerator) is None:
        return None
    return factor(numerator.strip(), denominator.strip())


def size_as_number(unit: str | None) -> Decimal | None:
    """Return the size of a unit that is a pure number, such as %, 1e-6 or mGy/Gy, or else None."""
    return size_of_ratio(unit) or size_of_quotient(unit)


def factor_for_display(source: str | None, target: str | None) -> Decimal | None:
    """Return `factor`, but let a figure without a unit be shown as a ratio such as mGy/Gy."""
    size = size_as_number(target) if source in (None, "1") else None
    return (1 / size).normalize() if size else factor(source, target)


def convert(figure: Decimal, source: str | None, target: str | None) -> Decimal:
    """Return a figure in the unit `source` as one in `target`. Refuse units that do not convert."""
    scale = factor(source, target)
    if scale is None:
        cause = f"{_in_words(source)} does not convert to {_in_words(target)}."
        if factor_of_difference(source, target):  # As K and °C, which have other zeros.
            cause = f"keycomp does not convert a value from {source} to {target}."
        raise InputError.of(Kind.CONFLICT, cause, "Give both in the same unit.")
    return figure if scale == 1 else figure * scale  # A product could round a very long figure.


def convert_difference(figure: Decimal, source: str | None, target: str | None) -> Decimal:
    """Return a difference, such as an uncertainty, in the unit `target`. See `convert`."""
    scale = factor_of_difference(source, target)
    if scale is None:
        return convert(figure, source, target)  # Which refuses it.
    return figure if scale == 1 else figure * scale


def _in_words(unit: str | None) -> str:
    return f"'{unit}'" if unit else "a bare number"


def standard_spelling(unit: str) -> str:
    """Return a unit as it is usually written: 'kBq' for ' KBQ ', and 'kBq/g' for '(kBq/g)'."""
    unit = " ".join(unit.split())
    if _IN_BRACKETS.fullmatch(unit):
        unit = unit[1:-1].strip()
    return _KILOBECQUEREL_IN_ANY_CASE.sub("kBq", unit)


# What chemists may mean by these, besides a fraction of the value.
_PARTS_PER = {
    "ppm": ("mg/kg", "µmol/mol", "µL/L", "mg/L"),
    "ppb": ("µg/kg", "nmol/mol", "nL/L", "µg/L"),
    "‰": ("mg/g", "mmol/mol"),
}
# A percentage that says of what, as '%RH' or '% w/w' do. The words for a spread are none.
_PERCENTAGE_OF = re.compile(r"(?i)% ?(?!rel|abs|r?sd|cv|of|u)(?:[a-z]{2,3}|[a-z]/[a-z])")
_PER_HUNDRED = re.compile(r"g ?/ ?100 ?g|cg/g|cmol/mol|[a-z. -]+%|% ?\(?[A-Za-z/]+\)?")


def absolute_meaning(u_unit: str, value_unit: str | None) -> str | None:
    """Return the absolute unit that an uncertainty's relative unit could also stand for, if any.

    Beside values in mg/kg or µV/V, "0.1 ppm" may be 0.1 of that unit, and not 1e-7 of the value.
    """
    if u_unit == "%":
        return value_unit if _PER_HUNDRED.fullmatch(value_unit or "") else None
    if u_unit.lower() not in _PARTS_PER:
        return None
    for meaning in _PARTS_PER[u_unit.lower()]:
        if factor(meaning, value_unit) is not None:
            return meaning
    return value_unit if size_of_quotient(value_unit) == size_of_ratio(u_unit) else None
