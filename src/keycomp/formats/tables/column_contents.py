"""What the columns that were not recognised hold, and how an option names a column."""

import re
import statistics
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from keycomp.errors import InputError
from keycomp.formats.sheets.grid import text_of
from keycomp.formats.tables import cells
from keycomp.formats.tables.table import Table
from keycomp.quantities import units
from keycomp.quantities.notation import marks_in, parse_quantity
from keycomp.quantities.text import TICKS

SAMPLE = 300  # So many cells show what kind of numbers a column holds.
_EMPTY = re.compile(r"[-–—−‒]*|n[./]?a\.?", re.IGNORECASE)


def key_of(table: Table, index: int) -> str:
    header = table.header[index] if index < len(table.header) else ""
    return header if header and table.header.count(header) == 1 else f"#{index + 1}"


def is_named(table: Table, index: int) -> bool:
    """Has the user said what this column is?"""
    known = (*table.columns.values(), *table.comments)
    return index in table.ignored or any(c.given and c.index == index for c in known)


@dataclass(eq=False, repr=False)
class OtherColumn:
    index: int
    header: str
    key: str
    texts: list[str]  # By position.

    @property
    def title(self) -> str:
        if self.header:
            return f"the column '{self.header}'"
        return f"column {self.index + 1}, which has no header,"

    @cached_property
    def filled(self) -> list[str]:
        return [text for text in self.texts if text and not _EMPTY.fullmatch(text)]

    @cached_property
    def numbers(self) -> list[float]:
        """The first of them; none unless most of its cells are numbers."""
        sample = self.filled[:SAMPLE]
        found = [number for text in sample if (number := _number(text)) is not None]
        return found if len(found) > 0.6 * len(sample) else []

    @cached_property
    def unit(self) -> str | None:
        """That of the header, or % if the cells have it."""
        if self.filled and self.filled[0].endswith("%"):
            return "%"
        found = re.search(r"(?:/|\bin )\s*(.+)$|[(\[](.+)[)\]]$|(%)$", self.header)
        text = units.standard_spelling(found[found.lastindex or 0]) if found else None
        return text if units.is_known(text) or units.size_of_ratio(text) or text == "°C" else None

    @property
    def holds_coverage_factors(self) -> bool:
        """Student's t at 95 % is 1.96 or more, and is seldom far above 2."""
        numbers = self.numbers
        if not numbers or self.unit or not all(k == 1 or 1.6 <= k <= 4.31 for k in numbers):
            return False
        above_one = [k for k in numbers if k != 1]
        if len({k for k in numbers if k.is_integer()}) > 2 or not above_one:
            return False
        usual = Counter(above_one).most_common(1)[0][0]
        return min(above_one) <= 2.3 and 1.95 <= max(usual, statistics.median(above_one)) <= 2.8


def other_columns(table: Table) -> list[OtherColumn]:
    """Those that hold something, and that neither keycomp nor the user has given a role."""
    known = {column.index for column in (*table.columns.values(), *table.comments)}
    indices = [i for i in range(table.width) if i not in known and not is_named(table, i)]
    found = (
        OtherColumn(i, "".join(table.header[i : i + 1]), key_of(table, i), table_column(table, i))
        for i in indices
    )
    return [column for column in found if any(column.texts)]


def as_flags(texts: Iterable[str]) -> list[bool] | None:
    """None unless each is a yes or a no. Beside ticks, an empty cell is a no."""
    texts = list(texts)
    ticked = any(text.casefold() in TICKS for text in set(texts))
    try:
        return [False if ticked and not text else cells.flag(text) for text in texts]
    except InputError:
        return None


def table_column(table: Table, index: int) -> list[str]:
    rows, first = table.grid.rows, table.grid.first_row
    own = (rows[number - first] for number in table.numbers)
    return [text_of(row[index]) if index < len(row) and row[index] != "" else "" for row in own]


def _number(text: str) -> float | None:
    text = re.sub(r"^(?:±|\+/-|k ?=) ?", "", text)
    if len(text) > 40 or not re.match(r"[-+−]?[.,]?[0-9]", text):
        return None
    try:
        found = parse_quantity(text, min(marks_in(text), default=".")[-1])
    except InputError:
        return None
    is_number = not found.unit or units.is_known(found.unit) or units.size_of_ratio(found.unit)
    return float(found.value) if is_number else None
