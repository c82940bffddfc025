"""Fitting tables and figures to a page, for the formats that cannot measure their own type.

Lengths are in points, except those of a `Figure`.
"""

import math
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from keycomp.documents.blocks import (
    Band,
    Block,
    Figure,
    Formula,
    Heading,
    Numbered,
    Paragraph,
    Span,
    Table,
    Text,
    plain_text,
    spans,
)
from keycomp.documents.typography import LONGEST_UNBROKEN_WORD, runs, unbroken, unstyled

# The width of the text on an A4 page with margins of 20 mm.
PORTRAIT = 481.0
LANDSCAPE = 728.0
TABLE_TYPE = 8.5  # The size of the type in a table.
PADDING = 3.0  # On each side of a cell.
SHORT_TABLE = 8  # Rows. A longer table may break across pages.

_POINTS_PER_INCH = 72
_FEWEST_ROWS = 3  # At the foot or the top of a page.
_TWO_LINES = 200  # Letters.
_SMALLEST_TYPE_SCALE = 0.65
_SQUEEZE = 1.12  # A table that is too wide by no more than this factor gets smaller type.

# A wider word may be broken, unless it has so few letters that it may be a name or a unit. Tables
# with groups have many columns, so they allow less.
_LONGEST_WORD = 300.0
_LONGEST_WORD_WITH_GROUPS = 100.0
_WIDEST_STUB_WITH_GROUPS = 130.0
_WIDEST_UNBROKEN_NAME = 110.0  # In a column that labels the rows.
# What each column gains where the page has room to spare.
_MOST_SLACK = 12
_MOST_SLACK_WITH_GROUPS = 4
# Factors on the width of ordinary type.
_INDEX_TYPE = 0.75
_HEADER_TYPE = 1.08
_GROUP_NAME_TYPE = 1.15
_LETTER_WIDTHS = {  # In ems.
    " .,:;|ijl'-\u00a0\u202f/": 0.32,
    "()[]!ftIJ": 0.38,
    "rs": 0.49,
    "0123456789bdghnpqu": 0.61,
    "−+=<>#&DGHNOQUw": 0.83,
    "MWm%@": 1.0,
}
_FIRST_EAST_ASIAN = 0x2E80  # The scripts from here on have square letters.
_FULLNESS_POWER = 0.75  # Below 1, so that one full column does not take all the room.
_BISECTIONS = 30


@lru_cache(maxsize=1024)
def _letter_width(letter: str) -> float:
    """Estimate a width in ems, generously: a reader's machine may substitute another font.

    The widths hold even for DejaVu Serif in Word's table type. It is the wide font that LibreOffice
    takes where it finds nothing like Times. An accent does not widen a letter.
    """
    letter = unicodedata.normalize("NFD", letter)[0]
    for letters, width in _LETTER_WIDTHS.items():
        if letter in letters:
            return width
    if ord(letter) > _FIRST_EAST_ASIAN:
        return 1.0
    if letter.isupper():
        return 0.72 if letter.isascii() else 0.9
    return 0.57 if letter.isascii() else 0.66


def _word_widths(text: Text) -> list[float]:
    """Return the widths of the parts between which a line may break, each with its space."""
    return _cached_word_widths(tuple(spans(text)))


@lru_cache(maxsize=4096)  # A table is measured several times.
def _cached_word_widths(text: tuple[Span, ...]) -> list[float]:
    """Return the width of each word in a table's type. The spans are a tuple, to be cached.

    Subscripts and superscripts count as smaller type. Only an ordinary space ends a word.
    """
    widths = [0.0]
    for run in runs(unbroken(text)):
        size = _INDEX_TYPE if run.script else 1
        for letter in run.text:
            widths[-1] += _letter_width(letter) * TABLE_TYPE * size
            if letter == " ":
                widths.append(0.0)
    return widths


def _width_within(text: Text, width: float, limit: float) -> float:
    """Return a width that a text needs, cut to the limit unless the text is as short as a name."""
    return limit if width > limit and len(unstyled(text)) > LONGEST_UNBROKEN_WORD else width


