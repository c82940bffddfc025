"""The order of the sections of the final report."""

from keycomp.documents.blocks import Contents, Numbered, Report
from keycomp.model.frozen import STAGE_NAMES
from keycomp.model.results import Evaluation, MeasurandEvaluation
from keycomp.report import (
    anonymous_draft,
    appendices,
    circulation,
    each_measurand,
    equivalence,
    introduction,
    links,
    main_graph,
    overview,
    parent,
    participants,
    reference,
    results,
    shared_method,
    summary,
    update,
    workbook,
)
from keycomp.report.citations import numbers_cited_in
from keycomp.report.mentions import with_all_mentioned
from keycomp.report.sheet_names import sheets_named_for
from keycomp.report.writer import Writer
from keycomp.views.circulation import transfer_paragraphs

_CAVEATS = {"draft-a": "confidential to the participants", "draft-b": "not yet approved"}


def page_mark(stage: str, title: str | None = None) -> str:
    """Return the mark on every page: `title` or else the stage's name, and a draft's caveat.

    An example is 'Draft A: confidential to the participants'.
    """
    name = title or STAGE_NAMES[stage]
    return f"{name}: {_CAVEATS[stage]}" if stage in _CAVEATS else name


def final_report(
    evaluation: Evaluation, stage: str | None = None, *, anonymous: bool = False
) -> Report:
    """Return the report of an evaluation, marked with its stage, which is a key of `STAGE_NAMES`.

    For an `anonymous` draft, the evaluation must come from `anonymity.anonymous`.
    """
    writer = Writer(evaluation)
    if anonymous:
        anonymous_draft.write_draft(writer)
    else:
        _write_full_report(writer)
    title, subtitle = summary.title_and_subtitle(writer)
    return Report(
        title,
        subtitle,
        authors=writer.comparison.report.authors,
        stage=page_mark(stage) if stage else "",
        running_title=writer.comparison.code or "",
        blocks=with_all_mentioned(writer.blocks),
        extra_sheets=workbook.reference_values_tables(writer),
        is_refreshable=not anonymous,  # A refresh would put the laboratories' names back.
    )


def _write_full_report(writer: Writer) -> None:
    """Write everything from the summary to the last appendix."""
    evaluation = writer.evaluation
    # With too many measurands for a section each, the details go into a workbook.
    summarised = len(evaluation.measurands) > workbook.MOST_MEASURANDS

    summary.write_summary(writer)
    graph = main_graph.write_main_graph(writer)
    if summarised:
        workbook.write_announcement(writer)
    if writer.has_several_measurands:
        _write_several_measurands(writer, summarised=summarised)
    else:
        _write_single_measurand(writer, evaluation.measurand, graph)
    if not summarised:
        parent.write_section(writer)
    if writer.update:
        update.write_changes(writer, writer.update)
    summary.write_conclusion(writer)

    appendices.write_acknowledgements(writer)
    appendices.write_references(writer)
    if not summarised:
        if writer.has_several_measurands:
            appendices.write_matrices(writer)
        appendices.write_budgets(writer)
    appendices.write_provenance(writer)


def _write_introduction(writer: Writer) -> None:
    """Write the introduction, and cite the record's references that the pilot's text does not."""
    introduction.write_introduction(writer)
    report = writer.comparison.report
    cited = numbers_cited_in(report.paragraphs.values())
    if others := [str(n) for n in range(1, len(report.references) + 1) if n not in cited]:
        writer.paragraph(f"Further information is given in [{', '.join(others)}].")


def _write_single_measurand(
    writer: Writer, measurand: MeasurandEvaluation, graph: Numbered | None
) -> None:
    """Write the sections up to the degrees of equivalence, whose `graph` follows the summary."""
    _write_introduction(writer)
    participants.write_participants(writer)
    participants.write_methods(writer)

    writer.section("Results")
    results.write_direct_results(writer, measurand)
    results.write_derived_results(writer, measurand)
    links.write_linked_results(writer, measurand)
    writer.blocks += transfer_paragraphs(writer.comparison, measurand)
    writer.pilots_paragraphs("results")

    if reduction := measurand.workings.reduction:  # The fit, if it is a circulation.
        writer.section("Stability of the travelling standards")
        circulation.write_model_and_test(writer, reduction)
        circulation.write_standards(writer, measurand, reduction)

    plural = "s" if measurand.has_own_references else ""
    writer.section(f"The {writer.naming.reference_in_full}{plural}", topic="Reference value")
    reference.write_reference_value(writer, measurand)
    writer.pilots_paragraphs("reference_value")

    against = f" with {measurand.reference_name}" if writer.naming.has_parent else ""
    writer.section(f"Degrees of equivalence{against}", topic="Degrees of equivalence")
    equivalence.write_degrees_of_equivalence(writer, measurand, graph)


def _write_several_measurands(writer: Writer, *, summarised: bool) -> None:
    """Write the sections from the contents to the last measurand, with the method only once.

    A `summarised` report has too many measurands for a section each: its workbook has those.
    """
    writer.blocks.append(Contents())
    _write_introduction(writer)
    overview.write_overview(writer, summarised=summarised)
    participants.write_participants(writer)
    participants.write_methods(writer)
    shared_method.write_method(writer, summarised=summarised)
    if summarised:
        return
    writer.section("The measurands in turn")
    sections = each_measurand.MeasurandSections(refer_to_earlier_links=True)
    for measurand in writer.evaluation.measurands:
        # With the name alone, section 6.1 on "6 mm" would be headed "6.1 6 mm".
        writer.subsection(f"Results for {measurand.name}")
        with sheets_named_for(writer, measurand):
            sections.write(writer, measurand)
