"""What a workbook shows and hides is read alike in xlsx, xls and ods."""

import zipfile

import pytest
from formats import workbook_makers
from formats.workbook_makers import Styled

import keycomp
from keycomp.formats.sheets import stored
from keycomp.formats.sheets.grid import FormatEffect, Looks, text_of
from keycomp.formats.sheets.number_formats import formatted
from keycomp.formats.sheets.rich_text import Run, without_marks
from keycomp.formats.sheets.workbooks import read_sheets
from keycomp.messages import answers_of

from support import TRIALS, refusal

pytestmark = pytest.mark.slow

HEADER = ["lab", "value / kBq", "u"]
THREE = [["A", 10, 1], ["B", 11, 1], ["C", 12, 1]]


@pytest.fixture(params=["xlsx", "xls", "ods"])
def make(request, tmp_path):
    def make(rows, **looks):
        path = tmp_path / f"t.{request.param}"
        getattr(workbook_makers, request.param)(path, rows, **looks)
        return path

    make.kind = request.param
    return make


def outcome(path, **options):
    """The weighted mean, and the doubts."""
    found = keycomp.evaluate(keycomp.load(path, **options), "weighted-mean")
    doubts = [finding for finding in found.findings if finding.check == "doubt"]
    return pytest.approx(found.measurand.reference.value), doubts


def test_the_looks_are_the_same_in_each_format(make):
    rows = [
        HEADER,
        ["A", Styled("10.4", raised="2"), 1],
        [Styled("B", struck=True), Styled(11, code='0.0"*"'), 7],
        ["C", Styled("1.2 × 10", raised="3"), 1],
    ]
    path = make(rows, hidden_rows=[3], hidden_columns=[2], merged=[((1, 2), (2, 2))])
    grid, old = read_sheets(path.read_bytes(), "t")
    assert [list(map(text_of, row)) for row in grid.rows[1:]] == [
        ["A", "10.4", "1"],
        ["B", "11.0", "1"],
        ["C", "1.2 × 10³", "1"],
    ]
    assert old.looks.hidden
    assert grid.looks == Looks(
        hidden_rows={3},
        hidden_columns={2},
        struck={(2, 0)},
        marks={(1, 1): "2"},
        formats={(2, 1): FormatEffect(added_text="*")},
        merged=[((1, 2), (2, 2))],
        covered={(2, 2): 7},
    )


@pytest.mark.parametrize(
    ("row", "hidden", "words"),
    [
        (["D", 15, 1], [4], "hidden"),
        (["D", Styled(15, struck=True), Styled(1, struck=True)], [], "struck out"),
        (["D", Styled("15", raised="2"), 1], [], "superscript '2'"),
        ([Styled("D", raised="a"), 15, 1], [], "superscript 'a'"),
        (["D", Styled(15, code='"<"0.0'), 1], [], "adds '<'"),
        (["D", Styled(15, code="0.0,"), 1], [], "divided by 1000"),
    ],
)
def test_each_answer_settles_a_doubtful_row(make, row, hidden, words):
    path = make([HEADER, *THREE, row], hidden_rows=hidden)
    mean, (doubt,) = outcome(path)
    assert (mean, doubt.place.row) == (12, 5)
    assert words in doubt.message
    assert [outcome(path, **a.options) for a in answers_of(doubt)] == [(11, []), (11, []), (12, [])]


def test_pop_up_notes(make):
    if make.kind == "xls":
        pytest.skip("xlwt writes no notes")
    path = make([HEADER, ["A", Styled(15, note="retiré"), 1]])
    grid, _ = read_sheets(path.read_bytes(), "t")
    assert (grid.rows[1], grid.looks.notes) == (["A", 15, 1], {(1, 1): "retiré"})


def test_a_filter_over_many_rows_is_one_doubt(make):
    path = make([HEADER, *THREE, *([f"L{i}", 16, 1] for i in range(12))], hidden_rows=range(4, 16))
    _, (doubt,) = outcome(path)
    assert [outcome(path, **a.options) for a in answers_of(doubt)] == [(11, []), (11, []), (15, [])]


def test_a_hidden_column_that_is_in_use(make):
    rows = [[*HEADER, "in_reference"], *([*row, "yes"] for row in THREE), ["D", 15, 1, "no"]]
    assert outcome(make(rows, hidden_rows=[4])) == (11, [])  # It does not count in any case.
    path = make(rows, hidden_columns=[3])
    _, (doubt,) = outcome(path)
    assert [outcome(path, **a.options) for a in answers_of(doubt)] == [(12, []), (11, [])]


