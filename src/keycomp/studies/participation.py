"""Who has reported, and whose budget is missing."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from keycomp.audit.budgets import submissions_of_budget
from keycomp.model.comparison import Comparison
from keycomp.model.submissions import Measurand, Submission


@dataclass(frozen=True)
class Participant:
    """What one laboratory has sent.

    The first four lists name measurands, and go by the laboratory's latest submission for each.
    """

    lab: str
    reported: list[str | None] = field(default_factory=list)
    missing: list[str | None] = field(default_factory=list)
    without_budget: list[str | None] = field(default_factory=list)
    # Its ampoule has no equivalent activity yet.
    without_value: list[str | None] = field(default_factory=list)
    links: list[str] = field(default_factory=list)  # The linked comparisons that it took part in.


def participants(comparison: Comparison) -> Iterator[Participant]:
    """Yield what each laboratory has sent and still owes, in alphabetical order.

    This covers those that the record lists, and any others that have a result.
    """
    ids_with_budget = {
        id(submission)
        for budget in comparison.budgets
        for submission in submissions_of_budget(comparison, budget)
    }
    for lab in sorted({*comparison.labs, *comparison.entrants}, key=str.casefold):
        participant = Participant(lab, links=_link_codes(comparison, lab))
        for measurand in comparison.measurands:
            latest = _latest_submission(comparison, measurand, lab)
            if latest is None:
                participant.missing.append(measurand.name)
                continue
            participant.reported.append(measurand.name)
            # A value that comes from raw readings brings its own budget.
            has_derived_budget = bool(latest.measurements[0].derived)
            if id(latest) not in ids_with_budget and not has_derived_budget:
                participant.without_budget.append(measurand.name)
            if latest.is_blank:
                participant.without_value.append(measurand.name)
        yield participant


def _link_codes(comparison: Comparison, lab: str) -> list[str]:
    """Return the code of each linked comparison in which the laboratory has a result."""
    codes = (
        link.code
        for link in comparison.links
        if any(comparison.current(submission.lab) == lab for submission in link.results)
    )
    return list(dict.fromkeys(codes))


def _latest_submission(comparison: Comparison, measurand: Measurand, lab: str) -> Submission | None:
    """Return the laboratory's latest submission that has a value, or awaits one from the SIR."""
    submissions = [
        submission
        for submission in measurand.submissions
        if comparison.current(submission.lab) == lab
        and (not submission.is_blank or submission.is_awaited)
    ]
    return max(
        submissions, key=lambda entry: entry.measured.day if entry.measured else "", default=None
    )
