"""What returned forms hold."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from keycomp.documents.blocks import Block, Heading, Maths, Paragraph, Table, Text
from keycomp.documents.scale import stated
from keycomp.formats.form.layout import RESULTS
from keycomp.formats.form.reader import Form
from keycomp.views.budgets import stated_budget
from keycomp.views.tables import without_empty_columns


def forms_held(forms: Sequence[Form]) -> Iterator[Block]:
    for form in forms:
        yield Heading(f"{form.lab}, from {form.file}", 2)
        if form.results:
            yield _results(form)
        budgeted = {budget.measurand for budget in form.budgets}
        if None not in budgeted and {row.measurand for row in form.results} - budgeted:
            yield Paragraph("Not every result comes with a new budget.")
        for budget in form.budgets:
            caption = f"The budget for {budget.measurand}" if budget.measurand else "The budget"
            yield replace(stated_budget(budget), caption=caption)
    if any(form.of_activity and form.results for form in forms):
        yield Paragraph(
            "These are the ampoules' activities. Each counts once you add its equivalent activity."
        )


def _results(form: Form) -> Table:
    header: list[Text] = ["Measurand", "Reference date" if form.of_activity else "Date"]
    header += ["Activity" if form.of_activity else "Value", Maths("U"), "Unit", Maths("k"), "Also"]
    rows: list[list[Text]] = [
        [
            row.measurand or "",
            str(row.date or ""),
            stated(row.value),
            stated(row.U),
            row.unit or "",
            stated(row.k),
            "; ".join(f"{_label(name)}: {cell}" for name, cell in row.cells.items()),
        ]
        for row in form.results
    ]
    return without_empty_columns(Table(header, rows, "llrrlrl"))


def _label(name: str) -> str:
    return name if name == "u_sys" else RESULTS[name][0].partition(" / ")[0].lower()
