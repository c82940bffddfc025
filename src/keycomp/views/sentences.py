"""The sentences on a KCRV and its consistency, for every output."""

from keycomp.documents.blocks import Maths, Text, prose
from keycomp.documents.scale import Scale, fixed, percent
from keycomp.english import capitalised
from keycomp.evaluation.remarks import why_no_reference
from keycomp.messages.wording import Wording
from keycomp.model.comparison import Comparison
from keycomp.model.results import Evaluation, MeasurandEvaluation
from keycomp.statistics.consistency import SIGNIFICANCE
from keycomp.studies.agreement import Reservation, reservation
from keycomp.views import circulation
from keycomp.views.method_text import chi_squared, reference_details

OWN_REFERENCES = (
    "Each result $x_i$ has a reference value $x_Ri$ of its own, with the standard uncertainty "
    "$u_Ri$, so that $D_i = x_i - x_Ri$."
)
# Why |D| <= U for every laboratory may not mean that they agree.
RESERVATIONS: dict[Reservation, str] = {
    "inconsistent": "the results are not consistent with each other",
    "too few to tell": "the results that qualify are too few to tell whether one is off",
}


def read_as_sentence(comparison: Comparison) -> str:
    """Return the sentence that says how the columns of the input were understood."""
    return f"Read as: {'. Also '.join(comparison.read_as)}."


def title(comparison: Comparison, measurand: MeasurandEvaluation) -> str:
    """Return a measurand's heading, from the comparison's code and the measurand's name."""
    if not comparison.code:
        return measurand.name or "Results"
    if not measurand.name or measurand.name == comparison.nuclide:  # The code names the nuclide.
        return comparison.code
    return f"{comparison.code}: {measurand.name}"


def coverage(measurand: MeasurandEvaluation) -> Text:
    """Return what U covers, to follow a heading: ' (k = 2)' or ' (95 %)'."""
    return [" (", Maths("k"), f" = {measurand.k:g})"] if measurand.k else " (95 %)"


def reference_sentence(
    evaluation: Evaluation, measurand: MeasurandEvaluation, wording: Wording
) -> Text:
    """Return the paragraph that gives the KCRV, and the method and rules that it comes from."""
    comparison = evaluation.comparison
    method = measurand.workings.method
    if not measurand.has_equivalence:
        return no_reference_sentence(measurand)
    scale = Scale.for_values(measurand.unit, comparison.display)
    text = _value_sentences(measurand, scale)
    # The record's reason for its method does not apply if the user has asked for another.
    if method.name == comparison.reference.method and comparison.reference.reason:
        text.append(f" {comparison.reference.reason.rstrip('.')}.")
    if details := reference_details(measurand, scale, wording=wording):
        text += [" ", details]
    if comparison.parent:
        naming = measurand.naming
        text.append(
            f" The {naming.reference_defined} is this comparison's own, and not the "
            f"{comparison.parent.comparison.naming.reference} of {comparison.parent.code}."
            if measurand.reference
            else ""
        )
    if comparison.rules.name != "none":
        as_of = f", as of {comparison.as_of}" if comparison.as_of else ""
        text.append(f" Rules: {comparison.rules.name}{as_of}.")
    # A method with an `interval_source` takes U from a distribution, and propagates nothing.
    if evaluation.options.propagation == "full" and not method.interval_source:
        text.append(" Uncertainties are propagated from the full covariance matrix.")
    return text


def no_reference_sentence(measurand: MeasurandEvaluation) -> str:
    """Return the sentence that says why a measurand has no reference value."""
    if measurand.workings.reference_lab:
        return f"No reference value: {why_no_reference(measurand.workings)}."
    short = measurand.naming.reference
    abbreviation = "" if short == "reference value" else f" ({short})"
    return f"No reference value{abbreviation}: it takes at least two results."


