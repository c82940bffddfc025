"""One laboratory's degrees of equivalence across many comparisons."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from keycomp.audit.published import KCRV_DIFFERS, MISSING_RESULT
from keycomp.model.comparison import Action, Display
from keycomp.model.results import Evaluation, MeasurandEvaluation, Result
from keycomp.rules.decisions import Decisions
from keycomp.studies.agreement import Reservation, reservation

# The BIPM's pages give its comparisons this validity, though its releases show older results.
VALID_FOR_YEARS = 15


@dataclass(frozen=True)
class Standing:
    """A laboratory's degree of equivalence for one measurand, or the reason why it has none."""

    path: str
    name: str  # Of the measurand, or else of the comparison.
    lab: str
    unit: str | None  # Of D and U.
    measured: str | None = None
    comparison: str | None = None
    D: float | None = None
    U: float | None = None
    equivalent: bool | None = None
    expires: int | None = None  # The year in which the rules stop showing the result.
    why: str | None = None  # Why there is no D.
    kcrv_differs: bool = False  # The computed KCRV is not the published one.
    display: Display = field(default_factory=Display, repr=False)
    reservation: Reservation | None = None  # Why `equivalent` may not mean agreement.
    valid_until: str | None = None  # In the SIR, the date on which the result is 15 years old.
    against: str | None = None  # Which reference value, where a link to a parent gives two.


def standings_across(name: str, evaluations: Mapping[str, Evaluation]) -> list[Standing]:
    """Return a laboratory's standing for each measurand. The evaluations are keyed by path.

    `name` may be any acronym that it has had. Each record is searched for all of them.
    """
    acronyms = _all_acronyms(name, evaluations)
    standings: list[Standing] = []
    for path, evaluation in evaluations.items():
        for lab in sorted({evaluation.comparison.current(acronym) for acronym in acronyms}):
            standings += _standings_in(evaluation, path, lab)
    return standings


def _all_acronyms(name: str, evaluations: Mapping[str, Evaluation]) -> set[str]:
    """Return the laboratory's acronyms in all the records, since only some may know of a change."""
    acronyms = {name}
    for evaluation in evaluations.values():
        for current, laboratory in evaluation.comparison.labs.items():
            if name == current or name in laboratory.formerly:
                acronyms.update([current, *laboratory.formerly])
    return acronyms


def _standings_in(evaluation: Evaluation, path: str, acronym: str) -> Iterator[Standing]:
    """Yield the laboratory's standing for each measurand in which it took part.

    Where no result of it is shown, the standing says why, with the date of its newest one.
    """
    comparison = evaluation.comparison
    lab = comparison.current(acronym)
    decisions = Decisions(comparison)
    # The audit has found that the file lacks a result of this laboratory.
    lacks_latest_result = any(
        finding.check == MISSING_RESULT and finding.lab == lab for finding in evaluation.findings
    )
    for measurand in evaluation.measurands:
        blank = Standing(path, measurand.name or comparison.code or path, lab, measurand.unit)
        result = next((result for result in measurand.shown if result.lab == lab), None)
        dates = [one.measured for one in measurand.workings.candidates if one.lab == lab]
        if result:
            standing = _with_result(blank, result, evaluation, measurand, decisions)
            yield standing
            yield from _against_parent(standing, measurand)
        elif lacks_latest_result:
            yield replace(blank, why="its latest result is missing from the file")
        elif dates:
            newest = max((date for date in dates if date), default=None)
            day = newest.day if newest else None
            yield replace(blank, measured=day, why=measurand.absent.get(lab))


def _with_result(
    blank: Standing,
    result: Result,
    evaluation: Evaluation,
    measurand: MeasurandEvaluation,
    decisions: Decisions,
) -> Standing:
    """Return the standing of a laboratory whose result is shown.

    `blank` has only the names and the unit. This adds D and U, how long they last, and any reason
    to distrust them.
    """
    comparison = evaluation.comparison
    valid_until = _valid_until(result.measured) if comparison.is_sir and result.measured else None
    return replace(
        blank,
        measured=result.measured,
        comparison=result.comparison,
        D=result.D,
        U=result.U,
        equivalent=result.equivalent,
        expires=_year_of_expiry(measurand, result.lab, comparison.rules.shown_for_years, decisions),
        why=None if measurand.has_equivalence else "there is no reference value",
        against=measurand.reference_name if measurand.naming.has_parent else None,
        kcrv_differs=any(finding.check == KCRV_DIFFERS for finding in evaluation.findings),
        display=comparison.display,
        reservation=reservation(evaluation, measurand),
        valid_until=valid_until,
    )


def _against_parent(own: Standing, measurand: MeasurandEvaluation) -> Iterator[Standing]:
    """Yield the laboratory's standing against a parent's KCRV, if it has one."""
    parent = measurand.parent
    if parent is None:
        return
    for result in parent.results:
        if result.lab == own.lab:
            yield replace(
                own,
                unit=parent.unit,
                D=result.D,
                U=result.U,
                equivalent=result.equivalent,
                display=parent.display,
                reservation=None,  # That is about this comparison's own reference value.
                against=parent.reference_name,
            )


def _year_of_expiry(
    measurand: MeasurandEvaluation, lab: str, shown_for_years: int | None, decisions: Decisions
) -> int | None:
    """Return the year in which the laboratory's shown result expires, or None if it never does.

    It never does if the rules set no limit, if it has no date, or if a decision to "show" it
    overrides the limit. The laboratory must have a shown result.
    """
    shown = next(
        one for one in measurand.workings.chosen if one.lab == lab and one.equivalence.used
    )
    if not shown_for_years or not shown.measured or Action.SHOW in decisions.on(shown.submission):
        return None
    return shown.measured.year + shown_for_years


def _valid_until(measured: str) -> str:
    """Return the date 15 years after `measured`, which is a year, a month or a day in ISO form.

    That is how long the BIPM says that a result in the SIR is valid. "2004-03" gives "2019-03".
    """
    year, *month_and_day = measured.split("-")
    if month_and_day == ["02", "29"]:  # Fifteen years after a leap year is never one.
        month_and_day = ["02", "28"]
    return "-".join([str(int(year) + VALID_FOR_YEARS), *month_and_day])
