"""Each submission against itself and against the others: uncertainties, units, dates, repeats."""

import math
from collections import Counter
from collections.abc import Iterator

from keycomp.audit.budgets import stated_interval
from keycomp.audit.intervals import percent, quadrature, rounded
from keycomp.model.findings import Finding, note
from keycomp.model.results import Evaluation
from keycomp.model.submissions import Measurement, Submission
from keycomp.quantities import units

SIR_BEGAN = 1976  # Its record has trial measurements from the year before.
# Fifteen half-lives leave 3e-5 of the activity: too little to send an ampoule for.
_MOST_HALF_LIVES = 15


def _rows(evaluation: Evaluation) -> Iterator[tuple[str, str, Submission, Measurement]]:
    for submission in evaluation.comparison.all_submissions():
        lab = evaluation.comparison.current(submission.lab)
        label = lab + (f" ({submission.measured.day})" if submission.measured else "")
        for row in submission.measurements:
            yield lab, label, submission, row


def uncertainty_sums(evaluation: Evaluation) -> Iterator[Finding]:
    linked = {id(s) for link in evaluation.comparison.links for s in link.results}
    for lab, label, submission, row in _rows(evaluation):
        parts = [p for p in (row.details.u_a, row.details.u_b, row.details.u_sir) if p is not None]
        if row.u is None or not row.value or not parts:
            continue
        stated, summed = stated_interval(row.u, row.value), quadrature(map(rounded, parts))
        # With a part unstated, or a link's share in it, u can only be too small.
        complete = len(parts) == 3 and any(parts[:2]) and id(submission) not in linked
        if not stated.overlaps(summed) and (complete or stated.high < summed.low):
            message = (
                f"{label} states u = {percent(row.u / abs(row.value), 3)}, but its u_a, u_b and "
                f"u_sir sum to {percent(math.hypot(*map(float, parts)), 3)}."
            )
            yield Finding("uncertainty-sum", message, lab)


def value_units(evaluation: Evaluation) -> Iterator[Finding]:
    comparison = evaluation.comparison
    for measurand in evaluation.measurands:
        if (
            comparison.nuclide
            and comparison.rules.name != "none"
            and not units.factor(measurand.unit, "Bq")
        ):
            yield note(
                "unit", f"The values' unit, {measurand.unit or 'none'}, is not one of activity."
            )
        # A row that a circulation has not fitted may be on another artefact.
        workings = measurand.workings
        comparable = workings.chosen if workings.reduction else workings.candidates
        own = [(c, float(c.value), float(c.u or 0)) for c in comparable if c.value]
        if len(own) < 3:
            continue
        middle = sorted(value for _, value, _ in own)[len(own) // 2]
        for c, value, u in own:
            power = math.log10(abs(value / middle))
            if (
                abs(round(power)) >= 1
                and abs(power - round(power)) < 0.03
                and u < 0.05 * abs(value)
            ):
                message = (
                    f"{c.label} is 1e{round(power)} times the other results. Check its unit and "
                    "its decimal mark."
                )
                yield Finding("unit", message, c.lab, measurand=measurand.name)


def dates(evaluation: Evaluation) -> Iterator[Finding]:
    comparison = evaluation.comparison
    direct = {id(s) for m in comparison.measurands for s in m.submissions}
    for lab, label, submission, row in _rows(evaluation):
        measured, details = submission.measured, row.details
        in_sir = comparison.rules.name != "none" and id(submission) in direct
        if measured is None:
            if in_sir:
                yield Finding("date", f"{lab} has no date, so its age is unknown.", lab)
            continue
        if in_sir and measured.year < SIR_BEGAN - 1:
            yield Finding("date", f"{label} is dated before the SIR began in {SIR_BEGAN}.", lab)
        if details.remeasured and measured.is_after(details.remeasured):
            yield Finding(
                "date", f"{label} is remeasured earlier, on {details.remeasured.day}.", lab
            )
        half_life = comparison.half_life or details.half_life
        if details.reference_date and half_life and units.factor(half_life.unit, "d"):
            gap = abs(measured.days_since(details.reference_date)) - 183 * (
                measured.precision == "year"
            )
            half_lives = gap / float(units.convert(half_life.value, half_life.unit, "d"))
            if half_lives > _MOST_HALF_LIVES:
                message = (
                    f"{label} is {half_lives:.0f} half-lives from its reference date, "
                    f"{details.reference_date.day}."
                )
                yield Finding("date", message, lab)


def half_lives(evaluation: Evaluation) -> Iterator[Finding]:
    stated = [
        (lab, label, half_life, float(units.convert(half_life.value, half_life.unit, "d")))
        for lab, label, _, row in _rows(evaluation)
        if (half_life := row.details.half_life) and units.factor(half_life.unit, "d")
    ]
    own = evaluation.comparison.half_life
    usual = sorted(days for *_, days in stated)[len(stated) // 2] if stated else 0
    usual = float(units.convert(own.value, own.unit, "d")) if own else usual
    for lab, label, half_life, days in stated:
        if not 0.5 < days / usual < 2:
            message = f"{label} gives the half-life as {half_life}, where {usual:.4g} d is usual."
            yield Finding("unit", message, lab)


def duplicates(evaluation: Evaluation) -> Iterator[Finding]:
    seen = Counter[object]()
    first: dict[object, str] = {}
    for lab, label, submission, row in _rows(evaluation):
        seen[id(submission), row] += 1
        if seen[id(submission), row] == 2 and row.value is not None:
            # Two ampoules can give one result, but hardly with one mass.
            severity = "fault" if row.details.mass else "note"
            yield Finding("duplicate", f"{label} has the same row twice.", lab, severity)  # type: ignore[arg-type]
        if row.details.mass and row.value is not None:
            other = first.setdefault(
                (row.value, row.u, row.details.mass, row.details.activity), label
            )
            if other != label:
                yield Finding("duplicate", f"{label} repeats the mass and result of {other}.", lab)
