"""Cells that might change a figure are put in doubt, and each answer settles its doubt."""

import pytest

import keycomp
from keycomp.errors import InputError
from keycomp.formats.input_files import Reading
from keycomp.formats.sheets.grid import Grid, Looks
from keycomp.formats.tables.results import read_results
from keycomp.messages import answers_of

from support import EXAMPLES, PEERS, ROOT, TRIALS

pytestmark = pytest.mark.slow

LABS = ["Alfa", "Bravo", "Cielo", "Delta"]
X, U = [10.12, 10.31, 9.94, 10.7], [0.2, 0.3, 0.24, 0.4]


def mean(x, u):
    """The weighted mean and its uncertainty, by the textbook formula."""
    total = sum(s**-2 for s in u)
    return sum(v / s**2 for v, s in zip(x, u, strict=True)) / total, total**-0.5


ALL, NO_DELTA, HALVED = mean(X, U), mean(X[:3], U[:3]), mean(X, [u / 2 for u in U])
PARTS = mean(X, [(u**2 + 0.81) ** 0.5 for u in U])


def table(more=None, *, header="Lab;Result;u", labs=LABS, x=X, above="", below=""):
    rows = [header, *(f"{a};{b};{c}" for a, b, c in zip(labs, x, U, strict=True))]
    if more:
        rows = [f"{row};{cell}" for row, cell in zip(rows, more.split("|"), strict=True)]
    return "\n".join([above] * bool(above) + rows + [below]) + "\n"


def unstated(**more):
    return table(header="Lab;Result;Uncertainty", **more)


def trial(name):
    return (TRIALS / "sheets" / f"{name}.csv").read_text("utf-8")


def doubts(path, **options):
    found = keycomp.evaluate(keycomp.load(path, **options), "weighted-mean")
    return found.measurands[0], [f for f in found.findings if f.check == "doubt"]


FOUR = mean([10.12, 10.31, 9.94, 10.2], U)
# Each with the figure that one of its answers must give.
IN_DOUBT = [
    (table("Ausreißer|nein|nein|nein|ja"), NO_DELTA),
    (table("Stato|A|A|A|R"), NO_DELTA),
    (table("|x|x|x|"), NO_DELTA),
    (table("Q||||1"), NO_DELTA),
    (table("Status|fine|late|good|withdrawn"), NO_DELTA),
    (table("Comment||new balance||не включен в расчет"), NO_DELTA),
    (table("Faktor t|2|2|2|2"), HALVED),
    (table("Einh.|g|g|g|mg"), NO_DELTA),  # In mg, Delta is nowhere near the others.
    (table("Bemerkung||neue Waage||"), ALL),
    (table("Korrigiert|10.1|10.2|10.0|10.3"), mean([10.1, 10.2, 10.0, 10.3], U)),
    (table("Drift|0.9|0.9|0.9|0.9", header="Lab;Result / mg;u"), PARTS),
    (table("|0.9|0.9|0.9|0.9"), PARTS),
    (
        table(above="Uncertainties in percent"),
        mean(X, [x * u / 100 for x, u in zip(X, U, strict=True)]),
    ),
    (table(below="Zulu;10.2675;0.1"), ALL),
    (table("Method|a|a|a|a (excluded)"), NO_DELTA),
    (table(header="Lab;Result / (g/100 g);u / %"), ALL),
    # Any title may say what a bare "Uncertainty" is, since no list of words can tell.
    (unstated(above="Selenate in rice"), ALL),
    (unstated(above="CCQM-K30: lead in wine"), ALL),
    (unstated(above="Expanded uncertainties"), HALVED),
    (unstated(above="Resultados del test final"), HALVED),
    (table(above="All uncertainties are 2σ"), HALVED),
    (unstated(above="Incertitudes élargies"), HALVED),
    (unstated(above="扩展不确定度"), HALVED),
    (unstated(above="Niðurstöður samanburðar"), HALVED),
    (unstated(above="Uncertainties have been doubled"), HALVED),
    (unstated(below="\nNote: at a level of 95 %"), HALVED),
    (table(below="\nDelta wurde nicht im Referenzwert berücksichtigt"), NO_DELTA),
    (table(below="Weighted mean;10.27;0.13"), ALL),  # That is the plain mean.
    (table(above="Alfa asked that Delta be left out"), NO_DELTA),
    (table(above="One outlier was found", x=[*X[:3], 11.7]), NO_DELTA),
    *((table(labs=[*LABS[:3], n]), NO_DELTA) for n in ("Delta†", "(Delta)", "Delta (a)")),
    (table(labs=[*LABS[:3], "Delta excl."]), NO_DELTA),
    *((table(x=[*X[:3], v]), NO_DELTA) for v in ("10.7*", "[10.7]", "10.7 (b)", "10.7²")),
    (table(labs=["PTB", "NPL", "LNE", "PTB (2)"]), NO_DELTA),
    (table(labs=["PTB start", "NPL", "LNE", "PTB end"]), NO_DELTA),
    (trial("flag-asterisk"), FOUR),
    (trial("systematic-column"), (10.1392606, 0.472924821)),
    (trial("asymmetric-columns"), (10.1425, 0.45)),
    (trial("ppm-beside-mg-per-kg"), (51.8121107, 0.423529412)),
    (trial("pilot-three-times"), mean([10.12, 10.81, 10.74], U[:3])),
    (table(below=f"Zulu;{ALL[0]:.2f};{ALL[1]:.2f}"), ALL),  # It is named like the laboratories.
]


