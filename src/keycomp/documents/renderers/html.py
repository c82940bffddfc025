"""A document as HTML: a whole report in one file, or a fragment for a page or a notebook."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from html import escape
from importlib.resources import files

from keycomp.documents import layout
from keycomp.documents.blocks import (
    NO_BREAK_SPACE,
    Band,
    Block,
    Bullets,
    Column,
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
from keycomp.documents.typography import LONGEST_UNBROKEN_WORD, unstyled

Explain = Callable[
    [tuple[str, ...]], str
]  # From `Number.explained_by` to its explanation's address.

_LONGEST_UNBROKEN_CELL = 17  # Letters, if it has several words.
_PER = f"{NO_BREAK_SPACE}/{NO_BREAK_SPACE}"  # Between a header's symbol and its unit.
_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def render(report: Report) -> Output:
    """Render a report as one file that fetches nothing."""
    css = (files("keycomp.documents.renderers") / "report.css").read_text("utf-8")
    # In print, every page has the stage, such as 'Draft A', at its top and its number at its foot.
    css += f'@page {{ @top-right {{ content: "{report.stage}"; font-weight: bold; }} '
    css += "@bottom-center { content: counter(page); } }"
    lines = [
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(unstyled(report.title))}</title>",
        f"<style>{css}</style></head><body>",
        f'<p class="stage">{inline(report.stage)}</p>' if report.stage else "",
        f'<header><h1>{inline(report.title)}</h1><p class="subtitle">{inline(report.subtitle)}</p>',
        f"<p>{inline(', '.join(report.authors))}</p></header><main>",
        *_report_body(list(layout.paged(report.blocks))),
        "</main></body></html>\n",
    ]
    return Output("\n".join(lines).encode())


def _report_body(blocks: Sequence[Block]) -> Iterator[str]:
    """Yield the blocks of a report, whose headings have anchors for the contents to link to."""
    for position, block in enumerate(blocks):
        if isinstance(block, Contents):
            yield from _contents(blocks, block.depth)
        elif isinstance(block, Heading):
            tag = f"h{block.level + 1}"  # The title is the h1.
            yield f'<{tag} id="section-{position}">{inline(block.text)}</{tag}>'
        elif isinstance(block, Table):
            yield from _table(block, explain=None, is_paged=True)
        else:
            yield _block(block)


def _contents(blocks: Sequence[Block], depth: int) -> Iterator[str]:
    """Yield a link to each heading, down to this depth."""
    yield '<nav class="contents"><h2>Contents</h2>'
    for position, heading in layout.contents_headings(blocks, depth).items():
        text = inline(heading.text)
        yield f'<a class="level{heading.level}" href="#section-{position}">{text}</a>'
    yield "</nav>"


def fragment(blocks: Iterable[Block], top_level: int = 2, explain: Explain | None = None) -> str:
    """Render blocks for use inside a page.

    A heading of level 1 gets the tag h`top_level`. With `explain`, each D and U is a link.
    """
    return "\n".join(_block(block, top_level, explain) for block in blocks)


def inline(text: Text) -> str:
    """Render running text. Only a formula that needs two dimensions becomes MathML."""
    return "".join(map(_piece, pieces(text, "two dimensions")))


def inline_svg(data: bytes) -> str:
    """Return an SVG file without its XML prologue, so that it can stand inside HTML."""
    svg = data.decode()
    return svg[svg.index("<svg") :]


def _piece(piece: Piece) -> str:
    """Render an equation, a label or a run of type."""
    if isinstance(piece, Equation):
        return mathml.equation(piece)
    if isinstance(piece, Numbered):
        if piece.in_caption:
            return f'<b id="{piece.anchor}">{piece.text}</b>'
        return f'<a href="#{piece.anchor}">{piece.text}</a>'
    html = f"<i>{escape(piece.text)}</i>" if piece.italic else escape(piece.text)
    return f"<{piece.script}>{html}</{piece.script}>" if piece.script else html


def _block(block: Block, top_level: int = 2, explain: Explain | None = None) -> str:
    """Render one block. The contents are left out, since only a whole report has anchors.

    `top_level` is the number in the tag of a level-1 heading. `explain` gives the address that a D
    or U in a table links to.
    """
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
        items = "".join(f"<li>{inline(item)}</li>" for item in block.items)
        return f"<ul>{items}</ul>"
    if isinstance(block, Figure):
        css_class = "landscape" if block.landscape else ""
        caption = f"<figcaption>{inline(block.caption)}</figcaption>"
        return f'<figure class="{css_class}">{inline_svg(block.image("svg"))}{caption}</figure>'
    return "\n".join(_table(block, explain))


def _table(table: Table, explain: Explain | None, *, is_paged: bool = False) -> Iterator[str]:
    """Yield a table with its caption above and its legend below.

    With `is_paged`, a long table says in print that it runs on. The report's style sheet does that.
    """
    runs_on = is_paged and len(table.rows) > layout.SHORT_TABLE
    classes = ["table"]
    if table.landscape:
        classes.append("landscape")
    if len(table.rows) <= layout.SHORT_TABLE:
        classes.append("whole")  # It is printed on one page.
    yield f'<div class="{" ".join(classes)}">'
    if table.caption:
        yield f'<p class="caption">{inline(table.caption)}</p>'
    yield '<div class="runs-on"><table>' if runs_on else "<table>"
    yield from _table_head(table, explain, runs_on=runs_on)
    columns = table.all_columns
    for i, row in enumerate(table.rows):
        if isinstance(row, Band):
            yield f'<tr class="band"><th colspan="{len(columns)}">{inline(row.text)}</th></tr>'
        else:
            attributes = ' class="total"' if i == table.first_total else ""
            if explain and (lab := _laboratory_of(row)):
                attributes += f' data-lab="{escape(lab)}"'
            yield f"<tr{attributes}>{_cells('td', row, columns, explain)}</tr>"
    yield "</tbody></table></div></div>" if runs_on else "</tbody></table></div>"
    if table.legend:
        yield f'<p class="hint">{inline(table.legend)}</p>'


def _laboratory_of(row: Sequence[Text]) -> str | None:
    """Return the laboratory whose D and U a row gives, by which a page can mark the row."""
    names = (cell.explained_by[0] for cell in row if isinstance(cell, Number) and cell.explained_by)
    return next(names, None)


def _table_head(table: Table, explain: Explain | None, *, runs_on: bool) -> Iterator[str]:
    """Yield the shading of every other group, the groups' names and the columns' headers.

    A group is several columns under one name. The first `stub` columns label the rows, and belong
    to no group. The last line opens the table's body.
    """
    head = "<thead>"
    if runs_on:  # In an attribute, the words are neither copied nor found on the screen.
        words = escape(unstyled(layout.continued(table)))
        head += f'<tr class="continued"><td colspan="{len(table.header)}" data-words="{words}">'
        head += "</td></tr>"
    if table.groups:
        shading = f'<col span="{table.stub}">'
        names = f'<td colspan="{table.stub}"></td>'
        for number, name in enumerate(table.groups):
            shade = ' class="shade"' if layout.is_shaded_group(number) else ""
            shading += f'<col span="{table.group_size}"{shade}>'
            names += f'<th colspan="{table.group_size}">{inline(name)}</th>'
        yield from (shading, head, f"<tr>{names}</tr>")
    else:
        yield head
    yield f"<tr>{_cells('th', table.header, table.all_columns, explain)}</tr></thead><tbody>"


def _cells(
    tag: str, row: Sequence[Text], columns: Sequence[Column], explain: Explain | None
) -> str:
    """Render the cells of one row, each with the classes that align it and keep it on one line.

    `tag` is 'th' or 'td'. `explain` gives the address of the page that explains a D or U, which
    then becomes a link.
    """
    cells = []
    for cell, column in zip(row, columns, strict=True):
        classes = "r" if column.is_numeric else "l"
        if _is_short_and_hyphenated(cell):
            classes += " short"
        content = inline(cell)
        if explain:  # On a page, where a table may have only half of the width.
            content = _with_line_breaks(content)
        if explain and isinstance(cell, Number) and cell.explained_by:
            kind = "explain outside" if cell.marked else "explain"
            content = f'<a class="{kind}" href="{escape(explain(cell.explained_by))}">{content}</a>'
        element = tag if content else "td"  # A screen reader would announce an empty header.
        cells.append(f'<{element} class="{classes}">{content}</{element}>')
    return "".join(cells)


def _with_line_breaks(content: str) -> str:
    """Let a cell's HTML break before its unit or between two dates, but within neither."""
    symbol, per, unit = content.partition(_PER)
    if per:
        return f'{symbol}{NO_BREAK_SPACE}/ <span class="short">{unit}</span>'
    return _DATE.sub(r'<span class="short">\g<0></span>', content)


def _is_short_and_hyphenated(cell: Text) -> bool:
    """Return whether a cell is like a date or an acronym, which should not break at a hyphen."""
    text = plain_text(cell)
    longest = _LONGEST_UNBROKEN_CELL if " " in text else LONGEST_UNBROKEN_WORD
    return "-" in text and len(text) <= longest
