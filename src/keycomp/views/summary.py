"""An evaluation at a glance: what `keycomp evaluate` prints and a notebook shows."""

from collections.abc import Iterator, Sequence

from keycomp.documents.blocks import (
    Block,
    Heading,
    Paragraph,
    Table,
    joined,
    prose,
    text_column,
    without_empty_columns,
)
from keycomp.documents.scale import Scale
from keycomp.messages import Advice, Command, Option
from keycomp.messages.wording import Wording
from keycomp.model.circulation import Artefact, Reduction
from keycomp.model.results import Evaluation, MeasurandEvaluation
from keycomp.views import circulation, sentences, tables
from keycomp.views.findings import doubts_section, findings_section, with_advice
from keycomp.views.links import link_sentence, used_links
from keycomp.views.method_text import equivalence_notes, tree_sentence

_LARGEST_MATRIX = 40


def summary(
    evaluation: Evaluation, wording: Wording, *, relative: bool = False, en: bool = False
) -> Iterator[Block]:
    """Yield the doubts, each measurand's part, and then the other findings.

    `relative` adds D and U as fractions of the KCRV, and `en` adds E_n = D / U.
    """
    has_several = len(evaluation.measurands) > 1
    yield from doubts_section(evaluation.findings, wording, name_measurands=has_several)
    for measurand in evaluation.measurands:
        yield from measurand_blocks(evaluation, measurand, wording, relative=relative, en=en)
    yield from findings_section(evaluation.findings, wording, name_measurands=has_several)


def measurand_blocks(
    evaluation: Evaluation,
    measurand: MeasurandEvaluation,
    wording: Wording,
    *,
    relative: bool = False,
    en: bool = False,
) -> Iterator[Block]:
    """Yield one measurand's part of the summary, from its heading to its matrix.

    It has no doubts or other findings. A caller that shows it alone must add those.
    """
    comparison = evaluation.comparison
    scale = Scale.of(measurand.unit, comparison.display)
    yield Heading(sentences.title(comparison, measurand))
    yield from reference_blocks(evaluation, measurand, wording)
    is_first_measurand = measurand.name == evaluation.measurands[0].name
    # How the input's columns were understood holds for every measurand, so it is said once.
    if comparison.read_as and is_first_measurand:
        yield Paragraph(sentences.read_as_sentence(comparison))
    yield from standards_blocks(measurand)
    yield from membership_blocks(measurand)
    yield from equivalence_blocks(measurand, scale, relative=relative, en=en)
    yield from absent_blocks(measurand)
    if measurand.pairs and len(measurand.shown) > _LARGEST_MATRIX:
        yield Paragraph(_matrix_too_large(wording))
    else:
        yield from matrix_blocks(measurand, scale)
    if measurand.parent:
        from keycomp.views.parent import parent_blocks

        yield from parent_blocks(measurand)


def _matrix_too_large(wording: Wording) -> str:
    """Return the sentences that stand in place of a large matrix."""
    return with_advice(
        f"The matrix between laboratories is not printed: with more than {_LARGEST_MATRIX} "
        "results it is too large to read.",
        wording,
        Advice(Option("json"), " gives all of it."),
        Advice("For one pair, give the two laboratories to ", Command("explain"), "."),
    )


def reference_blocks(
    evaluation: Evaluation,
    measurand: MeasurandEvaluation,
    wording: Wording,
) -> Iterator[Block]:
    """Yield the paragraphs on the KCRV, the consistency of the results, and the links."""
    yield Paragraph(sentences.reference_sentence(evaluation, measurand, wording))
    if measurand.decision_tree:
        yield Paragraph(tree_sentence(measurand))
    if measurand.consistency:
        yield Paragraph(sentences.consistency_sentence(measurand))
    # Warn if every |D| <= U although the results are inconsistent, or too few to tell.
    if reservation := sentences.agreement_sentence(evaluation, measurand, only_in_doubt=True):
        yield Paragraph(reservation)
    yield from circulation.transfer_paragraphs(evaluation.comparison, measurand)
    for factor in used_links(measurand):
        yield Paragraph(link_sentence(factor, measurand))


