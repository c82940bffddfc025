"""Revising stored results to another half-life.

A_e is proportional to exp(-lambda dt), with dt the delay from the reference date to the
measurement. So a new decay constant multiplies a result by exp(-(lambda' - lambda) dt).
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from keycomp.english import listing
from keycomp.errors import InputError
from keycomp.messages import Advice, Command, Kind, RecordKey
from keycomp.model.comparison import Comparison
from keycomp.model.findings import WHAT_IF, Finding, note, slip
from keycomp.model.nuclear import decay_constant
from keycomp.model.submissions import Measurand, Measurement, Submission
from keycomp.quantities.notation import Quantity
from keycomp.sir.decay_correction import delay
from keycomp.sir.readings import with_derived_values

_MOST_NAMED = 12
_LARGEST_REVISION = 2  # The factor on the half-life from which a wrong unit is suspected.
_LARGEST_LOG_FACTOR = 1  # Of a result's rescaling. A revision does more only with a wrong date.


def with_half_life(comparison: Comparison, half_life: Quantity) -> Comparison:
    """Return the comparison as it would be with another half-life.

    Stored values are rescaled, and those from raw readings are derived again. The findings say
    what could not be revised.
    """
    rate_change = _change_of_decay_constant(comparison, half_life)
    measurands = tuple(_rescaled(measurand, rate_change) for measurand in comparison.measurands)
    rescaled = replace(comparison, measurands=measurands, half_life=half_life)
    rederived, reading_findings = with_derived_values(rescaled)
    findings = [
        # The notes on the data behind raw readings name the old half-life, and are made anew.
        *(finding for finding in comparison.findings if finding.check != "readings-data"),
        *reading_findings,
        *_revision_findings(comparison, half_life),
    ]
    return replace(rederived, findings=tuple(dict.fromkeys(findings)))


def _direct_rows(comparison: Comparison) -> Iterator[tuple[Submission, Measurement]]:
    for measurand in comparison.measurands:
        for submission in measurand.submissions:
            yield from ((submission, row) for row in submission.measurements)


def _has_stored_value(row: Measurement) -> bool:
    return row.value is not None and not row.derived


def _change_of_decay_constant(comparison: Comparison, half_life: Quantity) -> float:
    """Return lambda' - lambda per day, or refuse if the old half-life is unknown or far off."""
    old = comparison.half_life
    # Values from raw readings are derived again, so they need no old half-life.
    all_from_raw_readings = all(row.derived for _, row in _direct_rows(comparison))
    if old is None and not all_from_raw_readings:
        convert = Advice("Use ", Command("convert"), " to make such a folder.")
        raise InputError.of(
            Kind.MISSING,
            "the half-life that the stored results used is not stated.",
            Advice("Give ", RecordKey("", "half_life"), " in a comparison folder."),
            convert if comparison.paths else "",  # One that was built in Python has no file.
            at=comparison.origin,
        )
    new_rate, _ = decay_constant(half_life)
    old_rate, _ = decay_constant(old or half_life)  # With no old one, the change is zero.
    if not 1 / _LARGEST_REVISION < new_rate / old_rate < _LARGEST_REVISION:
        raise InputError.of(
            Kind.CONFLICT, f"{half_life} is too far from {old} to be a revision.", "Check its unit."
        )
    return new_rate - old_rate


def _rescaled(measurand: Measurand, rate_change: float) -> Measurand:
    """Return the measurand with its stored values moved to the new decay constant."""
    submissions = []
    for submission in measurand.submissions:
        rows = (_rescaled_row(submission, row, rate_change) for row in submission.measurements)
        submissions.append(replace(submission, measurements=tuple(rows)))
    return replace(measurand, submissions=tuple(submissions))


def _rescaled_row(submission: Submission, row: Measurement, rate_change: float) -> Measurement:
    """Return the row with its value and u rescaled, if it has a stored value and both its dates.

    `rate_change` is lambda' - lambda, per day. A value that is `derived` from raw readings is left
    alone here, since it is derived again with the new half-life.
    """
    days = delay(row.details, submission.measured)
    if row.value is None or row.derived or days is None:
        return row
    if abs(rate_change * days) > _LARGEST_LOG_FACTOR:
        raise InputError.of(
            Kind.INVALID,
            "it is many half-lives from its reference date.",
            "Check the dates.",
            at=row.origin,
        )
    factor = Decimal(math.exp(-rate_change * days))
    return replace(row, value=row.value * factor, u=row.u * factor if row.u else row.u)


def _revision_findings(comparison: Comparison, half_life: Quantity) -> Iterator[Finding]:
    """Say that this is a what-if, and what it could not revise."""
    instead = f", not {comparison.half_life}" if comparison.half_life else ""
    yield note(
        WHAT_IF,
        f"What if: the half-life is {half_life}{instead}. Stored results keep their relative "
        "uncertainties and impurity corrections. The record is unchanged.",
    )
    if unrevised := _unrevised(comparison):
        yield slip("not-revised", f"These could not be revised: {listing(unrevised, _MOST_NAMED)}.")


def _unrevised(comparison: Comparison) -> list[str]:
    """Describe the results that keep their values, since their decay correction is not known.

    Either a date is missing, or the figure was given ready-made: already on this comparison's
    scale, through a stated link factor, or as a value that a decision states.
    """
    undated_labs = dict.fromkeys(
        comparison.current(submission.lab)
        for submission, row in _direct_rows(comparison)
        if _has_stored_value(row) and delay(row.details, submission.measured) is None
    )
    already_linked = [link.code for link in comparison.links if link.already_linked]
    with_stated_factor = [link.code for link in comparison.links if link.factor]
    with_stated_value = dict.fromkeys(d.lab for d in comparison.decisions if d.value)
    return [
        *(f"the results of {lab}, which lack a date or a reference date" for lab in undated_labs),
        *(f"the results of {code}, which came already linked" for code in already_linked),
        *(f"the results of {code}, whose factor is stated" for code in with_stated_factor),
        *(f"the stated value of {lab}" for lab in with_stated_value),
    ]
