"""The submissions that carry a link: one direct submission of each linking laboratory.

A linking laboratory took part both in this comparison (*directly*) and in the linked one. Its
*carrier* is the submission that the link names by its date, or else the one nearest to the link's
year. Which result of the laboratory is in the KCRV, or is shown, makes no difference.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from keycomp.english import suggestion
from keycomp.errors import InputError
from keycomp.messages import Advice, Kind, RecordKey
from keycomp.model.comparison import OFFSET, Action, Comparison, Link
from keycomp.model.findings import Finding, note, slip
from keycomp.model.selection import Candidate
from keycomp.model.submissions import Measurand, Submission
from keycomp.quantities.dates import Date
from keycomp.rules.combining import ResultsTable, combine
from keycomp.rules.decisions import Decisions

# A sample may wait a year or two for its measurement. Longer, and it is probably another one.
_MOST_YEARS_FROM_LINK = 2


class Carrier(NamedTuple):
    """A direct result, with the link that it carries."""

    measurand: Measurand
    link: Link
    result: Candidate


def carriers_of(
    comparison: Comparison, measurand: Measurand, link: Link, decisions: Decisions
) -> list[Candidate]:
    """Return the result of each linking laboratory that carries the link.

    If a decision states a value for that result's degree of equivalence, the link uses that value
    in place of the measured one.
    """
    table = ResultsTable.of(comparison, measurand, link=None)
    carriers = []
    for acronym in link.through:
        nearest_first = _possible_carriers(comparison, measurand, link, acronym, decisions)
        carrier = table.as_compared(nearest_first[0])
        if Action.VALUE_FOR_EQUIVALENCE in decisions.on(carrier.submission):
            from keycomp.rules.stated_values import StatedValues

            stated_values = StatedValues(comparison, measurand, decisions)
            carrier = stated_values.with_value_for(carrier, Action.VALUE_FOR_EQUIVALENCE)
        carriers.append(carrier)
    return carriers


def all_carriers(comparison: Comparison) -> Iterator[Carrier]:
    """Yield the carriers of every link. A circulation has none: all a laboratory's rows link it."""
    decisions = Decisions(comparison)
    if comparison.circulation:
        return
    for measurand in comparison.measurands:
        for link in comparison.links_of(measurand):
            for result in carriers_of(comparison, measurand, link, decisions):
                yield Carrier(measurand, link, result)


def named_carrier_date(comparison: Comparison, link: Link, lab: str) -> Date | None:
    """Return the date by which the link names this laboratory's submission, if it does."""
    for acronym, date in link.measured.items():
        if comparison.current(acronym) == lab:
            return date
    return None


def _possible_carriers(
    comparison: Comparison, measurand: Measurand, link: Link, acronym: str, decisions: Decisions
) -> list[Candidate]:
    """Return the laboratory's results that could carry the link, the nearest to its year first.

    Such a result has a value, is neither withdrawn nor a pilot study, and has the date that the
    link names, if it names one. A laboratory that has none is refused. Those after `as_of` are
    returned only if there is no other, and then show that the link could not yet be made.
    """
    lab = comparison.current(acronym)

    def of_this_lab(submissions: Sequence[Submission]) -> list[Submission]:
        return [entry for entry in submissions if comparison.current(entry.lab) == lab]

    # `link.former` keeps any submission that a what-if has replaced. It still carries the link.
    submissions = of_this_lab(link.former) or of_this_lab(measurand.submissions)
    if not submissions:
        known_labs = (comparison.current(entry.lab) for entry in measurand.submissions)
        cause = f"'{acronym}' has no submission to link through."
        if lab in comparison.labs or lab in comparison.entrants:  # So it is no misspelling.
            raise InputError.of(Kind.TOO_FEW, cause, "Add its result.", at=link.origin)
        raise InputError.of(Kind.UNKNOWN, cause, suggestion(acronym, known_labs), at=link.origin)
    named_date = named_carrier_date(comparison, link, lab)
    if named_date:
        submissions = _measured_on(named_date, submissions)
    results = [
        combine(comparison, submission, decisions)
        for submission in submissions
        if not decisions.removal(submission)
    ]
    results = [result for result in results if result.value is not None]
    if not results:
        of_date = f" of {named_date}" if named_date else ""
        raise InputError.of(
            Kind.MISSING,
            f"{lab} has no submission{of_date} that can carry the link. It needs one with a "
            "value, neither withdrawn nor a pilot study.",
            at=link.origin,
        )
    results = [one for one in results if not comparison.is_too_late(one.measured)] or results
    mid_year = Date.of(link.year)

    def days_from_link(result: Candidate) -> float:
        """Return the days from the middle of the link's year, or 0 if the result has no date."""
        return abs((result.measured or mid_year).days_since(mid_year))

    return sorted(results, key=lambda result: (days_from_link(result), result.label))


