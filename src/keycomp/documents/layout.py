"""Fitting tables to a page, for the formats that cannot measure their own type."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from keycomp.documents.blocks import Band, Block, Table, Text
from keycomp.documents.typography import runs

# In points: the text area of an A4 page with 20 mm margins, and the type and padding of tables.
PORTRAIT, LANDSCAPE = 481.0, 728.0
TABLE_TYPE, PADDING = 8.5, 3.0
SHORT_TABLE = 24  # Rows; a longer one may break across pages.
_LONGEST_WORD = 100.0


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
    widths = [0.0]
    for run in runs(text):
        for letter in run.text:
            widths[-1] += _letter(letter) * TABLE_TYPE * (0.75 if run.script else 1)
            widths += [0.0] * (letter == " ")
    return widths


def _extents(table: Table) -> tuple[list[float], list[float]]:
    """Each column's least width, and the width at which none of its cells wraps."""
    least, natural = [], []
    rows = [row for row in table.rows if not isinstance(row, Band)]
    for j, heading in enumerate(table.header):
        cells, head = [_words(row[j]) for row in rows], [w * 1.08 for w in _words(heading)]
        whole = max([*map(sum, cells), max(head)])
        unbroken = max(
            min(w, _LONGEST_WORD if table.groups else 3 * _LONGEST_WORD)
            for words in [*cells, head]
            for w in words
        )
        least.append((unbroken if table.align[j] == "l" else whole) + 2 * PADDING)
        natural.append(max(whole, sum(head)) + 2 * PADDING)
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
    """In points, with their padding. Where text must wrap, the longest gives way most."""
    least, natural = _extents(table)
    page = LANDSCAPE if table.landscape else PORTRAIT
    if sum(natural) <= page:
        slack = min(4 if table.groups else 12, (page - sum(natural)) / len(natural))
        return [width + slack for width in natural]
    if sum(least) >= page:
        return [width * page / sum(least) for width in least]
    low, high = 0.0, max(natural)
    for _ in range(30):
        cap = (low + high) / 2
        widths = [max(a, min(b, cap)) for a, b in zip(least, natural, strict=True)]
        low, high = (cap, high) if sum(widths) < page else (low, cap)
    return widths


def paged(blocks: Sequence[Block]) -> Iterator[Block]:
    """A table too wide for the page turns sideways, and is split between groups if need be."""
    for block in blocks:
        if not isinstance(block, Table):
            yield block
            continue
        block = block.legend_in_caption
        least, _ = _extents(block)
        if sum(least) <= PORTRAIT:
            yield block
        elif not block.groups:
            yield replace(block, landscape=True)
        else:
            yield from _parts(block, least)


def _parts(table: Table, widths: list[float]) -> Iterator[Table]:
    size, room = table.group_size, LANDSCAPE - sum(widths[: table.stub])
    spans = [sum(widths[i : i + size]) for i in range(table.stub, len(widths), size)]
    # As few parts as will fit, of equal length.
    for count in range(1, len(spans) + 1):
        step = -(-len(spans) // count)
        if all(sum(spans[i : i + step]) <= room for i in range(0, len(spans), step)):
            break
    starts = range(0, len(spans), step)
    for number, start in enumerate(starts, 1):
        part = table.part(start, min(start + step, len(spans)))
        caption: Text = (
            [table.caption, f" Part {number} of {len(starts)}."]
            if len(starts) > 1
            else table.caption
        )
        yield replace(part, caption=caption, landscape=True)


def by_orientation(blocks: Sequence[Block]) -> Iterator[tuple[bool, list[Block]]]:
    """Runs of blocks for upright and for sideways pages."""

    for sideways, run in groupby(paged(blocks), lambda block: getattr(block, "landscape", False)):
        yield sideways, list(run)
