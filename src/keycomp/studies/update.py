"""What an evaluation changes in the comparison's last publication."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from keycomp.audit.published import kcrv_agrees, last_digit, latest, misses
from keycomp.model.comparison import Comparison
from keycomp.model.frozen import Frozen
from keycomp.model.releases import PublishedRow, Release
from keycomp.model.results import Evaluation, MeasurandEvaluation, Result
from keycomp.quantities.notation import Quantity
from keycomp.quantities.rounding import round_to
from keycomp.studies.editions import Edition, Printed, editions


@dataclass(frozen=True)
class News:
    """Of one measurand. `then` is None where the release did not have it."""

    measurand: MeasurandEvaluation
    then: Printed | None
    new: Sequence[Result]  # Results that the release did not have.
    changed: Sequence[Result]  # The laboratory has no new result, but another D or U.
    expired: Sequence[str]
    removed: Sequence[str]  # No longer shown, for any other reason than age.
    rows: dict[str, PublishedRow]  # What the release printed for each laboratory.
    unsure: Sequence[Result] = ()  # The record does not tell whether the release had them.

    @property
    def was(self) -> Quantity | None:
        return self.then.kcrv if self.then else None

    @property
    def moved(self) -> bool:
        """Does the KCRV or its uncertainty differ in the digits that were printed?"""
        was, now = self.was, self.measurand.reference
        if was is None or now is None:
            return (was is None) != (now is None)
        return _differs(was.value, was.u, now.value, now.u)

    def __bool__(self) -> bool:
        return bool(self.moved or self.new or self.changed or self.expired or self.removed)


@dataclass(frozen=True)
class Update:
    earlier: Sequence[Edition]
    news: Sequence[News]

    @property
    def last(self) -> Edition:
        return self.earlier[-1]


def _differs(value: Decimal, u: Decimal | None, new_value: float, new_u: float) -> bool:
    place = last_digit(value, u or value)
    same_u = u is None or round_to(new_u, place) == u
    return round_to(new_value, place) != value or not same_u


def _year(result: Result) -> int:
    return int(result.measured[:4]) if result.measured else 0


def _is_successor(m: MeasurandEvaluation, r: Result, kcrv: Quantity, row: PublishedRow) -> bool:
    """A stored row has no date, but D + KCRV tells which of a laboratory's results it was."""

    def distance(value: float, u: float) -> float:
        return abs(value - float(kcrv.value + row.D)) + abs(u - float(row.U) / 2) / 2

    older = (
        distance(float(c.value), float(c.u))
        for c in m.workings.candidates
        if c.lab == r.lab and c.value is not None and c.u is not None
        if c.measured and c.measured.day < (r.measured or "")
    )
    digit = 10.0 ** last_digit(row.D, row.U)
    fits = abs(r.value - float(kcrv.value + row.D)) <= digit and abs(
        (r.U or 0) - float(row.U)
    ) <= max(digit, float(row.U) / 10)
    return not fits and min(older, default=math.inf) < distance(r.value, r.u)


def _news(evaluation: Evaluation, edition: Edition, m: MeasurandEvaluation, year: int) -> News:
    then, comparison = edition.measurands.get(m.name), evaluation.comparison
    if then is None:
        return News(m, None, m.shown, (), (), (), {})
    shown = {r.lab: r for r in m.shown}
    rows: dict[str, PublishedRow] = {}
    for row in then.rows:  # A laboratory may stand in two tables.
        now = shown.get(row.lab)
        if row.lab not in rows or (now and row.table == (now.comparison if now.linked else None)):
            rows[row.lab] = row
    known = {(comparison.current(r.lab), r.comparison, r.measured) for r in then.results}

    tables = {row.table is not None for row in then.rows}

    def is_new(r: Result) -> bool | None:
        """None where the record cannot tell."""
        if known:
            return (r.lab, r.comparison if r.linked else None, r.measured) not in known
        if _year(r) > edition.year:
            return True
        # The BIPM's files lack some tables, above all the linked ones of older releases.
        if r.linked not in tables or not r.shown:
            return None if _year(r) == edition.year or (r.linked and tables) else False
        row = rows.get(r.lab)
        return row is None or bool(then.kcrv and _is_successor(m, r, then.kcrv, row))

    rulings = [(r, is_new(r)) for r in m.results if r.shown or r.in_reference]
    new, unsure = ([r for r, ruling in rulings if ruling is x] for x in (True, None))
    renewed = {r.lab for r in new if r.shown}
    changed = [
        r
        for r in m.shown
        if r.lab not in renewed and r.D is not None and r.U is not None
        if (_differs(rows[r.lab].D, rows[r.lab].U, r.D, r.U) if r.lab in rows else known)
    ]
    gone = [lab for lab in rows if lab not in shown or shown[lab].D is None]
    expired = [lab for lab in gone if lab not in shown and _too_old(comparison, m, lab, year)]
    removed = [lab for lab in gone if lab not in expired]
    return News(m, then, new, changed, expired, removed, rows, unsure)


def _too_old(comparison: Comparison, m: MeasurandEvaluation, lab: str, year: int) -> bool:
    """By the rule, or by the `year` of publication, from which the BIPM counts."""
    limit = comparison.rules.shown_for_years
    years = [c.measured.year for c in m.workings.candidates if c.lab == lab and c.measured]
    by_rule = m.absent.get(lab) == f"more than {limit} years old"
    return by_rule or bool(limit and years and year - max(years) > limit)


def _all_news(evaluation: Evaluation, edition: Edition, year: int = 0) -> list[News]:
    return [_news(evaluation, edition, m, year) for m in evaluation.measurands]


def _is_reproduced(evaluation: Evaluation, edition: Edition) -> bool:
    """A stored release is allowed what the audit allows it: it was rounded in several steps."""
    found, release = _all_news(evaluation, edition), edition.source
    if not isinstance(release, Release):
        return not any(found)
    news, date = found[0], evaluation.comparison.date
    same = kcrv_agrees(release, news.measurand) if news.was and news.was.u else not news.moved
    other_d = (
        misses((news.rows[r.lab].D, news.rows[r.lab].U), (r.D or 0, r.U or 0), release)[0]
        for r in news.changed
    )
    aged = news.expired and date and date.year > edition.year
    # One of the BIPM's files that misses its own release has lost something. It is no update.
    as_filed = evaluation.comparison.stored_as.startswith("bipm") and release is latest(evaluation)
    return not (news.new or aged) and (as_filed or (same and not any(other_d)))


def _by_then(evaluation: Evaluation) -> Iterator[Edition]:
    """With `as_of`, none that came later. The day of a stored release is not known."""
    as_of = evaluation.comparison.as_of
    for edition in editions(evaluation):
        if as_of is None:
            yield edition
        elif isinstance(edition.source, Frozen):
            # It is frozen some time after the day that it stands for, so its results decide.
            days = [r.measured or "" for m in edition.source.figures for r in m.results]
            if max(days, default=edition.source.date.day)[: len(as_of.day)] <= as_of.day:
                yield edition
        elif as_of.day >= f"{edition.year}-12-31" or as_of.day == str(edition.year):
            yield edition


def update_of(evaluation: Evaluation) -> Update | None:
    """None for a first publication. One that this evaluation reproduces is not an earlier one."""
    earlier, year = list(_by_then(evaluation)), 0
    while earlier and _is_reproduced(evaluation, earlier[-1]):
        if isinstance((own := earlier.pop()).source, Release):
            year = own.year
            break
    return Update(earlier, _all_news(evaluation, earlier[-1], year)) if earlier else None
