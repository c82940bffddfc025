"""A whole comparison in one workbook: a sheet for each table, and sheets for the settings."""

import re
from decimal import Decimal
from itertools import product
from pathlib import PurePosixPath

from keycomp.english import nearest
from keycomp.errors import InputError, refuse
from keycomp.formats.input_files import Reading, Source
from keycomp.formats.record.contents import Settings
from keycomp.formats.record.sections import Located
from keycomp.formats.record.settings import read_comparison
from keycomp.formats.record.toml_text import parse_toml
from keycomp.formats.sheets.grid import Broken, Cell, Grid, text_of
from keycomp.formats.tables.headers import Layout
from keycomp.formats.tables.layouts import COMMENT, LAB, RESULTS
from keycomp.formats.tables.locating import (
    could_hold_results,
    in_long_form,
    mention_unused,
    sheet_named,
)
from keycomp.formats.tables.table import Table
from keycomp.messages import Fault, Kind, Place
from keycomp.model.comparison import Comparison
from keycomp.model.record_keys import RECORD_TABLES, TOP_KEYS
from keycomp.quantities.dates import Date

# The part of the settings that each sheet holds, and the titles that it goes by.
SHEETS: dict[str, tuple[str, ...]] = {
    "": ("settings", "comparison"),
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
LIST_KEYS = ("formerly", "through", "labs", "factor", "contributors")
_LITERAL_KEYS = ("measured", "value", "columns", "skip_row", "leave_out", "accept", "doubts")
_REQUIRED = {
    "labs": ("lab",),
    "decision": ("lab", "action"),
    "link": ("code",),
    "correlation": ("labs",),
    "measurand": ("name", "unit"),
    "correction": ("lab", "corrected", "was", "now", "reason"),
    "release": ("stage", "version", "date", "table"),
}
_DEFAULT_TABLES = {
    "submissions": ("submissions", "results"),
    "budgets": ("budgets",),
    "published": ("published",),
}


def columns_of(part: str) -> list[str]:
    return ["lab"] * (part == "labs") + RECORD_TABLES[part].names + ["comment"]


def layout_of(part: str) -> Layout:
    aliases = {"lab": LAB, "comment": COMMENT, "measured": "date"}
    names = {name: aliases.get(name, "") for name in columns_of(part)}
    return Layout(names, _REQUIRED[part], ", ".join(names))


def sheet_for(titles: tuple[str, ...], sheets: list[Grid]) -> Grid | None:
    return next((s for t in titles for s in sheets if s.title.strip().casefold() == t), None)


def sheet_of(part: str, sheets: list[Grid]) -> Grid | None:
    sheet = sheet_for(SHEETS[part], sheets)
    if sheet and part in OPTIONAL_PARTS:
        header = {text_of(cell) for cell in (sheet.rows or [[]])[0]}
        return sheet if set(_REQUIRED[part]) <= header <= {*columns_of(part), ""} else None
    return sheet


def holds_comparison(sheets: list[Grid]) -> bool:
    """Is it more than a table of results? A sheet of results may itself be called 'comparison'."""
    settings, decisions = (sheet_for(SHEETS[part], sheets) for part in ("", "decision"))
    keys = {_key(cell) for row in (settings.rows[:100] if settings else []) for cell in row[:3]}
    results = sheet_for(_DEFAULT_TABLES["submissions"][:1], sheets)
    others = any(sheet_of(part, sheets) for part in SHEETS if part)
    return bool(
        decisions
        or (results and others)
        or keys & {"format", "submissions", "rules"}
        or (results and keys & set(TOP_KEYS))
    )


def table_sheet(sheets: list[Grid], reference: str, name: str) -> Grid:
    """The sheet that a setting names, with or without the ending that its file had."""
    stem = PurePosixPath(reference).stem
    return sheet_for((reference.casefold(), stem.casefold()), sheets) or sheet_named(
        sheets, reference, name
    )


def read_workbook(source: Source, reading: Reading) -> Comparison:
    sheets, name = source.sheets, str(source.path)
    used = [sheet_of(part, sheets) for part in SHEETS]
    hidden: list[Grid] = []

    def open_table(reference: str, layout: Layout) -> Grid:
        used.append(sheet := table_sheet(sheets, reference, name))
        grid = in_long_form(sheet, layout, reading)
        if layout is RESULTS and sheet.looks.hidden:
            hidden.append(grid)
        return grid

    comparison = read_comparison(read_settings(sheets, reading).content, name, open_table, reading)
    unused = [s for s in sheets if s.rows and not any(s is other for other in used)]
    known = [
        t[0] for part, t in SHEETS.items() if not (sheet_for(t, sheets) or part in OPTIONAL_PARTS)
    ]
    refuse(
        Fault.of(
            Kind.TODO,
            f"no sheet has this name, so it would go unused. Did you mean '{match}'?",
            at=Place(sheet.name),
        )
        for sheet in unused
        if (match := nearest(sheet.title, known, 0.82))
    )
    for grid, sheet in product(hidden, unused):
        if not sheet.looks.hidden and could_hold_results(sheet, grid, RESULTS):
            cause = f"this sheet is hidden and was read, while '{sheet.title}' could hold results."
            reading.doubt(
                grid.title, Fault.of(Kind.TODO, cause, at=Place(grid.name)), "it is the right one"
            )
    mention_unused(unused, reading)
    return comparison


def read_settings(sheets: list[Grid], reading: Reading) -> Settings:
    settings = Settings()
    for part in SHEETS:
        if (sheet := sheet_of(part, sheets)) and sheet.rows:
            if part:
                _entries(part, sheet, settings, reading)
            else:
                _pairs(sheet, settings)
    for key, titles in _DEFAULT_TABLES.items():
        if sheet := sheet_for(titles, sheets):
            settings.content.setdefault(key, sheet.title)
    return settings


def _key(cell: Cell) -> str:
    return re.sub(r"[ -]", "_", text_of(cell).casefold())


def _pairs(sheet: Grid, settings: Settings) -> None:
    """Rows of key, value and comment. 'display.unit' is the key unit under [display]."""
    start = min(next(i for i, cell in enumerate(row) if cell != "") for row in sheet.rows if row)
    at = (start, start + 1)
    for number, row in enumerate(sheet.rows, 1):
        words = [_key(cell) for cell in row]
        if "value" in words and (heading := {"key", "setting", "name"} & set(words)):
            at = (words.index(min(heading)), words.index("value"))
            continue
        key, value = (row[i] if i < len(row) else "" for i in at)
        rest = [cell for i, cell in enumerate(row) if i not in at]
        path = tuple(_key(key).split(".", 1))
        comment = "\n".join(_lines(cell) for cell in rest if cell != "")
        if text_of(value) == "":
            if path[0] not in TOP_KEYS or comment:
                remark = " ".join(filter(None, [_lines(key), comment]))
                settings.comments[()] = "\n".join(filter(None, [settings.comments.get(()), remark]))
            continue
        place = f"{sheet.name}, row {number}"
        if not path[0]:
            raise InputError.of(
                Kind.TODO, f"the value '{text_of(value)}' has no key. Give it one.", at=Place(place)
            )
        table = settings.content.setdefault(path[0], {}) if len(path) > 1 else settings.content
        if not isinstance(table, dict) or path[-1] in table:
            raise InputError.of(
                Kind.TODO, f"'{text_of(key)}' is set twice. Keep one.", at=Place(place)
            )
        table[path[-1]] = _value(path[-1], value, place)
        settings.comments[(*path,)] = comment


def _entries(part: str, sheet: Grid, settings: Settings, reading: Reading) -> None:
    table = Table(sheet, layout_of(part), reading, remarks=False)
    columns = {name: table.parse(name, lambda cell: cell) for name in table.columns}
    if (dated := {"decision": "measured", "release": "date"}.get(part)) and dated in columns:
        columns[dated] = list(table.dates(dated))
    for header in table.others:
        if match := nearest(header, (n for n in columns_of(part) if n not in columns), 0.8):
            table.header_fault("", f"there is no column '{header}'. Did you mean '{match}'?")
    table.finish()
    entries: dict[str | int, Located] = {}
    for position, number in enumerate(table.numbers):
        entry = Located(f"{sheet.name}, row {number}")
        raw = table.raw_row(position)
        for key, cells in columns.items():
            if (cell := cells[position]) is not None:
                written = raw[table.columns[key].index] if isinstance(cell, str) else cell
                entry[key] = _value(key, written, entry.place, table.columns[key].unit)
        notes = [f"{h}: {text_of(raw[i])}" for h, i in table.others.items() if text_of(raw[i])]
        comment = "\n".join(filter(None, [str(entry.pop("comment", "")), *notes]))
        label = text_of(str(entry.pop("lab", ""))) if part == "labs" else position
        if label == "" or label in entries:
            raise InputError.of(
                Kind.TODO,
                "each row needs a laboratory of its own. Name one.",
                at=Place(entry.place),
            )
        entries[label], settings.comments[part, label] = entry, comment
    if entries:
        settings.content[part] = entries if part == "labs" else list(entries.values())


def _lines(cell: Cell) -> str:
    return cell.strip() if isinstance(cell, str) else text_of(cell)


def _value(key: str, cell: Cell, place: str, unit: str | None = None) -> object:
    if isinstance(cell, Broken):
        raise InputError.of(Kind.TODO, cell.problem, at=Place(f"{place}, key '{key}'"))
    if isinstance(cell, Date):
        return {"year": cell.year, "day": cell.instant.date()}.get(cell.precision, cell.instant)
    if unit and isinstance(cell, Decimal | str) and text_of(cell)[-1:].isdigit():
        return f"{text_of(cell)} {unit}"
    if isinstance(cell, Decimal):
        return int(cell) if cell.is_finite() and cell == cell.to_integral() else cell
    if isinstance(cell, bool):
        return cell
    text = _lines(cell)
    if key in (*LIST_KEYS, *_LITERAL_KEYS) and text[0] + text[-1] in ("[]", "{}"):
        return parse_toml(f"value = {text}", place)["value"]
    if key in LIST_KEYS:
        return [item.strip() for item in re.split(r";|, ", text) if item.strip()]
    return text
