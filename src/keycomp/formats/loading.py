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
from keycomp.model.comparison import Comparison
from keycomp.model.validation import validate


class Format(NamedTuple):
    name: str
    recognises: Callable[[Path, bytes], bool]
    read: Callable[[Path, bytes, Reading], Comparison]


FORMATS = (
    Format("folder", lambda path, _: ".toml" in map(str.lower, path.suffixes), read_folder),
    Format("table", lambda *_: True, read_plain),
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


def load(path: Path, reading: Reading) -> Comparison:
    path = main_file(path)
    data = reading.read(path)
    comparison = next(f for f in FORMATS if f.recognises(path, data)).read(path, data, reading)
    validate(comparison)
    inputs = {
        (
            file.relative_to(path.parent) if file.is_relative_to(path.parent) else Path(file.name)
        ).as_posix(): digest
        for file, digest in reading.digests.items()
    }
    return replace(comparison, findings=tuple(dict.fromkeys(reading.findings)), inputs=inputs)
