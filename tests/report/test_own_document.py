"""Refreshing keycomp's parts of the pilot's own Word document."""

import copy
import shutil

import docx
import pytest
from docx.shared import Pt
from lxml import etree
from word_files import (
    add_own_caption,
    captions,
    copied_figure,
    edit,
    lines,
    listed,
    marked,
    package,
    paragraph_with,
    photograph,
    refresh,
    skip_drawing,
    stock,
    table_under,
    xml,
)

import keycomp
from keycomp.documents.blocks import Figure, Table
from keycomp.documents.word import libreoffice
from keycomp.documents.word.elements import WP, W, shown_text
from keycomp.documents.word.marks import Role
from keycomp.formats.archives import members_of
from keycomp.report.outline import final_report

from outside import needs_libreoffice
from support import EXAMPLES, ROOT, change, folder, write

pytestmark = pytest.mark.slow

SETTINGS = 'code = "CCQM-K0"\n[reference]\nmethod = "weighted-mean"\n'
HEADER = "measurand,lab,value,u,unit\n"
LEAD = "Lead,A,10.0,0.2,g\nLead,B,10.4,0.2,g\nLead,C,10.2,0.2,g\n"
TIN = "Tin,A,50.0,1,g\nTin,B,51.0,1,g\nTin,C,53.0,1,g\n"
ZINC = "Zinc,A,7.0,0.1,g\nZinc,B,7.1,0.1,g\nZinc,C,7.2,0.1,g\n"
KCRV, NEW_KCRV = "10.20(12) g", "10.30(12) g"


@pytest.fixture
def record(tmp_path, monkeypatch):
    skip_drawing(monkeypatch)
    return folder(tmp_path / "record", SETTINGS, HEADER + LEAD)


@pytest.fixture
def report(record):
    return stock(record, record / "report.docx")


def correct_c(record):
    change(record / "submissions.csv", "Lead,C,10.2", "Lead,C,10.5")


def as_new(record):
    return lines(stock(record, record / "new.docx"))


def graphs(path):
    return sorted(data for name, data in members_of(path.read_bytes()).items() if "media" in name)


def test_a_chapter_a_picture_and_a_template_follow_three_changes(tmp_path):
    record = folder(tmp_path / "record", SETTINGS, HEADER + LEAD + TIN)
    path = stock(record, record / "report.docx")

    def write_own_chapter(document):
        document.styles["Normal"].font.name = "Institute Sans"
        document.sections[0].footer.add_paragraph("The Institute").add_run().add_picture(
            photograph()
        )
        following = [p for p in document.paragraphs if p.style.name == "Heading 1"][2]
        following.insert_paragraph_before("Homogeneity", "Heading 1")
        sentence = following.insert_paragraph_before("We compare the bottles with ")
        sentence._p.extend(copied_figure(document.element.body, KCRV))
        following.insert_paragraph_before().add_run().add_picture(photograph())
        add_own_caption(following.insert_paragraph_before(), "Figure", 1, "The bottles.")

    def own_chapter():
        blocks = list(package(path).body)
        start = [shown_text([block]) for block in blocks].index("Homogeneity")
        heading, sentence, picture, _ = blocks[start : start + 4]
        return [etree.tostring(each) for each in (heading, sentence[0], picture)]

    edit(path, write_own_chapter)
    chapter, members = own_chapter(), members_of(path.read_bytes())
    changes = [
        (lambda: correct_c(record), NEW_KCRV),
        (
            lambda: keycomp.decide(record, "B", "exclude", measurand="Lead", reason="A leak."),
            "10.25(14) g",
        ),
        (
            lambda: write(
                record / "submissions.csv", (record / "submissions.csv").read_text() + ZINC
            ),
            "10.25(14) g",
        ),
    ]
    for make_change, kcrv in changes:
        make_change()
        refreshed = refresh(record, path)
        assert not refreshed.needs_attention and "click in the contents" in str(refreshed)
        assert f"We compare the bottles with {kcrv}" in lines(path)
        assert own_chapter() == chapter
        now = members_of(path.read_bytes())
        for name in members:
            if not any(word in name for word in ("document.xml", "media", "customXml", "Types")):
                assert now[name] == members[name]
        assert photograph().getvalue() in now.values()
        new = stock(record, record / "new.docx")
        for role in (Role.PARAGRAPH, Role.HEADING, Role.TABLE, Role.CAPTION, Role.GRAPH):
            assert [p.mark for p in marked(path, role)] == [p.mark for p in marked(new, role)]
        assert set(graphs(new)) == set(graphs(path)) - {photograph().getvalue()}
    labels = [
        line.split(".")[0] for line in lines(path) if line.startswith("Figure ") and line[8] == "."
    ]
    assert labels == [f"Figure {n}" for n in range(1, len(labels) + 1)] and len(labels) > 3


