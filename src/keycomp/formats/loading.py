"""Recognising what a path holds. A new format is a reader and a line in FORMATS."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from keycomp.errors import Fault, InputError
from keycomp.formats.folder import SETTINGS_FILE, read_folder
from keycomp.formats.plain import read_plain
from keycomp.formats.reading import Reading
from keycomp.formats.source import Source
from keycomp.formats.workbook import holds_comparison, read_workbook
from keycomp.model.comparison import Comparison
from keycomp.model.validation import validate


class Format(NamedTuple):
    name: str
    recognises: Callable[[Source], bool]
    read: Callable[[Source, Reading], Comparison]


FORMATS = (
    Format("folder", lambda s: s.path.name.lower().endswith((".toml", ".toml.txt")), read_folder),
    Format("workbook", lambda source: holds_comparison(source.sheets), read_workbook),
    Format("table", lambda _: True, read_plain),
)


def main_file(path: Path) -> Path:
    """The file to read first: the path itself, or a folder's comparison.toml."""
    if not os.path.isdir(path):
        return path
    # Notepad adds .txt to a name unless it is told not to.
    for name in (SETTINGS_FILE, SETTINGS_FILE + ".txt"):
        if os.path.exists(path / name):
            return path / name
    message = f"the folder has no {SETTINGS_FILE}. Name a file in it, or start with keycomp init."
    raise InputError(Fault(message, str(path)))


def open_source(path: Path, reading: Reading) -> Source:
    path = main_file(path)
    return Source(path, reading.read(path))


def format_of(source: Source) -> Format:
    return next(known for known in FORMATS if known.recognises(source))


def load(path: Path, reading: Reading) -> Comparison:
    source = open_source(path, reading)
    comparison = format_of(source).read(source, reading)
    validate(comparison)
    folder = source.path.parent
    inputs = {
        file.relative_to(folder).as_posix() if file.is_relative_to(folder) else file.name: digest
        for file, digest in reading.digests.items()
    }
    return replace(comparison, findings=tuple(dict.fromkeys(reading.findings)), inputs=inputs)
