"""A comparison as it would be with another result, or with other laboratories in the KCRV.

Each public function returns a changed copy, with a finding that says what was supposed.

A *decision* in the record overrides the rules for a laboratory's results. A *link* joins another
comparison to this one, through submissions that *carry* it. In a *circulation* of travelling
standards (*artefacts*), a laboratory may have several rows, and all of them are fitted.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from keycomp.errors import InputError, require_known
from keycomp.formats.tables.typed_result import typed_result
from keycomp.messages import Advice, Kind, Option
from keycomp.model.comparison import Action, Comparison, Correlation, Decision, Link
from keycomp.model.findings import WHAT_IF, note
from keycomp.model.selection import Candidate
from keycomp.model.submissions import Details, Measurand, Measurement, Submission
from keycomp.quantities.dates import Date
from keycomp.quantities.rounding import concise
from keycomp.rules.carriers import all_carriers
from keycomp.rules.decisions import CHOICES
from keycomp.specs import values
from keycomp.studies.membership import memberships

_REASON = "what if"  # Of a decision that is only supposed.


# Other laboratories in the KCRV


def without(comparison: Comparison, name: str, measurand: str | None = None) -> Comparison:
    """Take a laboratory out of the KCRV. It keeps its degree of equivalence and its links."""
    lab = require_known(comparison.current(name), comparison.entrants, "result from")
    # A decision that chooses one of its results for the KCRV would contradict the exclusion.
    decisions = _decisions_except(comparison, lab, measurand, [Action.USE_FOR_REFERENCE])
    exclusion = Decision(lab, Action.EXCLUDE, reason=_REASON, measurand=measurand)
    varied = replace(comparison, decisions=(*decisions, exclusion))
    return _noting(varied, f"no result of {lab} enters the KCRV", lab)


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
    kcrv = f"the KCRV of {decision.measurand}" if decision.measurand else "the KCRV"
    decisions = (*comparison.decisions, replace(decision, reason=_REASON))
    varied = replace(comparison, decisions=decisions)
    return _noting(varied, f"{decision.lab} {verb} {kcrv}", decision.lab)


def _noting(comparison: Comparison, supposition: str, lab: str) -> Comparison:
    """Add the finding that says what was supposed, and that marks the evaluation as a trial."""
    finding = note(WHAT_IF, f"What if: {supposition}. The record is unchanged.", lab=lab)
    return replace(comparison, findings=(*comparison.findings, finding))


def _decisions_except(
    comparison: Comparison, lab: str, measurand: str | None, actions: Sequence[Action]
) -> list[Decision]:
    """Return the decisions, without those that take one of these actions on the laboratory.

    If a measurand is given, a decision that names another measurand stays too.
    """

    def is_dropped(decision: Decision) -> bool:
        """Return whether it takes one of `actions` on `lab`, and can apply to `measurand`."""
        is_in_scope = not measurand or decision.measurand in (None, measurand)
        is_on_lab = comparison.current(decision.lab) == lab
        return is_on_lab and is_in_scope and decision.action in actions

    return [decision for decision in comparison.decisions if not is_dropped(decision)]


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
    if not lab.strip():
        raise InputError.of(
            Kind.MISSING,
            "a new result needs the name of its laboratory.",
            'On the command line, put that first, as in "NPL=7065(12) kBq".',
        )
    value = u = None
    if value_text.strip():
        value, u = typed_result(value_text, u_text, measurand.unit, comparison.decimal_mark)
    if value is None or u is None or u <= 0:
        raise InputError.of(
            Kind.MISSING if value is None or u is None else Kind.INVALID,
            "a new result needs a value, and its uncertainty above zero.",
            'An example is "7065(12) kBq".',
        )
    if comparison.circulation:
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
    """Add a primary submission, which supersedes the laboratory's others whatever was decided."""
    lab = comparison.current(name)
    rows = (Measurement(value, u),)
    earlier = _submissions_of(comparison, measurand, lab)
    date = _date_for_new_submission(comparison, lab, earlier, measured)
    # The earlier submissions stay where the SIR's rules choose among them, or a link may need one.
    # That takes dates, to show which is the latest.
    keeps_history = comparison.rules.are_of_sir or comparison.links
    earlier_are_dated = all(submission.measured for submission in earlier)
    if keeps_history and date and earlier_are_dated:
        kept = earlier
        new = Submission(lab, date, rows, serial=_next_serial(earlier, date))
        submissions = [*measurand.submissions, new]
    else:  # A plain table has one row for each laboratory.
        kept = []
        others = [one for one in measurand.submissions if comparison.current(one.lab) != lab]
        submissions = [*others, Submission(lab, measured, rows)]

    # Drop any decision that prefers one of its earlier submissions to the latest.
    decisions = _decisions_except(comparison, lab, measurand.name, CHOICES)
    if earlier:
        decisions = _confined_to(kept, decisions, comparison, measurand, lab)
    varied = replace(
        _with_submissions(comparison, measurand, submissions),
        links=_links_with_same_carriers(comparison, measurand, lab, is_replaced=not kept),
        decisions=tuple(decisions),
        correlations=tuple(_correlations_without(comparison, lab, measurand)),
    )
    subject = lab if earlier else f"{lab}, which has no direct result yet,"
    amount = _amount_text(value, u, measurand.unit)
    return _noting(varied, f"{subject} submits {amount}, with no stated correlation", lab)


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
    dates = [submission.measured for submission in earlier if submission.measured]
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
    if comparison.as_of and date.is_after(comparison.as_of):
        raise InputError.of(
            Kind.CONFLICT,
            f"{date} is after the date of this evaluation, {comparison.as_of}.",
            "Give an earlier date.",
            Advice("To keep this one, give a later date for ", Option("as_of"), "."),
        )
    return date


