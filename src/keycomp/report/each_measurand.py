"""One of several measurands: its own figures, in one table and one graph where they fit."""

from collections.abc import Hashable, Sequence

from keycomp.documents.blocks import (
    Band,
    Block,
    Formula,
    Maths,
    Paragraph,
    Table,
    joined,
    number_column,
    prose,
)
from keycomp.documents.scale import Scale, fixed, stated
from keycomp.model.results import MeasurandEvaluation
from keycomp.model.selection import Candidate
from keycomp.report import circulation, equivalence, formulas, links, reference, results
from keycomp.report.other_results import write_results_without_a_row
from keycomp.report.tables import FilledColumn, Row, keys_of
from keycomp.report.writer import TableIntroduction, Writer, has_figures
from keycomp.views import reported
from keycomp.views.circulation import repeats_sentence
from keycomp.views.method_text import equivalence_notes
from keycomp.views.tables import equivalence_table

# In inches, so that a page holds a measurand's text, table and graph, and more.
_GRAPH_LOWER_BY = 1.5
_DECIMALS_OF_A_WEIGHT = 3


class MeasurandSections:
    """Writes the measurands in turn, and leaves out what an earlier one has explained.

    With `refer_to_earlier_links`, links that were made as for an earlier measurand are not
    explained again.
    """

    def __init__(self, *, refer_to_earlier_links: bool) -> None:
        self._refer_to_earlier_links = refer_to_earlier_links
        self._introduced_topics: set[Hashable] = set()
        self._first_linked_by: dict[tuple[links.LinkMethod, ...], str | None] = {}

    def write(self, writer: Writer, measurand: MeasurandEvaluation) -> None:
        """Write a measurand's KCRV, results and degrees of equivalence."""
        start = len(writer.blocks)
        with writer.captions_naming(measurand):
            _write_reference_value(writer, measurand)
            if not _one_table_suffices(writer, measurand):
                results.write_direct_results(writer, measurand)
            results.write_derived_results(writer, measurand)
            self._write_linked_results(writer, measurand)
            if reduction := measurand.workings.reduction:
                writer.paragraph(repeats_sentence(reduction))  # The method's section has the model.
                circulation.write_standards(writer, measurand, reduction)
            _write_equivalence(writer, measurand)
        writer.blocks[start:] = self._without_repeated_introductions(writer.blocks[start:])

    def _without_repeated_introductions(self, blocks: Sequence[Block]) -> list[Block]:
        """Return the blocks without the introductions to tables that have been given before."""
        kept = []
        for block in blocks:
            if isinstance(block, TableIntroduction):
                if block.topic in self._introduced_topics:
                    continue
                self._introduced_topics.add(block.topic)
            kept.append(block)
        return kept

    def _write_linked_results(self, writer: Writer, measurand: MeasurandEvaluation) -> None:
        """Write the linked results. If an earlier measurand's explanation holds, refer to it.

        The section is written in full. If an earlier measurand was linked in the same way, its
        explanatory blocks are then replaced by one sentence that names that measurand.
        """
        start = len(writer.blocks)
        links.write_linked_results(writer, measurand)
        methods = links.link_methods(measurand)
        first_linked_alike = self._first_linked_by.setdefault(methods, measurand.name)
        if first_linked_alike == measurand.name or not self._refer_to_earlier_links:
            return
        blocks = writer.blocks[start:]
        if any(map(_is_explanation, blocks)):
            writer.blocks[start:] = [
                Paragraph(f"The results are linked in the same way as for {first_linked_alike}."),
                *(block for block in blocks if not _is_explanation(block)),
            ]


def _is_explanation(block: Block) -> bool:
    """Return whether the block is a paragraph or a formula with none of a measurand's figures.

    Such a block reads the same for other measurands, and so need not be repeated.
    """
    if isinstance(block, Paragraph):
        return not has_figures(block.text)
    return isinstance(block, Formula) and not has_figures(block.lines)


def _write_reference_value(writer: Writer, measurand: MeasurandEvaluation) -> None:
    """Write the KCRV, the notes that have this measurand's figures, and who is absent.

    The notes on D and U that have no figures are in the section on the method. A laboratory is
    absent if it has no degree of equivalence.
    """
    reference.write_figures(writer, measurand)
    if notes := [note for note in equivalence_notes(measurand) if has_figures(note)]:
        writer.paragraph(joined(notes, " "))
    write_results_without_a_row(writer, measurand)


def _one_table_suffices(writer: Writer, measurand: MeasurandEvaluation) -> bool:
    """Return whether the table of degrees of equivalence makes a table of results needless.

    Without a KCRV there is no such table. A circulation needs a table of all its measurements.
    """
    is_circulation = measurand.workings.reduction is not None
    if not measurand.has_equivalence or is_circulation:
        return False
    direct = (result for result in writer.publishable(measurand) if not result.link)
    return all(map(_fits_one_row, direct))


