"""A comparison as it would be with another result, or with other laboratories in the KCRV.

Each public function returns a changed copy, with a finding that says what was supposed.

A *decision* in the record overrides the rules for a laboratory's results. A *link* joins another
comparison to this one, through submissions that *carry* it. In a *circulation* of travelling
standards (*artefacts*), a laboratory may have several rows, and all of them are fitted.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from keycomp.errors import InputError, require_known
from keycomp.messages import Advice, Kind, Option
from keycomp.model.comparison import Action, Comparison, Correlation, Decision, Link
from keycomp.model.findings import WHAT_IF, note
from keycomp.model.selection import Candidate
from keycomp.model.submissions import Details, Measurand, Measurement, Submission
from keycomp.quantities.dates import Date
from keycomp.quantities.rounding import concise, plain, significant
from keycomp.quantities.uncertainties import absolute, typed_result
from keycomp.rules.carriers import all_carriers
from keycomp.rules.decisions import CHOICES, Decisions
from keycomp.specs import values
from keycomp.studies.membership import memberships

_REASON = "what if"  # Of a decision that is only supposed.


# Other laboratories in the KCRV


def without(comparison: Comparison, name: str, measurand: str | None = None) -> Comparison:
    """Take a laboratory out of the KCRV. It keeps its degree of equivalence and its links."""
    lab = require_known(comparison.current(name), comparison.entrants, "result from")
    exclusion = Decision(lab, Action.EXCLUDE, reason=_REASON, measurand=measurand)
    varied = replace(comparison, decisions=(*comparison.decisions, exclusion))
    kcrv = _reference_of(comparison, measurand)
    return _noting(varied, f"no result of {lab} enters {kcrv}", lab)


def reversal(
    comparison: Comparison, lab: str, action: str, measurand: str | None
) -> Decision | None:
    """Return the decision to include or exclude a laboratory, or None if it changes nothing.

    `action` is "include" or "exclude". `membership.reversal` is the decision that would turn the
    laboratory's present place around, so it is returned only if it is that action.
    """
    membership = memberships(comparison, comparison.measurand_named(measurand)).get(lab)
    if membership and membership.reversal and membership.reversal.action == action:
        return membership.reversal
    return None


def with_decision(comparison: Comparison, decision: Decision) -> Comparison:
    """Add an inclusion or an exclusion that is not in the record."""
    verb = "enters" if decision.action is Action.INCLUDE else "leaves"
    kcrv = _reference_of(comparison, decision.measurand)
    decisions = (*comparison.decisions, replace(decision, reason=_REASON))
    varied = replace(comparison, decisions=decisions)
    return _noting(varied, f"{decision.lab} {verb} {kcrv}", decision.lab)


def _reference_of(comparison: Comparison, measurand: str | None) -> str:
    name = f"the {comparison.naming.reference}"
    return f"{name} of {measurand}" if measurand else name


def _noting(comparison: Comparison, supposition: str, lab: str) -> Comparison:
    """Add the finding that says what was supposed, and that marks the evaluation as a trial."""
    finding = note(WHAT_IF, f"What if: {supposition}. The record is unchanged.", lab=lab)
    return replace(comparison, findings=(*comparison.findings, finding))


# Another result


def with_typed_result(
    comparison: Comparison,
    lab: str,
    typed: tuple[str, str | None],
    measured: Date | None,
    name: str | None,
    artefact: str | None = None,
) -> Comparison:
    """Add a result as a user typed it, to the measurand of that `name`.

    `typed` is the text of the value and that of its standard uncertainty. The second is None or
    empty if the first holds both, as "7065(12) kBq" does.
    """
    measurand = comparison.measurand_named(name)
    value_text, u_text = typed
    example = f"7065(12) {measurand.unit or ''}".strip()
    if not lab.strip():
        raise InputError.of(
            Kind.MISSING,
            "a new result needs the name of its laboratory.",
            f'On the command line, put that first, as in "NPL={example}".',
        )
    value = u = None
    if value_text.strip():
        result = typed_result(value_text, u_text, measurand.unit, comparison.decimal_mark)
        value = result.value
        u = result.standard_uncertainty()
    if value is None or u is None or u <= 0:
        raise InputError.of(
            Kind.MISSING if value is None or u is None else Kind.INVALID,
            "a new result needs a value, and its uncertainty above zero.",
            f'An example is "{example}".',
        )
    if comparison.circulation:
        _require_not_after_evaluation(comparison, measured)
        row = Measurement(value, u, details=Details(artefact=artefact))
        return _with_row(comparison, measurand, Submission(values.name(lab), measured, (row,)))
    if artefact:
        cause = f"'on {artefact}' names an artefact, which only a circulation has."
        raise InputError.of(Kind.UNSUPPORTED, cause)
    return with_result(comparison, measurand, values.name(lab), value, u, measured)


def with_result(
    comparison: Comparison,
    measurand: Measurand,
    name: str,
    value: Decimal,
    u: Decimal,
    measured: Date | None = None,
) -> Comparison:
    """Add a primary submission, which supersedes the laboratory's others whatever was decided.

    Where no history is kept, it is typed over the laboratory's latest row. The correlations that
    name the laboratory hold for it as they would in the table.
    """
    lab = comparison.current(name)
    earlier = _submissions_of(comparison, measurand, lab)
    row = Measurement(value, u, details=_own_reference_of(comparison, lab, earlier))
    date = _date_for_new_submission(comparison, lab, earlier, measured)
    # The earlier submissions stay where the SIR's rules choose among them, or a link may need one.
    # That takes dates, to show which is the latest.
    keeps_history = comparison.rules.are_of_sir or comparison.links
    earlier_are_dated = all(submission.measured for submission in earlier)
    kept = []
    about_u_sys = ""
    if keeps_history and date and earlier_are_dated:
        kept = earlier
        if any(one.details.u_sys for old in earlier for one in old.measurements):
            about_u_sys = ", with no u_sys"
        new = Submission(lab, date, (row,), serial=_next_serial(earlier, date))
        submissions = [*measurand.submissions, new]
    elif earlier:  # A plain table has one row for each laboratory.
        old = _latest(comparison, earlier)
        is_later = comparison.is_too_late(old.measured)
        day = measured or (None if is_later else old.measured)
        typed = row if is_later else _typed_over(old.measurements[0], row)
        if not is_later:
            about_u_sys = _clause_on_reduced_u_sys(old.measurements[0], row, measurand.unit)
        new = Submission(lab, day, (typed,))
        submissions = [
            new if one is old else one
            for one in measurand.submissions
            if one is old or comparison.current(one.lab) != lab
        ]
    else:
        new = Submission(lab, measured, (row,))
        submissions = [*measurand.submissions, new]

    too_large = _shares_more_than_it_has(comparison, measurand, new)
    correlations = _correlations_for(comparison, measurand, [*kept, new], too_large)
    varied = replace(
        _with_submissions(comparison, measurand, submissions),
        links=_links_with_same_carriers(comparison, measurand, lab, is_replaced=not kept),
        decisions=tuple(_confined_to(kept, comparison, measurand, lab)),
        correlations=tuple(correlations),
    )
    subject = lab if earlier else f"{lab}, which has no direct result yet,"
    supposition = f"{subject} submits {_amount_text(value, u, measurand.unit)}{about_u_sys}"
    if too_large:
        supposition += ", without its shared sources, which are larger than that uncertainty"
    return _noting(varied, supposition, lab)


def _own_reference_of(comparison: Comparison, lab: str, earlier: Sequence[Submission]) -> Details:
    """Return the reference value of a laboratory's latest result, if it has one of its own."""
    rows = _latest(comparison, earlier).measurements if earlier else ()
    if rows and rows[0].details.has_reference:
        if len({row.details.reference_value for row in rows}) > 1:
            cause = f"{lab}'s result has several reference values, so a new one has none to take."
            raise InputError.of(Kind.AMBIGUOUS, cause, "Change the rows in a copy of the table.")
        old = rows[0].details
        return Details(reference_value=old.reference_value, u_reference=old.u_reference)
    if comparison.compares_with_own_references:
        cause = f"{lab} has no reference value of its own, so no result of it can be tried."
        raise InputError.of(Kind.MISSING, cause, "Add its row to a copy of the table.")
    return Details()


