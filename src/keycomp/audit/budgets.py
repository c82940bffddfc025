"""Uncertainty budgets against their own sums, and against the results that they belong to."""

import math
from collections.abc import Iterator
from decimal import Decimal
from functools import partial

from keycomp.audit.intervals import Interval, percent, quadrature, rounded
from keycomp.english import suggestion
from keycomp.errors import InputError
from keycomp.model.comparison import Comparison
from keycomp.model.findings import Finding
from keycomp.model.results import Evaluation
from keycomp.model.submissions import Budget, Component, Measurement, Submission
from keycomp.quantities import units


def budgets(evaluation: Evaluation) -> Iterator[Finding]:
    comparison = evaluation.comparison
    for budget in comparison.budgets:
        lab = comparison.current(budget.lab)
        name = f"{lab}'s budget" + (f" in {budget.comparison}" if budget.comparison else "")
        parts, total = quadrature(map(_contribution, budget.components)), float(budget.total)
        claimed, stated, shown = parts, total, partial(_shown, budget.unit)
        if budget.combined is not None:
            claimed, stated = rounded(budget.combined), float(budget.combined)
            if budget.components and not parts.overlaps(claimed):
                message = f"The components of {name} sum to {shown(total)}, not {shown(stated)}."
                yield Finding("budget-sum", message, lab, measurand=budget.measurand)
        owners = owners_of(comparison, budget)
        if not owners:
            labs = comparison.entrants
            mend = "Check its comparison and date." if lab in labs else suggestion(lab, labs)
            yield Finding("budget-unmatched", f"{name} belongs to no result. {mend}", lab)
            continue
        # An undated budget may be that of any of the laboratory's submissions.
        own = [found for s in owners for m in s.measurements for found in _own_uncertainty(m)]
        own = [*_of_deviations(comparison, owners), *own]
        if budget.unit:
            try:
                own = list(_absolute(comparison, owners, budget.unit))
            except InputError as error:
                message = f"{name} cannot be set beside its result: {error}"
                yield Finding("budget-sum", message, lab, measurand=budget.measurand)
                continue
        if own and not any(interval.overlaps(claimed) for interval, _ in own):
            message = f"{name} gives {shown(stated)}, but its result has {shown(own[-1][1])}."
            yield Finding("budget-sum", message, lab, measurand=budget.measurand)


def _shown(unit: str | None, u: float) -> str:
    return percent(u) if unit is None else f"{u:.3g} {unit}".removesuffix(" 1")


def _contribution(c: Component) -> Interval:
    if c.bound:
        return Interval(0, float(c.u))
    if c.stated and c.sensitivity:  # The product has digits that nobody stated.
        return rounded(c.stated.value).times(abs(float(c.sensitivity)))
    return rounded(c.u) if c.sensitivity is None else Interval(0, 0)


def _rows_with_units(
    comparison: Comparison, owners: list[Submission]
) -> Iterator[tuple[Measurement, str | None]]:
    tables = [(m.unit, m.submissions) for m in comparison.measurands]
    tables += [(link.unit, link.results) for link in comparison.links]
    ids = set(map(id, owners))
    for unit, submissions in tables:
        yield from ((row, unit) for s in submissions if id(s) in ids for row in s.measurements)


def _absolute(
    comparison: Comparison, owners: list[Submission], wanted: str
) -> Iterator[tuple[Interval, float]]:
    """The laboratory's uncertainty in a budget's unit. In the SIR, also that of its activity."""
    rows = [(r, unit or "1") for r, unit in _rows_with_units(comparison, owners)]
    for row, unit in [pair for pair in rows if units.factor(pair[1], wanted)] or rows:
        activity = row.details.activity
        if activity and (factor := units.factor(activity.unit, wanted)):
            if activity.u:
                yield rounded(activity.u).times(float(factor)), float(activity.u * factor)
            size = float(abs(activity.value) * factor)
            yield from ((found.times(size), u * size) for found, u in _own_uncertainty(row))
        if row.value is None:
            continue
        scale = float(units.convert(Decimal(1), unit, wanted))
        if row.u is not None and not row.details.u_sir:
            yield rounded(row.u).times(scale), float(row.u) * scale
        size = abs(float(row.value)) * scale
        yield from ((found.times(size), u * size) for found, u in _own_uncertainty(row))


def owners_of(comparison: Comparison, budget: Budget) -> list[Submission]:
    """The submissions that a budget may belong to."""
    measurands = [m for m in comparison.measurands if budget.measurand in (None, m.name)]
    direct = [s for m in measurands for s in m.submissions]
    links = [link for m in measurands for link in comparison.links_of(m)]
    linked = [s for link in links if budget.comparison in (None, link.code) for s in link.results]
    lab = comparison.current(budget.lab)
    return [
        s
        for s in (direct if budget.comparison in (None, comparison.code) else []) + linked
        if comparison.current(s.lab) == lab
        and not (budget.measured and s.measured and not s.measured.matches(budget.measured))
    ]


def _of_deviations(
    comparison: Comparison, owners: list[Submission]
) -> Iterator[tuple[Interval, float]]:
    """Beside a deviation from nominal in a unit such as ppm, u is itself the relative one."""
    for row, unit in _rows_with_units(comparison, owners):
        above, _, below = (unit or "").partition("/")
        size = units.ratio(unit) or (below and units.factor(above, below))
        if size and row.u is not None:
            yield rounded(row.u).times(float(size)), float(row.u * size)


def _own_uncertainty(row: Measurement) -> Iterator[tuple[Interval, float]]:
    """The laboratory's relative uncertainty, without the SIR's, each way that the row gives it."""
    details = row.details
    if parts := [part for part in (details.u_a, details.u_b) if part is not None]:
        yield quadrature(map(rounded, parts)), math.hypot(*map(float, parts))
    if row.value is None and (activity := details.activity) and activity.u and activity.value:
        yield stated_interval(activity.u, activity.value), float(activity.u / abs(activity.value))
    if row.u is not None and row.value:
        whole, sir = stated_interval(row.u, row.value), rounded(details.u_sir or Decimal("0E-20"))
        low, high = (math.sqrt(max(0, a**2 - b**2)) for a, b in zip(whole, sir[::-1], strict=True))
        middle = math.sqrt(max(0.0, float((row.u / row.value) ** 2 - (details.u_sir or 0) ** 2)))
        yield Interval(low, high), middle


def stated_interval(u: Decimal, value: Decimal) -> Interval:
    """The relative uncertainty, rounded as it was stated: as a fraction or in the value's unit."""
    # Decimal division undoes the reader's product digit for digit, so a short quotient was typed.
    relative = u / abs(value)
    if len(relative.as_tuple().digits) < len(u.as_tuple().digits):
        return rounded(relative)
    return rounded(u).times(1 / abs(float(value)))
