"""Recording the reporting forms that came back: all of them in one edit, or none.

A form may come again with more in it, such as the budget. Only what is new is recorded, and a form
never changes what is saved.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

from keycomp.errors import InputError, refuse
from keycomp.formats.form.reader import Form, Reported, read_form
from keycomp.formats.input_files import Reading
from keycomp.messages import Fault, Kind, Place
from keycomp.model.comparison import Comparison
from keycomp.model.submissions import Budget, Measurement, Submission
from keycomp.quantities import units
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity
from keycomp.record.answers import keep_options_for_cells
from keycomp.record.awaited import append_ampoules, awaited_from
from keycomp.record.draft import Draft, Edit
from keycomp.record.editing import append_submission, append_submissions
from keycomp.record.link_guard import check_links_stay
from keycomp.record.new_budgets import append_budgets
from keycomp.record.new_rows import NewSubmission, limit_digits

_U_TOLERANCE = 1e-9  # Relative. The saved u is a rounded quotient U/k.


def add_forms(
    path: Path, files: Iterable[tuple[str, bytes]], reading: Reading
) -> tuple[Edit, tuple[Form, ...]]:
    """Return the edit that records the forms, and the forms with only what is new in each.

    `files` has the name and the contents of each form.
    """
    draft = Draft(path, reading)
    forms = _read_forms(files, draft.before)
    _append_results(draft, forms)
    budgets = [budget for form in forms for budget in form.budgets]
    if budgets:
        append_budgets(draft, budgets)
    check_links_stay(draft.before, draft.comparison)
    keep_options_for_cells(draft)
    return draft.to_edit(), forms


def _read_forms(files: Iterable[tuple[str, bytes]], record: Comparison) -> tuple[Form, ...]:
    """Read what is new in each form. The faults of all the forms are raised together."""
    by_lab: dict[str, Form] = {}
    faults: list[Fault] = []
    for name, data in files:
        try:
            form = read_form(data, name, record)
            if form.lab in by_lab:
                cause = f"{form.lab}'s form is given twice, also as {by_lab[form.lab].file}."
                raise InputError.of(Kind.CONFLICT, cause, "Keep one.", at=Place(name))
            _check_spelling_of_lab(form, record)
            by_lab[form.lab] = _new_part(form, record)
        except InputError as error:
            faults += error.faults
    refuse(faults)
    if not by_lab:
        raise InputError.of(Kind.MISSING, "there is no form.", "Give at least one.")
    return tuple(by_lab.values())


def _check_spelling_of_lab(form: Form, record: Comparison) -> None:
    """Refuse an acronym that differs from a participant's only in its capitals.

    It is most likely a slip, and would be recorded as a second laboratory.
    """
    participants = [*record.labs, *record.entrants]
    similar = [lab for lab in participants if lab.casefold() == form.lab.casefold()]
    if similar and form.lab not in similar:
        cause = f"'{form.lab}' is not a participant."
        raise InputError.of(Kind.UNKNOWN, cause, f"Did you mean {similar[0]}?", at=Place(form.file))


def _new_part(form: Form, record: Comparison) -> Form:
    """Return the form without the results and budgets that the record has already."""
    results = _new_results(form, record)
    budgets = []
    for stated in form.budgets:
        budget = _as_recorded(stated, form, record, results)
        if not _is_recorded(budget, stated.measurand, form, record):
            budgets.append(budget)
    if not (results or budgets):
        cause = f"{form.lab}'s form is recorded already, and holds nothing new."
        raise InputError.of(Kind.CONFLICT, cause, "Leave it out.", at=Place(form.file))
    return replace(form, results=tuple(results), budgets=tuple(budgets))


def _saved_submissions(record: Comparison, lab: str, measurand: str | None) -> list[Submission]:
    submissions = record.measurand_named(measurand).submissions
    return [submission for submission in submissions if record.current(submission.lab) == lab]


def _new_results(form: Form, record: Comparison) -> list[Reported]:
    """Return the form's results that are not saved. Refuse any that contradicts a saved one."""
    new_results = []
    faults = []
    seen: set[object] = set()
    for row in form.results:
        # What a form may report only once: a measurand, or in a circulation each artefact and date.
        measured_item: object = row.measurand
        if record.circulation:
            measured_item = (row.measurand, row.cells.get("artefact"), row.date)
        may_repeat = form.reports_activity  # Such a form has a row for each ampoule.
        if measured_item in seen and not may_repeat:
            cause = "a row above is for the same measurement."
            faults.append(Fault.of(Kind.CONFLICT, cause, "Keep one.", at=row.origin))
        seen.add(measured_item)

        saved_rows = [
            saved
            for submission in _saved_submissions(record, form.lab, row.measurand)
            for saved in submission.measurements
            if _is_same_measurement(
                record, form, row, saved, saved_date=saved.details.when(submission.measured)
            )
        ]
        if not saved_rows:
            new_results.append(row)
        elif not any(_has_same_figures(form, row, saved) for saved in saved_rows):
            cause = f"{form.lab} has another result for this in the record."
            remedy = "If the form is right, correct that one, so that the record keeps the reason."
            faults.append(Fault.of(Kind.CONFLICT, cause, remedy, at=row.origin))
    refuse(faults)
    return new_results


