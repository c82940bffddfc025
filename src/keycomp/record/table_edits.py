"""Adding or changing rows of a table, while leaving the rest of the user's file as it was.

Each function takes a file's bytes and returns the new bytes. A row's "position" counts the
table's data rows from 0, and its "number" counts all rows of the sheet from 1.
"""

import codecs
import csv
import io
import re
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from itertools import pairwise

from keycomp.errors import InputError
from keycomp.formats.encodings import Decoded, decode
from keycomp.formats.input_files import Reading
from keycomp.formats.sheets.delimited import csv_text
from keycomp.formats.sheets.grid import Cell, CellAddress, text_of
from keycomp.formats.sheets.workbooks import is_workbook
from keycomp.formats.tables.table import Table
from keycomp.messages import Advice, Command, Kind, Place
from keycomp.quantities.notation import Quantity

Row = Mapping[int, Cell]  # The cells to write, by the index of their column.

CLEAR = " "  # Write this to empty a cell. In a workbook, "" would leave the cell as it is.
CONVERT_TO_FOLDER = Advice("Make a folder of it with ", Command("convert"), ".")
ROW_BY_NUMBER = re.compile(r"row ([0-9]+)")  # How a reading option names a row, as in "row 7".
_LINE_END = re.compile(r"\r\n|\r|\n")


def not_editable(name: str) -> InputError:
    """Return the error for a file that keycomp can read but not change."""
    cause = "keycomp does not edit this kind of file."
    return InputError.of(Kind.UNSUPPORTED, cause, CONVERT_TO_FOLDER, at=Place(name))


def newline_of(text: str) -> str:
    """Return the line end that the text uses, judged by its first line."""
    line_end = _LINE_END.search(text)
    return line_end.group() if line_end else "\n"


def encode_like(text: str, like: Decoded, name: str) -> bytes:
    """Encode the text as the file `name` was encoded, with its byte order mark if it had one."""
    try:
        return like.bom + text.encode(like.encoding)
    except UnicodeEncodeError as error:
        letter = error.object[error.start]
        cause = f"it is saved as {like.encoding}, which has no {letter!r}."
        remedy = "Save it as UTF-8 first."
        raise InputError.of(Kind.UNSUPPORTED, cause, remedy, at=Place(name)) from None


def with_cells(data: bytes, name: str, title: str, cells: Mapping[CellAddress, Cell]) -> bytes:
    """Return the workbook with these cells set on the sheet `title`, which is added if absent."""
    _require_xlsx(data, name)
    from keycomp.formats.sheets import xlsx_patch

    return xlsx_patch.with_cells(data, title, cells)


def sheet_titles(data: bytes, name: str) -> list[str]:
    """Return the titles that a new sheet cannot have. They include those of charts."""
    _require_xlsx(data, name)
    from keycomp.formats.sheets.xlsx_package import Package

    return Package(data).titles


def with_new_rows(
    data: bytes, table: Table, rows: Sequence[Row], new_headers: Sequence[str]
) -> bytes:
    """Return the file with rows added after the table's last, and headers after its last column."""
    return _edited(data, table, changed_rows={}, new_rows=rows, new_headers=new_headers)


def with_changed_rows(
    data: bytes, table: Table, rows: Mapping[int, Row], new_headers: Sequence[str]
) -> bytes:
    """Return the file with cells set in the rows at these positions, and any headers added."""
    return _edited(data, table, changed_rows=rows, new_rows=[], new_headers=new_headers)


def without_rows(data: bytes, table: Table, positions: Collection[int]) -> bytes:
    """Return the file without the rows at these positions.

    In a workbook they are emptied instead, so that no formula of the user's loses its cells. So
    they are in a table of which an option names a row by its number.
    """
    options = table.reading.options
    has_numbered_rows = any(map(ROW_BY_NUMBER.fullmatch, (*options.skip_row, *options.leave_out)))
    emptied = {position: dict.fromkeys(range(table.width), CLEAR) for position in positions}
    data = with_changed_rows(data, table, emptied, new_headers=())
    if is_workbook(data) or has_numbered_rows or table.grid.separator is None:
        return data
    decoded = decode(data, table.grid.name, Reading(options))
    gone = {_index_in_sheet(table.numbers[position]) for position in positions}
    rows = _split_rows(decoded.text, table.grid.separator)
    kept = (text for index, text in enumerate(rows) if index not in gone)
    return encode_like("".join(kept), decoded, table.grid.name)


def _edited(
    data: bytes,
    table: Table,
    changed_rows: Mapping[int, Row],
    new_rows: Sequence[Row],
    new_headers: Sequence[str],
) -> bytes:
    """Return the edited workbook or text file. Refuse one whose layout could not be kept."""
    grid = table.grid
    if grid.adapted:  # It was rearranged to be read, so its rows are not those of the file.
        raise not_editable(grid.name)
    if is_workbook(data):
        return _edited_workbook(data, table, changed_rows, new_rows, new_headers)
    return _edited_text(data, table, changed_rows, new_rows, new_headers)


def _require_xlsx(data: bytes, name: str) -> None:
    """Refuse a workbook in any other format than .xlsx, which is a ZIP archive.

    An .ods file is a ZIP archive too, but has no part named xl/workbook.xml.
    """
    if not data.startswith(b"PK") or b"xl/workbook.xml" not in data:
        raise not_editable(name)


def _index_in_sheet(row_number: int) -> int:
    return row_number - 1


