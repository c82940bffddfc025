"""What the KCDB takes beside the report: the abstract, and the data with their graphs."""

from dataclasses import replace

from keycomp.documents.blocks import Block, Heading, Report, Table
from keycomp.documents.scale import Scale
from keycomp.model.results import Evaluation
from keycomp.report import equivalence, overview
from keycomp.report.writer import Writer


def abstract(evaluation: Evaluation, report: Report) -> Report:
    """The report's summary, under its title and authors."""
    w = Writer(evaluation)
    overview.summary(w)
    blocks: list[Block] = [Heading("Abstract") if isinstance(b, Heading) else b for b in w.blocks]
    return replace(report, blocks=blocks)


def data(evaluation: Evaluation, report: Report) -> Report:
    """Only the results that are shown, so none of a laboratory outside the CIPM MRA."""
    w = Writer(evaluation)
    for measurand in evaluation.measurands:
        scale = Scale.of(measurand.unit, w.comparison.display)
        w.blocks.append(Heading(measurand.name or "Degrees of equivalence"))
        if reference := measurand.reference:
            value, u = map(scale.with_unit, scale.result(reference.value, reference.u, digits=2))
            subject = w.subject(measurand)
            w.say(
                "The KCRV of ", subject, " is ", value, ", with the standard uncertainty ", u, "."
            )
        else:
            w.say("There is no key comparison reference value.")
        start = len(w.blocks)
        equivalence.displays(w, measurand, scale)
        if len(evaluation.measurands) > 1:  # A sheet's title then says whose table it holds.
            w.blocks[start:] = [
                replace(b, name=f"{measurand.name} {b.name}") if isinstance(b, Table) else b
                for b in w.blocks[start:]
            ]
    return replace(report, blocks=w.blocks)
