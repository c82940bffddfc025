"""The parts of a row's variance, where they meet circulations, links and decisions.

The folders are in tests/data/trials/errors. Each expected figure is derived beside its test.
"""

import io
import math
import shutil
import zipfile

import numpy as np
import pytest

import keycomp
from keycomp.messages import answers_of

from support import ROOT, TRIALS, change, checks, evaluated, example, folder, refusal, write

pytestmark = pytest.mark.slow

ERRORS = TRIALS / "errors"
NO_DRIFT = '[circulation]\ndrift = "none"\n'
WEIGHTED = '[reference]\nmethod = "weighted-mean"\n'
THREE = "lab,value / mg,u\nA,10.0,0.3\nB,11.0,0.3\nC,10.4,0.3\n"


def copy(tmp_path, name):
    return shutil.copytree(ERRORS / name, tmp_path / name)


def causes(findings):
    return " ".join(finding.cause for finding in findings)


# Circulations


def test_an_excluded_visit_of_an_excluded_laboratory_is_not_fitted():
    reference = evaluated(ERRORS / "excluded-visit").measurand.reference
    # P's two sound visits, 182 days apart, give the drift. A to D measured on the
    # days 60, 121, 244 and 305.
    lever = (60 + 121 + 244 + 305) / 4 / 182
    assert reference.value == pytest.approx(10.6 - 0.6 * lever)
    assert reference.u == pytest.approx(math.sqrt(0.1**2 / 4 + 2 * (0.06 * lever) ** 2))


@pytest.mark.parametrize("size", ["0.05", "0.07"])
def test_a_source_within_u_sys_says_nothing_of_the_drift(tmp_path, size):
    path = copy(tmp_path, "source-within-u-sys")
    change(path / "comparison.toml", "0.05", size)
    ours = evaluated(path).measurand
    # A straight line through P's three rows, which have 0.06 each beyond their u_sys.
    years = np.array([0, 182, 366]) / 365.2422
    u_drift = 0.06 / math.sqrt(np.sum((years - years.mean()) ** 2))
    assert ours.artefacts[0].u_drift == pytest.approx(u_drift)
    # Five equal weights: P's mean, four single rows, and the covariance of P and A.
    variance = (0.08**2 + 0.06**2 / 3 + 4 * 0.1**2 + 2 * float(size) ** 2) / 25
    mean_years = (years.mean() + (60 + 121 + 244 + 305) / 365.2422) / 5
    assert ours.reference.u == pytest.approx(math.sqrt(variance + (u_drift * mean_years) ** 2))


@pytest.mark.parametrize(("source", "covariance"), [(0.05, 0.06 * 0.08), (0.09, 0.09**2)])
def test_two_rows_covary_by_the_greater_of_u_sys_and_their_sources(tmp_path, source, covariance):
    rows = "lab,measured,value,u,u_sys\nP,2020,1,0.1,0.06\nP,2021,1,0.1,0.08\nA,2020,1,0.1,\n"
    settings = f'{NO_DRIFT}[[correlation]]\nlabs = ["P", "A"]\nu = {source}'
    ours = evaluated(folder(tmp_path, settings, rows)).measurand
    variance_of_mean = (0.1**2 + covariance) / 2
    assert ours.pairs.between("P", "A")[1] == pytest.approx(
        2 * math.sqrt(variance_of_mean + 0.1**2 - 2 * source**2)
    )


@pytest.mark.parametrize("drift", ['drift = "none"', ""])
def test_r_applies_to_the_laboratories_own_u(tmp_path, drift):
    path = copy(tmp_path, "r-and-transfer")
    change(path / "comparison.toml", 'drift = "none"', drift)
    expected = 2 * math.sqrt(2 * (0.3**2 + 0.4**2) - 2 * 0.8 * 0.3**2)
    assert evaluated(path, "weighted-mean").measurand.pairs.between("A", "B")[1] == pytest.approx(
        expected
    )


