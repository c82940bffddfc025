"""Equations, fields, links and page breaks, from documents made for the purpose."""

import io
import re
from xml.etree import ElementTree

import docx
import pypdf
import pytest

from keycomp.documents import layout
from keycomp.documents.blocks import (
    Band,
    Contents,
    Figure,
    Formula,
    Heading,
    Maths,
    Number,
    Numbered,
    Paragraph,
    Report,
    Table,
    Unit,
)
from keycomp.documents.equations import Equation, displayed, pieces
from keycomp.documents.renderers import docx as word
from keycomp.documents.renderers import html, latex, pdf
from keycomp.documents.renderers.maths.latex import equation
from keycomp.formats.archives import members_of

from support import EXAMPLES

pytestmark = pytest.mark.slow


def report(*blocks):
    return Report("Title", "", [], "", "", blocks)


def as_latex(parts):
    text = "".join(equation(p) if isinstance(p, Equation) else p.text for p in parts)
    return text.replace(r"\displaystyle ", "")


def caption(number):
    return [Numbered("Table", number, in_caption=True), ". Rows."]


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("s / n^(1/2)", r"\frac{s}{\sqrt{n}}"),
        ("u_i^(1/2)", r"\sqrt{{u}_{i}}"),
        ("a + b c / (R F) - d", r"a+\frac{b\,c}{R\,F}-d"),
        ("a / b c", r"\frac{a}{b}\,c"),
        ("a / b / c", r"\frac{\frac{a}{b}}{c}"),
        ("u(L) / L", r"\frac{u(L)}{L}"),
        ("(a / b)^2", r"{\left(\frac{a}{b}\right)}^{2}"),
        ("ln(a / b)", r"\mathrm{ln}\left(\frac{a}{b}\right)"),
        ("1 / sum w_j", r"1/\sum {w}_{j}"),
        ("1 + sum r_k A / B + c", r"1+\sum \frac{{r}_{k}\,A}{B}+c"),
        ("|a - b| / U", r"\frac{|a-b|}{U}"),
        ("(A/m)_i L", r"{(A/m)}_{i}\,L"),
        ("x_Ri + E_n + V_ij", r"{x}_{\mathrm{R}i}+{E}_{\mathrm{n}}+{V}_{ij}"),
        ("(u + tau)^(-alpha/2)", r"{(u+\tau )}^{-\alpha /2}"),
    ],
)
def test_a_display_means_what_its_source_says(source, expected):
    assert as_latex(displayed(Maths(source))) == f"${expected}$"


def test_running_text_keeps_its_solidus():
    assert as_latex(pieces(Maths("s / n^(1/2)"))) == r"${s/\sqrt{n}}$"


def test_figures_join_a_calculation_and_a_users_unit_is_not_divided():
    line = [Maths("u = "), "[", Number("3"), " + ", Number("1"), "]", Maths("^(1/2)"), " / 2 = "]
    line += [Number("1"), "\u00a0", "1/2", ", says a/b"]
    assert as_latex(displayed(line)) == (
        r"$u=\frac{\sqrt{3+1}}{2}=1\textrm{~}\textrm{1/2}$, says a/b"
    )


@pytest.mark.parametrize("source", ["", "^2", " / 10^-4", "L = ", "((a", "a)]", "|a", "sum", "/"])
def test_a_fragment_is_set_in_every_format(source):
    unit = ["\u00a0", '"#<&$\\']
    blocks = Paragraph(["a", Maths(source)]), Formula([[Maths(source), Number("-1e-3"), unit]])
    assert pdf.render(report(*blocks)).data.startswith(b"%PDF")
    assert docx.Document(io.BytesIO(word.render(report(*blocks)).data)).paragraphs
    shown = ElementTree.fromstring(html.fragment(blocks[1:]))
    assert unit[1] in "".join(shown.itertext())
    source = latex.render(report(*blocks)).data.decode()
    assert len(re.findall(r"(?<!\\)\$", source)) % 2 == 0


def test_one_description_gives_an_equation_in_each_format():
    made = report(Formula([Maths("U = (1/n sum u_j^2)^(1/2)")]))
    body = docx.Document(io.BytesIO(word.render(made).data)).element.body
    assert body.xpath(".//m:oMathPara//m:rad[.//m:f]//m:nary//m:sSubSup")
    assert re.search("<msqrt>.*<mfrac>.*∑.*<msubsup>", html.render(made).data.decode())
    text = pypdf.PdfReader(io.BytesIO(pdf.render(made).data)).pages[0].extract_text()
    assert "√" in text
    assert "1/2" not in text


