"""The decay data in use: the user's own, and otherwise LARA's, which ship in `data`."""

import csv
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from keycomp.model.nuclear import (
    Decay,
    Emission,
    References,
    ReferenceValue,
    decay_constant,
    source_lacking,
)
from keycomp.quantities.notation import parse_quantity

_MINOR_BRANCH = 1e-4  # Of the parent's activity. Gaps in the data of a weaker daughter are ignored.
_DEEPEST_CHAIN = 30  # Generations. It ends a chain that a user's data have made circular.
# A daughter must decay this many times faster than the parent to count as in equilibrium. One
# that lives about as long as its parent, or longer, never catches up.
_LEAST_RATE_RATIO = 3
_ROW_START = re.compile(r"\n([A-Z][a-z]?-[0-9]+m?),")  # It captures the nuclide.


class _Row(NamedTuple):
    """A row of data/decay.csv. The last three columns are only in a nuclide's first row."""

    nuclide: str
    type: str
    energy: str
    intensity: str
    u: str
    half_life: str = ""
    daughters: str = ""
    source: str = ""


class _ShippedDecay(Mapping[str, Decay]):
    """The shipped table, by nuclide. It is long, so a nuclide is parsed only when asked for."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._parsed: dict[str, Decay] = {}

    def __getitem__(self, nuclide: str) -> Decay:
        if nuclide not in self._parsed:
            self._parsed[nuclide] = _decay_of(self._rows_of(nuclide))
        return self._parsed[nuclide]

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys(_ROW_START.findall(self._text)))

    def __len__(self) -> int:
        return len(set(_ROW_START.findall(self._text)))

    def _rows_of(self, nuclide: str) -> list[_Row]:
        """Return a nuclide's rows, or raise KeyError if it has none.

        The table keeps them together, so they are cut out of its text without parsing the rest.
        """
        row_start = f"\n{nuclide},"
        if not _ROW_START.fullmatch(row_start) or row_start not in self._text:
            raise KeyError(nuclide)
        first_row = self._text.index(row_start) + 1  # Past the line break.
        last_row = self._text.rindex(row_start) + 1
        end = self._text.index("\n", last_row)
        return [_Row(*cells) for cells in csv.reader(self._text[first_row:end].splitlines())]


def _decay_of(rows: list[_Row]) -> Decay:
    """Parse one nuclide's rows of the shipped table."""
    first = rows[0]
    daughters = []
    # The cell is such as "Ba-137m: 94.4 %", with "; " between the daughters.
    for item in first.daughters.split("; "):
        name, _, share = item.removesuffix(" %").partition(": ")
        if share:  # Otherwise the cell says "none".
            daughters.append((name, Decimal(share)))
    lines = tuple(
        Emission(
            row.type, Decimal(row.energy), Decimal(row.intensity), Decimal(row.u) if row.u else None
        )
        for row in rows
        if row.energy
    )
    # The type is "none" if nothing is emitted, and blank if the emissions are not known.
    emissions = lines if first.type else None
    half_life = parse_quantity(first.half_life)
    return Decay(first.nuclide, half_life, tuple(daughters), emissions, first.source)


def _data_file(name: str) -> str:
    return (files("keycomp.sir") / "data" / name).read_text("utf-8")


@cache
def shipped_decay() -> Mapping[str, Decay]:
    """Return the decay data that ship with keycomp, by nuclide."""
    return _ShippedDecay(_data_file("decay.csv"))


@cache
def shipped_references() -> References:
    """Return the SIR's reference values that ship with keycomp.

    Each is a nuclide's equivalent activity: the activity that gives the same current in the SIR's
    ionization chamber as its radium source.
    """
    lines = _data_file("references.csv").splitlines()
    _header, *rows = csv.reader(line for line in lines if not line.startswith("#"))
    values = (ReferenceValue(nuclide, Decimal(value), Decimal(u)) for nuclide, value, u, *_ in rows)
    return References(tuple(values), "kBq", source="the BIPM's reference values of 2020 to 2024")


