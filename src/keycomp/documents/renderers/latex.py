"""A report as LaTeX that needs only TeX Live's basic packages, under any of its engines."""

import hashlib
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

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
from keycomp.documents.fonts import glyph_warning
from keycomp.documents.renderers.latex_letters import declarations, escaped
from keycomp.documents.renderers.maths import latex as maths
from keycomp.documents.renderers.output import Output
from keycomp.documents.typography import LONGEST_UNBROKEN_WORD, unbroken

_SCRIPT_COMMANDS = {"sub": r"\textsubscript", "sup": r"\textsuperscript"}
_LONG_WORD = re.compile(rf"([^ ]{{{LONGEST_UNBROKEN_WORD + 1},}})")
_BETWEEN_PARTS_OF_A_WORD = re.compile(r"(?<=[-/])(?=\w)")
_FORMULA_INDENT = r"\hspace*{2.5em}"
_LINES_ABOVE_ROWS = 6  # Room for a table's caption and its header.
_SCRIPTSIZE_ABOVE = 0.87  # The scale of a table's type, down to which \scriptsize is small enough.
_PREAMBLE = r"""\documentclass[10pt,a4paper]{article}
\usepackage{iftex,array,longtable,graphicx,fancyhdr}
\usepackage[margin=20mm]{geometry}
\ifPDFTeX
  \usepackage[T1]{fontenc}
  \IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
\fi
\IfFileExists{pdflscape.sty}{\usepackage{pdflscape}}{\usepackage{lscape}}
\setlength{\parindent}{0pt}\setlength{\parskip}{0.6em}\setlength{\emergencystretch}{3em}
\setlength{\LTleft}{0pt}\setlength{\LTpre}{5pt}\setlength{\headheight}{13pt}
\renewcommand{\arraystretch}{1.15}
\newcolumntype{L}[1]{>{\raggedright\arraybackslash}p{#1}}
\newcolumntype{R}[1]{>{\raggedleft\arraybackslash}p{#1}}
\newcolumntype{C}[1]{>{\centering\arraybackslash}p{#1}}
% A thin rule that takes no room, between groups of columns.
\newcolumntype{G}{!{\kern-0.1pt\vrule width 0.2pt\kern-0.1pt}}
% Every longtable steps the counter "table", even the later parts of a split one.
\newcounter{reporttable}\newcounter{reportfigure}
\clubpenalty=10000 \widowpenalty=10000
% Names are not hyphenated, and do not break at their own hyphens.
\uchyph=0 \exhyphenpenalty=10000
% Starts a new page unless this many lines still fit on the present one.
\newcommand{\room}[1]{\par\ifdim\dimexpr\pagegoal-\pagetotal\relax<#1\baselineskip\newpage\fi}
\pagestyle{fancy}\renewcommand{\headrulewidth}{0pt}\cfoot{\small\thepage}"""


def render(report: Report) -> Output:
    """Render a report as one source file, with its graphs as PDF files beside it."""
    images: dict[str, bytes] = {}  # `_body` fills it, by file name.
    source = "\n\n".join([*_opening(report), *_body(report, images), "\\end{document}\n"])
    letters = declarations(source)  # What the preamble needs for the letters that are not ASCII.
    data = "\n".join([_PREAMBLE, *letters.preamble, source]).encode()
    return Output(data, images, glyph_warning(letters.missing, "A basic TeX Live"))


def _opening(report: Report) -> Iterator[str]:
    """Yield the header of the pages, the start of the document, and its title."""
    running_title = _inline(report.running_title)
    yield rf"\lhead{{\small {running_title}}}\rhead{{\small\bfseries {_inline(report.stage)}}}"
    yield r"\begin{document}"
    yield r"\begin{center}"
    for text, style in (
        (report.title, r"\LARGE\bfseries"),
        (report.subtitle, r"\Large"),
        (", ".join(report.authors), r"\normalsize"),
    ):
        if text:
            yield rf"{{{style} {_inline(text)}\par}}\medskip"
    yield r"\end{center}"


