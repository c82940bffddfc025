"""Copying a comparison from any stored form to a folder, a workbook or FAIR XML.

A copy is made in memory and read back. It is written only if it then gives the same as its source.
"""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from keycomp.errors import InputError
from keycomp.evaluation.pipeline import evaluate
from keycomp.formats import registry
from keycomp.formats.input_files import Reading, Source
from keycomp.formats.record.contents import Contents, table_references
from keycomp.formats.record.folder import PUBLISHED_FILE, folder_files
from keycomp.formats.record.from_model import add_nuclear_tables, contents_from
from keycomp.formats.record.parent import copy_rows, reading_of_record, record_at
from keycomp.formats.record.workbook_writer import workbook_bytes
from keycomp.formats.registry import load_files
from keycomp.messages import Kind, Place
from keycomp.model.comparison import Comparison
from keycomp.model.options import Options
from keycomp.model.record_keys import PARENT, RELEASE
from keycomp.model.results import Evaluation
from keycomp.quantities.dates import Date
from keycomp.record import extraction, storage
from keycomp.record.carried_options import match_doubts
from keycomp.record.template import HINTS
from keycomp.studies.changes import same_figures

# The formats whose own cells and comments are copied. Any other is written from the model.
_EXTRACTORS: dict[str, Callable[[Source, Reading], Contents]] = {
    "folder": extraction.from_folder,
    "workbook": extraction.from_workbook,
    "table": extraction.from_table,
}
# A name with one of these endings asks for a file, so it is not taken for a folder's name.
_FILE_ENDINGS = (".xls", ".ods", ".xlsm", ".csv", ".tsv", ".txt", ".toml", ".json", ".ncb", ".xml")
# The names of copies in memory.
_WORKBOOK_NAME = "copy.xlsx"
_FAIR_NAME = "copy.xml"


class Copy(NamedTuple):
    """The files of a copy in memory, and the comparison that they give."""

    files: dict[str, bytes]
    comparison: Comparison


def is_workbook_name(path: Path) -> bool:
    """Return whether the path names a workbook and not a folder. Refuse other kinds of file.

    A name such as out.csv is refused, since the user would not expect a folder of that name.
    """
    if path.suffix.lower() in _FILE_ENDINGS:
        cause = f"a comparison is not written as {path.suffix}."
        remedy = "Name a folder, or an .xlsx file."
        raise InputError.of(Kind.UNSUPPORTED, cause, remedy, at=Place(str(path)))
    return path.suffix.lower() == ".xlsx"


def contents_of(path: Path, reading: Reading) -> tuple[Comparison, Contents]:
    """Return a stored comparison, and its settings and tables in a form that can be written.

    A folder, workbook or table keeps the user's own cells and comments. Any other format is written
    anew from what was read.
    """
    comparison = registry.load(path, reading)
    if comparison.stored_as not in _EXTRACTORS:
        return comparison, contents_from(comparison)
    source = registry.open_source(path, reading)
    contents = _EXTRACTORS[comparison.stored_as](source, reading)
    if comparison.parent:
        _embed_record_of_parent(contents, source, reading)
    add_nuclear_tables(contents, comparison.sir)  # The decay data that [sir] names.
    return comparison, contents


def _embed_record_of_parent(contents: Contents, source: Source, reading: Reading) -> None:
    """Put a parent's own record into the contents as a table, so that a copy stands by itself."""
    entry: Any = contents.settings.content[PARENT.name]
    if entry["results"] in contents.tables:  # It is a table, and has been copied.
        return
    path = record_at(source, entry["results"], reading)
    assert path is not None
    parent, of_parent = contents_of(path, reading_of_record(reading))
    files = copy_in_memory(parent, in_use(of_parent)).files
    entry["results"] = extraction.add_table(contents, "parent-record", copy_rows(files))


def in_use(contents: Contents) -> Contents:
    """Return the contents without the releases, and without the tables that no setting names."""
    settings = contents.settings.content
    settings.pop(RELEASE.name, None)
    used = {entry[key] for entry, key in table_references(settings, nuclear=True)}
    used.add(PUBLISHED_FILE.removesuffix(".csv"))  # It is found by its name alone.
    tables = {title: rows for title, rows in contents.tables.items() if title in used}
    return replace(contents, tables=tables)


