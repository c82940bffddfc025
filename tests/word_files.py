"""What a pilot does to a Word document, and what a reader sees in one."""

import copy
import io
import posixpath
from collections import Counter
from dataclasses import replace

import docx
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.text.paragraph import Paragraph
from lxml import etree
from PIL import Image

import keycomp
from keycomp.documents.word.elements import WP, R, W, fields_in, shown_text
from keycomp.documents.word.marks import Role, mark_in
from keycomp.documents.word.package import Package
from keycomp.documents.word.parts import parts_of
from keycomp.formats.archives import members_of
from keycomp.report.writer import Writer


def skip_drawing(monkeypatch):
    """Give every graph one small picture, since drawing takes most of a report's time."""
    pictures = {"png": photograph("grey").getvalue(), "svg": b"<svg/>"}
    add_figure = Writer.figure

    def figure(writer, graph, *words, **keywords):
        add_figure(writer, replace(graph, image=pictures.get), *words, **keywords)

    monkeypatch.setattr(Writer, "figure", figure)


def stock(record, path):
    keycomp.write_report(keycomp.evaluate(record), path, overwrite=True)
    return path


def refresh(record, path=None, **options):
    refreshed = keycomp.refresh_report(keycomp.evaluate(record), path, **options)
    assert_sound(refreshed.paths[0])
    return refreshed


def listed(refreshed, outcome):
    return [part for part in refreshed.parts if part.outcome == outcome]


def package(path):
    return Package(path.read_bytes(), path.name)


def lines(path):
    """The text of each paragraph and table, with ordinary spaces."""
    return [text for block in package(path).body if (text := shown_text([block]))]


def marked(path, role):
    return [part for part in parts_of(package(path)) if part.mark.role is role]


def xml(markup):
    return parse_xml(f"<w:p {nsdecls('w')}>{markup}</w:p>")[:]


def paragraph_with(document, words):
    return next(p for p in document.paragraphs if words in shown_text([p._p]))


def table_under(document, words):
    blocks = (p._p.getnext() for p in captions(document) if words in shown_text([p._p]))
    return next(block for block in blocks if block.tag == W + "tbl")


def captions(document):
    return [p for p in document.paragraphs if p.style.name == "Caption"]


def copied_figure(element, shown):
    """The runs of the single figure that shows this text, as the clipboard would hold them."""
    for field in fields_in(element):
        mark = mark_in(field.code)
        if mark and mark.role is Role.FIGURE and shown in shown_text(field.elements):
            return [copy.deepcopy(run) for run in field.elements]
    raise AssertionError(f"no figure shows {shown}")


def photograph(colour="teal"):
    stream = io.BytesIO()
    Image.new("RGB", (300, 120), colour).save(stream, "png")
    return stream


def add_own_caption(paragraph: Paragraph, kind, number, words):
    paragraph.style = "Caption"
    paragraph._p.extend(
        xml(
            f'<w:r><w:t xml:space="preserve">{kind} </w:t></w:r><w:fldSimple w:instr=" SEQ {kind}'
            f' \\* ARABIC "><w:r><w:t>{number}</w:t></w:r></w:fldSimple><w:r><w:t>. {words}</w:t></w:r>'
        )
    )


def edit(path, action):
    document = docx.Document(path)
    action(document)
    document.save(path)


def assert_sound(path):
    """Check the rules of the format that a splice could break."""
    members = members_of(path.read_bytes())
    file = package(path)
    styles = {s.get(W + "styleId") for s in etree.fromstring(members["word/styles.xml"])}
    overrides = [e.get("PartName") for e in etree.fromstring(members["[Content_Types].xml"])]
    assert all(name[1:] in members for name in overrides if name)
    used = set()
    for story in file.stories:
        root = file.tree(story)
        steps = Counter(e.get(W + "fldCharType") for e in root.iter(W + "fldChar"))
        assert steps["begin"] == steps["end"]
        starts, ends = (
            sorted(e.get(W + "id") for e in root.iter(W + tag))
            for tag in ("bookmarkStart", "bookmarkEnd")
        )
        assert starts == ends == sorted(set(starts))
        for values in (
            [e.get(W + "name") for e in root.iter(W + "bookmarkStart")],
            [e.get("id") for e in root.iter(WP + "docPr")],
        ):
            assert len(values) == len(set(values)) and all(len(v) <= 40 for v in values)
        assert {e.get(W + "val") for e in root.iter(W + "pStyle", W + "tblStyle")} <= styles
        assert all(cell.findall(W + "p") for cell in root.iter(W + "tc"))
        used |= {file.target(story, e.get(R + "embed")) for e in root.iter() if e.get(R + "embed")}
    assert used == {name for name in members if posixpath.dirname(name) == "word/media"}
    assert file.body[-1].tag == W + "sectPr"
    assert docx.Document(path).paragraphs