def _latest(comparison: Comparison, submissions: Sequence[Submission]) -> Submission:
    """Return the latest submission, preferring one that counts as of the evaluation's date."""

    def sort_key(submission: Submission) -> tuple[bool, bool, datetime]:
        date = submission.measured
        is_later = comparison.is_too_late(date)
        return not is_later, submission.in_reference, date.instant if date else datetime.min

    return max(submissions, key=sort_key)


def _typed_over(old: Measurement, new: Measurement) -> Measurement:
    """Return the new value and u, with what else of the old row enters an evaluation."""
    details = replace(
        new.details,
        artefact=old.details.artefact,
        reference_date=old.details.reference_date,
        u_sys=_u_sys_kept(old, new),
    )
    return replace(new, dof=old.dof, details=details)


def _submissions_of(comparison: Comparison, measurand: Measurand, lab: str) -> list[Submission]:
    return [one for one in measurand.submissions if comparison.current(one.lab) == lab]


def _with_submissions(
    comparison: Comparison, measurand: Measurand, submissions: Sequence[Submission]
) -> Comparison:
    """Return the comparison with these submissions in place of the measurand's."""
    varied = replace(measurand, submissions=tuple(submissions))
    measurands = tuple(varied if one is measurand else one for one in comparison.measurands)
    return replace(comparison, measurands=measurands)


