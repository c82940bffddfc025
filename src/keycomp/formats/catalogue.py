"""The comparisons in a folder of many, with one copy of each."""

import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from keycomp.errors import InputError
from keycomp.formats import registry
from keycomp.formats.input_files import Reading
from keycomp.formats.plain.reader import results_grid
from keycomp.formats.tables.layouts import RESULTS
from keycomp.messages import Kind, Place
from keycomp.model.comparison import Comparison

_ENDINGS = (".json", ".xml", ".xlsx", ".xls", ".ods", ".csv", ".tsv", ".ncb")
# The JSON has the specified values, and the duplicate keys that both XML forms have lost.
_PREFERRED = ("bipm-fair", "bipm-xml", "bipm-json")


def is_collection(path: Path) -> bool:
    return os.path.isdir(path) and registry.settings_file(path) is None


def comparisons_in(path: Path, allowed: Callable[[Path], bool] = lambda _: True) -> list[Path]:
    """The path itself, or every comparison below it. Other files there are passed over."""
    if not is_collection(path):
        return [path]
    if found := list(_walk(path, allowed)):
        return found
    raise InputError.of(
        Kind.TODO, "there is no comparison in this folder. Check the path.", at=Place(str(path))
    )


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
        source = registry.open_source(path, Reading())
        kind = registry.format_of(source).name
        if kind != "table":
            return kind != registry.FOREIGN
        if os.path.isfile(registry.answers_file(path)):  # Its columns may be named there.
            return True
        return RESULTS.fit(results_grid(source, Reading()).rows)[0]
    except InputError:
        return True  # A damaged file is to be reported, not skipped.


def one_copy_each(loaded: Iterable[tuple[Path, Comparison]]) -> list[tuple[Path, Comparison]]:
    """Of a nuclide's database files, the one with the newest release, in the fullest format."""

    def merit(comparison: Comparison) -> tuple[int, int]:
        years = [release.year or 0 for release in comparison.releases]
        return max(years, default=0), _PREFERRED.index(comparison.stored_as)

    best: dict[object, tuple[Path, Comparison]] = {}
    for path, comparison in loaded:
        key = comparison.code if comparison.stored_as in _PREFERRED and comparison.code else path
        if key not in best or merit(comparison) > merit(best[key][1]):
            best[key] = path, comparison
    return sorted(best.values(), key=lambda item: (item[1].nuclide or item[1].code or "", item[0]))
