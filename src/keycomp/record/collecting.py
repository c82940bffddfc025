"""Recording the reporting forms that came back: all of them in one edit, or none.

A form may come again with more in it, such as the budget. Only what is new is then recorded. A form
changes what is saved only if it is taken as a revision: see `revising`.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from keycomp.english import listing
from keycomp.errors import InputError, refuse
from keycomp.formats.form.reader import Form, Reported, read_form
from keycomp.formats.input_files import Reading
from keycomp.messages import Advice, Fault, Kind, Option, Place
from keycomp.model.comparison import Comparison
from keycomp.model.submissions import Budget, Submission
from keycomp.quantities.dates import Date
from keycomp.record.answers import keep_options_for_cells
from keycomp.record.awaited import append_ampoules, awaited_from
from keycomp.record.corrections import require_reason
from keycomp.record.dependents import SavedRow, saved_rows
from keycomp.record.draft import Draft, Edit
from keycomp.record.editing import append_submission, append_submissions
from keycomp.record.form_rows import (
    as_typed,
    differing_cells,
    has_same_figures,
    is_same_measurement,
)
from keycomp.record.link_guard import check_links_stay
from keycomp.record.new_budgets import append_budgets
from keycomp.record.new_rows import NewSubmission
from keycomp.record.revising import (
    RevisedBudget,
    RevisedRow,
    Revision,
    remove_revised_budgets,
    revise_rows,
)


class Returned(NamedTuple):
    """What some returned forms bring."""

    forms: tuple[Form, ...]  # Each with only what is new in it.
    revisions: tuple[Revision, ...]  # Of those that correct what is saved.
    repeated: tuple[str, ...]  # The names of those that are recorded already.


def add_forms(
    path: Path, files: Iterable[tuple[str, bytes]], reading: Reading, reason: str | None = None
) -> tuple[Edit, Returned]:
    """Return the edit that records the forms, and what they bring.

    `files` has the name and the contents of each form. With a `reason`, a form that differs from
    the record corrects it.
    """
    draft = Draft(path, reading)
    returned = _read_forms(files, draft.before, may_revise=reason is not None)
    if reason is not None:
        require_reason(reason)
        for revision in returned.revisions:
            revise_rows(draft, revision, reason)
            remove_revised_budgets(draft, revision, reason)
    _append_results(draft, returned.forms)
    budgets = [budget for form in returned.forms for budget in form.budgets]
    budgets += [one.reported for revision in returned.revisions for one in revision.budgets]
    if budgets:
        append_budgets(draft, budgets)
    if not returned.revisions:  # A corrected date takes its link along.
        check_links_stay(draft.before, draft.comparison)
    keep_options_for_cells(draft)
    return draft.to_edit(_described(returned, reason)), returned


def _described(returned: Returned, reason: str | None) -> str:
    """Return the words for the history."""
    labs = [form.lab for form in returned.forms]
    words = f"Recorded the form{'s' if len(labs) > 1 else ''} of {listing(labs)}"
    revised = listing(revision.form.lab for revision in returned.revisions)
    return f"{words}, and corrected {revised}: {reason}" if revised else f"{words}."


def _read_forms(
    files: Iterable[tuple[str, bytes]], record: Comparison, *, may_revise: bool
) -> Returned:
    """Read what each form brings. The faults of all the forms are raised together."""
    by_lab: dict[str, Revision] = {}
    repeated: list[Form] = []
    faults: list[Fault] = []
    for name, data in files:
        try:
            form = read_form(data, name, record)
            _check_spelling_of_lab(form, record)
            found = _beside_record(form, record, may_revise=may_revise)
            if not (found.rows or found.budgets or found.form.results or found.form.budgets):
                repeated.append(form)
            elif form.lab in by_lab:
                cause = f"{form.lab}'s form is given twice, also as {by_lab[form.lab].form.file}."
                remedy = "Record the earlier one first, and then the other."
                raise InputError.of(Kind.CONFLICT, cause, remedy, at=Place(name))
            else:
                by_lab[form.lab] = found
        except InputError as error:
            faults += error.faults
    refuse(faults)
    if not by_lab:
        refuse(map(_nothing_new, repeated))
        raise InputError.of(Kind.MISSING, "there is no form.", "Give at least one.")
    return Returned(
        forms=tuple(one.form for one in by_lab.values()),
        revisions=tuple(one for one in by_lab.values() if one.rows or one.budgets),
        repeated=tuple(form.file for form in repeated),
    )


def _nothing_new(form: Form) -> Fault:
    cause = f"{form.lab}'s form is recorded already, and holds nothing new."
    return Fault.of(Kind.CONFLICT, cause, at=Place(form.file))


def _check_spelling_of_lab(form: Form, record: Comparison) -> None:
    """Refuse an acronym that differs from a participant's only in its capitals.

    It is most likely a slip, and would be recorded as a second laboratory.
    """
    participants = [*record.labs, *record.entrants]
    similar = [lab for lab in participants if lab.casefold() == form.lab.casefold()]
    if similar and form.lab not in similar:
        cause = f"'{form.lab}' is not a participant."
        raise InputError.of(Kind.UNKNOWN, cause, f"Did you mean {similar[0]}?", at=Place(form.file))


def _beside_record(form: Form, record: Comparison, *, may_revise: bool) -> Revision:
    """Return how a form differs from the record. Its own `form` has only what is new."""
    results, revised_rows = _new_and_revised_results(form, record, may_revise=may_revise)
    budgets = []
    revised_budgets = []
    for stated in form.budgets:
        budget = _as_recorded(stated, form, record, results)
        saved = _saved_budget(budget, stated.measurand, form, record)
        if saved is None:
            budgets.append(budget)
        elif (saved.components, saved.unit) != (budget.components, budget.unit):
            revised_budgets.append(RevisedBudget(saved, budget))
    if not may_revise:
        refuse(_faults_of_second_form(form, revised_rows, revised_budgets))
    new_part = replace(form, results=tuple(results), budgets=tuple(budgets))
    return Revision(new_part, revised_rows, revised_budgets)


def _faults_of_second_form(
    form: Form, rows: Sequence[RevisedRow], budgets: Sequence[RevisedBudget]
) -> Iterator[Fault]:
    """Yield a fault for each result and budget that contradicts the record."""
    remedy = Advice("If the form is right, give ", Option("revise", value=True), " and a reason.")
    for row in rows:
        cause = f"{form.lab} has another result for this in the record."
        yield Fault.of(Kind.SECOND_RESULT, cause, remedy, at=row.reported.origin)
    for budget in budgets:
        cause = (
            f"{form.lab} has another budget{_for_measurand(budget.saved.measurand)} in the record."
        )
        yield Fault.of(Kind.SECOND_RESULT, cause, remedy, at=Place(form.file))


def _saved_submissions(record: Comparison, lab: str, measurand: str | None) -> list[Submission]:
    submissions = record.measurand_named(measurand).submissions
    return [submission for submission in submissions if record.current(submission.lab) == lab]


def _new_and_revised_results(
    form: Form, record: Comparison, *, may_revise: bool
) -> tuple[list[Reported], list[RevisedRow]]:
    """Return the form's results that are not saved, and those that differ from a saved one."""
    _check_no_repeats(form, record)
    unmatched = [
        row for row in saved_rows(record) if row.identity.lab == form.lab and not row.identity.link
    ]
    pending = []
    revised = []
    # Rows that only repeat the record come first, so that each of the others meets its own.
    for row in _with_saved_artefacts(form, record, unmatched):
        same = _saved_as(record, form, row, unmatched)
        saved = next((one for one in same if has_same_figures(form, row, one.measurement)), None)
        if saved is None:
            pending.append(row)
            continue
        unmatched.remove(saved)
        # A cell that the form leaves empty contradicts nothing, unless it is a revision.
        differing = differing_cells(form, row, saved)
        if any(may_revise or name in row.cells for name in differing):
            revised.append(RevisedRow(saved, row))
    new = []
    for row in pending:
        if same := _saved_as(record, form, row, unmatched):
            unmatched.remove(same[0])
            revised.append(RevisedRow(same[0], row))
        else:
            new.append(row)
    if may_revise and record.circulation:
        redated = list(_redated_rows(new, unmatched))
        revised += redated
        new = [row for row in new if all(row is not one.reported for one in redated)]
    return new, revised


