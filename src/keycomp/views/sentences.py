"""The sentences on a KCRV, its consistency and its links, for every output."""

from keycomp.documents.blocks import (
    Maths,
    Text,
)
from keycomp.documents.scale import Scale, figure, fixed, percent, quantity
from keycomp.english import listing
from keycomp.model.comparison import Comparison
from keycomp.model.links import LinkFactor
from keycomp.model.results import Evaluation, MeasurandEvaluation
from keycomp.quantities import units
from keycomp.statistics.consistency import SIGNIFICANCE
from keycomp.studies.agreement import Reservation, reservation
from keycomp.views import circulation, propagated_links
from keycomp.views.method_text import (
    chi_squared,
    reference_details,
)

RESERVATIONS: dict[Reservation, str] = {
    "inconsistent": "the results are not consistent with each other",
    "too few to tell": "the results that qualify for a KCRV are too few to tell whether one is off",
}


def read_as_sentence(comparison: Comparison) -> str:
    return f"Read as: {'. Also '.join(comparison.read_as)}."


def title(comparison: Comparison, measurand: MeasurandEvaluation) -> str:
    name = None if measurand.name == comparison.nuclide and comparison.code else measurand.name
    return ": ".join(filter(None, [comparison.code, name])) or "Results"


def coverage(measurand: MeasurandEvaluation) -> Text:
    return [" (", Maths("k"), f" = {measurand.k:g})"] if measurand.k else " (95 %)"


def reference_sentence(evaluation: Evaluation, measurand: MeasurandEvaluation) -> Text:
    comparison = evaluation.comparison
    reference = measurand.reference
    method = measurand.workings.method
    if reference is None:
        return "No reference value (KCRV): it takes at least two results."
    scale, own = Scale.of(measurand.unit, comparison.display), Scale(measurand.unit)
    text: list[Text] = ["KCRV = ", scale.concise(reference.value, reference.u)]
    if scale.unit != own.unit:
        text += [" = ", own.concise(reference.value, reference.u)]
    if method.estimator is None:
        text += [f", {method.article} {method.title}. "]
    else:
        text += [f", the {method.title} of {len(measurand.workings.sample.members)} results. "]
    if reduction := measurand.workings.reduction:
        text += [f"It is the value of {circulation.referred_to(reduction)}. "]
    text += ["The brackets hold its standard uncertainty."]
    if method.name == comparison.reference.method and comparison.reference.reason:
        text += [f" {comparison.reference.reason.rstrip('.')}."]
    text += [" ", reference_details(measurand, scale)]
    if comparison.rules.name != "none":
        text += [
            f" Rules: {comparison.rules.name}",
            f", as of {comparison.as_of}." if comparison.as_of else ".",
        ]
    if evaluation.options.propagation == "full" and not method.law:
        text += [" Uncertainties are propagated from the full covariance matrix."]
    return text


def consistency_sentence(measurand: MeasurandEvaluation) -> Text:
    test = measurand.consistency
    assert test is not None
    external = measurand.workings.method.estimator is None
    whose = f" of the {test.dof + 1} results that qualify for a KCRV" if external else ""
    verdict = "consistent" if test.consistent else "not consistent"
    return [
        [f"Consistency{whose}: ", chi_squared(test)],
        [", Birge ratio ", fixed(test.birge_ratio, 2)],
        [f". The results are {verdict} at the ", percent(SIGNIFICANCE, 1), " level."],
    ]


def agreement_sentence(
    evaluation: Evaluation, measurand: MeasurandEvaluation, *, only_in_doubt: bool = False
) -> str:
    """That all agree with the KCRV, if they do, and never without what speaks against it."""
    if not measurand.shown or not all(result.equivalent for result in measurand.shown):
        return ""
    claim = "Every degree of equivalence is within its expanded uncertainty"
    if doubt := reservation(evaluation, measurand):
        return f"{claim}, but {RESERVATIONS[doubt]}."
    return "" if only_in_doubt else f"{claim}."


def used_links(measurand: MeasurandEvaluation) -> list[LinkFactor]:
    codes = {result.comparison for result in measurand.results if result.linked}
    return [factor for factor in measurand.workings.links if factor.link.code in codes]


def stated_factor(factor: LinkFactor, unit: str | None) -> list[Text]:
    """As it was written, with the units that it turns into each other if they are unlike."""
    link = factor.link
    assert link.factor is not None
    unlike = unit and link.unit and units.factor(link.unit, unit) is None
    return [quantity(link.factor), f" {unit} per {link.unit}" if unlike else ""]


def link_sentence(factor: LinkFactor, measurand: MeasurandEvaluation) -> Text:
    link = factor.link
    through = f" through {listing(a.lab for a in factor.direct)}" if factor.direct else ""
    u: Text = (
        "" if factor.u_rel is None else [", with a relative uncertainty of ", percent(factor.u_rel)]
    )
    if link.already_linked:
        return [f"{link.code} ({link.year}) was given already linked{through}", u, "."]
    if link.factor:
        size: Text = [Maths("L"), " = ", *stated_factor(factor, measurand.unit)]
        return [f"{link.code} ({link.year}) is linked by the stated factor ", size, "."]
    opening, test = (
        f"{link.code} ({link.year}) is linked{through}",
        propagated_links.agreement(factor),
    )
    if factor.offset is not None:
        return [
            opening,
            " by the offset ",
            propagated_links.offset(factor, measurand.unit),
            ".",
            test,
        ]
    unit = f" {measurand.unit} per {link.unit}" if measurand.unit and link.unit else ""
    size = [Maths("L"), " = ", figure(factor.value, 6), unit]
    return [opening, " by the factor ", size, u, ".", test]
