"""References that are no consensus, and the weighted mean with cut-off."""

import math

import pytest
from forms import filled

import keycomp

from support import EXAMPLES, TRIALS, evaluated, folder, refusal, rows_of, write

pytestmark = pytest.mark.slow

CASES = TRIALS / "references"
CYLINDERS = (CASES / "own-cylinders.csv").read_text("utf-8")
THREE = "lab,value / mg,u\nA,10.0,0.3\nB,10.5,0.4\nC,9.0,1.2\n"


def figures(measurand):
    return {result.lab: (result.D, result.U) for result in measurand.shown}


def doubts(evaluation):
    return " ".join(finding.message for finding in evaluation.doubts)


# An exact value


def test_air_kerma_gives_the_figures_of_the_kcdb(run):
    expected = {lab: (D, U) for lab, D, U in rows_of(CASES / "air-kerma/expected.csv")}
    expected["ARPANSA"] = ("-1.4", "5.4")  # The KCDB has 5.5, from a u with more digits.
    evaluation = evaluated(EXAMPLES / "air-kerma")
    assert (evaluation.measurand.reference.u, evaluation.doubts) == (0, [])
    found = figures(evaluation.measurand)
    assert {lab: (f"{1e3 * D:.1f}", f"{1e3 * U:.1f}") for lab, (D, U) in found.items()} == expected
    printed = run("evaluate", EXAMPLES / "air-kerma").words
    assert "D_i / (mGy/Gy) U_i / (mGy/Gy) NMIJ 1.0012 0.0022 1.2 4.4" in printed


@pytest.mark.parametrize(
    ("value", "is_doubted"), [("10", False), ("10.2", True), ("10.2(1)", False)]
)
def test_an_exact_value_is_doubted_unless_it_is_round(tmp_path, value, is_doubted):
    path = folder(tmp_path, f'[reference]\nmethod = "assigned"\nvalue = "{value}"', THREE)
    assert ("taken as exact" in doubts(evaluated(path))) == is_doubted


def test_a_given_value_on_another_scale_is_doubted(tmp_path):
    table = "lab,value / %,u\nA,100.2,0.2\nB,99.9,0.2"
    path = folder(tmp_path, '[reference]\nmethod = "assigned"\nvalue = "1"', table)
    assert "more than 10 standard uncertainties" in doubts(evaluated(path))


# One laboratory


def test_a_bilateral_comparison_with_a_drifting_standard():
    # The figures come with the trial, from an independent least-squares fit.
    comparison = keycomp.load(CASES / "a-b-a.csv", drift="linear")
    found = figures(keycomp.evaluate(comparison, reference_lab="Pilot").measurand)
    assert found["Guest"] == pytest.approx((0.055393, 0.091750), abs=5e-7)
    assert found["Pilot"] == pytest.approx((0, 0), abs=1e-9)


def test_each_d_is_the_pair_with_the_reference_laboratory(tmp_path):
    settings = '[reference]\nlab = "B"\n[[correlation]]\nlabs = ["A", "B"]\nu = 0.2\n'
    found = figures(evaluated(folder(tmp_path, settings, THREE)).measurand)
    assert found["A"] == pytest.approx((-0.5, 2 * math.sqrt(0.09 + 0.16 - 2 * 0.04)))
    assert found["C"] == pytest.approx((-1.5, 2 * math.hypot(1.2, 0.4)))


@pytest.mark.parametrize("option", ["birge", "leave_one_out"])
def test_the_options_of_a_consensus_leave_a_reference_laboratory_alone(tmp_path, option):
    path = write(tmp_path / "t.csv", THREE.replace("10.5", "15"))
    plain = figures(evaluated(path, reference_lab="B").measurand)
    assert figures(evaluated(path, reference_lab="B", **{option: True}).measurand) == plain


def test_an_excluded_reference_laboratory_gives_no_reference(tmp_path):
    settings = '[reference]\nlab = "B"\n[[decision]]\nlab = "B"\naction = "exclude"\nreason = "r"'
    measurand = evaluated(folder(tmp_path, settings, THREE)).measurand
    assert (measurand.reference, measurand.result("A").D) == (None, None)


