"""Tables whose columns are separated by spaces, as typed or as pasted from a PDF file."""

import pytest
from formats.sheet_support import read, weighted_mean

from support import write

ALIGNED = """\
Laboratory     Mass / mg    U (k=2) / mg
----------     ---------    ------------
PTB                10.12            0.40
NMI VSL            10.31            0.60
LNE                 9.94            0.50
"""
WITH_A_GAP = """\
Laboratory   Year   Mass / mg   u / mg
PTB          2019   10.12       0.20
NMI VSL             10.31       0.30
LNE          2020    9.94       0.25
"""
SINGLE_SPACES = """\
Laboratory Mass (mg) u (mg)
PTB 10.12 0.20
NMI VSL 10.31 0.30
LNE 9.94 0.25
"""
TEXTS = {
    "aligned": ALIGNED,
    "decimal commas": ALIGNED.replace(".", ","),
    "an empty cell": WITH_A_GAP,
    "single spaces": SINGLE_SPACES,
}


@pytest.mark.parametrize("layout", TEXTS)
def test_spaces_divide_the_columns_but_not_a_name(tmp_path, layout):
    found = read(write(tmp_path / "t.txt", TEXTS[layout]))
    assert found.quiet_figures == [weighted_mean([10.12, 10.31, 9.94], [0.2, 0.3, 0.25])]
    measurand = found.evaluation.measurand
    assert (measurand.unit, {r.lab for r in measurand.results}) == ("mg", {"PTB", "NMI VSL", "LNE"})
