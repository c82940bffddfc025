"""What the weighted mean with cut-off takes from the record, besides the results."""

import math
from dataclasses import replace
from decimal import Decimal
from statistics import median

import numpy as np

from keycomp.errors import InputError
from keycomp.evaluation.sampling import transfer_uncertainties
from keycomp.model.comparison import Comparison
from keycomp.model.findings import Finding, accepting, doubt
from keycomp.model.results import Workings
from keycomp.model.selection import Candidate
from keycomp.model.submissions import Measurand
from keycomp.quantities.uncertainties import absolute, relative_size
from keycomp.rules.stated_uncertainties import doubt_if_ambiguous, doubt_if_unit_varies

_NEAR_ZERO = 5  # Standard uncertainties.


def prepared_for_cut_off(
    comparison: Comparison, measurand: Measurand, workings: Workings, findings: list[Finding]
) -> Workings:
    """Return the workings with any stated cut-off, and with the parts of each u that it needs."""
    sample = replace(
        workings.sample,
        u_transfer=transfer_uncertainties(workings.chosen, workings.reduction),
        reported_u_rel=np.array([_reported_u_rel(one, workings) for one in workings.chosen]),
    )
    stated = _stated_cut_off(comparison, measurand, workings, findings)
    return replace(
        workings, sample=sample, settings=replace(workings.settings, stated_cut_off=stated)
    )


def _as_reported(result: Candidate, workings: Workings) -> list[Candidate]:
    """Return the result itself or, in a circulation, its laboratory's uncorrected rows."""
    if workings.reduction is None or result.link:
        return [result]
    return [row for row in workings.reduction.rows if row.lab == result.lab]


def _reported_u_rel(result: Candidate, workings: Workings) -> float:
    """Return the u / |x| that all of a result's measurements have, or NaN if there is none."""
    fractions = [
        float((one.standard_uncertainty or 0) / abs(one.value)) if one.value else math.nan
        for row in _as_reported(result, workings)
        for one in row.measurements
    ]
    are_equal = fractions and all(math.isclose(one, fractions[0]) for one in fractions)
    return fractions[0] if are_equal else math.nan


def _stated_cut_off(
    comparison: Comparison, measurand: Measurand, workings: Workings, findings: list[Finding]
) -> float | None:
    """Return the option `cut_off` in the measurand's unit. A relative one is of the median."""
    stated = workings.settings.cut_off
    if stated is None:
        return None
    findings += doubt_if_ambiguous("cut_off", stated, measurand.unit)
    findings += doubt_if_unit_varies("cut_off", stated, comparison)
    # Reported values, since the results of a circulation depend on what they are referred to.
    members = (result for result in workings.chosen if result.reference.used)
    values = [row.value for result in members for row in _as_reported(result, workings)]
    level = median(value or Decimal(0) for value in values) if values else workings.origin
    try:
        cut_off = float(absolute(stated, level, measurand.unit))
    except InputError as error:
        raise error.at(comparison.origin._replace(key="cut_off")) from None
    least_u = workings.sample.members.u.min(initial=np.inf)
    is_near_zero = abs(level) < _NEAR_ZERO * workings.sample.u.max(initial=0)
    if is_near_zero and cut_off < least_u and relative_size(stated.unit, measurand.unit):
        finding = doubt(
            f"The cut-off of {stated} was taken as a fraction of the values. But those lie near "
            "zero, as deviations do, so it has no effect.",
            "Give it as a number in the unit of the values.",
            accepting("relative cut-off", "that is meant"),
        )
        findings.append(finding)
    return cut_off
