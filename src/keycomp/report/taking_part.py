"""Who took part, when, and with how much: the opening of the summary."""

from keycomp.documents.blocks import Nuclide, Text
from keycomp.errors import listing
from keycomp.model.results import MeasurandEvaluation
from keycomp.report.writer import Writer, capital, counted, laboratories
from keycomp.views.summary import used_links


def taking_part(w: Writer, measurand: MeasurandEvaluation) -> Text:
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
