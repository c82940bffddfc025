from dataclasses import replace

import matplotlib
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import keycomp
from keycomp.graphs.drawing import draw_on
from keycomp.graphs.efficiency import draw_efficiency_on
from keycomp.graphs.methods import draw_methods_on
from keycomp.model.findings import doubt

from support import EXAMPLES

pytestmark = pytest.mark.slow

ONE_PANEL = ["equivalence", "results", "matrix", "pomplot", "stability"]


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture
def two_measurands(tmp_path):
    path = tmp_path / "r.csv"
    path.write_text("measurand,lab,value,u\n1 mm,A,1,1\n1 mm,B,3,1\n2 mm,A,1,1\n2 mm,B,9,1\n")
    return path


def three_results(**options):
    results = keycomp.from_results(["A", "B", "C"], [10, 11, 13], [1, 1, 2])
    return keycomp.evaluate(results, **options)


def points(axes):
    return [line.get_xydata().tolist() for line in axes.lines]


def texts(axes):
    return [text.get_text() for text in axes.findobj(Text)]


@pytest.mark.parametrize("kind", ONE_PANEL)
def test_it_draws_the_same_data_and_changes_nothing_else(kind):
    evaluation = three_results(drift="none") if kind == "stability" else three_results()
    with matplotlib.rc_context({"font.size": 20}):
        figure = Figure(figsize=(9, 4))
        ours, theirs = figure.subplots(1, 2)
        settings = dict(matplotlib.rcParams)
        position = theirs.get_position().bounds
        draw_on(ours, evaluation, kind, None)
        figure.draw_without_rendering()
        assert dict(matplotlib.rcParams) == settings
    assert points(ours) == points(keycomp.plot(evaluation, kind).axes[0])
    assert {"A", "B", "C"} <= set(texts(ours))
    assert tuple(figure.get_size_inches()) == (9, 4)
    assert theirs.get_position().bounds == position
    assert not theirs.has_data()
    assert theirs.get_yticklabels()[0].get_fontsize() == 20
    for axes in {*figure.axes, *ours.child_axes} - {theirs}:
        assert {label.get_fontsize() for label in axes.get_yticklabels()} == {8.5}


def test_a_matrix_is_drawn_even_if_the_pairs_were_not_asked_for(ax):
    draw_on(ax, three_results(pairs=False), "matrix", None)
    assert ax.has_data()


def test_several_measurands_need_a_choice(ax, two_measurands):
    evaluation = keycomp.evaluate(two_measurands, "mean")
    with pytest.raises(keycomp.InputError, match="Choose one with the keyword measurand"):
        draw_on(ax, evaluation, "equivalence", None)
    with pytest.raises(keycomp.InputError, match="no measurand '3 mm'"):
        draw_on(ax, evaluation, "equivalence", "3 mm")
    assert not ax.has_data()
    draw_on(ax, evaluation, "equivalence", "2 mm")
    assert ax.get_title("left") == "2 mm"
    assert [[0, -4], [1, 4]] in points(ax)


def test_a_measurand_is_not_advised_where_it_would_not_help(ax, two_measurands):
    for path, kind in ((two_measurands, "laboratories"), (EXAMPLES / "circulation", "stability")):
        with pytest.raises(keycomp.InputError, match="cannot be drawn on one Axes") as refusal:
            draw_on(ax, keycomp.evaluate(path), kind, None)
        assert "measurand" not in str(refusal.value)


def test_several_axes_are_refused():
    with pytest.raises(keycomp.InputError, match="single Axes as the keyword ax"):
        draw_on(Figure().subplots(2), three_results(), "equivalence", None)


def test_a_doubt_is_written_above_the_axes_and_not_over_the_figure(ax, two_measurands):
    evaluation = replace(keycomp.evaluate(two_measurands), findings=(doubt("it is odd."),))
    draw_on(ax, evaluation, "results", "1 mm")
    ax.figure.draw_without_rendering()
    (warning,) = (text for text in ax.texts if text.get_text().startswith("In doubt: 1 thing "))
    (title,) = (text for text in ax.findobj(Text) if text.get_text() == "1 mm")
    assert warning.get_window_extent().y0 >= title.get_window_extent().y1
    assert not ax.figure.get_suptitle()


def test_the_methods_of_one_measurand(ax, two_measurands):
    studies = keycomp.compare(two_measurands, draws=1000).measurands
    with pytest.raises(keycomp.InputError, match="Choose one with the keyword measurand"):
        draw_methods_on(ax, studies, doubts=0)
    draw_methods_on(ax, studies, "2 mm", doubts=2)
    assert {"2 mm", "mean", "In doubt: 2 things in the input could change this graph."} <= set(
        texts(ax)
    )
    assert ax.lines[0].get_xdata()[list(studies[1].by_method).index("mean")] == 5


def test_the_main_panel_of_the_efficiency_curve(ax):
    curve = keycomp.efficiency()
    draw_efficiency_on(ax, curve.fit)
    assert points(ax) == points(keycomp.plot(curve).axes[0])
    assert (ax.get_xlabel(), ax.get_xscale()) == ("$E$ / keV", "log")
