"""Setting cells in an xlsx file. The libraries would drop its charts and its formulas' values."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from copy import deepcopy

from lxml import etree
from openpyxl.utils import column_index_from_string

from keycomp.errors import InputError
from keycomp.formats.sheets import xlsx_formulas, xlsx_ranges
from keycomp.formats.sheets.grid import Cell, CellAddress, text_of
from keycomp.formats.sheets.xlsx_contents import Content, content_of
from keycomp.formats.sheets.xlsx_package import MAIN, Package, cells_of
from keycomp.formats.sheets.xlsx_references import Area, Position
from keycomp.formats.sheets.xlsx_styles import Styles
from keycomp.formats.xml import Element
from keycomp.messages import Kind
from keycomp.quantities.dates import Date

_USUAL_WIDTH = 8.43  # Of a column, in characters.
_MARGIN = 2


def with_cells(
    data: bytes,
    title: str,
    cells: Mapping[CellAddress, Cell],
    new_rows: range = range(0),
    *,
    insert: bool = False,
    needed: Collection[CellAddress] = (),
    model_rows: Collection[int] = (),
) -> bytes:
    """Return the workbook with cells set by row and column, from 0, on the sheet `title`.

    An absent sheet is added. A cell that is given as "" is left as it is.

    `new_rows` are the rows that the caller is adding. What lies there is moved down if `insert`
    asks, or if it is a merge or a table's totals.

    `needed` are the cells that the caller will read afterwards. keycomp calculates no formulas, so
    the change is refused if one of them is a formula that depends on it.

    A cell keeps its style. One that is new takes the style that is usual in its column among the
    `model_rows`, which are the table's other rows.
    """
    package = Package(data)
    is_new_sheet = title not in package.sheet_parts
    if is_new_sheet:
        package.add_sheet(title)
    sheet = package.sheet(title)
    for dimension in sheet.findall(f"{MAIN}dimension"):  # It is optional, and would be outdated.
        sheet.remove(dimension)
    xlsx_formulas.expand_shared_formulas(package)
    new_row_numbers = [index + 1 for index in new_rows]  # From here on, rows count from 1.
    first_moved_row = None
    if new_row_numbers:
        rows = xlsx_ranges.NewRows(first=new_row_numbers[0], last=new_row_numbers[-1])
        if insert or xlsx_ranges.are_occupied(package, title, rows):
            xlsx_ranges.insert_rows(package, title, rows)
            first_moved_row = rows.first
    changes = {_position(address): cell for address, cell in sorted(cells.items()) if cell != ""}
    _refuse_change_to_array_formula(sheet, title, changes)
    _unmerge(sheet, changes)
    _set_cells(package, sheet, changes, {index + 1 for index in model_rows})
    filled_new_rows = {position.row for position in changes}.intersection(new_row_numbers)
    _unhide_rows(sheet, filled_new_rows)
    xlsx_ranges.grow_tables_and_filter(package, title, _visible_texts(changes))
    readable = [] if is_new_sheet else list(changes)  # No formula can yet read a new sheet.
    outdated = xlsx_formulas.dependent_formulas(package, title, readable, first_moved_row)
    _refuse_outdating(set(map(_position, needed)), title, outdated)
    xlsx_formulas.request_recalculation(package, outdated)
    return package.to_bytes()


def _position(address: CellAddress) -> Position:
    """Return the position, counted from 1 as in the file, of an address counted from 0."""
    row, column = address
    return Position(row + 1, column + 1)


def _set_cells(
    package: Package, sheet: Element, changes: Mapping[Position, Cell], model_rows: Collection[int]
) -> None:
    """Write the cells into the sheet, each in its own style or else in that of its column."""
    styles = Styles(package)
    epoch = package.epoch
    usual_styles = _usual_styles(sheet, model_rows)
    for position, cell in changes.items():
        element = _cell_element(sheet, position)
        if "s" in element.attrib or len(element) > 0:
            style = int(element.get("s", 0))
        elif position.column in usual_styles:
            style = usual_styles[position.column]
        else:
            column = _column_element(sheet, position.column)
            style = 0 if column is None else int(column.get("style", 0))
        content = content_of(cell, styles.format_of(style), epoch)
        _set_content(element, content, styles.derived(style, content.format_code))
        if content.is_number:  # One that is too wide for its column would be shown as ####.
            shown = content.format_code if isinstance(cell, Date) else text_of(cell)
            _widen(sheet, position.column, len(shown))


def _usual_styles(sheet: Element, rows: Collection[int]) -> dict[int, int]:
    """Return the style that most of these rows have in each column.

    The last row's would not do, since its colour or its bold type may single it out.
    """
    counts: dict[int, Counter[int]] = {}
    for position, cell in cells_of(sheet):
        if position.row in rows:
            counts.setdefault(position.column, Counter())[int(cell.get("s", 0))] += 1
    usual = {}
    for column, styles in counts.items():
        styles[0] += len(rows) - styles.total()  # The rows that have no cell there.
        usual[column] = styles.most_common(1)[0][0]
    return usual


def _column_element(sheet: Element, column: int) -> Element | None:
    """Return the <col> that gives this column, and perhaps its neighbours, a width or a style."""
    for element in sheet.iterfind(f"{MAIN}cols/{MAIN}col"):
        if int(element.get("min")) <= column <= int(element.get("max")):
            return element
    return None


def _widen(sheet: Element, column: int, characters: int) -> None:
    """Make a column wide enough for so many characters, unless it is hidden."""
    element = _column_element(sheet, column)
    width = _USUAL_WIDTH if element is None else float(element.get("width", _USUAL_WIDTH))
    if not 0 < width < characters:
        return
    if element is None:
        if sheet.find(f"{MAIN}cols") is None:
            sheet.find(f"{MAIN}sheetData").addprevious(etree.Element(f"{MAIN}cols"))
        columns = sheet.find(f"{MAIN}cols")
        element = etree.Element(f"{MAIN}col", min=str(column), max=str(column))
        columns.insert(sum(int(other.get("min")) < column for other in columns), element)
    element.set("width", str(characters + _MARGIN))
    element.set("customWidth", "1")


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
        if formula.title != title:
            continue
        area = formula.area
        is_array = area.height > 1 or area.width > 1
        filled = filter(area.holds, needed) if is_array else [formula.position]
        if position := min((cell for cell in filled if cell in needed), default=None):
            raise InputError.of(
                Kind.UNSUPPORTED,
                f"cell {position.reference} of the sheet '{title}' is calculated from what "
                f"may change (={formula.text}), and keycomp calculates no formulas.",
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


def _set_content(element: Element, content: Content, style: int) -> None:
    """Make a cell's <c> element hold a number or a text, in place of all that it held."""
    reference = element.get("r")
    element.clear()
    element.set("r", reference)
    if style:
        element.set("s", str(style))
    if content.is_number:
        etree.SubElement(element, f"{MAIN}v").text = content.text
    elif content.text:
        # The text is stored in the cell itself, so the workbook's shared strings need no change.
        element.set("t", "inlineStr")
        inline_string = etree.SubElement(element, f"{MAIN}is")
        etree.SubElement(inline_string, f"{MAIN}t").text = content.text
