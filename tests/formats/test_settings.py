from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import keycomp

from support import EXAMPLES, change, evaluated, example, folder, refusal, write


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_toml_saved_by_notepad(tmp_path, encoding):
    path = example(tmp_path, "yb-169")
    text = (path / "comparison.toml").read_text("utf-8")
    (path / "comparison.toml").unlink()
    write(path / "comparison.toml.txt", text.replace("\n", "\r\n"), encoding)
    assert keycomp.load(path) == keycomp.load(EXAMPLES / "yb-169")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            "format = 1",
            "format = 2\nnovelty = 1",
            "this is format 2, and this keycomp reads up to 1",
        ),
        ("half_life", "halflife", "Did you mean 'half_life'?"),
        ('"sir-2003"', '"sir2003"', "Did you mean 'sir-2003'?"),
        ("[[link]]", "[link]", "Head each one [[link]]"),
        ('"MBq"', '"g"', "does not convert"),
        ("decimals = 1", "decimals = nan", "whole number"),
        ('method = "assigned"', "", "would go unused"),
        ("ASMW =", "ASMV =", "Did you mean 'ASMW'?"),
        ('"Yb-169"', "Yb-169", "not valid TOML"),
    ],
)
def test_refusals(tmp_path, old, new, words):
    path = example(tmp_path, "yb-169")
    change(path / "comparison.toml", old, new)
    assert words in refusal(path)


def test_read_options_can_stand_in_the_record(tmp_path):
    path = folder(tmp_path, '[read]\ndecimal = "comma"\ninput_k = 2\n', "lab;value;U\nA;1,234;2\n")
    assert [(r.value, r.u) for r in evaluated(path).measurand.results] == [(1.234, 1)]


PIECES = [
    "lab",
    "value",
    "u",
    "U",
    "k",
    "dof",
    "date",
    "unit",
    "u_a / %",
    "impurities",
    "A",
    "B",
    "1",
    "0",
    "2.5",
    "1,234",
    "1e99",
    "1e-99",
    "3(2)",
    "%",
    "-",
    '"',
    "6/7/21",
    "é",
    "#",
]
cells = st.sampled_from(PIECES) | st.text(max_size=4)
tables = st.lists(st.lists(cells, max_size=5).map(";".join), max_size=4).map("\n".join)


@pytest.mark.slow
@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from(["", "lab;value;u\nZ;1;1\n", "lab;value;u;"]), tables)
def test_any_table_gives_a_result_or_our_error(tmp_path, start, text):
    with suppress(keycomp.InputError):
        assert "nan" not in str(evaluated(write(tmp_path / "t.csv", start + text))).split()


def test_only_a_record_is_advised_to_list_two_spellings(tmp_path):
    record = folder(tmp_path / "k1", "", "lab,value,u\nA,1,1\na,2,1\n")
    assert "list both under labs" in refusal(record)
    assert "list both" not in refusal(record / "submissions.csv")
