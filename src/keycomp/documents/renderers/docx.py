"""A report as a Word document, with real styles, tables and page fields."""

import datetime
import io
import re
from collections.abc import Iterator, Sequence
from typing import Any
from xml.sax.saxutils import escape

import docx
from docx.enum.section import WD_ORIENT
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_TAB_ALIGNMENT, WD_TAB_LEADER
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Mm, Pt, RGBColor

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
)
from keycomp.documents.equations import Equation, Least, Piece, displayed, pieces
from keycomp.documents.renderers import docx_fields as fields
from keycomp.documents.renderers.docx_pictures import add_graph
from keycomp.documents.renderers.maths import omml
from keycomp.documents.renderers.output import Output
from keycomp.documents.typography import runs, unbroken
from keycomp.formats.archives import repacked

_W = nsdecls("w", "m")
# A viewer without an equation editor shows nothing for an equation, so figures stay out of them.
_LEAST: Least = "two dimensions"
_DATE = re.compile(r"\b\d{4}-\d\d-\d\d\b")
_IN_CODE = re.compile(r"(?<=[\w)])-(?=[A-Z]?\d)")  # As in BIPM.RI(II)-K1.Co-60.
_FIRM_HYPHEN = '</w:t><w:noBreakHyphen/><w:t xml:space="preserve">'
_TALLEST = 4.2  # Inches. Word cannot let text flow past a graph that waits for the next page.
_FONT = "Times New Roman"
# Size, bold, and space before and after, in points.
_STYLES = {
    "Normal": (10.5, False, 0, 6),
    "Title": (17, True, 0, 6),
    "Subtitle": (13, False, 0, 6),
    "Heading 1": (12.5, True, 14, 6),
    "Heading 2": (11, True, 10, 4),
    "Caption": (9.5, False, 12, 4),
    "List Bullet": (10.5, False, 0, 6),
    "Header": (8.5, False, 0, 0),
    "Footer": (8.5, False, 0, 0),
    "Authors": (10.5, False, 0, 6),
    "Formula": (10.5, False, 0, 6),
    "TOC Heading": (12.5, True, 14, 6),
    "toc 1": (10.5, False, 0, 1),
    "toc 2": (10.5, False, 0, 1),
    "Table Text": (layout.TABLE_TYPE - 0.5, False, 1.5, 1.5),
}
_TABLE_STYLE = f"""<w:style {_W} w:type="table" w:styleId="ReportTable"><w:name w:val="Report Table"/>
<w:tblPr><w:tblBorders><w:top w:val="single" w:sz="6"/><w:bottom w:val="single" w:sz="6"/></w:tblBorders>
<w:tblCellMar><w:left w:w="{layout.PADDING * 20:.0f}" w:type="dxa"/><w:right w:w="{layout.PADDING * 20:.0f}" w:type="dxa"/>
</w:tblCellMar></w:tblPr></w:style>"""


def _runs(text: Text, bold: bool = False, size: int | None = None) -> str:
    return "".join(_piece(piece, bold, size) for piece in pieces(unbroken(text), _LEAST))


def _piece(piece: Piece, bold: bool = False, size: int | None = None) -> str:
    """`size` is in half points, where it is not the style's."""
    if isinstance(piece, Equation):
        return omml.equation(piece)
    if isinstance(piece, Numbered):
        return fields.numbered(piece)
    script = {"sub": "subscript", "sup": "superscript"}.get(piece.script)
    look = (
        "<w:b/>" * bold
        + "<w:i/>" * piece.italic
        + (f'<w:sz w:val="{size}"/>' if size else "")
        + (f'<w:vertAlign w:val="{script}"/>' if script else "")
    )
    text = escape(piece.text)
    if not _DATE.fullmatch(text):  # Among other words, a date could break at a hyphen.
        text = _DATE.sub(lambda date: date[0].replace("-", _FIRM_HYPHEN), text)
    return f'<w:r><w:rPr>{look}</w:rPr><w:t xml:space="preserve">{text}</w:t></w:r>'


def _formula(line: Text) -> str:
    parts = list(displayed(line, _LEAST))
    if len(parts) == 1 and isinstance(parts[0], Equation):
        return omml.alone(parts[0])
    return "".join(map(_piece, parts))


def _fill(paragraph: Any, content: str) -> Any:
    paragraph._p.extend(list(parse_xml(f"<w:p {_W}>{content}</w:p>")))
    return paragraph


