"""A file of results as it was read, which is what the doubts look at."""

import re
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property

from keycomp.english import listing
from keycomp.formats.input_files import Reading
from keycomp.formats.sheets.grid import CellAddress
from keycomp.formats.tables.columns import Column
from keycomp.formats.tables.found import Found
from keycomp.formats.tables.layouts import UNCERTAINTIES
from keycomp.formats.tables.notes import Note
from keycomp.formats.tables.result_rows import Row
from keycomp.formats.tables.row_names import RowNames
from keycomp.formats.tables.table import Table
from keycomp.messages import Answer

_MOST_NAMES = 30  # In one answer, which must be short enough to type.
_MOST_ALTERNATIVES = 4
_WORD = r"[^\W_]+"


@dataclass(eq=False, repr=False)
class Subject:
    """The rows of a file, with what the doubts have so far found out about them."""

    found: Found
    rows: list[Row]
    reading: Reading
    is_record: bool
    is_circulation: bool = False
    # The measurands for which a mean in the sheet was reproduced.
    confirmed: set[str | None] = field(default_factory=set)
    # The notes, and the rows that count, about which a question has been asked already.
    asked_about: set[Note | Row] = field(default_factory=set)
    in_doubt: set[tuple[str, CellAddress]] = field(default_factory=set)  # Columns, by their header.
    followed: set[Column] = field(default_factory=set)  # Unused ones that say who counts.
    has_factors_in_rows: bool = False  # Some rows state a k of their own, which is in doubt.
    # For the line "Read as": who is out by the sheet's own mean, and what else was seen there.
    left_out: list[str] = field(default_factory=list)
    seen: list[str] = field(default_factory=list)

    @property
    def tables(self) -> list[Table]:
        """The file's tables of results."""
        return self.found.tables

    @property
    def notes(self) -> list[Note]:
        """All that stands around them."""
        return self.found.notes

    @cached_property
    def names(self) -> RowNames:
        """How options name the rows."""
        return RowNames(self.rows)

    @cached_property
    def results(self) -> list[Row]:
        """The rows that have a value and an uncertainty."""
        return [row for row in self.rows if row.is_complete]

    @cached_property
    def labs(self) -> set[str]:
        """The laboratories that have a result."""
        return {row.lab for row in self.results}

    @cached_property
    def by_measurand(self) -> dict[str | None, list[Row]]:
        """The results of each measurand, whether they count or not."""
        groups: dict[str | None, list[Row]] = {}
        for row in self.results:
            groups.setdefault(row.measurand, []).append(row)
        return groups

    @cached_property
    def by_table(self) -> dict[Table, list[Row]]:
        """The results of each table."""
        groups: dict[Table, list[Row]] = {}
        for row in self.results:
            groups.setdefault(row.table, []).append(row)
        return groups

    def are_confirmed(self, rows: Iterable[Row]) -> bool:
        """Return whether the sheet's own means show that these rows count as they were read."""
        return all(row.measurand in self.confirmed for row in rows)

    def is_partly_out(self, rows: Sequence[Row]) -> bool:
        """Return whether each laboratory among these rows has one that is out, or in doubt."""
        out = (row for row in rows if not row.counts or row in self.asked_about)
        return {_short_name(row.lab) for row in out} == {_short_name(row.lab) for row in rows}

    # Participants that a text names

    @cached_property
    def _rows_by_word(self) -> dict[str, list[Row]]:
        """The results, by the words with which a note would name their laboratory."""
        rows_by_word: dict[str, list[Row]] = {}
        for row in self.results:
            rows_by_word.setdefault(_short_name(row.lab), []).append(row)
        return rows_by_word

    def named_in(self, text: str) -> list[Row]:
        """Return the results of the laboratories that a text names, for any measurand it names."""
        # Scripts without spaces run straight into a Latin acronym.
        words = re.findall(_WORD, re.sub(r"[\u0e00-\uffff]", " ", text[:2000]))
        phrases = [" ".join(words[i : i + n]) for n in (1, 2, 3) for i in range(len(words))]
        is_sentence = len(words) > 3
        names = [p for p in dict.fromkeys(phrases) if p in self._rows_by_word]
        # A code such as 3, or an A that starts a sentence, may be any other number or word.
        names = [n for n in names if not (is_sentence and _may_be_no_name(n, text))]
        names += [n for n in self._unspaced_names if n in text]
        rows = [row for name in dict.fromkeys(names) for row in self._rows_by_word[name]]
        return self.of_measurands_in(text, rows)

    @cached_property
    def _unspaced_names(self) -> list[str]:
        return [name for name in self._rows_by_word if name and max(name) >= "\u0e00"][:200]

    @staticmethod
    def of_measurands_in(text: str, rows: list[Row]) -> list[Row]:
        """Return those of the rows whose measurand a text names, or all if it names none."""
        spaced = f" {' '.join(re.findall(_WORD, text[:2000]))} "
        names = {row.measurand for row in rows if row.measurand}
        named = {name for name in names if f" {' '.join(re.findall(_WORD, name))} " in spaced}
        return [row for row in rows if row.measurand in named] or rows

    # Answers

    def leaving_out(self, meaning: str, rows: Iterable[Row], **more: object) -> list[Answer]:
        """Return the answer that leaves these rows out, unless it is too long or leaves nobody."""
        rows = list(rows)
        names = self.names.names_for(rows)
        meant = set(rows)
        measurands = {row.measurand for row in rows}
        groups = (self.by_measurand.get(measurand, ()) for measurand in measurands)
        leaves_nobody = any(meant.issuperset(counting(group)) for group in groups)
        if leaves_nobody or not 0 < len(names) <= _MOST_NAMES:
            return []
        return [Answer(meaning, {"leave_out": names, **more})]

    def keeping_one_of(self, rows: Sequence[Row]) -> list[Answer]:
        """Return an answer for each of a laboratory's rows, that it alone counts."""
        answers = []
        for kept in dict.fromkeys([rows[-1], *rows[: _MOST_ALTERNATIVES - 1]]):
            others = self.names.names_for(row for row in rows[:_MOST_NAMES] if row is not kept)
            meaning = f"only the result in row {kept.submission.origin.row} counts"
            answers.append(Answer(meaning, {"leave_out": others}))
        return answers


