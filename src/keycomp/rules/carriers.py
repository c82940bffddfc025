"""The submissions that carry a link. Nothing later moves the link to others."""

from collections.abc import Iterator, Sequence

from keycomp.english import suggestion
from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.model.comparison import OFFSET, Action, Comparison, Link
from keycomp.model.findings import Finding, note
from keycomp.model.selection import Candidate
from keycomp.model.submissions import Measurand, Submission
from keycomp.quantities.dates import Date
from keycomp.rules.combining import combine
from keycomp.rules.decisions import Decisions
from keycomp.rules.stated_values import as_shown

# A sample may wait a year or two for its measurement. Longer, and it is probably another one.
_MOST_YEARS = 2


def carriers(
    comparison: Comparison, measurand: Measurand, link: Link, decisions: Decisions
) -> list[Candidate]:
    """One for each linking laboratory, with the value that its degree of equivalence takes."""
    nearest = (_usable(comparison, measurand, link, name, decisions)[0] for name in link.through)
    return [as_shown(candidate, decisions, measurand.unit) for candidate in nearest]


def all_carriers(comparison: Comparison) -> Iterator[tuple[Measurand, Link, Candidate]]:
    decisions = Decisions(comparison)
    for measurand in () if comparison.circulation else comparison.measurands:
        for link in comparison.links_of(measurand):
            for carrier in carriers(comparison, measurand, link, decisions):
                yield measurand, link, carrier


def pin(comparison: Comparison, link: Link, lab: str) -> Date | None:
    """The date by which the link names this laboratory's submission, if it does."""
    return next((d for key, d in link.measured.items() if comparison.current(key) == lab), None)


def _usable(
    comparison: Comparison, measurand: Measurand, link: Link, name: str, decisions: Decisions
) -> list[Candidate]:
    """The laboratory's submissions that could carry the link, the nearest to its year first."""
    lab = comparison.current(name)

    def its(submissions: Sequence[Submission]) -> list[Submission]:
        return [s for s in submissions if comparison.current(s.lab) == lab]

    if not (own := its(link.former) or its(measurand.submissions)):
        known = suggestion(name, (comparison.current(s.lab) for s in measurand.submissions))
        raise InputError.of(
            Kind.TODO, f"'{name}' has no submission to link through. {known}", at=link.origin
        )
    if named := pin(comparison, link, lab):
        own = [s for s in own if s.measured and s.measured.matches(named)]
        own = [s for s in own if s.measured and s.measured.day == named.day] or own
    standing = (combine(comparison, s, decisions) for s in own if not decisions.removal(s))
    if not (usable := [c for c in standing if c.value is not None]):
        raise InputError.of(
            Kind.TODO,
            f"{lab} has no submission{f' of {named}' if named else ''} that can carry the "
            "link. It needs one with a value, neither withdrawn nor a pilot study.",
            at=link.origin,
        )
    middle = Date.of(link.year)
    return sorted(usable, key=lambda c: (abs((c.measured or middle).days_since(middle)), c.label))


def remarks_on(
    comparison: Comparison, measurand: Measurand, link: Link, decisions: Decisions
) -> Iterator[Finding]:
    for name in link.through:
        c, *others = _usable(comparison, measurand, link, name, decisions)
        years = abs(c.measured.year - link.year) if c.measured else 0
        if years > _MOST_YEARS and link.kind != OFFSET:
            message = (
                f"{link.code} of {link.year} is linked through {c.label}, {years} years away. "
                "Check that this is the submission that carried the link."
            )
            yield Finding("link-date", message, c.lab)
        if others and c.measured and not link.already_linked:
            message = (
                f"{link.code} is linked through {c.label}, the submission nearest to "
                f'{link.year}. To name it, add measured = {{ "{c.lab}" = {c.measured.day} }} '
                "to the link."
            )
            yield note("link-submission", message, lab=c.lab)
        decided = decisions.on(c.submission)
        only_in_kcrv = Action.VALUE_FOR_EQUIVALENCE not in decided and not link.already_linked
        if only_in_kcrv and Action.VALUE_FOR_REFERENCE in decided:
            message = (
                f"The value stated for {c.label} is for the KCRV alone, so {link.code} is linked "
                "through its measured one. A value-for-equivalence would reach the link."
            )
            yield note("link-submission", message, lab=c.lab)
