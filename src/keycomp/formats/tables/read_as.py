"""The line that says which columns of a table were used, and how."""

from pathlib import Path

from keycomp.english import listing
from keycomp.formats.sheets.grid import text_of
from keycomp.formats.tables.headers import ABSENT
from keycomp.formats.tables.shapes.moved import Reshaped
from keycomp.formats.tables.table import Table
from keycomp.formats.tables.uncertainty_columns import COLUMNS
from keycomp.quantities import units


def read_as(table: Table) -> str:
    value = table.columns["value"]
    values = f"values from '{value.header}'{_in(table, 'value')}"
    parts = [values if value.index != ABSENT else "values from raw readings"]
    parts += [_uncertainty(table), _who_counts(table)]
    parts = [table.grid.shape, *parts] if isinstance(table.grid, Reshaped) else parts
    file, comma, sheet = table.grid.name.partition(", sheet '")
    return "; ".join(parts) + ("" if table.is_main else f" ({Path(file).name}{comma}{sheet})")


def _in(table: Table, name: str) -> str:
    if unit := table.columns[name].unit:
        return f" in {unit}"
    return " in each row's unit" if name == "value" and "unit" in table.columns else ""


def _uncertainty(table: Table) -> str:
    names = [name for name in COLUMNS if name in table.columns]
    if not names and (parts := [n for n in ("u_a", "u_b", "u_sir") if n in table.columns]):
        headers = listing(f"'{table.columns[name].header}'" for name in parts)
        return f"uncertainties from {headers} in quadrature"
    described = []
    for name in names or ["value"]:
        column, option = table.columns[name], table.reading.options.input_k
        expanded = name[0] == "U" or not any(other[0] == "U" for other in names)
        option = None if name in ("u", "u_rel") else option
        k = f"k = {column.k or (option if expanded else None) or 1:g}"
        if "k" in table.columns and expanded and not column.k:
            k = f"k from '{table.columns['k'].header}'"
        in_ratio = units.size_of_ratio(column.unit) and column.unit != table.columns["value"].unit
        relative = ", relative" if name.endswith("_rel") or in_ratio else ""
        described.append(f"'{column.header}'{_in(table, name)}{relative}, with {k}")
    return f"uncertainties from {' and '.join(described)}"


def _who_counts(table: Table) -> str:
    meanings = {"in_reference": "counts", "excluded": "is left out", "primary": "is primary"}
    said = [
        f"'{table.columns[name].header}' says who {meaning}"
        for name, meaning in meanings.items()
        if name in table.columns
    ]
    asked = range(len(table) * bool(table.reading.options.leave_out))
    if labs := [text_of(table.cells("lab")[i]) for i in asked if table.is_left_out(i)]:
        said.append(f"{listing(dict.fromkeys(labs), 12)} left out, as asked")
    return "; ".join(said) or "no column keeps a result out of the KCRV"