def test_an_unchanged_record_leaves_the_file_alone(record, report):
    edit(report, lambda document: document.add_paragraph("Ours."))
    before = report.read_bytes()
    assert refresh(record, report).parts == ()
    assert report.read_bytes() == before


@pytest.mark.parametrize("name", ["co-58", "circulation", "air-kerma", "correlated"])
def test_a_refreshed_report_reads_as_a_new_one(tmp_path, monkeypatch, name):
    skip_drawing(monkeypatch)
    record = shutil.copytree(EXAMPLES / name, tmp_path / name)
    path = stock(record, tmp_path / "r.docx")
    evaluation = keycomp.evaluate(record, "median" if name == "correlated" else "mean")
    assert not keycomp.refresh_report(evaluation, path).needs_attention
    keycomp.write_report(evaluation, tmp_path / "new.docx")
    assert lines(path) == lines(tmp_path / "new.docx")


def stored_records():
    additions = ROOT / "tests" / "data" / "format-1-additions"
    records = [*EXAMPLES.iterdir(), *additions.iterdir(), ROOT / "tests/data/format-1/folder"]
    return sorted(path for path in records if (path / "comparison.toml").exists())


@pytest.mark.parametrize("path", stored_records(), ids=lambda path: path.name)
def test_every_table_and_graph_has_a_name_of_its_own(path):
    blocks = final_report(keycomp.evaluate(path)).blocks
    names = [(type(b), b.part_name) for b in blocks if isinstance(b, Table | Figure)]
    assert len(set(names)) == len(names) and all(name for _, name in names)


def test_a_part_follows_its_measurand_when_another_comes_first(record, report):
    write(record / "submissions.csv", HEADER + TIN + LEAD)

    def keep_only_the_table(document):
        table = table_under(document, "egrees of equivalence")
        document.element.body[:-1] = [table, *xml("<w:p/>")]

    edit(report, keep_only_the_table)
    refreshed = keycomp.refresh_report(keycomp.evaluate(record), report)
    (table,) = marked(report, Role.TABLE)
    assert "10.4" in table.text and "53" not in table.text
    assert any("Tin" in part.text for part in listed(refreshed, "missing"))
    assert "no table, graph or figure of keycomp's for Tin" in str(refreshed)


def test_a_deleted_part_stays_out_and_a_moved_one_stays_put(record, report):
    def rearrange(document):
        summary = paragraph_with(document, KCRV)._p
        summary.getparent().remove(summary)
        document.element.body.insert(0, table_under(document, "egrees of equivalence"))

    edit(report, rearrange)
    count = len(lines(report))
    correct_c(record)
    assert not listed(refresh(record, report), "added")
    assert len(lines(report)) == count
    assert lines(report)[0] in as_new(record) and "|" in lines(report)[0]


