"""Where figures and tables stand, that the text cites them, and what a workbook makes of them."""

import io
import re
from decimal import Decimal

import openpyxl
import pypdf
import pytest

import keycomp
from keycomp.api.publishing import for_publication
from keycomp.documents.blocks import (
    Figure,
    Heading,
    Number,
    Numbered,
    Paragraph,
    Report,
    Table,
    number_column,
    plain_text,
    spans,
    text_column,
)
from keycomp.documents.renderers.output import render
from keycomp.documents.scale import Scale
from keycomp.report.citations import numbers_cited_in
from keycomp.report.outline import final_report

from support import EXAMPLES, TRIALS, example, folder

pytestmark = pytest.mark.slow

SOURCES = [
    *(path for path in sorted(EXAMPLES.iterdir()) if path.is_dir()),
    TRIALS / "references" / "regional",
    TRIALS / "twelve-gauges.csv",
]
REFERENCE = re.compile(r"\[(\d+)\]\u2002")


def blocks_of(source, *, anonymous=False):
    evaluation = for_publication(keycomp.evaluate(source), anonymous)
    return final_report(evaluation, anonymous=anonymous).blocks


def labels_in(texts):
    return {span.text for span in spans(texts) if isinstance(span, Numbered)}


def assert_all_is_cited(blocks):
    paragraphs = [block.text for block in blocks if isinstance(block, Paragraph)]
    captions = [block.caption for block in blocks if isinstance(block, Table | Figure)]
    assert labels_in(paragraphs) == labels_in(captions)
    texts = list(map(plain_text, paragraphs))
    listed = {int(match[1]) for match in map(REFERENCE.match, texts) if match}
    assert numbers_cited_in(text for text in texts if not REFERENCE.match(text)) == listed


def document(*blocks):
    return Report("Title", "", (), "", "", blocks)


def pages_of(report):
    reader = pypdf.PdfReader(io.BytesIO(render(report, ".pdf").data))
    return [page.extract_text().replace("\u00a0", " ") for page in reader.pages]


@pytest.mark.parametrize("anonymous", [False, True])
@pytest.mark.parametrize("source", SOURCES, ids=lambda path: path.name)
def test_the_graph_follows_the_summary_and_everything_is_cited(source, anonymous):
    blocks = blocks_of(source, anonymous=anonymous)
    summary, following = [i for i, block in enumerate(blocks) if isinstance(block, Heading)][:2]
    assert blocks[summary].text == "Summary"
    assert any(isinstance(block, Figure) for block in blocks[summary:following])
    assert_all_is_cited(blocks)


def test_everything_is_cited_where_the_pilot_replaces_the_text(tmp_path):
    own = (
        '[report]\nreferences = ["One.", "Two.", "Three.", "Four."]\n'
        'replaces = ["participants", "methods", "results"]\n'
        'participants = "As in [1-2]."\nmethods = "Mine."\nresults = "Mine too."'
    )
    blocks = blocks_of(example(tmp_path, "co-58", after=own))
    assert_all_is_cited(blocks)
    assert Paragraph(("Further information is given in [3, 4].",)) in blocks


def test_the_report_of_co_58_does_not_cite_itself():
    def references(name):
        paragraphs = (b for b in blocks_of(EXAMPLES / name) if isinstance(b, Paragraph))
        return " ".join(filter(REFERENCE.match, (plain_text(block.text) for block in paragraphs)))

    assert "Hino" not in references("co-58")
    assert "Hino" in references("ho-166m")


def test_a_table_says_that_it_runs_on_and_a_figure_does_not_split_it():
    svg = b'<svg xmlns="http://www.w3.org/2000/svg" width="6in" height="4in"/>'
    figure = Figure(lambda ending: svg, 6, 4, "The picture.")
    caption = [Numbered("Table", 1, in_caption=True), ". Long."]
    table = Table.of([text_column("Name")], [[f"row {i}"] for i in range(120)], caption=caption)
    report = document(figure, table, Table.of([text_column("Name")], [["short"]]))
    pages = pages_of(report)
    assert pages[0].index("The picture.") < pages[0].index("row 0")
    assert [page.count("continued") for page in pages] == [0, 1, 1]
    assert "Table 1, continued" in " ".join(pages[1].split()).replace(" ,", ",")
    assert "Continued" not in pages[-1]  # The short table starts there.
    latex = render(report, ".tex").data.decode()
    assert latex.index(r"\endfirsthead") < latex.index(", continued") < latex.index(r"\endhead")


@pytest.mark.parametrize("word", ["µΩ/Ω", "BNM-LNHB", "Co-op", "APMP.RI(II)-K2.Co-58"])
def test_a_name_or_a_unit_stays_on_one_line(word):
    text = " ".join(f"{'i' * (n % 7 + 1)} {word}" for n in range(150))
    lines = "\n".join(pages_of(document(Paragraph(text)))).splitlines()
    assert len(lines) > 8
    assert not any(line.rstrip().endswith(("-", "/")) for line in lines)


@pytest.mark.parametrize(
    ("written", "value", "u"),
    [
        ("16250(39)", "16250", "39"),
        ("-4.23(16)", "-4.23", "0.16"),
        ("10.523(0.05)", "10.523", "0.05"),
        ("6.67430(15)e-11", "6.6743e-11", "1.5e-15"),
    ],
)
def test_a_workbook_has_value_uncertainty_and_unit_apart(written, value, u):
    rows = [["A", Scale("kBq").with_unit(Number(written)), "7"], ["B", "none", ""]]
    columns = [text_column("Name"), number_column("x"), number_column("Count")]
    data = render(document(Table.of(columns, rows)), ".xlsx").data
    cells = list(openpyxl.load_workbook(io.BytesIO(data))["Table"].values)
    assert cells[2:] == [
        ("Name", "x", "u of x", "Unit", "Count"),
        ("A", float(Decimal(value)), float(Decimal(u)), "kBq", 7),
        ("B", "none", None, None, None),
    ]


def test_sheets_are_named_for_their_measurands_and_the_kcrv_is_a_number(tmp_path):
    names = ["Lead", "Mass fraction of cadmium in sample A", "Mass fraction of cadmium in sample B"]
    rows = "".join(f"{name},{lab},{x},1\n" for name in names for lab, x in (("A", 1), ("B", 3)))
    record = folder(tmp_path / "k", "", "measurand,lab,value,u\n" + rows)
    keycomp.write_report(keycomp.evaluate(record), tmp_path / "r.xlsx")
    for path in (tmp_path / "r.xlsx", keycomp.release(record, "final", tmp_path / "f").paths[2]):
        book = openpyxl.load_workbook(path)
        for name in ("Lead", "Mass frac…sample A", "Mass frac…sample B"):
            assert {f"{name} {kind}" for kind in ("DoE", "Graph", "Matrix")} <= {*book.sheetnames}
        assert list(book["Reference values"].values)[3][:2] == ("Lead", 2)
