"""The rows of a table that are not results: means, other statistics, headings and footnotes.

A row with a name and a figure is a result unless its name or its arithmetic shows otherwise. What
is taken out here becomes a note, and a mean among the notes that the results do not reproduce is a
doubt.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from keycomp.formats.sheets.figures import Figure, figure_of
from keycomp.formats.tables.cells import is_error, stands_for_no_figure
from keycomp.formats.tables.columns import ABSENT
from keycomp.formats.tables.layouts import UNCERTAINTIES
from keycomp.formats.tables.names import (
    is_acronym,
    is_institute,
    is_named_as_summary,
    is_named_like,
)
from keycomp.formats.tables.notes import Note
from keycomp.formats.tables.result_rows import Row
from keycomp.formats.tables.stages import arithmetic
from keycomp.formats.tables.words import speaks_of

_MOST_AT_FOOT = 6  # So many summaries with an uncertainty may follow the results.
_ROWS_SAMPLED = 100
_START_OF_FOOTNOTE = r"(?i)[#*†‡]|\(?[a-z0-9][.)] |(?:notes?|source|remarks?)\b"


class Summary(NamedTuple):
    """What a row's figures are of the other rows'."""

    name: str  # Such as "weighted mean".
    is_sure: bool  # Whether the match is unlikely to be chance.
    has_digits_of_formula: bool = False


def rows_that_are_not_results(
    rows: Sequence[Row], is_laboratory: Callable[[str], bool], *, is_record: bool
) -> list[Row]:
    """Return the summaries, headings and footnotes among the rows of a file's tables.

    `is_laboratory` says whether the user has confirmed that a name is a laboratory's.
    """
    groups: dict[str | None, list[Row]] = {}
    measurand = None
    for row in rows:
        measurand = row.measurand or measurand  # A summary often leaves it out.
        groups.setdefault(measurand, []).append(row)
    longest_name = max((len(row.lab.split()) for row in rows if row.is_complete), default=99)
    has_results = any(row.is_complete for row in rows)
    # Where every result is named like a summary, the names do not mean that.
    are_all_named_so = has_results and all(
        is_named_as_summary(r.lab) for r in rows if r.is_complete
    )
    found = []
    for name, own in groups.items():
        group = _Group(
            own,
            longest_name,
            lambda lab: are_all_named_so or is_laboratory(lab),
            is_record=is_record,
        )
        # Where the measurands run down the side, a footnote or a mean passes for one more.
        is_no_measurand = name and own[0].table.columns["lab"].index == ABSENT and not group.results
        if has_results and is_no_measurand and not is_record:
            found += own
        else:
            found += group.others()
    return found


def as_note(row: Row) -> Note:
    """Return a row that is not a result as a note. Its name comes first, and then its value."""
    table = row.table
    value = table.columns["value"]
    named = [c for c in (table.columns["lab"], value) if not c.is_rewritten or c.name == "lab"]
    others = [
        c for c in table.all_columns if c not in named and c.index != ABSENT and not c.is_rewritten
    ]
    cells = [c.cells[row.position] for c in (*named, *others) if c.texts[row.position]]
    if table.columns["lab"].index == ABSENT and not value.texts[row.position]:
        cells = cells[1:]  # The name is then not the row's own.
    return Note(
        table.grid,
        table.numbers[row.position] - table.grid.first_row,
        dict(enumerate(cells)),
        stood_in_table=True,
        measurand=row.measurand,
        value=value.cells[row.position],
    )


def figure_in(row: Row) -> Figure | None:
    """Return a row's value with its last digit."""
    return None if row.value is None else figure_of(row.value)


