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


@dataclass(frozen=True)
class Replay:
    release: Release
    evaluation: Evaluation | None

    @property
    def reproduced(self) -> bool | None:
        """None where the release has no KCRV to reproduce."""
        if self.release.kcrv is None:
            return None
        return self.evaluation is not None and kcrv_agrees(
            self.release, self.evaluation.measurands[0]
        )


def _at_end_of(comparison: Comparison, year: int, options: Options) -> Evaluation | None:
    end = Date.of(date(year, 12, 31))
    # Hiding a result says how it stands today, not how it stood then.
    decisions = tuple(d for d in comparison.decisions if d.action is not Action.HIDE)
    try:
        return evaluate(
            replace(comparison, as_of=min(end, comparison.as_of or end), decisions=decisions),
            options,
        )
    except InputError:
        return None


def by_year(comparison: Comparison, options: Options) -> dict[int, Evaluation | None]:
    """At the end of each year with a direct submission, by today's decisions and method."""
    dates = [s.measured for m in comparison.measurands for s in m.submissions]
    dates += [
        row.details.remeasured for s in comparison.all_submissions() for row in s.measurements
    ]
    last = comparison.as_of.year if comparison.as_of else 9999
    years = sorted({d.year for d in dates if d and d.year <= last})
    return {year: _at_end_of(comparison, year, options) for year in years}


def _with_links_of(release: Release, comparison: Comparison) -> Comparison:
    """A link that a release does not print replaced none of its direct results."""
    tables = {row.table for row in release.rows}
    later = {link.code for link in comparison.links} - tables
    return replace(
        comparison,
        links=tuple(link for link in comparison.links if link.code in tables),
        decisions=tuple(d for d in comparison.decisions if d.comparison not in later),
    )


def replays(comparison: Comparison) -> list[Replay]:
    """Past membership and cut-off dates are not recorded, so one rule serves for every release:
    the submissions up to the year before it, with the links that it prints, by the method of
    its time."""
    found = []
    for release in (r for r in comparison.releases if r.year and len(comparison.measurands) == 1):
        year = release.year or 0
        if release is comparison.releases[-1]:
            found.append(Replay(release, evaluate(comparison, Options(pairs=False))))
            continue
        method = comparison.reference.method or ("pmm" if year > LAST_YEAR_OF_THE_MEAN else "mean")
        timeless = replace(_with_links_of(release, comparison), rules=RULES["sir-2003"])
        found.append(Replay(release, _at_end_of(timeless, year - 1, Options(method, pairs=False))))
    return found


class PrintedRow(NamedTuple):
    """A laboratory's row in a stored release, beside its recomputed D and U."""

    release: Release
    row: PublishedRow
    computed: tuple[float, float] | None
    reproduced: bool


@dataclass(frozen=True)
class History:
    today: Evaluation
    years: Mapping[int, Evaluation | None]  # None where that year cannot be computed.
    releases: Sequence[Replay]
    lab: str | None

    def printed_rows(self) -> Iterator[PrintedRow]:
        for replay in self.releases:
            for row in replay.release.rows:
                if self.today.comparison.current(row.lab) == self.lab and not row.other:
                    computed = computed_row(replay.evaluation, row) if replay.evaluation else None
                    wrong = not computed or any(misses((row.D, row.U), computed, replay.release))
                    yield PrintedRow(replay.release, row, computed, not wrong)
