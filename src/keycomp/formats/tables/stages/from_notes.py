"""What a title or a footnote supplies that the headers lack: a coverage factor, or a unit."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from keycomp.formats.input_files import Reading
from keycomp.formats.sheets.figures import figure_of
from keycomp.formats.tables.columns import Column
from keycomp.formats.tables.headers import factors_in, take_coverage, units_in
from keycomp.formats.tables.layouts import UNCERTAINTIES
from keycomp.formats.tables.names import speaks_of_equivalence
from keycomp.formats.tables.notes import Note
from keycomp.formats.tables.questions import Question, quoted
from keycomp.formats.tables.stages.parts import Strand
from keycomp.formats.tables.stages.spreads import is_plausible, scatter
from keycomp.formats.tables.words import speaks_of, words_of
from keycomp.messages import Answer
from keycomp.quantities import units
from keycomp.quantities.uncertainties import relative_size


class _Statement(NamedTuple):
    """A text that states one coverage factor, other than 1."""

    text: str
    k: Decimal
    sheet_name: str


class Surroundings:
    """Completes the columns of a table from the texts around it."""

    def __init__(self, notes: Sequence[Note], participants: set[str], reading: Reading) -> None:
        self._notes = notes
        self._participants = participants
        self._reading = reading
        self.read_as: list[str] = []  # What was taken from where.
        self.questions: list[Question] = []

    def completed(self, columns: list[Column], strand: Strand) -> list[Column]:
        """Return a strand's columns, with any k and unit that only its surroundings state."""
        return self._with_unit(self._with_factor(columns, strand), strand)

    def _with_factor(self, columns: list[Column], strand: Strand) -> list[Column]:
        """Return the columns with the k that a note states, where their own is left open."""
        series = strand.own.series
        stating = [column for column in columns if column.name in UNCERTAINTIES]
        value = next(column for column in columns if column.name == "value")
        target = stating[0] if stating else value
        has_k = target.k or self._reading.options.input_k or any(c.name == "k" for c in columns)
        is_open = target.name not in ("u", "u_rel") and len(stating) <= 1
        if has_k or not is_open or not (stating or series.value.has_own_uncertainties):
            return columns
        is_expanded = target.name.startswith("U")
        statement = self._statement_for(strand, is_expanded=is_expanded)
        if value.k:
            statement = _Statement(value.header, value.k, value.sheet.name)
        if statement is None or not (is_expanded or len(series.spreads) <= 1):
            return columns
        self.read_as.append(f"k from {quoted(statement.text)}")
        is_elsewhere = statement.sheet_name != target.sheet.name
        with_k = replace(target, k=statement.k, is_rewritten=target.is_rewritten or is_elsewhere)
        return [with_k if column is target else column for column in columns]

    def _statement_for(self, strand: Strand, *, is_expanded: bool) -> _Statement | None:
        """Return the nearest statement of k for a column, unless another as near contradicts it."""
        block = strand.reading.block
        own = [*block.caption, *_texts_without_result(strand)]
        nearest = [s for text in own for s in self._stated_in(text, block.sheet.name)]
        on_sheet = [s for s in self._statements if s.sheet_name == block.sheet.name]
        headers = (profile.column.header for profile in strand.reading.profiles[:50])
        in_headers = [s for text in headers for s in self._stated_in(text, block.sheet.name)]
        for statements in (nearest, on_sheet, self._statements, in_headers):
            fitting = [s for s in statements if is_expanded or _is_about_the_results(s.text)]
            if fitting:
                return fitting[0] if len({statement.k for statement in fitting}) == 1 else None
        return None

    @cached_property
    def _statements(self) -> list[_Statement]:
        notes = (note for note in self._notes if note.has_words)
        stated = (s for note in notes for s in self._stated_in(note.text, note.sheet.name))
        return list(dict.fromkeys(stated))[:100]

    def _stated_in(self, text: str, sheet_name: str) -> Iterator[_Statement]:
        """Yield the factors that a text states for everybody, unless the user has set it aside."""
        factors = [k for k in factors_in(text) if 1 < k <= 5]
        if not factors or self._reading.is_accepted(text):
            return
        # The factor in such a sentence may be that one laboratory's.
        names_somebody = not self._participants.isdisjoint(re.findall(r"[\w-]{2,}", text))
        if not names_somebody or speaks_of(text, "pilot"):
            yield from (_Statement(text, k, sheet_name) for k in factors)

    def _with_unit(self, columns: list[Column], strand: Strand) -> list[Column]:
        """Return the columns with a unit for the values, where only their u has one."""
        value = next(column for column in columns if column.name == "value")
        spread = next((c for c in columns if c.name in ("u", "U", "uncertainty") and c.unit), None)
        has_unit = strand.own.series.value.unit or any(c.name == "unit" for c in columns)
        if has_unit or spread is None or _is_relative(spread, strand):
            return columns
        on_sheet = (note.text for note in self._notes[:200] if note.sheet is value.sheet)
        named = {unit for text in on_sheet for unit in units_in(text)}
        fitting = [unit for unit in named if units.factor_of_difference(spread.unit, unit)]
        if len(fitting) != 1:
            self.questions.append(_question_of_unit(value, spread))
        with_unit = replace(value, unit=fitting[0] if len(fitting) == 1 else spread.unit)
        return [with_unit if column is value else column for column in columns]


