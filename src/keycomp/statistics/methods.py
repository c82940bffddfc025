"""The table of methods. A new method is an estimator and an entry here.

The table names each estimator without importing it, so a run loads only the one that it uses.
"""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from importlib import import_module
from typing import Any

from keycomp.specs.method_options import METHOD_OPTIONS
from keycomp.statistics.consistency import OutlierTest
from keycomp.statistics.covariance import Mask
from keycomp.statistics.sample import Estimate, Sample, Settings, Spread

ASSIGNED = "assigned"
CUT_OFF = "cut-off"
DECISION_TREE = "decision-tree"
EFFICIENCY_CURVE = "efficiency-curve"
LABORATORY = "laboratory"
OWN_REFERENCE = "own-reference"

Estimator = Callable[[Sample, Settings], Estimate]

# What the report says of correlations whose terms are added to a method's uncertainties.
_TERMS_ARE_ADDED = (
    "its value and its dark uncertainty ignore them; its uncertainty and the degrees of "
    "equivalence allow for them"
)
_TERMS_ARE_APPROXIMATE = (
    "its fit ignores them; the pairs allow for them, and the other uncertainties are enlarged "
    "wherever a weighted mean's would be"
)


@dataclass(frozen=True)
class LazyFunction:
    """A function of a module in `statistics.estimators`, imported when it is first called."""

    module: str
    name: str

    def __call__(self, *arguments: Any) -> Any:
        module = import_module(f"keycomp.statistics.estimators.{self.module}")
        return getattr(module, self.name)(*arguments)


# Answers for `Method.uses_correlations`. They are not lambdas, since a method must be picklable.
def _always(sample: Sample) -> bool:
    return True


def _never(sample: Sample) -> bool:
    return False


@dataclass(frozen=True)
class Method:
    """A way to obtain the reference value, and all that the rest of keycomp must know about it.

    Attributes
    ----------
    name
        What a user calls it by.
    title, article
        What a sentence calls it, as in "the weighted mean".
    when_to_use
        Advice for the list of methods. It starts with "For", so that beside some results it does
        not read as a statement about them.
    description
        For the report, with formulas between dollar signs.
    estimator
        None where the value is given, and is no consensus of the results.
    interval_source
        In words, where the method's own 95 % intervals come from. Empty if U is propagated.
    outlier_test
        The test that proposes outliers, if it has one.
    uses_correlations
        Tells whether the estimator allows for the correlations of a given sample.
    note_on_correlations
        What the report says of the correlations if it does not.
    u_is_spread
        Whether u_R is the spread of the results, which no correlation between them changes.
    takes_common_sources
        Whether the estimator is given the whole of V. If not, the sources common to all members
        are removed first, and added to its u afterwards.
    uses_dof
        Whether it uses the degrees of freedom.
    uses_dof_outside
        Whether it also uses those of the results that are not in the reference value.
    is_predictive
        Whether U_i is that of a new result, which is correlated with no other.
    has_random_effects
        Whether the dark uncertainty tau is in U, unless that is turned off.
    assumes_consistency
        Whether its uncertainties hold only for results that pass the chi-squared test.
    u_from_scatter
        Whether u_R comes from the scatter alone, so that u^2(D_i) takes w'Vw in place of u_R^2.
    u_is_propagated
        Whether u_R is always (w'Vw)^(1/2), since the weights are not those of least squares.
    is_costly
        Whether its cost grows faster than the number of results.
    choose_subset
        For a method that chooses among the members: returns those to keep, and sentences on that.
    own_leave_one_out
        For a method that does not simply refit without result i: returns the value of the
        others, and the spread of D_i.
    """

    name: str
    title: str
    when_to_use: str
    description: str
    estimator: Estimator | None
    _: KW_ONLY
    article: str = "the"
    interval_source: str = ""
    outlier_test: OutlierTest | None = None
    uses_correlations: Callable[[Sample], bool] = _never
    note_on_correlations: str = "its value ignores them; the degrees of equivalence allow for them"
    u_is_spread: bool = False
    takes_common_sources: bool = False
    uses_dof: bool = False
    uses_dof_outside: bool = False
    is_predictive: bool = False
    has_random_effects: bool = False
    assumes_consistency: bool = False
    u_from_scatter: bool = False
    u_is_propagated: bool = False
    is_costly: bool = False
    choose_subset: Callable[[Sample], tuple[Mask, tuple[str, ...]]] | None = None
    own_leave_one_out: Callable[[Sample, int, Settings], tuple[float, Spread]] | None = None

    def uses(self, option: str) -> bool:
        """Return whether an option's specification lets this method use it."""
        only_for = METHOD_OPTIONS[option].only_for
        return not only_for or self.name in only_for

    def needs_covariance_terms(self, sample: Sample) -> bool:
        """Return whether the estimator's uncertainties lack the terms of partial correlations."""
        return not (self.takes_common_sources or self.u_is_spread or self.uses_correlations(sample))

    @property
    def is_consensus(self) -> bool:
        """Whether the reference value is estimated from the results, and is not a given one."""
        return self.estimator is not None

    @property
    def has_own_intervals(self) -> bool:
        """Whether U comes from the method's own distribution, and not from propagation."""
        return bool(self.interval_source)


