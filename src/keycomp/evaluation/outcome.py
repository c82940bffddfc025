"""From the workings to the results that users get."""

from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from keycomp.errors import InputError
from keycomp.evaluation.artefacts import artefacts
from keycomp.messages import Kind
from keycomp.model.comparison import Comparison
from keycomp.model.options import Options
from keycomp.model.results import (
    MeasurandEvaluation,
    Pairs,
    Reference,
    Result,
    Workings,
)
from keycomp.model.submissions import Measurand
from keycomp.quantities.notation import as_figure, exact
from keycomp.quantities.rounding import plain
from keycomp.statistics.consistency import Consistency
from keycomp.statistics.equivalence import COVERAGE_FACTOR, pairs_by_propagation
from keycomp.statistics.sample import NORMAL_95, around

MAX_PAIRED_RESULTS = 2000
_FLOAT_SUFFICES = 1e-9  # A relative uncertainty above which a float has digits to spare.


def outcome(
    comparison: Comparison,
    measurand: Measurand,
    workings: Workings,
    consistency: Consistency | None,
    options: Options,
) -> MeasurandEvaluation:
    reference, analysis = _reference(workings), workings.analysis
    return MeasurandEvaluation(
        measurand.name,
        measurand.unit,
        analysis.k if analysis else workings.settings.k or COVERAGE_FACTOR,
        reference,
        consistency,
        tuple(_results(comparison, workings, reference)),
        _pairs(comparison, workings) if options.pairs else None,
        workings,
        tuple(artefacts(workings)),
    )


def _reference(workings: Workings) -> Reference | None:
    if (estimate := workings.estimate) is None:
        return None
    interval = estimate.interval or around(estimate.value, NORMAL_95 * estimate.u)
    value, low, high = (_restored(workings, x, estimate.u) for x in (estimate.value, *interval))
    text = plain(as_figure(value))
    return Reference(
        workings.method.name, value, float(estimate.u), estimate.tau, (low, high), text
    )


def _restored(workings: Workings, centred: float, u: float) -> float:
    """With the origin added back. More digits than a float's are kept only where they count."""
    value = workings.origin + Decimal(centred)
    if u > _FLOAT_SUFFICES * abs(float(value)):
        return float(value)
    return exact(workings.origin + as_figure(centred))


def _results(
    comparison: Comparison, workings: Workings, reference: Reference | None
) -> Iterator[Result]:
    analysis, estimate, blank = workings.analysis, workings.estimate, [None] * len(workings.chosen)
    weights = blank if estimate is None or estimate.weights is None else estimate.weights.tolist()
    columns = (
        [a.tolist() for a in (analysis.D, analysis.u, analysis.U)] if analysis else [blank] * 3
    )
    external, size = workings.method.estimator is None, abs(reference.value) if reference else 0
    for c, weight, d, u_d, big_u in zip(workings.chosen, weights, *columns, strict=True):
        if c.equivalence.used or (c.reference.used and not external):
            yield Result(
                lab=c.lab,
                comparison=c.link.code if c.link else comparison.code,
                measured=c.measured.day if c.measured else None,
                value=exact(c.value or Decimal(0)),
                u=float(c.u or 0),
                weight=weight,
                in_reference=c.reference.used and not external,
                shown=c.equivalence.used,
                linked=c.link is not None,
                D=d,
                U=big_u,
                u_D=u_d,
                En=d / big_u if big_u else None,
                D_rel=d / size if size else None,
                U_rel=big_u / size if size else None,
                value_text=plain(c.value or Decimal(0)),
            )


def _pairs(comparison: Comparison, workings: Workings) -> Pairs:
    index = np.flatnonzero([c.equivalence.used for c in workings.chosen])
    if len(index) > MAX_PAIRED_RESULTS:
        raise InputError.of(
            Kind.TODO,
            f"there are {len(index)} results, and pairs are computed for at most "
            f"{MAX_PAIRED_RESULTS}. Use --no-pairs.",
            at=comparison.origin,
        )
    shown = workings.sample.subset(index)
    if workings.analysis:
        big_u = workings.analysis.pairs(index)
    else:
        big_u = (workings.settings.k or COVERAGE_FACTOR) * pairs_by_propagation(shown, 0.0)
    return Pairs(tuple(shown.covariance.labels), np.subtract.outer(shown.x, shown.x), big_u)
