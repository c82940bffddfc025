"""Which result of each laboratory is in the KCRV, which has a degree of equivalence, and why.

In the SIR's terms, this is the step from the mother-file to the KCRV file. The code for
circulations, links and stated values is imported only for a comparison that has them.

A *candidate* is one submission as a single result. It gets two *rulings*, each a yes or no with its
reason: `reference` for the KCRV, and `equivalence` for showing its degree of equivalence. A
*decision* in the record overrides the rules, and a row of the table may be *marked* as counting in
the KCRV or not. A *linked* result comes from another comparison, and is never in the KCRV.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from keycomp.errors import refuse
from keycomp.messages import Fault, Kind
from keycomp.model.circulation import Reduction
from keycomp.model.comparison import Action, Comparison, Decision, Laboratory
from keycomp.model.findings import Finding
from keycomp.model.links import LinkFactor
from keycomp.model.selection import Candidate, Ground, Ruling
from keycomp.model.submissions import Measurand
from keycomp.quantities.dates import Date
from keycomp.rules.combining import (
    NOT_PRIMARY,
    counts_as_primary,
    exclusion_of,
    reduce_table,
    set_aside,
)
from keycomp.rules.decisions import Decisions, citing
from keycomp.rules.repeats import signs_of_a_circulation

_UNLISTED_LAB = Laboratory()

_ONLY = Ruling.use(Ground.ONLY_RESULT, "the laboratory's only result")
_LATEST = Ruling.use(Ground.LATEST_RESULT, "the laboratory's latest result")
_LATEST_PRIMARY = Ruling.use(Ground.LATEST_RESULT, "the laboratory's latest primary result")
_MARKED = Ruling.use(Ground.MARKED_AS_COUNTING, "the row that is marked as counting")
_FITTED = Ruling.use(Ground.FITTED, "the fit to all its results")
_LINKED = Ruling.leave_out(Ground.LINKED, "a linked result")
_OTHER_MARKED = Ruling.leave_out(Ground.OTHER_ROW_MARKED, "another row is marked")
_OTHER_USED = Ruling.leave_out(Ground.OTHER_ROW_USED, "another row of the laboratory is used")
_NO_REFERENCE = Ruling.leave_out(Ground.NO_OWN_REFERENCE, "its reference value is not given")
_DEFUNCT = Ruling.leave_out(Ground.LABORATORY_DEFUNCT, "the laboratory no longer exists")
_NOT_ELIGIBLE = Ruling.leave_out(
    Ground.LABORATORY_NOT_ELIGIBLE, "the laboratory is outside the CIPM MRA"
)


class Selection(NamedTuple):
    """Every result of one measurand with its rulings, and what was made on the way to them."""

    candidates: tuple[Candidate, ...]
    links: tuple[LinkFactor, ...]
    findings: list[Finding]
    reduction: Reduction | None = None  # Where the comparison is a circulation.


class _Choice(NamedTuple):
    """The one result that is taken from among a laboratory's, and why."""

    candidate: Candidate
    ruling: Ruling


def choose(comparison: Comparison, measurand: Measurand, decisions: Decisions) -> Selection:
    """Return every result of a measurand, with whether it is in the KCRV and is shown.

    The direct results are made first, and then the linked ones. The rules are applied to both, and
    last come any values that decisions state in place of measured ones.
    """
    results, unfitted, findings, reduction = reduce_table(comparison, measurand, decisions)

    linked = None
    if comparison.links:
        from keycomp.rules.links import make_links

        linked = make_links(comparison, measurand, decisions, results, reduction)
        results = results + linked.candidates
    factors = tuple(linked.factors) if linked else ()

    candidates = _with_rulings(comparison, results, decisions) + unfitted
    if decisions.state_values:
        from keycomp.rules.stated_values import StatedValues

        candidates = StatedValues(comparison, measurand, decisions).applied_to(candidates)
    refuse(_missing_figures(candidates))

    if linked:
        findings = [*linked.findings, *linked.notes_on_uncertainty(candidates), *findings]
    findings += decisions.doubts
    findings += signs_of_a_circulation(comparison, candidates)
    if comparison.compares_with_own_references or _states_reference_values(measurand):
        from keycomp.rules.own_references import doubts_about_own_references

        findings += doubts_about_own_references(comparison, measurand)
    if reduction or any(link.circulation for link in comparison.links):
        from keycomp.rules.unequal_parts import doubts_about_unequal_parts  # Few records need it.

        findings += doubts_about_unequal_parts(comparison, measurand)
    return Selection(tuple(candidates), factors, findings, reduction)