def _with_saved_artefacts(
    form: Form, record: Comparison, saved: Sequence[SavedRow]
) -> Iterator[Reported]:
    """Yield the form's rows, each with any new name that its standard has got in the record."""
    for row in form.results:
        names = {one.measurement.details.artefact for one in _saved_as(record, form, row, saved)}
        name = names.pop() if len(names) == 1 and "artefact" in row.cells else None
        yield replace(row, cells={**row.cells, "artefact": name}) if name else row


def _check_no_repeats(form: Form, record: Comparison) -> None:
    """Refuse a form that reports a measurand twice, or in a circulation an artefact on one date."""
    if form.reports_activity:  # Such a form has a row for each ampoule.
        return
    faults = []
    seen: set[object] = set()
    for row in form.results:
        measured: object = row.measurand
        if record.circulation:
            measured = (row.measurand, row.cells.get("artefact"), row.date)
        if measured in seen:
            cause = "a row above is for the same measurement."
            faults.append(Fault.of(Kind.CONFLICT, cause, "Keep one.", at=row.origin))
        seen.add(measured)
    refuse(faults)


def _saved_as(
    record: Comparison, form: Form, row: Reported, among: Sequence[SavedRow]
) -> list[SavedRow]:
    """Return those of the laboratory's saved rows that report the same measurement as a form's."""
    return [
        saved
        for saved in among
        if saved.identity.measurand == row.measurand
        and is_same_measurement(
            record,
            form,
            row,
            saved.measurement,
            saved_date=saved.measurement.details.when(saved.identity.measured),
        )
    ]


