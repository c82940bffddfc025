"""Adding a submission or a decision to a record."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from keycomp.english import listing, suggestion
from keycomp.errors import InputError
from keycomp.formats.input_files import Reading
from keycomp.formats.record.from_model import decision_entry
from keycomp.messages import Kind, Place
from keycomp.model.comparison import Comparison, Decision
from keycomp.model.submissions import Measurand, Measurement, Submission
from keycomp.record import appending
from keycomp.record.ampoules import awaited_from, complete_ampoules
from keycomp.record.draft import Draft, Edit
from keycomp.record.link_guard import check_links_stay, pinned_links
from keycomp.record.new_rows import NewSubmission, RowWriter
from keycomp.rules.decisions import OPPOSITES


def add_submission(path: Path, new: NewSubmission, reading: Reading) -> Edit:
    append_submission(draft := Draft(path, reading), new)
    return draft.done()


def append_submission(draft: Draft, new: NewSubmission) -> None:
    before = draft.comparison
    measurand = before.measurand_named(new.measurand)
    if new.another_ampoule or not (awaited := awaited_from(before, measurand, new.lab)):
        append_submissions(draft, [new])
        return
    _check_new(before, measurand, new, awaited)
    draft.put(pinned_links(draft.path, before, before.current(new.lab), draft.reading()))
    complete_ampoules(draft, awaited, new)
    check_links_stay(before, draft.comparison)


def append_submissions(draft: Draft, news: Sequence[NewSubmission]) -> None:
    """In one step, since the record is read back after each."""
    before = draft.comparison
    for new in news:
        _check_new(before, before.measurand_named(new.measurand), new, None)
    for lab in dict.fromkeys(before.current(new.lab) for new in news):
        draft.put(pinned_links(draft.path, draft.comparison, lab, draft.reading()))
    file, table = draft.table()
    news, writer = [replace(new, mark=table.decimal_mark) for new in news], RowWriter(table)
    named = "measurand" in table.columns or len(before.measurands) > 1
    rows: list[appending.Row] = []
    for new in news:
        measurand = before.measurand_named(new.measurand)
        rows += writer.rows(
            replace(new, measurand=measurand.name if named else None), measurand.unit
        )
    draft.put({file: appending.with_rows(draft.reading().read(file), table, rows, writer.added)})
    check_links_stay(before, draft.comparison)
    _verify(before, draft.comparison, news, file)


def _check_new(
    before: Comparison, measurand: Measurand, new: NewSubmission, awaited: Submission | None
) -> None:
    if new.measured is None and before.rules.name != "none":
        raise InputError.of(Kind.TODO, "the rules need the submission's date. Give --measured.")
    if (
        before.circulation
        or new.another_ampoule
        or new.measured is None
        or "remeasured" in new.others
    ):
        return
    for old in measurand.submissions:
        same_lab = old is not awaited and before.current(old.lab) == before.current(new.lab)
        if same_lab and old.measured and old.measured.day == new.measured.day:
            raise InputError.of(
                Kind.TODO,
                f"{old.lab} has a submission of {new.measured.day} already. "
                "To add an ampoule to it, use keycomp add --another-ampoule.",
                at=old.origin,
            )


def _verify(
    before: Comparison, after: Comparison, news: Sequence[NewSubmission], file: Path
) -> None:
    """The old rows must read as they did, and the new ones as they were meant."""

    def rows(comparison: Comparison) -> dict[int | None, tuple[object, Measurement]]:
        return {
            row.origin.row: ((m.name, m.unit, s.lab, s.measured, s.primary, s.in_reference), row)
            for m in comparison.measurands
            for s in m.submissions
            for row in s.measurements
        }

    old, now = rows(before), rows(after)
    added = [now[number][1] for number in sorted(now.keys() - old.keys(), key=lambda n: n or 0)]
    meant = [r for new in news for r in new.results(before.measurand_named(new.measurand).unit)]
    sound = len(added) == len(meant) and all(now.get(number) == row for number, row in old.items())
    if not sound or not all(
        row.value == value and math.isclose(row.u or 0, u or 0, rel_tol=1e-10)
        for row, (value, u) in zip(added, meant, strict=True)
    ):
        message = (
            "with this row it would not read as meant, so it is unchanged. Add the row by hand."
        )
        raise InputError.of(Kind.TODO, message, at=Place(str(file)))


def add_decision(path: Path, decision: Decision, reading: Reading, *, serial: bool = True) -> Edit:
    """`serial` says whether the decision's serial number was given, or is only the default."""
    draft = Draft(path, reading)
    dated = _aimed(draft.before, decision, serial)
    _check_not_repeated(draft.before, dated)
    draft.enter("decision", decision_entry(dated))
    check_links_stay(draft.before, draft.comparison)
    return draft.done()


def _check_not_repeated(before: Comparison, new: Decision) -> None:
    scope = (before.current(new.lab), new.comparison, new.measurand)
    for old in reversed(before.decisions):
        if (before.current(old.lab), old.comparison, old.measurand) == scope and (
            old.measured is None or (old.measured, old.serial) == (new.measured, new.serial)
        ):
            if old.action is new.action:
                message = "this decision is recorded already. Edit it there."
                raise InputError.of(Kind.TODO, message, at=old.origin)
            if old.action is OPPOSITES.get(new.action):
                return


def _aimed(comparison: Comparison, decision: Decision, serial_given: bool) -> Decision:
    """At one submission, by its date and serial, so that it does not catch a later one too."""
    lab = comparison.current(decision.lab)
    if lab not in comparison.entrants:
        raise InputError.of(
            Kind.TODO, f"'{decision.lab}' has no result. {suggestion(lab, comparison.entrants)}"
        )
    tables = [(comparison.code, m.name, m.submissions) for m in comparison.measurands]
    tables += [(link.code, link.measurand, link.results) for link in comparison.links]
    found = [
        (code, name, s)
        for code, name, submissions in tables
        for s in submissions
        if comparison.current(s.lab) == lab
        and (decision.measurand or name) == (name or decision.measurand)
    ]
    wanted = decision.comparison or comparison.code
    found = [f for f in found if f[0] == wanted] or ([] if decision.comparison else found)
    if decision.measured:
        found = [f for f in found if f[2].measured and f[2].measured.matches(decision.measured)]
    if (
        serial_given
        and found
        and not (found := [f for f in found if f[2].serial == decision.serial])
    ):
        raise InputError.of(
            Kind.TODO, f"{lab} has no such submission with the serial {decision.serial}."
        )
    if decision.value and len(names := list(dict.fromkeys(str(f[1]) for f in found))) > 1:
        raise InputError.of(
            Kind.TODO, f"a value belongs to one measurand. Give --measurand: {listing(names, 12)}."
        )
    if comparison.circulation and not decision.measured:  # It is about the whole laboratory.
        return decision
    days = sorted({s.measured.day: s.measured for *_, s in found if s.measured}.values())
    if len(days) > 1 and not decision.measured:
        dates = listing(date.day for date in days)
        raise InputError.of(
            Kind.TODO, f"{lab} has several submissions. Give --measured, one of {dates}."
        )
    if len(days) != 1:
        return decision
    if len(serials := sorted({s.serial for *_, s in found})) > 1:
        known = listing(map(str, serials))
        raise InputError.of(
            Kind.TODO,
            f"{lab} has several submissions of {days[0].day}. Give --serial, one of {known}.",
        )
    return replace(decision, measured=days[0], serial=serials[0])
