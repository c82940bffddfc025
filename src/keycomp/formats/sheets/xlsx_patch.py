"""Setting cells in an xlsx file. The libraries would drop its charts and its formulas' values."""

import re
from collections.abc import Collection, Iterable, Mapping
from copy import deepcopy

from lxml import etree
from openpyxl.utils import column_index_from_string

from keycomp.errors import InputError
from keycomp.formats.sheets import xlsx_formulas, xlsx_ranges
from keycomp.formats.sheets.grid import Cell, CellAddress, text_of
from keycomp.formats.sheets.xlsx_package import MAIN, Package, cells_of
from keycomp.formats.sheets.xlsx_parts import WORKBOOK_PART
from keycomp.formats.sheets.xlsx_references import Area, Position
from keycomp.formats.sheets.xlsx_writer import fits_number_cell
from keycomp.formats.xml import Element
from keycomp.messages import Kind

_UNWRITABLE_CHARACTER = re.compile(r"[\x00-\x09\x0b-\x1f\ufffe\uffff]")
_GENERAL_FORMAT_ID = "0"


def with_cells(
    data: bytes,
    title: str,
    cells: Mapping[CellAddress, Cell],
    new_rows: range = range(0),
    *,
    insert: bool = False,
    needed: Collection[CellAddress] = (),
) -> bytes:
    """Return the workbook with cells set by row and column, from 0, on the sheet `title`.

    An absent sheet is added. A cell that is given as "" is left as it is.

    `new_rows` are the rows that the caller is adding. What lies there is moved down if `insert`
    asks, or if it is a merge or a table's totals.

    `needed` are the cells that the caller will read afterwards. keycomp calculates no formulas, so
    the change is refused if one of them is a formula that depends on it.
    """
    package = Package(data)
    if title not in package.sheet_parts:
        package.add_sheet(title)
    sheet = package.sheet(title)
    for dimension in sheet.findall(f"{MAIN}dimension"):  # It is optional, and would be outdated.
        sheet.remove(dimension)
    xlsx_formulas.expand_shared_formulas(package)
    new_row_numbers = [index + 1 for index in new_rows]  # From here on, rows count from 1.
    if new_row_numbers:
        rows = xlsx_ranges.NewRows(first=new_row_numbers[0], last=new_row_numbers[-1])
        if insert or xlsx_ranges.are_occupied(package, title, rows):
            xlsx_ranges.insert_rows(package, title, rows)
    changes = {_position(address): cell for address, cell in sorted(cells.items()) if cell != ""}
    _refuse_change_to_array_formula(sheet, title, changes)
    _unmerge(sheet, changes)
    _set_cells(sheet, changes, _plain_styles(package))
    filled_new_rows = {position.row for position in changes}.intersection(new_row_numbers)
    _unhide_rows(sheet, filled_new_rows)
    xlsx_ranges.grow_tables_and_filter(package, title, _visible_texts(changes))
    outdated = xlsx_formulas.dependent_formulas(package, title, changes)
    _refuse_outdating(set(map(_position, needed)), title, outdated)
    xlsx_formulas.request_recalculation(package, outdated)
    return package.to_bytes()


def _position(address: CellAddress) -> Position:
    """Return the position, counted from 1 as in the file, of an address counted from 0."""
    row, column = address
    return Position(row + 1, column + 1)


def _set_cells(
    sheet: Element, changes: Mapping[Position, Cell], plain_styles: Collection[str]
) -> None:
    """Write the cells into the sheet. Each keeps its style only if that is in `plain_styles`."""
    for position, cell in changes.items():
        _set_content(_cell_element(sheet, position), cell, plain_styles)


def _unhide_rows(sheet: Element, row_numbers: Collection[int]) -> None:
    """Show these rows, so that what was added to them can be seen."""
    for row in sheet.iterfind(f"{MAIN}sheetData/{MAIN}row"):
        if int(row.get("r")) in row_numbers:
            row.attrib.pop("hidden", None)


def _visible_texts(changes: Mapping[Position, Cell]) -> dict[Position, str]:
    """Return the text of each changed cell that is not blank."""
    return {position: text for position, cell in changes.items() if (text := text_of(cell))}


def _refuse_change_to_array_formula(
    sheet: Element, title: str, changed: Collection[Position]
) -> None:
    """Refuse to set a cell that is one of several which a single formula fills."""
    # An array formula's attribute `ref` is the area that it fills, such as B2:B9.
    for formula in sheet.iterfind(f".//{MAIN}f[@ref]"):
        reference = formula.get("ref")
        fills_several_cells = ":" in reference
        if fills_several_cells and any(Area.of(reference).holds(position) for position in changed):
            cause = f"the cells {reference} of the sheet '{title}' are one array formula."
            remedy = "Make the change in a spreadsheet program."
            raise InputError.of(Kind.UNSUPPORTED, cause, remedy)


