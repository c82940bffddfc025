"""How several measurands were evaluated: each method, formula, link and correlation once.

A `Topic` gives the statements that are true of one measurand. The report prints each statement
once, and names the measurands that it applies to unless it applies to all.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from keycomp.documents.blocks import Block, Paragraph
from keycomp.english import listing
from keycomp.model.comparison import Comparison
from keycomp.model.results import Evaluation, MeasurandEvaluation
from keycomp.report import equivalence, formulas, reference
from keycomp.report.correlations import correlation_statements
from keycomp.report.phrases import scope
from keycomp.report.writer import Statement, Writer, has_figures
from keycomp.views.circulation import model_sentence, transfer_paragraphs
from keycomp.views.links import used_links
from keycomp.views.method_text import equivalence_notes

_MOST_VARIANTS = 12  # Of a topic, in a report that summarises.


class Topic(NamedTuple):
    """A part of the section on the method."""

    title: str
    statements_for: Callable[[MeasurandEvaluation], Iterable[Statement]]


class Variant(NamedTuple):
    """All that a topic says of exactly these measurands."""

    blocks: list[Block]
    measurands: list[MeasurandEvaluation]


def write_method(writer: Writer, *, summarised: bool) -> None:
    """Write the section on the method of evaluation.

    `summarised` means that the measurands are too many for a section each, and that the report's
    workbook has the details.
    """
    writer.section("Method of evaluation")
    for topic in _topics_on_results(writer.comparison):
        _write_topic(writer, topic, summarised=summarised)
    writer.subsection("The reference values")
    reference.write_methods(writer)
    equivalence.write_selection_rule(writer)
    writer.pilots_paragraphs("reference_value")
    for topic in _topics_on_equivalence(writer.comparison):
        _write_topic(writer, topic, summarised=summarised)


def _write_topic(writer: Writer, topic: Topic, *, summarised: bool) -> None:
    """Write a topic's variants under its title, or nothing if it has no statements.

    A variant is what the topic says of one set of measurands. A `summarised` report leaves the
    details to its workbook, and so refers to that if the variants are many.
    """
    variants = variants_of(writer.evaluation, topic)
    if not variants:
        return
    writer.subsection(topic.title)
    if summarised and len(variants) > _MOST_VARIANTS:
        writer.paragraph("This differs between the measurands. The workbook gives it for each.")
        return
    for variant in variants:
        if names := scope(writer.evaluation, variant.measurands):  # Empty if it applies to all.
            writer.paragraph(f"The following applies to {names}:")
        writer.blocks += variant.blocks


def variants_of(evaluation: Evaluation, topic: Topic) -> list[Variant]:
    """Return each of a topic's statements once, grouped by the measurands it is true of.

    The group that is true of the most measurands comes first.
    """
    # Blocks hold lists and so cannot be hashed. Their repr stands for their whole value.
    statements: dict[str, Statement] = {}
    positions_by_statement: dict[str, set[int]] = {}
    for position, measurand in enumerate(evaluation.measurands):
        for statement in topic.statements_for(measurand):
            key = repr(statement)
            statements[key] = statement
            positions_by_statement.setdefault(key, set()).add(position)

    blocks_by_positions: dict[frozenset[int], list[Block]] = {}
    for key, positions in positions_by_statement.items():
        blocks_by_positions.setdefault(frozenset(positions), []).extend(statements[key])
    variants = [
        Variant(blocks, [evaluation.measurands[position] for position in sorted(shared_by)])
        for shared_by, blocks in blocks_by_positions.items()
    ]
    return sorted(variants, key=lambda variant: len(variant.measurands), reverse=True)


# The topics


def all_topics(comparison: Comparison) -> list[Topic]:
    """Return every topic, in the order of the report."""
    return _topics_on_results(comparison) + _topics_on_equivalence(comparison)


def _topics_on_results(comparison: Comparison) -> list[Topic]:
    return [
        Topic("The travelling standards", partial(_standards, comparison)),
        Topic("Links", _links),
    ]


def _topics_on_equivalence(comparison: Comparison) -> list[Topic]:
    """Return the topics that follow the reference values."""
    return [
        Topic(
            f"Degrees of equivalence with the {comparison.naming.reference}",
            _equivalence_with_the_kcrv,
        ),
        Topic("Degrees of equivalence between laboratories", equivalence.pair_statements),
        Topic("Correlations", partial(_correlations, comparison)),
    ]


def _standards(comparison: Comparison, measurand: MeasurandEvaluation) -> Iterator[Statement]:
    """Yield the model of a circulation's fit, and any u_transfer that no fit accounts for."""
    if reduction := measurand.workings.reduction:
        yield [Paragraph(model_sentence(reduction))]
    for paragraph in transfer_paragraphs(comparison, measurand):
        yield [paragraph]


def _links(measurand: MeasurandEvaluation) -> Iterator[Statement]:
    """Yield for each link its kind and its linking laboratories."""
    for factor in used_links(measurand):
        link = factor.link
        labs = dict.fromkeys(anchor.lab for anchor in factor.anchors)  # The linking labs.
        through = f" through {listing(labs)}" if labs else ""
        if link.already_linked:
            how = f"was supplied already linked{through}"
        elif factor.offset is None:
            how = f"is linked{through} by a factor"
        else:
            how = f"is linked{through} by an offset"
        yield [Paragraph(f"The comparison {link.code} of {link.year} {how}.")]


def _equivalence_with_the_kcrv(measurand: MeasurandEvaluation) -> Iterator[Statement]:
    """Yield the definition of D_i, the formulas for U_i, and the notes that have no figures."""
    if not (measurand.has_equivalence and measurand.shown):
        return
    yield [Paragraph([equivalence.definition(measurand), "."])]
    yield from formulas.unilateral_formulas(measurand)
    if measurand.reference and measurand.reference.tau == 0:
        # The note on how the method treats the dark uncertainty tau is given only if tau is not
        # zero, but it is true of every measurand. Any other tau brings it out, and is not printed.
        measurand = replace(measurand, reference=replace(measurand.reference, tau=1.0))
    for note in equivalence_notes(measurand):
        # A note with figures goes into the measurand's own section.
        if not has_figures(note):
            yield [Paragraph(note)]


def _correlations(comparison: Comparison, measurand: MeasurandEvaluation) -> Iterator[Statement]:
    """Yield the correlations of a measurand that has two results or more."""
    if len(measurand.results) > 1:
        yield from correlation_statements(comparison, measurand)
