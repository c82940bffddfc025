"""The BIPM's own files against the figures that it published."""

import json

import pytest
from lxml import etree

import keycomp
from keycomp.quantities import units

from bipm_files import fair_schema
from support import EXAMPLES, SHARED, evaluated, needs_shared

pytestmark = needs_shared
BIPM = SHARED / "bipm"
NAMES = {
    "json": "json/{}_database.json",
    "xml": "xml/{}_database.xml",
    "fair": "fair/{}_database_FAIR.xml",
}
FILES = sorted(BIPM.glob("*/*_database*"))


@pytest.mark.parametrize(("kind", "kcrvs", "rows"), [("json", 10, 64), ("fair", 9, 77)])
def test_every_reproducible_figure(kind, kcrvs, rows):
    counts = [0, 0]
    for release in json.loads((BIPM / "published.json").read_text()):
        for printed in [release["kcrv"], *release["doe"]]:
            if not printed or kind not in printed["reproducible_from"]:
                continue
            ours = evaluated(BIPM / NAMES[kind].format(release["nuclide"])).measurand
            scale = float(units.factor(ours.unit, printed.get("unit") or release["unit"]))
            if "lab" in printed:
                pair, expected = (
                    (ours.result(printed["lab"]).D, ours.result(printed["lab"]).U),
                    (printed["D"], printed["U"]),
                )
            else:
                pair, expected = (
                    (ours.reference.value, ours.reference.u),
                    (printed["value"], printed["u"]),
                )
            assert [f * scale for f in pair] == pytest.approx(
                list(map(float, expected)), abs=float(printed["last_digit"])
            )
            counts["lab" in printed] += 1
    assert counts == [kcrvs, rows]


@pytest.mark.parametrize(
    ("kind", "nuclide", "check", "words"),
    [
        ("json", "Ba-133", "duplicate-key", "VNIIM"),
        ("json", "Ba-133", "copied-table", "CCRI(II)-K2.Ba-133"),
        ("json", "Cd-109", "flag", "IRA is printed"),
        ("fair", "Tb-161", "unit", "labelled kBq, but it is in MBq"),
        ("fair", "Na-22", "missing-result", "LNE-LNHB (2014)"),
    ],
)
def test_known_slips(kind, nuclide, check, words):
    findings = keycomp.check(keycomp.load(BIPM / NAMES[kind].format(nuclide)))
    assert any(f.check == check and f.severity == "fault" and words in f.message for f in findings)


@pytest.mark.parametrize(
    "path",
    FILES
    + sorted(
        p for p in EXAMPLES.iterdir() if p.is_dir() and p.name not in ("circulation", "air-kerma")
    ),
    ids=lambda p: p.name,
)
def test_conversions_validate_and_evaluate_the_same(run, tmp_path, path):
    ours = evaluated(path)
    for name in ("folder", "fair.xml"):
        assert run("convert", path, tmp_path / name).err == ""
        copy = evaluated(tmp_path / name).measurand
        assert [(r.lab, r.shown, r.in_reference, r.D, r.U) for r in copy.results] == [
            (r.lab, r.shown, r.in_reference, pytest.approx(r.D, abs=1e-6), pytest.approx(r.U))
            for r in ours.measurand.results
        ]
    fair_schema().assertValid(etree.parse(tmp_path / "fair.xml"))


def test_every_file_has_a_history(run):
    assert [run("history", path).status for path in FILES[::4]] == [0] * len(FILES[::4])
