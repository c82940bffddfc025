"""What an evaluation changes in the comparison's last publication.

An *edition* is one publication. It is either a *stored* `Release` from the BIPM's files, which has
only a year and the printed figures, or a report that keycomp has `Frozen`, which also lists its
results with their dates.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from enum import Enum, auto

from keycomp.audit.published import kcrv_agrees, last_digit, misses, release_to_reproduce
from keycomp.model.comparison import Comparison
from keycomp.model.frozen import Frozen
from keycomp.model.releases import PublishedRow, Release
from keycomp.model.results import Evaluation, MeasurandEvaluation, Result
from keycomp.model.selection import Ground
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity
from keycomp.quantities.rounding import round_to
from keycomp.studies.editions import Edition, Printed, editions


@dataclass(frozen=True)
class News:
    """What has changed for one measurand since a release. It is false if nothing has."""

    measurand: MeasurandEvaluation
    printed: Printed | None  # None where the release did not have this measurand.
    new: Sequence[Result]  # Results that the release did not have.
    changed: Sequence[Result]  # The laboratory has no new result, but another D or U.
    expired: Sequence[str]  # Laboratories that are no longer shown, because of their result's age.
    removed: Sequence[str]  # Those that are no longer shown for any other reason.
    rows: dict[str, PublishedRow]  # What the release printed for each laboratory.
    unsure: Sequence[Result] = ()  # The record does not tell whether the release had them.

    @property
    def printed_kcrv(self) -> Quantity | None:
        """The KCRV that the release printed."""
        return self.printed.kcrv if self.printed else None

    @property
    def moved(self) -> bool:
        """Whether the KCRV or its uncertainty differs in the digits that were printed."""
        printed = self.printed_kcrv
        computed = self.measurand.reference
        if printed is None or computed is None:
            return (printed is None) != (computed is None)
        return _differs_as_printed(printed.value, printed.u, computed.value, computed.u)

    def __bool__(self) -> bool:
        return bool(self.moved or self.new or self.changed or self.expired or self.removed)


@dataclass(frozen=True)
class Update:
    """A comparison's earlier publications, and each measurand's news since the last of them."""

    earlier: Sequence[Edition]
    news: Sequence[News]
    # If a stored release is this same update: that release, and how the evaluation differs from it.
    as_published: "Update | None" = None

    @property
    def last(self) -> Edition:
        return self.earlier[-1]


def update_of(evaluation: Evaluation) -> Update | None:
    """Return what the evaluation changes in the last publication, or None if it is the first.

    A publication that the evaluation reproduces is this one, and not an earlier one.
    """
    as_of = evaluation.comparison.as_of
    earlier = [
        edition for edition in editions(evaluation) if not as_of or _existed_by(as_of, edition)
    ]
    # Several frozen versions may have these figures. Of the stored releases, only the last one
    # that is reproduced is taken for this evaluation.
    year_published = as_published = None
    while earlier and _is_reproduced(evaluation, earlier[-1]):
        reproduced = earlier.pop()
        if isinstance(reproduced.source, Release):
            year_published = reproduced.year
            as_published = Update([reproduced], _news_since(reproduced, evaluation))
            break
    if not earlier:
        return None
    all_news = _news_since(earlier[-1], evaluation, year_published)
    if as_published:
        all_news[0] = _without_what_was_not_published(all_news[0], as_published.news[0].rows)
    return Update(earlier, all_news, as_published)


def _without_what_was_not_published(news: News, own_rows: dict[str, PublishedRow]) -> News:
    """Drop the changes that the update's own publication does not have.

    They come from a gap in the file or from calculating anew, and are not the comparison's history.
    """

    def is_as_before(lab: str) -> bool:
        own, earlier = own_rows.get(lab), news.rows.get(lab)
        return own is not None and earlier is not None and (own.D, own.U) == (earlier.D, earlier.U)

    return replace(
        news,
        changed=[result for result in news.changed if not is_as_before(result.lab)],
        expired=[lab for lab in news.expired if lab not in own_rows],
        removed=[lab for lab in news.removed if lab not in own_rows],
    )


# Which publications are earlier


def _existed_by(as_of: Date, edition: Edition) -> bool:
    """Return whether an edition belongs to the time up to the date of the evaluation."""
    if isinstance(edition.source, Frozen):
        # It is frozen some time after the day that it stands for, so its results decide.
        days = [
            result.measured or ""
            for figures in edition.source.figures
            for result in figures.results
        ]
        last_day = max(days, default=edition.source.date.day)
        return last_day[: len(as_of.day)] <= as_of.day  # `as_of` may be only a year or a month.
    # The day of a stored release is not known, so `as_of` must cover its whole year.
    is_that_whole_year = as_of.day == str(edition.year)
    return is_that_whole_year or as_of.day >= f"{edition.year}-12-31"


def _is_reproduced(evaluation: Evaluation, edition: Edition) -> bool:
    """Return whether the evaluation gives what the edition printed.

    If it does, the edition is this evaluation's own publication, and the news must be counted from
    the one before.
    """
    all_news = _news_since(edition, evaluation)
    release = edition.source
    if not isinstance(release, Release):
        return not any(all_news)
    news = all_news[0]  # A stored release has one measurand.
    comparison = evaluation.comparison
    # A result that has expired by a year later than the release's shows that this is an update.
    has_aged_since = news.expired and comparison.date and comparison.date.year > edition.year
    if news.new or has_aged_since:
        return False
    # A BIPM file stands for its own latest release. If its figures differ without a new result,
    # the file has lost some input, and that is no update.
    if comparison.is_from_bipm and release is release_to_reproduce(evaluation):
        return True
    return _has_figures_of(release, news)


def _has_figures_of(release: Release, news: News) -> bool:
    """Return whether the KCRV and each D are those of a stored release.

    They are compared with the audit's tolerance, because a release was rounded in several steps.
    """
    if news.printed_kcrv and news.printed_kcrv.u:
        same_kcrv = kcrv_agrees(release, news.measurand)
    else:  # The audit's comparison needs an uncertainty.
        same_kcrv = not news.moved
    if not same_kcrv:
        return False
    for result in news.changed:
        row = news.rows[result.lab]
        misses_d, _ = misses((row.D, row.U), (result.D or 0, result.U or 0), release)
        if misses_d:
            return False
    return True


# What is new since a publication


class _Novelty(Enum):
    """Whether a result has arrived since an edition."""

    NEW = auto()
    OLD = auto()
    UNKNOWN = auto()  # The record cannot tell.


def _news_since(
    edition: Edition, evaluation: Evaluation, year_published: int | None = None
) -> list[News]:
    """Return each measurand's news. `year_published` is this evaluation's, if it is a release."""
    return [
        _news_of(measurand, evaluation.comparison, edition, year_published)
        for measurand in evaluation.measurands
    ]


def _news_of(
    measurand: MeasurandEvaluation,
    comparison: Comparison,
    edition: Edition,
    year_published: int | None,
) -> News:
    """Return what has changed for one measurand since an edition.

    Each result is first judged to be new or old. A laboratory without a new one may still have
    another D or U, and one that the edition printed may no longer be shown.
    """
    printed = edition.measurands.get(measurand.name)
    if printed is None:
        return News(
            measurand,
            printed=None,
            new=measurand.shown,
            changed=(),
            expired=(),
            removed=(),
            rows={},
        )
    shown = {result.lab: result for result in measurand.shown}
    rows = _row_for_each_lab(printed, shown)

    by_novelty: dict[_Novelty, list[Result]] = {novelty: [] for novelty in _Novelty}
    # Only a frozen release lists its results. For a stored one, this is empty.
    released_results = {
        (comparison.current(old.lab), old.comparison, old.measured) for old in printed.results
    }
    for result in measurand.results:
        if not (result.shown or result.in_reference):
            continue
        if released_results:
            is_old = (result.lab, _link_code(result), result.measured) in released_results
            novelty = _Novelty.OLD if is_old else _Novelty.NEW
        else:
            row = rows.get(result.lab)
            novelty = _novelty_from_table(result, measurand, printed, row, edition.year)
        by_novelty[novelty].append(result)

    renewed = {result.lab for result in by_novelty[_Novelty.NEW] if result.shown}
    changed = [
        result
        for result in measurand.shown
        if result.lab not in renewed and _has_changed(result, rows.get(result.lab), printed)
    ]
    gone = [lab for lab in rows if lab not in shown or shown[lab].D is None]
    expired = [
        lab
        for lab in gone
        if lab not in shown and _is_too_old(comparison, measurand, lab, year_published)
    ]
    return News(
        measurand,
        printed=printed,
        new=by_novelty[_Novelty.NEW],
        changed=changed,
        expired=expired,
        removed=[lab for lab in gone if lab not in expired],
        rows=rows,
        unsure=by_novelty[_Novelty.UNKNOWN],
    )


def _link_code(result: Result) -> str | None:
    """Return the code of a result's linked comparison, or None for a direct result."""
    return result.comparison if result.linked else None


