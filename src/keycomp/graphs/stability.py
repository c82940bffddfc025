"""A travelling standard's measurements, with its fitted value and that value's uncertainty."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from keycomp.documents.scale import Scale
from keycomp.graphs import style
from keycomp.graphs.style import Axes
from keycomp.model.circulation import Artefact
from keycomp.model.comparison import Comparison
from keycomp.model.results import MeasurandEvaluation
from keycomp.model.selection import Candidate
from keycomp.quantities.dates import Date

HEIGHT = 2.7  # Of one artefact's panel, in inches.
_MOST_NAMED = 30


def pilot_of(rows: Sequence[Candidate]) -> str | None:
    """The laboratory with most measurements, if there is one such."""
    (lab, most), *others = Counter(row.lab for row in rows).most_common(2)
    return lab if all(count < most for _, count in others) else None


def stability(
    axes: Axes, comparison: Comparison, measurand: MeasurandEvaluation, artefact: Artefact
) -> None:
    reduction = measurand.workings.reduction
    assert reduction is not None
    scale, pilot = Scale.of(measurand.unit, comparison.display), pilot_of(reduction.rows)
    rows = [r for r in reduction.rows if r.measurements[0].details.artefact == artefact.name]
    values, us = [float(r.value or 0) for r in rows], [float(r.u or 0) for r in rows]
    nominal = style.Nominal.of(values, max(us), scale)
    instants = [r.measured.instant for r in rows if r.measured]
    x: Sequence[Any]
    along: Sequence[Any]
    if dated := len(instants) == len(rows) and len(set(instants)) > 1:
        import matplotlib.dates

        dates: Any = matplotlib.dates
        x, span = instants, instants[-1] - instants[0]
        along = [instants[0] + span * (step / 50) for step in range(-1, 52)]
        fit = [artefact.change_by(Date.of(instant.date())) for instant in along]
        axes.xaxis.set_major_locator(locator := dates.AutoDateLocator(minticks=3, maxticks=9))
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    else:
        x, along = range(len(rows)), [-0.7, len(rows) - 0.3]
        fit = [artefact.change_by(rows[0].measured)] * 2
        style.name_columns(axes, [r.lab for r in rows], style.WIDTH - 1)
    line = nominal.place(artefact.value) + np.array([scale.scaled(change) for change, _ in fit])
    band = np.array([scale.scaled(u) for _, u in fit])
    axes.fill_between(along, line - band, line + band, color="0.86", label=" fitted value ± $u$")
    axes.plot(along, line, color="black", linewidth=0.9)
    counts = Counter(r.lab for r in reduction.rows)
    groups: dict[tuple[int, str], list[int]] = {}
    for i, r in enumerate(rows):
        repeats = sum(other.lab == r.lab for other in rows) > 1 or (not dated and counts[r.lab] > 1)
        key = (3, "with repeats") if repeats else (1, "others")
        groups.setdefault((0, style.label(r.lab)) if r.lab == pilot else key, []).append(i)
        if dated and r.lab != pilot and len(rows) <= _MOST_NAMED:
            point, name = (x[i], nominal.place(values[i])), style.label(r.lab, 14)
            axes.annotate(name, point, (4, 3), textcoords="offset points", fontsize=7)
    for (series, name), index in sorted(groups.items()):
        axes.errorbar(
            [x[i] for i in index],
            [nominal.place(values[i]) for i in index],
            [scale.scaled(us[i]) for i in index],
            elinewidth=0.9,
            label=f" {name}",
            **style.marker(series).properties(4.5),
        )
    if dated and pilot and measurand.reference and any(r.lab == pilot for r in rows):
        own = float(reduction.results[reduction.position(pilot)].value or 0)
        shifted, colour = (
            line + scale.scaled(own - measurand.reference.value),
            style.marker(0).colour,
        )
        axes.plot(
            along,
            shifted,
            "--",
            color=colour,
            linewidth=0.9,
            label=f" fit to {style.label(pilot, 14)}",
        )
    axes.set_ylabel(nominal.label(r"($y \pm u$)"))
    style.si_ticks(axes.yaxis)
    style.legend(axes, 5)
