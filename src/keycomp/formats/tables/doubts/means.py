"""The pilot's own means, wherever in the file they stand, as a check of the reading.

A mean that the results reproduce confirms who counts and which column holds the values. One that
they reproduce only without some of them shows who is left out. Any other is a doubt, unless it is
within rounding of a usual mean or the median, or stands beside one that is reproduced.
"""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from keycomp.formats.sheets.figures import Figure, figure_of
from keycomp.formats.sheets.grid import text_of
from keycomp.formats.tables.columns import Column
from keycomp.formats.tables.doubts.subject import Subject, counting, figures_of, labs_of
from keycomp.formats.tables.names import is_named_as_summary
from keycomp.formats.tables.notes import Note
from keycomp.formats.tables.questions import Question, quoted
from keycomp.formats.tables.result_rows import Row
from keycomp.formats.tables.stages import arithmetic
from keycomp.formats.tables.stages.meanings import is_symbol_of_uncertainty
from keycomp.formats.tables.words import speaks_of
from keycomp.messages import Answer
from keycomp.quantities.text import NO, YES

_WEIGHTED = (arithmetic.WEIGHTED_MEAN, arithmetic.RANDOM_EFFECTS_MEAN)
_MOST_FIGURES = 3000
_MOST_MEASURANDS_TRIED = 60  # For a figure that does not say which it is about.
_MOST_ALTERNATIVES = 3
# A label with one of these topics is not that of a mean of the results, even if it says 'mean'.
_OTHER_FIGURES = ("uncertainty", "deviation", "statistic", "nominal", "condition", "equivalence")
_NUMBER_IN_SENTENCE = re.compile(r"(?<=[=:≈( ])[-−]?[0-9]+[.,][0-9]+(?![.,]?[0-9])")


class _Stated(NamedTuple):
    """A figure in a note."""

    note: Note
    figure: Figure
    text: str
    label: str  # The words before it or, failing those, above it.
    is_first: bool  # After its label. A later one is more likely an uncertainty.

    @property
    def is_called_a_mean(self) -> bool:
        """Whether its label says that it is a mean or the reference value."""
        words = re.findall(r"[^\W_]+", self.label)
        is_spread = any(map(is_symbol_of_uncertainty, words[:1]))
        is_other = is_spread or speaks_of(self.label, *_OTHER_FIGURES)
        return self.is_first and speaks_of(self.label, "mean") and not is_other

    @property
    def is_called_weighted(self) -> bool:
        """Whether its label says that it is a weighted mean."""
        return speaks_of(self.label, "weight") and not speaks_of(self.label, "negation")

    @property
    def stands_among_values(self) -> bool:
        """Whether it stood in a table's column of values, under a name that does not explain it."""
        is_value = self.note.stood_in_table and text_of(self.note.value) == self.text
        is_other_statistic = is_named_as_summary(self.label) or speaks_of(self.label, "uncertainty")
        is_complete = len(self.note.texts) > 2 and self.note.texts[2][:1].isdigit()
        return is_value and (is_complete or not is_other_statistic)


class _Sample:
    """The results of one measurand that count, with their summaries."""

    def __init__(self, rows: list[Row]) -> None:
        self.rows = rows
        self.x, self.u = figures_of(rows)
        self.mean, self.u_mean = arithmetic.weighted_mean(self.x, self.u)
        # A mean with a coarser last digit than this could be that of almost any of the results.
        self.resolution = min(self.u_mean, (max(self.x) - min(self.x)) / 5)
        self._range = min(self.x) - min(self.u), max(self.x) + min(self.u)

    @cached_property
    def estimates(self) -> list[arithmetic.Estimate]:
        """The means that a pilot may have computed."""
        return arithmetic.estimates(self.x, self.u)

    def covers(self, figure: Figure) -> bool:
        """Return whether a figure lies among the results."""
        return self._range[0] <= figure.value <= self._range[1]

    def summary_in(self, stated: _Stated, slack: float = 0.0) -> str | None:
        """Return the name of the mean that a figure is. `slack` is in units of u(mean)."""
        tolerance = (slack + 1e-6) * self.resolution
        for estimate in self.estimates:
            fits_label = estimate.name in _WEIGHTED or not stated.is_called_weighted
            if fits_label and arithmetic.rounds_to(estimate.value, stated.figure, tolerance):
                return estimate.name
        return None

    def explains_otherwise(self, figure: Figure) -> bool:
        """Return whether a figure is one of the values, as a maximum is, or an uncertainty."""
        spreads = [
            k * u for estimate in self.estimates for u in estimate.uncertainties for k in (1, 2)
        ]
        return figure.value in self.x or any(arithmetic.rounds_to(u, figure) for u in spreads)


