"""A report as PDF, through Typst. All text enters as string literals, never as markup."""

import re
from collections.abc import Iterable, Iterator

from keycomp.documents import layout
from keycomp.documents.blocks import (
    Band,
    Block,
    Bullets,
    Column,
    Contents,
    Figure,
    Formula,
    Heading,
    Numbered,
    Paragraph,
    Report,
    Table,
    Text,
)
from keycomp.documents.equations import Equation, Piece, displayed, pieces
from keycomp.documents.fonts import font_folder, glyph_warning, missing_glyphs
from keycomp.documents.renderers.maths import typst as maths
from keycomp.documents.renderers.maths.typst import string_literal
from keycomp.documents.renderers.output import Output
from keycomp.documents.typography import LONGEST_UNBROKEN_WORD, unbroken, unstyled

_TABLE_TYPE = layout.TABLE_TYPE + 0.5
_BOOLEANS = {True: "true", False: "false"}
_SCRIPT_FUNCTIONS = {"sub": "sub", "sup": "super"}
_BREAKABLE_WORD = re.compile(r"(?<![^ ])([^ ]+[-/][^ ]+)")  # Such as a date, a code or a unit.
_SETUP = """
#set document(title: {title}, author: ({authors}), date: none)
#let fonts = ("Libertinus Serif", "DejaVu Sans")
#set text(font: fonts, size: 10.5pt, lang: "en", hyphenate: false, ligatures: false)
#set page(paper: "a4", margin: 20mm,
  header: text(size: 8.5pt)[#{running} #h(1fr) #strong({stage})],
  footer: context align(center, text(size: 8.5pt, counter(page).display("1 / 1", both: true))))
#set par(spacing: 0.95em, leading: 0.58em)
#set sub(typographic: false, size: 0.7em, baseline: 0.26em)
#set super(typographic: false, size: 0.7em, baseline: -0.46em)
#set list(indent: 1em)
#show heading: set block(above: 1.5em, below: 0.9em)
#show heading.where(level: 1): set text(size: 12.5pt)
#show heading.where(level: 2): set text(size: 11pt)
#show table: set par(leading: 0.45em)
#set table(stroke: none)
#let rule = table.hline(stroke: 0.7pt)
#let thin = table.hline(stroke: 0.35pt)
#show outline.entry: set block(above: 0.5em)
#let mention(name, body) = context {{
  let found = query(label(name))
  if found.len() > 0 {{ link(found.first().location(), body) }} else {{ body }}
}}
#let target(name, body) = [#metadata(none)#label(name)#strong(body)]
// Rows that one unbreakable cell spans stay on one page.
#let tie(rows) = table.cell(rowspan: rows, breakable: false, inset: 0pt, [])
// A row of no height for a table's header. On a later page than the table's start, it puts its
// words above the table.
#let continued(columns, body) = table.cell(colspan: columns, inset: 0pt, context {{
  let starts = query(selector(<table-start>).before(here()))
  if starts.len() > 0 and starts.last().location().page() < here().page() {{
    place(left, dy: -1.2em, text(size: 9pt, emph(body)))
  }}
}})
"""


def render(report: Report) -> Output:
    """Render a report with only the fonts that are installed with keycomp."""
    import typst

    images: dict[str, bytes] = {}  # `_body` fills it, by file name.
    source = "\n\n".join([_setup(report), maths.SETUP, *_title(report), *_body(report, images)])
    data = typst.compile(
        {"main.typ": source.encode(), **images},  # type: ignore[call-overload]
        font_paths=[str(font_folder())],
        ignore_system_fonts=True,
        pdf_tags=False,
    )
    return Output(data, warnings=glyph_warning(missing_glyphs([source]), "The PDF's font"))


def _setup(report: Report) -> str:
    """Return the settings of the document, with its metadata and the header of its pages."""
    # These are the items of a Typst array, where even a single one needs its comma. A name with
    # control characters is left out of the metadata.
    authors = [string_literal(author) + "," for author in report.authors if author.isprintable()]
    return _SETUP.format(
        title=string_literal(unstyled(report.title)),
        authors="".join(authors),
        running=_content(report.running_title),
        stage=_content(report.stage),
    )


