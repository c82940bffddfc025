"""What the KCDB takes beside the report: the abstract, and the data with their graphs."""

from dataclasses import replace

from keycomp.documents.blocks import Block, Heading, Report, Table
from keycomp.model.results import Evaluation, MeasurandEvaluation
from keycomp.report import equivalence, summary
from keycomp.report.writer import Writer
from keycomp.views.method_text import equivalence_notes


def abstract(evaluation: Evaluation, report: Report) -> Report:
    """Return the report's summary as an abstract, under the report's title and authors."""
    writer = Writer(evaluation)
    summary.write_summary(writer, heading="Abstract")
    return replace(report, blocks=writer.blocks)


def data(evaluation: Evaluation, report: Report) -> Report:
    """Return each measurand's KCRV and degrees of equivalence, under the report's title.

    It has only the results that are shown, and so none of a laboratory outside the CIPM MRA.
    """
    writer = Writer(evaluation)
    for measurand in evaluation.measurands:
        writer.blocks.append(Heading(measurand.name or "Degrees of equivalence"))
        _write_kcrv(writer, measurand)
        start = len(writer.blocks)
        equivalence.write_table_graph_and_matrix(writer, measurand)
        if writer.has_several_measurands:
            displays = writer.blocks[start:]
            writer.blocks[start:] = [_with_sheet_named(block, measurand) for block in displays]
    return replace(report, blocks=writer.blocks)


def _write_kcrv(writer: Writer, measurand: MeasurandEvaluation) -> None:
    """Give the KCRV in the unit of the degrees of equivalence, or say that there is none."""
    reference = measurand.reference
    if reference is None:
        writer.paragraph("There is no key comparison reference value.")
        return
    scale = equivalence.display_scale(writer, measurand)
    value, u = map(scale.with_unit, scale.result(reference.value, reference.u, digits=2))
    subject = writer.subject(measurand)
    writer.paragraph(
        "The KCRV of ", subject, " is ", value, ", with the standard uncertainty ", u, "."
    )
    # These options change what D and U mean, which a reader of the tables alone could not tell.
    settings = measurand.workings.settings
    if settings.leave_one_out or settings.birge or not settings.dark_uncertainty:
        for sentence in equivalence_notes(measurand):
            writer.paragraph(sentence)


def _with_sheet_named(block: Block, measurand: MeasurandEvaluation) -> Block:
    """Put the measurand into a table's name, so that its sheet says whose table it holds."""
    if isinstance(block, Table):
        return replace(block, name=f"{measurand.name} {block.name}")
    return block
