"""An evaluation at a glance: what `keycomp evaluate` prints and a notebook shows."""

from collections.abc import Iterator

from keycomp.documents.blocks import (
    Block,
    Heading,
    Paragraph,
    Table,
    joined,
    prose,
)
from keycomp.documents.scale import Scale
from keycomp.messages.wording import Wording
from keycomp.model.results import Evaluation, MeasurandEvaluation
from keycomp.views import circulation
from keycomp.views.findings import doubts_section, findings_section
from keycomp.views.method_text import (
    equivalence_notes,
    tree_sentence,
)
from keycomp.views.sentences import (
    agreement_sentence,
    consistency_sentence,
    coverage,
    link_sentence,
    read_as_sentence,
    reference_sentence,
    title,
    used_links,
)
from keycomp.views.tables import (
    equivalence_table,
    left_out_table,
    matrix_table,
    members_table,
    ratios_table,
    without_empty_columns,
)

_LARGEST_MATRIX = 40


def summary(
    evaluation: Evaluation, wording: Wording, *, relative: bool = False, en: bool = False
) -> Iterator[Block]:
    comparison = evaluation.comparison
    yield from doubts_section(evaluation.findings, wording, len(evaluation.measurands) > 1)
    for measurand in evaluation.measurands:
        scale = Scale.of(measurand.unit, comparison.display)
        yield Heading(title(comparison, measurand))
        yield from reference_blocks(evaluation, measurand)
        if comparison.read_as and measurand is evaluation.measurands[0]:
            yield Paragraph(read_as_sentence(comparison))
        yield from standards_blocks(measurand)
        yield from membership_blocks(measurand)
        yield from equivalence_blocks(measurand, scale, relative=relative, en=en)
        if measurand.pairs and len(measurand.shown) > _LARGEST_MATRIX:
            yield Paragraph(
                f"The matrix between laboratories is not printed: with more than {_LARGEST_MATRIX} "
                "results it is too large to read. --json or -o FILE.json gives all of it, and "
                "keycomp explain PATH --lab A --lab B gives one pair."
            )
        else:
            yield from matrix_blocks(measurand, scale)
    yield from findings_section(evaluation.findings, wording, len(evaluation.measurands) > 1)


def reference_blocks(evaluation: Evaluation, measurand: MeasurandEvaluation) -> Iterator[Block]:
    yield Paragraph(reference_sentence(evaluation, measurand))
    if measurand.decision_tree:
        yield Paragraph(tree_sentence(measurand))
    if measurand.consistency:
        yield Paragraph(consistency_sentence(measurand))
    if sentence := agreement_sentence(evaluation, measurand, only_in_doubt=True):
        yield Paragraph(sentence)
    for factor in used_links(measurand):
        yield Paragraph(link_sentence(factor, measurand))


def standards_blocks(measurand: MeasurandEvaluation) -> Iterator[Block]:
    workings = measurand.workings
    fits = [("", workings.reduction, measurand.artefacts)]
    fits += [(f" of {f.link.code}", f.reduction, ()) for f in used_links(measurand)]
    for of, fit, artefacts in fits:
        if fit:
            yield Heading(f"The travelling standards{of}", 2)
            yield Paragraph(
                [circulation.model_sentence(fit), " ", circulation.repeats_sentence(fit)]
            )
            if artefacts or fit.columns:
                table = circulation.artefacts_table(fit, artefacts, measurand.unit)
                yield without_empty_columns(table)


def equivalence_blocks(
    measurand: MeasurandEvaluation, scale: Scale, *, relative: bool = False, en: bool = False
) -> Iterator[Block]:
    if measurand.reference and measurand.shown:
        yield Heading(["Degrees of equivalence", coverage(measurand)], 2)
        yield equivalence_table(measurand, scale)
        if notes := list(equivalence_notes(measurand)):
            yield Paragraph(joined(notes, " "))
        if relative or en:
            yield ratios_table(measurand, relative=relative, en=en)
    yield from _not_shown(measurand)


def matrix_blocks(measurand: MeasurandEvaluation, scale: Scale) -> Iterator[Block]:
    if measurand.pairs and len(measurand.pairs.labs) > 1:
        unit = f", in {scale.unit}" if scale.unit else ""
        yield Heading(["Between laboratories: row minus column", unit, coverage(measurand)], 2)
        yield matrix_table(measurand, scale)


def membership_blocks(measurand: MeasurandEvaluation) -> Iterator[Block]:
    workings = measurand.workings
    if workings.method.estimator is None:
        return
    if len(workings.sample.members):
        yield Heading("In the KCRV" if measurand.reference else "Qualified for a KCRV", 2)
        yield members_table(measurand)
        if workings.reduction:
            yield Paragraph(prose(circulation.OWN_U))
    if table := left_out_table(measurand):
        yield Heading("Not in the KCRV", 2)
        yield table


def _not_shown(measurand: MeasurandEvaluation) -> Iterator[Block]:
    if absent := measurand.absent:
        yield Heading("No degree of equivalence", 2)
        yield Table(["Laboratory", "Why"], [[lab, why] for lab, why in absent.items()], "ll")
