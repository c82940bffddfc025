"""Matching a record's decisions to the submissions that they are about.

A *decision* overrides the rules for a laboratory, with an action such as "exclude". It may be
narrowed by a date, a measurand and a comparison. A submission is *direct* if it was made to this
comparison, and *linked* if it comes from another.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from keycomp.english import listing, suggestion
from keycomp.errors import refuse
from keycomp.messages import Advice, Fault, Kind, RecordKey
from keycomp.model.comparison import REMOVALS, UNRECORDED, Action, Comparison, Decision, Link
from keycomp.model.findings import Finding, doubt
from keycomp.model.submissions import Measurand, Submission

# The actions that pick one of a laboratory's submissions in preference to its others.
CHOICES = (Action.USE_FOR_REFERENCE, Action.USE_FOR_EQUIVALENCE, Action.SHOW)
OPPOSITES = {Action.EXCLUDE: Action.INCLUDE, Action.INCLUDE: Action.EXCLUDE}
VALUE_ACTIONS = (Action.VALUE_FOR_REFERENCE, Action.VALUE_FOR_EQUIVALENCE)
_FOR_ONE_SUBMISSION = (*CHOICES, *VALUE_ACTIONS, Action.USE_REMEASUREMENT)
_FOR_DIRECT_RESULTS = (
    Action.INCLUDE,
    Action.USE_FOR_REFERENCE,
    Action.USE_REMEASUREMENT,
    Action.VALUE_FOR_REFERENCE,
)
# Earlier conversions stored this as the approval of what was only a flag in that database.
_BIPM_DATABASE = "the BIPM's database"
_DATE_KEY = RecordKey("decision", "measured")


class _Entry(NamedTuple):
    """A submission, with the table that it is in."""

    measurand: Measurand
    link: Link | None  # None for a direct result.
    submission: Submission


class Decisions:
    """The decisions on each submission of one comparison.

    Making this refuses any decision that matches nothing, or that contradicts another.
    Submissions are told apart by identity, so it is made afresh for a comparison, and not stored.
    """

    def __init__(self, comparison: Comparison) -> None:
        """File each decision under the id() of its submissions, and refuse any that are faulty."""
        self.doubts: list[Finding] = []
        self._comparison = comparison
        self._by_submission: dict[int, dict[Action, Decision]] = defaultdict(dict)
        self._history: dict[int, list[Decision]] = defaultdict(list)
        if not comparison.decisions:
            return
        self._entries_of = _entries_by_lab(comparison)
        faults = []
        for decision in comparison.decisions:
            faults += [fault.at(decision.origin) for fault in self._attach(decision)]
        refuse(faults)
        refuse(self._contradictions())

    def on(self, submission: Submission) -> dict[Action, Decision]:
        """Return the decisions on a submission by their actions, in the order of the record."""
        return self._by_submission.get(id(submission), {})

    def history(self, submission: Submission) -> list[Decision]:
        """Return every decision on a submission in order, even one that a later one replaces."""
        return self._history.get(id(submission), [])

    def subjects(self, decision: Decision, among: Sequence[Submission]) -> list[Submission]:
        """Return those of the submissions that a decision is about."""
        return [one for one in among if any(found is decision for found in self.history(one))]

    @property
    def state_values(self) -> bool:
        """Whether any decision states a value in place of a measured one."""
        return any(decision.action in VALUE_ACTIONS for decision in self._comparison.decisions)

    def in_force(self, decision: Decision) -> bool:
        """Return whether the decision holds for some submission, and no later one replaces it."""
        return any(
            by_action.get(decision.action) is decision for by_action in self._by_submission.values()
        )

    def removal(self, submission: Submission) -> Decision | None:
        """Return the decision that withdraws a submission or makes it a pilot study, if any."""
        by_action = self.on(submission)
        for action in REMOVALS:
            if action in by_action:
                return by_action[action]
        return None

    def _attach(self, decision: Decision) -> Iterator[Fault]:
        """Record the decision under each submission that it is about, and yield its faults."""
        lab = self._comparison.current(decision.lab)
        if lab not in self._entries_of:
            cause = f"'{decision.lab}' has no result."
            yield Fault.of(Kind.UNKNOWN, cause, suggestion(lab, self._entries_of))
            return
        entries = self._in_scope(decision, self._entries_of[lab])
        if not entries:
            scope = [f"'{name}'" for name in (decision.comparison, decision.measurand) if name]
            cause = f"{lab} has no result in {listing(scope)}."
            yield Fault.of(Kind.UNKNOWN, cause, "Correct the name, or leave it out.")
            return
        yield from _value_faults(decision)
        matches = _matching_date(decision, entries)
        yield from self._date_faults(decision, lab, entries, matches)
        self.doubts += _doubts_about_value(decision, lab, matches)
        for entry in matches:
            by_action = self._by_submission[id(entry.submission)]
            if decision.action in OPPOSITES:  # Of an inclusion and an exclusion, the later holds.
                by_action.pop(OPPOSITES[decision.action], None)
            by_action[decision.action] = decision
            self._history[id(entry.submission)].append(decision)
            yield from _action_faults(decision.action, lab, entry)

    def _in_scope(self, decision: Decision, entries: list[_Entry]) -> list[_Entry]:
        """Return the laboratory's entries in the measurand and comparison that a decision names.

        A decision that names no comparison is about the direct results, if there are any.
        """
        entries = [entry for entry in entries if decision.measurand in (None, entry.measurand.name)]
        direct = [entry for entry in entries if entry.link is None]
        if decision.comparison is None:
            return direct or entries
        if decision.comparison == self._comparison.code:
            return direct
        return [entry for entry in entries if entry.link and entry.link.code == decision.comparison]

    def _date_faults(
        self, decision: Decision, lab: str, entries: Sequence[_Entry], matches: Sequence[_Entry]
    ) -> Iterator[Fault]:
        """Yield a fault if the decision's date matches no submission, or too many.

        `entries` are the laboratory's submissions that it could be about, and `matches` are those
        that fit its date. One match for each measurand is not too many.
        """
        dates = [entry.submission.measured for entry in entries]
        days = listing(sorted({date.day for date in dates if date}))
        if not matches:
            cause = f"{lab} has no submission measured on {decision.measured}."
            if days:
                yield Fault.of(Kind.UNKNOWN, cause, f"Its dates are {days}.")
            else:
                leave_out = Advice("Leave out ", _DATE_KEY, ".")
                yield Fault.of(Kind.UNKNOWN, f"{cause} Its submission has no date.", leave_out)
            return
        measurand_count = len({id(entry.measurand) for entry in matches})
        is_one_for_each_measurand = len(matches) == measurand_count
        if is_one_for_each_measurand:
            return
        # These actions choose a submission or change its value, so they need exactly one.
        if decision.action in _FOR_ONE_SUBMISSION:
            give_date = Advice("Give ", _DATE_KEY, f", one of {days}.")
            yield Fault.of(Kind.AMBIGUOUS, f"{lab} has several submissions.", give_date)
        elif decision.measured and not self._comparison.circulation:
            # Any other action may cover all of a laboratory's submissions, or several rows of a
            # circulation. Otherwise a date must single one out.
            cause = f"'{decision.measured}' fits several of {lab}'s submissions: {days}."
            yield Fault.of(Kind.AMBIGUOUS, cause)

    def _contradictions(self) -> Iterator[Fault]:
        """Yield a fault for each choice of a submission that another decision contradicts.

        A submission cannot be both chosen and withdrawn, for example, and two of one laboratory
        cannot be chosen for the same purpose.
        """
        for lab, entries in self._entries_of.items():
            # For each measurand, one submission may be chosen for the KCRV, and one to be shown.
            chosen: dict[tuple[str | None, bool], Submission] = {}
            for measurand, _, submission in entries:
                by_action = self.on(submission)
                for choice in CHOICES:
                    if choice not in by_action:
                        continue
                    place = by_action[choice].origin
                    if opposed := _action_against(choice, by_action):
                        cause = f"{lab} has {choice} and {opposed} at once."
                        yield Fault.of(Kind.CONFLICT, cause, "Keep one.", at=place)
                    is_for_reference = choice is Action.USE_FOR_REFERENCE
                    first_chosen = chosen.setdefault((measurand.name, is_for_reference), submission)
                    if first_chosen is not submission:
                        cause = f"{lab} has {choice} for two submissions."
                        yield Fault.of(Kind.CONFLICT, cause, "Keep one.", at=place)


def _entries_by_lab(comparison: Comparison) -> dict[str, list[_Entry]]:
    """Return all the submissions, direct and linked, under their laboratories' current acronyms."""
    entries = []
    for measurand in comparison.measurands:
        entries += [_Entry(measurand, None, submission) for submission in measurand.submissions]
        for link in comparison.links_of(measurand):
            entries += [_Entry(measurand, link, submission) for submission in link.results]
    by_lab: dict[str, list[_Entry]] = {}
    for entry in entries:
        by_lab.setdefault(comparison.current(entry.submission.lab), []).append(entry)
    return by_lab


