"""A report as a Word document, with real styles, tables and page fields.

python-docx makes the document, its styles and its paragraphs. `docx_markup` fills them.
"""

import datetime
import io
from collections.abc import Sequence
from typing import Any, NamedTuple

import docx
from docx.enum.section import WD_ORIENT
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT, WD_TAB_LEADER
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.opc.part import Part
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Inches, Mm, Pt, RGBColor

from keycomp.documents import layout
from keycomp.documents.blocks import (
    Block,
    Bullets,
    Contents,
    Figure,
    Formula,
    Heading,
    Paragraph,
    Report,
    Table,
    spans,
)
from keycomp.documents.renderers import docx_markup as markup
from keycomp.documents.renderers.output import Output
from keycomp.documents.typography import unstyled
from keycomp.documents.word.inventory import write_inventory
from keycomp.documents.word.marking import Marker, paged_with_names
from keycomp.documents.word.marks import Role
from keycomp.documents.word.package import Package
from keycomp.documents.word.parts import parts_of
from keycomp.documents.word.pictures import Picture

_A4_SHORT_SIDE = Mm(210)
_A4_LONG_SIDE = Mm(297)
_MARGIN = Mm(20)
_TEXT_WIDTH = Mm(170)
_GAP = Pt(12)  # Above a figure, and below a table.
# Word cannot let text flow past a graph that waits for the next page, so a tall one shrinks.
_TALLEST_FIGURE = 4.2  # Inches.
_SMALLEST_FIGURE_SCALE = 0.75
_LONGEST_PROPERTY = 255  # Characters.
_FIXED_DATE = datetime.datetime(2000, 1, 1)  # So that the same report gives the same bytes.
_FONT = "Times New Roman"
_NO_NUMBERING = 0


class _Style(NamedTuple):
    """A paragraph style. Its size, and the spaces before and after it, are in points."""

    size: float
    before: float = 0
    after: float = 6
    bold: bool = False
    centred: bool = False


_STYLES = {
    "Normal": _Style(10.5),
    "Title": _Style(17, bold=True, centred=True),
    "Subtitle": _Style(13, centred=True),
    "Heading 1": _Style(12.5, before=14, bold=True),
    "Heading 2": _Style(11, before=10, after=4, bold=True),
    "Caption": _Style(9.5, before=12, after=4),
    "List Bullet": _Style(10.5),
    "Header": _Style(8.5, after=0),
    "Footer": _Style(8.5, after=0, centred=True),
    "Authors": _Style(10.5, centred=True),
    "Formula": _Style(10.5),
    "TOC Heading": _Style(12.5, before=14, bold=True),
    "toc 1": _Style(10.5, after=1),
    "toc 2": _Style(10.5, after=1),
    "Table Text": _Style(markup.TABLE_TYPE, before=1.5, after=1.5),
}
_CONTENTS_STYLES = ("toc 1", "toc 2")
# What python-docx's template gives a style: its theme's fonts, borders, and empty numbering.
_TEMPLATE_FORMATTING = "./w:rPr | ./w:pPr/w:pBdr | ./w:pPr/w:numPr[not(w:numId)]"
# [MS-ODRAWXML] names the extension for SVG by this identifier.
_SVG_EXTENSION = """<a:extLst {namespaces}><a:ext uri="{{96DAC541-7B7A-43D3-8B79-37D633B846F1}}">
<asvg:svgBlip xmlns:asvg="http://schemas.microsoft.com/office/drawing/2016/SVG/main"
r:embed="{relationship}"/></a:ext></a:extLst>"""


def render(report: Report) -> Output:
    """Render a report as a .docx file."""
    document = docx.Document()
    _define_styles(document)
    _number_headings(document)
    marker = Marker(report)
    _set_up_pages(document.sections[0], report, marker)
    _add_title(document, report, marker)
    blocks = paged_with_names(report.blocks)
    for position, block in enumerate(blocks):
        # In Word only a new section can have another orientation.
        if layout.turns_page(blocks, position):
            _orient(document.add_section(), sideways=layout.is_sideways(block))
        _add_block(document, blocks, position, marker)
    marker.finish(document.element.body)
    _set_properties(document.core_properties, report)
    stream = io.BytesIO()
    document.save(stream)
    package = Package(stream.getvalue(), "the report")
    if report.is_refreshable:
        write_inventory(package, parts_of(package))
    # This drops the zip's timestamps too, so that the same report gives the same bytes.
    return Output(package.to_bytes())


