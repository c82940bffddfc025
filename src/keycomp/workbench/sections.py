"""Blocks divided at their headings, so that a page can move or fold each part."""

from collections.abc import Iterable
from typing import NamedTuple

from keycomp.documents.blocks import Block, Heading, Table, Text

_MOST_ROWS_UNFOLDED = 8


class Section(NamedTuple):
    """A heading, and the blocks under it."""

    title: Text
    blocks: list[Block]

    @property
    def row_count(self) -> int:
        """The number of rows in its tables."""
        return sum(len(block.data_rows) for block in self.blocks if isinstance(block, Table))

    @property
    def is_long(self) -> bool:
        return self.row_count > _MOST_ROWS_UNFOLDED


def sections_of(blocks: Iterable[Block], level: int = 2) -> list[Section]:
    """Divide blocks at each heading of this level. The first block must be such a heading."""
    sections: list[Section] = []
    for block in blocks:
        if isinstance(block, Heading) and block.level == level:
            sections.append(Section(block.text, []))
        else:
            sections[-1].blocks.append(block)
    return sections
