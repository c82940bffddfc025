"""Long tables and names on Word's pages, and how a refresh treats labels and pictures."""

import io
import re
import shutil
import string
from pathlib import Path

import docx
import matplotlib
import pypdf
import pytest
from PIL import Image, ImageFont
from word_files import (
    add_own_caption,
    captions,
    edit,
    lines,
    listed,
    marked,
    paragraph_with,
    photograph,
    refresh,
    skip_drawing,
    stock,
    table_under,
)

from keycomp.documents.blocks import Numbered, Paragraph, Report, Table, text_column
from keycomp.documents.renderers.docx_markup import TABLE_TYPE
from keycomp.documents.renderers.output import render
from keycomp.documents.word import libreoffice
from keycomp.documents.word.captions import caption_of, label_row
from keycomp.documents.word.elements import A, R, W, fields_in, remove, shown_text
from keycomp.documents.word.marks import Role
from keycomp.formats.archives import members_of

from outside import needs_libreoffice
from support import change, folder, write

pytestmark = pytest.mark.slow

SETTINGS = 'code = "CCQM-K0"\n[reference]\nmethod = "weighted-mean"\n'
HEADER = "measurand,lab,value,u,unit\n"
DOE = "egrees of equivalence"


def results(measurand, count):
    return "".join(f"{measurand},L{i},10.{i % 3},0.2,g\n" for i in range(count))


def started(tmp_path, rows):
    record = folder(tmp_path / "record", SETTINGS, HEADER + rows)
    return record, stock(record, record / "report.docx")


def correct(record, value="10.3"):
    path = record / "submissions.csv"
    write(path, re.sub("Lead,L1,[^,]*", f"Lead,L1,{value}", path.read_text()))


def add_own_captions(document):
    for kind in ("Table", "Table", "Figure"):
        add_own_caption(document.paragraphs[1].insert_paragraph_before(), kind, 1, "Ours.")


def word_file(*blocks, subtitle=""):
    return render(Report("Title", subtitle, (), "", "", blocks), ".docx").data


def numbered_table(number, cells):
    caption = [Numbered("Table", number, in_caption=True), ". Rows."]
    return Table.of([text_column("Name")], [[cell] for cell in cells], caption=caption)


def labels_and_captions(path):
    tables = [part.block for part in marked(path, Role.TABLE) if label_row(part.block) is not None]
    return [
        (shown_text([label_row(table)]).strip("| "), shown_text([caption_of(table)]).split(".")[0])
        for table in tables
    ]


# Tables that run on.


@needs_libreoffice
def test_a_table_is_on_one_page_or_has_its_label_on_each():
    sizes = [20, 20, 20, 20, 120]
    tables = [numbered_table(n, [f"row{n}x"] * size) for n, size in enumerate(sizes, 1)]
    reader = pypdf.PdfReader(io.BytesIO(libreoffice.converted(word_file(*tables))))
    pages = ["".join(page.extract_text().split()) for page in reader.pages]
    assert [sum(f"row{n}x" in page for page in pages) for n in range(1, 5)] == [1, 1, 1, 1]
    long = [page for page in pages if "row5x" in page]
    assert len(long) > 2 and all("Table5Name" in page for page in long)


def test_a_few_rows_of_long_text_may_run_on_too():
    data = word_file(numbered_table(1, ["word"] * 5), numbered_table(2, ["word " * 300] * 5))
    short, tall = docx.Document(io.BytesIO(data)).element.body.iter(W + "tbl")
    assert label_row(short) is None and label_row(tall) is not None


@pytest.mark.parametrize(
    "through_libreoffice", [False, pytest.param(True, marks=needs_libreoffice)]
)
def test_the_label_comes_with_more_rows_and_keeps_counting(
    tmp_path, monkeypatch, through_libreoffice
):
    skip_drawing(monkeypatch)
    record, path = started(tmp_path, results("Lead", 3))
    assert not labels_and_captions(path)
    write(record / "submissions.csv", HEADER + results("Lead", 21))
    refresh(record, path)
    before = labels_and_captions(path)
    edit(path, add_own_captions)
    if through_libreoffice:
        path.write_bytes(libreoffice.converted(path.read_bytes(), "docx"))
    correct(record)
    assert not refresh(record, path).needs_attention
    after = labels_and_captions(path)
    assert len(after) == len(before) > 0 and after != before
    assert all(label == caption for label, caption in after)


