"""A laboratory's uncertainty budget as a table, and several budgets side by side."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Context
from enum import IntEnum
from typing import NamedTuple

from keycomp.documents.blocks import (
    NO_BREAK_SPACE,
    Maths,
    Table,
    Text,
    number_column,
    plain_text,
    text_column,
)
from keycomp.documents.scale import figure, quantity, stated
from keycomp.model.submissions import Budget, Component
from keycomp.quantities.notation import Quantity

_INFINITY = "∞"
_RELATIVE_POWER = 4  # A budget without a unit is relative, and is shown in parts in 10^4.


class _Row(NamedTuple):
    """The cells of one row of a budget, before the columns that nothing needs are dropped."""

    name: Text
    evaluation_type: Text  # A or B.
    contribution: Text  # To the standard uncertainty of the result.
    dof: Text = ""
    input_uncertainty: Text = ""
    sensitivity: Text = ""


def stated_budget(budget: Budget) -> Table:
    """Return a budget's components as they were stated, followed by their sums.

    The columns for sensitivity coefficients and degrees of freedom appear only if the laboratory
    gave some.
    """
    components = [_component_row(budget, component) for component in budget.components]
    totals = list(_total_rows(budget))
    has_sensitivities = _has_sensitivities(budget)

    # Each key is the field of `_Row` that fills the column.
    columns = {"name": text_column("Component"), "evaluation_type": text_column("Type")}
    if has_sensitivities:
        columns["input_uncertainty"] = number_column(Maths("u(x_i)"))
        columns["sensitivity"] = number_column(Maths("c_i"))
    symbol = Maths("u_i" if has_sensitivities else "u")
    columns["contribution"] = number_column([symbol, *_per_unit(budget)])
    if _has_dof(budget):
        columns["dof"] = number_column(Maths("ν"))

    rows = [[getattr(row, field) for field in columns] for row in components + totals]
    return Table.of(list(columns.values()), rows, totals=len(totals))


def _has_sensitivities(budget: Budget) -> bool:
    return any(component.sensitivity is not None for component in budget.components)


def _has_dof(budget: Budget) -> bool:
    return any(component.dof for component in budget.components)


def _power_of_ten(budget: Budget) -> int:
    """Return the power of ten by which the budget's figures are multiplied to be shown."""
    return 0 if budget.unit else _RELATIVE_POWER


def _per_unit(budget: Budget) -> list[Text]:
    """Return what follows the symbol in the header of the contributions, such as ' / nm'."""
    if budget.unit == "1":  # Absolute, but of a quantity without a dimension.
        return []
    solidus = f"{NO_BREAK_SPACE}/{NO_BREAK_SPACE}"
    if not budget.unit:  # A relative budget.
        return [solidus, Maths(f"10^-{_RELATIVE_POWER}")]
    return [solidus, f"({budget.unit})" if "/" in budget.unit else budget.unit]


def _component_row(budget: Budget, component: Component) -> _Row:
    """Return the row of one component.

    Where the laboratory gave an input's uncertainty u(x) and a sensitivity c, both are shown, and
    the contribution is the calculated |c| u(x). No degrees of freedom means infinitely many.
    """
    u = component.u.scaleb(_power_of_ten(budget))  # A relative u becomes parts in 10^4.
    input_uncertainty: Text = ""
    sensitivity: Text = ""
    if component.stated and component.sensitivity is not None:
        input_uncertainty = quantity(component.stated)
        sensitivity = stated(component.sensitivity)
        u = Context(prec=3).plus(u)  # Round their product to three significant digits.
    return _Row(
        name=component.name,
        evaluation_type=component.type or "",
        contribution=quantity(Quantity(u, is_upper_limit=component.bound)),
        dof=stated(component.dof) if component.dof else _INFINITY,
        input_uncertainty=input_uncertainty,
        sensitivity=sensitivity,
    )


