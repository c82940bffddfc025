"""Adding a submission or a decision to a record."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from keycomp.english import listing, suggestion
from keycomp.errors import InputError
from keycomp.formats.input_files import Reading
from keycomp.formats.record.from_model import decision_entry
from keycomp.messages import Advice, Command, Fault, Kind, Option, Place
from keycomp.model.comparison import Comparison, Decision
from keycomp.model.record_keys import DECISION
from keycomp.model.submissions import Measurand, Measurement, Submission
from keycomp.record.answers import keep_options_for_cells
from keycomp.record.awaited import awaited_from, complete_rows
from keycomp.record.draft import Draft, Edit
from keycomp.record.link_guard import check_links_stay, pinned_links
from keycomp.record.new_rows import NewSubmission, RowWriter
from keycomp.record.selecting import several_submissions
from keycomp.rules.decisions import OPPOSITES
from keycomp.rules.repeats import require_one_row_each

_MOST_LISTED = 12


def add_submission(path: Path, new: NewSubmission, reading: Reading) -> Edit:
    """Return the edit that adds one submission to a record."""
    draft = Draft(path, reading)
    try:
        append_submission(draft, new)
        _check_no_dated_repeat(draft.comparison)
    except InputError as error:
        faults = (_explain_repeat(fault, draft, new) for fault in error.faults)
        raise InputError(*dict.fromkeys(faults)) from None
    keep_options_for_cells(draft)
    return draft.to_edit()


def append_submission(draft: Draft, new: NewSubmission) -> None:
    """Add a submission to the draft. If rows wait for its values, complete them instead.

    Any link that the laboratory carries is first pinned to its present submission, so that the new
    result cannot move it.
    """
    before = draft.comparison
    measurand = before.measurand_named(new.measurand)
    awaited = None if new.another_ampoule else awaited_from(before, measurand, new.lab)
    if awaited is None:
        append_submissions(draft, [new])
        return
    _check_date(before, measurand, new, completes=awaited)
    draft.put(pinned_links(draft.path, before, before.current(new.lab), draft.reading()))
    complete_rows(draft, awaited, new)
    check_links_stay(before, draft.comparison)


def append_submissions(draft: Draft, submissions: Sequence[NewSubmission]) -> None:
    """Add rows for several submissions in one step, so that the record is read back only once.

    The edit is refused if it would move a link to another submission, or if any row would then be
    read differently from what was meant.
    """
    before = draft.comparison
    for new in submissions:
        _check_date(before, before.measurand_named(new.measurand), new)
    # Name in each link the submission that it uses now, so that a new one cannot take its place.
    for lab in dict.fromkeys(before.current(new.lab) for new in submissions):
        draft.put(pinned_links(draft.path, draft.comparison, lab, draft.reading()))

    stored = draft.table()
    table = stored.table
    submissions = [replace(new, decimal_mark=table.decimal_mark) for new in submissions]
    rows_name_measurand = "measurand" in table.columns or len(before.measurands) > 1
    writer = RowWriter(table)
    rows = []
    for new in submissions:
        measurand = before.measurand_named(new.measurand)
        name = measurand.name if rows_name_measurand else None
        rows += writer.rows(replace(new, measurand=name), measurand.unit)
    draft.add_rows(stored, rows, writer.new_headers)

    check_links_stay(before, draft.comparison)
    if not _reads_as_meant(before, draft.comparison, submissions):
        cause = "with this row it would not read as meant, so it is unchanged."
        remedy = "Add the row by hand."
        raise InputError.of(Kind.UNSUPPORTED, cause, remedy, at=Place(str(stored.file)))


def _check_no_dated_repeat(after: Comparison) -> None:
    """Refuse a laboratory's second row in a plain table, unless it is a circulation's repeat.

    With different dates such rows can be read, but not evaluated. Refusing them here lets the
    refusal speak of the edit, and not of a file that has both rows.
    """
    if after.stored_as == "table" and not after.circulation:
        for measurand in after.measurands:
            require_one_row_each(after, measurand.submissions)


def _explain_repeat(fault: Fault, draft: Draft, new: NewSubmission) -> Fault:
    """Replace the refusal of the new row as a second result. Return any other fault as it is.

    The reader's advice is for a file that has both rows, but the new one is not in the file.
    """
    if fault.kind is not Kind.SECOND_RESULT or draft.is_saved_row(fault.place):
        return fault
    before = draft.before
    lab = before.current(new.lab)
    # A row that is marked out, or has no result, may be repeated.
    saved = [
        old
        for old in before.measurand_named(new.measurand).submissions
        if before.current(old.lab) == lab and old.in_reference and not old.is_blank
    ]
    if saved:
        remedies = _ways_past_saved_result(before, saved[0], new)
        cause = f"{lab} has a result already."
        return Fault.of(Kind.CONFLICT, cause, *remedies, at=saved[0].origin)
    if len(new.values) > 1:
        remedy = Advice("Give ", Option("measured"), ", so that they are one submission.")
        if before.stored_as == "table":
            remedy = Advice("They need a record, which ", Command("convert"), " makes.")
        return Fault.of(Kind.CONFLICT, f"{lab} has several values.", remedy)
    return fault


def _ways_past_saved_result(
    before: Comparison, saved: Submission, new: NewSubmission
) -> list[Advice]:
    """Return how to change a laboratory's saved result, and how to add a second one beside it."""
    if before.stored_as == "table":  # It has no settings, so it cannot keep a correction either.
        return [
            Advice("A second submission needs a record, which ", Command("convert"), " makes."),
            Advice("In a record, ", Command("correct"), " changes a result."),
            Advice("In this plain table, change it in the file."),
        ]
    ways = [Advice("To change it, use ", Command("correct"), ".")]
    if saved.measured is None:
        ways.append(
            Advice(
                "Before a second submission, type the saved result's date into the table's file, "
                "in the column 'measured'."
            )
        )
    if new.measured is None:
        ways.append(Advice("For a second submission, give ", Option("measured"), "."))
    return ways


