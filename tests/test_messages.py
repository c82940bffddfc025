"""Messages are data: each front end words the remedies, and the source spells none of them."""

import ast
import importlib
import inspect
import re

import pytest

import keycomp
from keycomp.cli.commands import COMMANDS
from keycomp.cli.parser import Parser
from keycomp.messages import Advice, Answer, Command, Fault, Kind, Option, Place, RecordKey
from keycomp.messages.wording import PYTHON, REPORT, TERMINAL, flag_of, rows_text
from keycomp.model.record_keys import RECORD_TABLES, TOP_KEYS

from support import EXAMPLES, ROOT

SOURCE = ROOT / "src" / "keycomp"
FAULT = Fault.of(
    Kind.AMBIGUOUS,
    "it is unclear.",
    Advice("Give ", Option("pairs", False), " or ", Option("measured"), "."),
    Advice("Set ", RecordKey("link", "kind", "offset"), ", or use ", Command("form"), "."),
    Answer("it is U", {"columns": {"U": "u / g"}, "input_k": 2}),
    at=Place("t.csv", 3, "u / g"),
)


def test_each_front_end_words_the_remedies():
    start = "t.csv, row 3, column 'u / g': it is unclear."
    key, record = (
        'Set kind = "offset" under [link]',
        "(In a record: columns and input_k under [read].)",
    )
    assert TERMINAL.say(FAULT) == (
        f"{start} Give --no-pairs or --measured. {key}, or use keycomp form. "
        f'If it is U, give --column "U=u / g" --input-k 2. {record}'
    )
    assert PYTHON.say(FAULT) == (
        f"{start} Give pairs=False or the keyword measured. {key}, or use keycomp.write_form(). "
        f"If it is U, give columns={{'U': 'u / g'}} and input_k=2. {record}"
    )
    assert REPORT.say(FAULT) == start


@pytest.mark.parametrize(
    ("rows", "text"),
    [
        ([3], "row 3"),
        ([4, 3], "rows 3 and 4"),
        ([2, 3, 4, 5, 8, 9], "rows 2 to 5, 8 and 9"),
        (
            [*range(1, 25, 2), 30, 31, 32],
            "rows 1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23 and others, 15 in all",
        ),
    ],
)
def test_rows_are_listed_as_ranges(rows, text):
    assert rows_text(rows) == text


def test_one_cause_is_said_once_with_its_rows(run):
    lines = run("evaluate", EXAMPLES / "co-58", "--input-k", 2).err.splitlines()
    assert len(lines) == 1
    assert "submissions.csv, rows 2 to 15, column" in lines[0] and "--column" in lines[0]
    with pytest.raises(keycomp.InputError) as caught:
        keycomp.load(EXAMPLES / "co-58", input_k=2)
    assert "columns={'U'" in str(caught.value) and "--" not in str(caught.value)


def modules(*but):
    for path in sorted(SOURCE.rglob("*.py")):
        if path.relative_to(SOURCE).parts[0] not in but:
            yield path.relative_to(SOURCE), ast.parse(path.read_text("utf-8"))


def named(control):
    """Yield the literal arguments of each place in the source that makes such a control."""
    for _, tree in modules("cli"):
        for node in ast.walk(tree):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == control:
                names = [a.value for a in node.args[:2] if isinstance(a, ast.Constant)]
                if node.args and isinstance(node.args[0], ast.Constant):
                    yield names


def all_flags():
    for name, command in COMMANDS.items():
        parser = Parser(name, command)
        module = importlib.import_module(f"keycomp.cli.{command.module}")
        getattr(module, f"{name}_options", lambda _: None)(parser)
        yield from parser._option_string_actions


@pytest.mark.slow
def test_every_remedy_names_something_that_exists():
    flags = set(all_flags())
    functions = [getattr(keycomp, name) for name in keycomp.__all__ if name[0].islower()]
    keywords = {name for f in functions for name in inspect.signature(f).parameters}
    only_in_python = {"ax", *inspect.signature(keycomp.edit).parameters}
    for name, *_ in named("Option"):
        assert {flag_of(name), flag_of(f"no_{name}")} & flags or name in only_in_python, name
        assert name in keywords or "()" in PYTHON.option(Option(name)), name
    for name, *_ in named("Command"):
        owner, function = PYTHON.command(Command(name)).removesuffix("()").split(".")
        assert name in COMMANDS and hasattr(getattr(keycomp, owner, keycomp), function)
    for table, *key in named("RecordKey"):
        known = RECORD_TABLES[table].names if table else TOP_KEYS
        assert all(name in known for name in key), (table, key)


@pytest.mark.slow
def test_only_the_command_line_spells_a_flag():
    flags = "|".join(re.escape(flag) for flag in all_flags() if len(flag) > 3)
    spelt = re.compile(rf"(?<![\w-])({flags})\b")
    found = []
    for path, tree in modules("cli", "messages"):
        docstrings = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        for node in ast.walk(tree):
            is_text = isinstance(node, ast.Constant) and isinstance(node.value, str)
            if is_text and id(node) not in docstrings and spelt.search(node.value):
                found.append(f"{path}:{node.lineno}")
    assert found == []
