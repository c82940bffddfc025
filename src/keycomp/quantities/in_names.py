"""The quantity that a name holds: 0.5 mm in '0,5 mm steel', and 1 kHz in '1 V at 1 kHz'."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from keycomp.quantities import units

# Units without prefixes, which are labels elsewhere. Any other word could be a part of the name.
_LABELS = "°C ℃ °F ° deg dB dBm % ppm Å in inch bar mbar ohm Ω t lx cd T mT rad mrad pH rpm"
_SIGNS = str.maketrans("−⁻⁰¹²³⁴⁵⁶⁷⁸⁹\u00a0\u202f\u2009_", "--0123456789    ")
_QUANTITY = re.compile(
    r"(?<![^\s(\[=@:;])"  # Not the 60 of Co-60, nor the 2 of 1/2.
    r"(?P<figure>[-+]?(?:[0-9]{1,3}(?: [0-9]{3})+(?![0-9])|[0-9]+)(?:[.,][0-9]+)?)"
    r"(?:(?:[eE]| ?[×x] ?10\^?)(?P<power>[-+]?[0-9]{1,2}))?"
    r" ?(?P<unit>[^\s\d,;:()\[\].][^\s,;:()\[\]]*)?"
)
_EITHER_MARK = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")


class Named(NamedTuple):
    value: Decimal
    unit: str | None
    rest: str  # The name without the quantity.


def _in_name(name: str, comma: str | None) -> Iterator[Named]:
    text = re.sub("(?<=10)(?=[⁻⁰¹²³⁴-⁹])", "^", name).translate(_SIGNS).strip()
    for match in _QUANTITY.finditer(text):
        figure, unit = match["figure"].replace(" ", ""), match["unit"]
        before, after = text[: match.start()], text[match.end() :]
        if unit is None and (before or after):
            continue
        if unit and not (units.is_known(unit) or unit in _LABELS.split()):
            continue
        if re.search(r"[0-9] ?[×x/–-]? $", before):  # A range, or a product.
            continue
        if _EITHER_MARK.fullmatch(figure):
            if comma is None:
                continue
            figure = figure.replace(",", comma)
        value = Decimal(figure.replace(",", ".")).scaleb(int(match["power"] or 0))
        rest = " ".join(f"{before} {after}".split()).replace("( )", "").strip(" ,;:=@")
        yield Named(value, unit, re.sub(r"^at | at$", "", rest))


def _comma(names: Sequence[str]) -> str | None:
    """What stands for the comma of 1,000, if the other names tell."""
    figures = [f for name in names for f in re.findall(r"[0-9]+[.,][0-9]+", name)]
    if any("," in f and not _EITHER_MARK.fullmatch(f) for f in figures):
        return "."
    return "" if any("." in f for f in figures) else None


def varying(names: Sequence[str]) -> dict[int, Named]:
    """By position, the kind of quantity that takes most values among the names, in one unit."""
    comma = _comma(names)
    kinds: dict[tuple[str | None, int], dict[int, Named]] = {}
    for i, name in enumerate(names):
        for found in _in_name(name, comma):
            unit = next((u for u, _ in kinds if units.factor(found.unit, u)), found.unit)
            # A name may hold two of a kind, as a ring gauge's has its bore and its height.
            nth = sum(i in own for (u, _), own in kinds.items() if u == unit)
            kinds.setdefault((unit, nth), {})[i] = found
    best: dict[int, Named] = {}
    for own in kinds.values():
        stated = [found.unit for found in own.values()]
        unit = max(dict.fromkeys(stated), key=stated.count)
        same = {
            i: Named(units.convert(q.value, q.unit, unit), unit, q.rest) for i, q in own.items()
        }
        values = {found.value for found in same.values()}
        serial = unit is None and all(v == int(v) for v in values)
        serial = serial and max(values) - min(values) == len(values) - 1  # 1, 2, 3 only count.
        if not serial and len(values) > max(1, len({found.value for found in best.values()})):
            best = same
    return best
