"""A comparison folder: comparison.toml beside its tables."""

from __future__ import annotations

import re
import tomllib
from decimal import Decimal
from pathlib import Path

from keycomp.errors import Fault, InputError
from keycomp.formats.encodings import decode
from keycomp.formats.input_files import Reading, Source
from keycomp.formats.settings import read_comparison
from keycomp.formats.sheets.grid import Grid
from keycomp.formats.tables.headers import Layout
from keycomp.formats.tables.locating import open_grid
from keycomp.model.comparison import Comparison

SETTINGS_FILE = "comparison.toml"
PUBLISHED_FILE = "published.csv"


def parse_toml(text: str, name: str) -> dict[str, object]:
    try:
        return tomllib.loads(re.sub(r"\r\n?", "\n", text), parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        mend = "Text needs straight quotation marks, and so does a key with spaces or accents."
        raise InputError(Fault(f"it is not valid TOML: {error}. {mend}", name)) from None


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
