"""Headers in a pilot's own words. Two results with one u have the weighted mean's u / √2."""

import json
import shlex

import pytest
from formats.sheet_support import read

from support import write

ROWS = "A,10,0.2\nB,12,0.2\n"
FLAGGED = "A,10,0.2,{0}\nB,12,0.2,{0}\nC,17,0.2,{1}\n"


@pytest.fixture
def evaluate(run, tmp_path):
    def evaluate(text, flags=""):
        path = tmp_path / "results.csv"
        path.write_text(text, "utf-8")
        return run("evaluate", path, "--method", "weighted-mean", "--json", *shlex.split(flags))

    return evaluate


def reference(outcome):
    assert outcome.status != 2, outcome.err
    found = json.loads(outcome.out)["measurands"][0]["reference"]
    return found["value"], found["u"]


def doubts(outcome):
    return [f["message"] for f in json.loads(outcome.out)["findings"] if f["check"] == "doubt"]


@pytest.mark.parametrize(
    ("header", "flags", "u"),
    [
        ("Who,What,Err", "--column lab=Who --column value=what --column u=Err", 0.2),
        ("Lab,x,Err", "--column 'U (2s)=Err'", 0.1),
        ("Lab,x,Err", "--column 'U (k=2)=Err'", 0.1),
        ("Lab,x,2u", "", 0.1),
        ("Lab,x,±", "", 0.2),
        ("Lab,x,Err (k=2)", "--column U=Err", 0.1),
        ("Lab,L / mm,Err [µm]", "--column value=L --column u=#3", 0.0002),
        ("Lab,x / mm,Err [sic]", "--column 'u / µm=Err [sic]'", 0.0002),
        ("Lab,x,U", "--column u=U", 0.2),
        ("Round 3\nP,Q,R", "--column lab=#1 --column value=#2 --column u=#3", 0.2),
        ("Lab,value,u\nLab,x,U (k=2)", "--header-row 2 --accept 'Lab value u'", 0.1),
        ("Lab,Result,Uncertainty 2σ", "", 0.1),
        ("Lab,Result,±2SD", "", 0.1),
        ("Lab,Result,Uncertainty (1s)", "", 0.2),
        ('Lab,Result / mm,"Unc (µm, 2 sigma)"', "", 0.0001),
        ('Lab,Result,"U (95 %, k = 2)"', "", 0.1),
        ("Lab,Result,Uncertainty at 95% confidence", "--input-k 2", 0.1),
        ("Lab,Result / s,u / ms", "", 0.0002),
        ("Lab,Mass fraction mg/kg,u µg/kg", "", 0.0002),
        ("Teilnehmer,Messwert,Erweiterte Messunsicherheit (k=2)", "", 0.1),
        ("Laboratorio,Resultado,Incertidumbre estándar", "", 0.2),
        (",,k=2\n,mm,µm\nLab,Result,Uncertainty", "", 0.0001),
        (",,Expanded uncertainty (k=2)\nLab,x,U", "", 0.1),
        ("Unit,g,mg\nLab,Result,u", "", 0.0002),
        ("Lab,Result,U\nUnit,g,mg\nk,,2", "", 0.0001),
        ("Lab,Result,Uncertainty\n,g,mg (2s)", "", 0.0001),
        ('Lab,Result,Uncertainty\n,,"expanded, k=2"', "", 0.1),
        ("Lab,Measured,Standard\n,value,uncertainty", "", 0.2),
        ("Lab,Result,Uncertainty\n,x,U (k=2)", "", 0.1),
        ("Lab,Result,Expanded\nname,mg/kg,uncertainty (k=2)", "", 0.1),
    ],
)
def test_a_header_is_understood(evaluate, header, flags, u):
    outcome = evaluate(f"{header}\n{ROWS}", flags)
    assert reference(outcome) == pytest.approx((11, u / 2**0.5))
    assert not doubts(outcome)


@pytest.mark.parametrize(
    ("header", "yes", "no"),
    [
        ("KCRV", "x", ""),
        ("Used in KCRV (Y/N)", "Y", "N"),
        ("¿Incluido?", "Sí", "No"),
        ("Ausgeschlossen", "nein", "ja"),
        ("include", "да", "нет"),
    ],
)
def test_a_column_says_who_counts(evaluate, header, yes, no):
    assert reference(evaluate(f"Lab,x,u,{header}\n" + FLAGGED.format(yes, no)))[0] == pytest.approx(
        11
    )


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("KCRV", "11.3"),
        ("KCRV", "0"),
        ("Mass fraction", "5"),
        ("Coverage factor k", "2"),
        ("Messunsicherheit", "3"),
        ("2s", "0.5"),
        ("Einheit", "Abt. 6"),
        ("Note,Remarks,Comment 2", "a,b,c"),
    ],
)
def test_a_looser_name_does_not_upset_a_complete_table(evaluate, header, cell):
    outcome = evaluate(f"Lab,x,u,{header}\n" + FLAGGED.format(cell, cell))
    assert reference(outcome) == pytest.approx((13, 0.2 / 3**0.5))