def summary_given_by(row: Row, others: Sequence[Row]) -> Summary | None:
    """Return which summary of the others a row's figures are, if any.

    An honest result may well hit the mean. So its uncertainty must fit too, or it must have the
    many digits of a formula.
    """
    value = figure_in(row)
    if value is None or len(others) < (3 if row.is_complete else 2):
        return None
    x = [float(other.value or 0) for other in others]
    u = [float(other.u or 0) for other in others]
    if not min(u) > 0:
        return None
    steps = [figure.step for other in others[:_ROWS_SAMPLED] if (figure := figure_in(other))]
    if value.step > (max(x) - min(x)) / 5:  # With so few digits, any result might be the mean.
        return None
    for estimate in arithmetic.estimates(x, u):
        if arithmetic.rounds_to(estimate.value, value):
            has_digits_of_formula = value.step <= min(steps) / 1000 and estimate.value not in x
            if has_digits_of_formula or not row.is_complete:
                return Summary(estimate.name, True, has_digits_of_formula)
            if value.step <= min(steps) / 100 and estimate.value not in x:
                return Summary(estimate.name, is_sure=False)
            if summary := _by_uncertainty(estimate, row, u, value.step):
                return summary
    return None


def _by_uncertainty(
    estimate: arithmetic.Estimate, row: Row, others_u: Sequence[float], step: float
) -> Summary | None:
    """Return the summary that a row is, if it has an estimate's u as well as its value."""
    own_u = float(row.u or 0)
    is_weighted = estimate.name == arithmetic.WEIGHTED_MEAN
    # The pilot may put the mean's standard uncertainty under U, or its U under u.
    factors = (1, 0.5, 2) if is_weighted else (1,)
    fitting = (k * u for u in estimate.uncertainties for k in factors)
    if own_u not in others_u and any(abs(own_u - u) <= 0.025 * u for u in fitting):
        return Summary(estimate.name, is_sure=own_u < min(others_u) and step <= own_u)
    # An adopted value is often given the smallest of the uncertainties.
    u_mean = estimate.uncertainties[0]
    is_as_small = 0.8 * u_mean <= own_u <= min(*others_u, 1.2 * u_mean)
    has_two_digits = (rounding := _rounding_of_u(row)) <= 0.1  # With one, too many would fit.
    is_rounded = has_two_digits and own_u < min(others_u) and abs(u_mean / own_u - 1) <= rounding
    if is_weighted and ((is_as_small and step <= own_u / 10) or (is_rounded and step <= own_u)):
        return Summary(estimate.name, is_sure=False)
    return None


def _rounding_of_u(row: Row) -> float:
    """Return by what fraction a row's uncertainty may have been rounded, perhaps upwards."""
    columns = (row.table.columns[name] for name in UNCERTAINTIES if name in row.table.columns)
    figures = (figure_of(c.cells[row.position], row.table.decimal_mark) for c in columns)
    return min((own.step / own.value for own in figures if own and own.value > 0), default=0)


