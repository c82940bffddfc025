"""CSV, TSV and space-aligned text. Text that is written never becomes a formula."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from keycomp.errors import InputError
from keycomp.formats.limits import HEADER_WITHIN, MAX_ROWS, too_long
from keycomp.formats.sheets.figures import is_figure_text
from keycomp.formats.sheets.grid import Cell, Grid, Rows, text_of
from keycomp.messages import Kind, Place
from keycomp.quantities.text import FORMULA_STARTS

# Says of some rows whether they have a complete header, and how many of its columns are known.
Judge = Callable[[Sequence[Sequence[Cell]]], tuple[bool, int]]

ALIGNED = "  "  # The separator of columns that stand two or more spaces apart.
SPACED = " "  # The separator of columns that may stand only one space apart.
_DELIMITERS = (",", ";", "\t", "|")
_CHARACTERS_TESTED_FOR_SEPARATOR = 200_000
_LATEX_ROW_END = "\\\\"

_EXCEL_SEP_LINE = re.compile(r'"?sep=(?P<separator>.)"?[,;\t ]*(?:\r|\n|$)', re.IGNORECASE)
_COMMENTED_HEADER = r"(?:#.*\n){0,200}(?P<mark>#+ *)(?P<header>.*)\n(?P<row>[^#\n].*)"
_FILLED_LINE = r"[^\s,;][^\r\n]*"
_SIGNED_FIGURE = re.compile(r"[-+]?[0-9.,]*(?:\([0-9.,]+\))?(?:[eE][-+]?[0-9]+)?")


def split(text: str, name: str, judge: Judge) -> Grid:
    """Split a text into cells. `name` is the file's, for messages.

    The separator is the one that a first line such as 'sep=;' names, as Excel allows. Without that
    line each separator is tried, and `judge` says of the rows that it gives whether they have a
    complete header, and how many of its columns are known.
    """
    _refuse_too_many_rows(text, name)
    if _LATEX_ROW_END in text and "&" in text:
        from keycomp.formats.sheets.latex import latex_grid  # Few tables need it.

        if grid := latex_grid(text, name):
            return grid
    text = _with_header_uncommented(text)
    sep_line = _EXCEL_SEP_LINE.match(text)
    if sep_line:
        separator = sep_line["separator"]
    else:
        separator = _best_separator(text[:_CHARACTERS_TESTED_FOR_SEPARATOR], judge)
    rows = _read_rows(text, separator, name)
    if sep_line:
        rows[0] = []  # It stays as an empty row, so that the others keep their numbers.
    return Grid(name, rows, separator)


def _with_header_uncommented(text: str) -> str:
    """Take the '#' off a header such as '# lab value u', which plotting programs write so."""
    match = text.startswith("#") and re.match(_COMMENTED_HEADER, text)
    if not match:
        return text
    header, first_row = (re.split(r"[\s,;]+", match[part].strip()) for part in ("header", "row"))
    has_figures = sum(map(is_figure_text, first_row)) > 1 and not any(map(is_figure_text, header))
    if not has_figures or len(header) != len(first_row):
        return text
    return text[: match.start("mark")] + text[match.end("mark") :]


def _refuse_too_many_rows(text: str, name: str) -> None:
    """Refuse a text with too many filled lines, before any memory is spent on its cells."""
    most = MAX_ROWS + HEADER_WITHIN  # Titles and notes may stand above the table's own rows.
    line_ends = max(text.count("\n"), text.count("\r"))  # LF, CR or both may end a line.
    if line_ends > most:  # Only then is the slower count of the filled lines needed.
        lines_beyond_limit = islice(re.finditer(_FILLED_LINE, text), most, None)
        if any(lines_beyond_limit):
            raise too_long(name)


def _read_rows(text: str, separator: str, name: str) -> Rows:
    """Return all the rows, and refuse quotation marks that leave their ends in doubt.

    Text after a closing mark, as in `"NPL" (UK)`, is tolerated if no row can have been lost.
    """
    rows: Rows = []
    try:
        for row in _split_lines(text, separator, strict=True):
            rows.append(list(row))
    except csv.Error as error:
        # The csv module has one class of error, so only its words tell this case from the others.
        has_text_after_quote = "expected after" in str(error)
        if has_text_after_quote and (lenient_rows := _read_leniently(text, separator)):
            return lenient_rows
        cause = "a quotation mark is never closed, or a cell is far too long."
        place = Place(name, len(rows) + 1)
        raise InputError.of(Kind.INVALID, cause, "Correct this row.", at=place) from None
    return rows


def _read_leniently(text: str, separator: str) -> Rows | None:
    """Return the rows, allowing text after a closing quotation mark.

    Return None if a cell then spans lines, since a stray mark may have swallowed whole rows.
    """
    try:
        rows = list(_split_lines(text, separator, strict=False))
    except csv.Error:
        return None
    if any("\n" in cell or "\r" in cell for row in rows for cell in row):
        return None
    return [list(row) for row in rows]


def _split_lines(text: str, separator: str, *, strict: bool) -> Iterator[list[str]]:
    """Return an iterator over the rows. `strict` makes faulty quoting a csv.Error."""
    if separator in (ALIGNED, SPACED):
        from keycomp.formats.sheets import spaced  # Few tables need it.

        split_text = spaced.split_aligned if separator == ALIGNED else spaced.split_spaced
        return iter(split_text(text))
    lines = io.StringIO(text, newline="")
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


class _Merit(NamedTuple):
    """How well a separator splits a text. An earlier field counts for more than a later one."""

    has_complete_header: bool
    regularity: int  # See `_regularity`.
    known_columns: int
    # With nothing else to go by, a tab or a semicolon outranks a comma, which may be decimal.
    is_tab_or_semicolon_in_every_row: bool = False


def _best_separator(start: str, judge: Judge) -> str:
    """Return the separator that gives the most regular grid of figures in the start of a text.

    A delimiter under which the text has a complete header of known names needs no further proof.
    """
    merits = {mark: _merit_of(mark, start, judge) for mark in _DELIMITERS if mark in start}
    has_bars = "|" in merits and merits["|"].regularity > 0  # Spaces only pad such a table.
    if not has_bars and not any(merit.has_complete_header for merit in merits.values()):
        for spaces in (ALIGNED, SPACED):
            merit = _merit_of(spaces, start, judge)
            if merit.has_complete_header or merit.regularity:
                # Any sentence may hold the words of a header, so the figures must decide.
                merits[spaces] = merit._replace(has_complete_header=False)
    return max(merits, key=lambda separator: merits[separator], default=SPACED)


def _merit_of(separator: str, start: str, judge: Judge) -> _Merit:
    """Return how well a separator splits the start of a text, for comparing it with others.

    `judge` looks for a header in the rows, which are read only as far down as one may stand.
    """
    try:
        rows = list(islice(_split_lines(start, separator, strict=False), HEADER_WITHIN))
    except csv.Error:
        return _Merit(has_complete_header=False, regularity=-1, known_columns=0)  # The worst.
    is_complete, known_columns = judge(rows)
    if known_columns <= 1:  # A line that was not split at all can pass for one known column.
        known_columns = 0
    splits_every_row = all(len(row) > 1 for row in rows if any(row))
    return _Merit(
        is_complete,
        0 if is_complete and separator in _DELIMITERS else _regularity(rows),
        known_columns,
        separator in ("\t", ";") and splits_every_row,
    )


def _regularity(rows: Sequence[Sequence[str]]) -> int:
    """Count the digits that stand in cells of figures, in rows as wide as a neighbouring row.

    A wrong separator cuts figures apart or leaves them joined to other text, and so gives fewer.
    The digits of a row count twice if a row of words, which may be its header, is as wide.
    """
    widths_of_words = {
        len(row) for row in rows if all(row) and not any(map(is_figure_text, map(str.strip, row)))
    }
    count = 0
    for index, row in enumerate(rows):
        neighbours = [*rows[max(0, index - 1) : index], *rows[index + 1 : index + 2]]
        if len(row) > 1 and any(len(other) == len(row) for other in neighbours):
            figures = "".join(cell for cell in row if is_figure_text(cell.strip()))
            digits = sum(character.isdigit() for character in figures)
            count += 2 * digits if len(row) in widths_of_words else digits
    return count


def _guarded_text(cell: Cell) -> str:
    """Return a cell's text, after an apostrophe if a spreadsheet would take it for a formula.

    A spreadsheet takes a leading apostrophe to mean text, and keycomp drops it on reading.
    """
    text = cell if isinstance(cell, str) else text_of(cell)
    # A number such as -1.5(2) also starts as a formula may, but it is left as it is.
    if text.lstrip().startswith(FORMULA_STARTS) and not _SIGNED_FIGURE.fullmatch(text):
        return "'" + text.lstrip()
    return text


def csv_text(rows: Iterable[Sequence[Cell]], separator: str = ",", newline: str = "\n") -> str:
    """Return the rows as delimited text."""
    lines = []
    for row in rows:
        # The csv module quotes a cell that has a character of its line end. So each row is
        # written with the default, CR LF, which covers both, and that is then replaced.
        stream = io.StringIO()
        csv.writer(stream, delimiter=separator).writerow(map(_guarded_text, row))
        lines.append(stream.getvalue().removesuffix("\r\n") + newline)
    return "".join(lines)


def csv_bytes(rows: Iterable[Sequence[Cell]]) -> bytes:
    """Return the rows as a CSV file.

    Unless it is all ASCII it has a byte-order mark, without which Excel would not see UTF-8.
    """
    text = csv_text(rows)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")
