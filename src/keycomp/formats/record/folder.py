"""A comparison folder: comparison.toml beside its tables."""

import copy
from pathlib import Path

from keycomp.formats.encodings import decode
from keycomp.formats.input_files import Reading, Source
from keycomp.formats.record.contents import Contents, Settings, table_references
from keycomp.formats.record.settings import read_comparison
from keycomp.formats.record.toml_text import parse_toml, to_toml
from keycomp.formats.sheets.delimited import csv_bytes
from keycomp.formats.sheets.grid import Grid, Rows
from keycomp.formats.tables.layouts import Layout
from keycomp.formats.tables.opening import open_sheets
from keycomp.model.comparison import Comparison

SETTINGS_FILE = "comparison.toml"
PUBLISHED_FILE = "published.csv"  # It is found by this name, and so needs no setting.


def table_path(settings_path: Path, name: str) -> Path:
    """Return the path of a table that the settings name, perhaps with Windows' backslashes."""
    return settings_path.parent / name.replace("\\", "/")


def read_folder(source: Source, reading: Reading) -> Comparison:
    """Read the comparison whose file of settings is `source`."""
    path = source.path

    def open_table(name: str, layout: Layout) -> list[Grid]:
        table = table_path(path, name)
        return open_sheets(reading.read(table), str(table), layout, reading)

    settings = parse_toml(decode(source.data, str(path), reading).text, str(path))
    # A table of published figures with the usual name is read even if no setting names it.
    if reading.has(path.with_name(PUBLISHED_FILE)):
        settings.setdefault("published", PUBLISHED_FILE)
    return read_comparison(settings, source, open_table, reading)


def folder_files(contents: Contents) -> dict[str, bytes]:
    """Return the files of a folder with these contents, by their names."""
    files = {f"{title}.csv": csv_bytes(_padded(rows)) for title, rows in contents.tables.items()}
    files[SETTINGS_FILE] = to_toml(_with_file_names(contents.settings)).encode()
    return files


def _with_file_names(settings: Settings) -> Settings:
    """Return a copy of the settings that names each table by its file, and not by its title."""
    content = copy.deepcopy(settings.content)
    for section, key in table_references(content, nuclear=True):
        section[key] += ".csv"
    if content.get("published") == PUBLISHED_FILE:
        del content["published"]  # A file of this name is found without a setting.
    return Settings(content, settings.comments)


def _padded(rows: Rows) -> Rows:
    """Return the rows, filled up with empty cells to one length. An empty row stays empty."""
    width = max(map(len, rows), default=0)
    return [row + [""] * (width - len(row)) if row else row for row in rows]
