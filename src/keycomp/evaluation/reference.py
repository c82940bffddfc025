"""From the chosen results to the reference value and the uncertainties of the D_i.

A function that takes `findings` appends to that list whatever the pilot should know of its step.
"""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

import numpy as np

from keycomp.errors import InputError
from keycomp.messages import Advice, Command, Kind, RecordKey
from keycomp.model.circulation import Reduction
from keycomp.model.comparison import Comparison
from keycomp.model.findings import Finding, accepting, doubt, note
from keycomp.model.results import Workings
from keycomp.model.selection import Ground, Ruling
from keycomp.model.submissions import Measurand
from keycomp.quantities import units
from keycomp.statistics.analysis import Analysis, analyse, check_size
from keycomp.statistics.consistency import Consistency, chi_squared_test
from keycomp.statistics.decision_tree import TreePath, walk
from keycomp.statistics.methods import DECISION_TREE, EFFICIENCY_CURVE, METHODS, Method
from keycomp.statistics.sample import Estimate, Sample, Settings

_ASSIGNED = "assigned"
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
    if not method.is_external:
        if len(sample.members) < _FEWEST_MEMBERS:
            return None
        return analyse(method, sample, workings.settings, given=None)

    # The value comes from outside the comparison, so no result has any weight in it.
    if method.name == EFFICIENCY_CURVE:
        value, u = _predicted_value(comparison, measurand, findings)
    else:
        value, u = _assigned_value(comparison, measurand)
    findings += _doubt_about_artefact(workings.reduction)
    centred_value = float(value - workings.origin)  # The sample's values are less this origin too.
    external = Estimate(centred_value, float(u), weights=np.zeros(len(sample)))
    return analyse(method, sample, workings.settings, given=external)


def doubt_about_unused_value(comparison: Comparison, method: str | None) -> Iterator[Finding]:
    """Yield a doubt if the record assigns a value, and its own method does not use that.

    `method` is any that was asked for in place of the record's.
    """
    if comparison.reference.values and method is None and comparison.method != _ASSIGNED:
        yield doubt(
            f"The record assigns a reference value, which its method '{comparison.method}' does "
            "not use.",
            Advice("To use it, give ", RecordKey("reference", "method", _ASSIGNED), "."),
            accepting("unused value", "it is not to be used"),
        )


def _doubt_about_artefact(reduction: Reduction | None) -> Iterator[Finding]:
    """Yield a doubt if the record does not say which travelling standard has the assigned value.

    `reduction` is the fit that refers all results to one such artefact, or None if none travelled.
    The assigned value is taken as that artefact's, so a wrong guess would shift every D.
    """
    if reduction is None or reduction.settings.artefact:
        return
    artefact_count = len(reduction.starts)  # It has a starting date for each artefact.
    if artefact_count > 1:
        yield doubt(
            f"The assigned value was taken as that of {reduction.reference_artefact}, one of "
            f"{artefact_count} artefacts.",
            Advice("Name its ", RecordKey("circulation", "artefact"), "."),
            accepting(key="assigned", when="that is the one"),
        )


def _predicted_value(
    comparison: Comparison, measurand: Measurand, findings: list[Finding]
) -> tuple[Decimal, Decimal]:
    """Return the value and u that the efficiency curve predicts, in the measurand's unit.

    The curve is that of the SIR, the BIPM's ionization chamber. It is fitted to the reference
    values of other nuclides, and predicts this nuclide's equivalent activity.
    """
    from keycomp.sir.efficiency import data_used, predict

    if comparison.nuclide is None or measurand.name != comparison.nuclide:
        raise InputError.of(
            Kind.MISSING,
            "the efficiency curve needs the comparison's one nuclide.",
            # The empty table name stands for the top level of the record.
            Advice("Give ", RecordKey("", "nuclide"), " in a comparison folder."),
            _how_to_make_folder(comparison),
            at=comparison.origin,
        )
    try:
        efficiency, prediction = predict(comparison.sir, comparison.nuclide)
        # A curve fitted to responses (current per activity) would predict the inverse of an
        # activity.
        if efficiency.references.are_responses:
            cause = "the references must be equivalent activities."
            raise InputError.of(Kind.UNSUPPORTED, cause, "Give them in kBq.")
        scale = units.convert(Decimal(1), efficiency.references.unit, measurand.unit)
    except InputError as error:
        # A fault in a file of references or of decay data keeps its own place.
        faults = [
            fault if fault.place.file else fault.at(comparison.origin) for fault in error.faults
        ]
        raise InputError(*faults) from None
    findings.append(note(check="method", cause=data_used(efficiency, prediction)))
    findings += [*prediction.findings, *efficiency.findings]
    return Decimal(prediction.value) * scale, Decimal(prediction.u) * scale


def _how_to_make_folder(comparison: Comparison) -> Advice:
    """Return how to get a comparison folder. Without a file, there is nothing to convert."""
    if comparison.paths:  # The files that it was read from.
        return Advice("You can make such a folder with ", Command("convert"), ".")
    return Advice("You can start such a folder with ", Command("init"), ".")


def _assigned_value(comparison: Comparison, measurand: Measurand) -> tuple[Decimal, Decimal]:
    """Return the value and u that the record assigns, in the measurand's unit."""
    values = comparison.reference.values  # By measurand, or under None if none is named.
    has_several_measurands = len(comparison.measurands) > 1
    stated = values.get(measurand.name) if measurand.name else None
    if stated is None and not has_several_measurands:  # The only one need not be named.
        stated = values.get(None)
    if stated is None or stated.u is None:
        raise InputError.of(
            Kind.MISSING,
            "the method 'assigned' needs a value with its standard uncertainty.",
            _how_to_assign_value(comparison, measurand),
            at=comparison.origin,
        )
    try:
        # A value without a unit is taken to be in the measurand's.
        scale = units.convert(Decimal(1), stated.unit or measurand.unit, measurand.unit)
    except InputError as error:
        cause = f"the assigned value has the wrong unit: {error.fault.cause}"
        raise InputError.of(
            Kind.CONFLICT, cause, *error.fault.remedies, at=comparison.origin
        ) from None
    return stated.value * scale, stated.u * scale


def _how_to_assign_value(comparison: Comparison, measurand: Measurand) -> Advice:
    """Return where to state the value: in the record, or as an argument if there is no file."""
    has_several_measurands = len(comparison.measurands) > 1
    if comparison.paths:  # It was read from files, so the example is in TOML and not in Python.
        value = '"76800(200) kBq"'
        if has_several_measurands:
            value = f'{{ "{measurand.name}" = {value}, ... }}'
        return Advice("Give ", RecordKey("reference", "value"), f", such as {value}.")
    value = '"10.0(1)"'
    if has_several_measurands:
        value = f'{{"{measurand.name}": {value}, ...}}'
    return Advice(
        "Give from_results or from_frame the argument reference, as in "
        f'reference={{"method": "assigned", "value": {value}}}.'
    )