def _states_reference_values(measurand: Measurand) -> bool:
    rows = (row for submission in measurand.submissions for row in submission.measurements)
    return any(row.details.reference_value is not None for row in rows)


def is_expired(comparison: Comparison, measured: Date | None) -> bool:
    """Return whether a result of that date is too old to be shown, by the comparison's rules.

    Its age is counted to the date of the evaluation. Without a limit or a date, nothing expires.
    """
    limit = comparison.rules.shown_for_years
    if not (limit and comparison.date and measured):
        return False
    return comparison.date.years_since(measured) > limit


def _has_sir_rules(comparison: Comparison) -> bool:
    """Return whether one of the SIR's sets of rules applies."""
    return comparison.rules.name != "none"


def _missing_figures(candidates: Sequence[Candidate]) -> Iterator[Fault]:
    """Yield a fault for each result that is used, but lacks its value or its uncertainty."""
    for candidate in candidates:
        is_used = candidate.reference.used or candidate.equivalence.used
        if is_used and (candidate.value is None or candidate.u is None):
            missing = "value" if candidate.value is None else "uncertainty"
            yield Fault.of(
                Kind.MISSING,
                f"{candidate.label} has no {missing}.",
                "Give one, or record the submission as a pilot-study or withdraw it.",
                at=candidate.submission.origin,
            )


def _with_rulings(
    comparison: Comparison, candidates: list[Candidate], decisions: Decisions
) -> list[Candidate]:
    """Return every candidate with its two rulings, in the order of the tables and the graph.

    Submissions that are set aside, such as withdrawn ones, are ruled out first. The rest are judged
    laboratory by laboratory, since only one result of each is used.
    """
    if _has_sir_rules(comparison):
        candidates = _in_sir_order(candidates)
    ruled = list(candidates)
    needs_own_reference = comparison.compares_with_own_references
    positions_of: dict[str, list[int]] = defaultdict(list)
    for position, candidate in enumerate(candidates):
        # A row that the fit of a linked circulation left out has its rulings already.
        if candidate.equivalence.is_decided:
            continue
        if ruling := set_aside(comparison, candidate, decisions):
            ruled[position] = replace(candidate, reference=ruling, equivalence=ruling)
        elif needs_own_reference and not (candidate.link or candidate.own_reference):
            ruled[position] = replace(candidate, reference=_NO_REFERENCE, equivalence=_NO_REFERENCE)
        else:
            positions_of[candidate.lab].append(position)
    for positions in positions_of.values():
        results = [candidates[position] for position in positions]
        references = _reference_rulings(results, decisions)
        equivalences = _equivalence_rulings(comparison, results, decisions)
        for position, reference, equivalence in zip(
            positions, references, equivalences, strict=True
        ):
            ruled[position] = replace(ruled[position], reference=reference, equivalence=equivalence)
    return ruled


def _in_sir_order(candidates: Sequence[Candidate]) -> list[Candidate]:
    """Return the direct results by date, and then each link's results by acronym.

    This is the order of the SIR's tables and graphs. The links follow each other by year.
    """

    def sort_key(candidate: Candidate) -> tuple[object, ...]:
        link = candidate.link
        within_group = (link.year, link.code) if link else _recency(candidate)
        # False sorts before True, so the direct results come first.
        return link is not None, within_group, candidate.lab.casefold(), candidate.lab

    return sorted(candidates, key=sort_key)


def _recency(candidate: Candidate) -> tuple[datetime, int]:
    """Return a key that is greater for a later submission. One without a date is the oldest."""
    instant = candidate.measured.instant if candidate.measured else datetime.min
    return instant, candidate.submission.serial


