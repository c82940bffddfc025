"""Each submission against itself and the others: uncertainties, dates, half-lives and repeats."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from keycomp.audit.intervals import percent, quadrature, relative_interval, rounding_interval
from keycomp.audit.scope import measurands_by_submission
from keycomp.model.findings import Finding, note, slip
from keycomp.model.results import Evaluation
from keycomp.model.submissions import Measurement, Submission
from keycomp.quantities import units
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity

SIR_BEGAN = 1976
_FIRST_TRIALS = SIR_BEGAN - 1  # Its record has trial measurements from the year before.
# Fifteen half-lives leave 3e-5 of the activity: too little to send an ampoule for.
_MOST_HALF_LIVES = 15
_HALF_A_YEAR = 183  # Days: the most by which a date that is only a year can be off.


class _Entry(NamedTuple):
    """One row of a submission, with the names that a finding gives it."""

    lab: str  # The current acronym.
    label: str  # The laboratory, with the date if there is one.
    submission: Submission
    row: Measurement
    measurand: str | None  # None if the row serves all that there are.

    def finding(self, check: str, cause: str, *, is_fault: bool = True) -> Finding:
        """Return a finding on this row."""
        make_finding = slip if is_fault else note
        return replace(make_finding(check, cause, lab=self.lab), measurand=self.measurand)


def _entries(evaluation: Evaluation) -> Iterator[_Entry]:
    """Yield every row of every submission, direct or linked."""
    comparison = evaluation.comparison
    names = measurands_by_submission(comparison)
    for submission in comparison.all_submissions():
        lab = comparison.current(submission.lab)
        label = f"{lab} ({submission.measured.day})" if submission.measured else lab
        served = names.get(id(submission), [])
        is_of_one = len(served) == 1 and len(comparison.measurands) > 1
        for row in submission.measurements:
            yield _Entry(lab, label, submission, row, served[0] if is_of_one else None)


def uncertainty_sums(evaluation: Evaluation) -> Iterator[Finding]:
    """Check that each row's u is the sum in quadrature of its u_a, u_b and u_sir.

    These parts are relative: the laboratory's type A and type B uncertainties, and that of the
    BIPM's measurement in the SIR. Figures are compared as the intervals that their rounding allows.
    """
    linked = {id(s) for link in evaluation.comparison.links for s in link.results}
    for entry in _entries(evaluation):
        label, submission, row = entry.label, entry.submission, entry.row
        details = row.details
        all_parts = (details.u_a, details.u_b, details.u_sir)
        parts = [part for part in all_parts if part is not None]
        if row.u is None or not row.value or not parts:
            continue
        stated = relative_interval(row.u, row.value)
        summed = quadrature(map(rounding_interval, parts))
        if stated.overlaps(summed):
            continue
        # u may rightly exceed the sum if a part is unstated, or if it includes a link's share.
        # A u_a and a u_b that are both zero count as unstated.
        has_all_parts = None not in all_parts and (details.u_a or details.u_b)
        must_equal_sum = has_all_parts and id(submission) not in linked
        is_too_small = stated.high < summed.low
        if is_too_small or must_equal_sum:
            yield entry.finding(
                "uncertainty-sum",
                f"{label} states u = {percent(row.u / abs(row.value), 3)}, but its u_a, u_b and "
                f"u_sir sum to {percent(math.hypot(*map(float, parts)), 3)}.",
            )


def dates(evaluation: Evaluation) -> Iterator[Finding]:
    """Find the dates that are missing, impossible, or far from their reference dates.

    A reference date is the one at which a laboratory states the activity of its ampoule. Only
    results in the SIR itself must have a date, since they are shown only up to a certain age.
    """
    comparison = evaluation.comparison
    direct = {id(s) for measurand in comparison.measurands for s in measurand.submissions}
    for entry in _entries(evaluation):
        label, submission, row = entry.label, entry.submission, entry.row
        measured = submission.measured
        details = row.details
        in_sir = comparison.rules.are_of_sir and id(submission) in direct
        if measured is None:
            if in_sir:
                yield entry.finding("date", f"{entry.lab} has no date, so its age is unknown.")
            continue
        if in_sir and measured.year < _FIRST_TRIALS:
            yield entry.finding("date", f"{label} is dated before the SIR began in {SIR_BEGAN}.")
        if details.remeasured and measured.is_after(details.remeasured):
            cause = f"{label} is remeasured earlier, on {details.remeasured.day}."
            yield entry.finding("date", cause)
        # The laboratory's own half-life serves if the comparison states none.
        half_life = comparison.half_life or details.half_life
        if details.reference_date and half_life and _is_time(half_life):
            elapsed = _least_days_between(measured, details.reference_date) / _days(half_life)
            if elapsed > _MOST_HALF_LIVES:
                yield entry.finding(
                    "date",
                    f"{label} is {elapsed:.0f} half-lives from its reference date, "
                    f"{details.reference_date.day}.",
                )


def _least_days_between(measured: Date, reference_date: Date) -> float:
    """Return the days between the dates, less the doubt of a date that is only a year."""
    days = abs(measured.days_since(reference_date))
    return days - _HALF_A_YEAR if measured.precision == "year" else days


def _is_time(quantity: Quantity) -> bool:
    """Return whether a quantity's unit is one of time, and so converts to days."""
    return bool(units.factor(quantity.unit, "d"))


def _days(half_life: Quantity) -> float:
    return float(units.convert(half_life.value, half_life.unit, "d"))


def half_lives(evaluation: Evaluation) -> Iterator[Finding]:
    """Find the half-lives that are off by a factor of two or more, as in the wrong unit.

    They are compared with the comparison's half-life or, if it has none, with their median.
    """
    stated = [
        (entry, half_life)
        for entry in _entries(evaluation)
        if (half_life := entry.row.details.half_life) and _is_time(half_life)
    ]
    if not stated:
        return
    if evaluation.comparison.half_life:
        usual = _days(evaluation.comparison.half_life)
    else:
        usual = sorted(_days(half_life) for _, half_life in stated)[len(stated) // 2]
    for entry, half_life in stated:
        if not 0.5 < _days(half_life) / usual < 2:
            yield entry.finding(
                "unit",
                f"{entry.label} gives the half-life as {half_life}, where {usual:.4g} d is usual.",
            )


def duplicates(evaluation: Evaluation) -> Iterator[Finding]:
    """Find the rows that are repeated within a submission, or copied from another.

    A row is one ampoule. Its mass of solution is weighed to many digits, so the same mass and
    result under another laboratory or date must be a copy.
    """
    times_seen: Counter[tuple[int, Measurement]] = Counter()
    first_label: dict[object, str] = {}
    for entry in _entries(evaluation):
        label, submission, row = entry.label, entry.submission, entry.row
        if row.value is None:
            continue
        mass = row.details.mass
        times_seen[id(submission), row] += 1
        if times_seen[id(submission), row] == 2:  # Reported once, however often it recurs.
            # Two ampoules can give one result, but hardly with one mass.
            cause = f"{label} has the same row twice."
            yield entry.finding("duplicate", cause, is_fault=bool(mass))
        if mass:
            original = first_label.setdefault((row.value, row.u, mass, row.details.activity), label)
            if original != label:
                cause = f"{label} repeats the mass and result of {original}."
                yield entry.finding("duplicate", cause)
