"""Cells as a file holds them, before anything is known of their meaning."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from keycomp.messages import Fault, Kind
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity
from keycomp.quantities.text import tidy_text

_LEAST_POWER_WITH_EXPONENT = 20  # From 1E+20 up and 1E-20 down, the zeros are not written out.


@dataclass(frozen=True)
class Broken:
    """An error cell or a formula with no stored value. It must not pass for an empty cell."""

    text: str
    fault: Fault  # Without a place. Whoever needs the cell's value raises it.


# A Quantity is a cell formatted as a percentage, or with a unit. An empty cell is "".
Cell = str | Decimal | Quantity | Date | bool | Broken
Rows = list[list[Cell]]

CellAddress = tuple[int, int]  # A row and a column, from 0.


@dataclass(frozen=True)
class FormatEffect:
    """What a number format does to a number that is not read with it. One field is set."""

    added_text: str = ""
    divisor: int | None = None
    hides: bool = False

    def __str__(self) -> str:
        """Return the effect in words that follow "a number format that"."""
        if self.hides:
            return "hides it"
        if self.divisor:
            return f"shows it divided by {self.divisor}"
        return f"adds '{self.added_text}'"


class Emphasis(NamedTuple):
    """What makes a cell stand out. A colour is only a code, to tell it from other colours."""

    is_bold: bool = False
    is_italic: bool = False
    text_colour: str = ""  # Empty for black.
    fill_colour: str = ""  # Empty for white, or for none.


NO_EMPHASIS = Emphasis()


@dataclass
class Looks:
    """What a workbook shows of a sheet's cells, or hides, beyond their values."""

    hidden: bool = False  # The whole sheet.
    hidden_rows: set[int] = field(default_factory=set)  # By hand, or by a filter.
    hidden_columns: set[int] = field(default_factory=set)
    struck: set[CellAddress] = field(default_factory=set)  # Struck through.
    # Footnote marks: superscripts that were taken off their cells.
    marks: dict[CellAddress, str] = field(default_factory=dict)
    notes: dict[CellAddress, str] = field(default_factory=dict)  # Pop-up notes.
    emphasis: dict[CellAddress, Emphasis] = field(default_factory=dict)
    formats: dict[CellAddress, FormatEffect] = field(default_factory=dict)
    # The first and last cell of each merge. Its value fills its first column, and nothing else;
    # but not from a header, nor into a row that is otherwise empty.
    merged: list[tuple[CellAddress, CellAddress]] = field(default_factory=list)
    covered: dict[CellAddress, Cell] = field(default_factory=dict)  # What lay unseen under a merge.


@dataclass
class Grid:
    """The cells of one text file or one sheet. Its rows may differ in length."""

    name: str  # For messages: the file, with the sheet if it is one.
    rows: list[list[Cell]]
    separator: str | None = None  # None in a workbook.
    epoch: int | None = None  # The year, 1900 or 1904, from which a workbook counts its days.
    title: str = ""  # A sheet's name.
    first_row: int = 1  # The number of rows[0] in messages: 0 if the header is not the file's own.
    adapted: bool = False  # The cells are no longer laid out as in the file.
    looks: Looks = field(default_factory=Looks)


def error_cell(text: str) -> Broken:
    """Return the cell for a spreadsheet's error value, such as #DIV/0!."""
    cause = f"the cell holds the spreadsheet error {text}."
    return Broken(text, Fault.of(Kind.INVALID, cause, "Correct its formula."))


def uncalculated(formula: str) -> Broken:
    """Return the cell for a formula whose value the file does not hold."""
    cause = f"the formula {formula} has no stored value."
    remedy = "Open the workbook in a spreadsheet program, and save it again."
    return Broken(formula, Fault.of(Kind.MISSING, cause, remedy))


def outdated(formula: str) -> Broken:
    """Return the cell for a formula whose value was removed, since a change could alter it."""
    cause = f"the formula {formula} depends on a changed cell, and keycomp calculates no formulas."
    remedies = (
        "Make the change in a spreadsheet program.",
        "If it is made already, open the workbook there and save it again.",
    )
    return Broken(formula, Fault.of(Kind.UNSUPPORTED, cause, *remedies))


def text_of(cell: Cell) -> str:
    """Return a cell as text, without stray spaces or an apostrophe that marks it as text."""
    if isinstance(cell, str):
        return tidy_text(cell)
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, Decimal):
        needs_exponent = abs(cell.adjusted()) >= _LEAST_POWER_WITH_EXPONENT
        return str(cell) if needs_exponent else f"{cell:f}"
    if isinstance(cell, Broken):  # An error such as #DIV/0!, or a formula with no value.
        return cell.text
    return str(cell)
