"""What the Monte Carlo methods share. Draws run along the last axis."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from keycomp.statistics.covariance import Covariance, Vector
from keycomp.statistics.sample import COVERAGE, MonteCarlo, Settings

_BATCHES = 20
_CELLS_AT_ONCE = 250_000
_DRAWS_FOR_A_PAIR = 50_000


def half_width(deviations: Vector, coverage: float = COVERAGE) -> float:
    """Half the interval about zero that holds this share of the draws."""
    rank = min(int(coverage * len(deviations)), len(deviations) - 1)
    return float(np.partition(np.abs(deviations), rank)[rank])


def spread_of(deviations: Vector) -> tuple[float, float]:
    return float(deviations.std()), half_width(deviations)


def central_interval(draws: Vector) -> tuple[float, float]:
    low, high = np.quantile(draws, [(1 - COVERAGE) / 2, (1 + COVERAGE) / 2])
    return float(low), float(high)


def errors(covariance: Covariance, generator: np.random.Generator, count: int) -> Vector:
    """Gaussian errors with the covariance V, a row for each result."""
    z = generator.standard_normal((len(covariance.u), count))
    if len(coupled := covariance.coupled):
        # The symmetric root exists for a singular matrix too, and varies smoothly with it.
        eigenvalues, vectors = np.linalg.eigh(covariance.subset(coupled).correlation())
        z[coupled] = (vectors * np.sqrt(np.maximum(eigenvalues, 0))) @ vectors.T @ z[coupled]
    z *= covariance.u[:, None]
    return z


def in_chunks(settings: Settings, results: int) -> Iterator[slice]:
    """The draws, in pieces that stay in the processor's cache."""
    step = max(100, _CELLS_AT_ONCE // results)
    for start in range(0, settings.draws, step):
        settings.progress("Drawing", start / settings.draws)
        yield slice(start, min(start + step, settings.draws))


def batch_error(statistic: Callable[[Vector], float], draws: Vector) -> float:
    """The standard error of a statistic, from its scatter over batches of the draws."""
    values = [statistic(batch) for batch in np.array_split(draws, _BATCHES)]
    return float(np.std(values, ddof=1) / np.sqrt(_BATCHES))


@dataclass(frozen=True)
class Drawn:
    """A law given by draws of each degree of equivalence about its centre."""

    deviations: Vector

    def unilateral(self, i: int) -> tuple[float, float]:
        return spread_of(self.deviations[i])

    def bilateral(self, i: int, j: int) -> tuple[float, float]:
        first = self.deviations[:, :_DRAWS_FOR_A_PAIR]
        difference = first[i] - first[j]
        return spread_of(difference - difference.mean())

    def error(
        self, settings: Settings, value_error: float = 0.0, u_error: float = 0.0
    ) -> MonteCarlo:
        rows = self.deviations[:: -(-len(self.deviations) // 5)]
        relative = max(batch_error(half_width, row) / (half_width(row) or 1.0) for row in rows)
        return MonteCarlo(settings.seed, settings.draws, value_error, u_error, relative)
