"""Changing a record's settings in place, in its TOML file or on its workbook's sheets.

The settings have tables that stand once, such as [report], and tables with any number of entries,
such as [[link]]. Each function returns the new bytes of the file, in which the user's comments,
encoding and line ends are kept. A key whose new value is None is removed.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from keycomp.errors import InputError
from keycomp.formats import registry
from keycomp.formats.encodings import Decoded, decode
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
from keycomp.formats.tables.named import named_table
from keycomp.formats.tables.table import Table
from keycomp.messages import Kind, Place
from keycomp.model import record_keys
from keycomp.model.comparison import RECORD_FORMATS
from keycomp.record import table_edits
from keycomp.record.table_edits import CLEAR

Keys = Mapping[str, object]

_TOP = record_keys.COMPARISON.name  # The name of the table of keys at the top of the settings.
_KEY_HEADERS = {"key", "setting", "name"}  # What may head the keys on a sheet of settings.


def settings_in(source: Source, reading: Reading) -> dict[str, Any]:
    """Return a record's settings as they are stored, without checking them."""
    if _record_format(source) == "folder":
        name = str(source.path)
        return parse_toml(decode(source.data, name, reading).text, name)
    return read_settings(source.sheets, reading).content


def with_settings(source: Source, table: str, keys: Keys, reading: Reading) -> bytes:
    """Return the file with these keys set in a table that stands once, such as [read]."""
    if _record_format(source) == "folder":
        return toml_with_settings(source, table, keys, reading)
    return _workbook_with_settings(source, table, keys)


def with_entry(
    source: Source, part: str, keys: Keys | None, reading: Reading, at: int | str | None = None
) -> bytes:
    """Return the file with an entry of the table `part` added, changed or removed.

    `at` is the entry's position, or under [labs] its acronym. Without it the entry is new.
    If `keys` is None, the entry is removed.
    """
    if _record_format(source, part) == "workbook":
        return _workbook_with_entry(source, part, keys, reading, at)
    if isinstance(at, str):  # A laboratory's acronym.
        return _toml_with_named_entry(source, part, keys, reading, at)
    if at is None:
        return _toml_with_new_entry(source, part, keys or {}, reading)
    return _toml_with_changed_entry(source, part, keys, reading, at)


def _record_format(source: Source, part: str = _TOP) -> str:
    """Return "folder" or "workbook". Refuse any other format, as having no place for `part`."""
    name = registry.format_of(source).name
    if name not in RECORD_FORMATS:
        raise InputError.of(
            Kind.UNSUPPORTED,
            f"this file has no place for {_sheet_title(part)}.",
            table_edits.CONVERT_TO_FOLDER,
            at=Place(str(source.path)),
        )
    return name


def _sheet_title(part: str) -> str:
    """Return the usual title of the sheet that holds a table of settings, such as "links"."""
    return SHEETS[part][0]


def _without_none(keys: Keys) -> dict[str, object]:
    return {key: value for key, value in keys.items() if value is not None}


# In a TOML file. tomlkit keeps comments and layout, but is slow to import.


def toml_with_settings(source: Source, table: str, keys: Keys, reading: Reading) -> bytes:
    """Return any TOML file, which need not be a record, with these keys set in a table."""
    import tomlkit

    name = str(source.path)
    decoded = decode(source.data, name, reading)
    parse_toml(decoded.text, name)  # For its message, if the file is damaged.
    document = _editable_document(decoded.text)
    if table == _TOP:
        _set_keys(document, keys)
    else:
        sets_any_key = bool(_without_none(keys))  # Removals alone need no new table.
        if table not in document and sets_any_key:
            document[table] = tomlkit.table()
        _set_keys(document.get(table, {}), keys)
    return _document_bytes(document, decoded, name)


def _toml_with_named_entry(
    source: Source, part: str, keys: Keys | None, reading: Reading, acronym: str
) -> bytes:
    """Return the TOML file with a laboratory's entry added, changed or removed."""
    entries = settings_in(source, reading).get(part, {})
    # The file's key may differ from the acronym as it is read, as by spaces around it.
    stored_key = next((key for key in entries if text_of(key) == acronym), acronym)
    entry = None if keys is None else _without_none({**entries.get(stored_key, {}), **keys})
    return toml_with_settings(source, part, {stored_key: entry}, reading)


