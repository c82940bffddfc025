"""A whole comparison in one workbook: a sheet for each table, and sheets for the settings.

The settings are divided into parts, named as in `model.record_keys`. Each repeated table, such as
"decision", has a sheet with a row for each entry. All other settings are the part "", whose sheet
has a row for each key.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import product
from pathlib import PurePosixPath
from typing import NamedTuple

from keycomp.english import nearest
from keycomp.errors import InputError, refuse
from keycomp.formats.input_files import Reading, Source
from keycomp.formats.record.contents import NO_ENTRY, Settings
from keycomp.formats.record.sections import Located
from keycomp.formats.record.settings import read_comparison
from keycomp.formats.record.toml_text import parse_toml, toml_date
from keycomp.formats.sheets.grid import Broken, Cell, Grid, text_of
from keycomp.formats.tables.layouts import COMMENT, LAB, RESULTS, Layout
from keycomp.formats.tables.named import find_header, named_table
from keycomp.formats.tables.opening import mention_unused, sheet_named
from keycomp.formats.tables.table import Table
from keycomp.messages import Fault, Kind, Place
from keycomp.messages.wording import place_text
from keycomp.model.comparison import Comparison
from keycomp.model.record_keys import READ, RECORD_TABLES, REPEATED_TABLES, TOP_KEYS
from keycomp.quantities.dates import Date
from keycomp.specs import SettingTable
from keycomp.specs.value_types import Shape

MAIN_PART = ""
# The titles that each part's sheet may have. keycomp writes the first.
SHEETS: dict[str, tuple[str, ...]] = {
    MAIN_PART: ("settings", "comparison"),
    "labs": ("labs", "laboratories"),
    "decision": ("decisions", "decision"),
    "link": ("links", "link"),
    "correlation": ("correlations", "correlation"),
    "measurand": ("measurands",),
    "correction": ("corrections",),
    "release": ("frozen releases",),
}
# A user's own sheet may have one of these titles, so it counts only with all its columns.
OPTIONAL_PARTS = ("measurand", "correction", "release")
RESERVED_TITLES = [title for titles in SHEETS.values() for title in titles]
# The titles by which a table is found when no setting names it.
_DEFAULT_TITLES = {
    "submissions": ("submissions", "results"),
    "budgets": ("budgets",),
    "published": ("published",),
}


def _keys_shaped(shape: Shape, tables: Iterable[SettingTable]) -> set[str]:
    return {setting.key for table in tables for setting in table if setting.type.shape is shape}


# Keys whose cell is a list, with semicolons between its items.
LIST_KEYS = _keys_shaped(Shape.LIST, REPEATED_TABLES)
# Keys whose cell may be in TOML's notation, as in { NPL = 1991 } or ["a", "b"].
_TOML_KEYS = (
    LIST_KEYS
    | _keys_shaped(Shape.LIST, [READ])
    | _keys_shaped(Shape.BY_NAME, RECORD_TABLES.values())
)
_LIST_SEPARATOR = re.compile(r";|, ")

# The columns that mark a sheet's header row, where these are not just the part's required keys.
_HEADER_COLUMNS = {
    "labs": ("lab",),
    "link": ("code",),
    "correlation": ("labs",),
    "measurand": ("name", "unit"),
}
_ALIASES = {"lab": LAB, "comment": COMMENT, "measured": "date"}
# The columns that are read as a table's dates are: in any order of day and month, or as numbers.
_DATE_COLUMNS = {"decision": "measured", "release": "date"}
_KEY_HEADERS = ("key", "name", "setting")  # Of the column of keys, in the order of preference.
_KEYS_THAT_MARK_A_RECORD = ("format", "submissions", "rules")
# The top left corner of a sheet, in which keys are looked for to tell whether it has settings.
_CORNER_ROWS = 100
_CORNER_COLUMNS = 3
# How like a known name, on a scale of 0 to 1, an unknown one must be to count as a misspelling.
_SIMILAR_TITLE = 0.82
_SIMILAR_HEADER = 0.8


def columns_of(part: str) -> list[str]:
    """Return the headers of the sheet that has a row for each entry of this part."""
    columns = [*RECORD_TABLES[part].names, "comment"]
    # In TOML, a laboratory's acronym is the name of its table and not one of its keys.
    return ["lab", *columns] if part == "labs" else columns


def _required_columns(part: str) -> tuple[str, ...]:
    required_keys = tuple(setting.key for setting in RECORD_TABLES[part] if setting.required)
    return _HEADER_COLUMNS.get(part, required_keys)


def layout_of(part: str) -> Layout:
    """Return the layout of the sheet that has a row for each entry of this part."""
    names = {name: _ALIASES.get(name, "") for name in columns_of(part)}
    return Layout(names, _required_columns(part), example=", ".join(names))


def sheet_for(titles: tuple[str, ...], sheets: list[Grid]) -> Grid | None:
    """Return the sheet with the first of these titles, given in lower case, that any sheet has."""
    for title, sheet in product(titles, sheets):
        if sheet.title.strip().casefold() == title:
            return sheet
    return None


def sheet_of(part: str, sheets: list[Grid]) -> Grid | None:
    """Return the sheet that holds this part of the settings, if there is one."""
    sheet = sheet_for(SHEETS[part], sheets)
    if sheet is None or part not in OPTIONAL_PARTS:
        return sheet
    # A user's own sheet may happen to have an optional part's title, such as "corrections". So such
    # a sheet counts only if its headers are the part's.
    headers = set(map(text_of, sheet.rows[0])) if sheet.rows else set()
    has_required_columns = headers.issuperset(_required_columns(part))
    has_no_other_column = headers.issubset({*columns_of(part), ""})
    return sheet if has_required_columns and has_no_other_column else None


def holds_comparison(sheets: list[Grid]) -> bool:
    """Return whether a workbook is a record, and not only a table of results.

    The title of the settings is no proof, since a sheet of results may be called 'comparison'.
    """
    # A sheet of decisions, or a key such as "format" among the settings, is proof enough.
    keys = _apparent_keys(sheet_for(SHEETS[MAIN_PART], sheets))
    if sheet_for(SHEETS["decision"], sheets) or not keys.isdisjoint(_KEYS_THAT_MARK_A_RECORD):
        return True
    # Any weaker sign counts only beside a sheet that has a record's title for its results.
    if not sheet_for(("submissions",), sheets):
        return False
    has_entries = any(sheet_of(part, sheets) for part in SHEETS if part != MAIN_PART)
    return has_entries or not keys.isdisjoint(TOP_KEYS)


def _apparent_keys(sheet: Grid | None) -> set[str]:
    """Return the cells in the top left corner of a sheet, spelt as keys."""
    if sheet is None:
        return set()
    return {_as_key(cell) for row in sheet.rows[:_CORNER_ROWS] for cell in row[:_CORNER_COLUMNS]}


def table_sheet(sheets: list[Grid], reference: str) -> Grid:
    """Return the sheet that a setting names, with or without the ending that its file had."""
    titles = (reference.casefold(), PurePosixPath(reference).stem.casefold())
    return sheet_for(titles, sheets) or sheet_named(sheets, reference)


def read_workbook(source: Source, reading: Reading) -> Comparison:
    """Read the comparison whose whole record is the workbook `source`."""
    sheets = source.sheets
    # The sheets that are read are tracked, so that the user can be told of those that are not.
    used = [sheet_of(part, sheets) for part in SHEETS]
    hidden_results: list[Grid] = []

    def open_table(reference: str, layout: Layout) -> list[Grid]:
        """Return the table that a setting names, and record that its sheet is used.

        Results from a hidden sheet are recorded too, since the user may not expect them to be read.
        """
        sheet = table_sheet(sheets, reference)
        used.append(sheet)
        if layout is RESULTS and sheet.looks.hidden:
            hidden_results.append(sheet)
        # That it is hidden is no doubt in itself, since the settings name it.
        return [replace(sheet, looks=replace(sheet.looks, hidden=False))]

    comparison = read_comparison(
        read_settings(sheets, reading).content, source, open_table, reading
    )
    unused = [sheet for sheet in sheets if sheet.rows and all(sheet is not other for other in used)]
    refuse(_misspelt_titles(unused, sheets))
    _doubt_hidden_results(hidden_results, unused, reading)
    mention_unused(unused, reading)
    return comparison


def _misspelt_titles(unused: list[Grid], sheets: list[Grid]) -> Iterator[Fault]:
    """Yield a fault for each unused sheet whose title is nearly that of a part with no sheet.

    A sheet called "decisons" would otherwise be ignored, with all the decisions on it.
    """
    absent = [
        titles[0]
        for part, titles in SHEETS.items()
        if part not in OPTIONAL_PARTS and not sheet_for(titles, sheets)
    ]
    for sheet in unused:
        if match := nearest(sheet.title, absent, cutoff=_SIMILAR_TITLE):
            cause = "no sheet has this name, so it would go unused."
            yield Fault.of(Kind.UNKNOWN, cause, f"Did you mean '{match}'?", at=Place(sheet.name))


def _doubt_hidden_results(hidden: list[Grid], unused: list[Grid], reading: Reading) -> None:
    """Doubt results from a hidden sheet, if the user may be looking at others on a visible one."""
    for grid, sheet in product(hidden, unused):
        if not sheet.looks.hidden and find_header(sheet.rows, RESULTS).names:
            cause = f"this sheet is hidden and was read, while '{sheet.title}' could hold results."
            question = Fault.of(Kind.AMBIGUOUS, cause, at=Place(grid.name))
            reading.doubt(grid.title, question, harmless="it is the right one")


def read_settings(sheets: list[Grid], reading: Reading) -> Settings:
    """Return a workbook's settings and their comments, as a TOML file would give them."""
    settings = Settings()
    for part in SHEETS:
        sheet = sheet_of(part, sheets)
        if sheet is None or not sheet.rows:
            continue
        if part == MAIN_PART:
            _read_main_sheet(sheet, settings)
        else:
            _read_entries(part, sheet, settings, reading)
    # A table that no setting names is found by its usual title.
    for key, titles in _DEFAULT_TITLES.items():
        if sheet := sheet_for(titles, sheets):
            settings.content.setdefault(key, sheet.title)
    return settings


