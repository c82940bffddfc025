"""The SIR's measurement equation, which gives an equivalent activity from raw readings.

    A_e = A exp(-lambda (t - t_r)) C exp(lambda_Ra (t - t_0)) / (R F)

A is the activity at the reference date t_r, and t the date of the measurement. C is the correction
for impurities, and t_0 the date at which the radium is taken. R is the ampoule's current over the
radium source's, and F that source's over source number 5's.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from keycomp.errors import InputError
from keycomp.messages import Advice, Kind, RecordKey
from keycomp.model.comparison import Comparison
from keycomp.model.findings import Finding, note, slip
from keycomp.model.nuclear import AMPOULE_OVER_RADIUM, SirSettings, decay_constant
from keycomp.model.submissions import Component, Details, Measurement, Submission
from keycomp.quantities import units
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity, as_figure
from keycomp.sir.decay_correction import delay, half_life_of
from keycomp.sir.impurities import Impurities, impurities_of

_MOST_EXCESS_U = 1.5  # The factor by which the activity's own u may exceed that of u_a and u_b.


class _Readings(NamedTuple):
    """The inputs of the equation for one ampoule, all present and above zero."""

    activity: Quantity  # A
    current_ratio: Quantity  # R
    radium_ratio: Quantity  # F
    days: float  # t - t_r
    radium_days: float  # t - t_0
    dates_have_times: bool  # Whether both t and t_r state a time of day.


def derive_value(
    comparison: Comparison,
    submission: Submission,
    row: Measurement,
    unit: str | None,
    findings: list[Finding],
) -> Measurement:
    """Return the row with its A_e in `unit`, its u and its budget, and add to `findings`."""
    sir = comparison.sir
    details = row.details
    readings = _readings_of(details, submission.measured, sir)
    rate, u_rate = decay_constant(half_life_of(comparison).half_life)
    radium_rate, u_radium_rate = decay_constant(sir.radium_half_life)

    # R F divides the activity, unless the ratios are stated the other way up.
    exponent = 1 if sir.equation == AMPOULE_OVER_RADIUM else -1
    ratios = float(readings.current_ratio.value * readings.radium_ratio.value) ** exponent
    activity = float(units.convert(readings.activity.value, readings.activity.unit, unit))
    decay_factor = math.exp(radium_rate * readings.radium_days - rate * readings.days)
    uncorrected = activity * decay_factor / ratios

    impurities = impurities_of(comparison, details, readings.days, unit)
    impurity_sum, u_impurity_sum = impurities.sum_and_u
    if uncorrected * impurity_sum >= 1:
        raise InputError.of(
            Kind.CONFLICT,
            "the impurities alone would give more than the measured current.",
            "Check them.",
        )
    # C = 1 + A_e sum(r_k / A_e,k) holds A_e itself, so A_e = uncorrected C is solved for it.
    correction = 1 / (1 - uncorrected * impurity_sum)
    value = as_figure(uncorrected * correction)

    # All these uncertainties are relative. A_e = uncorrected / (1 - uncorrected * impurity_sum),
    # so a relative change of `uncorrected` changes A_e by `correction` times as much. The main
    # nuclide's half-life is in the impurities' ratios too, which cancels that factor. The
    # laboratory's part is taken as it is stated.
    u_lab = _laboratory_uncertainty(details, readings.activity)
    sir_parts = {
        "current ratio": correction * _relative_u(readings.current_ratio),
        "radium source ratio": correction * _relative_u(readings.radium_ratio),
        "half-life": abs(readings.days) * u_rate,
        "decay of the radium": correction * abs(readings.radium_days) * u_radium_rate,
        "impurities": correction * uncorrected * u_impurity_sum,
    }
    u_sir = math.hypot(*sir_parts.values())
    parts = {"the laboratory's activity": u_lab, **sir_parts}

    lab = comparison.current(submission.lab)
    findings += _weak_inputs(lab, readings, rate, u_lab)
    findings += _data_used(comparison, lab, impurities)
    return replace(
        row,
        value=value,
        u=value * Decimal(math.hypot(u_lab, u_sir)),
        details=replace(details, u_sir=as_figure(u_sir)),
        derived=tuple(Component(name, None, as_figure(u)) for name, u in parts.items() if u),
    )


def _readings_of(details: Details, measured: Date | None, sir: SirSettings) -> _Readings:
    """Return a row's readings, or refuse them if they are incomplete or impossible.

    `measured` is the date of the row's submission, which serves unless the row has its own.
    """
    activity = details.activity
    current_ratio = details.current_ratio
    radium_ratio = details.radium_ratio
    when = details.when(measured)
    days = delay(details, measured)
    if not (activity and current_ratio and radium_ratio and when) or days is None:
        raise InputError.of(
            Kind.MISSING,
            "raw readings need measured, activity, reference_date, current_ratio and radium_ratio.",
            "Give them all.",
        )
    if sir.radium_reference_date is None:
        raise InputError.of(
            Kind.MISSING,
            "raw readings need the date at which the radium is taken.",
            Advice("Give ", RecordKey("sir", "radium_reference_date"), "."),
        )
    if min(activity.value, current_ratio.value, radium_ratio.value) <= 0 or activity.is_upper_limit:
        raise InputError.of(
            Kind.INVALID, "the activity and the ratios must be values above zero.", "Correct them."
        )
    dates = [date for date in (when, details.reference_date) if date]
    return _Readings(
        activity,
        current_ratio,
        radium_ratio,
        days,
        radium_days=when.days_since(sir.radium_reference_date),
        dates_have_times=all(date.precision == "time" for date in dates),
    )


def _relative_u(quantity: Quantity) -> float:
    return float((quantity.u or 0) / quantity.value)


def _laboratory_uncertainty(details: Details, activity: Quantity) -> float:
    """Return the activity's relative standard uncertainty, from its type A and type B parts.

    With a part missing, their sum is only a lower limit. The uncertainty that is written with
    the activity, as in 3726(13), is then used if it is larger.
    """
    u_from_parts = math.hypot(float(details.u_a or 0), float(details.u_b or 0))
    has_both_parts = details.u_a is not None and details.u_b is not None
    u = u_from_parts if has_both_parts else max(u_from_parts, _relative_u(activity))
    if not u:
        raise InputError.of(
            Kind.MISSING,
            "the activity has no uncertainty.",
            "Give u_a and u_b, or write it like 3726(13).",
        )
    return u


def _weak_inputs(lab: str, readings: _Readings, rate: float, u_lab: float) -> Iterator[Finding]:
    """Find the inputs that make the derived uncertainty too small.

    `rate` is the decay constant per day, and `u_lab` the relative uncertainty that is used for the
    laboratory's activity.
    """
    ratios = {"current_ratio": readings.current_ratio, "radium_ratio": readings.radium_ratio}
    for column, ratio in ratios.items():
        if ratio.u is None and ratio.value != 1:  # F is 1 exactly for source 5.
            cause = f"{lab}'s {column} has no uncertainty, so its u lacks that part."
            yield note("readings", cause, lab=lab)
    u_stated = _relative_u(readings.activity)
    if u_stated > _MOST_EXCESS_U * u_lab:
        yield slip(
            "uncertainty-sum",
            f"{lab}'s activity has u = {100 * u_stated:.2g} %, but u_a and u_b, which are used, "
            f"give {100 * u_lab:.2g} %.",
            lab=lab,
        )
    # A date without a time is taken as noon, and so may be half a day off. That matters if the
    # decay in that time exceeds the laboratory's expanded uncertainty (k = 2).
    decay_in_half_a_day = math.expm1(rate / 2)
    expanded_u_lab = 2 * u_lab
    if decay_in_half_a_day > expanded_u_lab and not readings.dates_have_times:
        yield slip(
            "date",
            f"A date of {lab}'s readings has no time, so 12:00 UT is taken. Half a day changes the "
            f"result by {100 * decay_in_half_a_day:.1f} %.",
            lab=lab,
        )


def _data_used(comparison: Comparison, lab: str, impurities: Impurities) -> Iterator[Finding]:
    """Say which nuclear data a derived value rests on, and where they fall short."""
    half_life, source = half_life_of(comparison)
    cause = f"Raw readings are decayed with the half-life {half_life} ({source})."
    yield note("readings-data", cause)
    for omission in impurities.omissions:
        # A limit such as '< 0.01 %' on impurities in general reports none, so it is no fault.
        make_finding = note if omission.is_general_limit else slip
        cause = f"{lab}'s impurity correction is incomplete: {omission.reason}."
        yield make_finding("no-decay-data", cause, lab=lab)
    for term in impurities.terms:
        yield note(
            "readings-data",
            f"The impurity {term.impurity.nuclide} has its equivalent activity from {term.source}.",
        )
        for fault in term.faults:
            cause = f"{lab}'s impurity correction is in doubt. {fault.cause}"
            yield slip("no-decay-data", cause, *fault.remedies, lab=lab)
