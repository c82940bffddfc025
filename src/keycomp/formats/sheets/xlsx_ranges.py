"""Making room for rows, and letting tables and filters grow, as a spreadsheet program would."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from lxml import etree

from keycomp.formats.sheets.xlsx_package import MAIN, Package, cells_of
from keycomp.formats.sheets.xlsx_references import LAST_ROW, Area, Move, Position, with_moved_rows
from keycomp.formats.xml import Element

_FORMULA_TAGS = ("f", "formula", "formula1", "formula2", "calculatedColumnFormula", "definedName")
_CHART_PART = re.compile(r"xl/charts/chart\w*\.xml")
_NOTE_BOX_ROW = re.compile(rb"(?P<tag><\w+:Row>)(?P<index>[0-9]+)")
_FILTER_NAME = "_xlnm._FilterDatabase"  # The defined name that repeats a filter's area.


class NewRows(NamedTuple):
    """Rows that are to be added to a sheet."""

    first: int  # Counted from 1.
    last: int

    @property
    def size(self) -> int:
        """How many they are."""
        return self.last - self.first + 1

    def moved_row(self, row: int) -> int:
        """Return the number that an existing row has once the new rows are inserted.

        It is never beyond a sheet's last row, at which a reference to a whole column ends.
        """
        if row >= self.first:
            row += self.size
        return min(row, LAST_ROW)

    def moved_area(self, area: Area) -> Area:
        """Return where an area lies once the new rows are inserted."""
        return area._replace(top=self.moved_row(area.top), bottom=self.moved_row(area.bottom))


def merges(sheet: Element) -> list[tuple[Area, Element]]:
    """Return each of a sheet's merges: its area, and the element that declares it."""
    return [(Area.of(merge.get("ref")), merge) for merge in sheet.iter(f"{MAIN}mergeCell")]


def are_occupied(package: Package, title: str, rows: NewRows) -> bool:
    """Return whether a merge or a table's row of totals, even an empty one, lies in these rows.

    If so, the new rows cannot simply be written there, and must be inserted.
    """
    obstacles = [area for area, _ in merges(package.sheet(title))]
    for table in package.attachments(title, "table"):
        if _rows_of_totals(table):
            area = Area.of(table.get("ref"))
            last_row = area._replace(top=area.bottom)
            obstacles.append(last_row)
    return any(area.top <= rows.last and area.bottom >= rows.first for area in obstacles)


def insert_rows(package: Package, title: str, rows: NewRows) -> None:
    """Move everything down to make room for the new rows, and let every reference follow."""
    sheet = package.sheet(title)
    for position, cell in list(cells_of(sheet)):
        cell.set("r", Position(rows.moved_row(position.row), position.column).reference)
    for row in sheet.iter(f"{MAIN}row"):
        row.set("r", str(rows.moved_row(int(row.get("r")))))
    _move_references_in_formulas(package, title, rows.moved_area)
    for table in package.attachments(title, "table"):
        area = Area.of(table.get("ref"))
        # Rows that are inserted just above a table's totals join the table. So a reference to
        # all its data, as in SUM(B2:B9), is extended over them.
        if area.bottom == rows.first and _rows_of_totals(table):
            above_totals = area._replace(bottom=rows.first - 1)
            _move_references_in_formulas(package, title, _extending(above_totals, rows.last))
    _move_declared_areas(package, title, rows.moved_area)
    _move_drawings(package, title, rows)
    _move_note_boxes(package, title, rows)


def _rows_of_totals(table: Element) -> int:
    return int(table.get("totalsRowCount", 0))


def _move_references_in_formulas(package: Package, title: str, move: Move) -> None:
    """Move the references to the sheet `title` in all formulas: of names, charts, sheets, tables.

    `move` returns the new place of an area.
    """

    def move_in(root: Element, formula_sheet: str) -> None:
        """Move those under `root`. A reference that names no sheet means `formula_sheet`."""
        for formula in root.iter(*("{*}" + tag for tag in _FORMULA_TAGS)):
            if formula.text:
                formula.text = with_moved_rows(formula.text, formula_sheet, title, move)

    move_in(package.workbook, formula_sheet="")
    for part in package.members:
        if _CHART_PART.fullmatch(part):
            move_in(package.root(part), formula_sheet="")
    for formula_sheet in package.sheet_parts:
        move_in(package.sheet(formula_sheet), formula_sheet)
        for table in package.attachments(formula_sheet, "table"):
            move_in(table, formula_sheet)


def _move_declared_areas(package: Package, title: str, move: Move) -> None:
    """Move the areas of a sheet's merges, filters, validations, formats, tables and notes.

    `move` returns the new place of an area, after rows were inserted in the sheet `title`.
    """

    def moved(reference: str) -> str:
        return with_moved_rows(reference, formula_sheet=title, changed_sheet=title, move=move)

    roots = [package.sheet(title)]
    for kind in ("table", "comments", "threadedComment"):
        roots += package.attachments(title, kind)
    for root in roots:
        for element in root.iter(etree.Element):
            for attribute in ("ref", "sqref"):  # One area, and a sequence of them.
                if reference := element.get(attribute):
                    element.set(attribute, moved(reference))
            if element.tag.endswith("}sqref"):  # Excel's extensions make it an element.
                element.text = moved(element.text)


