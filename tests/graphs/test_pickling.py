"""Every kind of graph can be pickled, and its copy draws the same picture."""

import pickle

import pytest
from matplotlib.figure import Figure

import keycomp
from keycomp.graphs.drawing import KINDS
from keycomp.graphs.releases import Series, releases_graph

from support import EXAMPLES, ROOT

pytestmark = pytest.mark.slow

CO58 = EXAMPLES / "co-58"


def assert_survives_pickle(graph):
    copy = pickle.loads(pickle.dumps(graph))
    assert copy.to_bytes("png") == graph.to_bytes("png")
    drawn_copy = pickle.loads(pickle.dumps(graph))  # Drawing adds ticks and caches.
    assert drawn_copy.labels() == graph.labels()


def evaluation_for(kind, folder):
    if kind == "stability":
        return keycomp.evaluate(EXAMPLES / "circulation")
    if kind == "parent":
        return keycomp.evaluate(ROOT / "tests" / "data" / "trials" / "references" / "regional")
    if kind != "laboratories":
        return keycomp.evaluate(CO58)
    rows = ["10 Hz,A,1,1", "10 Hz,B,2,1", "1 kHz,A,3,1", "1 kHz,B,2,1"]  # For a logarithmic axis.
    path = folder / "results.csv"
    path.write_text("\n".join(["measurand,lab,value,u", *rows]))
    return keycomp.evaluate(path)


@pytest.mark.parametrize("kind", KINDS)
def test_a_graph_of_an_evaluation(kind, tmp_path):
    assert_survives_pickle(keycomp.plot(evaluation_for(kind, tmp_path), kind))


def test_the_graph_of_the_methods():
    assert_survives_pickle(keycomp.plot(keycomp.compare(CO58)))


def test_the_graph_of_the_efficiency():
    assert_survives_pickle(keycomp.plot(keycomp.efficiency()))


def test_the_graph_of_the_releases():
    points = [("2003", 16250.0, 40.0), ("now", 16260.0, 30.0)]
    assert_survives_pickle(releases_graph([Series(None, "kBq", points, ends_at_present=True)]))


def test_a_users_figure_keeps_its_relative_scale():
    evaluation = keycomp.evaluate(CO58)
    figure = keycomp.plot(evaluation, ax=Figure().subplots())
    copy = pickle.loads(pickle.dumps(figure))
    (axes,) = copy.axes
    (relative_scale,) = axes.child_axes
    kcrv_as_shown = evaluation.measurand.reference.value / 1000  # The example shows D in MBq.
    axes.set_ylim(0, kcrv_as_shown)
    copy.draw_without_rendering()
    assert relative_scale.get_ylim() == pytest.approx((0, 100))
