"""A document of headings, paragraphs and tables, which knows no output format.

A plain `str` is always literal text, so nothing that a user wrote can become markup.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

MARK = "*\u00a0"  # Before the figure, so that a column's digits stay aligned.


@dataclass(frozen=True, slots=True)
class Number:
    """A figure that is already rounded: '-0.14', '16250(39)', '6.5e-4'."""

    text: str
    about: tuple[str, ...] = ()  # For a D or U, what its explanation is found by.
    marked: bool = False  # Shown after MARK, which its table's legend explains.


@dataclass(frozen=True, slots=True)
class Maths:
    """The program's own formulas, with _ and ^ for indices: 'u_R^2', '(...)^(1/2)'."""

    source: str


@dataclass(frozen=True, slots=True)
class Nuclide:
    name: str


@dataclass(frozen=True, slots=True)
class Unit:
    """A unit that the program knows, so that the -1 of 'kBq g-1' can be set as a power."""

    symbols: str


@dataclass(frozen=True, slots=True)
class Numbered:
    """'Table 3': the label that opens a caption, or a mention of it in the text."""

    kind: Literal["Table", "Figure"]
    number: int
    in_caption: bool = False

    @property
    def text(self) -> str:
        return f"{self.kind}\u00a0{self.number}"

    @property
    def anchor(self) -> str:
        """What a mention links to."""
        return f"{self.kind.lower()}-{self.number}"


Span = str | Number | Maths | Nuclide | Unit | Numbered
Text = Span | Sequence["Text"]


def spans(text: Text) -> Iterator[Span]:
    if isinstance(text, Span):
        yield text
    else:
        for part in text:
            yield from spans(part)


def plain_text(text: Text) -> str:
    if isinstance(text, str):
        return text
    if isinstance(text, Number):
        return MARK * text.marked + text.text
    if isinstance(text, Numbered):
        return text.text
    if isinstance(text, Maths):
        return text.source
    if isinstance(text, Unit):
        return text.symbols
    return text.name if isinstance(text, Nuclide) else "".join(map(plain_text, text))


def prose(own_text: str) -> Text:
    """The program's own sentences, with formulas between dollar signs. Never a user's text."""
    return [Maths(part) if i % 2 else part for i, part in enumerate(own_text.split("$"))]


def joined(parts: Sequence[Text], separator: str = ", ", last: str | None = None) -> Text:
    result: list[Text] = []
    for i, part in enumerate(parts):
        if i:
            result.append(last if last and i == len(parts) - 1 else separator)
        result.append(part)
    return result


@dataclass(frozen=True)
class Heading:
    text: Text
    level: int = 1


@dataclass(frozen=True)
class Paragraph:
    text: Text


@dataclass(frozen=True)
class Formula:
    """Lines of a calculation, set apart from the text."""

    lines: Sequence[Text]


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Text]


@dataclass(frozen=True)
class Band:
    """A row that names the rows under it."""

    text: Text


@dataclass(frozen=True)
class Column:
    """The heading of a table's column. Numbers are aligned to the right, and text to the left."""

    header: Text
    is_numeric: bool = False


def text_column(header: Text) -> Column:
    return Column(header)


def number_column(header: Text) -> Column:
    return Column(header, is_numeric=True)


@dataclass(frozen=True)
class Table:
    """`align` has a letter for each column: l for text, r for numbers.

    The columns after the first `stub` may stand under `groups`, which share them equally.
    A table with groups is split between them when it is too wide, and the stub is repeated.
    """

    header: Sequence[Text]
    rows: Sequence[Sequence[Text] | Band]
    align: str
    caption: Text = ""
    groups: Sequence[Text] = ()
    stub: int = 1
    totals: int = 0  # The last rows, which a rule parts from the rest.
    name: str = "Table"  # A word or two, for a sheet.
    landscape: bool = False
    legend: Text = ""  # What the mark on a number means.

    @classmethod
    def of(
        cls, columns: Sequence[Column], rows: Sequence[Sequence[Text] | Band], **more: Any
    ) -> Table:
        header = [column.header for column in columns]
        return cls(header, rows, "".join("r" if c.is_numeric else "l" for c in columns), **more)

    @property
    def legend_in_caption(self) -> Table:
        """For pages, where a line under the table could be parted from it."""
        if not self.legend:
            return self
        return replace(self, caption=[self.caption, " ", self.legend], legend="")

    @property
    def group_size(self) -> int:
        return (len(self.header) - self.stub) // len(self.groups)

    def part(self, start: int, stop: int) -> Table:
        """The stub with the groups from start to stop."""
        size = self.group_size
        kept = [*range(self.stub), *range(self.stub + start * size, self.stub + stop * size)]
        return replace(self.columns(kept), groups=self.groups[start:stop])

    def columns(self, kept: Sequence[int]) -> Table:
        return replace(
            self,
            header=[self.header[i] for i in kept],
            rows=[row if isinstance(row, Band) else [row[i] for i in kept] for row in self.rows],
            align="".join(self.align[i] for i in kept),
        )


@dataclass(frozen=True)
class Figure:
    image: Callable[[str], bytes]  # Draws it as svg, png or pdf.
    width: float  # In inches.
    height: float
    caption: Text
    landscape: bool = False


@dataclass(frozen=True)
class Contents:
    """A list of the headings, down to `depth`. The terminal and the workbook leave it out."""

    depth: int = 2


Block = Heading | Paragraph | Formula | Bullets | Table | Figure | Contents


@dataclass(frozen=True)
class Report:
    title: Text
    subtitle: Text
    authors: Sequence[str]
    stage: str  # The mark on every page, if any.
    running_title: str
    blocks: Sequence[Block]
