"""A screen for gross slips, which compares each result with the consistent rest.

It is a forward search: the rest starts as the half that agree best, and takes in every result that
is near enough. A slip never gets in, so it can neither move the mean nor widen its own limit.

In every function here, `variance` is u^2 without the part that is common to all results.
"""

from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from keycomp.statistics.covariance import ROUND_OFF, Covariance, Indices, Mask, Vector
from keycomp.statistics.sample import Sample

FEWEST = 3  # Two results that differ cannot say which of them is off.
LIMIT = 4.0  # Standard uncertainties of the difference.
FALSE_ALARMS = 0.01  # At most, for a whole comparison of consistent results.
_LIMIT_WITHOUT_MAJORITY = 10.0  # Where the rest would be no more than half of the pool.
_DISAGREEMENT = 2.0  # Two results disagree beyond this many u of their difference.
_FAR_OFF = _LIMIT_WITHOUT_MAJORITY  # In u. Results beyond it count alike in choosing a centre.
_TIE_BREAK_DIVISOR = 100  # Makes a loss so small that it decides only between near ties.
_MOST_TRIAL_CENTRES = 25
_MOST_WITNESSES = 20
_MOST_SUSPECTS_TO_REVIEW = 200


@dataclass(frozen=True, eq=False, repr=False)
class Rest:
    """The weighted mean of the `kept` results, and each result's distance from it."""

    kept: Mask
    mean: float
    tau: float  # The dark uncertainty of the kept results.
    u_d: Vector  # u(x_i - mean)
    normalized_error: Vector  # abs(x_i - mean) / u_d


@dataclass(frozen=True, eq=False, repr=False)
class Screening:
    """The outcome of the screen, with results given by their positions in the sample."""

    rest: Rest
    discrepant: tuple[int, ...]  # These are out of line.
    disputed: tuple[int, ...]  # Some of these are out of line, but nothing says which.


def screen(sample: Sample, pool: Mask, tests: int) -> Screening:
    """Find the results that are far from the consistent rest, which is drawn from `pool`.

    `tests` counts the results of the whole comparison, since each could give a false alarm.
    """
    variance = _variance_without_common_part(sample.covariance)
    # Bonferroni's limit: the chance of a false alarm is shared among the tests and the two tails.
    normal_limit = -NormalDist().inv_cdf(FALSE_ALARMS / 2 / tests)
    kept = _best_half(sample.x, variance, pool)
    while True:
        rest = _fit_rest(sample, variance, kept)
        # With few degrees of freedom a large error can be chance, so it must be improbable too.
        is_significant = _as_normal_deviates(sample, variance, rest) > normal_limit
        is_far = ~kept & (rest.normalized_error > LIMIT) & is_significant
        joining = pool & ~kept & ~is_far
        has_majority = 2 * kept.sum() > pool.sum()
        if not joining.any() and not has_majority:
            # Half of the pool or less cannot overrule the others, unless they are very far off.
            joining = pool & ~kept & (rest.normalized_error < _LIMIT_WITHOUT_MAJORITY)
        if not joining.any():
            return _review_suspects(sample, variance, pool, rest, np.flatnonzero(is_far))
        kept = kept | joining


def _variance_without_common_part(covariance: Covariance) -> Vector:
    """Return u_i^2 less what is common to all results, which cancels in every difference."""
    variance = covariance.u**2
    # Of each source that moves every result, the part that they all have is the least s^2.
    common = sum(
        float(np.min(source.s**2))
        for source in covariance.sources
        if len(source.index) == len(variance)
    )
    return np.maximum(variance - common, ROUND_OFF * variance)  # Never 0: it is a divisor.


def _best_half(x: Vector, variance: Vector, pool: Mask) -> Mask:
    """Return the half of the pool that agree best, from which the search for slips starts.

    `pool` marks the results to choose from. Some of their values are tried as the centre, and the
    half nearest to the best centre is returned. The best has the least Cauchy loss, ln(1 + z^2)
    summed over the distances z in units of u, which results that are far off hardly influence.
    """
    index = np.flatnonzero(pool)
    values = x[index]
    # This floor keeps one very small u from drawing the centre to itself.
    second_smallest_variance = np.partition(variance[index], 1)[1]
    squared_scale = variance[index] + second_smallest_variance
    greatest_loss = np.log1p(_FAR_OFF**2)

    def total_loss(centre: float) -> float:
        """Return how badly the values fit this centre: the sum of their capped Cauchy losses."""
        loss = np.log1p((values - centre) ** 2 / squared_scale)
        # With the cap, the number of results that are far off decides, and not their u.
        capped_loss = np.minimum(loss, greatest_loss)
        tie_break = loss / _TIE_BREAK_DIVISOR  # Among equals, the centre nearer to them wins.
        return float((capped_loss + tie_break).sum())

    trial_count = min(len(index), _MOST_TRIAL_CENTRES)
    trial_ranks = np.linspace(0, len(index) - 1, trial_count).round().astype(int)
    centre = min(np.sort(values)[trial_ranks], key=total_loss)
    squared_distance = (values - centre) ** 2 / squared_scale
    # The last key sorts first. The others break ties, so that the order of the rows does not.
    nearest_first = np.lexsort((values, squared_scale, squared_distance))
    half = (len(index) + 1) // 2
    kept = np.zeros(len(x), dtype=bool)
    kept[index[nearest_first[:half]]] = True
    return kept


