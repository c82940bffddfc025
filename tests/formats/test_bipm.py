import math

import pytest

import keycomp

from bipm_files import SOUND, as_fair, as_json, as_xml, submission
from support import checks, evaluated, refusal, write


def faults(path):
    return [(f.check, f.lab) for f in keycomp.check(keycomp.load(path)) if f.severity == "fault"]


@pytest.mark.parametrize(
    "writer", [lambda p: as_json(p, SOUND), lambda p: as_xml(p, SOUND), as_fair]
)
def test_each_format_is_recognised_by_content(tmp_path, writer):
    path = writer(tmp_path / "download")
    ours = evaluated(path).measurand
    assert (ours.name, ours.unit) == ("Zn-65", "kBq")
    assert (ours.reference.value, ours.reference.u) == pytest.approx((1003, math.sqrt(12)))
    assert [(r.lab, r.D, r.U) for r in ours.shown] == [
        (lab, pytest.approx(d, abs=1e-9), pytest.approx(2 * math.sqrt(variance)))
        for lab, d, variance in [("B", 0, 24), ("C", 3, 24), ("L", 7, 76)]
    ]
    assert faults(path) == []


def test_flags_that_depart_from_the_rules_become_decisions(run, tmp_path):
    more = [
        submission("C", "01/02/2022", "1100", "6", ""),
        submission("D", "01/02/2020", "1100", "6", ""),
        submission("E", "01/01/2002", "1001", "6", "D"),
    ]
    path = as_json(tmp_path / "f.json", SOUND + more)
    ours = evaluated(path).measurand
    assert ours.reference.value == pytest.approx(1003)
    assert [(r.lab, r.value) for r in ours.shown] == [
        ("E", 1001),
        ("B", 1003),
        ("C", 1006),
        ("L", 1010),
    ]
    words = run("evaluate", path).words
    assert "not flagged for the KCRV in the BIPM's database" in words
    assert "approv" not in words


def test_duplicate_keys_lose_nothing_even_on_one_day(run, tmp_path):
    path = as_json(tmp_path / "f.json", [*SOUND, submission("A", "01/02/1990", "2000", "6", "")])
    assert len(keycomp.load(path).measurands[0].submissions) == 4
    assert evaluated(path).measurand.reference.value == pytest.approx(1003)
    assert faults(path) == [("duplicate-key", "A")]
    for name in ("folder", "book.xlsx", "fair.xml"):
        assert run("convert", path, tmp_path / name).status == 0
        assert evaluated(tmp_path / name).measurand.reference.value == pytest.approx(1003)


def test_a_combined_entry_is_rounded_for_the_kcrv_alone(tmp_path):
    members = [
        submission("A", "01/02/2020", "1000", "6"),
        submission("B", "01/02/2021", "1001, 1002", "6, 6"),
    ]
    ours = evaluated(as_json(tmp_path / "f.json", members)).measurand
    b = ours.result("B")
    assert (ours.reference.value, b.value, b.D, b.weight) == pytest.approx((1001, 1001.5, 0.5, 0.5))


@pytest.mark.parametrize(("specified", "weight"), [("1002(6)", 0.5), ("1004(6)", 0)])
def test_a_shown_value_has_weight_only_if_it_is_the_kcrv_entry(tmp_path, specified, weight):
    members = [
        submission("A", "01/02/2020", "1000", "6"),
        submission("B", "01/02/2021", "1010, 1002", "7, 6", retained="2", specified=specified),
    ]
    ours = evaluated(as_json(tmp_path / "f.json", members)).measurand
    assert ours.reference.value == pytest.approx((1000 + int(specified[:4])) / 2)
    assert (ours.result("B").value, ours.result("B").U) == pytest.approx(
        (1002, 2 * math.sqrt((1 - 2 * weight) * 36 + 18))
    )


def test_a_flagged_submission_with_no_result_is_named(tmp_path):
    evaluation = evaluated(
        as_json(tmp_path / "f.json", [*SOUND, submission("E", "01/02/2020", None, None)])
    )
    assert ("missing-result", "E") in checks(evaluation)
    assert evaluation.measurand.reference.value == pytest.approx(1003)


@pytest.mark.parametrize(
    ("members", "words"),
    [
        (
            [submission("E", "01/02/2020", "1, 2", "1")],
            "'Data from E-2020': it has 2 equivalent activities",
        ),
        ([submission("E", "01/02/2020", "1", "0")], "lacks a standard uncertainty"),
        ([submission("E", "01/02/2020", "1", "1", retained="3")], "measurement 3 is retained"),
        (SOUND[:2], "no submission"),
    ],
)
def test_refusals(tmp_path, members, words):
    assert words in refusal(as_json(tmp_path / "f.json", members))


def test_damaged_and_foreign_files(tmp_path):
    for writer, words in ((as_json, "not valid JSON"), (as_xml, "not well-formed")):
        path = writer(tmp_path / "f", SOUND)
        assert words in refusal(write(path, path.read_text()[:900]))
    assert "not the BIPM's database" in refusal(write(tmp_path / "f", '{"a": 1}'))


def test_entities_are_refused_and_never_read(tmp_path):
    secret = write(tmp_path / "secret.txt", "1000")
    text = as_xml(tmp_path / "f.xml", SOUND).read_text().replace(">1000<", ">&e;<")
    for definition in ('"1000"', f'SYSTEM "{secret.as_uri()}"'):
        path = write(
            tmp_path / "f.xml",
            text.replace("<all>", f"<!DOCTYPE all [<!ENTITY e {definition}>]><all>"),
        )
        assert "entities" in refusal(path)