class _KeyRow(NamedTuple):
    """A row of the main sheet of settings."""

    key: Cell
    value: Cell
    comment: str  # All the row's other cells.
    place: Place

    @property
    def path(self) -> tuple[str, ...]:
        """The key, after its table if it has one: 'display.unit' is unit under [display]."""
        return tuple(_as_key(self.key).split(".", 1))


def _key_rows(sheet: Grid) -> Iterator[_KeyRow]:
    """Yield the rows of the main sheet, other than its header.

    The keys and values are in the first two columns in use, until a header says otherwise.
    """
    key_column = min(_first_filled(row) for row in sheet.rows if row)
    value_column = key_column + 1
    for number, row in enumerate(sheet.rows, 1):
        words = [_as_key(cell) for cell in row]
        key_header = next((header for header in _KEY_HEADERS if header in words), None)
        if key_header and "value" in words:
            key_column = words.index(key_header)
            value_column = words.index("value")
            continue
        cells = dict(enumerate(row))
        key = cells.pop(key_column, "")
        value = cells.pop(value_column, "")
        comment = "\n".join(_multiline_text(cell) for cell in cells.values() if cell != "")
        yield _KeyRow(key, value, comment, Place(sheet.name, number))


def _first_filled(row: Sequence[Cell]) -> int:
    return next(index for index, cell in enumerate(row) if cell != "")