def _body(report: Report, images: dict[str, bytes]) -> Iterator[str]:
    """Yield the source of each block, and add the files of its figures to `images`.

    Neighbouring blocks that need a turned page share one landscape environment, with a page each.
    """
    for is_sideways, blocks in groupby(layout.paged(report.blocks), layout.is_sideways):
        sources = [_block(block, images) for block in blocks]
        if is_sideways:
            yield r"\begin{landscape}"
            yield "\n\\newpage\n".join(sources)
            yield r"\end{landscape}"
        else:
            yield from sources


def _inline(text: Text) -> str:
    """Return running text, with every formula in maths mode."""
    return _concatenated(pieces(unbroken(text), "symbol"))


def _concatenated(parts: Iterable[Piece]) -> str:
    source = "".join(map(_piece, parts))
    # After a line break or an \item, TeX would take a bracket or a star for an argument.
    return "{}" + source if source.startswith(("[", "*")) else source


def _piece(piece: Piece) -> str:
    """Return the source of an equation, a label or a run of type."""
    if isinstance(piece, Equation):
        return maths.equation(piece)
    if isinstance(piece, Numbered):
        return _label(piece)
    text = _with_long_words_breakable(piece.text)
    run = rf"\textit{{{text}}}" if piece.italic else text
    return f"{_SCRIPT_COMMANDS[piece.script]}{{{run}}}" if piece.script else run


def _with_long_words_breakable(text: str) -> str:
    """Return escaped text in which a long word, such as a DOI, may break at a hyphen or solidus."""
    source = ""
    for position, part in enumerate(_LONG_WORD.split(text)):
        is_long = position % 2 == 1  # The long words alternate with the text between them.
        stretches = _BETWEEN_PARTS_OF_A_WORD.split(part) if is_long else [part]
        source += r"\allowbreak{}".join(map(escaped, stretches))
    return source


def _label(label: Numbered) -> str:
    """Return 'Table 3' as LaTeX counts it, so that the numbers follow when the pilot edits.

    A caption steps the counter and defines the label. A mention in the text only refers to it.
    """
    if not label.in_caption:
        return rf"{label.kind}~\ref{{{label.anchor}}}"
    counter = f"report{label.kind.lower()}"
    definition = rf"\refstepcounter{{{counter}}}\label{{{label.anchor}}}"
    return rf"{definition}\textbf{{{label.kind}~\the{counter}}}"


def _block(block: Block, images: dict[str, bytes]) -> str:
    """Return the source of one block."""
    if isinstance(block, Contents):
        depth = rf"\setcounter{{tocdepth}}{{{block.depth}}}"
        return depth + r"{\setlength{\parskip}{0pt}\tableofcontents}"
    if isinstance(block, Heading):
        # The starred command adds no number of its own, and no line to the contents, so that line
        # is added here.
        section = "sub" * (block.level - 1) + "section"
        title = _inline(block.text)
        return rf"\{section}*{{{title}}}\addcontentsline{{toc}}{{{section}}}{{{title}}}"
    if isinstance(block, Paragraph):
        return _inline(block.text)
    if isinstance(block, Formula):
        lines = [_FORMULA_INDENT + _concatenated(displayed(line)) for line in block.lines]
        return r"\nopagebreak" + "\\\\[0.4em]\n".join(lines)
    if isinstance(block, Bullets):
        items = [rf"\item {_inline(item)}" for item in block.items]
        return "\n".join([r"\begin{itemize}", *items, r"\end{itemize}"])
    if isinstance(block, Figure):
        return _figure(block, images)
    return "\n".join(_table(block))