@pytest.mark.parametrize(("text", "right"), IN_DOUBT, ids=range(len(IN_DOUBT)))
def test_every_answer_settles_its_doubt_and_one_gives_the_right_figure(tmp_path, text, right):
    (path := tmp_path / "t.csv").write_text(text, "utf-8")
    (question,) = doubts(path)[1]
    assert "--" not in question.message
    figures = []
    for answer in answers_of(question):
        found, left = doubts(path, **answer.options)
        assert not left, answer
        figures.append((found.reference.value, found.reference.u))
    assert pytest.approx(right, rel=1e-7) in figures


UNDERSTOOD = [
    (table("采用|是|是|是|否"), NO_DELTA),
    (unstated(more="Kattavuus|2|2|2.0|2"), HALVED),
    (table("Faktor t|2|2|2|2", header="Lab;Result;U"), HALVED),
    # The plain mean, 10.2675, rounds to 10.3.
    *((table(below=f"{n};10.3;0.5"), ALL) for n in ("Mittelwert", "平均值", "Valor de referencia")),
    (table(below=f"zu lu;{ALL[0]:.2f};{ALL[1]:.2f}"), ALL),
    (trial("summary-row"), FOUR),
    (trial("mass-beside-mass-fraction"), FOUR),
]


@pytest.mark.parametrize(("text", "right"), UNDERSTOOD, ids=range(len(UNDERSTOOD)))
def test_what_its_cells_or_its_arithmetic_explain_is_read_without_a_doubt(tmp_path, text, right):
    (path := tmp_path / "t.csv").write_text(text, "utf-8")
    found, left = doubts(path)
    assert not left
    assert (found.reference.value, found.reference.u) == pytest.approx(right, rel=1e-7)


def test_a_column_that_is_said_to_hold_units_converts_each_row(tmp_path):
    (path := tmp_path / "t.csv").write_text(table("Einh.|g|g|g|mg"), "utf-8")
    found, (doubt,) = doubts(path, columns={"unit": "Einh."})
    right = mean([*X[:3], 0.0107], [*U[:3], 0.0004])
    assert (found.reference.value, found.reference.u) == pytest.approx(right, rel=1e-7)
    assert "nowhere near the others" in doubt.cause


QUIET = [
    table("Country|Peru|Peru|Fiji|Fiji"),
    table("Maa|Germany|France|France|France"),
    table("Org|EURAMET|APMP|APMP|EURAMET"),
    table("Verfahren|Titration|Titration|Wägung|Wägung"),
    table("How|ID-MS|ID-MS|INAA|INAA"),
    table("Rivi|1|2|3|4"),
    table("Vuosi|2019|2019|2020|2020"),
    table("T / °C|20.1|20.2|19.9|20.0"),
    table(above="Selenate in rice"),
    table("n|3|2|2|2"),
    table("Comment|no outliers||purity 99.9 %|sent late"),
    table("En|-0.3|0.4|-0.8|1.2"),
    table(above="Ringversuch Blei 2021"),
    table(header="Lab;Result;U (k=2)", above="Expanded uncertainties, 95 % confidence"),
    table(above="CCQM-K30: lead in wine"),
    unstated(above="Standard uncertainties (k = 1)"),
    table(labs=["L1", "L2", "L3", "PTB"]),
    table(labs=["Lab A", "Lab B", "Lab C", "NPL"]),
    table(labs=["BIPM-01", "BIPM-14", "NIST-82", "LNE (FR)"]),
    table(below=f"Zulu;{ALL[0]:.2f};0.25"),
]


@pytest.mark.parametrize("text", QUIET, ids=range(len(QUIET)))
def test_what_cannot_change_a_figure_raises_no_doubt(tmp_path, text):
    (path := tmp_path / "t.csv").write_text(text, "utf-8")
    assert doubts(path)[1] == []


def test_sound_files_are_quiet():
    folders = [EXAMPLES, PEERS, ROOT / "tests/data/format-1", TRIALS / "numbers"]
    read = 0
    for path in (path for folder in folders for path in folder.rglob("*")):
        if path.stem in ("published", "expected"):  # No comparisons, and slow to be refused.
            continue
        if path.suffix in (".csv", ".toml", ".ncb", ".xlsx", ".ods", ".xls"):
            try:
                findings = keycomp.load(path).findings
            except InputError:  # A budget, say, is no comparison.
                continue
            read += 1
            assert [f.message for f in findings if f.check == "doubt"] == [], path
    assert read > 20


def test_the_bipm_layout_with_its_marks_under_an_unknown_header(tmp_path):
    (path := tmp_path / "t.csv").write_text(trial("kcrv-file").replace("KCRV;", "Choix;"))
    with pytest.raises(InputError) as refusal:
        doubts(path, columns={"value": "A"})
    roles = answers_of(refusal.value.faults[0])[0].options["columns"]
    found, left = doubts(path, columns={"value": "A", **roles})
    assert not left
    assert (found.reference.value, found.reference.u) == pytest.approx(FOUR)


@pytest.mark.parametrize(
    "text",
    [table(header="Lab;Result;U"), table("k|2|2|2|2")],
)
def test_a_refusal_about_k_has_answers_that_work(tmp_path, text):
    (path := tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError) as refusal:
        doubts(path)
    fault = refusal.value.faults[0]
    assert "--" not in fault.cause
    figures = [doubts(path, **answer.options)[0].reference.u for answer in answers_of(fault)]
    assert figures[0] == pytest.approx(HALVED[1])


def test_pop_up_notes_are_read():
    rows = [line.split(";") for line in unstated().split()]
    notes = {(0, 2): "at 95 % confidence", (2, 0): "sent by post", (4, 1): "Valeur exclue"}
    reading = Reading()
    read_results([Grid("t.xlsx", rows, looks=Looks(notes=notes))], reading, mother_file=False)
    first = [answers_of(f)[0].options for f in reading.findings if f.check == "doubt"]
    assert first == [{"leave_out": ["Delta"]}, {"input_k": 2}]
