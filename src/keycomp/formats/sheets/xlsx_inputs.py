"""Finding the cells that a formula reads, without calculating it.

A cell that is missed would leave an outdated value to be read as a result. So where the text of a
formula does not show which cells it reads, every cell that it could read is taken.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from keycomp.formats.sheets.xlsx_package import MAIN, Package
from keycomp.formats.sheets.xlsx_references import (
    REFERENCE,
    WHOLE_SHEET,
    Area,
    Position,
    SheetArea,
    areas_in,
    as_used_at,
    without_references,
)

# A name, perhaps a table's with what is selected from it: results[[#This Row],[value]].
_NAME = re.compile(r"(?P<name>[\w.\\?]+)(?P<selection>\[(?:[^\[\]]|\[[^\]]*\])*\])?")
_SELECTED_COLUMN = re.compile(r"\[([^\[\]#]+)\]")
_COLUMN_RANGE = "]:["  # As in results[[value]:[u]].
_TEXT = r'"[^"]*"'

# The calls whose arguments are all constants, so that the reference which they give is known.
_PIECE = rf"\s*(?:{_TEXT}|[0-9]+)\s*"
_CONSTANT_INDIRECT = re.compile(rf"\bINDIRECT\((?P<pieces>{_PIECE}(?:&{_PIECE})*)\)")
_CONSTANT_OFFSET = re.compile(
    rf"\bOFFSET\(\s*{REFERENCE}\s*(?P<numbers>(?:,\s*-?[0-9]+\s*){{2}}(?:,\s*[1-9][0-9]*\s*){{0,2}})\)"
)
_READS_ANY_SHEET = re.compile(r"\b(?:INDIRECT|EVALUATE)\(")
_READS_ANY_CELL = re.compile(r"\bOFFSET\(")  # Of the sheet on which it starts.
# They stretch one of their ranges to the size of another, as SUMIF(A1:A9, "x", B1) reads B1:B9.
_STRETCHES_A_RANGE = re.compile(r"\b(?:SUMIF|AVERAGEIF|LOOKUP)\(")
_COUNTS_ROWS = re.compile(r"\b(?:ROWS?|OFFSET|INDIRECT)\(")


class Inputs(NamedTuple):
    """What a formula's value depends on."""

    areas: list[SheetArea]
    # Whether it goes by the numbers of rows. Unlike references, these do not follow moved cells.
    counts_rows: bool = False


class _TablePart(NamedTuple):
    """A table, or one column of it, in lower case."""

    table: str
    column: str | None = None


class InputFinder:
    """Finds the inputs of the formulas in one workbook, through its names and its tables."""

    def __init__(self, package: Package) -> None:
        self._sheets = [title.casefold() for title in package.sheet_parts]
        self._tables = dict(_table_parts(package))
        # Several sheets may each define the same name. All its meanings are then taken.
        self._definitions: dict[str, list[str]] = {}
        for defined in package.workbook.iter(f"{MAIN}definedName"):
            name = defined.get("name").casefold()
            self._definitions.setdefault(name, []).append(defined.text or "")

    @property
    def everything(self) -> Inputs:
        """The inputs of a formula that could read any cell of the workbook."""
        return Inputs([SheetArea(sheet, WHOLE_SHEET) for sheet in self._sheets])

    def inputs(self, formula: str, title: str, cells: Area) -> Inputs:
        """Return the inputs of a formula that fills these cells of the sheet `title`."""
        as_written, texts = zip(*self._with_definitions(formula, cells), strict=True)
        code = " ".join(map(without_references, texts))
        if _READS_ANY_SHEET.search(code):
            return self.everything
        areas = [area for text in texts for area in self._areas_in(text, title, cells)]
        if _READS_ANY_CELL.search(code):
            areas = [SheetArea(sheet, WHOLE_SHEET) for sheet, _ in areas]
        if _STRETCHES_A_RANGE.search(code):
            areas = _stretched(areas)
        if ":" in code:  # A range between two names or functions, as in A2:INDEX(D:D,5).
            areas = _enclosing(areas)
        return Inputs(areas, counts_rows=any(map(_COUNTS_ROWS.search, as_written)))

    def _with_definitions(self, formula: str, cells: Area) -> Iterator[tuple[str, str]]:
        """Yield a formula, and the definition of each name that it uses, directly or not.

        Each comes as it is written, and with its constant INDIRECT and OFFSET resolved.
        """
        pending = [formula.upper()]
        seen = set()
        while pending:
            as_written = pending.pop()
            text = _with_constants_resolved(as_written, cells)
            yield as_written, text
            for name, _ in _NAME.findall(re.sub(_TEXT, "", text).casefold()):
                if name not in seen:
                    seen.add(name)
                    definitions = self._definitions.get(name, ())
                    pending += (as_used_at(each.upper(), cells.first) for each in definitions)

    def _areas_in(self, text: str, title: str, cells: Area) -> Iterator[SheetArea]:
        """Yield the areas that a text names by a reference, or as a part of a table."""
        for sheet, area in areas_in(text, title):
            for each in self._sheets_meant(sheet):
                yield SheetArea(each, area)
        for name, selection in _NAME.findall(text.casefold()):
            for sheet, area in self._selected_areas(name, selection):
                if "#this row" in selection:  # Only the row in which the formula stands.
                    yield SheetArea(sheet, area._replace(top=cells.top, bottom=cells.bottom))
                else:
                    yield SheetArea(sheet, area)

    def _sheets_meant(self, sheet: str) -> list[str]:
        """Return the sheet itself or, for 'first:last', these two and all between them."""
        ends = [self._sheets.index(end) for end in sheet.split(":") if end in self._sheets]
        return self._sheets[min(ends) : max(ends) + 1] if ends else []

    def _selected_areas(self, table: str, selection: str) -> list[SheetArea]:
        """Return the areas of the columns that `selection`, such as '[value]', picks from a table.

        If it picks none, an unknown one or a range of them, return the whole table's area.
        """
        if _TablePart(table) not in self._tables:
            return []
        columns = [_TablePart(table, column) for column in _SELECTED_COLUMN.findall(selection)]
        are_known = all(column in self._tables for column in columns)
        if columns and are_known and _COLUMN_RANGE not in selection:
            return [self._tables[column] for column in columns]
        return [self._tables[_TablePart(table)]]


