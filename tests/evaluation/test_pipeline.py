"""What an evaluation imports, and that what it keeps can be pickled."""

import pickle
import subprocess
import sys

import pytest

import keycomp
from keycomp.model.options import Options
from keycomp.studies.side_by_side import side_by_side

from support import EXAMPLES, ROOT, evaluated

ONLY_WHEN_NEEDED = {
    "keycomp.evaluation.artefacts",
    "keycomp.rules.carriers",
    "keycomp.rules.circulation",
    "keycomp.rules.links",
    "keycomp.rules.propagated_links",
    "keycomp.rules.stability",
    "keycomp.rules.stated_values",
    "keycomp.sir.efficiency",
    "keycomp.statistics.circulation",
}
PLAIN_EVALUATION = """
import sys
from decimal import Decimal
from keycomp.evaluation.pipeline import evaluate
from keycomp.model.comparison import Comparison
from keycomp.model.options import Options
from keycomp.model.submissions import Measurand, Measurement, Submission

rows = tuple(Submission(lab, None, (Measurement(Decimal(1), Decimal(1)),)) for lab in "ABC")
evaluate(Comparison((Measurand(None, None, rows),)), Options())
print(*sys.modules)
"""


def test_a_plain_evaluation_imports_no_code_for_circulations_links_or_stated_values():
    command = [sys.executable, "-c", PLAIN_EVALUATION]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "keycomp.rules.selection" in imported
    assert ONLY_WHEN_NEEDED.isdisjoint(imported)


@pytest.mark.parametrize(
    "path",
    [
        EXAMPLES / "co-58",
        EXAMPLES / "circulation",
        ROOT / "tests" / "data" / "circulations" / "offset-link",
    ],
)
def test_an_evaluation_survives_pickle(path):
    original = evaluated(path)
    copy = pickle.loads(pickle.dumps(original))
    assert copy.to_dict() == original.to_dict()
    lab = original.measurand.shown[-1].lab
    assert copy.explain(lab) == original.explain(lab)


def test_a_refused_method_is_kept_as_text_and_as_faults():
    (compared,) = side_by_side(keycomp.from_results(["A", "B"], [1, 9], [1, 1]), Options())
    compared = pickle.loads(pickle.dumps(compared))
    assert compared.refusals["largest-consistent-subset"].fault.kind == "too-few"
    assert compared.refused == {name: str(error) for name, error in compared.refusals.items()}
