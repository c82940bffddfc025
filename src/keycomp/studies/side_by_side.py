"""Every method on one comparison, and the laboratories whose verdict depends on the choice."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from keycomp.errors import InputError
from keycomp.evaluation.pipeline import evaluate
from keycomp.messages import Kind
from keycomp.model.comparison import Comparison, Parent
from keycomp.model.findings import Finding
from keycomp.model.options import Options
from keycomp.model.results import Evaluation, MeasurandEvaluation
from keycomp.statistics.analysis import check_size
from keycomp.statistics.decision_tree import walk
from keycomp.statistics.methods import (
    DECISION_TREE,
    EFFICIENCY_CURVE,
    METHODS,
    OWN_REFERENCE,
    WHEN_TO_USE,
    Method,
)

_FEWEST_FOR_DECISION_TREE = 3
_CHOICES_OF_DECISION_TREE = (
    "adaptive-weighted-average",
    "weighted-median",
    "hierarchical-gauss",
    "hierarchical-laplace",
    "hierarchical-skew-student",
)


@dataclass(frozen=True)
class SideBySide:
    """One measurand, evaluated by each method. The dictionaries are keyed by the method's name."""

    by_method: dict[str, MeasurandEvaluation]
    refused: dict[str, str]  # Why each of the other methods could not be used.
    findings: dict[str, list[Finding]]
    decision_tree: str | None  # The method that the Decision Tree would choose.
    # The errors behind `refused`, for a front end to word in its own way.
    refusals: dict[str, InputError] = field(default_factory=dict, compare=False, repr=False)

    def __repr__(self) -> str:
        name = self.first.name or "The measurand"
        return f"<{name} by {len(self.by_method)} methods: take by_method or verdict_depends>"

    @property
    def first(self) -> MeasurandEvaluation:
        """The first method's evaluation, for what all share, such as the name and the results."""
        return next(iter(self.by_method.values()))

    def discrepant(self, method: str) -> list[str]:
        """Return the laboratories for which this method gives abs(D) > U."""
        return [result.lab for result in self.by_method[method].shown if not result.equivalent]

    @property
    def verdicts(self) -> dict[str, list[str]]:
        """For each laboratory, the methods by which abs(D) > U."""
        discrepant_by = {method: set(self.discrepant(method)) for method in self.by_method}
        return {
            result.lab: [method for method, labs in discrepant_by.items() if result.lab in labs]
            for result in self.first.shown
        }

    @property
    def verdict_depends(self) -> dict[str, list[str]]:
        """The `verdicts` of the laboratories that are discrepant by some methods but not all."""
        return {
            lab: methods
            for lab, methods in self.verdicts.items()
            if 0 < len(methods) < len(self.by_method)
        }


def offered(comparison: Comparison) -> dict[str, str]:
    """Return the methods that can serve this comparison as it is, with when to use each.

    A method without an estimator takes its value from outside the results. Of those, the efficiency
    curve needs only a nuclide, and the record's own method has what it needs.
    """
    if comparison.compares_with_own_references:  # A mean of such results would mean nothing.
        return {OWN_REFERENCE: WHEN_TO_USE[OWN_REFERENCE]}
    left_out = {name for name, method in METHODS.items() if method.estimator is None}
    left_out.update(_unable_to_serve(comparison))
    names = [name for name in WHEN_TO_USE if name not in left_out]
    if comparison.nuclide:
        names.append(EFFICIENCY_CURVE)
    names.append(comparison.method)
    return {name: WHEN_TO_USE[name] for name in names}


def _unable_to_serve(comparison: Comparison) -> set[str]:
    """Return the methods that refuse the results of some measurand.

    To try them all would be slow. So one evaluation by the simplest shows which are worth trying.
    """
    alone = replace(comparison, parent=_only_named(comparison.parent))

    def by(method: str) -> Evaluation | None:
        """Return a rough evaluation by the method, or None if it refuses."""
        try:
            return evaluate(alone, Options(method, pairs=False, method_options={"draws": 1000}))
        except InputError:
            return None

    simplest = by("mean")
    if simplest is None:  # The cause is in the record, and no choice of method is to blame.
        return set()
    # A measurand without a reference value is still waiting for results.
    measurands = [measurand for measurand in simplest.measurands if measurand.reference]
    doubtful = {name for measurand in measurands for name in _methods_in_doubt(measurand)}
    return {name for name in doubtful if by(name) is None}


