"""Every stored release is audited, and not only the latest."""

from dataclasses import replace

import pytest

import keycomp
from keycomp.studies.history import History, replays

from bipm_files import SOUND, as_json, release, submission, table
from outside import BIPM_FILES, bipm_file, needs_bipm

VALUES = {"A": 1000, "B": 1010, "C": 990, "D": 1004}
ENTRIES = [submission(lab, "01/02/2000", str(x), "6", "") for lab, x in VALUES.items()]


def found(path, check):
    return [f.message for f in keycomp.check(path) if f.check == check]


def against(kcrv):
    return {lab: (str(x - kcrv), "12") for lab, x in VALUES.items()}


def record(tmp_path, *tables):
    kcrvs = {2003: "1001(4) kBq", 2008: "1006(3) kBq", 2012: "996(3) kBq"}
    releases = [release(y, kcrvs[y], **rows) for y, rows in zip(kcrvs, tables, strict=True)]
    return as_json(tmp_path / "Zn-65.json", releases + ENTRIES)


def test_sound_releases_raise_nothing(tmp_path):
    path = record(tmp_path, against(1001), against(1006), against(996))
    assert found(path, "misfiled-table") == found(path, "carried-over") == []


def test_swapped_tables_are_one_fault_with_both_years(tmp_path):
    path = record(tmp_path, against(996), against(1006), against(1001))
    (message,) = found(path, "misfiled-table")
    assert "2003 and 2012 are swapped" in message
    assert "8 of their 8 rows" in message


def test_a_table_under_the_wrong_year(tmp_path):
    (message,) = found(record(tmp_path, against(1006), {}, against(996)), "misfiled-table")
    assert "release of 2003 seems to be that of 2008" in message


def test_a_table_that_no_kcrv_explains_is_left_alone(tmp_path):
    assert found(record(tmp_path, against(1020), {}, against(996)), "misfiled-table") == []


def test_a_laboratory_before_its_first_result(tmp_path):
    early = release(2005, "1000(4) kBq", OLD=("3", "10"), A=("0", "10"), GONE=("1", "10"))
    (message,) = found(as_json(tmp_path / "a.json", [early, *SOUND]), "misfiled-table")
    assert message.startswith("B is printed in the release of 2005, but first measured in 2011.")


def test_a_link_before_its_first_result(tmp_path):
    linked = ("Linked comparison APMP.RI(II)-K2.Zn-65(2010)", [table(L=("7", "17"))])
    members = [release(2005, "1000(4) kBq"), linked, *SOUND[3:]]
    (message,) = found(as_json(tmp_path / "a.json", members), "misfiled-table")
    assert "release of 2005, but its first result is of 2010" in message


@pytest.mark.parametrize(
    ("later", "same"),
    [("1001(4) kBq", 1), ("1001.2(43) kBq", 1), ("1.001(4) MBq", 1), ("1001(3) kBq", 0)],
)
def test_a_kcrv_that_is_carried_over(tmp_path, later, same):
    members = [release(2003, "1001(4) kBq"), release(2005, later), *SOUND]
    message = "The release of 2005 carries over the KCRV of 2003, 1001(4) kBq."
    assert found(as_json(tmp_path / "a.json", members), "carried-over") == [message] * same


@pytest.mark.slow
@needs_bipm
def test_ba_133_alone_is_misfiled():
    faults = {
        (nuclide, message.partition(":")[0].partition(".")[0])
        for nuclide, form in BIPM_FILES
        for message in found(bipm_file(nuclide, form), "misfiled-table")
    }
    assert faults == {
        ("Ba-133", "IFIN-HH is printed in the release of 2003, but first measured in 2005"),
        ("Ba-133", "The direct tables of 2003 and 2008 are swapped"),
    }


@needs_bipm
def test_swapped_back_the_17_rows_of_ba_133_are_reproduced():
    comparison = keycomp.load(bipm_file("Ba-133"))
    first, second, *later = comparison.releases
    swapped = (replace(first, rows=second.rows), replace(second, rows=first.rows), *later)
    older = replays(replace(comparison, releases=swapped))[:2]
    today = keycomp.evaluate(comparison)
    labs = {comparison.current(row.lab) for row in first.rows + second.rows}
    rows = [row for lab in labs for row in History(today, {}, older, lab).printed_rows()]
    assert [row.reproduced for row in rows] == [True] * 17
