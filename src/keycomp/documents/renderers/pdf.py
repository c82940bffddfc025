"""A report as PDF, through Typst. All text enters as string literals, never as markup."""

from collections.abc import Iterable, Iterator

from keycomp.documents import layout
from keycomp.documents.blocks import (
    Band,
    Block,
    Bullets,
    Contents,
    Figure,
    Formula,
    Heading,
    Numbered,
    Paragraph,
    Report,
    Table,
    Text,
    plain_text,
)
from keycomp.documents.equations import Equation, Piece, displayed, pieces
from keycomp.documents.fonts import font_folder, glyph_warning, missing_glyphs
from keycomp.documents.renderers.maths import typst as maths
from keycomp.documents.renderers.maths.typst import string as _string
from keycomp.documents.renderers.output import Output
from keycomp.documents.typography import runs, unbroken

_FLOATS_ABOVE = 3.0  # Inches. Text flows past a taller graph, which could leave a large gap.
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
// Dates and acronyms do not break at their hyphens.
#show regex("[A-Z0-9?]{{2,4}}(-[A-Z0-9?]{{2,4}}){{1,5}}"): box
// Nor does a unit break at its solidus.
#show regex("\\\\b[A-Za-zµ]{{1,4}}/[A-Za-zµ]{{1,4}}\\\\b"): box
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
"""


def _content(text: Text) -> str:
    return _joined(pieces(unbroken(text)))


def _joined(parts: Iterable[Piece]) -> str:
    return f"({' + '.join(map(_piece, parts)) or '[]'})"


def _piece(piece: Piece) -> str:
    if isinstance(piece, Equation):
        return maths.equation(piece)
    if isinstance(piece, Numbered):
        role = "target" if piece.in_caption else "mention"
        return f"{role}({_string(piece.anchor)}, {_string(piece.text)})"
    part = f"text({_string(piece.text)}{', style: ' + _string('italic') if piece.italic else ''})"
    return {"sub": f"sub({part})", "sup": f"super({part})"}.get(piece.script, part)


def render(report: Report) -> Output:
    import typst

    files: dict[str, bytes] = {}
    setup = _SETUP.format(
        title=_string("".join(run.text for run in runs(report.title))),
        authors="".join(
            _string(plain_text(author)) + "," for author in report.authors if author.isprintable()
        ),
        running=_content(report.running_title),
        stage=_content(report.stage),
    )
    lines = [
        setup,
        maths.SETUP,
        f"#align(center, text(size: 17pt, weight: 700, {_content(report.title)}))",
    ]
    for text, size in ((report.subtitle, 13), (", ".join(report.authors), 10.5)):
        lines += [f"#align(center, text(size: {size}pt, {_content(text)}))"] * bool(text)
    blocks = list(layout.paged(report.blocks))
    for position, block in enumerate(blocks):
        if layout.turns(blocks, position):
            lines.append(f"#set page(flipped: {str(layout.is_sideways(block)).lower()})")
        lines.append(_block(block, files, leads_on=layout.leads_on(blocks, position)))
    source = "\n\n".join(lines)
    data = typst.compile(
        {"main.typ": source.encode(), **files},  # type: ignore[call-overload]
        font_paths=[str(font_folder())],
        ignore_system_fonts=True,
        pdf_tags=False,
    )
    return Output(data, warnings=glyph_warning(missing_glyphs([source]), "The PDF's font"))


def _block(block: Block, files: dict[str, bytes], *, leads_on: bool) -> str:
    if isinstance(block, Contents):
        return (
            '#block(sticky: true, above: 1.5em, text(size: 12.5pt, strong("Contents")))\n'
            f"#outline(title: none, depth: {block.depth}, indent: 1.2em)"
        )
    if isinstance(block, Heading):
        return f"#heading(level: {block.level}, {_content(block.text)})"
    if isinstance(block, Paragraph):
        return (
            f"#block(sticky: {str(leads_on).lower()}, par(justify: true, {_content(block.text)}))"
        )
    if isinstance(block, Formula):
        lines = (f"par({_joined(displayed(line))})" for line in block.lines)
        # By their bounds, so that a fraction keeps its distance from the lines around it.
        return (
            '#block(breakable: false, inset: (left: 2.5em), {set text(top-edge: "bounds", '
            f'bottom-edge: "bounds"); {"; ".join(lines)}}})'
        )
    if isinstance(block, Bullets):
        return f"#list({', '.join(map(_content, block.items))})"
    if isinstance(block, Figure):
        files[name := f"figure{len(files)}.svg"] = block.image("svg")
        picture = f"align(center, image({_string(name)}, width: {block.width}in))"
        body = f"{picture} + align(left, par(text(size: 9.5pt, {_content(block.caption)})))"
        if block.height <= _FLOATS_ABOVE:
            return f"#block(breakable: false, above: 1.4em, below: 1.4em, {body})"
        # At the foot, it neither precedes its mention nor stands over the rest of another table.
        return f"#place(bottom, float: true, clearance: 1.4em, block(width: 100%, {body}))"
    return "\n".join(_table(block))


def _table(table: Table) -> Iterator[str]:
    count = len(table.header)
    widths = "".join(f"{width:.1f}pt, " for width in layout.column_widths(table))
    aligns = "".join("left, " if a == "l" else "right, " for a in table.align)
    scale = layout.type_scale(table)
    yield "#block(width: 100%, above: 1.4em, below: 1.5em)["
    yield f"#block(sticky: true, below: 0.7em, text(size: 9.5pt, {_content(table.caption)}))"
    yield f"#set text(size: {(layout.TABLE_TYPE + 0.5) * scale:.2f}pt)"
    yield f"#table(columns: ({widths}0pt), align: ({aligns}),"
    pad = layout.PADDING * scale
    insets = (
        f"(left: {pad + i * scale:.2f}pt, right: {pad:.2f}pt, y: 2.6pt), "
        for i in layout.indents(table)
    )
    yield f"inset: ({''.join(insets)}),"
    if table.groups:
        yield (
            f"fill: (x, y) => if x >= {table.stub} and calc.even(calc.div-euclid(x - {table.stub}, "
            f"{table.group_size})) {{ luma(243) }},"
        )
    yield "table.header(rule,"
    if table.groups:
        yield f"table.cell(colspan: {table.stub}, []),"
        yield from (
            f"table.cell(colspan: {table.group_size}, align: center + bottom, "
            f"strong({_content(g)})),"
            for g in table.groups
        )
        yield "tie(1),"
    yield "".join(
        f"table.cell(align: {'left' if a == 'l' else 'right'} + bottom, {_content(h)}), "
        for h, a in zip(table.header, table.align, strict=True)
    )
    yield "tie(1), thin),"
    kept = layout.kept_with_next(table)
    for i, row in enumerate(table.rows):
        yield "thin," * (i == len(table.rows) - table.totals)
        if isinstance(row, Band):
            yield f"table.cell(colspan: {count}, inset: (top: 5pt), strong({_content(row.text)})),"
        else:
            yield "".join(f"{_content(cell)}, " for cell in row)
        if not (i and kept[i - 1]):
            yield f"tie({kept.index(False, i) - i + 1}),"
    yield "rule)]"