def _move_drawings(package: Package, title: str, rows: NewRows) -> None:
    """Move down each chart or picture whose top edge moves. Its anchor counts rows from 0."""
    first_new_index = rows.first - 1
    for drawing in package.attachments(title, "drawing"):
        for anchor in drawing:
            top_index = anchor.findtext("{*}from/{*}row")
            if top_index and int(top_index) >= first_new_index:
                for edge in anchor.iterfind("{*}*/{*}row"):  # Its top <from> and bottom <to>.
                    edge.text = str(int(edge.text) + rows.size)


def _move_note_boxes(package: Package, title: str, rows: NewRows) -> None:
    """Move the boxes of pop-up notes down with their cells, when rows are inserted.

    They are in a drawing of the old VML kind, which counts rows from 0. It is not always
    well-formed XML, so its bytes are edited with a pattern.
    """

    def moved(match: re.Match[bytes]) -> bytes:
        old_number = int(match["index"]) + 1
        new_index = rows.moved_row(old_number) - 1
        return match["tag"] + str(new_index).encode()

    for part in package.related(package.sheet_parts[title], "vmlDrawing").values():
        package.members[part] = _NOTE_BOX_ROW.sub(moved, package.members[part])


def grow_tables_and_filter(package: Package, title: str, texts: Mapping[Position, str]) -> None:
    """Extend the sheet's tables and its filter over new cells that adjoin them.

    `texts` has the text of each cell that was set. A table is what Excel formats as one.
    """
    for table in package.attachments(title, "table"):
        _grow_table(package, title, table, texts)
    for sheet_filter in package.sheet(title).iterfind(f"{MAIN}autoFilter"):
        old = Area.of(sheet_filter.get("ref"))
        new = _grown(old, texts)
        sheet_filter.set("ref", str(new))
        for name in package.workbook.iter(f"{MAIN}definedName"):
            if name.get("name") == _FILTER_NAME:  # Excel repeats a filter's area under this name.
                move = _extending(old, new.bottom)
                name.text = with_moved_rows(
                    name.text, formula_sheet="", changed_sheet=title, move=move
                )


def _grow_table(
    package: Package, title: str, table: Element, texts: Mapping[Position, str]
) -> None:
    """Extend a table over the cells that were set beside or below it, whose text is in `texts`.

    Its filter, its list of columns, and the references to all its rows grow with it.
    """
    whole = Area.of(table.get("ref"))
    totals = _rows_of_totals(table)  # How many rows of totals it ends with.
    old = whole._replace(bottom=whole.bottom - totals)  # Its header and its data.
    new = _grown(old, texts)
    # A table with totals has already grown downwards, when rows were inserted above them.
    bottom = whole.bottom if totals else new.bottom
    table.set("ref", str(new._replace(bottom=bottom)))
    for table_filter in table.iterfind(f"{MAIN}autoFilter"):
        table_filter.set("ref", str(new._replace(bottom=bottom - totals)))
    columns = table.find(f"{MAIN}tableColumns")
    for column_number in range(old.right + 1, new.right + 1):
        column_id = 1 + max(int(column.get("id")) for column in columns)
        header = texts[Position(old.top, column_number)]
        etree.SubElement(columns, f"{MAIN}tableColumn", id=str(column_id), name=header)
    columns.set("count", str(len(columns)))
    _move_references_in_formulas(package, title, _extending(old, new.bottom))


def _grown(area: Area, texts: Mapping[Position, str]) -> Area:
    """Return a table's area, extended over the cells in `texts` that continue it.

    A cell directly to the right of its header adds a column, and one directly below adds a row.
    """
    while Position(area.top, area.right + 1) in texts:
        area = area._replace(right=area.right + 1)
    rows = {row for row, column in texts if area.left <= column <= area.right}
    while area.bottom + 1 in rows:
        area = area._replace(bottom=area.bottom + 1)
    return area


def _extending(table: Area, new_bottom: int) -> Move:
    """Return a function that extends references to a table's rows down to `new_bottom`.

    If the table A1:C9 gains a row, B2:B9 becomes B2:B10. A reference to only some of its rows, or
    to columns outside it, stays as it is.
    """

    def move(area: Area) -> Area:
        """Return the area extended to the new bottom if it spans all the table's data rows."""
        first_below_header = table.top + 1
        has_all_rows = area.top <= first_below_header and area.bottom == table.bottom
        is_inside = table.left <= area.left and area.right <= table.right
        return area._replace(bottom=new_bottom) if has_all_rows and is_inside else area

    return move
