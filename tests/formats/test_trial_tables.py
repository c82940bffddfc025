"""Model-written sheets in pilots' own layouts, and every answer that is offered for them.

expected.json has each measurand's weighted mean, computed from the figures that a file was made of.
A sound file must be "read quietly". A trap may also be put in doubt, or refused.
"""

import json
import re
from decimal import Decimal

import pytest
from formats.sheet_support import read

from support import TRIALS

pytestmark = pytest.mark.slow

TABLES = TRIALS / "tables"
EXPECTED = json.loads((TABLES / "expected.json").read_text("utf-8"))
SOUND = [name for name, case in EXPECTED.items() if case["must"] == "read quietly"]
TRAPS = [name for name in EXPECTED if name not in SOUND]
# No reading option can put these right. Each has what its doubt or its refusal must say.
NEED_EDITING = {
    "headerless.csv": "there is no uncertainty",
    "k-in-remark.csv": "names k = 2.78",
    "one-lab-deviation.csv": "METAS's value, 0.000031, is nowhere near the others",
}


def right_figures(name):
    """A value may be off by a millionth of its uncertainty, whatever its own size."""
    # This file prints u = U / k to four digits. That column is read, and the right values use U / k.
    share = 2e-4 if name == "chem-uc-k-U.xlsx" else 1e-6
    return [
        (pytest.approx(r["value"], abs=share * r["u"]), pytest.approx(r["u"], rel=share, abs=0))
        for r in EXPECTED[name]["reference"]
    ]


def test_every_file_has_its_right_values():
    assert {path.name for path in TABLES.iterdir()} == {*EXPECTED, "expected.json"}


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_file_is_right_and_quiet(name):
    found = read(TABLES / name)
    assert found.quiet_figures == right_figures(name)
    if "unit" in EXPECTED[name]:
        assert (found.evaluation.measurand.unit or "") == EXPECTED[name]["unit"]


@pytest.mark.parametrize("name", [name for name in TRAPS if name not in NEED_EDITING])
def test_a_trap_is_right_or_one_answer_makes_it_so(name):
    found = read(TABLES / name)
    if found.questions:
        settled = [read(TABLES / name, **answer.options) for answer in found.answers]
        assert right_figures(name) in [one.figures for one in settled if not one.questions]
    else:
        assert found.figures == right_figures(name)


@pytest.mark.parametrize("name", NEED_EDITING)
def test_a_trap_that_no_option_puts_right_is_named_for_its_true_cause(name):
    (question,) = read(TABLES / name).questions
    assert NEED_EDITING[name] in question.cause


def promised(outcome):
    """Return the figures in a text such as 'KCRV = 10.0487(78) g', each to half its last digit."""
    figures = []
    for value, u in re.findall(r"([-−]?\d[\d.\s]*)\(([\d.]+)\)", outcome):
        number = Decimal("".join(value.replace("−", "-").split()))
        step = 10.0 ** number.as_tuple().exponent
        pair = float(number), float(u) * (1 if "." in u else step)
        figures.append(pytest.approx(pair, abs=0.501 * step))
    return figures


@pytest.mark.parametrize("name", TRAPS)
def test_each_answer_settles_the_file_and_gives_the_kcrv_that_it_promised(name):
    for answer in read(TABLES / name).answers:
        found = read(TABLES / name, **answer.options)
        if (name, answer.options) == ("thousands-dot.csv", {"decimal": "point"}):
            # Values of 29.868 beside a u of 60 promise nothing, and stay in doubt.
            assert not answer.outcome
            assert found.questions
        else:
            assert found.quiet_figures == promised(answer.outcome)
