"""The table of emissions in a LARA file, which may be a selection, and may cover a whole chain."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from keycomp.errors import InputError
from keycomp.messages import Kind, Place
from keycomp.model.nuclear import LOWEST_ENERGY, Emission
from keycomp.quantities.notation import DOUBTFUL_COMMA, marks_in, parse_quantity
from keycomp.quantities.nuclides import parse_nuclide

GET_AGAIN = "Get the file again."

# The columns of the table of emissions. The one that names the parent has no fixed position.
_ENERGY = 0
_INTENSITY = 2
_U_INTENSITY = 3
_TYPE = 4
_ORIGIN = 5
_PARENT_HEADERS = ("parent", "pere")

_PHOTON_TYPES = {"g": "gamma", "g511": "annihilation"}  # And any type that starts with X.
_PARTICLE_TYPE = re.compile(r"a\*?|b[+-]?|e.*", re.IGNORECASE)  # Alpha, beta or electron.
_RANGE_DASH = re.compile(r"(?<=\d)\s*[-–]\s*(?=\d)")
# The line that starts the emissions of a chain's member: "------ Sc-44 ------".
_SECTION = re.compile(r"-{3,} *(?P<nuclide>[A-Za-z]+-\d+m?)( \w+ \w+)? *-{3,}")

# These match a row's label, in English or French.
_TABLE_HEADER = re.compile(r"energ(y|ie) \(")
_INTENSITY_THRESHOLD = re.compile("intensity threshold|seuil en intensite")
_ENERGY_THRESHOLD = re.compile("energy threshold|seuil en energie")
# "gamma emissions (4 lines out of 9)"
_LINE_COUNT = re.compile(
    r"(?P<title>.*emissions.*?)"
    r"\((?P<count>\d+) (?:line|raie)s?(?: (?:out of|sur) (?P<total>\d+))?\)"
)
_NO_EMISSIONS = re.compile(r"(no|aucune|pas d)\b.*emission")


class Row(NamedTuple):
    """A row of a LARA file. Its cells are padded with empty ones, to fill the columns above."""

    number: int
    cells: list[str]

    @property
    def label(self) -> str:
        """The first cell, in lower case and without accents."""
        return _folded(self.cells[0])


def _folded(text: str) -> str:
    """Return the text in lower case and without accents."""
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()


def parse_figure(text: str) -> Decimal:
    """Parse a bare number that is not negative. A comma in it is always a decimal mark."""
    # A doubtful comma, as in "1,234", could elsewhere be a separator of thousands.
    may_have_decimal_comma = marks_in(text) & {",", DOUBTFUL_COMMA}
    quantity = parse_quantity(text, "," if may_have_decimal_comma else ".")
    if quantity.unit or quantity.u is not None or quantity.value < 0:
        raise InputError.of(Kind.INVALID, f"'{text}' is not a figure of a LARA file.", GET_AGAIN)
    return quantity.value


@dataclass(frozen=True)
class Selection:
    """Which emissions were asked of LARA when the file was made."""

    gamma_rays: bool = True
    x_rays: bool = True
    threshold: str = ""  # The lines that it hid, in words.
    count: int | None = None  # Of the rows that follow.

    @classmethod
    def of(cls, rows: list[Row]) -> Selection:
        """Read the selection from the thresholds, and from the title of the table.

        The title is such as "gamma emissions (4 lines out of 9)". A file with no lines has a
        sentence that says so in its place. With neither, all types are taken to be listed.
        """
        hidden = " and ".join(filter(None, map(_hidden_by_threshold, rows)))
        for row in rows:
            if announced := _LINE_COUNT.match(row.label):
                types = _types_named(announced["title"])
                # Without "out of", the thresholds hid nothing.
                threshold = hidden if announced["total"] else ""
                return cls(
                    gamma_rays="gamma" in types,
                    x_rays="x" in types,
                    threshold=threshold,
                    count=int(announced["count"]),
                )
            if _NO_EMISSIONS.match(row.label):
                words = _words(row.label)
                # A sentence that no emission is "selected", with no word of a "type", means that a
                # threshold hid every line. The file then says nothing about the nuclide's photons.
                threshold_hid_all = words & {"selected", "selectionnee"} and "type" not in words
                if threshold_hid_all:
                    return cls(gamma_rays=False, x_rays=False)
                types = _types_named(row.label)
                return cls(gamma_rays="gamma" in types, x_rays="x" in types, count=0)
        return cls(threshold=hidden)

    @property
    def lacks(self) -> str:
        """The photons that were left out, in words, such as 'x-rays and lines under 2 %'."""
        gaps = []
        if not self.x_rays:
            gaps.append("x-rays")
        if self.threshold:
            gaps.append(self.threshold)
        return " and ".join(gaps)


def _words(text: str) -> set[str]:
    return set(re.findall(r"\w+", text))


def _types_named(title: str) -> set[str]:
    """Return the types of emission that a title names. One that names none has all the photons."""
    named = _words(title) & {"x", "gamma", "alpha", "beta", "electron"}
    return named or {"x", "gamma"}


def _hidden_by_threshold(row: Row) -> str:
    """Describe the lines that a threshold row hides, such as "lines under 2 %"; otherwise "".

    LARA lets its user hide weak or soft lines. An energy threshold is harmless, and gives "", if no
    chamber could see the lines below it.
    """
    # For the message, "0,5%" becomes "0.5 %".
    threshold = row.cells[1].replace(",", ".").replace("%", " %")
    if _INTENSITY_THRESHOLD.match(row.label):
        return f"lines under {' '.join(threshold.split())}"
    if _ENERGY_THRESHOLD.match(row.label):
        energy = parse_figure(threshold.removesuffix("keV").strip())
        if energy > LOWEST_ENERGY:
            return f"lines under {threshold}"
    return ""


class _ListedPhoton(NamedTuple):
    """A photon line as the table lists it."""

    emitter: str
    emission: Emission
    type_code: str  # LARA's own, such as "XKa1".
    origin: str  # The atom or nucleus that it comes from.

    @property
    def is_shell_total(self) -> bool:
        """Whether it is a row such as XKTot, which sums a shell's x-rays."""
        return self.type_code.lower().endswith("tot")

    @property
    def shell(self) -> tuple[str, str, str]:
        """What the x-rays of one shell have in common. Their codes start alike, as with XK."""
        return self.emitter, self.type_code[:2].upper(), self.origin


