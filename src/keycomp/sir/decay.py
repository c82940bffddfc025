"""The decay data in use: LARA's, which ship in `data`, under any of the user's own."""

import csv
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from importlib.resources import files

from keycomp.model.nuclear import (
    Decay,
    Emission,
    References,
    ReferenceValue,
    decay_constant,
    lacking,
)
from keycomp.quantities.notation import parse_quantity

_MINOR_BRANCH = 1e-4
_DEEPEST_CHAIN = 30
_NAME = re.compile(r"\n([A-Z][a-z]?-[0-9]+m?),")


def _text(name: str) -> str:
    return (files("keycomp.sir") / "data" / name).read_text("utf-8")


def _rows(name: str) -> list[list[str]]:
    lines = _text(name).splitlines()
    return list(csv.reader(line for line in lines if not line.startswith("#")))[1:]


class _Shipped(Mapping[str, Decay]):
    """The table keeps a nuclide's rows together, and they are parsed when it is first asked for."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._parsed: dict[str, Decay] = {}

    def __getitem__(self, nuclide: str) -> Decay:
        if nuclide not in self._parsed:
            key = f"\n{nuclide},"
            start = self._text.find(key) if _NAME.fullmatch(key) else -1
            if start < 0:
                raise KeyError(nuclide)
            end = self._text.index("\n", self._text.rindex(key) + 1)
            rows = csv.reader(self._text[start + 1 : end].splitlines())
            self._parsed[nuclide] = _decay(list(rows))
        return self._parsed[nuclide]

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys(_NAME.findall(self._text)))

    def __len__(self) -> int:
        return len(set(_NAME.findall(self._text)))


def _decay(rows: list[list[str]]) -> Decay:
    nuclide, first_type, *_, half_life, daughters, source = rows[0]
    pairs = (item.removesuffix(" %").split(": ") for item in daughters.split("; ") if ":" in item)
    lines = tuple(
        Emission(r[1], Decimal(r[2]), Decimal(r[3]), Decimal(r[4]) if r[4] else None)
        for r in rows
        if r[2]
    )
    branches = tuple((name, Decimal(share)) for name, share in pairs)
    return Decay(
        nuclide, parse_quantity(half_life), branches, lines if first_type else None, source
    )


@cache
def shipped_decay() -> Mapping[str, Decay]:
    return _Shipped(_text("decay.csv"))


@cache
def shipped_references() -> References:
    values = (
        ReferenceValue(row[0], Decimal(row[1]), Decimal(row[2])) for row in _rows("references.csv")
    )
    return References(tuple(values), "kBq", source="the BIPM's reference values of 2020 to 2024")


@dataclass(frozen=True)
class Chain:
    """A nuclide and its daughters in equilibrium, each with its activity over the parent's."""

    members: tuple[tuple[Decay, float], ...]
    missing: tuple[str, ...]  # Daughters that have no data.

    @property
    def sources(self) -> str:
        return "; ".join(
            dict.fromkeys(f"{decay.nuclide}: {decay.source}" for decay, _ in self.members)
        )

    @property
    def gaps(self) -> tuple[str, ...]:
        """What the members' data leave out, such as 'the x-rays of Cu-67'."""
        partial = (d for d, activity in self.members if d.lacks and activity > _MINOR_BRANCH)
        return tuple(dict.fromkeys(f"the {d.lacks} of {d.nuclide}" for d in partial))


@dataclass(frozen=True)
class DecayData:
    own: tuple[Decay, ...] = ()

    def get(self, nuclide: str) -> Decay | None:
        found = shipped_decay().get(nuclide)
        for new in (decay for decay in self.own if decay.nuclide == nuclide):
            whole = found is None or None not in (new.half_life, new.emissions)
            source = new.source
            if found and not whole:
                lacks = found.lacks if new.emissions is None else new.lacks
                source = lacking(f"{lacking(source, '')}, over {found.source}", lacks)
            found = Decay(
                nuclide,
                new.half_life or (found.half_life if found else None),
                found.daughters if found and new.daughters is None else new.daughters,
                found.emissions if found and new.emissions is None else new.emissions,
                source,
            )
        return found

    def chain(self, nuclide: str) -> Chain | None:
        """None if the nuclide itself has no emission data."""
        parent, missing = self.get(nuclide), list[str]()
        if parent is None or parent.emissions is None:
            return None
        rate = decay_constant(parent.half_life)[0] if parent.half_life else 0.0

        def descend(decay: Decay, activity: float, depth: int) -> Iterator[tuple[Decay, float]]:
            yield decay, activity
            for name, percent in decay.daughters or () if depth < _DEEPEST_CHAIN else ():
                daughter, fed = self.get(name), activity * float(percent) / 100
                if daughter is None or daughter.half_life is None or daughter.emissions is None:
                    missing.extend([name] * (fed > _MINOR_BRANCH))
                # One that lives about as long as its parent, or longer, never catches up.
                elif (own := decay_constant(daughter.half_life)[0]) > 3 * rate:
                    yield from descend(daughter, fed * own / (own - rate), depth + 1)  # Bateman.

        members = tuple(descend(parent, 1.0, 0))
        return Chain(members, tuple(dict.fromkeys(missing)))
