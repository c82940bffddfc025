"""Recognising columns by the names that people give them."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property

from keycomp.errors import InputError, suggestion
from keycomp.formats.limits import HEADER_WITHIN
from keycomp.formats.read_options import IGNORE, ReadOptions
from keycomp.formats.sheets.grid import Cell, text_of
from keycomp.quantities.units import ratio, standard_spelling

ABSENT = 10**6  # The index of a column that no row reaches.

_COVERAGE = re.compile(r"[\s,;(\[]*(?<![a-z])k\s*=\s*([0-9]+(?:[.,][0-9]+)?)\s*", re.IGNORECASE)
_LEVEL = re.compile(r"\s*[(\[](?:9[59](?:[.,][0-9]+)?\s*%|([123])\s*(?:σ|sigma))[)\]]")
_EXPANDED = {"u": "U", "uncertainty": "U", "u_rel": "U_rel", "uncertainty_rel": "U_rel"}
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
    given: str = ""  # How the user named it, if the role is the user's.
    guessed: bool = False  # Its header only suggests the role, or it stands in for another.


@dataclass(frozen=True)
class Layout:
    """A kind of table: each column's other names, and the columns that mark the header row."""

    names: Mapping[str, str]
    required: tuple[str, ...]
    example: str
    # Where a required column is absent, the first of these that is present stands for it.
    stand_ins: Mapping[str, tuple[str, ...]] | None = None
    unless: tuple[str, str] = ("", "")  # The first column is taken as empty beside the second.
    obeys: bool = False  # Whether the options `columns` and `header_row` are meant for it.
    given: tuple[tuple[str, Column], ...] = ()  # The user's headers, each with its role.
    header_row: int | None = None

    def told(self, options: ReadOptions, *, main: bool = True) -> "Layout":
        """This layout, obeying the user. Numbers of rows and columns mean the main table."""
        if not self.obeys or not (options.columns or options.header_row):
            return self
        given = tuple(
            (header, self._role(role))
            for role, header in options.columns
            if main or not re.fullmatch(r"#[0-9]+", header)
        )
        return replace(self, given=given, header_row=options.header_row if main else None)

    def _role(self, role: str) -> Column:
        if role.casefold() == IGNORE:
            return Column(IGNORE, ABSENT, role)
        if column := self._known(ABSENT, role):
            return column
        mend = suggestion(role, [*self.names, IGNORE])
        raise InputError(f"'{role}' is not a role that a column can have. {mend}")

    @cached_property
    def by_alias(self) -> dict[str, str]:
        return {
            _key(alias): name
            for name, aliases in self.names.items()
            for alias in (name, *aliases.split(","))
            if alias.strip()
        }

    def column(self, index: int, header: str) -> Column | None:
        """What one header says, or what the user says of it."""
        return self._as_told(index, header, [header]) or self._known(index, header)

    def _known(self, index: int, header: str) -> Column | None:
        if len(header) > 120:
            return None
        text, k, expanded = _without_coverage(header)
        # 'u(x)' is a name, but 'u(m)' and 'u(%)' have units; a slash nearly always brings one.
        for label, unit in [(text, ""), *_splits(text)]:
            if (name := self.by_alias.get(_key(label))) and (unit or not _hides_unit(text)):
                name = _EXPANDED.get(name, name) if expanded else name
                return Column(name, index, header, _unit(unit), k)
        return None

    def _as_told(self, index: int, header: str, row: Sequence[str]) -> Column | None:
        for key, role in reversed(self.given):
            # Only where no header is the very text will one do that differs by case or unit.
            if key in (header, f"#{index + 1}") or (key not in row and _is_called(header, key)):
                own = self._known(index, header) or _unknown(index, header)
                unit, k = role.unit or own.unit, role.k or own.k
                return Column(role.name, index, header or key, unit, k, key)
        return None

    def columns(self, row: Sequence[Cell]) -> list[Column]:
        """The known columns, with those that the user has named, even as `ignore`."""
        texts = [
            text_of(cell) if self.given or isinstance(cell, str) else "" for cell in row[:1000]
        ]
        told = [c for i, text in enumerate(texts) if (c := self._as_told(i, text, texts))]
        taken = {_kind(c.name) for c in told} - {"comment"}
        found = told + [
            column
            for i, text in enumerate(texts)
            if text and (column := self._known(i, text))
            if _kind(column.name) not in taken and all(c.index != i for c in told)
        ]
        found.sort(key=lambda column: column.index)
        names = [column.name for column in found]
        if self.unless[1] in names and self.unless[0] not in names:
            found.append(Column(self.unless[0], ABSENT, self.unless[0]))
        for name, stand_ins in (self.stand_ins or {}).items():
            names = ["" if column.given else column.name for column in found]
            other = next((n for n in stand_ins if n in names), None)
            if other and all(column.name != name for column in found):
                at = names.index(other)
                found[at] = replace(found[at], name=name, guessed=True)
        return found

    def find_header(self, rows: Sequence[Sequence[Cell]]) -> tuple[int, list[Column]]:
        """The first row with every required column, or else the row that comes nearest."""
        if self.header_row:
            index = self.header_row - 1
            return (index, self.columns(rows[index])) if index < len(rows) else (0, [])
        best: tuple[int, list[Column]] = (0, [])
        for index, row in enumerate(rows[:HEADER_WITHIN]):
            columns = self.columns(row)
            # A column's number fits any row, so a title must not pass for the header by it.
            if sum(c.header == c.given and c.given[:1] == "#" for c in columns) > 1:
                continue
            if not self.missing(columns) and sum(cell != "" for cell in row) > 1:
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


def _kind(name: str) -> str:
    """The forms of the whole uncertainty are one kind: the user's displaces all the others."""
    return "u" if name in (*_EXPANDED, *_EXPANDED.values()) else name


def _without_coverage(header: str) -> tuple[str, Decimal | None, bool]:
    """The rest of a header, its k, and whether it states a level of confidence."""
    text, k = header, None
    if stated := _COVERAGE.search(header):
        k = Decimal(stated[1].replace(",", "."))
        rest = header[stated.end() :]
        rest = re.sub(r"^[,;]\s*([^)\]]+)", r") (\1", rest)  # 'U (k=2, %)'
        opened = re.search(r"[(\[]", stated[0])
        text = header[: stated.start()] + (re.sub(r"^[)\]]", "", rest) if opened else rest)
    if level := _LEVEL.search(text):
        text = text[: level.start()] + text[level.end() :]
        k = k or (Decimal(level[1]) if level[1] else None)
    return text, k, bool(level and not level[1])


def _splits(text: str) -> list[tuple[str, str]]:
    return [(m[1], m[2]) for pattern in _WITH_UNIT if (m := pattern.fullmatch(text.strip()))]


def _unknown(index: int, header: str) -> Column:
    text, k, _ = _without_coverage(header[:120])
    return Column("", index, header, next((_unit(unit) for _, unit in _splits(text)), None), k)


def _is_called(header: str, key: str) -> bool:
    text = _without_coverage(header[:120])[0]
    labels = [header, text, *(label for label, _ in _splits(text))]
    return bool(_key(key)) and key[0] != "#" and _key(key) in map(_key, labels)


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
