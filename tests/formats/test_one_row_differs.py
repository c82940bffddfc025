"""Something that sets one result apart is never passed over, wherever in its row it stands."""

import pytest
from formats.sheet_support import read, weighted_mean

import keycomp
from keycomp.cli.main import main

X = [10.12, 10.31, 9.94, 10.7, 10.2]
U = [0.2, 0.3, 0.24, 0.2, 0.15]
LABS = ["PTB", "NPL", "LNE", "NIST", "VSL"]
ALL = weighted_mean(X, U)
WITHOUT_NIST = weighted_mean([*X[:3], X[4]], [*U[:3], U[4]])


def table(folder, header="Lab;Mass / mg;u / mg", labs=LABS, more=None, below=""):
    rows = [header, *(f"{lab};{x};{u}" for lab, x, u in zip(labs, X, U, strict=True))]
    if more:
        rows = [f"{row};{cell}" for row, cell in zip(rows, more.split("|"), strict=True)]
    (folder / "t.csv").write_text("\n".join([*rows, below]), "utf-8")
    return folder / "t.csv"


def with_nist_as(name):
    return [name if lab == "NIST" else lab for lab in LABS]


def test_a_k_in_a_name_is_in_doubt(tmp_path):
    path = table(tmp_path, "Lab;Mass / mg;U (k=2) / mg", with_nist_as("NIST (k=3)"))
    (doubt,) = read(path).questions
    assert "names k = 3" in doubt.cause


@pytest.mark.parametrize("name", ["NIST (pilot)", "NIST (USA)"])
def test_a_harmless_aside_in_a_name_is_quiet(tmp_path, name):
    assert read(table(tmp_path, labs=with_nist_as(name))).quiet_figures == [ALL]


def test_a_setting_that_one_row_has_alone_is_in_doubt(tmp_path):
    path = table(tmp_path, more="Frequency (Hz)|1000|1000|1000|250|1000")
    first = read(path).answers[0]
    assert read(path, **first.options).quiet_figures == [WITHOUT_NIST]


def test_a_footnote_leaves_out_the_marked_row_and_not_the_laboratory_that_it_names(tmp_path):
    below = "(*) Does not contribute to the reference value: traceable to PTB."
    path = table(tmp_path, labs=with_nist_as("NIST (*)"), below=below)
    first = read(path).answers[0]
    assert first.options == {"leave_out": ["NIST (*)"]}
    assert read(path, **first.options).quiet_figures == [WITHOUT_NIST]


def test_a_last_result_that_lacks_its_u_is_not_taken_for_the_mean(tmp_path):
    (fault,) = read(table(tmp_path, below="CEM;10.25;")).questions  # The mean is 10.254.
    assert "the uncertainty is missing" in fault.cause


def test_a_column_may_give_the_unit_of_each_uncertainty(tmp_path):
    (path := tmp_path / "t.csv").write_text(
        "Lab;Resistance (mΩ);Standard uncertainty;Unit of uncertainty\n"
        "PTB;10.0002;0.00005;mΩ\nNPL;10.0003;0.12;µΩ\nLNE;10.0000;0.0002;mΩ\n",
        "utf-8",
    )
    expected = weighted_mean([10.0002, 10.0003, 10.0], [0.00005, 0.00012, 0.0002])
    assert read(path).quiet_figures == [expected]


@pytest.mark.parametrize(
    "more",
    [
        "Corrected|10.15|10.3|9.99|10.6|10.22",
        "Systematic|0.1|0.3|0.2|0.15|0.1",
        "Fattore di correzione|1.000|1.000|1.008|1.000|0.994",  # This 'di' is no D_i.
    ],
)
def test_a_column_that_may_change_the_results_is_in_doubt(tmp_path, more):
    (doubt,) = read(table(tmp_path, "Lab;x;u", more=more)).questions
    assert doubt.place.column == more.partition("|")[0]


