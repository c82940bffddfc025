"""Reading the columns that describe a row's measurement, as `model.columns` declares them."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from keycomp.errors import InputError
from keycomp.formats.sheets.grid import text_of
from keycomp.formats.tables.table import Table
from keycomp.messages import Kind
from keycomp.model.columns import DETAIL_COLUMNS, Content, Details, ResultColumn
from keycomp.model.submissions import NO_DETAILS
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity
from keycomp.quantities.nuclides import parse_impurities
from keycomp.quantities.uncertainties import check_coverage_factor, relative_size, single
from keycomp.specs.values import check_half_life

# The relative uncertainties whose quadrature sum is u, where a row does not state u itself.
PARTS = tuple(c.name for c in DETAIL_COLUMNS if c.content is Content.RELATIVE_UNCERTAINTY)
# These are left to `RowReader`, which knows the unit in which the row's value is written.
_IN_UNIT_OF_VALUE = ("u_sys", "reference_value", "u_reference")


class DetailsColumns:
    """The descriptive columns that a table has, from which each row's `Details` are made."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._parsed = [
            (column, _parse_column(table, column))
            for column in DETAIL_COLUMNS
            if column.name in table.columns and column.name not in _IN_UNIT_OF_VALUE
        ]

    def of(self, position: int, value: Decimal | None, unit: str | None) -> Details:
        """Return the details of the row at this position, whose result is `value` in `unit`."""
        fields = {}
        for column, cells in self._parsed:
            if (cell := cells[position]) is None:
                continue
            try:
                fields[column.attribute] = self._checked(column, cell, value, unit)
            except InputError as error:
                self._table.add_error(position, column.name, error)
        return Details(**fields) if fields else NO_DETAILS

    def _checked(
        self, column: ResultColumn, cell: Any, value: Decimal | None, unit: str | None
    ) -> Any:
        """Return a parsed cell as `Details` holds it. Refuse one that its column cannot hold."""
        if column.content is Content.HALF_LIFE:
            check_half_life(cell)
        elif column.content is Content.COVERAGE_FACTOR:
            check_coverage_factor(single(cell))
            return cell.value
        elif column.content is Content.RATIO:
            return _pure_number(cell)
        elif column.content is Content.RELATIVE_UNCERTAINTY:
            relative = _relative(column.name, cell, value, unit)
            k = self._table.columns[column.name].k
            return relative / k if relative and k else relative
        return cell


def _parse_column(table: Table, column: ResultColumn) -> Sequence[object]:
    """Return the values of a column's cells, with None for each that is empty or faulty."""
    if column.is_numeric:
        return table.quantities(column.name)
    if column.content is Content.DATE:
        return table.dates(column.name)
    if column.content is Content.METHODS:
        return table.parse(column.name, lambda cell: _methods(text_of(cell)))
    if column.content is Content.IMPURITIES:
        return table.parse(column.name, lambda cell: parse_impurities(text_of(cell)))
    return table.texts(column.name)


def _pure_number(ratio: Quantity) -> Quantity:
    """Return a ratio without its unit: 0.83 for '83 %'."""
    size = Decimal(1) if ratio.unit in (None, "1") else units.size_of_ratio(ratio.unit)
    if size is None or ratio.is_upper_limit:
        raise InputError.of(
            Kind.INVALID, f"'{ratio}' is not a ratio of two currents.", "Write it like 0.8312(4)."
        )
    return Quantity(ratio.value * size, ratio.u and ratio.u * size)


def _methods(text: str) -> tuple[str, ...]:
    """Split a cell at semicolons, and between acronyms such as 4P-PC-BP-NA-GR-CO."""
    parts = re.split(r";|(?<=-[0-9A-Z?]{2})(?:\s*,\s*|\s+and\s+|\s+)(?=[0-9A-Z?]{2}-)", text)
    return tuple(filter(None, map(str.strip, parts)))


def _relative(name: str, part: Quantity, value: Decimal | None, unit: str | None) -> Decimal | None:
    """Return the part of an uncertainty in the column `name`, as a fraction of the value."""
    if single(part) < 0:
        raise InputError.of(Kind.INVALID, "the uncertainty is negative.", "Give it without a sign.")
    if part.unit is None and unit is not None:
        raise InputError.of(
            Kind.AMBIGUOUS,
            "it could be relative or absolute.",
            f"Write '{name} / %' or '{name} / {unit}'.",
        )
    if size := relative_size(part.unit, unit):
        return part.value * size
    if value == 0:
        raise InputError.of(
            Kind.UNSUPPORTED,
            "a value of 0 cannot take its uncertainty in parts.",
            "Give u instead.",
        )
    return (
        None
        if value is None
        else units.convert_difference(part.value, part.unit, unit) / abs(value)
    )
