"""Changing a record's settings in place, in its TOML file or on its workbook's sheets."""

import re
from collections.abc import Mapping
from typing import Any

from keycomp.errors import InputError
from keycomp.formats import registry
from keycomp.formats.encodings import decode
from keycomp.formats.input_files import Reading, Source
from keycomp.formats.record.toml_text import assignment, literal, parse_toml
from keycomp.formats.record.workbook_reader import (
    SHEETS,
    columns_of,
    layout_of,
    read_settings,
    sheet_for,
    sheet_of,
)
from keycomp.formats.record.workbook_writer import setting_cell
from keycomp.formats.sheets.grid import Cell, CellAddress, Rows, text_of
from keycomp.formats.tables.table import Table
from keycomp.messages import Kind, Place
from keycomp.record import appending


def _is_folder(source: Source, part: str) -> bool:
    if (kind := registry.format_of(source).name) not in ("folder", "workbook"):
        message = f"this file has no place for {part}s. Make a folder of it with keycomp convert."
        raise InputError.of(Kind.TODO, message, at=Place(str(source.path)))
    return kind == "folder"


def settings_in(source: Source, reading: Reading) -> dict[str, Any]:
    if _is_folder(source, "setting"):
        return parse_toml(decode(source.data, str(source.path), reading).text, str(source.path))
    return read_settings(source.sheets, reading).content


def with_entry(
    source: Source,
    part: str,
    keys: Mapping[str, object] | None,
    reading: Reading,
    at: int | str | None = None,
) -> bytes:
    """With a new entry; or with keys set in the one `at`. None removes a key, or the entry."""
    if _is_folder(source, part):
        return _in_toml(source, part, keys, reading, at)
    # A space empties a cell, whereas "" would leave it as it is.
    cells = {k: " " if v is None else _text(setting_cell(k, v)) for k, v in (keys or {}).items()}
    cells = {"lab": at} | cells if isinstance(at, str) and keys is not None else cells
    sheet, name = sheet_of(part, source.sheets), str(source.path)
    if sheet is None and sheet_for(SHEETS[part], source.sheets):
        message = f"keycomp needs the title '{SHEETS[part][0]}' for a sheet. Rename yours."
        raise InputError.of(Kind.TODO, message, at=Place(name))
    if sheet is None or not sheet.rows:
        cells = dict.fromkeys(columns_of(part), "") | cells
        new: dict[CellAddress, Cell] = {
            (i, j): text.strip()
            for j, pair in enumerate(cells.items())
            for i, text in enumerate(pair)
        }
        return appending.with_cells(
            source.data, name, sheet.title if sheet else SHEETS[part][0], new
        )
    table = Table(sheet, layout_of(part), reading, remarks=False)
    if isinstance(at, str):
        at = next((i for i, lab in enumerate(table.texts("lab")) if lab == at), None)
    added = [key for key, text in cells.items() if key not in table.columns and text != " "]
    indices = {key: column.index for key, column in table.columns.items()}
    indices |= {key: table.width + i for i, key in enumerate(added)}
    row = {indices[key]: text for key, text in cells.items() if key in indices}
    if at is None:
        return appending.with_rows(
            source.data, table, [{j: t.strip() for j, t in row.items()}], added
        )
    row = dict.fromkeys(range(table.width), " ") if keys is None else row
    return appending.with_changed_rows(source.data, table, {at: row}, added)


def _text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else text_of(cell)


def with_settings(
    source: Source, table: str, keys: Mapping[str, object], reading: Reading
) -> bytes:
    """With these keys set in a table such as [read] or [report]. None removes a key."""
    if _is_folder(source, "setting"):
        return toml_with_settings(source, table, keys, reading)
    sheet = sheet_for(SHEETS[""], source.sheets)
    rows = sheet.rows if sheet and sheet.rows else []
    cells: dict[CellAddress, Cell] = {} if rows else {(0, 0): "key", (0, 1): "value"}
    found, columns = _setting_places(rows)
    end = len(rows) or 1
    for key, value in keys.items():
        name = f"{table}.{key}" if table else key
        if value is None:
            # A space empties a cell, whereas "" would leave it as it is.
            cells |= dict.fromkeys(found.get(name, ()), " ")
        elif name in found:
            cells[found[name][1]] = setting_cell(key, value)
        else:
            cells |= {(end, columns[0]): name, (end, columns[1]): setting_cell(key, value)}
            end += 1
    title = sheet.title if sheet else SHEETS[""][0]
    return appending.with_cells(source.data, str(source.path), title, cells)


