"""From a submission's rows, such as its ampoules, to its one result, unless it is set aside."""

from collections.abc import Sequence
from decimal import Decimal

from keycomp.model.comparison import Action, Comparison
from keycomp.model.selection import Candidate, Ground, Ruling
from keycomp.model.submissions import Measurement, Submission
from keycomp.quantities.dates import Date
from keycomp.rules.decisions import Decisions, grounds


def combine(comparison: Comparison, submission: Submission, decisions: Decisions) -> Candidate:
    """The mean value with the mean uncertainty: one solution's ampoules are not independent."""
    rows = submission.measurements
    if len(rows) > 1:
        remeasured = Action.USE_REMEASUREMENT in decisions.on(submission)
        rows = _session(rows, remeasured, comparison.as_of)
    value = _mean([row.value for row in rows])
    u = _mean([row.standard_uncertainty for row in rows])
    lab = comparison.current(submission.lab)
    u_sys = _mean([row.details.u_sys for row in rows])
    return Candidate(lab, submission.measured, submission, rows, value, u, u_sys=u_sys)


def _session(
    rows: tuple[Measurement, ...], remeasured: bool, as_of: Date | None
) -> tuple[Measurement, ...]:
    """The first measurement of each ampoule or, by decision, the latest."""
    dates = sorted({row.details.remeasured for row in rows if row.details.remeasured})
    known = [date for date in dates if not (as_of and date.is_after(as_of))]
    when = known[-1] if remeasured and known else None
    session = tuple(row for row in rows if row.details.remeasured == when)
    return session or tuple(row for row in rows if row.details.remeasured == dates[0])


def _mean(figures: Sequence[Decimal | None]) -> Decimal | None:
    if len(figures) == 1:
        return figures[0]
    known = [figure for figure in figures if figure is not None]
    return sum(known, Decimal(0)) / len(known) if known and len(known) == len(figures) else None


def set_aside(comparison: Comparison, candidate: Candidate, decisions: Decisions) -> Ruling | None:
    """Why the evaluation goes on as if this submission had never been made, if it does."""
    if comparison.as_of and candidate.measured and candidate.measured.is_after(comparison.as_of):
        return Ruling(
            False, f"later than the date of this evaluation, {comparison.as_of}", Ground.TOO_LATE
        )
    if decision := decisions.removal(candidate.submission):
        if decision.action is Action.WITHDRAW:
            return Ruling(False, grounds("withdrawn", decision), Ground.WITHDRAWN)
        return Ruling(False, grounds("a pilot study", decision), Ground.PILOT_STUDY)
    if candidate.submission.is_blank:
        instead = candidate.measurements[0].instead
        return Ruling(False, "no result" + (f" ('{instead}')" if instead else ""), Ground.NO_RESULT)
    return None
