"""A record's contents, apart from how they are stored: settings, comments, and tables of cells."""

from __future__ import annotations

import io
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from keycomp.formats.folder import PUBLISHED_FILE, SETTINGS_FILE
from keycomp.formats.settings import KEYS
from keycomp.formats.sheets.delimited import csv_bytes
from keycomp.formats.sheets.grid import Cell, text_of
from keycomp.formats.sheets.xlsx_writer import Book, new_book
from keycomp.formats.tables.layouts import RESULTS
from keycomp.formats.workbook import LIST_KEYS, SHEETS, Settings, columns_of
from keycomp.quantities.dates import Date
from keycomp.record.toml_text import literal, to_toml

Rows = list[list[Cell]]


@dataclass
class Contents:
    """`tables` are keyed by title, and the settings refer to them by title."""

    settings: Settings
    tables: dict[str, Rows]
    left_behind: list[str] = field(default_factory=list)


def table_references(
    content: dict[str, Any], *, nuclear: bool = False
) -> Iterator[tuple[dict[str, Any], str]]:
    """Each place in the settings that names a table."""
    places = [(content, key) for key in ("submissions", "budgets", "published")]
    places += [(content.get("sir", {}), key) for key in ("decay_data", "references")] * nuclear
    places += [(link, "results") for link in content.get("link", [])]
    return ((owner, key) for owner, key in places if key in owner)


def folder_files(contents: Contents) -> dict[str, bytes]:
    content: dict[str, Any] = dict(contents.settings.content)
    if "link" in content:
        content["link"] = [dict(link) for link in content["link"]]
    if "sir" in content:
        content["sir"] = dict(content["sir"])
    for owner, key in table_references(content, nuclear=True):
        owner[key] += ".csv"
    if content.get("published") == PUBLISHED_FILE:  # It is found by its name.
        del content["published"]
    files = {f"{title}.csv": csv_bytes(_squared(rows)) for title, rows in contents.tables.items()}
    return files | {SETTINGS_FILE: to_toml(Settings(content, contents.settings.comments)).encode()}


def _squared(rows: Rows) -> Rows:
    width = max(map(len, rows), default=0)
    return [row + [""] * (width - len(row)) if row else row for row in rows]


def workbook_bytes(contents: Contents, hints: Mapping[str, str]) -> bytes:
    """`hints` are pop-up notes on the headers and keys, by sheet and name: 'labs.defunct'."""
    sheets = {SHEETS[""][0]: _settings_rows(contents.settings), **contents.tables}
    sheets |= {
        titles[0]: _entry_rows(part, contents.settings) for part, titles in SHEETS.items() if part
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
    elif isinstance(value, list) and key in KEYS["report"].split():
        return ("\n" if key in ("authors", "references") else "\n\n").join(map(str, value))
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
