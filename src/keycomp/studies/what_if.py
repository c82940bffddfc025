"""A comparison as it would be with another result, or with other laboratories in the KCRV."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from keycomp.errors import InputError, require_known
from keycomp.formats.tables.typed_result import typed_result
from keycomp.messages import Kind
from keycomp.model.comparison import Action, Comparison, Correlation, Decision
from keycomp.model.findings import WHAT_IF, note
from keycomp.model.submissions import Details, Measurand, Measurement, Submission
from keycomp.quantities.dates import Date
from keycomp.quantities.rounding import concise
from keycomp.rules.carriers import all_carriers
from keycomp.rules.decisions import CHOICES
from keycomp.specs import values
from keycomp.studies.membership import memberships
from keycomp.studies.what_if_rows import with_row


def without(comparison: Comparison, name: str, measurand: str | None = None) -> Comparison:
    """The laboratory leaves the KCRV, and keeps its degree of equivalence and its links."""
    lab = require_known(comparison.current(name), comparison.entrants, "result from")
    kept = _others(comparison, lab, measurand, (Action.USE_FOR_REFERENCE,))
    exclusion = Decision(lab, Action.EXCLUDE, reason="what if", measurand=measurand)
    remark = note(
        WHAT_IF, f"What if: no result of {lab} enters the KCRV. The record is unchanged.", lab=lab
    )
    return replace(
        comparison, decisions=(*kept, exclusion), findings=(*comparison.findings, remark)
    )


def reversal(
    comparison: Comparison, lab: str, action: str, measurand: str | None
) -> Decision | None:
    """The inclusion or exclusion of a laboratory; None where it would change nothing."""
    place = memberships(comparison, comparison.measurand_named(measurand)).get(lab)
    return place.reversal if place and place.reversal and place.reversal.action == action else None


def with_decision(comparison: Comparison, decision: Decision) -> Comparison:
    """With an inclusion or an exclusion that is not in the record."""
    verb = "enters" if decision.action is Action.INCLUDE else "leaves"
    of = f" of {decision.measurand}" if decision.measurand else ""
    remark = note(
        WHAT_IF,
        f"What if: {decision.lab} {verb} the KCRV{of}. The record is unchanged.",
        lab=decision.lab,
    )
    return replace(
        comparison,
        decisions=(*comparison.decisions, replace(decision, reason="what if")),
        findings=(*comparison.findings, remark),
    )


def _others(
    comparison: Comparison, lab: str, measurand: str | None, actions: tuple[Action, ...]
) -> list[Decision]:
    return [
        d
        for d in comparison.decisions
        if comparison.current(d.lab) != lab
        or d.action not in actions
        or (measurand and d.measurand not in (None, measurand))
    ]


def with_typed_result(
    comparison: Comparison,
    lab: str,
    typed: tuple[str, str | None],
    measured: Date | None,
    name: str | None,
    artefact: str | None = None,
) -> Comparison:
    """`typed` is a value and, unless that carries it, an uncertainty."""
    measurand, mark = comparison.measurand_named(name), comparison.decimal_mark
    complete = lab.strip() and typed[0].strip()
    value, u = typed_result(*typed, measurand.unit, mark) if complete else (None, None)
    if value is None or u is None or u <= 0:
        raise InputError.of(
            Kind.TODO,
            "a new result needs a laboratory, a value and its uncertainty above zero, "
            'as in "NPL=7065(12) kBq".',
        )
    if comparison.circulation:
        row = Measurement(value, u, details=Details(artefact=artefact))
        return with_row(comparison, measurand, Submission(values.name(lab), measured, (row,)))
    if artefact:
        raise InputError.of(
            Kind.TODO, f"'on {artefact}' names an artefact, which takes a circulation."
        )
    return with_result(comparison, measurand, values.name(lab), value, u, measured)


def with_result(
    comparison: Comparison,
    measurand: Measurand,
    name: str,
    value: Decimal,
    u: Decimal,
    measured: Date | None = None,
) -> Comparison:
    """A new primary submission, which supersedes the laboratory's others whatever was decided."""
    lab, row = comparison.current(name), Measurement(value, u)
    own = [s for s in measurand.submissions if comparison.current(s.lab) == lab]
    decisions = _others(comparison, lab, measurand.name, CHOICES)
    date = measured or comparison.date
    if measured and (
        later := [s.measured for s in own if s.measured and s.measured.is_after(measured)]
    ):
        raise InputError.of(
            Kind.TODO, f"{lab} has a later submission, of {max(later).day}. Give a date after it."
        )
    rivals = [s.measured for s in own if s.measured and date and not s.measured.is_after(date)]
    if date and rivals and (latest := max(rivals)).instant >= date.instant:
        if measured and latest.day != date.day:
            raise InputError.of(
                Kind.TODO,
                f"{lab} has a submission of {latest.day}, and {date.day} does not count as "
                "later. Give a later date, with its day.",
            )
        date = latest  # The serial number puts the new one after it.
    if comparison.as_of and date and date.is_after(comparison.as_of):
        raise InputError.of(
            Kind.TODO, f"{date} is after as_of, {comparison.as_of}. Give a later --as-of."
        )
    if (
        date
        and all(s.measured for s in own)
        and (comparison.rules.name != "none" or comparison.links)
    ):
        serial = 1 + max(
            (s.serial for s in own if s.measured and s.measured.day == date.day), default=0
        )
        submissions = (*measurand.submissions, Submission(lab, date, (row,), serial=serial))
        earlier = own
    else:  # A plain table has one row for each laboratory.
        kept = (s for s in measurand.submissions if comparison.current(s.lab) != lab)
        submissions, earlier = (*kept, Submission(lab, measured, (row,))), []
    # A decision on the laboratory as a whole was not about a result that it had yet to send.
    mine = [d for d in decisions if comparison.current(d.lab) == lab and own]
    mine = [
        d
        for d in mine
        if d.comparison in (None, comparison.code) and d.measurand in (None, measurand.name)
    ]
    loose = [d for d in mine if d.measured is None or not earlier]
    decisions = [d for d in decisions if d not in loose]
    decisions += [
        replace(
            d,
            measured=s.measured,
            serial=s.serial,
            measurand=d.measurand or (measurand.name if len(comparison.measurands) > 1 else None),
        )
        for d in loose
        for s in earlier
    ]
    if len(comparison.measurands) > 1:
        decisions += [
            replace(d, measurand=m.name)
            for d in loose
            for m in comparison.measurands
            if d.measurand is None
            and m is not measurand
            and any(comparison.current(s.lab) == lab for s in m.submissions)
        ]
    whose = "" if own else ", which has no direct result yet,"
    amount = " ".join(filter(None, [concise(value, u), measurand.unit]))
    remark = note(
        WHAT_IF,
        f"What if: {lab}{whose} submits {amount}, with no stated correlation. The record is "
        "unchanged.",
        lab=lab,
    )
    return replace(
        _with_links_held(comparison, measurand, lab, replaced=not earlier),
        measurands=tuple(
            replace(m, submissions=submissions) if m is measurand else m
            for m in comparison.measurands
        ),
        decisions=tuple(decisions),
        correlations=tuple(_apart_from(comparison, lab, measurand)),
        findings=(*comparison.findings, remark),
    )


