"""The columns of a grid of results, and the way between its texts and a table's cells."""

import re
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal, InvalidOperation
from typing import NamedTuple

from keycomp.errors import InputError, refuse
from keycomp.formats.sheets.grid import Cell, text_of
from keycomp.formats.tables import cells as parsers
from keycomp.formats.tables.budgets import INFINITE
from keycomp.formats.tables.columns import ABSENT
from keycomp.formats.tables.layouts import UNCERTAINTIES
from keycomp.formats.tables.table import Table
from keycomp.messages import Fault, Kind, Place
from keycomp.model.columns import DATE_COLUMNS, NUMERIC_COLUMNS
from keycomp.model.comparison import Comparison
from keycomp.quantities.dates import common_orders
from keycomp.quantities.notation import Quantity, as_figure, parse_alone
from keycomp.quantities.rounding import significant
from keycomp.quantities.uncertainties import check_coverage_factor, single
from keycomp.record.new_rows import REPORTED_K, RowWriter, limit_digits
from keycomp.record.table_edits import CLEAR, with_decimal_mark

Texts = Mapping[str, str]  # A row's cells by their columns' keys, without the empty ones.

# The key of a column that the file does not have. It takes the coverage factor of a typed
# uncertainty, where the file holds standard ones. Laboratories report expanded ones.
TYPED_K = "typed k"
_AFTER_U = (TYPED_K, "k", "unit", "reference_value", "u_reference", "u_sys")
_DIGITS_OF_U = 10
_OWN_COLUMN = "#"  # Before its index, it makes the key of a column that keycomp does not use.


class GridColumn(NamedTuple):
    """One column of the grid."""

    key: str  # keycomp's name for it, if it has one.
    header: str  # As in the file.
    unit: str | None = None
    k: Decimal | None = None  # The coverage factor with which all its cells are read.

    @property
    def is_numeric(self) -> bool:
        return self.key in (*NUMERIC_COLUMNS, TYPED_K)


def by_index(writer: RowWriter, cells: Mapping[str, Cell]) -> dict[int, Cell]:
    """Return a row's cells by the indices of their columns, of which the writer may add some."""
    return {
        int(key[1:]) if key.startswith(_OWN_COLUMN) else writer.index_of(key): cell
        for key, cell in cells.items()
    }


