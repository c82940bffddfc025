"""Starting a comparison in any field, correcting it and changing its settings, in both forms."""

import datetime

import pytest

import keycomp
from keycomp.formats.input_files import Reading
from keycomp.record.draft import Draft

from support import evaluated, example

pytestmark = pytest.mark.slow


@pytest.fixture(params=["k1", "k1.xlsx"])
def record(request, tmp_path):
    path = tmp_path / request.param
    keycomp.init(path, code="L-K1", field="length", measurands={"1 mm": "nm", "1 m": "µm"})
    for lab, value in (("A", 10), ("B", 21), ("C", 14)):
        keycomp.add(path, lab, value, 4, k=2, dof=9, measurand="1 mm", measured="2026-01-05")
    return path


def test_a_new_comparison_has_its_measurands_before_their_results(record):
    first, second = evaluated(record, "weighted-mean").measurands
    assert (first.unit, first.reference.value, first.result("A").u) == ("nm", 15, 2)
    assert (second.name, second.unit, second.results) == ("1 m", "µm", ())
    edit = keycomp.add(record, "A", "1500(30) nm", measurand="1 m")
    assert (edit.after.measurands[1].result("A").value, edit.after.measurands[1].unit) == (
        1.5,
        "µm",
    )
    keycomp.convert(record, record.with_name("copy"))


def test_a_correction_replaces_the_result_and_is_kept(record, run, tmp_path):
    arguments = (
        "correct",
        record,
        "--lab",
        "B",
        "--measurand",
        "1 mm",
        "--reason",
        "Swapped digits.",
    )
    assert run(*arguments, "--value", 12).status == 0
    ours = evaluated(record, "weighted-mean")
    (kept,) = ours.comparison.corrections
    assert (ours.measurands[0].reference.value, ours.measurands[0].result("B").u) == (12, 2)
    assert (kept.was, kept.now, kept.reason) == ("21(2) nm", "12(2) nm", "Swapped digits.")
    assert kept.corrected.day == str(datetime.date.today())
    assert "superseded" not in str(ours)
    assert "nothing to correct" in run(*arguments, "--value", 12).err
    assert run(*arguments, "--U", 9, "--k", 3, "--dof", 4).status == 0
    assert evaluated(record).measurands[0].result("B").u == 3
    keycomp.convert(record, tmp_path / "copy.xlsx")
    assert len(keycomp.load(tmp_path / "copy.xlsx").corrections) == 2


def test_a_correction_leaves_every_other_byte_and_asks_which_result(tmp_path):
    path = example(tmp_path, "co-58")
    old = (path / "submissions.csv").read_text("utf-8").splitlines()
    with pytest.raises(keycomp.InputError, match="Give the keyword measured, one of"):
        keycomp.correct(path, "OMH", 16000, reason="x")
    with pytest.raises(keycomp.InputError, match="one value for each"):
        keycomp.correct(path, "OMH", 16000, measured="1978-04-28", reason="x")
    keycomp.correct(path, "OMH", [16266, 16237], measured="1978-04-28", reason="x")
    new = (path / "submissions.csv").read_text("utf-8").splitlines()
    assert new == [line.replace("16273", "16237") for line in old]


def test_entries_are_added_changed_and_removed(record):
    def saved(*steps):
        draft = Draft(record, Reading())
        for step in steps:
            step(draft)
        draft.to_edit().save()
        return keycomp.load(record)

    def link(draft):
        name = draft.add_table(
            "regional", [["lab", "value", "u"], ["A", "0", "2"], ["X", "1", "2"]]
        )
        keys = {"code": "R", "year": 2026, "results": name, "through": ["A"], "kind": "offset"}
        draft.set_entry("link", keys | {"measurand": "1 mm"})

    ours = saved(
        link,
        lambda d: d.set_entry("labs", {"country": "Here", "name": "Alfa"}, "A"),
        lambda d: d.set_entry("labs", {}, "Z"),
        lambda d: d.set_entry(
            "correlation", {"labs": ["A", "B"], "u": "1 nm", "measurand": "1 mm"}
        ),
        lambda d: d.set("report", {"conclusion": "One.\n\nTwo.", "authors": ["A. Pilot"]}),
        lambda d: d.set("", {"code": "L-K2", "as_of": datetime.date(2030, 1, 1)}),
    )
    assert keycomp.evaluate(ours).measurands[0].result("X").value == 11
    assert (ours.code, list(ours.labs), ours.report.paragraphs) == (
        "L-K2",
        ["A", "Z"],
        {"conclusion": "One.\n\nTwo."},
    )
    ours = saved(
        lambda d: d.set_entry("labs", {"country": None}, "A"),
        lambda d: d.set_entry("labs", None, "Z"),
        lambda d: d.set_entry("correlation", None, 0),
        lambda d: d.set_entry("link", {"year": 2025}, 0),
        lambda d: d.set("", {"as_of": None}),
    )
    assert (
        [(k, lab.name, lab.country) for k, lab in ours.labs.items()],
        ours.correlations,
        ours.links[0].year,
        ours.as_of,
    ) == ([("A", "Alfa", None)], (), 2025, None)


def test_the_request_to_check_holds_only_the_laboratorys_own_figures(record):
    text = keycomp.ask_to_check(record, "B")
    assert "1 mm, 2026-01-05: 21(2) nm" in text
    assert not any(word in text for word in ("10(", "14(", "KCRV", "high", "low ", "swap"))