def test_the_reference_laboratory_must_be_named_and_known(tmp_path):
    assert "needs a reference laboratory" in refusal(write(tmp_path / "t.csv", THREE), "laboratory")
    assert "'Z' is not a participant" in refusal(folder(tmp_path, '[reference]\nlab = "Z"', THREE))


# A reference value for each result


def test_each_result_against_its_own_cylinder():
    evaluation = evaluated(CASES / "own-cylinders.csv")
    measurand = evaluation.measurand
    assert (evaluation.to_dict()["measurands"][0]["reference"], evaluation.doubts) == (None, [])
    assert [r.D for r in measurand.shown] == pytest.approx([0.05, -0.07, 0.15, -0.04])
    assert [r.U for r in measurand.shown] == pytest.approx(
        [0.1342, 0.2088, 0.0894, 0.3105], abs=5e-5
    )
    U = 2 * math.sqrt(0.06**2 + 0.03**2 + 0.10**2 + 0.03**2)
    assert measurand.pairs.between("Alfa", "Bravo") == pytest.approx((0.12, U))


@pytest.mark.parametrize(
    ("how", "covariance"),
    [
        ('of = "references"\nu = 0.02', 0.02**2),
        ('of = "references"\nu = "0.02 %"', 2e-4 * 100.37 * 2e-4 * 99.18),
        ('of = "references"\nr = 0.5', 0.5 * 0.03 * 0.03),
        ("r = 0.5", 0.5 * 0.06 * 0.10),
    ],
)
def test_a_correlation_of_the_references_cancels_only_in_a_pair(tmp_path, how, covariance):
    path = folder(tmp_path, f'[[correlation]]\nlabs = ["Alfa", "Bravo"]\n{how}', CYLINDERS)
    measurand = evaluated(path).measurand
    variance = 0.06**2 + 0.03**2 + 0.10**2 + 0.03**2 - 2 * covariance
    assert measurand.pairs.between("Alfa", "Bravo")[1] == pytest.approx(2 * math.sqrt(variance))
    assert measurand.result("Alfa").U == pytest.approx(2 * math.hypot(0.06, 0.03))


def test_own_references_are_never_averaged_silently():
    assert "different reference values" in doubts(evaluated(CASES / "own-cylinders.csv", "mean"))
    assert "own reference value" in doubts(evaluated(CASES / "own-cylinders-as-saved.csv"))
    with pytest.raises(keycomp.InputError, match="reference value"):
        keycomp.compare(CASES / "own-cylinders.csv")


def test_the_answer_for_a_pilots_own_headers():
    columns = {"value": "x_lab", "u": "u_lab", "reference_value": "x_grav", "u_reference": "u_grav"}
    evaluation = keycomp.evaluate(
        keycomp.load(CASES / "own-cylinders-as-saved.csv", columns=columns)
    )
    assert evaluation.doubts == []
    assert figures(evaluation.measurand)["NIST"] == pytest.approx(
        (0.006, 2 * math.hypot(0.022, 0.004))
    )


def test_a_what_if_keeps_the_laboratorys_cylinder():
    trial = keycomp.what_if(CASES / "own-cylinders.csv", {"Alfa": (100.30, 0.04)})
    assert figures(trial.after.measurand)["Alfa"] == pytest.approx((-0.07, 0.10))


@pytest.mark.parametrize("way", ["typed", "form"])
def test_a_result_goes_into_the_row_that_has_its_reference_value(tmp_path, way):
    path = folder(tmp_path / "record", "", CYLINDERS + "Echo,,,100.10,0.03\n")
    if way == "typed":
        keycomp.add(path, "Echo", "100.30", "0.04")
    else:
        row = {"value": 100.3, "U": 0.08, "k": 2}
        keycomp.add_forms(path, [filled(path, "Echo", tmp_path / "form.xlsx", [row])])
    evaluation = evaluated(path)
    assert figures(evaluation.measurand)["Echo"] == pytest.approx((0.2, 0.10))
    assert (len(rows_of(path / "submissions.csv")), evaluation.doubts) == (5, [])


