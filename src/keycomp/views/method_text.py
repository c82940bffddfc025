"""Sentences about the method that was used, for the terminal, the explanation and the report."""

from collections.abc import Iterator

from keycomp.documents.blocks import NO_BREAK_SPACE, Maths, Text, joined, prose
from keycomp.documents.scale import Scale, figure, fixed, percent
from keycomp.evaluation.remarks import common_part_left_out, common_uncertainty, unused_correlations
from keycomp.messages import Advice, Option
from keycomp.messages.wording import REPORT, Wording
from keycomp.model.results import MeasurandEvaluation, Workings
from keycomp.quantities.notation import last_place
from keycomp.quantities.rounding import significant
from keycomp.statistics.common_sources import CommonSources
from keycomp.statistics.consistency import Consistency
from keycomp.statistics.decision_tree import HOMOGENEITY, NORMALITY, SYMMETRY
from keycomp.statistics.sample import MonteCarlo
from keycomp.views.findings import with_advice

COMMON_COVARIANCE = (
    "The exception is $C_i$, the result's covariance with the reference value through the sources "
    "common to all the results in it."
)

_SMALLEST_P = 1e-4
# For the methods whose own description says more than their weights.
_CIRCULATION_WEIGHTS = {
    "mean": "Its weights are equal.",
    "weighted-mean": "Its weights are proportional to $1 / u_own^2$.",
}


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as '1 fault' or '2 faults'."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def p_value(p: float, digits: int = 2) -> Text:
    """Return 'p = 0.03', or 'p < 0.0001' for one that is smaller still."""
    if p >= _SMALLEST_P:
        return [Maths("p"), " = ", figure(p, digits)]
    return [Maths("p"), " < ", fixed(_SMALLEST_P, 4)]


def chi_squared(test: Consistency) -> Text:
    """Return a test's chi-squared, with its degrees of freedom and its p-value."""
    dof = f" with {counted(test.dof, 'degree')} of freedom, "
    return [Maths("chi^2"), " = ", fixed(test.chi2, 2), dof, p_value(test.p)]


def description(measurand: MeasurandEvaluation) -> str:
    """Describe the method as it was applied, with formulas between dollar signs.

    In a circulation, a weighted sum takes its weights from u_own and propagates its u_R.
    """
    method = measurand.workings.method
    if measurand.workings.sample.own_u is None or not method.estimator:
        return method.description
    weights = _CIRCULATION_WEIGHTS.get(method.name, method.description.replace("u_i", "u_own"))
    if method.choose_subset:
        weights += f" {_CIRCULATION_WEIGHTS['weighted-mean']}"
    if common_uncertainty(measurand.workings) and not method.u_from_scatter:
        weights += " The part that is common to all the results is set aside for the weights."
    is_propagated = method.u_is_propagated or measurand.workings.settings.full_propagation
    if not (method.takes_common_sources or is_propagated):
        return (
            f"{weights} Its $u_R^2$ is the method's own, in which $w'Vw$ takes the place of the "
            "sum of $(w_i u_own)^2$. The results' covariance matrix $V$ includes the fit."
        )
    variance = "w'Vw + tau^2 w'w" if method.has_random_effects else "w'Vw"
    return (
        f"{weights} Its uncertainty is propagated through the weights $w$ from the results' "
        f"covariance matrix $V$, which includes the fit: $u_R^2 = {variance}$."
    )


def interval(measurand: MeasurandEvaluation, scale: Scale, place: int | None = None) -> Text:
    """Return the 95 % interval of the KCRV as 'low to high', without a unit.

    For a value that was given, `place` is the power of ten of its last digit. The ends of the
    interval then have no digits beyond it.
    """
    reference = measurand.reference
    assert reference is not None
    ends: list[Text] = []
    for end in reference.interval95:
        # A higher place is a coarser one: the value was given with fewer decimals than the two
        # digits of u need.
        if place is not None and place > last_place(significant(reference.u, digits=2)):
            ends.append(fixed(end, decimals=-place))
        else:
            rounded, _ = scale.result(end, reference.u, digits=2)
            ends.append(rounded)
    return joined(ends, " to ")


def reference_details(
    measurand: MeasurandEvaluation,
    scale: Scale,
    place: int | None = None,
    wording: Wording = REPORT,
) -> Text:
    """Return the sentences that follow a KCRV.

    They give its interval, tau, any adjustment, how it treats correlations, and the error of any
    simulation. `place` is as for `interval`. By default they give no advice, as a report needs.
    """
    reference = measurand.reference
    if reference is None or not reference.u:  # Each result has its own, or it is exact.
        return ""
    workings = measurand.workings
    ends = scale.with_unit(interval(measurand, scale, place))
    sentences: list[Text] = [[f"The 95{NO_BREAK_SPACE}% interval is ", ends, "."]]
    if workings.settings.knapp_hartung and workings.method.uses("knapp_hartung"):
        sentences.append("It and the uncertainty have the Knapp-Hartung adjustment.")
    if reference.tau is not None:
        sentences.append(
            [prose("The dark uncertainty is $tau$ = "), scale.amount(reference.tau), "."]
        )
    if reference.cut_off is not None:
        sentences.append([prose("The cut-off is $c$ = "), scale.amount(reference.cut_off, 3), "."])
    # Scaling by the Birge ratio matters only to a KCRV that is estimated from the results.
    if workings.settings.birge and workings.analysis and workings.method.estimator:
        sentences.append(_birge_sentence(workings, workings.analysis.birge_factor))
    sentences += _correlation_sentences(workings, scale, wording)
    if measurand.monte_carlo:
        sentences.append(_monte_carlo_sentence(measurand.monte_carlo, scale))
    return joined(sentences, " ")


