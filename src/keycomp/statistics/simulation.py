"""What the Monte Carlo methods share. Draws run along the last axis of an array."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from keycomp.statistics.covariance import Covariance, Vector
from keycomp.statistics.sample import COVERAGE, MonteCarlo, Settings, Spread

NEARLY_INFINITE_DOF = 1e9  # For the functions that cannot take infinity.

_BATCHES = 20
_VALUES_IN_A_CHUNK = 250_000
_FEWEST_DRAWS_IN_A_CHUNK = 100
_DRAWS_FOR_A_PAIR = 50_000
_MOST_RESULTS_CHECKED = 5  # For the Monte Carlo error of U.


def in_chunks(settings: Settings, result_count: int) -> Iterator[tuple[slice, int]]:
    """Split the draws into chunks that fit the processor's cache, and report the progress.

    Yield each chunk's slice of all the draws, and the number of draws in it.
    """
    step = max(_FEWEST_DRAWS_IN_A_CHUNK, _VALUES_IN_A_CHUNK // result_count)
    for start in range(0, settings.draws, step):
        settings.progress("Drawing", start / settings.draws)
        stop = min(start + step, settings.draws)
        yield slice(start, stop), stop - start


def draw_errors(covariance: Covariance, generator: np.random.Generator, count: int) -> Vector:
    """Draw Gaussian errors with the covariance V, a row for each result."""
    z = generator.standard_normal((len(covariance.u), count))
    correlated = covariance.correlated_positions
    if len(correlated):
        # The symmetric root exists for a singular matrix too, and varies smoothly with it.
        eigenvalues, vectors = np.linalg.eigh(covariance.subset(correlated).correlation())
        root = (vectors * np.sqrt(np.maximum(eigenvalues, 0))) @ vectors.T
        z[correlated] = root @ z[correlated]
    z *= covariance.u[:, None]
    return z


def t_scale(dof: float) -> float:
    """Return the standard deviation of Student's t, by which t is divided to have unit variance.

    For dof <= 2 there is none. The empirical formula that the NIST Consensus Builder uses in its
    place is then returned, with that program's coefficients.
    """
    if math.isinf(dof):
        return 1.0
    if dof > 2:
        return math.sqrt(dof / (dof - 2))
    return float(1.5 * (0.6498255 - 0.3998882 * (dof**-0.75 - 1)) ** (-4 / 3))


def draw_scaled_t(generator: np.random.Generator, dof: float, count: int) -> Vector:
    """Draw from Student's t, scaled to unit variance."""
    if math.isinf(dof):
        return generator.standard_normal(count)
    return generator.standard_t(dof, count) / t_scale(dof)


def half_width(deviations: Vector, coverage: float = COVERAGE) -> float:
    """Return half the width of the interval about zero that holds this fraction of the draws."""
    rank = min(int(coverage * len(deviations)), len(deviations) - 1)
    return float(np.partition(np.abs(deviations), rank)[rank])


def spread_of(deviations: Vector) -> Spread:
    """Return the standard deviation and the 95 % half-width of draws about zero."""
    return Spread(float(deviations.std()), half_width(deviations))


def batch_error(statistic: Callable[[Vector], float], draws: Vector) -> float:
    """Return the standard error of a statistic, from its scatter over batches of the draws."""
    values = [statistic(batch) for batch in np.array_split(draws, _BATCHES)]
    return float(np.std(values, ddof=1) / np.sqrt(_BATCHES))


def monte_carlo_errors(
    deviations: Vector, settings: Settings, *, value_error: float = 0.0, u_error: float = 0.0
) -> MonteCarlo:
    """Return the standard errors that a finite number of draws leaves in a method's figures.

    `deviations` has a row of draws for each degree of equivalence. To save time, the relative error
    of U is the largest among a few evenly spaced rows. The errors of the reference value and of its
    u are passed through; they stay zero where those figures are not simulated.
    """
    stride = math.ceil(len(deviations) / _MOST_RESULTS_CHECKED)
    checked_rows = deviations[::stride]
    relative_error_of_U = max(
        # The 1.0 avoids 0 / 0 for a row whose draws are zero.
        batch_error(half_width, row) / (half_width(row) or 1.0)
        for row in checked_rows
    )
    return MonteCarlo(settings.seed, settings.draws, value_error, u_error, relative_error_of_U)


@dataclass(frozen=True)
class DrawnLaw:
    """A law given by draws of each degree of equivalence about its centre."""

    deviations: Vector  # A row for each result.

    def unilateral(self, i: int) -> Spread:
        return spread_of(self.deviations[i])

    def bilateral(self, i: int, j: int) -> Spread:
        """Return the spread of x_i - x_j, from only the first draws, since pairs are many."""
        draws = self.deviations[:, :_DRAWS_FOR_A_PAIR]
        difference = draws[i] - draws[j]
        return spread_of(difference - difference.mean())


@dataclass(frozen=True)
class PartlyNormalLaw(DrawnLaw):
    """A drawn law in which some D_i have a normal distribution instead of their draws."""

    normal_u: dict[int, float]  # u(D_i) of those results, by their positions.

    def unilateral(self, i: int) -> Spread:
        """Return the spread of D_i: normal if its u was given, and otherwise from its draws."""
        if i in self.normal_u:
            return Spread.normal(self.normal_u[i])
        return super().unilateral(i)
