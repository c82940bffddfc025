"""Stored figures against recomputed ones."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import combinations

from keycomp.english import listing
from keycomp.model.findings import Finding, note
from keycomp.model.options import Options
from keycomp.model.releases import PublishedRow, Release
from keycomp.model.results import Evaluation, MeasurandEvaluation
from keycomp.model.selection import Candidate
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity, as_figure, last_place
from keycomp.quantities.rounding import concise, round_to

# A report computed from unrounded inputs; the database's releases also round in several steps.
REPORT_TOLERANCE, RELEASE_TOLERANCE = Decimal("0.65"), Decimal(1)


def last_digit(value: Decimal, u: Decimal) -> int:
    """The finer place of the two. Zeros that pad u beyond two figures do not count."""
    place = min(last_place(value), last_place(u))
    if place >= 0 and u:
        padding = min(last_place(f.normalize()) for f in (value, u) if f)
        place = max(place, min(padding, u.adjusted() - 1))
    return place


def misses(
    stored: tuple[Decimal, Decimal], computed: tuple[float, float], release: Release
) -> list[bool]:
    """Whether the value, and its uncertainty, lies beyond the stored figure's last digit."""
    allowed = (RELEASE_TOLERANCE if release.label else REPORT_TOLERANCE).scaleb(last_digit(*stored))
    return [
        abs(as_figure(c) - s) > allowed * Decimal("1.000001")
        for s, c in zip(stored, computed, strict=True)
    ]


def in_unit(
    figures: tuple[float, float], unit: str | None, wanted: str | None
) -> tuple[float, float]:
    factor = float(units.factor(unit, wanted or unit) or 1)
    return figures[0] * factor, figures[1] * factor