def _methods_in_doubt(measurand: MeasurandEvaluation) -> Iterator[str]:
    """Yield the methods for which these results may be too few, too many or too correlated."""
    sample = measurand.workings.sample
    is_fully_correlated = measurand.consistency is None
    is_too_few = len(sample.members) < _FEWEST_FOR_DECISION_TREE
    if is_fully_correlated or is_too_few:
        yield DECISION_TREE
        yield from (name for name, method in METHODS.items() if method.choose_subset)
    for name, method in METHODS.items():
        may_not_weight = is_fully_correlated and method.uses_correlations(sample)
        if may_not_weight or _is_too_large_for(method, measurand):
            yield name


def _is_too_large_for(method: Method, measurand: MeasurandEvaluation) -> bool:
    try:
        check_size(method, measurand.workings.sample, measurand.workings.settings)
    except InputError:
        return True
    return False


def methods_using(option: str) -> list[str]:
    """Return the methods on which one of the `METHOD_OPTIONS` can have an effect."""

    def is_used_by(method: Method) -> bool:
        """Apply the conditions that an option's `only_for` does not express."""
        if option == "dark_uncertainty":
            return method.has_random_effects
        if option in ("leave_one_out", "birge"):
            return method.is_consensus
        if option in ("seed", "draws"):
            return method.has_own_intervals
        return method.uses(option)

    names = [name for name, method in METHODS.items() if is_used_by(method)]
    if any(name in names for name in _CHOICES_OF_DECISION_TREE):
        names.append(DECISION_TREE)
    return names


def side_by_side(comparison: Comparison, options: Options) -> tuple[SideBySide, ...]:
    """Evaluate each measurand that has a reference value by every method.

    A method whose value comes from outside is included only if it is the record's own.

    A method that refuses the data is reported beside the others. If all refuse, the first one's
    error is raised.
    """
    comparison = replace(options.applied_to(comparison), parent=_only_named(comparison.parent))
    if comparison.compares_with_own_references:
        cause = "each result has its own reference value, so there are no methods to compare."
        raise InputError.of(Kind.UNSUPPORTED, cause, at=comparison.origin)
    names = [
        name for name, method in METHODS.items() if method.is_consensus or name == comparison.method
    ]
    evaluations: dict[str, Evaluation] = {}
    refusals: dict[str, InputError] = {}
    for name in names:
        try:
            how = replace(options, method=name, reference_lab=None, pairs=False)
            evaluations[name] = evaluate(comparison, how)
        except InputError as error:
            # A traceback would keep all the arrays of the failed evaluation alive.
            refusals[name] = InputError(*error.faults)
    if not evaluations:
        raise refusals[names[0]]
    measurands = (
        _one_measurand(i, evaluations, refusals) for i in range(len(comparison.measurands))
    )
    compared = tuple(measurand for measurand in measurands if measurand is not None)
    if not compared:
        cause = "it takes two results to compare methods."
        raise InputError.of(Kind.UNDETERMINED, cause, "Add more.", at=comparison.origin)
    return compared


def _only_named(parent: Parent | None) -> Parent | None:
    """Return a parent that is not to be linked, since no method here changes its figures."""
    return parent and replace(parent, is_withheld=True)


def _one_measurand(
    index: int, evaluations: Mapping[str, Evaluation], refusals: dict[str, InputError]
) -> SideBySide | None:
    """Gather one measurand from each evaluation. Return None if none gives it a reference value."""
    by_method = {}
    findings = {}
    for method, evaluation in evaluations.items():
        measurand = evaluation.measurands[index]
        if measurand.reference:
            by_method[method] = measurand
        findings[method] = [
            finding for finding in evaluation.findings if finding.measurand == measurand.name
        ]
    if not by_method:
        return None
    return SideBySide(
        by_method=by_method,
        refused={method: str(error) for method, error in refusals.items()},
        findings=findings,
        decision_tree=_choice_of_decision_tree(next(iter(by_method.values()))),
        refusals=refusals,
    )


def _choice_of_decision_tree(measurand: MeasurandEvaluation) -> str | None:
    """Return the method that NIST's Decision Tree chooses, or None if it cannot be applied.

    Its tests need at least three results in the KCRV.
    """
    if measurand.consistency is None:
        return None
    member_count = measurand.consistency.dof + 1  # n results have n - 1 degrees of freedom.
    if member_count < _FEWEST_FOR_DECISION_TREE:
        return None
    return walk(measurand.workings.sample, measurand.workings.settings).method
