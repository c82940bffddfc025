"""The summary, written from the results, and the introduction."""

from keycomp.documents.blocks import Heading, Nuclide, Text, prose
from keycomp.documents.scale import Scale
from keycomp.errors import listing
from keycomp.model.results import MeasurandEvaluation
from keycomp.report.taking_part import taking_part
from keycomp.report.writer import Writer, capital, counted
from keycomp.studies.agreement import reservation
from keycomp.views.circulation import referred_to
from keycomp.views.findings import doubts_section
from keycomp.views.summary import RESERVATIONS, agreement_sentence


def titles(w: Writer) -> tuple[Text, Text]:
    """The title and the subtitle."""
    comparison, own = w.comparison, w.comparison.report
    first, *others = w.evaluation.measurands
    name = f"Key comparison {comparison.code}" if comparison.code else "Comparison report"
    subject: Text = "" if others else first.name or ""
    if comparison.nuclide:
        subject = ["Measurements of the activity of ", Nuclide(comparison.nuclide)]
    return (own.title, comparison.code or "") if own.title else (name, subject)


def summary(w: Writer) -> None:
    w.blocks += doubts_section(w.evaluation.findings, len(w.evaluation.measurands) > 1)
    w.blocks.append(Heading("Summary"))
    for measurand in w.evaluation.measurands:
        w.say(taking_part(w, measurand), outcome(w, measurand))
    w.own("summary")


def outcome(w: Writer, measurand: MeasurandEvaluation) -> Text:
    reference, method = measurand.reference, measurand.workings.method
    if reference is None:
        return "There is no key comparison reference value, which takes at least two results."
    members = counted(len(measurand.workings.sample.members), "result")
    how = (
        f"the {method.title} of {members}"
        if method.estimator
        else f"{method.article} {method.title}"
    )
    value = Scale(measurand.unit).concise(reference.value, reference.u)
    shown = measurand.shown
    beyond = [r.lab for r in shown if abs(r.D or 0) > (r.U or 0)]
    verdict = agreement_sentence(w.evaluation, measurand)
    if beyond:
        verdict = (
            f"{capital(counted(len(beyond), 'degree', 'degrees'))} of equivalence, out of "
            f"{counted(len(shown), '', ' ').strip()}, "
            f"{'is larger than its' if len(beyond) == 1 else 'are larger than their'} expanded "
            f"uncertainty: {listing(beyond, 12)}."
        )
        if doubt := reservation(w.evaluation, measurand):
            verdict += f" {capital(RESERVATIONS[doubt])}."
    if reduction := measurand.workings.reduction:
        how += f", for {referred_to(reduction)}"
    return ["The key comparison reference value (KCRV) is ", value, f", {how}. ", verdict]


def introduction(w: Writer) -> None:
    w.section("Introduction")
    if w.is_sir:
        w.say(
            "A laboratory takes part by standardizing a solution and sending it to the BIPM in a "
            "sealed ampoule. The SIR compares the current that the ampoule produces in an "
            "ionization chamber with that of a ",
            Nuclide("Ra-226"),
            prose(
                " source. The outcome is the equivalent activity $A_e$: the activity that, by the "
                "laboratory's standard, would give the same current as the reference source. "
                "Since that source does not change, results from different years can be compared."
            ),
        )
    w.say(
        "This report gives the results, the reference value drawn from them, and each "
        "laboratory's degree of equivalence with that value",
        " and with every other laboratory" if w.evaluation.options.pairs else "",
        ". A number in brackets is the standard uncertainty of the last digits before it.",
    )
    w.own("introduction")
