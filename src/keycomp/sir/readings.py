"""The SIR's measurement equation, for a submission that gives raw readings in place of a value.

    A_e = A exp(-lambda (t - t_r)) C exp(lambda_Ra (t - t_0)) / (R F)

R is the ampoule's current over the radium source's, and F that source's over source number 5's.
"""

from __future__ import annotations

import math
from dataclasses import replace
from decimal import Decimal

from keycomp.errors import Fault, InputError, refuse
from keycomp.model.comparison import Comparison
from keycomp.model.findings import Finding, note
from keycomp.model.nuclear import EQUATIONS, decay_constant
from keycomp.model.submissions import Component, Measurand, Measurement, Submission
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity, as_figure
from keycomp.sir.impurities import delay, half_life_of, impurities_of


def is_raw(row: Measurement) -> bool:
    return row.details.current_ratio is not None and (row.value is None or bool(row.derived))


def with_derived_values(comparison: Comparison) -> tuple[Comparison, list[Finding]]:
    if not any(
        is_raw(row) for m in comparison.measurands for s in m.submissions for row in s.measurements
    ):
        return comparison, []
    faults: list[Fault] = []
    findings: list[Finding] = []

    def derived(measurand: Measurand) -> Measurand:
        rows = (row for s in measurand.submissions for row in s.measurements)
        unit = measurand.unit or next(
            (r.details.activity.unit for r in rows if r.details.activity), None
        )
        submissions = []
        for submission in measurand.submissions:
            own = list(submission.measurements)
            for i, row in ((i, row) for i, row in enumerate(own) if is_raw(row)):
                try:
                    own[i] = _derived(comparison, submission, row, unit, findings)
                except InputError as error:
                    faults.append(row.origin.fault(str(error)))
                except ArithmeticError:
                    faults.append(
                        row.origin.fault(
                            "the decay correction is beyond all measure. Check the dates."
                        )
                    )
            submissions.append(replace(submission, measurements=tuple(own)))
        return replace(measurand, unit=unit, submissions=tuple(submissions))

    measurands = tuple(map(derived, comparison.measurands))
    refuse(faults)
    return replace(comparison, measurands=measurands), findings


def _relative(quantity: Quantity) -> float:
    return float((quantity.u or 0) / quantity.value)


def _derived(
    comparison: Comparison,
    submission: Submission,
    row: Measurement,
    unit: str | None,
    findings: list[Finding],
) -> Measurement:
    d, sir, lab = row.details, comparison.sir, comparison.current(submission.lab)
    when, days = d.remeasured or submission.measured, delay(d, submission.measured)
    if (
        d.activity is None
        or d.current_ratio is None
        or d.radium_ratio is None
        or when is None
        or days is None
    ):
        raise InputError(
            "raw readings need measured, activity, reference_date, current_ratio and "
            "radium_ratio. Give them all."
        )
    if sir.radium_reference_date is None:
        raise InputError(
            "raw readings need the date at which the radium is taken. Give "
            "radium_reference_date under [sir]."
        )
    if min(d.activity.value, d.current_ratio.value, d.radium_ratio.value) <= 0:
        raise InputError("the activity and the ratios must be above zero. Correct them.")
    rate, u_rate = decay_constant(half_life_of(comparison)[0])
    radium_rate, u_radium_rate = decay_constant(sir.radium_half_life)
    radium_days = when.days_since(sir.radium_reference_date)
    ratios = float(d.current_ratio.value * d.radium_ratio.value) ** (
        1 if sir.equation == EQUATIONS[0] else -1
    )
    activity = float(units.convert(d.activity.value, d.activity.unit, unit))
    bare = activity * math.exp(radium_rate * radium_days - rate * days) / ratios
    impurities = impurities_of(comparison, d, days, unit)
    total, u_total = impurities.per_activity
    if bare * total >= 1:
        raise InputError(
            "the impurities alone would give more than the measured current. Check them."
        )
    # C = 1 + A_e sum(r_k / A_e,k) holds A_e itself, so A_e = bare C is solved for it.
    factor = 1 / (1 - bare * total)
    own = math.hypot(float(d.u_a or 0), float(d.u_b or 0)) or _relative(d.activity)
    if not own:
        raise InputError(
            "the activity has no uncertainty. Give u_a and u_b, or write it like 3726(13)."
        )
    parts = {
        "the laboratory's activity": own,
        "current ratio": factor * _relative(d.current_ratio),
        "radium source ratio": factor * _relative(d.radium_ratio),
        "half-life": abs(days) * u_rate,
        "decay of the radium": factor * abs(radium_days) * u_radium_rate,
        "impurities": factor * bare * u_total,
    }
    budget = tuple(Component(name, None, as_figure(u)) for name, u in parts.items() if u)
    value, u_sir = bare * factor, math.hypot(*list(parts.values())[1:])
    if d.current_ratio.u is None:
        findings.append(
            note(
                "readings",
                f"{lab}'s current_ratio has no uncertainty, so its u lacks that part.",
                lab,
            )
        )
    findings += [
        Finding(
            "no-decay-data",
            f"{lab}'s impurity correction is incomplete: {why}.",
            lab,
            "note" if why[0] == "<" else "fault",
        )
        for why in impurities.left_out
    ]
    details = replace(d, u_sir=as_figure(u_sir))
    return replace(
        row,
        value=as_figure(value),
        u=as_figure(value) * Decimal(math.hypot(own, u_sir)),
        details=details,
        derived=budget,
    )
