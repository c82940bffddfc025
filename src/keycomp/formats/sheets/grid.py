"""Cells as a file holds them, before anything is known of their meaning."""

from dataclasses import dataclass, field
from decimal import Decimal

from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity
from keycomp.quantities.text import tidy_text


@dataclass(frozen=True)
class Broken:
    """An error cell or a formula with no stored value. It must not pass for an empty cell."""

    text: str
    problem: str


# A Quantity is a cell formatted as a percentage, or with a unit. An empty cell is "".
Cell = str | Decimal | Quantity | Date | bool | Broken
Rows = list[list[Cell]]

CellAddress = tuple[int, int]  # A row and a column, from 0.


@dataclass
class Looks:
    """What a workbook shows of its cells, or hides, beyond their values."""

    hidden: bool = False  # The whole sheet.
    hidden_rows: set[int] = field(default_factory=set)  # By hand, or by a filter.
    hidden_columns: set[int] = field(default_factory=set)
    struck: set[CellAddress] = field(default_factory=set)
    marks: dict[CellAddress, str] = field(
        default_factory=dict
    )  # Superscripts, taken off their cells.
    notes: dict[CellAddress, str] = field(default_factory=dict)  # Pop-up notes.
    formats: dict[CellAddress, str] = field(
        default_factory=dict
    )  # What a format does that is not read.
    # The first and last cell of each merge. Its value fills its first column, and nothing else;
    # but not from a header, nor into a row that is otherwise empty.
    merged: list[tuple[CellAddress, CellAddress]] = field(default_factory=list)
    covered: dict[CellAddress, Cell] = field(default_factory=dict)  # What lay unseen under a merge.


@dataclass
class Grid:
    name: str  # For messages: the file, with the sheet if it is one.
    rows: list[list[Cell]]
    separator: str | None = None  # None in a workbook.
    epoch: int | None = None
    title: str = ""  # A sheet's name.
    first_row: int = 1  # 0 where the header is not the file's own.
    adapted: bool = False  # The cells are no longer laid out as in the file.
    looks: Looks = field(default_factory=Looks)
    # Where cells have been moved: the index in the file of each that has one.
    places: dict[CellAddress, CellAddress] = field(default_factory=dict)


def error_cell(text: str) -> Broken:
    return Broken(text, f"the cell holds the spreadsheet error {text}. Mend its formula.")


def text_of(cell: Cell) -> str:
    """A cell as text, without stray spaces or the apostrophe that guards a would-be formula."""
    if isinstance(cell, str):
        return tidy_text(cell)
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, Decimal):
        return f"{cell:f}" if abs(cell.adjusted()) < 20 else str(cell)
    return cell.text if isinstance(cell, Broken) else str(cell)
