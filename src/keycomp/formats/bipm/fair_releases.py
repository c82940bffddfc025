"""The releases that a FAIR file states, and the coverage of each U in them."""

from dataclasses import replace
from decimal import Decimal
from statistics import median

from keycomp.audit.published import computed_row, in_unit, misses, true_unit
from keycomp.formats.bipm.dsi import Coverage, normal_probability
from keycomp.model.releases import PublishedRow, Release
from keycomp.model.results import Evaluation
from keycomp.quantities.notation import Quantity, as_figure
from keycomp.quantities.rounding import round_pair

USUAL = Coverage(Decimal(2))


def releases_of(evaluation: Evaluation) -> list[Release]:
    """The dated releases, with a unit on every figure; or else the present figures as one."""
    measurand = evaluation.measurands[0]
    return [
        Release(
            r.label,
            r.kcrv and replace(r.kcrv, unit=r.kcrv.unit or true_unit(r.kcrv, measurand)),
            tuple(replace(row, unit=row.unit or measurand.unit) for row in r.rows if not row.other),
        )
        for r in evaluation.comparison.releases
        if r.year
    ] or _present(evaluation)


def _present(evaluation: Evaluation) -> list[Release]:
    measurand, date = evaluation.measurands[0], evaluation.comparison.date
    if measurand.reference is None or date is None:
        return []
    rows = [
        PublishedRow(
            r.lab, *round_pair(r.D, r.U), measurand.unit, table=r.comparison if r.linked else None
        )
        for r in measurand.shown
        if r.D is not None and r.U is not None
    ]
    kcrv = Quantity(*round_pair(measurand.reference.value, measurand.reference.u), measurand.unit)
    return [Release(str(date.year), kcrv, tuple(rows))]


def coverages(evaluation: Evaluation, release: Release) -> dict[PublishedRow, Coverage]:
    """The evaluation's own coverage, unless a stored release is evidently at the usual k = 2."""
    measurand, current = evaluation.measurands[0], evaluation.comparison.current
    u_d = {
        row: in_unit((0, result.u_D), measurand.unit, row.unit)[1]
        for row in release.rows
        for result in measurand.shown
        if result.lab == current(row.lab) and result.u_D is not None
    }
    if measurand.k is not None:
        k = as_figure(float(f"{measurand.k:.6g}"))
        own = Coverage(k, normal_probability(k))
        stored = any(r.year for r in evaluation.comparison.releases)
        ratios = [float(row.U) / u for row, u in u_d.items() if u]
        if stored and ratios and abs(median(ratios) - 2) < abs(median(ratios) - measurand.k):
            own = USUAL
        return dict.fromkeys(release.rows, own)
    found = dict.fromkeys(release.rows, USUAL)
    for row, u in u_d.items():
        computed = computed_row(evaluation, row)
        if computed and not misses((row.D, row.U), computed, release)[1]:
            found[row] = Coverage(None, u=as_figure(float(f"{u:.3g}")))
    return found
