"""Recognising columns by the names that people give them."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from keycomp.formats.limits import HEADER_WITHIN
from keycomp.formats.sheets.grid import Cell, text_of
from keycomp.quantities.units import ratio, standard_spelling

ABSENT = 10**6  # The index of a column that no row reaches.

_COVERAGE = re.compile(r"[\s,;(\[]*(?<![a-z])k\s*=\s*([0-9]+(?:[.,][0-9]+)?)\s*", re.IGNORECASE)
_LEVEL = re.compile(r"\s*[(\[](?:9[59](?:[.,][0-9]+)?\s*%|([123])\s*(?:σ|sigma))[)\]]")
_WITH_UNIT = [
    re.compile(pattern)
    for pattern in (
        r"(.+?)\s+/\s*(.+)",
        r"(.+?)\s*/\s*(.+)",
        r"(.+?)\s*\[(.*)\]",
        r"(.+?)\s*\((.*)\)",
        r"(.+)\s*\((.*)\)",
        r"(.+?)(?:\s+in\s+|,\s*)(.+)",
        r"(.+?)\s*([%‰]|[×x]\s?10.*)",
        r"(.+?)[\s_]+([kMGK]?B[qQ](?:/g)?)",
    )
]


@dataclass(frozen=True)
class Column:
    name: str
    index: int
    header: str
    unit: str | None = None
    k: Decimal | None = None


@dataclass(frozen=True)
class Layout:
    """A kind of table: each column's other names, and the columns that mark the header row."""

    names: Mapping[str, str]
    required: tuple[str, ...]
    example: str
    # Where a required column is absent, the first of these that is present stands for it.
    stand_ins: Mapping[str, tuple[str, ...]] | None = None
    unless: tuple[str, str] = ("", "")  # The first column is taken as empty beside the second.

    @cached_property
    def by_alias(self) -> dict[str, str]:
        return {
            _key(alias): name
            for name, aliases in self.names.items()
            for alias in (name, *aliases.split(","))
            if alias.strip()
        }

    def column(self, index: int, header: str) -> Column | None:
        text, k = header, None
        if len(header) > 120:
            return None
        if stated := _COVERAGE.search(header):
            k = Decimal(stated[1].replace(",", "."))
            rest = header[stated.end() :]
            rest = re.sub(r"^[,;]\s*([^)\]]+)", r") (\1", rest)  # 'U (k=2, %)'
            opened = re.search(r"[(\[]", stated[0])
            text = header[: stated.start()] + (re.sub(r"^[)\]]", "", rest) if opened else rest)
        if level := _LEVEL.search(text):
            text = text[: level.start()] + text[level.end() :]
            k = k or (Decimal(level[1]) if level[1] else None)
        splits = [m.groups() for pattern in _WITH_UNIT if (m := pattern.fullmatch(text.strip()))]
        # 'u(x)' is a name, but 'u(m)' and 'u(%)' have units; a slash nearly always brings one.
        for label, unit in [(text, ""), *splits]:
            if (name := self.by_alias.get(_key(label))) and (unit or not _hides_unit(text)):
                if level and not level[1]:  # An uncertainty at 95 % is an expanded one.
                    name = {
                        "u": "U",
                        "uncertainty": "U",
                        "u_rel": "U_rel",
                        "uncertainty_rel": "U_rel",
                    }.get(name, name)
                return Column(name, index, header, _unit(unit), k)
        return None

    def columns(self, row: Sequence[Cell]) -> list[Column]:
        cells = [(i, text_of(cell)) for i, cell in enumerate(row[:1000]) if isinstance(cell, str)]
        found = [column for i, text in cells if text and (column := self.column(i, text))]
        names = [column.name for column in found]
        if self.unless[1] in names and self.unless[0] not in names:
            found.append(Column(self.unless[0], ABSENT, self.unless[0]))
        for name, stand_ins in (self.stand_ins or {}).items():
            names = [column.name for column in found]
            other = next((n for n in stand_ins if n in names), None)
            if name not in names and other:
                c = found[names.index(other)]
                found[names.index(other)] = Column(name, c.index, c.header, c.unit, c.k)
        return found

    def find_header(self, rows: Sequence[Sequence[Cell]]) -> tuple[int, list[Column]]:
        """The first row with every required column, or else the row that comes nearest."""
        best: tuple[int, list[Column]] = (0, [])
        for index, row in enumerate(rows[:HEADER_WITHIN]):
            columns = self.columns(row)
            if not self.missing(columns):
                return index, columns
            if len(columns) > len(best[1]):
                best = index, columns
        return best

    def fit(self, rows: Sequence[Sequence[Cell]]) -> tuple[bool, int]:
        """Whether these rows have a complete header, and how many of its columns are known."""
        columns = self.find_header(rows)[1]
        return not self.missing(columns), len(columns)

    def missing(self, columns: Sequence[Column]) -> list[str]:
        return [name for name in self.required if all(c.name != name for c in columns)]


def _hides_unit(text: str) -> bool:
    return "/" in text and text.strip().casefold() not in ("a/m", "(a/m)")


def _key(label: str) -> str:
    """Case and punctuation do not matter, except that U is not u."""
    bare = re.sub(r"[\s_\-.:()*#]", "", unicodedata.normalize("NFKC", label))
    bare = "".join(c for c in unicodedata.normalize("NFD", bare) if not unicodedata.combining(c))
    capital = re.fullmatch(r"U(?:(?i:|i|x|xi|rel|r)|c|ci|cx|value)", bare)
    return "U" + bare[1:].casefold() if capital else bare.casefold()


def _unit(text: str) -> str | None:
    unit = standard_spelling(text)
    # 'u × 10^4' heads figures that have been multiplied, so their unit is 1e-4.
    if match := re.fullmatch(r"[×x]\s?(10\^?[0-9⁰¹²³⁴-⁹]|100)", unit):
        size = Decimal(100) if match[1] == "100" else ratio(match[1])
        return f"1e-{size.adjusted()}" if size else unit
    return unit or None
