"""What some tests need from outside the project: other people's files, and programs.

A test skips without them, and its reason says how to get them. docs/contributing.md has the same.
"""

import os
import shutil
import sys
from functools import cache
from pathlib import Path

import pytest

from keycomp.documents.word import libreoffice


class Files:
    """Files that may not be copied into the project, in a folder that a variable names.

    Once the variable is set its tests never skip, so a wrong folder is a failure.
    """

    def __init__(self, variable, how_to_get):
        self.variable = variable
        named = os.environ.get(variable)
        self.folder = Path(named).expanduser().resolve() if named else None
        self.needed = pytest.mark.skipif(not named, reason=f"set {variable} to {how_to_get}")

    def all(self, name):
        """The files of this name anywhere in the folder, those nearest to its top first."""
        paths = sorted(self.folder.rglob(name), key=lambda path: (len(path.parts), path))
        if not paths:
            pytest.fail(f"{self.variable} names {self.folder}, which has no {name}", pytrace=False)
        return paths

    def find(self, name):
        return self.all(name)[0]


BIPM = Files(
    "BIPM_DATABASE",
    "a clone of https://github.com/RomainCoulon/BIPM.RI-II--K1_database at commit b3579c4",
)
NIST = Files(
    "NIST_PROGRAMS",
    "a folder with clones of https://github.com/tlafarge/NICOB_app_public at commit 0389374 "
    "and https://github.com/usnistgov/NIST-Decision-Tree at commit c2cc003",
)
LARA_DOWNLOADS = Files(
    "LARA_DOWNLOADS", "a clone of https://github.com/ehsteve/roentgen at commit 65b53e2"
)
LARA_TABLES = Files(
    "LARA_TABLES",
    "the first folder that you gave to scripts/decay_table.py, if you have remade the decay data",
)

# The part of the BIPM's database that docs/reference/validation.md describes.
_IN_JSON = "Ac-225 Ag-110m Ba-133 Cd-109 Ce-139 Co-60 Ga-67 Gd-153 Ra-223 Sn-113 Tb-161 Y-88"
BIPM_NUCLIDES = {
    "json": _IN_JSON.split(),
    "xml": ["Ag-110m", "Ba-133", "Cs-137"],
    "fair": sorted([*_IN_JSON.split(), "Cs-137", "Ge-68", "Lu-177", "Na-22"]),
}
BIPM_FILES = [(nuclide, form) for form, nuclides in BIPM_NUCLIDES.items() for nuclide in nuclides]
_BIPM_ENDINGS = {"json": ".json", "xml": ".xml", "fair": "_FAIR.xml"}


@cache
def bipm_file(nuclide, form="json"):
    return BIPM.find(f"{nuclide}_database{_BIPM_ENDINGS[form]}")


def _needs_program(found, variable, reason):
    """Skip without the program, unless the variable asks for a failure instead."""
    return pytest.mark.skipif(not found and not os.environ.get(variable), reason=reason)


needs_bipm = BIPM.needed
needs_latex = _needs_program(
    shutil.which("pdflatex"), "KEYCOMP_REQUIRE_LATEX", "install TeX Live, for pdflatex"
)
needs_libreoffice = _needs_program(
    libreoffice.program(), "KEYCOMP_REQUIRE_LIBREOFFICE", "install LibreOffice's Writer and Math"
)
needs_pythonw = pytest.mark.skipif(
    sys.platform == "win32" and not Path(sys.executable).with_name("pythonw.exe").exists(),
    reason="a launcher needs pythonw.exe, which this Python lacks",
)
