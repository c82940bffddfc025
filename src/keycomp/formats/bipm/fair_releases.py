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
    """Return the releases to write: each is a published KCRV with its degrees of equivalence.

    FAIR XML needs a year for each. So they are the stored releases that have one or, if none has,
    the present figures under the comparison's date. Without that date or a KCRV, there are none.
    """
    measurand = evaluation.measurands[0]
    dated = [release for release in evaluation.comparison.releases if release.year]
    if dated:
        return [_as_written(release, measurand) for release in dated]
    date = evaluation.comparison.date
    present = _present_release(measurand, date.year) if date else None
    return [present] if present else []


def _as_written(release: Release, measurand: MeasurandEvaluation) -> Release:
    """Return a stored release as FAIR XML can hold it, with a unit on every figure.

    Rows that compare two laboratories with each other are left out, since it has no place for them.
    """
    kcrv = release.kcrv
    if kcrv and not kcrv.unit:
        # It gets the unit in which it has about the size of the results.
        kcrv = replace(kcrv, unit=true_unit(kcrv, measurand))
    against_kcrv = [row for row in release.rows if not row.other]
    rows = [replace(row, unit=row.unit or measurand.unit) for row in against_kcrv]
    return Release(release.label, kcrv, tuple(rows))


def _present_release(measurand: MeasurandEvaluation, year: int) -> Release | None:
    """Return the evaluation's rounded figures as a release, or None if it has no KCRV."""
    if measurand.reference is None:
        return None
    rows = []
    for result in measurand.shown:
        if result.D is not None and result.U is not None:
            D, U = round_pair(result.D, result.U)
            # A linked result stands in the table of its own comparison, named by its code.
            link = result.comparison if result.linked else None
            rows.append(PublishedRow(result.lab, D, U, measurand.unit, table=link))
    value, u = round_pair(measurand.reference.value, measurand.reference.u)
    return Release(str(year), Quantity(value, u, measurand.unit), tuple(rows))


def coverages(evaluation: Evaluation, release: Release) -> dict[PublishedRow, Coverage]:
    """Return the coverage of each row's U, which FAIR XML needs and a release does not record.

    It is the evaluation's own, unless a stored release is evidently at the usual k = 2.
    """
    u_D = _standard_uncertainties(evaluation, release)
    k = evaluation.measurands[0].k
    if k is None:  # The method gives intervals, and no coverage factor.
        return _interval_coverages(evaluation, release, u_D)
    # The release is a stored one if any of those has a year. Otherwise it was made from the
    # present figures, and is certainly at the evaluation's k.
    is_stored = any(stored.year for stored in evaluation.comparison.releases)
    if is_stored and _is_nearer_usual_k(u_D, k):
        return dict.fromkeys(release.rows, _USUAL_COVERAGE)
    rounded_k = as_figure(float(f"{k:.6g}"))  # To six significant digits, for writing.
    return dict.fromkeys(release.rows, Coverage(rounded_k, normal_probability(rounded_k)))


def _standard_uncertainties(evaluation: Evaluation, release: Release) -> dict[PublishedRow, float]:
    """Return the present u(D) of each row's laboratory that has one, in the row's unit.

    A release stores only D and U. Comparing U with this u(D) shows what coverage it had.
    """
    measurand = evaluation.measurands[0]
    u_D = {}
    for row in release.rows:
        lab = evaluation.comparison.current(row.lab)  # Its acronym may have changed since.
        for result in measurand.shown:
            if result.lab == lab and result.u_D is not None:
                # `in_unit` converts a value with its uncertainty. Only the latter is wanted.
                _, u_D[row] = in_unit((0, result.u_D), measurand.unit, wanted=row.unit)
    return u_D


def _is_nearer_usual_k(u_D: dict[PublishedRow, float], k: float) -> bool:
    """Return whether the rows' typical ratio U / u(D) is nearer to 2 than to k.

    If so, the release was published at k = 2, although the evaluation now uses another factor.
    """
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

    `u_D` has the rows' present standard uncertainties. D-SI states one beside an interval, and it
    is written to three significant digits.
    """
    coverage = dict.fromkeys(release.rows, _USUAL_COVERAGE)
    for row, u in u_D.items():
        if computed := computed_row(evaluation, row):
            # The stored D and U are compared with the computed ones, to their last digit.
            U_differs = misses((row.D, row.U), computed, release).uncertainty
            if not U_differs:
                coverage[row] = Coverage(k=None, u=as_figure(float(f"{u:.3g}")))
    return coverage
