"""Checks of uncertainty budgets: against their own sums, and against their results.

Stated figures are rounded, so each is compared as the interval of the values that round to it. In
the SIR, the BIPM measures each laboratory's ampoule. A result's u there includes the BIPM's
relative uncertainty u_sir, which is no part of the laboratory's budget.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from keycomp.audit.intervals import (
    Interval,
    percent,
    quadrature,
    relative_interval,
    rounding_interval,
)
from keycomp.english import suggestion
from keycomp.errors import InputError
from keycomp.messages import Remedy
from keycomp.model.comparison import Comparison
from keycomp.model.findings import Finding, slip
from keycomp.model.results import Evaluation
from keycomp.model.submissions import Budget, Component, Measurement, Submission
from keycomp.quantities import units

_PURE_NUMBER = "1"  # The unit of a quantity that has none.
_EXACT_ZERO = Decimal("0E-20")  # A plain 0 would stand for anything up to 0.5.


class _Uncertainty(NamedTuple):
    """A standard uncertainty, with the interval that the rounding of its inputs allows."""

    interval: Interval
    u: float

    @classmethod
    def of(cls, figure: Decimal, factor: Decimal = Decimal(1)) -> _Uncertainty:
        """Make one from a rounded figure, and the exact factor that converts its unit."""
        return cls(rounding_interval(figure).times(float(factor)), float(figure * factor))

    def times(self, factor: float) -> _Uncertainty:
        return _Uncertainty(self.interval.times(factor), self.u * factor)


def budgets(evaluation: Evaluation) -> Iterator[Finding]:
    """Check that each budget adds up, belongs to a result, and gives that result's uncertainty."""
    comparison = evaluation.comparison
    known = [measurand.name for measurand in comparison.measurands]
    for budget in comparison.budgets:
        for finding in _check_budget(comparison, budget):
            from keycomp.audit.scope import for_measurands, measurands_of

            if budget.measurand and budget.measurand in known:
                names: list[str | None] = [budget.measurand]
            else:
                names = measurands_of(comparison, submissions_of_budget(comparison, budget))
            yield from for_measurands(comparison, names, finding)


def submissions_of_budget(comparison: Comparison, budget: Budget) -> list[Submission]:
    """Return the submissions, direct or linked, that a budget may belong to.

    They are those of its laboratory that match its measurand, its comparison's code and its date.
    Any of these three that the budget does not state matches every submission.
    """
    measurands = [m for m in comparison.measurands if budget.measurand in (None, m.name)]
    submissions: list[Submission] = []
    if budget.comparison in (None, comparison.code):
        submissions += [s for measurand in measurands for s in measurand.submissions]
    for measurand in measurands:
        for link in comparison.links_of(measurand):
            if budget.comparison in (None, link.code):
                submissions += link.results

    def has_its_date(submission: Submission) -> bool:
        if budget.measured is None or submission.measured is None:
            return True
        return submission.measured.matches(budget.measured)

    lab = comparison.current(budget.lab)
    return [s for s in submissions if comparison.current(s.lab) == lab and has_its_date(s)]


def _check_budget(comparison: Comparison, budget: Budget) -> Iterator[Finding]:
    """Check one budget. Its stated combined uncertainty, if it has one, stands for its sum."""
    lab = comparison.current(budget.lab)
    name = f"{lab}'s budget in {budget.comparison}" if budget.comparison else f"{lab}'s budget"

    def wrong_sum(cause: str, *remedies: Remedy) -> Finding:
        """Return the fault that this budget disagrees with its components or its result."""
        return replace(slip("budget-sum", cause, *remedies, lab=lab), measurand=budget.measurand)

    def shown(uncertainty: _Uncertainty) -> str:
        """Return an uncertainty as text in the budget's unit, or in percent if it has none."""
        if budget.unit is None:
            return percent(uncertainty.u)
        figure = f"{uncertainty.u:.3g}"
        return figure if budget.unit == _PURE_NUMBER else f"{figure} {budget.unit}"

    summed = _Uncertainty(quadrature(map(_contribution, budget.components)), float(budget.total))
    combined = summed if budget.combined is None else _Uncertainty.of(budget.combined)
    if budget.components and not summed.interval.overlaps(combined.interval):
        yield wrong_sum(f"The components of {name} sum to {shown(summed)}, not {shown(combined)}.")

    submissions = submissions_of_budget(comparison, budget)
    if not submissions:
        labs = comparison.entrants
        advice = "Check its comparison and date." if lab in labs else suggestion(lab, labs)
        yield slip("budget-unmatched", f"{name} belongs to no result.", advice, lab=lab)
        return
    try:
        of_results = _uncertainties_of_results(comparison, submissions, budget.unit)
    except InputError as error:
        cause = f"{name} cannot be compared with its result: {error.fault.cause}"
        yield wrong_sum(cause, *error.fault.remedies)
        return
    # The budget does not say which of the results it is for, so one that agrees is enough.
    if of_results and not any(u.interval.overlaps(combined.interval) for u in of_results):
        yield wrong_sum(
            f"{name} gives {shown(combined)}, but its result has {shown(of_results[-1])}."
        )


