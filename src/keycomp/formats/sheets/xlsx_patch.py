"""Setting cells in an xlsx file. The libraries would drop its charts and its formulas' values."""

import posixpath
import re
from collections.abc import Mapping
from decimal import Decimal

from lxml import etree
from openpyxl.utils import column_index_from_string, get_column_letter

from keycomp.errors import InputError
from keycomp.formats.archives import members_of, zipped
from keycomp.formats.sheets.grid import Cell, text_of
from keycomp.formats.xml import Element, parse_xml

_MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_SHEET_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
_BOOK, _LINKS, _TYPES = "xl/workbook.xml", "xl/_rels/workbook.xml.rels", "[Content_Types].xml"


def with_cells(data: bytes, title: str, cells: Mapping[tuple[int, int], Cell]) -> bytes:
    """The workbook with cells set by row and column, from 0. A sheet that is absent is added."""
    members = members_of(data)
    trees = {name: parse_xml(members[name], name) for name in (_BOOK, _LINKS, _TYPES)}
    if not trees[_BOOK].tag.startswith(_MAIN):
        raise InputError("a Strict Open XML workbook cannot be edited. Save it as ordinary xlsx.")
    part = _part(trees, title) or _new_sheet(trees, title, members)
    page = trees[part] = parse_xml(members[part], part)
    for stale in page.findall(f"{_MAIN}dimension"):
        page.remove(stale)
    for (row, column), cell in sorted(cells.items()):
        if cell != "":
            _set(page.find(f"{_MAIN}sheetData"), row + 1, column + 1, cell)
    members |= {
        name: etree.tostring(tree, encoding="UTF-8", standalone=True)
        for name, tree in trees.items()
    }
    return zipped(members)


def _part(trees: dict[str, Element], title: str) -> str | None:
    targets = {link.get("Id"): link.get("Target") for link in trees[_LINKS]}
    for sheet in trees[_BOOK].iter(f"{_MAIN}sheet"):
        if sheet.get("name") == title:
            target = targets[sheet.get(f"{{{_RELATIONS}}}id")]
            return str(posixpath.normpath(posixpath.join("xl", target))).lstrip("/")
    return None


def _new_sheet(trees: dict[str, Element], title: str, members: dict[str, bytes]) -> str:
    sheets = trees[_BOOK].find(f"{_MAIN}sheets")
    number = 1 + max(len(members), *(int(sheet.get("sheetId")) for sheet in sheets))
    part, key = f"xl/worksheets/added{number}.xml", f"added{number}"
    members[part] = f'<worksheet xmlns="{_MAIN[1:-1]}"><sheetData/></worksheet>'.encode()
    etree.SubElement(
        sheets, f"{_MAIN}sheet", {f"{{{_RELATIONS}}}id": key}, name=title, sheetId=str(number)
    )
    links, types = trees[_LINKS], trees[_TYPES]
    etree.SubElement(links, links[0].tag, Id=key, Type=f"{_RELATIONS}/worksheet", Target=part[3:])
    etree.SubElement(
        types, etree.QName(types, "Override"), PartName=f"/{part}", ContentType=_SHEET_TYPE
    )
    return part


def _child(parent: Element, tag: str, wanted: int, label: str) -> Element:
    """The row or cell at a position, made if it is absent. They must stay in order."""
    position, index = 0, len(parent)
    for i, child in enumerate(parent):
        stated = child.get("r", str(position + 1))
        position = (
            int(stated)
            if stated.isdigit()
            else column_index_from_string(stated.rstrip("0123456789"))
        )
        if position == wanted:
            return child
        if position > wanted:
            index = i
            break
    parent.insert(index, etree.Element(_MAIN + tag, r=label))
    return parent[index]


def _set(data: Element, row: int, column: int, cell: Cell) -> None:
    line, label = _child(data, "row", row, str(row)), f"{get_column_letter(column)}{row}"
    line.attrib.pop("spans", None)
    node = _child(line, "c", column, label)
    node.clear()  # With its format, which might make the number a percentage or a date.
    node.set("r", label)
    if isinstance(cell, Decimal) and len(cell.as_tuple().digits) <= 15:
        etree.SubElement(node, f"{_MAIN}v").text = str(cell)
    else:
        node.set("t", "inlineStr")
        text = cell.strip() if isinstance(cell, str) else text_of(cell)
        holder = etree.SubElement(etree.SubElement(node, f"{_MAIN}is"), f"{_MAIN}t")
        holder.text = re.sub(r"[\x00-\x09\x0b-\x1f\ufffe\uffff]", "", text)
