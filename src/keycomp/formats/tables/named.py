"""Reading a table whose headers are keycomp's own names. It needs no guess, and makes none."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from keycomp.english import listing, nearest
from keycomp.errors import InputError, refuse
from keycomp.formats.input_files import Reading
from keycomp.formats.limits import HEADER_WITHIN, MAX_COLUMNS, MAX_ROWS, header_limit, too_long
from keycomp.formats.sheets.grid import Cell, Grid, text_of
from keycomp.formats.tables.cells import NOTHING, is_commented_out, is_rule
from keycomp.formats.tables.columns import ABSENT, Column, cells_at, with_keys
from keycomp.formats.tables.given_roles import GivenRoles
from keycomp.formats.tables.headers import parse_header
from keycomp.formats.tables.layouts import RESULTS, Layout, Role
from keycomp.formats.tables.table import Table
from keycomp.messages import Fault, Kind, Place
from keycomp.model.findings import note
from keycomp.model.read_options import SHARED_ROLES
from keycomp.quantities import units

Rows = Sequence[Sequence[Cell]]
_MISSPELLING_SIMILARITY = 0.7
# A figure that is not part of a sentence such as 'k = 2', or what may stand in place of one.
_FIGURE_IN_ROW = r"(?i)(?<![=\w] )(?<![=\w])[0-9]|#|\b(?:nan|n/a|inf)\b"
_START_OF_FOOTNOTE = r"(?i)[*†‡]|(?:notes?|source|remarks?)\b"


class HeaderRow(NamedTuple):
    """The row that comes nearest to being a table's header."""

    row_index: int
    names: list[str]  # The roles of its known columns.
    is_complete: bool


def find_header(rows: Rows, layout: Layout) -> HeaderRow:
    """Return the first row that has every required column, or else the one that has most names."""
    best = HeaderRow(0, [], is_complete=False)
    for index, row in enumerate(rows[:HEADER_WITHIN]):
        roles = (layout.role_of(text_of(c)) for c in row[:MAX_COLUMNS] if isinstance(c, str))
        names = [role.name for role in roles if role]
        if not layout.missing(names):
            return HeaderRow(index, names, is_complete=True)
        if len(names) > len(best.names):
            best = HeaderRow(index, names, is_complete=False)
    return best


def fit(layout: Layout, rows: Rows) -> tuple[bool, int]:
    """Return whether these rows have a complete header, and how many of its columns are known."""
    header = find_header(rows, layout)
    return header.is_complete, len(header.names)


def named_table(grid: Grid, layout: Layout, reading: Reading, *, has_notes: bool = True) -> Table:
    """Return the table in a grid that is not one of results, such as a record's budgets.

    With `has_notes`, footnotes and commented-out lines are passed over, as are the rows that the
    option `skip_row` names. Otherwise every filled row is one of the table's.
    """
    header_index = find_header(grid.rows, layout).row_index
    reading.show(grid, header_index)
    lines = body_of(grid, header_index)
    notes = _notes_among(grid, lines) if has_notes else []
    columns = named_columns(grid, header_index, [i for i in lines if i not in notes], layout)
    check_header(grid, header_index, columns, layout)
    if has_notes:
        columns = _with_units_from_first_row(columns, layout)
    table = _without_skipped_rows(Table(columns, layout, reading))
    for index in notes:
        if not text_of(grid.rows[index][0]).startswith("#"):
            place = Place(grid.name, index + grid.first_row)
            cause = "the row was taken for a note and skipped."
            table.findings.append(note("skipped-row", cause, at=place))
    check_widths(table)
    table.mention_unused()
    return table


def body_of(grid: Grid, header_index: int) -> list[int]:
    """Return the indices of the rows below a header that are not blank, a rule or that header."""
    header = grid.rows[header_index] if grid.rows else []
    lines = []
    for index, row in enumerate(grid.rows[header_index + 1 :], header_index + 1):
        texts = (text_of(cell) for cell in row if cell != "")
        if row != header and any(text and not is_rule(text) for text in texts):
            lines.append(index)
    if len(lines) > MAX_ROWS:
        raise too_long(grid.name)
    return lines


