"""A comparison's past: its KCRV year by year, and its stored releases recomputed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

from keycomp.audit.published import computed_row, kcrv_agrees, misses
from keycomp.errors import InputError
from keycomp.evaluation.pipeline import evaluate
from keycomp.model.comparison import RULES, Action, Comparison
from keycomp.model.options import Options
from keycomp.model.releases import LAST_YEAR_OF_THE_MEAN, PublishedRow, Release
from keycomp.model.results import Evaluation
from keycomp.quantities.dates import Date

_RULES_WITHOUT_EXPIRY = RULES["sir-2003"]


@dataclass(frozen=True)
class Replay:
    """A stored release, with the evaluation that should reproduce it, if one can be made."""

    release: Release
    evaluation: Evaluation | None

    def __repr__(self) -> str:
        return f"<Replay of {self.release.title}: reproduced={self.reproduced}>"

    @property
    def reproduced(self) -> bool | None:
        """Whether the evaluation gives the release's KCRV. None if the release has no KCRV."""
        if self.release.kcrv is None:
            return None
        if self.evaluation is None:
            return False
        return kcrv_agrees(self.release, self.evaluation.measurands[0])


class PrintedRow(NamedTuple):
    """A laboratory's row in a stored release, beside its recomputed D and U."""

    release: Release
    row: PublishedRow
    computed: tuple[float, float] | None
    reproduced: bool


@dataclass(frozen=True)
class History:
    """A comparison's evaluation today, in each earlier year, and for each stored release."""

    today: Evaluation
    years: Mapping[int, Evaluation | None]  # None where that year cannot be computed.
    releases: Sequence[Replay]
    lab: str | None  # The laboratory whose degrees of equivalence are followed, if any.

    def printed_rows(self) -> Iterator[PrintedRow]:
        """Yield the laboratory's degree of equivalence in each release that printed one.

        Each comes with its recomputed D and U, and with whether they match the printed digits.
        """
        for replay in self.releases:
            for row in replay.release.rows:
                is_pair = bool(row.other)  # D is then against another laboratory.
                if is_pair or self.today.comparison.current(row.lab) != self.lab:
                    continue
                computed = computed_row(replay.evaluation, row) if replay.evaluation else None
                reproduced = computed is not None and not any(
                    misses((row.D, row.U), computed, replay.release)
                )
                yield PrintedRow(replay.release, row, computed, reproduced)


def by_year(comparison: Comparison, options: Options) -> dict[int, Evaluation | None]:
    """Evaluate the comparison at the end of each year with a direct submission or a remeasurement.

    Today's decisions and method are used for every year.
    """
    dates: list[Date | None] = []
    for measurand in comparison.measurands:
        dates += [submission.measured for submission in measurand.submissions]
    for submission in comparison.all_submissions():
        dates += [row.details.remeasured for row in submission.measurements]
    years = {day.year for day in dates if day}
    if comparison.as_of:
        years = {year for year in years if year <= comparison.as_of.year}
    return {year: _at_end_of(year, comparison, options) for year in sorted(years)}


def _at_end_of(year: int, comparison: Comparison, options: Options) -> Evaluation | None:
    """Evaluate the comparison as it stood at the end of a year, or return None if that fails."""
    as_of = Date.of(date(year, 12, 31))
    if comparison.as_of:  # Never look beyond the date of the evaluation itself.
        as_of = min(as_of, comparison.as_of)
    # Hiding a result says how it stands today, not how it stood then.
    decisions = tuple(
        decision for decision in comparison.decisions if decision.action is not Action.HIDE
    )
    try:
        return evaluate(replace(comparison, as_of=as_of, decisions=decisions), options)
    except InputError:
        return None


def replays(comparison: Comparison) -> list[Replay]:
    """Recompute each stored release that has a year. The last should be today's evaluation."""
    if len(comparison.measurands) != 1:  # A stored release has the figures of one measurand.
        return []
    replayed = []
    for release in comparison.releases:
        if not release.year:
            continue
        if release is comparison.releases[-1]:
            replayed.append(Replay(release, evaluate(comparison, Options(pairs=False))))
        else:
            replayed.append(Replay(release, _as_for_release(comparison, release, release.year)))
    return replayed


def _as_for_release(comparison: Comparison, release: Release, year: int) -> Evaluation | None:
    """Evaluate the comparison as an earlier release probably did.

    Past membership and cut-off dates are not recorded, so one rule serves for every release: the
    submissions up to the year before it, with the links that it prints, by the method of its time.
    """
    # The BIPM changed from the unweighted mean to the power-moderated mean (pmm).
    method_of_its_time = "pmm" if year > LAST_YEAR_OF_THE_MEAN else "mean"
    options = Options(method=comparison.reference.method or method_of_its_time, pairs=False)
    # A linked result can supersede a direct one. So a link that the release does not print is
    # dropped, and with it the decisions on its results, which would have nothing to match.
    printed_tables = {row.table for row in release.rows}
    unprinted = {link.code for link in comparison.links} - printed_tables
    then = replace(
        comparison,
        links=tuple(link for link in comparison.links if link.code in printed_tables),
        decisions=tuple(
            decision for decision in comparison.decisions if decision.comparison not in unprinted
        ),
        rules=_RULES_WITHOUT_EXPIRY,
    )
    return _at_end_of(year - 1, then, options)