def _birge_sentence(workings: Workings, factor: float) -> Text:
    """Return how the uncertainties were scaled, where scaling by the Birge ratio is on.

    `factor` is the Birge ratio, or exactly 1 if that is not above 1: uncertainties never shrink.
    """
    if factor == 1:
        return "The Birge ratio does not exceed 1, so the uncertainties are not scaled."
    return [
        "The results' uncertainties",
        ", but for the part common to all," if common_uncertainty(workings) else "",
        prose(" are multiplied by the Birge ratio $R_B$ = "),
        figure(factor, digits=4),
        " before the method is applied.",
    ]


def _correlation_sentences(workings: Workings, scale: Scale, wording: Wording) -> Iterator[Text]:
    """Yield how the KCRV treats the uncertainty that all its results, or only some, share."""
    # This is a sentence, for a method that takes u_R from the scatter of the results alone.
    if left_out := common_part_left_out(workings):
        advice = Advice("Use ", Option("propagation", "full"), " to include it.")
        yield with_advice(left_out, wording, advice)
    elif common := common_uncertainty(workings):
        yield [
            f"The {workings.naming.reference}'s uncertainty includes ",
            scale.amount(common),
            " that is common to all its results, and cancels in their differences.",
        ]
    # These are sentences on correlations between only some results, which the method cannot use.
    if unused := unused_correlations(workings):
        yield unused


def _monte_carlo_sentence(simulation: MonteCarlo, scale: Scale) -> Text:
    """Return how much of the figures is the noise of a simulation, and how to repeat it."""
    errors: list[Text] = []
    if simulation.value_error:
        errors.append([scale.amount(simulation.value_error, digits=1), " in the value"])
    if simulation.u_error:
        errors.append([scale.amount(simulation.u_error, digits=1), " in its uncertainty"])
    errors.append([percent(simulation.relative_error_of_U, digits=1), prose(" in $U$")])
    return [
        "The Monte Carlo error is about ",
        joined(errors, last=" and "),
        f" ({simulation.draws} draws, seed {simulation.seed}).",
    ]


def tree_sentence(measurand: MeasurandEvaluation) -> Text:
    """Return the NIST Decision Tree's tests, and the path by which they lead to the method."""
    tree = measurand.decision_tree
    assert tree is not None
    seed = "" if tree.seed is None else f", seed {tree.seed}"
    tests = [
        _test_result("homogeneity (Cochran)", tree.cochran_p, HOMOGENEITY),
        _test_result("normality (Shapiro-Wilk)", tree.shapiro_wilk_p, NORMALITY),
        _test_result(f"symmetry (Miao-Gel-Gastwirth{seed})", tree.symmetry_p, SYMMETRY),
    ]
    return [
        "The NIST Decision Tree chose the method. Its tests give: ",
        joined(tests, "; "),
        f". The path is {', '.join(tree.path)}: {tree.method}.",
    ]


def _test_result(name: str, p: float, limit: float) -> Text:
    return [f"{name} ", p_value(p, 3), f" (limit {limit:g})"]


def _has_partial_correlations(workings: Workings) -> bool:
    """Return whether a member of the KCRV is correlated other than by what all members share."""
    return CommonSources.of(workings.sample).leaves_correlations(outside_too=True)


def _note_on_reference_laboratory(measurand: MeasurandEvaluation, lab: str) -> Text:
    """Return why the reference laboratory has the D and U that it has."""
    if any(one.lab == lab and not one.in_reference for one in measurand.shown):
        return f"The result that is shown for {lab} is not the one that is the reference value."
    return [f"{lab} is the reference laboratory, so its own ", prose("$D$ and $U$ are 0.")]


def equivalence_notes(measurand: MeasurandEvaluation) -> Iterator[Text]:
    """Yield a sentence for each way in which D and U differ from plain propagation."""
    workings = measurand.workings
    method = workings.method
    # `interval_source` names the distribution from which a method takes U in place of propagation.
    # U is then its 95 % interval, unless a coverage factor k was asked for.
    if method.interval_source and measurand.k is None:
        yield prose(
            f"$U$ is the half-width of a 95{NO_BREAK_SPACE}% interval "
            f"from {method.interval_source}."
        )
    elif method.interval_source:
        yield prose(f"$U$ is $k$ times the standard deviation of {method.interval_source}.")

    if lab := workings.reference_lab:
        yield _note_on_reference_laboratory(measurand, lab)
    if method.has_random_effects and workings.settings.dark_uncertainty:
        yield prose("$U$ includes the dark uncertainty.")
    elif method.has_random_effects:
        yield prose("$U$ leaves the dark uncertainty out.")
    elif measurand.reference and measurand.reference.tau:
        yield prose(
            "$U$ leaves the dark uncertainty out: $tau$ acts only through the weights and $u_R$."
        )

    # A predictive method gives the U_i of a new result, which is correlated with no other.
    lacks_terms = method.is_predictive and not method.needs_covariance_terms(workings.sample)
    if lacks_terms and _has_partial_correlations(workings):
        yield prose("$U_i$ does not allow for a correlation between only some of the results.")
    if workings.analysis and workings.analysis.birge_factor > 1:
        factor = figure(workings.analysis.birge_factor, digits=4)
        yield [prose("$U$ is from the uncertainties as scaled by the Birge ratio, "), factor, "."]
    if workings.settings.leave_one_out and method.estimator:
        yield (
            f"Each laboratory in the {workings.naming.reference} is compared with the reference "
            "value of the others (leave-one-out)."
        )
