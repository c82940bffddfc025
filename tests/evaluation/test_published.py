"""The BIPM's printed figures, from the inputs. Sources: examples/README.md."""

import pytest

from support import EXAMPLES, checks, evaluated, rows_of


def computed(measurand, lab_i, lab_j):
    if lab_j:
        return measurand.pairs.between(lab_i, lab_j)
    return measurand.result(lab_i).D, measurand.result(lab_i).U


def test_396_of_398_printed_figures():
    count, misses = 0, []
    for name in ("co-58", "ho-166m", "yb-169", "i-123"):
        measurand = evaluated(EXAMPLES / name).measurand
        for lab_i, lab_j, *printed in rows_of(EXAMPLES / name / "published.csv"):
            for symbol, text, kbq in zip(
                "DU", printed, computed(measurand, lab_i, lab_j), strict=True
            ):
                count += 1
                # The reports computed from unrounded inputs, hence more than half a digit.
                if abs(kbq / 1000 - float(text)) > 0.65 * 10 ** -len(text.partition(".")[2]):
                    misses.append((name, lab_i, lab_j, symbol))
    assert count == 398
    # These two need the link's uncertainty, which was not published.
    assert misses == [("i-123", "IRMM", "NPL", "U"), ("i-123", "LNE-LNHB", "NPL", "U")]


@pytest.mark.parametrize(
    ("name", "method", "value", "u", "digit"),
    [
        ("co-58", None, 16250.3, 38.6, 0.1),  # Printed as 16 250(40).
        ("ho-166m", None, 10032.25, 18.75, 0.01),  # 10 033(19)
        ("yb-169", None, 76800, 200, 1e-6),
        ("yb-169", "mean", 77399, 288, 1),  # 77 400(290)
        ("i-123", None, 120247.5, 411.5, 0.1),  # 120 250(410)
    ],
)
def test_reference_values(name, method, value, u, digit):
    reference = evaluated(EXAMPLES / name, method).measurand.reference
    assert (reference.value, reference.u) == pytest.approx((value, u), abs=digit / 2)


def test_correlated_case_agrees_with_the_gum_tree_calculator():
    measurand = evaluated(EXAMPLES / "correlated").measurand
    rows = rows_of(EXAMPLES / "correlated" / "expected.csv")
    assert len(rows) == 15
    for lab_i, lab_j, d, big_u in rows:
        assert computed(measurand, lab_i, lab_j) == pytest.approx(
            (float(d), float(big_u)), abs=0.005
        )


def test_link_factors():
    co58, yb169 = (
        evaluated(EXAMPLES / n).to_dict()["measurands"][0]["links"][0] for n in ("co-58", "yb-169")
    )
    assert (co58["factor"], co58["u_rel"]) == pytest.approx((29.2456, 5.8e-4), rel=2e-6)
    assert (round(yb169["factor"]), round(yb169["u_rel"], 4)) == (6393, 1.4e-3)


def test_the_order_is_that_of_the_published_table():
    for name in ("co-58", "yb-169"):
        printed = [row[0] for row in rows_of(EXAMPLES / name / "published.csv") if not row[1]]
        assert list(evaluated(EXAMPLES / name).measurand.pairs.labs) == printed


def test_yb169_mean_proposes_the_ira_and_keeps_it():
    evaluation = evaluated(EXAMPLES / "yb-169", "mean")
    (outlier,) = (f for f in evaluation.findings if f.check == "outlier")
    assert outlier.lab == "IRA"
    assert "4.4" in outlier.message
    members = {(r.lab, r.measured[:4]) for r in evaluation.measurand.results if r.in_reference}
    # Section 4.1 of the report.
    assert members == {
        ("NIST", "1978"), ("OMH", "1984"), ("PTB", "1982"),
        ("ASMW", "1984"), ("IRA", "1998"), ("BNM-LNHB", "1998"),
    }  # fmt: skip


def test_only_the_real_slips_are_found():
    assert checks(evaluated(EXAMPLES / "co-58")) == [("budget-sum", "INER")]
    assert checks(evaluated(EXAMPLES / "ho-166m")) == []
    assert checks(evaluated(EXAMPLES / "yb-169")) == [
        ("method-acronym", "BNM-LNHB"),
        ("method-acronym", "IRMM"),
    ]
