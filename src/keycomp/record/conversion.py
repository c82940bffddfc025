"""From any stored form of a comparison to a folder or a workbook."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path

from keycomp.errors import Fault, InputError
from keycomp.formats import loading
from keycomp.formats.folder import SETTINGS_FILE
from keycomp.formats.reading import Reading
from keycomp.formats.source import Source
from keycomp.model.comparison import Comparison
from keycomp.record import extraction, storage
from keycomp.record.contents import Contents, folder_files, workbook_bytes
from keycomp.record.template import HINTS

_EXTRACTORS: dict[str, Callable[[Source, Reading], Contents]] = {
    "folder": extraction.from_folder,
    "workbook": extraction.from_workbook,
    "table": extraction.from_table,
}
_NOT_WRITTEN = (".xls", ".ods", ".xlsm", ".csv", ".tsv", ".txt", ".toml", ".json", ".ncb")


def is_workbook_name(path: Path) -> bool:
    if path.suffix.lower() in _NOT_WRITTEN:
        message = f"a comparison is not written as {path.suffix}. Name a folder, or an .xlsx file."
        raise InputError(Fault(message, str(path)))
    return path.suffix.lower() == ".xlsx"


def contents_of(path: Path, reading: Reading) -> tuple[Comparison, Contents]:
    comparison = loading.load(path, reading)
    source = loading.open_source(path, reading)
    return comparison, _EXTRACTORS[loading.format_of(source).name](source, reading)


def load_files(files: Mapping[str, bytes], name: str = SETTINGS_FILE) -> Comparison:
    """Read files that are not on any disk."""
    return loading.load(Path(name), Reading(overlay={Path(n): data for n, data in files.items()}))


def convert(source: Path, destination: Path, reading: Reading, *, overwrite: bool) -> list[str]:
    """Write the copy, once it is known to read back the same. Return what it does not carry."""
    as_workbook = is_workbook_name(destination)
    comparison, contents = contents_of(source, reading)
    name = "copy.xlsx" if as_workbook else SETTINGS_FILE
    files = {name: workbook_bytes(contents, HINTS)} if as_workbook else folder_files(contents)
    if load_files(files, name) != comparison:
        message = "its copy would not read back the same, so none was written. Keep it as it is."
        raise InputError(Fault(message, str(source)))
    if as_workbook:
        storage.write_file(destination, files[name], overwrite=overwrite)
    else:
        storage.write_folder(destination, files)
    return contents.left_behind