def test_values_without_a_unit_take_that_of_their_u_if_only_that_suits_their_scatter(tmp_path):
    found = read(table(tmp_path, "Lab;Pb;u (mg/kg)"))
    assert found.figures == [ALL]
    assert [answer.options for answer in found.answers] == [{"accept": ["mg/kg"]}]


def test_the_offers_of_a_refusal_give_the_kcrv_of_the_method_that_was_asked_for(tmp_path, capsys):
    path = table(tmp_path, "Lab;Mass / mg;U / mg")
    kcrv = "10.25(13)"  # The mean, 10.254, with s/√n = 0.127.
    with pytest.raises(keycomp.InputError) as refusal:
        keycomp.evaluate(path, "mean")
    assert f"KCRV = {kcrv} mg)" in str(refusal.value)
    assert main(["evaluate", str(path), "--method", "mean"]) == 2
    assert f"KCRV = {kcrv} mg)" in capsys.readouterr().err


def test_a_last_row_with_the_rounded_mean_and_its_rounded_u_is_in_doubt(tmp_path):
    x, expanded = [12.3, 11.4, 10.1, 13.4, 13.0], [2.3, 3.7, 5.4, 2.5, 3.3]  # 12.48, U = 1.35.
    rows = [f"{lab},{value},{U}" for lab, value, U in zip(LABS, x, expanded, strict=True)]
    (path := tmp_path / "t.csv").write_text("\n".join(["Lab,x,U (k=2)", *rows, "APMP,12.5,1.4"]))
    first = read(path).answers[0]
    assert read(path, **first.options).quiet_figures == [
        weighted_mean(x, [U / 2 for U in expanded])
    ]


def test_an_offer_never_leaves_out_the_row_that_it_says_counts(tmp_path):
    path = table(tmp_path, labs=["PTB (1)", "NPL", "LNE", "PTB (2)", "VSL"])
    first = read(path).answers[0]
    assert first.meaning == "only PTB (1) counts"
    assert read(path, **first.options).quiet_figures == [WITHOUT_NIST]


def test_an_uncertainty_in_another_unit_is_in_doubt(tmp_path):
    (doubt,) = read(table(tmp_path, below="CEM;10.3;210")).questions
    assert "CEM's uncertainty is 955 times larger" in doubt.cause  # The median u is 0.22.


def test_no_offer_waves_through_a_note_that_calls_for_a_correction(tmp_path):
    path = table(tmp_path, "Lab;Mass / mg;U / mg", below="All are for k = 2, except NIST (k = 3).")
    assert not any("accept" in answer.options for answer in read(path).answers)
    assert read(path, input_k=2).questions


def test_a_header_may_be_a_comment_as_plotting_programs_write_it(tmp_path):
    assert read(table(tmp_path, "# Masses\n# lab;x;u")).quiet_figures == [ALL]


@pytest.mark.parametrize(
    ("text", "kind"), [("{\\rtf1 PTB\\cell 10.1}", "RTF"), ("<h1>Results</h1><table>", "HTML")]
)
def test_a_document_is_refused_for_what_it_is(tmp_path, text, kind):
    (path := tmp_path / "t.txt").write_text(text)
    (fault,) = read(path).questions
    assert kind in fault.cause


def test_a_table_that_goes_on_in_another_unit_is_one_measurand(tmp_path):
    below = "Lab;Mass / g;u / g\nCEM;0.0103;0.0002\nGUM;0.0101;0.0003"
    expected = weighted_mean([*X, 10.3, 10.1], [*U, 0.2, 0.3])
    assert read(table(tmp_path, below=below)).quiet_figures == [expected]


@pytest.mark.parametrize("more", ["", " The standard gained 0.15 mg."])
def test_no_answer_about_a_note_loses_the_k_that_it_states(tmp_path, more):
    note = f"All uncertainties are expanded, k = 2.{more}"
    path = table(tmp_path, "Lab;Mass / mg;Uncertainty / mg", below=note)
    found = read(path)
    assert len(found.questions) == (1 if more else 0)
    options = found.answers[0].options if more else {}
    assert read(path, **options).quiet_figures == [weighted_mean(X, [u / 2 for u in U])]