def _amount_text(value: Decimal, u: Decimal, unit: str | None) -> str:
    return f"{concise(value, u)} {unit}" if unit else concise(value, u)


def _date_for_new_submission(
    comparison: Comparison, lab: str, earlier: Sequence[Submission], measured: Date | None
) -> Date | None:
    """Return a date that makes a new submission the laboratory's latest, so that it is used.

    `measured` is the user's date, which is refused if it cannot do that. If none is given, the date
    of the evaluation is taken. None is returned if the record has no dates either.
    """
    date = measured or comparison.date
    if date is None:
        return None
    dates = [
        one.measured for one in earlier if one.measured and not comparison.is_too_late(one.measured)
    ]
    later = [other for other in dates if other.is_after(date)]
    if measured and later:
        cause = f"{lab} has a later submission, of {max(later).day}."
        raise InputError.of(Kind.CONFLICT, cause, "Give a date after it.")
    # A date that is only a year stands for the middle of it, so it may still sort before another.
    latest = max((other for other in dates if not other.is_after(date)), default=None)
    if latest and latest.instant >= date.instant:
        if measured and latest.day != date.day:
            raise InputError.of(
                Kind.AMBIGUOUS,
                f"{lab} has a submission of {latest.day}, and {date.day} does not count as later.",
                "Give a later date, with its day.",
            )
        date = latest  # The serial number puts the new one after it.
    _require_not_after_evaluation(comparison, date)
    return date


def _require_not_after_evaluation(comparison: Comparison, date: Date | None) -> None:
    """Refuse a date for a new result that the evaluation would ignore."""
    if date and comparison.as_of and date.is_after(comparison.as_of):
        raise InputError.of(
            Kind.CONFLICT,
            f"{date} is after the date of this evaluation, {comparison.as_of}.",
            "Give an earlier date.",
            Advice("To keep this one, give a later date for ", Option("as_of"), "."),
        )


def _next_serial(earlier: Sequence[Submission], date: Date) -> int:
    """Return the serial number that puts a submission after the laboratory's others of that day."""
    serials = [one.serial for one in earlier if one.measured and one.measured.day == date.day]
    return max(serials, default=0) + 1


