"""The reference values that are no consensus: they are assigned, predicted, or one laboratory's.

A function that takes `findings` appends to that list whatever the pilot should know of its step.
"""

from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from keycomp.errors import InputError
from keycomp.messages import Advice, Command, Kind, RecordKey
from keycomp.model.circulation import Reduction
from keycomp.model.comparison import Comparison
from keycomp.model.findings import Finding, accepting, doubt, note
from keycomp.model.results import Workings
from keycomp.model.submissions import Measurand
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity
from keycomp.statistics.methods import EFFICIENCY_CURVE, LABORATORY, OWN_REFERENCE
from keycomp.statistics.sample import Estimate, Sample

_FAR = 10  # Standard uncertainties.


def given_reference(
    comparison: Comparison, measurand: Measurand, workings: Workings, findings: list[Finding]
) -> Estimate | None:
    """Return the reference value of a method without an estimator, or None if there is none yet."""
    name = workings.method.name
    if name == LABORATORY:
        return _result_of_laboratory(workings)
    if name == OWN_REFERENCE:  # Each result is already a difference from its own reference.
        value = u = Decimal(0)
    elif name == EFFICIENCY_CURVE:
        value, u = _predicted_value(comparison, measurand, findings)
    else:
        value, u = _assigned_value(comparison, measurand, findings)
    findings += _doubt_about_artefact(workings.reduction)
    findings += _note_on_date(workings.reduction)
    centred_value = float(value - workings.origin)  # The sample's values are less this origin too.
    given = Estimate(centred_value, float(u), weights=np.zeros(len(workings.sample)))
    findings += _doubt_about_distance(workings.sample.members, given)
    return given


def _doubt_about_distance(results: Sample, given: Estimate) -> Iterator[Finding]:
    """Yield a doubt if every result is so far from its reference that a scale must be wrong."""
    distances = np.abs(results.x - given.value)
    if len(results) > 1 and np.all(distances > _FAR * np.hypot(results.u, given.u)):
        yield doubt(
            f"Every result is more than {_FAR} standard uncertainties from the reference value "
            "that was given for it.",
            "Check that both are in the same unit and on the same scale.",
            accepting("far from the reference", "they are"),
        )


def _result_of_laboratory(workings: Workings) -> Estimate | None:
    """Return the reference laboratory's result as a weighted sum, so that each D is a pair's."""
    sample = workings.sample
    weights = np.array([float(workings.is_in_reference(result)) for result in workings.chosen])
    if not weights.any():
        return None
    return Estimate(float(weights @ sample.x), float(weights @ sample.u), weights)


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


def _note_on_date(reduction: Reduction | None) -> Iterator[Finding]:
    """Yield a note if the record does not say on which day a drifting standard had that value."""
    if reduction is None or reduction.settings.at:
        return
    if reduction.settings.degree_of(reduction.reference_artefact):
        yield note(
            "assigned-date",
            "The standard drifts, and the assigned value was taken as its value on the first day "
            "of the measurements that are used. Another day would shift every D.",
            Advice("Give the day as ", RecordKey("circulation", "at"), "."),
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


def _assigned_value(
    comparison: Comparison, measurand: Measurand, findings: list[Finding]
) -> tuple[Decimal, Decimal]:
    """Return the value and u that the record assigns, in the measurand's unit.

    A value that is written without an uncertainty is exact.
    """
    values = comparison.reference.values  # By measurand, or under None if none is named.
    has_several_measurands = len(comparison.measurands) > 1
    stated = values.get(measurand.name) if measurand.name else None
    if stated is None and not has_several_measurands:  # The only one need not be named.
        stated = values.get(None)
    if stated is None:
        raise InputError.of(
            Kind.MISSING,
            "the method 'assigned' needs a value with its standard uncertainty, or an exact one.",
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
    findings += _doubt_about_exact_value(stated)
    return stated.value * scale, (stated.u or 0) * scale


def _doubt_about_exact_value(stated: Quantity) -> Iterator[Finding]:
    """Yield a doubt if a value without an uncertainty is not a round one, such as 0, 1 or 100."""
    is_round = len(stated.value.normalize().as_tuple().digits) == 1
    if stated.u is None and not is_round:
        yield doubt(
            f"The assigned value {stated} has no uncertainty, and was taken as exact.",
            'If it has one, write it like "76800(200) kBq".',
            accepting("exact value", "it is exact"),
        )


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
