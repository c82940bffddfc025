"""Recognising xlsx, xls and ods files by their content, and reading their sheets.

Every input is tested here, so a reader is imported only when a file needs it.
"""

import io
import warnings
from typing import NamedTuple

from keycomp.errors import InputError
from keycomp.formats.limits import MAX_BYTES, too_large_unpacked
from keycomp.formats.sheets.grid import Grid
from keycomp.messages import Kind, Place

_ZIP_SIGNATURE = b"PK\x03\x04"  # xlsx and ods.
_OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"  # xls, and Microsoft's other compound files.


class _OtherFile(NamedTuple):
    """A kind of file that starts as a workbook does, but that is not read."""

    description: str  # It follows "it is".
    remedy: str

    def refusal(self, name: str) -> InputError:
        cause = f"it is {self.description}."
        return InputError.of(Kind.UNSUPPORTED, cause, self.remedy, at=Place(name))


_COPY_THE_TABLE = "Copy its table into a spreadsheet, and save that as xlsx or CSV."
_WORD = _OtherFile("a Word document, not a workbook", _COPY_THE_TABLE)
_POWERPOINT = _OtherFile("a PowerPoint presentation, not a workbook", _COPY_THE_TABLE)
_PLAIN_ZIP = _OtherFile("a zip archive, not a workbook", "Unpack it, and name the folder.")
# Each kind is known by a member, or a stream, that only it has.
_BY_ZIP_MEMBER = {
    "xl/workbook.bin": _OtherFile(
        "a binary Excel workbook (xlsb), which is not read", "Save it as xlsx."
    ),
    "word/document.xml": _WORD,
    "ppt/presentation.xml": _POWERPOINT,
    "Index/Document.iwa": _OtherFile(
        "an Apple Numbers or Pages file", "Export its table as xlsx or CSV."
    ),
    "content.xml": _OtherFile("an OpenDocument text or drawing, not a workbook", _COPY_THE_TABLE),
}
_BY_OLE_STREAM = {
    "EncryptedPackage": _OtherFile(
        "protected by a password", "Open it, and save a copy without one."
    ),
    "WordDocument": _WORD,
    "PowerPoint Document": _POWERPOINT,
}


def is_workbook(data: bytes) -> bool:
    """Return whether the bytes start as those of an xlsx, ods or xls file do."""
    return data.startswith((_ZIP_SIGNATURE, _OLE_SIGNATURE))


def read_sheets(data: bytes, name: str) -> list[Grid]:
    """Return a grid for each sheet of a workbook. `name` is the file's, for messages."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which are not read.
            if data.startswith(_OLE_SIGNATURE):
                from keycomp.formats.sheets.xls import read_xls

                return read_xls(data, name)
            return _read_zipped(data, name)
    except InputError:
        raise
    except Exception as error:  # The libraries raise all kinds for a damaged file.
        raise _unreadable(data, name, error) from None


def _read_zipped(data: bytes, name: str) -> list[Grid]:
    """Read an ods or xlsx file, and refuse any other zip archive by saying what it is."""
    import zipfile

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise too_large_unpacked(name)
        members = archive.namelist()
        if "content.xml" in members:  # OpenDocument. A text or a drawing gives no sheets.
            from keycomp.formats.sheets.ods import read_ods

            styles = archive.read("styles.xml") if "styles.xml" in members else None
            if grids := read_ods(archive.read("content.xml"), styles, name):
                return grids
        if "xl/workbook.xml" in members:
            from keycomp.formats.sheets.xlsx import read_xlsx

            return read_xlsx(archive, name)
    for member, other_file in _BY_ZIP_MEMBER.items():
        if member in members:
            raise other_file.refusal(name)
    raise _PLAIN_ZIP.refusal(name)


def _unreadable(data: bytes, name: str, error: Exception) -> InputError:
    """Return the refusal of a file on which a reader failed, naming its kind if that is known."""
    if data.startswith(_OLE_SIGNATURE):
        # Word files and encrypted workbooks start as xls does. They are told by the name of a
        # stream inside them, which such a file stores in UTF-16.
        for stream, other_file in _BY_OLE_STREAM.items():
            if stream.encode("utf-16-le") in data:
                return other_file.refusal(name)
    return InputError.of(
        Kind.FILE,
        f"it cannot be read as a workbook ({type(error).__name__}). It may be damaged or "
        "protected by a password.",
        "Open it, and save it again as xlsx.",
        at=Place(name),
    )