def _confined_to(
    kept: Sequence[Submission], comparison: Comparison, measurand: Measurand, lab: str
) -> Iterator[Decision]:
    """Yield the decisions, rewritten so that none reaches or displaces the new submission.

    A decision on the laboratory as a whole was not about a result that it had yet to send. So it
    becomes a decision on each of the `kept` submissions. One that prefers an earlier submission
    goes. Each still holds for every other measurand that it covered.
    """
    decisions = Decisions(comparison)
    direct = _submissions_of(comparison, measurand, lab)
    name = measurand.name if len(comparison.measurands) > 1 else None
    for decision in comparison.decisions:
        is_on_lab = comparison.current(decision.lab) == lab
        is_choice = decision.action in CHOICES
        in_scope = is_on_lab and decision.measurand in (None, measurand.name)
        if not (in_scope and (is_choice or decisions.subjects(decision, direct))):
            yield decision
            continue
        if not is_choice:
            for one in decisions.subjects(decision, kept):
                yield replace(decision, measurand=name, measured=one.measured, serial=one.serial)
        for other in comparison.measurands:
            linked = [entry for link in comparison.links_of(other) for entry in link.results]
            if other is not measurand and decisions.subjects(
                decision, [*other.submissions, *linked]
            ):
                yield replace(decision, measurand=other.name)


def _acronym_in(correlation: Correlation, comparison: Comparison, lab: str) -> str | None:
    """Return the acronym by which a correlation names the laboratory, or None if it does not."""
    return next((name for name in correlation.labs if comparison.current(name) == lab), None)


def _covers(correlation: Correlation, acronym: str, submission: Submission) -> bool:
    """Return whether a correlation that names a laboratory holds for this submission of it."""
    date = correlation.measured.get(acronym)
    return date is None or bool(submission.measured and submission.measured.matches(date))


def _shares_more_than_it_has(comparison: Comparison, measurand: Measurand, new: Submission) -> bool:
    """Return whether the sources that a new result would share are larger than its whole u."""
    (row,) = new.measurements
    variance = Decimal(0)
    for correlation in comparison.correlations:
        acronym = _acronym_in(correlation, comparison, new.lab)
        applies_here = correlation.measurand in (None, measurand.name)
        if acronym and correlation.u and applies_here and _covers(correlation, acronym, new):
            factor = correlation.factors[correlation.labs.index(acronym)]
            with suppress(InputError):  # Its unit may be that of a linked table.
                part = absolute(correlation.u, row.value or Decimal(0), measurand.unit)
                variance += (factor * part) ** 2
    return variance > (row.u or 0) ** 2


def _correlations_for(
    comparison: Comparison, measurand: Measurand, own: Sequence[Submission], too_large: bool
) -> Iterator[Correlation]:
    """Yield the correlations for a measurand in which a laboratory now has the `own` submissions.

    The laboratory leaves one that names the date of a submission which is gone. It also leaves its
    shared sources if they are `too_large` for its new result, which is the last of `own`.
    """
    lab = own[-1].lab
    linked = [entry for link in comparison.links_of(measurand) for entry in link.results]
    remaining = [*own, *(entry for entry in linked if comparison.current(entry.lab) == lab)]
    for correlation in comparison.correlations:
        acronym = _acronym_in(correlation, comparison, lab)
        if acronym is None or correlation.measurand not in (None, measurand.name):
            yield correlation
            continue
        has_subject = any(_covers(correlation, acronym, entry) for entry in remaining)
        does_not_fit = too_large and correlation.u and _covers(correlation, acronym, own[-1])
        if has_subject and not does_not_fit:
            yield correlation
        else:
            yield from _without_lab(correlation, acronym, comparison, measurand)


def _without_lab(
    correlation: Correlation, acronym: str, comparison: Comparison, measurand: Measurand
) -> Iterator[Correlation]:
    """Yield what remains of a correlation when a laboratory leaves it for one measurand."""
    if correlation.measurand is None:  # It still holds in full for the other measurands.
        for other in comparison.measurands:
            if other is not measurand:
                yield replace(correlation, measurand=other.name)
    kept = [i for i, name in enumerate(correlation.labs) if name != acronym]
    if len(kept) > 1:  # It takes two to be correlated.
        yield replace(
            correlation,
            labs=tuple(correlation.labs[i] for i in kept),
            factors=tuple(correlation.factors[i] for i in kept),
            measured={name: day for name, day in correlation.measured.items() if name != acronym},
            measurand=measurand.name,
        )


