"""A report as LaTeX that needs only TeX Live's basic packages, under any of its engines."""

import hashlib
import re
from collections.abc import Iterable, Iterator
from itertools import groupby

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
from keycomp.documents.equations import Equation, Piece, displayed, pieces
from keycomp.documents.fonts import glyph_warning
from keycomp.documents.renderers.latex_letters import declarations, escaped
from keycomp.documents.renderers.maths import latex as maths
from keycomp.documents.renderers.output import Output
from keycomp.documents.typography import unbroken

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
% Every longtable steps the counter "table", even the later parts of a split one.
\newcounter{reporttable}\newcounter{reportfigure}
\clubpenalty=10000 \widowpenalty=10000
% Starts a new page unless this many lines still fit on the present one.
\newcommand{\room}[1]{\par\ifdim\dimexpr\pagegoal-\pagetotal\relax<#1\baselineskip\newpage\fi}
\pagestyle{fancy}\renewcommand{\headrulewidth}{0pt}\cfoot{\small\thepage}"""


def _inline(text: Text) -> str:
    return _joined(pieces(unbroken(text), "symbol"))


def _joined(parts: Iterable[Piece]) -> str:
    # After a line break or an \item, TeX would take a bracket or a star for an argument.
    return re.sub(r"^(?=[\[*])", "{}", "".join(map(_piece, parts)))


def _piece(piece: Piece) -> str:
    if isinstance(piece, Equation):
        return maths.equation(piece)
    if isinstance(piece, Numbered):
        if not piece.in_caption:
            return rf"{piece.kind}~\ref{{{piece.anchor}}}"
        counter = piece.kind.lower()
        return (
            rf"\refstepcounter{{report{counter}}}\label{{{piece.anchor}}}"
            rf"\textbf{{{piece.kind}~\thereport{counter}}}"
        )
    part = rf"\textit{{{escaped(piece.text)}}}" if piece.italic else escaped(piece.text)
    command = {"sub": "textsubscript", "sup": "textsuperscript"}.get(piece.script)
    return f"\\{command}{{{part}}}" if command else part


def render(report: Report) -> Output:
    beside: dict[str, bytes] = {}
    lines = [
        rf"\lhead{{\small {_inline(report.running_title)}}}\rhead{{\small\bfseries {_inline(report.stage)}}}",
        r"\begin{document}",
        r"\begin{center}",
    ]
    for text, style in (
        (report.title, r"\LARGE\bfseries"),
        (report.subtitle, r"\Large"),
        (", ".join(report.authors), r"\normalsize"),
    ):
        lines += [rf"{{{style} {_inline(text)}\par}}\medskip"] * bool(text)
    lines.append(r"\end{center}")
    for sideways, blocks in groupby(layout.paged(report.blocks), layout.is_sideways):
        body = [_block(block, beside) for block in blocks]
        lines += (
            [r"\begin{landscape}", "\n\\newpage\n".join(body), r"\end{landscape}"]
            if sideways
            else body
        )
    source = "\n\n".join([*lines, "\\end{document}\n"])
    declared, missing = declarations(source)
    data = "\n".join([_PREAMBLE, *declared, source]).encode()
    return Output(data, beside, glyph_warning(missing, "A basic TeX Live"))


def _block(block: Block, beside: dict[str, bytes]) -> str:
    if isinstance(block, Contents):
        return rf"\setcounter{{tocdepth}}{{{block.depth}}}{{\setlength{{\parskip}}{{0pt}}\tableofcontents}}"
    if isinstance(block, Heading):
        kind, title = "sub" * (block.level - 1) + "section", _inline(block.text)
        return rf"\{kind}*{{{title}}}\addcontentsline{{toc}}{{{kind}}}{{{title}}}"
    if isinstance(block, Paragraph):
        return _inline(block.text)
    if isinstance(block, Formula):
        return "\\nopagebreak\\hspace*{2.5em}" + "\\\\[0.4em]\n\\hspace*{2.5em}".join(
            _joined(displayed(line)) for line in block.lines
        )
    if isinstance(block, Bullets):
        return "\n".join(
            [r"\begin{itemize}", *(rf"\item {_inline(i)}" for i in block.items), r"\end{itemize}"]
        )
    if isinstance(block, Figure):
        image = block.image("pdf")
        # Named by its content, so that it never replaces another report's graph.
        beside[name := f"graph-{hashlib.sha256(image).hexdigest()[:8]}.pdf"] = image
        picture = rf"\includegraphics[width=\linewidth]{{{name}}}"
        return rf"\begin{{minipage}}{{\linewidth}}{picture}\par\small {_inline(block.caption)}\end{{minipage}}\medskip"
    return "\n".join(_table(block))


def _table(table: Table) -> Iterator[str]:
    scale = layout.type_scale(table)
    padding = layout.PADDING * scale
    widths = [width - 2 * padding for width in layout.column_widths(table)]
    yield (
        ""
        if table.landscape
        else rf"\medskip\room{{{min(len(table.rows), layout.SHORT_TABLE) + 6}}}"
    )
    yield rf"{{\small {_inline(table.caption)}\par}}\nopagebreak"
    yield r"\begingroup" + (
        r"\footnotesize" if scale == 1 else r"\scriptsize" if scale > 0.87 else r"\tiny"
    )
    yield rf"\setlength{{\tabcolsep}}{{{padding:.2f}pt}}"
    yield rf"\begin{{longtable}}{{{''.join(f'{a.upper()}{{{w:.1f}pt}}' for a, w in zip(table.align, widths, strict=True))}}}\hline"
    if table.groups:
        size = table.group_size
        spans = [
            sum(widths[i : i + size]) + 2 * padding * (size - 1)
            for i in range(table.stub, len(widths), size)
        ]
        names = (
            rf"\multicolumn{{{size}}}{{C{{{span:.1f}pt}}}}{{\bfseries {_inline(g)}}}"
            for g, span in zip(table.groups, spans, strict=True)
        )
        yield " & ".join([*[""] * table.stub, *names]) + r" \\"
    yield " & ".join(map(_inline, table.header)) + r" \\\hline\endhead\hline\endfoot"
    kept = layout.kept_with_next(table)
    for i, row in enumerate(table.rows):
        rule = r"\hline " * (i == len(table.rows) - table.totals)
        if isinstance(row, Band):
            yield rf"\multicolumn{{{len(widths)}}}{{l}}{{\bfseries {_inline(row.text)}}} \\*"
        else:
            yield rule + " & ".join(map(_inline, row)) + r" \\" + "*" * kept[i]
    yield r"\end{longtable}\endgroup"
