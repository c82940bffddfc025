"""The outline of the final report."""

from keycomp.documents.blocks import Contents, Report
from keycomp.model.results import Evaluation, MeasurandEvaluation
from keycomp.report import (
    appendices,
    at_a_glance,
    circulation,
    closing,
    each_measurand,
    equivalence,
    overview,
    participants,
    reference,
    results,
    shared_method,
    workbook,
)
from keycomp.report.writer import Writer

STAGES = {
    "draft-a": "Draft A: confidential to the participants",
    "draft-b": "Draft B: not yet approved",
    "final": "Final report",
}


def final_report(
    evaluation: Evaluation, stage: str | None = None, *, anonymous: bool = False
) -> Report:
    w = Writer(evaluation)
    several = len(evaluation.measurands) > 1
    summarised = len(evaluation.measurands) > workbook.MOST_MEASURANDS
    overview.summary(w)
    if summarised:
        workbook.announce(w)
    w.blocks += [Contents()] * several
    overview.introduction(w)
    if several:
        at_a_glance.at_a_glance(w, summarised=summarised)
    participants.participants(w)
    participants.methods(w)
    if several:
        _several(w, summarised=summarised)
    else:
        _single(w, evaluation.measurands[0])
    closing.closing(w)
    letters = iter("ABC")
    if several and not summarised:
        each_measurand.matrices(w, letters)
    if not summarised:
        appendices.budgets(w, letters)
    appendices.provenance(w, letters, anonymous)

    title, subtitle = overview.titles(w)
    authors, code = w.comparison.report.authors, w.comparison.code or ""
    return Report(title, subtitle, authors, STAGES.get(stage or "", ""), code, w.blocks)


def _single(w: Writer, measurand: MeasurandEvaluation) -> None:
    w.section("Results")
    results.direct_results(w, measurand)
    results.derived_results(w, measurand)
    results.linked_results(w, measurand)
    w.own("results")
    if reduction := measurand.workings.reduction:
        w.section("Stability of the travelling standards")
        circulation.standards(w, measurand, reduction)
    w.section("The key comparison reference value")
    reference.reference_value(w, measurand)
    w.own("reference_value")
    w.section("Degrees of equivalence")
    equivalence.degrees_of_equivalence(w, measurand)


def _several(w: Writer, *, summarised: bool) -> None:
    shared_method.method(w, summarised=summarised)
    if summarised:
        return
    w.section("The measurands in turn")
    sections = each_measurand.Sections()
    for measurand in w.evaluation.measurands:
        w.section(f"Results for {measurand.name}", 2)  # A bare "6 mm" would run into its number.
        sections.write(w, measurand)
