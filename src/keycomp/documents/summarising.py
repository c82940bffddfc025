"""A report with more figures than its pages can hold."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from keycomp.documents.blocks import Block, Paragraph


@dataclass(frozen=True)
class SeeWorkbook(Paragraph):
    """Says that the workbook has more. Only a workbook asks for it, so no other format waits."""

    details: Callable[[], Sequence[Block]]


def with_details(blocks: Sequence[Block]) -> Iterator[Block]:
    yield from blocks
    for block in blocks:
        if isinstance(block, SeeWorkbook):
            yield from block.details()