def test_a_figure_in_word_needs_no_equation_editor():
    line = [Maths("x_R = "), Number("250"), "\u00a0", Unit("kBq g-1")]
    document = docx.Document(io.BytesIO(word.render(report(Formula([line]))).data))
    assert document.paragraphs[-1].text == "xR = 250 kBq g−1".replace(" ", "\u00a0")


def linked():
    labs = [f"L{i}" for i in range(30)]
    wide = Table(
        ["", *"D" * 30], [["a", *[Number("1.234")] * 30]], "l" + "r" * 30, caption(1), labs
    )
    return report(
        Contents(),
        Heading("One"),
        Paragraph(["See ", Numbered("Table", 1), "."]),
        Heading("Two", 2),
        wide,
    )


def test_word_counts_a_split_table_once_and_every_field_has_its_bookmark():
    body = docx.Document(io.BytesIO(word.render(linked()).data)).element.body
    fields = [code.split() for code in body.xpath(".//w:instrText/text()")]
    kinds = [field[0] for field in fields]
    assert [kinds.count(kind) for kind in ("TOC", "PAGEREF", "SEQ")] == [1, 2, 1]
    assert kinds.count("REF") == len(body.xpath("w:tbl")) > 1
    bookmarks = body.xpath(".//w:bookmarkStart/@w:name")
    assert sorted({f[1] for f in fields if f[0].endswith("REF")}) == sorted(bookmarks)
    assert body.xpath(".//w:hyperlink//w:t/text()") == ["One", "Two"]
    marks = body.xpath(".//w:fldChar/@w:fldCharType")
    assert marks.count("begin") == marks.count("end") == len(fields)


def test_bookmarks_links_and_labels():
    reader = pypdf.PdfReader(io.BytesIO(pdf.render(linked()).data))
    assert (reader.outline[0].title, reader.outline[1][0].title) == ("One", "Two")
    assert len(reader.pages[0]["/Annots"]) >= 3
    source = latex.render(linked()).data.decode()
    assert source.count(r"\label{table-1}") == 1
    assert r"See Table~\ref{table-1}." in source
    page = html.render(linked()).data.decode()
    assert sorted(set(re.findall('href="#(.*?)"', page))) == sorted(re.findall(' id="(.*?)"', page))


def test_a_graph_in_word_is_svg_with_a_png(run, tmp_path):
    run("report", EXAMPLES / "co-58", "-o", tmp_path / "r.docx")
    members = members_of((tmp_path / "r.docx").read_bytes())
    endings = [name[-3:] for name in members if name.startswith("word/media/")]
    assert endings.count("svg") == endings.count("png") > 0
    assert members["word/document.xml"].count(b"<asvg:svgBlip") == endings.count("svg")


def test_no_row_or_caption_is_stranded_wherever_the_page_ends():
    blocks = []
    for number in range(1, 41):
        rows = [[f"row{number}x"] for _ in range(9 + number % 7)]
        rows.insert(5, Band("band"))
        blocks += [Heading("heading"), Table(["head"], rows, "l", caption(number))]
    pages = pypdf.PdfReader(io.BytesIO(pdf.render(report(*blocks)).data)).pages
    seen = []
    for page in pages:
        words = re.findall(r"row\d+x|band|head\w*|Rows", page.extract_text())
        assert words[-1].startswith("row")
        rows = {word for word in words if word.startswith("row")}
        assert min(map(words.count, rows)) >= 3
        seen += rows
    assert len(seen) > 40  # Some tables did break.


def test_a_wide_graph_stays_on_an_upright_page():
    (fitted,) = layout.paged([Figure(bytes, 10, 5, "", landscape=True)])
    assert not fitted.landscape
    assert fitted.width * 72 == pytest.approx(layout.PORTRAIT)
    assert fitted.width == pytest.approx(2 * fitted.height)


def test_a_number_keeps_its_unit_and_its_symbol():
    text = ["100 mm steel, 3 members, ", Maths("p"), " = ", Number("0.5")]
    assert (
        "100~mm steel, 3 members, ${p}$~=~0.5"
        in latex.render(report(Paragraph(text))).data.decode()
    )


def test_latex_may_break_a_doi_but_not_a_name():
    text = "BNM-LNHB, doi:10.1088/0026-1394/39/6/10."
    source = latex.render(report(Paragraph(text))).data.decode()
    assert text in source.replace(r"\allowbreak{}", "")
    assert r"BNM-LNHB, doi:10.1088/\allowbreak{}0026-\allowbreak{}1394" in source
