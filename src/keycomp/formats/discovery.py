"""Finding the comparisons in a folder of many."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from pathlib import Path

from keycomp.errors import Fault, InputError
from keycomp.formats import loading
from keycomp.formats.layouts import RESULTS
from keycomp.formats.plain import results_grid
from keycomp.formats.reading import Reading

_ENDINGS = (".json", ".xml", ".xlsx", ".xls", ".ods", ".csv", ".tsv", ".ncb")


def is_collection(path: Path) -> bool:
    return os.path.isdir(path) and loading.settings_file(path) is None


def comparisons_in(path: Path, allowed: Callable[[Path], bool] = lambda _: True) -> list[Path]:
    """The path itself, or every comparison below it. Other files there are passed over."""
    if not is_collection(path):
        return [path]
    if found := list(_walk(path, allowed)):
        return found
    raise InputError(Fault("there is no comparison in this folder. Check the path.", str(path)))


def _walk(folder: Path, allowed: Callable[[Path], bool]) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        if path.name.startswith((".", "~$")) or not allowed(path):
            continue
        if path.is_dir():
            if not is_collection(path):
                yield path
            elif not path.is_symlink():
                yield from _walk(path, allowed)
        elif path.suffix.lower() in _ENDINGS and _holds_results(path):
            yield path


def _holds_results(path: Path) -> bool:
    try:
        source = loading.open_source(path, Reading())
        kind = loading.format_of(source).name
        if kind != "table":
            return kind != loading.FOREIGN
        return RESULTS.fit(results_grid(source, Reading()).rows)[0]
    except InputError:
        return True  # A damaged file is to be reported, not skipped.
