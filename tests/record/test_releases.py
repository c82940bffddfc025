"""Releases: frozen in the record, written again, and compared with today."""

import datetime
import io
import zipfile

import openpyxl
import pytest

import keycomp

from support import ROOT, change, example, folder

pytestmark = pytest.mark.slow

ROWS = "measurand,lab,value,u,unit\n" + "".join(
    f"{name},{lab},{value + shift},1,nm\n"
    for name, shift in (("10 mm", 0), ("50 mm", 100))
    for lab, value in (("Alpha", 10), ("Bêta", 11), ("007", 15), ("Outsider", 12))
)
SETTINGS = 'code = "K1"\n[reference]\nmethod = "mean"\n[labs]\nOutsider = { eligible = false }\n'


@pytest.fixture(params=["folder", "workbook"])
def record(request, tmp_path):
    path = folder(tmp_path / "k1", SETTINGS, ROWS)
    if request.param == "folder":
        return path
    return keycomp.convert(path, tmp_path / "k1.xlsx").paths[0]


def contents(released):
    return {path.name: path.read_bytes() for path in released.paths}


def xml_of(path):
    with zipfile.ZipFile(path) as archive:
        return "".join(archive.read(n).decode() for n in archive.namelist() if n.endswith(".xml"))


def test_a_release_outlives_edits_and_conversion(record, tmp_path):
    first = keycomp.release(record, "draft-a", tmp_path / "a1")
    keycomp.add(record, "Late", 22, 1, measurand="10 mm")
    assert keycomp.release(record, "draft-a", tmp_path / "a2").label == "draft-a-2"
    copy = keycomp.convert(record, tmp_path / ("copy.xlsx" if record.is_dir() else "copy")).paths[0]
    frozen = keycomp.load(copy).frozen
    assert [str(r.date) for r in frozen] == [str(datetime.date.today())] * 2
    # The means of 10, 11, 15 and 12, and of those with 22.
    assert [[m.kcrv for m in r.figures] for r in frozen] == [[12, 112], [14, 112]]
    assert contents(keycomp.write_release(copy, "draft-a-1", tmp_path / "b")) == contents(first)
    since = keycomp.since_release(copy, "draft-a-1")
    assert [d.change for d in since.inputs] == ["added"]
    assert {s.measurand for s in since.moved} == {"10 mm"}
    assert since.differences == keycomp.since_release(copy, "draft-a").moved == ()


def test_codes_are_kept_also_for_a_latecomer(record, tmp_path):
    first = keycomp.write_report(keycomp.evaluate(record), tmp_path / "r.html", anonymous=True)
    assert not any("temporary" in warning for warning in first.warnings)
    keycomp.add(record, "Late", 22, 1, measurand="10 mm")
    second = keycomp.release(record, "draft-a", tmp_path / "a", anonymous=True)
    assert second.codes == {**first.codes, "Late": "P05"}
    assert not any(lab in xml_of(second.paths[1]) for lab in ("Alpha", "Bêta", "Late"))
    assert {lab: own.code for lab, own in keycomp.load(record).labs.items()} == second.codes


def test_codes_that_cannot_be_kept_are_said_to_be_temporary(tmp_path):
    table = folder(tmp_path / "k", "", ROWS) / "submissions.csv"
    written = keycomp.write_report(keycomp.evaluate(table), tmp_path / "r.html", anonymous=True)
    assert "temporary" in written.warnings[0]
    with pytest.raises(keycomp.InputError, match="no place for releases"):
        keycomp.release(table, "draft-a", tmp_path / "a")


def test_the_kcdb_gets_signatories_only(record, tmp_path):
    pdf, abstract, book = keycomp.release(record, "final", tmp_path / "f").paths
    assert pdf.read_bytes().startswith(b"%PDF")
    assert "Abstract" in xml_of(abstract)
    assert "Alpha" in xml_of(book)
    assert "Outsider" not in xml_of(book)
    assert sum(n.endswith(".png") for n in zipfile.ZipFile(book).namelist()) == 2


def test_fair_xml_states_the_final_figures_and_no_code(tmp_path):
    path = example(tmp_path, "co-58")
    keycomp.release(path, "draft-a", tmp_path / "a", anonymous=True)
    xml = keycomp.release(path, "final", tmp_path / "f").paths[-1]
    stated = keycomp.load(xml).releases[-1]
    # The final report of BIPM.RI(II)-K1.Co-58 has 16 250(39) kBq.
    assert (stated.year, stated.kcrv.value, stated.kcrv.u) == (
        datetime.date.today().year,
        16250,
        39,
    )
    assert "P01" not in xml.read_text("utf-8")