@pytest.mark.parametrize(
    ("method", "options"), [("weighted-mean", {"birge": True}), ("mandel-paule", {}), ("pmm", {})]
)
def test_a_common_source_is_set_aside_in_a_circulation(method, options):
    ours = evaluated(ERRORS / "common-source", method, drift="none", **options).measurand
    # With equal u, each method explains the sample variance s^2 = 0.86, and 0.95 mg returns.
    assert ours.reference.u == pytest.approx(math.sqrt(0.86 / 5 + 0.95**2))
    if method != "weighted-mean":
        assert ours.reference.tau == pytest.approx(math.sqrt(0.86 - (1 - 0.95**2)))


@pytest.mark.parametrize("method", ["weighted-mean", "pmm"])
def test_only_what_every_member_has_is_common_to_them(tmp_path, method):
    """A relative source differs a little between repeats, which couples all the results."""
    rows = "lab,measured,value,u\nP,2020,100.0,0.3\nP,2021,100.4,0.3\nA,2020,99,0.3\nB,2020,101,0.3"

    def expanded_uncertainties(u):
        settings = f'{NO_DRIFT}[[correlation]]\nlabs = ["P", "A", "B"]\nu = "{u}"'
        ours = evaluated(folder(tmp_path, settings, rows), method, birge=True).measurand
        return [result.U for result in ours.results]

    # The two sources agree within 1 %, and cancel as far as they do.
    assert expanded_uncertainties("0.1 %") == pytest.approx(expanded_uncertainties(0.1), rel=0.01)


def test_tau_comes_from_the_covariance_of_the_fitted_results():
    ours = evaluated(ERRORS / "tau-with-repeats", "mandel-paule").measurand
    # The five means have equal variances, so tau^2 brings that up to their sample variance.
    scatter = np.var([10.0, 11.1, 9.0, 10.6, 9.1], ddof=1)
    assert ours.reference.tau == pytest.approx(math.sqrt(scatter - 0.3**2 - (1 - 0.3**2) / 6))
    assert ours.result("L0").U == pytest.approx(2 * math.sqrt(scatter * (1 - 1 / 5)))


def test_a_release_whose_figures_are_corrected_says_so(tmp_path):
    """That record is tau-with-repeats, released when tau came from the u of a single row."""
    again = keycomp.write_release(ERRORS / "released-with-wrong-tau", "draft-a", tmp_path)
    (of_l0,) = (shift for shift in again.differences if shift.lab == "L0")
    assert (of_l0.was.uncertainty, of_l0.now.uncertainty) == pytest.approx((0.88, 1.64), abs=0.005)
    assert "Figures that are not reproduced" in str(again)
    assert any("gives other figures" in warning for warning in again.warnings)


def test_two_artefacts_with_many_digits():
    ours = evaluated(ERRORS / "two-clocks").measurand
    # B and C differ from A by 0.004 on X and -0.008 on Y. The weights are equal.
    differences = np.array([0, 0.004, -0.008])
    assert [r.D for r in ours.results] == pytest.approx(differences - differences.mean(), abs=1e-12)
    assert "518295836590863.6297" in str(evaluated(ERRORS / "two-clocks"))


def test_the_rows_of_one_visit_do_not_average_u_transfer_away(tmp_path):
    rows = "lab,measured,value,u\n" + "A,2020-01-01,10,1\n" * 5
    rows += "".join(f"B,2020-02-0{day},10,1\n" for day in range(1, 6))
    ours = evaluated(folder(tmp_path, NO_DRIFT + "u_transfer = 2", rows)).measurand
    assert [r.u**2 for r in ours.results] == pytest.approx([1 / 5 + 4, (1 + 4) / 5])


