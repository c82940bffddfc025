"""A document as plain text for a terminal. Widths are in the terminal's columns."""

import re
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest

from keycomp.documents.blocks import (
    NO_BREAK_SPACE,
    Band,
    Block,
    Bullets,
    Column,
    Contents,
    Formula,
    Heading,
    Paragraph,
    Table,
    Text,
    plain_text,
)

_COLUMN_GAP = "  "
_GROUP_GAP = "   "
_GAP_IN_GROUP = " "
_NARROWEST_WRAPPED = 10
# Control characters in a name could move the cursor or reorder the line.
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")

_TextRow = list[str] | str  # The cells of a row, or the text of a band.


def printable(text: Text) -> str:
    """Return a text as a string that is safe to print in a terminal."""
    return _CONTROL.sub(" ", plain_text(text))


def render(blocks: Iterable[Block], width: int = 80) -> str:
    """Return the blocks as lines, with a blank line between blocks but none under a subheading."""
    lines: list[str] = []
    needs_blank_line = False
    for block in blocks:
        if isinstance(block, Contents):
            continue
        if needs_blank_line:
            lines.append("")
        lines += _block_lines(block, width)
        is_subheading = isinstance(block, Heading) and block.level > 1
        needs_blank_line = not is_subheading
    # No-break spaces were only needed while the lines were wrapped.
    return "".join(line.rstrip() + "\n" for line in lines).replace(NO_BREAK_SPACE, " ")


def _wrap(text: Text, width: int, first_indent: str = "", later_indent: str = "") -> list[str]:
    """Break a text into lines, at spaces only, so that dates and acronyms stay whole."""
    return textwrap.wrap(
        printable(text),
        width,
        initial_indent=first_indent,
        subsequent_indent=later_indent,
        break_on_hyphens=False,
    )


def _block_lines(block: Block, width: int) -> Iterator[str]:
    """Yield the lines of one block. A figure has none."""
    if isinstance(block, Heading):
        lines = _wrap(block.text, width)
        underline = "=" if block.level == 1 else "-"
        yield from lines
        yield underline * max(map(_display_width, lines), default=0)
    elif isinstance(block, Paragraph):
        yield from _wrap(block.text, width)
    elif isinstance(block, Formula):
        for line in block.lines:
            yield from _wrap(line, width, first_indent=" " * 4, later_indent=" " * 8)
    elif isinstance(block, Bullets):
        for item in block.items:
            yield from _wrap(item, width, first_indent="- ", later_indent="  ")
    elif isinstance(block, Table):
        if block.caption:
            yield from _wrap([block.caption, ":"], width)
        yield from _grouped_table(block, width) if block.groups else _plain_table(block, width)
        yield from _wrap(block.legend, width)


def _display_width(text: str) -> int:
    """Return a text's width: an East Asian letter takes two columns, and an accent none."""
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(letter) in ("W", "F") for letter in text)
    combining = sum(unicodedata.combining(letter) > 0 for letter in text)
    return len(text) + wide - combining


def _padded(text: str, width: int, *, to_right: bool) -> str:
    space = " " * (width - _display_width(text))
    return space + text if to_right else text + space


def _aligned(cells: Sequence[str], widths: Sequence[int], columns: Sequence[Column]) -> list[str]:
    """Pad each cell of a row to the width of its column."""
    return [
        _padded(cell, width, to_right=column.is_numeric)
        for cell, width, column in zip(cells, widths, columns, strict=True)
    ]


def _text_rows(table: Table) -> list[_TextRow]:
    """Return the header and the rows as strings."""
    return [
        printable(row.text) if isinstance(row, Band) else [printable(cell) for cell in row]
        for row in (table.header, *table.rows)
    ]


def _natural_widths(rows: Sequence[_TextRow]) -> list[int]:
    """Return the width of each column's widest cell."""
    columns = zip(*(row for row in rows if isinstance(row, list)), strict=True)
    return [max(map(_display_width, cells)) for cells in columns]