def _is_relative(spread: Column, strand: Strand) -> bool:
    """Return whether a unit such as % or mg/kg makes the u of values without a unit relative.

    It is the unit of the values too if only that suits their scatter.
    """
    if not relative_size(spread.unit, None):
        return False
    series = strand.own.series
    profile = next((own for own in series.spreads if own.column.index == spread.index), None)
    if profile is None or spread.given:
        return True
    groups = strand.reading.labels.groups
    in_that_unit = replace(series.value, column=replace(series.value.column, unit=spread.unit))
    as_relative = scatter(series.value, profile, groups)
    if as_relative is None:  # With so few results, the unit alone must decide.
        return bool(units.size_of_ratio(spread.unit))
    return is_plausible(as_relative) or not is_plausible(scatter(in_that_unit, profile, groups))


def _question_of_unit(value: Column, spread: Column) -> Question:
    """Return the question about values that were given the unit of their uncertainties."""
    cause = (
        f"the values have no unit, and were taken to be in {spread.unit}, as '{spread.header}' is."
    )
    remedies: list[Answer | str] = ["Write each column's unit in its header."]
    is_ruled_out = not units.size_of_ratio(spread.unit) and len(value.cells) > 2  # By the scatter.
    if relative_size(spread.unit, None) and not is_ruled_out:
        options = {"columns": {f"{spread.name}_rel": spread.key}}
        remedies.append(Answer("the uncertainties are relative", options))
    return Question(str(spread.unit), cause, value.header_place, remedies, "that is right", True)


def _texts_without_result(strand: Strand) -> Iterator[str]:
    """Yield the rows at the foot of a strand's block that have no result, each as one text."""
    last = max(strand.reading.labels.rows, default=0)
    columns = [profile.column for profile in strand.reading.profiles[:50]]
    for position in range(last + 1, min(last + 30, len(strand.labs.cells))):
        yield " ".join(filter(None, (column.texts[position] for column in columns)))


def _is_about_the_results(text: str) -> bool:
    """Return whether a text with a k is about the table's own uncertainties, and no others."""
    if speaks_of_equivalence(text) or speaks_of(text, "reference") or 1 in factors_in(text):
        return False
    if speaks_of(text, "standard") and not speaks_of(text, "deviation", "expanded"):
        return False
    if speaks_of(text, "adding"):  # As in 'multiply by k = 2'.
        return False
    has_result = any(figure_of(word) for word in re.findall(r"[0-9]+[.,][0-9]{3,}", text))
    is_short = len(words_of(take_coverage(text).rest)) <= 2
    says_so = "±" in text or speaks_of(text, "uncertainty", "expanded", "coverage")
    return (says_so or is_short) and not has_result
