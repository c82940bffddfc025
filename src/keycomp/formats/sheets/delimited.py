"""CSV, TSV and space-aligned text. Text that is written never becomes a formula."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import islice
from typing import NamedTuple

from keycomp.errors import InputError
from keycomp.formats.limits import HEADER_WITHIN, MAX_ROWS, too_long
from keycomp.formats.sheets.grid import Cell, Grid, Rows, text_of
from keycomp.messages import Kind, Place
from keycomp.quantities.text import FORMULA_STARTS

# Says of some rows whether they have a complete header, and how many of its columns are known.
Judge = Callable[[Sequence[Sequence[Cell]]], tuple[bool, int]]

ALIGNED = "  "  # The separator of columns that stand two or more spaces apart.
SPACED = " "  # The separator of columns that may stand only one space apart.
_DELIMITERS = (",", ";", "\t", "|")
_CHARACTERS_TESTED_FOR_SEPARATOR = 200_000

_EXCEL_SEP_LINE = re.compile(r'"?sep=(?P<separator>.)"?[,;\t ]*(?:\r|\n|$)', re.IGNORECASE)
_FILLED_LINE = r"[^\s,;][^\r\n]*"
_ALIGNED_GAP = r"\s{2,}|\t"
# A unit, a bracket or a ± belongs to the word before it.
_SPACED_CELL = r"\S+(?:\s+(?:[/±]|\+/-)\s+\S+|\s+[(\[%]\S*)*"
_SIGNED_FIGURE = re.compile(r"[-+]?[0-9.,]*(?:\([0-9.,]+\))?(?:[eE][-+]?[0-9]+)?")


def split(text: str, name: str, judge: Judge) -> Grid:
    """Split a text into cells. `name` is the file's, for messages.

    The separator is the one that a first line such as 'sep=;' names, as Excel allows. Without that
    line each separator is tried, and `judge` says of the rows that it gives whether they have a
    complete header, and how many of its columns are known.
    """
    _refuse_too_many_rows(text, name)
    sep_line = _EXCEL_SEP_LINE.match(text)
    if sep_line:
        separator = sep_line["separator"]
    else:
        separator = _best_separator(text[:_CHARACTERS_TESTED_FOR_SEPARATOR], judge)
    rows = _read_rows(text, separator, name)
    if sep_line:
        rows[0] = []  # It stays as an empty row, so that the others keep their numbers.
    return Grid(name, rows, separator)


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
    lines = io.StringIO(text, newline="")
    if separator == ALIGNED:  # Columns are two or more spaces apart, so a cell may have one.
        return (re.split(_ALIGNED_GAP, line.strip()) for line in lines)
    if separator == SPACED:  # Each word is a cell, with any unit, bracket or ± that follows it.
        return (re.findall(_SPACED_CELL, line) for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


class _Merit(NamedTuple):
    """How well a separator splits a text. An earlier field counts for more than a later one."""

    has_complete_header: bool
    known_columns: int
    # With no header to go by, a tab or a semicolon outranks a comma, which may be decimal.
    is_tab_or_semicolon_in_every_row: bool = False


def _best_separator(start: str, judge: Judge) -> str:
    """Return the separator that gives the best header in the start of a text.

    Spaces are tried only if no delimiter gives a complete header.
    """

    @cache
    def merit(separator: str) -> _Merit:
        return _merit_of(separator, start, judge)

    def best_of(separators: Iterable[str]) -> str | None:
        present = [separator for separator in separators if separator in start]
        return max(present, key=merit, default=None)

    delimiter = best_of(_DELIMITERS)
    if delimiter and merit(delimiter).has_complete_header:
        return delimiter
    spaces = best_of([ALIGNED, SPACED])
    if spaces and merit(spaces).has_complete_header:
        return spaces
    # No separator gives a complete header, so the best delimiter that occurs at all is taken.
    return delimiter or SPACED


def _merit_of(separator: str, start: str, judge: Judge) -> _Merit:
    """Return how well a separator splits the start of a text, for comparing it with others.

    `judge` looks for a header in the rows, which are read only as far down as one may stand.
    """
    try:
        rows = list(islice(_split_lines(start, separator, strict=False), HEADER_WITHIN))
    except csv.Error:
        return _Merit(has_complete_header=False, known_columns=-1)  # Worse than any other.
    is_complete, known_columns = judge(rows)
    if known_columns <= 1:  # A line that was not split at all can pass for one known column.
        known_columns = 0
    # To break a tie: a tab or a semicolon outranks a comma, which may be a decimal mark.
    splits_every_row = all(len(row) > 1 for row in rows if any(row))
    is_tab_or_semicolon = separator in ("\t", ";")
    return _Merit(is_complete, known_columns, is_tab_or_semicolon and splits_every_row)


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