def photons_by_emitter(
    rows: list[Row], head: str, selection: Selection, file_name: str
) -> dict[str, list[Emission]]:
    """Return each nuclide's lines, per decay of that nuclide, in order of energy.

    `head` is the file's own nuclide, the first of its chain.
    """
    photons = _listed_photons(rows, head, file_name)
    # A count other than the one in the table's title shows that the file is damaged.
    count = sum(1 for row in rows if _is_emission(row))
    if selection.count is not None and count != selection.count:
        cause = f"it announces {selection.count} lines and holds {count}."
        raise InputError.of(Kind.FILE, cause, GET_AGAIN, at=Place(file_name))
    # A shell's total counts only where its x-rays are not listed singly.
    itemised_shells = {photon.shell for photon in photons if not photon.is_shell_total}
    by_emitter: dict[str, list[Emission]] = {head: []}  # The head is listed even without lines.
    for photon in sorted(photons, key=lambda photon: photon.emission.energy):
        if not (photon.is_shell_total and photon.shell in itemised_shells):
            by_emitter.setdefault(photon.emitter, []).append(photon.emission)
    return {emitter: _merged(lines) for emitter, lines in by_emitter.items()}


def _is_emission(row: Row) -> bool:
    """Return whether a row is one of the table's, which start with an energy."""
    return row.cells[_ENERGY][:1].isdigit()


def _listed_photons(rows: list[Row], head: str, file_name: str) -> list[_ListedPhoton]:
    """Read the photon lines. A chain's file names their emitters in a column, or in sections.

    A line that has neither belongs to `head`, the file's own nuclide. The column is headed
    "Parent", and a section starts with a row such as "------ Sc-44 ------".
    """
    photons = []
    section_nuclide = head
    parent_column: int | None = None
    for row in rows:
        cells = row.cells
        try:
            if section := _SECTION.fullmatch(cells[0]):
                section_nuclide = parse_nuclide(section["nuclide"])
            elif _TABLE_HEADER.match(row.label):
                parent_column = _parent_column(cells)
            elif _is_emission(row) and (emission := _parse_photon(cells)):
                parent = _cell(cells, parent_column)
                emitter = parse_nuclide(parent) if parent else section_nuclide
                photons.append(_ListedPhoton(emitter, emission, cells[_TYPE], cells[_ORIGIN]))
        except InputError as error:
            raise error.at(Place(file_name, row.number)) from None
    return photons


def _parent_column(headers: list[str]) -> int | None:
    return next((i for i, header in enumerate(headers) if _folded(header) in _PARENT_HEADERS), None)


def _cell(cells: list[str], column: int | None) -> str:
    """Return the cell in a column, or "" if the table or the row has no such column."""
    return cells[column] if column is not None and column < len(cells) else ""


def _parse_photon(cells: list[str]) -> Emission | None:
    """Parse a row of the table as a photon, or return None if a chamber's response ignores it.

    That is so for a particle, a line with no intensity, and a photon too soft to leave an ampoule.
    """
    code = cells[_TYPE]
    photon_type = "x" if code.upper().startswith("X") else _PHOTON_TYPES.get(code.lower())
    if photon_type is None:
        if _PARTICLE_TYPE.fullmatch(code):
            return None
        raise InputError.of(Kind.INVALID, f"'{code}' is not a type of emission.", GET_AGAIN)
    if not cells[_INTENSITY]:
        return None
    energy = _parse_energy(cells[_ENERGY])
    if energy < LOWEST_ENERGY:
        return None
    intensity = parse_figure(cells[_INTENSITY])
    u = parse_figure(cells[_U_INTENSITY]) if cells[_U_INTENSITY] else None
    return Emission(photon_type, energy, intensity, u)


def _parse_energy(text: str) -> Decimal:
    """Parse an energy. A range stands for its middle."""
    ends = [parse_figure(end) for end in _RANGE_DASH.split(text, maxsplit=1)]
    return ends[0] if len(ends) == 1 else (ends[0] + ends[1]) / 2


def _merged(lines: list[Emission]) -> list[Emission]:
    """Merge identical lines into one, with their intensities and uncertainties added up.

    Two transitions can have the same figures. Written as two rows of keycomp's own table of decay
    data, they would be refused as a line that is listed twice.
    """
    return [
        line._replace(intensity=count * line.intensity, u=count * line.u if line.u else line.u)
        for line, count in Counter(lines).items()
    ]
