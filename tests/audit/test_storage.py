"""The audit sees damage that changes none of today's figures."""

import re

import pytest

import keycomp

from support import change, folder, write

pytestmark = pytest.mark.slow

TABLE = "lab,value / mg,u / mg\nA,10.1,0.2\nB,10.2,0.2\nC,10.3,0.2\n"
EDITED = TABLE + "D,10.4,0.2\n"


@pytest.fixture
def record(tmp_path):
    return folder(tmp_path / "k1", 'code = "K1"\n', TABLE)


@pytest.fixture(scope="module")
def released_files(tmp_path_factory):
    path = folder(tmp_path_factory.mktemp("k1"), 'code = "K1"\n', TABLE)
    keycomp.release(path, "draft-a", tmp_path_factory.mktemp("sent"))
    return {file.name: file.read_text("utf-8") for file in path.glob("[!.]*")}


@pytest.fixture
def released(tmp_path, released_files):
    for name, text in released_files.items():
        write(tmp_path / name, text)
    return tmp_path


def found(path, check):
    return [finding.severity for finding in keycomp.check(path) if finding.check == check]


def test_a_sound_release_gives_no_finding(released, tmp_path_factory):
    (workbook,) = keycomp.convert(released, tmp_path_factory.mktemp("copy") / "k1.xlsx").paths
    assert keycomp.check(released) == keycomp.check(workbook) == ()


@pytest.mark.parametrize(
    ("pattern", "replacement"),
    [
        pytest.param(r"(?m)^(inputs,.{300}).*", r"\1", id="inputs cut short"),
        pytest.param(r"(?m)^(inputs,.{100}).{4}", r"\1AAAA", id="inputs changed"),
        pytest.param(r"(?m)^inputs,.*\n", "", id="inputs gone"),
        pytest.param(r"(?m)^result,.*,B,.*\n", "", id="a result gone"),
        pytest.param(r"(?m)^(kcrv|result),.*\n", "", id="all figures gone"),
        pytest.param(r",10\.3,", ",10.4,", id="a value edited"),
    ],
)
def test_a_damaged_release_is_a_fault(released, pattern, replacement):
    table = released / "release-draft-a-1.csv"
    write(table, re.sub(pattern, replacement, table.read_text("utf-8")))
    assert found(released, "damaged-release") == ["fault"]


def test_figures_that_another_version_froze_may_differ(released):
    change(released / "release-draft-a-1.csv", ",10.3,", ",10.4,")
    change(released / "comparison.toml", '"keycomp ', '"keycomp 0.')
    assert found(released, "damaged-release") == ["note"]


@pytest.mark.parametrize(
    ("name", "severity"),
    [
        ("submissions (Ana's conflicted copy 2025-03-14).csv", "fault"),
        ("submissions (In Konflikt stehende Kopie von Ana 2025-03-14).csv", "fault"),
        ("submissions.sync-conflict-20250314-101500-ABCDEFG.csv", "fault"),
        ("submissions_conflict-20250314-101500.csv", "fault"),
        ("submissions.csv.conflict1", "fault"),
        ("comparison (conflicted copy).toml", "fault"),
        ("submissions-DESKTOP-4F7K2.csv", "note"),
        ("submissions (1).csv", "note"),
        ("submissions 2.csv", "note"),
    ],
)
def test_a_conflicted_copy_is_found(record, name, severity):
    write(record / name, EDITED)
    assert found(record, "conflicted-copy") == [severity]


def test_a_copy_of_a_workbook_is_known_by_its_rows(record, tmp_path):
    keycomp.convert(record, tmp_path / "k1.xlsx")
    keycomp.convert(record, tmp_path / "k1-LAPTOP.xlsx")
    keycomp.add(tmp_path / "k1-LAPTOP.xlsx", "D", "10.4(2)")
    keycomp.write_form(record, "D", tmp_path / "k1-form.xlsx")
    (finding,) = keycomp.check(tmp_path / "k1.xlsx")
    assert "'k1-LAPTOP.xlsx' is another version of k1.xlsx" in finding.cause


def test_other_tables_and_identical_copies_are_passed_over(record):
    write(record / "submissions-2019.csv", TABLE.replace("10.", "20."))
    write(record / "submissions (conflicted copy).csv", TABLE)
    write(record / "conflicts of interest.csv", EDITED)
    assert keycomp.check(record) == ()