def test_parts_pasted_into_another_document_take_its_styles(record, report, tmp_path):
    source, own = docx.Document(report), docx.Document()
    own.styles["Caption"].element.set(W + "styleId", "Beschriftung")
    own.add_paragraph("Text.")
    table = table_under(source, "egrees of equivalence")
    for _ in range(2):
        own.add_paragraph("KCRV: ")._p.extend(copied_figure(source.element.body, KCRV))
    for run in own.paragraphs[-1].runs:
        run.font.size = Pt(20)
    own.add_paragraph("D of B: ")._p.extend(copied_figure(table.findall(W + "tr")[2], "0.20"))
    own.element.body.insert(0, copy.deepcopy(table))
    own.save(path := tmp_path / "own.docx")
    write(record / "submissions.csv", HEADER + LEAD + "Lead,AA,10.6,0.2,g\n")

    keycomp.refresh_report(keycomp.evaluate(record), path)
    assert lines(path)[1:] == ["Text.", "KCRV: 10.30(10) g", "KCRV: 10.30(10) g", "D of B: 0.10"]
    assert lines(path)[0] in as_new(record)
    own = docx.Document(path)
    assert {run.font.size for run in own.paragraphs[2].runs} == {Pt(20)}
    assert own.styles["Table Text"].font.name is None


def type_into(paragraph):
    paragraph._p.xpath(".//w:t")[0].text += "in our view "


def highlight(paragraph):
    next(run for run in paragraph.runs if run.text).font.highlight_color = 7


def track(paragraph):
    run = paragraph._p.xpath("w:r[w:t]")[0]
    (insertion,) = xml('<w:ins w:id="900" w:author="B"/>')
    run.addprevious(insertion)
    insertion.append(run)


def comment(paragraph):
    start, end = xml('<w:commentRangeStart w:id="901"/><w:commentRangeEnd w:id="901"/>')
    paragraph._p.getprevious().append(start)
    paragraph._p.getnext().append(end)


def split(paragraph):
    second = paragraph.insert_paragraph_before()._p
    second.extend(paragraph._p.xpath("w:r")[:4])


@pytest.mark.parametrize(
    ("action", "obstacle"),
    [
        (type_into, "edited"),
        (highlight, "edited"),
        (split, "edited"),
        (track, "tracked"),
        (comment, "comment"),
    ],
)
def test_the_pilots_work_on_a_part_is_kept_and_listed(record, report, action, obstacle):
    edit(report, lambda document: action(paragraph_with(document, KCRV)))
    correct_c(record)
    for _ in range(2):  # It stays listed until the pilot has dealt with it.
        refreshed = refresh(record, report)
        kept = listed(refreshed, "kept")
        assert any(part.obstacle == obstacle and NEW_KCRV in part.today for part in kept)
        assert not listed(refreshed, "added")
    assert any(KCRV in line for line in lines(report))


def test_an_edited_cell_keeps_its_table(run, record, report):
    def retype(document):
        table_under(document, "egrees of equivalence").findall(f".//{W}t")[-1].text = "9.99"

    edit(report, retype)
    assert [part.kind for part in listed(refresh(record, report), "edited")][:1] == ["table"]
    correct_c(record)
    (kept,) = listed(refresh(record, report), "kept")
    assert kept.text.startswith("Table ") and any("9.99" in line for line in lines(report))
    outcome = run("report", record, "--refresh", report)
    assert outcome.status == 1 and "Out of date, and kept" in outcome.out


def test_a_graph_keeps_its_width_and_a_paragraph_its_bookmarks(tmp_path):
    record = folder(tmp_path / "record", SETTINGS, HEADER + LEAD)
    report = stock(record, record / "report.docx")

    def adjust(document):
        document.inline_shapes[0].width = 2_000_000
        start, end = xml('<w:bookmarkStart w:id="7777" w:name="ours"/><w:bookmarkEnd w:id="7777"/>')
        run = paragraph_with(document, KCRV)._p.xpath("w:r[w:t]")[0]
        run.addprevious(start)
        run.addnext(end)

    edit(report, adjust)
    before = graphs(report)
    correct_c(record)
    refresh(record, report)
    body = package(report).body
    assert next(body.iter(WP + "extent")).get("cx") == "2000000" and graphs(report) != before
    assert "ours" in [bookmark.get(W + "name") for bookmark in body.iter(W + "bookmarkStart")]


