"""What is settled for each submission alone: its one result, and whether it may count at all."""

from collections.abc import Sequence
from decimal import Decimal

from keycomp.model.comparison import Action, Comparison
from keycomp.model.selection import Candidate, Ground, Ruling
from keycomp.model.submissions import Measurement, Submission
from keycomp.quantities.dates import Date
from keycomp.rules.decisions import Decisions, citing

NOT_PRIMARY = Ruling.leave_out(Ground.NOT_PRIMARY, "not a primary standardization")
_NOT_COUNTING = Ruling.leave_out(Ground.MARKED_AS_NOT_COUNTING, "marked as not counting")


def combine(comparison: Comparison, submission: Submission, decisions: Decisions) -> Candidate:
    """Return the submission as one result: the mean value of its rows, with their mean u.

    The uncertainty does not average down, because one solution's ampoules are not independent.

    If the ampoules were measured again later, only one of those sessions is averaged: the first,
    unless a decision asks for the remeasurement.
    """
    rows = submission.measurements
    if len(rows) > 1:
        use_latest = Action.USE_REMEASUREMENT in decisions.on(submission)
        rows = _one_session(rows, comparison.as_of, use_latest=use_latest)
    return Candidate(
        lab=comparison.current(submission.lab),
        measured=submission.measured,
        submission=submission,
        measurements=rows,
        value=_mean([row.value for row in rows]),
        u=_mean([row.standard_uncertainty for row in rows]),
        u_sys=_mean([row.details.u_sys for row in rows]),
    )


def _one_session(
    rows: tuple[Measurement, ...], as_of: Date | None, *, use_latest: bool
) -> tuple[Measurement, ...]:
    """Return the rows of the ampoules' first measurement, or of their latest up to `as_of`.

    A row of the first measurement has no `remeasured` date. `as_of` is the date of the evaluation,
    after which measurements are ignored.
    """

    def remeasured_on(date: Date | None) -> tuple[Measurement, ...]:
        return tuple(row for row in rows if row.details.remeasured == date)

    dates = sorted({row.details.remeasured for row in rows if row.details.remeasured})
    past_dates = [date for date in dates if not (as_of and date.is_after(as_of))]
    if use_latest and past_dates:
        return remeasured_on(past_dates[-1])
    # If every row is a remeasurement, the earliest stands for the first measurement.
    first_measurement = remeasured_on(None)
    return first_measurement or remeasured_on(dates[0])


def _mean(figures: Sequence[Decimal | None]) -> Decimal | None:
    """Return the mean, or None if any figure is missing. A single figure keeps its digits."""
    if len(figures) == 1:
        return figures[0]
    known = [figure for figure in figures if figure is not None]
    if not known or len(known) < len(figures):
        return None
    return sum(known, Decimal(0)) / len(known)


def set_aside(comparison: Comparison, candidate: Candidate, decisions: Decisions) -> Ruling | None:
    """Return why the evaluation goes on as if this submission had never been made, if it does.

    It may be later than the date of the evaluation, withdrawn, a pilot study, or without a value.
    """
    as_of = comparison.as_of
    if as_of and candidate.measured and candidate.measured.is_after(as_of):
        return Ruling.leave_out(Ground.TOO_LATE, f"later than the date of this evaluation, {as_of}")
    if removal := decisions.removal(candidate.submission):
        if removal.action is Action.WITHDRAW:
            return Ruling.leave_out(Ground.WITHDRAWN, citing(removal, "withdrawn"))
        return Ruling.leave_out(Ground.PILOT_STUDY, citing(removal, "a pilot study"))
    if candidate.submission.is_blank:
        cell_text = candidate.measurements[0].instead  # In place of a value, such as "<LOD".
        reason = f"no result ('{cell_text}')" if cell_text else "no result"
        return Ruling.leave_out(Ground.NO_RESULT, reason)
    return None


def exclusion_of(submission: Submission, decisions: Decisions) -> Ruling | None:
    """Return the ruling if a decision, or its row's mark, keeps a submission out of the KCRV.

    A decision to include it overrides the mark in the table.
    """
    by_action = decisions.on(submission)
    if exclusion := by_action.get(Action.EXCLUDE):
        reason = citing(exclusion, "excluded by decision")
        return Ruling.leave_out(Ground.EXCLUDED_BY_DECISION, reason)
    if not submission.in_reference and Action.INCLUDE not in by_action:
        return _NOT_COUNTING
    return None


def counts_as_primary(submission: Submission, decisions: Decisions) -> bool:
    """Return whether a submission is a primary standardization, or a decision includes it."""
    return submission.primary or Action.INCLUDE in decisions.on(submission)