def indents(table: Table) -> list[float]:
    """Return each column's extra padding on the left, which keeps text from running into figures.

    A table with groups needs none, since shading separates them.
    """
    extra = []
    follows_numbers = False
    for column in table.all_columns:
        needs_gap = follows_numbers and not column.is_numeric and not table.groups
        extra.append(2 * PADDING if needs_gap else 0.0)
        follows_numbers = column.is_numeric
    return extra


class _Extent(NamedTuple):
    """The range of widths, with padding, that suits a column."""

    least: float  # Its longest word fits.
    natural: float  # None of its cells wraps.

    @classmethod
    def fixed(cls, width: float) -> "_Extent":
        return cls(width, width)


def _extents(table: Table) -> list[_Extent]:
    """Return the least and the natural width of each column of a table.

    The least width fits the longest word, unless that is so long that it may be broken. The natural
    width fits the widest cell on one line. Both include the header and the padding.
    """
    rows = table.data_rows
    longest_word = _LONGEST_WORD_WITH_GROUPS if table.groups else _LONGEST_WORD
    extents = []
    for j, indent in enumerate(indents(table)):
        word_widths_by_cell = [_word_widths(row[j]) for row in rows]
        in_header = [width * _HEADER_TYPE for width in _word_widths(table.header[j])]
        word_widths_by_cell.append(in_header)
        cells = [*(row[j] for row in rows), table.header[j]]
        widest_word = max(
            _width_within(cell, max(widths), longest_word)
            for cell, widths in zip(cells, word_widths_by_cell, strict=True)
        )
        widest_cell = max(sum(widths) for widths in word_widths_by_cell)
        if j < table.stub:  # A name such as 'NMi VSL' counts as one word.
            names = (sum(widths) for widths in word_widths_by_cell)
            widest_word = max([widest_word, *(w for w in names if w <= _WIDEST_UNBROKEN_NAME)])
        extents.append(
            _Extent(widest_word + 2 * PADDING + indent, widest_cell + 2 * PADDING + indent)
        )
    return _fixed_under_groups(table, extents) if table.groups else extents


def _fixed_under_groups(table: Table, extents: list[_Extent]) -> list[_Extent]:
    """Give each grouped column one width, at which it does not wrap and its group's name fits.

    The first column, which labels the rows, gets one width too.
    """
    extents = list(extents)
    for name, columns in zip(table.groups, table.group_ranges, strict=True):
        widest_word = max(_word_widths(name)) * _GROUP_NAME_TYPE
        needed = _width_within(name, widest_word, _LONGEST_WORD_WITH_GROUPS) + 2 * PADDING
        # If the group's name is wider than its columns, they share the difference equally.
        lacking = max(0.0, needed - sum(extents[j].natural for j in columns))
        for j in columns:
            extents[j] = _Extent.fixed(extents[j].natural + lacking / len(columns))
    stub = extents[0]
    extents[0] = _Extent.fixed(max(stub.least, min(stub.natural, _WIDEST_STUB_WITH_GROUPS)))
    return extents


def _least_widths(table: Table) -> list[float]:
    return [extent.least for extent in _extents(table)]


def _page_width(table: Table) -> float:
    return LANDSCAPE if table.landscape else PORTRAIT


def column_widths(table: Table) -> list[float]:
    """Return the width of each column, with its padding.

    If every cell fits on one line, the columns get that width and a little slack. If not even the
    longest words fit, all the columns shrink in proportion. Otherwise the text wraps.
    """
    extents = _extents(table)
    page = _page_width(table)
    natural = sum(extent.natural for extent in extents)
    least = sum(extent.least for extent in extents)
    if natural <= page:
        most_slack = _MOST_SLACK_WITH_GROUPS if table.groups else _MOST_SLACK
        slack = min(most_slack, (page - natural) / len(extents))
        return [extent.natural + slack for extent in extents]
    if least >= page:  # The type shrinks too: see `type_scale`.
        return [extent.least * page / least for extent in extents]
    return _wrapped_widths(table, extents, page)


