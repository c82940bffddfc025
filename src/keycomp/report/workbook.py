"""The figures that a report of very many measurands leaves to its workbook."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from keycomp.documents.blocks import (
    Band,
    Block,
    Bullets,
    Column,
    Formula,
    Heading,
    Maths,
    Number,
    Numbered,
    Paragraph,
    SeeWorkbook,
    Table,
    Text,
    number_column,
    plain_text,
    prose,
    spans,
    text_column,
    without_empty_columns,
)
from keycomp.documents.scale import Scale, figure, fixed
from keycomp.model.results import MeasurandEvaluation
from keycomp.report import appendices, equivalence, parent
from keycomp.report.each_measurand import MeasurandSections
from keycomp.report.reference import kcrv_and_u
from keycomp.report.shared_method import all_topics, variants_of
from keycomp.report.tables import Row
from keycomp.report.writer import Writer
from keycomp.views.circulation import referred_to
from keycomp.views.overview import measurands_grid
from keycomp.views.sentences import coverage

MOST_MEASURANDS = 30  # With a section each. More would fill pages that nobody reads.
_MOST_ROWS = 1_000_000  # A sheet has 1 048 576.


def write_announcement(writer: Writer) -> None:
    """Say that the report summarises, and attach the details that only its workbook prints."""
    measurands = writer.evaluation.measurands
    text = (
        f"With {len(measurands)} measurands, this report summarises. Its workbook, which is the "
        "same report as an xlsx file, has every figure: the results, reference values and degrees "
        "of equivalence of each measurand"
    )
    text += ", and the uncertainty budgets." if writer.comparison.budgets else "."
    with_pairs = filter(equivalence.has_pairs, measurands)
    if not all(map(equivalence.has_printable_matrix, with_pairs)):
        text += (
            f" Matrices of more than {equivalence.LARGEST_MATRIX} laboratories are only in the "
            "evaluation in JSON."
        )
    # The details are given as a function, so that they are made only if a workbook is written.
    writer.blocks.append(SeeWorkbook(text, lambda: _details(writer)))


def _details(writer: Writer) -> list[Block]:
    """Return the sheets with every figure that the summarising report leaves out."""
    blocks: list[Block] = [Heading("Every figure, measurand by measurand")]
    grid = measurands_grid(writer.evaluation)
    if grid.rows:
        blocks.append(grid)
    for sheet in [*_section_sheets(writer), _pairs_sheet(writer), _method_sheet(writer)]:
        blocks += sheet.tables()
    return blocks


class _Sheet(NamedTuple):
    """A table of any length."""

    name: str
    caption: Text
    columns: Sequence[Column]
    rows: list[Row]

    def tables(self) -> Iterator[Table]:
        """Yield as many tables as the rows need to fit a workbook: none if there are no rows."""
        for start in range(0, len(self.rows), _MOST_ROWS):
            rows = self.rows[start : start + _MOST_ROWS]
            table = Table.of(self.columns, rows, caption=self.caption, name=self.name)
            yield without_empty_columns(table)


# The sections of the measurands


def _section_sheets(writer: Writer) -> list[_Sheet]:
    """Return what a full report would print for each measurand, and the budgets.

    Each section is written to a scratch writer, whose blocks stay out of the report. Its tables are
    then stacked, so that one sheet holds those of all the measurands.
    """
    stack = _StackedSections()
    sections = MeasurandSections(refer_to_earlier_links=False)
    for measurand in writer.evaluation.measurands:
        scratch = writer.scratch()
        sections.write(scratch, measurand)
        equivalence.write_pair_terms(scratch, measurand)
        if measurand.parent:
            parent.write_measurand(scratch, measurand, measurand.parent)
        stack.add(measurand.name or "", scratch.blocks)
    scratch = writer.scratch()
    appendices.write_budgets(scratch)
    stack.add(measurand_name="", blocks=scratch.blocks)
    return stack.sheets()


class _StackedSections:
    """Tables of one kind, one under another, so that 400 measurands do not make 1200 sheets."""

    def __init__(self) -> None:
        self._sheets_by_kind: dict[tuple[str, str], _Sheet] = {}
        self._notes: list[Row] = []

    def add(self, measurand_name: str, blocks: Iterable[Block]) -> None:
        """Add a measurand's tables to the sheets of their kinds, and its text to the notes."""
        for block in blocks:
            if isinstance(block, Table):
                self._sheet_for(block).rows.extend(_stacked_rows(measurand_name, block))
            else:
                self._notes += ([measurand_name, line] for line in _lines_of(block))

    def sheets(self) -> list[_Sheet]:
        """Return a sheet for each kind of table, and then the notes."""
        columns = [text_column("Measurand"), text_column("Note")]
        notes = _Sheet("Notes", "Notes on each measurand.", columns, self._notes)
        return [*self._sheets_by_kind.values(), notes]

    def _sheet_for(self, table: Table) -> _Sheet:
        """Return the sheet for tables with this name and these headers, starting it if need be."""
        own_columns = _ungrouped_columns(table)
        # Headers may be lists, which cannot be hashed, so their repr is the key.
        kind = (table.name, repr([column.header for column in own_columns]))
        if kind not in self._sheets_by_kind:
            columns = [
                text_column("Measurand"),
                *own_columns,
                text_column("Part"),  # The heading under which the row stood in its table.
                text_column("Table"),  # That table's caption.
            ]
            caption = f"{table.name}, for each measurand."
            self._sheets_by_kind[kind] = _Sheet(table.name, caption, columns, rows=[])
        return self._sheets_by_kind[kind]


