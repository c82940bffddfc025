"""Adding rows to a file, leaving every other byte of the user's text as it was."""

import csv
import io
import re
from collections.abc import Mapping
from decimal import Decimal

from keycomp.errors import Fault, InputError
from keycomp.formats.encodings import Decoded, decode
from keycomp.formats.input_files import Reading
from keycomp.formats.sheets.delimited import csv_text
from keycomp.formats.sheets.grid import Cell, text_of
from keycomp.formats.sheets.workbooks import is_workbook
from keycomp.formats.tables.table import Table
from keycomp.quantities.notation import Quantity

Row = Mapping[int, Cell]


def not_editable(name: str) -> InputError:
    message = "keycomp does not edit this kind of file. Make a folder of it with keycomp convert."
    return InputError(Fault(message, name))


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
        raise InputError(Fault(message, name)) from None


def with_rows(data: bytes, table: Table, rows: list[Row], added: list[str]) -> bytes:
    """The file with rows after the table's last, and with any `added` headers."""
    grid = table.grid
    if is_workbook(data) and not grid.adapted:
        headers = {(table.header_index, table.width + i): name for i, name in enumerate(added)}
        new = {
            (len(grid.rows) + i, j): cell for i, row in enumerate(rows) for j, cell in row.items()
        }
        return with_cells(data, grid.name, grid.title, {**headers, **new})
    if grid.separator is None or grid.separator.strip(" ") == "" or grid.adapted:
        raise not_editable(grid.name)
    decoded = decode(data, grid.name, Reading(table.reading.options))
    lines, newline = list(io.StringIO(decoded.text, newline="")), newline_of(decoded.text)
    reader = csv.reader(lines, delimiter=grid.separator, skipinitialspace=True)
    ends = [reader.line_num for _ in reader]  # A quoted cell can span lines.
    if added:
        at = ends[table.header_index] - 1
        padding = [""] * (table.width - len(table.header) + 1)
        lines[at] = lines[at].rstrip("\r\n") + csv_text(
            [[*padding, *added]], grid.separator, newline
        )
    last = ends[table.numbers[-1] - 1 if table.numbers else table.header_index]
    if not lines[last - 1].endswith(("\r", "\n")):
        lines[last - 1] += newline
    cells = [
        [_local(row.get(j, ""), table.decimal_mark) for j in range(table.width + len(added))]
        for row in rows
    ]
    lines.insert(last, csv_text(cells, grid.separator, newline))
    return encoded("".join(lines), decoded, grid.name)


def _local(cell: Cell, mark: str) -> Cell:
    return text_of(cell).replace(".", mark) if isinstance(cell, Decimal | Quantity) else cell


def with_cells(data: bytes, name: str, title: str, cells: Mapping[tuple[int, int], Cell]) -> bytes:
    if not data.startswith(b"PK") or b"xl/workbook.xml" not in data:
        raise not_editable(name)
    from keycomp.formats.sheets import xlsx_patch

    return xlsx_patch.with_cells(data, title, cells)