def _title(report: Report) -> Iterator[str]:
    """Yield the title, and the subtitle and authors if there are any."""
    yield f"#align(center, text(size: 17pt, weight: 700, {_content(report.title)}))"
    if report.subtitle:
        yield f"#align(center, text(size: 13pt, {_content(report.subtitle)}))"
    if authors := ", ".join(report.authors):
        yield f"#align(center, text(size: 10.5pt, {_content(authors)}))"


def _body(report: Report, images: dict[str, bytes]) -> Iterator[str]:
    """Yield the source of each block, and add the files of its figures to `images`."""
    blocks = list(layout.paged(report.blocks))
    for position, block in enumerate(blocks):
        if layout.turns_page(blocks, position):
            yield f"#set page(flipped: {_BOOLEANS[layout.is_sideways(block)]})"
        yield _block(block, images, stays_with_next=layout.stays_with_next(blocks, position))


def _content(text: Text) -> str:
    """Return running text as a Typst expression."""
    return _concatenated(pieces(unbroken(text)))


def _concatenated(parts: Iterable[Piece]) -> str:
    expression = " + ".join(map(_piece, parts)) or "[]"
    return f"({expression})"


def _piece(piece: Piece) -> str:
    """Return an equation, a label or a run of type as a Typst expression."""
    if isinstance(piece, Equation):
        return maths.equation(piece)
    if isinstance(piece, Numbered):
        function = "target" if piece.in_caption else "mention"  # Both are defined in _SETUP.
        return f"{function}({string_literal(piece.anchor)}, {string_literal(piece.text)})"
    text = _with_words_unbroken(piece.text)
    run = f'text({text}, style: "italic")' if piece.italic else f"text({text})"
    return f"{_SCRIPT_FUNCTIONS[piece.script]}({run})" if piece.script else run


def _with_words_unbroken(text: str) -> str:
    """Return text as an expression in which no line breaks at a short word's hyphen or solidus."""
    parts = []
    for position, part in enumerate(_BREAKABLE_WORD.split(text)):
        is_word = position % 2 == 1  # The words alternate with the text between them.
        if is_word and len(part) <= LONGEST_UNBROKEN_WORD:
            parts.append(f"box({string_literal(part)})")
        elif part:
            parts.append(string_literal(part))
    return " + ".join(parts) or string_literal("")


def _block(block: Block, images: dict[str, bytes], *, stays_with_next: bool) -> str:
    """Return the source of one block.

    A figure's file is added to `images`. `stays_with_next` keeps a paragraph on the same page as
    the next block, which Typst calls sticky.
    """
    if isinstance(block, Contents):
        return (
            '#block(sticky: true, above: 1.5em, text(size: 12.5pt, strong("Contents")))\n'
            f"#outline(title: none, depth: {block.depth}, indent: 1.2em)"
        )
    if isinstance(block, Heading):
        return f"#heading(level: {block.level}, {_content(block.text)})"
    if isinstance(block, Paragraph):
        paragraph = f"par(justify: true, {_content(block.text)})"
        return f"#block(sticky: {_BOOLEANS[stays_with_next]}, {paragraph})"
    if isinstance(block, Formula):
        return _formula(block)
    if isinstance(block, Bullets):
        return f"#list({', '.join(map(_content, block.items))})"
    if isinstance(block, Figure):
        file_name = f"figure{len(images)}.svg"
        images[file_name] = block.image("svg")
        return _figure(block, file_name)
    return "\n".join(_table(block))


def _formula(formula: Formula) -> str:
    """Return the lines of a formula as an indented block that stays on one page."""
    lines = "; ".join(f"par({_concatenated(displayed(line))})" for line in formula.lines)
    # Lines are spaced by their bounds, so that a fraction keeps its distance from its neighbours.
    spacing = 'set text(top-edge: "bounds", bottom-edge: "bounds")'
    return f"#block(breakable: false, inset: (left: 2.5em), {{{spacing}; {lines}}})"


