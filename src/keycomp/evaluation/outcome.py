"""From the workings to the results that users get: the reference value, each D and U, the pairs."""

from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from keycomp.errors import InputError
from keycomp.messages import Advice, Kind, Option
from keycomp.model.circulation import Artefact
from keycomp.model.comparison import Comparison
from keycomp.model.options import Options
from keycomp.model.results import MeasurandEvaluation, Pairs, Reference, Result, Workings
from keycomp.model.submissions import Measurand
from keycomp.quantities.notation import as_figure, exact, last_place
from keycomp.quantities.rounding import plain, round_to, unpadded
from keycomp.statistics.consistency import Consistency
from keycomp.statistics.covariance import Vector
from keycomp.statistics.equivalence import COVERAGE_FACTOR, pairs_by_propagation
from keycomp.statistics.methods import OWN_REFERENCE
from keycomp.statistics.sample import NORMAL_95, around

MAX_PAIRED_RESULTS = 2000
_FLOAT_SUFFICES = 1e-9  # A relative uncertainty above which a float has digits to spare.
_SOUND_DIGITS = 13  # Of a float, after the first.


def measurand_evaluation(
    comparison: Comparison,
    measurand: Measurand,
    workings: Workings,
    consistency: Consistency | None,
    options: Options,
) -> MeasurandEvaluation:
    """Gather a measurand's published figures: its reference value, results and pairs.

    `workings` holds the calculation, in which a common origin was subtracted from every value. The
    figures here have it added back. `workings.analysis` is None if there is no reference value.
    """
    reference = _reference(workings)
    return MeasurandEvaluation(
        name=measurand.name,
        unit=measurand.unit,
        k=workings.analysis.k if workings.analysis else _k_without_reference(workings),
        reference=reference,
        consistency=consistency,
        results=tuple(_results(comparison, workings, reference)),
        pairs=_pairs(comparison, workings) if options.pairs else None,
        workings=workings,
        artefacts=_artefacts(workings),
    )


def _k_without_reference(workings: Workings) -> float:
    """Return the coverage factor of the pairs, where there is no reference value."""
    return workings.settings.k or COVERAGE_FACTOR


def _reference(workings: Workings) -> Reference | None:
    """Return the reference value with its 95 % interval, or None if there is none."""
    estimate = workings.estimate
    if estimate is None or workings.method.name == OWN_REFERENCE:
        return None
    # A method without an interval of its own gets that of a normal distribution.
    low, high = estimate.interval or around(estimate.value, NORMAL_95 * estimate.u)
    origin = workings.origin  # It was subtracted from every value before the calculation.
    value = _uncentred(estimate.value, origin, estimate.u)
    return Reference(
        method=workings.method.name,
        value=value,
        u=float(estimate.u),
        tau=estimate.tau,
        interval95=(_uncentred(low, origin, estimate.u), _uncentred(high, origin, estimate.u)),
        value_text=plain(as_figure(value)),
        lab=workings.reference_lab,
        cut_off=estimate.cut_off,
    )


def _uncentred(centred: float, origin: Decimal, u: float) -> float:
    """Return a computed value with the origin added back, which was subtracted to keep digits.

    Usually a plain float will do. If the uncertainty u is so small that further digits count,
    `exact` gives a float that also carries them for display.
    """
    value = float(origin + Decimal(centred))
    if u > _FLOAT_SUFFICES * abs(value):
        return value
    figure = origin + as_figure(centred)
    # An exact value is shown with all its digits, so it must not gain those of a computed origin.
    last_sound_place = as_figure(centred).adjusted() - _SOUND_DIGITS
    if centred and not u and last_place(origin) < last_sound_place:
        figure = unpadded(round_to(figure, last_sound_place), 0)
    return exact(figure)


def _results(
    comparison: Comparison, workings: Workings, reference: Reference | None
) -> Iterator[Result]:
    """Yield each result that is shown, or that the reference value is computed from.

    Each has its degree of equivalence D, with U. These are None if there is no reference value.
    """

    def for_each_result(array: Vector | None) -> list[float | None]:
        return [None] * len(workings.chosen) if array is None else array.tolist()

    analysis = workings.analysis
    weights = for_each_result(workings.estimate.weights if workings.estimate else None)
    differences = for_each_result(analysis.D if analysis else None)
    standard_u = for_each_result(analysis.u if analysis else None)
    expanded_u = for_each_result(analysis.U if analysis else None)
    for i, candidate in enumerate(workings.chosen):
        in_reference = workings.is_in_reference(candidate)
        if in_reference and workings.reference_lab:  # Round-off must not leave it a D or a U.
            differences[i] = standard_u[i] = expanded_u[i] = 0.0
        if not (in_reference or candidate.equivalence.used):
            continue
        own = None if candidate.link else candidate.own_reference
        measured = candidate.as_measured if own else candidate
        value = measured.value or Decimal(0)
        compared_with = own or reference
        reference_size = abs(float(compared_with.value)) if compared_with else 0.0
        yield Result(
            lab=candidate.lab,
            # A linked result was measured in another comparison, and bears that one's code.
            comparison=candidate.link.code if candidate.link else comparison.code,
            measured=candidate.measured.day if candidate.measured else None,
            value=exact(value),
            u=float(measured.u or 0),
            weight=weights[i],
            in_reference=in_reference,
            shown=candidate.equivalence.used,
            linked=candidate.link is not None,
            D=differences[i],
            U=expanded_u[i],
            u_D=standard_u[i],
            En=_ratio(differences[i], expanded_u[i]),
            D_rel=_ratio(differences[i], reference_size),
            U_rel=_ratio(expanded_u[i], reference_size),
            value_text=plain(value),
            reference_value=exact(own.value) if own else None,
            u_reference=float(own.u) if own else None,
        )


def _ratio(numerator: float | None, denominator: float | None) -> float | None:
    """Return the quotient, or None if either is missing or the denominator is 0."""
    return numerator / denominator if numerator is not None and denominator else None


def _pairs(comparison: Comparison, workings: Workings) -> Pairs:
    """Return the degrees of equivalence between the shown results. They need no reference value."""
    indices = np.flatnonzero([result.equivalence.used for result in workings.chosen])
    if len(indices) > MAX_PAIRED_RESULTS:
        raise InputError.of(
            Kind.TOO_LARGE,
            f"there are {len(indices)} results, and pairs are computed for at most "
            f"{MAX_PAIRED_RESULTS}.",
            Advice("Use ", Option("pairs", False), "."),
            at=comparison.origin,
        )
    shown = workings.sample.subset(indices)
    if workings.analysis:  # There is a reference value, whose method also gives the pairs' U.
        expanded = workings.analysis.pairs(indices)
    else:
        u = pairs_by_propagation(shown, dark_variance=0.0)
        expanded = _k_without_reference(workings) * u
    return Pairs(tuple(shown.covariance.labels), np.subtract.outer(shown.x, shown.x), expanded)


def _artefacts(workings: Workings) -> tuple[Artefact, ...]:
    """Return the travelling standards, if the comparison is a circulation."""
    if workings.reduction is None:  # Only a circulation has this fit to its measurements.
        return ()
    # Imported here, so that other comparisons do not spend the time to load it.
    from keycomp.evaluation.artefacts import artefacts

    return tuple(artefacts(workings, workings.reduction))