def _measured_on(date: Date, submissions: Sequence[Submission]) -> list[Submission]:
    """Return the submissions that fit a date, preferring those whose date is written like it.

    So "2004" picks a submission that is dated only 2004 if there is one, and otherwise all those of
    that year.
    """
    fitting = [entry for entry in submissions if entry.measured and entry.measured.matches(date)]
    exact = [entry for entry in fitting if entry.measured and entry.measured.day == date.day]
    return exact or fitting


def _note_on_later_carrier(
    comparison: Comparison,
    measurand: Measurand,
    link: Link,
    carrier: Candidate,
    decisions: Decisions,
) -> Iterator[Finding]:
    """Yield a note if a later submission would carry the link, were it not for `as_of`."""
    if not comparison.as_of or comparison.is_too_late(Date.of(link.year)):
        return
    whole = replace(comparison, as_of=None)
    nearest, *_ = _possible_carriers(whole, measurand, link, carrier.lab, decisions)
    if nearest.submission is not carrier.submission:
        yield note(
            "link-submission",
            f"As of {comparison.as_of}, {link.code} is linked through {carrier.label}. In the "
            f"whole record {nearest.label} carries it.",
            Advice("If only that one may, name it in ", RecordKey("link", "measured"), "."),
            lab=carrier.lab,
        )


def findings_on_carriers(
    comparison: Comparison, measurand: Measurand, link: Link, decisions: Decisions
) -> Iterator[Finding]:
    """Yield a finding wherever the submission or value that carries a link may not be meant.

    That is so if it is years away from the link, if keycomp had to choose among several, or if a
    decision states a value for it that the link does not use.
    """
    for acronym in link.through:
        carrier, *others = _possible_carriers(comparison, measurand, link, acronym, decisions)
        years = abs(carrier.measured.year - link.year) if carrier.measured else 0
        is_ratio = link.kind != OFFSET
        if is_ratio and years > _MOST_YEARS_FROM_LINK:
            yield slip(
                "link-date",
                f"{link.code} of {link.year} is linked through {carrier.label}, {years} years "
                "away.",
                "Check that this is the submission that carried the link.",
                lab=carrier.lab,
            )
        if link.already_linked:  # Its values do not depend on which submission carries it.
            continue
        if others and carrier.measured:
            entry = f'{{ "{carrier.lab}" = {carrier.measured.day} }}'
            yield note(
                "link-submission",
                f"{link.code} is linked through {carrier.label}, the submission nearest to "
                f"{link.year}.",
                Advice("To name it, give ", RecordKey("link", "measured"), f", as {entry}."),
                lab=carrier.lab,
            )
        yield from _note_on_later_carrier(comparison, measurand, link, carrier, decisions)
        actions = decisions.on(carrier.submission)
        if Action.VALUE_FOR_REFERENCE in actions and Action.VALUE_FOR_EQUIVALENCE not in actions:
            yield note(
                "link-submission",
                f"The value stated for {carrier.label} is for the reference value alone, so "
                f"{link.code} is linked through its measured one.",
                "A value-for-equivalence would reach the link.",
                lab=carrier.lab,
            )
