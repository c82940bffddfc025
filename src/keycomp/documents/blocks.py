"""A document of headings, paragraphs and tables, which knows no output format.

A document is a sequence of blocks. The text in a block is a span, or spans in nested lists:

    Paragraph(["The weight is ", Maths("w_i = "), Number("0.25"), "."])

A plain `str` is always literal text, so nothing that a user wrote can become markup.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

NO_BREAK_SPACE = "\u00a0"
MARK = "*" + NO_BREAK_SPACE  # Before the figure, so that a column's digits stay aligned.


@dataclass(frozen=True, slots=True)
class Number:
    """A figure that is already rounded: '-0.14', '16250(39)', '6.5e-4'."""

    text: str
    # For a D or U, the names that a link to its explanation needs.
    explained_by: tuple[str, ...] = ()
    marked: bool = False  # Shown after MARK, which its table's legend explains.


@dataclass(frozen=True, slots=True)
class Maths:
    """One of the program's own formulas, with _ and ^ for indices: 'u_R^2', '(...)^(1/2)'."""

    source: str


@dataclass(frozen=True, slots=True)
class Nuclide:
    """A nuclide such as 'Co-60'. In type, its mass number is raised before the element."""

    name: str


@dataclass(frozen=True, slots=True)
class Unit:
    """A unit that the program knows, so that the -1 of 'kBq g-1' can be set as a power."""

    symbols: str


@dataclass(frozen=True, slots=True)
class Numbered:
    """A label such as 'Table 3', at the start of a caption or mentioned in the text."""

    kind: Literal["Table", "Figure"]
    number: int
    in_caption: bool = False

    @property
    def text(self) -> str:
        return f"{self.kind}{NO_BREAK_SPACE}{self.number}"

    @property
    def anchor(self) -> str:
        """The name by which a mention links to the caption."""
        return f"{self.kind.lower()}-{self.number}"


Span = str | Number | Maths | Nuclide | Unit | Numbered
Text = Span | Sequence["Text"]


# What a table, a graph or a single figure is, whatever it states and wherever it stands: the name
# of its measurand or "", then what it is, then whose. Word documents keep them, so none may change.
PartName = tuple[str, ...]


class Named(list[Text]):
    """A figure within a sentence, such as the KCRV, which can be copied and refreshed by itself."""

    def __init__(self, part_name: PartName, text: Text) -> None:
        super().__init__(spans(text))
        self.part_name = part_name


def named_pieces(text: Text) -> Iterator[Span | Named]:
    """Yield the spans of a text, but each named figure whole."""
    if isinstance(text, Span | Named):
        yield text
    else:
        for part in text:
            yield from named_pieces(part)


def spans(text: Text) -> Iterator[Span]:
    """Yield the spans of a text in reading order, however deeply they are nested."""
    if isinstance(text, Span):
        yield text
    else:
        for part in text:
            yield from spans(part)


def plain_text(text: Text) -> str:
    """Return a text as a string, with its formulas as they are written in the source."""
    if isinstance(text, str):
        return text
    if isinstance(text, Number):
        return MARK + text.text if text.marked else text.text
    if isinstance(text, Numbered):
        return text.text
    if isinstance(text, Maths):
        return text.source
    if isinstance(text, Unit):
        return text.symbols
    if isinstance(text, Nuclide):
        return text.name
    return "".join(map(plain_text, text))


def prose(sentences: str) -> Text:
    """Return sentences as text in which whatever stands between dollar signs is a formula.

    This is for the program's own sentences. Never pass it anything that a user wrote.
    """
    text: list[Text] = []
    in_formula = False
    for part in sentences.split("$"):
        text.append(Maths(part) if in_formula else part)
        in_formula = not in_formula
    return text


def joined(parts: Sequence[Text], separator: str = ", ", last: str | None = None) -> Text:
    """Join texts with a separator. `last`, such as " and ", replaces the final separator."""
    text: list[Text] = []
    for part in parts:
        if text:
            text.append(separator)
        text.append(part)
    if last and len(parts) > 1:
        text[-2] = last
    return text


@dataclass(frozen=True)
class Heading:
    text: Text
    level: int = 1
    title: Text = ""  # The text without its number, for a format that counts its own headings.
    topic: str = ""  # The lasting name of its section, where that is not its text.


@dataclass(frozen=True)
class Paragraph:
    text: Text


@dataclass(frozen=True)
class SeeWorkbook(Paragraph):
    """A paragraph that refers to the workbook, in a report with too many figures for its pages.

    Only the workbook calls `details`, so no other format waits for those blocks to be made.
    """

    details: Callable[[], Sequence[Block]]


@dataclass(frozen=True)
class Formula:
    """Lines of a calculation, set apart from the text."""

    lines: Sequence[Text]


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Text]


