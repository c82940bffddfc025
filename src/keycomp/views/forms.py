"""What the forms that participants have returned hold."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from keycomp.documents.blocks import (
    Block,
    Heading,
    Maths,
    Paragraph,
    Table,
    Text,
    number_column,
    text_column,
    without_empty_columns,
)
from keycomp.documents.scale import stated
from keycomp.formats.form.layout import RESULTS
from keycomp.formats.form.reader import Form
from keycomp.views.budgets import stated_budget


def forms_held(forms: Sequence[Form]) -> Iterator[Block]:
    """Yield the results and the budgets in each form, for the pilot to check."""
    for form in forms:
        yield Heading(f"{form.lab}, from {form.file}", 2)
        if form.results:
            yield _results_table(form)
        if _lacks_a_budget(form):
            yield Paragraph("Not every result comes with a new budget.")
        for budget in form.budgets:
            caption = f"The budget for {budget.measurand}" if budget.measurand else "The budget"
            yield replace(stated_budget(budget), caption=caption)
    # In the SIR a laboratory reports an ampoule's activity. The result that is compared, the
    # equivalent activity, comes later from the BIPM's measurement of that ampoule.
    if any(form.reports_activity and form.results for form in forms):
        yield Paragraph(
            "These are the ampoules' activities. Each counts once you add its equivalent activity."
        )


def _lacks_a_budget(form: Form) -> bool:
    """Return whether some result has no budget. One that names no measurand serves for all."""
    budgeted = {budget.measurand for budget in form.budgets}
    return None not in budgeted and any(row.measurand not in budgeted for row in form.results)


def _results_table(form: Form) -> Table:
    """Return a form's results as they were stated, with their other cells in the last column."""
    columns = [
        text_column("Measurand"),
        text_column("Reference date" if form.reports_activity else "Date"),
        number_column("Activity" if form.reports_activity else "Value"),
        number_column(Maths("U")),
        text_column("Unit"),
        number_column(Maths("k")),
        text_column("Also"),
    ]
    rows: list[list[Text]] = [
        [
            row.measurand or "",
            str(row.date or ""),
            stated(row.value),
            stated(row.U),
            row.unit or "",
            stated(row.k),
            "; ".join(f"{_short_label(column)}: {cell}" for column, cell in row.cells.items()),
        ]
        for row in form.results
    ]
    return without_empty_columns(Table.of(columns, rows))


def _short_label(column: str) -> str:
    """Return the header of one of the form's columns, in lower case and without its unit."""
    if column == "u_sys":  # Its header is a long phrase, and the symbol is well known.
        return column
    return RESULTS[column].header.partition(" / ")[0].lower()