def _table_parts(package: Package) -> Iterator[tuple[_TablePart, SheetArea]]:
    """Yield the area of each of the workbook's tables, and of each of their columns."""
    for title in package.sheet_parts:
        sheet = title.casefold()
        for table in package.attachments(title, "table"):
            name = table.get("displayName").casefold()
            whole = Area.of(table.get("ref"))
            yield _TablePart(name), SheetArea(sheet, whole)
            for number, column in enumerate(table.iter(f"{MAIN}tableColumn"), start=whole.left):
                area = whole._replace(left=number, right=number)
                yield _TablePart(name, column.get("name").casefold()), SheetArea(sheet, area)


def _with_constants_resolved(formula: str, cells: Area) -> str:
    """Replace each INDIRECT and OFFSET that has constant arguments by the reference that it gives.

    In row 2, both INDIRECT("C"&ROW()) and OFFSET(A2,0,2) become C2.
    """
    if cells.top == cells.bottom:
        formula = re.sub(r"\bROW\(\)", str(cells.top), formula)
    formula = _CONSTANT_INDIRECT.sub(_indirect_reference, formula)
    return _CONSTANT_OFFSET.sub(_offset_reference, formula)


def _indirect_reference(call: re.Match[str]) -> str:
    pieces = re.findall(_PIECE, call["pieces"])
    return "".join(piece.strip().strip('"') for piece in pieces)


def _offset_reference(call: re.Match[str]) -> str:
    """Return the reference that an OFFSET gives, or the call itself if that is off the sheet."""
    start = Area.of(call["area"])
    down, right, *size = map(int, call["numbers"].split(",")[1:])
    height = size[0] if size else start.height
    width = size[1] if size[1:] else start.width
    first = Position(start.top + down, start.left + right)
    last = Position(first.row + height - 1, first.column + width - 1)
    if not (WHOLE_SHEET.holds(first) and WHOLE_SHEET.holds(last)):
        return call[0]
    sheet = f"{call['sheet']}!" if call["sheet"] else ""
    return f"{sheet}{first.reference}:{last.reference}"


def _stretched(areas: Sequence[SheetArea]) -> list[SheetArea]:
    """Return the areas, each as tall as the tallest and as wide as the widest."""
    height = max((area.height for _, area in areas), default=1)
    width = max((area.width for _, area in areas), default=1)
    return [
        SheetArea(sheet, area._replace(right=area.left + width - 1, bottom=area.top + height - 1))
        for sheet, area in areas
    ]


def _enclosing(areas: Sequence[SheetArea]) -> list[SheetArea]:
    """Return for each sheet the smallest area that holds all of these on it."""
    enclosing = []
    for sheet in {sheet for sheet, _ in areas}:
        own = (area for other, area in areas if other == sheet)
        lefts, tops, rights, bottoms = zip(*own, strict=True)
        enclosing.append(SheetArea(sheet, Area(min(lefts), min(tops), max(rights), max(bottoms))))
    return enclosing