def _read_main_sheet(sheet: Grid, settings: Settings) -> None:
    """Add the sheet's keys to the settings. A row without a value is kept as a comment."""
    for row in _key_rows(sheet):
        # A known key with neither a value nor a comment is just unset, and no remark to keep.
        is_bare_key = row.path[0] in TOP_KEYS and not row.comment
        if text_of(row.value):
            _set_key(row, settings)
        elif not is_bare_key:
            remark = " ".join(filter(None, [_multiline_text(row.key), row.comment]))
            earlier = settings.comments.get(NO_ENTRY)
            settings.comments[NO_ENTRY] = "\n".join(filter(None, [earlier, remark]))


def _set_key(row: _KeyRow, settings: Settings) -> None:
    """Add a row's value and comment to the settings. Refuse a key that is absent or repeated."""
    path = row.path  # Such as ("code",), or ("display", "unit") for a key under a table.
    if not path[0]:
        cause = f"the value '{text_of(row.value)}' has no key."
        raise InputError.of(Kind.MISSING, cause, "Give it one.", at=row.place)
    key = path[-1]
    is_under_a_table = len(path) > 1
    table = settings.content.setdefault(path[0], {}) if is_under_a_table else settings.content
    # If it is no dictionary, the table's name has been set as a plain key.
    if not isinstance(table, dict) or key in table:
        cause = f"'{text_of(row.key)}' is set twice."
        raise InputError.of(Kind.CONFLICT, cause, "Keep one.", at=row.place)
    table[key] = _setting_value(key, row.value, row.place)
    settings.comments[path] = row.comment


