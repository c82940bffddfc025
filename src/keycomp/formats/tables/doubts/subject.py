"""A table of results as it was read, which is what the doubts about its content look at."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from keycomp.formats.tables.headers import Column
from keycomp.formats.tables.table import Table
from keycomp.formats.tables.uncertainty_columns import COLUMNS
from keycomp.messages import Answer

_MOST_DOUBTS = 50  # Further ones appear as these are settled.
_MOST_KEYS = 30


class Row(NamedTuple):
    position: int
    lab: str
    measurand: str | None
    value: Decimal | None
    u: Decimal | None
    counts: bool


@dataclass(eq=False, repr=False)
class Subject:
    table: Table
    rows: list[Row]  # Those with a result.
    marks: dict[int, tuple[str, str]]  # By position: a marked number as written, and its mark.
    explained: set[int] = field(default_factory=set)  # Footnotes that a doubt has dealt with.
    earlier: int = 0  # How many findings there were before.

    @property
    def has_enough(self) -> bool:
        return len(self.table.reading.findings) - self.earlier >= _MOST_DOUBTS

    @cached_property
    def counting(self) -> list[Row]:
        return [row for row in self.rows if row.counts]

    @cached_property
    def by_measurand(self) -> list[list[Row]]:
        found: dict[str | None, list[Row]] = {}
        for row in self.counting:
            found.setdefault(row.measurand, []).append(row)
        return list(found.values())

    @cached_property
    def uncertainty(self) -> Column | None:
        return next((self.table.columns[n] for n in COLUMNS if n in self.table.columns), None)

    @cached_property
    def _rows_of_lab(self) -> Counter[str]:
        return Counter(row.lab for row in self.rows)

    def keys(self, rows: Iterable[Row]) -> list[str]:
        """How an option names these rows: by the laboratory if all of its rows are meant."""
        rows = list(rows)
        meant = Counter(row.lab for row in rows)
        return list(
            dict.fromkeys(
                row.lab
                if meant[row.lab] == self._rows_of_lab[row.lab] or not self.table.is_main
                else self.table.row_key(row.position)
                for row in rows
            )
        )

    def leaving_out(self, meaning: str, rows: Iterable[Row], **more: object) -> list[Answer]:
        """The answer that leaves these rows out, if it is short enough to type."""
        keys = self.keys(rows)
        return [Answer(meaning, {"leave_out": keys, **more})] * (0 < len(keys) <= _MOST_KEYS)


def quoted(text: str) -> str:
    return f"'{text}'" if len(text) <= 160 else f"'{text[:157]}...'"