def _next_serial(earlier: Sequence[Submission], date: Date) -> int:
    """Return the serial number that puts a submission after the laboratory's others of that day."""
    serials = [one.serial for one in earlier if one.measured and one.measured.day == date.day]
    return max(serials, default=0) + 1


def _confined_to(
    kept: Sequence[Submission],
    decisions: Sequence[Decision],
    comparison: Comparison,
    measurand: Measurand,
    lab: str,
) -> list[Decision]:
    """Return the decisions, rewritten so that none reaches the laboratory's new submission.

    A decision on the laboratory as a whole was not about a result that it had yet to send. So it
    becomes a decision on each of the `kept` submissions, and on each other measurand that it
    covered. If no submission is kept, a dated decision has lost its subject, and goes too.
    """

    def needs_rewriting(decision: Decision) -> bool:
        """Return whether a decision would reach the new submission, or is on a replaced one.

        It must be on this laboratory's direct results for this measurand. Without a date it covers
        the new submission too. With one, it has lost its subject if no earlier one is `kept`.
        """
        return (
            comparison.current(decision.lab) == lab
            and decision.comparison in (None, comparison.code)
            and decision.measurand in (None, measurand.name)
            and (decision.measured is None or not kept)
        )

    name_if_needed = measurand.name if len(comparison.measurands) > 1 else None
    other_measurands = [
        other
        for other in comparison.measurands
        if other is not measurand and _submissions_of(comparison, other, lab)
    ]
    unchanged: list[Decision] = []
    on_kept: list[Decision] = []
    on_other_measurands: list[Decision] = []
    for decision in decisions:
        if not needs_rewriting(decision):
            unchanged.append(decision)
            continue
        here = replace(decision, measurand=decision.measurand or name_if_needed)
        on_kept += [replace(here, measured=one.measured, serial=one.serial) for one in kept]
        if decision.measurand is None:
            on_other_measurands += [
                replace(decision, measurand=one.name) for one in other_measurands
            ]
    return unchanged + on_kept + on_other_measurands


