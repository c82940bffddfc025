"""The BIPM's flags and specified values as decisions.

A decision is made only where the flags depart from the rules, so that a later submission
supersedes an earlier one as usual.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from keycomp.errors import InputError
from keycomp.formats.bipm.entries import Entry, in_unit
from keycomp.formats.input_files import Reading
from keycomp.messages import Kind
from keycomp.model.comparison import UNRECORDED, Action, Comparison, Decision
from keycomp.model.findings import Finding, note
from keycomp.model.selection import Candidate
from keycomp.model.submissions import Submission
from keycomp.quantities.notation import Quantity, last_place
from keycomp.quantities.rounding import round_to
from keycomp.rules.decisions import Decisions
from keycomp.rules.selection import choose, is_expired

ORIGIN = "the BIPM's database"


def with_flags(
    comparison: Comparison, entries: list[Entry], submissions: list[Submission], reading: Reading
) -> Comparison:
    entry_of = {id(s): entry for s, entry in zip(submissions, entries, strict=True)}
    settled = _settled(comparison, entry_of, reading)
    decisions: list[Decision] = []
    pilot_studies: set[int] = set()
    for entry in entries:
        if entry.lab in settled:
            decisions += _recorded(entry)
            continue
        if entry.pilot_study and not (entry.for_reference or entry.for_equivalence):
            decisions.append(_decision(entry, Action.PILOT_STUDY, f"so described in {ORIGIN}"))
            pilot_studies.add(id(entry))
            continue
        if entry.pilot_study:
            message = (
                f"The file's comment on {entry.label} speaks of a pilot study, yet the result is "
                "flagged for use. The flags are followed, so its value is printed."
            )
            reading.findings.append(Finding("flag", message, entry.lab))
        if entry.results and entry.decided is not None:
            decisions += (decision for decision in _recorded(entry) if decision.value)
            if entry.for_reference and not entry.in_reference and not entry.link:
                decisions.append(_decision(entry, Action.INCLUDE, "flagged for the KCRV"))
            continue
        if entry.results:
            decisions += _values(entry, comparison.measurands[0].unit)
            continue
        decisions.append(_decision(entry, Action.WITHDRAW, f"{ORIGIN} has no result for it"))
        if entry.for_reference or entry.for_equivalence:
            use = "the KCRV" if entry.for_reference else "a degree of equivalence"
            message = (
                f"{entry.label} is flagged for {use}, but its equivalent activity is missing from "
                "the file. The results here are computed without it."
            )
            reading.findings.append(Finding("missing-result", message, entry.lab))
    by_rules = replace(comparison, decisions=tuple(decisions))
    candidates = choose(by_rules, by_rules.measurands[0], Decisions(by_rules)).candidates
    by_lab: dict[str, list[tuple[Entry, Candidate]]] = defaultdict(list)
    for candidate in candidates:
        entry = entry_of[id(candidate.submission)]
        if entry.results and entry.lab not in settled and id(entry) not in pilot_studies:
            by_lab[candidate.lab].append((entry, candidate))
    for own in by_lab.values():
        decisions += _for_reference(own, reading)
        decisions += _for_equivalence(comparison, own, reading)
    return replace(comparison, decisions=tuple(decisions))


def _recorded(entry: Entry) -> list[Decision]:
    return [
        replace(d, measured=entry.measured, comparison=entry.link, serial=entry.serial)
        for d in entry.decided or ()
    ]


def _settled(comparison: Comparison, entry_of: dict[int, Entry], reading: Reading) -> set[str]:
    """The laboratories whose recorded decisions give their flags.

    Another program may have changed a flag or added a submission, and then the flags hold.
    """
    entries = entry_of.values()
    labs = {entry.lab for entry in entries if entry.decided is not None}
    if not labs:
        return labs
    decisions = [decision for entry in entries for decision in _recorded(entry)]
    empty = [entry for entry in entries if entry.decided is None and not entry.results]
    decisions += (_decision(entry, Action.WITHDRAW, "it has no result") for entry in empty)
    recorded = replace(comparison, decisions=tuple(decisions))
    candidates = choose(recorded, recorded.measurands[0], Decisions(recorded)).candidates
    members = {id(c.submission) for c in candidates if c.reference.used}
    shown = {id(c.submission) for c in candidates if c.equivalence.used}
    differing = labs & {
        entry.lab
        for key, entry in entry_of.items()
        if entry.decided is None
        or (entry.for_reference, entry.for_equivalence) != (key in members, key in shown)
    }
    for lab in sorted(differing):
        message = f"The flags of {lab} do not follow from the file's decisions. The flags are used."
        reading.findings.append(note("flag", message, lab=lab))
    return labs - differing


def _decision(entry: Entry, action: Action, reason: str, value: Quantity | None = None) -> Decision:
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


def _one(flagged: list[Entry], use: str, reading: Reading) -> Entry | None:
    labels = list({id(entry): entry.label for entry in flagged}.values())
    chosen = max(
        flagged, key=lambda e: (e.measured.year, not e.link, e.measured, e.serial), default=None
    )
    if chosen and len(labels) > 1:
        message = f"{' and '.join(labels)} are all flagged for {use}. Only the latest is used."
        reading.findings.append(Finding("flag", message, chosen.lab))
    return chosen


def _for_reference(own: list[tuple[Entry, Candidate]], reading: Reading) -> Iterator[Decision]:
    direct = list({id(entry): entry for entry, _ in own if not entry.link}.values())
    for entry, _ in own:
        if entry.link and entry.for_reference:
            message = f"{entry.label} is flagged for the KCRV, which a linked result never enters."
            reading.findings.append(Finding("flag", message, entry.lab))
    member = _one([entry for entry in direct if entry.for_reference], "the KCRV", reading)
    if member is None:
        for entry in (entry for entry in direct if entry.primary):
            yield _decision(entry, Action.EXCLUDE, f"not flagged for the KCRV in {ORIGIN}")
    elif not any(entry is member and c.reference.used for entry, c in own):
        yield _decision(member, Action.USE_FOR_REFERENCE, f"flagged for the KCRV in {ORIGIN}")


def _for_equivalence(
    comparison: Comparison, own: list[tuple[Entry, Candidate]], reading: Reading
) -> Iterator[Decision]:
    shown = _one([e for e, _ in own if e.for_equivalence], "a degree of equivalence", reading)
    by_rules = next((entry for entry, candidate in own if candidate.equivalence.used), None)
    if shown is None and by_rules:
        yield _decision(
            by_rules, Action.HIDE, f"not flagged for a degree of equivalence in {ORIGIN}"
        )
    elif shown and shown is not by_rules:
        action = (
            Action.SHOW if is_expired(comparison, shown.measured) else Action.USE_FOR_EQUIVALENCE
        )
        yield _decision(shown, action, f"flagged for a degree of equivalence in {ORIGIN}")


def _values(entry: Entry, unit: str | None) -> Iterator[Decision]:
    def stated(quantity: Quantity) -> Quantity:
        return Quantity(*in_unit(entry, quantity, unit), unit)

    results = [stated(quantity) for quantity, _ in entry.results]
    if entry.specified_equivalence:
        value = stated(entry.specified_equivalence)
        yield _decision(entry, Action.VALUE_FOR_EQUIVALENCE, f"specified in {ORIGIN}", value)
    elif entry.retained is not None:
        if not 1 <= entry.retained <= len(results):
            message = f"measurement {entry.retained} is retained, of {len(results)}. Correct it."
            raise InputError.of(Kind.TODO, message, at=entry.origin)
        reason = f"measurement {entry.retained} is retained in {ORIGIN}"
        if len(results) > 1:
            yield _decision(
                entry, Action.VALUE_FOR_EQUIVALENCE, reason, results[entry.retained - 1]
            )
    if entry.link:
        return
    if entry.specified_reference:
        value = stated(entry.specified_reference)
        yield _decision(entry, Action.VALUE_FOR_REFERENCE, f"specified in {ORIGIN}", value)
    elif entry.for_reference:
        columns = [q.value for q in results], [q.u or Decimal(0) for q in results]
        means = [sum(column, Decimal(0)) / len(column) for column in columns]
        rounded = [
            round_to(m, min(map(last_place, c))) for m, c in zip(means, columns, strict=True)
        ]
        if rounded != means:
            reason = "the BIPM rounds the mean of the ampoules to their last digit"
            yield _decision(
                entry, Action.VALUE_FOR_REFERENCE, reason, Quantity(rounded[0], rounded[1], unit)
            )
