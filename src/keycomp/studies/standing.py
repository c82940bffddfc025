"""One laboratory across many comparisons."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from keycomp.model.comparison import Action, Display
from keycomp.model.results import Evaluation, MeasurandEvaluation
from keycomp.rules.decisions import Decisions
from keycomp.studies.agreement import Reservation, reservation

# The BIPM's pages give its comparisons this validity, though its releases show older results.
VALID_FOR_YEARS = 15


@dataclass(frozen=True)
class Standing:
    """D and U are in `unit`. Where the laboratory has none, `why` says so."""

    path: str
    name: str
    lab: str
    unit: str | None
    measured: str | None = None
    comparison: str | None = None
    D: float | None = None
    U: float | None = None
    equivalent: bool | None = None
    expires: int | None = None
    why: str | None = None
    kcrv_differs: bool = False
    display: Display = field(default_factory=Display, repr=False)
    reservation: Reservation | None = None  # Why `equivalent` may not mean agreement.
    valid_until: str | None = None  # In the SIR, the date on which the result is 15 years old.


def _expiry(
    measurand: MeasurandEvaluation, lab: str, years: int | None, decisions: Decisions
) -> int | None:
    shown = next(c for c in measurand.workings.chosen if c.lab == lab and c.equivalence.used)
    if not years or not shown.measured or Action.SHOW in decisions.on(shown.submission):
        return None
    return shown.measured.year + years


def _valid_until(measured: str) -> str:
    """As exact as the date of measurement. Fifteen years after a leap year is never one."""
    return f"{int(measured[:4]) + VALID_FOR_YEARS}{measured[4:10]}".replace("-02-29", "-02-28")


def standings(path: str, evaluation: Evaluation, name: str) -> Iterator[Standing]:
    comparison = evaluation.comparison
    lab, years = comparison.current(name), comparison.rules.shown_for_years
    differs = any(finding.check == "published-kcrv" for finding in evaluation.findings)
    decisions = Decisions(comparison)
    for m in evaluation.measurands:
        about = (path, m.name or comparison.code or path, lab, m.unit)
        if result := next((r for r in m.shown if r.lab == lab), None):
            yield Standing(
                *about,
                result.measured,
                result.comparison,
                result.D,
                result.U,
                result.equivalent,
                _expiry(m, lab, years, decisions),
                None if m.reference else "there is no KCRV",
                differs,
                comparison.display,
                reservation(evaluation, m),
                _valid_until(result.measured) if comparison.is_sir and result.measured else None,
            )
        elif any(f.check == "missing-result" and f.lab == lab for f in evaluation.findings):
            yield Standing(*about, why="its latest result is missing from the file")
        elif dates := [c.measured for c in m.workings.candidates if c.lab == lab]:
            newest = max(filter(None, dates), default=None)
            yield Standing(*about, newest.day if newest else None, why=m.absent.get(lab))


def standings_across(name: str, evaluations: Mapping[str, Evaluation]) -> list[Standing]:
    # One record may know of a renaming that another does not.
    names = {name}
    for evaluation in evaluations.values():
        for new, lab in evaluation.comparison.labs.items():
            names |= {new, *lab.formerly} if name in (new, *lab.formerly) else set()
    return [
        standing
        for path, evaluation in evaluations.items()
        for lab in sorted(set(map(evaluation.comparison.current, names)))
        for standing in standings(path, evaluation, lab)
    ]
