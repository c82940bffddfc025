"""What the forms that participants have returned hold."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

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
from keycomp.formats.form.reader import Form, Reported
from keycomp.model.submissions import Budget, Measurement, Submission
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity
from keycomp.views.budgets import stated_budget


def forms_held(forms: Sequence[Form]) -> Iterator[Block]:
    """Yield the results and the budgets in each form, for the pilot to check."""
    for form in forms:
        yield Heading(f"{form.lab}, from {form.file}", 2)
        if form.results:
            yield _results_table(form)
        if _lacks_a_budget(form):
            yield Paragraph("The form lacks an uncertainty budget. That changes no figure.")
        for budget in form.budgets:
            caption = f"The budget for {budget.measurand}" if budget.measurand else "The budget"
            yield replace(stated_budget(budget), caption=caption)
    # In the SIR a laboratory reports an ampoule's activity. The result that is compared, the
    # equivalent activity, comes later from the BIPM's measurement of that ampoule.
    if any(form.reports_activity and form.results for form in forms):
        yield Paragraph(
            "These are the ampoules' activities. Each counts once you add its equivalent activity."
        )


def form_beside_record(
    form: Form,
    rows: Sequence[tuple[Submission, Measurement, Reported]],
    budgets: Sequence[tuple[Budget, Budget]],
) -> Iterator[Block]:
    """Yield each saved row and budget that a second form corrects, beside what that form says."""
    yield Heading(f"{form.lab}: {form.file} corrects what is saved", 2)
    lines: list[list[Text]] = []
    for submission, row, reported in rows:
        saved = _saved_cells(form, submission, row, reported)
        new = _reported_cells(reported)
        if saved.get("Artefact") == new.get("Artefact"):  # It heads the lines, by its saved name.
            new.pop("Artefact", None)
            saved.pop("Artefact", None)
        name = " ".join(filter(None, [reported.measurand, row.details.artefact]))
        for label in dict.fromkeys([*new, *saved]):
            old_text, new_text = saved.get(label, ""), new.get(label, "")
            lines.append([name, label, old_text, new_text, "" if old_text == new_text else "yes"])
            name = ""
    if lines:
        columns = [text_column("Result"), text_column("What")]
        columns += [number_column("Saved"), number_column("This form"), text_column("Differs")]
        yield without_empty_columns(Table.of(columns, lines))
    for saved_budget, new_budget in budgets:
        which = f" for {new_budget.measurand}" if new_budget.measurand else ""
        yield replace(stated_budget(saved_budget), caption=f"The saved budget{which}")
        yield replace(stated_budget(new_budget), caption=f"This form's budget{which}")


def _labelled(unit: str | None, k: Decimal, **figures: object) -> dict[str, str]:
    """Return those of a row's figures that are given, by their labels."""
    in_unit = f", in {unit}" if unit else ""
    labels = {
        "date": "Date",
        "artefact": "Artefact",
        "value": f"Value{in_unit}",
        "U": f"U (k = {k}){in_unit}",
        "u_sys": f"u_sys{in_unit}",
        "dof": "Degrees of freedom",
    }
    return {
        labels[name]: f"{figure.normalize():f}" if isinstance(figure, Decimal) else str(figure)
        for name, figure in figures.items()
        if figure is not None
    }


def _reported_cells(row: Reported) -> dict[str, str]:
    """Return what a form's row says, by labels."""
    figures = {name: cell.value for name, cell in row.cells.items() if isinstance(cell, Quantity)}
    others = {name: figures.get(name) for name in ("u_sys", "dof")}
    artefact = row.cells.get("artefact")
    return _labelled(
        row.unit, row.k, date=row.date, artefact=artefact, value=row.value, U=row.U, **others
    )


def _saved_cells(
    form: Form, submission: Submission, row: Measurement, reported: Reported
) -> dict[str, str]:
    """Return what a saved row says, by labels. Its uncertainty is expanded with the form's k."""
    details = row.details
    value, u, date = row.value, row.standard_uncertainty, details.when(submission.measured)
    if form.reports_activity and details.activity:
        scale = units.factor(details.activity.unit, reported.unit) or 1
        value, date = details.activity.value * scale, details.reference_date
        u = details.activity.u and details.activity.u * scale
    return _labelled(
        reported.unit,
        reported.k,
        date=date,
        artefact=details.artefact,
        value=value,
        U=u and u * reported.k,
        u_sys=details.u_sys,
        dof=row.dof,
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
