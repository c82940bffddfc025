"""Every method on one comparison, and the laboratories whose verdict depends on the choice."""

from dataclasses import dataclass, field, replace

from keycomp.errors import InputError
from keycomp.evaluation.pipeline import evaluate
from keycomp.messages import Kind
from keycomp.model.comparison import Comparison
from keycomp.model.findings import Finding
from keycomp.model.options import Options
from keycomp.model.results import MeasurandEvaluation
from keycomp.statistics.decision_tree import walk
from keycomp.statistics.methods import EFFICIENCY_CURVE, METHODS, WHEN


@dataclass(frozen=True)
class SideBySide:
    """One measurand by each method. `refused` has the error of each that could not be used."""

    by_method: dict[str, MeasurandEvaluation]
    refused: dict[str, str]
    findings: dict[str, list[Finding]]
    decision_tree: str | None  # The method that it would choose.
    # The errors behind `refused`, for a front end to word in its own way.
    refusals: dict[str, InputError] = field(default_factory=dict, compare=False, repr=False)

    @property
    def first(self) -> MeasurandEvaluation:
        return next(iter(self.by_method.values()))

    def discrepant(self, method: str) -> list[str]:
        return [r.lab for r in self.by_method[method].shown if not r.equivalent]

    @property
    def verdicts(self) -> dict[str, list[str]]:
        """For each laboratory, the methods by which abs(D) > U."""
        beyond = {method: set(self.discrepant(method)) for method in self.by_method}
        return {r.lab: [m for m in beyond if r.lab in beyond[m]] for r in self.first.shown}

    @property
    def verdict_depends(self) -> dict[str, list[str]]:
        return {lab: m for lab, m in self.verdicts.items() if 0 < len(m) < len(self.by_method)}


def offered(comparison: Comparison) -> dict[str, str]:
    """The methods that need nothing more than this comparison has, with when to use each."""
    names = [name for name in WHEN if name not in METHODS or METHODS[name].estimator]
    names += [EFFICIENCY_CURVE] * bool(comparison.nuclide) + [comparison.method]
    return {name: WHEN[name] for name in names}


def side_by_side(comparison: Comparison, options: Options) -> tuple[SideBySide, ...]:
    names = [n for n, m in METHODS.items() if m.estimator or n == comparison.reference.method]
    done, refused = {}, {}
    for name in names:
        try:
            done[name] = evaluate(comparison, replace(options, method=name, pairs=False))
        except InputError as error:
            refused[name] = error
    if not done:
        raise refused[names[0]]
    found, errors = [], {name: str(error) for name, error in refused.items()}
    for i, measurand in enumerate(comparison.measurands):
        if by_method := {n: e.measurands[i] for n, e in done.items() if e.measurands[i].reference}:
            first = next(iter(by_method.values()))
            said = {
                n: [f for f in e.findings if f.measurand == measurand.name] for n, e in done.items()
            }
            testable = first.consistency and first.consistency.dof > 1
            choice = walk(first.workings.sample, first.workings.settings) if testable else None
            found.append(
                SideBySide(by_method, errors, said, choice.method if choice else None, refused)
            )
    if not found:
        message = "it takes two results to compare methods. Add more."
        raise InputError.of(Kind.TODO, message, at=comparison.origin)
    return tuple(found)
