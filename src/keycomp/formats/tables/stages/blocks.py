"""Dividing a sheet into blocks: rectangles of figures, each with its header and its caption.

Only gaps and the kinds of the cells are used: a figure, words or nothing. Tables that stand side
by side are first cut apart. Each strip is then read from the top, and a new block starts wherever
words come to stand over columns of figures.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import groupby, pairwise
from typing import NamedTuple

from keycomp.formats.limits import MAX_COLUMNS, MAX_ROWS, too_long
from keycomp.formats.sheets.figures import figure_of, is_figure_text
from keycomp.formats.sheets.grid import Cell, Grid, text_of
from keycomp.formats.tables.cells import is_commented_out, is_error, is_rule, stands_for_no_figure
from keycomp.formats.tables.headers import parse_header
from keycomp.formats.tables.layouts import RESULTS
from keycomp.formats.tables.names import is_institute
from keycomp.formats.tables.words import speaks_of, words_of
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity

_MOST_HEADER_ROWS = 5
_MOST_CAPTION_ROWS = 6
_ROWS_SHOWING_THE_COLUMNS = 20
_SCALE = re.compile(r"[×x(\[]* ?10 ?(?:\^|[-−⁻⁰¹²³⁴-⁹])")  # It heads figures, and is not one.


class Line(NamedTuple):
    """The part of a sheet's row that lies in one strip."""

    row: int
    filled: tuple[int, ...]  # The columns that hold something.
    figures: tuple[int, ...]  # Those of them that hold a figure.
    follows_gap: bool


@dataclass(eq=False, repr=False)
class Block:
    """A rectangle of figures. Its body may have rows of words among them, and at its foot."""

    sheet: Grid
    header: list[Line]
    body: list[Line]
    caption: list[str] = field(default_factory=list)  # The lines above it, the nearest first.

    @property
    def columns(self) -> list[int]:
        """The indices of the sheet's columns that it occupies."""
        patterns = {line.filled for line in (*self.header, *self.body)}
        return sorted({column for filled in patterns for column in filled})


def blocks_of(sheet: Grid, header_row: int | None = None) -> list[Block]:
    """Return a sheet's blocks. Given the number of a header's row, return only those under it."""
    header_index = None if header_row is None else header_row - sheet.first_row
    blocks = [
        block
        for strip in _strips(sheet, _lines(sheet))
        for block in _Strip(sheet, strip, header_index).blocks()
    ]
    if any(len(block.body) > MAX_ROWS for block in blocks):
        raise too_long(sheet.name)
    if header_index is not None:
        return [b for b in blocks if any(line.row == header_index for line in b.header)]
    return sorted(blocks, key=lambda block: block.body[0].row)


def is_figure(cell: Cell) -> bool:
    """Return whether a cell holds a figure. An error counts as one, since it may hide a result."""
    if isinstance(cell, str):
        text = text_of(cell)
        return is_error(text) or (is_figure_text(text) and not _SCALE.match(text))
    return isinstance(cell, Decimal | Quantity) or is_error(cell)


def _lines(sheet: Grid) -> list[Line]:
    """Return the rows that hold something, other than rules and lines that are commented out."""
    lines = []
    patterns: dict[tuple[int, ...], tuple[int, ...]] = {}  # So that equal rows share one tuple.
    follows_gap = False
    for index, row in enumerate(sheet.rows):
        texts = {j: text for j, cell in enumerate(row[:MAX_COLUMNS]) if (text := text_of(cell))}
        if not texts:
            follows_gap = True
        elif not _is_decoration(list(texts.values())):
            filled = tuple(texts)
            figures = _without_name(row, filled, tuple(j for j in filled if is_figure(row[j])))
            filled = patterns.setdefault(filled, filled)
            lines.append(Line(index, filled, patterns.setdefault(figures, figures), follows_gap))
            follows_gap = False
    return lines