def _fits_one_row(result: Candidate) -> bool:
    """Return whether the result's row of the degrees of equivalence has all that was reported."""
    measurements = result.submission.measurements
    if (
        len(measurements) != 1
        or result.why_stated  # Another value is stated in place of the measured one.
        or result.rounded_for_reference  # It enters the KCRV with other digits.
        or not result.equivalence.used  # It has no degree of equivalence, and so no row.
    ):
        return False
    (row,) = measurements
    details = row.details
    # Only the table of results has columns for these.
    has_further_details = (
        details.mass
        or details.activity
        or details.remeasured
        or details.radium_source
        or details.u_sir
        or details.u_sys
    )
    measured = result.as_measured
    is_as_reported = measured.value == row.value and measured.u == row.standard_uncertainty
    return is_as_reported and not has_further_details


def _write_equivalence(writer: Writer, measurand: MeasurandEvaluation) -> None:
    """Write the table and the graph of D and U, with the weights if the table can hold them.

    A member is a result in the KCRV. A method has an estimator if it draws the KCRV from the
    results; otherwise there are no weights to give.
    """
    if not measurand.has_equivalence:
        return
    workings = measurand.workings
    # A member has no row for its weight if it is not shown, or enters the KCRV with other digits.
    members_need_a_table = any(
        result.rounded_for_reference or not result.equivalence.used
        for result in workings.chosen
        if result.reference.used
    )
    if members_need_a_table and workings.method.estimator:
        reference.write_members(writer, measurand)
    if not measurand.shown:
        return

    extra_columns = _stated_columns(measurand)
    if not members_need_a_table:
        extra_columns += _weight_columns(measurand)
    table = equivalence_table(measurand, equivalence.display_scale(writer, measurand))
    key = prose("".join(keys_of(extra_columns)))
    equivalence.write_table(writer, measurand, _inserted_before_d(table, extra_columns), key)
    equivalence.write_graph(writer, measurand, lower_by=_GRAPH_LOWER_BY)
    formulas.write_unilateral_terms(writer, measurand)


def _positions_of_shown(measurand: MeasurandEvaluation) -> list[int]:
    """Return the index in `workings.chosen` of each row of the table of D and U.

    The shown results are those with a degree of equivalence. `workings.chosen` also has those that
    are only in the KCRV, and gives the order of arrays such as the weights.
    """
    chosen = measurand.workings.chosen
    position = {result.lab: i for i, result in enumerate(chosen) if result.equivalence.used}
    return [position[result.lab] for result in measurand.shown]


def _stated_columns(measurand: MeasurandEvaluation) -> list[FilledColumn]:
    """Return the columns of a reported U, its k and the degrees of freedom, for the table of D.

    These are stated for a measurement. They do not hold for a mean of several, for a fitted result
    (which has `terms`) or for a linked one, so those cells are empty.
    """
    rows = []
    for i in _positions_of_shown(measurand):
        result = measurand.workings.chosen[i]
        is_single = len(result.measurements) == 1 and not (result.terms or result.link)
        rows.append(result.measurements[0] if is_single and not result.why_stated else None)
    figures = [reported.as_reported(row) if row else reported.Reported() for row in rows]
    U_column, k_column = reported.expanded_columns(measurand.unit)
    return [
        FilledColumn(U_column, [one.U for one in figures], f" {reported.KEY}."),
        FilledColumn(k_column, [one.k for one in figures]),
        FilledColumn(
            number_column(Maths("nu_i")),
            [stated(row.dof) if row else "" for row in rows],
            " $nu_i$ is the degrees of freedom of $u_i$.",
        ),
    ]


def _weight_columns(measurand: MeasurandEvaluation) -> list[FilledColumn]:
    """Return the columns of u_own (in a circulation) and of the weights, filled for members.

    A member is a result in the KCRV. u_own is the root mean square of the uncertainties of a
    laboratory's measurements, from which a circulation's weights come. A column is left out if the
    method has no such figures.
    """
    workings = measurand.workings
    scale = Scale(measurand.unit)
    positions = _positions_of_shown(measurand)
    is_member = [result.reference.used for result in workings.chosen]
    columns = []
    own_u = workings.sample.own_u
    if own_u is not None and workings.method.estimator:
        cells = [scale.uncertainty(float(own_u[i])) if is_member[i] else "" for i in positions]
        columns.append(FilledColumn(number_column(scale.heading("u_own")), cells))
    weights = workings.estimate.weights if workings.estimate else None
    if weights is not None and workings.method.is_consensus:
        cells = [
            fixed(weights[i], _DECIMALS_OF_A_WEIGHT) if is_member[i] else "" for i in positions
        ]
        key = f" $w_i$ is the weight in the {measurand.naming.reference}."
        columns.append(FilledColumn(number_column(Maths("w_i")), cells, key))
    return columns


def _inserted_before_d(table: Table, extra_columns: Sequence[FilledColumn]) -> Table:
    """Return the table of degrees of equivalence with more columns before its last two, D and U."""
    extra_rows = zip(*(filled.cells for filled in extra_columns), strict=True)
    rows: list[Row] = []
    for row in table.rows:
        if isinstance(row, Band):  # A heading across the table, which has no cells.
            rows.append(row)
        else:
            *leading_cells, d_cell, u_cell = row
            rows.append([*leading_cells, *next(extra_rows), d_cell, u_cell])
    *leading_columns, d_column, u_column = table.all_columns
    columns = [*leading_columns, *(filled.column for filled in extra_columns), d_column, u_column]
    return Table.of(columns, rows, legend=table.legend)
