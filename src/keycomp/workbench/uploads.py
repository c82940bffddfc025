"""Dropped files and zip archives as names and bytes. None is ever written to a disk."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterable, Iterator

from keycomp.errors import Fault, InputError
from keycomp.formats.limits import MAX_BYTES, too_large

_MOST_MEMBERS = 2000
_IN_WORKBOOKS = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}


def unpacked(uploads: Iterable[tuple[str, bytes]]) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    size = 0
    for upload in uploads:
        for given, data in _members(*upload):
            name = _relative(given)
            if (size := size + len(data)) > MAX_BYTES:
                raise too_large(upload[0], ", unpacked,")
            if any(part.startswith((".", "~$", "__MACOSX")) for part in name.split("/")):
                continue
            if files.setdefault(name, data) != data:
                raise InputError(Fault("two different files have this name. Keep one.", name))
    if not files:
        raise InputError("there is nothing to open. Choose a file, or paste some cells.")
    return files


def _relative(name: str) -> str:
    name = name.replace("\\", "/")
    if re.match(r"/|[A-Za-z]:/", name) or ".." in name.split("/") or "\0" in name:
        message = "this name leads outside the archive. Zip the comparison's own folder."
        raise InputError(Fault(message, name))
    return posixpath.normpath(name)


def _members(name: str, data: bytes) -> Iterator[tuple[str, bytes]]:
    if not (name.lower().endswith(".zip") or data.startswith(b"PK\x03\x04")):
        yield name, data
        return
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            if _IN_WORKBOOKS & set(archive.namelist()):
                yield name, data
                return
            if len(members) > _MOST_MEMBERS:
                raise InputError(Fault(f"it has more than {_MOST_MEMBERS} files. Split it.", name))
            if sum(member.file_size for member in members) > MAX_BYTES:
                raise too_large(name, ", unpacked,")
            for member in members:
                with archive.open(member) as stream:
                    yield member.filename, stream.read(member.file_size)
    except InputError:
        raise
    except Exception:  # zipfile and its decompressors raise all kinds for a damaged file.
        message = "it is damaged, or protected by a password. Save or zip it again."
        raise InputError(Fault(message, name)) from None