def true_unit(kcrv: Quantity, measurand: MeasurandEvaluation) -> str | None:
    """The unit in which a stored KCRV has the size of the results, whatever its label says."""
    sizes = sorted(abs(result.value) for result in measurand.results)
    middle = sizes[len(sizes) // 2] if sizes else 0.0
    for unit in (kcrv.unit or measurand.unit, "Bq", "kBq", "MBq", "GBq"):
        factor = units.factor(unit, measurand.unit)
        if factor and middle / 3 <= abs(float(kcrv.value * factor)) <= middle * 3:
            return unit
    return kcrv.unit or measurand.unit


def kcrv_agrees(release: Release, measurand: MeasurandEvaluation) -> bool:
    kcrv, reference = release.kcrv, measurand.reference
    if kcrv is None or kcrv.u is None or reference is None:
        return False
    computed = in_unit((reference.value, reference.u), measurand.unit, true_unit(kcrv, measurand))
    # 16250(40) may have been rounded to one figure of its uncertainty.
    coarse = min(last_place(kcrv.value.normalize()), last_place(kcrv.u.normalize()))
    rounds = coarse > 0 and [round_to(c, coarse) for c in computed] == [kcrv.value, kcrv.u]
    return rounds or not any(misses((kcrv.value, kcrv.u), computed, release))


def latest(evaluation: Evaluation) -> Release | None:
    """The release that this evaluation should reproduce, unless it was asked to differ."""
    comparison, options = evaluation.comparison, evaluation.options
    varied = options != Options(pairs=options.pairs) or any(
        f.check == "what-if" for f in comparison.findings
    )
    if not comparison.releases or varied or len(evaluation.measurands) > 1:
        return None
    release = comparison.releases[-1]
    return (
        None
        if comparison.as_of and release.year and comparison.as_of.year < release.year
        else release
    )


def reproduced_with(evaluation: Evaluation, result: Candidate) -> bool:
    """Whether the latest release had this very result: in its table, or in its KCRV."""
    release, measurand = latest(evaluation), evaluation.measurands[0]
    if release is None or measurand.reference is None:
        return False
    table = result.link.code if result.link else None
    rows = [
        row
        for row in release.rows
        if result.equivalence.used
        and evaluation.comparison.current(row.lab) == result.lab
        and not row.other
        and row.table in (None, table)
    ]
    if any(not any(_row(evaluation, release, row)) for row in rows):
        return True
    # An assigned value is reproduced whatever the results are, and a median hardly feels one.
    estimate = measurand.workings.estimate
    felt = not rows or (estimate is not None and estimate.law is None)
    counts = felt and result.reference.used and measurand.workings.method.estimator is not None
    return (counts or not result.equivalence.used) and kcrv_agrees(release, measurand)


def _newer(evaluation: Evaluation, release: Release) -> bool:
    years = [int(r.measured[:4]) for r in evaluation.measurands[0].results if r.measured]
    return release.year is not None and max(years, default=0) > release.year


def stored_kcrv(evaluation: Evaluation) -> Iterator[Finding]:
    release, measurand = latest(evaluation), evaluation.measurands[0]
    if (
        release is None
        or release.kcrv is None
        or release.kcrv.u is None
        or kcrv_agrees(release, measurand)
    ):
        return
    reference = measurand.reference
    computed = f"{concise(reference.value, reference.u)} {measurand.unit}" if reference else "none"
    message = f"The KCRV of {release.title} is {release.kcrv}, but the submissions give {computed}."
    if _newer(evaluation, release):
        yield note("published-kcrv", f"{message} Some of them are newer than that release.")
    else:
        yield Finding(
            "published-kcrv", f"{message} A submission or a specified value may be missing."
        )


def stored_units(evaluation: Evaluation) -> Iterator[Finding]:
    measurand = evaluation.measurands[0]
    for release in evaluation.comparison.releases if len(evaluation.measurands) == 1 else ():
        if (kcrv := release.kcrv) is None:
            continue
        unit = true_unit(kcrv, measurand)
        if kcrv.unit is None and unit:
            yield note("unit", f"The KCRV of {release.title} has no unit; it is in {unit}.")
        elif unit != kcrv.unit:
            message = f"The KCRV of {release.title} is labelled {kcrv.unit}, but it is in {unit}."
            yield Finding("unit", message)


def copied_tables(evaluation: Evaluation) -> Iterator[Finding]:
    tables: dict[tuple[int, str | None], list[tuple[str, Decimal, Decimal]]] = {}
    releases = evaluation.comparison.releases
    for i, release in enumerate(releases):
        for row in release.rows:
            tables.setdefault((i, row.table), []).append((row.lab, row.D, row.U))
    for ((i, one), first), ((j, other), second) in combinations(tables.items(), 2):
        if len(first) < 2 or first != second:
            continue
        a, b = releases[i].kcrv, releases[j].kcrv
        if i == j:
            names = " and ".join(str(code or evaluation.comparison.code) for code in (one, other))
            yield Finding(
                "copied-table",
                f"In {releases[i].title}, the linked tables of {names} are identical: one is a "
                "copy.",
            )
        elif a and b and a.u and abs(a.value - b.value) > a.u:
            message = (
                f"The releases of {releases[i].label} and {releases[j].label} have different KCRVs "
                "and the same table: one is a copy."
            )
            yield Finding("copied-table", message)


def stored_rows(evaluation: Evaluation) -> Iterator[Finding]:
    release, measurand = latest(evaluation), evaluation.measurands[0]
    if release is None or measurand.reference is None:
        return
    shown = {result.lab: result for result in measurand.shown}
    live = {None, *(result.comparison for result in shown.values())}
    for table in sorted({row.table for row in release.rows} - live, key=str):
        yield note(
            "published", f"The table of {table} has no shown result behind it, and is not checked."
        )
    rows = [row for row in release.rows if row.table in live]
    findings = [f for row in rows for f in _row(evaluation, release, row)]
    printed = {evaluation.comparison.current(row.lab) for row in rows}
    tables = {row.table for row in rows}
    for lab, result in shown.items():
        if (
            lab not in printed
            and (result.comparison if result.linked else None) in tables
            and release.label
        ):
            message = (
                f"{lab} is flagged for a degree of equivalence, but {release.title} does not print "
                "it."
            )
            findings.append(Finding("flag", message, lab))
    if _newer(evaluation, release) and findings:
        yield note("published", f"Results are newer than {release.title}, so its table differs.")
    elif release.kcrv and not kcrv_agrees(release, measurand):
        # One cause, which is reported already, would otherwise raise an alarm in every row.
        yield from (finding for finding in findings if finding.check != "published")
        if labs := [finding.lab or "" for finding in findings if finding.check == "published"]:
            yield note(
                "published",
                f"As the KCRV differs, so do the rows of {listing(dict.fromkeys(labs))}.",
            )
    else:
        yield from findings


def _is_missing(
    measurand: MeasurandEvaluation, release: Release, row: PublishedRow, lab: str
) -> bool:
    own = [c for c in measurand.workings.candidates if c.lab == lab]
    if any(c.equivalence.used for c in own):
        return False
    return not any((c.link.code if c.link else None) == row.table or not release.label for c in own)


def missing_submissions(evaluation: Evaluation) -> Iterator[Finding]:
    release, measurand = latest(evaluation), evaluation.measurands[0]
    live = {None, *(result.comparison for result in measurand.shown)}
    for row in (row for row in (release.rows if release else ()) if row.table in live):
        lab = evaluation.comparison.current(row.lab)
        if release and _is_missing(measurand, release, row, lab):
            message = f"{lab} is printed in {release.title}, but that submission is missing."
            yield Finding("missing-result", message, lab)


def computed_row(evaluation: Evaluation, row: PublishedRow) -> tuple[float, float] | None:
    """D and U in the row's unit, or None if a laboratory is not shown."""
    measurand, current = evaluation.measurands[0], evaluation.comparison.current
    shown = {result.lab: result for result in measurand.shown}
    lab, other = current(row.lab), row.other and current(row.other)
    if lab not in shown or (other and (other not in shown or measurand.pairs is None)):
        return None
    d, u = (
        measurand.pairs.between(lab, other)
        if other and measurand.pairs
        else (shown[lab].D, shown[lab].U)
    )
    return None if d is None or u is None else in_unit((d, u), measurand.unit, row.unit)


def _row(evaluation: Evaluation, release: Release, row: PublishedRow) -> Iterator[Finding]:
    measurand, current = evaluation.measurands[0], evaluation.comparison.current
    labs = [current(name) for name in (row.lab, row.other) if name]
    shown = {result.lab for result in measurand.shown}
    for lab in (
        lab for lab in labs if lab not in shown and not _is_missing(measurand, release, row, lab)
    ):
        why = (
            "it is not flagged for a degree of equivalence"
            if release.label
            else "it is not shown here"
        )
        yield Finding("flag", f"{lab} is printed in {release.title}, but {why}.", lab)
    if units.factor(measurand.unit, row.unit or measurand.unit) is None:
        yield Finding("unit", f"The unit {row.unit} of {release.title} is not that of the results.")
    elif computed := computed_row(evaluation, row):
        wrong = misses((row.D, row.U), computed, release)
        for symbol, stored, value, is_wrong in zip(
            "DU", (row.D, row.U), computed, wrong, strict=True
        ):
            if is_wrong:
                ours = (
                    f"{round_to(value, last_digit(row.D, row.U) - 1):f} "
                    f"{row.unit or measurand.unit or ''}"
                )
                message = (
                    f"{symbol} of {' against '.join(labs)} is {stored:f} in {release.title}, but "
                    f"computes to {ours.strip()}."
                )
                if symbol == "U" and value > stored and _rests_on_unstated_link(measurand, labs):
                    yield note(
                        "published",
                        f"{message} It needs the link's uncertainty, which is not stated.",
                        lab=labs[0],
                    )
                else:
                    yield Finding("published", message, labs[0])


def _rests_on_unstated_link(measurand: MeasurandEvaluation, labs: list[str]) -> bool:
    for factor in measurand.workings.links:
        linked = {r.lab for r in measurand.shown if r.comparison == factor.link.code}
        sharing = linked | {anchor.lab for anchor in factor.direct}
        unstated = factor.u_rel is None and factor.link.u_link is None
        if unstated and len(labs) == 2 and set(labs) <= sharing and linked & set(labs):
            return True
    return False
