import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import keycomp

from support import EXAMPLES, evaluated, example, of_lists, write

pytestmark = pytest.mark.slow

results = st.lists(st.tuples(st.integers(-1000, 1000), st.integers(1, 300)), min_size=2, max_size=9)
methods = st.sampled_from(["mean", "pmm", "weighted-mean"])
CORRELATED = [{"labs": ["A", "B"], "r": 0.2}]


@given(
    results, methods, st.sampled_from([1e-12, 1, 1000, 1e12]), st.sampled_from([0, -5000, 10**9])
)
def test_a_change_of_unit_or_origin(rows, method, scale, shift):
    x, u = np.array(rows, dtype=float).T
    base = of_lists(x, u, method, correlations=CORRELATED).measurand
    moved = of_lists((x + shift) * scale, u * scale, method, correlations=CORRELATED).measurand
    assert moved.reference.value / scale - shift == pytest.approx(base.reference.value, abs=1e-4)
    assert moved.reference.u / scale == pytest.approx(base.reference.u, rel=1e-5)
    for a, b in zip(base.results, moved.results, strict=True):
        assert (b.D / scale, b.U / scale) == pytest.approx((a.D, a.U), abs=1e-3)


@given(results, methods, st.randoms(use_true_random=False))
def test_row_order(rows, method, shuffler):
    named = [(f"L{i}", *row) for i, row in enumerate(rows)]
    one, other = (
        keycomp.evaluate(keycomp.from_results(*zip(*order, strict=True)), method).measurand
        for order in (named, shuffler.sample(named, len(named)))
    )
    for a in one.results:
        assert (other.result(a.lab).D, other.result(a.lab).U) == pytest.approx((a.D, a.U), abs=1e-8)


@given(results, methods)
def test_pairs_are_antisymmetric_and_are_differences_of_the_d_i(rows, method):
    ours = of_lists(*zip(*rows, strict=True), method, correlations=CORRELATED).measurand
    d = [r.D for r in ours.results]
    assert np.array_equal(ours.pairs.D, -ours.pairs.D.T)
    assert np.array_equal(ours.pairs.U, ours.pairs.U.T)
    assert ours.pairs.D == pytest.approx(np.subtract.outer(d, d), abs=1e-9)


@pytest.mark.parametrize("name", ["co-58", "yb-169", "ho-166m"])
def test_the_order_of_a_mother_file_changes_nothing(tmp_path, name):
    path = example(tmp_path, name)
    for table in path.glob("*.csv"):
        header, *rows = table.read_text("utf-8").splitlines()
        random.Random(1).shuffle(rows)
        write(table, "\n".join([header, *rows]))
    assert (
        evaluated(path).to_dict()["measurands"]
        == evaluated(EXAMPLES / name).to_dict()["measurands"]
    )
