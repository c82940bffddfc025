"""A report on a comparison that has been published before."""

from dataclasses import replace

import pytest

import keycomp
from keycomp.api.publishing import for_publication
from keycomp.audit.frozen import figures_of
from keycomp.documents.blocks import Band, Figure, Table, plain_text
from keycomp.model.frozen import Frozen
from keycomp.quantities.dates import Date
from keycomp.report.outline import final_report
from keycomp.report.update import what_is_new
from keycomp.studies.update import update_of

from outside import bipm_file, needs_bipm
from support import EXAMPLES, evaluated, folder

MEAN = '[reference]\nmethod = "mean"\n'
THEN = "lab,measured,value,u\nA,2001-03-01,100,1\nB,2010-03-01,102,1\nC,2011-03-01,104,1\n"


def bipm(name, form="json"):
    return keycomp.load(bipm_file(name, form))


def news(evaluation):
    paragraph = what_is_new(evaluation.comparison, update_of(evaluation))
    return plain_text(paragraph).replace("\u00a0", " ")


def rows_of(report, name):
    (table,) = (b for b in report.blocks if isinstance(b, Table) and b.name == name)
    return [r.text if isinstance(r, Band) else list(map(plain_text, r)) for r in table.rows]


def after(tmp_path, then, now, settings=MEAN, stage="final"):
    old = evaluated(folder(tmp_path / "then", settings, then))
    frozen = Frozen(stage, 1, Date.of(2012), figures=figures_of(old))
    record = keycomp.load(folder(tmp_path / "now", settings, now))
    return keycomp.evaluate(replace(record, frozen=(frozen,)))


# From the title of the BIPM's report on each file's last release.
@pytest.mark.slow
@needs_bipm
@pytest.mark.parametrize(
    ("name", "new"),
    [
        ("Ag-110m", "PTB"),
        ("Cd-109", "LNE-LNHB"),
        ("Ce-139", "NMISA LNE-LNHB"),
        ("Co-60", "PTB NIST SMU BARC LNE-LNHB POLATOM ENEA-INMRI NPL LNMRI-IRD NMISA ANSTO"),
        ("Ga-67", "PTB NIST"),
        ("Gd-153", "NIST"),
        ("Sn-113", "LNE-LNHB"),
        ("Y-88", "LNE-LNHB BEV"),
    ],
)
def test_the_new_results_are_those_that_the_bipm_names(name, new):
    (found,) = update_of(keycomp.evaluate(bipm(name), pairs=False)).news
    assert {r.lab for r in found.new} == set(new.split())


@needs_bipm
def test_co60_says_what_the_kcrv_was_and_who_has_expired():
    text = news(keycomp.evaluate(bipm("Co-60"), pairs=False))
    assert "updates the release of 2021" in text
    assert "was 7062.6(25) kBq and is now 7062.0(23) kBq" in text
    assert "of IRA has expired" in text


@needs_bipm
def test_as_of_knows_no_later_release():
    record = replace(bipm("Co-60"), as_of=Date.of(2015))
    assert update_of(keycomp.evaluate(record, pairs=False)).last.label == "2010"


@needs_bipm
def test_a_wrong_unit_and_a_copied_table_are_not_repeated():
    assert "was 1704.7(41) MBq" in news(keycomp.evaluate(bipm("Tb-161", "fair"), "mean"))
    assert "of equivalence" not in news(keycomp.evaluate(bipm("Ga-67", "fair")))


@needs_bipm
def test_an_anonymous_update_prints_no_published_degree_of_equivalence():
    shown = for_publication(keycomp.evaluate(bipm("Y-88")), anonymous=True)
    report = final_report(shown, anonymous=True)
    text = plain_text([report.title, report.subtitle])
    assert "Update" not in text
    assert not any(lab in text for lab in ("BEV", "LNHB", "VNIIM", "NIST"))
    assert not any(isinstance(b, Table) and b.name == "Changes" for b in report.blocks)


def test_a_draft_a_printed_table_and_the_same_release_are_not_earlier(tmp_path):
    assert update_of(after(tmp_path, THEN, THEN + "D,2022-03-01,110,1\n", stage="draft-b")) is None
    assert update_of(after(tmp_path, THEN, THEN)) is None
    assert update_of(evaluated(EXAMPLES / "co-58")) is None


def test_an_update_of_a_final_report(tmp_path):
    found = after(tmp_path, THEN, THEN + "D,2022-03-01,110,1\n", 'rules = "sir-2013"\n' + MEAN)
    report = final_report(found)
    assert plain_text(report.title).startswith("Update of")
    assert plain_text(report.subtitle) == "To include the 2022 result of D"
    # 102 with 2 / √3, and then 104 with (56 / 3 / 4)^½.
    assert "was 102.0(12) and is now 104.0(22)" in news(found)
    assert "of B and C have changed. The degree of equivalence of A has expired" in news(found)
    assert rows_of(report, "Releases") == [
        ["2012", "102.0", "1.2"],
        ["This report", "104.0", "2.2"],
    ]
    changes = [row if isinstance(row, str) else row[0] for row in rows_of(report, "Changes")]
    assert changes == ["With a new result", "D", "Changed", "B", "C", "Expired", "A"]
    figures = [b for b in report.blocks if isinstance(b, Figure)]
    (graph,) = (b for b in figures if "over the releases" in plain_text(b.caption))
    assert b"This report" in graph.image("svg")


def test_an_assigned_value_is_repeated_as_it_was_given(tmp_path):
    settings = '[reference]\nmethod = "assigned"\nvalue = "101(2)"\n'
    text = news(after(tmp_path, THEN, THEN + "D,2022-03-01,110,1\n", settings))
    assert "which was 101(2), is unchanged" in text
    assert "No degree of equivalence of that release has changed" in text


def test_several_measurands(tmp_path):
    then = "measurand,lab,value,u\n" + "".join(f"{m},A,1,1\n{m},B,3,1\n" for m in "xy")
    found = after(tmp_path, then, then + "y,C,8,1\n")
    assert "to include the result of C. The KCRV has changed for y." in news(found)
    assert rows_of(final_report(found), "Releases")[0] == ["x", "2.0(10)", "2.0(10)"]


@needs_bipm
def test_a_file_that_misses_its_own_release_is_not_an_update_of_it():
    # The FAIR file has lost a member of the KCRV of 2022.
    assert update_of(keycomp.evaluate(bipm("Ba-133", "fair"))).last.year == 2014
