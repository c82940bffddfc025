"""Dropped files and zip archives as names and bytes. None is ever written to a disk."""

import io
import os
import posixpath
import re
import unicodedata
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress

from keycomp.errors import InputError
from keycomp.formats.limits import MAX_BYTES, too_large
from keycomp.messages import Kind, Place

_MOST_MEMBERS = 2000
_IS_UTF8 = 0x800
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
                raise InputError.of(
                    Kind.TODO, "two different files have this name. Keep one.", at=Place(name)
                )
    if not files:
        raise InputError.of(
            Kind.TODO, "there is nothing to open. Choose a file, or paste some cells."
        )
    return files


def _relative(name: str) -> str:
    name = unicodedata.normalize("NFC", name).replace("\\", "/")  # macOS decomposes accents.
    if re.match(r"/|[A-Za-z]:/", name) or ".." in name.split("/") or "\0" in name:
        message = "this name leads outside the archive. Zip the comparison's own folder."
        raise InputError.of(Kind.TODO, message, at=Place(name))
    return posixpath.normpath(name)


def _name(member: zipfile.ZipInfo, settings: bytes) -> str:
    """Unless flagged, a name is UTF-8 from macOS or Linux, or in some code page of Windows.

    Of those, the one is taken in which the settings name the file.
    """
    if member.flag_bits & _IS_UTF8 or member.filename != member.orig_filename.replace(os.sep, "/"):
        return member.filename
    stored = member.orig_filename.encode("cp437")
    with suppress(UnicodeDecodeError):
        return stored.decode()
    names = (stored.decode(page, "replace") for page in _CODE_PAGES)
    named = (n for n in names if re.split(r"[/\\]", n)[-1].encode() in settings)
    return next(named, stored.decode(_CODE_PAGES[0]))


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
                raise InputError.of(
                    Kind.TODO, f"it has more than {_MOST_MEMBERS} files. Split it.", at=Place(name)
                )
            if sum(member.file_size for member in members) > MAX_BYTES:
                raise too_large(name, ", unpacked,")
            contents = []
            for member in members:
                with archive.open(member) as stream:
                    contents.append(stream.read(member.file_size))
            named = zip(members, contents, strict=True)
            settings = b"\n".join(data for m, data in named if ".toml" in m.filename.lower())
            yield from zip((_name(m, settings) for m in members), contents, strict=True)
    except InputError:
        raise
    except Exception:  # zipfile and its decompressors raise all kinds for a damaged file.
        message = "it is damaged, or protected by a password. Save or zip it again."
        raise InputError.of(Kind.TODO, message, at=Place(name)) from None
