"""Cox's Monte Carlo median (procedure B), and the NIST Decision Tree's weighted median."""

import numpy as np

from keycomp.english import listing
from keycomp.statistics.covariance import Vector
from keycomp.statistics.sample import COVERAGE, TAIL_LEVELS, Caveat, Estimate, Sample, Settings
from keycomp.statistics.simulation import (
    NEARLY_INFINITE_DOF,
    DrawnLaw,
    PartlyNormalLaw,
    batch_error,
    draw_errors,
    half_width,
    in_chunks,
    monte_carlo_errors,
)

_ONE_SIGMA = 0.6827  # The coverage of one standard deviation of a normal distribution.
_ENOUGH_TO_RESAMPLE = 15  # Distinct values.
# If a result is the median in 95 % of the draws, its U would be just abs(D). Somewhat below that,
# it is little more.
_NEARLY_ALWAYS = 0.9
_TIE_TOLERANCE = 1e-12  # Of the total weight.


def median(sample: Sample, settings: Settings) -> Estimate:
    """Return the mean and the standard deviation of the medians of Gaussian draws.

    Every result is drawn many times, and the median of those in the reference value is taken in
    each draw. The same draws give the distribution of each degree of equivalence D.
    """
    generator = np.random.default_rng(settings.seed)
    deviations = np.empty((len(sample), settings.draws))
    medians = np.empty(settings.draws)
    for chunk, count in in_chunks(settings, len(sample)):
        errors = draw_errors(sample.covariance, generator, count)
        deviations[:, chunk] = errors
        medians[chunk] = np.median(sample.members.x[:, None] + errors[sample.is_member], axis=0)
    value = float(medians.mean())
    u = float(medians.std())
    always_median = _nearly_always_the_median(sample, deviations, medians)
    # So far these were the results' errors. Less the median's error, they are the errors of each D.
    deviations -= medians - value

    caveats = []
    # The Monte Carlo error of U is estimated only from rows whose U comes from the draws.
    rows_with_interval = deviations
    if always_median:
        labs = listing(sample.covariance.labels[i] for i in always_median)
        cause = (
            f"The result of {labs} is itself the median in nearly every draw, so the draws give "
            "its D no interval. Its U comes from its own uncertainty instead."
        )
        caveats.append(Caveat(cause))
        # The first will do: two results are the median so often only if their draws are equal.
        rows_with_interval = np.delete(deviations, always_median[0], axis=0)
    monte_carlo = monte_carlo_errors(
        rows_with_interval,
        settings,
        value_error=u / np.sqrt(settings.draws),
        u_error=batch_error(lambda batch: float(batch.std()), medians),
    )
    return Estimate(
        value,
        u,
        weights=None,
        interval=_shortest_interval(medians),
        law=PartlyNormalLaw(deviations, {i: float(sample.u[i]) for i in always_median}),
        monte_carlo=monte_carlo,
        caveats=tuple(caveats),
    )


def _nearly_always_the_median(sample: Sample, errors: Vector, medians: Vector) -> list[int]:
    """Return the positions of the members that are themselves the median in nearly every draw.

    For such a result x_i less the median is nearly always zero, so the draws give its D no usable
    interval. `errors` has a row of draws for each result.
    """
    positions = np.flatnonzero(sample.is_member).tolist()
    return [
        i
        for i, x in zip(positions, sample.members.x, strict=True)
        if np.mean(x + errors[i] == medians) >= _NEARLY_ALWAYS
    ]


def _shortest_interval(draws: Vector) -> tuple[float, float]:
    """Return the ends of the shortest interval that holds 95 % of the draws."""
    ordered = np.sort(draws)
    covered = int(COVERAGE * len(draws))
    start = int(np.argmin(ordered[covered:] - ordered[:-covered]))
    return float(ordered[start]), float(ordered[start + covered])


def weighted_median(sample: Sample, settings: Settings) -> Estimate:
    """Return the median with the weights 1 / u^2, and its uncertainty from a bootstrap."""
    members = sample.members
    generator = np.random.default_rng(settings.seed)
    value = float(_weighted_medians(members.x[None], _precisions(members.u)[None])[0])
    # As in the Decision Tree, few distinct values are given random errors instead of being
    # resampled.
    can_resample = len(np.unique(members.x)) >= _ENOUGH_TO_RESAMPLE
    draw_medians = _resampled_medians if can_resample else _parametric_medians
    shifts = np.empty(settings.draws)  # Of the bootstrap's medians from the value.
    deviations = np.empty((len(sample), settings.draws))
    for chunk, count in in_chunks(settings, len(sample)):
        shifts[chunk] = draw_medians(members, generator, count) - value
        deviations[:, chunk] = draw_errors(sample.covariance, generator, count) - shifts[chunk]

    caveats = []
    # u is half the interval that holds 68 % of the bootstrap's medians.
    u = half_width(shifts, _ONE_SIGMA)
    if u == 0:
        sd = float(shifts.std())
        u = sd if sd > 0 else float(members.u.min())  # With no scatter at all, u must not be 0.
        cause = "Most resamples have one median, so u is their standard deviation instead."
        caveats.append(Caveat(cause))
    u_error = batch_error(lambda batch: half_width(batch, _ONE_SIGMA), shifts)
    lower, upper = np.quantile(value + shifts, TAIL_LEVELS).tolist()
    return Estimate(
        value,
        u,
        weights=None,
        interval=(lower, upper),
        law=DrawnLaw(deviations),
        monte_carlo=monte_carlo_errors(deviations, settings, u_error=u_error),
        caveats=tuple(caveats),
    )


def _precisions(u: Vector) -> Vector:
    """Return weights in proportion to 1 / u^2, of which the largest is 1."""
    return np.asarray((u.min() / u) ** 2)


def _resampled_medians(members: Sample, generator: np.random.Generator, count: int) -> Vector:
    """Draw weighted medians of the results, resampled with replacement."""
    index = generator.integers(len(members), size=(count, len(members)))
    return _weighted_medians(members.x[index], _precisions(members.u)[index])


def _parametric_medians(members: Sample, generator: np.random.Generator, count: int) -> Vector:
    """Draw weighted medians of the results, each with a random Laplace error added.

    This is the Decision Tree's bootstrap for results that are too few to resample. The scale of
    each error is drawn too, since u is uncertain with finite degrees of freedom.
    """
    shape = (count, len(members))
    dof = np.minimum(members.dof, NEARLY_INFINITE_DOF)
    # The Decision Tree's scale is near u / 2, so these errors have the standard deviation 0.71 u.
    scale = members.u * (dof + 1) / generator.chisquare(2 * dof + 2, shape)
    x = members.x + scale * generator.laplace(size=shape)
    return _weighted_medians(x, _precisions(scale))


def _weighted_medians(x: Vector, weights: Vector) -> Vector:
    """Return the weighted median of each row: the first value, in order, past half the weight.

    If the weight up to a value is exactly half, it is the mean of that value and the next.
    """
    order = np.argsort(x, axis=1)
    x = np.take_along_axis(x, order, axis=1)
    cumulative = np.cumsum(np.take_along_axis(weights, order, axis=1), axis=1)
    cumulative /= cumulative[:, -1:]
    # These two positions are the same, except at such a tie.
    lower = (cumulative < 0.5 - _TIE_TOLERANCE).sum(axis=1)
    upper = (cumulative < 0.5 + _TIE_TOLERANCE).sum(axis=1)
    rows = np.arange(len(x))
    return np.asarray((x[rows, lower] + x[rows, upper]) / 2)
