"""Adaptive importance sampling of a posterior with a few parameters. Its draws are independent."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from keycomp.statistics.covariance import Vector
from keycomp.statistics.sample import Settings

# Takes points, one in each row. Returns the logarithm of the posterior at each, and a row of any
# other figures that are to be kept with it.
Target = Callable[[Vector], tuple[Vector, Vector]]

_BATCH = 2000  # The points that are drawn at once.
_MOST_ADAPTATIONS = 25
_GOOD_EFFECTIVE_SIZE = _BATCH / 10
_GOOD_BATCHES_NEEDED = 2
_DRAWS_PER_EFFECTIVE_DRAW = 8

# The proposal has narrow components that follow the posterior, and wide ones that cover its tails.
_PROPOSAL_DOF = 5
_NARROW_COUNT = 60
_NARROW_SCALE = 0.55
_WIDE_COUNT = 15
_WIDE_SCALE = 1.4
_SHRINKAGE = 0.85  # Of the narrow components' centres, towards the mean.
_FEWEST_POINTS_TO_FIT = 100  # As an effective size.
_FLATTENING = 0.7  # The power to which uneven weights are raised.


class WeightedDraws(NamedTuple):
    """Points of the posterior, with their weights and what the target returned beside each."""

    points: Vector
    weights: Vector
    extras: Vector


@dataclass(frozen=True)
class _Proposal:
    """An equal mixture of multivariate Student distributions of one shape."""

    centres: Vector  # A row for each component.
    scales: Vector
    shape: Vector  # The Cholesky factor of the matrix that each component scales.

    def draw(self, generator: np.random.Generator, count: int) -> Vector:
        """Draw points from the mixture, one in each row, each from a component chosen at random."""
        component = generator.integers(len(self.scales), size=count)
        # A normal variable times (dof / chi^2)^(1/2) has Student's distribution.
        stretch = np.sqrt(_PROPOSAL_DOF / generator.chisquare(_PROPOSAL_DOF, count))
        normal = generator.standard_normal((count, len(self.shape))) @ self.shape.T
        radius = self.scales[component] * stretch
        return np.asarray(self.centres[component] + radius[:, None] * normal)

    def log_density(self, points: Vector) -> Vector:
        """Return the logarithm of the density at each point, up to a constant.

        It is the mean of the components' Student densities. A drawn point's importance weight is
        the posterior over this density.
        """
        dimensions = len(self.shape)
        whitened_points = np.linalg.solve(self.shape, points.T)
        whitened_centres = np.linalg.solve(self.shape, self.centres.T)
        squared_distance = sum(
            np.subtract.outer(whitened_points[axis], whitened_centres[axis]) ** 2
            for axis in range(dimensions)
        )
        base = 1 + squared_distance / self.scales**2 / _PROPOSAL_DOF
        density = base ** (-(_PROPOSAL_DOF + dimensions) / 2) / self.scales**dimensions
        return np.asarray(np.log(density.mean(axis=1)))


def _normalised(log_weights: Vector) -> Vector:
    """Return weights that add up to 1, from their logarithms."""
    weights = np.exp(log_weights - log_weights.max())
    return np.asarray(weights / weights.sum())


def effective_size(weights: Vector) -> float:
    """Return the number of equally weighted draws that these normalised weights are worth."""
    return float(1 / (weights @ weights))


def _fit_proposal(points: Vector, log_weights: Vector, generator: np.random.Generator) -> _Proposal:
    """Return a distribution to draw from next, which resembles the weighted points.

    It is a mixture with the shape of their covariance. Narrow components lie near points chosen by
    weight, pulled a little towards the mean, and follow the posterior. Wide ones lie at the mean,
    and cover its tails.
    """
    # Flatten the weights until enough points count to show the posterior's shape.
    weights = _normalised(log_weights)
    while effective_size(weights) < _FEWEST_POINTS_TO_FIT:
        log_weights = log_weights * _FLATTENING
        weights = _normalised(log_weights)
    mean = weights @ points
    covariance = (points - mean).T * weights @ (points - mean)
    shape = np.linalg.cholesky(covariance).astype(float)
    chosen = points[generator.choice(len(points), _NARROW_COUNT, p=weights)]
    centres = np.vstack([mean + _SHRINKAGE * (chosen - mean), np.tile(mean, (_WIDE_COUNT, 1))])
    scales = np.repeat([_NARROW_SCALE, _WIDE_SCALE], [_NARROW_COUNT, _WIDE_COUNT])
    return _Proposal(centres, scales, shape)


def _adapt(proposal: _Proposal, target: Target, generator: np.random.Generator) -> _Proposal:
    """Refit the proposal to its own weighted draws, until it is close to the posterior.

    The proposal is the distribution that points are drawn from, and `target` gives their log
    posterior. The closer the two are, the more even are the weights, and so the larger is a batch's
    effective size. If that is not reached, the last proposal is returned.
    """
    good_batches = 0
    for _ in range(_MOST_ADAPTATIONS):
        points = proposal.draw(generator, _BATCH)
        log_posterior, _extras = target(points)
        log_weights = log_posterior - proposal.log_density(points)
        proposal = _fit_proposal(points, log_weights, generator)
        if effective_size(_normalised(log_weights)) > _GOOD_EFFECTIVE_SIZE:
            good_batches += 1
        if good_batches == _GOOD_BATCHES_NEEDED:
            break
    return proposal


def sample_posterior(
    target: Target,
    centre: Vector,
    spread: Vector,
    generator: np.random.Generator,
    settings: Settings,
) -> WeightedDraws:
    """Return weighted draws from the posterior whose logarithm `target` gives.

    `centre` and `spread` are a first guess at the location and the width of each parameter. Drawing
    stops when the points are worth an eighth of `settings.draws` in equally weighted draws, or at
    the latest when `settings.draws` points have been drawn.
    """
    first_guess = _Proposal(centres=centre[None], scales=np.ones(1), shape=np.diag(spread))
    proposal = _adapt(first_guess, target, generator)
    points = []
    log_weights = []
    extras = []
    done = 0.0  # Progress towards whichever of the two ends is nearer, counted in draws.
    while done < settings.draws:
        settings.progress("Sampling", done / settings.draws)
        batch = proposal.draw(generator, _BATCH)
        log_posterior, batch_extras = target(batch)
        points.append(batch)
        log_weights.append(log_posterior - proposal.log_density(batch))
        extras.append(batch_extras)
        weights = _normalised(np.concatenate(log_weights))
        drawn_count = len(weights)
        done = max(_DRAWS_PER_EFFECTIVE_DRAW * effective_size(weights), drawn_count)
    return WeightedDraws(np.concatenate(points), weights, np.concatenate(extras))


def weighted_quantiles(values: Vector, weights: Vector, levels: Sequence[float]) -> Vector:
    """Return the quantiles of weighted draws, with each draw in the middle of its weight."""
    order = np.argsort(values)
    cumulative = np.cumsum(weights[order]) - weights[order] / 2
    return np.asarray(np.interp(levels, cumulative, values[order]))
