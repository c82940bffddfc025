"""The table of methods. A new one is an estimator and an entry here."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from keycomp.errors import InputError, suggestion
from keycomp.statistics.estimators import means
from keycomp.statistics.outliers import OutlierTest
from keycomp.statistics.sample import Estimate, Sample


@dataclass(frozen=True)
class Method:
    name: str
    title: str
    description: str  # For the report, with formulas between dollar signs.
    # None where the value comes from outside the comparison's results.
    estimator: Callable[[Sample], Estimate] | None
    outliers: OutlierTest | None = None
    uses_correlations: bool = False
    # Does u^2(D_i) take w'Vw in place of u_R^2?
    propagates: bool = False
    article: str = "the"


_ALL = (
    Method(
        "mean",
        "unweighted mean",
        "Its standard uncertainty is $s / n^(1/2)$, where $s$ is the standard deviation of "
        "the $n$ results.",
        means.mean,
        OutlierTest(4),
        propagates=True,
    ),
    Method(
        "pmm",
        "power-moderated mean",
        "Its weights are proportional to $(u_i^2 + tau^2)^(-alpha/2)$, with $alpha = 2 - 3/n$ "
        "for $n$ results. The dark uncertainty $tau$ is the least that makes the results "
        "consistent (Mandel and Paule). The power moderates the influence of the smallest "
        "uncertainties.",
        means.power_moderated_mean,
        OutlierTest(2.5, after_chi_squared=False, scale_from_weight=True),
    ),
    Method(
        "weighted-mean",
        "weighted mean",
        "Its weights are those of least squares, so proportional to $1 / u_i^2$ for "
        "uncorrelated results, and its uncertainty is propagated from theirs.",
        means.weighted_mean,
        OutlierTest(2.5),
        uses_correlations=True,
    ),
    Method(
        "assigned",
        "assigned value",
        "It is not computed from the results of this comparison.",
        None,
        article="an",
    ),
)
METHODS = {method.name: method for method in _ALL}


def find_method(name: str) -> Method:
    if name not in METHODS:
        raise InputError(f"there is no method '{name}'. {suggestion(name, METHODS)}")
    return METHODS[name]