def _wrapped_widths(table: Table, extents: list[_Extent], page: float) -> list[float]:
    """Share the page among columns whose text must wrap, giving the fuller columns more.

    Each column gets a common factor times its fullness, within its extent. The factor that fills
    the page is found by bisection.
    """
    fullnesses = [_fullness(cells) for cells in zip(table.header, *table.data_rows, strict=True)]
    # A fullness is at least 1, so at the factor `high` every column has its natural width.
    low = 0.0
    high = max(extent.natural for extent in extents)
    for _ in range(_BISECTIONS):
        factor = (low + high) / 2
        widths = [
            max(extent.least, min(extent.natural, factor * fullness))
            for extent, fullness in zip(extents, fullnesses, strict=True)
        ]
        if sum(widths) < page:
            low = factor
        else:
            high = factor
    return widths


def _fullness(cells: Sequence[Text]) -> float:
    """Return a column's claim to room, which grows with the mean width of its cells."""
    mean_width = sum(sum(_word_widths(cell)) for cell in cells) / len(cells)
    return math.pow(1 + mean_width, _FULLNESS_POWER)


def type_scale(table: Table) -> float:
    """Return the factor on a table's type and padding. It is below 1 if it would not fit."""
    fitting = _page_width(table) / sum(_least_widths(table))
    return max(_SMALLEST_TYPE_SCALE, min(1.0, fitting))


def is_shaded_group(number: int) -> bool:
    """Return whether a group of columns, counted from 0, is shaded. Every other one is."""
    return number % 2 == 0


def line_count(table: Table) -> int:
    """Estimate the lines in a table's rows, of which one with a long text takes several."""
    scale = type_scale(table)
    rooms = [width / scale - 2 * PADDING for width in column_widths(table)]
    count = len(table.rows) - len(table.data_rows)
    for row in table.data_rows:
        shares = (
            sum(_word_widths(cell)) / max(1, room) for cell, room in zip(row, rooms, strict=True)
        )
        count += max(1, math.ceil(round(max(shares), 2)))
    return count


def kept_with_next(table: Table, *, whole: bool = False) -> list[bool]:
    """Return, for each row, whether the page must not end after it.

    A short table is never split, nor one that is to stay `whole`. Another keeps a few rows together
    at its start and at its end, and keeps a band, which is a heading, with the row under it.
    """
    count = len(table.rows)
    rows_at_end = max(_FEWEST_ROWS, table.totals + 2)  # Totals keep two ordinary rows with them.
    kept = []
    for i, row in enumerate(table.rows):
        rows_so_far = i + 1
        rows_to_come = count - rows_so_far
        is_near_an_end = rows_so_far < _FEWEST_ROWS or rows_to_come < rows_at_end
        must_stay = whole or count <= SHORT_TABLE or is_near_an_end or isinstance(row, Band)
        kept.append(must_stay and rows_to_come > 0)
    return kept


def stays_with_next(blocks: Sequence[Block], position: int) -> bool:
    """Return whether a block is a paragraph that must be on the same page as the next block.

    That is so if it leads into that block, or is short and stands before a table or a figure.
    """
    block = blocks[position]
    if not isinstance(block, Paragraph) or position + 1 == len(blocks):
        return False
    text = plain_text(block.text)
    following = blocks[position + 1]
    if isinstance(following, Formula) or text.endswith(":"):
        return True
    return len(text) < _TWO_LINES and isinstance(following, Table | Figure)


def label_of(block: Table | Figure) -> Numbered | None:
    """Return the label with which a caption starts, such as 'Table 3'."""
    return next((span for span in spans(block.caption) if isinstance(span, Numbered)), None)


def continued(table: Table) -> Text:
    """Return what stands above a table on each page after its first: 'Table 3, continued'."""
    label = label_of(table)
    return [replace(label, in_caption=False), ", continued"] if label else "Continued"


def contents_headings(blocks: Sequence[Block], depth: int) -> dict[int, Heading]:
    """Return the headings that the contents list, by their positions among the blocks."""
    return {
        position: block
        for position, block in enumerate(blocks)
        if isinstance(block, Heading) and block.level <= depth
    }


