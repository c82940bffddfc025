"""What a report states is what its source says."""

import re
from decimal import Decimal

import pytest

import keycomp
from keycomp.api.publishing import for_publication
from keycomp.documents.blocks import Band, Paragraph, Table, plain_text
from keycomp.messages.wording import PYTHON
from keycomp.quantities.rounding import as_stated, bracketed
from keycomp.report.outline import final_report

from outside import bipm_file, needs_bipm
from support import EXAMPLES, example, folder, write

pytestmark = pytest.mark.slow


def report_of(path):
    return final_report(keycomp.evaluate(path))


def text(report):
    said = (plain_text(b.text) for b in report.blocks if isinstance(b, Paragraph))
    return " ".join(said).replace("\u00a0", " ")


def tables(report, name=None):
    return [b for b in report.blocks if isinstance(b, Table) and name in (None, b.name)]


def rows(table):
    return [list(map(plain_text, row)) for row in table.rows if not isinstance(row, Band)]


def figures(report, lab):
    """The laboratory's x and u in each table that has them."""
    found = []
    for table in (t for t in tables(report) if not t.groups):
        symbols = [plain_text(cell).split("\u00a0")[0] for cell in table.header]
        if "x_i" in symbols and "u_i" in symbols:
            x, u = symbols.index("x_i"), symbols.index("u_i")
            found += [(row[x], row[u]) for row in rows(table) if row[0] == lab]
    return found


def test_the_pilot_study_counts_but_its_figures_stay_out():
    report = report_of(EXAMPLES / "co-58")  # The published report has 7 laboratories, 15 ampoules.
    assert "seven laboratories had 15 ampoules" in text(report)
    assert "That includes a pilot study" in text(report)
    cells = [cell for table in tables(report) for row in rows(table) for cell in row]
    assert "2000-11-06 (pilot study)" in cells
    assert "374.3" not in cells


def test_a_pilot_study_after_the_date_of_the_evaluation_does_not_count(tmp_path):
    report = report_of(example(tmp_path, "co-58", before="as_of = 2000-06-01\n"))
    assert "six laboratories had 14 ampoules" in text(report)


@needs_bipm
def test_co_60():
    report = report_of(bipm_file("Co-60"))
    assert "had 85 ampoules" in text(report)
    assert "IRA (1979-05-17) is taken as 7041(8) kBq" in text(report)
    assert set(figures(report, "VNIIM")) == {("7062", "7")}
    (ptb,) = (r for r in rows(tables(report, "Methods")[0]) if r[:2] == ["PTB", "2020-07-30"])
    assert ptb[2].count("CIEMAT/NIST") == 1
    assert ptb[2].count("4P-") == 4


@pytest.mark.parametrize(
    ("value", "u"),
    [
        ("7041", "8"),
        ("7041.25", "1.25"),
        ("7040.1", "0.012"),
        ("7430", "1300"),
        ("7041.00", "0.50"),
    ],
)
def test_a_result_has_its_stated_digits_in_every_table(tmp_path, value, u):
    path = tmp_path / "t.csv"
    write(path, f"lab,value,u\nA,{value},{u}\nB,7040,5\nC,7043,4\n")
    assert figures(report_of(path), "A") == [(value, u)] * 3


def test_a_mean_gains_only_a_digit_that_says_something(tmp_path):
    lines = ["A,2001-01-01,10,2", "A,2001-01-01,12,2", "B,2002-01-01,10,2", "B,2002-01-01,11,2"]
    path = folder(tmp_path, 'rules = "sir-2003"', "lab,measured,value,u\n" + "\n".join(lines))
    report = report_of(path)
    assert figures(report, "A")[2:] == [("11", "2")] * 2
    assert figures(report, "B")[2:] == [("10.5", "2")] * 2


@pytest.mark.parametrize(
    ("value", "u", "expected"),
    [
        ("7041", "8", "7041(8)"),
        ("10.1", "0.012", "10.1(0.012)"),
        ("10.5", "2", "10.5(20)"),
        ("10.55", "0.2", "10.55(0.2)"),
        ("7041", "8.31662", "7041(8.3)"),
        ("3.333333333333", "0.1", "3.33(0.1)"),
    ],
)
def test_brackets_cannot_be_misread(value, u, expected):
    assert bracketed(*as_stated(Decimal(value), Decimal(u))) == expected


def test_budgets_stand_side_by_side():
    (table,) = tables(report_of(EXAMPLES / "co-58"), "Budget")
    assert list(table.groups) == ["NMIJ", "BARC", "CNEA", "INER", "KRISS", "LNMRI", "NIM"]
    by_name = {row[0]: row[2::2] for row in rows(table)}  # As in examples/co-58/budgets.csv.
    assert by_name["weighing"] == ["5", "", "20", "20", "4", "10", "2"]
    assert by_name["Combined standard uncertainty"] == ["43", "100", "90", "81", "20", "71", "56"]


