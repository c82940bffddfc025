"""A circulation's measurements, the stability of its standards, and propagated links."""

from keycomp.documents.blocks import Figure, Table, Text, prose
from keycomp.documents.scale import Scale, result_of
from keycomp.graphs import stability, style
from keycomp.graphs.drawing import stability_graph
from keycomp.model.circulation import Artefact, Reduction
from keycomp.model.comparison import Link
from keycomp.model.links import LinkFactor
from keycomp.model.results import MeasurandEvaluation
from keycomp.report.writer import Writer
from keycomp.views import circulation
from keycomp.views.propagated_links import linking_blocks

_PANELS_ON_A_PAGE = 3
_KEY = (
    " $y$ is the value and $u$ its standard uncertainty. Where $u_sys$ is given, it is the part "
    "of $u$ that a laboratory's measurements share."
)


def measurements(w: Writer, measurand: MeasurandEvaluation, link: Link | None = None) -> None:
    rows = [c for c in w.reported(measurand) if c.link is link]
    of = f" of {link.code}" if link else ""
    w.say(w.next_table, f" gives every measurement{of}, as it was reported.")
    table = circulation.rows_table(rows, (link and link.unit) or measurand.unit)
    w.table(table, "Measurements", f"The measurements{of}.", prose(_KEY))


def standards(w: Writer, measurand: MeasurandEvaluation, reduction: Reduction) -> None:
    _fit(w, reduction, measurand.artefacts, measurand.unit, "")
    for start in range(0, len(measurand.artefacts), _PANELS_ON_A_PAGE):
        _figure(w, measurand, measurand.artefacts[start : start + _PANELS_ON_A_PAGE])
    w.say(
        w.next_table,
        " leads from the least-squares mean of each laboratory's measurements to ",
        prose("its result $x_i$, whose $u_i$ includes the uncertainty of the fit."),
    )
    w.table(
        circulation.corrections_table(reduction, measurand.unit),
        "Corrections",
        f"The results, referred to {circulation.referred_to(reduction)}, and what was added to "
        "each mean for that.",
    )


def _fit(
    w: Writer, reduction: Reduction, artefacts: tuple[Artefact, ...], unit: str | None, of: str
) -> None:
    w.say(circulation.model_sentence(reduction), " ", circulation.repeats_sentence(reduction))
    if artefacts or reduction.columns:
        w.say(
            w.next_table,
            " gives the fitted terms. Only repeated measurements determine a drift "
            "or a difference between artefacts, since each laboratory has an effect of its own.",
        )
        scale = ", on the scale of the KCRV" * bool(artefacts)
        table = circulation.artefacts_table(reduction, artefacts, unit)
        w.table(table, "Artefacts", f"The travelling standards{of}{scale}.")


def _figure(w: Writer, measurand: MeasurandEvaluation, artefacts: tuple[Artefact, ...]) -> None:
    panels = [(measurand, artefact) for artefact in artefacts]
    w.figure(
        Figure(
            lambda ending: stability_graph(w.comparison, panels).to_bytes(ending),
            style.WIDTH,
            stability.HEIGHT * len(panels),
            "The measurements of each standard, and its fitted value on the scale of the KCRV. "
            "The bars and the band are standard uncertainties.",
        )
    )


def propagated_link(w: Writer, measurand: MeasurandEvaluation, factor: LinkFactor) -> None:
    link, scale = factor.link, Scale(measurand.unit)
    measurements(w, measurand, link)
    if factor.reduction:
        of = f" of {link.code}" + ", multiplied by the link's factor" * (factor.offset is None)
        _fit(w, factor.reduction, (), measurand.unit, of)
    how, formula, table = linking_blocks(factor, measurand.unit)
    w.say(how, " ", w.next_table, " gives their parts.")
    w.blocks.append(formula)
    w.table(table, "Linking laboratories", f"The laboratories that link {link.code}.")
    rows: list[list[Text]] = [
        [
            c.lab,
            *result_of(c),
            c.equivalence.reason * (not c.equivalence.used),
        ]
        for c in w.standing(measurand)
        if c.link is link and c.terms
    ]
    header = ["Laboratory", scale.heading("x_i"), scale.heading("u_i"), "Remark"]
    w.table(Table(header, rows, "lrrl"), "Linked results", f"The results of {link.code}, linked.")