def render(report: Report) -> Output:
    document = docx.Document()
    _styles(document)
    section = document.sections[0]
    section.left_margin = section.right_margin = section.top_margin = section.bottom_margin = Mm(20)
    _orient(section, sideways=False)
    gap = "\u2003" * bool(report.running_title and report.stage)
    _fill(
        section.header.paragraphs[0],
        _runs(report.running_title + gap) + _runs(report.stage, bold=True),
    )
    _fill(
        section.footer.paragraphs[0],
        '<w:fldSimple w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple>',
    )
    for text, style in (
        (report.title, "Title"),
        (report.subtitle, "Subtitle"),
        (", ".join(report.authors), "Authors"),
    ):
        if text:
            _fill(document.add_paragraph(style=style), _IN_CODE.sub(_FIRM_HYPHEN, _runs(text)))
    blocks = list(layout.paged(report.blocks))
    for position, block in enumerate(blocks):
        if layout.turns(blocks, position):
            _orient(document.add_section(), sideways=layout.is_sideways(block))
        _block(document, blocks, position)
    properties = document.core_properties
    properties.title = "".join(run.text for run in runs(report.title))[:255]
    properties.author = "".join(run.text for run in runs("; ".join(report.authors)))[:255]
    properties.comments, properties.last_modified_by = "", ""
    properties.created = properties.modified = datetime.datetime(2000, 1, 1)
    stream = io.BytesIO()
    document.save(stream)
    return Output(repacked(stream.getvalue()))


def _styles(document: Any) -> None:
    for name, (size, bold, before, after) in _STYLES.items():
        styles = document.styles
        if name not in styles:
            styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, builtin=name.startswith("toc"))
        style = styles[name]
        for themed in style.element.xpath(
            "./w:rPr | ./w:pPr/w:pBdr | ./w:pPr/w:numPr[not(w:numId)]"
        ):
            themed.getparent().remove(themed)
        style.font.name, style.font.size, style.font.bold = _FONT, Pt(size), bold
        style.font.color.rgb = RGBColor(0, 0, 0)
        layout_ = style.paragraph_format
        layout_.space_before, layout_.space_after, layout_.line_spacing = Pt(before), Pt(after), 1.0
        layout_.alignment = 1 if name in ("Title", "Subtitle", "Authors", "Footer") else 0
    document.styles["Formula"].paragraph_format.left_indent = Mm(10)
    document.styles["toc 2"].paragraph_format.left_indent = Mm(5)
    for name in ("toc 1", "toc 2"):
        stops = document.styles[name].paragraph_format.tab_stops
        stops.add_tab_stop(Mm(170), WD_TAB_ALIGNMENT.RIGHT, WD_TAB_LEADER.DOTS)
    document.styles["Normal"].paragraph_format.widow_control = True
    document.styles["Caption"].paragraph_format.keep_together = True
    document.styles.element.append(parse_xml(_TABLE_STYLE))


def _orient(section: Any, *, sideways: bool) -> None:
    section.orientation = WD_ORIENT.LANDSCAPE if sideways else WD_ORIENT.PORTRAIT
    section.page_width, section.page_height = (Mm(297), Mm(210)) if sideways else (Mm(210), Mm(297))


def _contents(document: Any, blocks: Sequence[Block], depth: int) -> None:
    document.add_paragraph("Contents", "TOC Heading")
    entries = [(i, heading, _runs(heading.text)) for i, heading in layout.listed(blocks, depth)]
    for style, content in fields.contents(entries, depth):
        look = _fill(document.add_paragraph(style=style), content).paragraph_format
        look.tab_stops.add_tab_stop(Mm(170), WD_TAB_ALIGNMENT.RIGHT)  # No dots that lead nowhere.
    # Word then fills in the pages when it opens the file. The schema fixes the setting's place.
    later = document.settings.element.xpath("w:hdrShapeDefaults | w:footnotePr | w:compat")[0]
    later.addprevious(parse_xml(f'<w:updateFields {_W} w:val="true"/>'))


