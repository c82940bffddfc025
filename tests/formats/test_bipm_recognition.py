"""Telling the formats apart must not cost the import of their readers."""

import subprocess
import sys
from pathlib import Path

import pytest

from keycomp.formats.bipm.recognition import is_fair, is_json, is_xml
from keycomp.formats.input_files import Source


@pytest.mark.parametrize(
    ("start", "recognisers"),
    [
        ('{"General information": {}}', [is_json]),
        ('{"Co-60": {"Data from NPL-2021": {}}}', [is_json]),
        ("<all><General_information/></all>", [is_xml]),
        ('<kc:comparison xmlns:kc="KC_Schema"/>', [is_fair]),
        ('<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="KC_Schema"/>', []),
        ("Key comparison of Co-60\nlab,value,u", []),
    ],
)
def test_a_file_is_recognised_by_its_start(start, recognisers):
    source = Source(Path("file"), start.encode())
    assert [test for test in (is_json, is_xml, is_fair) if test(source)] == recognisers


def test_recognising_a_file_imports_no_reader():
    program = (
        "import sys, keycomp.formats.bipm.recognition, keycomp.formats.sheets.workbooks,"
        " keycomp.formats.archives; print(*sys.modules)"
    )
    run = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    readers = {f"keycomp.formats.sheets.{name}" for name in ("xlsx", "xls", "ods")}
    readers |= {"keycomp.formats.bipm.tree", "keycomp.formats.bipm.fair_reader"}
    assert not (readers | {"zipfile", "lxml", "xml", "xlrd", "openpyxl"}) & set(run.stdout.split())
