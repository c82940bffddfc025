"""Uncertainty budgets: one row for each component, and one named 'combined' for their sum."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from keycomp.errors import InputError
from keycomp.formats.input_files import Reading
from keycomp.formats.sheets.grid import Cell, Grid, text_of
from keycomp.formats.tables.layouts import BUDGETS
from keycomp.formats.tables.named import named_table
from keycomp.formats.tables.table import Table
from keycomp.messages import Kind
from keycomp.model.submissions import Budget, Component
from keycomp.quantities import units
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity
from keycomp.quantities.uncertainties import relative_size, single

_COMBINED = re.compile(r"(relative )?combined( standard)?( uncertainty)?|total|u_?c", re.IGNORECASE)

_Key = tuple[str, str | None, Date | None, str | None]
INFINITE = r"\+?inf(inite|inity)?|∞|n/?a"
RELATIVE = "u / 1e-4"


class Line(NamedTuple):
    """A row of a budget as it was stated."""

    name: str | None
    type: str | None
    u: Quantity | None
    sensitivity: Quantity | None
    dof: Quantity | None
    result_unit: str | None


def read_budgets(grid: Grid, reading: Reading) -> tuple[Budget, ...]:
    """Return the budgets in a table, one for each laboratory, comparison, date and measurand."""
    table = named_table(grid, BUDGETS, reading)
    owners = zip(
        table.texts("lab"),
        table.texts("comparison"),
        table.dates("measured"),
        table.texts("measurand"),
        strict=True,
    )
    lines = map(
        Line,
        table.texts("component"),
        table.parse("type", evaluation_type),
        _uncertainties(table),
        table.quantities("sensitivity"),
        table.quantities("dof", absent=INFINITE),
        table.texts("result_unit"),
    )
    found: dict[_Key, Budget] = {}
    for position, ((lab, code, date, measurand), line) in enumerate(
        zip(owners, lines, strict=True)
    ):
        if position in table.failed or line.u is None:
            continue  # A dash says that a component does not apply.
        if lab is None or line.name is None:
            empty = "component" if lab else "lab"
            table.fault(position, empty, "the cell is empty.", "Fill it in.", kind=Kind.MISSING)
            continue
        key = (lab, code, date, measurand)
        budget = found.get(key, Budget(lab, code, (), None, date, measurand))
        if budget.combined is not None and _COMBINED.fullmatch(line.name):
            cause = f"{lab} has two budgets."
            remedy = "Distinguish them by 'comparison' or 'measured'."
            table.fault(position, "component", cause, remedy, kind=Kind.CONFLICT)
            continue
        try:
            found[key] = with_line(budget, line)
        except InputError as error:
            table.add_error(position, "u", error)
    table.finish()
    return tuple(found.values())


def _uncertainties(table: Table) -> Iterator[Quantity | None]:
    """Yield each row's u, with the unit of its cell, of its header, or of the column `unit`."""
    columns = table.quantities("u"), table.quantities("u_abs"), table.texts("unit")
    for position, (u, other, unit) in enumerate(zip(*columns, strict=True)):
        if u and other:
            cause = "the row has two uncertainties."
            table.fault(position, "u_abs", cause, "Keep one.", kind=Kind.CONFLICT)
        u = u or other
        yield replace(u, unit=units.standard_spelling(unit)) if u and unit and not u.unit else u


def with_line(budget: Budget, line: Line) -> Budget:
    """Return a budget with one more line. Its first line settles whether it is relative."""
    part, unit = _component(line)
    if budget.components or budget.combined is not None:
        scale = units.factor(unit, budget.unit)
        if scale is None or (unit is None) != (budget.unit is None):
            have, want = (f"in {u}" if u else "relative" for u in (unit, budget.unit))
            raise InputError.of(
                Kind.CONFLICT,
                f"this line is {have}, and those above it are {want}.",
                "Give them in the same way, or give each its sensitivity and the result_unit.",
            )
        if scale != 1:
            c = part.sensitivity and part.sensitivity * scale
            part = replace(part, u=part.u * scale, sensitivity=c)
            unit = budget.unit
    if _COMBINED.fullmatch(part.name):
        return replace(budget, combined=part.u, unit=unit)
    return replace(budget, components=(*budget.components, part), unit=unit)