def _define_styles(document: Any) -> None:
    """Give the document keycomp's styles, which the pilot can then change in one place."""
    styles = document.styles
    for name, wanted in _STYLES.items():
        if name not in styles:
            styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, builtin=name in _CONTENTS_STYLES)
        _restyle(styles[name], wanted)
    styles["Formula"].paragraph_format.left_indent = Mm(10)
    styles["toc 2"].paragraph_format.left_indent = Mm(5)
    for name in _CONTENTS_STYLES:
        # In the contents, a line of dots leads to the page number at the right margin.
        tab_stops = styles[name].paragraph_format.tab_stops
        tab_stops.add_tab_stop(_TEXT_WIDTH, WD_TAB_ALIGNMENT.RIGHT, WD_TAB_LEADER.DOTS)
    styles["Normal"].paragraph_format.widow_control = True
    styles["Caption"].paragraph_format.keep_together = True
    styles.element.append(parse_xml(markup.table_style()))
    # The template has a second copy of its styles for Word 2010, which would contradict these.
    for identifier, relation in list(document.part.rels.items()):
        if relation.reltype.endswith("/stylesWithEffects"):
            del document.part.rels[identifier]


def _restyle(style: Any, wanted: _Style) -> None:
    """Replace the template's formatting of one style.

    python-docx starts from a template whose styles have their own fonts, colours and borders.
    """
    for element in style.element.xpath(_TEMPLATE_FORMATTING):
        element.getparent().remove(element)
    style.font.name = _FONT
    style.font.size = Pt(wanted.size)
    style.font.bold = wanted.bold
    style.font.color.rgb = RGBColor(0, 0, 0)
    paragraph = style.paragraph_format
    paragraph.space_before = Pt(wanted.before)
    paragraph.space_after = Pt(wanted.after)
    paragraph.line_spacing = 1.0
    paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER if wanted.centred else WD_ALIGN_PARAGRAPH.LEFT


def _number_headings(document: Any) -> None:
    """Let Word count the headings, so that a chapter of the pilot's own is counted too."""
    numbering = document.part.numbering_part.element
    identifier = 1 + max(map(int, numbering.xpath("w:abstractNum/@w:abstractNumId")))
    numbering.xpath("w:num")[0].addprevious(parse_xml(markup.heading_numbering(identifier)))
    number = numbering.add_num(identifier).numId
    for level in (0, 1):
        _set_numbering(document.styles[f"Heading {level + 1}"].element, number, level)
    _set_numbering(document.styles["TOC Heading"].element, _NO_NUMBERING, 0)  # Based on Heading 1.


def _set_numbering(paragraph_or_style: Any, number: int, level: int) -> None:
    properties = paragraph_or_style.get_or_add_pPr().get_or_add_numPr()
    properties.get_or_add_ilvl().val = level
    properties.get_or_add_numId().val = number


def _set_up_pages(section: Any, report: Report, marker: Marker) -> None:
    """Set the paper, the margins, the header and the footer. Later sections inherit them."""
    section.left_margin = section.right_margin = _MARGIN
    section.top_margin = section.bottom_margin = _MARGIN
    _orient(section, sideways=False)
    header = section.header.paragraphs[0]
    # The stage is a part even while it is empty, so that a release can fill it in.
    lines = [
        (Role.LINE, markup.text_runs(report.running_title)),
        (Role.STAGE, markup.text_runs(report.stage, bold=True)),
    ]
    for role, runs in lines:
        if role is Role.STAGE and report.running_title:
            _fill(header, markup.text_runs("\N{EM SPACE}"))
        start = len(header._p)
        _fill(header, runs)
        marker.mark_runs(role, ("Header",), header._p, header._p[start:])
    _fill(section.footer.paragraphs[0], markup.PAGE_NUMBER)


def _orient(section: Any, *, sideways: bool) -> None:
    section.orientation = WD_ORIENT.LANDSCAPE if sideways else WD_ORIENT.PORTRAIT
    section.page_width = _A4_LONG_SIDE if sideways else _A4_SHORT_SIDE
    section.page_height = _A4_SHORT_SIDE if sideways else _A4_LONG_SIDE


def _set_properties(properties: Any, report: Report) -> None:
    """Set the file's title and authors, and clear what the template says about itself.

    Word limits the length of a property. The dates are fixed, so that the same report always gives
    the same bytes.
    """
    properties.title = unstyled(report.title)[:_LONGEST_PROPERTY]
    properties.author = unstyled("; ".join(report.authors))[:_LONGEST_PROPERTY]
    properties.comments = ""
    properties.last_modified_by = ""
    properties.created = properties.modified = _FIXED_DATE


def _fill(paragraph: Any, xml: str) -> None:
    """Append runs, given as XML, to one of python-docx's paragraphs."""
    paragraph._p.extend(list(parse_xml(f"<w:p {markup.NAMESPACES}>{xml}</w:p>")))


def _add_paragraph(document: Any, style: str, xml: str) -> Any:
    """Add a paragraph whose runs are given as XML, and return it."""
    paragraph = document.add_paragraph(style=style)
    _fill(paragraph, xml)
    return paragraph


def _add_title(document: Any, report: Report, marker: Marker) -> None:
    """Add those of the title, the subtitle and the authors that the report has."""
    lines = {
        "Title": report.title,
        "Subtitle": report.subtitle,
        "Authors": ", ".join(report.authors),
    }
    for style, text in lines.items():
        if text:
            paragraph = _add_paragraph(document, style, markup.title_runs(text))
            marker.add(Role.LINE, (style,), paragraph._p)