def delete_label(document):
    remove([label_row(table_under(document, DOE))])


def keep_only_the_table(document):
    document.element.body[:-1] = [table_under(document, DOE), document.add_paragraph()._p]
    for identifier, relation in list(document.part.rels.items()):
        if relation.reltype.endswith("/image"):
            del document.part.rels[identifier]


def put_under_own_caption(document):
    table = table_under(document, DOE)
    add_own_caption(caption := document.add_paragraph(), "Table", 9, "Ours.")
    caption._p.addnext(table)


@pytest.mark.parametrize("action", [delete_label, keep_only_the_table, put_under_own_caption])
def test_a_table_is_refreshed_without_a_label_that_is_unwanted_or_wrong(
    tmp_path, monkeypatch, action
):
    skip_drawing(monkeypatch)
    record, path = started(tmp_path, results("Lead", 21))
    (name,) = (
        part.mark.name
        for part in marked(path, Role.TABLE)
        if DOE + " with" in shown_text([caption_of(part.block)])
    )
    edit(path, action)
    correct(record, "10.7")
    assert not refresh(record, path).needs_attention
    (table,) = (part for part in marked(path, Role.TABLE) if part.mark.name == name)
    assert "10.7" in table.text and label_row(table.block) is None


# Names.


def test_a_column_holds_a_name_even_in_a_wide_font():
    names = ["BNM-LNHB", "ВНИИМ", "ENEA-INMRI/CNEN-LNMRI-IRD"]
    names += [letter * 8 for letter in string.ascii_letters + string.digits]
    tables = [Table([""] * 2, [[f"{name} {name}", "a " * 400]], "ll", stub=0) for name in names]
    tables.append(
        Table(
            ["", *"D" * len(names)],
            [[names[2], *"1" * len(names)]],
            "l" + "r" * len(names),
            groups=names,
        )
    )
    body = docx.Document(io.BytesIO(word_file(*tables))).element.body
    folder_of_fonts = Path(matplotlib.get_data_path(), "fonts", "ttf")
    regular, bold = (
        ImageFont.truetype(folder_of_fonts / f"DejaVuSerif{weight}.ttf", 1000)
        for weight in ("", "-Bold")
    )
    measured = set()
    for cell in body.iter(W + "tc"):
        for name in set(shown_text([cell]).split()) & set(names):
            ems = (bold if cell.xpath(".//w:b") else regular).getlength(name) / 1000
            (half_points,) = cell.xpath(".//w:sz/@w:val")[:1] or [2 * TABLE_TYPE]
            (twips,) = cell.xpath("w:tcPr/w:tcW/@w:w")
            (padding,) = cell.xpath("../../w:tblPr//w:left/@w:w")
            assert 10 * float(half_points) * ems <= int(twips) - 2 * int(padding), name
            measured.add(name)
    assert measured == set(names)


def test_a_name_can_be_searched_for_except_in_the_title():
    data = word_file(
        Paragraph("By LNE-LNHB."), numbered_table(1, ["LNE-LNHB"]), subtitle="Of LNE-LNHB & <b-c>"
    )
    document = docx.Document(io.BytesIO(data))
    assert document.paragraphs[1].text == "Of LNE-LNHB & <b-c>"
    assert len(document.paragraphs[1]._p.xpath(".//w:noBreakHyphen")) == 2
    assert sum("LNE-LNHB" in text for text in document.element.xpath(".//w:t/text()")) == 2


# What a refresh lists.


def test_parts_are_listed_by_the_numbers_of_the_pilots_document(tmp_path, monkeypatch):
    skip_drawing(monkeypatch)
    record, path = started(tmp_path, results("Lead", 3) + results("Tin", 3))

    def work(document):
        add_own_captions(document)
        table_under(document, DOE).findall(f".//{W}t")[-1].text = "9.99"
        for picture in document.element.iter(A + "blip"):
            picture.addnext(picture.makeelement(A + "srcRect", l="500"))

    edit(path, work)
    write(
        record / "submissions.csv",
        HEADER + results("Zinc", 3) + results("Lead", 4) + results("Tin", 3),
    )
    refreshed = refresh(record, path)
    parts = [part for part in refreshed.parts if part.outcome in ("kept", "edited", "added")]
    kinds = {
        (part.outcome, part.kind) for part in parts if re.search(r"(Table|Figure) \d", part.text)
    }
    assert kinds >= {("kept", "table"), ("edited", "graph")} | {
        ("added", kind) for kind in ("table", "graph", "caption", "paragraph")
    }
    assert all(part.text in lines(path) for part in parts)


