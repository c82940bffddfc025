from itertools import combinations

import numpy as np
import pytest
from matplotlib.text import Text

import keycomp
from keycomp.graphs.drawing import KINDS

from support import EXAMPLES, evaluated

pytestmark = pytest.mark.slow

NEEDS = {"stability": {"drift": "none"}}


def results_for(kind, labs, values, unit, folder):
    """A graph along a quantity takes two measurands."""
    if kind == "parent":
        rows = (f"{lab},{value},1,{unit or ''}" for lab, value in zip(labs, values, strict=True))
        (folder / "submissions.csv").write_text("\n".join(["lab,value,u,unit", *rows]))
        (folder / "key.csv").write_text(f"lab,D,U,k,unit\n{labs[1]},0.5,2,2,{unit or ''}")
        keys = f"code = 'K'\nresults = 'key.csv'\nkind = 'offset'\nthrough = ['{labs[1]}']"
        (folder / "comparison.toml").write_text(
            f"submissions = 'submissions.csv'\n[parent]\n{keys}"
        )
        return keycomp.evaluate(folder)
    if kind != "laboratories":
        found = keycomp.from_results(labs, values, [1] * len(labs), unit=unit)
        return keycomp.evaluate(found, **NEEDS.get(kind, {}))
    rows = [
        f"{name},{lab},{value},1,{unit or ''}"
        for name in ("1 mm", "2 mm")
        for lab, value in zip(labs, values, strict=True)
    ]
    (path := folder / "r.csv").write_text("\n".join(["measurand,lab,value,u,unit", *rows]))
    return keycomp.evaluate(path)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("count", [2, 13, 36, 60])
def test_every_laboratory_is_named_and_no_names_overlap(kind, count, tmp_path):
    generator = np.random.default_rng(1)
    labs = [f"{'NMI-WM' * (1 + i % 2)} {i}" for i in range(count)]
    evaluation = results_for(kind, labs, generator.normal(100, 1, count), None, tmp_path)
    figure = keycomp.plot(evaluation, kind)
    figure.draw_without_rendering()
    texts = [t for t in figure.findobj(Text) if t.get_text() in labs and t.get_visible()]
    boxes = [Text.get_window_extent(text) for text in texts]
    assert {text.get_text() for text in texts} == set(labs)
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max) for box in boxes)


def test_the_bipms_graph():
    evaluation = evaluated(EXAMPLES / "yb-169")
    figure = keycomp.plot(evaluation, "equivalence")
    lines = {line.get_label().strip(): line for line in figure.axes[0].lines}
    old, sir, linked = (
        lines[name] for name in ("before 1983", "BIPM.RI(II)-K1.Yb-169", "EUROMET.RI(II)-K2.Yb-169")
    )
    assert (old.get_marker(), old.get_color(), list(old.get_ydata())) == (
        "s",
        "black",
        pytest.approx([1.01]),
    )
    assert max(sir.get_xdata()) < min(linked.get_xdata())
    assert sir.get_marker() != linked.get_marker()


@pytest.mark.parametrize("kind", KINDS)
def test_names_stay_text_and_files_repeat(kind, tmp_path):
    labs = ["$\\frac{$", "<script>", "_", "$x$"]
    evaluation = results_for(kind, labs, [1, 2, 3, 4], "$\\", tmp_path)
    for file_format in ("png", "pdf", "svg"):
        first, second = (keycomp.plot(evaluation, kind).to_bytes(file_format) for _ in "12")
        assert first == second
    assert all(
        f">{name}<".encode() in first for name in ("$\\frac{$", "&lt;script&gt;", "_", "$x$")
    )