def _toml_with_new_entry(source: Source, part: str, keys: Keys, reading: Reading) -> bytes:
    """Return the TOML file with an entry added, as plain text at its end if that is possible.

    Appending text leaves every earlier byte as it was, and does not need tomlkit.
    """
    name = str(source.path)
    decoded = decode(source.data, name, reading)
    entry = _without_none(keys)
    newline = table_edits.newline_of(decoded.text)
    text = decoded.text
    if not text.endswith(("\r", "\n")):
        text += newline
    assignments = [assignment(key, value) for key, value in entry.items()]
    text += newline.join(["", f"[[{part}]]", *assignments, ""])
    if _is_valid_toml(text):
        return table_edits.encode_like(text, decoded, name)

    # The file has its entries as `part = [{...}]`, which a [[part]] header cannot extend.
    import tomlkit

    document = _editable_document(decoded.text)
    document[part].append(tomlkit.value(literal(entry)))
    return _document_bytes(document, decoded, name)


def _toml_with_changed_entry(
    source: Source, part: str, keys: Keys | None, reading: Reading, position: int
) -> bytes:
    """Return the TOML file with the entry at this position changed, or removed if no `keys`."""
    name = str(source.path)
    decoded = decode(source.data, name, reading)
    document = _editable_document(decoded.text)
    if keys is None:
        del document[part][position]
    else:
        _set_keys(document[part][position], keys)
    return _document_bytes(document, decoded, name)


def _editable_document(text: str) -> Any:
    """Parse TOML text with tomlkit, after giving it Unix line ends and one final line end."""
    import tomlkit

    return tomlkit.parse(re.sub(r"\r\n?", "\n", text).rstrip("\n") + "\n")


def _document_bytes(document: Any, original: Decoded, name: str) -> bytes:
    """Return a tomlkit document with the line ends and the encoding of the original file."""
    text = document.as_string().replace("\n", table_edits.newline_of(original.text))
    return table_edits.encode_like(text, original, name)


def _set_keys(table: Any, keys: Keys) -> None:
    """Set or remove keys in a table of a tomlkit document.

    A value of None removes its key. Any other is parsed from keycomp's own TOML text for it, so
    that it is written as keycomp writes it elsewhere.
    """
    import tomlkit

    for key, value in keys.items():
        # An old value that is a table may have a header of its own, which must go with it.
        if key in table and (value is None or isinstance(table[key], Mapping)):
            del table[key]
        if value is not None:
            table[key] = tomlkit.value(literal(value))


def _is_valid_toml(text: str) -> bool:
    """Return whether the text can be parsed as TOML."""
    try:
        parse_toml(text, "")  # The file's name is only for the message, which is not shown.
    except InputError:
        return False
    return True


# In a workbook. One sheet has a row for each key, and the others have a row for each entry.


@dataclass
class _SettingsSheet:
    """Where the keys and values stand on the sheet of settings."""

    # The columns in use at the end of the sheet, which a new row takes too.
    key_column: int
    value_column: int
    key_cells: dict[str, CellAddress] = field(default_factory=dict)
    value_cells: dict[str, CellAddress] = field(default_factory=dict)


def _locate_settings(rows: Rows) -> _SettingsSheet:
    """Find each key and its value, by the same rules as the workbook's reader.

    An edit can then change the very cell that is read. Without a header, the keys are in the first
    column that is used, and the values in the next.
    """
    filled_columns = {j for row in rows for j, cell in enumerate(row) if cell != ""}
    first_column = min(filled_columns, default=0)
    sheet = _SettingsSheet(key_column=first_column, value_column=first_column + 1)
    for i, row in enumerate(rows):
        # As keys are spelt: "Half-life" and "half life" both become "half_life".
        words = [re.sub(r"[ -]", "_", text_of(cell).casefold()) for cell in row]
        key_headers = _KEY_HEADERS.intersection(words)
        if key_headers and "value" in words:  # A header sets the columns of the rows below it.
            sheet.key_column = words.index(min(key_headers))  # Of several, the first by alphabet.
            sheet.value_column = words.index("value")
            continue
        key = words[sheet.key_column] if sheet.key_column < len(words) else ""
        has_value = sheet.value_column < len(words) and words[sheet.value_column] != ""
        # If a key stands in two rows, the one with a value is the one that is read.
        if has_value or key not in sheet.key_cells:
            sheet.key_cells[key] = (i, sheet.key_column)
            sheet.value_cells[key] = (i, sheet.value_column)
    return sheet


