"""What the KCDB takes beside the report: the abstract, and the data with their graphs."""

from dataclasses import replace

from keycomp.documents.blocks import Heading, Report, Text, prose
from keycomp.documents.scale import Scale
from keycomp.model.results import Evaluation, MeasurandEvaluation
from keycomp.report import equivalence, parent, summary
from keycomp.report.sheet_names import sheets_named_for
from keycomp.report.writer import Writer
from keycomp.views.method_text import equivalence_notes
from keycomp.views.parent import link_sentences, reference_sentences
from keycomp.views.sentences import OWN_REFERENCES


def abstract(evaluation: Evaluation, report: Report) -> Report:
    """Return the report's summary as an abstract, under the report's title and authors."""
    writer = Writer(evaluation)
    summary.write_summary(writer, heading="Abstract")
    return replace(report, blocks=writer.blocks, is_refreshable=False)


def data(evaluation: Evaluation, report: Report) -> Report:
    """Return each measurand's KCRV and degrees of equivalence, under the report's title.

    It has only the results that are shown, and so none of a laboratory outside the CIPM MRA.
    """
    writer = Writer(evaluation)
    for measurand in evaluation.measurands:
        writer.blocks.append(Heading(measurand.name or "Degrees of equivalence"))
        _write_kcrv(writer, measurand)
        with sheets_named_for(writer, measurand):
            equivalence.write_table_graph_and_matrix(writer, measurand)
            if linked := measurand.parent:
                link = link_sentences(linked, measurand)
                writer.paragraph(link, " ", reference_sentences(linked))
                parent.write_table_and_graph(writer, measurand, linked)
    return replace(report, blocks=writer.blocks)


def _write_kcrv(writer: Writer, measurand: MeasurandEvaluation) -> None:
    """Give the KCRV in the unit of the degrees of equivalence, or say that there is none."""
    reference = measurand.reference
    name = writer.naming.reference
    if reference is None:
        absence = f"There is no {writer.naming.reference_in_full}."
        writer.paragraph(prose(OWN_REFERENCES) if measurand.has_own_references else absence)
        return
    scale = Scale.for_values(measurand.unit, writer.comparison.display)
    value, u = map(scale.with_unit, scale.result(reference.value, reference.u, digits=2))
    figures: Text = [value, ", with the standard uncertainty ", u]
    if not reference.u:
        figures = [scale.concise(reference.value, 0), " exactly"]
    writer.paragraph(f"The {name} of ", writer.subject(measurand), " is ", figures, ".")
    # These options change what D and U mean, which a reader of the tables alone could not tell.
    settings = measurand.workings.settings
    if settings.leave_one_out or settings.birge or not settings.dark_uncertainty or reference.lab:
        for sentence in equivalence_notes(measurand):
            writer.paragraph(sentence)
