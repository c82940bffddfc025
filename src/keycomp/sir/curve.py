"""One candidate for the efficiency curve.

    1 / A_e = sum(P_j eps(E_j)),   ln(eps / E) = polynomial(ln E) - (E_0 / E)^power

P_j is the probability of the line at the energy E_j. The last term is the absorption in the wall.
An annihilation line is multiplied by exp(a T), with T the positrons' end point in MeV.

The parameters are the polynomial's Chebyshev coefficients, a, ln E_0, and the logarithm of the
scale of the bremsstrahlung. All work is on the logarithm of the response.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from keycomp.sir.spectrum import Spectrum
from keycomp.statistics.covariance import Vector

# Where the parameters stand. The number of coefficients varies, so the rest count from the end.
POSITRON = -3  # a
WALL = -2  # ln E_0
BREMSSTRAHLUNG = -1  # The logarithm of its scale.
COEFFICIENTS = slice(None, POSITRON)

_LOG_SPAN = np.log([16.0, 4000.0])  # keV; the polynomial is held constant outside.


def chebyshev(energy: Vector, degree: int) -> Vector:
    """Return the polynomial's basis, T_n(x) = cos(n arccos x), with a row for each energy.

    x is ln E, mapped from the span of energies onto [-1, 1], where these polynomials are defined.
    """
    x = np.clip(2 * (np.log(energy) - _LOG_SPAN[0]) / np.ptp(_LOG_SPAN) - 1, -1, 1)
    return np.cos(np.outer(np.arccos(x), np.arange(degree + 1)))


class Responses(NamedTuple):
    """What a curve gives for several spectra, with one row or item for each."""

    log_response: Vector
    derivatives: Vector  # Of the log response, by the parameters.
    line_shares: list[Vector]  # The share of the response that each line gives.


@dataclass(frozen=True)
class Curve:
    """A fitted candidate curve, and how well it predicts each reference value from the others.

    The positrons' factor rests on few nuclides, so it must not narrow the uncertainty of all
    the others: `scatter` and `misfit` are the larger of those with it and without it.
    """

    power: int
    parameters: Vector
    covariance: Vector
    scatter: float  # The relative excess scatter of the reference values.
    score: float  # The log probability of each reference value given the others, summed.
    deviations: tuple[float, ...]  # The leave-one-out errors over their uncertainties.
    misfit: float  # Their mean square.

    @property
    def degree(self) -> int:
        return len(self.parameters[COEFFICIENTS]) - 1

    def log_efficiency(self, energy: Vector) -> tuple[Vector, Vector]:
        """Return ln eps at each energy, and its derivatives by the parameters."""
        basis = chebyshev(energy, self.degree)
        wall = (np.exp(self.parameters[WALL]) / energy) ** self.power
        zeros = np.zeros(len(energy))
        # By the coefficients, a, ln E_0 and the bremsstrahlung's scale. The efficiency itself
        # depends on neither a nor that scale, which `responses` applies to single lines.
        derivatives = np.column_stack([basis, zeros, -self.power * wall, zeros])
        return np.log(energy) + basis @ self.parameters[COEFFICIENTS] - wall, derivatives

    def responses(self, spectra: Sequence[Spectrum]) -> Responses:
        """Return the response to each spectrum. For speed, all their lines share one array."""
        energy = np.concatenate([spectrum.energy for spectrum in spectra])
        probability = np.concatenate([spectrum.probability for spectrum in spectra])
        is_bremsstrahlung = np.concatenate([spectrum.bremsstrahlung for spectrum in spectra])
        end_point = np.concatenate([spectrum.positron_end_point for spectrum in spectra])
        sizes = [len(spectrum.energy) for spectrum in spectra]
        # Where each spectrum's lines begin in the shared arrays. `reduceat` works on each such run.
        starts = np.cumsum([0, *sizes[:-1]])

        log_eps, derivatives = self.log_efficiency(energy)
        derivatives[:, POSITRON] = end_point
        derivatives[:, BREMSSTRAHLUNG] = is_bremsstrahlung
        log_lines = log_eps + np.log(probability)
        log_lines += is_bremsstrahlung * self.parameters[BREMSSTRAHLUNG]
        log_lines += end_point * self.parameters[POSITRON]

        # Each spectrum's lines are summed relative to its strongest, so that none overflows.
        strongest = np.maximum.reduceat(log_lines, starts)
        relative_sum = np.add.reduceat(np.exp(log_lines - np.repeat(strongest, sizes)), starts)
        log_response = strongest + np.log(relative_sum)
        shares = np.exp(log_lines - np.repeat(log_response, sizes))
        # The derivative of the log of a sum is the lines' derivatives, weighted by their shares.
        return Responses(
            log_response,
            np.add.reduceat(shares[:, None] * derivatives, starts),
            np.split(shares, starts[1:]),
        )
