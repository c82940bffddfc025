"""The files of the pilot's own Word document, and of the copy that each release keeps of it."""

import itertools
import os
from pathlib import Path

from keycomp.errors import InputError
from keycomp.formats.input_files.journal import digest_of
from keycomp.formats.record.folder import table_path
from keycomp.messages import Kind, Place
from keycomp.model.comparison import Comparison
from keycomp.model.frozen import Frozen
from keycomp.record import storage


def main_file_on_disk(record: Comparison) -> Path | None:
    """Return the record's main file, or None if the record was read from memory.

    A record in memory has paths too, which may by chance name other files.
    """
    try:
        main = record.paths[0]
        return main if digest_of(main.read_bytes()) in record.inputs.values() else None
    except (IndexError, OSError):
        return None


def beside(main: Path, name: str) -> Path:
    """Return the document that a record names. A record from somebody else must not reach out."""
    path = table_path(main, name)
    if not Path(os.path.realpath(path)).is_relative_to(os.path.realpath(main.parent)):
        cause = "it leads out of the record's folder."
        raise InputError.of(Kind.FILE, cause, "Move the document there.", at=Place(str(path)))
    return path


def read_document(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        cause = f"it cannot be read ({error.strerror})."
        raise InputError.of(Kind.FILE, cause, at=Place(str(path))) from None


def replace_document(path: Path, before: bytes, after: bytes) -> None:
    """Write a refreshed document atomically, unless somebody has saved it meanwhile."""
    if read_document(path) != before:
        cause = "it changed on disk meanwhile, so nothing was written."
        raise InputError.of(Kind.STALE, cause, "Try again.", at=Place(str(path)))
    if after != before:
        storage.write_file(path, after, overwrite=True)


def name_for_copy(main: Path, release: Frozen) -> str:
    """Return a name that no file beside the record has, such as release-draft-a-1.docx."""
    endings = itertools.chain([""], (f" ({number})" for number in itertools.count(2)))
    names = (f"release-{release.label}{ending}.docx" for ending in endings)
    return next(name for name in names if not os.path.lexists(main.with_name(name)))


def released_copy(record: Comparison, release: Frozen) -> bytes:
    """Return the document that went out with a release. Refuse a copy that is lost or changed."""
    assert release.document
    main = main_file_on_disk(record)
    path = beside(main, release.document) if main else None
    data = read_document(path) if path and path.is_file() else None
    if data is None or digest_of(data) != release.document_sha256:
        state = "is not beside the record" if data is None else "has been changed since"
        cause = f"{release.document}, which went out as {release.title}, {state}."
        remedy = "Restore it from a backup, or from the Word file that you sent."
        raise InputError.of(Kind.FILE, cause, remedy, at=record.origin)
    return data