def _workbook_with_settings(source: Source, table: str, keys: Keys) -> bytes:
    """Return the workbook with these keys set on its sheet of settings, which is made if absent.

    A key of a table is written as "display.unit". A key that is there is changed in its row, or its
    row is emptied if the value is None. A new key gets a row at the end.
    """
    sheet = sheet_for(SHEETS[_TOP], source.sheets)
    rows = sheet.rows if sheet else []
    places = _locate_settings(rows)
    cells: dict[CellAddress, Cell] = {}
    next_row = len(rows)
    if not rows:
        cells = {(0, 0): "key", (0, 1): "value"}
        next_row = 1
    for key, value in keys.items():
        name = f"{table}.{key}" if table else key
        if name in places.key_cells and value is None:
            cells[places.key_cells[name]] = CLEAR
            cells[places.value_cells[name]] = CLEAR
        elif name in places.key_cells:
            cells[places.value_cells[name]] = setting_cell(key, value)
        elif value is not None:
            cells[next_row, places.key_column] = name
            cells[next_row, places.value_column] = setting_cell(key, value)
            next_row += 1
    title = sheet.title if sheet else _sheet_title(_TOP)
    return table_edits.with_cells(source.data, str(source.path), title, cells)


def _workbook_with_entry(
    source: Source, part: str, keys: Keys | None, reading: Reading, at: int | str | None
) -> bytes:
    """Return the workbook with an entry, such as a link, added, changed or removed.

    Each entry of `part` is a row on that part's sheet, with a column for each key. `at` is the
    entry's position or a laboratory's acronym, or None for a new entry. If `keys` is None, the row
    is emptied. A missing sheet or column is added. The text CLEAR empties a cell.
    """
    cells = {key: _entry_cell(key, value) for key, value in (keys or {}).items()}
    if isinstance(at, str) and keys is not None:  # A laboratory's row holds its acronym too.
        cells = {"lab": at, **cells}
    sheet = sheet_of(part, source.sheets)
    if sheet is None:
        _check_title_is_free(source, part)
        return _with_first_entry(source, part, _sheet_title(part), cells)
    if not sheet.rows:
        return _with_first_entry(source, part, sheet.title, cells)

    table = named_table(sheet, layout_of(part), reading, has_notes=False)
    new_headers = [key for key, cell in cells.items() if key not in table.columns and cell != CLEAR]
    indices = {key: column.index for key, column in table.columns.items()}
    indices |= {key: index for index, key in enumerate(new_headers, table.width)}
    row = {indices[key]: cell for key, cell in cells.items() if key in indices}
    position = _position_of_lab(table, at) if isinstance(at, str) else at
    if position is None:
        new_row = {index: cell for index, cell in row.items() if cell != CLEAR}
        return table_edits.with_new_rows(source.data, table, [new_row], new_headers)
    if keys is None:
        row = dict.fromkeys(range(table.width), CLEAR)
    return table_edits.with_changed_rows(source.data, table, {position: row}, new_headers)


def _entry_cell(key: str, value: object) -> Cell:
    """Return the cell that stands for a key's value in an entry's row."""
    return CLEAR if value is None else setting_cell(key, value)


def _position_of_lab(table: Table, acronym: str) -> int | None:
    acronyms = table.texts("lab")
    return acronyms.index(acronym) if acronym in acronyms else None


def _check_title_is_free(source: Source, part: str) -> None:
    """Refuse to add the sheet for `part` if a sheet of the user's own has its title.

    It is called when no sheet is read as `part`, so any sheet with that title is something else.
    """
    if sheet_for(SHEETS[part], source.sheets):
        cause = f"keycomp needs the title '{_sheet_title(part)}' for a sheet."
        raise InputError.of(Kind.CONFLICT, cause, "Rename yours.", at=Place(str(source.path)))


def _with_first_entry(source: Source, part: str, title: str, entry: Mapping[str, Cell]) -> bytes:
    """Return the workbook with the full header and one entry on a new or empty sheet.

    The header has every key that such an entry can have, so that the user can fill in more.
    """
    columns: dict[str, Cell] = {**dict.fromkeys(columns_of(part), ""), **entry}
    cells: dict[CellAddress, Cell] = {}
    for index, (header, cell) in enumerate(columns.items()):
        cells[0, index] = header.strip()
        cells[1, index] = "" if cell == CLEAR else cell
    return table_edits.with_cells(source.data, str(source.path), title, cells)
