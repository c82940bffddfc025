"""Turning a new submission into rows, in the columns and units of the table that it joins."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from keycomp.english import suggestion
from keycomp.errors import InputError
from keycomp.formats.sheets.grid import Cell, text_of
from keycomp.formats.tables import cells
from keycomp.formats.tables.columns import ABSENT, Column
from keycomp.formats.tables.layouts import RESULTS, UNCERTAINTIES, Role
from keycomp.formats.tables.table import Table
from keycomp.messages import Kind, Place
from keycomp.model.columns import NUMERIC_COLUMNS
from keycomp.model.submissions import Measurement
from keycomp.quantities import units
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity, as_figure, parse_alone
from keycomp.quantities.uncertainties import relative_size, typed_result
from keycomp.record.table_edits import CLEAR

_MOST_DIGITS = 12  # Of a quotient. They are far more than any uncertainty means.
_U_TOLERANCE = 1e-10  # Relative. An uncertainty may have been rounded to _MOST_DIGITS.
_USUAL_K = Decimal(2)
REPORTED_K = "k_reported"  # The column that keeps the k of a U which is saved in another form.
# The columns that are filled from the fields of a `NewSubmission`, and not from `other_cells`.
_MAIN_COLUMNS = ("lab", "value", "k", "measured", "measurand", "unit", *UNCERTAINTIES)
_DATE_COLUMNS = ("remeasured", "reference_date")
_TICK_COLUMNS = ("primary", "in_reference")


class NewResult(NamedTuple):
    """A value and its standard uncertainty, as they are meant to be read from a row."""

    value: Decimal
    u: Decimal | None
    k: Decimal = Decimal(1)  # The coverage factor with which the uncertainty was reported.

    def has_same_u(self, row: Measurement) -> bool:
        """Return whether the row has this uncertainty, or like this result has none."""
        return math.isclose(row.u or 0, self.u or 0, rel_tol=_U_TOLERANCE)

    def is_read_from(self, row: Measurement) -> bool:
        """Return whether the row has this value and, if one was given, this uncertainty."""
        return row.value == self.value and (not self.u or self.has_same_u(row))


def misread_row(file: Path) -> InputError:
    """Return the error for a changed row that does not read back with the intended result."""
    cause = "the row would not read as meant, so it is unchanged."
    return InputError.of(Kind.UNSUPPORTED, cause, at=Place(str(file)))


@dataclass(frozen=True)
class NewSubmission:
    """A submission as the user typed it."""

    lab: str
    values: tuple[str, ...]  # One for each ampoule.
    u: tuple[str, ...] = ()  # Empty, or one for all the values, or one for each.
    measured: Date | None = None
    measurand: str | None = None
    other_cells: Mapping[str, str] = field(default_factory=dict)  # Further cells, by their column.
    another_ampoule: bool = False  # Whether it joins a submission that is there already.
    decimal_mark: str | None = None  # The decimal mark of the table, or of the option.
    k: Decimal = Decimal(1)  # The coverage factor of the uncertainties as they were typed.

    def results(self, unit: str | None) -> list[NewResult]:
        """Return each ampoule's value and standard uncertainty, in `unit`."""
        results = []
        for typed_value, typed_u in zip(self.values, self._u_for_each_value(), strict=True):
            typed = typed_result(typed_value, typed_u, unit, self.decimal_mark)
            u = typed.standard_uncertainty(self.k)
            if u and u != typed.u:  # It was typed as an expanded uncertainty.
                u = limit_digits(u)
            results.append(NewResult(typed.value, u, typed.k or self.k))
        return results

    def _u_for_each_value(self) -> list[str | None]:
        """Return the typed uncertainty of each value. A single one holds for all."""
        if not self.u:
            return [None] * len(self.values)
        if len(self.u) == 1:
            return [self.u[0]] * len(self.values)
        if len(self.u) != len(self.values):
            cause = "the number of uncertainties differs from the number of values."
            raise InputError.of(
                Kind.CONFLICT, cause, "Give one uncertainty, or one for each value."
            )
        return list(self.u)


def limit_digits(figure: Decimal) -> Decimal:
    """Round a figure to twelve significant digits if it has more, as a quotient may."""
    if len(figure.as_tuple().digits) <= _MOST_DIGITS:
        return figure
    return as_figure(float(f"{figure:.{_MOST_DIGITS}g}"))


