"""From a table of results in any shape to the long one."""

import re
from dataclasses import replace

from keycomp.english import listing
from keycomp.errors import refuse
from keycomp.formats.input_files import Reading
from keycomp.formats.limits import HEADER_WITHIN
from keycomp.formats.sheets.grid import Grid
from keycomp.formats.tables.headers import Layout
from keycomp.formats.tables.shapes.across import turned
from keycomp.formats.tables.shapes.long import is_long
from keycomp.formats.tables.shapes.moved import (
    Line,
    Reshaped,
    Spot,
    as_note,
    assembled,
    is_figure,
    spots_of,
)
from keycomp.formats.tables.shapes.stacking import (
    SPREADS,
    Block,
    header_for,
    stacked,
    versions_among,
)
from keycomp.formats.tables.shapes.wide import Wide, find_wide
from keycomp.messages import Answer, Fault, Kind, Place
from keycomp.model.read_options import IGNORE, ReadOptions
from keycomp.quantities import units

_ACROSS = "a column for each laboratory"


def from_other_shape(grid: Grid, layout: Layout, reading: Reading) -> Grid:
    """The grid itself if it is long after all, or in no shape that is known."""
    start = spots_of(grid, 2 * HEADER_WITHIN)
    if sum(_could_be_a_result(spot) for line in start for spot in line) < 2:
        return grid
    if find_wide(start, layout) and (wide := find_wide(spots_of(grid), layout)):
        _check_widths(grid, wide)
        return _from_wide(grid, wide, reading, across=False)
    if is_long(grid, layout) or len(grid.rows) > 20 * HEADER_WITHIN:
        return grid
    if not (found := turned(spots_of(grid), layout)):
        return grid
    lines, notes = found
    layout = replace(
        layout, header_row=None, given=tuple(g for g in layout.given if g[0][0] != "#")
    )
    if wide := find_wide(lines, layout):
        wide.above += notes
        return _from_wide(grid, wide, reading, across=True)
    header, columns = layout.find_header([[spot.cell for spot in line] for line in lines])
    if layout.missing(columns) and not any(column.name in SPREADS for column in columns):
        return grid
    lab = next((column.index for column in columns if column.name == "lab"), 0)
    for line in lines[header + 1 : header + 2]:
        if (label := layout.column(-2, line[lab].text)) and label.name == "unit":
            line[lab] = line[lab].holding("")
    anchor = next((column.index for column in columns if column.name == "value"), 0)
    above = [as_note(line) for line in notes]
    return assembled(grid, above + lines, len(above) + header, anchor, _ACROSS, across=True)


def _could_be_a_result(spot: Spot) -> bool:
    """A figure, and not a name that begins with a digit, such as '4P' or '100 Main Street'."""
    if re.fullmatch(r"[0-9]+ ?[^\W\d]{2,}(?:/\w+)?", spot.text):  # Its unit may be unknown.
        return True
    name = re.fullmatch(r"[0-9][0-9-]*[ ,;]*([^\w\s.,'(±+%*·⋅×-].*|[^\W\deEx].*)", spot.text)
    return is_figure(spot) and (not name or units.is_known(name[1]) or "±" in spot.text)


def _check_widths(grid: Grid, wide: Wide) -> None:
    """A decimal comma or an empty cell would shift figures to another measurand."""
    if grid.separator not in (",", " ", "  "):
        return
    strips = [strip for block in wide.blocks for strip in block.strips]
    width = 1 + max(strip.head.place[1] for strip in strips if strip.head.text)
    cause = "the row's cells do not line up with the header."
    remedy = "Put a dash in an empty cell, and a cell that holds the separator in quotation marks."
    refuse(
        Fault.of(Kind.INVALID, cause, remedy, at=Place(grid.name, i + grid.first_row))
        for i in (spot.place[0] for spot in strips[0].cells)
        if any(grid.rows[i][width:]) or (grid.separator != "," and len(grid.rows[i]) < width)
    )


def _from_wide(grid: Grid, wide: Wide, reading: Reading, *, across: bool) -> Reshaped:
    blocks = [b for b in wide.blocks if not _is_ignored(b, reading.options)] or wide.blocks
    names = listing((f"'{block.name.text}'" for block in blocks), 12)
    # With the measurands down the side, the names above are those of the laboratories.
    of_labs = bool(blocks[0].of("measurand")) and not blocks[0].of("lab")
    shape = f"{'rows' if across else 'columns'} for each of the measurands {names}"
    shape = f"{_ACROSS}, and {shape}" if across else shape
    if of_labs:
        shape = "columns for each laboratory"
    elif len(blocks) > 1:
        _doubt_the_wide(grid, wide, blocks, reading)
    if left := [f"'{b.name.text}'" for b in wide.blocks if all(b is not kept for kept in blocks)]:
        shape += f", without {listing(left, 12)}, as asked"
    for strip in (strip for block in blocks for strip in block.strips):
        if (column := strip.column) and column.given:
            reading.used.add(column.given)
            if column.given[0] == "#" and column.name != IGNORE:  # The number no longer holds.
                strip.head = strip.head.holding(header_for(column))
    lines, anchor = stacked(blocks, "lab" if of_labs else "measurand")
    if not of_labs and not blocks[0].of("lab") and not lines[0][0].text:
        lines[0][0] = lines[0][0].holding("lab")
    return with_notes(grid, wide.above, lines, wide.below, anchor, shape, across=across)


def with_notes(
    like: Grid,
    above: list[Line],
    lines: list[Line],
    below: list[Line],
    anchor: int,
    shape: str,
    *,
    across: bool = False,
) -> Reshaped:
    titles = list(filter(None, map(as_note, above)))
    notes = [as_note(line, "# ") for line in below]
    return assembled(like, titles + lines + notes, len(titles), anchor, shape, across=across)


def _is_ignored(block: Block, options: ReadOptions) -> bool:
    value = block.of("value")
    ignored = {header for role, header in options.columns if role == IGNORE}
    return bool(ignored & {block.name.text, value.head.heading if value else ""})


def _doubt_the_wide(grid: Grid, wide: Wide, blocks: list[Block], reading: Reading) -> None:
    if names := versions_among(blocks):
        quoted = listing((f"'{name}'" for name in names), 12)
        cause = f"{quoted} were taken for measurands, but may be versions of one result."
        answers = tuple(
            Answer(f"'{name}' does not count", {"columns": {IGNORE: name}})
            for name in names
            if len(names) == 2
        )
        question = Fault.of(Kind.AMBIGUOUS, cause, *answers, at=Place(grid.name))
        reading.doubt(" and ".join(names), question, "they are different measurands")
    for strip in wide.trailing:
        if strip.role in ("in_reference", "excluded", "primary"):
            cause = (
                f"'{strip.head.text}' was taken to apply to every measurand, but may be meant for "
                f"'{blocks[-1].name.text}' alone."
            )
            remedy = "If so, write that name above it."
            question = Fault.of(Kind.AMBIGUOUS, cause, remedy, at=Place(grid.name))
            reading.doubt(strip.head.text, question, "it applies to all")
