"""Taking apart a figure such as '16250(39) kBq', so that a workbook can calculate with it."""

import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from keycomp.documents.blocks import (
    NO_BREAK_SPACE,
    Band,
    Column,
    Number,
    Table,
    Text,
    number_column,
    plain_text,
    spans,
    text_column,
)

# As `rounding.bracketed` writes it.
_CONCISE = re.compile(r"(?P<value>-?[0-9.]+)\((?P<u>[0-9.]+)\)(?P<exponent>e[-+]?[0-9]+)?")
_WHOLE_NUMBER = re.compile(r"0|[1-9][0-9]{0,8}")
_APART = " In this sheet, an uncertainty has a column of its own in place of brackets."


class _Parts(NamedTuple):
    """A cell taken apart. One that is not a single figure stays whole, as its `value`."""

    value: Text
    u: Text = ""
    unit: Text = ""


def with_plain_numbers(table: Table) -> Table:
    """Return the table with columns of their own for the uncertainties and units in its cells."""
    rows = table.data_rows
    parts_by_column = [
        [_parts_of(row[j]) if column.is_numeric else _Parts(row[j]) for row in rows]
        for j, column in enumerate(table.all_columns)
    ]
    # Groups must have equally many columns, so all get any that one of them needs.
    alike = [[j] for j in range(len(table.header))]
    for columns in table.group_ranges:
        for place, j in enumerate(columns):
            alike[j] = [group[place] for group in table.group_ranges]

    new_columns: list[Column] = []
    new_cells: list[list[Text]] = []
    stub = 0
    has_uncertainties = False
    for j, (column, parts) in enumerate(zip(table.all_columns, parts_by_column, strict=True)):
        new_columns.append(column)
        new_cells.append([part.value for part in parts])
        if any(part.u for other in alike[j] for part in parts_by_column[other]):
            has_uncertainties = True
            new_columns.append(number_column(["u of ", column.header]))
            new_cells.append([part.u for part in parts])
        if any(part.unit for other in alike[j] for part in parts_by_column[other]):
            new_columns.append(text_column("Unit"))
            new_cells.append([part.unit for part in parts])
        if j < table.stub:
            stub = len(new_columns)

    new_rows = zip(*new_cells, strict=True)
    apart = Table.of(
        new_columns, [row if isinstance(row, Band) else next(new_rows) for row in table.rows]
    )
    caption = [table.caption, _APART] if has_uncertainties else table.caption
    return replace(
        table, header=apart.header, rows=apart.rows, align=apart.align, stub=stub, caption=caption
    )


def _parts_of(cell: Text) -> _Parts:
    """Return the value, the uncertainty and the unit of a cell that holds one figure."""
    if isinstance(cell, Number):
        return _value_and_u(cell)
    if isinstance(cell, str):  # Such as a count.
        return _Parts(Number(cell) if _WHOLE_NUMBER.fullmatch(cell) else cell)
    first, *rest = [span for span in spans(cell) if span] or [""]
    if not isinstance(first, Number) or not _is_unit(rest):
        return _Parts(cell)
    return _value_and_u(first)._replace(unit=plain_text(rest).strip())


def _is_unit(rest: Sequence[Text]) -> bool:
    """Return whether what follows a number is nothing or its unit, which a no-break space joins."""
    has_another_number = any(isinstance(span, Number) for span in rest)
    return not rest or (plain_text(rest).startswith(NO_BREAK_SPACE) and not has_another_number)


def _value_and_u(number: Number) -> _Parts:
    """Take apart '1.234(56)'. Brackets without a point count in the last digits of the value."""
    concise = _CONCISE.fullmatch(number.text)
    if not concise:
        return _Parts(number)
    u = Decimal(concise["u"])
    if "." not in concise["u"]:
        u = u.scaleb(-len(concise["value"].partition(".")[2]))
    exponent = concise["exponent"] or ""
    return _Parts(replace(number, text=concise["value"] + exponent), Number(f"{u:f}{exponent}"))
