"""Who has reported, and whose budget is missing."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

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
    # The travelling standards that it is to measure, and has not yet reported.
    missing_artefacts: list[str] = field(default_factory=list)

    @property
    def takes_part_here(self) -> bool:
        """Whether it reports to this comparison, and not only to one that is linked to it."""
        return bool(self.reported) or not self.links

    @property
    def is_awaited(self) -> bool:
        """Whether a result of it has still to come."""
        return self.takes_part_here and bool(self.missing or self.missing_artefacts)


def participants(comparison: Comparison) -> Iterator[Participant]:
    """Yield what each laboratory has sent and still owes, in alphabetical order.

    This covers those that the record lists, and any others that have a result.
    """
    ids_with_budget = {
        id(submission)
        for budget in comparison.budgets
        for submission in submissions_of_budget(comparison, budget)
    }
    in_loops = (comparison.current(lab) for loop in comparison.loops.values() for lab in loop)
    for lab in sorted({*comparison.labs, *comparison.entrants, *in_loops}, key=str.casefold):
        participant = Participant(lab, links=_link_codes(comparison, lab))
        owed = (row.artefact for row in awaited_rows(comparison, lab) if row.artefact)
        participant.missing_artefacts.extend(dict.fromkeys(owed))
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


class PlannedRow(NamedTuple):
    """A measurement that a laboratory is to report."""

    measurand: Measurand
    artefact: str | None


def planned_rows(comparison: Comparison, lab: str) -> list[PlannedRow]:
    """Return a row for each measurand and, if there are loops, for each of the laboratory's turns.

    A pilot that stands at both ends of a loop has two turns in it.
    """
    turns = [
        PlannedRow(measurand, turn)
        for measurand in comparison.measurands
        for turn in comparison.turns_of(lab, measurand)
    ]
    # Where the loops say nothing of the laboratory or of a measurand, one result is expected.
    return turns + [
        PlannedRow(measurand, None)
        for measurand in comparison.measurands
        if not (turns and comparison.standards_of(measurand))
    ]


def awaited_rows(comparison: Comparison, lab: str) -> list[PlannedRow]:
    """Return those of the laboratory's planned rows that it has not reported yet."""
    reported = [
        (measurand.name, row.details.artefact)
        for measurand in comparison.measurands
        for submission in measurand.submissions
        if comparison.current(submission.lab) == lab
        for row in submission.measurements
    ]
    awaited = []
    for row in planned_rows(comparison, lab):
        name = row.measurand.name
        # A standard may have got another name since, as it does after a knock.
        fitting = [
            one
            for one in reported
            if one[0] == name and (row.artefact in (None, one[1]) or one[1] not in comparison.loops)
        ]
        if fitting:
            reported.remove(min(fitting, key=lambda one: one[1] != row.artefact))
        else:
            awaited.append(row)
    return awaited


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