def _apart_from(comparison: Comparison, lab: str, measurand: Measurand) -> Iterator[Correlation]:
    """What a laboratory's old result shared with others says nothing of its new one."""
    for c in comparison.correlations:
        kept = [i for i, name in enumerate(c.labs) if comparison.current(name) != lab]
        if len(kept) == len(c.labs) or c.is_half_life or c.measurand not in (None, measurand.name):
            yield c
            continue
        if c.measurand is None:
            yield from (
                replace(c, measurand=m.name) for m in comparison.measurands if m is not measurand
            )
        if len(kept) > 1:
            labs, factors = tuple(c.labs[i] for i in kept), tuple(c.factors[i] for i in kept)
            dates = {name: date for name, date in c.measured.items() if name in labs}
            yield replace(c, labs=labs, factors=factors, measured=dates, measurand=measurand.name)


def _with_links_held(
    comparison: Comparison, measurand: Measurand, lab: str, *, replaced: bool
) -> Comparison:
    """With each link tied to the laboratory's submission that carries it now."""
    held = {}
    for m, link, c in all_carriers(comparison):
        if m is measurand and c.lab == lab:
            if c.measured and not replaced:
                others = {k: d for k, d in link.measured.items() if comparison.current(k) != lab}
                held[id(link)] = replace(link, measured=others | {lab: c.measured})
            else:
                row = replace(c.measurements[0], value=c.value, u=c.u)
                former = replace(c.submission, measurements=(row,))
                held[id(link)] = replace(link, former=(*link.former, former))
    return replace(comparison, links=tuple(held.get(id(k), k) for k in comparison.links))