def test_a_result_without_its_reference_value_is_doubted_until_it_has_one(tmp_path):
    path = folder(tmp_path, "", CYLINDERS)
    assert "lacks its reference value" in doubts(keycomp.add(path, "Echo", "100.30", "0.04").after)
    cells = {"reference_value": "100.10", "u_reference": "0.03"}
    after = keycomp.correct(path, "Echo", reason="It was weighed.", cells=cells).after
    assert figures(after.measurand)["Echo"] == pytest.approx((0.2, 0.10))


# The cut-off


def test_the_weighted_mean_with_cut_off():
    # The figures come with the trial. c is the mean of 0.02, 0.10 and 0.12.
    measurand = evaluated(CASES / "cut-off.csv", "cut-off").measurand
    reference = measurand.reference
    found = (reference.cut_off, reference.value, reference.u, measurand.result("Alfa").U)
    assert found == pytest.approx((0.08, 412.264107, 0.040172, 0.082138), abs=5e-7)


def test_a_stated_cut_off_is_applied_before_u_transfer_is_added(tmp_path):
    settings = (
        '[reference]\nmethod = "cut-off"\ncut_off = "400 µg"\n[circulation]\nu_transfer = 0.3'
    )
    measurand = evaluated(folder(tmp_path, settings, THREE)).measurand
    precisions = [1 / 0.25, 1 / 0.25, 1 / 1.53]
    weights = [precision / sum(precisions) for precision in precisions]
    assert [result.weight for result in measurand.shown] == pytest.approx(weights)
    variance = sum(w**2 * v for w, v in zip(weights, [0.18, 0.25, 1.53], strict=True))
    assert measurand.reference.u == pytest.approx(math.sqrt(variance))


# Names