def _row_for_each_lab(printed: Printed, shown: dict[str, Result]) -> dict[str, PublishedRow]:
    """Return each laboratory's printed row. Of two, take that from the table that shows it now.

    A release can print a laboratory twice: among the direct results, and in a linked comparison's
    table. `row.table` is that comparison's code, or None.
    """
    rows: dict[str, PublishedRow] = {}
    for row in printed.rows:
        is_in_same_table = row.lab in shown and row.table == _link_code(shown[row.lab])
        if row.lab not in rows or is_in_same_table:
            rows[row.lab] = row
    return rows


def _novelty_from_table(
    result: Result,
    measurand: MeasurandEvaluation,
    printed: Printed,
    row: PublishedRow | None,
    edition_year: int,
) -> _Novelty:
    """Judge whether a result is new from an edition's printed rows, which have no dates.

    `row` is the laboratory's own, if it has one. The result is new if it was measured after the
    edition's year, or if it should have a row and has none, or if that row is of an older result.
    Where no row is to be expected, only its year can tell.
    """
    # The year 0 puts a result without a date before every edition.
    year_measured = int(result.measured[:4]) if result.measured else 0
    if year_measured > edition_year:
        return _Novelty.NEW
    # The BIPM's files lack some tables, above all the linked ones of older releases.
    has_table_of_its_kind = any(
        (other.table is not None) == result.linked for other in printed.rows
    )
    would_have_a_row = has_table_of_its_kind and result.shown
    if not would_have_a_row:
        may_be_later_that_year = year_measured == edition_year
        may_be_linked_since = result.linked and printed.rows
        return _Novelty.UNKNOWN if may_be_later_that_year or may_be_linked_since else _Novelty.OLD
    if row is None or (printed.kcrv and _replaces_printed(result, measurand, printed.kcrv, row)):
        return _Novelty.NEW
    return _Novelty.OLD


