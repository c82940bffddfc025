"""The covariance model, against dense matrices written out here."""

import math

import numpy as np
import pytest

import keycomp

from support import change, checks, example, of_lists, refusal


def coefficients(**pairs):
    return [{"labs": list(labs), "r": r} for labs, r in pairs.items()]


def test_sources_and_coefficients_against_a_dense_matrix():
    x, u = np.array([100.0, 103, 98, 101]), np.array([2.0, 3, 2.5, 4])
    correlations = [
        {"source": "standard", "labs": ["A", "B"], "u": "1 %"},
        {"source": "balance", "labs": ["B", "C", "D"], "u": 2, "factor": [0.5, -1, 1]},
        *coefficients(AD=0.2),
    ]
    v = np.outer([1, 1.03, 0, 0], [1, 1.03, 0, 0]) + np.outer([0, 1, -2, 2], [0, 1, -2, 2])
    v[0, 3] = v[3, 0] = 0.2 * 2 * 4
    np.fill_diagonal(v, u**2)
    w = np.linalg.solve(v, np.ones(4))
    w /= w.sum()
    ours = of_lists(x, u, "weighted-mean", correlations=correlations).measurand
    assert ours.reference.value == pytest.approx(w @ x)
    contrasts = np.eye(4) - w
    assert [r.U for r in ours.results] == pytest.approx(
        2 * np.sqrt(np.diag(contrasts @ v @ contrasts.T))
    )
    assert ours.pairs.U == pytest.approx(2 * np.sqrt(np.add.outer(u**2, u**2) - 2 * v))


def test_a_source_shared_by_thousands_needs_no_dense_matrix():
    n = 3000
    labs, x = [f"L{i}" for i in range(n)], np.arange(n) % 7
    comparison = keycomp.from_results(labs, x, [5] * n, correlations=[{"labs": labs, "u": 3}])
    reference = keycomp.evaluate(comparison, "weighted-mean", pairs=False).measurand.reference
    assert (reference.value, reference.u) == pytest.approx((x.mean(), math.sqrt(9 + 16 / n)))


@pytest.mark.parametrize(
    ("correlations", "words"),
    [
        (coefficients(AB=0.9, AC=0.9, BC=-0.9), r"A, B and C are impossible.*-0\.8"),
        (coefficients(AB=1.2), "A and B is impossible"),
        (coefficients(AB=0.2, BA=0.2), "stated twice"),
        (coefficients(AZ=0.2), "'Z' has no result"),
        ([{"source": "s", "labs": ["A", "B"], "u": 1.5}], "A: the shared uncertainty from 's'"),
        ([{"source": "s", "labs": ["A", "B"]}], "a shared u or an r"),
        ([{"source": "s", "labs": ["A", "B"], "u": "1 kg"}], "does not convert"),
        ([{"source": "half-life"}], "half_life with its uncertainty"),
    ],
)
def test_refusals(correlations, words):
    with pytest.raises(keycomp.InputError, match=words):
        of_lists([1, 2, 3, 4], [1] * 4, correlations=correlations)


def test_full_correlation_can_be_averaged_but_not_weighted():
    mean = of_lists([1, 2, 3], [1] * 3, "mean", correlations=coefficients(AB=1))
    assert mean.measurand.pairs.between("A", "B") == (-1, 0)
    assert mean.measurand.consistency is None
    with pytest.raises(keycomp.InputError, match="A and B are fully correlated"):
        of_lists([1, 2, 3], [1] * 3, "weighted-mean", correlations=coefficients(AB=1))


def test_pmm_says_that_it_ignores_correlations_and_never_gives_a_nan():
    assert checks(of_lists([1, 2, 3], [1] * 3, correlations=coefficients(AB=0.1))) == [
        ("correlations", None)
    ]
    strong = coefficients(AB=0.9, AC=0.9, BC=0.9)
    # D does not share it. u^2(D_A) = 1 - 2 (1 + 2 r) / 4 + (4 + 6 r) / 16.
    partly = of_lists([1, 1.1, 1.2, 1.1], [1] * 4, correlations=strong)
    assert partly.measurand.result("A").U == pytest.approx(2 * math.sqrt(1 - 2.8 / 2 + 9.4 / 16))
    full = of_lists([1, 1.1, 1.2], [1] * 3, propagation="full", correlations=strong)
    assert full.measurand.result("A").U == pytest.approx(2 * math.sqrt(0.1 * 2 / 3))


def test_a_bare_half_life_has_no_uncertainty_to_share(tmp_path):
    path = example(tmp_path, "correlated")
    change(path / "comparison.toml", "44.5(1) d", "44.5 d")
    assert "half_life with its uncertainty" in refusal(path)
