"""A doubt stands above the figures in every output."""

import json

import pytest

import keycomp

from support import write

TABLE = "lab,date,value,u\nA,2020,10,1\nB,2020,12,1\nC,2021,11,1\nSecret,2021,as above,\n"


@pytest.fixture
def table(tmp_path):
    return write(tmp_path / "t.csv", TABLE)


@pytest.mark.parametrize(
    "command",
    [
        ["evaluate"],
        ["evaluate", "--without", "A"],
        ["explain", "A"],
        ["compare", "--draws", 1000],
        ["history"],
        ["status", "A"],
        ["add", "D", "--value", "9(1)", "--dry-run"],
    ],
    ids=str,
)
def test_in_the_terminal(run, table, command):
    words = run(command[0], table, *command[1:]).words
    assert words.startswith("In doubt") and 'give --accept "as above"' in words
    assert "In doubt" not in run(command[0], table, *command[1:], "--accept", "as above").out


@pytest.mark.parametrize(
    "command",
    [["evaluate"], ["check"], ["compare", "--draws", 1000], ["history"], ["status", "A"]],
    ids=str,
)
def test_in_the_json(run, table, command):
    first = json.loads(run(command[0], table, *command[1:], "--json").out)["findings"][0]
    assert (first["check"], first["severity"]) == ("doubt", "fault")


def test_in_what_is_written(table, tmp_path):
    evaluation = keycomp.evaluate(table)
    for anonymous in (False, True):
        keycomp.write_report(evaluation, tmp_path / "r.html", anonymous=anonymous, overwrite=True)
        text = (tmp_path / "r.html").read_text("utf-8")
        assert text.index("In doubt") < text.index("KCRV")
    assert "Secret" not in text
    assert any("In doubt" in label for label in keycomp.plot(evaluation).labels())
    assert "as above" in evaluation.to_frame()["doubts"][0]
    assert "In doubt" in str(keycomp.convert(table, tmp_path / "copy"))
