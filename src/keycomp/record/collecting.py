"""Recording the forms that came back: all of them in one edit, or none."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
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
from keycomp.record.ampoules import append_ampoules
from keycomp.record.draft import Draft, Edit
from keycomp.record.editing import append_submissions
from keycomp.record.link_guard import check_links_stay
from keycomp.record.new_budgets import append_budgets
from keycomp.record.new_rows import NewSubmission, short


def add_forms(
    path: Path, files: Iterable[tuple[str, bytes]], reading: Reading
) -> tuple[Edit, tuple[Form, ...]]:
    """The edit, and the forms with just what is new in each."""
    draft = Draft(path, reading)
    forms, faults = dict[str, Form](), list[Fault]()
    for name, data in files:
        try:
            form = read_form(data, name, draft.before)
            if form.lab in forms:
                message = f"{form.lab}'s form is given twice, also as {forms[form.lab].file}."
                raise InputError.of(Kind.TODO, f"{message} Keep one.", at=Place(name))
            forms[form.lab] = _news(form, draft.before)
        except InputError as error:
            faults += error.faults
    refuse(faults)
    if not forms:
        raise InputError.of(Kind.TODO, "there is no form. Give at least one.")
    _append_results(draft, forms.values())
    if budgets := [budget for form in forms.values() for budget in form.budgets]:
        append_budgets(draft, budgets)
    check_links_stay(draft.before, draft.comparison)
    return draft.done(), tuple(forms.values())


def _own(comparison: Comparison, lab: str, measurand: str | None) -> list[Submission]:
    submissions = comparison.measurand_named(measurand).submissions
    return [s for s in submissions if comparison.current(s.lab) == lab]


def _news(form: Form, before: Comparison) -> Form:
    """A form may come again with more in it, such as the budget; but it changes nothing saved."""
    known = [*before.labs, *before.entrants]
    alike = [lab for lab in known if lab.casefold() == form.lab.casefold()]
    if alike and form.lab not in alike:
        message = f"'{form.lab}' is not a participant. Did you mean {alike[0]}?"
        raise InputError.of(Kind.TODO, message, at=Place(form.file))
    results, faults, seen = [], [], set()
    for row in form.results:
        key = (
            row.measurand,
            *((row.cells.get("artefact"), row.date) if before.circulation else ()),
        )
        if key in seen and not form.of_activity:
            faults.append(
                Fault.of(
                    Kind.TODO, "a row above is for the same measurement. Keep one.", at=row.origin
                )
            )
        seen.add(key)
        rivals = [
            old
            for s in _own(before, form.lab, row.measurand)
            for old in s.measurements
            if _same_occasion(before, form, row, old, old.details.when(s.measured))
        ]
        if not rivals:
            results.append(row)
        elif not any(_same_figures(form, row, old) for old in rivals):
            message = (
                f"{form.lab} has another result for this in the record. If the form is right, "
                "correct that one, so that the record keeps the reason."
            )
            faults.append(Fault.of(Kind.TODO, message, at=row.origin))
    refuse(faults)
    budgets = [b for budget in form.budgets if (b := _new_budget(form, budget, before, results))]
    if not (results or budgets):
        message = f"{form.lab}'s form is recorded already, and holds nothing new. Leave it out."
        raise InputError.of(Kind.TODO, message, at=Place(form.file))
    return replace(form, results=tuple(results), budgets=tuple(budgets))


def _same_occasion(
    before: Comparison, form: Form, row: Reported, old: Measurement, when: Date | None
) -> bool:
    if form.of_activity:
        when = old.details.reference_date
    elif before.circulation:
        if old.details.artefact != row.cells.get("artefact"):
            return False
    elif not before.is_sir:
        return old.value is not None
    return (when and when.day) == (row.date and row.date.day)


def _same_figures(form: Form, row: Reported, old: Measurement) -> bool:
    value, u = old.value, old.standard_uncertainty
    if form.of_activity:
        activity = old.details.activity
        if not activity or not (scale := units.factor(activity.unit, row.unit)):
            return False
        value, u = activity.value * scale, activity.u * scale if activity.u else row.U / row.k
    return value == row.value and math.isclose(u or 0, row.U / row.k, rel_tol=1e-9)


def _new_budget(
    form: Form, budget: Budget, before: Comparison, new: Sequence[Reported]
) -> Budget | None:
    """Dated where a laboratory may submit again, so that it stays with its own submission."""
    name, own = budget.measurand, _own(before, form.lab, budget.measurand)
    rows = [row for row in form.results if row.measurand == name]
    if not (rows or own):
        message = f"it has a budget{f' for {name}' * bool(name)}, but no result. Give the result."
        raise InputError.of(Kind.TODO, message, at=Place(form.file))
    date = None
    if before.is_sir and not before.circulation:
        saved = [
            s.measured
            for s in own
            for old in s.measurements
            if s.measured and (not rows or _same_occasion(before, form, rows[0], old, s.measured))
        ]
        date = _day(max(saved) if saved else next((r.date for r in new if r in rows), None))
    budget = replace(budget, measured=date, measurand=name if len(before.measurands) > 1 else None)
    for old in before.budgets:
        if (
            before.current(old.lab) == form.lab
            and old.comparison in (None, before.code)
            and old.measurand in (budget.measurand, name)
            and _day(old.measured) == date
        ):
            if (old.components, old.unit) == (budget.components, budget.unit):
                return None
            message = (
                f"{form.lab} has another budget{f' for {name}' * bool(name)} in the record. "
                "Remove that from the table of budgets, or clear this one."
            )
            raise InputError.of(Kind.TODO, message, at=Place(form.file))
    return budget


def _day(date: Date | None) -> Date | None:
    return Date.of(date.instant.date()) if date and date.has_day else date


def _append_results(draft: Draft, forms: Iterable[Form]) -> None:
    table = draft.table()[1]
    named = "measurand" in table.columns or len(draft.before.measurands) > 1

    def typed(cell: str | Quantity) -> str:
        return cell if isinstance(cell, str) else str(cell).replace(".", table.decimal_mark)

    results, ampoules = [], dict[tuple[str, str | None], list[NewSubmission]]()
    for form, row in ((f, r) for f in forms for r in f.results):
        others = {name: typed(cell) for name, cell in row.cells.items()}
        # A power of ten, so that no table can take a point to group thousands.
        figures = (f"{row.value:e}",), (f"{row.U:e}",)
        new = NewSubmission(
            form.lab, *figures, row.date, row.measurand if named else None, others, k=row.k
        )
        if form.of_activity:
            activity = Quantity(row.value, short(row.U / row.k), row.unit)
            others |= {"activity": typed(activity), "reference_date": str(row.date)}
            own = ampoules.setdefault((form.lab, row.measurand), [])
            own.append(replace(new, measured=own[0].measured if own else _day(row.date)))
        else:
            results.append(new)
    if results:
        append_submissions(draft, results)
    for (_, name), own in ampoules.items():
        append_ampoules(draft, own, draft.before.measurand_named(name).unit)
