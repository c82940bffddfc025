"""From the chosen results to the reference value and the uncertainties of the D_i.

A function that takes `findings` appends to that list whatever the pilot should know of its step.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from keycomp.errors import InputError
from keycomp.messages import Advice, RecordKey
from keycomp.model.comparison import Comparison
from keycomp.model.findings import Finding, accepting, doubt, note
from keycomp.model.options import Options
from keycomp.model.results import Workings
from keycomp.model.selection import Ground, Ruling
from keycomp.model.submissions import Measurand
from keycomp.statistics.analysis import Analysis, analyse, check_size
from keycomp.statistics.consistency import Consistency, chi_squared_test
from keycomp.statistics.decision_tree import TreePath, walk
from keycomp.statistics.methods import ASSIGNED, CUT_OFF, DECISION_TREE, LABORATORY, METHODS, Method
from keycomp.statistics.sample import Sample, Settings

_FEWEST_MEMBERS = 2  # For a reference value that is computed from the results, and for any test.
_METHOD_WITHOUT_TESTS = "adaptive-weighted-average"  # Where the Decision Tree has too few members.
_OUTSIDE_SUBSET = Ruling.leave_out(
    Ground.OUTSIDE_CONSISTENT_SUBSET, "outside the largest consistent subset"
)


def resolve_method(name: str, sample: Sample, settings: Settings) -> tuple[Method, TreePath | None]:
    """Return the method of that name, or the one that the Decision Tree chooses, with its path.

    The path is None unless the tree's tests were made. A method that would take too long is
    refused.
    """
    tree = None
    if name != DECISION_TREE:
        method = METHODS[name]
    elif len(sample.members) < _FEWEST_MEMBERS:
        # There will be no reference value, and nothing can be tested. A method is still named.
        method = METHODS[_METHOD_WITHOUT_TESTS]
    else:
        tree = walk(sample, settings)
        method = METHODS[tree.method]
    check_size(method, sample, settings)
    return method, tree


def with_what_the_method_needs(
    comparison: Comparison, measurand: Measurand, workings: Workings, findings: list[Finding]
) -> Workings:
    """Return the workings with the names, and with what only some methods take from the record."""
    workings = replace(workings, naming=comparison.naming)
    sample = workings.sample
    if workings.method.name == LABORATORY:
        # Each D is that of a pair, which allows for every covariance, that of a link too.
        sample = replace(sample, is_linked=np.zeros(len(sample), dtype=bool))
        lab = comparison.current(comparison.reference.lab or "")
        return replace(workings, sample=sample, reference_lab=lab)
    if workings.method.name == CUT_OFF:
        from keycomp.evaluation.cut_off import prepared_for_cut_off  # No other method needs it.

        return prepared_for_cut_off(comparison, measurand, workings, findings)
    return workings


def with_method_subset(workings: Workings, findings: list[Finding]) -> Workings:
    """Let a method such as the largest consistent subset drop results from the reference value.

    Return the workings with each dropped result marked as left out, with that reason. For a method
    that makes no such choice, or with too few results to choose from, they are unchanged.
    """
    if workings.method.choose_subset is None or len(workings.sample.members) < _FEWEST_MEMBERS:
        return workings
    is_kept, remarks = workings.method.choose_subset(workings.sample)
    findings += [note(check="method", cause=remark) for remark in remarks]
    # `candidates` (all results) and `chosen` (those used or shown) hold the same objects, so a
    # dropped result is replaced in both by its identity.
    replacements = {
        id(result): replace(result, reference=_OUTSIDE_SUBSET)
        for result, kept in zip(workings.chosen, is_kept, strict=True)
        if result.reference.used and not kept
    }
    return replace(
        workings,
        candidates=tuple(replacements.get(id(result), result) for result in workings.candidates),
        chosen=tuple(replacements.get(id(result), result) for result in workings.chosen),
        sample=workings.sample.keeping(is_kept),
    )


def consistency_of(sample: Sample, findings: list[Finding]) -> Consistency | None:
    """Return the chi-squared test of the members, or None if it cannot be made.

    The members are the results that qualify for the reference value.
    """
    if len(sample.members) < _FEWEST_MEMBERS:
        return None
    try:
        return chi_squared_test(sample.members.x, sample.members.covariance)
    except InputError as error:
        # Fully correlated results cannot be tested, but some methods can still evaluate them.
        cause = f"There is no chi-squared test: {error.fault.cause}"
        findings.append(note("consistency", cause, *error.fault.remedies))
        return None


def analysis_of(
    comparison: Comparison, measurand: Measurand, workings: Workings, findings: list[Finding]
) -> Analysis | None:
    """Return the reference value with each D and U, or None if there are too few members."""
    method = workings.method
    sample = workings.sample
    if method.is_consensus:
        if len(sample.members) < _FEWEST_MEMBERS:
            return None
        return analyse(method, sample, workings.settings, given=None)

    from keycomp.evaluation.given_reference import given_reference  # A consensus needs none of it.

    given = given_reference(comparison, measurand, workings, findings)
    return analyse(method, sample, workings.settings, given) if given else None


def doubts_about_unused_settings(comparison: Comparison, options: Options) -> Iterator[Finding]:
    """Yield a doubt if the record names a value or a laboratory that its method does not use."""
    if options.method or options.reference_lab:  # The record's method is not the one in use.
        return
    if comparison.reference.lab and comparison.method != LABORATORY:
        yield doubt(
            f"The record names {comparison.reference.lab} as the reference laboratory, which its "
            f"method '{comparison.method}' does not use.",
            Advice("To use it, give ", RecordKey("reference", "method", LABORATORY), "."),
            accepting("unused laboratory", "it is not to be used"),
        )
    if comparison.reference.values and comparison.method != ASSIGNED:
        yield doubt(
            f"The record assigns a reference value, which its method '{comparison.method}' does "
            "not use.",
            Advice("To use it, give ", RecordKey("reference", "method", ASSIGNED), "."),
            accepting("unused value", "it is not to be used"),
        )
