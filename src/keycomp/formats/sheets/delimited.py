"""CSV, TSV and space-aligned text. Text that is written never becomes a formula."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import islice

from keycomp.errors import InputError
from keycomp.formats.limits import HEADER_WITHIN, MAX_ROWS, too_long
from keycomp.formats.sheets.grid import Cell, Grid, text_of
from keycomp.messages import Fault, Kind, Place
from keycomp.quantities.text import FORMULA_STARTS

# Of some rows: whether they have a complete header, and how many of its columns are known.
Judge = Callable[[Sequence[Sequence[Cell]]], tuple[bool, int]]
ALIGNED, SPACED = "  ", " "
_SEPARATORS = (",", ";", "\t", "|", ALIGNED, SPACED)
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*(?:\r|\n|$)', re.IGNORECASE)
_SIGNED_FIGURE = re.compile(r"[-+]?[0-9.,]*(?:\([0-9.,]+\))?(?:[eE][-+]?[0-9]+)?")


def split(text: str, name: str, judge: Judge) -> Grid:
    """The separator is the one that Excel's sep= line names, or that gives the best header."""
    lines = max(text.count("\n"), text.count("\r"))
    if lines > MAX_ROWS + HEADER_WITHIN:
        filled = re.finditer(r"[^\s,;][^\r\n]*", text)
        if next(islice(filled, MAX_ROWS + HEADER_WITHIN, None), None):
            raise too_long(name)
    declared = _DECLARED.match(text)
    separator = declared[1] if declared else _best_separator(text[:200_000], judge)
    rows: list[list[Cell]] = []
    try:
        rows.extend(list(row) for row in _rows(text, separator, strict=True))
    except csv.Error as error:
        message = "a quotation mark is never closed, or a cell is far too long. Mend this row."
        if "expected after" not in str(error):
            raise InputError.of(Kind.TODO, message, at=Place(name, len(rows) + 1)) from None
        rows = _lenient(
            text, separator, Fault.of(Kind.TODO, message, at=Place(name, len(rows) + 1))
        )
    if declared:
        rows[0] = []
    return Grid(name, rows, separator)


def _lenient(text: str, separator: str, fault: Fault) -> list[list[Cell]]:
    """Allow text after a closing quote, unless that lets a stray quote swallow whole rows."""
    try:
        rows = list(_rows(text, separator, strict=False))
    except csv.Error:
        raise InputError(fault) from None
    if any("\n" in cell or "\r" in cell for row in rows for cell in row):
        raise InputError(fault)
    return [list(row) for row in rows]


def _rows(text: str, separator: str, *, strict: bool) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline="")
    if separator == ALIGNED:
        return (re.split(r"\s{2,}|\t", line.strip()) for line in lines)
    if separator == SPACED:
        # A unit, a bracket or a ± belongs to the word before it.
        return (re.findall(r"\S+(?:\s+(?:[/±]|\+/-)\s+\S+|\s+[(\[%]\S*)*", line) for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _best_separator(start: str, judge: Judge) -> str:
    @cache
    def merit(separator: str) -> tuple[bool, int, bool]:
        try:
            rows = list(islice(_rows(start, separator, strict=False), HEADER_WITHIN))
        except csv.Error:
            return False, -1, False
        complete, known = judge(rows)
        # With no header to go by, a tab or a semicolon outranks a comma, which may be decimal.
        everywhere = separator in ";\t" and all(len(row) > 1 for row in rows if any(row))
        return complete, known * (known > 1), everywhere

    for group in (_SEPARATORS[:4], _SEPARATORS[4:]):
        best = max((s for s in group if s in start), key=merit, default=None)
        if best and merit(best)[0]:
            return best
    return max((s for s in _SEPARATORS[:4] if s in start), key=merit, default=SPACED)


def guarded(cell: Cell) -> str:
    """A spreadsheet takes a leading apostrophe to mean text, and keycomp drops it on reading."""
    text = cell if isinstance(cell, str) else text_of(cell)
    risky = text.lstrip().startswith(FORMULA_STARTS) and not _SIGNED_FIGURE.fullmatch(text)
    return "'" + text.lstrip() if risky else text


def csv_text(rows: Iterable[Sequence[Cell]], separator: str = ",", newline: str = "\n") -> str:
    lines = []
    for row in rows:
        stream = io.StringIO()
        csv.writer(stream, delimiter=separator).writerow(map(guarded, row))
        lines.append(stream.getvalue().removesuffix("\r\n") + newline)
    return "".join(lines)


def csv_bytes(rows: Iterable[Sequence[Cell]]) -> bytes:
    """Excel takes UTF-8 for a code page unless it starts with a byte-order mark."""
    text = csv_text(rows)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")
