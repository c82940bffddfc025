"""Writing a record as one workbook, in the form that `workbook_reader` describes."""

import io
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from keycomp.formats.record.contents import Contents, Settings
from keycomp.formats.record.toml_text import literal
from keycomp.formats.record.workbook_reader import (
    LIST_KEYS,
    MAIN_PART,
    OPTIONAL_PARTS,
    SHEETS,
    columns_of,
)
from keycomp.formats.sheets.grid import Cell, Rows, text_of
from keycomp.formats.sheets.xlsx_writer import Book, new_book
from keycomp.formats.tables.layouts import RESULTS
from keycomp.formats.tables.named import find_header
from keycomp.model.record_keys import REPORT
from keycomp.quantities.dates import Date
from keycomp.specs.value_types import Shape

_MAIN_TITLE = SHEETS[MAIN_PART][0]
_HEADER_STYLE: dict[str, object] = {"bold": True, "bottom": 1}
_SETTING_STYLE: dict[str, object] = {"align": "left", "valign": "top", "text_wrap": True}
# The widths of columns, in characters.
_NARROWEST = 8
_WIDEST = 60
_MARGIN = 3


def workbook_bytes(contents: Contents, hints: Mapping[str, str]) -> bytes:
    """Return the xlsx file of a record.

    `hints` are pop-up notes for headers and keys, by sheet and name, such as 'labs.defunct'.
    """
    settings = contents.settings
    sheets = {_MAIN_TITLE: _main_rows(settings), **contents.tables}
    # The usual parts, such as the decisions, get a sheet even if empty, ready to be filled in.
    for part, titles in SHEETS.items():
        is_needed = part not in OPTIONAL_PARTS or part in settings.content
        if part != MAIN_PART and is_needed:
            sheets[titles[0]] = _entry_rows(part, settings)
    stream = io.BytesIO()
    with new_book(stream) as book:
        for title, rows in sheets.items():
            _write_sheet(book, title, rows, hints)
    return stream.getvalue()


def _write_sheet(book: Book, title: str, rows: Rows, hints: Mapping[str, str]) -> None:
    """Add a sheet whose header is bold and stays in view, and whose columns fit their cells.

    A header, or a key in the first column, gets a pop-up note if `hints` has one for 'title.name'.
    """
    page = book.file.add_worksheet(title)
    header = _header_index(rows)
    body_style = _SETTING_STYLE if title == _MAIN_TITLE else {}
    for i, row in enumerate(rows):
        style = _HEADER_STYLE | body_style if i == header else body_style
        for j, cell in enumerate(row):
            book.write(page, i, j, cell, **style)
            is_label = i == header or j == 0
            if is_label and (hint := hints.get(f"{title}.{text_of(cell)}")):
                page.write_comment(i, j, hint, {"x_scale": 2, "author": "keycomp"})
    for j, width in _column_widths(rows[header:]).items():
        page.set_column(j, j, width + _MARGIN)
    page.freeze_panes(header + 1, 0)


def _header_index(rows: Rows) -> int:
    """Return the index of the header. Only a table of results may have titles above it."""
    header = find_header(rows, RESULTS)
    return header.row_index if header.is_complete else 0


def _column_widths(rows: Rows) -> dict[int, int]:
    """Return the length of each column's longest cell, within the limits, by its index."""
    widths: dict[int, int] = {}
    for row in rows:
        for j, cell in enumerate(row):
            widths[j] = max(widths.get(j, _NARROWEST), min(_WIDEST, len(text_of(cell))))
    return widths


def setting_cell(key: str, value: Any) -> Cell:
    """Return the cell from which `workbook_reader` will read this value of this key."""
    if key in LIST_KEYS and isinstance(value, str) and value:  # A single item, written bare.
        value = [value]
    if isinstance(value, list):
        return _list_cell(key, value)
    if isinstance(value, dict):
        return literal(value)
    if isinstance(value, str | bool | Decimal):
        return value
    if isinstance(value, int):
        return Decimal(value)
    return Date.of(value)


def _list_cell(key: str, items: list[object]) -> str:
    """Return a list as plain text where that will be read back, and else in TOML's notation.

    Laboratories, for example, become "NPL; PTB". A list under [report] has a line for each item, or
    a blank line between the items if they are paragraphs.
    """
    texts = list(map(str, items))
    if key in LIST_KEYS:
        return "; ".join(texts) if all(map(_is_plain_item, texts)) else literal(items)
    if key in REPORT:
        separator = "\n\n" if REPORT[key].type.shape is Shape.PARAGRAPHS else "\n"
        return separator.join(texts)
    return literal(items)


def _is_plain_item(text: str) -> bool:
    """Return whether an item of a list is not empty, holds no separator, and is not like TOML."""
    return bool(text) and ";" not in text and ", " not in text and not text.startswith(("[", "{"))


def _main_rows(settings: Settings) -> Rows:
    """Return the sheet with a row for each key, and after these the comments that have no key."""
    rows: Rows = [["key", "value", "comment"]]
    written: set[tuple[str | int, ...]] = set()
    for path, value in _main_settings(settings):
        comment = settings.comments.get(path, "")
        rows.append([".".join(path), setting_cell(path[-1], value), comment])
        written.add(path)
    for comment_path, comment in settings.comments.items():
        # A path such as ("labs", "NPL") or ("decision", 0) is that of a row on its part's sheet.
        is_on_another_sheet = len(comment_path) == 2 and comment_path[0] in SHEETS
        if comment and comment_path not in written and not is_on_another_sheet:
            rows.append(["", "", comment])
    return rows


def _main_settings(settings: Settings) -> Iterator[tuple[tuple[str, ...], object]]:
    """Yield the path and the value of each setting that has no sheet of its own."""
    for key, value in settings.content.items():
        if key in SHEETS:
            continue
        if isinstance(value, dict):
            for name, item in value.items():
                yield (key, name), item
        else:
            yield (key,), value


def _entry_rows(part: str, settings: Settings) -> Rows:
    """Return the sheet with a row for each entry of a part, such as each decision."""
    entries: Any = settings.content.get(part, [])
    # Laboratories are kept by their acronyms, and all other entries in a list.
    by_label = entries if isinstance(entries, dict) else dict(enumerate(entries))
    header = columns_of(part)
    rows: Rows = [[*header]]
    for label, entry in by_label.items():
        # A laboratory's acronym fills the column "lab". Other entries have their own "lab", which
        # overrides this, or have no such column.
        values = {"lab": label, **entry, "comment": settings.comments.get((part, label), "")}
        rows.append([setting_cell(key, values.get(key, "")) for key in header])
    return rows
