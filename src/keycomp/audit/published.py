"""The figures of the latest published release against the recomputed ones.

A release is checked only in a comparison with one measurand, hence `measurands[0]`. It has a table
of direct results, whose code is None, and may have one for each linked comparison. A "lone table"
is a single report's printed figures, and not one of a series of releases.
"""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from keycomp.english import listing
from keycomp.model.findings import WHAT_IF, Finding, note, slip
from keycomp.model.options import Options
from keycomp.model.releases import PublishedRow, Release
from keycomp.model.results import Evaluation, MeasurandEvaluation
from keycomp.model.selection import Candidate
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity, as_figure, last_place
from keycomp.quantities.rounding import concise, round_to

# The checks whose findings say that the evaluation differs from the release.
ROW_DIFFERS = "published"
KCRV_DIFFERS = "published-kcrv"
WRONGLY_FLAGGED = "flag"  # A laboratory is shown here and not there, or the other way round.
DIFFERENCES = (ROW_DIFFERS, KCRV_DIFFERS, WRONGLY_FLAGGED)

MISSING_RESULT = "missing-result"

# In units of the last printed digit.
REPORT_TOLERANCE = Decimal("0.65")  # A report was computed from unrounded inputs.
RELEASE_TOLERANCE = Decimal(1)  # The database's releases also round in several steps.
_SLACK = Decimal("1.000001")  # A figure exactly at the tolerance passes, despite a float's error.
_SAME_SIZE = 3  # A KCRV in its true unit is within this factor of the median result.


class Misses(NamedTuple):
    """Which of a value and its uncertainty differ from the published ones."""

    value: bool
    uncertainty: bool


def last_digit(value: Decimal, u: Decimal) -> int:
    """Return the power of ten of the last printed digit: the finer of the value's and u's.

    It sets the tolerance for a published figure. Uncertainties are given to two figures, so zeros
    that only pad a whole u beyond those do not count: 1.23(4) gives -2, and 16200(400) gives 1.
    """
    place = min(last_place(value), last_place(u))
    are_whole_numbers = place >= 0
    if are_whole_numbers and u:
        last_nonzero_place = min(last_place(figure.normalize()) for figure in (value, u) if figure)
        second_figure_place = u.adjusted() - 1
        place = max(place, min(last_nonzero_place, second_figure_place))
    return place


def misses(
    stored: tuple[Decimal, Decimal], computed: tuple[float, float], release: Release
) -> Misses:
    """Return which of a computed value and its uncertainty differ from the published ones.

    Each may be off by a tolerance, which is given in units of the last printed digit.
    """
    tolerance = REPORT_TOLERANCE if release.is_lone_table else RELEASE_TOLERANCE
    allowed = tolerance.scaleb(last_digit(*stored)) * _SLACK
    stored_value, stored_u = stored
    value, u = computed
    return Misses(
        value=abs(as_figure(value) - stored_value) > allowed,
        uncertainty=abs(as_figure(u) - stored_u) > allowed,
    )


def in_unit(
    figures: tuple[float, float], unit: str | None, wanted: str | None
) -> tuple[float, float]:
    """Return a value and its uncertainty in the `wanted` unit, that of a published figure.

    They are unchanged if no unit is wanted, or if the units do not convert.
    """
    value, u = figures
    factor = float(units.factor(unit, wanted or unit) or 1)
    return value * factor, u * factor


