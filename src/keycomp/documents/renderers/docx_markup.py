"""The parts of a Word document that are written as XML: runs, fields and tables (ECMA-376).

python-docx cannot write fields or equations. It also looks each cell of a table up from the
table's start, which is slow for a matrix.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple
from xml.sax.saxutils import escape

from docx.oxml.ns import nsdecls

from keycomp.documents import layout
from keycomp.documents.blocks import (
    NO_BREAK_SPACE,
    Band,
    Heading,
    Named,
    Numbered,
    Table,
    Text,
    named_pieces,
)
from keycomp.documents.equations import Equation, Piece, Threshold, displayed, pieces
from keycomp.documents.renderers.maths import omml
from keycomp.documents.typography import LONGEST_UNBROKEN_WORD, Run, unbroken
from keycomp.documents.word.marking import figure_code

NAMESPACES = nsdecls("w", "m")
TABLE_TYPE = layout.TABLE_TYPE - 0.5  # Points.
# Word cannot say "continued", so a table up to a third of a page high is kept on one page.
_MOST_LINES_KEPT_WHOLE = 20
_TWIPS_PER_POINT = 20  # Word's unit of length in tables, which it calls "dxa".

# A viewer without an equation editor shows nothing for an equation, so figures stay out of them.
_EQUATIONS_FROM: Threshold = "two dimensions"
_DATE = re.compile(r"\b\d{4}-\d\d-\d\d\b")
_WORD = re.compile(r"\S+")
# Word's Find does not take this for a hyphen, so a name in the text or in a table never gets it.
_NO_BREAK_HYPHEN = '</w:t><w:noBreakHyphen/><w:t xml:space="preserve">'
_VERTICAL_ALIGNMENTS = {"sub": "subscript", "sup": "superscript"}
# Every bookmark needs its own number. Those of headings are their positions among the blocks.
_FIRST_BOOKMARK = {"Table": 100_000_000, "Figure": 200_000_000}

PAGE_NUMBER = '<w:fldSimple w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple>'


def text_runs(text: Text, *, bold: bool = False, half_points: int | None = None) -> str:
    """Return running text. `half_points` is the size of its type, where that is not the style's."""
    parts = pieces(unbroken(text), _EQUATIONS_FROM)
    return "".join(_piece(piece, bold=bold, half_points=half_points) for piece in parts)


def paragraph_runs(text: Text) -> str:
    """Return running text in which each named figure is a field, ready to be marked."""
    xml = ""
    for is_named, group in groupby(named_pieces(text), key=lambda each: isinstance(each, Named)):
        stretch = list(group)
        if not is_named:
            xml += text_runs(stretch)
        for figure in (each for each in stretch if isinstance(each, Named)):
            xml += (
                _field_start(figure_code(figure.part_name)) + text_runs(figure) + _field_mark("end")
            )
    return xml


def title_runs(text: Text) -> str:
    """Return a line of the title, in which a name or a code does not break at its hyphens."""

    def unbroken_name(name: re.Match[str]) -> str:
        is_short = len(name[0]) <= LONGEST_UNBROKEN_WORD
        return name[0].replace("-", _NO_BREAK_HYPHEN) if is_short else name[0]

    # The tags, which alternate with the text, stay as they are.
    parts = re.split("(<[^>]*>)", text_runs(text))
    parts[::2] = [_WORD.sub(unbroken_name, words) for words in parts[::2]]
    return "".join(parts)


def formula_line(line: Text) -> str:
    """Return one line of a `Formula`.

    A line that is a single equation is set as a displayed one, with full-size fractions and sums.
    """
    parts = list(displayed(line, _EQUATIONS_FROM))
    if len(parts) == 1 and isinstance(parts[0], Equation):
        return omml.equation_paragraph(parts[0])
    return "".join(map(_piece, parts))