def _block(document: Any, blocks: Sequence[Block], position: int) -> None:
    def add(text: Text, style: str) -> Any:
        return _fill(document.add_paragraph(style=style), _runs(text)).paragraph_format

    block, follows = blocks[position], blocks[position - 1] if position else None
    if isinstance(block, Contents):
        _contents(document, blocks, block.depth)
    elif isinstance(block, Heading):
        paragraph = document.add_paragraph(style=f"Heading {block.level}")
        _fill(paragraph, fields.heading(position, _runs(block.text)))
    elif isinstance(block, Paragraph):
        look = add(block.text, "Normal")
        look.keep_with_next = layout.leads_on(blocks, position) or None
        look.space_before = Pt(12) if isinstance(follows, Table) else None
    elif isinstance(block, Formula):
        for line in block.lines:
            _fill(document.add_paragraph(style="Formula"), _formula(line))
    elif isinstance(block, Bullets):
        for item in block.items:
            add(item, "List Bullet")
    elif isinstance(block, Figure):
        paragraph = document.add_paragraph()
        paragraph.paragraph_format.keep_with_next, paragraph.paragraph_format.space_before = (
            True,
            Pt(12),
        )
        add_graph(paragraph, layout.scaled(block, min(1, max(0.75, _TALLEST / block.height))))
        add(block.caption, "Caption")
    else:
        caption = _fill(document.add_paragraph(style="Caption"), _runs(block.caption))
        caption.paragraph_format.keep_with_next = True
        # python-docx looks each cell up from the table's start, which is slow for a matrix.
        caption._p.addnext(parse_xml("".join(_table(block))))


def _table(table: Table) -> Iterator[str]:
    widths = [round(20 * width) for width in layout.column_widths(table)]
    indents = layout.indents(table)
    scale, kept = layout.type_scale(table), layout.kept_with_next(table)
    size = None if scale == 1 else int(2 * _STYLES["Table Text"][0] * scale)

    def row(
        cells: Sequence[tuple[Text, int, str]],
        *,
        head: bool = False,
        bold: bool = False,
        rule: bool = False,
        keep: bool = True,
    ) -> str:
        parts, column = ["<w:tr><w:trPr><w:cantSplit/>", "<w:tblHeader/>" * head, "</w:trPr>"], 0
        for text, span, align in cells:
            shaded = (
                table.groups
                and column >= table.stub
                and (column - table.stub) // table.group_size % 2 == 0
            )
            parts += [
                f'<w:tc><w:tcPr><w:tcW w:w="{sum(widths[column : column + span])}" w:type="dxa"/>',
                f'<w:gridSpan w:val="{span}"/>' * (span > 1),
                '<w:tcBorders><w:bottom w:val="single" w:sz="4"/></w:tcBorders>' * rule,
                '<w:shd w:val="clear" w:fill="F3F3F3"/>' * bool(shaded),
                '<w:vAlign w:val="bottom"/>' * head,
                '</w:tcPr><w:p><w:pPr><w:pStyle w:val="TableText"/>',
                "<w:keepNext/>" * keep,
                f'<w:ind w:left="{20 * scale * indents[column]:.0f}"/>'
                * bool(indents[column] and span == 1),
                f'<w:jc w:val="{align}"/></w:pPr>{_runs(text, bold, size)}</w:p></w:tc>',
            ]
            column += span
        return "".join([*parts, "</w:tr>"])

    def plain(texts: Sequence[Text]) -> list[tuple[Text, int, str]]:
        return [
            (t, 1, "left" if a == "l" else "right") for t, a in zip(texts, table.align, strict=True)
        ]

    yield (
        f'<w:tbl {_W}><w:tblPr><w:tblStyle w:val="ReportTable"/><w:tblW w:w="{sum(widths)}" '
        'w:type="dxa"/>'
    )
    padding = f'w:w="{20 * layout.PADDING * scale:.0f}" w:type="dxa"'
    yield f'<w:tblLayout w:type="fixed"/><w:tblCellMar><w:left {padding}/><w:right {padding}/>'
    yield "</w:tblCellMar></w:tblPr><w:tblGrid>"
    yield from (f'<w:gridCol w:w="{width}"/>' for width in widths)
    yield "</w:tblGrid>"
    if table.groups:
        yield row(
            [("", table.stub, "left"), *((g, table.group_size, "center") for g in table.groups)],
            head=True,
            bold=True,
        )
    yield row(plain(table.header), head=True, rule=True)
    last = len(table.rows) - 1
    for i, cells in enumerate(table.rows):
        if isinstance(cells, Band):
            yield row([(cells.text, len(widths), "left")], bold=True)
        else:
            yield row(
                plain(cells),
                rule=i == last - table.totals < last,
                keep=kept[i],
            )
    yield "</w:tbl>"
