"""The formula that a report prints, worked with the numbers that it prints, gives its U."""

import re

import numpy as np
import pytest

import keycomp
from keycomp.documents.blocks import Formula, Paragraph, Table, plain_text
from keycomp.report.outline import final_report
from keycomp.statistics.methods import METHODS

from support import TRIALS, evaluated, folder

pytestmark = pytest.mark.slow

LABS = list("ABCDEF")
LINEAR = [
    name for name, method in METHODS.items() if method.estimator and not method.interval_source
]
OPTIONS = [
    {},
    {"leave_one_out": True},
    {"birge": True, "k": 3},
    {"birge": True, "leave_one_out": True},
    {"knapp_hartung": True},
    {"dark_uncertainty": False},
    {"dark_uncertainty": False, "leave_one_out": True},
    {"propagation": "full"},
]
CORRELATIONS = {
    "none": [],
    "partial": [{"labs": ["A", "B"], "r": 0.3}, {"labs": ["C", "F"], "r": 0.4}],
    "common": [{"source": "standard", "labs": LABS, "u": "0.5"}],
}


class Reader:
    """Takes the formulas and the numbers from a report, as somebody with a calculator would."""

    def __init__(self, evaluation):
        blocks = final_report(evaluation).blocks
        self.measurand, self.formulas, self.columns, lead = evaluation.measurand, {}, {}, ""
        for block in blocks:
            if isinstance(block, Paragraph):
                lead = plain_text(block.text)
            elif isinstance(block, Formula):
                self.formulas[lead] = plain_text(block.lines[0])
            elif isinstance(block, Table) and block.name in ("Covariances", "Leave-one-out"):
                for row in block.rows:
                    cells = zip(map(plain_text, block.header), map(plain_text, row), strict=True)
                    filled = {symbol: cell for symbol, cell in cells if cell}
                    self.columns.setdefault(plain_text(row[0]).split(" in ")[0], {}).update(filled)

    def big_u(self, result, lead):
        kind = lead.removeprefix("For ")
        (formula,) = (f for s, f in self.formulas.items() if kind in s or s == "For every result,")
        reference, members = self.measurand.reference, self.measurand.results
        members = [r for r in members if r.in_reference]
        birge = max(1, self.measurand.consistency.birge_ratio)
        printed = list(self.columns.get(result.lab, {}).items())[1:]
        symbols = {
            "sum w_j^2 R_B^2 u_j^2": sum((r.weight * birge * r.u) ** 2 for r in members),
            "sum w_j^2 u_j^2": sum((r.weight * r.u) ** 2 for r in members),
            "sum R_B^2 u_j^2": sum((birge * r.u) ** 2 for r in members),
            "sum u_j^2": sum(r.u**2 for r in members),
            **{symbol: float(cell) for symbol, cell in printed},
            "u_R": reference.u,
            "tau": reference.tau,
            "R_B": birge,
            "u_i": result.u,
            "w_i": result.weight,
            "n": len(members),
        }
        text = formula.removeprefix("U_i = ").rstrip(".").replace("[", "(").replace("]", ")")
        for symbol, number in symbols.items():
            text = text.replace(symbol, f"({number})")
        return eval(re.sub(r"(?<=[\d)]) (?=[\d(])", "*", text).replace("^", "**"))


@pytest.mark.parametrize("method", LINEAR)
@pytest.mark.parametrize("correlations", CORRELATIONS)
def test_the_printed_formula_gives_the_printed_u(method, correlations):
    generator = np.random.default_rng(9)
    x, u = generator.normal(100, 1.6, 6).round(2), generator.uniform(0.7, 1.3, 6).round(2)
    comparison = keycomp.from_results(
        LABS, x, u, in_reference=[True] * 5 + [False], correlations=CORRELATIONS[correlations]
    )
    for options in OPTIONS:
        reader = Reader(keycomp.evaluate(comparison, method, **options))
        inside = "For a laboratory in" if "leave_one_out" in options else "For a result in"
        for result in reader.measurand.shown:
            lead = inside if result.in_reference else "For a result that is not"
            assert reader.big_u(result, lead) == pytest.approx(result.U, rel=1e-3), options


def test_leave_one_out_prints_the_tau_of_the_others():
    path = TRIALS / "numbers" / "leave-one-out.csv"
    reader = Reader(evaluated(path, "mandel-paule", leave_one_out=True))
    # Without A, u^2 + tau^2 = s^2 = 1.15^2, so U = 2 * 1.15 * (1 + 1/3)^(1/2).
    found = reader.big_u(reader.measurand.result("A"), "For a laboratory in")
    assert found == pytest.approx(2.656, abs=1e-3)


@pytest.mark.parametrize("method", ["mean", "weighted-mean", "pmm", "mandel-paule"])
@pytest.mark.parametrize("case", ["drift", "loops", "offset-link"])
def test_the_formula_holds_for_circulations_and_offsets(method, case, tmp_path):
    path = TRIALS.parent / "circulations" / case
    if case != "offset-link":  # One laboratory is moved, so that there is a dark uncertainty.
        rows = (path / "results.csv").read_text().replace(",12.21,", ",15.21,")
        drift = "linear" if case == "drift" else "none"
        path = folder(tmp_path, f'[circulation]\ndrift = "{drift}"\n', rows.replace("-85.1", "-5"))
    for options in OPTIONS:
        reader = Reader(evaluated(path, method, **options))
        inside = "For a laboratory in" if "leave_one_out" in options else "For a result in"
        for result in reader.measurand.shown:
            lead = inside if result.in_reference else "For a linked result"
            assert reader.big_u(result, lead) == pytest.approx(result.U, rel=1e-3), options