def test_the_u_transfer_that_is_offered_is_for_visits(tmp_path):
    def scatter_doubt(values):
        rows = "".join(f"P,2020-0{1 + i // 2}-01,{x},0.1,0\n" for i, x in enumerate(values))
        rows = f"lab,measured,value,u,u_sys\n{rows}A,2020-09-01,0,0.1,0\n"
        return evaluated(folder(tmp_path, NO_DRIFT, rows)).doubts[-1]

    # The means of the three visits have the sample variance 4/3, of which 0.1^2 / 2 is explained.
    (answer, _) = answers_of(scatter_doubt([0, 0, 2, 2, 0, 0]))
    assert answer.options == {"u_transfer": f"{math.sqrt(4 / 3 - 0.005):.1f}"}
    assert "the rows of one visit disagree" in scatter_doubt([0, 2, 0, 2, 0, 2]).cause


def test_the_u_transfer_offered_for_a_link_is_the_whole_in_its_own_unit(tmp_path):
    linked = "lab,measured,value / µg,u,u_sys\nA,2020-01-01,0,100,0\nA,2020-02-01,2000,100,0\n"
    linked += "A,2020-03-01,0,100,0\nQ,2020-04-01,0,100,0\n"
    settings = '[[link]]\ncode = "R"\nyear = 2020\nresults = "r.csv"\nthrough = ["A"]\n'
    settings += 'kind = "offset"\ndrift = "none"\nu_transfer = 500'
    (doubt,) = evaluated(folder(tmp_path, settings, THREE, r=linked)).doubts
    assert "An instability of 1200 µg" in doubt.cause  # (4/3 - 0.1^2)^(1/2) mg is 1150.4 µg.


@pytest.mark.parametrize("name", ["drift-by-artefact", "drift-by-artefact.xlsx"])
def test_each_artefact_has_its_own_drift(name):
    evaluation = evaluated(ROOT / "tests" / "data" / "format-1-additions" / name)
    drifting, stable = evaluation.measurand.artefacts
    # P found R1 higher by 1 after 366 days. A and B lie 0.2 and -0.1 from P's line and mean.
    assert (drifting.drift, stable.drift) == (pytest.approx(365.2422 / 366), None)
    assert evaluation.measurand.pairs.between("A", "P")[0] == pytest.approx(0.2)
    assert evaluation.measurand.pairs.between("B", "P")[0] == pytest.approx(-0.1)
    assert "a linear drift for R1 and no drift for R2" in " ".join(str(evaluation).split())


@pytest.mark.parametrize("name", ["transfer-alone", "transfer-alone.xlsx"])
def test_a_u_transfer_needs_no_drift(name):
    evaluation = evaluated(ROOT / "tests" / "data" / "format-1-additions" / name)
    ours = evaluation.measurand
    assert (ours.reference.method, ours.result("A").u) == ("pmm", pytest.approx(0.5))
    # Q differs from A as in the linked table, where each u of 0.12 gains 0.05.
    assert ours.pairs.between("Q", "A") == pytest.approx((0.3, 2 * math.sqrt(2) * 0.13))
    assert "a further uncertainty of 0.4 mg for the transfer" in " ".join(str(evaluation).split())


def test_the_drift_of_each_artefact_must_name_them_all(tmp_path):
    path = example(tmp_path, "circulation")
    keycomp.edit(path, "circulation", {"drift": {"R1": "linear", "R2": "quadratic"}})
    keycomp.write_report(keycomp.evaluate(path), tmp_path / "r.html")
    assert "a quadratic drift for" in (tmp_path / "r.html").read_text("utf-8")
    change(path / "comparison.toml", "R2", "R3")
    assert "'R3', which is the artefact of no row" in refusal(path)
    assert "no drift is given for R2" in refusal(path)


# Links


def test_a_value_stated_for_a_linking_row_makes_the_link():
    ours = evaluated(ERRORS / "decision-on-linking-row").measurand
    # Both linking laboratories then give the offset 50.12 mg.
    kcrv = np.average([100.12, 100.30, 100.10], weights=np.array([0.10, 0.12, 0.15]) ** -2)
    assert ours.result("Q").D == pytest.approx(50.2 + 50.12 - kcrv)