def _plain_table(table: Table, width: int) -> Iterator[str]:
    """Yield a table without groups. If it is too wide, its text wraps within the columns."""
    rows = _text_rows(table)
    columns = table.all_columns
    widths = _narrowed(_natural_widths(rows), columns, width)
    for row in rows:
        if isinstance(row, str):  # A band: a heading for the rows under it.
            yield from _wrap(row + ":", width)
            continue
        wrapped_cells = [
            [cell] if _display_width(cell) <= room else _wrap(cell, room)
            for cell, room in zip(row, widths, strict=True)
        ]
        for line in zip_longest(*wrapped_cells, fillvalue=""):
            yield _COLUMN_GAP.join(_aligned(line, widths, columns))


def _narrowed(widths: list[int], columns: Sequence[Column], room: int) -> list[int]:
    """Narrow the widest column of text, again and again, until the table fits or none can give.

    Columns of numbers keep their width, since a figure must not wrap.
    """
    widths = list(widths)
    text_columns = [j for j, column in enumerate(columns) if not column.is_numeric]
    excess = sum(widths) + len(_COLUMN_GAP) * (len(widths) - 1) - room
    while excess > 0 and text_columns:
        widest = max(text_columns, key=lambda j: widths[j])
        if widths[widest] <= _NARROWEST_WRAPPED:
            break
        widths[widest] -= 1
        excess -= 1
    return widths


def _grouped_table(table: Table, width: int) -> Iterator[str]:
    """Yield a table with as many groups side by side as fit. The rest follow in further parts.

    A group is several columns under one name, such as a laboratory's D and U. Every part repeats
    the stub, the columns that label the rows.
    """
    widths = _natural_widths(_text_rows(table))
    widest_label = width // 3  # A longer stub or name of a group wraps.
    unwrapped_stub_width = sum(widths[: table.stub]) + len(_COLUMN_GAP) * table.stub
    stub_width = min(unwrapped_stub_width, widest_label)
    group_widths = []
    for name, columns in zip(table.groups, table.group_ranges, strict=True):
        of_cells = sum(widths[j] for j in columns) + len(_GAP_IN_GROUP) * (len(columns) - 1)
        of_name = min(_display_width(printable(name)), widest_label)
        group_widths.append(max(of_cells, of_name))
    start = 0
    while start < len(group_widths):
        stop = start + _groups_that_fit(group_widths[start:], width - stub_width)
        if start > 0:
            yield ""
        yield from _grouped_part(table.part(start, stop), stub_width, group_widths[start:stop])
        start = stop


def _groups_that_fit(widths: Sequence[int], room: int) -> int:
    """Return how many groups, counting from the first, fit side by side. One always does."""
    count = 1
    while count < len(widths):
        width_with_one_more = sum(widths[: count + 1]) + len(_GROUP_GAP) * count
        if width_with_one_more >= room:
            break
        count += 1
    return count


def _grouped_part(table: Table, stub_width: int, group_widths: Sequence[int]) -> Iterator[str]:
    """Yield the names of some groups, and under them the header and the rows."""

    def line(label: str, groups: Iterable[str]) -> str:
        """Return one line: the row's label on the left, then each group's text to the right."""
        padded = [
            _padded(group, width, to_right=True)
            for group, width in zip(groups, group_widths, strict=True)
        ]
        label_width = stub_width + 1  # So that a space follows even the longest label.
        return _padded(label, label_width, to_right=False) + _GROUP_GAP.join(padded)

    names = [_wrap(name, width) for name, width in zip(table.groups, group_widths, strict=True)]
    for line_of_names in zip_longest(*names, fillvalue=""):
        yield line("", line_of_names)
    rows = _text_rows(table)
    widths = _natural_widths(rows)
    columns = table.all_columns
    group_ranges = table.group_ranges
    for row in rows:
        if isinstance(row, str):  # A band: a heading for the rows under it.
            yield row + ":"
            continue
        cells = _aligned(row, widths, columns)
        groups = [_GAP_IN_GROUP.join(cells[group.start : group.stop]) for group in group_ranges]
        # The figures stand on the last line of a label that wraps.
        label = _COLUMN_GAP.join(cells[: table.stub])
        *first_lines, last_line = _wrap(label, stub_width) or [""]
        yield from first_lines
        yield line(last_line, groups)
