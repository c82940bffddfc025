"""Taking a laboratory's second form as a correction of what its first one put in the record."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from keycomp.formats.form.reader import Form, Reported
from keycomp.model.submissions import Budget
from keycomp.record.corrections import correct_rows, log_correction
from keycomp.record.dependents import Identity, SavedRow, saved_rows
from keycomp.record.draft import Draft
from keycomp.record.form_rows import as_typed, differing_cells, has_same_figures
from keycomp.record.new_budgets import budgets_table


class RevisedRow(NamedTuple):
    """A saved row, and the row of a second form that is to take its place."""

    saved: SavedRow
    reported: Reported


class RevisedBudget(NamedTuple):
    """A saved budget, and the one of a second form that is to take its place."""

    saved: Budget
    reported: Budget


class Revision(NamedTuple):
    """All in which one form differs from the record."""

    form: Form
    rows: list[RevisedRow]
    budgets: list[RevisedBudget]


def revise_rows(draft: Draft, revision: Revision, reason: str) -> None:
    """Correct each saved row to what the form now says."""
    form = revision.form
    for saved, reported in revision.rows:
        # An earlier correction may have moved the rows of its submission.
        current = next(row for row in saved_rows(draft.comparison) if row.place == saved.place)
        new = as_typed(form, reported, draft.table().table.decimal_mark)
        differing = differing_cells(form, reported, saved)
        cells = {name: text for name, text in new.other_cells.items() if name in differing}
        cleared = [name for name in differing if name not in cells and name != "measured"]
        if "measured" in differing:
            cells["measured"] = str(reported.date)
        if form.reports_activity and not has_same_figures(form, reported, saved.measurement):
            cells["activity"] = new.other_cells["activity"]
        if form.reports_activity or has_same_figures(form, reported, saved.measurement):
            # In the SIR the value is not the laboratory's.
            new = replace(new, values=(), u=(), k=Decimal(1))
        correct_rows(draft, [current], replace(new, other_cells=cells), reason, cleared)


def remove_revised_budgets(draft: Draft, revision: Revision, reason: str) -> None:
    """Take out the saved budgets that the form's are to replace, and log that."""
    for saved, reported in revision.budgets:
        draft.remove_rows(budgets_table(draft), list(_positions_of(draft, saved)))
        identity = Identity(revision.form.lab, saved.measured, saved.measurand, 1, None)
        log_correction(draft, identity, _budget_text(saved), _budget_text(reported), reason)


def _positions_of(draft: Draft, budget: Budget) -> Iterator[int]:
    """Yield the positions of a budget's rows in the table of budgets."""
    table = budgets_table(draft).table
    columns = (*map(table.texts, ("lab", "comparison", "measurand")), table.dates("measured"))
    for position, (lab, code, measurand, date) in enumerate(zip(*columns, strict=True)):
        is_in_same_comparison = code in (None, draft.before.code)
        is_same = (lab, measurand, date) == (budget.lab, budget.measurand, budget.measured)
        if is_same and is_in_same_comparison:
            yield position


def _budget_text(budget: Budget) -> str:
    """Return a budget in a few words, such as "a budget of 5 components, in all 0.012 mg"."""
    total = f"{budget.total:.3g} {budget.unit}" if budget.unit else f"{budget.total * 100:.3g} %"
    count = len(budget.components)
    return f"a budget of {count} component{'s' if count > 1 else ''}, in all {total}"