def _add_block(document: Any, blocks: Sequence[Block], position: int, marker: Marker) -> None:
    """Add the block at this position. Its neighbours decide its spacing and the page breaks."""
    block = blocks[position]
    if isinstance(block, Contents):
        _add_contents(document, blocks, block.depth)
    elif isinstance(block, Heading):
        paragraph = _add_paragraph(
            document, f"Heading {block.level}", markup.heading_runs(block, position)
        )
        if not block.title:  # It has no number, or an appendix's letter in its text.
            _set_numbering(paragraph._p, _NO_NUMBERING, level=0)
        marker.add_heading(block, paragraph._p)
    elif isinstance(block, Paragraph):
        runs = markup.paragraph_runs if marker.is_wanted else markup.text_runs
        paragraph = _add_paragraph(document, "Normal", runs(block.text))
        follows_table = position > 0 and isinstance(blocks[position - 1], Table)
        # None leaves a property to the style.
        paragraph.paragraph_format.keep_with_next = layout.stays_with_next(blocks, position) or None
        paragraph.paragraph_format.space_before = _GAP if follows_table else None
        marker.add_paragraph(paragraph._p)
    elif isinstance(block, Formula):
        for line in block.lines:
            marker.add_paragraph(_add_paragraph(document, "Formula", markup.formula_line(line))._p)
    elif isinstance(block, Bullets):
        for item in block.items:
            marker.add_paragraph(_add_paragraph(document, "List Bullet", markup.text_runs(item))._p)
    elif isinstance(block, Figure):
        _add_figure(document, block, marker)
    else:
        _add_table(document, block, marker)


def _add_contents(document: Any, blocks: Sequence[Block], depth: int) -> None:
    """Add the contents, and ask Word to fill in their page numbers when it opens the file."""
    document.add_paragraph("Contents", "TOC Heading")
    headings = layout.contents_headings(blocks, depth)
    lines = markup.contents_lines(headings, depth)
    for heading, line in zip(headings.values(), lines, strict=True):
        paragraph = _add_paragraph(document, f"toc {heading.level}", line)
        # Override the style's dotted tab stop: until Word fills the page numbers in, the dots
        # would lead to nothing.
        paragraph.paragraph_format.tab_stops.add_tab_stop(_TEXT_WIDTH, WD_TAB_ALIGNMENT.RIGHT)
    # Word's schema fixes the order of settings: updateFields must come before any of these three.
    following = document.settings.element.xpath("w:hdrShapeDefaults | w:footnotePr | w:compat")
    following[0].addprevious(parse_xml(f'<w:updateFields {markup.NAMESPACES} w:val="true"/>'))


def _add_table(document: Any, table: Table, marker: Marker) -> None:
    caption = _add_paragraph(document, "Caption", markup.text_runs(table.caption))
    caption.paragraph_format.keep_with_next = True
    caption._p.addnext(parse_xml(markup.TableWriter(table).xml()))
    marker.add_caption(table, caption._p)
    marker.add_table(table, caption._p.getnext())


def _add_figure(document: Any, figure: Figure, marker: Marker) -> None:
    """Add a graph, and its caption on the same page."""
    paragraph = document.add_paragraph()
    paragraph.paragraph_format.keep_with_next = True
    paragraph.paragraph_format.space_before = _GAP
    # Text cannot flow past a graph that waits for the next page, so a tall one would leave a gap.
    # It is shrunk, but only so far, and is never enlarged.
    scale_to_fit = _TALLEST_FIGURE / figure.height
    scale = min(1, max(_SMALLEST_FIGURE_SCALE, scale_to_fit))
    picture = Picture(svg=figure.image("svg"), bitmap=figure.image("png"))
    _add_picture(paragraph, layout.scaled(figure, scale), picture)
    marker.add(Role.GRAPH, figure.part_name, paragraph._p, picture)
    marker.add_caption(
        figure, _add_paragraph(document, "Caption", markup.text_runs(figure.caption))._p
    )


def _add_picture(paragraph: Any, figure: Figure, picture: Picture) -> None:
    """Add a graph as SVG, which stays sharp, with a PNG for programs that cannot show SVG."""
    shape = paragraph.add_run().add_picture(io.BytesIO(picture.bitmap), Inches(figure.width))
    # python-docx cannot add an SVG. So it is stored as a further file in the archive, and the PNG's
    # image element (a:blip) gets an extension that points to it.
    package = paragraph.part.package
    part_name = package.next_partname("/word/media/graph%d.svg")
    svg = Part(part_name, "image/svg+xml", picture.svg, package)
    relationship = paragraph.part.relate_to(svg, RELATIONSHIP_TYPE.IMAGE)
    extension = _SVG_EXTENSION.format(namespaces=nsdecls("a", "r"), relationship=relationship)
    shape._inline.xpath(".//a:blip")[0].append(parse_xml(extension))
    # For screen readers. It is without the label, since Word would not renumber that.
    words = [span for span in spans(figure.caption) if span != layout.label_of(figure)]
    shape._inline.docPr.set("descr", unstyled(words).removeprefix(". "))