def _edited_workbook(
    data: bytes,
    table: Table,
    changed_rows: Mapping[int, Row],
    new_rows: Sequence[Row],
    new_headers: Sequence[str],
) -> bytes:
    """Return the workbook with the rows changed or added, and all its other parts kept."""
    grid = table.grid
    _require_xlsx(data, grid.name)
    from keycomp.formats.sheets import xlsx_patch

    first_new_index = _index_in_sheet(last_row_number(table)) + 1
    rows_by_index = {
        _index_in_sheet(table.numbers[position]): row for position, row in changed_rows.items()
    }
    rows_by_index.update(enumerate(new_rows, first_new_index))
    units = _units_in_formats(table)
    rows_by_index = {index: _with_units(row, units) for index, row in rows_by_index.items()}
    # The new headers go to the right of the table's last column.
    rows_by_index[table.header_index] = dict(enumerate(new_headers, table.width))
    cells = {(i, j): cell for i, row in rows_by_index.items() for j, cell in row.items()}
    new_row_indices = range(first_new_index, first_new_index + len(new_rows))
    cells_that_are_read = {
        (_index_in_sheet(number), column.index)
        for number in table.numbers
        for column in table.columns.values()
    }
    return xlsx_patch.with_cells(
        data,
        grid.title,
        cells,
        new_rows=new_row_indices,
        insert=first_new_index < len(grid.rows),  # Notes below the table move down.
        needed=cells_that_are_read,
        model_rows=[_index_in_sheet(number) for number in table.numbers],
    )


def _units_in_formats(table: Table) -> dict[int, tuple[str | None, str]]:
    """Return the unit of the header and that of the cells, where a format such as 0.0 % adds one.

    They are the same unit, or else a relative uncertainty is shown as a percentage.
    """
    found = {}
    for column in table.columns.values():
        shown = {cell.unit for cell in column.cells if isinstance(cell, Quantity)}
        is_fraction = column.name.endswith("_rel") and not column.unit
        unit = "%" if is_fraction else column.unit
        if unit and shown == {unit}:
            found[column.index] = (column.unit, unit)
    return found


def _with_units(row: Row, units: Mapping[int, tuple[str | None, str]]) -> Row:
    """Return the row with its numbers in the units that their formats show, so that these stay."""
    cells = dict(row)
    for index, (stated, shown) in units.items():
        figure = row.get(index)
        if isinstance(figure, Decimal):
            cells[index] = Quantity(figure if stated else figure.scaleb(2), unit=shown)
    return cells


def _edited_text(
    data: bytes,
    table: Table,
    changed_rows: Mapping[int, Row],
    new_rows: Sequence[Row],
    new_headers: Sequence[str],
) -> bytes:
    """Return the CSV file with the rows changed or added, and every other byte kept."""
    name = table.grid.name
    separator = table.grid.separator
    if separator is None or separator.strip(" ") == "":  # Spaces cannot mark an empty cell.
        raise not_editable(name)
    decoded = decode(data, name, Reading(table.reading.options))
    newline = newline_of(decoded.text)
    row_texts = _split_rows(decoded.text, separator)
    width = table.width + len(new_headers)

    def row_text(row: Row, old_cells: Sequence[Cell] = ()) -> str:
        """Return a CSV line of the table's full width: the old cells, with `row` set over them."""
        cells = [*old_cells, *[""] * (width - len(old_cells))]
        for index, cell in row.items():
            cells[index] = "" if cell == CLEAR else with_decimal_mark(cell, table.decimal_mark)
        return csv_text([cells], separator, newline)

    if new_headers:
        # Empty cells fill a header that is shorter than the rows. One more makes the appended
        # text start with a separator.
        padding = [""] * (table.width - len(table.header) + 1)
        ending = csv_text([[*padding, *new_headers]], separator, newline)
        row_texts[table.header_index] = row_texts[table.header_index].rstrip("\r\n") + ending
    for position, row in changed_rows.items():
        row_texts[_index_in_sheet(table.numbers[position])] = row_text(row, table.raw_row(position))
    if new_rows:
        last = _index_in_sheet(last_row_number(table))
        if not row_texts[last].endswith(("\r", "\n")):
            row_texts[last] += newline
        row_texts[last] += "".join(map(row_text, new_rows))

    text = "".join(row_texts)
    ceases_to_be_ascii = data.isascii() and not text.isascii()
    if decoded.encoding == "utf-8" and ceases_to_be_ascii:
        decoded = decoded._replace(bom=codecs.BOM_UTF8)  # Excel needs it to see UTF-8.
    return encode_like(text, decoded, name)


def _split_rows(text: str, separator: str) -> list[str]:
    """Split CSV text into the exact text of each row, so that unchanged rows can be written back.

    Splitting at line ends would not do, since a quoted cell can span several lines.
    """
    lines = list(io.StringIO(text, newline=""))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    # After each row, `line_num` is the number of lines that have been read so far.
    boundaries = [0, *(reader.line_num for _ in reader)]
    return ["".join(lines[start:end]) for start, end in pairwise(boundaries)]


def with_decimal_mark(cell: Cell, mark: str) -> Cell:
    """Return a number as text with this decimal mark, and any other cell as it is."""
    return text_of(cell).replace(".", mark) if isinstance(cell, Decimal | Quantity) else cell


def last_row_number(table: Table) -> int:
    """Return the number of the row after which new rows go.

    They go below any row that a reading option skips by its number, so that it keeps that number.
    """
    # Row numbers in options refer to the main table of results alone.
    skipped = table.reading.options.skip_row if table.is_main else ()
    matches = (ROW_BY_NUMBER.fullmatch(key) for key in skipped)
    skipped_numbers = [int(match.group(1)) for match in matches if match]
    last = table.numbers[-1] if table.numbers else table.header_index + 1
    last_in_use = max([last, *skipped_numbers])
    return min(last_in_use, len(table.grid.rows))  # An option may name a row beyond the end.
