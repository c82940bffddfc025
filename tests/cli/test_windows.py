"""What is known to differ on Windows, emulated."""

import codecs
import os
import subprocess
import sys
import unicodedata

import pytest

from keycomp.api.uploads import unpacked
from keycomp.cli.spelling import errors_for, with_exponents
from keycomp.formats.archives import zipped

from support import write

TABLE = "lab,value,u\nA,10,1\nB,12,1\n"


def test_piped_output_in_a_code_page_has_no_escapes(tmp_path):
    path = write(tmp_path / "t.csv", "lab,value,u,unit\nA,10,1,\u03bcg\nB,12,1,\u03bcg\n")
    command = [sys.executable, "-m", "keycomp", "evaluate", path]
    out = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert b"\xb5g" in out and b"\\u" not in out


@pytest.mark.parametrize(
    ("text", "encoding", "expected"),
    [
        ("χ² ≤ 10⁻³ kΩ, Łódź", "cp1252", "chi² <= 10^-3 kohm, Lódz"),
        ("10¹⁴ 10²⁰ 10⁴", "cp1252", "10^14 10^20 10^4"),
        ("\u03bcg ± 10³ 1½", "ascii", "ug +/- 10^3 1\\xbd"),
    ],
)
def test_signs_are_spelt(text, encoding, expected):
    text = with_exponents(text, encoding)
    assert text.encode(encoding, errors_for(encoding)).decode(encoding) == expected


def test_patterns_are_expanded_but_not_in_an_options_value(run, tmp_path, monkeypatch):
    for name in ("a", "b", "~$a"):
        write(tmp_path / "[1]" / f"{name}.csv", TABLE)
    monkeypatch.chdir(tmp_path)
    assert run("check", "[1]/*.csv") == run("check", "[1]/a.csv", "[1]/b.csv")
    assert run("diff", "[1]/?.csv").status == 0
    assert "*.json" in "".join(run("check", "*.json")[1:])
    assert run("add", "[1]/a.csv", "--lab", "*", "--value", "11(1)", "--dry-run").out.count("*")


@pytest.mark.parametrize("name", [r"C:\Users\a.csv", r"data\results.csv", r"data\sub.csv", "a\\"])
def test_a_backslash_in_a_path_is_named_as_the_cause(run, tmp_path, name):
    write(tmp_path / "comparison.toml", f'submissions = "{name}"\n')
    assert "forward slashes" in run("evaluate", tmp_path).err


def test_the_first_accent_in_a_table_brings_a_byte_order_mark(run, tmp_path):
    path = write(tmp_path / "t.csv", TABLE)
    for lab, marks in (("C", 0), ("TÜBİTAK", 1), ("ČMI", 1)):
        assert run("add", path, "--lab", lab, "--value", "11(1)").status == 0
        assert path.read_bytes().count(codecs.BOM_UTF8) == marks


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("é.csv", "utf-8"), ("e\u0301.csv", "utf-8"), ("Sø.csv", "cp850"), ("итог.csv", "cp866")],
)
def test_unflagged_and_decomposed_names_in_a_zip(name, encoding):
    stored, composed = name.encode(encoding), unicodedata.normalize("NFC", name)
    files = {"Q" * len(stored): b"", "comparison.toml": f'submissions = "{composed}"'.encode()}
    assert composed in unpacked([("a.zip", zipped(files).replace(b"Q" * len(stored), stored))])


def test_a_table_is_found_under_its_decomposed_name(run, tmp_path):
    write(tmp_path / "e\u0301.csv", TABLE)
    write(tmp_path / "comparison.toml", 'submissions = "é.csv"')
    assert run("evaluate", tmp_path).status == 0
