"""From the mother-file to the KCRV file: which result of each laboratory counts, and why."""

from collections import defaultdict
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from keycomp.errors import refuse
from keycomp.messages import Fault, Kind
from keycomp.model.circulation import Reduction
from keycomp.model.comparison import Action, Comparison, Laboratory
from keycomp.model.findings import Finding
from keycomp.model.links import LinkFactor
from keycomp.model.selection import Candidate, Ground, Ruling
from keycomp.model.submissions import Measurand
from keycomp.quantities.dates import Date
from keycomp.rules.circulation import reduced
from keycomp.rules.combining import combine, set_aside
from keycomp.rules.decisions import Decisions, grounds
from keycomp.rules.links import link_all, unstated
from keycomp.rules.stability import check_one_row_each, without_a_circulation
from keycomp.rules.stated_values import StatedValues

_ANY_LAB = Laboratory()
_MARKED = Ruling(True, "the row that is marked as counting", Ground.MARKED_AS_COUNTING)
_FITTED = Ruling(True, "the fit to all its results", Ground.FITTED)
_ONLY = Ruling(True, "the laboratory's only result", Ground.ONLY_RESULT)


class Chosen(NamedTuple):
    candidates: tuple[Candidate, ...]
    links: tuple[LinkFactor, ...]
    findings: list[Finding]
    reduction: Reduction | None = None


def choose(comparison: Comparison, measurand: Measurand, decisions: Decisions) -> Chosen:
    """Combine the ampoules, make the links, apply the rules, then any stated values."""
    reduction, unfitted, remarks = None, [], []
    if comparison.circulation:
        solved = reduced(comparison, measurand, decisions)
        direct, reduction, unfitted, remarks = (
            solved.results,
            solved.reduction,
            solved.unfitted,
            solved.findings,
        )
    else:
        check_one_row_each(comparison, measurand.submissions, None)
        direct = [
            combine(comparison, submission, decisions) for submission in measurand.submissions
        ]
    linked = link_all(comparison, measurand, decisions, direct, reduction)
    ruled = _select(comparison, direct + linked.candidates, decisions) + unfitted
    stated = StatedValues(decisions, measurand.unit, linked.factors)
    candidates = tuple(r for c in ruled for r in stated.applied(c))
    refuse(
        Fault.of(
            Kind.TODO,
            f"{c.label} has no {'value' if c.value is None else 'uncertainty'}. "
            "Give one, or record the submission as a pilot-study or withdraw it.",
            at=c.submission.origin,
        )
        for c in candidates
        if (c.value is None or c.u is None) and (c.reference.used or c.equivalence.used)
    )
    # What a link leaves unstated matters only if some result of it is shown.
    used = {c.link.code for c in candidates if c.link and c.equivalence.used}
    limits = [f for factor in linked.factors if factor.link.code in used for f in unstated(factor)]
    remarks += [*stated.findings, *decisions.doubts, *without_a_circulation(comparison, candidates)]
    return Chosen(candidates, tuple(linked.factors), linked.findings + limits + remarks, reduction)


def is_expired(comparison: Comparison, measured: Date | None) -> bool:
    years, now = comparison.rules.shown_for_years, comparison.date
    return bool(years and now and measured and now.years_since(measured) > years)


def _select(
    comparison: Comparison, candidates: list[Candidate], decisions: Decisions
) -> list[Candidate]:
    """Every candidate with its two rulings, in the order of the tables and the graph."""
    if comparison.rules.name != "none":
        order = {id(link): (link.year, link.code) for link in comparison.links}
        candidates = sorted(
            candidates,
            key=lambda c: (
                (1, order[id(c.link)], (datetime.min, 0), c.lab.casefold(), c.lab)
                if c.link
                else (0, (0, ""), _when(c), c.lab.casefold(), c.lab)
            ),
        )
    rulings: dict[int, tuple[Ruling, Ruling]] = {}
    by_lab: dict[str, list[Candidate]] = defaultdict(list)
    for candidate in candidates:
        if candidate.equivalence.is_decided:  # A linked circulation has ruled on it.
            rulings[id(candidate)] = (candidate.reference, candidate.equivalence)
        elif aside := set_aside(comparison, candidate, decisions):
            rulings[id(candidate)] = (aside, aside)
        else:
            by_lab[candidate.lab].append(candidate)
    for own in by_lab.values():
        reference = _for_reference(own, decisions)
        equivalence = _for_equivalence(comparison, own, decisions)
        rulings.update(zip(map(id, own), zip(reference, equivalence, strict=True), strict=True))
    return [
        replace(c, reference=rulings[id(c)][0], equivalence=rulings[id(c)][1]) for c in candidates
    ]


def _when(candidate: Candidate) -> tuple[datetime, int]:
    return (
        candidate.measured.instant if candidate.measured else datetime.min,
        candidate.submission.serial,
    )


def _decided(
    own: list[Candidate], action: Action, decisions: Decisions
) -> tuple[Candidate, Ruling] | None:
    for candidate in own:
        if decision := decisions.on(candidate.submission).get(action):
            return candidate, Ruling(
                True, grounds("chosen by decision", decision), Ground.CHOSEN_BY_DECISION
            )
    return None


