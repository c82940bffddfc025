"""The Word document that a record names: its check, and its release."""

import pypdf
import pytest
from word_files import (
    assert_sound,
    edit,
    lines,
    marked,
    paragraph_with,
    refresh,
    skip_drawing,
    stock,
)

import keycomp
from keycomp.documents.word import libreoffice
from keycomp.documents.word.marks import Role

from outside import needs_libreoffice
from support import change, folder, write

pytestmark = pytest.mark.slow

SETTINGS = 'code = "K0"\n[reference]\nmethod = "weighted-mean"\n[report]\ndocument = "ours.docx"\n'
RESULTS = "lab,value,u,unit\nNPL,10.0,0.2,g\nPTB,10.4,0.2,g\nLNE,10.2,0.2,g\n"
OURS = "The bottles went to PTB first."


@pytest.fixture
def record(tmp_path, monkeypatch):
    skip_drawing(monkeypatch)
    path = folder(tmp_path / "record", SETTINGS, RESULTS)
    edit(stock(path, path / "ours.docx"), lambda document: document.add_paragraph(OURS))
    return path


@pytest.fixture
def without_libreoffice(monkeypatch):
    monkeypatch.setattr(libreoffice, "program", lambda: None)


def findings(record):
    return [finding.message for finding in keycomp.check(record) if finding.check == "document"]


def correct(record):
    change(record / "submissions.csv", "LNE,10.2", "LNE,10.5")


def test_check_says_when_the_document_is_out_of_date(run, record, monkeypatch):
    assert findings(record) == []
    correct(record)
    outcome = run("check", record)
    assert outcome.status == 1
    assert "ours.docx is out of date" in outcome.words and "with --refresh" in outcome.words
    monkeypatch.chdir(record)
    assert run("report", ".", "--refresh").status == 0
    assert findings(record) == []
    (record / "ours.docx").unlink()
    assert "cannot be read" in findings(record)[0]


@pytest.mark.usefixtures("without_libreoffice")
def test_a_release_refreshes_keeps_and_sends_the_document(record, tmp_path):
    correct(record)
    released = keycomp.release(record, "draft-a", tmp_path / "out")
    (sent,) = released.paths
    assert_sound(sent)
    assert OURS in lines(sent) and "10.30(12) g" in " ".join(lines(sent))
    assert marked(sent, Role.STAGE)[0].text.startswith("Draft A, version 1")
    assert "Save As, PDF" in released.warnings[0]
    assert (record / "release-draft-a-1.docx").read_bytes() == sent.read_bytes()
    # The pilot's own file is up to date too, but cannot pass for what went out.
    assert findings(record) == [] and marked(record / "ours.docx", Role.STAGE)[0].text == ""

    edit(record / "ours.docx", lambda document: document.add_paragraph("Later."))
    (again,) = keycomp.write_release(record, "draft-a-1", tmp_path / "again").paths
    assert again.read_bytes() == sent.read_bytes()

    edit(record / "release-draft-a-1.docx", lambda document: document.add_paragraph("Later."))
    assert "has been changed since" in findings(record)[0]
    with pytest.raises(keycomp.InputError, match="has been changed since"):
        keycomp.write_release(record, "draft-a-1", tmp_path / "third")


@needs_libreoffice
def test_the_final_pdf_is_made_from_the_document(record, tmp_path):
    released = keycomp.release(record, "final", tmp_path / "out")
    endings = [path.name.removeprefix("K0-final") for path in released.paths]
    assert endings == [".pdf", ".docx", "-abstract.docx", "-kcdb.xlsx"]
    text = " ".join(page.extract_text() for page in pypdf.PdfReader(released.paths[0]).pages)
    assert "bottles" in text and "Final report" in text and released.warnings == ()


def test_an_anonymous_release_never_sends_the_document(record, tmp_path, monkeypatch):
    monkeypatch.undo()  # Its PDF needs real graphs.
    released = keycomp.release(record, "draft-a", tmp_path / "out", anonymous=True)
    (sent,) = (path for path in released.paths if path.suffix == ".docx")
    assert "PTB" not in " ".join(lines(sent)) and released.release.document is None
    assert any("may name laboratories" in warning for warning in released.warnings)


@pytest.mark.parametrize("obstacle", ["edited", "open"])
def test_nothing_is_released_with_a_stale_or_open_document(record, tmp_path, obstacle):
    def retype(document):
        paragraph_with(document, "10.20(12)")._p.xpath(".//w:t")[0].text += "happily "

    if obstacle == "edited":
        edit(record / "ours.docx", retype)
    else:
        write(record / "~$ours.docx", "")
    correct(record)
    before = {path: path.read_bytes() for path in record.iterdir()}
    with pytest.raises(keycomp.InputError, match=r"You have edited it|open in Word"):
        keycomp.release(record, "draft-a", tmp_path / "out")
    assert {p: p.read_bytes() for p in record.iterdir() if not p.name.startswith(".")} == before


@pytest.mark.usefixtures("without_libreoffice")
def test_a_file_with_the_name_of_the_copy_is_not_replaced(record, tmp_path):
    write(record / "release-final.docx", "Mine.")
    assert (
        keycomp.release(record, "final", tmp_path / "out").release.document
        == "release-final (2).docx"
    )
    assert (record / "release-final.docx").read_text() == "Mine."


@pytest.mark.parametrize("name", ["../x.docx", "/x.docx", "C:x.docx", "x.pdf"])
def test_the_document_lies_in_the_records_folder(tmp_path, name):
    path = folder(tmp_path / "record", SETTINGS.replace("ours.docx", name), RESULTS)
    with pytest.raises(keycomp.InputError, match="in the record's folder"):
        refresh(path)