@dataclass(frozen=True)
class Band:
    """A row across the whole table, which is a heading for the rows under it."""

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
    """A table with one row of headers. Make it with `Table.of`.

    The columns after the first `stub` may stand under `groups`, which share them equally.
    A table with groups is split between them when it is too wide, and the stub is repeated.
    """

    header: Sequence[Text]
    rows: Sequence[Sequence[Text] | Band]
    align: str  # A letter for each column: l for text, r for numbers.
    caption: Text = ""
    groups: Sequence[Text] = ()
    stub: int = 1  # How many columns label the rows.
    totals: int = 0  # How many rows at the end are totals, which a rule separates from the rest.
    name: str = "Table"  # A word or two, for the title of a sheet.
    landscape: bool = False
    legend: Text = ""  # What the mark on a number means.
    sheet: str = ""  # The title of its sheet, where `name` does not say enough.
    part_name: PartName = ()
    is_quoted: bool = False  # Whether each of its figures can be copied and refreshed by itself.

    @classmethod
    def of(
        cls, columns: Sequence[Column], rows: Sequence[Sequence[Text] | Band], **fields: Any
    ) -> Table:
        """Make a table from its columns and rows. The keywords are its other fields."""
        header = [column.header for column in columns]
        align = "".join("r" if column.is_numeric else "l" for column in columns)
        return cls(header, rows, align, **fields)

    @property
    def all_columns(self) -> list[Column]:
        pairs = zip(self.header, self.align, strict=True)
        return [Column(header, is_numeric=letter == "r") for header, letter in pairs]

    @property
    def data_rows(self) -> list[Sequence[Text]]:
        """The rows that have cells, which is all but the bands."""
        return [row for row in self.rows if not isinstance(row, Band)]

    @property
    def first_total(self) -> int:
        """The index of the first row of totals, or the number of rows if there is none."""
        return len(self.rows) - self.totals

    @property
    def legend_in_caption(self) -> Table:
        """The table with its legend moved to the caption, where no page break can separate it."""
        if not self.legend:
            return self
        return replace(self, caption=[self.caption, " ", self.legend], legend="")

    @property
    def group_size(self) -> int:
        """The number of columns in each group."""
        return (len(self.header) - self.stub) // len(self.groups)

    @property
    def group_ranges(self) -> list[range]:
        """The indices of each group's columns."""
        if not self.groups:
            return []
        size = self.group_size
        return [range(start, start + size) for start in range(self.stub, len(self.header), size)]

    def part(self, start: int, stop: int) -> Table:
        """Return a table of the stub and the groups from `start` up to, but without, `stop`.

        The stub is the columns that label the rows. A table too wide for a page is printed in such
        parts.
        """
        kept = list(range(self.stub))
        for group in self.group_ranges[start:stop]:
            kept += group
        return replace(self.with_columns(kept), groups=self.groups[start:stop])

    def with_columns(self, kept: Sequence[int]) -> Table:
        """Return a table of only the columns that have these indices."""
        return replace(
            self,
            header=[self.header[i] for i in kept],
            rows=[row if isinstance(row, Band) else [row[i] for i in kept] for row in self.rows],
            align="".join(self.align[i] for i in kept),
        )


def without_empty_columns(table: Table) -> Table:
    """Return the table without the columns in which every cell is empty."""
    rows = table.data_rows
    filled = [i for i in range(len(table.header)) if any(row[i] for row in rows)]
    return table.with_columns(filled)


@dataclass(frozen=True)
class Figure:
    """A picture with its caption. It is drawn only when a renderer asks for it."""

    image: Callable[[str], bytes]  # Draws it as "svg", "png" or "pdf".
    part_name: PartName = field(default=(), kw_only=True)
    width: float  # In inches.
    height: float
    caption: Text
    landscape: bool = False
    sheet: str = "Graph"  # The title of its sheet in a workbook.


@dataclass(frozen=True)
class Contents:
    """A list of the headings, down to `depth`. The terminal and the workbook leave it out."""

    depth: int = 2


Block = Heading | Paragraph | Formula | Bullets | Table | Figure | Contents


def with_details(blocks: Sequence[Block]) -> Iterator[Block]:
    """Yield the blocks, and then the details that their `SeeWorkbook` paragraphs refer to."""
    yield from blocks
    for block in blocks:
        if isinstance(block, SeeWorkbook):
            yield from block.details()


@dataclass(frozen=True)
class Report:
    """A whole document: its title page and its blocks."""

    title: Text
    subtitle: Text
    authors: Sequence[str]
    stage: str  # The mark on every page, such as "Draft A". It may be empty.
    running_title: str
    blocks: Sequence[Block]
    extra_sheets: Sequence[Table] = ()  # For a workbook alone: figures that the text has in words.
    is_refreshable: bool = False  # Whether its parts are marked in Word.
