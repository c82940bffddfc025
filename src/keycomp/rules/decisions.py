"""Matching decisions to the submissions that they are about."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

from keycomp.english import listing, suggestion
from keycomp.errors import refuse
from keycomp.messages import Fault, Kind
from keycomp.model.comparison import REMOVALS, UNRECORDED, Action, Comparison, Decision, Link
from keycomp.model.findings import Finding, doubt
from keycomp.model.submissions import Measurand, Submission

CHOICES = (Action.USE_FOR_REFERENCE, Action.USE_FOR_EQUIVALENCE, Action.SHOW)
OPPOSITES = {Action.EXCLUDE: Action.INCLUDE, Action.INCLUDE: Action.EXCLUDE}
_VALUES = (Action.VALUE_FOR_REFERENCE, Action.VALUE_FOR_EQUIVALENCE)
_DIRECT_ONLY = (
    Action.INCLUDE,
    Action.USE_FOR_REFERENCE,
    Action.USE_REMEASUREMENT,
    Action.VALUE_FOR_REFERENCE,
)

_Entry = tuple[Measurand, Link | None, Submission]


class Decisions:
    """The decisions on each submission. One that matches nothing, or clashes, is refused."""

    def __init__(self, comparison: Comparison) -> None:
        self._comparison = comparison
        self.doubts: list[Finding] = []
        self._on: dict[int, dict[Action, Decision]] = defaultdict(dict)
        self._entries: dict[str, list[_Entry]] = defaultdict(list)
        for measurand in comparison.measurands if comparison.decisions else ():
            for link in (None, *comparison.links_of(measurand)):
                for submission in link.results if link else measurand.submissions:
                    lab = comparison.current(submission.lab)
                    self._entries[lab].append((measurand, link, submission))
        refuse(fault for decision in comparison.decisions for fault in self._attach(decision))
        refuse(self._clashes())

    def on(self, submission: Submission) -> dict[Action, Decision]:
        return self._on.get(id(submission), {})

    def in_force(self, decision: Decision) -> bool:
        return any(decided.get(decision.action) is decision for decided in self._on.values())

    def removal(self, submission: Submission) -> Decision | None:
        decided = self.on(submission)
        return next((decided[action] for action in REMOVALS if action in decided), None)

    def _attach(self, decision: Decision) -> Iterator[Fault]:
        lab, fault = (
            self._comparison.current(decision.lab),
            partial(Fault.of, Kind.TODO, at=decision.origin),
        )
        if lab not in self._entries:
            yield fault(f"'{decision.lab}' has no result. {suggestion(lab, self._entries)}")
            return
        entries = self._in_scope(decision, self._entries[lab])
        if not entries:
            scope = listing(f"'{s}'" for s in (decision.comparison, decision.measurand) if s)
            yield fault(f"{lab} has no result in {scope}. Correct the name, or leave it out.")
            return
        if (decision.action in _VALUES) != bool(decision.value and decision.value.u):
            yield fault(
                f'a value, such as "7062(9) kBq", goes with {listing(_VALUES)} and no other action.'
            )
        matched = [entry for entry in entries if _dated(entry, decision)]
        day = decision.measured and decision.measured.day
        matched = [e for e in matched if e[2].measured and e[2].measured.day == day] or matched
        dates = listing(sorted({s.measured.day for _, _, s in entries if s.measured}))
        if not matched:
            mend = f"Its dates are {dates}." if dates else "It has no date: leave 'measured' out."
            yield fault(f"{lab} has no submission measured on {decision.measured}. {mend}")
        elif decision.action in (*CHOICES, *_VALUES, Action.USE_REMEASUREMENT):
            if len(matched) > len({id(measurand) for measurand, _, _ in matched}):
                yield fault(f"{lab} has several submissions. Give 'measured', one of {dates}.")
        elif (
            decision.measured
            and not self._comparison.circulation
            and len(matched) > len({id(entry[0]) for entry in matched})
        ):
            yield fault(f"'{decision.measured}' fits several of {lab}'s submissions: {dates}.")
        if decision.action in _VALUES and len(hit := {entry[0].name for entry in matched}) > 1:
            message = (
                f"The value {decision.value} that a decision states for {lab} replaces its results "
                f"in {len(hit)} measurands. Give the decision its 'measurand'."
            )
            self.doubts.append(doubt(message, lab=lab))
        for _, link, submission in matched:
            decided = self._on[id(submission)]
            if decision.action in OPPOSITES:  # The later one holds.
                decided.pop(OPPOSITES[decision.action], None)
            decided[decision.action] = decision
            if link and decision.action in _DIRECT_ONLY:
                yield fault(f"{decision.action} does not apply to a linked result. Remove it.")
            elif decision.action is Action.USE_REMEASUREMENT and not any(
                m.details.remeasured for m in submission.measurements
            ):
                yield fault(f"{lab}'s submission has no row with a 'remeasured' date. Add one.")

    def _in_scope(self, decision: Decision, entries: list[_Entry]) -> list[_Entry]:
        entries = [entry for entry in entries if decision.measurand in (None, entry[0].name)]
        direct = [entry for entry in entries if entry[1] is None]
        if decision.comparison is None:
            return direct or entries
        if decision.comparison == self._comparison.code:
            return direct
        return [entry for entry in entries if entry[1] and entry[1].code == decision.comparison]

    def _clashes(self) -> Iterator[Fault]:
        for lab, entries in self._entries.items():
            taken: dict[tuple[str | None, bool], Submission] = {}
            for measurand, _, submission in entries:
                decided = self.on(submission)
                for action in filter(decided.__contains__, CHOICES):
                    against = [a for a in REMOVALS if a in decided]
                    if action is Action.USE_FOR_REFERENCE and _excluded_by_mistake(decided):
                        against.append(Action.EXCLUDE)
                    if action is not Action.USE_FOR_REFERENCE and Action.HIDE in decided:
                        against.append(Action.HIDE)
                    fault, use = (
                        partial(Fault.of, Kind.TODO, at=decided[action].origin),
                        action is Action.USE_FOR_REFERENCE,
                    )
                    if against:
                        yield fault(f"{lab} has {action} and {against[0]} at once. Keep one.")
                    if taken.setdefault((measurand.name, use), submission) is not submission:
                        yield fault(f"{lab} has {action} for two submissions. Keep one.")


def _excluded_by_mistake(decided: dict[Action, Decision]) -> bool:
    """A chosen result may be excluded afterwards, with a reason. Anything else is a clash."""
    if Action.EXCLUDE not in decided:
        return False
    order = list(decided)
    later = order.index(Action.EXCLUDE) > order.index(Action.USE_FOR_REFERENCE)
    return not (later and decided[Action.EXCLUDE].reason)


def _dated(entry: _Entry, decision: Decision) -> bool:
    _, link, submission = entry
    if link and decision.measured and submission.measured is None:
        return link.year == decision.measured.year
    return decision.fits_date_of(submission)


def grounds(what: str, decision: Decision) -> str:
    """A rule's name, with the reason and the approval that the record gives for it."""
    approval = f" (approved: {decision.approved})" if decision.approved else ""
    if decision.approved == UNRECORDED:
        approval = ""
    elif decision.approved == "the BIPM's database":  # So earlier conversions stored a flag.
        approval = f" in {decision.approved}"
    reason = f": {decision.reason.rstrip('.')}" if decision.reason else ""
    return what + reason + approval