def _matching_date(decision: Decision, entries: Sequence[_Entry]) -> list[_Entry]:
    """Return the entries that fit the decision's date, preferring those written just like it.

    So "2004" picks a submission that is dated only 2004, and not also one of 2004-03-01.
    """
    fitting = [entry for entry in entries if _fits_date(decision, entry)]
    if decision.measured is None:
        return fitting
    exact = [
        entry
        for entry in fitting
        if entry.submission.measured and entry.submission.measured.day == decision.measured.day
    ]
    return exact or fitting


def _fits_date(decision: Decision, entry: _Entry) -> bool:
    """Return whether the date fits. A linked result without a date has its link's year."""
    if entry.link and decision.measured and entry.submission.measured is None:
        return entry.link.year == decision.measured.year
    return decision.fits_date_of(entry.submission)


def _value_faults(decision: Decision) -> Iterator[Fault]:
    """Yield a fault if the action needs a value and has none, or has one that it cannot use."""
    needs_value = decision.action in VALUE_ACTIONS
    has_value = bool(decision.value and decision.value.u)
    if needs_value != has_value:
        yield Fault.of(
            Kind.MISSING if needs_value else Kind.CONFLICT,
            f'a value, such as "7062(9) kBq", goes with {listing(VALUE_ACTIONS)} and no other '
            "action.",
        )


