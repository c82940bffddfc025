"""The table of methods loads no estimator, and what an evaluation keeps can be pickled."""

import os
import pickle
import subprocess
import sys

import numpy as np
import pytest

import keycomp
from keycomp.messages import Option
from keycomp.statistics.analysis import analyse
from keycomp.statistics.covariance import Covariance
from keycomp.statistics.estimators.skew_student import _convergence_caveats
from keycomp.statistics.methods import METHODS, WHEN_TO_USE
from keycomp.statistics.numerics import median_of
from keycomp.statistics.sample import Sample, Settings

pytestmark = pytest.mark.slow

COMPUTED = [name for name in WHEN_TO_USE if name not in METHODS or METHODS[name].estimator]
LABS = list("ABCDE")
X = [10.0, 12, 17, 11, 13.5]
U = [1.0, 1, 2, 0.5, 1.5]


def sample():
    member = np.ones(5, dtype=bool)
    return Sample(np.array(X), Covariance(LABS, np.array(U)), np.full(5, 8.0), member, ~member)


def modules_after(code):
    script = f"import sys; {code}; print(*sys.modules)"
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    return set(
        subprocess.check_output([sys.executable, "-c", script], env=environment, text=True).split()
    )


def test_the_table_and_the_analysis_import_nothing_that_only_some_methods_use():
    loaded = modules_after("from keycomp.statistics import analysis, decision_tree, methods")
    assert not loaded & {
        "keycomp.statistics.estimators",
        "keycomp.statistics.shape_tests",
        "keycomp.statistics.simulation",
        "numpy.polynomial",
        "numpy.random",
        "scipy",
    }


def test_a_mean_loads_no_simulation():
    loaded = modules_after("import keycomp.statistics.estimators.means")
    assert not loaded & {"keycomp.statistics.simulation", "numpy.random", "scipy"}


@pytest.mark.parametrize("name", METHODS)
def test_a_method_survives_pickling(name):
    assert pickle.loads(pickle.dumps(METHODS[name])) == METHODS[name]


@pytest.mark.parametrize("method", COMPUTED)
def test_the_workings_survive_pickling_without_the_progress_function(method):
    comparison = keycomp.from_results(LABS, X, U, dof=[8] * 5)
    evaluation = keycomp.evaluate(comparison, method, draws=1000, progress=lambda *_: None)
    workings = evaluation.measurand.workings
    restored = pickle.loads(pickle.dumps(workings))
    assert (restored.settings, restored.tree) == (workings.settings, workings.tree)
    pair = np.array([0, 1])
    assert np.array_equal(restored.analysis.pairs(pair), workings.analysis.pairs(pair))


def test_a_law_that_still_has_its_draws_survives_pickling():
    for method in METHODS.values():
        if method.interval_source:
            analysis = analyse(method, sample(), Settings(draws=1000, progress=lambda *_: None))
            assert pickle.loads(pickle.dumps(analysis)).fit.spread(2) == analysis.fit.spread(2)


def test_advice_is_kept_apart_from_the_cause_of_a_caveat():
    [caveat] = _convergence_caveats(np.full(100, 0.01))
    assert "not converged" in caveat.cause and "Raise" not in caveat.cause
    assert Option("draws") in caveat.remedies[0].parts


@pytest.mark.parametrize("count", [1, 2, 5, 8])
def test_the_median_is_numpys_to_the_last_bit(count):
    values = np.random.default_rng(count).normal(size=count)
    assert median_of(values) == np.median(values)