def _refuse_outdating(
    needed: Collection[Position], title: str, outdated: Iterable[xlsx_formulas.Formula]
) -> None:
    """Refuse a change that would leave a cell which the caller must read without a value.

    `needed` are those cells, on the sheet `title`. `outdated` are the formulas that depend on the
    change, whose stored values will be removed.
    """
    for formula in outdated:
        if formula.title == title and formula.position in needed:
            raise InputError.of(
                Kind.UNSUPPORTED,
                f"cell {formula.position.reference} of the sheet '{title}' is calculated from what "
                f"would change (={formula.text}), and keycomp calculates no formulas.",
                "Give its new value too, or make the change in a spreadsheet program.",
            )


def _unmerge(sheet: Element, changed: Collection[Position]) -> None:
    """Undo each merge that would hide a changed cell, or give its new value to other rows.

    The other rows of the merge keep the value that they had, each in a cell of its own.
    """
    filled = [position for position, cell in cells_of(sheet) if len(cell) > 0]  # Has content.
    for area, merge in xlsx_ranges.merges(sheet):
        inside = [position for position in changed if area.holds(position)]
        is_one_row = area.top == area.bottom
        changes_only_shown_cell = inside == [area.first]
        if not inside or (is_one_row and changes_only_shown_cell):
            continue
        # A row with nothing of its own only made the merge taller, and so gets no copy.
        rows_with_other_cells = {
            position.row
            for position in filled
            if area.top < position.row <= area.bottom and not area.holds(position)
        }
        first_cell = _cell_element(sheet, area.first)
        for row in rows_with_other_cells:
            _copy_cell(first_cell, _cell_element(sheet, Position(row, area.left)))
        all_merges = merge.getparent()
        all_merges.remove(merge)
        all_merges.set("count", str(len(all_merges)))
        if len(all_merges) == 0:  # The schema allows no empty list of merges.
            sheet.remove(all_merges)


def _copy_cell(source: Element, target: Element) -> None:
    """Replace a cell by a copy of another, which keeps the target's reference `r`.

    Of a formula <f> that has a value <v>, only the value is copied.
    """
    copy = deepcopy(source)
    copy.set("r", target.get("r"))
    if copy.findtext(f"{MAIN}v"):
        etree.strip_elements(copy, f"{MAIN}f")
    target.getparent().replace(target, copy)


def _plain_styles(package: Package) -> set[str]:
    """Return the numbers of the styles that do not change what a cell means.

    Any other could make a number a percentage or a date, strike it through, or raise it.
    """
    plain = set()
    for part in package.related(WORKBOOK_PART, "styles").values():
        root = package.root(part)
        meaningful_fonts = {
            number
            for number, font in enumerate(root.iterfind(f"{MAIN}fonts/{MAIN}font"))
            if list(font.iter(f"{MAIN}strike", f"{MAIN}vertAlign"))
        }
        # The <xf> elements are the styles, to which cells refer by their position.
        for number, style in enumerate(root.iterfind(f"{MAIN}cellXfs/{MAIN}xf")):
            is_general = style.get("numFmtId", _GENERAL_FORMAT_ID) == _GENERAL_FORMAT_ID
            if is_general and int(style.get("fontId", 0)) not in meaningful_fonts:
                plain.add(str(number))
    return plain


def _cell_element(sheet: Element, position: Position) -> Element:
    """Return the cell at a position. It is added, and so is its row, if it is absent."""
    row = _find_or_insert(sheet.find(f"{MAIN}sheetData"), "row", str(position.row))
    row.attrib.pop("spans", None)  # An optional list of its columns, which would be outdated.
    return _find_or_insert(row, "c", position.reference)


def _find_or_insert(parent: Element, tag: str, reference: str) -> Element:
    """Return the <row> or the cell <c> with this reference, inserted in order if it is absent."""
    wanted = _ordinal(reference)
    index = 0
    # The search starts at the end, where most additions are made.
    for child in parent.iterchildren(MAIN + tag, reversed=True):
        ordinal = _ordinal(child.get("r"))
        if ordinal == wanted:
            return child
        if ordinal < wanted:
            index = parent.index(child) + 1
            break
    parent.insert(index, etree.Element(MAIN + tag, r=reference))
    return parent[index]


def _ordinal(reference: str) -> int:
    """Return the number of a row from its reference, '7', or of a cell's column from 'B7'."""
    if reference.isdigit():
        return int(reference)
    return int(column_index_from_string(reference.rstrip("0123456789")))


def _set_content(element: Element, cell: Cell, plain_styles: Collection[str]) -> None:
    """Make a cell's <c> element hold a number or a text, in place of all that it held.

    It keeps its style only if that is one of `plain_styles`. Another could change the meaning of
    the new content, for example by showing a number as a date.
    """
    reference = element.get("r")
    style = element.get("s")
    element.clear()
    element.set("r", reference)
    if style in plain_styles:
        element.set("s", style)
    if fits_number_cell(cell):  # A number with more digits than Excel keeps is written as text.
        etree.SubElement(element, f"{MAIN}v").text = str(cell)
        return
    text = cell.strip() if isinstance(cell, str) else text_of(cell)
    if text:
        # The text is stored in the cell itself, so the workbook's shared strings need no change.
        element.set("t", "inlineStr")
        inline_string = etree.SubElement(element, f"{MAIN}is")
        etree.SubElement(inline_string, f"{MAIN}t").text = _UNWRITABLE_CHARACTER.sub("", text)
