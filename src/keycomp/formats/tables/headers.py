"""Finding a table's header, and the role of each column in it."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property, lru_cache, partial
from itertools import zip_longest
from typing import NamedTuple

from keycomp.english import suggestion
from keycomp.errors import InputError
from keycomp.formats.limits import HEADER_WITHIN
from keycomp.formats.sheets.grid import Cell, text_of
from keycomp.formats.tables import header_text
from keycomp.formats.tables.header_text import LONGEST, Coverage, coverage, key, unit_of
from keycomp.messages import Kind
from keycomp.model.read_options import IGNORE, ReadOptions
from keycomp.quantities import units

ABSENT = 10**6  # The index of a column that no row reaches.
EXPANDED = {"u": "U", "uncertainty": "U", "u_rel": "U_rel", "uncertainty_rel": "U_rel"}
UNCERTAINTIES = frozenset([*EXPANDED, *EXPANDED.values()])
NUMBER = re.compile(r"[-+−]?[.,]?[0-9][0-9., ]*(?:[eE][-+]?[0-9]+)?(?:\s*[(±%].*)?")

_WIDEST = 1000
_QUESTION = re.compile(r"^¿|\s*\?|\s*\(?\b(?:y(?:es)?/no?|1/0|0/1)\b\)?", re.IGNORECASE)
_POSITION = re.compile(r"#[0-9]+")


@dataclass(frozen=True)
class Column:
    name: str
    index: int
    header: str
    unit: str | None = None
    k: Decimal | None = None
    given: str = ""  # How the user named it, if the role is the user's.
    guessed: bool = False  # It stands in for an absent column, or its header is a vague word.
    yields: bool = False  # Known by a looser name, so it gives way to a column with a firm one.


class Header(NamedTuple):
    last: int  # The index of its last row.
    texts: list[str]
    columns: list[Column]
    depth: int = 1


@dataclass(frozen=True, eq=False, repr=False)
class Layout:
    """A kind of table: each column's other names, and the columns that mark the header row."""

    names: Mapping[str, str]
    required: tuple[str, ...]
    example: str
    # Where a required column is absent, the first of these that is present stands for it.
    stand_ins: Mapping[str, tuple[str, ...]] | None = None
    unless: tuple[str, str] = ("", "")  # The first column is taken as empty beside the second.
    # Names that count only where no column has one of `names`. The vague ones are guesses.
    loose: Mapping[str, str] = field(default_factory=dict)
    vague: Mapping[str, str] = field(default_factory=dict)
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
            if main or not _POSITION.fullmatch(header)
        )
        return replace(self, given=given, header_row=options.header_row if main else None)

    def _role(self, role: str) -> Column:
        if role.casefold() == IGNORE:
            return Column(IGNORE, ABSENT, role)
        if column := self.known(ABSENT, role):
            return column
        remedy = suggestion(role, [IGNORE, *self.names])
        raise InputError.of(Kind.UNKNOWN, f"'{role}' is not a role that a column can have.", remedy)

    @cached_property
    def by_alias(self) -> dict[str, str]:
        return _by_alias(self.names) | {key(name): name for name in self.names}

    @cached_property
    def _by_any_alias(self) -> dict[str, str]:
        return self._by_vague_alias | _by_alias(self.loose) | self.by_alias

    @cached_property
    def _by_vague_alias(self) -> dict[str, str]:
        return _by_alias(self.vague)

    def column(self, index: int, header: str) -> Column | None:
        """What one header says, or what the user says of it."""
        return self._as_told(index, header, [header]) or self.known(index, header)

    def known(self, index: int, header: str) -> Column | None:
        if not header or len(header) > LONGEST:
            return None
        found = self._recognised(header)
        return found and replace(found, index=index)

    @cached_property
    def _recognised(self) -> Callable[[str], Column | None]:
        """The search for a table's shape asks about the same cells many times."""
        return lru_cache(4096)(partial(self._recognise, 0))

    def _recognise(self, index: int, header: str) -> Column | None:
        firm = self._named(index, header, header_text.plain_coverage(header), self.by_alias)
        if not self.loose:
            return firm
        stated = coverage(header)
        if firm:  # What was taken for its unit may be a coverage: 'Uncertainty (2s)'.
            again = firm.unit and stated.rest != header
            return (self._named(index, header, stated, self.by_alias) if again else None) or firm
        if stated.rest in ("", "±", "+/-") and stated.rest != header:
            return Column("U", index, header, None, stated.k, yields=True)
        stated = stated._replace(rest=_QUESTION.sub("", stated.rest))
        if re.fullmatch(r"(?i)(?:comment|note|remark)s?[\s_(].*|.* (?:comment|remark)s?", header):
            return Column("comment", index, header, yields=True)
        found = self._named(index, header, stated, self._by_any_alias)
        # 'Mean (corrected)' has no unit, and 'KCRV / kBq' is no column of yes and no.
        if not found or (found.unit and found.name not in ("value", *UNCERTAINTIES)):
            return None
        return replace(found, yields=True)

    def _named(
        self, index: int, header: str, stated: Coverage, aliases: Mapping[str, str]
    ) -> Column | None:
        forms = header_text.labels(stated.rest)
        if aliases is not self.by_alias:  # 'Result mg/kg'
            label, _, unit = stated.rest.rpartition(" ")
            forms += [(label, unit)] * (len(unit) > 1 and units.is_known(unit))
        for label, unit in forms:
            if name := aliases.get(key(label)):
                name = EXPANDED.get(name, name) if stated.expanded else name
                vague = key(label) in self._by_vague_alias
                return Column(name, index, header, unit_of(unit), stated.k, guessed=vague)
        return None

    def _as_told(self, index: int, header: str, row: Sequence[str]) -> Column | None:
        for given, role in reversed(self.given):
            # Only where no header is the very text will one do that differs by case or unit.
            if given in (header, f"#{index + 1}") or (
                header_text.is_called(header, given) and given not in row
            ):
                stated = coverage(header[:LONGEST])
                unit = next((unit_of(u) for _, u in header_text.splits(stated.rest)), None)
                own = self.known(index, header) or Column("", index, header, unit, stated.k)
                name = (
                    EXPANDED.get(role.name, role.name)
                    if stated.expanded and not role.k
                    else role.name
                )
                return Column(
                    name, index, header or given, role.unit or own.unit, role.k or own.k, given
                )
        return None

    def columns(self, row: Sequence[Cell]) -> list[Column]:
        """The known columns. Those that the user's have displaced are there as `ignore`."""
        texts = [text_of(c) if self.given or isinstance(c, str) else "" for c in row[:_WIDEST]]
        told = {i: c for i, text in enumerate(texts) if (c := self._as_told(i, text, texts))}
        taken = {_kind(c.name) for c in told.values()} - {"comment"}
        known = [c for i, t in enumerate(texts) if i not in told and (c := self.known(i, t))]
        found = list(told.values())
        found += [
            replace(c, name=IGNORE) if _kind(c.name) in taken else c for c in known if not c.yields
        ]
        names = [column.name for column in found]
        if self.unless[1] in names and self.unless[0] not in names:
            found.append(Column(self.unless[0], ABSENT, self.unless[0]))
        for name, stand_ins in (self.stand_ins or {}).items():
            names = ["" if column.given else column.name for column in found]
            other = next((n for n in stand_ins if n in names), None)
            if other and all(column.name != name for column in found):
                at = names.index(other)
                found[at] = replace(found[at], name=name, guessed=True)
        for vague in (False, True):
            taken = {_kind(c.name) for c in found} - {"comment"}
            found += [
                c for c in known if c.yields and c.guessed == vague and _kind(c.name) not in taken
            ]
        return sorted(found, key=lambda column: column.index)

    def header(self, rows: Sequence[Sequence[Cell]]) -> Header:
        """The first row with every required column, or else the row that comes nearest."""
        indices = range(min(len(rows), HEADER_WITHIN))
        if self.header_row:
            indices = range(self.header_row - 1, min(len(rows), self.header_row))
        best, loosely = Header(0, [text_of(c) for row in rows[:1] for c in row], []), None
        for index in indices:
            one = Header(index, list(map(text_of, rows[index])), self.columns(rows[index]))
            if not self.header_row and self._only_by_position(one):
                continue
            two = self._with_next_row(one, rows[index + 1]) if index + 1 < len(rows) else None
            if self.is_firm(one.columns):
                return two or one
            if not loosely and (two or not self.missing(one.columns)):
                loosely = two or one
            if len(one.columns) > len(best.columns) or self.header_row:
                best = one
        return loosely or best

    def is_firm(self, columns: Sequence[Column]) -> bool:
        """Whether the required columns are there without the help of looser names."""
        return not self.missing([column for column in columns if not column.yields])

    def _only_by_position(self, header: Header) -> bool:
        """A column's number fits any row, but a title or a result is not the header."""
        placed = [c for c in header.columns if _POSITION.fullmatch(c.given) and c.name != IGNORE]
        return bool(placed) and (
            sum(map(bool, header.texts)) < 2 or any(NUMBER.fullmatch(c.header) for c in placed)
        )

    def _with_next_row(self, upper: Header, row: Sequence[Cell]) -> Header | None:
        """A header of two rows, if they name more columns together than either does alone."""
        lower = [text_of(cell) for cell in row[:_WIDEST]]
        if not self.obeys or not any(upper.texts) or any(map(NUMBER.fullmatch, lower)):
            return None
        pairs = list(zip_longest(upper.texts[:_WIDEST], lower, fillvalue=""))
        texts = [self._joined(i, *pair) for i, pair in enumerate(pairs)]
        columns, alone = self.columns(texts), self.columns(row)
        names = [c.name for c in columns if c.name not in (IGNORE, "comment")]
        if self.missing(columns) or len(set(names)) < len(names) or not self.missing(alone):
            return None
        top, low = pairs[next(c.index for c in columns if c.name == self.required[0])]
        if top and low and top != low and texts[pairs.index((top, low))] == top:
            return None  # The lower row names a laboratory.
        before = {(c.index, c.name) for c in upper.columns}
        if not {(c.index, c.name) for c in columns} - before:
            return None
        return Header(upper.last + 1, texts, columns, 2)

    def _joined(self, index: int, top: str, low: str) -> str:
        if not top or not low or top == low:
            return top or low
        own = self.known(index, low)
        # 'g' under 'Result' is its unit; 'U' under 'Uncertainty' says which kind it is.
        forms = [f"{top} {low}", f"{low} {top}"]
        if own and own.name != "unit":
            forms.append(low)
        for text in forms:
            if self.known(index, text):
                return text
        if self.column(index, top):
            bare = units.standard_spelling(low.lstrip("/"))
            return f"{top} ({bare})" if self._is_figure(index, top) else top
        return low if self.column(index, low) else f"{top} {low}"

    def _is_figure(self, index: int, header: str) -> bool:
        column = self.column(index, header)
        return bool(column and column.name in ("value", *UNCERTAINTIES))

    def find_header(self, rows: Sequence[Sequence[Cell]]) -> tuple[int, list[Column]]:
        header = self.header(rows)
        return header.last, header.columns

    def fit(self, rows: Sequence[Sequence[Cell]]) -> tuple[bool, int]:
        """Whether these rows have a complete header, and how many of its columns are known."""
        columns = self.header(rows).columns
        return not self.missing(columns), len(columns)

    def missing(self, columns: Sequence[Column]) -> list[str]:
        return [name for name in self.required if all(c.name != name for c in columns)]


def _by_alias(names: Mapping[str, str]) -> dict[str, str]:
    return {
        key(a): name for name, aliases in names.items() for a in aliases.split(",") if a.strip()
    }


def _kind(name: str) -> str:
    """Columns of one kind say the same thing, so that one displaces another."""
    return "u" if name in UNCERTAINTIES else "in_reference" if name == "excluded" else name