def copy_in_memory(source: Comparison, contents: Contents, *, as_workbook: bool = False) -> Copy:
    """Write the contents as a folder or a workbook in memory, with the doubts of their source.

    A doubt is the reader's question about a cell. Which ones the copy raises is known only by
    reading it, so it is written a second time if its settings had to be changed to match.
    """

    def write_and_read() -> Copy:
        """Write the contents as they now are to files in memory, and read those back."""
        if as_workbook:
            files = {_WORKBOOK_NAME: workbook_bytes(contents, HINTS)}
            return Copy(files, load_files(files, _WORKBOOK_NAME))
        files = folder_files(contents)
        return Copy(files, load_files(files))

    copy = write_and_read()
    settings_changed = match_doubts(contents.settings, source, copy.comparison)
    return write_and_read() if settings_changed else copy


def convert(source: Path, destination: Path, reading: Reading, *, overwrite: bool) -> list[str]:
    """Write a copy in the format that its name asks for, and return what it does not carry."""
    if destination.suffix.lower() == ".xml":
        return _convert_to_fair(registry.load(source, reading), destination, overwrite=overwrite)
    as_workbook = is_workbook_name(destination)
    comparison, contents = contents_of(source, reading)
    copy = copy_in_memory(comparison, contents, as_workbook=as_workbook)
    if copy.comparison != comparison:
        raise _copy_differs(Place(str(source)))
    if as_workbook:
        storage.write_file(destination, copy.files[_WORKBOOK_NAME], overwrite=overwrite)
    else:
        storage.write_folder(destination, copy.files)
    return contents.left_behind


def _copy_differs(source: Place) -> InputError:
    cause = "its copy would not read back the same, so none was written."
    return InputError.of(Kind.UNSUPPORTED, cause, "Keep it as it is.", at=source)


def write_new(contents: Contents, destination: Path, *, overwrite: bool) -> None:
    """Write a new folder or workbook, after checking that it can be read.

    The check is the call of `load_files`, which raises an error before anything is on disk.
    """
    if is_workbook_name(destination):
        data = workbook_bytes(contents, HINTS)
        load_files({destination.name: data}, destination.name)
        storage.write_file(destination, data, overwrite=overwrite)
    else:
        files = folder_files(contents)
        load_files(files)
        storage.write_folder(destination, files)


class _FairCopy(NamedTuple):
    """A FAIR XML file, and the evaluation that it gives when it is read back."""

    data: bytes
    evaluation: Evaluation


def _fair_copy(evaluation: Evaluation) -> _FairCopy:
    """Write FAIR XML in memory, and check that it gives the same figures.

    The file is public, so the laboratories' anonymous codes are left out.
    """
    from keycomp.formats.bipm import fair_writer

    comparison = evaluation.comparison
    labs = {name: replace(lab, code=None) for name, lab in comparison.labs.items()}
    data = fair_writer.fair_xml(replace(evaluation, comparison=replace(comparison, labs=labs)))
    read_back = evaluate(load_files({_FAIR_NAME: data}, _FAIR_NAME), Options())
    if not same_figures(evaluation, read_back):
        raise _copy_differs(comparison.origin)
    return _FairCopy(data, read_back)


def _convert_to_fair(comparison: Comparison, destination: Path, *, overwrite: bool) -> list[str]:
    """Write the comparison as FAIR XML, and return what that does not carry."""
    from keycomp.record.losses import losses

    evaluation = evaluate(comparison, Options())
    copy = _fair_copy(evaluation)
    left_behind = list(losses(evaluation, copy.evaluation))
    storage.write_file(destination, copy.data, overwrite=overwrite)
    return left_behind


def fair_release(evaluation: Evaluation, year: int) -> bytes:
    """Return FAIR XML whose latest release, of this year, has the figures of this evaluation.

    A release is a published set of figures. The earlier ones are kept, except those without a year,
    which FAIR XML cannot hold. A second release of one year is labelled as "2024_2".
    """
    from keycomp.formats.bipm.fair_releases import releases_of

    comparison = evaluation.comparison
    earlier = [release for release in comparison.releases if release.year]
    number_in_year = 1 + sum(release.year == year for release in earlier)
    label = f"{year}_{number_in_year}" if number_in_year > 1 else str(year)
    # For a comparison without releases, `releases_of` makes one of the evaluation's own figures.
    unreleased = replace(comparison, releases=(), as_of=Date.of(year))
    present = releases_of(replace(evaluation, comparison=unreleased))
    releases = (*earlier, *(replace(release, label=label) for release in present))
    released = replace(comparison, releases=releases)
    return _fair_copy(replace(evaluation, comparison=released)).data
