import pytest

import keycomp


def evaluated(tmp_path, *measurands):
    """Two laboratories at 1 and 3 with u = 1, so that their mean gives D = -1 and D = 1."""
    rows = (f"{n},{lab},{x},1,{unit}" for n, unit in measurands for lab, x in (("A", 1), ("B", 3)))
    (path := tmp_path / "r.csv").write_text("\n".join(["measurand,lab,value,u,unit", *rows]))
    return keycomp.evaluate(path, "mean")


def test_each_laboratory_has_its_d_in_one_unit_on_a_logarithmic_axis(tmp_path):
    found = evaluated(tmp_path, ("1 kHz", "V"), ("10 Hz", "mV"), ("100 Hz", "mV"), ("5 Hz", "A"))
    figure = keycomp.plot(found, "laboratories")
    assert [axes.get_title("left") for axes in figure.axes] == ["A", "B"]
    assert figure.axes[1].lines[0].get_xydata().tolist() == [[1, 1], [2, 1], [3, 1000]]
    assert figure.get_supxlabel().replace("\u00a0", " ") == "Frequency / Hz\nNot drawn: 5 Hz."


def test_results_in_units_that_do_not_convert_are_refused(tmp_path):
    with pytest.raises(keycomp.InputError, match="no quantity to draw against"):
        keycomp.plot(evaluated(tmp_path, ("1 kHz", "V"), ("10 Hz", "A")), "laboratories")


@pytest.mark.parametrize("kind", ["equivalence", "results", "matrix", "pomplot"])
def test_a_graph_of_one_measurand_names_it(tmp_path, kind):
    found = evaluated(tmp_path, ("1 kHz", "V"), ("10 Hz", "V"))
    assert "10 Hz" in keycomp.plot(found, kind, measurand="10 Hz").labels()
