"""A record that has moved on is one note, and a slip is still a fault."""

import pytest

import keycomp

from support import change, example, folder

pytestmark = pytest.mark.slow

OWN = ("published", "published-kcrv", "flag", "moved-on", "changed-result")


def found(path):
    return [(f.severity, f.check, f.lab) for f in keycomp.check(path) if f.check in OWN]


def newcomer(path):
    keycomp.add(path, "NIST", "16400(40) kBq", measured="2021-03-04")


def resubmission(path):
    keycomp.add(path, "NPL", "16450(60) kBq", measured="2021-05-04")


def exclusion(path):
    keycomp.decide(path, "BNM-LNHB", "exclude", reason="A leak.", approved="CCRI(II)")


def correction(path):
    keycomp.correct(
        path,
        "NPL",
        value=["16527", "16530"],
        measured="1991-06-20",
        reason="Two digits were swapped.",
    )


@pytest.mark.parametrize(
    "steps",
    [
        [newcomer],
        [resubmission],
        [exclusion],
        [correction],
        [newcomer, resubmission, exclusion],
        [newcomer, correction],
    ],
)
def test_moving_on_from_a_published_table_is_one_note(tmp_path, steps):
    path = example(tmp_path, "co-58")
    for step in steps:
        step(path)
    assert found(path) == [("note", "moved-on", None)]


@pytest.mark.parametrize("step", [lambda path: None, newcomer, correction])
@pytest.mark.parametrize(
    ("file", "old", "new", "lab"),
    [
        ("published.csv", "OMH,,-0.05", "OMH,,-0.50", "OMH"),
        ("submissions.csv", "16108", "16018", "CMI-IIR"),
    ],
)
def test_a_slip_is_still_one_fault(tmp_path, step, file, old, new, lab):
    path = example(tmp_path, "co-58")
    step(path)
    change(path / file, old, new)
    assert [f for f in found(path) if f[0] == "fault"] == [("fault", "published", lab)]


def test_after_a_final_release(tmp_path):
    path = folder(tmp_path / "k", "", "lab,value,u\nA,10.1,1\nB,11.2,1\nC,12.3,1\n")
    keycomp.release(path, "final", tmp_path / "f")
    assert found(path) == []
    keycomp.add(path, "D", 11, 1)
    assert found(path) == [("note", "moved-on", None)]
    change(path / "submissions.csv", "11.2", "12.1")
    assert found(path) == [("fault", "changed-result", "B")]


def test_a_published_table_and_a_frozen_release_share_one_note(tmp_path):
    path = example(tmp_path, "co-58")
    keycomp.release(path, "final", tmp_path / "final")
    newcomer(path)
    (finding,) = (f for f in keycomp.check(path) if f.check == "moved-on")
    assert finding.cause.startswith("The record has moved on from the published table, by a new")
    assert ". It has moved on from the release " in finding.cause
