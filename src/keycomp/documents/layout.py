"""Fitting tables to a page, for the formats that cannot measure their own type."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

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
from keycomp.documents.typography import runs, unbroken

# In points: the text area of an A4 page with 20 mm margins, and the type and padding of tables.
PORTRAIT, LANDSCAPE = 481.0, 728.0
TABLE_TYPE, PADDING = 8.5, 3.0
SHORT_TABLE = 8  # Rows; a longer one may break across pages.
_FEWEST_ROWS = 3  # At the foot or the top of a page.
_LONGEST_WORD = 100.0
_TWO_LINES = 200  # Letters.
_SMALLEST = 0.65
_SQUEEZE = 1.12  # A table that is too wide by no more than this gets smaller type.


def _letter(letter: str) -> float:
    """In ems, and on the wide side: a reader's machine may substitute another font."""
    if letter in "−+=<>#":
        return 0.8
    if letter in " .,:;()[]|!ijlft'-\u00a0\u202f/":
        return 0.34
    return (
        1.0
        if letter in "MWmw%" or ord(letter) > 0x2E80
        else 0.72
        if letter.isupper()
        else 0.61
        if letter.isdigit()
        else 0.56
    )


def _words(text: Text) -> list[float]:
    """The widths of the parts between which a line may break, each with its space."""
    return _measured(tuple(spans(text)))


@lru_cache(maxsize=4096)  # A table is measured several times.
def _measured(text: tuple[Span, ...]) -> list[float]:
    widths = [0.0]
    for run in runs(unbroken(text)):
        for letter in run.text:
            widths[-1] += _letter(letter) * TABLE_TYPE * (0.75 if run.script else 1)
            widths += [0.0] * (letter == " ")
    return widths


def indents(table: Table) -> list[float]:
    """Text that follows a column of figures would run into them."""
    gap = 0.0 if table.groups else 2 * PADDING  # Shading parts the groups.
    return [gap * (pair == ("r", "l")) for pair in pairwise("l" + table.align)]


def _extents(table: Table) -> tuple[list[float], list[float]]:
    """Each column's least width, and the width at which none of its cells wraps."""
    least, natural = [], []
    rows = [row for row in table.rows if not isinstance(row, Band)]
    for j, (heading, indent) in enumerate(zip(table.header, indents(table), strict=True)):
        cells, head = [_words(row[j]) for row in rows], [w * 1.08 for w in _words(heading)]
        whole = max([*map(sum, cells), max(head)])
        word = max(
            min(w, _LONGEST_WORD if table.groups else 3 * _LONGEST_WORD)
            for words in [*cells, head]
            for w in words
        )
        least.append(word + 2 * PADDING + indent)
        natural.append(max(whole, sum(head)) + 2 * PADDING + indent)
    for g, group in enumerate(table.groups):
        span = range(table.stub + g * table.group_size, table.stub + (g + 1) * table.group_size)
        name = min(max(_words(group)) * 1.12, _LONGEST_WORD) + 2 * PADDING
        extra = max(0.0, name - sum(natural[j] for j in span)) / len(span)
        for j in span:
            least[j] = natural[j] = natural[j] + extra
    if table.groups:
        least[0] = natural[0] = min(natural[0], 1.3 * _LONGEST_WORD)
    return least, natural


def column_widths(table: Table) -> list[float]:
    """In points, with their padding. Where text must wrap, fuller columns get more."""
    least, natural = _extents(table)
    page = LANDSCAPE if table.landscape else PORTRAIT
    if sum(natural) <= page:
        slack = min(4 if table.groups else 12, (page - sum(natural)) / len(natural))
        return [width + slack for width in natural]
    if sum(least) >= page:
        return [width * page / sum(least) for width in least]
    rows = [table.header, *(row for row in table.rows if not isinstance(row, Band))]
    shares = [
        (1 + sum(sum(_words(cell)) for cell in column) / len(rows)) ** 0.75
        for column in zip(*rows, strict=True)
    ]
    low, high = 0.0, max(natural)
    for _ in range(30):
        factor = (low + high) / 2
        widths = [
            max(a, min(b, factor * share))
            for a, b, share in zip(least, natural, shares, strict=True)
        ]
        low, high = (factor, high) if sum(widths) < page else (low, factor)
    return widths


