"""The table of methods. A new one is an estimator and an entry here."""

from collections.abc import Callable
from dataclasses import dataclass

from keycomp.specs.method_options import METHOD_OPTIONS
from keycomp.statistics.covariance import Mask
from keycomp.statistics.estimators import adaptive, hierarchical, means, medians, random_effects
from keycomp.statistics.estimators.consistent_subset import largest_consistent_subset
from keycomp.statistics.estimators.linear_pool import linear_pool
from keycomp.statistics.estimators.skew_student import hierarchical_skew_student
from keycomp.statistics.outliers import OutlierTest
from keycomp.statistics.sample import Estimate, Sample, Settings

DECISION_TREE, EFFICIENCY_CURVE = "decision-tree", "efficiency-curve"


@dataclass(frozen=True)
class Method:
    name: str
    title: str
    when: str
    description: str  # For the report, with formulas between dollar signs.
    # None where the value comes from outside the comparison's results.
    estimator: Callable[[Sample, Settings], Estimate] | None
    law: str = ""  # How its own 95 % intervals come about, if it has them.
    outliers: OutlierTest | None = None
    uses_correlations: Callable[[Sample], bool] = lambda _: False
    without_correlations: str = "its value ignores them; the degrees of equivalence allow for them"
    # Is it given the whole of V? If not, the sources common to all members go round it.
    takes_common_sources: bool = False
    uses_dof: bool = False
    predictive: bool = False  # Is U_i that of a new result, which is correlated with no other?
    random_effects: bool = False  # Is tau in U, unless that is turned off?
    propagates: bool = False  # Does u^2(D_i) take w'Vw in place of u_R^2?
    heavy: bool = False  # Its cost grows faster than the number of results.
    subset: Callable[[Sample], tuple[Mask, tuple[str, ...]]] | None = None
    left_out: Callable[[Sample, int, Settings], tuple[float, float, float]] | None = None
    article: str = "the"

    def uses(self, option: str) -> bool:
        """Return whether an option's specification lets this method use it."""
        only_for = METHOD_OPTIONS[option].only_for
        return not only_for or self.name in only_for

    @property
    def serves_circulations(self) -> bool:
        """Is it a weighted sum, through which the drift's uncertainty can be propagated?"""
        return not (self.law or self.subset or self.name == EFFICIENCY_CURVE)


def _always(_: Sample) -> bool:
    return True


def _random_effects(
    name: str, title: str, when: str, tau: str, estimator: Callable[[Sample, Settings], Estimate]
) -> Method:
    description = (
        f"Its weights are those of least squares with the variances $u_i^2 + tau^2$. {tau}"
    )
    return Method(
        name,
        title,
        when,
        description,
        estimator,
        uses_correlations=_always,
        takes_common_sources=True,
        random_effects=True,
    )


def _hierarchical(
    effects: str,
    when: str,
    how: str,
    estimator: Callable[[Sample, Settings], Estimate],
    uses_correlations: Callable[[Sample], bool] = lambda _: False,
) -> Method:
    return Method(
        f"hierarchical-{effects.lower()}",
        f"hierarchical {effects} estimate",
        when,
        f"Each laboratory has an effect of its own, drawn from a {effects} distribution of scale "
        f"$tau$, with the priors of the NIST Decision Tree. {how}",
        estimator,
        "the posterior predictive distribution of a laboratory's difference from the "
        "reference value",
        uses_correlations=uses_correlations,
        without_correlations="only the pairs allow for them",
        uses_dof=True,
        predictive=True,
        random_effects=True,
        heavy=True,
    )


