"""A column that was not used, beside the results in its rows."""

from collections.abc import Sequence
from typing import NamedTuple

from keycomp.formats.tables.doubts.subject import Subject
from keycomp.formats.tables.stages.meanings import SAMPLE, SPREADS, Profile
from keycomp.formats.tables.table import Table
from keycomp.messages import Answer
from keycomp.model.read_options import IGNORE


class Suspicion(NamedTuple):
    """What a column seems to do, in words that follow "but", and what the user can do about it."""

    what: str
    remedies: Sequence[Answer | str] = ()
    twins: Sequence[str] = ()  # The keys of other columns that say the same.


class UnusedColumn:
    """The cells that an unused column has in the rows of a table's results."""

    def __init__(self, subject: Subject, table: Table, profile: Profile) -> None:
        self.subject = subject
        self.table = table
        self.profile = profile
        self.key = profile.column.key
        self.label = profile.label
        self.rows = subject.by_table[table]
        self.texts = [profile.column.texts[row.position] for row in self.rows]
        # The figures are parsed only in the first rows.
        self.sampled_rows = [row for row in self.rows if row.position < SAMPLE]
        self.figures = [profile.figures[row.position] for row in self.sampled_rows]
        self.numbers = [figure.value for figure in self.figures if figure]
        self.is_spread = profile.meaning in SPREADS
        self.is_confirmed = subject.are_confirmed(self.rows)

    @property
    def example(self) -> str:
        """Its first cell that is not empty."""
        return next(text for text in self.texts if text)


def giving_roles(meaning: str, **roles: str) -> Answer:
    """Return the answer that gives each of these roles to the column with that key."""
    return Answer(meaning, {"columns": roles})


def ignoring(keys: Sequence[str]) -> dict[str, str | list[str]]:
    """Return the value of the option `columns` that ignores the columns with these keys."""
    return {IGNORE: list(keys) if len(keys) > 1 else keys[0]}
