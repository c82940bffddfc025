"""A report as PDF, through Typst. All text enters as string literals, never as markup."""

import re
from collections.abc import Iterator

from keycomp.documents import layout
from keycomp.documents.blocks import (
    Band,
    Block,
    Bullets,
    Contents,
    Figure,
    Formula,
    Heading,
    Paragraph,
    Report,
    Table,
    Text,
    plain_text,
)
from keycomp.documents.fonts import font_folder, glyph_warning, missing_glyphs
from keycomp.documents.renderers.output import Output
from keycomp.documents.typography import runs

_SETUP = """
#set document(title: {title}, author: ({authors}), date: none)
#set text(font: ("Libertinus Serif", "DejaVu Sans"), size: 10.5pt, lang: "en", hyphenate: false, ligatures: false)
#set page(paper: "a4", margin: 20mm,
  header: text(size: 8.5pt)[#{running} #h(1fr) #strong({stage})],
  footer: context align(center, text(size: 8.5pt, counter(page).display("1 / 1", both: true))))
#set par(spacing: 0.95em, leading: 0.58em)
#set sub(typographic: false, size: 0.7em, baseline: 0.26em)
#set super(typographic: false, size: 0.7em, baseline: -0.46em)
// Dates and acronyms do not break at their hyphens.
#show regex("[A-Z0-9?]{{2,4}}(-[A-Z0-9?]{{2,4}}){{1,5}}"): box
#set list(indent: 1em)
#show heading: set block(above: 1.5em, below: 0.9em)
#show heading.where(level: 1): set text(size: 12.5pt)
#show heading.where(level: 2): set text(size: 11pt)
#show table: set text(size: {size}pt + 0.5pt)
#show table: set par(leading: 0.45em)
#set table(stroke: none, inset: (x: {padding}pt, y: 2.6pt))
#let rule = table.hline(stroke: 0.7pt)
#let thin = table.hline(stroke: 0.35pt)
#let stack(low, high) = context {{
  let (a, b) = (sub(low), super(high))
  box(width: 0pt, box(width: measure(b).width + 1pt, b)) + box(width: calc.max(measure(a).width, measure(b).width) + 0.3pt, a)
}}
"""


def _string(text: str) -> str:
    return '"' + re.sub(r'["\\]', r"\\\g<0>", text) + '"'


def _content(text: Text) -> str:
    parts: list[str] = []
    below = None  # A subscript that a power may stand over.
    for run in runs(text):
        part = f"text({_string(run.text)}{', style: ' + _string('italic') if run.italic else ''})"
        if run.script == "sup" and below and run.text.isdigit():
            parts[-1] = f"stack({below}, {part})"
        else:
            parts.append({"sub": f"sub({part})", "sup": f"super({part})"}.get(run.script, part))
        below = part if run.script == "sub" else None
    return f"({' + '.join(parts)})" if parts else "[]"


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
        size=layout.TABLE_TYPE,
        padding=layout.PADDING,
    )
    lines = [setup, f"#align(center, text(size: 17pt, weight: 700, {_content(report.title)}))"]
    for text, size in ((report.subtitle, 13), (", ".join(report.authors), 10.5)):
        lines += [f"#align(center, text(size: {size}pt, {_content(text)}))"] * bool(text)
    for number, (sideways, blocks) in enumerate(layout.by_orientation(report.blocks)):
        lines += [f"#set page(flipped: {str(sideways).lower()})"] * bool(number)
        lines += [_block(block, files) for block in blocks]
    source = "\n\n".join(lines)
    data = typst.compile(
        {"main.typ": source.encode(), **files},  # type: ignore[call-overload]
        font_paths=[str(font_folder())],
        ignore_system_fonts=True,
        pdf_tags=False,
    )
    return Output(data, warnings=glyph_warning(missing_glyphs([source]), "The PDF's font"))


def _block(block: Block, files: dict[str, bytes]) -> str:
    if isinstance(block, Contents):
        return f"#outline(depth: {block.depth})"
    if isinstance(block, Heading):
        return f"#heading(level: {block.level}, {_content(block.text)})"
    if isinstance(block, Paragraph):
        leads_on = not plain_text(block.text).endswith(".")
        return (
            f"#block(sticky: {str(leads_on).lower()}, par(justify: true, {_content(block.text)}))"
        )
    if isinstance(block, Formula):
        return f"#pad(left: 2.5em, {' + linebreak() + '.join(map(_content, block.lines))})"
    if isinstance(block, Bullets):
        return f"#list({', '.join(map(_content, block.items))})"
    if isinstance(block, Figure):
        files[name := f"figure{len(files)}.svg"] = block.image("svg")
        picture = f"align(center, image({_string(name)}, width: {block.width}in))"
        return (
            f"#block(breakable: false, above: 1.4em, below: 1.4em, {picture} + par(text(size: "
            f"9.5pt, {_content(block.caption)})))"
        )
    return "\n".join(_table(block))


def _table(table: Table) -> Iterator[str]:
    count = len(table.header)
    widths = "".join(f"{width:.1f}pt, " for width in layout.column_widths(table))
    aligns = "".join("left, " if a == "l" else "right, " for a in table.align)
    yield "#pagebreak(weak: true)" * (table.landscape and len(table.rows) > 12)
    breakable = str(len(table.rows) > layout.SHORT_TABLE).lower()
    yield f"#block(breakable: {breakable}, width: 100%, above: 1.4em, below: 1.5em)["
    yield f"#block(sticky: true, below: 0.7em, text(size: 9.5pt, {_content(table.caption)}))"
    yield f"#table(columns: ({widths}), align: ({aligns}),"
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
    yield "".join(
        f"table.cell(align: {'left' if a == 'l' else 'right'} + bottom, {_content(h)}), "
        for h, a in zip(table.header, table.align, strict=True)
    )
    yield "thin),"
    for i, row in enumerate(table.rows):
        yield "thin," * (i == len(table.rows) - table.totals)
        if isinstance(row, Band):
            yield f"table.cell(colspan: {count}, inset: (top: 5pt), strong({_content(row.text)})),"
        else:
            yield "".join(f"{_content(cell)}, " for cell in row)
    yield "rule)]"
