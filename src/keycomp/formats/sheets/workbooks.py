"""The sheets of xlsx, xls and ods files, recognised by content."""

import io
import warnings
import zipfile

from keycomp.errors import InputError
from keycomp.formats.limits import (
    MAX_BYTES,
    too_large,
)
from keycomp.formats.sheets.grid import Grid
from keycomp.formats.sheets.ods import read_ods
from keycomp.formats.sheets.xls import read_xls
from keycomp.formats.sheets.xlsx import read_xlsx
from keycomp.messages import Kind, Place

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_COPY = "not a workbook. Copy its table into a spreadsheet, and save that as xlsx or CSV."
# Files that start as a workbook does, by a member or a stream that only they have.
_ZIPPED = {
    "xl/workbook.bin": "a binary Excel workbook (xlsb), which is not read. Save it as xlsx.",
    "word/document.xml": f"a Word document, {_COPY}",
    "ppt/presentation.xml": f"a PowerPoint presentation, {_COPY}",
    "Index/Document.iwa": "an Apple Numbers or Pages file. Export its table as xlsx or CSV.",
    "content.xml": f"an OpenDocument text or drawing, {_COPY}",
}
_STREAMS = {
    "EncryptedPackage": "protected by a password. Open it, and save a copy without one.",
    "WordDocument": f"a Word document, {_COPY}",
    "PowerPoint Document": f"a PowerPoint presentation, {_COPY}",
}


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


def read_sheets(data: bytes, name: str) -> list[Grid]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which are not read.
            return read_xls(data, name) if data.startswith(_OLE) else _zipped(data, name)
    except InputError:
        raise
    except Exception as error:  # The libraries raise all kinds for a damaged file.
        for stream, kind in _STREAMS.items():
            if data.startswith(_OLE) and stream.encode("utf-16-le") in data:
                raise InputError.of(Kind.TODO, f"it is {kind}", at=Place(name)) from None
        message = (
            f"it cannot be read as a workbook ({type(error).__name__}). It may be damaged or "
            "protected by a password: open it, and save it again as xlsx."
        )
        raise InputError.of(Kind.TODO, message, at=Place(name)) from None


def _zipped(data: bytes, name: str) -> list[Grid]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise too_large(name, ", unpacked,")
        members = archive.namelist()
        if "content.xml" in members:
            styles = archive.read("styles.xml") if "styles.xml" in members else None
            if grids := read_ods(archive.read("content.xml"), styles, name):
                return grids
        if "xl/workbook.xml" in members:
            return read_xlsx(archive, name)
    other = "a zip archive, not a workbook. Unpack it, and name the folder."
    kind = next((kind for member, kind in _ZIPPED.items() if member in members), other)
    raise InputError.of(Kind.TODO, f"it is {kind}", at=Place(name))
