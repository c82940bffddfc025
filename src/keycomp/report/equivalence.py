"""The degrees of equivalence: the text that introduces them, the table, the graph, the matrix."""

from collections.abc import Iterator
from dataclasses import replace

from keycomp.documents.blocks import Figure, Numbered, Paragraph, Table, Text, joined, prose
from keycomp.documents.scale import Scale
from keycomp.graphs.drawing import drawn, size_of
from keycomp.graphs.style import WIDTH
from keycomp.model.results import MeasurandEvaluation
from keycomp.report import formulas
from keycomp.report.correlations import correlation_items, correlation_statements
from keycomp.report.other_results import write_results_without_a_row
from keycomp.report.phrases import for_measurand
from keycomp.report.reference import kcrv_and_u, kcrv_equation
from keycomp.report.writer import Statement, Writer
from keycomp.views.method_text import equivalence_notes
from keycomp.views.sentences import coverage
from keycomp.views.tables import equivalence_table, matrix_table

LARGEST_MATRIX = 100  # Laboratories. The number of its pages grows with the square of that.
DEFINITION = (
    "The degree of equivalence of laboratory $i$, whose result is $x_i$ with the standard "
    "uncertainty $u_i$, is the pair of $D_i = x_i - x_R$ and its expanded uncertainty $U_i$"
)
_DEFINITION_WITH_OWN_REFERENCES = DEFINITION.replace("x_R$", "x_Ri$")
_DEFINITION_FOR_PAIRS = (
    "The degree of equivalence between laboratories $i$ and $j$ is the pair of "
    "$D_ij = x_i - x_j$ and its expanded uncertainty"
)


def definition(measurand: MeasurandEvaluation) -> Text:
    """Return the definition of D_i and U_i, without a full stop."""
    text = _DEFINITION_WITH_OWN_REFERENCES if measurand.has_own_references else DEFINITION
    return [prose(text), coverage(measurand)]


def has_pairs(measurand: MeasurandEvaluation) -> bool:
    """Return whether there are degrees of equivalence between laboratories."""
    return measurand.pairs is not None and len(measurand.pairs.labs) > 1


def has_printable_matrix(measurand: MeasurandEvaluation) -> bool:
    """Return whether there are pairs, and few enough of them to print."""
    return has_pairs(measurand) and len(measurand.shown) <= LARGEST_MATRIX


def _pairs_have_a_formula(measurand: MeasurandEvaluation) -> bool:
    """Return whether U_ij comes from the law of propagation, which the report can print.

    A Bayesian or Monte Carlo method takes U_ij from its own distribution, so no formula gives it.
    """
    analysis = measurand.workings.analysis  # None without a KCRV: the pairs are then propagated.
    return analysis is None or analysis.fit.propagation is not None


def display_scale(writer: Writer, measurand: MeasurandEvaluation) -> Scale:
    """Return the unit and the decimals in which the record wants D and U to be shown."""
    return Scale.of(measurand.unit, writer.comparison.display)


def write_degrees_of_equivalence(
    writer: Writer, measurand: MeasurandEvaluation, graph: Numbered | None
) -> None:
    """Write the whole section for a comparison's only measurand, whose `graph` has been written."""
    # There is neither a KCRV nor a pair of laboratories to compare.
    if not measurand.has_equivalence and len(measurand.shown) < 2:
        writer.paragraph("There are none, since there are fewer than two results to compare.")
        return
    if writer.is_sir:
        writer.paragraph(
            "The following text introduces the results in the BIPM key comparison database."
        )
    if measurand.has_equivalence and measurand.shown:
        _write_definition(writer, measurand)
        write_selection_rule(writer)
        writer.statements(formulas.unilateral_formulas(measurand))
        formulas.write_unilateral_terms(writer, measurand)
        if notes := list(equivalence_notes(measurand)):
            writer.paragraph(joined(notes, " "))
    writer.statements(pair_statements(measurand))
    writer.statements(correlation_statements(writer.comparison, measurand))
    write_results_without_a_row(writer, measurand)
    write_table_graph_and_matrix(writer, measurand, graph)
    write_pair_terms(writer, measurand)


def _write_definition(writer: Writer, measurand: MeasurandEvaluation) -> None:
    """Give the KCRV in the unit of the table, and define D_i and U_i."""
    scale = display_scale(writer, measurand)
    unit: Text = [", both in", scale.with_unit("")] if scale.unit else ""
    opening: Text = ""
    if measurand.reference:
        equation = reference_equation(writer, measurand)
        opening = ["The reference value of ", writer.subject(measurand), " is ", equation, ". "]
    writer.paragraph(opening, definition(measurand), unit, ".")


def write_selection_rule(writer: Writer) -> None:
    """State which result of a laboratory has a degree of equivalence, if the rules choose one."""
    if writer.comparison.rules.are_of_sir:
        writer.paragraph(
            "A laboratory has at most one degree of equivalence, which as a rule is that of its "
            "latest result."
        )


