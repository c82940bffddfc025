"""The comparisons in a folder of many, with one copy of each."""

import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from keycomp.errors import InputError
from keycomp.formats import registry
from keycomp.formats.input_files import Reading
from keycomp.formats.plain.reader import sheets_of
from keycomp.formats.sheets.grid import Grid
from keycomp.formats.tables.layouts import BUDGETS, PUBLISHED, RESULTS
from keycomp.formats.tables.named import find_header
from keycomp.formats.tables.results import find_results
from keycomp.messages import Kind, Place
from keycomp.model.comparison import Comparison

_ENDINGS = (".json", ".xml", ".xlsx", ".xls", ".ods", ".csv", ".tsv", ".ncb")
# From the least complete to the most. The JSON has the specified values, and the duplicate keys
# that both XML forms have lost.
_BIPM_FORMATS = ("bipm-fair", "bipm-xml", "bipm-json")


def is_collection(path: Path) -> bool:
    """Return whether the path is a folder that is not itself a comparison."""
    return os.path.isdir(path) and registry.settings_file(path) is None


def comparisons_in(path: Path, allowed: Callable[[Path], bool] = lambda _: True) -> list[Path]:
    """Return the path itself or, for a folder of many, every `allowed` comparison below it.

    `allowed` says of each file and sub-folder whether it may be looked at.
    """
    if not is_collection(path):
        return [path]
    if found := list(_walk(path, allowed)):
        return found
    raise InputError.of(
        Kind.MISSING,
        "there is no comparison in this folder.",
        "Check the path.",
        at=Place(str(path)),
    )


def _walk(folder: Path, allowed: Callable[[Path], bool]) -> Iterator[Path]:
    """Yield the comparisons below a folder. Hidden files and Excel's lock files are skipped."""
    for path in sorted(folder.iterdir()):
        if path.name.startswith((".", "~$")) or not allowed(path):
            continue
        if path.is_dir():
            is_one_comparison = not is_collection(path)  # It has a comparison.toml.
            if is_one_comparison:
                yield path
            elif not path.is_symlink():  # A link could lead round in a circle.
                yield from _walk(path, allowed)
        elif path.suffix.lower() in _ENDINGS and _holds_results(path):
            yield path


def _holds_results(path: Path) -> bool:
    """Return whether a file looks like a comparison, and not like some other data beside one."""
    try:
        source = registry.open_source(path, Reading())
        format_name = registry.format_of(source).name
        if format_name == registry.FOREIGN:  # JSON or XML that is not the BIPM's.
            return False
        if format_name != registry.PLAIN_TABLE:  # A record, or one of the BIPM's files.
            return True
        # Reading options saved beside a table may name columns that would not be recognised.
        if os.path.isfile(registry.answers_file(path)):
            return True
        sheets = sheets_of(source, Reading())
    except InputError:
        return True  # A damaged file is to be reported, not skipped.
    return _has_table_of_results(sheets)


def _has_table_of_results(sheets: list[Grid]) -> bool:
    """Return whether some sheets have the header of results, or named results under any other."""
    if any(find_header(sheet.rows, RESULTS).is_complete for sheet in sheets):
        return True
    if any(find_header(sheets[0].rows, layout).is_complete for layout in (BUDGETS, PUBLISHED)):
        return False
    try:
        rows = find_results(sheets, Reading(), mother_file=False).rows
    except InputError as error:
        return error.fault.kind is not Kind.MISSING
    return any(row.is_complete and not row.lab.startswith("Lab ") for row in rows)


def one_copy_each(loaded: Iterable[tuple[Path, Comparison]]) -> list[tuple[Path, Comparison]]:
    """Keep one of the BIPM's files for each comparison, and every file that is not the BIPM's.

    The BIPM publishes a comparison in several formats. The one with the newest release is kept,
    and among those the fullest format.
    """

    def merit(comparison: Comparison) -> tuple[int, int]:
        newest_release = max((release.year or 0 for release in comparison.releases), default=0)
        completeness = _BIPM_FORMATS.index(comparison.stored_as)
        return newest_release, completeness

    def by_subject_then_path(item: tuple[Path, Comparison]) -> tuple[str, Path]:
        path, comparison = item
        return comparison.nuclide or comparison.code or "", path

    best: dict[object, tuple[Path, Comparison]] = {}
    for path, comparison in loaded:
        may_have_copies = comparison.stored_as in _BIPM_FORMATS and comparison.code
        # Copies share their code. Any other file is keyed by its path, so it has no rival.
        key = comparison.code if may_have_copies else path
        _, best_so_far = best.get(key, (None, None))
        if best_so_far is None or merit(comparison) > merit(best_so_far):
            best[key] = path, comparison
    return sorted(best.values(), key=by_subject_then_path)