def _read_entries(part: str, sheet: Grid, settings: Settings, reading: Reading) -> None:
    """Add the entries of one part to the settings, one from each row of its sheet."""
    # Every row is an entry: none is skipped as a footnote, as it may be in a table of results.
    table = named_table(sheet, layout_of(part), reading, has_notes=False)
    columns = _checked_columns(part, table)
    entries: dict[str | int, Located] = {}
    for position, number in enumerate(table.numbers):
        place = Place(sheet.name, number)
        entry = _entry(table, columns, position, place)
        # Cells in the user's own columns are kept as part of the entry's comment.
        remarks = [str(entry.pop("comment", "")), *_unknown_cells(table, position)]
        # Laboratories are kept by their acronyms, and all other entries in a list.
        label = text_of(str(entry.pop("lab", ""))) if part == "labs" else position
        if label == "" or label in entries:
            kind = Kind.CONFLICT if label else Kind.MISSING
            cause = "each row needs a laboratory of its own."
            raise InputError.of(kind, cause, "Name one.", at=place)
        entries[label] = entry
        settings.comments[part, label] = "\n".join(filter(None, remarks))
    if entries:
        settings.content[part] = entries if part == "labs" else list(entries.values())


def _checked_columns(part: str, table: Table) -> Mapping[str, Sequence[Cell | None]]:
    """Return the cells of each known column, with None for an empty one. Refuse faulty ones.

    An unknown header that resembles an absent column is refused as a misspelling, since its cells
    would otherwise be taken for comments.
    """
    columns: dict[str, Sequence[Cell | None]] = {
        name: table.parse(name, lambda cell: cell) for name in table.columns
    }
    # Dates are read as a whole column, which settles the order of day and month.
    date_column = _DATE_COLUMNS.get(part)
    if date_column in columns:
        columns[date_column] = table.dates(date_column)
    absent = [name for name in columns_of(part) if name not in columns]
    for header in (column.header for column in table.unused):
        if match := nearest(header, absent, cutoff=_SIMILAR_HEADER):
            cause = f"there is no column '{header}'."
            table.header_fault("", cause, f"Did you mean '{match}'?", kind=Kind.UNKNOWN)
    table.finish()
    return columns


def _entry(
    table: Table, columns: Mapping[str, Sequence[Cell | None]], position: int, place: Place
) -> Located:
    """Return one row of a sheet as an entry of the settings, without its empty cells.

    The entry knows its `place`, so that a later fault can point to the row.
    """
    entry = Located(place_text(place))
    raw_row = table.raw_row(position)
    for key, cells in columns.items():
        cell = cells[position]
        column = table.columns[key]
        if isinstance(cell, str):
            cell = raw_row[column.index]  # The parsed text has lost its line breaks.
        if cell is not None:
            entry[key] = _setting_value(key, cell, place, column.unit)
    return entry


def _unknown_cells(table: Table, position: int) -> Iterator[str]:
    """Yield 'header: text' for each of a row's cells in an unknown column."""
    for column in table.unused:
        if column.header and (text := column.texts[position]):
            yield f"{column.header}: {text}"


def _as_key(cell: Cell) -> str:
    """Return a cell spelt as a key: 'Half-life' and 'half life' are half_life."""
    return text_of(cell).casefold().replace(" ", "_").replace("-", "_")


def _multiline_text(cell: Cell) -> str:
    """Return a cell as text. Unlike `text_of`, keep its line breaks."""
    return cell.strip() if isinstance(cell, str) else text_of(cell)


def _setting_value(key: str, cell: Cell, place: Place, unit: str | None = None) -> object:
    """Return a cell as the value that TOML would give. A bare number takes its header's `unit`."""
    if isinstance(cell, Broken):  # It could not be read, like a formula that shows an error.
        raise InputError(cell.fault.at(place._replace(key=key)))
    if isinstance(cell, Date):
        return toml_date(cell)
    is_bare_number = isinstance(cell, Decimal | str) and text_of(cell)[-1:].isdigit()
    if unit and is_bare_number:
        return f"{text_of(cell)} {unit}"
    if isinstance(cell, Decimal):
        # A spreadsheet has one type of number, but a setting such as a year must be an integer.
        is_whole = cell.is_finite() and cell == cell.to_integral()
        return int(cell) if is_whole else cell
    if isinstance(cell, bool):
        return cell
    return _text_value(key, _multiline_text(cell), place)


def _text_value(key: str, text: str, place: Place) -> object:
    """Return a cell's text as a list or a table, if its key takes one, and otherwise as it is.

    Such a cell is in TOML's notation, as in { NPL = 1991 }, or is a plain list, as in "NPL; PTB".
    """
    is_bracketed = text[:1] + text[-1:] in ("[]", "{}")
    if key in _TOML_KEYS and is_bracketed:
        return parse_toml(f"value = {text}", place_text(place))["value"]
    if key in LIST_KEYS:
        return [item.strip() for item in _LIST_SEPARATOR.split(text) if item.strip()]
    return text