def _links_with_same_carriers(
    comparison: Comparison, measurand: Measurand, lab: str, *, is_replaced: bool
) -> tuple[Link, ...]:
    """Return the links, each tied to the submission of `lab` through which it is made now.

    Otherwise the new submission could take over a link, and move every linked result.

    `is_replaced` is whether the laboratory's earlier submissions are being taken out of the record.
    """
    tied = {
        id(carrier.link): _tied_to(
            carrier.result, carrier.link, comparison, is_replaced=is_replaced
        )
        for carrier in all_carriers(comparison)
        if carrier.measurand is measurand and carrier.result.lab == lab
    }
    return tuple(tied.get(id(link), link) for link in comparison.links)


def _tied_to(carrier: Candidate, link: Link, comparison: Comparison, *, is_replaced: bool) -> Link:
    """Return the link, fixed so that it is still made through `carrier`, a direct result.

    The link names that result by its date. If it has none, or is about to be replaced, the link
    keeps a copy of it instead.
    """
    if carrier.measured and not is_replaced:
        dates_of_others = {
            acronym: date
            for acronym, date in link.measured.items()
            if comparison.current(acronym) != carrier.lab
        }
        return replace(link, measured={**dates_of_others, carrier.lab: carrier.measured})
    row = replace(carrier.measurements[0], value=carrier.value, u=carrier.own_u)
    former = replace(carrier.submission, measurements=(row,))
    return replace(link, former=(*link.former, former))


# Another row in a circulation


class _Row(NamedTuple):
    """A row of a circulation, with the submission that holds it."""

    submission: Submission
    measurement: Measurement

    @property
    def name(self) -> str:
        """What a user writes after the figures to name this row: " @2020-07-01 on R1"."""
        date = self.submission.measured
        artefact = self.measurement.details.artefact
        return (f" @{date.day}" if date else "") + (f" on {artefact}" if artefact else "")

    def order(self) -> tuple[datetime, str, Decimal, Decimal]:
        """Return a key that puts the latest row last, whatever the order of the table."""
        row = self.measurement
        date = row.details.when(self.submission.measured)
        return (
            date.instant if date else datetime.min,
            row.details.artefact or "",
            row.u or Decimal(0),
            row.details.u_sys or Decimal(0),
        )

    def fits(self, measured: Date | None, artefact: str | None) -> bool:
        """Return whether the row has the date and the artefact. None matches any."""
        date = self.submission.measured
        fits_date = measured is None or bool(date and date.matches(measured))
        return fits_date and artefact in (None, self.measurement.details.artefact)


def _with_row(comparison: Comparison, measurand: Measurand, new: Submission) -> Comparison:
    """Put a row in place of the laboratory's one row of that date and artefact, or else add it.

    `new` holds that one row. An added row has the same share of systematic uncertainty (u_sys) as
    the laboratory's latest row, since the user gives only a value and u.
    """
    lab = comparison.current(new.lab)
    (new_row,) = new.measurements
    lab_rows = [
        _Row(submission, measurement)
        for submission in _submissions_of(comparison, measurand, lab)
        for measurement in submission.measurements
        if not comparison.is_too_late(measurement.details.when(submission.measured))
    ]
    lab_rows.sort(key=_Row.order)
    old = _row_to_replace(lab, lab_rows, new.measured, new_row.details.artefact)
    if old:
        submissions = _with_figures_replaced(measurand, old, new_row)
        how = "in place of its result"
        how += _clause_on_reduced_u_sys(old.measurement, new_row, measurand.unit)
    else:
        u_sys = _u_sys_like(lab_rows[-1].measurement, new_row) if lab_rows else None
        artefact = _artefact_for_new_row(measurand, new_row.details.artefact)
        added = replace(new_row, details=Details(artefact=artefact, u_sys=u_sys))
        submissions = [*measurand.submissions, replace(new, measurements=(added,))]
        how = "as a further result"
        if u_sys:
            size = _u_sys_text(u_sys, measurand.unit)
            how += f", with a u_sys of {size}, the same share of u as in its latest row"
    is_excluded = any(
        decision.action is Action.EXCLUDE and comparison.current(decision.lab) == lab
        for decision in comparison.decisions
    )
    if is_excluded or (old and not old.submission.in_reference):
        how += ", and its exclusions hold as they would for a row in the table"
    amount = _amount_text(new_row.value or Decimal(0), new_row.u or Decimal(0), measurand.unit)
    varied = _with_submissions(comparison, measurand, submissions)
    return _noting(varied, f"{lab} measures {amount}, {how}", lab)