def _without_name(
    row: Sequence[Cell], filled: tuple[int, ...], figures: tuple[int, ...]
) -> tuple[int, ...]:
    """Return the columns of a line's figures. A first cell such as '10 mm' is its name."""
    starts_with_figure = figures[:1] == filled[:1]
    return figures[1:] if starts_with_figure and _has_unit(row[filled[0]]) else figures


def _is_decoration(texts: list[str]) -> bool:
    """Return whether a row is a rule, is commented out, or numbers the columns: 1, 2, 3."""
    numbers = [text.strip("()") for text in texts[:4]]
    counts_columns = numbers == ["1", "2", "3", "4"][: max(3, len(numbers))] and all(
        text.strip("()") == str(number) for number, text in enumerate(texts, 1)
    )
    is_comment = is_commented_out(texts) and not is_error(texts[0])
    return counts_columns or is_comment or is_rule("".join(texts))


def _has_unit(cell: Cell) -> bool:
    """Return whether a cell is a text such as '10 mm': a number and a unit, with no uncertainty."""
    figure = figure_of(text_of(cell)) if isinstance(cell, str) else None
    return bool(figure and figure.unit and figure.u is None)


# Tables side by side


def _strips(sheet: Grid, lines: list[Line]) -> list[list[Line]]:
    """Cut the lines apart wherever an empty column is followed by a table with names of its own."""
    bands: list[list[Line]] = []  # The runs of lines between blank rows.
    for line in lines:
        if line.follows_gap or not bands:
            bands.append([])
        bands[-1].append(line)
    cuts = sorted({cut for band in bands for cut in _cuts_in(sheet, band)})
    if not cuts:
        return [lines]
    strips: dict[int, list[Line]] = {}  # By the column at which they start.
    for band in bands:
        occupied = {column for line in band for column in line.filled}
        edges = [0, *(cut for cut in cuts if cut not in occupied), MAX_COLUMNS]
        for left, right in pairwise(edges):
            strips.setdefault(left, []).extend(_between(sheet, band, left, right))
    return [strip for _, strip in sorted(strips.items()) if strip]


def _cuts_in(sheet: Grid, band: Sequence[Line]) -> Iterator[int]:
    """Yield each empty column that has figures to its left, and names and figures to its right."""
    patterns = {(line.filled, line.figures) for line in band}
    occupied = sorted({column for filled, _ in patterns for column in filled})
    first_figure = min((figures[0] for _, figures in patterns if figures), default=MAX_COLUMNS)
    for left, right in pairwise(occupied):
        if right > left + 1 and first_figure <= left and _names_rows(sheet, band, right):
            yield right - 1


def _names_rows(sheet: Grid, band: Sequence[Line], column: int) -> bool:
    """Return whether a column names the figures to its right: in words, as '10 mm' or 1, 2, 3."""
    after = {column + 1, column + 2}
    lines = [line for line in band if column in line.filled and not after.isdisjoint(line.figures)]
    if any(column not in line.figures for line in lines):
        return True
    rows = [sheet.rows[line.row] for line in lines[:_ROWS_SHOWING_THE_COLUMNS]]
    counts = [text_of(row[column]) for row in rows[:3]] == ["1", "2", "3"]
    are_nominal = all(_has_unit(row[column]) and not _has_unit(row[column + 1]) for row in rows)
    return counts or (are_nominal and bool(rows))


def _between(sheet: Grid, band: Sequence[Line], left: int, right: int) -> Iterator[Line]:
    """Yield the parts of a band's lines that lie from the column `left` up to `right`."""
    follows_gap = True
    for line in band:
        filled = tuple(column for column in line.filled if left <= column < right)
        if filled:
            figures = tuple(column for column in line.figures if left <= column < right)
            yield Line(
                line.row, filled, _without_name(sheet.rows[line.row], filled, figures), follows_gap
            )
        follows_gap = not filled


# Tables one below another


