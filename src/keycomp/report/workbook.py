"""The figures that a report of very many measurands leaves to its workbook."""

from collections.abc import Iterator, Sequence

from keycomp.documents.blocks import (
    Band,
    Block,
    Bullets,
    Formula,
    Heading,
    Maths,
    Number,
    Numbered,
    Paragraph,
    Table,
    Text,
    plain_text,
    prose,
    spans,
)
from keycomp.documents.scale import Scale, figure, fixed
from keycomp.documents.summarising import SeeWorkbook
from keycomp.model.results import MeasurandEvaluation
from keycomp.report import appendices, equivalence, reference
from keycomp.report.each_measurand import Sections
from keycomp.report.shared_method import TOPICS
from keycomp.report.variants import aside, variants
from keycomp.report.writer import Writer
from keycomp.views.overview import measurands_grid
from keycomp.views.sentences import coverage
from keycomp.views.tables import without_empty_columns

MOST_MEASURANDS = 30  # With a section each. More would fill pages that nobody reads.
_MOST_ROWS = 1_000_000  # A sheet has 1 048 576.


def announce(w: Writer) -> None:
    paired = [m for m in w.evaluation.measurands if equivalence.has_pairs(m)]
    large = any(len(m.shown) > equivalence.LARGEST_MATRIX for m in paired)
    text = [
        f"With {len(w.evaluation.measurands)} measurands, this report summarises. Its workbook, "
        "which is the same report as an xlsx file, has every figure: the results, reference "
        "values and degrees of equivalence of each measurand",
        ", and the uncertainty budgets" * bool(w.comparison.budgets),
        ".",
        f" Matrices of more than {equivalence.LARGEST_MATRIX} laboratories are only in the "
        "evaluation in JSON." * large,
    ]
    w.blocks.append(SeeWorkbook(text, lambda: _details(w)))


class _Sheets:
    """Tables of one kind, one under another, so that 400 measurands do not make 1200 sheets."""

    def __init__(self) -> None:
        self.tables: dict[tuple[str, str], tuple[Table, list[Sequence[Text] | Band]]] = {}
        self.notes: list[Sequence[Text] | Band] = []

    def add(self, name: str, blocks: Sequence[Block]) -> None:
        for block in blocks:
            if isinstance(block, Table):
                self._table(name, block)
            elif isinstance(block, Paragraph | Formula | Bullets):
                self.notes += [[name, line] for line in _lines(block)]

    def _table(self, name: str, table: Table) -> None:
        header = list(table.header)
        if table.groups:
            names = (g for g in table.groups for _ in range(table.group_size))
            header[table.stub :] = [
                [h, ", ", g] for h, g in zip(header[table.stub :], names, strict=True)
            ]
        # The caption tells a measurand's two links apart, and holds the units that no heading does.
        about = list(spans(table.caption))[2:]
        shape = Table(
            ["Measurand", *header, "Part", "Table"], (), f"l{table.align}ll", name=table.name
        )
        rows = self.tables.setdefault((table.name, repr(header)), (shape, []))[1]
        band: Text = ""
        for row in table.rows:
            if isinstance(row, Band):
                band = row.text
            else:
                rows.append([name, *row, band, [about, " ", table.legend] if about else ""])
                about = []

    def blocks(self) -> Iterator[Table]:
        for shape, rows in self.tables.values():
            yield from _sheets(
                shape.name, shape.header, rows, shape.align, f"{shape.name}, for each measurand."
            )
        yield from _sheets(
            "Notes", ["Measurand", "Note"], self.notes, "ll", "Notes on each measurand."
        )


def _lines(block: Paragraph | Formula | Bullets) -> Iterator[Text]:
    lines = (
        [block.text]
        if isinstance(block, Paragraph)
        else block.lines
        if isinstance(block, Formula)
        else block.items
    )
    for line in lines:  # These tables have no numbers.
        yield [
            ("the table" if i else "The table") if isinstance(span, Numbered) else span
            for i, span in enumerate(spans(line))
        ]


