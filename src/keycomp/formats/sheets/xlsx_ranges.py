"""Making room for rows, and letting tables and filters grow, as a spreadsheet program would."""

import re
from collections.abc import Callable, Mapping

from lxml import etree

from keycomp.formats.sheets.xlsx_package import BOOK, MAIN, Package, cells_of
from keycomp.formats.sheets.xlsx_references import LAST_ROW, Area, label, with_moved_rows
from keycomp.formats.xml import Element

Move = Callable[[Area], Area]
_FORMULAS = ("f", "formula", "formula1", "formula2", "calculatedColumnFormula", "definedName")


def merges(page: Element) -> list[tuple[Area, Element]]:
    return [(Area.of(node.get("ref")), node) for node in page.iter(f"{MAIN}mergeCell")]


def is_in_the_way(package: Package, title: str, first: int, count: int) -> bool:
    """Whether a merge or a table's row of totals lies in these rows, though it may be empty."""
    areas = [area for area, _ in merges(package.page(title))]
    for table in package.beside(title, "table"):
        if int(table.get("totalsRowCount", 0)):
            area = Area.of(table.get("ref"))
            areas.append(area._replace(top=area.bottom))
    return any(area.top < first + count and area.bottom >= first for area in areas)


def _move_in_formulas(package: Package, title: str, move: Move) -> None:
    charts = [part for part in package.members if re.fullmatch(r"xl/charts/chart\w*\.xml", part)]
    roots = [("", package.tree(part)) for part in (BOOK, *charts)]
    for home in package.sheets:
        roots += [(home, root) for root in (package.page(home), *package.beside(home, "table"))]
    for home, root in roots:
        for node in root.iter(*("{*}" + tag for tag in _FORMULAS)):
            node.text = node.text and with_moved_rows(node.text, home, title, move)


def insert_rows(package: Package, title: str, first: int, count: int) -> None:
    """Everything from the row `first` moves down, and every reference to it follows."""

    def down(row: int) -> int:
        return min(row + count * (row >= first), LAST_ROW)

    def move(area: Area) -> Area:
        return area._replace(top=down(area.top), bottom=down(area.bottom))

    page = package.page(title)
    for row, column, cell in list(cells_of(page)):
        cell.set("r", label(down(row), column))
    for line in page.iter(f"{MAIN}row"):
        line.set("r", str(down(int(line.get("r")))))
    _move_in_formulas(package, title, move)
    for table in package.beside(title, "table"):
        area = Area.of(table.get("ref"))
        if area.bottom == first and int(table.get("totalsRowCount", 0)):
            rows = area._replace(bottom=first - 1)
            _move_in_formulas(package, title, _with_table(rows, first + count - 1))
    others = (r for k in ("table", "comments", "threadedComment") for r in package.beside(title, k))
    for node in (node for root in (page, *others) for node in root.iter(etree.Element)):
        for name in {"ref", "sqref"}.intersection(node.keys()):
            node.set(name, with_moved_rows(node.get(name), title, title, move))
        if node.tag.endswith("}sqref"):
            node.text = with_moved_rows(node.text, title, title, move)
    for drawing in package.beside(title, "drawing"):  # Its rows count from 0, as a note's do.
        for anchor in drawing:
            if int(anchor.findtext("{*}from/{*}row") or -1) + 1 >= first:
                for node in anchor.iterfind("{*}*/{*}row"):
                    node.text = str(int(node.text) + count)
    for part in package.linked(package.sheets[title], "vmlDrawing").values():  # Not always XML.
        package.members[part] = re.sub(
            rb"(<\w+:Row>)([0-9]+)",
            lambda found: b"%s%d" % (found[1], down(int(found[2]) + 1) - 1),
            package.members[part],
        )


def _grown(area: Area, texts: Mapping[tuple[int, int], str]) -> Area:
    """With the rows set directly below it, and the headers set directly to its right."""
    while (area.top, area.right + 1) in texts:
        area = area._replace(right=area.right + 1)
    rows = {row for row, column in texts if area.left <= column <= area.right}
    while area.bottom + 1 in rows:
        area = area._replace(bottom=area.bottom + 1)
    return area


def grow(package: Package, title: str, texts: Mapping[tuple[int, int], str]) -> None:
    """Let the sheet's tables and filter take in the cells that were set, given as their text."""
    for table in package.beside(title, "table"):
        whole, totals = Area.of(table.get("ref")), int(table.get("totalsRowCount", 0))
        old = whole._replace(bottom=whole.bottom - totals)
        new = _grown(old, texts)
        bottom = whole.bottom if totals else new.bottom
        table.set("ref", str(new._replace(bottom=bottom)))
        for node in table.iterfind(f"{MAIN}autoFilter"):
            node.set("ref", str(new._replace(bottom=bottom - totals)))
        columns = table.find(f"{MAIN}tableColumns")
        for j in range(old.right + 1, new.right + 1):
            number = 1 + max(int(column.get("id")) for column in columns)
            etree.SubElement(columns, f"{MAIN}tableColumn", id=str(number), name=texts[old.top, j])
        columns.set("count", str(len(columns)))
        _move_in_formulas(package, title, _with_table(old, new.bottom))
    for node in package.page(title).iterfind(f"{MAIN}autoFilter"):
        old = Area.of(node.get("ref"))
        node.set("ref", str(new := _grown(old, texts)))
        for name in package.tree(BOOK).iter(f"{MAIN}definedName"):
            if name.get("name") == "_xlnm._FilterDatabase":
                name.text = with_moved_rows(name.text, "", title, _with_table(old, new.bottom))


def _with_table(table: Area, bottom: int) -> Move:
    """A reference to all of a table's rows takes in its new ones too."""

    def move(area: Area) -> Area:
        whole = area.top <= table.top + 1 and area.bottom == table.bottom
        inside = table.left <= area.left and area.right <= table.right
        return area._replace(bottom=bottom) if whole and inside else area

    return move
