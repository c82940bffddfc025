"""Names of nuclides, and lists of impurities."""

import re
import unicodedata
from dataclasses import dataclass

from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity, parse_quantity
from keycomp.quantities.text import MOST_QUOTED

_ELEMENTS = """H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge
As Se Br Kr Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy
Ho Er Tm Yb Lu Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu Am Cm Bk Cf Es"""
_ATOMIC_NUMBERS = {symbol: z for z, symbol in enumerate(_ELEMENTS.split(), start=1)}

_PUNCTUATION = re.compile(r"[\s\-‐‑–−_^{}$]")  # With that of LaTeX.
# In lower case and without punctuation. The first that names a possible nuclide is taken.
_SPELLINGS = (
    re.compile(r"(?P<element>[a-z]{1,2})(?P<mass>[0-9]{1,3})(?P<isomer>m?)"),  # ho166m
    re.compile(r"(?P<mass>[0-9]{1,3})(?P<element>[a-z]{1,2})(?P<isomer>)"),  # 166ho
    re.compile(r"(?P<mass>[0-9]{1,3})(?P<isomer>m)(?P<element>[a-z]{1,2})"),  # 166mho
    re.compile(r"(?P<mass>[0-9]{1,3})(?P<element>[a-z]{1,2})(?P<isomer>m)"),  # 166hom
)

_NO_IMPURITY = ("none", "none detected", "not detected", "nd", "n.d.")
_BETWEEN_IMPURITIES = re.compile(r"[;\n]|(?<=%)[,\s]+")
_NAMED_RATIO = re.compile(
    r"(?P<nuclide>[A-Za-z]{1,2}[- ]?[0-9]{1,3}m?|[0-9⁰¹²³⁴-⁹]{1,3}[mᵐ]?[- ]?[A-Za-z]{1,2}[mᵐ]?)"
    r"\s*(?:[:=]|\s|(?=[<≤]))\s*"
    r"(?P<ratio>.+)"
)


def is_element(symbol: str) -> bool:
    """Return whether this is the symbol of a chemical element, with its usual capital."""
    return symbol in _ATOMIC_NUMBERS


def parse_nuclide(text: str) -> str:
    """Return a nuclide's standard name: 'Ho-166m' for '166mHo', '¹⁶⁶Hoᵐ' or 'ho166m'."""
    # NFKC turns superscripts into ordinary digits and letters.
    bare = _PUNCTUATION.sub("", unicodedata.normalize("NFKC", text)).lower()
    for spelling in _SPELLINGS:
        if match := spelling.fullmatch(bare):
            element = match["element"].capitalize()
            mass = int(match["mass"])
            if _is_possible(element, mass):
                return f"{element}-{mass}{match['isomer']}"
    cause = f"'{text[:MOST_QUOTED]}' is not a nuclide."
    raise InputError.of(Kind.INVALID, cause, "Write it like Co-58 or Ho-166m.")


def _is_possible(element: str, mass: int) -> bool:
    """Return whether the mass number suits the element. So '99mo' is Mo-99, and not O-99m.

    The test need only be good enough to tell such spellings apart.
    """
    z = _ATOMIC_NUMBERS.get(element)
    # The bounds are a rough band around the mass numbers of the known nuclides.
    return z is not None and 1.5 * z - 1 <= mass <= 2.8 * z + 2


@dataclass(frozen=True, slots=True)
class Impurity:
    """An impurity's activity over the main nuclide's at the reference date, in percent."""

    nuclide: str | None  # None for a figure that covers all impurities.
    ratio: Quantity

    def __str__(self) -> str:
        return f"{self.nuclide}: {self.ratio}" if self.nuclide else str(self.ratio)


def parse_impurities(text: str) -> tuple[Impurity, ...]:
    """Parse 'Co-57: 0.22(2) %; Lu-177 < 0.1 %', or a bound on all of them, '< 0.5 %'."""
    if text.lower() in _NO_IMPURITY:
        return ()
    items = (item.strip() for item in _BETWEEN_IMPURITIES.split(text))
    return tuple(_parse_impurity(item) for item in items if item)


def _parse_impurity(item: str) -> Impurity:
    """Parse one activity ratio, with or without its nuclide, and convert it to percent.

    'Co-57: 0.22(2) %' and '< 500 ppm' are examples. The unit must be that of a ratio.
    """
    named = _NAMED_RATIO.fullmatch(item)
    figure = (named["ratio"] if named else item).rstrip(",")
    # No ratio is in the thousands, so a comma can only be the decimal mark.
    ratio = parse_quantity(figure, "," if "," in figure else ".")
    has_unit_of_ratio = units.size_of_ratio(ratio.unit) is not None
    if not has_unit_of_ratio or ratio.value < 0:
        cause = f"'{item}' is not an activity ratio."
        raise InputError.of(Kind.INVALID, cause, "Write it like Co-57: 0.22(2) %.")
    value = units.convert(ratio.value, ratio.unit, "%")
    u = None if ratio.u is None else units.convert(ratio.u, ratio.unit, "%")
    nuclide = parse_nuclide(named["nuclide"]) if named else None
    return Impurity(nuclide, Quantity(value, u, "%", ratio.is_upper_limit))