def _sheets(
    name: str,
    header: Sequence[Text],
    rows: Sequence[Sequence[Text] | Band],
    align: str,
    caption: Text,
) -> Iterator[Table]:
    for start in range(0, len(rows), _MOST_ROWS):
        part = rows[start : start + _MOST_ROWS]
        yield without_empty_columns(Table(header, part, align, caption, name=name))


def _reference_values(w: Writer) -> Iterator[Table]:
    rows: list[Sequence[Text]] = []
    for m in w.evaluation.measurands:
        scale, found, test = Scale(m.unit), m.reference, m.consistency
        value: Sequence[Text] = [""] * 5
        if found:
            ends = [scale.result(end, found.u, digits=2)[0] for end in found.interval95]
            tau = "" if found.tau is None else figure(found.tau)
            value = [*reference.kcrv_pair(w, m), *ends, tau]
        tested: Sequence[Text] = [""] * 3
        if test:
            tested = [fixed(test.chi2, 2), Number(str(test.dof)), figure(test.p)]
        rows.append([m.name or "", m.unit or "", *value, *tested])
    header: list[Text] = ["Measurand", "Unit", Maths("x_R"), Maths("u_R"), "95 % from", "95 % to"]
    header += [Maths("tau"), Maths("chi^2"), "Degrees of freedom", Maths("p")]
    return _sheets(
        "Reference values",
        header,
        rows,
        "ll" + "r" * 8,
        "The reference values and the tests of consistency.",
    )


def _pairs(w: Writer, measurand: MeasurandEvaluation) -> Iterator[Sequence[Text]]:
    pairs, scale = measurand.pairs, Scale.of(measurand.unit, w.comparison.display)
    assert pairs is not None
    ds, us, covers = (
        pairs.D.tolist(),
        pairs.U.tolist(),
        plain_text(coverage(measurand)).strip(" ()"),
    )
    for i, lab in enumerate(pairs.labs):
        for j in range(i + 1, len(pairs.labs)):
            d, big_u = scale.pair(ds[i][j], us[i][j])
            beyond = "yes" * (abs(ds[i][j]) > us[i][j])
            yield [
                measurand.name or "",
                lab,
                pairs.labs[j],
                d,
                big_u,
                scale.unit or "",
                covers,
                beyond,
            ]


def _methods(w: Writer) -> Iterator[Table]:
    """Where the measurands differ, what is true of each."""
    rows: list[Sequence[Text]] = []
    for title, topic in TOPICS.items():
        for blocks, own in variants(w, topic):
            if len(own) < len(w.evaluation.measurands):
                said = [b for b in blocks if isinstance(b, Paragraph | Formula | Bullets)]
                text = [[line, " "] for block in said for line in _lines(block)]
                rows += [[m.name or "", title, text] for m in own]
    return _sheets(
        "Method",
        ["Measurand", "Topic", "Method"],
        rows,
        "lll",
        "The method, where it differs between measurands.",
    )


def _details(w: Writer) -> list[Block]:
    sheets, sections, pairs = _Sheets(), Sections(brief=False), list[Sequence[Text]]()
    for measurand in w.evaluation.measurands:
        sections.write(own := aside(w), measurand)
        if equivalence.has_pairs(measurand) and len(measurand.shown) <= equivalence.LARGEST_MATRIX:
            pairs += _pairs(w, measurand)
            equivalence.pair_terms(own, measurand)
        sheets.add(measurand.name or "", own.blocks)
    appendices.budgets(own := aside(w), iter("A"))
    sheets.add("", own.blocks)
    header: list[Text] = ["Measurand", prose("Laboratory $i$"), prose("Laboratory $j$")]
    header += [Maths("D_ij"), Maths("U_ij"), "Unit", "Coverage", Maths("|D_ij| > U_ij")]
    caption = prose("Degrees of equivalence between laboratories, each pair once: $D_ji = -D_ij$.")
    return [
        Heading("Every figure, measurand by measurand"),
        *_reference_values(w),
        *([grid] if (grid := measurands_grid(w.evaluation)).rows else []),
        *sheets.blocks(),
        *_sheets("Pairs", header, pairs, "lllrrlll", caption),
        *_methods(w),
    ]
