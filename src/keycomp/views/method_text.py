"""Sentences about the method that was used, for the terminal, the explanation and the report."""

from collections.abc import Callable, Iterator

from keycomp.documents.blocks import Maths, Text, joined, prose
from keycomp.documents.scale import Scale, figure, fixed, percent
from keycomp.evaluation.remarks import common_part_left_out, common_uncertainty, unused_correlations
from keycomp.model.results import MeasurandEvaluation
from keycomp.quantities.notation import last_place
from keycomp.quantities.rounding import significant
from keycomp.statistics.common import Common
from keycomp.statistics.consistency import Consistency
from keycomp.statistics.decision_tree import HOMOGENEITY, NORMALITY, SYMMETRY

COMMON_COVARIANCE = (
    "The exception is $C_i$, the result's covariance with the KCRV through the sources common to "
    "all the results in the KCRV."
)


def p_value(p: float, digits: int = 2) -> Text:
    return (
        [Maths("p"), " = ", figure(p, digits)] if p >= 1e-4 else [Maths("p"), " < ", fixed(1e-4, 4)]
    )


def chi_squared(test: Consistency) -> Text:
    freedom = f" with {test.dof} degree{'s' * (test.dof > 1)} of freedom, "
    return [Maths("chi^2"), " = ", fixed(test.chi2, 2), freedom, p_value(test.p)]


def description(measurand: MeasurandEvaluation) -> str:
    """The method as it was applied. A circulation takes only the weights from it."""
    method = measurand.workings.method
    if not (measurand.workings.reduction and method.estimator):
        return method.description
    weights = {
        "mean": "Its weights are equal.",
        "weighted-mean": "Its weights are proportional to $1 / u_own^2$.",
    }.get(method.name, method.description.replace("u_i", "u_own"))
    dark = " + tau^2 w'w" * method.random_effects
    return (
        f"{weights} Its uncertainty is propagated through the weights $w$ from the results' "
        f"covariance matrix $V$, which includes the fit: $u_R^2 = w'Vw{dark}$."
    )


def interval(measurand: MeasurandEvaluation, scale: Scale, place: int | None = None) -> Text:
    """`place` is the last digit of a value that was given, which the ends do not go beyond."""
    reference = measurand.reference
    assert reference is not None
    low, high = (scale.result(end, reference.u, digits=2)[0] for end in reference.interval95)
    if place is not None and place > last_place(significant(reference.u)):
        low, high = (fixed(end, -place) for end in reference.interval95)
    return [low, " to ", high]


def reference_details(
    measurand: MeasurandEvaluation,
    scale: Scale,
    worded: Callable[[str], str] = str,
    place: int | None = None,
) -> Text:
    """The interval, tau, any adjustment, the correlations, and the error of any simulation."""
    reference, workings = measurand.reference, measurand.workings
    assert reference is not None
    sentences: list[Text] = [
        ["The 95\u00a0% interval is ", scale.with_unit(interval(measurand, scale, place)), "."]
    ]
    if (
        workings.settings.knapp_hartung
        and workings.method.uses("knapp_hartung")
        and not workings.reduction
    ):
        sentences.append("It and the uncertainty have the Knapp-Hartung adjustment.")
    if reference.tau is not None:
        sentences.append(
            ["The dark uncertainty is ", Maths("tau"), " = ", scale.amount(reference.tau), "."]
        )
    sentences += _birge(measurand)
    if left_out := common_part_left_out(workings):
        sentences.append(worded(left_out))
    elif common := common_uncertainty(workings):
        sentences.append(
            [
                "The KCRV's uncertainty includes ",
                scale.amount(common),
                " that is common to all its results, and cancels in their differences.",
            ]
        )
    if unused := unused_correlations(workings):
        sentences.append(unused)
    if error := measurand.monte_carlo:
        named = (("the value", error.value_error), ("its uncertainty", error.u_error))
        parts: list[Text] = [[scale.amount(size, 1), f" in {what}"] for what, size in named if size]
        parts.append([percent(error.relative_error_of_U, 1), prose(" in $U$")])
        sentences.append(
            [
                "The Monte Carlo error is about ",
                joined(parts, last=" and "),
                f" ({error.draws} draws, seed {error.seed}).",
            ]
        )
    return joined(sentences, " ")


def _birge(measurand: MeasurandEvaluation) -> Iterator[Text]:
    workings = measurand.workings
    if not (workings.settings.birge and workings.analysis and workings.method.estimator):
        return
    if (factor := workings.analysis.birge_factor) == 1:
        yield "The Birge ratio does not exceed 1, so the uncertainties are not scaled."
        return
    yield [
        "The results' uncertainties",
        ", but for the part common to all," * bool(common_uncertainty(workings)),
        prose(" are multiplied by the Birge ratio $R_B$ = "),
        figure(factor, 4),
        " before the method is applied.",
    ]


def tree_sentence(measurand: MeasurandEvaluation) -> Text:
    tree = measurand.decision_tree
    assert tree is not None
    tests = (
        ("homogeneity (Cochran)", tree.cochran_p, HOMOGENEITY),
        ("normality (Shapiro-Wilk)", tree.shapiro_wilk_p, NORMALITY),
        (
            "symmetry (Miao-Gel-Gastwirth"
            + ("" if tree.seed is None else f", seed {tree.seed}")
            + ")",
            tree.symmetry_p,
            SYMMETRY,
        ),
    )
    found = joined(
        [[f"{name} ", p_value(p, 3), f" (limit {limit:g})"] for name, p, limit in tests], "; "
    )
    return [
        "The NIST Decision Tree chose the method. Its tests give: ",
        found,
        f". The path is {', '.join(tree.path)}: {tree.method}.",
    ]


def equivalence_notes(measurand: MeasurandEvaluation) -> Iterator[Text]:
    """How D and U come about, where that is not plain propagation."""
    method, settings = measurand.workings.method, measurand.workings.settings
    if method.law:
        what = (
            "is the half-width of a 95\u00a0% interval from"
            if measurand.k is None
            else "is $k$ times the standard deviation of"
        )
        yield prose(f"$U$ {what} {method.law}.")
    if method.random_effects:
        yield prose(
            "$U$ includes the dark uncertainty."
            if settings.dark_uncertainty
            else "$U$ leaves the dark uncertainty out."
        )
    elif measurand.reference and measurand.reference.tau:
        yield prose(
            "$U$ leaves the dark uncertainty out: $tau$ acts only through the weights and $u_R$."
        )
    workings = measurand.workings
    if method.predictive and Common.of(workings.sample).leaves_correlations(outside_too=True):
        yield prose("$U_i$ does not allow for a correlation between only some of the results.")
    if workings.analysis and workings.analysis.birge_factor > 1:
        yield [
            prose("$U$ is from the uncertainties as scaled by the Birge ratio, "),
            figure(workings.analysis.birge_factor, 4),
            ".",
        ]
    if settings.leave_one_out and method.estimator:
        yield (
            "Each laboratory in the KCRV is compared with the reference value of the others "
            "(leave-one-out)."
        )