# In the functions below, `results` are those of one laboratory that are not set aside.


def _chosen_by_decision(
    results: Sequence[Candidate], action: Action, decisions: Decisions
) -> _Choice | None:
    """Return the result on which a decision takes this action, if there is one."""
    for candidate in results:
        if decision := decisions.on(candidate.submission).get(action):
            reason = citing(decision, "chosen by decision")
            return _Choice(candidate, Ruling.use(Ground.CHOSEN_BY_DECISION, reason))
    return None


def _latest_marked(results: Sequence[Candidate]) -> Candidate | None:
    """Return the latest result that is marked as counting, or that counts and has no date.

    Such a result is used even if the laboratory has a later row that is marked as not counting.
    """
    marked = [
        candidate
        for candidate in results
        if candidate.submission.in_reference
        and (candidate.submission.marked or not candidate.measured)
    ]
    return max(marked, key=_recency, default=None)


def _displaced_by(chosen: Candidate, *, by_decision: bool) -> Ruling:
    """Return the ruling on a result in whose place `chosen` is used.

    The reason names `chosen` by its linked comparison, or else by its date if it has one.
    `by_decision` is whether a decision chose it, and not its being the latest.
    """
    if chosen.link:
        occasion = chosen.link.code
    elif chosen.measured:
        occasion = chosen.measured.day
    else:
        return _OTHER_USED
    if by_decision:
        reason = f"a decision chose the result of {occasion}"
        return Ruling.leave_out(Ground.OTHER_CHOSEN_BY_DECISION, reason)
    return Ruling.leave_out(Ground.SUPERSEDED, f"superseded by the result of {occasion}")


# The reference value


def result_for_reference(results: Sequence[Candidate], decisions: Decisions) -> Candidate | None:
    """Return the laboratory's result that is in the KCRV unless it is excluded.

    This is the one that a decision chooses, or else the latest direct primary result. If that one
    is excluded, no older result takes its place.
    """
    if choice := _chosen_by_decision(results, Action.USE_FOR_REFERENCE, decisions):
        return choice.candidate
    eligible = [
        candidate
        for candidate in results
        if candidate.link is None and counts_as_primary(candidate.submission, decisions)
    ]
    if not eligible:
        return None
    latest = max(eligible, key=_recency)
    if latest.submission.in_reference or Action.INCLUDE in decisions.on(latest.submission):
        return latest
    # The table marks the latest row as not counting, so look for one that it marks as counting.
    return _latest_marked(eligible) or latest


def _reference_rulings(results: Sequence[Candidate], decisions: Decisions) -> list[Ruling]:
    """Return for each of a laboratory's results whether it is in the KCRV.

    At most one is. Each of the others gets the first reason that applies to it.
    """
    chosen = result_for_reference(results, decisions)
    rulings = []
    for candidate in results:
        if candidate.link:
            ruling = _LINKED
        elif candidate.terms:  # A circulation's result, which got its ruling in the fit.
            ruling = candidate.reference
        elif exclusion := exclusion_of(candidate.submission, decisions):
            ruling = exclusion
        elif candidate is chosen:
            ruling = _why_in_reference(chosen, results, decisions)
        elif chosen is None or not candidate.submission.primary:
            # `chosen` is None if the laboratory has no direct primary result at all.
            ruling = NOT_PRIMARY
        else:
            by_decision = Action.USE_FOR_REFERENCE in decisions.on(chosen.submission)
            ruling = _displaced_by(chosen, by_decision=by_decision)
        rulings.append(ruling)
    return rulings


def _why_in_reference(
    chosen: Candidate, results: Sequence[Candidate], decisions: Decisions
) -> Ruling:
    """Return the ruling that says why `chosen`, of a laboratory's `results`, is in the KCRV.

    A decision is cited first. Otherwise it is the only result, or the latest primary one, or the
    one that counts because the table marks a later row as not counting.
    """
    if inclusion := decisions.on(chosen.submission).get(Action.INCLUDE):
        return Ruling.use(Ground.INCLUDED_BY_DECISION, citing(inclusion, "included by decision"))
    if choice := _chosen_by_decision(results, Action.USE_FOR_REFERENCE, decisions):
        return choice.ruling
    if len(results) == 1:
        return _ONLY
    has_later_row_marked_out = any(
        _recency(other) >= _recency(chosen) and not other.submission.in_reference
        for other in results
    )
    return _MARKED if has_later_row_marked_out else _LATEST_PRIMARY