def _passed_over(chosen: Candidate, by_decision: bool) -> Ruling:
    where = chosen.link.code if chosen.link else chosen.measured and chosen.measured.day
    if where is None:
        return Ruling(False, "another row of the laboratory is used", Ground.OTHER_ROW_USED)
    if by_decision:
        return Ruling(
            False, f"a decision chose the result of {where}", Ground.OTHER_CHOSEN_BY_DECISION
        )
    return Ruling(False, f"superseded by the result of {where}", Ground.SUPERSEDED)


def contender(own: list[Candidate], decisions: Decisions) -> Candidate | None:
    """The laboratory's result that is in the KCRV unless it is left out."""
    if decided := _decided(own, Action.USE_FOR_REFERENCE, decisions):
        return decided[0]
    able = [c for c in own if c.submission.primary or Action.INCLUDE in decisions.on(c.submission)]
    able = [c for c in able if c.link is None]
    latest = max(able, key=_when, default=None)
    if latest and not (
        latest.submission.in_reference or Action.INCLUDE in decisions.on(latest.submission)
    ):
        return _marked(able) or latest
    return latest


def _marked(own: list[Candidate]) -> Candidate | None:
    """A row that is marked yes is never displaced by one that is marked no."""
    counting = [c for c in own if c.submission.in_reference]
    return max(
        (c for c in counting if c.submission.marked or not c.measured), key=_when, default=None
    )


def _for_reference(own: list[Candidate], decisions: Decisions) -> list[Ruling]:
    """The latest primary result. If that one is excluded, no older one slips in for it."""
    decided, chosen = _decided(own, Action.USE_FOR_REFERENCE, decisions), contender(own, decisions)
    latest = (
        _ONLY
        if len(own) == 1
        else Ruling(True, "the laboratory's latest primary result", Ground.LATEST_RESULT)
    )

    def ruling(candidate: Candidate) -> Ruling:
        if candidate.link:
            return Ruling(False, "a linked result", Ground.LINKED)
        if candidate.terms:  # The circulation has ruled on all the laboratory's rows.
            return candidate.reference
        if exclusion := decisions.on(candidate.submission).get(Action.EXCLUDE):
            return Ruling(
                False, grounds("excluded by decision", exclusion), Ground.EXCLUDED_BY_DECISION
            )
        inclusion = decisions.on(candidate.submission).get(Action.INCLUDE)
        if not (candidate.submission.in_reference or inclusion):
            return Ruling(False, "marked as not counting", Ground.MARKED_AS_NOT_COUNTING)
        if candidate is chosen and inclusion:
            return Ruling(
                True, grounds("included by decision", inclusion), Ground.INCLUDED_BY_DECISION
            )
        if candidate is chosen:
            outlived = any(_when(c) >= _when(chosen) and not c.submission.in_reference for c in own)
            return decided[1] if decided else _MARKED if outlived else latest
        if chosen is None or not candidate.submission.primary:
            return Ruling(False, "not a primary standardization", Ground.NOT_PRIMARY)
        return _passed_over(chosen, decided is not None)

    return [ruling(candidate) for candidate in own]


def _newest(own: list[Candidate]) -> Candidate:
    """A linked result replaces a direct one only if it is newer for certain."""
    direct = max((c for c in own if c.link is None), key=_when, default=None)
    linked = max((c for c in own if c.link), key=_when, default=None)
    if direct is None or linked is None:
        return direct or linked or own[0]
    newer = linked.measured and direct.measured and linked.measured.is_after(direct.measured)
    return linked if newer else direct


def _for_equivalence(
    comparison: Comparison, own: list[Candidate], decisions: Decisions
) -> list[Ruling]:
    lab = comparison.labs.get(own[0].lab, _ANY_LAB)
    if lab.defunct:
        return [Ruling(False, "the laboratory no longer exists", Ground.LABORATORY_DEFUNCT)] * len(
            own
        )
    if not lab.eligible:
        return [
            Ruling(False, "the laboratory is outside the CIPM MRA", Ground.LABORATORY_NOT_ELIGIBLE)
        ] * len(own)
    always = _decided(own, Action.SHOW, decisions)
    decided = always or _decided(own, Action.USE_FOR_EQUIVALENCE, decisions)
    if len(own) == 1:
        chosen, why = decided or (
            own[0],
            _ONLY if len(own[0].terms) < 2 or own[0].link else _FITTED,
        )
    else:
        chosen, why = decided or (
            _newest(own),
            Ruling(True, "the laboratory's latest result", Ground.LATEST_RESULT),
        )
        # The SIR shows the latest result, in the KCRV or not.
        displaceable = comparison.rules.name == "none" and not (decided or chosen.link)
        if displaceable and not chosen.submission.in_reference and (marked := _marked(own)):
            chosen, why = marked, _MARKED
    rows = [row for row, _ in chosen.as_terms if row.lab == chosen.lab and row.link is chosen.link]
    if hidden := next(
        filter(None, (decisions.on(r.submission).get(Action.HIDE) for r in rows)), None
    ):
        why = Ruling(False, grounds("hidden by decision", hidden), Ground.HIDDEN_BY_DECISION)
    elif not always and is_expired(comparison, chosen.measured):
        why = Ruling(
            False, f"more than {comparison.rules.shown_for_years} years old", Ground.EXPIRED
        )
    if why is _MARKED:
        return [
            why if c is chosen else Ruling(False, "another row is marked", Ground.OTHER_ROW_MARKED)
            for c in own
        ]
    return [why if c is chosen else _passed_over(chosen, decided is not None) for c in own]