def _setting_places(
    rows: Rows,
) -> tuple[dict[str, tuple[CellAddress, CellAddress]], tuple[int, int]]:
    """Where each key and its value stand, and the two columns that a new row would use."""
    start = min((j for row in rows for j, cell in enumerate(row) if cell != ""), default=0)
    at, found = (start, start + 1), dict[str, tuple[CellAddress, CellAddress]]()
    for i, row in enumerate(rows):
        words = [re.sub(r"[ -]", "_", text_of(cell).casefold()) for cell in row]
        key, value = (words[j] if j < len(words) else "" for j in at)
        if "value" in words and (heading := {"key", "setting", "name"} & set(words)):
            at = (words.index(min(heading)), words.index("value"))
        elif value or key not in found:
            found[key] = (i, at[0]), (i, at[1])
    return found, at


def toml_with_settings(
    source: Source, table: str, keys: Mapping[str, object], reading: Reading
) -> bytes:
    """The same for any TOML file, whose comments, encoding and line ends stay."""
    import tomlkit

    decoded = decode(source.data, name := str(source.path), reading)
    parse_toml(decoded.text, name)  # For its message, if the file is damaged.
    document: Any = tomlkit.parse(re.sub(r"\r\n?", "\n", decoded.text).rstrip("\n") + "\n")
    if table and table not in document and any(value is not None for value in keys.values()):
        document[table] = tomlkit.table()
    _set(document.get(table, {}) if table else document, keys)
    text = document.as_string().replace("\n", appending.newline_of(decoded.text))
    return appending.encoded(text, decoded, name)


def _set(table: Any, keys: Mapping[str, object]) -> None:
    import tomlkit

    for key, value in keys.items():
        # A table as the value may have a header of its own.
        if key in table and (value is None or isinstance(table[key], Mapping)):
            del table[key]
        if value is not None:
            table[key] = tomlkit.value(literal(value))


def _in_toml(
    source: Source,
    part: str,
    keys: Mapping[str, object] | None,
    reading: Reading,
    at: int | str | None,
) -> bytes:
    name = str(source.path)
    decoded = decode(source.data, name, reading)
    text, newline = decoded.text, appending.newline_of(decoded.text)
    given = {key: value for key, value in (keys or {}).items() if value is not None}
    if isinstance(at, str):
        old: Any = parse_toml(text, name).get(part, {})
        at = next((key for key in old if text_of(key) == at), at)
        merged = {k: v for k, v in (old.get(at, {}) | dict(keys or {})).items() if v is not None}
        return toml_with_settings(source, part, {at: None if keys is None else merged}, reading)
    if at is None:
        lines = ["", f"[[{part}]]", *(assignment(key, value) for key, value in given.items()), ""]
        longer = text + newline * (not text.endswith(("\r", "\n"))) + newline.join(lines)
        # Where the entries stand in an inline array, a header cannot extend it.
        if _is_toml(longer):
            return appending.encoded(longer, decoded, name)
    import tomlkit

    document: Any = tomlkit.parse(re.sub(r"\r\n?", "\n", text).rstrip("\n") + "\n")
    if at is None:
        document[part].append(tomlkit.value(literal(given)))
    elif keys is None:
        del document[part][at]
    else:
        _set(document[part][at], keys)
    return appending.encoded(document.as_string().replace("\n", newline), decoded, name)


def _is_toml(text: str) -> bool:
    try:
        parse_toml(text, "")
    except InputError:
        return False
    return True
