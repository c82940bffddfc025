"""A document as plain text for a terminal."""

import re
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import zip_longest

from keycomp.documents.blocks import (
    Band,
    Block,
    Bullets,
    Contents,
    Figure,
    Formula,
    Heading,
    Paragraph,
    Table,
    Text,
    plain_text,
)

_GAP = "  "
# Control characters in a name could move the cursor or reorder the line.
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: Text) -> str:
    return _CONTROL.sub(" ", plain_text(text))


def render(blocks: Iterable[Block], width: int = 80) -> str:
    lines: list[str] = []
    after_heading = True
    for block in blocks:
        if isinstance(block, Contents):
            continue
        lines += [""] * (not after_heading)
        lines += _block(block, width)
        after_heading = isinstance(block, Heading) and block.level > 1
    return "".join(line.rstrip() + "\n" for line in lines).replace("\u00a0", " ")


def _wrap(text: Text, width: int, first: str = "", rest: str = "") -> list[str]:
    return textwrap.wrap(
        printable(text), width, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
    )


def _block(block: Block, width: int) -> Iterable[str]:
    if isinstance(block, Heading):
        lines = _wrap(block.text, width)
        return [*lines, ("=" if block.level == 1 else "-") * max(map(_length, lines), default=0)]
    if isinstance(block, Paragraph):
        return _wrap(block.text, width)
    if isinstance(block, Formula):
        return [part for line in block.lines for part in _wrap(line, width, "    ", " " * 8)]
    if isinstance(block, Bullets):
        return [part for item in block.items for part in _wrap(item, width, "- ", "  ")]
    if isinstance(block, Figure | Contents):
        return []
    caption = _wrap([block.caption, ":"], width) if block.caption else []
    rows = _grouped(block, width) if block.groups else _table(block, width)
    return [*caption, *rows, *_wrap(block.legend, width)]


def _length(text: str) -> int:
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(bool(unicodedata.combining(c)) for c in text)


def _pad(text: str, width: int, align: str) -> str:
    space = " " * (width - _length(text))
    return text + space if align == "l" else space + text


def _cells(table: Table) -> tuple[list[list[str] | str], list[int]]:
    """The header and the rows as text, a band as one string, and each column's width."""
    rows: list[list[str] | str] = [
        printable(row.text) if isinstance(row, Band) else [printable(cell) for cell in row]
        for row in (table.header, *table.rows)
    ]
    columns = zip(*(row for row in rows if isinstance(row, list)), strict=True)
    return rows, [max(map(_length, column)) for column in columns]


def _table(table: Table, width: int) -> Iterator[str]:
    rows, widths = _cells(table)
    # Only text can wrap: the widest text column gives way first.
    for _ in range(sum(widths) + len(_GAP) * (len(widths) - 1) - width):
        widest = max(range(len(widths)), key=lambda i: widths[i] * (table.align[i] == "l"))
        if table.align[widest] != "l" or widths[widest] <= 10:
            break
        widths[widest] -= 1
    for row in rows:
        if isinstance(row, str):
            yield from _wrap(row + ":", width)
            continue
        cells = [[c] if _length(c) <= w else _wrap(c, w) for c, w in zip(row, widths, strict=True)]
        for line in zip_longest(*cells, fillvalue=""):
            yield _GAP.join(map(_pad, line, widths, table.align))


def _grouped(table: Table, width: int) -> Iterator[str]:
    """As many groups side by side as fit; the rest follow in further blocks."""
    _, widths = _cells(table)
    size, stub = table.group_size, sum(widths[: table.stub]) + len(_GAP) * table.stub
    stub = min(stub, width // 3)
    spans = [
        max(sum(widths[i : i + size]) + size - 1, min(_length(printable(group)), width // 3))
        for i, group in zip(range(table.stub, len(widths), size), table.groups, strict=True)
    ]
    start = 0
    while start < len(spans):
        stop = start + 1
        while (
            stop < len(spans) and stub + sum(spans[start : stop + 1]) + 3 * (stop - start) < width
        ):
            stop += 1
        yield from [""] * bool(start)
        yield from _side_by_side(table.part(start, stop), stub, spans[start:stop])
        start = stop


def _side_by_side(table: Table, stub: int, spans: list[int]) -> Iterator[str]:
    rows, widths = _cells(table)
    size = table.group_size
    names = [_wrap(group, span) for group, span in zip(table.groups, spans, strict=True)]
    for line in zip_longest(*names, fillvalue=""):
        yield " " * (stub + 1) + "   ".join(
            _pad(n, s, "r") for n, s in zip(line, spans, strict=True)
        )
    for row in rows:
        if isinstance(row, str):
            yield row + ":"
            continue
        cells = list(map(_pad, row, widths, table.align))
        groups = (" ".join(cells[i : i + size]) for i in range(table.stub, len(cells), size))
        *above, label = _wrap(_GAP.join(cells[: table.stub]), stub) or [""]
        yield from above
        yield _pad(label, stub + 1, "l") + "   ".join(
            _pad(g, s, "r") for g, s in zip(groups, spans, strict=True)
        )