class _Group:
    """The rows of one measurand."""

    def __init__(
        self,
        rows: list[Row],
        longest_name: int,
        is_laboratory: Callable[[str], bool],
        *,
        is_record: bool,
    ) -> None:
        self._is_record = is_record
        self._rows = rows
        self._longest_name = longest_name  # Of a laboratory, in words.
        self._is_laboratory = is_laboratory
        self._named_as_summary = {
            name
            for name in {row.lab for row in rows}
            if is_named_as_summary(name) and not is_laboratory(name)
        }
        complete = [r for r in rows if r.is_complete and r.lab not in self._named_as_summary]
        self._computed = self._computed_among(complete)
        self.results = [row for row in complete if row not in self._computed]

    def _computed_among(self, rows: list[Row]) -> list[Row]:
        """Return the rows at either end whose figures show them to be summaries of the others."""

        def is_computed(row: Row, others: Sequence[Row]) -> bool:
            """Return whether a row is a summary of these others, beyond doubt."""
            if is_institute(row.lab) or self._is_laboratory(row.lab):
                return False
            summary = summary_given_by(row, [other for other in others if other.counts])
            if summary is None or _follows_gap(row) or not row.lab:
                return summary is not None
            # A good result hits the others' mean and its u often enough. So if its name is like
            # theirs, or a pilot entered it in a record, it stays, and a doubt asks about it.
            is_plausible = self._is_record or is_named_like(row.lab, (one.lab for one in others))
            return summary.has_digits_of_formula or (summary.is_sure and not is_plausible)

        for start in range(max(2, len(rows) - _MOST_AT_FOOT), len(rows)):
            if is_computed(rows[start], rows[:start]):
                above = rows[:start]
                return [r for r in rows[start:] if is_computed(r, above) or self._is_far(r, above)]
        return rows[:1] if rows and is_computed(rows[0], rows[1:]) else []

    def others(self) -> Iterator[Row]:
        """Yield the rows that are not results."""
        results = set(self.results)
        start = self._rows.index(self.results[0]) if results else 0
        end = self._rows.index(self.results[-1]) if results else -1
        is_set_apart = False  # By a gap or by a summary, from the last result.
        for position, row in enumerate(self._rows):
            if row in results:
                continue
            is_at_foot = position > end
            is_set_apart = is_at_foot and bool(results) and (is_set_apart or _follows_gap(row))
            is_between = start < position < end
            if self._is_no_result(row, is_set_apart=is_set_apart, is_between=is_between):
                is_set_apart = is_at_foot and bool(results)
                yield row

    def _is_no_result(self, row: Row, *, is_set_apart: bool, is_between: bool) -> bool:
        """Return whether a row that is not plainly a result is a summary, a heading or a note."""
        is_heading = row.lab == row.measurand and not row.is_complete
        if row in self._computed or is_heading:
            return True
        if row.lab in self._named_as_summary:
            return not (is_between and row.is_complete) or bool(summary_given_by(row, self.results))
        written = row.table.columns["value"].texts[row.position]
        has_figure = bool(re.search(r"[0-9#]", written)) or any(_uncertainties_in(row))
        is_name = has_figure or len(row.lab.split()) <= self._longest_name
        if (is_institute(row.lab) and is_name) or self._is_laboratory(row.lab):
            return False
        if not has_figure:
            return self._is_footnote(row, written, is_set_apart=is_set_apart, is_between=is_between)
        if is_between or not self.results or (row.lab and is_error(written)):
            return False
        is_statistic = speaks_of(row.lab, "uncertainty", "coverage", "degrees_of_freedom")
        if is_set_apart or is_statistic or not row.lab:
            return True
        return not self._is_like_the_results(row) and bool(summary_given_by(row, self.results))

    def _is_like_the_results(self, row: Row) -> bool:
        """Return whether a row has a name and digits like theirs, and so may only lack its u."""
        sampled = self.results[:_ROWS_SAMPLED]
        steps = [figure.step for other in sampled if (figure := figure_in(other))]
        own = figure_in(row)
        has_more_digits = own is not None and own.step < min(steps)
        are_acronyms = all(is_acronym(other.lab) or is_institute(other.lab) for other in sampled)
        return not has_more_digits and (is_acronym(row.lab) or not are_acronyms)

    def _is_footnote(self, row: Row, written: str, *, is_set_apart: bool, is_between: bool) -> bool:
        """Return whether a row with no figure is a note, and not a laboratory with no result."""
        if not row.lab or re.match(_START_OF_FOOTNOTE, row.lab) or "=" in row.lab:
            return True
        says_it_has_none = bool(written) and stands_for_no_figure(written)
        if says_it_has_none or is_between or row.submission.measured or not row.submission.is_blank:
            return False
        is_sentence = len(row.lab.split()) > self._longest_name or row.lab[-1] in ":.。"
        is_first = not self.results or row.position < self.results[0].position
        return (is_sentence and not is_first) or (is_set_apart and not is_acronym(row.lab))

    @staticmethod
    def _is_far(row: Row, results: Sequence[Row]) -> bool:
        """Return whether a row's value is nowhere near the results, as a chi-squared is."""
        reach = 30 * max(result.u or 0 for result in results)
        values = [result.value or 0 for result in results]
        is_near = min(values) - reach <= (row.value or 0) <= max(values) + reach
        return not is_near and not is_institute(row.lab)


def _follows_gap(row: Row) -> bool:
    lines = row.table.columns["value"].lines
    return row.position > 0 and lines[row.position] > lines[row.position - 1] + 1


def _uncertainties_in(row: Row) -> Iterator[bool]:
    """Yield for each of the row's cells of uncertainties whether it has a digit."""
    for name, column in row.table.columns.items():
        if name[0] in "uU" and name != "unit":
            yield bool(re.search(r"[0-9#]", column.texts[row.position]))
