"""Setting cells in an xlsx file. The libraries would drop its charts and its formulas' values."""

import re
from collections.abc import Collection, Mapping
from copy import deepcopy
from decimal import Decimal

from lxml import etree
from openpyxl.utils import column_index_from_string

from keycomp.errors import InputError
from keycomp.formats.sheets import xlsx_formulas, xlsx_ranges
from keycomp.formats.sheets.grid import Cell, CellAddress, text_of
from keycomp.formats.sheets.xlsx_package import BOOK, MAIN, Package, cells_of
from keycomp.formats.sheets.xlsx_references import Area, label
from keycomp.formats.xml import Element
from keycomp.messages import Kind


def with_cells(
    data: bytes,
    title: str,
    cells: Mapping[CellAddress, Cell],
    new_rows: range = range(0),
    *,
    insert: bool = False,
    needed: Collection[CellAddress] = (),
) -> bytes:
    """The workbook with cells set by row and column, from 0. A sheet that is absent is added.

    Room is made for `new_rows` if `insert` asks, or if something lies there. The `needed` cells
    are read afterwards, so none of them may be a formula that the change outdates.
    """
    package = Package(data)
    if title not in package.sheets:
        package.add_sheet(title)
    page = package.page(title)
    for stale in page.findall(f"{MAIN}dimension"):
        page.remove(stale)
    xlsx_formulas.unshare(package)
    room = package, title, new_rows.start + 1, len(new_rows)
    if new_rows and (insert or xlsx_ranges.is_in_the_way(*room)):
        xlsx_ranges.insert_rows(*room)
    given = {(i + 1, j + 1): cell for (i, j), cell in sorted(cells.items()) if cell != ""}
    _refuse_arrays(page, title, given)
    _unmerge(page, given)
    plain = _plain_styles(package)
    for (row, column), cell in given.items():
        node = _cell(page, row, column)
        _set(node, cell, plain)
        if row - 1 in new_rows:
            node.getparent().attrib.pop("hidden", None)
    xlsx_ranges.grow(package, title, {at: t for at, cell in given.items() if (t := text_of(cell))})
    outdated = xlsx_formulas.outdated(package, title, given)
    for formula in outdated:
        if formula.title == title and (formula.row - 1, formula.column - 1) in needed:
            raise InputError.of(
                Kind.TODO,
                f"cell {formula.cell.get('r')} of the sheet '{title}' is calculated from what "
                f"would change (={formula.text}), and keycomp calculates no formulas. Give its "
                "new value too, or make the change in a spreadsheet program.",
            )
    xlsx_formulas.recalculate(package, outdated)
    return package.to_bytes()


def _refuse_arrays(page: Element, title: str, places: Collection[tuple[int, int]]) -> None:
    for node in page.iterfind(f".//{MAIN}f[@ref]"):
        if ":" in node.get("ref") and any(Area.of(node.get("ref")).holds(*at) for at in places):
            raise InputError.of(
                Kind.TODO,
                f"the cells {node.get('ref')} of the sheet '{title}' are one array formula. "
                "Make the change in a spreadsheet program.",
            )


def _unmerge(page: Element, places: Collection[tuple[int, int]]) -> None:
    """A merge would hide a cell that is set, or give its value to other rows. They keep theirs."""
    filled = [(i, j) for i, j, cell in cells_of(page) if len(cell)]
    for area, node in xlsx_ranges.merges(page):
        inside = [at for at in places if area.holds(*at)]
        if not inside or (inside == [(area.top, area.left)] and area.top == area.bottom):
            continue
        first = _cell(page, area.top, area.left)
        rows = {i for i, j in filled if area.top < i <= area.bottom and not area.holds(i, j)}
        for row in rows:
            copy, old = deepcopy(first), _cell(page, row, area.left)
            copy.set("r", old.get("r"))
            if copy.findtext(f"{MAIN}v"):
                etree.strip_elements(copy, f"{MAIN}f")
            old.getparent().replace(old, copy)
        (holder := node.getparent()).remove(node)
        holder.set("count", str(len(holder)))
        if not len(holder):
            page.remove(holder)


def _plain_styles(package: Package) -> set[str]:
    """Those that cannot make a number a percentage or a date, nor strike it out or raise it."""
    plain = set()
    for root in map(package.tree, package.linked(BOOK, "styles").values()):
        fonts = enumerate(root.iterfind(f"{MAIN}fonts/{MAIN}font"))
        marked = {i for i, font in fonts if list(font.iter(f"{MAIN}strike", f"{MAIN}vertAlign"))}
        for i, style in enumerate(root.iterfind(f"{MAIN}cellXfs/{MAIN}xf")):
            if style.get("numFmtId", "0") == "0" and int(style.get("fontId", 0)) not in marked:
                plain.add(str(i))
    return plain


def _child(parent: Element, tag: str, wanted: int, name: str) -> Element:
    """The row or cell at a position, made if it is absent. They must stay in order."""
    index = 0
    for child in parent.iterchildren(MAIN + tag, reversed=True):
        stated = child.get("r")
        position = (
            int(stated)
            if stated.isdigit()
            else column_index_from_string(stated.rstrip("0123456789"))
        )
        if position == wanted:
            return child
        if position < wanted:
            index = parent.index(child) + 1
            break
    parent.insert(index, etree.Element(MAIN + tag, r=name))
    return parent[index]


def _cell(page: Element, row: int, column: int) -> Element:
    line = _child(page.find(f"{MAIN}sheetData"), "row", row, str(row))
    line.attrib.pop("spans", None)
    return _child(line, "c", column, label(row, column))


def _set(node: Element, cell: Cell, plain: Collection[str]) -> None:
    kept = {"r": node.get("r")} | ({"s": node.get("s")} if node.get("s") in plain else {})
    node.clear()
    node.attrib.update(kept)
    if isinstance(cell, Decimal) and len(cell.as_tuple().digits) <= 15:
        etree.SubElement(node, f"{MAIN}v").text = str(cell)
    elif text := cell.strip() if isinstance(cell, str) else text_of(cell):
        node.set("t", "inlineStr")
        holder = etree.SubElement(etree.SubElement(node, f"{MAIN}is"), f"{MAIN}t")
        holder.text = re.sub(r"[\x00-\x09\x0b-\x1f\ufffe\uffff]", "", text)