def named_columns(grid: Grid, header_index: int, lines: list[int], layout: Layout) -> list[Column]:
    """Return the grid's columns in these rows, each with the role that its header names."""
    headers = [text_of(cell) for row in grid.rows[header_index:][:1] for cell in row]
    width = max([len(headers), *(len(grid.rows[index]) for index in lines)])
    columns = []
    for index in range(min(width, MAX_COLUMNS)):
        header = headers[index] if index < len(headers) else ""
        cells = cells_at(grid, ((line, index) for line in lines))
        column = Column(grid, index, lines, cells, (header,) if header else (), header_index)
        columns.append(column.with_role(layout.role_of(header) or Role("")))
    return with_keys(columns)


def with_implied_values(columns: list[Column]) -> list[Column]:
    """Return the columns, with an empty one of values if raw readings stand in their place."""
    names = {column.name for column in columns}
    if "value" in names or "current_ratio" not in names:
        return columns
    empty = columns[0].supplied("value", [""] * len(columns[0].cells))
    return [*columns, replace(empty, header_cells=("value",), is_rewritten=False)]


def empty_results_table(grid: Grid, reading: Reading, *, is_main: bool) -> Table:
    """Return a table of results in which no figures were found, by its headers alone.

    A new record has such a table. Any other is refused here, or when its rows are read.
    """
    given = GivenRoles(reading.options, is_main=is_main)
    header_row = reading.options.header_row if is_main else None
    header_index = header_row - 1 if header_row else find_header(grid.rows, RESULTS).row_index
    if given and not header_row:  # The user's own headers may mark the row too.
        for index in range(min(len(grid.rows), HEADER_WITHIN)):
            columns = given.applied_to(named_columns(grid, index, [], RESULTS))
            if not RESULTS.missing(column.name for column in columns):
                header_index = index
                break
    reading.show(grid, header_index, is_main=is_main)
    lines = body_of(grid, header_index)
    columns = given.applied_to(named_columns(grid, header_index, lines, RESULTS))
    check_header(grid, header_index, columns, RESULTS)
    columns = _with_units_from_first_row(with_implied_values(columns), RESULTS)
    return Table(columns, RESULTS, reading, is_main=is_main)


def _notes_among(grid: Grid, lines: list[int]) -> list[int]:
    """Return those of the rows that are comments or footnotes. A bare name is neither."""
    notes = []
    for previous, index in zip([None, *lines], lines, strict=False):
        filled = [text for text in map(text_of, grid.rows[index]) if text]
        is_sentence_after_gap = previous not in (None, index - 1) and filled[0].count(" ") >= 2
        starts_as_note = is_sentence_after_gap or re.match(_START_OF_FOOTNOTE, filled[0])
        is_footnote = starts_as_note and not re.search(_FIGURE_IN_ROW, " ".join(filled[1:]))
        if is_footnote or is_commented_out(filled) or filled[0] == "#":
            notes.append(index)
    return notes


def _with_units_from_first_row(columns: list[Column], layout: Layout) -> list[Column]:
    """Return the columns without a first row that holds only their units, and with those units."""
    if not columns[0].cells:
        return columns
    first_cells = {c.name: c.texts[0] for c in columns if c.name and c.texts[0] not in NOTHING}
    label = first_cells.pop(layout.required[0], "")
    stated = {name: units.standard_spelling(text.lstrip("/")) for name, text in first_cells.items()}
    is_bracketed = all(text[0] in "([/" for text in first_cells.values())
    is_unlabelled = label.casefold() in ("", "unit", "units") or is_bracketed
    if not (stated and is_unlabelled and all(map(units.looks_like_unit, stated.values()))):
        return columns
    if any(column.unit not in (None, stated.get(column.name, column.unit)) for column in columns):
        return columns  # It contradicts the header, and will be refused as a row.
    rest = range(1, len(columns[0].cells))
    units_line = columns[0].lines[0]
    return [
        replace(column.at(rest), unit=stated.get(column.name, column.unit), header_line=units_line)
        for column in columns
    ]