class GridTable:
    """A table of results, with the columns that its grid shows."""

    def __init__(self, table: Table, comparison: Comparison, *, is_linked: bool) -> None:
        self.table = table
        self._comparison = comparison
        self._is_linked = is_linked
        self._index_of: dict[str, int] = {}
        self.columns: list[GridColumn] = []
        for column in sorted(table.all_columns, key=lambda column: column.index):
            if column.index == ABSENT or not (column.header or any(column.texts)):
                continue
            is_read = bool(column.name) and table.columns.get(column.name) is column
            key = column.name if is_read else f"{_OWN_COLUMN}{column.index}"
            self._index_of[key] = column.index
            self.columns.append(
                GridColumn(key, column.header, column.unit, column.k or self._k_by_option(key))
            )
        self._u_key = next((key for key in UNCERTAINTIES if key in self._index_of), None)
        self._has_typed_k = (
            self._u_key in ("u", "u_rel")
            and "k" not in self._index_of
            and not table.columns[self._u_key].k
        )
        if self._has_typed_k:  # That column shows it.
            self.columns = [one for one in self.columns if one.key != REPORTED_K]
        self.columns += self._lacking_columns()
        # The first columns keep their places as the file gains some, so that pasted rows fit.
        first = ["lab", "measurand", "artefact", "measured", "value", self._u_key, *_AFTER_U]
        self.columns.sort(key=lambda one: first.index(one.key) if one.key in first else len(first))

    def _k_by_option(self, key: str) -> Decimal | None:
        """Return the k of a column whose header and rows state none, so that the grid can."""
        may_be_expanded = key in UNCERTAINTIES and key not in ("u", "u_rel")
        if not may_be_expanded or "k" in self.table.columns:
            return None
        return as_figure(self.table.reading.options.input_k or 1)

    def _lacking_columns(self) -> list[GridColumn]:
        """Return the columns that this design needs, and that the file does not have."""
        comparison = self._comparison
        typed_k = [GridColumn(TYPED_K, "k")] if self._has_typed_k else []
        if self._is_linked:
            return typed_k
        needed = ["measured"]
        if comparison.circulation:
            needed += ["artefact", "u_sys"]
        if len(comparison.measurands) > 1:
            needed.append("measurand")
        if comparison.compares_with_own_references:
            needed += ["reference_value", "u_reference"]
        unit = self.table.columns["value"].unit
        return typed_k + [
            GridColumn(key, key, unit if key in NUMERIC_COLUMNS else None)
            for key in needed
            if key not in self._index_of
        ]

    def shown(self, cell: Cell) -> str:
        """Return a cell's text, with the table's decimal mark."""
        return text_of(with_decimal_mark(cell, self.table.decimal_mark))

    def texts(self, position: int) -> Texts:
        """Return the texts of a saved row."""
        row = self.table.raw_row(position)
        texts = {key: self.shown(row[index]) for key, index in self._index_of.items()}
        if self._has_typed_k:
            reported_k = texts.pop(REPORTED_K, "")
            if u := texts.get(self._u_key or ""):
                texts[self._u_key or ""], texts[TYPED_K] = self._as_reported(u, reported_k)
        return {key: text for key, text in texts.items() if text}

    def _as_reported(self, u: str, k: str) -> tuple[str, str]:
        """Return the texts of U and k, from those of a saved u and of the k that it came with."""
        number, space, unit = u.partition(" ")
        try:
            standard, factor = (
                Decimal(x.replace(self.table.decimal_mark, ".")) for x in (number, k)
            )
        except InvalidOperation:  # There is no k, or the cell is no plain figure.
            return u, "1"
        U = standard * factor
        if len(U.as_tuple().digits) > _DIGITS_OF_U:  # The saved u is a rounded quotient.
            U = significant(U, _DIGITS_OF_U).normalize()
        return f"{self.shown(U)}{space}{unit}", k

    def described(self, column: GridColumn, row: Texts) -> str:
        """Return a cell after its header, for the record of a correction."""
        k = row.get(TYPED_K, "1") if column.key == self._u_key else "1"
        label = column.header if k == "1" else f"U (k = {k})"
        return f"{label}: {row.get(column.key) or 'nothing'}"

    def parser(self, typed: Sequence[Texts]) -> Callable[[Texts, Texts], dict[str, Cell]]:
        """Return the function that gives the cells in which a row's new texts differ from its old.

        `typed` are all the rows that were typed. Their dates together show the order of day and
        month.
        """
        dates = [row[key] for row in typed for key in DATE_COLUMNS if key in row]
        stated = self.table.reading.options.date_order
        orders = [stated] if stated else common_orders(dates)
        return lambda was, now: self._changed_cells(was, now, orders)

    def _changed_cells(self, was: Texts, now: Texts, orders: list[str]) -> dict[str, Cell]:
        """Parse the cells that differ. All the row's faults are raised, each with its column."""
        changed = {one.key for one in self.columns if was.get(one.key) != now.get(one.key)}
        if self._has_typed_k and changed & {TYPED_K, self._u_key}:
            changed |= {TYPED_K, self._u_key or ""}
        cells: dict[str, Cell] = {}
        faults = list(self._lacking(now)) if changed else []
        for column in self.columns:
            if column.key in changed and (was or column.key in now):
                try:
                    cells[column.key] = self._cell(column, now.get(column.key, ""), orders)
                except InputError as error:
                    faults += error.at(Place(column=column.header)).faults
        whose = f"The row of {now['lab']}" if "lab" in now else "A new row"
        refuse(fault.at(fault.place._replace(file=whose)) for fault in faults)
        k = cells.pop(TYPED_K, None)
        if isinstance(k, Decimal) and self._u_key in cells:
            cells[self._u_key] = _divided(cells[self._u_key], k)
            if k != 1:
                cells[REPORTED_K] = k
            elif was.get(TYPED_K, "1") != "1":  # That of the earlier uncertainty no longer holds.
                cells.setdefault(REPORTED_K, CLEAR)
        return cells

    def _lacking(self, row: Texts) -> list[Fault]:
        """Return a fault for each cell that a row needs and does not have."""
        comparison = self._comparison
        needed = {"lab": "Give the laboratory's acronym."}
        if len(comparison.measurands) > 1 and not self._is_linked:
            needed["measurand"] = "Give one."
        if "value" in row and self._u_key and "(" not in row["value"] and not comparison.is_sir:
            needed[self._u_key] = "Give the value's uncertainty."
        if self._has_typed_k and self._u_key in row:
            needed[TYPED_K] = "Give the coverage factor, which is 1 for a standard uncertainty."
        drifts = comparison.circulation and comparison.circulation.has_drift
        if "value" in row and not self._is_linked and (drifts or comparison.rules.name != "none"):
            needed["measured"] = "Give the date of measurement."
        if "value" in row and not self._is_linked and len(comparison.loops) > 1:
            needed["artefact"] = "Say which standard was measured."
        return [
            Fault.of(Kind.MISSING, "it is empty.", needed[one.key], at=Place(column=one.header))
            for one in self.columns
            if one.key in needed and one.key not in row
        ]

    def _cell(self, column: GridColumn, text: str, orders: list[str]) -> Cell:
        """Return typed text as the number, the date or the text that its column holds."""
        if not text or (column.key == "dof" and re.fullmatch(INFINITE, text, re.IGNORECASE)):
            return CLEAR
        if column.key in DATE_COLUMNS:
            return parsers.date(text, orders)
        if not column.is_numeric:
            return text_of(text)
        quantity = parse_alone(text, self.table.decimal_mark)
        if column.key == TYPED_K:
            if quantity.unit:
                raise InputError.of(Kind.INVALID, f"{text} is not a coverage factor.")
            check_coverage_factor(single(quantity))
        return quantity.value if quantity == Quantity(quantity.value) else quantity


def _divided(expanded: Cell, k: Decimal) -> Cell:
    """Return the standard uncertainty for a typed one, which may have a unit of its own."""
    if k == 1:
        return expanded
    if isinstance(expanded, Quantity):
        return Quantity(limit_digits(single(expanded) / k), unit=expanded.unit)
    return limit_digits(expanded / k) if isinstance(expanded, Decimal) else expanded