class _Strip:
    """Divides the lines of one strip into blocks."""

    def __init__(self, sheet: Grid, lines: list[Line], header_index: int | None) -> None:
        self._sheet = sheet
        self._header_index = header_index  # The row that the user says is the header, if any.
        self._lines = lines
        for position, line in enumerate(lines):
            if line.row == header_index or (line.figures and self._is_header_of_figures(position)):
                lines[position] = line._replace(figures=())

    def blocks(self) -> list[Block]:
        """Return the blocks, from the top down."""
        blocks: list[Block] = []
        words: list[Line] = []  # The lines without figures since the last one with some.
        passed = 0  # How many lines come before the present run.
        for has_figures, group in groupby(self._lines, key=lambda line: bool(line.figures)):
            run = list(group)
            if not has_figures:
                words = run
            elif (header := self._header_in(words, run, is_first=not blocks)) or not blocks:
                start = header.start if header else len(words)
                if blocks:
                    blocks[-1].body += self._foot_in(words[:start])
                caption = self._caption_above(passed - len(words) + start)
                body = [*words[header.stop :], *run] if header else run
                blocks.append(Block(self._sheet, words[start : header.stop], body, caption))
                words = []
            else:
                blocks[-1].body += [*words, *run]
                words = []
            passed += len(run)
        if blocks:
            blocks[-1].body += self._foot_in(words, is_last=True)
        return blocks

    def _text(self, line: Line, column: int) -> str:
        return text_of(self._sheet.rows[line.row][column]) if column in line.filled else ""

    def _headings(self, line: Line, columns: set[int]) -> list[str]:
        """Return the line's words in these columns, other than those for a missing figure."""
        texts = (self._text(line, column) for column in line.filled if column in columns)
        return [text for text in texts if not stands_for_no_figure(text)]

    def _header_in(self, words: list[Line], run: list[Line], *, is_first: bool) -> range:
        """Return the positions, among lines of words, of the header for the figures below them.

        The range is empty if they have none. After an earlier block a single word is not enough,
        since it may be a laboratory's reason for having no result.
        """
        top = run[:_ROWS_SHOWING_THE_COLUMNS]
        columns = {column for line in top for column in line.figures}
        first_column = min(line.filled[0] for line in top)
        if len(columns) > 1:  # The first may hold the laboratories' numbers, or a title.
            columns.discard(first_column)
        heads = [
            line.row == self._header_index or bool(self._headings(line, columns)) for line in words
        ]
        if not any(heads):
            return range(0)
        stop = len(heads) - heads[::-1].index(True)
        start = stop - 1
        while start > 0 and stop - start < _MOST_HEADER_ROWS and heads[start - 1]:
            if not self._continues_upwards(words[start - 1], words[start], columns):
                break
            start -= 1
        most_headings = max(len(self._headings(line, columns)) for line in words[start:stop])
        is_alone = len(columns) == 1 or words[start].follows_gap
        is_told = any(line.row == self._header_index for line in words[start:stop])
        is_new = is_first or is_told or most_headings > 1 or is_alone
        return range(start, stop) if is_new else range(0)

    def _continues_upwards(self, upper: Line, lower: Line, columns: set[int]) -> bool:
        """Return whether a line is a further row of the header below it, and not a title."""
        upper_texts = [self._text(upper, column) for column in upper.filled]
        roles = [role.name for text in upper_texts if (role := RESULTS.role_of(text))]
        if lower.row == self._header_index and not RESULTS.missing(roles):
            return False
        if lower.follows_gap:  # Units may stand apart from their headers.
            return all(map(_is_unit, self._headings(lower, columns)))
        starts_at_figures = upper.filled[0] >= min(columns) and len(lower.filled) > 1
        is_indented = upper.filled[0] != lower.filled[0]
        is_sentence = len(upper.filled) == 1 and upper.filled[0] == lower.filled[0]
        is_unit_or_k = all(map(_is_unit, self._headings(upper, columns)))
        has_several = len(self._headings(upper, columns)) > 1
        return not is_sentence and (starts_at_figures or is_indented or is_unit_or_k or has_several)

    def _foot_in(self, words: list[Line], *, is_last: bool = False) -> list[Line]:
        """Return the lines of words that directly follow a block, such as absent laboratories.

        A single cell that also touches the next block is its caption.
        """
        end = next((i for i, line in enumerate(words) if line.follows_gap), len(words))
        if end == len(words) and end and not is_last and len(words[-1].filled) == 1:
            end -= 1
        return words[:end]

    def _caption_above(self, position: int) -> list[str]:
        """Return the texts of the paragraph before the line at this position, the nearest first."""
        caption = []
        for line in reversed(self._lines[max(0, position - _MOST_CAPTION_ROWS) : position]):
            if len(line.figures) > 1:
                break
            caption.append(" ".join(self._text(line, column) for column in line.filled))
            if line.follows_gap:
                break
        return caption

    # A header may hold figures, such as frequencies or nominal values.

    def _is_header_of_figures(self, position: int) -> bool:
        """Return whether the line at the top of a run of figures heads them."""
        line = self._lines[position]
        above = self._lines[position - 1] if position and not line.follows_gap else None
        below = self._lines[position + 1] if position + 1 < len(self._lines) else None
        if below is None or (above and above.figures):
            return False
        if not below.figures:
            return self._names_groups(line, below)
        if above and all(self._text(above, column) for column in below.figures):
            return self._is_row_of_scales(line, below)  # The figures have their headers already.
        if self._has_header_words(line, below):
            return True
        lacks_name = line.filled[0] > below.filled[0]
        has_units = all(_has_unit(self._sheet.rows[line.row][column]) for column in line.figures)
        have_units = any(_has_unit(self._sheet.rows[below.row][column]) for column in below.figures)
        return lacks_name or (has_units and not have_units)

    def _names_groups(self, line: Line, below: Line) -> bool:
        """Return whether a line names the groups of a header below it, such as 'x, U, x, U'."""
        texts = self._headings(below, set(below.filled))
        has_groups = len(set(texts)) <= len(texts) - 2 and not below.follows_gap
        is_indented = line.filled[0] > below.filled[0]
        return has_groups and len(line.filled) > 1 and (len(line.figures) > 1 or is_indented)

    def _has_header_words(self, line: Line, below: Line) -> bool:
        """Return whether a line starts as a header does, or has 'u' over a column of figures."""
        first = self._text(line, line.filled[0])
        first_below = self._text(below, line.filled[0])
        if _is_corner(first) and not _is_corner(first_below) and len(below.figures) > 1:
            return True
        words = (self._text(line, column) for column in below.figures if column not in line.figures)
        return any(map(_is_header_word, words))

    def _is_row_of_scales(self, line: Line, below: Line) -> bool:
        """Return whether a line gives only the k or the scale of each column, such as '1e-6'."""
        if self._text(line, line.filled[0]) == "k":
            return line.figures != below.figures
        scales = (units.size_of_ratio(self._text(line, column)) for column in line.figures)
        return line.filled[0] > below.filled[0] and all(scales)


def _is_unit(text: str) -> bool:
    """Return whether a text states only a unit or a coverage factor, as '(mg)' or 'k=2' does."""
    return not parse_header(f"x {text}" if text[0] in "([/" else f"x ({text})").argument


def _is_corner(text: str) -> bool:
    """Return whether a text heads names, as 'Laboratory' does and 'Laboratory 3' does not."""
    words = words_of(parse_header(text).name)
    is_general = all(word.isalpha() and speaks_of(word, "laboratory", "code") for word in words)
    return "\\" in text or (is_general and speaks_of(text, "laboratory") and not is_institute(text))


def _is_header_word(text: str) -> bool:
    """Return whether a text is one of keycomp's own headers, or a few words for an uncertainty."""
    role = RESULTS.role_of(text)
    if role and role.name != "comment":
        return True
    is_short = len(words_of(text)) <= 3
    return is_short and speaks_of(text, "uncertainty") and not stands_for_no_figure(text)