def _without_skipped_rows(table: Table) -> Table:
    """Return the table without the rows whose name the option `skip_row` lists."""
    names = table.columns[table.layout.required[0]].texts
    keys = set(table.reading.options.skip_row)
    skipped = {position for position, name in enumerate(names) if name in keys}
    if not skipped:
        return table
    table.reading.used |= keys.intersection(names)
    rest = table.without(skipped)
    for position in sorted(skipped):
        cause = "the row is skipped, as asked."
        rest.findings.append(note("skipped-row", cause, at=table.place(position)))
    return rest


def check_header(grid: Grid, header_index: int, columns: list[Column], layout: Layout) -> None:
    """Refuse an empty table, or a header that lacks a required column or has a column twice."""
    if not any(text_of(cell) for row in grid.rows for cell in row):
        remedy = f"A header looks like: {layout.example}"
        raise InputError.of(Kind.MISSING, "it is empty.", remedy, at=Place(grid.name))
    if missing := layout.missing(column.name for column in columns):
        has_known_column = any(column.name for column in columns)
        place = Place(grid.name, header_index + grid.first_row if has_known_column else None)
        raise InputError(_missing_columns(missing, columns, layout, grid).at(place))
    faults = []
    first_with: dict[str, Column] = {}
    for column in columns:
        if column.name and column.name not in SHARED_ROLES:
            first = first_with.setdefault(column.name, column)
            if first is not column:
                cause = f"this and '{first.header}' both give {column.name}."
                faults.append(Fault.of(Kind.CONFLICT, cause, "Rename one.", at=column.header_place))
    refuse(faults)


def _missing_columns(
    missing: list[str], columns: Sequence[Column], layout: Layout, grid: Grid
) -> Fault:
    """Return the fault of a header that lacks these columns."""
    cause = f"there is no column {listing(map(repr, missing))}.{headers_found(columns)}"
    cause += header_limit(len(grid.rows))
    names = (parse_header(column.header).name for column in columns)
    if near := nearest(missing[0], names, _MISSPELLING_SIMILARITY):
        return Fault.of(Kind.MISSING, cause, f"Did you mean '{missing[0]}' by '{near}'?")
    return Fault.of(Kind.MISSING, cause, f"A header looks like: {layout.example}")


def headers_found(columns: Sequence[Column]) -> str:
    """Return a sentence that lists the headers, after a space, or nothing if there are none."""
    headers = [f"'{column.header[:40]}'" for column in columns if column.header]
    if len(headers) == 1:
        return f" The only header found is {headers[0]}."
    return f" The headers found are {listing(headers, 20)}." if headers else ""


def check_widths(table: Table) -> None:
    """Record a fault for each row whose cells may have moved to another column.

    That happens with a decimal comma in a file that commas separate, and with an empty cell in one
    that spaces separate.
    """
    grid = table.grid
    headed = [c.index for c in table.all_columns if c.header and c.index != ABSENT]
    if grid.separator not in (",", " ", "  ") or not headed or table.all_columns[0].is_turned:
        return
    header_width = max(len(grid.rows[table.header_index]), max(headed) + 1)
    beyond = [c for c in table.all_columns if max(headed) < c.index != ABSENT]
    for position, number in enumerate(table.numbers):
        extra = [column.texts[position] for column in beyond if column.texts[position]]
        row_width = len(grid.rows[number - grid.first_row])
        # Words after the last header of a table of results are a remark.
        has_moved = any(table.layout is not RESULTS or text[0].isdigit() for text in extra)
        if has_moved and row_width > header_width:
            remedy = (
                "Put a cell that holds the separator in quotation marks, or separate the columns "
                "by semicolons."
            )
            table.fault(position, None, "the row has more cells than the header.", remedy)
        elif grid.separator != "," and 1 < row_width <= max(headed):
            cause = "a cell is empty, and spaces do not show which."
            table.fault(position, None, cause, "Put a dash in it.", kind=Kind.AMBIGUOUS)