def _component(line: Line) -> tuple[Component, str | None]:
    """Return a line's contribution |c| u(x) and its unit (JCGM 100:2008, equation 11b)."""
    u = line.u
    unit = line.result_unit and units.standard_spelling(line.result_unit)
    assert u is not None
    if u.value < 0 or u.u is not None:
        raise InputError.of(
            Kind.INVALID,
            f"'{u}' is not a standard uncertainty.",
            "Give one number, not below zero.",
        )
    c, dof = (single(q) if q else None for q in (line.sensitivity, line.dof))
    if line.dof and (line.dof.value < 1 or line.dof.unit):
        raise InputError.of(
            Kind.INVALID, f"'{dof}' degrees of freedom are impossible.", "Give 1 or more, or none."
        )
    if line.sensitivity and line.sensitivity.unit:
        raise InputError.of(
            Kind.INVALID,
            f"the sensitivity '{line.sensitivity}' has a unit.",
            "Give just the number.",
        )
    if unit is None and (size := units.size_of_ratio(u.unit)):
        u = Quantity(u.value * size, is_upper_limit=u.is_upper_limit)
    elif unit is None and u.unit is None:
        raise InputError.of(
            Kind.MISSING,
            f"'{u}' is not a relative uncertainty, and has no unit.",
            "Name the column 'u / %' or 'u / 1e-4', or give it a unit, as in 'u / nm'.",
        )
    elif unit is None and c is not None:
        raise InputError.of(
            Kind.MISSING,
            f"the unit of {u} times its sensitivity is not stated.",
            "Add a column result_unit.",
        )
    elif c is None:
        unit = unit or u.unit
        if units.factor(u.unit or unit, unit) is None or relative_size(u.unit, unit):
            raise InputError.of(
                Kind.MISSING, f"{u} is not in {unit}, so it needs a sensitivity coefficient."
            )
        u = Quantity(units.convert(u.value, u.unit or unit, unit), is_upper_limit=u.is_upper_limit)
    size, stated = (u.value, None) if c is None else (abs(c) * u.value, u)
    return Component(line.name or "", line.type, size, u.is_upper_limit, c, stated, dof), unit


def budget_records(budget: Budget) -> Iterator[dict[str, object]]:
    """Yield a budget's rows by their headers. Relative and absolute u have a column each."""
    total = [Component("combined", None, budget.combined)] if budget.combined is not None else []
    for c in (*budget.components, *total):
        u = c.stated or Quantity(c.u, unit=budget.unit)
        size = u.value if budget.unit else u.value.scaleb(4)
        cell = Quantity(size, is_upper_limit=True) if c.bound else size
        yield {
            "lab": budget.lab,
            "comparison": budget.comparison,
            "measured": budget.measured,
            "measurand": budget.measurand,
            "component": c.name,
            "type": c.type,
            RELATIVE: None if budget.unit else cell,
            "u_abs": cell if budget.unit else None,
            "unit": u.unit,
            "sensitivity": c.sensitivity,
            "result_unit": budget.unit,
            "dof": c.dof,
        }


def evaluation_type(cell: Cell) -> str:
    """Return 'A', 'B' or 'A+B' for a cell such as 'Type a'."""
    kind = text_of(cell).upper().removeprefix("TYPE").strip()
    if not re.fullmatch(r"A|B|A ?(?:[+/,&]|AND) ?B", kind):
        raise InputError.of(
            Kind.INVALID,
            f"'{text_of(cell)}' is not a type of evaluation.",
            "Write A or B, or nothing.",
        )
    return kind if len(kind) == 1 else "A+B"
