"""A column u_sys that could be on another scale than the uncertainty beside it is in doubt."""

import pytest
from formats.sheet_support import read

from support import TRIALS, change, write

# Each trial with the words of its doubt, and the change that makes its table say what was meant.
CASES = {
    "bare-u-sys": ("'u_sys' has no unit and was taken as absolute", ",u_sys", ",u_sys / %"),
    "expanded-u-sys": ("'U_sys' was taken as a standard uncertainty", ",0.19", ",0.095"),
}


@pytest.mark.parametrize("name", CASES)
def test_it_is_in_doubt_until_it_is_accepted(name):
    found = read(TRIALS / "errors" / name)
    (doubt,) = found.questions
    assert CASES[name][0] in doubt.cause
    assert (
        read(TRIALS / "errors" / name, **found.answers[-1].options).quiet_figures == found.figures
    )


@pytest.mark.parametrize("name", CASES)
def test_the_first_answer_reads_it_as_a_table_that_leaves_no_doubt(tmp_path, name):
    trial = TRIALS / "errors" / name
    for file in trial.iterdir():
        write(tmp_path / file.name, file.read_text("utf-8").replace("U_sys", "u_sys"))
    change(tmp_path / "results.csv", *CASES[name][1:])
    (meant,) = read(tmp_path).quiet_figures
    assert read(trial, **read(trial).answers[0].options).quiet_figures == [pytest.approx(meant)]
