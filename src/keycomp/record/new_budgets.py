"""Adding uncertainty budgets to a record's table of budgets, and changing their dates."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from keycomp.errors import InputError
from keycomp.formats.sheets.grid import Cell
from keycomp.formats.tables.budgets import RELATIVE, budget_records
from keycomp.formats.tables.layouts import BUDGETS
from keycomp.formats.tables.table import Table
from keycomp.messages import Advice, Command, Kind, Place
from keycomp.model import record_keys
from keycomp.model.submissions import Budget
from keycomp.quantities import units
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity
from keycomp.record.draft import Draft, StoredTable
from keycomp.record.table_edits import Row

_RELATIVE_UNIT = "1e-4"  # Of the figures that `budget_records` gives under RELATIVE.


def append_budgets(draft: Draft, budgets: Sequence[Budget]) -> None:
    """Add budgets to the record's table of them, which is made if there is none.

    The record is then read back, and the edit is refused unless it gives the old budgets and the
    new ones exactly.
    """
    if draft.before.stored_as == "table":
        raise InputError.of(
            Kind.UNSUPPORTED,
            "a plain table has no place for budgets.",
            Advice("Make a record of it with ", Command("convert"), "."),
            at=Place(str(draft.path)),
        )
    old_budgets: tuple[Budget, ...] = ()
    if draft.settings.get("budgets"):
        old_budgets = draft.comparison.budgets
    else:
        name = draft.add_table("budgets", [["lab", "component", "type", RELATIVE]])
        draft.set(record_keys.COMPARISON.name, {"budgets": name})
    stored = budgets_table(draft)
    rows, new_headers = _rows_for(stored.table, budgets)
    draft.add_rows(stored, rows, new_headers)
    if draft.comparison.budgets != (*old_budgets, *budgets):
        cause = "the new budgets would not read as meant here, so it is unchanged."
        remedy = "Add them by hand."
        raise InputError.of(Kind.UNSUPPORTED, cause, remedy, at=Place(str(stored.file)))


def budgets_table(draft: Draft) -> StoredTable:
    """Open the table of budgets, which the record must have."""
    return draft.table(str(draft.settings["budgets"]), BUDGETS)


def _rows_for(table: Table, budgets: Sequence[Budget]) -> tuple[list[Row], list[str]]:
    """Return the budgets as rows of this table, and the headers that it lacks for them."""
    new_headers: list[str] = []

    def index_of(name: str) -> int:
        """Return a column's index. One that the table lacks is added after its last."""
        if name in table.columns:
            return table.columns[name].index
        if name not in new_headers:
            new_headers.append(name)
        return table.width + new_headers.index(name)

    rows: list[Row] = []
    for budget in budgets:
        for record in budget_records(budget):
            row: dict[int, Cell] = {}
            for name, cell in record.items():
                if not isinstance(cell, Cell):  # None: the component has nothing in this column.
                    continue
                if (
                    name == RELATIVE
                ):  # That is "u / 1e-4", but this table's u may have another unit.
                    row[index_of("u")] = _relative_cell(table, cell)
                else:
                    row[index_of(name)] = cell
            rows.append(row)
    return rows, new_headers


def _relative_cell(table: Table, cell: Cell) -> Cell:
    """Return a relative uncertainty in its column's unit, or with "%" if that is not relative.

    `cell` is in parts in 10^4. So 25 becomes 0.25 under "u / %", and "0.25 %" under "u / kBq". A
    cell that is not a figure stays as it is.
    """
    if not isinstance(cell, Decimal | Quantity):
        return cell
    u = cell if isinstance(cell, Quantity) else Quantity(cell)
    column_unit = table.columns["u"].unit
    unit = column_unit if units.size_of_ratio(column_unit) else "%"
    value = units.convert(u.value, _RELATIVE_UNIT, unit)
    u = replace(u, value=value, unit=None if unit == column_unit else unit)
    is_bare_number = not (u.is_upper_limit or u.unit)
    return u.value if is_bare_number else u


def redate_budgets(draft: Draft, lab: str, old_date: Date, new_date: Date) -> None:
    """Change the date of a laboratory's budgets, so that they stay with their submission.

    A budget is matched to its submission by laboratory and date, so this is needed whenever a
    submission's date changes.
    """
    if not draft.comparison.budgets:
        return
    stored = budgets_table(draft)
    table = stored.table
    labs_and_dates = zip(table.texts("lab"), table.dates("measured"), strict=True)
    rows = {
        position: {table.columns["measured"].index: new_date}
        for position, (row_lab, row_date) in enumerate(labs_and_dates)
        if row_lab == lab and row_date == old_date
    }
    if rows:
        draft.change_rows(stored, rows)
