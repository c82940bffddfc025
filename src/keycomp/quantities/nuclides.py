"""Names of nuclides, and lists of impurities."""

import re
import unicodedata
from dataclasses import dataclass

from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity, parse_quantity

_ELEMENTS = """H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge
As Se Br Kr Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy
Ho Er Tm Yb Lu Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu Am Cm Bk Cf Es"""
_NUMBERS = {symbol: z for z, symbol in enumerate(_ELEMENTS.split(), 1)}
_SPELLINGS = [
    r"(?P<element>[a-z]{1,2})(?P<mass>[0-9]{1,3})(?P<isomer>m?)",
    r"(?P<mass>[0-9]{1,3})(?P<element>[a-z]{1,2})(?P<isomer>)",
    r"(?P<mass>[0-9]{1,3})(?P<isomer>m)(?P<element>[a-z]{1,2})",
    r"(?P<mass>[0-9]{1,3})(?P<element>[a-z]{1,2})(?P<isomer>m)",
]
_NAME = r"[A-Za-z]{1,2}[- ]?[0-9]{1,3}m?|[0-9⁰¹²³⁴-⁹]{1,3}[mᵐ]?[- ]?[A-Za-z]{1,2}[mᵐ]?"


def parse_nuclide(text: str) -> str:
    """'Ho-166m' from that, '166mHo', '¹⁶⁶Hoᵐ' or 'ho166m'."""
    bare = re.sub(r"[\s\-‐‑–−_^{}$]", "", unicodedata.normalize("NFKC", text))
    # '99mO' is no nuclide, but '99Mo' is: the mass must suit the element.
    for spelling in _SPELLINGS:
        if match := re.fullmatch(spelling, bare.lower()):
            element, mass = match["element"].capitalize(), int(match["mass"])
            z = _NUMBERS.get(element, 0)
            if z and 1.5 * z - 1 <= mass <= 2.8 * z + 2:
                return f"{element}-{mass}{match['isomer']}"
    raise InputError.of(
        Kind.TODO, f"'{text[:60]}' is not a nuclide. Write it like Co-58 or Ho-166m."
    )


@dataclass(frozen=True, slots=True)
class Impurity:
    """An impurity's activity over the main nuclide's at the reference date, in percent."""

    nuclide: str | None
    ratio: Quantity

    def __str__(self) -> str:
        return f"{self.nuclide}: {self.ratio}" if self.nuclide else str(self.ratio)


def parse_impurities(text: str) -> tuple[Impurity, ...]:
    """Read 'Co-57: 0.22(2) %; Lu-177 < 0.1 %', or a bound on all of them, '< 0.5 %'."""
    if text.lower() in ("none", "none detected", "not detected", "nd", "n.d."):
        return ()
    impurities = []
    for item in filter(None, map(str.strip, re.split(r"[;\n]|(?<=%)[,\s]+", text))):
        named = re.fullmatch(rf"({_NAME})\s*(?:[:=]|\s|(?=[<≤]))\s*(.+)", item)
        figure = named[2] if named else item
        # No ratio is in the thousands, so a comma can only be the decimal mark.
        ratio = parse_quantity(figure.rstrip(","), "," if "," in figure.rstrip(",") else ".")
        if units.ratio(ratio.unit) is None or ratio.value < 0:
            raise InputError.of(
                Kind.TODO, f"'{item}' is not an activity ratio. Write it like Co-57: 0.22(2) %."
            )
        u = None if ratio.u is None else units.convert(ratio.u, ratio.unit, "%")
        percent = Quantity(units.convert(ratio.value, ratio.unit, "%"), u, "%", ratio.bound)
        impurities.append(Impurity(parse_nuclide(named[1]) if named else None, percent))
    return tuple(impurities)


def is_element(symbol: str) -> bool:
    return symbol in _NUMBERS