@pytest.mark.parametrize(
    ("settings", "table", "noun"),
    [
        ('code = "EURAMET.EM-S35"', THREE, "supplementary comparison"),
        ('kind = "pilot-study"', THREE, "pilot study"),
        ('[reference]\nlab = "A"', THREE.rsplit("C", 1)[0], "bilateral comparison"),
    ],
)
def test_only_a_key_comparison_has_a_kcrv(tmp_path, run, settings, table, noun):
    path = folder(tmp_path / "record", settings, table)
    run("report", path, tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text("utf-8")
    assert noun.capitalize() in report
    for text in (report, run("evaluate", path).words, run("explain", path, "B").words):
        assert "KCRV" not in text
        assert "key comparison reference value" not in text


def test_a_cut_off_can_be_tried_as_an_option(run):
    path = CASES / "cut-off.csv"
    assert evaluated(path, "cut-off", cut_off=0.3).measurand.reference.cut_off == 0.3
    assert "c = 0.300" in run("evaluate", path, "--method", "cut-off", "--cut-off", "0.3").words
    assert run("compare", path, "--cut-off", "0.1 %").status == 0


def test_equal_relative_uncertainties_are_a_tie_for_the_cut_off(tmp_path):
    table = write(tmp_path / "t.csv", "lab,value / lm,u / %\nA,1000,0.1\nB,1004,0.5\nC,1005,0.5")
    reference = evaluated(table, method="cut-off").measurand.reference
    assert reference.cut_off == pytest.approx((1 + 5.02 + 5.025) / 3)


def test_a_relative_cut_off_beside_deviations_is_doubted(tmp_path):
    table = write(tmp_path / "t.csv", "lab,value,u\nA,0.001,0.001\nB,0.002,0.004\nC,-0.001,0.005")
    (doubt,) = evaluated(table, method="cut-off", cut_off="0.3 %").doubts
    assert "has no effect" in doubt.message


def test_a_relative_cut_off_is_of_the_median(tmp_path):
    table = write(tmp_path / "t.csv", "lab,value,u\nA,10,1\nB,11,3\nC,13,3\nD,14,3")
    reference = evaluated(table, method="cut-off", cut_off="20 %").measurand.reference
    assert reference.cut_off == pytest.approx(0.2 * 12)


def test_a_ratios_unit_beside_values_far_from_1_is_doubted(tmp_path):
    settings = '[reference]\nmethod = "assigned"\nvalue = "100"\n[display]\nunit = "%"\n'
    (doubt,) = evaluated(folder(tmp_path, settings, "lab,value,u\nA,100.2,0.1\nB,99.9,0.1")).doubts
    assert "plain differences" in doubt.message


@pytest.mark.parametrize(
    ("settings", "table"),
    [
        ('[circulation]\nu_transfer = "0.4 %"', "lab,value,u\nA,0.001,0.001\nB,0.004,0.005"),
        ('[circulation]\nu_transfer = "0.0005 %"', "lab,value / (µH/H),u\nA,30,4\nB,36,5"),
        ('[[correlation]]\nlabs = ["A", "B"]\nu = "0.25 %"', "lab,value,u\nA,1,3\nB,4,3"),
    ],
)
def test_a_percentage_of_deviations_is_doubted(tmp_path, settings, table):
    (doubt,) = evaluated(folder(tmp_path, settings, table)).doubts
    assert "look like deviations" in doubt.message


def test_own_references_are_judged_by_their_whole_values(tmp_path):
    rows = "A,600.006,0.003,600.000,0.001\nB,600.004,0.003,600.001,0.001"
    table = f"lab,value,u,reference_value,u_reference\n{rows}"
    method = '[reference]\nmethod = "own-reference"\n'
    shown = folder(tmp_path / "a", f'{method}[display]\nunit = "µW/W"', table)
    assert "plain differences" in evaluated(shown).doubts[0].message
    moved = folder(tmp_path / "b", f'{method}[circulation]\nu_transfer = "1 %"', table)
    assert not evaluated(moved).doubts


DRIFTING = (
    "lab,measured,value,u,u_sys\nA,2023-01-10,10,0.2,0.1\nB,2023-02-10,10.4,0.3,0.1\n"
    "C,2023-03-10,10.9,0.4,0.1\nA,2023-04-10,11,0.2,0.1\n"
)


@pytest.mark.parametrize(("at", "count"), [("", 1), ("at = 2023-02-01", 0)])
def test_the_day_of_a_drifting_standards_assigned_value_is_asked_for(tmp_path, at, count):
    settings = '[reference]\nmethod = "assigned"\nvalue = "10.0(1)"\n'
    path = folder(tmp_path, f'{settings}[circulation]\ndrift = "linear"\n{at}\n', DRIFTING)
    assert [one.check for one in keycomp.evaluate(path).findings].count("assigned-date") == count


@pytest.mark.parametrize(("method", "has_tau"), [("cut-off", False), ("pmm", True)])
def test_only_a_method_with_a_dark_uncertainty_is_said_to_have_one(tmp_path, method, has_tau):
    path = folder(tmp_path, '[circulation]\ndrift = "linear"\nat = 2023-02-10\n', DRIFTING)
    said = " ".join(one.cause for one in keycomp.evaluate(path, method=method).findings)
    assert ("dark uncertainty is found" in said) == has_tau


def test_a_common_source_does_not_part_a_tie_for_the_cut_off(tmp_path):
    table = (
        "lab,value,u / %\nA,2500,0.1\nB,2512,0.2\nC,2491,0.3\nD,2520,0.3\nE,2480,0.3\nF,2505,0.5\n"
    )
    source = (
        '[[correlation]]\nsource = "scale"\nlabs = ["A", "B", "C", "D", "E", "F"]\nu = "0.05 %"\n'
    )
    reference = keycomp.evaluate(folder(tmp_path, source, table), "cut-off").measurand.reference
    # The mean of the first five u, each less 0.05 % in quadrature, by hand.
    assert reference.cut_off == pytest.approx(5.838, abs=0.001)


def test_a_relative_cut_off_does_not_depend_on_the_reference_artefact(tmp_path):
    table = (
        "lab,artefact,value,u,u_sys\nP,A,2500,2.5,2\nP,B,3500,3.5,2.8\nQ,A,2512,7.5,6\n"
        "R,B,3490,10,8\nS,A,2485,7.5,6\nT,B,3525,15,12\n"
    )
    figures = []
    for artefact in "AB":
        settings = f'[circulation]\ndrift = "none"\nartefact = "{artefact}"\n'
        path = folder(tmp_path / artefact, settings, table)
        results = keycomp.evaluate(path, "cut-off", cut_off="0.3 %").measurand.results
        figures.append([figure for one in results for figure in (one.D, one.U)])
    assert figures[0] == pytest.approx(figures[1])