def _random_effects(
    name: str, title: str, when_to_use: str, how_tau_is_found: str, estimator: Estimator
) -> Method:
    """Make the table's entry for a weighted mean with a dark uncertainty tau.

    These methods differ only in how they find tau, which the sentence `how_tau_is_found` says for
    the report. All use least squares with the whole covariance matrix, so they allow for
    correlations and common sources by themselves.
    """
    return Method(
        name,
        title,
        when_to_use,
        description="Its weights are those of least squares with the variances $u_i^2 + tau^2$. "
        f"{how_tau_is_found}",
        estimator=estimator,
        uses_correlations=_always,
        takes_common_sources=True,
        has_random_effects=True,
    )


def _hierarchical(
    distribution: str,
    when_to_use: str,
    how_it_is_computed: str,
    estimator: Estimator,
    uses_correlations: Callable[[Sample], bool] = _never,
) -> Method:
    """Make the entry of a Bayesian model whose laboratory effects have this distribution.

    The three such methods share their priors and their kind of interval. The texts are for the
    report, with formulas between dollar signs. `uses_correlations` tells whether the estimator
    allows for a given sample's correlations.
    """
    return Method(
        name=f"hierarchical-{distribution.lower()}",
        title=f"hierarchical {distribution} estimate",
        when_to_use=when_to_use,
        description=f"Each laboratory has an effect of its own, drawn from a {distribution} "
        "distribution of scale $tau$, with the priors of the NIST Decision Tree. "
        f"{how_it_is_computed}",
        estimator=estimator,
        interval_source="the posterior predictive distribution of a laboratory's difference "
        "from the reference value",
        uses_correlations=uses_correlations,
        note_on_correlations=_TERMS_ARE_APPROXIMATE,
        uses_dof=True,
        is_predictive=True,  # U is that of a new result from the laboratory.
        has_random_effects=True,
        is_costly=True,
    )


