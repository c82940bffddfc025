"""A good result may hit the others' mean and its uncertainty. It is not dropped for that."""

import pytest

from support import evaluated, folder, write

# The last row has the mean of the others, 100.016, and their s / sqrt(n), 0.040.
FIGURES = ["100.04,0.10", "99.91,0.14", "100.15,0.14", "100.02,0.08", "99.96,0.08", "100.02,0.04"]


def table(names):
    return "\n".join(["lab,value / pF,u", *map(",".join, zip(names.split(), FIGURES, strict=True))])


@pytest.mark.parametrize(
    "names",
    [
        "A B C D E F",
        "L1 L2 L3 L4 L5 L6",
        "Alfa Bravo Golf Delta Echo Foxtrot",
        "NPL PTB LNE VSL NIM Pilot",
    ],
)
def test_a_row_that_is_named_like_the_others_counts_with_a_doubt(tmp_path, names):
    evaluation = evaluated(write(tmp_path / "t.csv", table(names)))
    assert len(evaluation.measurand.results) == 6
    assert names.split()[-1] in evaluation.doubts[0].message


def test_a_row_of_a_record_counts_whatever_its_name(tmp_path):
    path = folder(tmp_path, "", table("NPL PTB LNE VSL NIM Qzx"))
    assert len(evaluated(path).measurand.results) == 6


def test_an_uncertainty_in_attofarads(tmp_path):
    path = write(tmp_path / "t.csv", "lab,value / pF,u / aF\nA,10.00001,20\nB,10.00002,30")
    assert evaluated(path).measurand.result("A").u == pytest.approx(2e-5)
