"""Adding budgets to a record's table of them, which is made if there is none."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from keycomp.errors import InputError
from keycomp.formats.sheets.grid import Cell
from keycomp.formats.tables.budgets import RELATIVE, budget_records
from keycomp.formats.tables.layouts import BUDGETS
from keycomp.formats.tables.table import Table
from keycomp.messages import Kind, Place
from keycomp.model.submissions import Budget
from keycomp.quantities import units
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity
from keycomp.record import appending
from keycomp.record.draft import Draft


def append_budgets(draft: Draft, budgets: Sequence[Budget]) -> None:
    if draft.before.stored_as == "table":
        message = (
            "a plain table has no place for budgets. Make a record of it with keycomp convert."
        )
        raise InputError.of(Kind.TODO, message, at=Place(str(draft.path)))
    if not draft.settings.get("budgets"):
        header: list[Cell] = ["lab", "component", "type", RELATIVE]
        draft.set("", {"budgets": draft.add_table("budgets", [header])})
        old: tuple[Budget, ...] = ()
    else:
        old = draft.comparison.budgets
    file, table = draft.table(str(draft.settings["budgets"]), BUDGETS)
    added: list[str] = []

    def index(name: str) -> int:
        if name in table.columns:
            return table.columns[name].index
        added.extend([name] * (name not in added))
        return table.width + added.index(name)

    rows: list[appending.Row] = [
        {
            index("u" if name == RELATIVE else name): _cell(table, name, cell)
            for name, cell in record.items()
            if isinstance(cell, Cell)
        }
        for budget in budgets
        for record in budget_records(budget)
    ]
    draft.put({file: appending.with_rows(draft.reading().read(file), table, rows, added)})
    if draft.comparison.budgets != (*old, *budgets):
        message = (
            "the new budgets would not read as meant here, so it is unchanged. Add them by hand."
        )
        raise InputError.of(Kind.TODO, message, at=Place(str(file)))


def _cell(table: Table, name: str, cell: Cell) -> Cell:
    """A relative uncertainty goes in its column's unit, or else carries one of its own."""
    if name != RELATIVE or not isinstance(cell, Decimal | Quantity):
        return cell
    u, own = cell if isinstance(cell, Quantity) else Quantity(cell), table.columns["u"].unit
    unit = own if units.ratio(own) else "%"
    u = replace(u, value=units.convert(u.value, "1e-4", unit), unit=None if unit == own else unit)
    return u if u.bound or u.unit else u.value


def redate_budgets(draft: Draft, lab: str, was: Date, now: Date) -> None:
    """A budget follows its submission to another date."""
    if not draft.comparison.budgets:
        return
    file, table = draft.table(str(draft.settings["budgets"]), BUDGETS)
    owners = enumerate(zip(table.texts("lab"), table.dates("measured"), strict=True))
    rows = {at: {table.columns["measured"].index: now} for at, own in owners if own == (lab, was)}
    if rows:
        draft.put({file: appending.with_changed_rows(draft.reading().read(file), table, rows, [])})
