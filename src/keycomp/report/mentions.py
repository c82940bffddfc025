"""Making sure that the text mentions every table and figure, whoever wrote or replaced it."""

from collections.abc import Iterator, Sequence

from keycomp.documents.blocks import (
    Block,
    Figure,
    Heading,
    Numbered,
    Paragraph,
    Table,
    joined,
    spans,
)


def with_all_mentioned(blocks: Sequence[Block]) -> list[Block]:
    """Return the blocks with 'See Table 5 and Figure 2.' wherever no paragraph mentions those.

    A section has at most one such sentence, which stands before the first of them.
    """
    mentioned = {
        span
        for block in blocks
        if isinstance(block, Paragraph)
        for span in spans(block.text)
        if isinstance(span, Numbered)
    }
    completed: list[Block] = []
    for section in _sections(blocks):
        labels = {position: _label_of(block) for position, block in enumerate(section)}
        missed = {at: label for at, label in labels.items() if label and label not in mentioned}
        if missed:
            listed = joined(list(missed.values()), last=" and ")
            section.insert(min(missed), Paragraph(["See ", listed, "."]))
        completed += section
    return completed


def _sections(blocks: Sequence[Block]) -> Iterator[list[Block]]:
    """Yield the blocks from each heading to the next."""
    section: list[Block] = []
    for block in blocks:
        if isinstance(block, Heading):
            yield section
            section = []
        section.append(block)
    yield section


def _label_of(block: Block) -> Numbered | None:
    """Return a mention of a numbered table or figure, and None for any other block."""
    if isinstance(block, Table | Figure):
        for span in spans(block.caption):
            if isinstance(span, Numbered) and span.in_caption:
                return Numbered(span.kind, span.number)
    return None