def _replaces_printed(
    result: Result, measurand: MeasurandEvaluation, kcrv: Quantity, row: PublishedRow
) -> bool:
    """Return whether a printed row belongs to an older result of the laboratory than this one.

    A stored row has no date, but D + KCRV tells which of a laboratory's results it was.
    """
    printed_value = float(kcrv.value + row.D)
    printed_expanded = float(row.U)
    digit = 10.0 ** last_digit(row.D, row.U)  # One unit in the last printed place.
    value_fits = abs(result.value - printed_value) <= digit
    # U also depends on the KCRV, which may have changed since. So it need only fit within 10 %.
    expanded_tolerance = max(digit, printed_expanded / 10)
    expanded_fits = abs((result.U or 0) - printed_expanded) <= expanded_tolerance
    if value_fits and expanded_fits:
        return False

    def distance_from_row(value: float, u: float) -> float:
        """Return how badly a result with this value and u fits the printed row."""
        # U / 2 only approximates the result's u, so its difference has half the weight.
        return abs(value - printed_value) + abs(u - printed_expanded / 2) / 2

    distances_of_older = [
        distance_from_row(float(other.value), float(other.u))
        for other in measurand.workings.candidates
        if other.lab == result.lab and other.value is not None and other.u is not None
        if other.measured and other.measured.day < (result.measured or "")
    ]
    return min(distances_of_older, default=math.inf) < distance_from_row(result.value, result.u)


def _has_changed(result: Result, row: PublishedRow | None, printed: Printed) -> bool:
    """Return whether a result's degree of equivalence is not the one that was printed."""
    if result.D is None or result.U is None:
        return False
    if row is None:
        # Only a frozen release is complete, so that the lack of a row shows that it had none.
        return bool(printed.results)
    return _differs_as_printed(row.D, row.U, result.D, result.U)


def _differs_as_printed(value: Decimal, u: Decimal | None, new_value: float, new_u: float) -> bool:
    """Return whether new figures differ from printed ones when rounded to the same place."""
    # The power of ten of the last printed digit. Without a u, the value alone decides.
    place = last_digit(value, u or value)
    if round_to(new_value, place) != value:
        return True
    return u is not None and round_to(new_u, place) != u


def _is_too_old(
    comparison: Comparison, measurand: MeasurandEvaluation, lab: str, year_published: int | None
) -> bool:
    """Return whether age is why a laboratory is not shown.

    keycomp's rule counts from the date of the evaluation. The BIPM counts from the year of
    publication.

    So a result is too old if either count says so. `year_published` is None unless this evaluation
    reproduces one of the BIPM's releases.
    """
    results = [result for result in measurand.workings.candidates if result.lab == lab]
    results.sort(key=lambda result: result.measured.day if result.measured else "")
    # A result that gave way to another of the laboratory (`displaced`) does not say why none is
    # shown. The latest of the rest does.
    rulings = [result.equivalence for result in results if not result.equivalence.displaced]
    if rulings and rulings[-1].ground is Ground.EXPIRED:
        return True

    limit = comparison.rules.shown_for_years
    years = [result.measured.year for result in results if result.measured]
    if not (year_published and limit and years):
        return False
    age_at_publication = year_published - max(years)
    return age_at_publication > limit
