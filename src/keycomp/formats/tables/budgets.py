"""Uncertainty budgets: one row for each component, and one named 'combined' for their sum."""

import re
from decimal import Decimal

from keycomp.errors import InputError
from keycomp.formats.input_files import Reading
from keycomp.formats.sheets.grid import Cell, Grid, text_of
from keycomp.formats.tables.layouts import BUDGETS
from keycomp.formats.tables.table import Table
from keycomp.model.submissions import Budget, Component
from keycomp.quantities import units
from keycomp.quantities.dates import Date

_COMBINED = re.compile(r"(relative )?combined( standard)?( uncertainty)?|total|u_?c", re.IGNORECASE)

_Key = tuple[str, str | None, Date | None, str | None]


def read_budgets(grid: Grid, reading: Reading) -> tuple[Budget, ...]:
    table = Table(grid, BUDGETS, reading, numeric=("u",))
    owners = zip(
        table.texts("lab"),
        table.texts("comparison"),
        table.dates("measured"),
        table.texts("measurand"),
        strict=True,
    )
    lines = zip(
        table.texts("component"), table.parse("type", _type), table.quantities("u"), strict=True
    )
    components: dict[_Key, list[Component]] = {}
    combined: dict[_Key, Decimal] = {}
    for position, ((lab, code, date, measurand), (name, kind, u)) in enumerate(
        zip(owners, lines, strict=True)
    ):
        if position in table.failed or u is None:
            continue  # A dash says that a component does not apply.
        size = units.ratio(u.unit)
        if lab is None or name is None:
            table.fault(position, "component" if lab else "lab", "the cell is empty. Fill it in.")
        elif size is None or u.value < 0 or u.u is not None:
            message = f"'{u}' is not a relative uncertainty. Head the column 'u / %' or 'u / 1e-4'."
            table.fault(position, "u", message)
        else:
            key = (lab, code, date, measurand)
            own = components.setdefault(key, [])
            if not _COMBINED.fullmatch(name):
                own.append(Component(name, kind, u.value * size, u.bound))
            elif key in combined:
                message = f"{lab} has two budgets. Tell them apart by 'comparison' or 'measured'."
                table.fault(position, "component", message)
            else:
                combined[key] = u.value * size
    table.finish()
    return tuple(
        Budget(key[0], key[1], tuple(own), combined.get(key), key[2], key[3])
        for key, own in components.items()
    )


def _type(cell: Cell) -> str:
    kind = text_of(cell).upper().removeprefix("TYPE").strip()
    if not re.fullmatch(r"A|B|A ?(?:[+/,&]|AND) ?B", kind):
        raise InputError(
            f"'{text_of(cell)}' is not a type of evaluation. Write A or B, or nothing."
        )
    return kind if len(kind) == 1 else "A+B"
