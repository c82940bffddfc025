"""Who took part, when, and with how much: the opening of the summary."""

from keycomp.documents.blocks import Nuclide, Text
from keycomp.english import listing
from keycomp.model.comparison import Action
from keycomp.model.results import MeasurandEvaluation
from keycomp.model.selection import Candidate
from keycomp.report.writer import Writer, capital, counted, laboratories
from keycomp.views.sentences import used_links


def _removed(w: Writer, measurand: MeasurandEvaluation, action: Action) -> list[Candidate]:
    as_of = w.comparison.as_of
    own = {id(c.submission): c for c in measurand.workings.candidates if not c.link}
    return [
        c
        for c in own.values()
        if (decision := w.decisions.removal(c.submission))
        and decision.action is action
        and not (as_of and c.measured and c.measured.is_after(as_of))
    ]


def pilot_studies(w: Writer, measurand: MeasurandEvaluation) -> list[Candidate]:
    """They were measured, so they count as taking part. Their values are never printed."""
    return _removed(w, measurand, Action.PILOT_STUDY)


def taking_part(w: Writer, measurand: MeasurandEvaluation) -> Text:
    studies = pilot_studies(w, measurand)
    direct = [c for c in w.reported(measurand) if not c.link] + studies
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
        sent = {id(c.submission): c.submission.ampoules for c in direct}
        ampoules = counted(sum(sent.values()), "ampoule")
        text: list[Text] = [f"{who} had {ampoules} of ", Nuclide(w.comparison.nuclide)]
        text += [" measured in the International Reference System (SIR). "]
    else:
        text = [
            f"{who} reported results",
            [" for ", measurand.name] if measurand.name else "",
            ". ",
        ]
    if len(studies) == 1:
        text += ["That includes a pilot study, whose result is not given. "]
    elif studies:
        text += [f"That includes {counted(len(studies), '', 'pilot studies')}, "]
        text += ["whose results are not given. "]
    if withdrawn := _removed(w, measurand, Action.WITHDRAW):
        text += [f"The count leaves out {counted(len(withdrawn), 'withdrawn submission')}. "]
    for factor in used_links(measurand):
        added = [r for r in measurand.shown if r.comparison == factor.link.code]
        linked = f"The linked comparison {factor.link.code}"
        if factor.direct:
            through = listing(a.lab for a in factor.direct)
            linked = f"The comparison {factor.link.code}, linked through {through},"
        degrees = "a degree" if len(added) == 1 else "degrees"
        if added:
            text += [f"{linked} gives {degrees} of equivalence to {laboratories(added)}. "]
    return text
