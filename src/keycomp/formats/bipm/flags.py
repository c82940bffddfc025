"""The BIPM's flags and specified values as decisions.

The files flag each submission for the KCRV and for a degree of equivalence. A decision is made
only where the flags depart from the rules, so that a later submission supersedes an earlier one as
usual. The reasons of the decisions are stored in a converted record.

An entry is a submission as the file has it. A decision overrides the rules that choose which
results are used. What is odd in the flags is reported as a finding: a `slip` if it is probably a
mistake in the file, and otherwise a `note`.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal

from keycomp.errors import InputError
from keycomp.formats.bipm.entries import Entry, value_and_u
from keycomp.formats.input_files import Reading
from keycomp.messages import Kind
from keycomp.model.comparison import UNRECORDED, Action, Comparison, Decision
from keycomp.model.findings import note, slip
from keycomp.model.submissions import Submission
from keycomp.quantities.notation import Quantity, last_place
from keycomp.quantities.rounding import round_to
from keycomp.rules.decisions import Decisions
from keycomp.rules.selection import choose, is_expired

_DATABASE = "the BIPM's database"
_KCRV = "the KCRV"
_EQUIVALENCE = "a degree of equivalence"
_FLAG_CHECK = "flag"  # The name of the check under which findings about flags are listed.


@dataclass
class _Selection:
    """The entries that the rules consider, and those of them that the rules use."""

    present_acronyms: dict[Entry, str] = field(default_factory=dict)  # Of each one's laboratory.
    for_reference: set[Entry] = field(default_factory=set)
    for_equivalence: set[Entry] = field(default_factory=set)

    def matches(self, entry: Entry) -> bool:
        """Return whether the rules use an entry for just what the file flags it for."""
        in_reference = entry in self.for_reference
        is_shown = entry in self.for_equivalence
        return (
            in_reference == entry.flagged_for_reference
            and is_shown == entry.flagged_for_equivalence
        )


def with_flags(
    comparison: Comparison, submissions: Mapping[Entry, Submission], reading: Reading
) -> Comparison:
    """Return the comparison with the decisions that make its evaluation follow the flags.

    A laboratory whose recorded decisions already give its flags keeps those. For the others, each
    entry first gets the decisions that it needs by itself. The rules are then applied, and are
    overruled wherever they choose otherwise than the flags.

    Only a file that keycomp wrote has recorded decisions.
    """
    labs_as_recorded = _labs_whose_decisions_hold(comparison, submissions, reading)
    unit = comparison.measurands[0].unit  # One of the BIPM's files has a single measurand.
    decisions: list[Decision] = []
    for entry in submissions:
        if entry.lab in labs_as_recorded:
            decisions += _recorded_decisions(entry)
        else:
            decisions += _decisions_on_entry(entry, unit, reading)

    by_rules = _select(comparison, decisions, submissions)
    for entries in _competing_entries(by_rules, except_labs=labs_as_recorded):
        decisions += _decisions_for_reference(entries, by_rules, reading)
        decisions += _decisions_for_equivalence(entries, by_rules, comparison, reading)
    return replace(comparison, decisions=tuple(decisions))


def _competing_entries(selection: _Selection, except_labs: set[str]) -> list[list[Entry]]:
    """Return for each laboratory the entries of which one may be chosen to represent it.

    Entries under a former acronym compete with those under the present one.

    Entries without a result, pilot studies, and the laboratories in `except_labs` are left out.
    """
    by_present_acronym: dict[str, list[Entry]] = defaultdict(list)
    for entry, present_acronym in selection.present_acronyms.items():
        can_be_used = entry.results and not entry.is_pilot_study
        if can_be_used and entry.lab not in except_labs:
            by_present_acronym[present_acronym].append(entry)
    return list(by_present_acronym.values())


def _select(
    comparison: Comparison, decisions: Iterable[Decision], submissions: Mapping[Entry, Submission]
) -> _Selection:
    """Return which entries the rules would use and show, once these decisions are made.

    This trial lets the caller see where the rules still depart from the file's flags.
    """
    decided = replace(comparison, decisions=tuple(decisions))
    # Two submissions may be equal in every field, so they are told apart by identity.
    entry_of = {id(submission): entry for entry, submission in submissions.items()}
    selection = _Selection()
    for candidate in choose(decided, decided.measurands[0], Decisions(decided)).candidates:
        entry = entry_of[id(candidate.submission)]
        selection.present_acronyms[entry] = candidate.lab
        if candidate.reference.used:
            selection.for_reference.add(entry)
        if candidate.equivalence.used:
            selection.for_equivalence.add(entry)
    return selection


def _recorded_decisions(entry: Entry) -> list[Decision]:
    """Return the decisions that keycomp wrote into an entry, made to refer to that entry.

    In the file they stand inside their submission, so they do not state its date, link or serial.
    """
    return [
        replace(decision, measured=entry.measured, comparison=entry.link, serial=entry.serial)
        for decision in entry.decisions or ()
    ]


def _labs_whose_decisions_hold(
    comparison: Comparison, submissions: Mapping[Entry, Submission], reading: Reading
) -> set[str]:
    """Return the laboratories whose recorded decisions give exactly their flags.

    Only keycomp's own files record decisions. Another program may since have changed a flag or
    added a submission, and then the flags hold.
    """
    entries = list(submissions)
    labs = {entry.lab for entry in entries if entry.records_decisions}
    if not labs:
        return labs
    decisions = [decision for entry in entries for decision in _recorded_decisions(entry)]
    for entry in entries:
        # An entry that another program added without a result is withdrawn for this trial too.
        if not entry.records_decisions and not entry.results:
            decisions.append(_decision(entry, Action.WITHDRAW, "it has no result"))
    selection = _select(comparison, decisions, submissions)
    added_or_reflagged = [
        entry for entry in entries if not entry.records_decisions or not selection.matches(entry)
    ]
    changed_labs = labs & {entry.lab for entry in added_or_reflagged}
    for lab in sorted(changed_labs):
        cause = f"The flags of {lab} do not follow from the file's decisions. The flags are used."
        reading.findings.append(note(_FLAG_CHECK, cause, lab=lab))
    return labs - changed_labs


def _decision(entry: Entry, action: Action, reason: str, value: Quantity | None = None) -> Decision:
    """Return a decision on an entry. The files do not say who approved an exclusion."""
    return Decision(
        entry.lab,
        action,
        entry.measured,
        reason,
        approved=UNRECORDED if action is Action.EXCLUDE else None,
        comparison=entry.link,
        value=value,
        serial=entry.serial,
        origin=entry.origin,
    )


def _decisions_on_entry(entry: Entry, unit: str | None, reading: Reading) -> list[Decision]:
    """Return the decisions that an entry needs, whatever else its laboratory has submitted."""
    if entry.is_pilot_study:  # A comment calls it one, and it is not flagged for any use.
        return [_decision(entry, Action.PILOT_STUDY, f"so described in {_DATABASE}")]
    if entry.is_called_pilot_study:
        cause = (
            f"The file's comment on {entry.label} speaks of a pilot study, yet the result is "
            "flagged for use. The flags are followed, so its value is printed."
        )
        reading.findings.append(slip(_FLAG_CHECK, cause, lab=entry.lab))
    if not entry.results:
        if entry.is_flagged:
            use = _KCRV if entry.flagged_for_reference else _EQUIVALENCE
            cause = (
                f"{entry.label} is flagged for {use}, but its equivalent activity is missing from "
                "the file. The results here are computed without it."
            )
            reading.findings.append(slip(check="missing-result", cause=cause, lab=entry.lab))
        return [_decision(entry, Action.WITHDRAW, f"{_DATABASE} has no result for it")]
    if not entry.records_decisions:  # The entry is not one that keycomp wrote.
        return [*_value_for_equivalence(entry, unit), *_value_for_reference(entry, unit)]
    # keycomp wrote this entry, but its laboratory's flags no longer follow from the decisions. The
    # flags hold. Only decisions that specify a value are kept, since flags say nothing of values.
    decisions = [decision for decision in _recorded_decisions(entry) if decision.value]
    is_marked_as_excluded = not entry.in_reference
    if entry.flagged_for_reference and is_marked_as_excluded and not entry.link:
        # The flag outranks the mark, except for a linked result, which never enters the KCRV.
        decisions.append(_decision(entry, Action.INCLUDE, "flagged for the KCRV"))
    return decisions


def _converted(quantity: Quantity, unit: str | None, entry: Entry) -> Quantity:
    value, u = value_and_u(quantity, unit, entry.origin)
    return Quantity(value, u, unit)


def _value_for_equivalence(entry: Entry, unit: str | None) -> Iterator[Decision]:
    """Yield a decision if the degree of equivalence is not to use the mean of the results.

    The file may specify another value, or say which one of several results is retained, counting
    from 1. `unit` is the comparison's.
    """
    if entry.specified_for_equivalence:
        value = _converted(entry.specified_for_equivalence, unit, entry)
        yield _decision(entry, Action.VALUE_FOR_EQUIVALENCE, f"specified in {_DATABASE}", value)
    elif entry.retained is not None:
        count = len(entry.results)
        if not 1 <= entry.retained <= count:
            cause = f"measurement {entry.retained} is retained, of {count}."
            raise InputError.of(Kind.INVALID, cause, "Correct it.", at=entry.origin)
        if count > 1:  # A lone result is used in any case.
            value = _converted(entry.results[entry.retained - 1].equivalent_activity, unit, entry)
            reason = f"measurement {entry.retained} is retained in {_DATABASE}"
            yield _decision(entry, Action.VALUE_FOR_EQUIVALENCE, reason, value)


def _value_for_reference(entry: Entry, unit: str | None) -> Iterator[Decision]:
    """Yield a decision if the KCRV is not to use the exact mean of an entry's results.

    The file may specify another value. If it does not, the BIPM uses the mean rounded to the
    results' last digit, and that is followed so as to reproduce its KCRV.
    """
    if entry.link:  # A linked result never enters the KCRV.
        return
    if entry.specified_for_reference:
        value = _converted(entry.specified_for_reference, unit, entry)
        yield _decision(entry, Action.VALUE_FOR_REFERENCE, f"specified in {_DATABASE}", value)
    elif entry.flagged_for_reference:
        activities = [result.equivalent_activity for result in entry.results]
        pairs = [value_and_u(activity, unit, entry.origin) for activity in activities]
        values, uncertainties = zip(*pairs, strict=True)
        rounded = Quantity(_rounded_mean(values), _rounded_mean(uncertainties), unit)
        if rounded.value != _mean(values) or rounded.u != _mean(uncertainties):
            reason = "the BIPM rounds the mean of the ampoules to their last digit"
            yield _decision(entry, Action.VALUE_FOR_REFERENCE, reason, rounded)


def _mean(figures: Sequence[Decimal]) -> Decimal:
    return sum(figures, Decimal(0)) / len(figures)


def _rounded_mean(figures: Sequence[Decimal]) -> Decimal:
    """Return the mean, rounded to the last digit of the most precise of the figures."""
    return round_to(_mean(figures), min(map(last_place, figures)))


def _decisions_for_reference(
    entries: list[Entry], by_rules: _Selection, reading: Reading
) -> Iterator[Decision]:
    """Yield the decisions that put one laboratory's flagged entry, or none, into the KCRV.

    `entries` are all that laboratory's, and `by_rules` is what the rules would choose unaided. If
    none is flagged they are excluded, since the rules would otherwise choose one.
    """
    for entry in entries:
        if entry.link and entry.flagged_for_reference:
            cause = f"{entry.label} is flagged for the KCRV, which a linked result never enters."
            reading.findings.append(slip(_FLAG_CHECK, cause, lab=entry.lab))
    direct = [entry for entry in entries if not entry.link]
    flagged = [entry for entry in direct if entry.flagged_for_reference]
    wanted = _latest_flagged(flagged, _KCRV, reading)
    if wanted is None:
        for entry in direct:
            if entry.primary:  # The rules already leave out a result that is not primary.
                yield _decision(entry, Action.EXCLUDE, f"not flagged for {_KCRV} in {_DATABASE}")
    elif wanted not in by_rules.for_reference:
        yield _decision(wanted, Action.USE_FOR_REFERENCE, f"flagged for {_KCRV} in {_DATABASE}")


def _decisions_for_equivalence(
    entries: list[Entry], by_rules: _Selection, comparison: Comparison, reading: Reading
) -> Iterator[Decision]:
    """Yield the decision, if one is needed, that shows one laboratory's flagged entry or none.

    `entries` are all that laboratory's, and `by_rules` is what the rules would choose unaided.
    """
    flagged = [entry for entry in entries if entry.flagged_for_equivalence]
    wanted = _latest_flagged(flagged, _EQUIVALENCE, reading)
    shown = next((entry for entry in entries if entry in by_rules.for_equivalence), None)
    if wanted is None and shown:
        yield _decision(shown, Action.HIDE, f"not flagged for {_EQUIVALENCE} in {_DATABASE}")
    elif wanted and wanted is not shown:
        # The rules hide a result that is too old, and only the action SHOW overrides that.
        expired = is_expired(comparison, wanted.measured)
        action = Action.SHOW if expired else Action.USE_FOR_EQUIVALENCE
        yield _decision(wanted, action, f"flagged for {_EQUIVALENCE} in {_DATABASE}")


def _latest_flagged(flagged: list[Entry], use: str, reading: Reading) -> Entry | None:
    """Return the latest of a laboratory's entries that are flagged for one use, if any is.

    Within a year, a direct result outranks a linked one. Only one entry should be flagged, so
    several are reported. `use` names the use in that message, such as 'the KCRV'.
    """
    if not flagged:
        return None
    latest = max(
        flagged,
        key=lambda entry: (entry.measured.year, not entry.link, entry.measured, entry.serial),
    )
    if len(flagged) > 1:
        labels = " and ".join(entry.label for entry in flagged)
        cause = f"{labels} are all flagged for {use}. Only the latest is used."
        reading.findings.append(slip(_FLAG_CHECK, cause, lab=latest.lab))
    return latest