@pytest.mark.parametrize(
    ("value", "u"), [("200.2(3) mg", 0.3), ("0.1001(3) g", math.hypot(0.6, 0.01001))]
)
def test_a_stated_value_with_a_unit_of_both_tables_goes_by_its_size(tmp_path, value, u):
    path = copy(tmp_path, "factor-link-unit")
    stated = f'[[decision]]\nlab = "Q"\naction = "value-for-equivalence"\nvalue = "{value}"'
    change(path / "comparison.toml", '"1.0000(1)"', f'"2.0000(1)"\n{stated}')
    result = evaluated(path).measurand.result("Q")
    assert (result.value, result.u) == pytest.approx((200.2, u))


def test_a_value_stated_as_already_linked_is_not_linked_again(tmp_path):
    stated = '[[decision]]\nlab = "BARC"\naction = "value-for-equivalence"\nvalue = "16300(90) kBq"'
    result = evaluated(example(tmp_path, "co-58", after=stated)).measurand.result("BARC")
    assert (result.value, result.u) == (16300, 90)


def test_an_exclusion_of_a_linking_row_is_in_doubt(tmp_path):
    path = copy(tmp_path, "decision-on-linking-row")
    change(path / "comparison.toml", '"value-for-equivalence"\nvalue = "50.18(12) mg"', '"exclude"')
    assert "B in R is excluded, and still carries the link" in causes(evaluated(path).doubts)


def test_a_link_through_a_later_row_is_left_out(run):
    printed = run("evaluate", ERRORS / "link-from-the-future", "--as-of", "2022-03-01").words
    assert "R could not yet be linked on 2022-03-01" in printed
    assert " Q " not in printed


def test_u_sys_is_converted_with_its_linked_table():
    ours = evaluated(ERRORS / "factor-link-unit", propagation="full").measurand
    # A's linked result shares 0.08 mg with its direct one, which has the weight w in the KCRV.
    variance_of_kcrv = 1 / np.sum(np.array([0.10, 0.12, 0.15]) ** -2)
    w = variance_of_kcrv / 0.1**2
    variance = 0.1**2 + (100.2 * 1e-4) ** 2 - 2 * w * 0.08**2 + variance_of_kcrv
    assert ours.result("A").U == pytest.approx(2 * math.sqrt(variance))


def test_the_manuals_formula_for_a_result_of_a_propagated_link():
    """methods.md: u^2(D_i) = V_ii - 2 (Vw)_i + u_R^2, as for a direct result."""
    ours = evaluated(ERRORS / "decision-on-linking-row").measurand
    # Q = y_Q + sum of a_l (x_l - y_l), where x_l - y_l has twice what u_sys leaves of u^2.
    unshared = np.array([0.10**2 - 0.08**2, 0.12**2 - 0.10**2])
    a = 1 / unshared / np.sum(1 / unshared)
    w = ours.reference.u**2 / np.array([0.10, 0.12]) ** 2
    variance = 0.1**2 + a**2 @ (2 * unshared) - 2 * (a * w) @ unshared + ours.reference.u**2
    assert ours.result("Q").U == pytest.approx(2 * math.sqrt(variance))


def test_an_absolute_source_between_tables_on_two_scales_is_in_doubt(tmp_path):
    path = copy(tmp_path, "factor-link-unit")
    shared = '"2.0000(1)"\n[[correlation]]\nlabs = ["B", "Q"]\nu = "0.05 mg"'
    change(path / "comparison.toml", '"1.0000(1)"', shared)
    assert "was taken on the scale of this comparison" in causes(evaluated(path).doubts)


# Decisions, what-ifs and options


def test_a_what_if_leaves_other_measurands_alone():
    trial = keycomp.what_if(ERRORS / "what-if-elsewhere", without="A", measurand="M1")
    values = [measurand.reference.value for measurand in trial.after.measurands]
    assert values == pytest.approx([(10.1 + 10.2) / 2, (10.0 + 10.1 + 10.2) / 3])


