"""What a notebook's user relies on: plain errors, help(), pickling, short reprs and tables."""

import inspect
import pickle
import re

import numpy as np
import pytest
from matplotlib.figure import Figure

import keycomp

from support import EXAMPLES, write

pytestmark = pytest.mark.slow

CO58 = EXAMPLES / "co-58"
FUNCTIONS = [getattr(keycomp, name) for name in keycomp.__all__ if name[0].islower()]
RESULTS = {
    "evaluation": lambda: keycomp.evaluate(CO58, progress=lambda *_: None),
    "circulation": lambda: keycomp.evaluate(EXAMPLES / "circulation"),
    "simulation": lambda: keycomp.evaluate(CO58, "median", draws=2000, progress=lambda *_: None),
    "measurand": lambda: keycomp.evaluate(CO58).measurand,
    "explanation": lambda: keycomp.evaluate(CO58).explain("INER"),
    "what-if": lambda: keycomp.what_if(CO58, without="OMH"),
    "compare": lambda: keycomp.compare(CO58, draws=2000, progress=lambda *_: None),
    "history": lambda: keycomp.history(CO58),
    "a year": lambda: keycomp.history(CO58).years[2000].measurand,
    "diff": lambda: keycomp.diff(CO58, EXAMPLES / "ho-166m"),
    "status": lambda: keycomp.status(EXAMPLES, "NPL"),
    "audit": lambda: keycomp.check_all(EXAMPLES),
    "prediction": lambda: keycomp.predict("Yb-169"),
    "decision": lambda: keycomp.decide(CO58, "NMIJ", "exclude", reason="A leak.", dry_run=True),
}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_pickles_and_shows_as_a_table(name):
    result = RESULTS[name]()
    copy = pickle.loads(pickle.dumps(result))
    assert str(copy) == str(result)
    assert "<table" in copy._repr_html_()
    assert len(repr(copy)) < 100


def test_the_parts_of_a_result_have_short_reprs():
    measurand = keycomp.evaluate(CO58).measurand
    (side_by_side,) = keycomp.compare(CO58, draws=2000).measurands
    history, trial = keycomp.history(CO58), keycomp.what_if(CO58, without="OMH")
    parts = [measurand.reference, measurand.pairs, measurand.consistency, *measurand.results]
    parts += [side_by_side, *history.releases, *trial.measurands]
    assert [part for part in parts if len(repr(part)) > 150] == []
    assert "<table" in side_by_side.by_method["median"]._repr_html_()
    assert isinstance(measurand, keycomp.MeasurandEvaluation)


def test_a_single_measurand_shows_the_doubts(tmp_path):
    path = write(tmp_path / "t.csv", "lab,value,u,checked\nA,1,1,yes\nB,2,1,no\nC,2,1,yes\n")
    assert "In doubt" in keycomp.evaluate(path).measurand._repr_html_()


def test_the_frame_of_compare_has_each_methods_figures():
    frame = keycomp.compare(CO58, draws=2000).to_frame().set_index(["method", "lab"])
    for method in ("mean", "reml"):
        measurand = keycomp.evaluate(CO58, method).measurand
        row = frame.loc[(method, "OMH")].squeeze()
        assert (row.kcrv, row.U) == (measurand.reference.value, measurand.result("OMH").U)


@pytest.mark.parametrize("pair", [(1.234, 0.021), [1.234, 0.021], np.array([1.234, 0.021])])
def test_a_pair_of_numbers_needs_no_decimal_mark(tmp_path, pair):
    path = write(tmp_path / "t.csv", "lab;value;u\nA;1,25;0,02\nB;1,24;0,02\n")
    result = keycomp.what_if(path, {"C": pair}).after.measurand.result("C")
    assert (result.value, result.u) == (1.234, 0.021)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: keycomp.evaluate(CO58, birge="no"), "birge takes True or False, not 'no'."),
        (lambda: keycomp.evaluate(CO58, pairs="no"), "pairs takes True or False, not 'no'."),
        (lambda: keycomp.evaluate(CO58, seed=True), "seed takes int, not True."),
        (lambda: keycomp.evaluate(CO58, brige=True), "no keyword 'brige'. Did you mean 'birge'?"),
        (lambda: keycomp.evaluate(CO58, input_k=2), "Give it to keycomp.load"),
        (lambda: keycomp.evaluate([1, 2]), "takes a keycomp.Comparison or a path, not [1, 2]."),
        (lambda: keycomp.evaluate(), "missing a required argument: 'comparison'"),
        (lambda: keycomp.load(CO58, decimals="comma"), "Did you mean 'decimal'?"),
        (lambda: keycomp.write_report(CO58, "r.pdf"), "evaluation takes a keycomp.Evaluation"),
        (lambda: keycomp.what_if(CO58, {"NPL": (1, 2, 3)}), "Give two numbers"),
        (lambda: keycomp.decide(CO58, "OMH", "hide", dry_run="no"), "dry_run takes True or False"),
    ],
)
def test_a_wrong_keyword_or_type_gets_a_plain_error(call, words):
    with pytest.raises(TypeError, match=re.escape(words)) as caught:
        call()
    assert isinstance(caught.value, keycomp.InputError)


def test_numpy_scalars_serve_as_arguments():
    ours = keycomp.evaluate(CO58, birge=np.True_, k=np.float32(3), pairs=np.False_)
    assert ours.to_dict() == keycomp.evaluate(CO58, birge=True, k=3, pairs=False).to_dict()


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_every_parameter_is_documented(function):
    entries = re.findall(r"^([\w, ]+) : ", inspect.getdoc(function), re.MULTILINE)
    documented = {name for entry in entries for name in entry.split(", ")}
    assert documented >= set(inspect.signature(function).parameters)


def test_plot_draws_on_the_users_axes():
    figure = Figure(figsize=(9, 3))
    left, right = figure.subplots(1, 2)
    assert keycomp.plot(keycomp.evaluate(CO58), ax=right) is figure
    assert "OMH" in [label.get_text() for label in right.get_xticklabels()]
    assert not left.has_data() and list(figure.get_size_inches()) == [9, 3]
    with pytest.raises(keycomp.InputError, match="ax takes one matplotlib Axes, not a Figure"):
        keycomp.plot(keycomp.evaluate(CO58), ax=figure)