def _piece(piece: Piece, *, bold: bool = False, half_points: int | None = None) -> str:
    """Return an equation, a label or a run of type."""
    if isinstance(piece, Equation):
        return omml.equation(piece)
    if isinstance(piece, Numbered):
        return _label(piece)
    return _run(piece, bold=bold, half_points=half_points)


def _run(run: Run, *, bold: bool, half_points: int | None) -> str:
    """Return a run with its properties, in the order that the schema fixes."""
    properties = ""
    if bold:
        properties += "<w:b/>"
    if run.italic:
        properties += "<w:i/>"
    if half_points:
        properties += f'<w:sz w:val="{half_points}"/>'
    if run.script:
        properties += f'<w:vertAlign w:val="{_VERTICAL_ALIGNMENTS[run.script]}"/>'
    text = escape(run.text)
    # Keep a date within a sentence from breaking at its hyphens. One that stands alone, as in a
    # table's cell, keeps ordinary hyphens.
    if not _DATE.fullmatch(text):
        text = _DATE.sub(lambda date: date[0].replace("-", _NO_BREAK_HYPHEN), text)
    return f'<w:r><w:rPr>{properties}</w:rPr><w:t xml:space="preserve">{text}</w:t></w:r>'


# Fields. By these the numbers, the mentions and the contents follow when the pilot edits the text.


def _plain_run(text: str) -> str:
    return f'<w:r><w:t xml:space="preserve">{text}</w:t></w:r>'


def _field_mark(kind: str) -> str:
    return f'<w:r><w:fldChar w:fldCharType="{kind}"/></w:r>'


def _field_start(instruction: str) -> str:
    code = f'<w:r><w:instrText xml:space="preserve"> {instruction} </w:instrText></w:r>'
    return _field_mark("begin") + code + _field_mark("separate")


def _field(instruction: str, shown: str) -> str:
    """Return a field, which shows `shown` until Word updates it."""
    return _field_start(instruction) + _plain_run(shown) + _field_mark("end")


def _bookmarked(prefix: str, number: int, content: str) -> str:
    start = f'<w:bookmarkStart w:id="{number}" w:name="{prefix}{number}"/>'
    return f'{start}{content}<w:bookmarkEnd w:id="{number}"/>'


def _label(label: Numbered) -> str:
    """Return 'Table 3' as fields, so that Word renumbers it when the pilot edits the report.

    In a caption the number is a SEQ field, which Word counts, inside a bookmark. A mention in the
    text is a REF field, which repeats that bookmark and links to it.
    """
    bookmark = _FIRST_BOOKMARK[label.kind] + label.number
    if not label.in_caption:
        return _field(rf"REF _Ref{bookmark} \h", label.text)
    counter = _field(rf"SEQ {label.kind} \* ARABIC", str(label.number))
    return _bookmarked("_Ref", bookmark, _plain_run(label.kind + NO_BREAK_SPACE) + counter)


def heading_runs(heading: Heading, position: int) -> str:
    """Return a heading inside the bookmark that the contents link to. Word adds its number."""
    return _bookmarked("_Toc", position, text_runs(heading.title or heading.text))


def heading_numbering(identifier: int) -> str:
    """Return the definition by which the two styles of heading count: 1, 1.1, 1.2, 2."""
    levels = "".join(
        f'<w:lvl w:ilvl="{level}"><w:start w:val="1"/><w:numFmt w:val="decimal"/>'
        f'<w:pStyle w:val="Heading{level + 1}"/><w:suff w:val="nothing"/>'
        f'<w:lvlText w:val="{pattern}\N{EN SPACE}"/><w:lvlJc w:val="left"/></w:lvl>'
        for level, pattern in enumerate(["%1", "%1.%2"])
    )
    return (
        f'<w:abstractNum {NAMESPACES} w:abstractNumId="{identifier}">'
        f'<w:multiLevelType w:val="multilevel"/>{levels}</w:abstractNum>'
    )


