"""The help, and the two spellings of a laboratory and of an output file."""

import shlex
import shutil

import pytest

import keycomp
from keycomp.cli.commands import COMMANDS, TASKS
from keycomp.cli.main import main

from outside import needs_pythonw
from support import EXAMPLES

pytestmark = pytest.mark.slow

CO58 = EXAMPLES / "co-58"


@pytest.fixture
def helped(capsys):
    def ask(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(list(arguments))
        assert stop.value.code == 0
        return capsys.readouterr().out

    return ask


def test_commands_are_grouped_by_task(helped):
    text = helped("--help")
    assert all(f"\n{task}:\n" in text for task in TASKS)
    assert all(f"\n  {name} " in text for name in COMMANDS)


def test_rare_options_are_only_named(helped):
    usual, whole = helped("evaluate", "--help"), helped("evaluate", "--help-all")
    assert "--excel-epoch" in usual and "day numbers" not in usual
    assert "day numbers" in whole


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[needs_pythonw] if name == "launcher" else []) for name in COMMANDS],
)
def test_the_examples_in_the_help_run(name, run, helped, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(keycomp, "serve", lambda *_, **__: None)
    shutil.copytree(EXAMPLES, "examples")
    for folder in ("last-year", "this-year", *["k1"] * (name != "init")):
        shutil.copytree(CO58, folder)
    if name == "undo":
        keycomp.rename("k1", "BhARC", lab="BARC")
    lines = [line for line in helped(name, "--help").splitlines() if line.startswith("  keycomp ")]
    assert 1 <= len(lines) <= 2
    for line in lines:
        outcome = run(*shlex.split(line)[1:])
        assert outcome.status < 2, outcome.err


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (["explain", CO58, "INER", "NMIJ"], ["explain", "--lab", "INER", CO58, "--lab", "NMIJ"]),
        (["explain", CO58, "--k", 3, "INER"], ["explain", CO58, "--lab=INER", "--k", 3]),
        (["history", CO58, "NPL"], ["history", CO58, "--lab", "NPL"]),
        (["status", EXAMPLES, "NPL"], ["status", EXAMPLES, "--lab", "NPL"]),
        (
            ["decide", CO58, "NMIJ", "--action", "hide", "--dry-run"],
            ["decide", CO58, "--lab", "NMIJ", "--action", "hide", "--dry-run"],
        ),
        (["convert", CO58, "c.xlsx", "--force"], ["convert", CO58, "-o", "c.xlsx", "--force"]),
        (["init", "c.xlsx", "--force"], ["init", "--output", "c.xlsx", "--force"]),
        (["report", CO58, "r.html", "--force"], ["report", "-o", "r.html", CO58, "--force"]),
        (["plot", CO58, "g.svg", "--force"], ["plot", CO58, "-o", "g.svg", "--force"]),
    ],
)
def test_both_spellings(run, tmp_path, monkeypatch, one, other):
    monkeypatch.chdir(tmp_path)
    first = run(*one)
    assert first.status == 0 and first == run(*other)


def test_both_at_once_or_neither_is_refused(run):
    assert "given twice" in run("history", CO58, "NPL", "--lab", "PTB").err
    assert "required: --lab" in run("status", EXAMPLES).err