def _action_faults(action: Action, lab: str, entry: _Entry) -> Iterator[Fault]:
    """Yield a fault if the action cannot be applied to this submission."""
    # A linked result is never in the KCRV, and has no remeasurement in the SIR.
    if entry.link and action in _FOR_DIRECT_RESULTS:
        cause = f"{action} does not apply to a linked result."
        yield Fault.of(Kind.UNSUPPORTED, cause, "Remove it.")
    elif action is Action.USE_REMEASUREMENT and not any(
        row.details.remeasured for row in entry.submission.measurements
    ):
        cause = f"{lab}'s submission has no row with a 'remeasured' date."
        yield Fault.of(Kind.MISSING, cause, "Add one.")


def _doubts_about_value(
    decision: Decision, lab: str, matches: Sequence[_Entry]
) -> Iterator[Finding]:
    """Yield a doubt if one stated value replaces results in several measurands.

    One value can hardly be right for them all, so the decision probably lacks its measurand.
    """
    measurands = {entry.measurand.name for entry in matches}
    if decision.action in VALUE_ACTIONS and len(measurands) > 1:
        yield doubt(
            f"The value {decision.value} that a decision states for {lab} replaces its results "
            f"in {len(measurands)} measurands.",
            Advice("Give ", RecordKey("decision", "measurand"), "."),
            lab=lab,
        )


def _action_against(choice: Action, by_action: Mapping[Action, Decision]) -> Action | None:
    """Return another action on the same submission that contradicts its being chosen, if any.

    `by_action` has that submission's decisions. A withdrawal or a pilot study contradicts any
    choice. An exclusion can contradict a choice for the KCRV, and hiding contradicts a choice to
    show it.
    """
    for removal in REMOVALS:
        if removal in by_action:
            return removal
    if choice is Action.USE_FOR_REFERENCE:
        return Action.EXCLUDE if _is_excluded_by_mistake(by_action) else None
    return Action.HIDE if Action.HIDE in by_action else None


def _is_excluded_by_mistake(by_action: Mapping[Action, Decision]) -> bool:
    """Return whether a result that is chosen for the KCRV is also excluded, probably by mistake.

    An exclusion is taken as meant only if it follows the choice and gives a reason.
    """
    if Action.EXCLUDE not in by_action:
        return False
    order = list(by_action)  # As the decisions stand in the record.
    follows_choice = order.index(Action.EXCLUDE) > order.index(Action.USE_FOR_REFERENCE)
    return not (follows_choice and by_action[Action.EXCLUDE].reason)


def citing(decision: Decision, outcome: str) -> str:
    """Return a decision's outcome in words, followed by its reason and its approval.

    An example is "excluded by decision: An outlier (approved: KCWG)".
    """
    text = outcome
    if decision.reason:
        text += f": {decision.reason.rstrip('.')}"
    # A decision that was only a flag in the BIPM's database has one of two placeholders as its
    # approval. One says where it was found, and `UNRECORDED` says nothing worth printing.
    if decision.approved == _BIPM_DATABASE:
        text += f" in {decision.approved}"
    elif decision.approved and decision.approved != UNRECORDED:
        text += f" (approved: {decision.approved})"
    return text
