"""Knowing an uncertainty budget by its arithmetic, so that its components are not taken for values.

A budget has rows of components, and under them a row that is their sum in quadrature.
"""

from keycomp.formats.sheets.figures import Figure, figure_of
from keycomp.formats.sheets.grid import text_of
from keycomp.formats.tables.decimal_marks import sure_marks_in
from keycomp.formats.tables.names import is_institute
from keycomp.formats.tables.stages import arithmetic
from keycomp.formats.tables.stages.blocks import Block, Line
from keycomp.formats.tables.words import speaks_of

_MOST_ROWS = 80
_MOST_ROWS_AFTER_THE_SUM = 5  # Such as the degrees of freedom, k and U.
_COLUMNS_TRIED = 12


def is_budget(block: Block) -> bool:
    """Return whether a block holds nothing but the components of uncertainties and their sum."""
    lines = [line for line in block.body if line.figures]
    if not 3 <= len(lines) <= _MOST_ROWS:
        return False
    labels = [_label(block, line) for line in lines]
    if any(map(is_institute, labels)):
        return False
    for position in range(len(lines) - 1, max(1, len(lines) - 2 - _MOST_ROWS_AFTER_THE_SUM), -1):
        needed = 1 if speaks_of(labels[position], "uncertainty", "combined") else 3
        if _columns_summed(block, lines[:position], lines[position]) >= needed:
            return True
        if not _may_follow_the_sum(labels[position]):
            return False
    return False


def _label(block: Block, line: Line) -> str:
    """Return the words that stand before a line's first figure."""
    row = block.sheet.rows[line.row]
    return " ".join(text_of(row[column]) for column in line.filled if column < line.figures[0])


def _may_follow_the_sum(label: str) -> bool:
    """Return whether a row's label is that of U, k or the degrees of freedom, and of no value."""
    topics = ("uncertainty", "expanded", "coverage", "degrees_of_freedom")
    is_symbol = label[:1] in ("U", "k") and not label[1:2].isalpha()
    return is_symbol or speaks_of(label, *topics)


def _columns_summed(block: Block, components: list[Line], total: Line) -> int:
    """Return in how many columns the figure of one line is the sum in quadrature of those above."""
    rows = block.sheet.rows
    cells = (rows[line.row][column] for line in components for column in line.figures)
    mark = "," if sure_marks_in(cells) == {","} else "."

    def figure(line: Line, column: int) -> Figure | None:
        return figure_of(rows[line.row][column], mark) if column in line.figures else None

    return sum(
        arithmetic.is_sum_in_quadrature(
            figure(total, column), [figure(line, column) for line in components]
        )
        for column in total.figures[:_COLUMNS_TRIED]
    )
