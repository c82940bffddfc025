"""The cells around a table of results: titles, footnotes, summaries and other sheets."""

import re
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from keycomp.formats.sheets.grid import Cell, Grid, text_of
from keycomp.formats.tables.cells import is_rule
from keycomp.messages import Place


@dataclass(frozen=True, eq=False, repr=False)
class Note:
    """The cells of one row that are not part of a table of results."""

    sheet: Grid
    row: int  # Its index in the sheet.
    cells: Mapping[int, Cell]  # The filled ones, by their column.
    is_explained: bool = False  # It is a row of a table that follows from the results.
    # Where it stood among the results, it may be about one measurand. Its value is then known.
    stood_in_table: bool = False
    measurand: str | None = None
    value: Cell = ""

    @cached_property
    def texts(self) -> list[str]:
        """Its cells as text."""
        return [text_of(cell) for cell in self.cells.values()]

    @cached_property
    def text(self) -> str:
        """Its cells in one line."""
        return " ".join(self.texts)

    @cached_property
    def has_words(self) -> bool:
        """Whether it has more than figures."""
        return bool(re.search(r"[^\W\d]", self.text))

    @property
    def is_title(self) -> bool:
        """Whether it is the first line of its sheet."""
        return not any(map(any, self.sheet.rows[: self.row]))

    @property
    def place(self) -> Place:
        """Where it stands in the file."""
        return Place(self.sheet.name, max(0, self.row + self.sheet.first_row) or None)


def notes_of(
    sheet: Grid, covered: Mapping[int, Container[int]], explained: Container[int] = ()
) -> Iterator[Note]:
    """Yield a note for each row of a sheet that has cells outside the tables that are used.

    `covered` has the columns that those tables occupy in each row. `explained` has the rows of the
    tables that follow from them.
    """
    for index, row in enumerate(sheet.rows):
        taken = covered.get(index, ())
        texts = {j: text_of(cell) for j, cell in enumerate(row) if j not in taken and cell != ""}
        if cells := {j: row[j] for j, text in texts.items() if text and not is_rule(text)}:
            yield Note(sheet, index, cells, is_explained=index in explained)