def _figure(figure: Figure, images: dict[str, bytes]) -> str:
    """Return a figure with its caption on the same page, and add its file to `images`."""
    image = figure.image("pdf")
    # It is named by its content, so that it never replaces another report's graph.
    file_name = f"graph-{hashlib.sha256(image).hexdigest()[:8]}.pdf"
    images[file_name] = image
    picture = rf"\includegraphics[width=\linewidth]{{{file_name}}}"
    body = rf"{picture}\par\small {_inline(figure.caption)}"
    return rf"\begin{{minipage}}{{\linewidth}}{body}\end{{minipage}}\medskip"


def _table(table: Table) -> Iterator[str]:
    """Yield a table under its caption, as a longtable that repeats its header on every page."""
    scale = layout.type_scale(table)
    padding = layout.PADDING * scale
    # LaTeX adds the padding to a column's width itself.
    widths = [width - 2 * padding for width in layout.column_widths(table)]
    # The preamble's \room starts a new page unless the caption, the header and the first rows fit
    # on this one. A sideways table starts a page anyway.
    first_lines = min(len(table.rows), layout.SHORT_TABLE) + _LINES_ABOVE_ROWS
    yield "" if table.landscape else rf"\medskip\room{{{first_lines}}}"
    yield rf"{{\small {_inline(table.caption)}\par}}\nopagebreak"
    yield r"\begingroup" + _type_size(scale)
    yield rf"\setlength{{\tabcolsep}}{{{padding:.2f}pt}}"
    column_types = list(map(_column_type, table.all_columns, widths))
    for columns in table.group_ranges:  # Shading, as in the other formats, would need a package.
        column_types[columns.start - 1] += "G"
    yield rf"\begin{{longtable}}{{{''.join(column_types)}}}"
    header = [r"\hline"]
    if table.groups:
        header.append(_group_names(table, widths, padding))
    header.append(" & ".join(map(_inline, table.header)) + r" \\\hline")
    yield from [*header, r"\endfirsthead"]
    continued = _inline(layout.continued(table))
    yield rf"\multicolumn{{{len(widths)}}}{{l}}{{\itshape {continued}}} \\"
    yield from [*header, r"\endhead\hline\endfoot"]
    yield from _table_rows(table)
    yield r"\end{longtable}\endgroup"


def _type_size(scale: float) -> str:
    if scale == 1:
        return r"\footnotesize"
    return r"\scriptsize" if scale > _SCRIPTSIZE_ABOVE else r"\tiny"


def _column_type(column: Column, width: float) -> str:
    """Return a column's specification, with one of the types that the preamble defines."""
    letter = "R" if column.is_numeric else "L"
    return f"{letter}{{{width:.1f}pt}}"


def _group_names(table: Table, widths: Sequence[float], padding: float) -> str:
    """Return the row in which each group's name is centred over its columns.

    `widths` are without the padding on each side of a column. The cells over the stub, the columns
    that label the rows, are empty.
    """
    cells = ["" for _ in range(table.stub)]
    for name, columns in zip(table.groups, table.group_ranges, strict=True):
        between_columns = 2 * padding * (len(columns) - 1)
        width = sum(widths[j] for j in columns) + between_columns
        bold = rf"\bfseries {_inline(name)}"
        rule = "G" if columns.stop < len(widths) else ""
        cells.append(rf"\multicolumn{{{len(columns)}}}{{C{{{width:.1f}pt}}{rule}}}{{{bold}}}")
    return " & ".join(cells) + r" \\"


def _table_rows(table: Table) -> Iterator[str]:
    """Yield the rows. A star after the line break forbids a page break there.

    A band is a heading across all the columns. A rule stands above the first row of totals.
    """
    kept_with_next = layout.kept_with_next(table)
    for i, row in enumerate(table.rows):
        if isinstance(row, Band):
            yield rf"\multicolumn{{{len(table.header)}}}{{l}}{{\bfseries {_inline(row.text)}}} \\*"
            continue
        rule = r"\hline " if i == table.first_total else ""
        line_break = r" \\*" if kept_with_next[i] else r" \\"
        yield rule + " & ".join(map(_inline, row)) + line_break
