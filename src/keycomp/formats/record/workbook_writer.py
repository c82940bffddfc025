"""Writing a record as one workbook."""

import io
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from keycomp.formats.record.contents import Contents, Settings
from keycomp.formats.record.toml_text import literal
from keycomp.formats.record.workbook_reader import LIST_KEYS, OPTIONAL_PARTS, SHEETS, columns_of
from keycomp.formats.sheets.grid import Cell, Rows, text_of
from keycomp.formats.sheets.xlsx_writer import Book, new_book
from keycomp.formats.tables.layouts import RESULTS
from keycomp.model.record_keys import RECORD_TABLES, REPORT_PLACES
from keycomp.quantities.dates import Date


def workbook_bytes(contents: Contents, hints: Mapping[str, str]) -> bytes:
    """`hints` are pop-up notes on the headers and keys, by sheet and name: 'labs.defunct'."""
    sheets = {SHEETS[""][0]: _settings_rows(contents.settings), **contents.tables}
    sheets |= {
        titles[0]: _entry_rows(part, contents.settings)
        for part, titles in SHEETS.items()
        if part and (part not in OPTIONAL_PARTS or part in contents.settings.content)
    }
    stream = io.BytesIO()
    with new_book(stream) as book:
        for title, rows in sheets.items():
            _sheet(book, title, rows, hints)
    return stream.getvalue()


def _sheet(book: Book, title: str, rows: Rows, hints: Mapping[str, str]) -> None:
    page = book.file.add_worksheet(title)
    header, columns = RESULTS.find_header(rows)
    header = 0 if RESULTS.missing(columns) else header
    widths: dict[int, int] = {}
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            style: dict[str, object] = {"bold": True, "bottom": 1} if i == header else {}
            if title == SHEETS[""][0]:
                style |= {"align": "left", "valign": "top", "text_wrap": True}
            book.write(page, i, j, cell, **style)
            if i >= header:
                widths[j] = max(widths.get(j, 8), min(60, len(text_of(cell))))
            if (i == header or j == 0) and (hint := hints.get(f"{title}.{text_of(cell)}")):
                page.write_comment(i, j, hint, {"x_scale": 2, "author": "keycomp"})
    for j, width in widths.items():
        page.set_column(j, j, width + 3)
    page.freeze_panes(header + 1, 0)


def setting_cell(key: str, value: object) -> Cell:
    if isinstance(value, list) and key in LIST_KEYS:
        items = list(map(str, value))
        if not any(";" in item or ", " in item or item[:1] in "[{" for item in items):
            return "; ".join(items)
    elif isinstance(value, list) and key in RECORD_TABLES["report"].names:
        return ("\n" if key not in REPORT_PLACES else "\n\n").join(map(str, value))
    if isinstance(value, str | bool | Decimal):
        one_item = key in LIST_KEYS and isinstance(value, str) and value
        return setting_cell(key, [value]) if one_item else value
    if isinstance(value, int):
        return Decimal(value)
    return literal(value) if isinstance(value, list | dict) else Date.of(value)  # type: ignore[arg-type]


def _settings_rows(settings: Settings) -> Rows:
    rows: Rows = [["key", "value", "comment"]]
    for key, value in settings.content.items():
        if key in SHEETS:
            continue
        entries: dict[tuple[str, ...], object] = (
            {(key, k): v for k, v in value.items()} if isinstance(value, dict) else {(key,): value}
        )
        for path, item in entries.items():
            rows.append(
                [".".join(path), setting_cell(path[-1], item), settings.comments.get(path, "")]
            )
    written = {path for row in rows for path in [(row[0],), tuple(str(row[0]).split("."))]}
    # Comments that stand at no entry, such as those at the end of the file.
    loose = [
        text
        for path, text in settings.comments.items()
        if text and path not in written and not (len(path) == 2 and path[0] in SHEETS)
    ]
    return rows + [["", "", text] for text in loose]


def _entry_rows(part: str, settings: Settings) -> Rows:
    entries: Any = settings.content.get(part, [])
    header = columns_of(part)
    rows: Rows = [list(header)]
    for label, entry in entries.items() if isinstance(entries, dict) else enumerate(entries):
        cells = {"lab": label, **entry, "comment": settings.comments.get((part, label), "")}
        rows.append([setting_cell(key, cells.get(key, "")) for key in header])
    return rows