def _correlations_without(
    comparison: Comparison, lab: str, measurand: Measurand
) -> Iterator[Correlation]:
    """Yield the correlations, with the laboratory taken out of them for this measurand.

    What its old result shared with others says nothing of its new one. The half-life stays.
    """
    for correlation in comparison.correlations:
        names_lab = any(comparison.current(name) == lab for name in correlation.labs)
        applies_here = correlation.measurand in (None, measurand.name)
        if not (names_lab and applies_here) or correlation.is_half_life:
            yield correlation
            continue
        if correlation.measurand is None:  # It still holds in full for the other measurands.
            for other in comparison.measurands:
                if other is not measurand:
                    yield replace(correlation, measurand=other.name)
        kept = [i for i, name in enumerate(correlation.labs) if comparison.current(name) != lab]
        if len(kept) > 1:  # It takes two to be correlated.
            labs = tuple(correlation.labs[i] for i in kept)
            yield replace(
                correlation,
                labs=labs,
                factors=tuple(correlation.factors[i] for i in kept),
                measured={name: day for name, day in correlation.measured.items() if name in labs},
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
    row = replace(carrier.measurements[0], value=carrier.value, u=carrier.u)
    former = replace(carrier.submission, measurements=(row,))
    return replace(link, former=(*link.former, former))


# Another row in a circulation


class _Row(NamedTuple):
    """A row of a circulation, with the submission that holds it."""

    submission: Submission
    measurement: Measurement


def _with_row(comparison: Comparison, measurand: Measurand, new: Submission) -> Comparison:
    """Put a row in place of the laboratory's one row of that date and artefact, or else add it.

    `new` holds that one row. An added row has the same share of systematic uncertainty (u_sys) as
    the laboratory's last row, since the user gives only a value and u.
    """
    lab = comparison.current(new.lab)
    (new_row,) = new.measurements
    lab_rows = [
        _Row(submission, measurement)
        for submission in _submissions_of(comparison, measurand, lab)
        for measurement in submission.measurements
    ]
    old = _row_to_replace(lab, lab_rows, new.measured, new_row.details.artefact)
    if old:
        submissions = _with_figures_replaced(measurand, old, new_row)
        how = "in place of its result"
    else:
        u_sys = _u_sys_like(lab_rows[-1].measurement, new_row) if lab_rows else None
        artefact = _artefact_for_new_row(measurand, new_row.details.artefact)
        added = replace(new_row, details=Details(artefact=artefact, u_sys=u_sys))
        submissions = [*measurand.submissions, replace(new, measurements=(added,))]
        how = "as a further result"
    amount = _amount_text(new_row.value or Decimal(0), new_row.u or Decimal(0), measurand.unit)
    varied = _with_submissions(comparison, measurand, submissions)
    return _noting(varied, f"{lab} measures {amount}, {how}", lab)


def _row_to_replace(
    lab: str, rows: Sequence[_Row], measured: Date | None, artefact: str | None
) -> _Row | None:
    """Return the row that fits whichever of the date and artefact are given. Refuse several."""

    def fits(row: _Row) -> bool:
        """Return whether the row has the date and the artefact. None matches any."""
        date = row.submission.measured
        fits_date = measured is None or bool(date and date.matches(measured))
        return fits_date and artefact in (None, row.measurement.details.artefact)

    fitting = [row for row in rows if fits(row)]
    if len(fitting) <= 1:
        return fitting[0] if fitting else None
    submission, measurement = fitting[-1]
    # The figures are only an illustration. The date and the artefact show how to name this row.
    example = "12.6(5)"
    if submission.measured:
        example += f" @{submission.measured.day}"
    if measurement.details.artefact:
        example += f" on {measurement.details.artefact}"
    cause = f"{lab} has {len(fitting)} such results."
    raise InputError.of(Kind.AMBIGUOUS, cause, f'Say which after the figures, as in "{example}".')


def _with_figures_replaced(measurand: Measurand, old: _Row, new: Measurement) -> list[Submission]:
    """Return the measurand's submissions, with the new value and u in the old row."""
    details = replace(old.measurement.details, u_sys=_u_sys_like(old.measurement, new))
    changed = replace(old.measurement, value=new.value, u=new.u, details=details)
    rows = tuple(changed if row is old.measurement else row for row in old.submission.measurements)
    submission = replace(old.submission, measurements=rows)
    return [submission if one is old.submission else one for one in measurand.submissions]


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