def test_figures_that_are_not_reproduced_are_said(tmp_path):
    path = folder(tmp_path / "k1", SETTINGS, ROWS)
    keycomp.release(path, "draft-b", tmp_path / "b")
    change(path / "release-draft-b.csv", ",112.0,", ",112.5,")
    again = keycomp.write_release(path, "draft-b", tmp_path / "again", inputs=True)
    assert [(s.measurand, s.was[0], s.now[0]) for s in again.differences] == [("50 mm", 112.5, 112)]
    assert "other figures" in again.warnings[0]
    assert "not as released" in xml_of(again.paths[1])
    assert "comparison.toml" in zipfile.ZipFile(io.BytesIO(again.paths[2].read_bytes())).namelist()
    assert "other figures" in str(keycomp.since_release(path, "draft-b"))


def test_a_refused_release_changes_nothing(tmp_path):
    path = folder(tmp_path / "k1", '[read]\ndoubts = { x = "A row was unclear." }\n', ROWS)
    with pytest.raises(keycomp.InputError, match="doubt is open"):
        keycomp.release(path, "draft-a", tmp_path / "a")
    folder(path, SETTINGS, ROWS)
    with pytest.raises(keycomp.InputError, match="cannot be made a folder"):
        keycomp.release(path, "draft-a", path / "submissions.csv")
    assert keycomp.load(path).frozen == ()


def test_a_final_report_of_a_trial_is_warned_of(tmp_path):
    path = folder(tmp_path / "k1", SETTINGS, ROWS)
    what_if = keycomp.what_if(path, {"New": "13(1)"}, measurand="10 mm").after
    for trial in (what_if, keycomp.evaluate(path, "median"), keycomp.evaluate(path, k=3)):
        written = keycomp.write_report(trial, tmp_path / "t.html", stage="final", overwrite=True)
        assert "marked as final" in written.warnings[-1]
    draft = keycomp.write_report(what_if, tmp_path / "d.html", stage="draft-a", anonymous=True)
    assert "temporary" in draft.warnings[-1]
    assert not any(lab.code for lab in keycomp.load(path).labs.values())
    same = keycomp.evaluate(path, "mean", k=2)
    assert not keycomp.write_report(same, tmp_path / "r.html", stage="final").warnings


def test_sheets_of_the_users_own_are_left_alone(tmp_path):
    path = keycomp.convert(folder(tmp_path / "k1", SETTINGS, ROWS), tmp_path / "k1.xlsx").paths[0]
    book = openpyxl.load_workbook(path)
    for title in ("Releases", "release-draft-b"):
        book.create_sheet(title).append(["stage", "mine"])
    book.save(path)
    keycomp.release(path, "draft-b", tmp_path / "b")
    book = openpyxl.load_workbook(path)
    assert [list(book[t].values) for t in ("Releases", "release-draft-b")] == [
        [("stage", "mine")]
    ] * 2
    book.save(path)
    assert keycomp.since_release(path, "draft-b").moved == ()


@pytest.mark.parametrize("name", ["releases", "releases.xlsx"])
def test_stored_releases_open(name):
    record = keycomp.load(ROOT / "tests" / "data" / "format-1-additions" / name)
    assert [(r.label, r.anonymous) for r in record.frozen] == [
        ("draft-a-1", True),
        ("final", False),
    ]
    assert [[m.kcrv for m in r.figures] for r in record.frozen] == [[12, 112], [14, 112]]
    since = keycomp.since_release(record, "draft-a-1")
    assert [m.reference.value for m in since.before.measurands] == [12, 112]
    assert since.differences == ()


def test_an_anonymous_release_points_out_a_laboratory_in_the_pilots_text(tmp_path):
    rows = "lab,value,u\nNPL,10,1\nPTB,11,1\nNIST,12,1\n"
    path = folder(tmp_path / "k1", '[report]\nconclusion = "NPL was late."', rows)
    released = keycomp.release(path, "draft-a", tmp_path / "a", anonymous=True)
    assert "NPL" in " ".join(released.warnings)
