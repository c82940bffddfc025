"""Uploaded files and zip archives, as names and bytes. None is ever written to a disk.

This module is internal.
"""

import io
import os
import posixpath
import re
import unicodedata
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from keycomp.errors import InputError
from keycomp.formats.limits import MAX_BYTES, too_large_unpacked
from keycomp.messages import Kind, Place

MAX_UPLOAD_BYTES = MAX_BYTES  # All the files of an upload together may be as large as one input.

_MOST_MEMBERS = 2000
_ZIP_SIGNATURE = b"PK\x03\x04"
_UTF8_FLAG = 0x800  # Of a member of a zip archive: its name is in UTF-8.
# Those in which Windows may have written the names in a zip archive, the most likely first.
_CODE_PAGES = (
    "cp850",
    "cp437",
    "cp852",
    "cp866",
    "cp857",
    "cp737",
    "cp932",
    "gbk",
    "cp949",
    "cp1252",
)
# A workbook is a zip archive too, and has one of these members.
_WORKBOOK_MEMBERS = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}
# Hidden files, Excel's lock files, and the folder that macOS adds to an archive.
_IGNORED_PREFIXES = (".", "~$", "__MACOSX")
_ABSOLUTE_PATH = re.compile(r"/|[A-Za-z]:/")


class NamedFile(NamedTuple):
    """A file in memory."""

    name: str
    data: bytes


def unpacked(uploads: Iterable[tuple[str, bytes]]) -> dict[str, bytes]:
    """Return the files by their relative names, with each zip archive replaced by its members.

    Hidden files and lock files are left out. It refuses an upload that is too large once unpacked,
    that has two different files of one name, or that has no file left.
    """
    files: dict[str, bytes] = {}
    size = 0
    for upload_name, upload_data in uploads:
        for file in _files_in(NamedFile(upload_name, upload_data)):
            name = _relative_name(file.name)
            size += len(file.data)
            if size > MAX_UPLOAD_BYTES:
                raise too_large_unpacked(upload_name)
            if any(part.startswith(_IGNORED_PREFIXES) for part in name.split("/")):
                continue
            if name in files and files[name] != file.data:
                cause = "two different files have this name."
                raise InputError.of(Kind.CONFLICT, cause, "Keep one.", at=Place(name))
            files[name] = file.data
    if not files:
        advice = "Choose a file, or paste some cells."
        raise InputError.of(Kind.MISSING, "there is nothing to open.", advice)
    return files


def _relative_name(name: str) -> str:
    """Return the name in its plain form, and refuse one that leads out of its folder."""
    name = unicodedata.normalize("NFC", name).replace("\\", "/")  # macOS decomposes accents.
    if _ABSOLUTE_PATH.match(name) or ".." in name.split("/") or "\0" in name:
        cause = "this name leads outside the archive."
        raise InputError.of(Kind.INVALID, cause, "Zip the comparison's own folder.", at=Place(name))
    return posixpath.normpath(name)


def _files_in(upload: NamedFile) -> list[NamedFile]:
    """Return the members of a zip archive. Any other file, or a workbook, is returned as it is."""
    if not (upload.name.lower().endswith(".zip") or upload.data.startswith(_ZIP_SIGNATURE)):
        return [upload]
    try:
        with zipfile.ZipFile(io.BytesIO(upload.data)) as archive:
            is_workbook = not _WORKBOOK_MEMBERS.isdisjoint(archive.namelist())
            if is_workbook:
                return [upload]
            return _members(archive, upload.name)
    except InputError:
        raise
    except Exception:  # zipfile and its decompressors raise all kinds for a damaged file.
        cause = "it is damaged, or protected by a password."
        advice = "Save or zip it again."
        raise InputError.of(Kind.FILE, cause, advice, at=Place(upload.name)) from None


def _members(archive: zipfile.ZipFile, archive_name: str) -> list[NamedFile]:
    """Read an archive's files, once their number and their stated sizes are within the limits.

    The limits keep a small archive from filling the memory when it is unpacked.
    """
    members = [member for member in archive.infolist() if not member.is_dir()]
    if len(members) > _MOST_MEMBERS:
        cause = f"it has more than {_MOST_MEMBERS} files."
        raise InputError.of(Kind.TOO_LARGE, cause, "Split it.", at=Place(archive_name))
    if sum(member.file_size for member in members) > MAX_UPLOAD_BYTES:
        raise too_large_unpacked(archive_name)
    contents = {}
    for member in members:
        with archive.open(member) as stream:
            contents[member] = stream.read(member.file_size)  # No more than was stated.
    # A record's TOML settings name its other files, which shows how their names are encoded.
    settings = b"\n".join(
        data for member, data in contents.items() if ".toml" in member.filename.lower()
    )
    return [NamedFile(_decoded_name(member, settings), data) for member, data in contents.items()]


def _decoded_name(member: zipfile.ZipInfo, settings: bytes) -> str:
    """Return a member's name, whose encoding the archive may not state.

    It is then UTF-8 from macOS or Linux, or in some code page of Windows. Of those, the one is
    taken in which the record's `settings` name the file.
    """
    # An archive may give a Unicode name in an extra field. Newer versions of zipfile then use it.
    has_unicode_name = member.filename != member.orig_filename.replace(os.sep, "/")
    if member.flag_bits & _UTF8_FLAG or has_unicode_name:
        return member.filename
    stored = member.orig_filename.encode("cp437")  # zipfile has decoded it as this.
    with suppress(UnicodeDecodeError):
        return stored.decode("utf-8")
    for code_page in _CODE_PAGES:
        name = stored.decode(code_page, "replace")
        base_name = posixpath.basename(name.replace("\\", "/"))
        if base_name.encode() in settings:
            return name
    return stored.decode(_CODE_PAGES[0])  # The settings do not name it, so take the most likely.
