"""Adaptive importance sampling of a posterior with a few parameters. Its draws are independent."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from keycomp.statistics.covariance import Vector
from keycomp.statistics.sample import Settings

# From points, a row each: the logarithm of the posterior, and anything to keep with each point.
Target = Callable[[Vector], tuple[Vector, Vector]]

_TAILS = 5  # The degrees of freedom of the proposal's Student components.
_ROUND, _CENTRES, _MOST_ROUNDS = 2000, 60, 25


@dataclass(frozen=True)
class _Proposal:
    """Equal parts of Student distributions of one shape; those with a large size keep it safe."""

    centres: Vector
    sizes: Vector
    root: Vector

    def draw(self, generator: np.random.Generator, count: int) -> tuple[Vector, Vector]:
        part, dimensions = generator.integers(len(self.sizes), size=count), len(self.root)
        reach = self.sizes[part] * np.sqrt(_TAILS / generator.chisquare(_TAILS, count))
        points = self.centres[part] + reach[:, None] * (
            generator.standard_normal((count, dimensions)) @ self.root.T
        )
        whitened, centres = (np.linalg.solve(self.root, a.T).T for a in (points, self.centres))
        squares = (np.subtract.outer(a, b) ** 2 for a, b in zip(whitened.T, centres.T, strict=True))
        distance = sum(squares) / self.sizes**2
        density = (1 + distance / _TAILS) ** (-(_TAILS + dimensions) / 2) / self.sizes**dimensions
        return points, np.log(density.mean(axis=1))


def normalised(log_weights: Vector) -> Vector:
    weights = np.exp(log_weights - log_weights.max())
    return np.asarray(weights / weights.sum())


def effective_size(weights: Vector) -> float:
    return float(1 / (weights @ weights))


def _fitted(points: Vector, log_weights: Vector, generator: np.random.Generator) -> _Proposal:
    # Flatten the weights until enough points count to show the posterior's shape.
    while effective_size(weights := normalised(log_weights)) < 100:
        log_weights = log_weights * 0.7
    mean = weights @ points
    root = np.linalg.cholesky((points - mean).T * weights @ (points - mean)).astype(float)
    chosen = points[generator.choice(len(points), _CENTRES, p=weights)]
    wide = _CENTRES // 4
    centres = np.vstack([mean + 0.85 * (chosen - mean), np.tile(mean, (wide, 1))])
    return _Proposal(centres, np.concatenate([np.full(_CENTRES, 0.55), np.full(wide, 1.4)]), root)


def sample_posterior(
    target: Target,
    centre: Vector,
    spread: Vector,
    generator: np.random.Generator,
    settings: Settings,
) -> tuple[Vector, Vector, Vector]:
    """Points, weights and what was kept: until they are worth an eighth of the draws allowed."""
    proposal, good = _Proposal(centre[None], np.ones(1), np.diag(spread)), 0
    for _ in range(_MOST_ROUNDS):
        points, log_q = proposal.draw(generator, _ROUND)
        log_weights = target(points)[0] - log_q
        proposal = _fitted(points, log_weights, generator)
        if (good := good + (effective_size(normalised(log_weights)) > _ROUND / 10)) == 2:
            break
    batches, worth = list[tuple[Vector, Vector, Vector]](), 0.0
    while worth < settings.draws / 8 and len(batches) * _ROUND < settings.draws:
        settings.progress("Sampling", max(8 * worth, len(batches) * _ROUND) / settings.draws)
        points, log_q = proposal.draw(generator, _ROUND)
        log_p, kept = target(points)
        batches.append((points, log_p - log_q, kept))
        worth = effective_size(normalised(np.concatenate([batch[1] for batch in batches])))
    points, log_weights, kept = (np.concatenate(part) for part in zip(*batches, strict=True))
    return points, normalised(log_weights), kept


def weighted_quantiles(values: Vector, weights: Vector, levels: list[float]) -> Vector:
    order = np.argsort(values)
    return np.asarray(
        np.interp(levels, np.cumsum(weights[order]) - weights[order] / 2, values[order])
    )
