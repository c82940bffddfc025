"""Each laboratory's place in the KCRV, and the decision that would change it."""

from dataclasses import dataclass

from keycomp.model.comparison import Action, Comparison, Decision
from keycomp.model.selection import Candidate
from keycomp.model.submissions import Measurand
from keycomp.rules.combining import set_aside
from keycomp.rules.decisions import Decisions
from keycomp.rules.selection import choose, contender


@dataclass(frozen=True)
class Membership:
    """`reversal` is None where every submission was withdrawn or is otherwise set aside."""

    candidate: Candidate
    reversal: Decision | None

    @property
    def member(self) -> bool:
        return self.candidate.reference.used


def memberships(comparison: Comparison, measurand: Measurand) -> dict[str, Membership]:
    """By the rules and decisions alone, for each laboratory with a direct result."""
    decisions, by_lab = Decisions(comparison), dict[str, list[Candidate]]()
    for candidate in choose(comparison, measurand, decisions).candidates:
        if candidate.link is None:
            by_lab.setdefault(candidate.lab, []).append(candidate)
    name = measurand.name if len(comparison.measurands) > 1 else None
    found = {}
    for lab, own in sorted(by_lab.items(), key=lambda item: item[0].casefold()):
        standing = [c for c in own if not set_aside(comparison, c, decisions)]
        used = next((c for c in standing if c.reference.used), None)
        c = used or contender(standing, decisions) or (standing or own)[-1]
        action = Action.EXCLUDE if used else Action.INCLUDE
        reversal = Decision(lab, action, c.measured, measurand=name, serial=c.submission.serial)
        if comparison.circulation:  # The laboratory is in or out with all its rows.
            reversal = Decision(lab, action, measurand=name)
        found[lab] = Membership(c, reversal if standing else None)
    return found
