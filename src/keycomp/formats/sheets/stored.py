"""What the three kinds of workbook share: from stored values and their formats to cells."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time
from decimal import Decimal

from keycomp.formats.limits import (
    HEADER_WITHIN,
    MAX_ROWS,
    too_long,
)
from keycomp.formats.sheets.grid import Broken, Cell, Grid
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity, as_figure, last_place


def sheet(name: str, title: str, rows: Iterable[list[Cell]], epoch: int) -> Grid:
    grid = Grid(f"{name}, sheet '{title}'", [], epoch=epoch, title=title)
    filled = 0
    for row in rows:
        while row and row[-1] == "":
            row.pop()
        filled += bool(row)
        if filled > MAX_ROWS + HEADER_WITHIN:
            raise too_long(grid.name)
        grid.rows.append(row)
    while grid.rows and not grid.rows[-1]:
        grid.rows.pop()
    return grid


def uncalculated(formula: str) -> Broken:
    problem = (
        f"the formula {formula} has no stored value. "
        "Open the workbook in a spreadsheet program, and save it again."
    )
    return Broken(formula, problem)


def number_cell(value: float, style: str = "") -> Cell:
    """A stored number in full, with the trailing zeros that its format shows."""
    figure, bare = as_figure(value), re.sub(r'"[^"]*"|\\.|\[[^]]*\]|_.', "", style)
    if "%" in bare:
        figure = figure.scaleb(2)
    shown = re.fullmatch(r"[#,0]*0\.(0+)\s*%?", bare)
    if shown and figure.is_finite() and -last_place(figure) < len(shown[1]):
        figure = Decimal(f"{figure:.{len(shown[1])}f}")
    # A quoted % is only shown beside the number, but it is the unit all the same.
    return Quantity(figure, None, "%") if "%" in style else figure


def date_cell(when: date, timed: bool) -> Cell:
    """Midnight is a time only where the format shows it; otherwise it is a plain day."""
    if isinstance(when, datetime) and when.time() == time() and not timed:
        when = when.date()
    return Date.of(when)


def shows_time(style: str) -> bool:
    return "h" in re.sub(r'"[^"]*"|\\.|\[[^]]*\]', "", style).lower()
