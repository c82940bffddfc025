"""The SIR's measurement equation, for a submission that gives raw readings in place of a value.

    A_e = A exp(-lambda (t - t_r)) C exp(lambda_Ra (t - t_0)) / (R F)

R is the ampoule's current over the radium source's, and F that source's over source number 5's.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from keycomp.errors import InputError, refuse
from keycomp.messages import Fault, Kind
from keycomp.model.comparison import Comparison
from keycomp.model.findings import Finding, note
from keycomp.model.nuclear import EQUATIONS, decay_constant
from keycomp.model.submissions import Component, Details, Measurand, Measurement, Submission
from keycomp.quantities import units
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity, as_figure
from keycomp.sir.impurities import Impurities, delay, half_life_of, impurities_of


def is_raw(row: Measurement) -> bool:
    return row.details.current_ratio is not None and (row.value is None or bool(row.derived))


def with_derived_values(comparison: Comparison) -> tuple[Comparison, list[Finding]]:
    rows = [
        (s, row) for m in comparison.measurands for s in m.submissions for row in s.measurements
    ]
    findings = [
        note(
            "readings",
            f"{s.lab} has both a value and raw readings. Only the value is used.",
            lab=comparison.current(s.lab),
        )
        for s, row in rows
        if row.details.current_ratio and not is_raw(row)
    ]
    if not any(is_raw(row) for _, row in rows):
        return comparison, findings
    faults: list[Fault] = []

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
                    faults.append(Fault.of(Kind.TODO, str(error), at=row.origin))
                except ArithmeticError:
                    faults.append(
                        Fault.of(
                            Kind.TODO,
                            "the decay correction is beyond all measure. Check the dates.",
                            at=row.origin,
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
    when, days = d.when(submission.measured), delay(d, submission.measured)
    if (
        d.activity is None
        or d.current_ratio is None
        or d.radium_ratio is None
        or when is None
        or days is None
    ):
        raise InputError.of(
            Kind.TODO,
            "raw readings need measured, activity, reference_date, current_ratio and "
            "radium_ratio. Give them all.",
        )
    if sir.radium_reference_date is None:
        raise InputError.of(
            Kind.TODO,
            "raw readings need the date at which the radium is taken. Give "
            "radium_reference_date under [sir].",
        )
    if min(d.activity.value, d.current_ratio.value, d.radium_ratio.value) <= 0 or d.activity.bound:
        raise InputError.of(
            Kind.TODO, "the activity and the ratios must be values above zero. Correct them."
        )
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
        raise InputError.of(
            Kind.TODO, "the impurities alone would give more than the measured current. Check them."
        )
    # C = 1 + A_e sum(r_k / A_e,k) holds A_e itself, so A_e = bare C is solved for it.
    factor = 1 / (1 - bare * total)
    own = math.hypot(float(d.u_a or 0), float(d.u_b or 0))
    if d.u_a is None or d.u_b is None:  # One part alone is not the whole.
        own = max(own, _relative(d.activity))
    if not own:
        raise InputError.of(
            Kind.TODO,
            "the activity has no uncertainty. Give u_a and u_b, or write it like 3726(13).",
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
    findings += _doubts(lab, d, when, rate, own)
    findings += _data_used(comparison, lab, impurities)
    details = replace(d, u_sir=as_figure(u_sir))
    return replace(
        row,
        value=as_figure(value),
        u=as_figure(value) * Decimal(math.hypot(own, u_sir)),
        details=details,
        derived=budget,
    )


def _doubts(lab: str, d: Details, when: Date, rate: float, own: float) -> Iterator[Finding]:
    for name, ratio in (("current_ratio", d.current_ratio), ("radium_ratio", d.radium_ratio)):
        if ratio and ratio.u is None and ratio.value != 1:  # F is 1 exactly for source 5.
            yield note(
                "readings", f"{lab}'s {name} has no uncertainty, so its u lacks that part.", lab=lab
            )
    if d.activity and (stated := _relative(d.activity)) > 1.5 * own:
        message = (
            f"{lab}'s activity has u = {100 * stated:.2g} %, but u_a and u_b, which are used, give "
            f"{100 * own:.2g} %."
        )
        yield Finding("uncertainty-sum", message, lab)
    half_day = math.expm1(rate / 2)
    if half_day > 2 * own and any(
        date and date.precision != "time" for date in (when, d.reference_date)
    ):
        message = (
            f"A date of {lab}'s readings has no time, so 12:00 UT is taken. Half a day changes the "
            f"result by {100 * half_day:.1f} %."
        )
        yield Finding("date", message, lab)


def _data_used(comparison: Comparison, lab: str, impurities: Impurities) -> Iterator[Finding]:
    half_life, source = half_life_of(comparison)
    yield note(
        "readings-data", f"Raw readings are decayed with the half-life {half_life} ({source})."
    )
    incomplete = f"{lab}'s impurity correction is incomplete"
    for why in impurities.left_out:
        yield Finding(
            "no-decay-data", f"{incomplete}: {why}.", lab, "note" if why[0] == "<" else "fault"
        )
    for term in impurities.terms:
        yield note(
            "readings-data",
            f"The impurity {term.impurity.nuclide} has its equivalent activity from {term.source}.",
        )
        for warning in term.warnings:
            yield Finding(
                "no-decay-data", f"{lab}'s impurity correction is in doubt. {warning}", lab
            )
