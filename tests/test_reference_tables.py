"""The manual's tables list just the settings, columns, methods and commands that are specified."""

import inspect
import re

import pytest

import keycomp
from keycomp.cli.commands import TASKS
from keycomp.formats.tables.layouts import BUDGETS, PUBLISHED, RESULTS
from keycomp.model.read_options import READ_OPTIONS
from keycomp.model.record_keys import RECORD_TABLES
from keycomp.specs.method_options import METHOD_OPTIONS

from support import ROOT


def page(name):
    return (ROOT / "docs" / "reference" / f"{name}.md").read_text("utf-8")


def section(name, heading):
    return re.search(rf"^#+ {heading}\n(.*?)(?=^#|\Z)", page(name), re.DOTALL | re.MULTILINE)[1]


def listed(text, header):
    """The names in the first column of each table in the text whose first header is this one."""
    tables = re.findall(rf"^\| {header} \|.*\n((?:\|.*\n)+)", text, re.MULTILINE)
    cells = [row.split("|")[1] for table in tables for row in table.splitlines()]
    return {name for cell in cells for name in re.findall(r"(?<!\$)`([^`$]+)`", cell)}


def keys_of(table):
    return set(RECORD_TABLES[table].names)


@pytest.mark.parametrize(
    ("table", "name", "heading"),
    [
        ("reference", "input", "The reference value"),
        ("labs", "input", "Laboratories"),
        ("circulation", "input", "A circulation"),
        ("decision", "input", "Decisions"),
        ("link", "input", "Links"),
        ("correlation", "input", "Correlations"),
        ("parent", "parent", "The keys"),
    ],
)
def test_the_keys_of_a_table_of_the_record(table, name, heading):
    assert listed(section(name, heading), "Key") == keys_of(table)


def test_the_keys_and_tables_at_the_top_of_the_record():
    names = {name.strip("[]") for name in listed(section("input", "A comparison folder"), "Key")}
    assert names == keys_of("") | set(RECORD_TABLES) - {""}


@pytest.mark.parametrize("table", ["display", "sir", "report", "read", "measurand"])
def test_the_keys_of_a_table_that_has_one_row(table):
    row = re.search(rf"^\| `\[+{table}\]+` \|.*", page("input"), re.MULTILINE)[0]
    assert set(re.findall(r"`([a-z_]+)`", row)) == keys_of(table)


def test_the_keys_that_keycomp_writes():
    named = set(re.findall(r"`(\w+)`", section("input", "Corrections and releases")))
    assert named == keys_of("correction") | keys_of("release")


def test_the_actions_of_a_decision():
    actions = RECORD_TABLES["decision"]["action"].type.choices
    assert listed(section("input", "Decisions"), "Action") == set(actions)


def test_the_columns_of_a_table_of_results():
    text = section("input", "A table of results") + section("input", "The mother-file")
    assert listed(text, "Column") == set(RESULTS.names)


@pytest.mark.parametrize(
    ("layout", "heading"), [(BUDGETS, "Budgets"), (PUBLISHED, "Published figures")]
)
def test_the_columns_of_the_other_tables(layout, heading):
    assert listed(section("input", heading), "Column") == set(layout.names)


def test_the_options_of_the_methods():
    flags = listed(section("methods", "Options"), "Option")
    keys = {flag.split()[0].removeprefix("--").removeprefix("no-") for flag in flags}
    assert {key.replace("-", "_") for key in keys} == {*METHOD_OPTIONS.names, "propagation"}


def test_the_page_on_reading_names_every_reading_option():
    text = page("reading").replace("-", "_")
    assert [key for key in READ_OPTIONS.names if key not in text] == []


def test_the_methods():
    assert listed(page("methods"), "Method") | {"decision-tree"} == set(keycomp.methods())


def test_the_commands():
    commands = {f"keycomp {name}" for task in TASKS.values() for name in task}
    assert listed(page("commands"), "Command") == commands


def test_the_attributes_that_a_public_class_describes_exist():
    for cls in filter(inspect.isclass, (getattr(keycomp, name) for name in keycomp.__all__)):
        entries = re.findall(r"^([\w, ]+) : ", inspect.getdoc(cls), re.MULTILINE)
        described = {name for entry in entries for name in entry.split(", ")}
        assert described <= {*dir(cls), *getattr(cls, "__dataclass_fields__", ())}, cls