def _ungrouped_columns(table: Table) -> list[Column]:
    """Return a table's columns, with the name of its group in the header of each.

    A group is a heading over several columns, for which a stacked sheet has no row. The first
    `stub` columns label the rows, and are in no group.
    """
    columns = table.all_columns
    if not table.groups:
        return columns
    groups = [group for group in table.groups for _ in range(table.group_size)]
    grouped_columns = [
        Column([column.header, ", ", group], column.is_numeric)
        for column, group in zip(columns[table.stub :], groups, strict=True)
    ]
    return columns[: table.stub] + grouped_columns


def _stacked_rows(measurand_name: str, table: Table) -> Iterator[Row]:
    """Yield a table's rows, each with its measurand and band, and the first with the caption.

    The caption tells a measurand's two links apart, and holds the units that no heading does.

    A band is a heading across the table, which applies to the rows below it.
    """
    _number, _full_stop, *caption = spans(table.caption)  # It opens with 'Table 3' and '. '.
    caption_cell: Text = [caption, " ", table.legend]
    band: Text = ""
    for row in table.rows:
        if isinstance(row, Band):
            band = row.text
        else:
            yield [measurand_name, *row, band, caption_cell]
            caption_cell = ""


def _lines_of(block: Block) -> list[Text]:
    """Return the lines of a paragraph, a formula or a list. Any other block has none."""
    lines: Sequence[Text] = []
    if isinstance(block, Paragraph):
        lines = [block.text]
    elif isinstance(block, Formula):
        lines = block.lines
    elif isinstance(block, Bullets):
        lines = block.items
    return [_without_table_numbers(line) for line in lines]


def _without_table_numbers(line: Text) -> Text:
    """Return the line with 'the table' in place of 'Table 3', since sheets have no numbers."""
    parts: list[Text] = []
    for span in spans(line):
        if isinstance(span, Numbered):
            opens_the_line = not parts
            parts.append(f"{'The' if opens_the_line else 'the'} {span.kind.lower()}")
        else:
            parts.append(span)
    return parts


# The other sheets