def standards_blocks(measurand: MeasurandEvaluation) -> Iterator[Block]:
    """Yield a section on each circulation: this comparison's own, and those of its links.

    In a circulation the laboratories measure travelling standards, and a `reduction` is the fit to
    those measurements. The standards' own values are evaluated only for this comparison.
    """
    heading = "The travelling standards"
    if reduction := measurand.workings.reduction:
        yield Heading(heading, 2)
        yield from _fit_blocks(reduction, measurand.artefacts, measurand.unit)
    for factor in used_links(measurand):
        if factor.reduction:
            yield Heading(f"{heading} of {factor.link.code}", 2)
            yield from _fit_blocks(factor.reduction, artefacts=(), unit=measurand.unit)


def _fit_blocks(
    reduction: Reduction, artefacts: Sequence[Artefact], unit: str | None
) -> Iterator[Block]:
    """Yield a circulation's model and its test, and the artefacts if anything is known of them.

    `artefacts` is empty in a link, or without a KCRV. The table then shows the fit's parameters, of
    which there are none for a single artefact without drift.
    """
    model = circulation.model_sentence(reduction)
    yield Paragraph([model, " ", circulation.repeats_sentence(reduction)])
    if artefacts or reduction.parameters:
        yield without_empty_columns(circulation.artefacts_table(reduction, artefacts, unit))


def membership_blocks(measurand: MeasurandEvaluation) -> Iterator[Block]:
    """Yield the results that are in the KCRV and those that are not, if it comes from results."""
    workings = measurand.workings
    if workings.method.estimator is None:  # An assigned value, for example.
        return
    name = measurand.naming.reference
    if len(workings.sample.members) > 0:
        # A single result may qualify, and still be too few to give a KCRV.
        yield Heading(f"In the {name}" if measurand.reference else f"Qualified for a {name}", 2)
        yield tables.members_table(measurand)
        if workings.sample.own_u is not None:  # The table then has a column u_own to explain.
            yield Paragraph(prose(circulation.OWN_U))
    if left_out := tables.left_out_table(measurand):
        yield Heading(f"Not in the {name}", 2)
        yield left_out


def equivalence_blocks(
    measurand: MeasurandEvaluation, scale: Scale, *, relative: bool = False, en: bool = False
) -> Iterator[Block]:
    """Yield the degrees of equivalence, if there are any.

    `relative` adds D and U as fractions of the KCRV, and `en` adds E_n = D / U.
    """
    if measurand.has_equivalence and measurand.shown:
        against = f" with {measurand.reference_name}" if measurand.naming.has_parent else ""
        yield Heading([f"Degrees of equivalence{against}", sentences.coverage(measurand)], 2)
        yield tables.equivalence_table(measurand, scale)
        if notes := list(equivalence_notes(measurand)):
            yield Paragraph(joined(notes, " "))
        if relative or en:
            yield tables.ratios_table(measurand, relative=relative, en=en)


def absent_blocks(measurand: MeasurandEvaluation) -> Iterator[Block]:
    """Yield the laboratories that have no degree of equivalence, with the reasons."""
    if absent := measurand.absent:
        yield Heading("No degree of equivalence", 2)
        rows = [[lab, reason] for lab, reason in absent.items()]
        yield Table.of([text_column("Laboratory"), text_column("Why")], rows)


def matrix_blocks(measurand: MeasurandEvaluation, scale: Scale) -> Iterator[Block]:
    """Yield the degrees of equivalence between pairs of laboratories, if there are any."""
    if measurand.pairs and len(measurand.pairs.labs) > 1:
        unit = f", in {scale.unit}" if scale.unit else ""
        coverage = sentences.coverage(measurand)
        yield Heading(["Between laboratories: row minus column", unit, coverage], 2)
        yield tables.matrix_table(measurand, scale)