def type_scale(table: Table) -> float:
    """The factor on the type and padding of a table that would not fit otherwise."""
    page = LANDSCAPE if table.landscape else PORTRAIT
    return max(_SMALLEST, min(1.0, page / sum(_extents(table)[0])))


def kept_with_next(table: Table) -> list[bool]:
    """For each row, whether the page must not end after it."""
    count = len(table.rows)
    last = count - max(_FEWEST_ROWS, table.totals + 2)
    return [
        i < count - 1
        and (count <= SHORT_TABLE or i < _FEWEST_ROWS - 1 or i >= last or isinstance(row, Band))
        for i, row in enumerate(table.rows)
    ]


def leads_on(blocks: Sequence[Block], position: int) -> bool:
    """Does this paragraph run into the next block, or only introduce its section's table?"""
    block = blocks[position]
    if not isinstance(block, Paragraph) or position + 1 == len(blocks):
        return False
    text = plain_text(block.text)
    opens = position > 0 and isinstance(blocks[position - 1], Heading) and len(text) < _TWO_LINES
    following = blocks[position + 1]
    return (
        isinstance(following, Formula)
        or text.endswith(":")
        or (opens and isinstance(following, Table))
    )


def listed(blocks: Sequence[Block], depth: int) -> list[tuple[int, Heading]]:
    """The headings of the contents, each with its position among the blocks."""
    return [(i, b) for i, b in enumerate(blocks) if isinstance(b, Heading) and b.level <= depth]


def paged(blocks: Sequence[Block]) -> Iterator[Block]:
    """Fits each block to an upright page if it can, since turning leaves two pages part empty.

    A wide table is split between its groups. One without groups turns sideways.
    """
    for block in blocks:
        if isinstance(block, Figure) and block.width * 72 > PORTRAIT:
            yield scaled(block, PORTRAIT / 72 / block.width)
        elif isinstance(block, Table):
            yield from _fitted(block.legend_in_caption)
        else:
            yield block


def scaled(figure: Figure, factor: float) -> Figure:
    return replace(
        figure, width=figure.width * factor, height=figure.height * factor, landscape=False
    )


def _fitted(table: Table) -> Iterator[Table]:
    least, _ = _extents(table)
    if sum(least) <= PORTRAIT * _SQUEEZE:
        yield replace(table, landscape=False)
    elif table.groups:
        yield from _parts(table, least)
    else:
        yield replace(table, landscape=True)


def _parts(table: Table, widths: list[float]) -> Iterator[Table]:
    size, stub = table.group_size, sum(widths[: table.stub])
    groups = [sum(widths[i : i + size]) for i in range(table.stub, len(widths), size)]
    sideways = stub + max(groups) > PORTRAIT * _SQUEEZE
    room = (LANDSCAPE if sideways else PORTRAIT) * _SQUEEZE - stub
    # As few parts as will fit, of equal length.
    for count in range(1, len(groups) + 1):
        step = -(-len(groups) // count)
        if all(sum(groups[i : i + step]) <= room for i in range(0, len(groups), step)):
            break
    starts = range(0, len(groups), step)
    # Only the first part bears the label. The others mention it.
    again = [
        replace(span, in_caption=False) if isinstance(span, Numbered) else span
        for span in spans(table.caption)
    ]
    for number, start in enumerate(starts, 1):
        part = _without_blank_rows(table.part(start, min(start + step, len(groups))))
        which = f" Part {number} of {len(starts)}." * (len(starts) > 1)
        yield replace(part, caption=[again if start else table.caption, which], landscape=sideways)


def _without_blank_rows(part: Table) -> Table:
    """Such as a component that only the budgets in other parts have."""
    rows = [
        row
        for i, row in enumerate(part.rows)
        if isinstance(row, Band)
        or i >= len(part.rows) - part.totals
        or plain_text(row[part.stub :])
    ]
    return replace(part, rows=rows)


def turns(blocks: Sequence[Block], position: int) -> bool:
    """Does this block need its page the other way round from the block before?"""
    return is_sideways(blocks[position]) != (position > 0 and is_sideways(blocks[position - 1]))


def is_sideways(block: Block) -> bool:
    return isinstance(block, Table | Figure) and block.landscape