def _value_sentences(measurand: MeasurandEvaluation, scale: Scale) -> list[Text]:
    """Return the sentences that give the reference value, and say what it is."""
    reference = measurand.reference
    if reference is None:
        return [prose(OWN_REFERENCES)]
    name = capitalised(measurand.naming.reference)
    text: list[Text] = [f"{name} = ", scale.concise(reference.value, reference.u)]
    if scale.unit != measurand.unit:  # It is displayed in another unit, so give both.
        text += [" = ", Scale(measurand.unit).concise(reference.value, reference.u)]
    text.append(f", {kind_of_reference(measurand)}.")
    if reduction := measurand.workings.reduction:  # A circulation: say which artefact, and when.
        text.append(f" It is the value of {circulation.referred_to(reduction)}.")
    return [*text, " The brackets hold its standard uncertainty." if reference.u else ""]


def kind_of_reference(measurand: MeasurandEvaluation) -> str:
    """Return a phrase such as 'the weighted mean of 6 results' or 'an assigned value'."""
    method = measurand.workings.method
    if lab := measurand.workings.reference_lab:
        return f"the result of the reference laboratory {lab}"
    if measurand.reference and not measurand.reference.u:
        return "an exact value"
    if method.estimator is None:
        return f"{method.article} {method.title}"
    return f"the {method.title} of {len(measurand.workings.sample.members)} results"


def consistency_sentence(measurand: MeasurandEvaluation) -> Text:
    """Return the chi-squared test of the results, with its verdict."""
    test = measurand.consistency
    assert test is not None
    subject = "Consistency"
    # A KCRV without an estimator, such as an assigned value, has no results in it. So say which
    # ones were tested.
    if measurand.workings.method.estimator is None:
        result_count = test.dof + 1
        subject += f" of the {result_count} results"
        if measurand.has_own_references:
            subject += ", each less its reference value"
        elif not measurand.workings.reference_lab and measurand.reference and measurand.reference.u:
            subject += f" that qualify for a {measurand.naming.reference}"
    verdict = "consistent" if test.consistent else "not consistent"
    if not measurand.workings.method.is_consensus:  # The test says nothing of the reference.
        verdict += " with each other"
    level: Text = ["at the ", percent(SIGNIFICANCE, digits=1), " level"]
    outcome: Text = [f"The results are {verdict} ", level, "."]
    if test.consistent and measurand.reference and measurand.reference.tau:
        outcome = [
            ["The test finds no significant excess scatter ", level],
            prose(", although the method's estimate of $tau$ is above zero."),
        ]
    return [
        [f"{subject}: ", chi_squared(test)],
        [", Birge ratio ", fixed(test.birge_ratio, 2), ". ", outcome],
    ]


def reservation_clause(evaluation: Evaluation, measurand: MeasurandEvaluation) -> str:
    """Return why |D| <= U may not mean agreement, or nothing if there is no such reason.

    Results that pass the chi-squared test are not called inconsistent, even if one is out of line.
    """
    kind = reservation(evaluation, measurand)
    if kind == "inconsistent" and measurand.consistency and measurand.consistency.consistent:
        return "at least one result is out of line with the others"
    return RESERVATIONS[kind] if kind else ""


def with_whose(measurand: MeasurandEvaluation) -> str:
    """Return " with the CRV of this comparison" where a parent gives a second D, or nothing."""
    return f" with {measurand.reference_name}" if measurand.naming.has_parent else ""


def agreement_sentence(
    evaluation: Evaluation, measurand: MeasurandEvaluation, *, only_in_doubt: bool = False
) -> str:
    """Return the sentence that all results agree with the KCRV, or nothing if some do not.

    A reservation is a reason why |D| <= U may not mean agreement, such as too few results. The
    sentence always includes it. With `only_in_doubt` the sentence is empty unless there is one.
    """
    if not measurand.shown or not all(result.equivalent for result in measurand.shown):
        return ""
    claim = f"Every degree of equivalence{with_whose(measurand)} is within its expanded uncertainty"
    if clause := reservation_clause(evaluation, measurand):
        return f"{claim}, but {clause}."
    return "" if only_in_doubt else f"{claim}."