def contents_lines(headings: dict[int, Heading], depth: int) -> list[str]:
    """Return a line of the contents for each heading, all of them inside one TOC field.

    Only the program that lays the pages out knows their numbers, so it is left to fill them in.
    """
    lines = []
    for position, heading in headings.items():
        page = "<w:r><w:tab/></w:r>" + _field(rf"PAGEREF _Toc{position} \h", "")
        content = text_runs(heading.text) + page
        lines.append(f'<w:hyperlink w:anchor="_Toc{position}">{content}</w:hyperlink>')
    if lines:
        # The switches: o takes these levels of heading, h makes links, and z hides the page numbers
        # in Word's web view.
        lines[0] = _field_start(rf'TOC \o "1-{depth}" \h \z') + lines[0]
        lines[-1] += _field_mark("end")
    return lines


# Tables.


def table_style() -> str:
    """Return the style of every table: a rule above and below it, and padded cells."""
    return (
        f'<w:style {NAMESPACES} w:type="table" w:styleId="ReportTable">'
        '<w:name w:val="Report Table"/><w:tblPr><w:tblBorders>'
        '<w:top w:val="single" w:sz="6"/><w:bottom w:val="single" w:sz="6"/>'
        f"</w:tblBorders>{_cell_margins(scale=1)}</w:tblPr></w:style>"
    )


def _cell_margins(scale: float) -> str:
    padding = f'w:w="{_TWIPS_PER_POINT * layout.PADDING * scale:.0f}" w:type="dxa"'
    return f"<w:tblCellMar><w:left {padding}/><w:right {padding}/></w:tblCellMar>"


class _Cell(NamedTuple):
    text: Text
    alignment: str
    span: int = 1  # Columns.


class _RowStyle(NamedTuple):
    is_header: bool = False  # It is repeated on every page.
    bold: bool = False
    rule_below: bool = False
    keep_with_next: bool = True