class _WeightedMean(NamedTuple):
    """The weights w of a mean, and the terms of u^2(x_i - w'x) = stated + tau^2 tau_factor."""

    w: Vector
    stated: Vector
    tau_factor: Vector


def _weighted_mean(sample: Sample, variance: Vector, kept: Mask, tau2: float) -> _WeightedMean:
    """Return the weights of the kept results' mean, and the variance of each x_i less that mean.

    The weights are in proportion to 1 / (variance + tau^2), where tau is the dark uncertainty. They
    need not be the optimal ones, which would need V^-1: the covariance matrix V is propagated
    whole, so the variance is right for any weights.
    """
    w = np.where(kept, 1 / (variance + tau2), 0.0)
    w /= w.sum()
    vw = sample.covariance.dot(w)
    stated = np.maximum(sample.u**2 - 2 * vw + w @ vw, 0.0)  # u^2(x_i - w'x) from V alone.
    tau_factor = 1 - 2 * w + w @ w  # The same for independent errors of variance 1.
    return _WeightedMean(w, stated, tau_factor)


def _fit_rest(sample: Sample, variance: Vector, kept: Mask) -> Rest:
    """Compare every result with the mean of the kept ones, allowing for their own scatter."""
    # The dark uncertainty tau, by the method of moments as in DerSimonian and Laird. Each squared
    # residual is expected to be stated + tau^2 tau_factor. The floors keep divisors above zero.
    w, stated, tau_factor = _weighted_mean(sample, variance, kept, tau2=0.0)
    excess = float(w @ ((sample.x - w @ sample.x) ** 2 - stated))
    tau2 = max(0.0, excess / max(float(w @ tau_factor), ROUND_OFF))
    if tau2 > 0:
        w, stated, tau_factor = _weighted_mean(sample, variance, kept, tau2)
    mean = float(w @ sample.x)
    u_d = np.sqrt(np.maximum(stated + tau2 * tau_factor, ROUND_OFF * variance))
    return Rest(kept, mean, tau2**0.5, u_d, np.abs(sample.x - mean) / u_d)


def _as_normal_deviates(sample: Sample, variance: Vector, rest: Rest) -> Vector:
    """Return the normal deviate that is as rare as each error, given the degrees of freedom.

    With few degrees of freedom, a normalized error follows Student's t and is often large by
    chance. After this conversion, one limit serves every result.
    """
    if np.isinf(sample.dof).all():
        return rest.normalized_error
    w = np.where(rest.kept, 1 / (variance + rest.tau**2), 0.0)
    contributions = (w / w.sum()) ** 2 * variance
    variance_of_mean = contributions.sum()
    # The effective degrees of freedom of each difference: Welch-Satterthwaite (GUM G.2b).
    total = np.maximum(rest.u_d**2, variance + variance_of_mean)
    inverse_dof_of_mean = ((contributions / variance_of_mean) ** 2 / sample.dof).sum()
    inverse_dof = (variance / total) ** 2 / sample.dof
    inverse_dof += inverse_dof_of_mean * (variance_of_mean / total) ** 2
    dof = 1 / np.maximum(inverse_dof, 1e-9)  # The formula below cannot take infinity.
    # Wallace's approximation to Student's t.
    return np.asarray(
        (8 * dof + 1) / (8 * dof + 3) * np.sqrt(dof * np.log1p(rest.normalized_error**2 / dof))
    )


def _review_suspects(
    sample: Sample, variance: Vector, pool: Mask, rest: Rest, suspects: Indices
) -> Screening:
    """Decide for each suspect, a result far from the rest, whether it is discrepant or disputed.

    The witnesses are the most precise results of the rest. A suspect's opponents are the witnesses
    that disagree with it, and its allies are the suspects in the pool that agree with it, itself
    included. It is only disputed if it has opponents, but no more of them than allies. A witness
    whose u is too large to disagree takes neither side.
    """
    if not len(suspects) or len(suspects) > _MOST_SUSPECTS_TO_REVIEW:
        # The review compares every two suspects. If they are too many, all count as discrepant.
        return Screening(rest, discrepant=tuple(suspects.tolist()), disputed=())
    kept = np.flatnonzero(rest.kept)
    witnesses = kept[np.argsort(variance[kept], kind="stable")[:_MOST_WITNESSES]]
    index = np.concatenate([suspects, witnesses])
    squared_differences = np.subtract.outer(sample.x[index], sample.x[index]) ** 2
    variances = sample.covariance.subset(index).variances_of_differences()
    disagree = squared_differences > _DISAGREEMENT**2 * variances

    discrepant = []
    disputed: set[int] = set()
    for row, suspect in enumerate(suspects.tolist()):
        against_suspects, against_witnesses = np.split(disagree[row], [len(suspects)])
        opponents = witnesses[against_witnesses]
        ally_count = np.count_nonzero(~against_suspects & pool[suspects])
        # If every witness is an opponent, the whole of the rest is counted against it.
        is_outvoted = len(opponents) == len(witnesses) and len(kept) > ally_count
        if 0 < len(opponents) <= ally_count and not is_outvoted:
            disputed |= {suspect, *opponents.tolist()}
        else:
            discrepant.append(suspect)
    return Screening(rest, tuple(discrepant), tuple(sorted(disputed)))