def reference_values_tables(writer: Writer) -> list[Table]:
    """Return each measurand's KCRV and its test of consistency, with a number in each cell."""
    kcrv_headers: list[Text] = [Maths("x_R"), Maths("u_R"), "95 % from", "95 % to", Maths("tau")]
    test_headers: list[Text] = [Maths("chi^2"), "Degrees of freedom", Maths("p")]
    rows: list[Row] = []
    for measurand in writer.evaluation.measurands:
        kcrv_cells: Sequence[Text] = [""] * len(kcrv_headers)
        if reference := measurand.reference:
            scale = Scale(measurand.unit)
            # The ends of the interval are rounded as the KCRV is, by two digits of its u.
            rounded = [scale.result(end, reference.u, digits=2) for end in reference.interval95]
            ends = [end for end, _u in rounded]
            tau = "" if reference.tau is None else figure(reference.tau)
            kcrv_cells = [*kcrv_and_u(writer.comparison, measurand), *ends, tau]
        test_cells: Sequence[Text] = [""] * len(test_headers)
        if test := measurand.consistency:
            test_cells = [fixed(test.chi2, 2), Number(str(test.dof)), figure(test.p)]
        reduction = measurand.workings.reduction
        names = [measurand.name or "", referred_to(reduction) if reduction else ""]
        rows.append([*names, measurand.unit or "", *kcrv_cells, *test_cells])
    columns = [
        text_column("Measurand"),
        text_column("Holds for"),
        text_column("Unit"),
        *map(number_column, kcrv_headers + test_headers),
    ]
    caption = "The reference values and the tests of consistency."
    tables = _Sheet("Reference values", caption, columns, rows).tables()
    return [table for table in tables if "r" in table.align]  # It may have no figure at all.


def _pairs_sheet(writer: Writer) -> _Sheet:
    """Return the degrees of equivalence between laboratories, with a row for each pair."""
    rows: list[Row] = []
    for measurand in filter(equivalence.has_printable_matrix, writer.evaluation.measurands):
        rows += _pair_rows(writer, measurand)
    columns = [
        text_column("Measurand"),
        text_column(prose("Laboratory $i$")),
        text_column(prose("Laboratory $j$")),
        number_column(Maths("D_ij")),
        number_column(Maths("U_ij")),
        text_column("Unit"),
        text_column("Coverage"),
        text_column(Maths("|D_ij| > U_ij")),
    ]
    caption = prose("Degrees of equivalence between laboratories, each pair once: $D_ji = -D_ij$.")
    return _Sheet("Pairs", caption, columns, rows)


def _pair_rows(writer: Writer, measurand: MeasurandEvaluation) -> Iterator[Row]:
    """Yield a row for each pair of a measurand's laboratories."""
    pairs = measurand.pairs
    assert pairs is not None
    scale = equivalence.display_scale(writer, measurand)
    differences = pairs.D.tolist()
    uncertainties = pairs.U.tolist()
    coverage_cell = plain_text(coverage(measurand)).strip(" ()")  # 'k = 2' or '95 %'.
    for i, j in combinations(range(len(pairs.labs)), 2):
        difference = differences[i][j]
        uncertainty = uncertainties[i][j]
        yield [
            measurand.name or "",
            pairs.labs[i],
            pairs.labs[j],
            *scale.pair(difference, uncertainty),
            scale.unit or "",
            coverage_cell,
            "yes" if abs(difference) > uncertainty else "",
        ]


def _method_sheet(writer: Writer) -> _Sheet:
    """Return what is true of each measurand, wherever the method differs between them.

    The report itself states what is true of them all, but may refer to this sheet for the rest.
    """
    evaluation = writer.evaluation
    rows: list[Row] = []
    for topic in all_topics(writer.comparison):
        for variant in variants_of(evaluation, topic):
            if len(variant.measurands) == len(evaluation.measurands):
                continue  # It is true of them all.
            text = [[line, " "] for block in variant.blocks for line in _lines_of(block)]
            rows += ([measurand.name or "", topic.title, text] for measurand in variant.measurands)
    columns = [text_column("Measurand"), text_column("Topic"), text_column("Method")]
    return _Sheet("Method", "The method, where it differs between measurands.", columns, rows)