def test_a_measurand_that_has_gone_leaves_no_figure_unlisted(tmp_path, monkeypatch):
    skip_drawing(monkeypatch)
    record = folder(tmp_path / "record", SETTINGS, HEADER + LEAD + TIN + ZINC)
    path = stock(record, record / "report.docx")
    edit(path, lambda d: d.add_paragraph("So: ")._p.extend(copied_figure(d.element.body, KCRV)))
    write(record / "submissions.csv", HEADER + TIN + ZINC)
    (kept,) = listed(refresh(record, path), "kept")
    assert (kept.kind, kept.text, kept.obstacle) == ("single figure", KCRV, "obsolete")
    assert [line for line in lines(path) if "Lead" in line and "Results for" not in line] == []


def test_a_mention_of_a_deleted_table_is_listed(record, report):
    def delete(document):
        caption = captions(document)[-1]._p
        for element in (caption.getnext(), caption):
            element.getparent().remove(element)

    edit(report, delete)
    (broken,) = listed(refresh(record, report), "broken")
    assert broken.text in lines(report)


def test_another_comparisons_parts_are_never_given_our_figures(record, report, tmp_path):
    other = folder(tmp_path / "other", SETTINGS.replace("K0", "K9"), HEADER + LEAD)
    correct_c(other)
    with pytest.raises(keycomp.InputError, match="another identifier"):
        refresh(other, report)
    theirs = docx.Document(stock(other, tmp_path / "theirs.docx")).element.body
    edit(report, lambda d: d.add_paragraph("K9: ")._p.extend(copied_figure(theirs, NEW_KCRV)))
    assert [part.text for part in listed(refresh(record, report), "foreign")] == [NEW_KCRV]
    assert lines(report)[-1] == f"K9: {NEW_KCRV}"

    refresh(other, report)  # It must not make the document forget what our report had.
    write(record / "submissions.csv", HEADER + LEAD + TIN)
    assert listed(refresh(record, report), "added")


def test_the_named_document_follows_a_new_identifier(record, report):
    write(
        record / "comparison.toml",
        (record / "comparison.toml").read_text() + '[report]\ndocument = "report.docx"\n',
    )
    change(record / "comparison.toml", "K0", "K1")
    refresh(record)
    assert lines(report) == as_new(record)


@pytest.mark.parametrize("lock", ["~$report.docx", "~$port.docx", ".~lock.report.docx#"])
def test_an_open_document_is_refused(record, report, lock):
    before = report.read_bytes()
    write(record / lock, "")
    correct_c(record)
    with pytest.raises(keycomp.InputError, match=r"it is open in (Word|LibreOffice)"):
        refresh(record, report)
    assert report.read_bytes() == before


def test_what_cannot_be_refreshed_is_refused_clearly(run, record, report):
    run("report", record, "-o", record / "anonymous.docx", "--anonymous")
    write(record / "text.docx", "Not a zip.")
    for words, message in [
        ([record / "anonymous.docx"], "none of keycomp's parts"),
        ([record / "text.docx"], "cannot be read as a Word document"),
        ([record / "none.docx"], "cannot be read"),
        ([record / "r.pdf"], "Use one of .docx"),
        ([report, "--anonymous"], "does not go with"),
        ([], "names no Word document"),
    ]:
        outcome = run("report", record, "--refresh", *words)
        assert outcome.status == 2 and message in " ".join(outcome.err.split())


def test_the_mark_on_the_pages_changes_only_on_request(record, report):
    refresh(record, report, stage="draft-b")
    refresh(record, report)
    assert [part.text for part in marked(report, Role.STAGE)] == ["Draft B: not yet approved"]


