"""A screen for gross slips, which compares each result with the consistent rest.

It is a forward search: the rest starts as the half that agree best, and takes in every result that
is near enough. A slip never gets in, so it can neither move the mean nor widen its own yardstick.
"""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from keycomp.statistics.covariance import ROUND_OFF, Covariance, Indices, Mask, Vector
from keycomp.statistics.sample import Sample

FEWEST = 3  # Two results that differ cannot say which of them is off.
LIMIT = 4.0  # Standard uncertainties of the difference.
FALSE_ALARMS = 0.01  # At most, for a whole comparison of consistent results.
_AGAINST_HALF = 10.0  # The limit where the rest would be no majority.
_APART = 2.0  # Two results disagree beyond this many u of their difference.
_MOST_CENTRES, _MOST_WITNESSES, _MOST_HEARD = 25, 20, 200


@dataclass(frozen=True)
class Rest:
    """The weighted mean of the `kept` results, and each result's distance from it."""

    kept: Mask
    mean: float
    tau: float
    u_d: Vector
    error: Vector  # abs(x_i - mean) / u_d


@dataclass(frozen=True)
class Screening:
    """`off` are out of line. Of the `disputed`, some are, but nothing says which."""

    rest: Rest
    off: tuple[int, ...]
    disputed: tuple[int, ...]


def screen(sample: Sample, pool: Mask, tests: int) -> Screening:
    """The rest is drawn from `pool`. `tests` counts the results of the whole comparison."""
    x, variance = sample.x, _unshared(sample.covariance)
    limit = -NormalDist().inv_cdf(FALSE_ALARMS / 2 / tests)  # Bonferroni
    kept = _best_half(x, variance, pool)
    while True:
        rest = _rest(sample, variance, kept)
        far = ~kept & (rest.error > LIMIT) & (_as_normal(sample, variance, rest) > limit)
        joining = pool & ~kept & ~far
        if not joining.any() and 2 * kept.sum() <= pool.sum():
            joining = pool & ~kept & (rest.error < _AGAINST_HALF)
        if not joining.any():
            return _heard(sample, variance, pool, rest, np.flatnonzero(far))
        kept = kept | joining


def _unshared(covariance: Covariance) -> Vector:
    """u_i^2 less what is common to all results, which cancels in every difference."""
    variance = covariance.u**2
    everywhere = (s.s for s in covariance.sources if len(s.index) == len(variance))
    common = sum(float(np.min(s**2)) for s in everywhere)
    return np.maximum(variance - common, ROUND_OFF * variance)


def _best_half(x: Vector, variance: Vector, pool: Mask) -> Mask:
    """Those nearest to the result of greatest Cauchy likelihood, which far ones hardly move."""
    index = np.flatnonzero(pool)
    # The floor keeps one very small u from drawing the centre to itself.
    values, scale = x[index], variance[index] + np.partition(variance[index], 1)[1]
    ranks = np.linspace(0, len(index) - 1, min(len(index), _MOST_CENTRES)).round().astype(int)
    centres = np.sort(values)[ranks]
    losses = (np.log1p((values - c) ** 2 / scale) for c in centres)
    # All that are far off count nearly alike, so that their number decides and not their u.
    cap = np.log1p(_AGAINST_HALF**2)
    centre = centres[np.argmin([(np.minimum(loss, cap) + loss / 100).sum() for loss in losses])]
    order = np.lexsort((values, scale, (values - centre) ** 2 / scale))
    kept = np.zeros(len(x), dtype=bool)
    kept[index[order[: (len(index) + 1) // 2]]] = True
    return kept


def _rest(sample: Sample, variance: Vector, kept: Mask) -> Rest:
    """Any weights give a right u_d, since V is propagated whole; so V need not be inverted."""

    def about_mean(tau2: float) -> tuple[Vector, Vector, Vector]:
        w = kept / (variance + tau2)
        w /= w.sum()
        vw = sample.covariance.dot(w)
        # The variance of x_i - w'x from V, and the factor with which tau^2 adds to it.
        return w, np.maximum(sample.u**2 - 2 * vw + w @ vw, 0.0), 1 - 2 * w + w @ w

    # The rest's own dark uncertainty, by the method of moments as in DerSimonian and Laird.
    w, stated, factor = about_mean(0.0)
    excess = float(w @ ((sample.x - w @ sample.x) ** 2 - stated))
    tau2 = max(0.0, excess / max(float(w @ factor), ROUND_OFF))
    if tau2:
        w, stated, factor = about_mean(tau2)
    mean = float(w @ sample.x)
    u_d = np.sqrt(np.maximum(stated + tau2 * factor, ROUND_OFF * variance))
    return Rest(kept, mean, tau2**0.5, u_d, np.abs(sample.x - mean) / u_d)


def _as_normal(sample: Sample, variance: Vector, rest: Rest) -> Vector:
    """The normal deviate as rare as each error, where a u has few degrees of freedom."""
    if np.isinf(sample.dof).all():
        return rest.error
    w = rest.kept / (variance + rest.tau**2)
    of_mean = (w / w.sum()) ** 2 * variance
    # Welch-Satterthwaite (GUM G.2b), then Wallace's approximation to Student's t.
    total = np.maximum(rest.u_d**2, variance + of_mean.sum())
    inverse = (variance / total) ** 2 / sample.dof
    inverse += ((of_mean / of_mean.sum()) ** 2 / sample.dof).sum() * (of_mean.sum() / total) ** 2
    dof = 1 / np.maximum(inverse, 1e-9)
    return np.asarray((8 * dof + 1) / (8 * dof + 3) * np.sqrt(dof * np.log1p(rest.error**2 / dof)))


def _heard(sample: Sample, variance: Vector, pool: Mask, rest: Rest, far: Indices) -> Screening:
    """A result is off only if more speak against it than for it; a vague one does neither."""
    if not len(far) or len(far) > _MOST_HEARD:
        return Screening(rest, tuple(far.tolist()), ())
    kept = np.flatnonzero(rest.kept)
    witnesses = kept[np.argsort(variance[kept], kind="stable")[:_MOST_WITNESSES]]
    index = np.concatenate([far, witnesses])
    v, x = sample.covariance.subset(index).dense(), sample.x[index]
    apart = np.subtract.outer(x, x) ** 2 > _APART**2 * np.maximum(
        np.add.outer(v.diagonal(), v.diagonal()) - 2 * v, 0.0
    )
    off, disputed = [], set[int]()
    for row, i in enumerate(far.tolist()):
        against = witnesses[apart[row, len(far) :]]
        allies = np.count_nonzero(~apart[row, : len(far)] & pool[far])
        if 0 < len(against) <= allies and len(against) < len(witnesses) + (len(kept) <= allies):
            disputed |= {i, *against.tolist()}
        else:
            off.append(i)
    return Screening(rest, tuple(off), tuple(sorted(disputed)))