# The degree of equivalence


def _equivalence_rulings(
    comparison: Comparison, results: Sequence[Candidate], decisions: Decisions
) -> list[Ruling]:
    """Return for each of a laboratory's results whether its degree of equivalence is shown.

    At most one is: the one that a decision chooses, or else as a rule the latest. If that one is
    hidden or too old, no other takes its place.
    """
    laboratory = comparison.labs.get(results[0].lab, _UNLISTED_LAB)
    if laboratory.defunct:
        return [_DEFUNCT for _ in results]
    if not laboratory.eligible:
        return [_NOT_ELIGIBLE for _ in results]

    shown_at_any_age = _chosen_by_decision(results, Action.SHOW, decisions)
    decided = shown_at_any_age or _chosen_by_decision(
        results, Action.USE_FOR_EQUIVALENCE, decisions
    )
    chosen, ruling = decided or _shown_by_rule(comparison, results)
    if hiding := _decision_to_hide(chosen, decisions):
        ruling = Ruling.leave_out(Ground.HIDDEN_BY_DECISION, citing(hiding, "hidden by decision"))
    elif not shown_at_any_age and is_expired(comparison, chosen.measured):
        limit = comparison.rules.shown_for_years
        ruling = Ruling.leave_out(Ground.EXPIRED, f"more than {limit} years old")

    if len(results) == 1:
        return [ruling]
    if ruling.ground is Ground.MARKED_AS_COUNTING:
        for_others = _OTHER_MARKED
    else:
        for_others = _displaced_by(chosen, by_decision=decided is not None)
    return [ruling if candidate is chosen else for_others for candidate in results]


def _shown_by_rule(comparison: Comparison, results: Sequence[Candidate]) -> _Choice:
    """Return the result that is shown where no decision chooses one."""
    if len(results) == 1:
        only = results[0]
        # `terms` are the rows that a result is computed from. A direct result has several only if
        # it is fitted to the measurements of travelling standards.
        is_fit_to_repeats = len(only.terms) > 1 and only.link is None
        return _Choice(only, _FITTED if is_fit_to_repeats else _ONLY)
    newest = _newest(results)
    # The SIR shows the latest result, in the KCRV or not. Elsewhere a mark decides both.
    is_marked_out = newest.link is None and not newest.submission.in_reference
    if not _has_sir_rules(comparison) and is_marked_out and (marked := _latest_marked(results)):
        return _Choice(marked, _MARKED)
    return _Choice(newest, _LATEST)


def _newest(results: Sequence[Candidate]) -> Candidate:
    """Return the newest result. A linked one is preferred only if it is newer for certain.

    A linked result is often dated only by its year. So a direct result of that same year is
    preferred.
    """
    direct = [candidate for candidate in results if candidate.link is None]
    linked = [candidate for candidate in results if candidate.link]
    if not direct or not linked:
        return max(results, key=_recency)
    newest_direct = max(direct, key=_recency)
    newest_linked = max(linked, key=_recency)
    if newest_linked.link and newest_linked.link.is_upward:  # Its figures are the ones asked for.
        return newest_linked
    direct_date = newest_direct.measured
    linked_date = newest_linked.measured
    if direct_date and linked_date and linked_date.is_after(direct_date):
        return newest_linked
    return newest_direct


def _decision_to_hide(result: Candidate, decisions: Decisions) -> Decision | None:
    """Return a decision that hides the result, or any own row from which it was computed.

    A fitted or linked result is a weighted sum of rows, some of them from other laboratories or
    from another comparison. Hiding one of those does not hide this result.
    """
    for row, _ in result.as_terms:
        is_own_row = row.lab == result.lab and row.link is result.link
        if is_own_row and (decision := decisions.on(row.submission).get(Action.HIDE)):
            return decision
    return None