def questions(subject: Subject) -> Iterator[Question]:
    """Yield a question for each mean that is not reproduced, and record those that are."""
    stated = list(_figures_in_notes(subject))
    if not stated:
        return
    _follow_column_that_the_means_follow(subject, stated)
    samples = _samples(subject)
    unexplained = []
    for own in stated:
        near = _samples_near(own, samples)
        if near and not _confirm(subject, own, near):
            unexplained.append((own, near))
    asked: set[tuple[str, ...]] = set()
    for own, near in unexplained:
        question = _question(subject, own, near)
        if question and (topic := (question.key, repr(question.remedies))) not in asked:
            asked.add(topic)
            subject.asked_about.add(own.note)
            yield question


def _samples(subject: Subject, without: Sequence[Row] = ()) -> dict[str | None, _Sample]:
    """Return the sample of each measurand that has two results or more, `without` some rows."""
    left_out = set(without)
    groups = {
        name: [row for row in counting(rows) if row not in left_out and float(row.u or 0) > 0]
        for name, rows in subject.by_measurand.items()
    }
    return {name: _Sample(rows) for name, rows in groups.items() if len(rows) > 1}


def _samples_near(stated: _Stated, samples: dict[str | None, _Sample]) -> list[_Sample]:
    """Return the measurands that a figure may be a mean of."""
    if stated.note.measurand in samples and stated.note.stood_in_table:
        candidates = [samples[stated.note.measurand]]
    else:
        candidates = list(samples.values())[:_MOST_MEASURANDS_TRIED]
    return [sample for sample in candidates if sample.covers(stated.figure)]


def _figures_in_notes(subject: Subject) -> Iterator[_Stated]:
    """Yield the figures of the notes, other than those in a participant's row of another table."""
    mark = subject.tables[0].decimal_mark
    participants = {row.lab for row in subject.results}
    above: dict[tuple[str, int], str] = {}  # The latest words in each column of each sheet.
    count = 0
    for note in subject.notes:
        is_in_long_log = count > _MOST_FIGURES and not note.stood_in_table
        if is_in_long_log or note.is_explained or not participants.isdisjoint(note.texts):
            continue
        label, is_first = "", True
        for (column, cell), text in zip(note.cells.items(), note.texts, strict=True):
            if figure := figure_of(text if isinstance(cell, str) else cell, mark):
                heading = "" if note.stood_in_table else above.get((note.sheet.name, column), "")
                is_headed = is_named_as_summary(heading) and not is_named_as_summary(label)
                yield _Stated(
                    note, figure, text, heading if is_headed else label, is_first or is_headed
                )
                is_first = False
                count += 1
            else:
                yield from _figures_in_sentence(note, text, mark)
                label, is_first = text, True
                above[note.sheet.name, column] = text


def _figures_in_sentence(note: Note, text: str, mark: str) -> Iterator[_Stated]:
    """Yield the figures in a text such as 'KCRV = 10.045 mg, u = 0.008 mg'."""
    start = 0
    for match in _NUMBER_IN_SENTENCE.finditer(text):
        if figure := figure_of(match[0], mark):
            label = text[start : match.start()].strip(" ,;=:(")
            yield _Stated(note, figure, match[0], label, is_first=True)
        start = match.end()


def _is_proof(stated: _Stated, sample: _Sample, name: str | None) -> bool:
    """Return whether a figure that is this mean has digits enough to confirm the reading."""
    is_a_mean = name in (*_WEIGHTED, arithmetic.MEAN)
    is_expected = stated.is_called_a_mean or stated.stands_among_values
    return is_a_mean and stated.figure.step <= sample.resolution * (2 if is_expected else 0.1)


def _confirm(subject: Subject, stated: _Stated, near: Sequence[_Sample]) -> bool:
    """Return whether a figure is a summary of the results. Record it if it confirms the reading."""
    for sample in near:
        if name := sample.summary_in(stated):
            if _is_proof(stated, sample, name):
                if not subject.confirmed:
                    subject.seen.append(f"the sheet's own {_called(stated, sample)} is reproduced")
                subject.confirmed.add(sample.rows[0].measurand)
            return True
    return False


def _called(stated: _Stated, sample: _Sample) -> str:
    """Return the name of the mean that a figure is. With few digits it may be any of several."""
    names = [e.name for e in sample.estimates if arithmetic.rounds_to(e.value, stated.figure)]
    is_evident = len(set(names) - {arithmetic.RANDOM_EFFECTS_MEAN}) == 1
    is_named = speaks_of(stated.label, "weight", "reference")
    return names[0] if names and (is_evident or is_named) else "summary"


