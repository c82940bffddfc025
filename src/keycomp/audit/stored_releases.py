"""What is impossible or misfiled in any stored release, and which KCRVs were carried over.

Past membership is not recorded, so no KCRV is recomputed here, and none is searched for: some
subset of the results gives a made-up KCRV 42 % of the time.
"""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import combinations, pairwise
from typing import NamedTuple

from keycomp.audit.published import last_digit, true_unit
from keycomp.english import listing
from keycomp.model.findings import Finding, note, slip
from keycomp.model.releases import PublishedRow, Release
from keycomp.model.results import Evaluation, MeasurandEvaluation
from keycomp.model.submissions import Submission
from keycomp.quantities import units

# A table belongs to a KCRV that gives most of its rows, and not to one that gives half or fewer.
_FEWEST_ROWS = 4
_SHARE_THAT_FITS = 0.8
_SHARE_THAT_DOES_NOT_FIT = 0.5


class _Table(NamedTuple):
    """One table of degrees of equivalence in a release."""

    release_index: int
    code: str | None  # That of a linked comparison; None for the direct table.


class _BetterFit(NamedTuple):
    """Another release, whose KCRV gives the D of a table better than the table's own does."""

    release_index: int
    rows_explained: int


def kcrv_units(evaluation: Evaluation) -> Iterator[Finding]:
    """Find the stored KCRVs that have no unit, or the wrong one."""
    if len(evaluation.measurands) != 1:  # A release does not say which measurand it is for.
        return
    for release in evaluation.comparison.releases:
        kcrv = release.kcrv
        if kcrv is None:
            continue
        # The unit in which the KCRV has the size of the results.
        unit = true_unit(kcrv, evaluation.measurands[0])
        if kcrv.unit is None and unit:
            yield note("unit", f"The KCRV of {release.title} has no unit; it is in {unit}.")
        elif unit != kcrv.unit:
            cause = f"The KCRV of {release.title} is labelled {kcrv.unit}, but it is in {unit}."
            yield slip("unit", cause)


def copied_tables(evaluation: Evaluation) -> Iterator[Finding]:
    """Find identical tables: within a release, or in two releases with different KCRVs.

    Each D is counted from the KCRV, so a table cannot stay the same when the KCRV moves. Such a
    table was copied by mistake.
    """
    comparison = evaluation.comparison
    figures: dict[_Table, list[tuple[str, Decimal, Decimal]]] = {}
    for index, release in enumerate(comparison.releases):
        for row in release.rows:
            figures.setdefault(_Table(index, row.table), []).append((row.lab, row.D, row.U))
    for first, second in combinations(figures, 2):
        has_several_rows = len(figures[first]) > 1  # One row alone may be equal by chance.
        if not has_several_rows or figures[first] != figures[second]:
            continue
        earlier = comparison.releases[first.release_index]
        later = comparison.releases[second.release_index]
        if first.release_index == second.release_index:
            yield slip(
                "copied-table",
                f"In {earlier.title}, the linked tables of {first.code or comparison.code} and "
                f"{second.code or comparison.code} are identical: one is a copy.",
            )
        elif _kcrvs_differ(earlier, later, evaluation.measurands[0]):
            yield slip(
                "copied-table",
                f"The releases of {earlier.label} and {later.label} have different KCRVs and the "
                "same table: one is a copy.",
            )


def _kcrvs_differ(earlier: Release, later: Release, measurand: MeasurandEvaluation) -> bool:
    """Return whether the KCRVs differ by more than the earlier one's standard uncertainty.

    That is enough to show in a table of degrees of equivalence. Without both KCRVs in units that
    convert, and that uncertainty, no difference can be shown.
    """
    if earlier.kcrv is None or later.kcrv is None or not earlier.kcrv.u:
        return False
    scale = units.factor(true_unit(later.kcrv, measurand), true_unit(earlier.kcrv, measurand))
    if scale is None:
        return False
    return abs(earlier.kcrv.value - later.kcrv.value * scale) > earlier.kcrv.u


def printed_too_early(evaluation: Evaluation) -> Iterator[Finding]:
    """Find the laboratories and links that are printed before their first measurement."""
    comparison = evaluation.comparison
    first_year: dict[str, int] = {}
    for submission in comparison.all_submissions():
        lab = comparison.current(submission.lab)
        year = _year_of(submission)
        first_year[lab] = min(year, first_year.get(lab, year))
    for release in _dated_releases(evaluation):
        release_year = release.year or 0  # Never 0: these releases all have a year.
        for lab in dict.fromkeys(comparison.current(row.lab) for row in _direct_rows(release)):
            # A laboratory with no submission gets the year 0, and so is not reported here.
            if first_year.get(lab, 0) > release_year:
                yield slip(
                    "misfiled-table",
                    f"{lab} is printed in {release.title}, but first measured in "
                    f"{first_year[lab]}. The table is misfiled, or an earlier submission is "
                    "missing.",
                    lab=lab,
                )
        printed_tables = {row.table for row in release.rows}
        for link in comparison.links:
            # A link's year is often that of its report, so only the measurements can date it.
            began = min(map(_year_of, link.results), default=0)
            if link.code in printed_tables and began > release_year:
                yield slip(
                    "misfiled-table",
                    f"The table of {link.code} is printed in {release.title}, but its first "
                    f"result is of {began}. The table is misfiled, or the results are misdated.",
                )


