"""Which measurands a finding is about, so that it does not stand beside the others."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from keycomp.model.comparison import Comparison, Decision
from keycomp.model.findings import Finding
from keycomp.model.submissions import Submission
from keycomp.rules.decisions import Decisions

Names = list[str | None]


def for_measurands(comparison: Comparison, names: Names, finding: Finding) -> Iterator[Finding]:
    """Yield the finding for each of these measurands, or once if they are all, or are unknown."""
    if 0 < len(names) < len(comparison.measurands):
        yield from (replace(finding, measurand=name) for name in names)
    else:
        yield finding


def measurands_by_submission(comparison: Comparison) -> dict[int, Names]:
    """Return the measurands that each submission serves, by its id(). A link may serve several."""
    names: dict[int, Names] = {}
    for measurand in comparison.measurands:
        linked = (entry for link in comparison.links_of(measurand) for entry in link.results)
        for submission in (*measurand.submissions, *linked):
            names.setdefault(id(submission), []).append(measurand.name)
    return names


def measurands_of(comparison: Comparison, submissions: Iterable[Submission]) -> Names:
    """Return the measurands that any of these submissions serves."""
    names = measurands_by_submission(comparison)
    return list(dict.fromkeys(name for one in submissions for name in names.get(id(one), ())))


def measurands_decided(comparison: Comparison, decisions: Decisions, decision: Decision) -> Names:
    """Return the measurands that have a result which the decision is about."""
    if decision.measurand:
        return [decision.measurand]
    subjects = decisions.subjects(decision, list(comparison.all_submissions()))
    return measurands_of(comparison, subjects)