class TableWriter:
    """Writes one table, with the widths and the type that `layout` finds for it."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._alignments = ["right" if each.is_numeric else "left" for each in table.all_columns]
        # In twips, which are twentieths of a point.
        self._widths = [round(_TWIPS_PER_POINT * width) for width in layout.column_widths(table)]
        self._may_run_on = layout.line_count(table) > _MOST_LINES_KEPT_WHOLE
        self._indents = layout.indents(table)
        self._scale = layout.type_scale(table)
        # The size of the type in Word's unit, or None to leave it to the style.
        self._half_points = None if self._scale == 1 else int(2 * TABLE_TYPE * self._scale)
        self._shaded_columns: set[int] = set()
        for number, columns in enumerate(table.group_ranges):
            if layout.is_shaded_group(number):
                self._shaded_columns.update(columns)

    def xml(self) -> str:
        """Return the whole table."""
        properties = (
            f'<w:tblStyle w:val="ReportTable"/><w:tblW w:w="{sum(self._widths)}" w:type="dxa"/>'
            f'<w:tblLayout w:type="fixed"/>{_cell_margins(self._scale)}'
        )
        grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in self._widths)
        rows = "".join([self._label_row(), *self._header_rows(), *self._body_rows()])
        return (
            f"<w:tbl {NAMESPACES}><w:tblPr>{properties}</w:tblPr>"
            f"<w:tblGrid>{grid}</w:tblGrid>{rows}</w:tbl>"
        )

    def _label_row(self) -> str:
        """Return a header row above the top rule, which names a long table on each of its pages."""
        label = layout.label_of(self._table)
        if not (label and self._may_run_on):
            return ""
        cell = (
            f'<w:tcW w:w="{sum(self._widths)}" w:type="dxa"/>'
            f'<w:gridSpan w:val="{len(self._widths)}"/>'
            '<w:tcBorders><w:top w:val="nil"/><w:bottom w:val="single" w:sz="6"/></w:tcBorders>'
        )
        paragraph = '<w:pStyle w:val="TableText"/><w:keepNext/><w:jc w:val="right"/>'
        mention = _label(replace(label, in_caption=False))
        return (
            f"<w:tr><w:trPr><w:cantSplit/><w:tblHeader/></w:trPr><w:tc><w:tcPr>{cell}</w:tcPr>"
            f"<w:p><w:pPr>{paragraph}</w:pPr>{mention}</w:p></w:tc></w:tr>"
        )

    def _header_rows(self) -> Iterator[str]:
        """Yield the names of the groups, if there are any, and the headers of the columns.

        The first row starts with an empty cell over the stub, the columns that label the rows.
        """
        table = self._table
        if table.groups:
            cells = [_Cell("", "left", span=table.stub)]
            cells += [_Cell(name, "center", span=table.group_size) for name in table.groups]
            yield self._row(cells, _RowStyle(is_header=True, bold=True))
        yield self._row(self._cells(table.header), _RowStyle(is_header=True, rule_below=True))

    def _body_rows(self) -> Iterator[str]:
        """Yield the rows and bands, with a rule above the totals."""
        table = self._table
        kept_with_next = layout.kept_with_next(table, whole=not self._may_run_on)
        for i, row in enumerate(table.rows):
            if isinstance(row, Band):
                across_all_columns = _Cell(row.text, "left", span=len(table.header))
                yield self._row([across_all_columns], _RowStyle(bold=True))
            else:
                precedes_totals = table.totals > 0 and i + 1 == table.first_total
                style = _RowStyle(rule_below=precedes_totals, keep_with_next=kept_with_next[i])
                yield self._row(self._cells(row), style)

    def _cells(self, texts: Sequence[Text]) -> list[_Cell]:
        pairs = zip(texts, self._alignments, strict=True)
        return [_Cell(text, alignment) for text, alignment in pairs]

    def _row(self, cells: Sequence[_Cell], style: _RowStyle) -> str:
        """Return a row that no page break can split.

        A header row is marked as such (tblHeader), so that Word repeats it on every page.
        """
        properties = "<w:cantSplit/><w:tblHeader/>" if style.is_header else "<w:cantSplit/>"
        content = []
        column = 0
        for cell in cells:
            cell_properties = self._cell_properties(cell, column, style)
            paragraph = self._cell_paragraph(cell, column, style)
            content.append(f"<w:tc><w:tcPr>{cell_properties}</w:tcPr>{paragraph}</w:tc>")
            column += cell.span
        return f"<w:tr><w:trPr>{properties}</w:trPr>{''.join(content)}</w:tr>"

    def _cell_properties(self, cell: _Cell, column: int, style: _RowStyle) -> str:
        """Return the width, the rule and the shading of a cell that starts in this column."""
        width = sum(self._widths[column : column + cell.span])
        properties = f'<w:tcW w:w="{width}" w:type="dxa"/>'
        if cell.span > 1:
            properties += f'<w:gridSpan w:val="{cell.span}"/>'
        if style.rule_below:  # Its thickness is in eighths of a point.
            properties += '<w:tcBorders><w:bottom w:val="single" w:sz="4"/></w:tcBorders>'
        if column in self._shaded_columns:  # Light grey, behind every other group of columns.
            properties += '<w:shd w:val="clear" w:fill="F3F3F3"/>'
        if style.is_header:
            properties += '<w:vAlign w:val="bottom"/>'
        return properties

    def _cell_paragraph(self, cell: _Cell, column: int, style: _RowStyle) -> str:
        """Return the paragraph that holds a cell's text."""
        properties = '<w:pStyle w:val="TableText"/>'
        if style.keep_with_next:
            properties += "<w:keepNext/>"
        # A column of text is indented after one of figures, so that the two do not run together.
        if self._indents[column] and cell.span == 1:
            indent = _TWIPS_PER_POINT * self._scale * self._indents[column]
            properties += f'<w:ind w:left="{indent:.0f}"/>'
        properties += f'<w:jc w:val="{cell.alignment}"/>'
        content = text_runs(cell.text, bold=style.bold, half_points=self._half_points)
        return f"<w:p><w:pPr>{properties}</w:pPr>{content}</w:p>"