def _total_rows(budget: Budget) -> Iterator[_Row]:
    """Yield the quadrature sum of each type of component, and then the total.

    The total is the laboratory's own if it states one. Otherwise it is calculated, except for a
    plain relative budget (no unit, sensitivities or degrees of freedom), which then has none. A
    component that is only an upper bound enters no sum.
    """
    power = _power_of_ten(budget)
    for evaluation_type in ("A", "B"):
        contributions = [
            float(component.u) * 10**power
            for component in budget.components
            if component.type == evaluation_type and not component.bound
        ]
        if contributions:
            yield _Row("Quadrature sum", evaluation_type, _rounded_sum(math.hypot(*contributions)))
    dof = _effective_dof(budget)
    if budget.combined is not None:
        yield _Row("Combined standard uncertainty", "", stated(budget.combined.scaleb(power)), dof)
    elif budget.unit or _has_sensitivities(budget) or _has_dof(budget):
        total = _rounded_sum(float(budget.total.scaleb(power)))
        yield _Row("Quadrature sum of all", "", total, dof)


def _rounded_sum(total: float) -> Text:
    """Return a sum with two digits, or with three once it rounds to 100 or more."""
    return figure(total, 3 if total >= 99.5 else 2)


def _effective_dof(budget: Budget) -> str:
    """Return the effective degrees of freedom, rounded down (JCGM 100:2008, G.4.1)."""
    dof = budget.effective_dof
    if not dof:  # No component has a finite number of them.
        return _INFINITY
    return str(math.floor(round(dof, 9)))  # The inner rounding keeps 8.999999999999 from being 8.


def component_names(budget: Budget) -> set[str]:
    """Return the names of a budget's components, in the form in which budgets are compared."""
    return {_normalised(component.name) for component in budget.components}


def _normalised(name: str) -> str:
    return " ".join(name.casefold().split())


class _Section(IntEnum):
    """The parts of a budget's table, from top to bottom."""

    COMPONENTS = 0
    SUMS_BY_TYPE = 1
    TOTAL = 2


class _RowKey(NamedTuple):
    """What identifies the same row in the tables of different budgets."""

    section: _Section
    name: str
    evaluation_type: str = ""  # Only of a sum. Laboratories may differ on a component's type.
    occurrence: int = 0  # One budget may have several components of the same name.


def side_by_side(tables: Sequence[Table], names: Sequence[Text]) -> Table:
    """Join budgets that have the same columns in one table, with a group of columns for each.

    `tables` come from `stated_budget`, and `names` head their groups. Components of the same name
    share a row, which is blank for a budget that lacks the component.
    """
    budgets = [_rows_by_key(table) for table in tables]
    labels: dict[_RowKey, Text] = {}
    for budget in budgets:
        for key, row in budget.items():
            labels.setdefault(key, row[0])  # The name as the first budget to have it spells it.
    # The components in the order in which they first appear, the sums of A and B, the total.
    keys = sorted(labels, key=lambda key: (key.section, key.evaluation_type))

    columns = tables[0].all_columns
    all_rows = [row for budget in budgets for row in budget.values()]
    # Column 0 has the names, which are printed once. Each budget repeats the rest that are in use.
    repeated = [j for j in range(1, len(columns)) if any(row[j] for row in all_rows)]
    blank_row = [""] * len(columns)
    rows = []
    for key in keys:
        cells = [labels[key]]
        for budget in budgets:
            cells += [budget.get(key, blank_row)[j] for j in repeated]
        rows.append(cells)

    group = [columns[j] for j in repeated]
    totals = sum(key.section != _Section.COMPONENTS for key in keys)
    return Table.of([columns[0], *group * len(tables)], rows, groups=names, totals=totals)


def _rows_by_key(table: Table) -> dict[_RowKey, Sequence[Text]]:
    """Return the rows of a table from `stated_budget`, each under its key.

    The keys let `side_by_side` find the same row in another laboratory's budget.
    """
    rows = {}
    occurrences = Counter[str]()
    for i, row in enumerate(table.data_rows):
        name = _normalised(plain_text(row[0]))
        evaluation_type = plain_text(row[1])
        if i < table.first_total:
            occurrences[name] += 1
            key = _RowKey(_Section.COMPONENTS, name, occurrence=occurrences[name])
        elif evaluation_type:  # Among the totals, only the sums of type A and B have a type.
            key = _RowKey(_Section.SUMS_BY_TYPE, name, evaluation_type)
        else:
            key = _RowKey(_Section.TOTAL, name)
        rows[key] = row
    return rows
