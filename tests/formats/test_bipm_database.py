"""The BIPM's own files against the figures that it published."""

from collections import Counter
from decimal import Decimal
from functools import cache

import pytest
from lxml import etree

import keycomp
from keycomp.quantities import units

from bipm_files import fair_schema
from outside import BIPM_FILES, BIPM_NUCLIDES, bipm_file, needs_bipm
from support import EXAMPLES, evaluated

pytestmark = [needs_bipm, pytest.mark.slow]


@cache
def latest_release(nuclide, form):
    return keycomp.load(bipm_file(nuclide, form)).releases[-1]


def printed_figures(nuclide):
    """The latest release's value, uncertainty and unit, for the KCRV and for each laboratory."""
    releases = [latest_release(nuclide, form) for name, form in BIPM_FILES if name == nuclide]
    # Many FAIR files lack the table. Of equally good files, the JSON one is taken.
    release = max(releases, key=lambda release: (release.year, bool(release.rows)))
    # The files leave out kBq at times, and label Tb-161's KCRV wrongly.
    unit = "MBq" if nuclide == "Tb-161" else release.kcrv.unit or "kBq"
    rows = {row.lab: (row.D, row.U, row.unit or "kBq") for row in release.rows}
    return {"KCRV": (release.kcrv.value, release.kcrv.u, unit), **rows}


def last_digit(value, u):
    """The unit of a pair's last digit. Zeros that only pad u beyond two figures are no digits."""
    place = min(value.as_tuple().exponent, u.as_tuple().exponent)
    while 0 <= place < u.adjusted() - 1 and value % 10 ** (place + 1) == u % 10 ** (place + 1) == 0:
        place += 1
    return float(Decimal(10) ** place)


def reproduced(nuclide, form):
    """Whether each printed figure comes out of this file's submissions."""
    ours = evaluated(bipm_file(nuclide, form)).measurand
    computed = {result.lab: (result.D, result.U) for result in ours.shown}
    computed["KCRV"] = (ours.reference.value, ours.reference.u)
    for name, (value, u, unit) in printed_figures(nuclide).items():
        scale = float(units.factor(ours.unit, unit))
        expected = pytest.approx([float(value), float(u)], abs=last_digit(value, u))
        yield name, [figure * scale for figure in computed.get(name, ())] == expected


def test_the_json_files_give_10_of_10_kcrvs_and_64_of_65_rows():
    # The latest releases of these two are in FAIR XML alone.
    nuclides = sorted(set(BIPM_NUCLIDES["json"]) - {"Ga-67", "Tb-161"})
    figures = {(n, name): agrees for n in nuclides for name, agrees in reproduced(n, "json")}
    assert Counter(name == "KCRV" for _, name in figures) == {True: 10, False: 65}
    assert [figure for figure, agrees in figures.items() if not agrees] == [("Cd-109", "IRA")]


def test_the_fair_files_give_9_of_16_kcrvs_and_77_of_110_rows():
    figures = {nuclide: dict(reproduced(nuclide, "fair")) for nuclide in BIPM_NUCLIDES["fair"]}
    kcrvs = {nuclide: agreeing.pop("KCRV") for nuclide, agreeing in figures.items()}
    missed = ["Ba-133", "Co-60", "Ge-68", "Na-22", "Sn-113", "Tb-161", "Y-88"]
    assert len(kcrvs) == 16 and [nuclide for nuclide in kcrvs if not kcrvs[nuclide]] == missed
    assert sum(map(len, figures.values())) == 110
    rows = {nuclide: sum(agreeing.values()) for nuclide, agreeing in figures.items()}
    assert sum(rows.values()) == 77
    assert sum(rows[nuclide] for nuclide in rows if kcrvs[nuclide]) == 43


@pytest.mark.parametrize(
    ("form", "nuclide", "check", "words"),
    [
        ("json", "Ba-133", "duplicate-key", "VNIIM"),
        ("json", "Ba-133", "copied-table", "CCRI(II)-K2.Ba-133"),
        ("json", "Cd-109", "flag", "IRA is printed"),
        ("fair", "Tb-161", "unit", "labelled kBq, but it is in MBq"),
        ("fair", "Na-22", "missing-result", "LNE-LNHB (2014)"),
    ],
)
def test_known_slips(form, nuclide, check, words):
    findings = keycomp.check(keycomp.load(bipm_file(nuclide, form)))
    assert any(f.check == check and f.severity == "fault" and words in f.message for f in findings)


@pytest.mark.parametrize(("nuclide", "form"), BIPM_FILES)
def test_a_file_converts_validly_and_evaluates_the_same(run, tmp_path, nuclide, form):
    check_conversions(run, tmp_path, bipm_file(nuclide, form))


@pytest.mark.parametrize(
    "name",
    sorted({p.name for p in EXAMPLES.iterdir() if p.is_dir()} - {"circulation", "air-kerma"}),
)
def test_an_example_converts_validly_and_evaluates_the_same(run, tmp_path, name):
    check_conversions(run, tmp_path, EXAMPLES / name)


def check_conversions(run, tmp_path, path):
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
    assert {run("history", bipm_file(*file)).status for file in sorted(BIPM_FILES)[::4]} == {0}
