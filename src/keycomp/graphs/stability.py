"""A travelling standard's measurements, with its fitted value and that value's uncertainty."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from keycomp.documents.scale import Scale
from keycomp.graphs import regions, style
from keycomp.graphs.style import Axes
from keycomp.model.circulation import Artefact
from keycomp.model.comparison import Comparison
from keycomp.model.results import MeasurandEvaluation
from keycomp.model.selection import Candidate
from keycomp.quantities.dates import Date

HEIGHT = 2.7  # Of one artefact's panel, in inches.

_MOST_NAMED = 30
_LONGEST_NAME = 14
_CURVE_STEPS = 50
# The numbers of the markers, which also give the order of the legend.
_PILOT, _OTHERS, _WITH_REPEATS = 0, 1, 3


class _TimeAxis(NamedTuple):
    """The x axis: real dates where the rows have them, and otherwise the order of the rows."""

    is_dated: bool
    of_rows: Sequence[Any]  # The x of each row.
    of_curve: Sequence[Any]  # Where the fitted curve is evaluated,
    curve_dates: Sequence[Date | None]  # and the date at each of those places.


class _Series(NamedTuple):
    marker_number: int
    name: str


def pilot_of(rows: Sequence[Candidate]) -> str | None:
    """Return the laboratory that has more measurements than any other, if there is one.

    That is taken to be the pilot, which measures a travelling standard repeatedly to follow its
    drift.
    """
    counts = Counter(row.lab for row in rows)
    most = max(counts.values())
    labs_with_most = [lab for lab, count in counts.items() if count == most]
    return labs_with_most[0] if len(labs_with_most) == 1 else None


def draw_stability(
    axes: Axes,
    comparison: Comparison,
    measurand: MeasurandEvaluation,
    artefact: Artefact,
    width: float,
) -> None:
    """Draw one artefact's measurements and its fitted value, on axes so many inches wide."""
    reduction = measurand.workings.reduction  # The circulation's fit, with every measurement.
    assert reduction is not None
    scale = Scale.for_values(measurand.unit, comparison.display)
    pilot = pilot_of(reduction.rows)
    rows = [row for row in reduction.rows if row.measurements[0].details.artefact == artefact.name]
    values = [float(row.value or 0) for row in rows]
    uncertainties = [float(row.u or 0) for row in rows]
    # If all values start with the same many digits, the axis leaves out a round nominal value.
    nominal = style.Nominal.of(values, max(uncertainties), scale)
    time = _set_up_time_axis(axes, rows, width)
    curve = _draw_fit(axes, artefact, time, nominal)

    x = time.of_rows
    y = [nominal.position(value) for value in values]
    for i, row in enumerate(rows):
        regions.note_point(axes, row.lab, x[i], y[i])
    if time.is_dated and len(rows) <= _MOST_NAMED:  # Without dates, the axis has the names.
        for i, row in enumerate(rows):
            if row.lab != pilot:  # The legend names the pilot.
                name = style.label(row.lab, _LONGEST_NAME)
                axes.annotate(
                    name, (x[i], y[i]), xytext=(4, 3), textcoords="offset points", fontsize=7
                )
    # Without dates, a laboratory that measured another artefact too counts as having repeats.
    counts = Counter(row.lab for row in (rows if time.is_dated else reduction.rows))
    for series, positions in sorted(_positions_by_series(rows, pilot, counts).items()):
        axes.errorbar(
            [x[i] for i in positions],
            [y[i] for i in positions],
            [scale.scaled(uncertainties[i]) for i in positions],
            elinewidth=0.9,
            label=style.legend_entry(series.name, style.LONGEST_LABEL),
            **style.marker(series.marker_number).properties(size=4.5),
        )

    has_pilots_rows = any(row.lab == pilot for row in rows)
    if time.is_dated and pilot and has_pilots_rows and measurand.reference:
        # The same curve, moved by the pilot's D, shows how well the model fits the pilot's rows.
        pilots_result = float(reduction.results[reduction.position(pilot)].value or 0)
        axes.plot(
            time.of_curve,
            curve + scale.scaled(pilots_result - measurand.reference.value),
            "--",
            color=style.marker(_PILOT).colour,
            linewidth=0.9,
            label=f" fit to {style.label(pilot, _LONGEST_NAME)}",
        )
    axes.set_ylabel(nominal.label(r"($y \pm u$)"))
    style.si_ticks(axes.yaxis)
    style.legend(axes, columns=5)


def _set_up_time_axis(axes: Axes, rows: Sequence[Candidate], width: float) -> _TimeAxis:
    """Label the x axis with dates if all rows have them and they differ, or else with names.

    Return the x of each row, and the places at which to draw the fitted curve. Without dates that
    curve is a level line between the two ends of the axis. `width` is in inches.
    """
    instants = [row.measured.instant for row in rows if row.measured]
    if len(instants) == len(rows) and len(set(instants)) > 1:
        return _set_up_dates(axes, instants)
    style.name_columns(axes, [row.lab for row in rows], width)
    ends = list(axes.get_xlim())
    return _TimeAxis(
        is_dated=False,
        of_rows=range(len(rows)),
        of_curve=ends,
        curve_dates=[rows[0].measured for _ in ends],
    )


def _set_up_dates(axes: Axes, instants: Sequence[datetime]) -> _TimeAxis:
    """Label the x axis with dates. The curve runs one step beyond the first and the last row.

    `instants` are the times of the rows, in order. Return them with the evenly spaced times at
    which the fitted curve is drawn.
    """
    import matplotlib.dates

    dates: Any = matplotlib.dates  # It has no type annotations.
    locator = dates.AutoDateLocator(minticks=3, maxticks=9)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    span = instants[-1] - instants[0]
    fractions_of_span = [step / _CURVE_STEPS for step in range(-1, _CURVE_STEPS + 2)]
    of_curve = [instants[0] + span * fraction for fraction in fractions_of_span]
    curve_dates = [Date.of(instant.date()) for instant in of_curve]
    return _TimeAxis(is_dated=True, of_rows=instants, of_curve=of_curve, curve_dates=curve_dates)


def _draw_fit(axes: Axes, artefact: Artefact, time: _TimeAxis, nominal: style.Nominal) -> Any:
    """Draw the artefact's fitted value with its band of ±u, and return the curve's y values."""
    # For each date: how far the artefact has drifted from `artefact.value`, and its u then.
    fit = [artefact.change_by(date) for date in time.curve_dates]
    changes = np.array([nominal.scale.scaled(change) for change, _ in fit])
    u = np.array([nominal.scale.scaled(u) for _, u in fit])
    curve = nominal.position(artefact.value) + changes
    x = time.of_curve
    axes.fill_between(x, curve - u, curve + u, color="0.86", label=" fitted value ± $u$")
    axes.plot(x, curve, color="black", linewidth=0.9)
    return curve


def _positions_by_series(
    rows: Sequence[Candidate], pilot: str | None, counts: Counter[str]
) -> dict[_Series, list[int]]:
    """Sort the rows into the pilot's, those of laboratories with several, and the others.

    Each of these series has its own marker. Return the indices of its rows. `counts` has each
    laboratory's number of measurements.
    """
    positions: dict[_Series, list[int]] = {}
    for i, row in enumerate(rows):
        if row.lab == pilot:
            series = _Series(_PILOT, row.lab)
        elif counts[row.lab] > 1:
            series = _Series(_WITH_REPEATS, "with repeats")
        else:
            series = _Series(_OTHERS, "others")
        positions.setdefault(series, []).append(i)
    return positions
