"""What the KCDB takes beside the report: the abstract, and the data with their graphs."""

from dataclasses import replace
from decimal import Decimal

from keycomp.documents.blocks import Block, Heading, Report, Table, Text
from keycomp.documents.scale import Scale
from keycomp.model.results import Evaluation, MeasurandEvaluation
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
        if measurand.shown:
            name = f" for {measurand.name}" if measurand.name else ""
            caption = f"The results{name}, with their standard uncertainties."
            w.table(_results(measurand, Scale(measurand.unit)), "Results", caption)
        equivalence.displays(w, measurand, scale)
    return replace(report, blocks=w.blocks)


def _results(measurand: MeasurandEvaluation, scale: Scale) -> Table:
    rows: list[list[Text]] = [
        [
            r.lab,
            r.comparison or "" if r.linked else "",
            r.measured or "",
            *scale.result(Decimal(r.value_text), r.u, digits=2),
        ]
        for r in measurand.shown
    ]
    header = ["Laboratory", "Linked from", "Measured", scale.heading("x_i"), scale.heading("u_i")]
    return Table(header, rows, "lllrr")