def _redated_rows(new: Sequence[Reported], unmatched: Sequence[SavedRow]) -> Iterator[RevisedRow]:
    """Pair the rows of a revised form that have another date or artefact with the saved ones.

    That is done where a measurand, or else one artefact of it, has just one left over on each side.
    """
    for name in dict.fromkeys(row.measurand for row in new):
        rows = [row for row in new if row.measurand == name]
        saved = [one for one in unmatched if one.identity.measurand == name]
        if len(rows) == len(saved) == 1:
            yield RevisedRow(saved[0], rows[0])
            continue
        for artefact in dict.fromkeys(row.cells.get("artefact") for row in rows):
            of_form = [row for row in rows if row.cells.get("artefact") == artefact]
            of_record = [one for one in saved if one.measurement.details.artefact == artefact]
            if len(of_form) == len(of_record) == 1:
                yield RevisedRow(of_record[0], of_form[0])


def _as_recorded(
    budget: Budget, form: Form, record: Comparison, new_results: Sequence[Reported]
) -> Budget:
    """Return a form's budget with the date and the measurand that the record would give it.

    In the SIR a laboratory may submit again years later, so a budget is dated to stay with its own
    submission. In a circulation of travelling standards, one budget serves all its measurements.
    The measurand is named only if there are several. `new_results` are the form's unsaved rows.
    """
    rows = [row for row in form.results if row.measurand == budget.measurand]
    submissions = _saved_submissions(record, form.lab, budget.measurand)
    if not (rows or submissions):
        cause = f"it has a budget{_for_measurand(budget.measurand)}, but no result."
        raise InputError.of(Kind.MISSING, cause, "Give the result.", at=Place(form.file))
    date = None
    may_submit_again = record.is_sir and not record.circulation
    if may_submit_again:
        first_row = rows[0] if rows else None
        saved_date = _latest_saved_date(record, form, submissions, first_row)
        date_on_form = next((row.date for row in new_results if row in rows), None)
        # If the result was saved earlier, the record's date holds: it may be the SIR's, which the
        # form lacks. If the result comes with this form, it will be saved with the form's date.
        date = saved_date or date_on_form
    measurand = budget.measurand if len(record.measurands) > 1 else None
    return replace(budget, measured=_without_time(date), measurand=measurand)


def _latest_saved_date(
    record: Comparison, form: Form, submissions: Sequence[Submission], row: Reported | None
) -> Date | None:
    """Return the date of the latest saved submission to which a form's budget can belong.

    `row` is a result on the form, or None if the form has only a budget for this measurand. The
    date is None if no dated submission fits.
    """
    dates = [
        submission.measured
        for submission in submissions
        for saved in submission.measurements
        if submission.measured
        and (row is None or is_same_measurement(record, form, row, saved, submission.measured))
    ]
    return max(dates, default=None)


def _saved_budget(
    budget: Budget, measurand: str | None, form: Form, record: Comparison
) -> Budget | None:
    """Return the budget that the record has for the same result as a form's, if it has one.

    `measurand` is the name on the form, which `budget` lacks if there is only one measurand.
    """
    for saved in record.budgets:
        is_for_same_result = (
            record.current(saved.lab) == form.lab
            and saved.comparison in (None, record.code)  # Not that of a linked comparison.
            and saved.measurand in (budget.measurand, measurand)
            and _without_time(saved.measured) == budget.measured
        )
        if is_for_same_result:
            return saved
    return None


def _for_measurand(name: str | None) -> str:
    return f" for {name}" if name else ""


def _without_time(date: Date | None) -> Date | None:
    """Return the date without its time of day. A year or a month stays as it is."""
    return Date.of(date.instant.date()) if date and date.has_day else date


def _append_results(draft: Draft, forms: Iterable[Form]) -> None:
    """Add the forms' results to the table of submissions. Activities go in as awaited ampoules.

    An "awaited" ampoule is a row without a value, which the SIR's measurement completes later.
    """
    table = draft.table().table
    rows_name_measurand = "measurand" in table.columns or len(draft.before.measurands) > 1
    results = []
    ampoules: dict[tuple[str, str | None], list[NewSubmission]] = {}  # By lab and measurand.
    for form in forms:
        for row in form.results:
            new = as_typed(form, row, table.decimal_mark)
            if not rows_name_measurand:
                new = replace(new, measurand=None)
            if form.reports_activity:
                # The ampoules of a form are one submission, so they all get the first one's date.
                group = ampoules.setdefault((form.lab, row.measurand), [])
                measured = group[0].measured if group else _without_time(row.date)
                group.append(replace(new, measured=measured))
            elif _is_awaited(draft.before, new):
                append_submission(draft, new)
            else:
                results.append(new)
    if results:
        append_submissions(draft, results)
    for (_, measurand), group in ampoules.items():
        append_ampoules(draft, group, draft.before.measurand_named(measurand).unit)


def _is_awaited(record: Comparison, new: NewSubmission) -> bool:
    """Return whether the record has a row with this result's reference value, and no result."""
    awaited = awaited_from(record, record.measurand_named(new.measurand), new.lab)
    return awaited is not None and awaited.has_only_reference