def misfiled_tables(evaluation: Evaluation) -> Iterator[Finding]:
    """Find the direct tables that are stored under the wrong release, or swapped.

    A row's D is a result less the KCRV, so the rows show which release's KCRV a table goes with.
    The direct table is that of the comparison's own results, as against the linked ones.
    """
    # An evaluation as of an earlier date may lack results that the later tables were made from.
    if evaluation.comparison.as_of is not None:
        return
    releases = _dated_releases(evaluation)
    better_fits = {
        index: fit
        for index in range(len(releases))
        if (fit := _better_fit(evaluation, releases, index))
    }
    for index, fit in better_fits.items():
        release = releases[index]
        other = releases[fit.release_index]
        row_count = len(_direct_rows(release))
        fit_of_other = better_fits.get(fit.release_index)
        if fit_of_other is None or fit_of_other.release_index != index:
            yield slip(
                "misfiled-table",
                f"The direct table of {release.title} seems to be that of {other.label}: the KCRV "
                f"of {other.label} gives the D of {fit.rows_explained} of its {row_count} rows, "
                "and its own does not.",
            )
        elif index < fit.release_index:  # A swap is seen from both sides, and reported once.
            explained = fit.rows_explained + fit_of_other.rows_explained
            total = row_count + len(_direct_rows(other))
            yield slip(
                "misfiled-table",
                f"The direct tables of {release.label} and {other.label} are swapped: swapped "
                f"back, the KCRVs give the D of {explained} of their {total} rows.",
            )


def _better_fit(evaluation: Evaluation, releases: list[Release], index: int) -> _BetterFit | None:
    """Return the other release that the direct table of `releases[index]` belongs to, if any.

    That is the release whose KCRV gives the D of most of the rows, provided that the table's own
    KCRV gives no more than half. A short table, or one without a KCRV, is not judged.
    """
    rows = _direct_rows(releases[index])
    if len(rows) < _FEWEST_ROWS or not releases[index].kcrv:
        return None
    explained = [_count_explained_rows(evaluation, rows, release) for release in releases]
    best = explained.index(max(explained))
    if _direct_rows(releases[best]) == rows:
        return None  # It is the table's own release, or a copy that `copied_tables` reports.
    fits_own = explained[index] > _SHARE_THAT_DOES_NOT_FIT * len(rows)
    fits_best = explained[best] >= _SHARE_THAT_FITS * len(rows)
    return _BetterFit(best, explained[best]) if fits_best and not fits_own else None


def _count_explained_rows(
    evaluation: Evaluation, rows: Sequence[PublishedRow], release: Release
) -> int:
    """Count the rows that fit this release's KCRV, to judge whether they belong to it.

    A row fits if KCRV + D equals, to the last printed digit, a result that its laboratory had by
    the release's year. All figures are converted to the measurand's unit.
    """
    measurand = evaluation.measurands[0]
    kcrv = release.kcrv
    if kcrv is None:
        return 0
    kcrv_scale = units.factor(true_unit(kcrv, measurand), measurand.unit)
    if not kcrv_scale:
        return 0
    values_by_lab = _values_by_then(evaluation, release.year or 0)
    count = 0
    for row in rows:
        # A row whose unit does not convert is taken to be in the KCRV's.
        row_scale = units.factor(row.unit or measurand.unit, measurand.unit) or kcrv_scale
        allowed = row_scale.scaleb(last_digit(row.D, row.U))
        implied = kcrv.value * kcrv_scale + row.D * row_scale
        values = values_by_lab.get(evaluation.comparison.current(row.lab), [])
        if any(abs(value - implied) <= allowed for value in values):
            count += 1
    return count


def _values_by_then(evaluation: Evaluation, year: int) -> dict[str, list[Decimal]]:
    """Return each laboratory's values up to a year, from which a published D may have come.

    A result may be the mean of several ampoules, and an old table may have used just one of them.
    """
    values_by_lab: dict[str, list[Decimal]] = {}
    for result in evaluation.measurands[0].workings.candidates:
        if result.measured is None or result.measured.year > year:
            continue
        values = [result.value]
        if not result.link:  # A linked result's rows are on the other comparison's scale.
            values += [row.value for row in result.measurements]
        values_by_lab.setdefault(result.lab, []).extend(x for x in values if x is not None)
    return values_by_lab


def carried_over(evaluation: Evaluation) -> Iterator[Finding]:
    """Note each run of releases that repeat the KCRV of an earlier one.

    Such a KCRV was not computed anew from the results of its release.
    """
    runs: list[list[Release]] = []  # Each is a release, and then those that repeat its KCRV.
    for before, release in pairwise(_dated_releases(evaluation)):
        if not release.carries_over(before):
            continue
        if runs and runs[-1][-1] is before:
            runs[-1].append(release)
        else:
            runs.append([before, release])
    for source, *later in runs:
        labels = listing(release.label or "" for release in later)
        which = f"releases of {labels} carry" if len(later) > 1 else f"release of {labels} carries"
        yield note("carried-over", f"The {which} over the KCRV of {source.label}, {source.kcrv}.")


def _dated_releases(evaluation: Evaluation) -> list[Release]:
    """Return the releases that have a year. With several measurands, none can be checked."""
    if len(evaluation.measurands) > 1:
        return []
    return [release for release in evaluation.comparison.releases if release.year]


def _direct_rows(release: Release) -> list[PublishedRow]:
    """Return the rows that compare a direct result with the KCRV."""
    return [row for row in release.rows if not row.table and not row.other]


def _year_of(submission: Submission) -> int:
    """Return the year of measurement, or 0 if it is unknown, which is never too late."""
    return submission.measured.year if submission.measured else 0