def _contribution(component: Component) -> Interval:
    """Return the range that a component's contribution may have had before it was rounded.

    With a sensitivity coefficient c, the contribution is u = |c| u(x), and `stated` is u(x).
    """
    if component.bound:  # Its u is only an upper bound, as in '< 0.01'.
        return Interval(0, float(component.u))
    if component.sensitivity is None:
        return rounding_interval(component.u)
    if component.stated and component.sensitivity:
        # It is u(x) that was typed and rounded; the digits of u come from the multiplication.
        return rounding_interval(component.stated.value).times(abs(float(component.sensitivity)))
    return Interval(0, 0)  # The coefficient is zero, or there is no u(x) for it to multiply.


def _uncertainties_of_results(
    comparison: Comparison, submissions: list[Submission], budget_unit: str | None
) -> list[_Uncertainty]:
    """Return every uncertainty of these submissions that a budget in this unit might state.

    A budget without a unit is relative.
    """
    rows = list(_rows_with_units(comparison, submissions))
    if not budget_unit:
        relative = [u for row, unit in rows if (u := _uncertainty_of_deviation(row, unit))]
        for submission in submissions:
            for row in submission.measurements:
                relative += _relative_uncertainties(row)
        return relative
    convertible = [
        (row, unit)
        for row, unit in rows
        if units.factor(unit or _PURE_NUMBER, budget_unit) is not None
    ]
    absolute: list[_Uncertainty] = []
    # If no row's unit converts, all are tried, so that the conversion raises its InputError.
    for row, unit in convertible or rows:
        absolute += _absolute_uncertainties(row, unit or _PURE_NUMBER, budget_unit)
    return absolute


def _rows_with_units(
    comparison: Comparison, submissions: list[Submission]
) -> Iterator[tuple[Measurement, str | None]]:
    """Yield each row of the submissions, with the unit of the table that it stands in."""
    tables = [(measurand.unit, measurand.submissions) for measurand in comparison.measurands]
    tables += [(link.unit, link.results) for link in comparison.links]
    # By identity, since equal submissions may stand in tables with different units.
    wanted = set(map(id, submissions))
    for unit, table in tables:
        for submission in table:
            if id(submission) in wanted:
                yield from ((row, unit) for row in submission.measurements)


def _absolute_uncertainties(
    row: Measurement, unit: str, budget_unit: str
) -> Iterator[_Uncertainty]:
    """Yield, in a budget's unit, each uncertainty of a row that the budget might add up to.

    A budget may be for the row's value, which is in `unit`. In the SIR it may instead be for the
    activity that the laboratory measured in its ampoule. Each of the two may have a stated u, and
    has the laboratory's relative uncertainty times its size.
    """
    activity = row.details.activity
    if activity and (factor := units.factor(activity.unit, budget_unit)):
        if activity.u:
            yield _Uncertainty.of(activity.u, factor)
        size = float(abs(activity.value) * factor)
        yield from (relative.times(size) for relative in _relative_uncertainties(row))
    if row.value is None:
        return
    scale = float(units.convert(Decimal(1), unit, budget_unit))
    if row.u is not None and not row.details.u_sir:  # Otherwise u has the SIR's part in it too.
        yield _Uncertainty.of(row.u).times(scale)
    size = abs(float(row.value)) * scale
    yield from (relative.times(size) for relative in _relative_uncertainties(row))


def _uncertainty_of_deviation(row: Measurement, unit: str | None) -> _Uncertainty | None:
    """Return u as a fraction if the unit is a ratio, such as ppm or µV/V, and otherwise None.

    The value is then a deviation from a nominal value, and u is itself the relative uncertainty.
    """
    numerator, _, denominator = (unit or "").partition("/")
    size_of_unit = units.size_of_ratio(unit)  # 1e-6 for ppm.
    if not size_of_unit and denominator:
        size_of_unit = units.factor(numerator, denominator)  # 1e-6 for µV/V; None for Bq/g.
    if not size_of_unit or row.u is None:
        return None
    return _Uncertainty.of(row.u, size_of_unit)


def _relative_uncertainties(row: Measurement) -> Iterator[_Uncertainty]:
    """Yield the laboratory's relative uncertainty, without the SIR's, in each way it is given.

    It may be given as relative type A and type B parts, as the u of the ampoule's activity in a row
    that has no value yet, or as the u of the row's value.
    """
    details = row.details
    activity = row.details.activity
    if parts := [part for part in (details.u_a, details.u_b) if part is not None]:
        interval = quadrature(map(rounding_interval, parts))
        yield _Uncertainty(interval, math.hypot(*map(float, parts)))
    if row.value is None and activity and activity.u and activity.value:
        interval = relative_interval(activity.u, activity.value)
        yield _Uncertainty(interval, float(activity.u / abs(activity.value)))
    if row.u is not None and row.value:
        # The laboratory's part is what remains of u when u_sir is taken out in quadrature.
        total = relative_interval(row.u, row.value)
        sir = rounding_interval(details.u_sir or _EXACT_ZERO)
        low = math.sqrt(max(0, total.low**2 - sir.high**2))
        high = math.sqrt(max(0, total.high**2 - sir.low**2))
        variance = float((row.u / row.value) ** 2 - (details.u_sir or 0) ** 2)
        yield _Uncertainty(Interval(low, high), math.sqrt(max(0.0, variance)))
