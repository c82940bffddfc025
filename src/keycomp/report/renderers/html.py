"""A document as HTML."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from html import escape

from keycomp.report.document import Band, Block, Bullets, Formula, Heading, Paragraph, Table, Text
from keycomp.report.typography import runs


def inline(text: Text) -> str:
    parts = []
    for run in runs(text):
        # A notebook hands text between dollar signs to MathJax, unless a tag parts them.
        html = escape(run.text).replace("$", "<span>$</span>")
        html = f"<i>{html}</i>" if run.italic else html
        parts.append(f"<{run.script}>{html}</{run.script}>" if run.script else html)
    return "".join(parts)


def fragment(blocks: Iterable[Block], top_level: int = 2) -> str:
    return "\n".join(_block(block, top_level) for block in blocks)


def _block(block: Block, top_level: int) -> str:
    if isinstance(block, Heading):
        level = block.level + top_level - 1
        return f"<h{level}>{inline(block.text)}</h{level}>"
    if isinstance(block, Paragraph):
        return f"<p>{inline(block.text)}</p>"
    if isinstance(block, Formula):
        return f'<p class="formula">{"<br>".join(map(inline, block.lines))}</p>'
    if isinstance(block, Bullets):
        return f"<ul>{''.join(f'<li>{inline(item)}</li>' for item in block.items)}</ul>"
    return "\n".join(_table(block))


def _table(table: Table) -> Iterator[str]:
    def cells(tag: str, row: Iterable[Text]) -> str:
        return "".join(
            f'<{tag} class="{align}">{inline(cell)}</{tag}>'
            for cell, align in zip(row, table.align, strict=True)
        )

    yield '<div class="table"><table>'
    if table.caption:
        yield f"<caption>{inline(table.caption)}</caption>"
    yield "<thead>"
    if table.groups:
        groups = (f'<th colspan="{table.group_size}">{inline(g)}</th>' for g in table.groups)
        yield f'<tr><th colspan="{table.stub}"></th>{"".join(groups)}</tr>'
    yield f"<tr>{cells('th', table.header)}</tr></thead><tbody>"
    for row in table.rows:
        if isinstance(row, Band):
            yield f'<tr class="band"><th colspan="{len(table.header)}">{inline(row.text)}</th></tr>'
        else:
            yield f"<tr>{cells('td', row)}</tr>"
    yield "</tbody></table></div>"
