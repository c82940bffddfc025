"""Units: those built from SI prefixes convert; any other is a label and stays as it is."""

import re
from decimal import Decimal
from functools import lru_cache

from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.quantities.notation import plain_signs

DAYS_PER_YEAR = Decimal("365.2422")

_PREFIXES = {"T": 12, "G": 9, "M": 6, "k": 3, "h": 2, "": 0, "d": -1, "c": -2, "m": -3}
_PREFIXES |= {"µ": -6, "μ": -6, "u": -6, "n": -9, "p": -12, "f": -15}
_BASES = "Bq g m s mol L Gy Sv V A K Pa Hz W J N Ω F C eV"
_SYMBOLS = {
    prefix + base: (base, Decimal(1).scaleb(power))
    for base in _BASES.split()
    for prefix, power in _PREFIXES.items()
}
_SYMBOLS |= {"kbq": _SYMBOLS["kBq"], "KBq": _SYMBOLS["kBq"], "KBQ": _SYMBOLS["kBq"]}
_SYMBOLS |= {p + "l": _SYMBOLS[p + "L"] for p in ("", "m", "µ", "μ")}
_SYMBOLS |= {"min": ("s", Decimal(60)), "h": ("s", Decimal(3600))}
_SYMBOLS |= dict.fromkeys(["d", "day", "days"], ("s", Decimal(86400)))
_SYMBOLS |= dict.fromkeys(["a", "y", "yr", "year", "years"], ("s", 86400 * DAYS_PER_YEAR))
_RATIOS = {"1": 0, "rel": 0, "relative": 0, "%": -2, "percent": -2, "‰": -3, "ppm": -6, "ppb": -9}
_POWER_OF_TEN = re.compile(r"(?:[×x] ?)?(?:1(?:\.0*)?[eE]|10 ?(?:\^|\*\*|(?=-)))([+-]?[0-9]{1,2})")

Dimension = tuple[tuple[str, int], ...]


def ratio(unit: str | None) -> Decimal | None:
    """The size of a unit of relative uncertainty, such as % or 1e-4; None for any other."""
    text = plain_signs(unit or "")
    if text.lower() in _RATIOS:
        return Decimal(1).scaleb(_RATIOS[text.lower()])
    match = _POWER_OF_TEN.fullmatch(text)
    return Decimal(1).scaleb(int(match[1])) if match else None


@lru_cache(maxsize=256)
def _analyse(unit: str) -> tuple[Dimension, Decimal] | None:
    if (size := ratio(unit)) is not None:
        return (), size
    # Nothing cancels: mg/kg must not pass for a relative uncertainty, nor for mmol/mol.
    dimension, size = [], Decimal(1)
    for index, part in enumerate(plain_signs(unit).split("/", 1)):
        for term in re.split(r"[ ·⋅.*]+", part.strip("() ")):
            match = re.fullmatch(r"([^\W\d]+)\^?(-?[1-4])?", term)
            if not match or match[1] not in _SYMBOLS:
                return None
            base, factor = _SYMBOLS[match[1]]
            power = int(match[2] or 1) * (-1 if index else 1)
            dimension.append((base, power))
            size *= factor**power
    return tuple(sorted(dimension)), size


@lru_cache(maxsize=256)
def factor(source: str | None, target: str | None) -> Decimal | None:
    """What a figure in `source` is multiplied by to be in `target`; None if they do not convert."""
    if source == target:
        return Decimal(1)
    one, other = _analyse(source or ""), _analyse(target or "")
    if one is None or other is None or one[0] != other[0]:
        return None
    return (one[1] / other[1]).normalize()


def is_known(unit: str | None) -> bool:
    return bool((_analyse(unit or "") or ((), 0))[0])


def quotient(unit: str | None) -> Decimal | None:
    """The size of a unit such as µV/V, whose parts cancel."""
    above, slash, below = (unit or "").partition("/")
    return factor(above.strip(), below.strip()) if slash and _analyse(above) else None


def convert(figure: Decimal, source: str | None, target: str | None) -> Decimal:
    scale = factor(source, target)
    if scale is None:
        have, want = (f"'{unit}'" if unit else "a bare number" for unit in (source, target))
        raise InputError.of(
            Kind.TODO, f"{have} does not convert to {want}. Give both in the same unit."
        )
    return figure if scale == 1 else figure * scale


def standard_spelling(unit: str) -> str:
    """'kBq' for ' KBQ '; 'kBq/g' for '(kBq/g)'."""
    unit = " ".join(unit.split())
    if re.fullmatch(r"\([^()]*\)|\[[^][]*\]", unit):
        unit = unit[1:-1].strip()
    return re.sub(r"(?i)\bkbq\b", "kBq", unit)
