"""An uncertainty in ppm beside values in mg/kg, which may be absolute or relative."""

from dataclasses import replace

from keycomp.formats.sheets.grid import text_of
from keycomp.formats.tables.column_contents import is_named, key_of
from keycomp.formats.tables.table import Table
from keycomp.messages import Answer
from keycomp.quantities import units


def settle_parts_per(table: Table) -> None:
    """It is relative, and in doubt, until the user names its column as an absolute one."""
    unit = table.columns["value"].unit or next(map(text_of, table.cells("unit")), None)
    for name in ("u", "uncertainty", "U"):
        if name not in table.columns or not len(table):
            continue
        column, cells = table.columns[name], table.cells(name)
        own = column.unit or text_of(cells[0]).rpartition(" ")[2]
        spelt = units.absolute_meaning(own, unit)
        if spelt and is_named(table, column.index):
            table.columns[name] = replace(column, unit=spelt)
            cells[:] = [c.replace(own, spelt) if isinstance(c, str) else c for c in cells]
        elif spelt:
            key = key_of(table, column.index)
            table.doubt(
                key,
                f"beside values in {unit}, an uncertainty in {own} may be absolute. It was taken "
                "as relative.",
                Answer(f"{own} means {spelt}", {"columns": {name: key}}),
                Answer("it is relative", {"columns": {f"{name}_rel": key}}),
                column=column.header,
                harmless="",
            )
