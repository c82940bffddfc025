"""The parts of an xlsx file, opened for editing. A part that is not changed keeps its bytes."""

import posixpath
from collections.abc import Iterator

from lxml import etree
from openpyxl.utils.cell import coordinate_to_tuple

from keycomp.errors import InputError
from keycomp.formats.archives import members_of, zipped
from keycomp.formats.sheets.xlsx_references import label
from keycomp.formats.xml import Element, parse_xml
from keycomp.messages import Kind

MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
BOOK = "xl/workbook.xml"
_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_SHEET_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
_LINKS, _TYPES = "xl/_rels/workbook.xml.rels", "[Content_Types].xml"


class Package:
    def __init__(self, data: bytes) -> None:
        self.members = members_of(data)
        self._trees: dict[str, tuple[Element, bytes]] = {}
        if not self.tree(BOOK).tag.startswith(MAIN):
            message = "a Strict Open XML workbook cannot be edited. Save it as ordinary xlsx."
            raise InputError.of(Kind.TODO, message)
        parts = self.linked(BOOK, "worksheet")
        self.sheets: dict[str, str] = {
            sheet.get("name"): parts[key]
            for sheet in self.tree(BOOK).iter(f"{MAIN}sheet")
            if (key := sheet.get(f"{{{_RELATIONS}}}id")) in parts
        }

    def tree(self, part: str) -> Element:
        if part not in self._trees:
            root = parse_xml(self.members[part], part)
            self._trees[part] = root, _written(root)
        return self._trees[part][0]

    def page(self, title: str) -> Element:
        return self.tree(self.sheets[title])

    def linked(self, part: str, kind: str) -> dict[str, str]:
        """The parts of one kind that a part refers to, by their keys."""
        folder, file = posixpath.split(part)
        links = f"{folder}/_rels/{file}.rels"
        paths = {
            link.get("Id"): posixpath.normpath(posixpath.join(folder, link.get("Target")))
            for link in (self.tree(links) if links in self.members else ())
            if link.get("Type", "").endswith("/" + kind)
        }
        return {key: p.lstrip("/") for key, p in paths.items() if p.lstrip("/") in self.members}

    def beside(self, title: str, kind: str) -> list[Element]:
        """A sheet's tables, notes or drawings."""
        return [self.tree(part) for part in self.linked(self.sheets[title], kind).values()]

    def add_sheet(self, title: str) -> None:
        sheets = self.tree(BOOK).find(f"{MAIN}sheets")
        number = 1 + max(len(self.members), *(int(sheet.get("sheetId")) for sheet in sheets))
        part, key = f"xl/worksheets/added{number}.xml", f"added{number}"
        self.members[part] = f'<worksheet xmlns="{MAIN[1:-1]}"><sheetData/></worksheet>'.encode()
        self.sheets[title] = part
        etree.SubElement(
            sheets, f"{MAIN}sheet", {f"{{{_RELATIONS}}}id": key}, name=title, sheetId=str(number)
        )
        links, types = self.tree(_LINKS), self.tree(_TYPES)
        kind = f"{_RELATIONS}/worksheet"
        etree.SubElement(links, links[0].tag, Id=key, Type=kind, Target=part[3:])
        etree.SubElement(
            types, etree.QName(types, "Override"), PartName=f"/{part}", ContentType=_SHEET_TYPE
        )

    def drop_calculation_chain(self) -> None:
        """Excel makes it anew, but calls it damaged if it lists a cell with no formula."""
        for key, part in self.linked(BOOK, "calcChain").items():
            del self.members[part]
            for node in (*self.tree(_LINKS), *self.tree(_TYPES)):
                if node.get("Id") == key or node.get("PartName") == f"/{part}":
                    node.getparent().remove(node)

    def to_bytes(self) -> bytes:
        texts = ((part, _written(root), was) for part, (root, was) in self._trees.items())
        return zipped(self.members | {part: now for part, now, was in texts if now != was})


def _written(root: Element) -> bytes:
    return bytes(etree.tostring(root, encoding="UTF-8", standalone=True))


def cells_of(page: Element) -> Iterator[tuple[int, int, Element]]:
    """Each cell with its row and column, from 1. Those that left them unsaid now state them."""
    row = 0
    for line in page.iterfind(f"{MAIN}sheetData/{MAIN}row"):
        row, column = int(float(line.get("r", row + 1))), 0
        line.set("r", str(row))
        for cell in line.iterfind(f"{MAIN}c"):
            column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
            cell.set("r", label(row, column))
            yield row, column, cell
