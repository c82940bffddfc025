"""The parts of an xlsx file, opened for editing. A part that is not changed keeps its bytes.

The module `xlsx` explains the format's short names, such as <c>, <f> and <v>.
"""

from collections.abc import Iterator

from lxml import etree
from openpyxl.utils.cell import coordinate_to_tuple

from keycomp.errors import InputError
from keycomp.formats.archives import members_of, zipped
from keycomp.formats.sheets.xlsx_parts import WORKBOOK_PART, related_parts
from keycomp.formats.sheets.xlsx_references import Position
from keycomp.formats.xml import Element, parse_xml
from keycomp.messages import Kind

_MAIN_NAMESPACE = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
MAIN = f"{{{_MAIN_NAMESPACE}}}"  # As lxml writes it before a tag.
_RELATIONSHIPS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_RELATIONSHIP_ID = f"{{{_RELATIONSHIPS}}}id"
_CONTENT_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.{kind}+xml"
_RELATIONSHIPS_PART = "xl/_rels/workbook.xml.rels"
_CONTENT_TYPES_PART = "[Content_Types].xml"
_EMPTY_SHEET = f'<worksheet xmlns="{_MAIN_NAMESPACE}"><sheetData/></worksheet>'.encode()
_PLAIN_STYLES = (
    f'<styleSheet xmlns="{_MAIN_NAMESPACE}"><fonts count="1"><font/></fonts>'
    '<fills count="1"><fill/></fills><borders count="1"><border/></borders></styleSheet>'
).encode()


