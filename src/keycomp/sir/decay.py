"""The decay data in use: the DDEP's, which ship in `data`, under any of the user's own."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from importlib.resources import files
from itertools import groupby

from keycomp.model.nuclear import Decay, Emission, References, ReferenceValue, decay_constant
from keycomp.quantities.notation import parse_quantity

_MINOR_BRANCH = 1e-4
_DEEPEST_CHAIN = 30


def _rows(name: str) -> list[list[str]]:
    lines = (files("keycomp.sir") / "data" / name).read_text("utf-8").splitlines()
    return list(csv.reader(line for line in lines if not line.startswith("#")))[1:]


@cache
def shipped_decay() -> dict[str, Decay]:
    found = {}
    for nuclide, group in groupby(_rows("decay.csv"), lambda row: row[0]):
        rows = list(group)
        half_life, daughters, source = rows[0][5:]
        pairs = (
            item.removesuffix(" %").split(": ") for item in daughters.split("; ") if ":" in item
        )
        lines = (
            Emission(r[1], Decimal(r[2]), Decimal(r[3]), Decimal(r[4]) if r[4] else None)
            for r in rows
            if r[2]
        )
        branches = tuple((name, Decimal(share)) for name, share in pairs)
        found[nuclide] = Decay(nuclide, parse_quantity(half_life), branches, tuple(lines), source)
    return found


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


@dataclass(frozen=True)
class DecayData:
    own: tuple[Decay, ...] = ()

    def get(self, nuclide: str) -> Decay | None:
        found = shipped_decay().get(nuclide)
        for new in (decay for decay in self.own if decay.nuclide == nuclide):
            whole = found is None or None not in (new.half_life, new.emissions)
            found = Decay(
                nuclide,
                new.half_life or (found.half_life if found else None),
                found.daughters if found and new.daughters is None else new.daughters,
                found.emissions if found and new.emissions is None else new.emissions,
                new.source if whole or not found else f"{new.source}, over {found.source}",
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