def true_unit(kcrv: Quantity, measurand: MeasurandEvaluation) -> str | None:
    """Return the unit in which a stored KCRV has the size of the results, whatever its label.

    Some published KCRVs of activity have no unit, or the wrong multiple of the becquerel. The label
    is tried first, and is also the answer if no unit fits.
    """
    sizes = sorted(abs(result.value) for result in measurand.results)
    median = sizes[len(sizes) // 2] if sizes else 0.0
    labelled = kcrv.unit or measurand.unit
    for unit in (labelled, "Bq", "kBq", "MBq", "GBq"):
        factor = units.factor(unit, measurand.unit)
        if factor and median / _SAME_SIZE <= abs(float(kcrv.value * factor)) <= median * _SAME_SIZE:
            return unit
    return labelled


def kcrv_agrees(release: Release, measurand: MeasurandEvaluation) -> bool:
    """Return whether the computed KCRV and its uncertainty reproduce those of the release."""
    kcrv = release.kcrv
    reference = measurand.reference
    if kcrv is None or kcrv.u is None or reference is None:
        return False
    stored = (kcrv.value, kcrv.u)
    computed = in_unit((reference.value, reference.u), measurand.unit, true_unit(kcrv, measurand))
    # Trailing zeros may be rounding: 16250(40) is reproduced by 16253(37), rounded to tens.
    coarsest = min(last_place(figure.normalize()) for figure in stored)
    if coarsest > 0 and tuple(round_to(figure, coarsest) for figure in computed) == stored:
        return True
    return not any(misses(stored, computed, release))


def release_to_reproduce(evaluation: Evaluation) -> Release | None:
    """Return the latest release, which this evaluation should reproduce; otherwise None.

    There is none to reproduce if the user asked for other options, a what-if, or an earlier date.
    Nor is there with several measurands, since a release does not say which it is for.
    """
    comparison = evaluation.comparison
    options = evaluation.options
    if not comparison.releases or len(evaluation.measurands) > 1:
        return None
    has_other_options = options != Options(pairs=options.pairs)  # The pairs change no figure.
    if has_other_options:
        return None
    if any(finding.check == WHAT_IF for finding in comparison.findings):
        return None
    release = comparison.releases[-1]
    if comparison.as_of and release.year and comparison.as_of.year < release.year:
        return None
    return release


def computed_row(evaluation: Evaluation, row: PublishedRow) -> tuple[float, float] | None:
    """Return today's D and U for a published row, in its unit; None if they are not shown."""
    measurand = evaluation.measurands[0]
    current = evaluation.comparison.current
    shown = {result.lab: result for result in measurand.shown}
    lab = current(row.lab)
    if lab not in shown:
        return None
    d, u = shown[lab].D, shown[lab].U
    if row.other:  # The row compares two laboratories, and not one with the KCRV.
        other = current(row.other)
        if other not in shown or measurand.pairs is None:
            return None
        d, u = measurand.pairs.between(lab, other)
    if d is None or u is None:
        return None
    return in_unit((d, u), measurand.unit, row.unit)


def was_published(evaluation: Evaluation, result: Candidate) -> bool:
    """Return whether the latest release had this very result: in its table, or in its KCRV.

    A result that looks like a typing slip is less suspect if the published figures were computed
    from it. The evidence is that its row, or a KCRV that depends on it, is reproduced.
    """
    release = release_to_reproduce(evaluation)
    measurand = evaluation.measurands[0]
    if release is None or measurand.reference is None:
        return False
    is_shown = result.equivalence.used
    if not is_shown:  # It has no row, so only the KCRV can tell.
        return kcrv_agrees(release, measurand)
    rows = [
        row
        for row in release.rows
        if evaluation.comparison.current(row.lab) == result.lab
        and not row.other
        and row.table in (None, _table_of(result))
    ]
    is_a_row_reproduced = any(not list(row_findings(evaluation, release, row)) for row in rows)
    if is_a_row_reproduced:
        return True
    # The KCRV is evidence only if it depends on the result. An assigned value is reproduced
    # whatever the results are, and a median hardly feels one, so it cannot outweigh a wrong row.
    workings = measurand.workings
    kcrv_is_from_outside = workings.method.estimator is None
    is_in_kcrv = result.reference.used
    if not is_in_kcrv or kcrv_is_from_outside:
        return False
    # An estimate has a `law` only if its uncertainties cannot be propagated through weights.
    kcrv_is_weighted_sum = workings.estimate is not None and workings.estimate.law is None
    if rows and not kcrv_is_weighted_sum:
        return False
    return kcrv_agrees(release, measurand)


def stored_kcrv(evaluation: Evaluation) -> Iterator[Finding]:
    """Check that the submissions give the KCRV of the latest release.

    A difference is a fault, or only a note if results have come in since the release.
    """
    release = release_to_reproduce(evaluation)
    measurand = evaluation.measurands[0]
    if release is None or release.kcrv is None or release.kcrv.u is None:
        return
    if kcrv_agrees(release, measurand):
        return
    reference = measurand.reference
    computed = f"{concise(reference.value, reference.u)} {measurand.unit}" if reference else "none"
    cause = f"The KCRV of {release.title} is {release.kcrv}, but the submissions give {computed}."
    if _has_newer_results(measurand, release):
        yield note(KCRV_DIFFERS, f"{cause} Some of them are newer than that release.")
    else:
        yield slip(KCRV_DIFFERS, cause, "A submission or a specified value may be missing.")


def missing_submissions(evaluation: Evaluation) -> Iterator[Finding]:
    """Find the laboratories that the latest release prints, and whose submissions are missing."""
    release = release_to_reproduce(evaluation)
    measurand = evaluation.measurands[0]
    if release is None:
        return
    tables = _tables_with_results(measurand)
    for row in release.rows:
        lab = evaluation.comparison.current(row.lab)
        # A linked table with no shown result at all gets one note from `stored_rows` instead.
        if row.table in tables and _is_missing(measurand, release, row, lab):
            cause = f"{lab} is printed in {release.title}, but that submission is missing."
            yield slip(MISSING_RESULT, cause, lab=lab)


def stored_rows(evaluation: Evaluation) -> Iterator[Finding]:
    """Check the degrees of equivalence of the latest release, and who is printed in it.

    Differences that have a known cause, either newer results or another KCRV, become one note.
    """
    release = release_to_reproduce(evaluation)
    measurand = evaluation.measurands[0]
    if release is None or measurand.reference is None:
        return
    tables = _tables_with_results(measurand)
    for table in sorted({row.table for row in release.rows} - tables, key=str):
        cause = f"The table of {table} has no shown result behind it, and is not checked."
        yield note(ROW_DIFFERS, cause)
    rows = [row for row in release.rows if row.table in tables]
    findings = [finding for row in rows for finding in row_findings(evaluation, release, row)]
    if not release.is_lone_table:  # A lone table need not be complete.
        findings += _unprinted_results(evaluation, release, rows)

    if findings and _has_newer_results(measurand, release):
        yield note(ROW_DIFFERS, f"Results are newer than {release.title}, so its table differs.")
    elif release.kcrv and not kcrv_agrees(release, measurand):
        # One cause, which is reported already, would otherwise raise an alarm in every row.
        yield from (finding for finding in findings if finding.check != ROW_DIFFERS)
        if labs := dict.fromkeys(f.lab or "" for f in findings if f.check == ROW_DIFFERS):
            yield note(ROW_DIFFERS, f"As the KCRV differs, so do the rows of {listing(labs)}.")
    else:
        yield from findings


def row_findings(evaluation: Evaluation, release: Release, row: PublishedRow) -> Iterator[Finding]:
    """Check one published row: that its laboratories are shown, and its unit, D and U."""
    measurand = evaluation.measurands[0]
    labs = [evaluation.comparison.current(name) for name in (row.lab, row.other) if name]
    shown = {result.lab for result in measurand.shown}
    # The BIPM's database, which has series of releases, marks a shown result with a flag.
    reason = (
        "not shown here" if release.is_lone_table else "not flagged for a degree of equivalence"
    )
    for lab in labs:
        # A laboratory whose submission is missing is reported by `missing_submissions`.
        if lab not in shown and not _is_missing(measurand, release, row, lab):
            yield slip(
                WRONGLY_FLAGGED,
                f"{lab} is printed in {release.title}, but it is {reason}.",
                lab=lab,
            )
    unit = row.unit or measurand.unit
    is_convertible = units.factor(measurand.unit, unit) is not None
    if not is_convertible:
        yield slip("unit", f"The unit {row.unit} of {release.title} is not that of the results.")
        return
    computed = computed_row(evaluation, row)
    if computed is None:
        return

    def difference(symbol: str, stored: Decimal, value: float) -> str:
        """Say that the published D or U, named by `symbol`, is not the computed `value`."""
        one_digit_finer = last_digit(row.D, row.U) - 1
        figure = f"{round_to(value, one_digit_finer):f} {unit or ''}".strip()
        return (
            f"{symbol} of {' against '.join(labs)} is {stored:f} in {release.title}, but "
            f"computes to {figure}."
        )

    d, u = computed
    wrong = misses((row.D, row.U), computed, release)
    if wrong.value:
        yield slip(ROW_DIFFERS, difference("D", row.D, d), lab=labs[0])
    if wrong.uncertainty:
        cause = difference("U", row.U, u)
        # What a link adds to both results of a pair cancels in their difference. If it is not
        # stated it cannot be taken out, so a larger U is no fault.
        if u > row.U and _shares_unstated_link(measurand, labs):
            cause += " It needs the link's uncertainty, which is not stated."
            yield note(ROW_DIFFERS, cause, lab=labs[0])
        else:
            yield slip(ROW_DIFFERS, cause, lab=labs[0])


def _unprinted_results(
    evaluation: Evaluation, release: Release, rows: list[PublishedRow]
) -> Iterator[Finding]:
    """Find the results that are shown today, but that the release's `rows` leave out.

    A result is passed over if the release does not have its table at all.
    """
    printed_labs = {evaluation.comparison.current(row.lab) for row in rows}
    printed_tables = {row.table for row in rows}
    shown = {result.lab: result for result in evaluation.measurands[0].shown}
    for lab, result in shown.items():
        table = result.comparison if result.linked else None  # None is the direct table.
        if lab not in printed_labs and table in printed_tables:
            yield slip(
                WRONGLY_FLAGGED,
                f"{lab} is flagged for a degree of equivalence, but {release.title} does not "
                "print it.",
                lab=lab,
            )


def _table_of(result: Candidate) -> str | None:
    """Return the code of the linked table that would print a result; None for the direct one."""
    return result.link.code if result.link else None


def _tables_with_results(measurand: MeasurandEvaluation) -> set[str | None]:
    """Return the tables that can be checked: the direct one, and those with a shown result."""
    return {None, *(result.comparison for result in measurand.shown)}


def _has_newer_results(measurand: MeasurandEvaluation, release: Release) -> bool:
    """Return whether any result was measured in a later year than that of the release.

    The release cannot have included such a result, so it is expected to differ.
    """
    # `measured` is text that starts with the year, such as "2004-03-17".
    years = [int(result.measured[:4]) for result in measurand.results if result.measured]
    return release.year is not None and max(years, default=0) > release.year


def _is_missing(
    measurand: MeasurandEvaluation, release: Release, row: PublishedRow, lab: str
) -> bool:
    """Return whether the record has no submission of `lab` that a published row could be of.

    This tells a submission that was never entered from one that is there, but not shown.
    """
    results = [result for result in measurand.workings.candidates if result.lab == lab]
    has_shown_result = any(result.equivalence.used for result in results)
    if has_shown_result:
        return False
    if release.is_lone_table:  # It does not say which comparison a row is from.
        return not results
    return all(_table_of(result) != row.table for result in results)


def _shares_unstated_link(measurand: MeasurandEvaluation, labs: list[str]) -> bool:
    """Return whether `labs` are a pair that is correlated by a link with no stated uncertainty.

    They are if both results came through that link, or if one did and the other laboratory made the
    link. Their published U then allows for a correlation that cannot be recomputed.
    """
    if len(labs) != 2:
        return False
    pair = set(labs)
    for factor in measurand.workings.links:
        linked = {r.lab for r in measurand.shown if r.comparison == factor.link.code}
        linking = {result.lab for result in factor.anchors}
        # Neither computed from the linking laboratories, nor given in the record.
        is_unstated = factor.u_rel is None and factor.link.u_link is None
        shares_link = pair.issubset(linked | linking) and not pair.isdisjoint(linked)
        if is_unstated and shares_link:
            return True
    return False