class Package:
    """An xlsx file whose parts are parsed on demand, and edited in place."""

    def __init__(self, data: bytes) -> None:
        """Unpack a workbook, and find the part, or member of the archive, that holds each sheet."""
        self.members = members_of(data)
        self._roots: dict[str, Element] = {}
        self._before_editing: dict[str, bytes] = {}  # Each root as it would have been written.
        if not self.workbook.tag.startswith(MAIN):  # The Strict variant has another namespace.
            cause = "a Strict Open XML workbook cannot be edited."
            raise InputError.of(Kind.UNSUPPORTED, cause, "Save it as ordinary xlsx.")
        worksheets = self.related(WORKBOOK_PART, "worksheet")
        self.sheet_parts: dict[str, str] = {}  # By the sheet's title.
        for sheet in self.workbook.iter(f"{MAIN}sheet"):
            if part := worksheets.get(sheet.get(_RELATIONSHIP_ID)):
                self.sheet_parts[sheet.get("name")] = part

    def root(self, part: str) -> Element:
        """Return a part's root element. Changes to it are saved by `to_bytes`."""
        if part not in self._roots:
            self._roots[part] = parse_xml(self.members[part], part)
            self._before_editing[part] = _serialised(self._roots[part])
        return self._roots[part]

    @property
    def workbook(self) -> Element:
        return self.root(WORKBOOK_PART)

    def sheet(self, title: str) -> Element:
        return self.root(self.sheet_parts[title])

    @property
    def titles(self) -> list[str]:
        """The titles of all the sheets, including those that hold a chart and no cells."""
        return [sheet.get("name") for sheet in self.workbook.iter(f"{MAIN}sheet")]

    @property
    def epoch(self) -> int:
        """The year, 1900 or 1904, from which the workbook counts its days."""
        settings = self.workbook.iterfind(f"{MAIN}workbookPr")
        return 1904 if any(each.get("date1904") in ("1", "true") for each in settings) else 1900

    def styles(self) -> Element:
        """Return the root of the styles, which are added if the workbook has none."""
        if not self.related(WORKBOOK_PART, "styles"):
            self._add_part("styles", "addedStyles", "styles.xml", _PLAIN_STYLES)
        return self.root(next(iter(self.related(WORKBOOK_PART, "styles").values())))

    def related(self, part: str, kind: str) -> dict[str, str]:
        """Return the parts of one kind that a part refers to and that exist, by their ids."""
        paths = related_parts(part, kind, self.members, self.root)
        return {part_id: path for part_id, path in paths.items() if path in self.members}

    def attachments(self, title: str, kind: str) -> list[Element]:
        """Return the roots of a sheet's parts of one kind: its tables, notes or drawings."""
        return [self.root(part) for part in self.related(self.sheet_parts[title], kind).values()]

    def add_sheet(self, title: str) -> None:
        """Add an empty sheet. Refuse a title that another has, whatever its case."""
        if title.casefold() in map(str.casefold, self.titles):
            cause = f"keycomp needs the title '{title}' for a sheet."
            raise InputError.of(Kind.CONFLICT, cause, "Rename yours.")
        sheets = self.workbook.find(f"{MAIN}sheets")
        sheet_ids = [int(sheet.get("sheetId")) for sheet in sheets]
        # The number is the sheet's id, so it must exceed the others. It also names the new part,
        # and is beyond the count of parts so that an existing one is unlikely to have that name.
        number = 1 + max(len(self.members), *sheet_ids)
        part_id = f"added{number}"
        target = f"worksheets/{part_id}.xml"
        self.sheet_parts[title] = self._add_part("worksheet", part_id, target, _EMPTY_SHEET)
        etree.SubElement(
            sheets, f"{MAIN}sheet", {_RELATIONSHIP_ID: part_id}, name=title, sheetId=str(number)
        )

    def _add_part(self, kind: str, part_id: str, target: str, content: bytes) -> str:
        """Add a part, list it among the relationships and the types, and return its name."""
        part = f"xl/{target}"
        self.members[part] = content
        relationships = self.root(_RELATIONSHIPS_PART)
        tag = relationships[0].tag  # <Relationship>, with its namespace.
        etree.SubElement(
            relationships, tag, Id=part_id, Type=f"{_RELATIONSHIPS}/{kind}", Target=target
        )
        content_types = self.root(_CONTENT_TYPES_PART)
        etree.SubElement(
            content_types,
            etree.QName(content_types, "Override"),
            PartName=f"/{part}",
            ContentType=_CONTENT_TYPE.format(kind=kind),
        )
        return part

    def drop_calculation_chain(self) -> None:
        """Remove the list of the order in which formulas are calculated.

        Excel makes it again, but calls the file damaged if it lists a cell with no formula.
        """
        for part_id, part in self.related(WORKBOOK_PART, "calcChain").items():
            del self.members[part]
            # The part is also listed among the relationships and among the content types.
            for entry in (*self.root(_RELATIONSHIPS_PART), *self.root(_CONTENT_TYPES_PART)):
                if entry.get("Id") == part_id or entry.get("PartName") == f"/{part}":
                    entry.getparent().remove(entry)

    def to_bytes(self) -> bytes:
        """Return the file, in which only the parts that were changed are written again."""
        members = dict(self.members)
        for part, root in self._roots.items():
            content = _serialised(root)
            if content != self._before_editing[part]:
                members[part] = content
        return zipped(members)


def _serialised(root: Element) -> bytes:
    return bytes(etree.tostring(root, encoding="UTF-8", standalone=True))


def cells_of(sheet: Element) -> Iterator[tuple[Position, Element]]:
    """Yield each cell with its position.

    A row or a cell may leave its position unstated. It is written into each on the way, so that
    inserting others cannot move it.
    """
    row_number = 0
    for row in sheet.iterfind(f"{MAIN}sheetData/{MAIN}row"):
        row_number = int(float(row.get("r", row_number + 1)))
        row.set("r", str(row_number))
        column = 0
        for cell in row.iterfind(f"{MAIN}c"):
            if reference := cell.get("r"):
                _, column = coordinate_to_tuple(reference)
            else:
                column += 1
            position = Position(row_number, column)
            cell.set("r", position.reference)
            yield position, cell