_BY_QUADRATURE = (
    "The value and its uncertainty are the posterior mean and standard deviation, and $tau$ is "
    "the posterior median, all by quadrature."
)
_ALL = (
    Method(
        "mean",
        "unweighted mean",
        "The SIR up to 2013; or when the stated uncertainties cannot be trusted.",
        "Its standard uncertainty is $s / n^(1/2)$, where $s$ is the standard deviation of the "
        "$n$ results.",
        means.mean,
        outliers=OutlierTest(4),
        takes_common_sources=True,
        propagates=True,
    ),
    Method(
        "pmm",
        "power-moderated mean",
        "The SIR since 2013, and the default: the uncertainties are informative but imperfect.",
        "Its weights are proportional to $(u_i^2 + tau^2)^(-alpha/2)$, with $alpha = 2 - 3/n$ for "
        "$n$ results. The dark uncertainty $tau$ is the least that makes the results consistent "
        "(Mandel and Paule). The power moderates the influence of the smallest uncertainties.",
        means.power_moderated_mean,
        outliers=OutlierTest(2.5, after_chi_squared=False, scale_from_weight=True),
    ),
    Method(
        "weighted-mean",
        "weighted mean",
        "The results are consistent and their uncertainties are trusted.",
        "Its weights are those of least squares, so proportional to $1 / u_i^2$ for uncorrelated "
        "results, and its uncertainty is propagated from theirs.",
        means.weighted_mean,
        outliers=OutlierTest(2.5),
        takes_common_sources=True,
        uses_correlations=_always,
    ),
    _random_effects(
        "dersimonian-laird",
        "DerSimonian-Laird mean",
        "The scatter exceeds the uncertainties; the usual closed form.",
        "The dark uncertainty $tau$ equates Cochran's $Q$ with its expected value.",
        random_effects.dersimonian_laird,
    ),
    _random_effects(
        "mandel-paule",
        "Mandel-Paule mean",
        "Excess scatter, with tau just large enough to explain it.",
        "The dark uncertainty $tau$ is the least that brings the reduced $chi^2$ down to 1.",
        random_effects.mandel_paule,
    ),
    _random_effects(
        "reml",
        "REML mean",
        "Excess scatter that is roughly Gaussian, with many laboratories.",
        "The dark uncertainty $tau$ is that of restricted maximum likelihood (REML).",
        random_effects.reml,
    ),
    Method(
        "largest-consistent-subset",
        "weighted mean of the largest consistent subset",
        "A few results are discrepant, and the rest are trusted.",
        "The subset is the largest that passes the $chi^2$ test at the 5\u00a0% level (Cox).",
        means.weighted_mean,
        without_correlations="the subset is chosen without them; its mean allows for them",
        takes_common_sources=True,
        heavy=True,
        subset=largest_consistent_subset,
    ),
    Method(
        "median",
        "Monte Carlo median",
        "Outliers are likely, and no result is to be left out (Cox's procedure B).",
        "The results are drawn many times from Gaussian distributions. The value and its "
        "uncertainty are the mean and standard deviation of the medians (Cox's procedure B).",
        medians.median,
        "the differences between the drawn results and their median",
        uses_correlations=_always,
        heavy=True,
    ),
    Method(
        "weighted-median",
        "weighted median",
        "The results are consistent, but not Gaussian.",
        "Its weights are $1 / u_i^2$, and its uncertainty comes from the bootstrap of the NIST "
        "Decision Tree.",
        medians.weighted_median,
        "the bootstrap of the median, together with each laboratory's own uncertainty",
        without_correlations="only the pairs allow for them",
        uses_dof=True,
        heavy=True,
    ),
    Method(
        "adaptive-weighted-average",
        "adaptive weighted average",
        "DerSimonian-Laird with the bootstrap intervals of NIST's programs.",
        "It is the DerSimonian-Laird mean, with weights proportional to $1 / (u_i^2 + tau^2)$.",
        adaptive.adaptive_weighted_average,
        "a parametric bootstrap, which allows for the uncertainty of $tau$ and for finite "
        "degrees of freedom",
        uses_dof=True,
        random_effects=True,
        heavy=True,
        left_out=adaptive.left_out,
    ),
    Method(
        "linear-pool",
        "linear pool",
        "No common value is assumed: the spread of the results is the uncertainty.",
        "It is the mean of an equal mixture of the laboratories' distributions, and its "
        "uncertainty is that mixture's standard deviation.",
        linear_pool,
        "draws from each laboratory's distribution and from the pool",
        without_correlations="only the pairs allow for them, and only in part",
        uses_dof=True,
        heavy=True,
    ),
    _hierarchical(
        "Gauss",
        "Excess scatter that is symmetric and Gaussian. With few laboratories its interval is "
        "too short.",
        _BY_QUADRATURE,
        hierarchical.hierarchical_gauss,
        hierarchical.gauss_can_correlate,
    ),
    _hierarchical(
        "Laplace",
        "Excess scatter that is symmetric, with heavy tails.",
        _BY_QUADRATURE,
        hierarchical.hierarchical_laplace,
    ),
    _hierarchical(
        "skew-Student",
        "Excess scatter that is lopsided.",
        "The value is the posterior mean of the location plus a term for the skew, and its "
        "uncertainty is the posterior standard deviation of the location.",
        hierarchical_skew_student,
    ),
    Method(
        "assigned",
        "assigned value",
        "The reference value comes from outside the comparison.",
        "It is not computed from the results of this comparison.",
        None,
        article="an",
    ),
    Method(
        EFFICIENCY_CURVE,
        "value from the efficiency curve",
        "An SIR comparison with few or discrepant results.",
        "It is not computed from the results of this comparison. The chamber's photon efficiency "
        "$eps(E)$ is fitted to the reference values of other nuclides, and $1 / A_e$ is the sum "
        "of $eps$ times the emission probability over this nuclide's photons. The uncertainty "
        "covers the fit, the emission data and the excess scatter about the curve.",
        None,
    ),
)
METHODS = {method.name: method for method in _ALL}
WHEN = {name: method.when for name, method in METHODS.items()} | {
    DECISION_TREE: "Let the NIST Decision Tree's three tests choose the method."
}