def test_a_mark_on_the_header_of_the_uncertainties(make):
    path = make([["lab", "value", Styled("u", raised="a")], *THREE])
    _, (doubt,) = outcome(path)
    assert [outcome(path, **a.options) for a in answers_of(doubt)] == [(11, []), (11, [])]
    halved = keycomp.evaluate(keycomp.load(path, **answers_of(doubt)[0].options))
    assert halved.measurand.results[0].u == 0.5


def test_units_in_formats(make):
    rows = [
        HEADER,
        ["A", Styled(7.061, code='0.000" MBq"'), Styled(0.1, code='0.00" %"')],
        ["B", Styled(7058, code='0.000," MBq"'), Styled(0.009, code='0.000" MBq"')],
        ["C", 7066, Styled(14, code="0.0_%")],
    ]
    results = keycomp.evaluate(keycomp.load(make(rows))).measurand.results
    assert [(r.value, pytest.approx(r.u)) for r in results] == [
        (7061, 7.061),
        (7058, 9),
        (7066, 14),
    ]


def test_merges_that_only_make_a_header_or_a_row_taller(make):
    rows = [["lab", "value", "u"], ["", "kBq", "kBq"], *THREE, ["", "", ""]]
    merged = [((0, 0), (1, 0)), *(((4, j), (5, j)) for j in range(3))]
    assert outcome(make(rows, merged=merged)) == (11, [])


@pytest.mark.parametrize(
    ("written", "text", "mark"),
    [
        ("10^2", "10", "2"),
        ("110^2", "110", "2"),
        ("3.10^1", "3.10", "1"),
        ("10.4^1,2^ ± 0.2", "10.4 ± 0.2", "1,2"),
        ("^1^10.4", "10.4", "1"),
        ("NIM^2", "NIM", "2"),
        ("NIM^m", "NIM", "m"),
        ("6.5 × 10^-3", "6.5 × 10⁻³", ""),
        ("u / 10^3^ Bq", "u / 10³ Bq", ""),
        ("kg m^-2", "kg m-2", ""),
        ("g/cm^3", "g/cm3", ""),
        ("^110m^Ag", "110mAg", ""),
        ("2^nd^ run", "2nd run", ""),
    ],
)
def test_superscripts(written, text, mark):
    runs = [Run(part, i % 2 == 1) for i, part in enumerate(written.split("^")) if part]
    assert without_marks(runs) == (text, mark)


@pytest.mark.parametrize(
    ("value", "code", "text", "unread"),
    [
        (-1.5, "#,##0.00_);[Red](#,##0.00)", "-1.50", ""),
        (1.5, r"0.0\ \k\B\q", "1.5 kBq", ""),
        (1.5, 'General" mg/kg"', "1.5 mg/kg", ""),
        (1.5, '"± "0.00', "1.50", ""),
        (1.5, "0.00E+00", "1.5", ""),
        (1500, '[>=1000]0.0," kBq";0" Bq"', "1.500 kBq", ""),
        (150, '[>=1000]0.0," kBq";0" Bq"', "150 Bq", ""),
        (1500, '0.0,"k"', "1500", ""),
        (0.015, "0.00%;-0.00%", "1.50 %", ""),
        (1.5, '0.0"a"', "1.5", "adds 'a'"),
        (1.5, ";;;", "1.5", "hides it"),
    ],
)
def test_number_formats(value, code, text, unread):
    cell, rest = formatted(value, code)
    assert (text_of(cell), str(rest or "")) == (text, unread)


def test_cells_are_limited(make, monkeypatch):
    assert "limit of 10 million cells" in refusal(TRIALS / "sheets" / "many-repeats.ods")
    monkeypatch.setattr(stored, "MAX_CELLS", 500)
    assert "million cells" in refusal(make([HEADER, *[[""] * 99 + [1]] * 5]))


@pytest.mark.parametrize(
    ("member", "words"), [("xl/workbook.bin", "(xlsb)"), ("word/document.xml", "a Word document")]
)
def test_other_files_are_named(tmp_path, member, words):
    with zipfile.ZipFile(tmp_path / "t.xlsx", "w") as archive:
        archive.writestr(member, "")
    assert words in refusal(tmp_path / "t.xlsx")