def _short_name(lab: str) -> str:
    """Return the words of a name, without what follows it in brackets: 'PTB' for 'PTB (pilot)'."""
    return " ".join(re.findall(_WORD, lab.split(" (")[0].split(",")[0])[:3])


def _may_be_no_name(name: str, text: str) -> bool:
    """Return whether a laboratory's code in a sentence may be an ordinary number or word."""
    is_first_word = text.lstrip("*†‡( ").startswith(f"{name} ") and name in ("A", "I")
    is_code = name.isdecimal() or len(name) == 1
    is_called_lab = re.search(
        rf"(?i:lab|partic|лаб|участ)\w*\.? (?:[Nn]\w?\.? ?|№ ?|#)?{name}\b", text
    )
    return is_first_word or (is_code and not is_called_lab and not text.startswith(f"{name} "))


def labs_of(rows: Iterable[Row]) -> str:
    """Return the laboratories of some rows, as a list in words."""
    return listing(dict.fromkeys(row.lab for row in rows), 8)


def counting(rows: Iterable[Row]) -> list[Row]:
    """Return those of the rows that count in the reference value."""
    return [row for row in rows if row.counts]


def figures_of(rows: Sequence[Row]) -> tuple[list[float], list[float]]:
    """Return the values and the standard uncertainties of some results."""
    return [float(row.value or 0) for row in rows], [float(row.u or 0) for row in rows]


def typical(numbers: Iterable[Decimal | float | None]) -> float:
    """Return the median size of some numbers, or 0 if there are none."""
    return statistics.median([abs(float(number)) for number in numbers if number] or [0.0])


def uncertainty_column(table: Table) -> Column | None:
    """Return the first column that states a table's uncertainties, if they have their own."""
    return next((table.columns[name] for name in UNCERTAINTIES if name in table.columns), None)


def stating_column(table: Table) -> Column:
    """Return the column with a table's uncertainties, which for '10.4(2)' is that of the values."""
    return uncertainty_column(table) or table.columns["value"]
