"""The releases that are written to a FAIR file, and the coverage of each U in them."""

from dataclasses import replace
from decimal import Decimal
from statistics import median

from keycomp.audit.published import computed_row, in_unit, misses, true_unit
from keycomp.formats.bipm.dsi import USUAL_K, Coverage, normal_probability
from keycomp.model.releases import PublishedRow, Release
from keycomp.model.results import Evaluation, MeasurandEvaluation
from keycomp.quantities.notation import Quantity, as_figure
from keycomp.quantities.rounding import round_pair

_USUAL_COVERAGE = Coverage(Decimal(USUAL_K))


def releases_of(evaluation: Evaluation) -> list[Release]:
    """Return the stored releases that have a year, or else the present figures as one release."""
    measurand = evaluation.measurands[0]
    dated = [release for release in evaluation.comparison.releases if release.year]
    if dated:
        return [_as_written(release, measurand) for release in dated]
    date = evaluation.comparison.date
    present = _present_release(measurand, date.year) if date else None
    return [present] if present else []


def _as_written(release: Release, measurand: MeasurandEvaluation) -> Release:
    """Return a release with a unit on every figure.

    The rows that compare a laboratory with an `other` are left out: FAIR XML has no place for them.
    """
    kcrv = release.kcrv
    if kcrv and not kcrv.unit:
        kcrv = replace(kcrv, unit=true_unit(kcrv, measurand))
    rows = [replace(row, unit=row.unit or measurand.unit) for row in release.rows if not row.other]
    return Release(release.label, kcrv, tuple(rows))


def _present_release(measurand: MeasurandEvaluation, year: int) -> Release | None:
    """Return the evaluation's rounded figures as a release, or None if it has no KCRV."""
    if measurand.reference is None:
        return None
    rows = []
    for result in measurand.shown:
        if result.D is not None and result.U is not None:
            D, U = round_pair(result.D, result.U)
            link = result.comparison if result.linked else None
            rows.append(PublishedRow(result.lab, D, U, measurand.unit, table=link))
    value, u = round_pair(measurand.reference.value, measurand.reference.u)
    return Release(str(year), Quantity(value, u, measurand.unit), tuple(rows))


def coverages(evaluation: Evaluation, release: Release) -> dict[PublishedRow, Coverage]:
    """Return the coverage of each row's U, which a release does not record.

    It is the evaluation's own, unless a stored release is evidently at the usual k = 2.
    """
    u_D = _standard_uncertainties(evaluation, release)
    k = evaluation.measurands[0].k
    if k is None:
        return _interval_coverages(evaluation, release, u_D)
    # As in `releases_of`: if any stored release has a year, only stored ones are written.
    is_stored = any(stored.year for stored in evaluation.comparison.releases)
    if is_stored and _is_nearer_usual_k(u_D, k):
        return dict.fromkeys(release.rows, _USUAL_COVERAGE)
    rounded_k = as_figure(float(f"{k:.6g}"))
    return dict.fromkeys(release.rows, Coverage(rounded_k, normal_probability(rounded_k)))


def _standard_uncertainties(evaluation: Evaluation, release: Release) -> dict[PublishedRow, float]:
    """Return the present u(D) of each row's laboratory that has one, in the row's unit."""
    measurand = evaluation.measurands[0]
    u_D = {}
    for row in release.rows:
        lab = evaluation.comparison.current(row.lab)
        for result in measurand.shown:
            if result.lab == lab and result.u_D is not None:
                _, u_D[row] = in_unit((0, result.u_D), measurand.unit, row.unit)
    return u_D


def _is_nearer_usual_k(u_D: dict[PublishedRow, float], k: float) -> bool:
    """Return whether the rows' typical ratio U / u(D) is nearer to 2 than to k."""
    ratios = [float(row.U) / u for row, u in u_D.items() if u]
    if not ratios:
        return False
    typical = median(ratios)
    return abs(typical - USUAL_K) < abs(typical - k)


def _interval_coverages(
    evaluation: Evaluation, release: Release, u_D: dict[PublishedRow, float]
) -> dict[PublishedRow, Coverage]:
    """Return the coverages where the method gives intervals, and no coverage factor.

    A row counts as such an interval only if the evaluation reproduces its U. Any other is at k = 2.
    """
    coverage = dict.fromkeys(release.rows, _USUAL_COVERAGE)
    for row, u in u_D.items():
        if computed := computed_row(evaluation, row):
            _, U_differs = misses((row.D, row.U), computed, release)
            if not U_differs:
                coverage[row] = Coverage(k=None, u=as_figure(float(f"{u:.3g}")))
    return coverage
