"""What is impossible or misfiled in any stored release, and which KCRVs were carried over.

Past membership is not recorded, so no KCRV is recomputed here, and none is searched for: some
subset of the results gives a made-up KCRV 42 % of the time.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from keycomp.audit.published import last_digit, true_unit
from keycomp.english import listing
from keycomp.model.findings import Finding, note
from keycomp.model.releases import PublishedRow, Release
from keycomp.model.results import Evaluation
from keycomp.quantities import units

# A table belongs to a KCRV that gives most of its rows, and not to one that gives half or fewer.
_LEAST_ROWS, _MOST, _FEW = 4, 0.8, 0.5


def _dated(evaluation: Evaluation) -> list[Release]:
    several = len(evaluation.measurands) > 1
    return [] if several else [r for r in evaluation.comparison.releases if r.year]


def _direct(release: Release) -> list[PublishedRow]:
    return [row for row in release.rows if not (row.table or row.other)]


def printed_too_early(evaluation: Evaluation) -> Iterator[Finding]:
    comparison, first = evaluation.comparison, dict[str, int]()
    for s in comparison.all_submissions():
        lab, year = comparison.current(s.lab), s.measured.year if s.measured else 0
        first[lab] = min(year, first.get(lab, year))
    for release in _dated(evaluation):
        year = release.year or 0
        for lab in dict.fromkeys(comparison.current(row.lab) for row in _direct(release)):
            if first.get(lab, 0) > year:
                message = (
                    f"{lab} is printed in {release.title}, but first measured in {first[lab]}. "
                    "The table is misfiled, or an earlier submission is missing."
                )
                yield Finding("misfiled-table", message, lab)
        # A link's year is often that of its report, so only the measurements can date it.
        tables = {row.table for row in release.rows}
        for link in (link for link in comparison.links if link.code in tables):
            began = min((s.measured.year if s.measured else 0 for s in link.results), default=0)
            if began > year:
                message = (
                    f"The table of {link.code} is printed in {release.title}, but its first result "
                    f"is of {began}. The table is misfiled, or the results are misdated."
                )
                yield Finding("misfiled-table", message)


def _explained(evaluation: Evaluation, rows: Sequence[PublishedRow], release: Release) -> int:
    """The rows whose D is a result of that laboratory, by then, less the release's own KCRV."""
    measurand, kcrv = evaluation.measurands[0], release.kcrv
    scale = kcrv and units.factor(true_unit(kcrv, measurand), measurand.unit)
    if kcrv is None or not scale:
        return 0
    known = [
        (c.lab, value)
        for c in measurand.workings.candidates
        if c.measured and c.measured.year <= (release.year or 0)
        for value in (c.value, *(row.value for row in c.measurements if not c.link))
        if value is not None
    ]

    def fits(row: PublishedRow) -> bool:
        lab = evaluation.comparison.current(row.lab)
        size = units.factor(row.unit or measurand.unit, measurand.unit) or scale
        allowed = size.scaleb(last_digit(row.D, row.U))
        implied = kcrv.value * scale + row.D * size
        return any(name == lab and abs(value - implied) <= allowed for name, value in known)

    return sum(map(fits, rows))


def misfiled_tables(evaluation: Evaluation) -> Iterator[Finding]:
    releases = _dated(evaluation) if evaluation.comparison.as_of is None else []
    belongs: dict[int, tuple[int, int]] = {}
    for i, release in enumerate(releases):
        rows = _direct(release)
        if len(rows) < _LEAST_ROWS or not release.kcrv:
            continue
        counts = [_explained(evaluation, rows, other) for other in releases]
        best = counts.index(max(counts))
        is_copy = _direct(releases[best]) == rows  # `copied_tables` reports that.
        if counts[i] <= _FEW * len(rows) and counts[best] >= _MOST * len(rows) and not is_copy:
            belongs[i] = best, counts[best]
    for i, (j, count) in belongs.items():
        one, other = releases[i], releases[j]
        back, more = belongs.get(j, (None, 0))
        if back != i:
            message = (
                f"The direct table of {one.title} seems to be that of {other.label}: the KCRV of "
                f"{other.label} gives the D of {count} of its {len(_direct(one))} rows, and its "
                "own does not."
            )
            yield Finding("misfiled-table", message)
        elif i < j:
            total = len(_direct(one)) + len(_direct(other))
            message = (
                f"The direct tables of {one.label} and {other.label} are swapped: swapped back, "
                f"the KCRVs give the D of {count + more} of their {total} rows."
            )
            yield Finding("misfiled-table", message)


def carried_over(evaluation: Evaluation) -> Iterator[Finding]:
    runs: list[list[Release]] = []
    for before, release in pairwise(_dated(evaluation)):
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