def test_an_anonymous_draft_leaves_out_a_paragraph_with_a_name_and_warns(tmp_path):
    own = '[report]\nauthors = ["A. Pilot (NPL)"]\nconclusion = "The ptb, in Germany, was last."'
    evaluation = keycomp.evaluate(example(tmp_path, "co-58", after=own))
    written = keycomp.write_report(evaluation, tmp_path / "r.html", anonymous=True)
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "A. Pilot (NPL)" in page
    assert page.count("NPL") <= page.count("A. Pilot (NPL)")
    assert "was last" not in page
    warning = written.warnings[0]
    assert warning.startswith("The text for 'conclusion' names ptb and Germany.")
    assert not keycomp.write_report(evaluation, tmp_path / "named.html").warnings


def test_advice_to_the_pilot_stays_out(tmp_path):
    lines = (f"L{i},{10 + i % 3 + 8 * (i == 11)},1\n" for i in range(12))
    path = write(tmp_path / "t.csv", "lab,value,u\n" + "".join(lines))
    (finding,) = (f for f in keycomp.evaluate(path).findings if f.check == "outlier")
    (advice,) = finding.remedies
    report = text(report_of(path))
    assert "L11 is proposed as an outlier" in report
    assert "decision" in finding.message
    assert PYTHON.advice(advice) not in report


@needs_bipm
def test_a_submission_in_the_kcrv_is_not_also_left_out():
    report = report_of(bipm_file("Sn-113"))  # It specifies CIEMAT's value.
    assert "CIEMAT" in [row[0] for row in rows(tables(report, "In the KCRV")[0])]
    assert "CIEMAT" not in [row[0] for row in rows(tables(report, "Not in the KCRV")[0])]


def test_participants_and_methods_stay_short_for_many_measurands(tmp_path):
    lines = (
        f"m{i},{lab},2020-01-{i + 1:02},{10 + i},1,by {lab}\n" for i in range(9) for lab in "AB"
    )
    write(tmp_path / "t.csv", "measurand,lab,measured,value,u,method_text\n" + "".join(lines))
    report = report_of(tmp_path / "t.csv")
    assert rows(tables(report, "Methods")[0]) == [
        [lab, "2020-01-01 to 2020-01-09", f"by {lab}"] for lab in "AB"
    ]


@needs_bipm
def test_comments_and_contributors_are_printed():
    report = report_of(bipm_file("Co-60"))
    assert "O. Nähle" in dict(rows(tables(report, "Contributors")[0]))["PTB"]
    comments = {(lab, day): said for lab, day, said in rows(tables(report, "Comments")[0])}
    assert "weighted mean" in comments["CNEA", "2011-10-24"]
    assert ("NRC", "2021-03-03") not in comments  # The pilot study.
    assert "NRC" in [row[0] for row in rows(tables(report, "Results")[0])]
    assert ["NRC", "2021-03-03"] not in [row[:2] for row in rows(tables(report, "Results")[0])]


@needs_bipm
@pytest.mark.parametrize("converted", [False, True])
def test_nothing_that_a_bipm_file_carries_gives_a_laboratory_away(tmp_path, converted):
    source = bipm_file("Co-60")
    if converted:
        keycomp.convert(bipm_file("Co-60"), source := tmp_path / "record")
    report = final_report(for_publication(keycomp.evaluate(source), True), anonymous=True)
    cells = (cell for table in tables(report) for row in rows(table) for cell in row)
    everything = " ".join([plain_text(report.title), text(report), *cells])
    assert len(set(re.findall(r"\bP\d\d\b", everything))) == 20  # Those that are shown.
    assert not re.search(r"P\d+('s database| rounds)", everything)  # The BIPM took part too.
    assert not re.search("PTB|NPL|CNEA|VNIIM|Germany|Kossert|Nähle|Michotte C., Courte", everything)


def test_an_anonymous_draft_gives_no_reason_for_a_decision(tmp_path):
    decision = (
        '[[decision]]\nlab = "PTB"\naction = "exclude"\nreason = "The pilot, NPL, found a leak"\n'
        'approved = "KCWG"'
    )
    evaluation = keycomp.evaluate(example(tmp_path, "co-58", after=decision))
    keycomp.write_report(evaluation, tmp_path / "r.html", anonymous=True)
    assert "found a leak" not in (tmp_path / "r.html").read_text("utf-8")
