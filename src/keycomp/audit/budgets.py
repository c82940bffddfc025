"""Uncertainty budgets against their own sums, and against the results that they belong to."""

import math
from collections.abc import Iterator
from decimal import Decimal

from keycomp.audit.intervals import Interval, percent, quadrature, rounded
from keycomp.errors import suggestion
from keycomp.model.comparison import Comparison
from keycomp.model.findings import Finding
from keycomp.model.results import Evaluation
from keycomp.model.submissions import Budget, Measurement, Submission
from keycomp.quantities import units


def budgets(evaluation: Evaluation) -> Iterator[Finding]:
    comparison = evaluation.comparison
    for budget in comparison.budgets:
        lab = comparison.current(budget.lab)
        name = f"{lab}'s budget" + (f" in {budget.comparison}" if budget.comparison else "")
        parts = quadrature(
            Interval(0, float(c.u)) if c.bound else rounded(c.u) for c in budget.components
        )
        total = math.hypot(*(float(c.u) for c in budget.components if not c.bound))
        claimed, stated = parts, total
        if budget.combined is not None:
            claimed, stated = rounded(budget.combined), float(budget.combined)
            if budget.components and not parts.overlaps(claimed):
                message = (
                    f"The components of {name} sum to {percent(total)}, not {percent(stated)}."
                )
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
        if own and not any(interval.overlaps(claimed) for interval, _ in own):
            message = f"{name} gives {percent(stated)}, but its result has {percent(own[-1][1])}."
            yield Finding("budget-sum", message, lab, measurand=budget.measurand)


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
    tables = [(m.unit, m.submissions) for m in comparison.measurands]
    tables += [(link.unit, link.results) for link in comparison.links]
    ids = set(map(id, owners))
    for unit, submissions in tables:
        above, _, below = (unit or "").partition("/")
        if size := units.ratio(unit) or (below and units.factor(above, below)):
            for row in (row for s in submissions if id(s) in ids for row in s.measurements):
                if row.u is not None:
                    yield rounded(row.u).times(float(size)), float(row.u * size)


def _own_uncertainty(row: Measurement) -> Iterator[tuple[Interval, float]]:
    """The laboratory's relative uncertainty, without the SIR's, each way that the row gives it."""
    details = row.details
    if parts := [part for part in (details.u_a, details.u_b) if part is not None]:
        yield quadrature(map(rounded, parts)), math.hypot(*map(float, parts))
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