def test_a_what_if_says_when_it_changes_nothing_or_cannot_keep_a_source(tmp_path):
    assert "changes no result" in causes(
        keycomp.what_if(example(tmp_path, "co-58"), without="BARC").after.findings
    )
    shared = WEIGHTED + '[[correlation]]\nlabs = ["A", "B"]\nu = 0.2'
    trial = keycomp.what_if(folder(tmp_path, shared, THREE), {"A": "10.0(1)"}).after
    assert "without its shared sources" in causes(trial.findings)
    assert trial.measurand.pairs.between("A", "B")[1] == pytest.approx(2 * math.hypot(0.1, 0.3))


@pytest.mark.parametrize(
    ("keys", "is_idle"),
    [
        ('action = "exclude"\nmeasured = 2019-01-01', True),
        ('action = "exclude"\nmeasured = 2020-01-01', False),
        ('action = "value-for-reference"\nmeasured = 2019-01-01\nvalue = "10.3(1)"', True),
        ('action = "hide"\nmeasured = 2019-01-01', True),
        ('action = "withdraw"\nmeasured = 2020-01-01', False),
    ],
)
def test_a_decision_without_effect_is_reported(tmp_path, keys, is_idle):
    path = copy(tmp_path, "what-if-elsewhere")
    change(path / "comparison.toml", 'measured = 2019-01-01\naction = "use-for-reference"', keys)
    assert (("idle-decision", "A") in checks(evaluated(path))) == is_idle


def test_an_assigned_value_beside_another_method_is_in_doubt(tmp_path):
    path = folder(tmp_path, WEIGHTED + 'value = "10.5(1)"', THREE)
    assert "its method 'weighted-mean' does not use" in causes(evaluated(path).doubts)
    assert not evaluated(path, "assigned").doubts


def test_full_propagation_keeps_tau_under_random_effects(tmp_path):
    ours = evaluated(folder(tmp_path, "", THREE), "mandel-paule", propagation="full").measurand
    scatter = np.var([10.0, 11.0, 10.4], ddof=1)  # With equal u it is u^2 + tau^2.
    assert ours.result("A").U == pytest.approx(2 * math.sqrt(scatter * (1 - 1 / 3)))


def test_explain_does_not_call_a_correlated_variance_unshared():
    evaluation = evaluated(ERRORS / "r-and-transfer")
    assert "A, own variance" in str(evaluation.explain("A", "B"))
    assert "C, not shared" in str(evaluation.explain("C"))


@pytest.mark.parametrize(
    ("option", "words"), [("leave_one_out", "leave-one-out"), ("birge", "Birge ratio")]
)
def test_the_workbook_for_the_kcdb_names_the_options(tmp_path, option, words):
    path = folder(tmp_path / "record", f"{WEIGHTED}{option} = true", THREE)
    keycomp.release(path, "final", tmp_path / "sent")
    (workbook,) = (tmp_path / "sent").glob("*.xlsx")
    with zipfile.ZipFile(io.BytesIO(workbook.read_bytes())) as archive:
        assert any(words.encode() in archive.read(name) for name in archive.namelist())


def test_the_audit_compares_two_kcrvs_in_one_unit(tmp_path):
    def is_called_a_copy(later_kcrv):
        releases = [(2010, "10.4(2) mg"), (2015, later_kcrv)]
        rows = [f"{y},{kcrv},{lab}" for y, kcrv in releases for lab in ("A,-0.4,0.5", "B,0.6,0.5")]
        write(tmp_path / "published.csv", "\n".join(["release,kcrv,lab_i,D,U", *rows]))
        findings = keycomp.check(folder(tmp_path, WEIGHTED, THREE))
        return any(finding.check == "copied-table" for finding in findings)

    assert not is_called_a_copy("10400(200) µg")
    assert is_called_a_copy("10900(200) µg")
