"""Reading OpenDocument spreadsheets. The libraries that do so drop error cells or percentages."""

import re
from collections.abc import Iterator
from datetime import datetime

from keycomp.formats.limits import MAX_COLUMNS, MAX_ROWS
from keycomp.formats.sheets.grid import CellAddress, Grid, error_cell, uncalculated
from keycomp.formats.sheets.ods_styles import TABLE, Styles
from keycomp.formats.sheets.rich_text import PLAIN_FONT, Font, Run
from keycomp.formats.sheets.stored import (
    GridBuilder,
    StyledCell,
    date_cell,
    styled_number,
    styled_text,
)
from keycomp.formats.xml import Element, parse_xml

_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_DEFAULT_STYLE = f"{TABLE}default-cell-style-name"
_WHITE_SPACE_TAGS = (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break")

_ERROR_STARTS = ("#", "Err:")
_CODES_THAT_SAY_NOTHING = ("", "0", "@")
_SHOWN_DECIMALS = re.compile(r"-?[0-9]+[.,](?P<decimals>[0-9]+)\s*%?")


def read_ods(content: bytes, shared_styles: bytes | None, name: str) -> list[Grid]:
    """Return the sheets of an ods file, given its members content.xml and styles.xml."""
    root = parse_xml(content, name)
    styles = Styles([parse_xml(shared_styles, name), root] if shared_styles else [root])
    builder = GridBuilder(name, _epoch(root))
    for table in root.iter(f"{TABLE}table"):
        _SheetReader(table, styles, builder).read()
    return builder.finish()


def _epoch(root: Element) -> int:
    """Return the year from which the file counts its days: 1904 if it says so, or else 1900."""
    null_date = root.find(f".//{TABLE}null-date")
    if null_date is not None and "1904" in null_date.get(f"{TABLE}date-value", ""):
        return 1904
    return 1900


class _SheetReader:
    """Reads one sheet into the builder's next grid."""

    def __init__(self, table: Element, styles: Styles, builder: GridBuilder) -> None:
        self._table = table
        self._styles = styles
        self._builder = builder
        self._column_styles: dict[int, str] = {}
        hidden = styles.is_hidden(table.get(f"{TABLE}style-name", ""))
        self._looks = builder.start_sheet(table.get(f"{TABLE}name", ""), hidden=hidden).looks

    def read(self) -> None:
        """Read the columns' styles, and then the rows. One element may stand for many of either."""
        for columns, element in _with_columns(self._table.iter(f"{TABLE}table-column")):
            self._column_styles |= dict.fromkeys(columns, element.get(_DEFAULT_STYLE, ""))
            if _is_hidden(element):
                self._looks.hidden_columns.update(columns)
        top = 0
        for row in self._table.iter(f"{TABLE}table-row"):
            repeats = _count(row, "rows-repeated")
            self._read_row(row, range(top, top + repeats))
            top += repeats

    def _read_row(self, row: Element, row_indexes: range) -> None:
        """Put a row's cells into each of the rows that it stands for."""
        cells = self._filled_cells(row, row_indexes.start)
        if not cells:  # A sheet ends with one empty row that is repeated a million times.
            return
        # A row that is repeated far too often should get the message "too many rows", from `put`,
        # and not "too many cells" here. So the count is capped, well above the limit on rows.
        row_count = min(row_indexes.stop - row_indexes.start, 2 * MAX_ROWS)
        width = max(cells) + 1
        self._builder.require_room_for(row_count * width)
        for row_index in row_indexes:
            for column, styled in cells.items():
                self._builder.put(row_index, column, styled)
        if _is_hidden(row):
            self._looks.hidden_rows.update(row_indexes)

    def _filled_cells(self, row: Element, row_index: int) -> dict[int, StyledCell]:
        """Return a row's filled cells by their column, and record its merges and notes."""
        cells = {}
        elements = row.iterchildren(f"{TABLE}table-cell", f"{TABLE}covered-table-cell")
        for columns, element in _with_columns(elements):
            self._record_merge_and_note(element, (row_index, columns.start))
            if not _has_content(element):
                continue
            # A cell's style is its own, or else its row's default, or else its column's.
            stated_style = element.get(f"{TABLE}style-name") or row.get(_DEFAULT_STYLE)
            by_style: dict[str, StyledCell] = {}  # A repeated cell is read once for each style.
            for column in columns:
                style = stated_style or self._column_styles.get(column, "")
                if style not in by_style:
                    styled = _read_cell(element, style, self._styles)
                    by_style[style] = styled._replace(emphasis=self._styles.emphasis(style))
                if by_style[style].cell != "":
                    cells[column] = by_style[style]
        return cells

    def _record_merge_and_note(self, cell: Element, address: CellAddress) -> None:
        """Record the merge that starts at a cell, and the cell's pop-up note."""
        top, left = address
        height = _count(cell, "rows-spanned")
        width = _count(cell, "columns-spanned")
        if height > 1 or width > 1:
            last = (top + height - 1, left + width - 1)
            self._looks.merged.append((address, last))
        for note in cell.iterchildren(f"{_OFFICE}annotation"):
            runs = _paragraph_runs(note, PLAIN_FONT, self._styles)
            self._looks.notes[address] = "".join(run.text for run in runs)


def _is_hidden(row_or_column: Element) -> bool:
    return row_or_column.get(f"{TABLE}visibility", "visible") in ("collapse", "filter")


def _has_content(cell: Element) -> bool:
    return bool(len(cell) or cell.get(f"{_OFFICE}value-type") or cell.get(f"{TABLE}formula"))


def _count(element: Element, what: str) -> int:
    """Return a count such as number-rows-repeated, which is 1 unless it is stated."""
    return max(1, int(element.get(f"{TABLE}number-{what}", 1)))


def _with_columns(elements: Iterator[Element]) -> Iterator[tuple[range, Element]]:
    """Yield each element with the columns over which it is repeated, up to MAX_COLUMNS."""
    start = 0
    for element in elements:
        end = min(start + _count(element, "columns-repeated"), MAX_COLUMNS)
        if end > start:
            yield range(start, end), element
        start = end


def _paragraph_runs(parent: Element, font: Font, styles: Styles) -> list[Run]:
    """Return the text of a cell or a note, with a line break between its paragraphs."""
    runs = []
    for index, paragraph in enumerate(parent.iterchildren(f"{_TEXT}p")):
        if index > 0:
            runs.append(Run("\n"))
        runs += _runs(paragraph, font, styles)
    return runs


def _runs(element: Element, font: Font, styles: Styles) -> Iterator[Run]:
    """Yield the text of a paragraph or of a span inside it, in pieces of one font each.

    `font` is that of the surrounding text, which the element's own style may change.
    """
    if style := element.get(f"{_TEXT}style-name"):
        font = styles.font(style, font)
    if element.tag in _WHITE_SPACE_TAGS:  # Spaces, a tab or a line break.
        yield Run(" ", font.is_superscript)
    elif element.text:
        yield font.run(element.text)
    for child in element:
        yield from _runs(child, font, styles)
        if child.tail:  # The text after the child, which is in this element's font again.
            yield font.run(child.tail)


def _read_cell(cell: Element, style: str, styles: Styles) -> StyledCell:
    """Return the cell that an element holds, when it has the style of this name."""
    value_type = cell.get(f"{_OFFICE}value-type")
    formula = cell.get(f"{TABLE}formula")
    font = styles.font(style)
    runs = _paragraph_runs(cell, font, styles)
    shown = "".join(run.text for run in runs)
    is_marked_as_error = cell.get(f"{_CALC}value-type") == "error"  # LibreOffice's extension.
    formula_shows_error = formula and shown.startswith(_ERROR_STARTS)
    if is_marked_as_error or formula_shows_error:
        return StyledCell(error_cell(shown), font.is_struck)
    has_paragraph = cell.find(f"{_TEXT}p") is not None
    has_stored_value = value_type is not None or has_paragraph
    if formula and not has_stored_value:
        # The prefix only names the formula's language, OpenFormula.
        return StyledCell(uncalculated(formula.removeprefix("of:")))
    if value_type in ("float", "currency", "percentage"):
        code = styles.format_code(style)
        is_percentage = value_type == "percentage"
        # If the style does not give the number's format, it is worked out from the shown text.
        if code in _CODES_THAT_SAY_NOTHING or (is_percentage and "%" not in code):
            code = _code_that_shows(shown, is_percentage=is_percentage)
        return styled_number(float(cell.get(f"{_OFFICE}value")), code, font)
    if value_type == "date":
        when = datetime.fromisoformat(cell.get(f"{_OFFICE}date-value"))
        shows_time = ":" in shown
        return StyledCell(date_cell(when, timed=shows_time), font.is_struck)
    if value_type == "boolean":
        return StyledCell(cell.get(f"{_OFFICE}boolean-value") == "true", font.is_struck)
    return styled_text(runs)


def _code_that_shows(shown: str, *, is_percentage: bool) -> str:
    """Work out a number's format from the text that is shown, where its style gives none.

    The text '1.50' gives the code '0.00', so that the trailing zero is kept.
    """
    match = _SHOWN_DECIMALS.fullmatch(shown)
    digits = "0." + "0" * len(match["decimals"]) if match else "0"
    if is_percentage:
        return digits + "%"
    if shown.endswith("%"):
        return digits + '"%"'  # The sign is only text: the number is stored as it is shown.
    return digits
