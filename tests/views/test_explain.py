import re

import pytest

import keycomp

from support import EXAMPLES, evaluated


def test_a_direct_result(run):
    words = run("explain", EXAMPLES / "co-58", "NPL").words
    assert "yes: the laboratory's" in words
    assert "mean of 2 ampoules, 16263(119) kBq and 16251(119) kBq" in words
    # 119^2, 119^2 / 6, and the sum of u_j^2 / 36: equation of the report.
    assert "u^2(D_i) = 14161 - 2 * 2360.2 + 1107.7 = 10548" in words
    assert "D_i = 0.01 MBq, U_i = 0.21 MBq" in words


def test_a_linked_result(run):
    words = run("explain", EXAMPLES / "yb-169", "OMH").words
    assert "L = (76750 / 12.005 + 78500 / 12.278) / 2 = 6393.36" in words
    assert "V_ii + u_R^2" in words
    assert "SIR measurement of IRA" in words


def test_a_former_acronym_and_a_laboratory_that_is_not_shown(run):
    assert "BNM-LNHB against the KCRV" in run("explain", EXAMPLES / "co-58", "LPRI").words
    assert "ASMW has no degree of equivalence" in run("explain", EXAMPLES / "yb-169", "ASMW").words


@pytest.mark.parametrize("name", ["co-58", "correlated"])
@pytest.mark.parametrize("method", ["mean", "pmm", "weighted-mean"])
@pytest.mark.parametrize("propagation", ["published", "full"])
def test_the_shares_add_up_to_the_variance_that_is_reported(name, method, propagation):
    evaluation = evaluated(EXAMPLES / name, method, propagation=propagation)
    measurand = evaluation.measurand
    last = measurand.shown[-1].lab
    for result in measurand.shown[:-1]:
        for other, big_u in (
            (None, result.U),
            (last, measurand.pairs.between(result.lab, last)[1]),
        ):
            total = re.search(r"total +(\S+) +100.0", evaluation.explain(result.lab, other))
            assert float(total[1]) == pytest.approx((big_u / 2) ** 2, rel=5e-5)


def _explanation_of_a(method, **options):
    results = keycomp.from_results("ABCDE", [10.1, 10.4, 9.7, 10, 11.2], [0.1, 0.2, 0.15, 0.3, 0.2])
    return " ".join(keycomp.evaluate(results, method, **options).explain("A").split())


def test_leave_one_out_tells_the_kcrv_from_the_reference_value_of_the_others():
    words = _explanation_of_a("weighted-mean", leave_one_out=True)
    assert "KCRV = 10.178" in words
    assert "has the weight 0.4865 in the KCRV" in words  # 100 / (100 + 25 + 44.4 + 11.1 + 25)
    assert "has no weight in the reference value of the other results." in words
    assert "D_i = x_i - x_Ri = 10.1000 - 10.2526" in words
    assert not re.search(r"\b[xu]_R\b", words)


def test_leave_one_out_names_the_others_for_a_method_without_a_formula():
    words = _explanation_of_a("median", leave_one_out=True)
    assert "the KCRV is replaced by x_Ri, the reference value of the other results" in words
    assert "D_i = x_i - x_Ri =" in words


def test_without_leave_one_out_the_reference_value_is_the_kcrv():
    words = _explanation_of_a("weighted-mean")
    assert "w_i = 0.4865 in the reference value." in words
    assert "D_i = x_i - x_R =" in words
    assert "other results" not in words