def _row_to_replace(
    lab: str, rows: Sequence[_Row], measured: Date | None, artefact: str | None
) -> _Row | None:
    """Return the row that fits whichever of the date and artefact are given. Refuse several."""
    fitting = [row for row in rows if row.fits(measured, artefact)]
    if len(fitting) <= 1:
        return fitting[0] if fitting else None
    for row in reversed(fitting):
        own = row.submission.measured, row.measurement.details.artefact
        if sum(other.fits(*own) for other in rows) == 1:
            # The figures are only an illustration. The rest shows how to name this row.
            remedy = f'Say which after the figures, as in "12.6(5){row.name}".'
            raise InputError.of(Kind.AMBIGUOUS, f"{lab} has {len(fitting)} such results.", remedy)
    raise InputError.of(
        Kind.AMBIGUOUS,
        f"{lab} has {len(fitting)} such results, and no date or artefact singles one out.",
        "Change the row in a copy of the table, and evaluate that.",
    )


def _with_figures_replaced(measurand: Measurand, old: _Row, new: Measurement) -> list[Submission]:
    """Return the measurand's submissions, with the new value and u in the old row."""
    details = replace(old.measurement.details, u_sys=_u_sys_kept(old.measurement, new))
    changed = replace(old.measurement, value=new.value, u=new.u, details=details)
    rows = tuple(changed if row is old.measurement else row for row in old.submission.measurements)
    submission = replace(old.submission, measurements=rows)
    return [submission if one is old.submission else one for one in measurand.submissions]


def _u_sys_kept(old: Measurement, new: Measurement) -> Decimal | None:
    """Return the u_sys of a row that is typed over: the old one, if the new u can hold that."""
    u_sys = old.details.u_sys
    return u_sys if u_sys is None or u_sys < (new.u or 0) else _u_sys_like(old, new)


def _clause_on_reduced_u_sys(old: Measurement, new: Measurement, unit: str | None) -> str:
    """Return the words that say that a row which is typed over has lost some u_sys, if it has."""
    u_sys = _u_sys_kept(old, new)
    if u_sys is None or u_sys == old.details.u_sys:
        return ""
    return (
        f", with its u_sys reduced in proportion to {_u_sys_text(u_sys, unit)}, since the stated "
        "one is not below that uncertainty"
    )


def _u_sys_text(u_sys: Decimal, unit: str | None) -> str:
    figure = plain(significant(u_sys, digits=3))
    return f"{figure} {unit}" if unit else figure


def _u_sys_like(model: Measurement, new: Measurement) -> Decimal | None:
    """Return a u_sys for the new row that is the same share of its u as in the `model` row.

    u_sys is the part of u that a laboratory's rows share, and a what-if does not state it.
    """
    if model.details.u_sys is None:
        return None
    share = model.details.u_sys / (model.standard_uncertainty or Decimal(1))
    return share * (new.u or 0)


def _artefact_for_new_row(measurand: Measurand, named: str | None) -> str | None:
    """Return the artefact of an added row. It need not be named if the table has only one."""
    artefacts = {
        row.details.artefact
        for submission in measurand.submissions
        for row in submission.measurements
    }
    known = sorted(artefact for artefact in artefacts if artefact)
    if not known:  # The table names no artefacts, so there is nothing to check against.
        return named
    if named:
        return require_known(named, known, "artefact")
    if len(artefacts) == 1:
        return known[0]
    raise InputError.of(
        Kind.AMBIGUOUS,
        "the new result names no artefact.",
        f'Say which artefact, as in "12.6(5) on {known[0]}".',
    )