def reference_equation(writer: Writer, measurand: MeasurandEvaluation) -> Text:
    """Return x_R and u_R in the unit of the table."""
    reference = measurand.reference
    assert reference is not None
    scale = Scale.for_values(measurand.unit, writer.comparison.display)
    if scale.factor == 1 or not reference.u:  # An assigned KCRV then keeps its own digits.
        return kcrv_equation(Scale(measurand.unit), *kcrv_and_u(writer.comparison, measurand))
    return kcrv_equation(scale, *scale.result(reference.value, reference.u, digits=2))


def pair_statements(measurand: MeasurandEvaluation) -> Iterator[Statement]:
    """Yield the definition of D_ij and U_ij, if there are pairs."""
    if not has_pairs(measurand):
        return
    if _pairs_have_a_formula(measurand):
        text = _DEFINITION_FOR_PAIRS
        if measurand.has_own_references:
            text = text.replace("x_i - x_j", "D_i - D_j")
        yield [Paragraph(prose(text)), formulas.pair_formula(measurand)]
    else:
        yield [Paragraph(prose(f"{_DEFINITION_FOR_PAIRS} $U_ij$, found in the same way."))]


def write_table_graph_and_matrix(
    writer: Writer, measurand: MeasurandEvaluation, graph: Numbered | None = None
) -> None:
    """Write the three displays that the KCDB publishes, but not a `graph` that stands earlier."""
    if measurand.has_equivalence and measurand.shown:
        writer.paragraph(
            [writer.next_table, " and ", graph or writer.next_figure],
            f" give the degrees of equivalence with {measurand.reference_name}.",
        )
        table = equivalence_table(measurand, display_scale(writer, measurand))
        write_table(writer, measurand, table)
        if graph is None:
            write_graph(writer, measurand)
    write_matrix(writer, measurand)


def _title(writer: Writer, measurand: MeasurandEvaluation) -> str:
    which = for_measurand(writer.evaluation, measurand)
    return f"Degrees of equivalence with {measurand.reference_name}{which}"


def write_table(
    writer: Writer, measurand: MeasurandEvaluation, table: Table, key: Text = ""
) -> None:
    """Write a table of D_i and U_i under its caption.

    `key` is text for the caption, which explains any further columns.
    """
    caption = [_title(writer, measurand), coverage(measurand), ".", key]
    writer.table(
        replace(table, is_quoted=True), "Degrees of equivalence", caption, names_measurand=True
    )


def write_graph(writer: Writer, measurand: MeasurandEvaluation, lower_by: float = 0.0) -> None:
    """Write the graph of D_i and U_i, `lower_by` inches less high than usual.

    It is drawn only when the report is rendered, in the file format that is then wanted.
    """
    width, usual_height = size_of("equivalence", [measurand])
    height = usual_height - lower_by

    def image(ending: str) -> bytes:
        graph = drawn("equivalence", writer.comparison, [measurand], height, with_parent=False)
        return graph.to_bytes(ending)

    caption = [_title(writer, measurand), prose(". The bars are $±U_i$"), coverage(measurand), "."]
    graph = Figure(image, width, height, caption, landscape=width > WIDTH)
    writer.figure(graph, "Degrees of equivalence", names_measurand=True)


def write_matrix(writer: Writer, measurand: MeasurandEvaluation) -> None:
    """Write the matrix of D_ij and U_ij, or say where it is if it is too large to print."""
    if not has_pairs(measurand):
        return
    which = for_measurand(writer.evaluation, measurand)
    if not has_printable_matrix(measurand):
        writer.paragraph(
            f"The matrix between the {len(measurand.shown)} laboratories{which} is too large to "
            "print. It is part of the evaluation in JSON."
        )
        return
    scale = display_scale(writer, measurand)
    caption = [
        f"Degrees of equivalence between laboratories{which}",
        [", in", scale.with_unit("")] if scale.unit else "",
        coverage(measurand),
        prose(". The row is laboratory $i$, and the column laboratory $j$."),
    ]
    writer.introduce_table(
        "matrix", f" gives the degrees of equivalence between laboratories{which}."
    )
    writer.table(matrix_table(measurand, scale), "Matrix", caption, names_measurand=True)


def write_pair_terms(writer: Writer, measurand: MeasurandEvaluation) -> None:
    """Write the covariances that the formula for U_ij takes, if its matrix is printed.

    With them, a reader can calculate each U_ij again.
    """
    if (
        has_printable_matrix(measurand)
        and _pairs_have_a_formula(measurand)
        and any(correlation_items(writer.comparison, measurand))  # Otherwise every V_ij is zero.
    ):
        formulas.write_covariance_matrix(writer, measurand)
