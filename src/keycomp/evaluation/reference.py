"""From the chosen results to the reference value and the uncertainties of the D_i."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np

from keycomp.errors import InputError
from keycomp.model.comparison import Comparison
from keycomp.model.findings import Finding, note
from keycomp.model.results import Options
from keycomp.model.selection import Candidate
from keycomp.model.submissions import Measurand
from keycomp.quantities import units
from keycomp.statistics.consistency import Consistency, chi_squared_test
from keycomp.statistics.covariance import Covariance
from keycomp.statistics.equivalence import Equivalence, unilateral
from keycomp.statistics.methods import Method
from keycomp.statistics.sample import Estimate, Sample


def centred_sample(chosen: Sequence[Candidate], covariance: Covariance) -> tuple[Decimal, Sample]:
    """The results less a middle value, taken in decimal so that no leading digits are lost."""
    values = [c.value or Decimal(0) for c in chosen]
    member = np.array([c.reference.used for c in chosen], dtype=bool)
    middle = sorted(value for value, used in zip(values, member, strict=True) if used) or values
    origin = middle[len(middle) // 2] if middle else Decimal(0)
    # One solution's ampoules share their budget, so the least dof stands for them all.
    dof = [min((float(m.dof) for m in c.measurements if m.dof), default=np.inf) for c in chosen]
    x = np.array([float(value - origin) for value in values])
    linked = np.array([c.link is not None for c in chosen], dtype=bool)
    sample = Sample(x, covariance, np.array(dof), member, linked)
    if any(c.entry for c in chosen):
        members, entries = sample.members, [c.entry or c for c in chosen if c.reference.used]
        x = np.array([float((entry.value or 0) - origin) for entry in entries])
        u = np.array([float(entry.u or 0) for entry in entries])
        sample = replace(
            sample, entries=replace(members, x=x, covariance=replace(members.covariance, u=u))
        )
    return origin, sample


def consistency_of(sample: Sample, findings: list[Finding]) -> Consistency | None:
    if len(sample.members) < 2:
        return None
    try:
        return chi_squared_test(sample.members.x, sample.members.covariance)
    except InputError as error:
        findings.append(note("consistency", f"There is no chi-squared test: {error}"))
        return None


def find_reference(
    comparison: Comparison,
    measurand: Measurand,
    method: Method,
    sample: Sample,
    origin: Decimal,
    options: Options,
) -> tuple[Estimate | None, Equivalence | None]:
    full = options.propagation == "full"
    if method.estimator is None:
        value, u = _assigned(comparison, measurand)
        estimate = Estimate(float(value - origin), float(u), np.zeros(len(sample)))
    elif len(sample.members) < 2:
        return None, None
    else:
        estimate = method.estimator(sample)
        if full:
            estimate = replace(estimate, u=sample.covariance.uncertainty(estimate.weights))
    return estimate, unilateral(sample, estimate, propagate=method.propagates, full=full)


def _assigned(comparison: Comparison, measurand: Measurand) -> tuple[Decimal, Decimal]:
    values = comparison.reference.values
    alone = values.get(None) if len(comparison.measurands) == 1 else None
    stated = values.get(measurand.name, alone) if measurand.name else alone
    if stated is None or stated.u is None:
        example = '"76800(200) kBq"'
        if len(comparison.measurands) > 1:
            example = f'{{ "{measurand.name}" = {example}, ... }}'
        raise InputError(
            comparison.origin.fault(
                "the method 'assigned' needs a value with its standard uncertainty. "
                f"In comparison.toml, write value = {example} under [reference]."
            )
        )
    try:
        scale = units.convert(Decimal(1), stated.unit or measurand.unit, measurand.unit)
    except InputError as error:
        raise InputError(comparison.origin.fault(f"[reference] value: {error}")) from None
    return stated.value * scale, stated.u * scale