def is_sideways(block: Block) -> bool:
    return isinstance(block, Table | Figure) and block.landscape


def turns_page(blocks: Sequence[Block], position: int) -> bool:
    """Return whether a block needs its page the other way round from the block before."""
    was_sideways = position > 0 and is_sideways(blocks[position - 1])
    return is_sideways(blocks[position]) != was_sideways


def paged(blocks: Sequence[Block]) -> Iterator[Block]:
    """Fit each block to an upright page if possible, since turning leaves two pages part empty.

    A wide figure shrinks. A wide table is split between its groups, or without groups is turned.

    A table's legend moves into its caption, where no page break can separate the two.
    """
    for block in blocks:
        if isinstance(block, Figure) and block.width * _POINTS_PER_INCH > PORTRAIT:
            yield scaled(block, PORTRAIT / _POINTS_PER_INCH / block.width)
        elif isinstance(block, Table):
            yield from _fitted(block.legend_in_caption)
        else:
            yield block


def scaled(figure: Figure, factor: float) -> Figure:
    """Return a figure at another size, for an upright page."""
    width = figure.width * factor
    return replace(figure, width=width, height=figure.height * factor, landscape=False)


def _fitted(table: Table) -> Iterator[Table]:
    """Yield a table as it fits on pages: upright, in parts, or sideways.

    A table that is only a little too wide, by up to `_SQUEEZE`, stays upright in smaller type. A
    wider one is split between its groups of columns if it has any, and is otherwise turned.
    """
    widths = _least_widths(table)
    if sum(widths) <= PORTRAIT * _SQUEEZE:
        yield replace(table, landscape=False)
    elif table.groups:
        yield from _split(table, widths)
    else:
        yield replace(table, landscape=True)


def _split(table: Table, widths: list[float]) -> Iterator[Table]:
    """Yield a table in parts, each with the columns that label the rows and some of the groups.

    `widths` are the least widths of its columns. The pages are turned only if even one group is too
    wide for an upright page, allowing for slightly smaller type (`_SQUEEZE`).
    """
    stub_width = sum(widths[: table.stub])
    group_widths = [sum(widths[j] for j in columns) for columns in table.group_ranges]
    sideways = stub_width + max(group_widths) > PORTRAIT * _SQUEEZE
    room = (LANDSCAPE if sideways else PORTRAIT) * _SQUEEZE - stub_width
    step = _groups_per_part(group_widths, room)
    starts = range(0, len(group_widths), step)
    for number, start in enumerate(starts, 1):
        part = _without_blank_rows(table.part(start, start + step))
        caption = table.caption if number == 1 else _with_label_as_mention(table.caption)
        which = f" Part {number} of {len(starts)}." if len(starts) > 1 else ""
        yield replace(part, caption=[caption, which], landscape=sideways)


def _groups_per_part(widths: list[float], room: float) -> int:
    """Return the number of groups in each part, for as few parts of equal length as will fit."""
    for parts in range(1, len(widths)):
        step = math.ceil(len(widths) / parts)
        part_widths = [sum(widths[i : i + step]) for i in range(0, len(widths), step)]
        if max(part_widths) <= room:
            return step
    return 1  # Each group gets a part of its own, whether it fits or not.


def _with_label_as_mention(caption: Text) -> Text:
    """Return the caption for a later part of a table. Only the first part defines its label.

    Each part repeats 'Table 3'. If each also defined it, the number would be counted again and
    links to it would have several targets.
    """
    return [
        replace(span, in_caption=False) if isinstance(span, Numbered) else span
        for span in spans(caption)
    ]


def _without_blank_rows(part: Table) -> Table:
    """Drop the rows that are empty in this part, such as a component of other budgets only.

    A row is empty if it has only its label, in the `stub` columns. Bands and totals always stay.
    """
    rows = [
        row
        for i, row in enumerate(part.rows)
        if isinstance(row, Band) or i >= part.first_total or plain_text(row[part.stub :])
    ]
    return replace(part, rows=rows)
