"""Each laboratory's place in the KCRV, and the decision that would change it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from keycomp.model.comparison import Action, Comparison, Decision
from keycomp.model.selection import Candidate
from keycomp.model.submissions import Measurand
from keycomp.rules.combining import set_aside
from keycomp.rules.decisions import Decisions
from keycomp.rules.selection import choose, result_for_reference


@dataclass(frozen=True)
class Membership:
    """Whether one laboratory is in the KCRV."""

    candidate: Candidate  # Its result that is in the KCRV, or that would be if it were included.
    # The decision that would take it out, or bring it in. None if all its results are set aside.
    reversal: Decision | None

    @property
    def member(self) -> bool:
        return self.candidate.reference.used


def memberships(comparison: Comparison, measurand: Measurand) -> dict[str, Membership]:
    """Return the membership of each laboratory with a direct result, in alphabetical order.

    It follows from the rules and decisions alone, though a method may leave out further results.
    """
    decisions = Decisions(comparison)
    results_of: dict[str, list[Candidate]] = defaultdict(list)
    for candidate in choose(comparison, measurand, decisions).candidates:
        if candidate.link is None:
            results_of[candidate.lab].append(candidate)
    return {
        lab: _membership(comparison, measurand, results_of[lab], decisions)
        for lab in sorted(results_of, key=str.casefold)
    }


def _membership(
    comparison: Comparison, measurand: Measurand, results: Sequence[Candidate], decisions: Decisions
) -> Membership:
    """Return a laboratory's place in the KCRV, given its direct results, and how to reverse it.

    The result that stands for it is the one in the KCRV, or else the one that the rules would take
    but for an exclusion, or else its last. If all are set aside, as withdrawn ones are, no decision
    to include it would help.
    """
    valid = [result for result in results if not set_aside(comparison, result, decisions)]
    if not valid:
        return Membership(results[-1], reversal=None)
    member = next((result for result in valid if result.reference.used), None)
    candidate = member or result_for_reference(valid, decisions) or valid[-1]
    reversal = Decision(
        candidate.lab,
        Action.EXCLUDE if member else Action.INCLUDE,
        measurand=measurand.name if len(comparison.measurands) > 1 else None,
    )
    # The decision names one submission, except in a circulation of travelling standards, where a
    # laboratory is in or out with all its rows.
    if not comparison.circulation:
        reversal = replace(
            reversal, measured=candidate.measured, serial=candidate.submission.serial
        )
    return Membership(candidate, reversal)
