"""Adding or changing rows of a file, leaving every other byte of the user's text as it was."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from itertools import pairwise

from keycomp.errors import InputError
from keycomp.formats.encodings import Decoded, decode
from keycomp.formats.input_files import Reading
from keycomp.formats.sheets.delimited import csv_text
from keycomp.formats.sheets.grid import Cell, text_of
from keycomp.formats.sheets.workbooks import is_workbook
from keycomp.formats.tables.table import Table
from keycomp.messages import Kind, Place
from keycomp.quantities.notation import Quantity

Row = Mapping[int, Cell]


def not_editable(name: str) -> InputError:
    message = "keycomp does not edit this kind of file. Make a folder of it with keycomp convert."
    return InputError.of(Kind.TODO, message, at=Place(name))


def newline_of(text: str) -> str:
    found = re.search(r"\r\n|\r|\n", text)
    return found[0] if found else "\n"


def encoded(text: str, like: Decoded, name: str) -> bytes:
    try:
        return like.bom + text.encode(like.encoding)
    except UnicodeEncodeError as error:
        letter = error.object[error.start]
        message = (
            f"it is saved as {like.encoding}, which has no {letter!r}. Save it as UTF-8 first."
        )
        raise InputError.of(Kind.TODO, message, at=Place(name)) from None


def with_rows(data: bytes, table: Table, rows: list[Row], added: list[str]) -> bytes:
    """The file with rows after the table's last, and with any `added` headers."""
    return _edited(data, table, {}, rows, added)


def with_changed_rows(
    data: bytes, table: Table, rows: Mapping[int, Row], added: list[str]
) -> bytes:
    """The same with cells set in the rows at these positions. A space empties a cell."""
    return _edited(data, table, rows, [], added)


def _edited(
    data: bytes, table: Table, changed: Mapping[int, Row], rows: list[Row], added: list[str]
) -> bytes:
    grid, end = table.grid, _end(table)
    if is_workbook(data) and not grid.adapted:
        placed = {table.numbers[at] - 1: row for at, row in changed.items()}
        placed |= dict(enumerate(rows, end))
        placed[table.header_index] = dict(enumerate(added, table.width))
        cells = {(i, j): cell for i, row in placed.items() for j, cell in row.items()}
        needed = {(n - 1, c.index) for n in table.numbers for c in table.columns.values()}
        return _patcher(data, grid.name)(
            data,
            grid.title,
            cells,
            range(end, end + len(rows)),
            insert=end < len(grid.rows),  # Notes below the table move down.
            needed=needed,
        )
    if grid.separator is None or grid.separator.strip(" ") == "" or grid.adapted:
        raise not_editable(grid.name)
    decoded = decode(data, grid.name, Reading(table.reading.options))
    lines, newline = list(io.StringIO(decoded.text, newline="")), newline_of(decoded.text)
    reader = csv.reader(lines, delimiter=grid.separator, skipinitialspace=True)
    ends = [0, *(reader.line_num for _ in reader)]  # A quoted cell can span lines.
    records = ["".join(lines[start:end]) for start, end in pairwise(ends)]

    def written(row: Row, old: Sequence[Cell] = ()) -> str:
        cells = [*old, *[""] * (table.width + len(added) - len(old))]
        for j, cell in row.items():
            cells[j] = "" if cell == " " else _local(cell, table.decimal_mark)
        return csv_text([cells], grid.separator or ",", newline)

    if added:
        padding = [""] * (table.width - len(table.header) + 1)
        more = csv_text([[*padding, *added]], grid.separator, newline)
        records[table.header_index] = records[table.header_index].rstrip("\r\n") + more
    for at, row in changed.items():
        records[table.numbers[at] - 1] = written(row, table.raw_row(at))
    last = end - 1
    if rows and not records[last].endswith(("\r", "\n")):
        records[last] += newline
    records[last] += "".join(map(written, rows))
    text = "".join(records)
    if decoded.encoding == "utf-8" and data.isascii() and not text.isascii():
        decoded = decoded._replace(bom=codecs.BOM_UTF8)  # Or Excel would take it for a code page.
    return encoded(text, decoded, grid.name)


def _end(table: Table) -> int:
    """The number of the row that new ones follow. No row that an option names by number moves."""
    keys = table.reading.options.skip_row if table.is_main else ()
    named = [int(key[4:]) for key in keys if re.fullmatch("row [0-9]+", key)]
    if table.numbers:
        last = table.numbers[-1]
    else:  # A row of units may stand below the header.
        below = enumerate(table.grid.rows[table.header_index :], table.header_index + 1)
        last = max(n for n, row in below if any(map(text_of, row)) and n not in table.around)
    return min(max([last, *named]), len(table.grid.rows))


def _local(cell: Cell, mark: str) -> Cell:
    return text_of(cell).replace(".", mark) if isinstance(cell, Decimal | Quantity) else cell


def with_cells(data: bytes, name: str, title: str, cells: Mapping[tuple[int, int], Cell]) -> bytes:
    return _patcher(data, name)(data, title, cells)


def _patcher(data: bytes, name: str) -> Callable[..., bytes]:
    if not data.startswith(b"PK") or b"xl/workbook.xml" not in data:
        raise not_editable(name)
    from keycomp.formats.sheets import xlsx_patch

    return xlsx_patch.with_cells
