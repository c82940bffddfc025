"""One candidate for the efficiency curve.

    1 / A_e = sum(P_j eps(E_j)),   ln(eps / E) = polynomial(ln E) - (E_0 / E)^power

An annihilation line is multiplied by exp(a T), with T the positrons' end point in MeV.

The parameters are the polynomial's Chebyshev coefficients, a, ln E_0, and the logarithm of the
scale of the bremsstrahlung. All work is on the logarithm of the response.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from keycomp.sir.spectrum import Spectrum
from keycomp.statistics.covariance import Vector

_SPAN = np.log([16.0, 4000.0])  # keV; the polynomial is held constant outside.


def chebyshev(energy: Vector, degree: int) -> Vector:
    """The polynomial's basis: a row for each energy."""
    x = np.clip(2 * (np.log(energy) - _SPAN[0]) / np.ptp(_SPAN) - 1, -1, 1)
    return np.cos(np.outer(np.arccos(x), np.arange(degree + 1)))


@dataclass(frozen=True)
class Curve:
    """The positrons' factor rests on few nuclides, so it must not narrow the uncertainty of all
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
        return len(self.parameters) - 4

    def log_efficiency(self, energy: Vector) -> tuple[Vector, Vector]:
        """With its derivatives by the parameters."""
        basis = chebyshev(energy, self.degree)
        wall = (np.exp(self.parameters[-2]) / energy) ** self.power
        none = np.zeros(len(energy))
        slopes = np.column_stack([basis, none, -self.power * wall, none])
        return np.log(energy) + basis @ self.parameters[:-3] - wall, slopes

    def responses(self, spectra: Sequence[Spectrum]) -> tuple[Vector, Vector, list[Vector]]:
        """Each spectrum's log response, its derivatives, and the share of each of its lines."""
        energy, probability, radiated, positron = (
            np.concatenate([getattr(s, name) for s in spectra])
            for name in ("energy", "probability", "bremsstrahlung", "positron")
        )
        log_eps, slopes = self.log_efficiency(energy)
        slopes[:, -3], slopes[:, -1] = positron, radiated
        terms = log_eps + np.log(probability) + radiated * self.parameters[-1]
        terms += positron * self.parameters[-3]
        sizes = [len(s.energy) for s in spectra]
        starts = np.cumsum([0, *sizes[:-1]])
        top = np.maximum.reduceat(terms, starts)
        log_response = top + np.log(np.add.reduceat(np.exp(terms - np.repeat(top, sizes)), starts))
        shares = np.exp(terms - np.repeat(log_response, sizes))
        return (
            log_response,
            np.add.reduceat(shares[:, None] * slopes, starts),
            np.split(shares, starts[1:]),
        )