class RowWriter:
    """Makes cells for a table of results, keyed by the index of their column.

    A column that the table lacks gets the next free index, and its header joins `new_headers`.
    """

    def __init__(self, table: Table) -> None:
        self.table = table
        self.new_headers: list[str] = []

    def rows(self, new: NewSubmission, unit: str | None) -> list[dict[int, Cell]]:
        """Return a row for each of the submission's values. `unit` is that of its measurand."""
        shared = self.shared_cells(new, unit)
        return [shared | self.result_cells(result, unit) for result in new.results(unit)]

    def shared_cells(self, new: NewSubmission, unit: str | None) -> dict[int, Cell]:
        """Return the cells that all rows of a submission have: all but the value and its u.

        They are keyed by the index of their column. A new result is primary and counts in the
        reference value, unless its `other_cells` say otherwise.
        """
        columns = self.table.columns
        by_name: dict[str, Cell] = {"lab": new.lab}
        if new.measured:
            by_name["measured"] = new.measured
        if new.measurand:
            by_name["measurand"] = new.measurand
        if unit and "unit" in columns:
            by_name["unit"] = unit
        return self.ticks() | self._by_index(by_name) | self.other_cells(new.other_cells)

    def ticks(self) -> dict[int, Cell]:
        """Return the cells that say yes in a new row. Among ticks an empty one would mean no."""
        return self._by_index({name: True for name in _TICK_COLUMNS if name in self.table.columns})

    def other_cells(self, texts: Mapping[str, str]) -> dict[int, Cell]:
        """Return the cells for texts that the user has typed, each under a column's name."""
        return {self.index_of(name): self._parse_other(name, text) for name, text in texts.items()}

    def cleared(self, names: Iterable[str]) -> dict[int, Cell]:
        """Return empty cells for those of these columns that the table has."""
        columns = self.table.columns
        return {columns[name].index: CLEAR for name in names if name in columns}

    def result_cells(self, result: NewResult, unit: str | None) -> dict[int, Cell]:
        """Return the cells that state a result in `unit`, in the way that this table states one.

        The unit goes in the value's cell only if no header or column states it. The standard
        uncertainty is multiplied by the table's coverage factor, and is made relative if its column
        is.
        """
        columns = self.table.columns
        table_states_unit = columns["value"].unit or "unit" in columns
        unit_in_cell = None if table_states_unit else unit
        by_name: dict[str, Cell] = {
            "value": Quantity(result.value, None, unit_in_cell) if unit_in_cell else result.value
        }
        if result.u is None:
            return self._by_index(by_name)

        u_name = next((name for name in UNCERTAINTIES if name in columns), None)
        column_with_u = columns[u_name] if u_name else columns["value"]
        k, is_k_in_row = self._coverage_factor(column_with_u, result.k)
        if is_k_in_row:
            by_name["k"] = k
        if result.k not in (1, k):
            by_name[REPORTED_K] = result.k
        elif REPORTED_K in columns:  # That of an earlier uncertainty no longer holds.
            by_name[REPORTED_K] = CLEAR
        if u_name is None:  # The uncertainty stands in the value's cell, as in 14.50(29).
            by_name["value"] = Quantity(result.value, result.u * k, unit_in_cell)
        else:
            by_name[u_name] = _in_unit_of_column(result.u * k, result.value, unit, columns[u_name])
        return self._by_index(by_name)

    def unit_of_row(self, position: int) -> str | None:
        """Return the unit of a saved row's figures, which may differ from that of other rows."""
        table = self.table
        if "unit" in table.columns and (unit := text_of(table.cells("unit")[position])):
            return units.standard_spelling(unit)
        if table.columns["value"].unit:
            return table.columns["value"].unit
        value = table.quantities("value")[position]
        return value.unit if value else None

    def _coverage_factor(self, column: Column, reported: Decimal) -> tuple[Decimal, bool]:
        """Return the k of a column's uncertainties, and whether each row must state it.

        The k in the header, as in "U (k = 2)", comes first. Without it, a table with a column k
        gets the `reported` one there, or else the usual 2. Any other is written with the k by which
        it is read: the option input_k, or 1.
        """
        holds_standard_uncertainties = column.name in ("u", "u_rel")
        if holds_standard_uncertainties:
            return column.k or Decimal(1), False
        if "k" in self.table.columns:
            return column.k or (_USUAL_K if reported == 1 else reported), True
        return column.k or as_figure(self.table.reading.options.input_k or 1), False

    def _by_index(self, by_name: Mapping[str, Cell]) -> dict[int, Cell]:
        return {self.index_of(name): cell for name, cell in by_name.items()}

    def recognise(self, name: str) -> Role | None:
        """Return what a header would mean, to keycomp or by the user's reading options.

        None means that keycomp does not use such a column.
        """
        columns = self.table.columns.values()
        own = (Role(c.name, c.unit, c.k) for c in columns if name in (c.header, c.given))
        return RESULTS.role_of(name) or next(own, None)

    def index_of(self, name: str) -> int:
        """Return the index of a column, given keycomp's name for it or its header.

        A column that keycomp knows is added if the table lacks it. Any other name is refused.
        """
        table = self.table
        known = self.recognise(name)
        # A column that the reader only implies, and the file lacks, has the index ABSENT.
        if known and known.name in table.columns and table.columns[known.name].index != ABSENT:
            return table.columns[known.name].index
        headers = [header.casefold() for header in table.header]
        if name.casefold() in headers:  # One of the user's own columns.
            return headers.index(name.casefold())
        if known is None:
            remedy = suggestion(name, [*table.header, *RESULTS.names])
            raise InputError.of(Kind.UNKNOWN, f"there is no column '{name}'.", remedy)
        if name not in self.new_headers:
            self.new_headers.append(name)
        return table.width + self.new_headers.index(name)

    def _parse_other(self, name: str, text: str) -> Cell:
        """Return typed text as a number, a date or text, whichever its column holds.

        `name` is the column's name or header. The laboratory, date, value and the like are refused
        here, since they have arguments of their own.
        """
        column = self.recognise(name)
        if column is None:  # One of the user's own columns.
            return text_of(text)
        if column.name in _MAIN_COLUMNS:
            cause = f"'{name}' has an option of its own, or follows from one."
            raise InputError.of(Kind.CONFLICT, cause, "Use that.")
        if column.name in NUMERIC_COLUMNS:
            return self._parse_number(column, text)
        if column.name in _DATE_COLUMNS:
            return cells.date(text)
        return text_of(text)

    def _parse_number(self, named: Role, text: str) -> Cell:
        """Return a plain number in the unit of the table's column, or else a whole quantity.

        `named` is the column as the user has named it, perhaps with a unit, as in "mass / g".
        A figure with an uncertainty, a limit or a unit that does not convert stays a quantity.
        """
        typed = parse_alone(text.strip(), self.table.decimal_mark)
        quantity = Quantity(typed.value, typed.u, typed.unit or named.unit, typed.is_upper_limit)
        column_unit = self.table.columns.get(named.name, named).unit
        unit = quantity.unit or column_unit
        is_single_figure = quantity.u is None and not quantity.is_upper_limit
        fits_column_unit = units.factor(unit, column_unit) is not None
        if is_single_figure and fits_column_unit:
            return units.convert(quantity.value, unit, column_unit)
        return quantity


def _in_unit_of_column(
    uncertainty: Decimal, value: Decimal, unit: str | None, column: Column
) -> Decimal:
    """Express an uncertainty, given in the value's `unit`, as its column does. That may be in %."""
    # `fraction` is what a 1 in the column is of the value, such as 0.01 for %. None if absolute.
    is_named_relative = column.name.endswith("_rel")
    fraction = units.size_of_ratio(column.unit or "1") if is_named_relative else None
    if fraction is None and column.unit in (None, unit):  # Even % is absolute beside values in %.
        return uncertainty
    fraction = fraction or relative_size(column.unit, unit)  # "u / %" is relative too.
    if fraction is None:
        return units.convert_difference(uncertainty, unit, column.unit)
    if not value:
        cause = "the table holds relative uncertainties, and 0 has none."
        raise InputError.of(Kind.UNSUPPORTED, cause, "Edit it by hand.")
    relative = (uncertainty / abs(value) / fraction).normalize()
    return limit_digits(relative + 0)  # Adding 0 turns 2E+1 into 20.
