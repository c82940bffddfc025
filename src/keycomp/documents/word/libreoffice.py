"""Making a PDF of a Word document with LibreOffice, where that is installed."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

_LONGEST_WAIT = 300  # Seconds.
# On Windows and macOS the installer does not put the program on the PATH.
_USUAL_FOLDERS = (
    r"C:\Program Files\LibreOffice\program",
    "/Applications/LibreOffice.app/Contents/MacOS",
)


def program() -> Path | None:
    """Return LibreOffice's program, or None unless it is installed with its editor of equations.

    Linux has that as a package of its own, without which every equation is silently left out.
    """
    found = shutil.which("soffice") or shutil.which("soffice", path=os.pathsep.join(_USUAL_FOLDERS))
    if not found:
        return None
    folder = Path(found).resolve().parent
    lacks_maths = (folder / "libswlo.so").exists() and not (folder / "libsmlo.so").exists()
    return None if sys.platform == "linux" and lacks_maths else Path(found)


def converted(document: bytes, ending: str = "pdf") -> bytes | None:
    """Return a .docx file in the format of this ending, or None if LibreOffice cannot make it."""
    soffice = program()
    if soffice is None:
        return None
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
        folder = Path(temporary)
        (folder / "report.docx").write_bytes(document)
        # With a profile of its own, it does not hand the work to a LibreOffice that is open.
        profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
        command = [str(soffice), profile, "--headless", "--convert-to", ending, "--outdir", "made"]
        try:
            subprocess.run(
                [*command, "report.docx"],
                cwd=folder,
                capture_output=True,
                timeout=_LONGEST_WAIT,
                check=True,
            )
            return (folder / "made" / f"report.{ending}").read_bytes()
        except (OSError, subprocess.SubprocessError):
            return None
