"""A document as HTML."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from html import escape
from importlib.resources import files

from keycomp.documents import layout
from keycomp.documents.blocks import (
    Band,
    Block,
    Bullets,
    Contents,
    Figure,
    Formula,
    Heading,
    Number,
    Numbered,
    Paragraph,
    Report,
    Table,
    Text,
    plain_text,
)
from keycomp.documents.equations import Equation, Piece, displayed, pieces
from keycomp.documents.renderers.maths import mathml
from keycomp.documents.renderers.output import Output
from keycomp.documents.typography import runs

Explain = Callable[[tuple[str, ...]], str]  # The address of a D's or U's explanation.


def inline(text: Text) -> str:
    return "".join(map(_piece, pieces(text, "two dimensions")))


def _piece(piece: Piece) -> str:
    if isinstance(piece, Equation):
        return mathml.equation(piece)
    if isinstance(piece, Numbered):
        if piece.in_caption:
            return f'<b id="{piece.anchor}">{piece.text}</b>'
        return f'<a href="#{piece.anchor}">{piece.text}</a>'
    html = f"<i>{escape(piece.text)}</i>" if piece.italic else escape(piece.text)
    return f"<{piece.script}>{html}</{piece.script}>" if piece.script else html


def inline_svg(data: bytes) -> str:
    svg = data.decode()
    return svg[svg.index("<svg") :]


def render(report: Report) -> Output:
    """One file that fetches nothing."""
    css = (files("keycomp.documents.renderers") / "report.css").read_text("utf-8")
    css += f'@page {{ @top-right {{ content: "{report.stage}"; font-weight: bold; }} '
    css += "@bottom-center { content: counter(page); } }"
    lines = [
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(''.join(run.text for run in runs(report.title)))}</title>",
        f"<style>{css}</style></head><body>",
        f'<p class="stage">{inline(report.stage)}</p>' * bool(report.stage),
        f'<header><h1>{inline(report.title)}</h1><p class="subtitle">{inline(report.subtitle)}</p>',
        f"<p>{inline(', '.join(report.authors))}</p></header><main>",
        *_body(list(layout.paged(report.blocks))),
        "</main></body></html>\n",
    ]
    return Output("\n".join(lines).encode())


def _body(blocks: Sequence[Block]) -> Iterator[str]:
    for position, block in enumerate(blocks):
        if isinstance(block, Contents):
            yield '<nav class="contents"><h2>Contents</h2>'
            for i, heading in layout.listed(blocks, block.depth):
                text = inline(heading.text)
                yield f'<a class="level{heading.level}" href="#section-{i}">{text}</a>'
            yield "</nav>"
        elif isinstance(block, Heading):
            tag = f"h{block.level + 1}"
            yield f'<{tag} id="section-{position}">{inline(block.text)}</{tag}>'
        else:
            yield _block(block, 2, None)


def fragment(blocks: Iterable[Block], top_level: int = 2, explain: Explain | None = None) -> str:
    return "\n".join(_block(block, top_level, explain) for block in blocks)


def _block(block: Block, top_level: int, explain: Explain | None) -> str:
    if isinstance(block, Contents):
        return ""
    if isinstance(block, Heading):
        level = block.level + top_level - 1
        return f"<h{level}>{inline(block.text)}</h{level}>"
    if isinstance(block, Paragraph):
        return f"<p>{inline(block.text)}</p>"
    if isinstance(block, Formula):
        lines = ("".join(map(_piece, displayed(line))) for line in block.lines)
        return f'<p class="formula">{"<br>".join(lines)}</p>'
    if isinstance(block, Bullets):
        return f"<ul>{''.join(f'<li>{inline(item)}</li>' for item in block.items)}</ul>"
    if isinstance(block, Figure):
        caption = f"<figcaption>{inline(block.caption)}</figcaption>"
        image, wide = inline_svg(block.image("svg")), "landscape" * block.landscape
        return f'<figure class="{wide}">{image}{caption}</figure>'
    return "\n".join(_table(block, explain))


def _short(cell: Text) -> str:
    """A date or an acronym should not break at its hyphens."""
    text = plain_text(cell)
    return " short" if "-" in text and len(text) < 18 else ""


def _cell(cell: Text, explain: Explain | None) -> str:
    if explain and isinstance(cell, Number) and cell.about:
        return f'<a class="explain" href="{escape(explain(cell.about))}">{inline(cell)}</a>'
    return inline(cell)


def _table(table: Table, explain: Explain | None) -> Iterator[str]:
    def cells(tag: str, row: Iterable[Text]) -> str:
        return "".join(
            f'<{tag} class="{align}{_short(cell)}">{_cell(cell, explain)}</{tag}>'
            for cell, align in zip(row, table.align, strict=True)
        )

    whole = " whole" * (len(table.rows) <= layout.SHORT_TABLE)
    yield f'<div class="table{" landscape" * table.landscape}{whole}">'
    if table.caption:
        yield f'<p class="caption">{inline(table.caption)}</p>'
    yield "<table>"
    if table.groups:
        shades = (' class="shade"' * (g % 2 == 0) for g in range(len(table.groups)))
        yield f'<col span="{table.stub}">' + "".join(
            f'<col span="{table.group_size}"{s}>' for s in shades
        )
    yield "<thead>"
    if table.groups:
        groups = (f'<th colspan="{table.group_size}">{inline(g)}</th>' for g in table.groups)
        yield f'<tr><th colspan="{table.stub}"></th>{"".join(groups)}</tr>'
    yield f"<tr>{cells('th', table.header)}</tr></thead><tbody>"
    for i, row in enumerate(table.rows):
        if isinstance(row, Band):
            yield f'<tr class="band"><th colspan="{len(table.header)}">{inline(row.text)}</th></tr>'
        else:
            total = ' class="total"' * (i == len(table.rows) - table.totals)
            yield f"<tr{total}>{cells('td', row)}</tr>"
    yield "</tbody></table></div>"
    if table.legend:
        yield f'<p class="hint">{inline(table.legend)}</p>'
