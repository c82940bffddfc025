"""Tables with a column for each laboratory."""

import re

from keycomp.formats.limits import HEADER_WITHIN
from keycomp.formats.tables.headers import Layout
from keycomp.formats.tables.shapes.moved import Line, Spot, filled, is_figure
from keycomp.formats.tables.shapes.names import is_evident


def turned(lines: list[Line], layout: Layout) -> tuple[list[Line], list[Line]] | None:
    """The table with rows for columns, and the titles and footnotes that are no part of it."""
    start = layout.header_row - 1 if layout.header_row else 0
    rows = [i for i in range(start, len(lines)) if _is_part(lines[i])]
    if not 2 <= len(rows) <= 20 * HEADER_WITHIN:
        return None
    labelled = (i for i in rows if _role(layout, filled(lines[i])[0]) == "lab")
    first = next(labelled, rows[0])
    # A row with only its label, such as an empty 'k', is part of the table if it is within it.
    inside = [i for i in range(first, rows[-1] + 1) if filled(lines[i]) and not _is_note(lines[i])]
    notes = [line for i, line in enumerate(lines) if i not in set(inside) and filled(line)]
    table = [_spread(lines[i]) for i in inside]
    if not table or (_role(layout, filled(table[0])[0]) != "lab" and _has_figures(table[0])):
        return None
    columns = [list(column) for column in zip(*table, strict=True) if filled(column)]
    labels = next((j for j, column in enumerate(columns) if any(map(is_figure, column[1:]))), 0)
    labels += any(map(is_figure, columns[0][1:])) and len(columns) > 2  # Names such as '10 mm'.
    labels += labels == 1 and not any(map(is_figure, columns[1][1:]))
    if not labels:
        return None
    if not any(_role(layout, spot) == "lab" for column in columns[:labels] for spot in column):
        corner = columns[0][0]
        if _role(layout, corner) == "measurand" and labels == 1 and _are_evident(table[0][1:]):
            return None  # These are one laboratory's results.
        notes += [[corner]] * bool(corner.text and not _role(layout, corner))
        columns[0][0] = corner.holding("lab")
    for column in columns[1:labels]:
        if _role(layout, column[0]) not in ("lab", "unit", "k"):
            notes += [[column[0]]] * bool(column[0].text and not _role(layout, column[0]))
            column[0] = column[0].holding("")
    for column in columns[labels:]:
        column[:] = [spot._replace(heading=column[0].text) for spot in column]
    return columns, notes


def _role(layout: Layout, spot: Spot) -> str:
    column = layout.column(-2, spot.text) if spot.text else None
    return column.name if column else ""


def _are_evident(line: Line) -> bool:
    return all(is_evident(spot.text) for spot in filled(line))


def _is_note(line: Line) -> bool:
    return bool(re.match(r"#(?: |$)|[*†‡]", filled(line)[0].text))


def _is_part(line: Line) -> bool:
    return len(filled(line)) > 1 and not _is_note(line)


def _has_figures(line: Line) -> bool:
    return any(re.fullmatch(r"[-+]?[0-9.,]+", spot.text) for spot in line)


def _spread(line: Line) -> Line:
    """A cell merged across several laboratories holds for each."""
    line, sheet, row = list(line), line[0].sheet, line[0].place[0]
    for (top, left), (bottom, right) in sheet.looks.merged if sheet else ():
        if top <= row <= bottom and 0 < left < len(line):
            line[left : right + 1] = [line[left]] * len(line[left : right + 1])
    return line