def _figure(figure: Figure, file_name: str) -> str:
    """Return a figure over its caption. It never floats, so as to stay in its section."""
    picture = f"align(center, image({string_literal(file_name)}, width: {figure.width}in))"
    caption = f"align(left, par(text(size: 9.5pt, {_content(figure.caption)})))"
    body = f"{picture} + {caption}"
    return f"#block(width: 100%, breakable: false, above: 1.4em, below: 1.4em, {body})"


def _table(table: Table) -> Iterator[str]:
    """Yield a table under its caption.

    It has one more column, of no width, whose `tie` cells keep rows together on a page.
    """
    scale = layout.type_scale(table)
    yield "#block(width: 100%, above: 1.4em, below: 1.5em)["
    caption = f"text(size: 9.5pt, {_content(table.caption)})"
    yield f"#block(sticky: true, below: 0.7em, {caption} + [#metadata(none)<table-start>])"
    yield f"#set text(size: {_TABLE_TYPE * scale:.2f}pt)"
    widths = _array_items(f"{width:.1f}pt" for width in layout.column_widths(table))
    alignments = _array_items(map(_alignment, table.all_columns))
    yield f"#table(columns: ({widths}0pt), align: ({alignments}),"
    padding = layout.PADDING * scale
    insets = _array_items(
        f"(left: {padding + indent * scale:.2f}pt, right: {padding:.2f}pt, y: 2.6pt)"
        for indent in layout.indents(table)
    )
    yield f"inset: ({insets}),"
    if table.groups:
        # Shade every other group of columns light grey. x is the column's index, and the first
        # `stub` columns, which label the rows, belong to no group.
        group_number = f"calc.div-euclid(x - {table.stub}, {table.group_size})"
        yield f"fill: (x, y) => if x >= {table.stub} and calc.even({group_number}) {{ luma(243) }},"
    yield from _table_header(table)
    yield from _table_rows(table)
    yield "rule)]"  # The line under the table, which _SETUP defines, and the closing brackets.


def _array_items(items: Iterable[str]) -> str:
    """Put a comma after every item, since without one a single item would not be an array."""
    return "".join(f"{item}, " for item in items)


def _alignment(column: Column) -> str:
    return "right" if column.is_numeric else "left"


def _table_header(table: Table) -> Iterator[str]:
    """Yield the rows that are repeated on every page: the groups' names and the headers.

    `rule` and `thin` are horizontal lines. `tie(1)` fills a row's cell in the table's extra last
    column, which has no width. `_SETUP` defines these, and `continued`.
    """
    yield "table.header("
    if len(table.rows) > layout.SHORT_TABLE:  # A shorter one is never split.
        yield f"continued({len(table.header) + 1}, {_content(layout.continued(table))}),"
    yield "rule,"
    if table.groups:
        yield f"table.cell(colspan: {table.stub}, []),"
        for name in table.groups:
            bold = f"strong({_content(name)})"
            yield f"table.cell(colspan: {table.group_size}, align: center + bottom, {bold}),"
        yield "tie(1),"
    yield _array_items(
        f"table.cell(align: {_alignment(column)} + bottom, {_content(column.header)})"
        for column in table.all_columns
    )
    yield "tie(1), thin),"


def _table_rows(table: Table) -> Iterator[str]:
    """Yield the rows, with a tie beside each stretch of them that must stay on one page.

    A tie is an unbreakable cell in an extra last column of no width, which spans those rows. `thin`
    is the line above the totals. `_SETUP` defines both.
    """
    kept_with_next = layout.kept_with_next(table)
    for i, row in enumerate(table.rows):
        yield "thin," if i == table.first_total else ""
        if isinstance(row, Band):
            bold = f"strong({_content(row.text)})"
            yield f"table.cell(colspan: {len(table.header)}, inset: (top: 5pt), {bold}),"
        else:
            yield _array_items(map(_content, row))
        starts_stretch = i == 0 or not kept_with_next[i - 1]
        if starts_stretch:
            # There is always one: the table's last row is never kept with a next.
            last_of_stretch = kept_with_next.index(False, i)
            yield f"tie({last_of_stretch - i + 1}),"