def _check_date(
    before: Comparison,
    measurand: Measurand,
    new: NewSubmission,
    completes: Submission | None = None,
) -> None:
    """Refuse a submission that lacks a date which the rules need, or repeats an earlier date.

    Rows with the same laboratory and day are ampoules of one submission, so a repeated date would
    change an old result. `completes` is the awaited submission whose rows the new one fills.
    """
    if new.measured is None:
        rules_need_dates = before.rules.name != "none"
        if rules_need_dates:
            remedy = Advice("Give ", Option("measured"), ".")
            raise InputError.of(Kind.MISSING, "the rules need the submission's date.", remedy)
        return
    # In a circulation of travelling standards, a laboratory may measure several on one day.
    is_remeasurement = "remeasured" in new.other_cells  # Of an ampoule that is there already.
    if before.circulation or new.another_ampoule or is_remeasurement:
        return  # A second row of the same day is intended.
    for old in measurand.submissions:
        if old is completes or before.current(old.lab) != before.current(new.lab):
            continue
        if old.measured and old.measured.day == new.measured.day:
            another_ampoule = Option("another_ampoule", value=True)
            raise InputError.of(
                Kind.CONFLICT,
                f"{old.lab} has a submission of {new.measured.day} already.",
                Advice("To add an ampoule to it, give ", another_ampoule, "."),
                at=old.origin,
            )


class _RowAsRead(NamedTuple):
    """A row of results, with all that it takes from its measurand and its submission."""

    measurement: Measurement
    context: tuple[object, ...]


def _rows_by_number(comparison: Comparison) -> dict[int | None, _RowAsRead]:
    """Return the rows of the comparison's own table of results, by their numbers.

    They serve to compare each row before and after an edit, so each comes with all that it
    inherits.
    """
    rows = {}
    for measurand in comparison.measurands:
        for submission in measurand.submissions:
            context = (
                measurand.name,
                measurand.unit,
                submission.lab,
                submission.measured,
                submission.primary,
                submission.in_reference,
            )
            for measurement in submission.measurements:
                rows[measurement.origin.row] = _RowAsRead(measurement, context)
    return rows


def _reads_as_meant(
    before: Comparison, after: Comparison, submissions: Sequence[NewSubmission]
) -> bool:
    """Return whether the old rows read as they did, and the new ones as they were meant.

    How a table is read, such as its decimal mark or its unit, is judged from all its rows. So a new
    row can change the meaning of the others.
    """
    old_rows = _rows_by_number(before)
    all_rows = _rows_by_number(after)
    if any(all_rows.get(number) != row for number, row in old_rows.items()):
        return False
    # A row's number is None only if it is not from a table; `or 0` makes the key sortable.
    new_numbers = sorted(all_rows.keys() - old_rows.keys(), key=lambda number: number or 0)
    new_rows = [all_rows[number].measurement for number in new_numbers]
    intended = []
    for new in submissions:
        intended += new.results(before.measurand_named(new.measurand).unit)
    return len(new_rows) == len(intended) and all(
        row.value == result.value and result.has_same_u(row)
        for row, result in zip(new_rows, intended, strict=True)
    )


