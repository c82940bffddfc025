"""Cox's Monte Carlo median (procedure B), and the NIST Decision Tree's weighted median."""

from dataclasses import dataclass

import numpy as np

from keycomp.english import listing
from keycomp.statistics.covariance import Vector
from keycomp.statistics.sample import COVERAGE, NORMAL_95, Estimate, Sample, Settings
from keycomp.statistics.simulation import (
    Drawn,
    batch_error,
    central_interval,
    errors,
    half_width,
    in_chunks,
)

_ONE_SIGMA = 0.6827
_ENOUGH_TO_RESAMPLE = 15
# From 95 % of the draws U would be just abs(D), and somewhat below that it is little more.
_NEARLY_ALWAYS = 0.9


@dataclass(frozen=True)
class _AboutTheMedian(Drawn):
    middle: dict[int, float]  # u of a result that is nearly always the median itself.

    def unilateral(self, i: int) -> tuple[float, float]:
        if i in self.middle:
            return self.middle[i], NORMAL_95 * self.middle[i]
        return super().unilateral(i)


def median(sample: Sample, settings: Settings) -> Estimate:
    """The mean and the standard deviation of the medians of Gaussian draws of the results."""
    generator = np.random.default_rng(settings.seed)
    deviations, medians = np.empty((len(sample), settings.draws)), np.empty(settings.draws)
    for chunk in in_chunks(settings, len(sample)):
        deviations[:, chunk] = drawn = errors(
            sample.covariance, generator, chunk.stop - chunk.start
        )
        medians[chunk] = np.median(sample.members.x[:, None] + drawn[sample.member], axis=0)
    value, u = float(medians.mean()), float(medians.std())
    middle = {
        i: float(sample.u[i])
        for i, x in zip(np.flatnonzero(sample.member).tolist(), sample.members.x, strict=True)
        if np.mean(x + deviations[i] == medians) >= _NEARLY_ALWAYS
    }
    remark = (
        f"The result of {listing(sample.covariance.labels[i] for i in middle)} is itself the "
        "median in nearly every draw, so the draws give its D no interval. Its U comes from its "
        "own uncertainty instead."
    )
    deviations -= medians - value
    law = _AboutTheMedian(deviations, middle)
    error = Drawn(np.delete(deviations, list(middle)[:1], axis=0) if middle else deviations).error(
        settings, u / np.sqrt(settings.draws), batch_error(lambda b: float(b.std()), medians)
    )
    return Estimate(value, u, None, None, _shortest(medians), law, error, (remark,) * bool(middle))


def _shortest(draws: Vector) -> tuple[float, float]:
    ordered, inside = np.sort(draws), int(COVERAGE * len(draws))
    start = int(np.argmin(ordered[inside:] - ordered[:-inside]))
    return float(ordered[start]), float(ordered[start + inside])


def weighted_medians(x: Vector, w: Vector) -> Vector:
    """For each row, the first value past half the weight; at exactly half, the mean of two."""
    order = np.argsort(x, axis=1)
    x, share = np.take_along_axis(x, order, 1), np.cumsum(np.take_along_axis(w, order, 1), axis=1)
    share /= share[:, -1:]
    rows = np.arange(len(x))
    below, above = ((share < 0.5 + edge).sum(axis=1) for edge in (-1e-12, 1e-12))
    return np.asarray((x[rows, below] + x[rows, above]) / 2)


def weighted_median(sample: Sample, settings: Settings) -> Estimate:
    members, generator = sample.members, np.random.default_rng(settings.seed)
    x, n, precision = members.x, len(members), (members.u.min() / members.u) ** 2
    value = float(weighted_medians(x[None], precision[None])[0])
    resample = len(np.unique(x)) >= _ENOUGH_TO_RESAMPLE
    dof = np.minimum(members.dof, 1e9)
    deviations, shifts = np.empty((len(sample), settings.draws)), np.empty(settings.draws)
    for chunk in in_chunks(settings, len(sample)):
        shape = (chunk.stop - chunk.start, n)
        if resample:
            index = generator.integers(n, size=shape)
            shifts[chunk] = weighted_medians(x[index], precision[index]) - value
        else:
            # The Decision Tree's scale: b is near u / 2, so these errors have the sd 0.71 u.
            b = members.u * (dof + 1) / generator.chisquare(2 * dof + 2, shape)
            drawn = x + b * generator.laplace(size=shape)
            shifts[chunk] = weighted_medians(drawn, (b.min() / b) ** 2) - value
        deviations[:, chunk] = errors(sample.covariance, generator, shape[0]) - shifts[chunk]
    u, remarks = half_width(shifts, _ONE_SIGMA), tuple[str, ...]()
    if u == 0:
        u = float(shifts.std()) or float(members.u.min())
        remarks = ("Most resamples have one median, so u is their standard deviation instead.",)
    law = Drawn(deviations)
    error = law.error(settings, u_error=batch_error(lambda b: half_width(b, _ONE_SIGMA), shifts))
    return Estimate(value, u, None, None, central_interval(value + shifts), law, error, remarks)