def _question(subject: Subject, stated: _Stated, near: Sequence[_Sample]) -> Question | None:
    """Return the question about a figure among the results that is none of their means."""
    figure = stated.figure
    is_expected = stated.is_called_a_mean or stated.stands_among_values
    if not stated.is_called_a_mean and any(sample.explains_otherwise(figure) for sample in near):
        return None
    sample = min(near, key=lambda own: abs(own.mean - figure.value) / own.u_mean)
    is_precise = figure.step <= 0.01 * sample.resolution
    if not (is_expected or is_precise):
        return None
    subsets = [
        [own.rows[i] for i in left_out]
        for own in (near[:_MOST_ALTERNATIVES] if is_precise else [sample])
        for left_out in arithmetic.left_out_to_give(figure, own.x, own.u)
    ]
    # The pilot may have computed it from more digits than the table has.
    is_nearly_right = not is_precise and any(own.summary_in(stated, slack=0.15) for own in near)
    # Beside a mean that is reproduced, another is a second method, or the mean of all the results.
    is_second = sample.rows[0].measurand in subject.confirmed and not (is_precise and subsets)
    if is_nearly_right or is_second or _is_mean_of_all(subject, stated, sample):
        return None
    if not subsets and not is_expected:
        return None
    return _not_reproduced(subject, stated, subsets)


def _is_mean_of_all(subject: Subject, stated: _Stated, sample: _Sample) -> bool:
    """Return whether a figure is the mean that the results have before any is left out."""
    everybody = subject.by_measurand[sample.rows[0].measurand]
    return len(everybody) > len(sample.rows) and bool(_Sample(everybody).summary_in(stated))


def _not_reproduced(subject: Subject, stated: _Stated, subsets: list[list[Row]]) -> Question:
    """Return the question about a mean. `subsets` are the rows without which it would be right."""
    named = set(subject.named_in(stated.note.text))
    subsets = sorted(subsets, key=lambda rows: not named.issuperset(rows))[:_MOST_ALTERNATIVES]
    if subsets and named.issuperset(subsets[0]):
        subsets = subsets[:1]
    what = f"{stated.label} {stated.text}".strip()
    cause = f"{quoted(what)} is no mean of the results as they were read."
    if subsets:
        cause += f" It is their mean without {labs_of(subsets[0])}."
    answers = [
        answer
        for rows in subsets
        for answer in subject.leaving_out(f"that leaves out {labs_of(rows)}", rows)
    ]
    if len(subsets) == 1:
        subject.asked_about.update(subsets[0])
    if stated.stands_among_values and stated.label and not subsets and len(stated.note.texts) > 2:
        answers.append(Answer(f"'{stated.label}' is a laboratory", {"accept": [stated.label]}))
    key = f"{stated.label or 'mean'}: not reproduced"
    harmless = "it was found in another way"
    return Question(
        key, cause, stated.note.place, answers, harmless, is_likely_harmless=not subsets
    )


# A column of yes and no under a header that is not known


def _follow_column_that_the_means_follow(subject: Subject, stated: Sequence[_Stated]) -> None:
    """Leave out the rows that an unused column marks, if only that reproduces the sheet's means."""
    for table, rows in list(subject.by_table.items())[:_MOST_MEASURANDS_TRIED]:
        for column in table.unused:
            for marked in _groups_marked_in(column, rows):
                if _is_needed_for_the_means(subject, marked, stated):
                    for row in marked:
                        row.leave_out()
                    subject.followed.add(column)
                    why = f"as '{column.header}' and the sheet's own mean show"
                    subject.left_out.append(f"{labs_of(marked)} left out, {why}")


def _is_needed_for_the_means(subject: Subject, out: list[Row], stated: Sequence[_Stated]) -> bool:
    """Return whether the means of these rows' measurands are reproduced only without them."""
    measurands = {row.measurand for row in out}
    if measurands & _reproduced(_samples(subject), stated):
        return False
    return measurands <= _reproduced(_samples(subject, without=out), stated)


def _groups_marked_in(column: Column, rows: Sequence[Row]) -> list[list[Row]]:
    """Return the rows for which a column says no, and those for which it says yes."""
    flags = _as_flags([column.texts[row.position].casefold() for row in rows], rows)
    if flags is None:
        return []
    groups = (
        counting(row for row, flag in zip(rows, flags, strict=True) if flag == wanted)
        for wanted in (False, True)
    )
    return [group for group in groups if 0 < len(group) < len(rows) - 1]


def _as_flags(texts: list[str], rows: Sequence[Row]) -> list[bool] | None:
    """Return a column of yes and no, or one of weights with some zeros, as flags."""
    if all(text in YES or text in NO or not text for text in texts):
        return [text in YES for text in texts]
    figures = [figure_of(text) for text in texts]
    flags = [bool(figure and figure.value) for figure in figures]
    pairs = zip(rows, flags, strict=True)
    weights = [float(row.u or 1) ** -2 if flag else None for row, flag in pairs]
    return flags if not all(flags) and arithmetic.is_in_proportion(weights, figures) else None


def _reproduced(samples: dict[str | None, _Sample], stated: Sequence[_Stated]) -> set[str | None]:
    """Return the measurands whose weighted mean, or whose mean, one of the figures proves."""
    return {
        sample.rows[0].measurand
        for own in stated
        for sample in _samples_near(own, samples)
        if _is_proof(own, sample, sample.summary_in(own))
    }