def add_decision(
    path: Path, decision: Decision, reading: Reading, *, is_serial_given: bool = True
) -> Edit:
    """Return the edit that records a decision.

    `is_serial_given` says whether the decision's serial number was given, or is only the default.
    That number tells apart a laboratory's submissions of one day.
    """
    draft = Draft(path, reading)
    decision = _tied_to_submission(draft.before, decision, is_serial_given=is_serial_given)
    _check_not_repeated(draft.before, decision)
    draft.set_entry(DECISION.name, decision_entry(decision))
    check_links_stay(draft.before, draft.comparison)
    return draft.to_edit()


def _check_not_repeated(before: Comparison, new: Decision) -> None:
    """Refuse a decision that is recorded already, unless a later one has reversed it."""
    subject = (before.current(new.lab), new.comparison, new.measurand)
    for old in reversed(before.decisions):  # The latest first, since it is the one in force.
        if (before.current(old.lab), old.comparison, old.measurand) != subject:
            continue
        is_about_all_submissions = old.measured is None
        is_about_same_submission = (old.measured, old.serial) == (new.measured, new.serial)
        if not (is_about_all_submissions or is_about_same_submission):
            continue
        if old.action is new.action:
            cause = "this decision is recorded already."
            raise InputError.of(Kind.CONFLICT, cause, "Edit it there.", at=old.origin)
        if old.action is OPPOSITES.get(new.action):
            return  # It has reversed any earlier decision like the new one.


class _Target(NamedTuple):
    """A submission that a decision may be about, with where it stands."""

    code: str | None  # Of the comparison itself, or of a link.
    measurand: str | None
    submission: Submission


def _tied_to_submission(
    comparison: Comparison, decision: Decision, *, is_serial_given: bool
) -> Decision:
    """Return the decision with the date and serial number of the submission that it is about.

    Without them it would also apply to any submission that the laboratory makes later. The
    serial number tells apart submissions of one day. A decision that fits several is refused.
    """
    lab = comparison.current(decision.lab)
    if lab not in comparison.entrants:
        remedy = suggestion(lab, comparison.entrants)
        raise InputError.of(Kind.UNKNOWN, f"'{decision.lab}' has no result.", remedy)
    targets = _targets_of(comparison, decision)
    if is_serial_given and targets:
        targets = [target for target in targets if target.submission.serial == decision.serial]
        if not targets:
            cause = f"{lab} has no such submission with the serial {decision.serial}."
            raise InputError.of(Kind.UNKNOWN, cause)
    if decision.value:  # It states a value to use for the submission.
        _check_one_measurand(targets)
    # In a circulation of travelling standards, an undated decision is about the whole laboratory.
    if comparison.circulation and not decision.measured:
        return decision

    submissions = [target.submission for target in targets]
    by_day = {each.measured.day: each.measured for each in submissions if each.measured}
    dates = sorted(by_day.values())
    if len(dates) > 1 and not decision.measured:
        raise several_submissions(lab, listing(date.day for date in dates))
    if len(dates) != 1:  # None is dated, or the given year or month covers several days.
        return decision
    serials = sorted({submission.serial for submission in submissions})
    if len(serials) > 1:
        raise InputError.of(
            Kind.AMBIGUOUS,
            f"{lab} has several submissions of {dates[0].day}.",
            Advice("Give ", Option("serial"), f", one of {listing(map(str, serials))}."),
        )
    return replace(decision, measured=dates[0], serial=serials[0])


def _targets_of(comparison: Comparison, decision: Decision) -> list[_Target]:
    """Return the submissions that fit the decision's laboratory, measurand, comparison and date."""
    targets = [
        _Target(comparison.code, measurand.name, submission)
        for measurand in comparison.measurands
        for submission in measurand.submissions
    ]
    targets += [
        _Target(link.code, link.measurand, submission)
        for link in comparison.links
        for submission in link.results
    ]
    lab = comparison.current(decision.lab)
    targets = [target for target in targets if comparison.current(target.submission.lab) == lab]
    if decision.measurand:  # A target without a measurand's name fits any.
        targets = [target for target in targets if target.measurand in (None, decision.measurand)]
    if decision.comparison:
        targets = [target for target in targets if target.code == decision.comparison]
    else:  # A result in a linked comparison is meant only if the laboratory has no direct one.
        direct = [target for target in targets if target.code == comparison.code]
        targets = direct or targets
    if decision.measured:
        targets = [
            target
            for target in targets
            if target.submission.measured and target.submission.measured.matches(decision.measured)
        ]
    return targets


def _check_one_measurand(targets: Sequence[_Target]) -> None:
    """Refuse a stated value that would apply to several measurands."""
    names = list(dict.fromkeys(str(target.measurand) for target in targets))
    if len(names) > 1:
        remedy = Advice("Give ", Option("measurand"), f": {listing(names, _MOST_LISTED)}.")
        raise InputError.of(Kind.AMBIGUOUS, "a value belongs to one measurand.", remedy)