@pytest.mark.parametrize(
    ("text", "said", "values"),
    [
        ("Round 3\nRef,A,Unc\n" + ROWS, "whether 'Unc' is a standard uncertainty", [11, 11]),
        ("Lab,A,u,B\n" + FLAGGED.format(11, 14), "the column 'B' is not used", [12, 13]),
        ("Lab,x,u,Result\n" + FLAGGED.format(1, 4), "the column 'Result' is not used", [2, 13]),
    ],
)
def test_each_answer_to_a_doubt_about_a_header_settles_it(tmp_path, text, said, values):
    found = read(path := write(tmp_path / "t.csv", text))
    (doubt,) = found.questions
    assert said in doubt.cause
    settled = [read(path, **answer.options).quiet_figures[0][0] for answer in found.answers]
    assert settled == pytest.approx(values)


def test_the_values_are_those_before_u_and_not_others_of_another_size(evaluate):
    outcome = evaluate("Lab,A,u,B\n" + FLAGGED.format(1, 4))
    assert reference(outcome) == pytest.approx((13, 0.2 / 3**0.5))
    assert not doubts(outcome)


@pytest.mark.parametrize("role", ["u_sys", "u_a / %"])
def test_naming_a_part_of_the_uncertainty_keeps_the_whole(evaluate, role):
    outcome = evaluate("lab,value,u,S\nA,10,0.2,0.1\nB,12,0.2,0.1\n", f"--column '{role}=S'")
    assert reference(outcome) == pytest.approx((11, 0.2 / 2**0.5))


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--column valeu=x", "Did you mean 'value'?"),
        ("--column u=Err", "'Err'"),
        ("--header-row 9", "cannot be in row 9"),
        ("--column value=x --column value=u", "one column only"),
    ],
)
def test_a_wrong_option_is_refused(evaluate, flags, said):
    assert said in evaluate(f"Lab,x,u\n{ROWS}", flags).err


def test_a_result_is_not_taken_for_the_header(evaluate):
    flags = "--column lab=#1 --column value=#2 --column u=#3"
    assert reference(evaluate(f"{ROWS}C,17,0.2\n", flags)) == pytest.approx((13, 0.2 / 3**0.5))


def test_a_k_over_the_values_is_in_doubt(evaluate):
    text = f"Lab,Result (2s),Uncertainty\n{ROWS}"
    assert doubts(evaluate(text))
    assert not doubts(settled := evaluate(text, "--input-k 2"))
    assert reference(settled)[1] == pytest.approx(0.1 / 2**0.5)


def test_a_stored_role_may_carry_its_k(evaluate, tmp_path):
    (tmp_path / "results.csv.toml").write_text('[read]\ncolumns = { "U (k=2)" = "Err" }\n')
    assert reference(evaluate(f"Lab,x,Err\n{ROWS}")) == pytest.approx((11, 0.1 / 2**0.5))


@pytest.mark.parametrize("header", [",,µm\nLab,Result,u", ",,µm\nLab,Result / m,u / m"])
def test_a_unit_above_that_does_not_go_with_the_header_is_in_doubt(evaluate, header):
    assert any("µm" in doubt for doubt in doubts(evaluate(f"{header}\n{ROWS}")))
    assert not doubts(evaluate(f"{header}\n{ROWS}", "--accept µm"))


def test_a_row_of_units_in_capitals_is_understood(evaluate):
    outcome = evaluate(f",MM,UM\nLab,Result,u\n{ROWS}")
    assert reference(outcome) == pytest.approx((11, 0.0002 / 2**0.5))  # 0.2 µm, in mm.
    assert not doubts(outcome)


def test_an_element_above_the_values_is_not_their_unit(evaluate):
    assert "in Mg" not in evaluate(f",Mg,\nLab,Result,u\n{ROWS}").out
    assert "in mg" in evaluate(f",mg,\nLab,Result,u\n{ROWS}").out
