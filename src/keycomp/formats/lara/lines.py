"""The table of emissions in a LARA file, which may be a selection, and may cover a whole chain."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal

from keycomp.errors import InputError
from keycomp.messages import Kind, Place
from keycomp.model.nuclear import LOWEST_ENERGY, Emission
from keycomp.quantities.decimal_mark import marks_in
from keycomp.quantities.notation import parse_quantity
from keycomp.quantities.nuclides import parse_nuclide

Row = tuple[int, list[str]]  # Its number in the file, and its cells.
_KINDS = {"g": "gamma", "g511": "annihilation"}
_NOT_PHOTONS = re.compile(r"a\*?|b[+-]?|e.*", re.IGNORECASE)
_COUNT = re.compile(r"(.*emissions.*?)\((\d+) (?:line|raie)s?(?: (?:out of|sur) (\d+))?\)")
_NONE = re.compile(r"(no|aucune|pas d)\b.*emission")
_PARENT = ("parent", "pere")


def plain(text: str) -> str:
    """In lower case and without accents."""
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()


def figure(text: str) -> Decimal:
    found = parse_quantity(text, "," if marks_in(text) & {",", "?,"} else ".")
    if found.unit or found.u is not None or found.value < 0:
        raise InputError.of(
            Kind.TODO, f"'{text}' is not a figure of a LARA file. Get the file again."
        )
    return found.value


@dataclass(frozen=True)
class Selection:
    """What was asked of LARA when the file was made."""

    gamma_rays: bool = True
    x_rays: bool = True
    threshold: str = ""  # The lines that it hid, in words.
    count: int | None = None  # Of the rows that follow.

    @classmethod
    def of(cls, rows: list[Row]) -> "Selection":
        hidden = " and ".join(filter(None, (_hidden(cells) for _, cells in rows)))
        for text in (plain(cells[0]) for _, cells in rows):
            counted = _COUNT.match(text)
            if counted or _NONE.match(text):
                words = set(re.findall(r"\w+", counted[1] if counted else text))
                kinds = words & {"x", "gamma", "alpha", "beta", "electron"} or {"x", "gamma"}
                if not counted and words & {"selected", "selectionnee"} and "type" not in words:
                    return cls(gamma_rays=False, x_rays=False)  # A threshold hid every line.
                cut = hidden if counted and counted[3] else ""
                return cls("gamma" in kinds, "x" in kinds, cut, int(counted[2]) if counted else 0)
        return cls(threshold=hidden)

    @property
    def lacks(self) -> str:
        return " and ".join(filter(None, ("x-rays" * (not self.x_rays), self.threshold)))


def _hidden(cells: list[str]) -> str:
    label, stated = plain(cells[0]), cells[1].replace(",", ".").replace("%", " %")
    if re.match("intensity threshold|seuil en intensite", label):
        return f"lines under {' '.join(stated.split())}"
    if re.match("energy threshold|seuil en energie", label):
        harmless = figure(stated.removesuffix("keV").strip()) <= LOWEST_ENERGY
        return "" if harmless else f"lines under {stated}"
    return ""


def _energy(text: str) -> Decimal:
    """A range stands for its middle."""
    ends = [figure(end) for end in re.split(r"(?<=\d)\s*[-–]\s*(?=\d)", text, maxsplit=1)]
    return ends[0] if len(ends) == 1 else (ends[0] + ends[1]) / 2


def _photon(cells: list[str]) -> Emission | None:
    kind = "x" if cells[4][:1].upper() == "X" else _KINDS.get(cells[4].lower())
    if kind is None and not _NOT_PHOTONS.fullmatch(cells[4]):
        raise InputError.of(
            Kind.TODO, f"'{cells[4]}' is not a type of emission. Get the file again."
        )
    if kind is None or not cells[2] or (energy := _energy(cells[0])) < LOWEST_ENERGY:
        return None
    return Emission(kind, energy, figure(cells[2]), figure(cells[3]) if cells[3] else None)


def photons_by_emitter(
    rows: list[Row], head: str, selection: Selection, name: str
) -> dict[str, list[Emission]]:
    """Each nuclide's lines, per decay of that nuclide, in order of energy."""
    emitter, column, count = head, None, 0
    listed: list[tuple[str, list[str], Emission]] = []
    for number, cells in rows:
        try:
            if section := re.fullmatch(r"-{3,} *([A-Za-z]+-\d+m?)( \w+ \w+)? *-{3,}", cells[0]):
                emitter = parse_nuclide(section[1])
            elif re.match(r"energ(y|ie) \(", plain(cells[0])):
                column = next((i for i, c in enumerate(cells) if plain(c) in _PARENT), None)
            elif cells[0][:1].isdigit():
                count += 1
                parent = "" if column is None else "".join(cells[column : column + 1])
                if line := _photon(cells):
                    listed.append((parse_nuclide(parent) if parent else emitter, cells, line))
        except InputError as error:
            raise InputError.of(Kind.TODO, str(error), at=Place(name, number)) from None
    if selection.count is not None and count != selection.count:
        cause = f"it announces {selection.count} lines and holds {count}. Get the file again."
        raise InputError.of(Kind.TODO, cause, at=Place(name))
    # A row such as XKTot sums a shell's x-rays, and counts only where they are not listed singly.
    itemized = {_shell(who, cells) for who, cells, _ in listed if not _is_total(cells)}
    found: dict[str, list[Emission]] = {head: []}
    for who, cells, line in sorted(listed, key=lambda item: item[2].energy):
        if not (_is_total(cells) and _shell(who, cells) in itemized):
            found.setdefault(who, []).append(line)
    return {who: _merged(lines) for who, lines in found.items()}


def _merged(lines: list[Emission]) -> list[Emission]:
    """Two transitions with the same figures make one line, since a table may not repeat a row."""
    return [
        e._replace(intensity=n * e.intensity, u=e.u and n * e.u) for e, n in Counter(lines).items()
    ]


def _is_total(cells: list[str]) -> bool:
    return cells[4].lower().endswith("tot")


def _shell(emitter: str, cells: list[str]) -> tuple[str, str, str]:
    return emitter, cells[4][:2].upper(), cells[5]
