"""A comparison folder: comparison.toml beside its tables."""

from pathlib import Path
from typing import Any

from keycomp.formats.encodings import decode
from keycomp.formats.input_files import Reading, Source
from keycomp.formats.record.contents import Contents, Settings, table_references
from keycomp.formats.record.settings import read_comparison
from keycomp.formats.record.toml_text import parse_toml, to_toml
from keycomp.formats.sheets.delimited import csv_bytes
from keycomp.formats.sheets.grid import Grid, Rows
from keycomp.formats.tables.headers import Layout
from keycomp.formats.tables.locating import open_grid
from keycomp.model.comparison import Comparison

SETTINGS_FILE = "comparison.toml"
PUBLISHED_FILE = "published.csv"


def table_path(settings_path: Path, name: str) -> Path:
    return settings_path.parent / name.replace("\\", "/")


def read_folder(source: Source, reading: Reading) -> Comparison:
    path = source.path

    def open_table(name: str, layout: Layout) -> Grid:
        table = table_path(path, name)
        return open_grid(reading.read(table), str(table), layout, reading)

    settings = parse_toml(decode(source.data, str(path), reading).text, str(path))
    if reading.has(path.with_name(PUBLISHED_FILE)):
        settings.setdefault("published", PUBLISHED_FILE)
    return read_comparison(settings, str(path), open_table, reading)


def folder_files(contents: Contents) -> dict[str, bytes]:
    content: dict[str, Any] = dict(contents.settings.content)
    for part in content.keys() & {"link", "release"}:
        content[part] = [dict(entry) for entry in content[part]]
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
