"""A laboratory's uncertainty budget, as a table."""

import math
from collections import Counter
from collections.abc import Sequence
from decimal import Context

from keycomp.documents.blocks import Band, Maths, Table, Text, plain_text
from keycomp.documents.scale import figure, quantity, stated
from keycomp.model.submissions import Budget, Component
from keycomp.quantities.notation import Quantity


def stated_budget(budget: Budget) -> Table:
    parts, power = budget.components, 0 if budget.unit else 4
    weighted = any(c.sensitivity is not None for c in parts)
    counted = any(c.dof for c in parts)

    def row(name: str, kind: str, inputs: list[Text], u: Text, dof: Text = "") -> list[Text]:
        return [name, kind, *(inputs or ["", ""]) * weighted, u, *[dof] * counted]

    def summed(total: float) -> Text:
        return figure(total, 3 if total >= 99.5 else 2)

    def line(c: Component) -> list[Text]:
        u = c.u.scaleb(power)
        inputs: list[Text] = []
        if c.stated and c.sensitivity is not None:
            inputs, u = [quantity(c.stated), stated(c.sensitivity)], Context(prec=3).plus(u)
        dof = stated(c.dof) if c.dof else "∞"
        return row(c.name, c.type or "", inputs, quantity(Quantity(u, bound=c.bound)), dof)

    rows = list(map(line, parts))
    for kind in "AB":
        if us := [float(c.u) * 10**power for c in parts if c.type == kind and not c.bound]:
            rows.append(row("Quadrature sum", kind, [], summed(math.hypot(*us))))
    effective = budget.effective_dof
    dof = str(math.floor(round(effective, 9))) if effective else "∞"  # JCGM 100:2008, G.4.1.
    if budget.combined is not None:
        combined = stated(budget.combined.scaleb(power))
        rows.append(row("Combined standard uncertainty", "", [], combined, dof))
    elif budget.unit or weighted or counted:
        total = summed(float(budget.total.scaleb(power)))
        rows.append(row("Quadrature sum of all", "", [], total, dof))
    unit = f"({budget.unit})" if "/" in (budget.unit or "") else budget.unit
    per: list[Text] = [] if unit == "1" else ["\u00a0/\u00a0", unit or Maths("10^-4")]
    inputs: list[Text] = [Maths("u(x_i)"), Maths("c_i")]
    header = row("Component", "Type", inputs, [Maths("u_i" if weighted else "u"), *per], Maths("ν"))
    return Table(header, rows, "ll" + "r" * (len(header) - 2), totals=len(rows) - len(parts))


_Line = tuple[int, str, str, int]


def _lines(table: Table) -> dict[_Line, Sequence[Text]]:
    """The rows by what they are called. The totals sort after the components."""
    lines, seen = {}, Counter[str]()
    for i, row in enumerate(table.rows):
        assert not isinstance(row, Band)
        name, kind = " ".join(plain_text(row[0]).casefold().split()), plain_text(row[1])
        if i < len(table.rows) - table.totals:
            seen[name] += 1
            lines[0, name, "", seen[name]] = row
        else:
            lines[1 if kind else 2, name, kind, 0] = row
    return lines


def component_names(budget: Budget) -> set[str]:
    return {" ".join(c.name.casefold().split()) for c in budget.components}


def side_by_side(tables: Sequence[Table], names: Sequence[Text]) -> Table:
    """Budgets with the same columns as one table, which has a group of columns for each."""
    each = list(map(_lines, tables))
    labels: dict[_Line, Text] = {}
    for lines in each:
        for key, row in lines.items():
            labels.setdefault(key, row[0])
    keys = sorted(labels, key=lambda key: (key[0], key[2]))
    header = tables[0].header
    kept = [j for j in range(1, len(header)) if any(row[j] for t in each for row in t.values())]
    rows = [
        [labels[key], *(lines[key][j] if key in lines else "" for lines in each for j in kept)]
        for key in keys
    ]
    return Table(
        [header[0], *[header[j] for j in kept] * len(tables)],
        rows,
        "l" + "".join(tables[0].align[j] for j in kept) * len(tables),
        groups=names,
        totals=sum(key[0] > 0 for key in keys),
    )
