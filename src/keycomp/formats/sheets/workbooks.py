"""The sheets of xlsx, xls and ods files, recognised by content."""

import io
import re
import warnings
import zipfile

from keycomp.errors import Fault, InputError
from keycomp.formats.limits import (
    MAX_BYTES,
    too_large,
)
from keycomp.formats.sheets.grid import Grid
from keycomp.formats.sheets.ods import read_ods
from keycomp.formats.sheets.xls import read_xls
from keycomp.formats.sheets.xlsx import read_xlsx

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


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
        message = (
            f"it cannot be read as a workbook ({type(error).__name__}). It may be damaged or "
            "protected by a password: open it, and save it again as xlsx."
        )
        raise InputError(Fault(message, name)) from None


def _zipped(data: bytes, name: str) -> list[Grid]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise too_large(name, ", unpacked,")
        members = archive.namelist()
        if "content.xml" in members:
            return read_ods(archive.read("content.xml"), name)
        if "xl/workbook.xml" not in members:
            message = "it is a zip archive, not a workbook. Unpack it, and name the folder."
            raise InputError(Fault(message, name))
        sheets = [archive.read(m) for m in members if m.startswith("xl/worksheets/")]
        formulas = any(re.search(rb"<(?:\w+:)?f[ >/]", sheet) for sheet in sheets)
        stale = re.search(rb'fullCalcOnLoad="(?:1|true)"', archive.read("xl/workbook.xml"))
    return read_xlsx(data, name, formulas=formulas, stale=bool(stale))
