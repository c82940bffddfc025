"""The summary, written from the results, and the introduction."""

from keycomp.documents.blocks import Heading, Nuclide, Text, prose
from keycomp.documents.scale import Scale
from keycomp.errors import listing
from keycomp.model.results import MeasurandEvaluation
from keycomp.report.writer import Writer, capital, counted, laboratories
from keycomp.studies.agreement import reservation
from keycomp.views.circulation import referred_to
from keycomp.views.findings import doubts_section
from keycomp.views.summary import RESERVATIONS, agreement_sentence, used_links


def summary(w: Writer) -> None:
    w.blocks += doubts_section(w.evaluation.findings, len(w.evaluation.measurands) > 1)
    w.blocks.append(Heading("Summary"))
    for measurand in w.evaluation.measurands:
        w.say(_taking_part(w, measurand), _outcome(w, measurand))
    w.own("summary")


def _taking_part(w: Writer, measurand: MeasurandEvaluation) -> Text:
    direct = [c for c in w.reported(measurand) if not c.link]
    years = sorted({c.measured.year for c in direct if c.measured})
    when = (
        ""
        if not years
        else f"In {years[0]}, "
        if len(years) == 1
        else f"From {years[0]} to {years[-1]}, "
    )
    who = capital(when + laboratories({c.lab for c in direct}))
    if w.comparison.nuclide and measurand.name == w.comparison.nuclide:
        ampoules = counted(sum(len(c.measurements) for c in direct), "ampoule")
        text: list[Text] = [f"{who} had {ampoules} of ", Nuclide(w.comparison.nuclide)]
        text += [" measured in the International Reference System (SIR). "]
    else:
        text = [
            f"{who} reported results",
            [" for ", measurand.name] if measurand.name else "",
            ". ",
        ]
    for factor in used_links(measurand):
        added = [r for r in measurand.shown if r.comparison == factor.link.code]
        through = f" through {listing(a.lab for a in factor.direct)}" if factor.direct else ""
        text += [
            f"The comparison {factor.link.code}, linked{through}, gives degrees of equivalence "
            f"to {laboratories(added)}. "
        ]
    return text


def _outcome(w: Writer, measurand: MeasurandEvaluation) -> Text:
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