class Member(NamedTuple):
    """A nuclide in a decay chain."""

    decay: Decay
    activity: float  # Over that of the chain's parent.


@dataclass(frozen=True)
class Chain:
    """A nuclide and its daughters in equilibrium."""

    members: tuple[Member, ...]
    missing: tuple[str, ...]  # Daughters that have no data.

    @property
    def sources(self) -> str:
        """The source of each member's data, in words."""
        sources = (f"{decay.nuclide}: {decay.source}" for decay, _ in self.members)
        return "; ".join(dict.fromkeys(sources))

    @property
    def gaps(self) -> tuple[str, ...]:
        """What the members' data leave out, such as 'the x-rays of Cu-67'."""
        gaps = (
            f"the {decay.lacks} of {decay.nuclide}"
            for decay, activity in self.members
            if decay.lacks and activity > _MINOR_BRANCH
        )
        return tuple(dict.fromkeys(gaps))


@dataclass(frozen=True)
class DecayData:
    """The shipped decay data, overlaid with the user's own. Later entries take precedence."""

    user_data: tuple[Decay, ...] = ()

    def get(self, nuclide: str) -> Decay | None:
        """Return a nuclide's shipped data, overridden by the user's; None if neither has any."""
        decay = shipped_decay().get(nuclide)
        for entry in self.user_data:
            if entry.nuclide == nuclide:
                decay = entry if decay is None else _overlaid(decay, entry)
        return decay

    def chain(self, nuclide: str) -> Chain | None:
        """Return a nuclide with its daughters, or None if it has no emission data itself.

        A chamber sees the daughters' photons too. Only daughters that decay fast enough to be in
        equilibrium with the nuclide are included.
        """
        parent = self.get(nuclide)
        if parent is None or parent.emissions is None:
            return None
        # A parent without a half-life is taken to decay far more slowly than its daughters.
        parent_rate, _ = decay_constant(parent.half_life) if parent.half_life else (0.0, 0.0)
        members: list[Member] = []
        missing: list[str] = []

        def add_with_daughters(decay: Decay, activity: float, depth: int) -> None:
            """Add a nuclide to `members`, and then each daughter at its equilibrium activity.

            Activities are relative to that of the chain's parent. By Bateman's equation, a
            daughter's is what feeds it, times rate / (rate - parent_rate). A daughter without data
            goes into `missing`, unless its branch is negligible. `depth` counts the generations.
            """
            members.append(Member(decay, activity))
            if depth >= _DEEPEST_CHAIN:
                return
            for name, percent in decay.daughters or ():
                daughter = self.get(name)
                feeding = activity * float(percent) / 100
                if daughter is None or daughter.half_life is None or daughter.emissions is None:
                    if feeding > _MINOR_BRANCH:
                        missing.append(name)
                    continue
                rate, _ = decay_constant(daughter.half_life)
                if rate > _LEAST_RATE_RATIO * parent_rate:
                    add_with_daughters(daughter, feeding * rate / (rate - parent_rate), depth + 1)

        add_with_daughters(parent, activity=1.0, depth=0)
        return Chain(tuple(members), tuple(dict.fromkeys(missing)))


def _overlaid(base: Decay, new: Decay) -> Decay:
    """Return the new data, with whatever they do not state taken from `base`.

    So a user can give only a half-life, say, and keep the shipped emissions.
    """
    source = new.source
    if new.half_life is None or new.emissions is None:
        # Both sources are then named. A source's name ends with the lines that it lacks, as in
        # "DDEP, lacking x-rays", and only the gap of the one whose emissions are used applies.
        gap = base.lacks if new.emissions is None else new.lacks
        new_name = source_lacking(new.source, lines="")  # The name without its gap.
        source = source_lacking(f"{new_name}, over {base.source}", gap)
    return Decay(
        new.nuclide,
        half_life=new.half_life or base.half_life,
        daughters=base.daughters if new.daughters is None else new.daughters,
        emissions=base.emissions if new.emissions is None else new.emissions,
        source=source,
    )
