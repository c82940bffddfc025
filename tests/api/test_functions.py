"""Each command's function gives what the command prints, and refuses what it refuses."""

import doctest
import json
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure

import keycomp
from keycomp.cli.commands import COMMANDS
from keycomp.documents.renderers import text
from keycomp.messages.wording import PYTHON, TERMINAL

from support import EXAMPLES, write

pytestmark = pytest.mark.slow

CO58, HO166 = "examples/co-58", "examples/ho-166m"
FUNCTIONS = [name for name in keycomp.__all__ if name[0].islower()]


@pytest.fixture(autouse=True)
def checkout(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_function_has_an_example_that_runs(name):
    tests = doctest.DocTestFinder().find(getattr(keycomp, name), globs={"keycomp": keycomp})
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(tests[0])
    assert outcome.attempted and not outcome.failed


def test_every_command_has_a_function():
    renamed = {
        "ask": "ask_to_check",
        "form": "write_form",
        "report": "write_report",
        "explain": "evaluate",
    }
    assert {renamed.get(name, name) for name in COMMANDS} <= set(FUNCTIONS)
    assert all(hasattr(keycomp, name) for name in keycomp.__all__)


@pytest.mark.parametrize(
    ("arguments", "call"),
    [
        (
            ["evaluate", CO58, "--as-of", 1990],
            lambda: keycomp.evaluate(keycomp.load(CO58, as_of=1990)),
        ),
        (
            ["evaluate", CO58, "--with", "NPL=16300(60)"],
            lambda: keycomp.what_if(CO58, {"NPL": "16300(60)"}),
        ),
        (
            ["compare", HO166, "--draws", 2000],
            lambda: keycomp.compare(keycomp.load(HO166), draws=2000),
        ),
        (["history", CO58, "--lab", "ETL"], lambda: keycomp.history(keycomp.load(CO58), lab="ETL")),
        (["diff", CO58, HO166], lambda: keycomp.diff(keycomp.load(CO58), HO166)),
        (["status", "examples", "--lab", "NPL"], lambda: keycomp.status("examples", "NPL")),
        (["check", "examples"], lambda: keycomp.check_all("examples")),
        (["predict", "169Yb"], lambda: keycomp.predict("169Yb")),
    ],
    ids=lambda item: item[0] if isinstance(item, list) else "",
)
def test_a_result_is_what_its_command_prints(run, arguments, call):
    result = call()
    assert result.to_dict() == json.loads(run(*arguments, "--json").out)
    assert text.render(result.blocks(TERMINAL)) == run(*arguments).out
    assert str(result) == text.render(result.blocks(PYTHON))
    assert "<table" in result._repr_html_()


@pytest.mark.parametrize(
    ("arguments", "call"),
    [
        (["history", CO58, "NPX"], lambda: keycomp.history(CO58, "NPX")),
        (["status", "examples", "NPX"], lambda: keycomp.status("examples", "NPX")),
        (["predict", "Xx-1"], lambda: keycomp.predict("Xx-1")),
        (["diff", CO58, "none"], lambda: keycomp.diff(CO58, "none")),
        (["report", CO58, "r.odt"], lambda: keycomp.write_report(keycomp.evaluate(CO58), "r.odt")),
        (
            ["plot", CO58, "g.svg", "--measurand", "x"],
            lambda: keycomp.plot(keycomp.evaluate(CO58), measurand="x"),
        ),
        (["decide", CO58, "OMH", "--action", "drop"], lambda: keycomp.decide(CO58, "OMH", "drop")),
        (["add", CO58, "OMH", "--value", "1(1)"], lambda: keycomp.add(CO58, "OMH", "1(1)")),
        (["convert", CO58, HO166], lambda: keycomp.convert(CO58, HO166)),
    ],
    ids=lambda item: item[0] if isinstance(item, list) else "",
)
def test_the_same_errors(run, arguments, call):
    with pytest.raises(keycomp.InputError) as caught:
        call()
    assert run(*arguments).err == f"keycomp: {caught.value.lines(TERMINAL)[0]}\n"


def test_a_graph_is_a_figure_that_shows_in_a_notebook(tmp_path):
    figure = keycomp.plot(keycomp.evaluate(CO58, pairs=False), kind="matrix")
    figure.savefig(tmp_path / "matrix.png")
    assert isinstance(figure, Figure)
    assert "KRISS" in "".join(ElementTree.fromstring(figure._repr_svg_()).itertext())
    with pytest.raises(keycomp.InputError, match="Did you mean 'pomplot'"):
        keycomp.plot(keycomp.evaluate(CO58), kind="pom-plot")


def test_a_report_replaces_no_file_unasked_and_never_an_input():
    keycomp.convert(CO58, "k1.xlsx")
    evaluation = keycomp.evaluate("k1.xlsx")
    written = keycomp.write_report(evaluation, "r.html", anonymous=True, stage="draft-a")
    page = written.paths[0].read_text("utf-8")
    assert written.codes["OMH"] in page and "OMH" not in page and "Draft A" in page
    with pytest.raises(keycomp.InputError, match="exists already"):
        keycomp.write_report(evaluation, "r.html")
    with pytest.raises(keycomp.InputError, match="it is an input"):
        keycomp.write_report(evaluation, "k1.xlsx", overwrite=True)
    with pytest.raises(keycomp.InputError, match="there is no stage"):
        keycomp.write_report(evaluation, "s.html", stage="draft")


def test_numbers_are_added_in_the_tables_own_notation(tmp_path):
    path = write(tmp_path / "t.csv", "lab;value;u\nA;1,25;0,02\nB;1,24;0,02\n")
    edit = keycomp.add(path, "C", 1.234, 0.02)
    assert path.read_text().endswith("C;1,234;0,02\n")
    assert [(c.lab, c.enters) for c in edit.measurands[0].labs if not c.before] == [("C", True)]


def test_an_evaluation_loads_no_heavy_library():
    heavy = {"pandas", "matplotlib", "scipy", "starlette", "openpyxl", "lxml"}
    program = f"import keycomp, sys; print(keycomp.evaluate('{CO58}')); sys.exit(bool({heavy} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", program], capture_output=True).returncode == 0
