"""From the workings to the results that users get, and what should be said of them."""

from __future__ import annotations

from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from keycomp.errors import InputError
from keycomp.model.comparison import Comparison
from keycomp.model.findings import Finding, note
from keycomp.model.results import MeasurandEvaluation, Options, Pairs, Reference, Result, Workings
from keycomp.model.submissions import Measurand
from keycomp.statistics.consistency import Consistency
from keycomp.statistics.equivalence import bilateral

COVERAGE_FACTOR = 2
MAX_PAIRED_RESULTS = 2000


def outcome(
    comparison: Comparison,
    measurand: Measurand,
    workings: Workings,
    consistency: Consistency | None,
    options: Options,
) -> MeasurandEvaluation:
    reference = None
    if estimate := workings.estimate:
        value = float(workings.origin + Decimal(estimate.value))
        reference = Reference(workings.method.name, value, estimate.u, estimate.tau)
    results = tuple(_results(comparison, workings))
    pairs = _pairs(comparison, workings) if options.pairs else None
    return MeasurandEvaluation(
        measurand.name,
        measurand.unit,
        COVERAGE_FACTOR,
        reference,
        consistency,
        results,
        pairs,
        workings,
    )


def _results(comparison: Comparison, workings: Workings) -> Iterator[Result]:
    estimate, equivalence, sample = workings.estimate, workings.equivalence, workings.sample
    blank = [None] * len(sample)
    weights = estimate.weights.tolist() if estimate else blank
    deviations = (sample.x - estimate.value).tolist() if estimate else blank
    expanded = (COVERAGE_FACTOR * equivalence.u).tolist() if equivalence else blank
    external = workings.method.estimator is None
    for c, weight, d, big_u in zip(workings.chosen, weights, deviations, expanded, strict=True):
        if c.equivalence.used or not external:
            yield Result(
                lab=c.lab,
                comparison=c.link.code if c.link else comparison.code,
                measured=c.measured.day if c.measured else None,
                value=float(c.value or 0),
                u=float(c.u or 0),
                weight=weight,
                in_reference=c.reference.used and not external,
                shown=c.equivalence.used,
                linked=c.link is not None,
                D=d,
                U=big_u,
            )


def _pairs(comparison: Comparison, workings: Workings) -> Pairs:
    index = np.flatnonzero([c.equivalence.used for c in workings.chosen])
    if len(index) > MAX_PAIRED_RESULTS:
        raise InputError(
            comparison.origin.fault(
                f"there are {len(index)} results, and pairs are computed for at most "
                f"{MAX_PAIRED_RESULTS}. Use --no-pairs."
            )
        )
    shown = workings.sample.subset(index)
    return Pairs(
        tuple(shown.covariance.labels),
        np.subtract.outer(shown.x, shown.x),
        COVERAGE_FACTOR * bilateral(shown.covariance),
    )


def remarks(evaluated: MeasurandEvaluation, options: Options) -> Iterator[Finding]:
    workings = evaluated.workings
    method, sample, estimate = workings.method, workings.sample, workings.estimate
    if estimate is None or workings.equivalence is None:
        count = "only one result qualifies" if len(sample.members) else "no result qualifies"
        yield note("no-reference", f"There is no reference value: {count}, and two are needed.")
        return
    yield from (note("method", remark) for remark in estimate.remarks)
    if method.estimator and len(sample.members.covariance.coupled) and not method.uses_correlations:
        what = "weights do" if options.propagation == "full" else "weights and uncertainty do"
        yield note(
            "correlations",
            f"Results in the reference value are correlated. The {method.title}'s {what} not "
            "allow for that; the degrees of equivalence do. The weighted mean always does.",
        )
    if estimate.u < 1e-14 * abs(float(workings.origin)):
        yield note(
            "precision",
            "The values have more digits than a double holds, so the reference value's last "
            "digits are rounded. D and U are not affected. Subtract a nominal value to see them.",
        )
    if test := method.outliers:
        proposed = test.proposed(sample, estimate, workings.equivalence.u, evaluated.consistency)
        for i, error in proposed.items():
            yield Finding(
                "outlier",
                f"{workings.chosen[i].label} is proposed as an outlier: its normalized error is "
                f"{error:.1f}, above {test.limit:g}. It stays in the reference value unless a "
                "decision excludes it.",
                workings.chosen[i].lab,
            )