_BY_QUADRATURE = (
    "The value and its uncertainty are the posterior mean and standard deviation, and $tau$ is "
    "the posterior median, all by quadrature."
)
_ALL = (
    Method(
        "mean",
        "unweighted mean",
        "For results whose stated uncertainties cannot be trusted.",
        "Its standard uncertainty is $s / n^(1/2)$, where $s$ is the standard deviation of the "
        "$n$ results.",
        LazyFunction("means", "mean"),
        outlier_test=OutlierTest(4),
        takes_common_sources=True,
        u_from_scatter=True,
    ),
    Method(
        "pmm",
        "power-moderated mean",
        "For results whose uncertainties are informative but imperfect. It is the default, "
        "except in a circulation.",
        "Its weights are proportional to $(u_i^2 + tau^2)^(-alpha/2)$, with $alpha = 2 - 3/n$ for "
        "$n$ results. The dark uncertainty $tau$ is the least that keeps the reduced $chi^2$ from "
        "exceeding 1 (Mandel and Paule). The power moderates the influence of the smallest "
        "uncertainties.",
        LazyFunction("means", "power_moderated_mean"),
        outlier_test=OutlierTest(2.5, after_chi_squared=False, scale_from_weight=True),
        note_on_correlations=_TERMS_ARE_ADDED,
    ),
    Method(
        "weighted-mean",
        "weighted mean",
        "For consistent results whose uncertainties are trusted.",
        "Its weights are those of least squares, so proportional to $1 / u_i^2$ for uncorrelated "
        "results, and its uncertainty is propagated from theirs.",
        LazyFunction("means", "weighted_mean"),
        outlier_test=OutlierTest(2.5),
        takes_common_sources=True,
        uses_correlations=_always,
        assumes_consistency=True,
    ),
    Method(
        CUT_OFF,
        "weighted mean with cut-off",
        "For consistent results where no small uncertainty is to dominate, as in photometry.",
        "Its weights are proportional to $1 / (max(u_i, c)^2 + u_T^2)$. Any uncertainty of "
        "transfer $u_T$ is first taken out of $u_i$, as is any source that all the results share. "
        "Unless it is stated, the cut-off $c$ is the mean of those "
        "$u_i$ that are at most their median, where equal relative uncertainties count as a tie. "
        "Every uncertainty is propagated from the stated ones, and not from $c$.",
        LazyFunction("means", "weighted_mean_with_cut_off"),
        note_on_correlations="its weights ignore them; every uncertainty allows for them",
        u_is_propagated=True,
        assumes_consistency=True,
    ),
    _random_effects(
        "dersimonian-laird",
        "DerSimonian-Laird mean",
        "For results that scatter more than their uncertainties allow; the usual closed form.",
        "The dark uncertainty $tau$ equates Cochran's $Q$ with its expected value.",
        LazyFunction("random_effects", "dersimonian_laird"),
    ),
    _random_effects(
        "mandel-paule",
        "Mandel-Paule mean",
        "For excess scatter, with tau just large enough to explain it.",
        "The dark uncertainty $tau$ is the least that brings the reduced $chi^2$ down to 1.",
        LazyFunction("random_effects", "mandel_paule"),
    ),
    _random_effects(
        "reml",
        "REML mean",
        "For excess scatter that is roughly Gaussian, with many laboratories.",
        "The dark uncertainty $tau$ is that of restricted maximum likelihood (REML).",
        LazyFunction("random_effects", "reml"),
    ),
    Method(
        "largest-consistent-subset",
        "weighted mean of the largest consistent subset",
        "For a few discrepant results among others that are trusted.",
        "The subset is the largest that passes the $chi^2$ test at the 5\u00a0% level (Cox).",
        LazyFunction("means", "weighted_mean"),
        note_on_correlations="the subset is chosen without them; its mean allows for them",
        takes_common_sources=True,
        is_costly=True,
        choose_subset=LazyFunction("consistent_subset", "largest_consistent_subset"),
    ),
    Method(
        "median",
        "Monte Carlo median",
        "For results with likely outliers, of which none is to be left out (Cox's procedure B).",
        "The results are drawn many times from Gaussian distributions. The value and its "
        "uncertainty are the mean and standard deviation of the medians (Cox's procedure B).",
        LazyFunction("medians", "median"),
        interval_source="the differences between the drawn results and their median",
        uses_correlations=_always,
        is_costly=True,
    ),
    Method(
        "weighted-median",
        "weighted median",
        "For consistent results that are not Gaussian.",
        "Its weights are $1 / u_i^2$, and its uncertainty comes from the bootstrap of the NIST "
        "Decision Tree.",
        LazyFunction("medians", "weighted_median"),
        interval_source="the bootstrap of the median, together with each laboratory's own "
        "uncertainty",
        note_on_correlations=_TERMS_ARE_APPROXIMATE,
        uses_dof=True,
        assumes_consistency=True,
        is_costly=True,
    ),
    Method(
        "adaptive-weighted-average",
        "adaptive weighted average",
        "For excess scatter: DerSimonian-Laird with the bootstrap intervals of NIST's programs.",
        "It is the DerSimonian-Laird mean, with weights proportional to $1 / (u_i^2 + tau^2)$.",
        LazyFunction("adaptive", "adaptive_weighted_average"),
        interval_source="a parametric bootstrap, which allows for the uncertainty of $tau$ and "
        "for finite degrees of freedom",
        note_on_correlations=_TERMS_ARE_ADDED,
        uses_dof=True,
        has_random_effects=True,
        is_costly=True,
        own_leave_one_out=LazyFunction("adaptive", "leave_one_out"),
    ),
    Method(
        "linear-pool",
        "linear pool",
        "For results that need not have a common value: their spread is the uncertainty.",
        "It is the mean of an equal mixture of the laboratories' distributions, and its "
        "uncertainty is that mixture's standard deviation.",
        LazyFunction("linear_pool", "linear_pool"),
        interval_source="draws from each laboratory's distribution and from the pool",
        note_on_correlations="only the pairs allow for them, and only in part",
        u_is_spread=True,
        uses_dof=True,
        uses_dof_outside=True,
        is_costly=True,
    ),
    _hierarchical(
        "Gauss",
        "For excess scatter that is symmetric and Gaussian. With few laboratories its interval "
        "is too short.",
        _BY_QUADRATURE,
        LazyFunction("hierarchical", "hierarchical_gauss"),
        # V is known only if every sigma_i is.
        uses_correlations=Sample.members_have_infinite_dof,
    ),
    _hierarchical(
        "Laplace",
        "For excess scatter that is symmetric, with heavy tails.",
        _BY_QUADRATURE,
        LazyFunction("hierarchical", "hierarchical_laplace"),
    ),
    _hierarchical(
        "skew-Student",
        "For excess scatter that is lopsided.",
        "The value is the posterior mean of the location plus a term for the skew, and its "
        "uncertainty is the posterior standard deviation of the location.",
        LazyFunction("skew_student", "hierarchical_skew_student"),
    ),
    Method(
        LABORATORY,
        "result of the reference laboratory",
        "For a comparison with one laboratory as the reference, such as a bilateral one.",
        "No other result has any weight in it, so each degree of equivalence is that between a "
        "laboratory and the reference laboratory.",
        estimator=None,
    ),
    Method(
        OWN_REFERENCE,
        "reference value of each result",
        "For results that each have their own reference value, as weighed gas mixtures do.",
        "These values are not computed from the results of this comparison.",
        estimator=None,
    ),
    Method(
        ASSIGNED,
        "assigned value",
        "For a reference value that comes from outside the comparison, or is exact.",
        "It is not computed from the results of this comparison.",
        estimator=None,
        article="an",
    ),
    Method(
        EFFICIENCY_CURVE,
        "value from the efficiency curve",
        "For an SIR comparison with few or discrepant results.",
        "It is not computed from the results of this comparison. The chamber's photon efficiency "
        "$eps(E)$ is fitted to the reference values of other nuclides, and $1 / A_e$ is the sum "
        "of $eps$ times the emission probability over this nuclide's photons. The uncertainty "
        "covers the fit, the emission data and the excess scatter about the curve.",
        estimator=None,
    ),
)
METHODS = {method.name: method for method in _ALL}
# Every name that a user can choose. The decision tree is not a method, but chooses one.
WHEN_TO_USE = {name: method.when_to_use for name, method in METHODS.items()}
WHEN_TO_USE[DECISION_TREE] = "For leaving the choice to the NIST Decision Tree's three tests."