def _is_same_measurement(
    record: Comparison, form: Form, row: Reported, saved: Measurement, saved_date: Date | None
) -> bool:
    """Return whether a form's row and a saved row of that laboratory report one measurement.

    An ampoule is known by its activity's reference date, since the laboratory does not know when
    the SIR measures it. In a circulation of travelling standards, a measurement is known by its
    artefact and day. In the SIR, where laboratories submit again over the years, it is known by its
    day.
    """
    if form.reports_activity:
        return _is_same_day(saved.details.reference_date, row.date)
    if record.circulation:
        is_same_artefact = saved.details.artefact == row.cells.get("artefact")
        return is_same_artefact and _is_same_day(saved_date, row.date)
    if record.is_sir:
        return _is_same_day(saved_date, row.date)
    return saved.value is not None  # Elsewhere a laboratory has one result for a measurand.


def _is_same_day(first: Date | None, second: Date | None) -> bool:
    """Return whether two dates are of one day, or both are unknown."""
    if first is None or second is None:
        return first is second
    return first.day == second.day


def _has_same_figures(form: Form, row: Reported, saved: Measurement) -> bool:
    """Return whether a saved row has the value and the uncertainty that the form states.

    If so, the form only repeats what is recorded. A form for the SIR states an ampoule's activity,
    so it is compared with the saved activity, in the form's unit, and not with the result.
    """
    stated_u = row.U / row.k
    if form.reports_activity:
        activity = saved.details.activity
        if activity is None:
            return False
        scale = units.factor(activity.unit, row.unit)
        if not scale:  # The units do not convert.
            return False
        value: Decimal | None = activity.value * scale
        # An activity that was saved without an uncertainty is compared by its value alone.
        u: Decimal | None = activity.u * scale if activity.u else stated_u
    else:
        value = saved.value
        u = saved.standard_uncertainty
    return value == row.value and math.isclose(u or 0, stated_u, rel_tol=_U_TOLERANCE)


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
        and (row is None or _is_same_measurement(record, form, row, saved, submission.measured))
    ]
    return max(dates, default=None)


def _is_recorded(budget: Budget, measurand: str | None, form: Form, record: Comparison) -> bool:
    """Return whether the record has this budget. Refuse it if the record has a different one.

    `measurand` is the name on the form, which `budget` lacks if there is only one measurand.
    """
    for saved in record.budgets:
        is_for_same_result = (
            record.current(saved.lab) == form.lab
            and saved.comparison in (None, record.code)  # Not that of a linked comparison.
            and saved.measurand in (budget.measurand, measurand)
            and _without_time(saved.measured) == budget.measured
        )
        if not is_for_same_result:
            continue
        if (saved.components, saved.unit) == (budget.components, budget.unit):
            return True
        raise InputError.of(
            Kind.CONFLICT,
            f"{form.lab} has another budget{_for_measurand(measurand)} in the record.",
            "Remove that from the table of budgets, or clear this one.",
            at=Place(form.file),
        )
    return False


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
            new = _as_typed(form, row, table.decimal_mark)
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


def _as_typed(form: Form, row: Reported, decimal_mark: str) -> NewSubmission:
    """Return a form's row as a user would type it for a table with this decimal mark.

    A form's results can then be added by the same code, and with the same checks, as typed ones.
    """
    cells = dict(row.cells)
    if form.reports_activity:
        cells["activity"] = Quantity(row.value, limit_digits(row.U / row.k), row.unit)
        cells["reference_date"] = str(row.date)
    texts = {
        name: cell if isinstance(cell, str) else str(cell).replace(".", decimal_mark)
        for name, cell in cells.items()
    }
    return NewSubmission(
        form.lab,
        # Written as 1.234e+0, since a table with decimal commas would read "1.234" as 1234.
        values=(f"{row.value:e}",),
        u=(f"{row.U:e}",),
        measured=row.date,
        measurand=row.measurand,
        other_cells=texts,
        k=row.k,
    )
