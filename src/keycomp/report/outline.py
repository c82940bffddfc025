"""The outline of the final report."""

from keycomp.documents.blocks import Report
from keycomp.model.results import Evaluation
from keycomp.report import (
    appendices,
    circulation,
    closing,
    equivalence,
    overview,
    participants,
    reference,
    results,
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
    comparison, several = w.comparison, len(evaluation.measurands) > 1
    overview.summary(w)
    overview.introduction(w)
    participants.participants(w)
    participants.methods(w)
    for measurand in evaluation.measurands:
        if several:
            w.section(measurand.name or "")
        w.section("Results", 1 + several)
        results.direct_results(w, measurand)
        results.derived_results(w, measurand)
        results.linked_results(w, measurand)
        w.own("results" * (not several))
        if reduction := measurand.workings.reduction:
            w.section("Stability of the travelling standards", 1 + several)
            circulation.standards(w, measurand, reduction)
        w.section("The key comparison reference value", 1 + several)
        reference.reference_value(w, measurand)
        w.own("reference_value" * (not several))
        w.section("Degrees of equivalence", 1 + several)
        equivalence.degrees_of_equivalence(w, measurand)
    own = comparison.report
    if several and {"results", "reference_value"} & set(own.paragraphs):
        w.section("Discussion")
        w.own("results")
        w.own("reference_value")
    closing.closing(w)
    letters = iter("AB")
    appendices.budgets(w, letters)
    appendices.provenance(w, letters, anonymous)

    title, subtitle = overview.titles(w)
    return Report(
        title, subtitle, own.authors, STAGES.get(stage or "", ""), comparison.code or "", w.blocks
    )
