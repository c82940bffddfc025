"""Building a table column by column, where columns are optional or need a key in the caption."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from keycomp.documents.blocks import Band, Column, Table, Text

Row = Sequence[Text] | Band


class FilledColumn(NamedTuple):
    """A column with its cells, and what a caption says of its symbol."""

    column: Column
    cells: Sequence[Text]
    key: str = ""  # With formulas between dollar signs.


def table_of(columns: Sequence[FilledColumn]) -> Table:
    """Return the table that has these columns side by side."""
    rows = list(zip(*(filled.cells for filled in columns), strict=True))
    return Table.of([filled.column for filled in columns], rows)


def keys_of(columns: Iterable[FilledColumn]) -> list[str]:
    """Return the keys of the columns that will be printed, which are those that are not empty."""
    return [filled.key for filled in columns if filled.key and any(filled.cells)]
