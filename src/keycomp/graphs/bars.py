"""The graphs with a bar for each laboratory: degrees of equivalence, and the results themselves."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise

from keycomp.documents.scale import Scale
from keycomp.graphs import style
from keycomp.graphs.style import Axes, Marker
from keycomp.model.comparison import Comparison
from keycomp.model.results import MeasurandEvaluation, Result


def series(
    comparison: Comparison, results: Sequence[Result]
) -> dict[tuple[str, Marker], list[int]]:
    """The positions of the results that share a legend entry and a marker."""
    links = list(dict.fromkeys(r.comparison for r in results if r.linked))
    limit = comparison.display.old_before
    found: dict[tuple[str, Marker], list[int]] = {}
    for i, r in enumerate(results):
        if limit and r.measured and int(r.measured[:4]) < limit:
            key = f"before {limit}", style.OLD
        else:
            key = (
                r.comparison or "results",
                style.marker(links.index(r.comparison) + 1 if r.linked else 0),
            )
        found.setdefault(key, []).append(i)
    return dict(sorted(found.items(), key=lambda item: item[0][1] == style.OLD))


def _bars(
    axes: Axes,
    groups: dict[tuple[str, Marker], list[int]],
    results: Sequence[Result],
    point: Callable[[Result], tuple[float, float]],
    inches: float,
) -> None:
    size = 5.5 if len(results) <= 30 else 4.2
    for (name, marker), index in groups.items():
        y, bar = zip(*(point(results[i]) for i in index), strict=True)
        axes.errorbar(
            index, y, bar, fmt="none", ecolor=marker.colour, elinewidth=1, capsize=size / 2
        )
        axes.plot(index, y, label=" " + style.label(name, 40), zorder=3, **marker.properties(size))
    for i, (a, b) in enumerate(pairwise(results)):
        if a.comparison != b.comparison:
            axes.axvline(i + 0.5, color="0.6", linewidth=0.7, linestyle=(0, (4, 3)))
    counts = Counter(r.lab for r in results)
    names = [
        f"{r.lab} {r.measured[:4]}" if counts[r.lab] > 1 and r.measured else r.lab for r in results
    ]
    style.name_columns(axes, names, inches - 1.7)
    style.si_ticks(axes.yaxis)
    axes.grid(axis="y", color="0.9", linewidth=0.6)
    axes.set_axisbelow(True)


def equivalence(
    axes: Axes, comparison: Comparison, measurand: MeasurandEvaluation, inches: float
) -> None:
    scale = Scale.of(measurand.unit, comparison.display)
    results = measurand.shown
    reference = measurand.reference
    assert reference is not None
    _bars(
        axes,
        series(comparison, results),
        results,
        lambda r: (scale.scaled(r.D or 0), scale.scaled(r.U or 0)),
        inches,
    )
    axes.axhline(0, color="black", linewidth=0.9)
    reach = 1.08 * max(scale.scaled(abs(r.D or 0) + (r.U or 0)) for r in results) or 1
    axes.set_ylim(-reach, reach)
    axes.set_ylabel(style.quantity_label("$D_i$", scale))
    size = abs(scale.scaled(reference.value))
    if size > reach / 2:  # Near zero, a relative scale says nothing.
        power = _relative_power(reach / size)
        per = 10**power / size
        right = axes.secondary_yaxis("right", functions=(lambda d: d * per, lambda r: r / per))
        unit = "%" if power == 2 else f"$10^{{-{power}}}$"
        divisor = r"$|x_\mathrm{R}|$" if reference.value < 0 else r"$x_\mathrm{R}$"
        right.set_ylabel(f"($D_i$ / {divisor}) / {unit}")
        style.si_ticks(right.yaxis)
    style.legend(axes)


def values(
    axes: Axes, comparison: Comparison, measurand: MeasurandEvaluation, inches: float
) -> None:
    scale, results = Scale.of(measurand.unit, comparison.display), measurand.results
    groups: dict[tuple[str, Marker], list[int]] = {}
    mixed = any(r.in_reference for r in results)
    for (name, marker), index in series(comparison, results).items():
        for i in index:
            outside = mixed and not results[i].in_reference and not results[i].linked
            key = ("not in the KCRV", Marker("x", "0.3")) if outside else (name, marker)
            groups.setdefault(key, []).append(i)
    nominal = style.Nominal.of([r.value for r in results], max(r.u for r in results), scale)
    _bars(axes, groups, results, lambda r: (nominal.place(r.value), scale.scaled(r.u)), inches)
    if reference := measurand.reference:
        middle, u = nominal.place(reference.value), scale.scaled(reference.u)
        axes.axhspan(
            middle - u,
            middle + u,
            color="0.86",
            zorder=0.4,
            label=r" $x_\mathrm{R} \pm u_\mathrm{R}$",
        )
        axes.axhline(middle, color="black", linewidth=0.9)
    axes.set_ylabel(nominal.label(r"($x_i \pm u_i$)"))
    style.legend(axes)


def _relative_power(reach: float) -> int:
    """Percent, or the power of a thousand in which a relative deviation reads well."""
    if reach > 1e-3:
        return 2 if reach > 0.01 else 3
    return max(6, 3 * math.floor((2 - math.log10(reach)) / 3))