def test_todays_text_mentions_the_pilots_numbers(tmp_path, monkeypatch):
    skip_drawing(monkeypatch)
    record, path = started(tmp_path, results("Lead", 3))

    def type_into_everything(document):
        add_own_captions(document)
        for paragraph in document.paragraphs:
            if any(field.words[0] == "REF" for field in fields_in(paragraph._p)):
                paragraph._p.xpath(".//w:t")[-1].text += " So."

    twin = shutil.copy(path, tmp_path / "twin.docx")
    edit(twin, add_own_captions)
    edit(path, type_into_everything)
    change(record / "comparison.toml", "weighted-mean", "median")
    refresh(record, twin)
    todays = [part.today for part in listed(refresh(record, path), "kept")]
    assert any("Table" in text for text in todays) and set(todays) <= set(lines(twin))


def test_what_is_not_in_the_document_is_listed_without_a_number(tmp_path, monkeypatch):
    skip_drawing(monkeypatch)
    record, path = started(tmp_path, results("Lead", 3) + results("Tin", 3))
    write(record / "submissions.csv", HEADER + results("Lead", 3) + results("Zinc", 3))
    alone = shutil.copy(path, tmp_path / "alone.docx")
    edit(alone, keep_only_the_table)
    for parts in (
        listed(refresh(record, path), "removed"),
        listed(refresh(record, alone), "missing"),
    ):
        displays = [part.text for part in parts if part.kind in ("table", "graph", "caption")]
        assert any(DOE in text for text in displays)
        assert not any(re.search(r"(Table|Figure) \d", text) for text in displays)


# Pictures.


def blip_of(document):
    return next(document.element.iter(A + "blip"))


def file_of(document, blip):
    return document.part.related_parts[blip.get(R + "embed")]


def change_picture(document):
    blip = blip_of(document)
    for each in blip.iter():
        document.part.rels.pop(each.get(R + "embed"), None)
    blip[:] = []
    blip.set(R + "embed", document.part.get_or_add_image(photograph())[0])


def overwrite_png(document):
    file_of(document, blip_of(document))._blob = photograph().getvalue()


def overwrite_svg(document):
    *_, svg = blip_of(document).iter()
    file_of(document, svg)._blob += b"<!-- Ours. -->"


def delete_and_insert(document):
    change_picture(document)
    paragraph = next(p for p in document.paragraphs if p._p.xpath(".//w:drawing"))
    paragraph.clear().add_run().add_picture(photograph())


def media(path):
    return {data for name, data in members_of(path.read_bytes()).items() if "media" in name}


@pytest.mark.parametrize(
    "action", [change_picture, overwrite_png, overwrite_svg, delete_and_insert]
)
def test_the_pilots_picture_is_kept_and_listed(tmp_path, action):
    record, path = started(tmp_path, results("Lead", 3))
    edit(path, action)
    pictures = media(path)
    assert [(p.outcome, p.kind) for p in refresh(record, path).parts] == [("edited", "graph")]
    correct(record)
    for _ in range(2):  # It stays listed until the pilot has dealt with it.
        (kept,) = listed(refresh(record, path), "kept")
        assert (kept.kind, kept.obstacle) == ("graph", "edited")
        assert kept.text.startswith("Figure 1.") and media(path) == pictures


def test_a_picture_under_the_pilots_own_caption_is_not_listed(tmp_path, monkeypatch):
    skip_drawing(monkeypatch)
    record, path = started(tmp_path, results("Lead", 3))

    def make_it_ours(document):
        delete_and_insert(document)
        add_own_caption(captions(document)[0].clear(), "Figure", 1, "Ours.")
        remove([paragraph_with(document, "Figure 1 shows")._p])

    edit(path, make_it_ours)
    assert not any(part.kind == "graph" for part in refresh(record, path).parts)


def test_a_graph_that_word_has_compressed_is_still_refreshed(tmp_path):
    def compress(document):
        png = file_of(document, blip_of(document))
        Image.open(io.BytesIO(png.blob)).reduce(2).save(stream := io.BytesIO(), "png")
        png._blob = stream.getvalue()

    record, path = started(tmp_path, results("Lead", 3))
    edit(path, compress)
    correct(record)
    assert "graph" in [part.kind for part in listed(refresh(record, path), "replaced")]
