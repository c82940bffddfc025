"""An uncertainty in ppm beside values in mg/kg, which may be absolute or relative."""

import re
from dataclasses import replace

from keycomp.formats.sheets.grid import text_of
from keycomp.formats.tables.column_contents import is_named, key_of
from keycomp.formats.tables.table import Table
from keycomp.messages import Answer
from keycomp.quantities import units

_SPELT = {
    "ppm": ("mg/kg", "µmol/mol", "µL/L", "mg/L"),
    "ppb": ("µg/kg", "nmol/mol", "nL/L", "µg/L"),
    "‰": ("mg/g", "mmol/mol"),
}
_PER_HUNDRED = re.compile(r"g ?/ ?100 ?g|cg/g|cmol/mol|[a-z. -]+%|% ?\(?[a-z/]+\)?")


def settle_parts_per(table: Table) -> None:
    """It is relative, and in doubt, until the user names its column as an absolute one."""
    unit = table.columns["value"].unit or next(map(text_of, table.cells("unit")), None)
    for name in ("u", "uncertainty", "U"):
        if name not in table.columns or not len(table):
            continue
        column, cells = table.columns[name], table.cells(name)
        own = column.unit or text_of(cells[0]).rpartition(" ")[2]
        spelt = next((s for s in _SPELT.get(own.lower(), ()) if units.factor(s, unit)), None)
        if (
            not spelt
            and own.lower() in _SPELT
            and units.size_of_quotient(unit) == units.size_of_ratio(own)
        ):
            spelt = unit
        if own == "%" and _PER_HUNDRED.fullmatch(unit or ""):
            spelt = unit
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
