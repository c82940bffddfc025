"""Setting and removing the keys of a table of settings."""

import tomllib

import pytest

import keycomp
from keycomp.formats.input_files import Reading, Source
from keycomp.formats.registry import open_source
from keycomp.record.settings_edits import settings_in, with_settings

from support import EXAMPLES

COLUMNS = {"value": 'A "net"', "ignore": ["x", "=y"]}


@pytest.mark.parametrize(
    "table",
    [
        "",
        '[read]\r\nsheet = "a"\r\n\r\n[display]\r\nunit = "g"\r\n',
        'read = { sheet = "a" }\r\n',
        'read.sheet = "a"\r\n',
        '[read]\r\nsheet = "a"\r\n[read.columns]\r\nlab = "Who"\r\n',
        '[read.columns]\r\nlab = "Who"\r\n',
    ],
)
def test_a_toml_file_keeps_all_else(tmp_path, table):
    text = f'# Mine.\r\nsubmissions = "s.csv"\r\n{table}[[decision]]\r\nlab = "A"\r\n'
    source = Source(tmp_path / "comparison.toml", text.encode())
    keys = {"sheet": None, "columns": COLUMNS, "header_row": 3}
    new = with_settings(source, "read", keys, Reading()).decode()
    expected = tomllib.loads(text) | {"read": {"columns": COLUMNS, "header_row": 3}}
    assert tomllib.loads(new) == expected
    assert new.startswith("# Mine.\r\n") and new.count("\n") == new.count("\r\n")


def test_a_workbook_has_a_key_set_changed_and_removed(tmp_path):
    keycomp.convert(EXAMPLES / "co-58", path := tmp_path / "k.xlsx")
    source = open_source(path, Reading())
    before = settings_in(source, Reading())
    for keys, expected in [
        ({"columns": COLUMNS, "header_row": 3}, {"read": {"columns": COLUMNS, "header_row": 3}}),
        ({"columns": None, "header_row": 4}, {"read": {"header_row": 4}}),
        ({"header_row": None, "sheet": None}, {}),
    ]:
        source = Source(path, with_settings(source, "read", keys, Reading()))
        assert settings_in(source, Reading()) == before | expected
