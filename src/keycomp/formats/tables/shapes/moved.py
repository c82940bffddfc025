"""Cells that remember where they stood, and the grid that is made of them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from keycomp.formats.sheets.grid import Cell, CellAddress, Grid, Looks, text_of
from keycomp.messages import Place


class Spot(NamedTuple):
    cell: Cell
    sheet: Grid | None = None  # None if keycomp wrote the cell.
    place: CellAddress = (0, 0)
    heading: str = ""  # The header that it had in the file.

    @property
    def text(self) -> str:
        return text_of(self.cell)

    def holding(self, cell: Cell) -> "Spot":
        return self._replace(cell=cell)


Line = list[Spot]
EMPTY = Spot("")


def spots_of(grid: Grid, limit: int | None = None) -> list[Line]:
    rows = grid.rows[:limit]
    width = max(map(len, rows), default=0)
    return [
        [Spot(row[j] if j < len(row) else "", grid, (i, j)) for j in range(width)]
        for i, row in enumerate(rows)
    ]


def filled(line: Sequence[Spot]) -> Line:
    return [spot for spot in line if spot.text]


def is_figure(spot: Spot) -> bool:
    """A number, perhaps with its uncertainty. '1e-6' and '10^-6' may be units, and are not."""
    if isinstance(spot.cell, bool):
        return False
    return bool(re.match(r"(?!1e-[0-9]+$|10[-⁻^])[-+−<]? ?[.,]?[0-9]", spot.text))


def as_note(line: Sequence[Spot], start: str = "") -> Line:
    """A title or a footnote in one cell, since it no longer lines up with the columns."""
    spots = filled(line)
    text = " ".join(spot.text for spot in spots)
    return [spots[0].holding(start * (text[:1] != "#") + text)] if spots else []


@dataclass
class Reshaped(Grid):
    """A long table made from cells that the file has in another shape."""

    shape: str = ""  # For the "Read as" line.
    lines: list[Line] = field(default_factory=list)
    header: int = 0
    anchor: int = 0  # The column of the values, whose place stands for a whole row's.
    across: bool = False

    @cached_property
    def _columns(self) -> dict[str, int]:
        return {spot.text: j for j, spot in enumerate(self.lines[self.header])}

    def spot(self, number: int, header: str | None = None) -> Spot:
        """The file's cell that is now in the row with this number, under this header."""
        line = self.lines[number - 1]
        wanted = (self._columns.get(header or "", self.anchor), self.anchor, *range(len(line)))
        return next((line[j] for j in wanted if j < len(line) and line[j].sheet), EMPTY)

    def origin(self, number: int, header: str | None = None) -> tuple[str, int | None]:
        spot = self.spot(number, header)
        if spot.sheet is None:
            return self.name, None
        return spot.sheet.name, max(0, spot.place[0] + spot.sheet.first_row) or None

    def place_in_file(self, place: Place) -> Place:
        """Return the row and column of the user's file from which a place of this grid came."""
        if place.row is None:
            return place
        file, row = self.origin(place.row, place.column)
        spot = self.spot(place.row, place.column)
        column = (spot.heading or place.column) if place.column or self.across else None
        return Place(file, row, column)


def place_in(grid: Grid, row: int | None = None, column: str | None = None) -> Place:
    """Return where a row and a column of a grid stand in the user's file, whatever its shape."""
    place = Place(grid.name, row, column)
    return grid.place_in_file(place) if isinstance(grid, Reshaped) else place


def assembled(
    like: Grid, lines: list[Line], header: int, anchor: int, shape: str, *, across: bool = False
) -> Reshaped:
    """A result counts as hidden if the row or the column of its value is."""
    rows = [[spot.cell for spot in line] for line in lines]
    grid = Reshaped(like.name, rows, like.separator, like.epoch, like.title, adapted=True)
    grid.shape, grid.lines, grid.header, grid.anchor = shape, lines, header, anchor
    grid.across, looks = across, grid.looks
    for i, line in enumerate(lines):
        for j, (_, sheet, place, _) in enumerate(line):
            if sheet is None:
                continue
            grid.places[i, j], own = place, sheet.looks
            _copy_looks(own, place, looks, (i, j))
            if place[0] in own.hidden_rows or place[1] in own.hidden_columns:
                if i > header and j == anchor:
                    looks.hidden_rows.add(i)
                elif i == header and j != anchor:
                    looks.hidden_columns.add(j)
    return grid


def _copy_looks(source: Looks, old: CellAddress, target: Looks, new: CellAddress) -> None:
    """Give a cell that has moved the strike, format, mark and note that it had in its sheet."""
    if old in source.struck:
        target.struck.add(new)
    if old in source.formats:
        target.formats[new] = source.formats[old]
    if old in source.marks:
        target.marks[new] = source.marks[old]
    if old in source.notes:
        target.notes[new] = source.notes[old]
    if old in source.covered:
        target.covered[new] = source.covered[old]