@needs_libreoffice
@pytest.mark.parametrize("name", ["co-58", "circulation"])
def test_the_marks_survive_libreoffice(tmp_path, name):
    record = shutil.copytree(EXAMPLES / name, tmp_path / name)
    path = stock(record, tmp_path / "r.docx")
    marks = {role: [part.mark for part in marked(path, role)] for role in Role}
    path.write_bytes(libreoffice.converted(path.read_bytes(), "docx"))
    assert {role: [part.mark for part in marked(path, role)] for role in Role} == marks
    assert keycomp.refresh_report(keycomp.evaluate(record), path).parts == ()

    evaluation = keycomp.evaluate(record, "mean")
    assert not keycomp.refresh_report(evaluation, path).needs_attention
    keycomp.write_report(evaluation, new := tmp_path / "new.docx")
    for role in Role:
        assert [p.mark for p in marked(path, role)] == [p.mark for p in marked(new, role)]


@pytest.mark.parametrize("name", ["own-document", "own-document.xlsx"])
def test_a_document_that_an_earlier_version_marked_is_refreshed(tmp_path, name):
    stored = ROOT / "tests" / "data" / "format-1-additions"
    shutil.copytree(stored / "own-document", tmp_path / "own-document")
    for file in [stored / "own-document.xlsx", *(stored / "own-document").glob("*.docx")]:
        shutil.copy(file, tmp_path)
    record = tmp_path / name
    keycomp.add(record, "D", "10.6(2) g", measurand="Lead")

    refreshed = refresh(record)
    path = refreshed.paths[0]
    assert not listed(refreshed, "kept") and not listed(refreshed, "edited")
    assert not {part.kind for part in listed(refreshed, "removed")} & {"table", "graph", "heading"}
    assert "We found 10.30(10) g, and B differs by 0.10" in lines(path)
    new = stock(record, tmp_path / "new.docx")
    for role in (Role.TABLE, Role.PARAGRAPH):
        assert {p.mark for p in marked(path, role)} == {p.mark for p in marked(new, role)}
    # A graph that has not changed keeps its mark, which has no digest of its PNG.
    drawn = [{p.picture.svg for p in marked(file, Role.GRAPH)} for file in (path, new)]
    assert drawn[0] == drawn[1]
    assert "document" not in [finding.check for finding in keycomp.check(record)]


def test_a_column_is_widened_for_a_longer_number(record, tmp_path):
    def widths(path):
        tables = docx.Document(path).element.body.iter(W + "tbl")
        return [[int(one.get(W + "w")) for one in table.iter(W + "gridCol")] for table in tables]

    path = stock(record, tmp_path / "own.docx")
    before = widths(path)
    change(record / "submissions.csv", "Lead,C,10.2,", "Lead,C,-1000.2,")
    refresh(record, path)
    fresh = widths(stock(record, tmp_path / "fresh.docx"))
    assert fresh != before
    for kept, needed in zip(widths(path), fresh, strict=True):
        assert all(one >= other for one, other in zip(kept, needed, strict=True))


def test_a_new_paragraph_follows_the_original_and_not_the_pilots_copy(record, report):
    write(record / "submissions.csv", HEADER + LEAD + TIN + "Tin,D,52.0,1,g\n")
    report.unlink()
    stock(record, report)
    document = docx.Document(report)
    texts = [paragraph.text for paragraph in document.paragraphs]
    start = next(i for i, text in enumerate(texts) if text.endswith("Results for Tin"))
    end = next(i for i in range(start, len(texts)) if texts[i].startswith("Table"))
    for paragraph in document.paragraphs[start + 1 : end]:
        document.paragraphs[0]._p.addnext(copy.deepcopy(paragraph._p))
    document.save(report)
    withdrawal = '[[decision]]\nlab = "D"\naction = "withdraw"\n'
    change(record / "comparison.toml", "[reference]", withdrawal + "[reference]")
    refresh(record, report)
    texts = [paragraph.text for paragraph in docx.Document(report).paragraphs]
    added = texts.index("No degree of equivalence is given for D: withdrawn.")
    assert added > max(i for i, text in enumerate(texts) if text.endswith("Results for Tin"))
