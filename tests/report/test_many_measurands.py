"""A report of several measurands says each thing once, and only of those of which it is true."""

import random
import re
from pathlib import Path

import openpyxl
import pytest

import keycomp
from keycomp.cli.main import main
from keycomp.documents.blocks import (
    Bullets,
    Contents,
    Figure,
    Formula,
    Heading,
    Paragraph,
    Table,
    plain_text,
    with_details,
)
from keycomp.report import kcdb
from keycomp.report.outline import final_report

from support import folder

pytestmark = pytest.mark.slow

GAUGES = Path(__file__).parents[1] / "data/trials/twelve-gauges.csv"


def lines(blocks):
    texts = (
        b.lines if isinstance(b, Formula) else b.text
        for b in blocks
        if isinstance(b, Paragraph | Formula | Heading)
    )
    return [plain_text(text) for text in texts]


def tables(blocks, name):
    return [b for b in blocks if isinstance(b, Table) and b.name == name]


def rows_of(names, labs="ABCD"):
    draw = random.Random(3)
    rows = (
        f"{n},{lab},{draw.gauss(10, 1):.2f},{draw.uniform(1, 2):.2f}" for n in names for lab in labs
    )
    return "\n".join(["measurand,lab,value,u", *rows, ""])


def evaluated(tmp_path, rows, settings="", **options):
    folder(tmp_path, settings, rows)
    return keycomp.evaluate(tmp_path, **options)


def test_twelve_gauges_have_the_method_once_and_one_table_and_graph_each():
    blocks = final_report(keycomp.evaluate(GAUGES)).blocks
    said = lines(blocks)
    assert sum(isinstance(b, Contents) for b in blocks) == 1
    assert [sum(line.startswith(s) for line in said) for s in ("U_i =", "U_ij =")] == [1, 1]
    names = [b.name for b in blocks if isinstance(b, Table) and b.name != "Overview"]
    assert sum(len(part.groups) for part in tables(blocks, "Overview")) == 12
    assert names == [
        "KCRVs",
        *["Degrees of equivalence"] * 12,
        *["Matrix"] * 12,
        "Provenance",
    ]
    assert (
        sum(isinstance(b, Figure) for b in blocks) == 12 + 2
    )  # With the main graph and the sweep.
    appendix = next(i for i, b in enumerate(blocks) if lines([b]) and "Appendix A" in lines([b])[0])
    assert not tables(blocks[:appendix], "Matrix")


def test_twelve_gauges_take_at_most_eighteen_pages(tmp_path):
    keycomp.write_report(keycomp.evaluate(GAUGES, pairs=False), path := tmp_path / "r.pdf")
    assert 0 < len(re.findall(rb"/Type\s*/Page\b", path.read_bytes())) <= 18


def test_a_correlation_of_one_measurand_is_not_said_of_all(tmp_path):
    settings = '[[correlation]]\nlabs = ["A", "B"]\nr = 0.5\nmeasurand = "y"\n'
    said = lines(final_report(evaluated(tmp_path, rows_of("xyz"), settings)).blocks)
    at = said.index("The results are taken as uncorrelated.")
    assert said[at - 1 : at + 2 : 2] == [
        "The following applies to x and z:",
        "The following applies to y:",
    ]


def test_a_coefficient_that_a_link_carries_on_is_given_as_it_was_stated(tmp_path):
    (tmp_path / "l.csv").write_text("lab,value,u\nA,5.1,0.5\nP,5.5,0.6\n")
    settings = '[[correlation]]\nlabs = ["A", "B"]\nr = 0.4\n[[link]]\ncode = "R"\nyear = 2020\n'
    settings += 'results = "l.csv"\nthrough = ["A"]\n'
    blocks = final_report(evaluated(tmp_path, rows_of("x"), settings)).blocks
    items = [plain_text(item) for b in blocks if isinstance(b, Bullets) for item in b.items]
    assert [item for item in items if "coefficient" in item] == [
        "The correlation coefficient between the measurements of A and B, of 0.4, which is "
        "propagated to the results of A, B and P."
    ]


def test_a_result_that_the_one_table_cannot_hold_has_a_table_of_results(tmp_path):
    rows = rows_of("xy").replace("\n", ",2020\n").replace("u,2020", "u,measured")
    rows += "y,A,11.5,1.2,2015\nalone,A,3,1,2020\n"
    blocks = final_report(evaluated(tmp_path, rows)).blocks
    captions = [plain_text(t.caption).split(". ")[1] for t in tables(blocks, "Results")]
    assert captions == ["y", "alone"]


@pytest.fixture
def many(tmp_path):
    return evaluated(tmp_path, rows_of(f"{400 + 5 * i} nm" for i in range(31)))


def test_very_many_measurands_leave_every_figure_to_the_workbook(many, tmp_path):
    blocks = final_report(many).blocks
    assert not tables(blocks, "Degrees of equivalence") and not tables(blocks, "Matrix")
    assert any("this report summarises" in line for line in lines(blocks))
    keycomp.write_report(many, path := tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(path)
    header, *rows = book["Degrees of equivalence"].iter_rows(min_row=3, values_only=True)
    found = {row[:2]: dict(zip(header, row, strict=True)) for row in rows}
    pairs = {row[:3]: row[3:5] for row in book["Pairs"].iter_rows(min_row=4, values_only=True)}
    assert (len(found), len(pairs)) == (31 * 4, 31 * 6)
    for m in many.measurands:
        for r in m.shown:
            row = found[m.name, r.lab]
            assert (row["Di"], row["Ui"]) == pytest.approx((r.D, r.U), abs=0.0501)
        assert pairs[m.name, "B", "D"] == pytest.approx(m.pairs.between("B", "D"), abs=0.0501)


def test_the_kcdbs_workbook_takes_none_of_those_details(many):
    blocks = kcdb.data(many, final_report(many)).blocks
    assert len(list(with_details(blocks))) == len(blocks)


def test_the_terminal_leaves_out_a_matrix_too_large_to_read(tmp_path, capsys):
    (path := tmp_path / "r.csv").write_text(rows_of("x", [f"L{i}" for i in range(41)]))
    main(["evaluate", str(path)])
    said = " ".join(capsys.readouterr().out.split())
    assert "D_ij" not in said and "too large to read. --json" in said


def test_a_released_summary_comes_with_its_workbook(tmp_path):
    rows = "".join(f"m{m},{lab},{m + i},1\n" for m in range(31) for i, lab in enumerate("ABC"))
    path = folder(tmp_path / "k1", "", f"measurand,lab,value,u\n{rows}")
    released = keycomp.release(path, "draft-b", tmp_path / "out")
    assert {".pdf", ".docx", ".xlsx"} <= {file.suffix for file in released.paths}
