"""Making a new record: empty, from an example, or as a copy in another format."""

from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from keycomp.api.arguments import PathLike, public
from keycomp.api.record_files import RecordFiles
from keycomp.api.written import Written
from keycomp.errors import InputError
from keycomp.formats import registry
from keycomp.formats.examples import example_files, example_folder
from keycomp.messages import Kind
from keycomp.model.findings import DOUBT
from keycomp.model.read_options import READ_OPTIONS
from keycomp.record import conversion, storage, template


@public()
def init(
    path: PathLike,
    *,
    example: str | None = None,
    code: str | None = None,
    field: str | None = None,
    nuclide: str | None = None,
    measurands: Mapping[str, str | None] | None = None,
    unit: str | None = None,
    reference: Mapping[str, object] | None = None,
    overwrite: bool = False,
) -> Written:
    """Start a record: from the template, from an example, or empty with its measurands.

    Parameters
    ----------
    path : path
        A new folder or, if the name ends in .xlsx, a workbook.
    example : str, optional
        The example to copy, such as "co-58".
    code : str, optional
        The comparison's identifier, such as "CCL-K1".
    field : str, optional
        The field of metrology, such as "length".
    nuclide : str, optional
        For a comparison in the SIR. Its unit is kBq, unless another is given.
    measurands : dict, optional
        The name of each measurand, with its unit or None.
    unit : str, optional
        The unit of the measurands that have none of their own.
    reference : dict, optional
        The keys of the record's [reference], such as {"method": "laboratory", "lab": "BIPM"}.
    overwrite : bool, default False
        Replace a workbook that exists.

    Returns
    -------
    Written
        The path of the record.

    Examples
    --------
    >>> print(keycomp.init("mine", example="co-58"), end="")
    Wrote mine.
    """
    path = Path(path)
    is_described = bool(code or field or nuclide or measurands or unit or reference)
    if is_described and example:
        cause = "an example has its own code, field and measurands."
        raise InputError.of(Kind.CONFLICT, cause, "Leave them out.")
    if is_described:  # An empty record with this description, as a folder or a workbook.
        default_unit = "kBq" if nuclide else None
        top_keys = {"code": code, "field": field, "nuclide": nuclide}
        contents = template.empty_record(
            top_keys, measurands or {}, unit or default_unit, reference or {}
        )
        conversion.write_new(contents, path, overwrite=overwrite)
    elif not conversion.is_workbook_name(path):  # A folder, from the example or the template.
        storage.write_folder(path, example_files(example) if example else template.template_files())
    elif example:  # The examples are folders, so a workbook is converted from one.
        convert(example_folder(example), path, overwrite=overwrite)
    else:
        storage.write_file(path, template.template_workbook(), overwrite=overwrite)
    return Written((path,))


@public(READ_OPTIONS)
def convert(
    path: PathLike, destination: PathLike, *, overwrite: bool = False, **options: Any
) -> Written:
    """Copy a comparison into another format.

    Parameters
    ----------
    path : path
        The comparison, in any format that keycomp reads.
    destination : path
        A new folder or, by the ending of its name, an .xlsx workbook or FAIR .xml.
    overwrite : bool, default False
        Replace a file that exists.

    Returns
    -------
    Written
        Its `left_behind` names what the copy does not carry, and its `findings` are the doubts.

    Examples
    --------
    >>> keycomp.convert("examples/co-58", "co-58.xlsx").left_behind
    ()
    """
    return copy_record(RecordFiles.named(path, options), Path(destination), overwrite=overwrite)


def copy_record(files: RecordFiles, destination: Path, *, overwrite: bool = False) -> Written:
    """Write a copy of a comparison in the format that the name of `destination` asks for."""
    # An uploaded folder, or an example: its settings file and its tables are only in memory.
    if not files.is_on_disk and registry.is_settings(files.path):
        return _copy_folder_in_memory(files, destination, overwrite=overwrite)
    reading = files.reading()
    left_behind = conversion.convert(files.path, destination, reading, overwrite=overwrite)
    doubts = dict.fromkeys(finding for finding in reading.findings if finding.check == DOUBT)
    return Written((destination,), tuple(doubts), left_behind=tuple(left_behind))


def _copy_folder_in_memory(files: RecordFiles, destination: Path, *, overwrite: bool) -> Written:
    """Copy a record that is a folder held in memory, such as an upload, to `destination`.

    A conversion lists a folder's files on disk, so they are first written to a hidden temporary
    folder. That lies beside the destination, so that confidential files stay out of the system's
    temporary folder.
    """
    top = files.path.parent
    try:
        with TemporaryDirectory(prefix=".", dir=destination.parent) as name:
            folder = Path(name).resolve()
            for path, data in files.in_memory.items():
                if path.is_relative_to(top):  # An upload may hold other records too.
                    storage.write_file(folder / path.relative_to(top), data)
            on_disk = RecordFiles(folder / files.path.name, files.options, within=(folder,))
            return copy_record(on_disk, destination, overwrite=overwrite)
    except OSError as error:
        cause = f"the folder could not be written to ({error.strerror})."
        raise InputError.of(Kind.FILE, cause) from None
