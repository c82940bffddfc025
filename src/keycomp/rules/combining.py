"""From the rows of a table to results, and whether each may count at all.

The comparison's own table and every linked one take the same way, through `reduce_table`. Each row
has a u with named parts (see `Candidate`). A circulation's rows are then fitted together, and any
other table has one result for each submission.
"""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from keycomp.messages import Place
from keycomp.model.circulation import Reduction
from keycomp.model.comparison import Action, Circulation, Comparison, Decision, Link
from keycomp.model.findings import Finding
from keycomp.model.selection import Candidate, Ground, Ruling
from keycomp.model.submissions import Measurand, Measurement, Submission
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity
from keycomp.rules.decisions import Decisions, citing
from keycomp.rules.repeats import require_one_row_each

NOT_PRIMARY = Ruling.leave_out(Ground.NOT_PRIMARY, "not a primary standardization")


class ResultsTable(NamedTuple):
    """A measurand's direct results, or those of one of its links, with their settings."""

    submissions: tuple[Submission, ...]
    unit: str | None
    circulation: Circulation | None
    u_transfer: Quantity | None
    link: Link | None
    origin: Place  # Where its settings are.
    has_own_references: bool  # Whether each result is compared with a reference value of its own.

    @classmethod
    def of(cls, comparison: Comparison, measurand: Measurand, link: Link | None) -> "ResultsTable":
        """Return the link's table, or else the direct one. A link with no unit has the direct's."""
        if link:
            return cls(
                link.results,
                link.unit or measurand.unit,
                link.circulation,
                link.u_transfer,
                link,
                link.origin,
                link.has_own_references,
            )
        return cls(
            measurand.submissions,
            measurand.unit,
            comparison.circulation,
            comparison.u_transfer,
            link=None,
            origin=comparison.origin,
            has_own_references=comparison.compares_with_own_references,
        )

    def as_compared(self, row: Candidate) -> Candidate:
        """Return a reported result with any u_transfer, and less any reference value of its own."""
        row = self._with_transfer(row)
        if not self.has_own_references:
            return row
        from keycomp.rules.own_references import less_own_reference

        return less_own_reference(row)

    def _with_transfer(self, row: Candidate) -> Candidate:
        """Return a result as it was reported, with any u_transfer added in quadrature to its u."""
        if self.u_transfer is None or row.value is None or row.u is None:
            return row
        from keycomp.rules.transfer import transfer_uncertainty

        part = transfer_uncertainty(self, row.value)
        if not part:
            return row
        return replace(row, u=(row.u**2 + part**2).sqrt(), u_reported=row.u, u_transfer=part)


class ReducedTable(NamedTuple):
    """The results that a table gives."""

    results: list[Candidate]
    unfitted: list[Candidate]  # The submissions that a fit leaves out. Their rulings say why.
    findings: list[Finding]
    reduction: Reduction | None = None  # The fit, if the table is a circulation with any row.


def reduce_table(
    comparison: Comparison,
    measurand: Measurand,
    decisions: Decisions,
    link: Link | None = None,
    scale: Decimal = Decimal(1),
) -> ReducedTable:
    """Return the measurand's direct results, or those of `link`, multiplied by `scale`."""
    table = ResultsTable.of(comparison, measurand, link)
    if table.circulation:
        from keycomp.rules.circulation import fit_circulation

        reduced = fit_circulation(comparison, measurand, decisions, table, scale)
    else:
        require_one_row_each(comparison, table.submissions, link)
        combined = (combine(comparison, entry, decisions) for entry in table.submissions)
        results = list(map(table.as_compared, combined))
        if scale != 1:
            results = [result.scaled(scale) for result in results]
        reduced = ReducedTable(results, unfitted=[], findings=[])
    if table.u_transfer:
        from keycomp.rules.transfer import doubts_about_transfer

        reduced.findings.extend(doubts_about_transfer(comparison, table))
    return reduced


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
        return excluded_by(exclusion)
    if not submission.in_reference and Action.INCLUDE not in by_action:
        return not_counting(submission)
    return None


def not_counting(submission: Submission) -> Ruling:
    """Return the ruling for a submission that its table leaves out, with the remark behind that."""
    remark = f": {submission.reason}" if submission.reason else ""
    return Ruling.leave_out(Ground.MARKED_AS_NOT_COUNTING, f"marked as not counting{remark}")


def excluded_by(decision: Decision) -> Ruling:
    """Return the ruling that a decision keeps a result out of the KCRV."""
    return Ruling.leave_out(Ground.EXCLUDED_BY_DECISION, citing(decision, "excluded by decision"))


def counts_as_primary(submission: Submission, decisions: Decisions) -> bool:
    """Return whether a submission is a primary standardization, or a decision includes it."""
    return submission.primary or Action.INCLUDE in decisions.on(submission)
