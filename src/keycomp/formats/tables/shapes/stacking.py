"""The results of several measurands, one below the other under a single header."""

import re
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import combinations

from keycomp.formats.sheets.grid import Cell
from keycomp.formats.tables.headers import Column
from keycomp.formats.tables.shapes.moved import EMPTY, Line, Spot
from keycomp.formats.tables.shapes.names import is_evident, look_like_versions
from keycomp.quantities.notation import Quantity

SPREADS = ("u", "uncertainty", "u_rel", "uncertainty_rel", "U", "U_rel")
# What a measurand without such a column says, since an empty cell may mean no.
_UNSAID = {"in_reference": "yes", "primary": "yes", "excluded": "no"}


@dataclass
class Strip:
    """One column of one measurand."""

    head: Spot
    column: Column | None
    cells: Line

    @property
    def role(self) -> str:
        return self.column.name if self.column else ""


@dataclass
class Block:
    name: Spot
    strips: list[Strip] = field(default_factory=list)

    def of(self, role: str) -> Strip | None:
        return next((strip for strip in self.strips if strip.role == role), None)

    def add(self, role: str, cell: Cell, head: Spot = EMPTY) -> None:
        cells = [head.holding(cell)] * len(self.strips[0].cells)
        self.strips.append(Strip(Spot(role), Column(role, 0, role), cells))


def stacked(blocks: list[Block], names: str = "measurand") -> tuple[list[Line], int]:
    """The header and the rows, with the index of the values. `names` heads the blocks' names."""
    _level_coverage(blocks)
    _level_units(blocks)
    keyed = [_by_key(block) for block in blocks]
    heads: dict[tuple[str, int], Spot] = {}
    for own in keyed:
        for key, strip in own.items():
            heads.setdefault(key, strip.head)
    lines = [[*heads.values(), Spot(names)]]
    for block, own in zip(blocks, keyed, strict=True):
        lines += [
            [own[key].cells[i] if key in own else Spot(_UNSAID.get(key[0], "")) for key in heads]
            + [block.name]
            for i in range(len(block.strips[0].cells))
        ]
    return lines, next((j for j, key in enumerate(heads) if key[0] == "value"), 0)


def _by_key(block: Block) -> dict[tuple[str, int], Strip]:
    found: dict[tuple[str, int], Strip] = {}
    for strip in block.strips:
        name = strip.role if strip.role not in ("", "comment", "ignore") else f"'{strip.head.text}"
        found[name, sum(key[0] == name for key in found)] = strip
    return found


def header_for(column: Column) -> str:
    unit, k = f" / {column.unit}" * bool(column.unit), f" (k={column.k})" * bool(column.k)
    return column.name + unit + k


def _rename(strip: Strip, column: Column) -> None:
    strip.column, strip.head = column, strip.head.holding(header_for(column))


def _level_coverage(blocks: list[Block]) -> None:
    """Where the measurands state k differently, every row gets its own."""

    def stating(block: Block) -> list[tuple[Strip, Column]]:
        return [(s, s.column) for s in block.strips if s.column and s.role in (*SPREADS, "value")]

    ways = {(bool(b.of("k")), *((c.name, c.k) for _, c in stating(b))) for b in blocks}
    for block in blocks if len(ways) > 1 else ():
        has_expanded = bool(block.of("U") or block.of("U_rel"))
        for strip, column in stating(block):
            vague = column.name.startswith("uncertainty") and block.of("k") and not has_expanded
            if column.k == 1 and column.name[0] == "u":
                _rename(strip, replace(column, k=None, name=column.name.replace("ncertainty", "")))
            elif column.k or vague:
                if column.k:  # Beside a column k of its own, this makes two, which is refused.
                    block.add("k", column.k, strip.head)
                name = "U_rel" if column.name.endswith("_rel") else "U"
                _rename(
                    strip, replace(column, k=None, name=name if strip.role != "value" else "value")
                )


def _level_units(blocks: list[Block]) -> None:
    """Where the measurands' units differ, they move from the header into the rows."""
    for role in {strip.role for block in blocks for strip in block.strips} - {"", "comment"}:
        found = [(b, s, s.column) for b in blocks for s in b.strips if s.column and s.role == role]
        if len({column.unit for *_, column in found}) < 2:
            continue
        for block, strip, column in found:
            if column.unit and role == "value" and not block.of("unit"):
                block.add("unit", column.unit, strip.head)
            elif column.unit:
                strip.cells = [_in_unit(spot, column.unit) for spot in strip.cells]
            _rename(strip, replace(column, unit=None))


def _in_unit(spot: Spot, unit: str) -> Spot:
    if isinstance(spot.cell, Decimal):
        return spot.holding(Quantity(spot.cell, None, unit))
    bare = isinstance(spot.cell, str) and re.fullmatch(r"[-+−0-9.,\s±()eE]*[0-9)]", spot.text)
    return spot.holding(f"{spot.text} {unit}") if bare else spot


def versions_among(blocks: Sequence[Block]) -> list[str]:
    """The names of those that may be one measurand twice, by their names or their values."""
    names = [block.name.text for block in blocks]
    if look_like_versions(names):
        return names
    values = {block.name.text: _values(block) for block in blocks}
    for a, b in combinations(names, 2):
        if not (is_evident(a) and is_evident(b)) and _are_alike(values[a], values[b]):
            return [a, b]
    return []


def _values(block: Block) -> dict[str, float]:
    labs, values = block.of("lab"), block.of("value")
    return {
        lab.text: float(number[0].replace(",", "."))
        for lab, value in (zip(labs.cells, values.cells, strict=True) if labs and values else ())
        if (number := re.match(r"-?[0-9]+(?:[.,][0-9]+)?(?:[eE][-+]?[0-9]{1,3})?", value.text))
    }


def _are_alike(a: dict[str, float], b: dict[str, float]) -> bool:
    """Most laboratories have moved by far less than they differ from each other."""
    if not (labs := a.keys() & b.keys()):
        return False
    middle = statistics.median(a[lab] for lab in labs)
    scatter = statistics.median(abs(a[lab] - middle) for lab in labs)
    return statistics.median_low(abs(a[lab] - b[lab]) for lab in labs) <= scatter / 4
