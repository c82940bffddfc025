"""From any stored form of a comparison to a folder, a workbook or FAIR XML."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

from keycomp.errors import InputError
from keycomp.evaluation.pipeline import evaluate
from keycomp.formats import registry
from keycomp.formats.input_files import Reading, Source
from keycomp.formats.record.contents import Contents
from keycomp.formats.record.folder import SETTINGS_FILE, folder_files
from keycomp.formats.record.from_model import add_nuclear_tables, contents_from
from keycomp.formats.record.workbook_writer import workbook_bytes
from keycomp.messages import Kind, Place
from keycomp.model.comparison import Comparison
from keycomp.model.options import Options
from keycomp.model.releases import Release
from keycomp.model.results import Evaluation
from keycomp.quantities.dates import Date
from keycomp.record import extraction, storage
from keycomp.record.carried_options import match_doubts
from keycomp.record.template import HINTS
from keycomp.studies.changes import same_figures

_EXTRACTORS: dict[str, Callable[[Source, Reading], Contents]] = {
    "folder": extraction.from_folder,
    "workbook": extraction.from_workbook,
    "table": extraction.from_table,
}
_NOT_THE_SAME = "its copy would not read back the same, so none was written. Keep it as it is."
_NOT_WRITTEN = (".xls", ".ods", ".xlsm", ".csv", ".tsv", ".txt", ".toml", ".json", ".ncb", ".xml")


def is_workbook_name(path: Path) -> bool:
    if path.suffix.lower() in _NOT_WRITTEN:
        message = f"a comparison is not written as {path.suffix}. Name a folder, or an .xlsx file."
        raise InputError.of(Kind.TODO, message, at=Place(str(path)))
    return path.suffix.lower() == ".xlsx"


def contents_of(path: Path, reading: Reading) -> tuple[Comparison, Contents]:
    comparison = registry.load(path, reading)
    if comparison.stored_as not in _EXTRACTORS:
        return comparison, contents_from(comparison)
    source = registry.open_source(path, reading)
    contents = _EXTRACTORS[comparison.stored_as](source, reading)
    add_nuclear_tables(contents, comparison.sir)
    return comparison, contents


def load_files(files: Mapping[str, bytes], name: str = SETTINGS_FILE) -> Comparison:
    """Read files that are not on any disk."""
    overlay = {Path(n): data for n, data in files.items()}
    return registry.load(Path(name), Reading(overlay=overlay, within=()))


def convert(source: Path, destination: Path, reading: Reading, *, overwrite: bool) -> list[str]:
    """Write the copy, once it is known to read back the same. Return what it does not carry."""
    if destination.suffix.lower() == ".xml":
        return _to_fair(registry.load(source, reading), destination, overwrite)
    as_workbook = is_workbook_name(destination)
    comparison, contents = contents_of(source, reading)
    name = "copy.xlsx" if as_workbook else SETTINGS_FILE

    def written() -> tuple[dict[str, bytes], Comparison]:
        files = {name: workbook_bytes(contents, HINTS)} if as_workbook else folder_files(contents)
        return files, load_files(files, name)

    files, copy = written()
    if match_doubts(contents.settings, comparison, copy):
        files, copy = written()
    if copy != comparison:
        raise InputError.of(Kind.TODO, _NOT_THE_SAME, at=Place(str(source)))
    if as_workbook:
        storage.write_file(destination, files[name], overwrite=overwrite)
    else:
        storage.write_folder(destination, files)
    return contents.left_behind


def _fair(evaluation: Evaluation) -> tuple[bytes, Evaluation]:
    """The file, and what it gives when it is read back. It is public, so it has no codes."""
    from keycomp.formats.bipm import fair_writer

    comparison = evaluation.comparison
    labs = {name: replace(lab, code=None) for name, lab in comparison.labs.items()}
    data = fair_writer.fair_xml(replace(evaluation, comparison=replace(comparison, labs=labs)))
    copy = evaluate(load_files({"copy.xml": data}, "copy.xml"), Options())
    if not same_figures(evaluation, copy):
        raise InputError.of(Kind.TODO, _NOT_THE_SAME, at=comparison.origin)
    return data, copy


def fair_release(evaluation: Evaluation, year: int) -> bytes:
    """FAIR XML whose latest release, of this year, has the figures of this evaluation."""
    from keycomp.formats.bipm.fair_releases import releases_of

    def having(*releases: Release) -> Evaluation:
        return replace(evaluation, comparison=replace(comparison, releases=releases))

    comparison = evaluation.comparison
    earlier = [release for release in comparison.releases if release.year]
    number = 1 + sum(release.year == year for release in earlier)
    label = f"{year}_{number}" if number > 1 else str(year)
    dated = replace(comparison, releases=(), as_of=Date.of(year))
    present = releases_of(replace(evaluation, comparison=dated))
    return _fair(having(*earlier, *(replace(release, label=label) for release in present)))[0]


def _to_fair(comparison: Comparison, destination: Path, overwrite: bool) -> list[str]:
    from keycomp.record.losses import losses

    data, copy = _fair(evaluation := evaluate(comparison, Options()))
    lost = list(losses(evaluation, copy))
    storage.write_file(destination, data, overwrite=overwrite)
    return lost


def write_new(contents: Contents, destination: Path, *, overwrite: bool) -> None:
    """A new folder or workbook, once it is known to open."""
    if is_workbook_name(destination):
        load_files({destination.name: (data := workbook_bytes(contents, HINTS))}, destination.name)
        storage.write_file(destination, data, overwrite=overwrite)
    else:
        load_files(files := folder_files(contents))
        storage.write_folder(destination, files)
