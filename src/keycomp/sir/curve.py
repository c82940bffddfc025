"""One candidate for the efficiency curve, and its fit.

    1 / A_e = sum(P_j eps(E_j)),   ln(eps / E) = polynomial(ln E) - (E_0 / E)^power

The parameters are the polynomial's Chebyshev coefficients, ln E_0, and the logarithm of the
scale of the bremsstrahlung. All work is on the logarithm of the response.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from keycomp.sir.spectrum import Spectrum
from keycomp.statistics.covariance import Vector

_SPAN = np.log([16.0, 4000.0])  # keV; the polynomial is held constant outside.
# Weak priors, which keep E_0 and the bremsstrahlung physical where no nuclide fixes them.
_COEFFICIENT_SD, _WALL, _WALL_SD, _BREMSSTRAHLUNG_SD = 10.0, 40.0, 0.5, 0.4
SCATTERS = np.geomspace(5e-4, 0.2, 40)


@dataclass(frozen=True)
class Curve:
    power: int
    parameters: Vector
    covariance: Vector
    scatter: float = 0.05  # The relative excess scatter of the reference values.
    score: float = 0.0  # The log probability of each reference value given the others, summed.
    deviations: tuple[float, ...] = ()  # The leave-one-out errors over their uncertainties.

    @property
    def misfit(self) -> float:
        return float(np.mean(np.square(self.deviations)))

    @property
    def degree(self) -> int:
        return len(self.parameters) - 3

    def log_efficiency(self, energy: Vector) -> tuple[Vector, Vector]:
        """With its derivatives by the parameters."""
        x = np.clip(2 * (np.log(energy) - _SPAN[0]) / np.ptp(_SPAN) - 1, -1, 1)
        basis = np.polynomial.chebyshev.chebvander(x, self.degree)
        wall = (np.exp(self.parameters[-2]) / energy) ** self.power
        slopes = np.column_stack([basis, -self.power * wall, np.zeros(len(energy))])
        return np.log(energy) + basis @ self.parameters[:-2] - wall, slopes

    def responses(self, spectra: Sequence[Spectrum]) -> tuple[Vector, Vector, list[Vector]]:
        """Each spectrum's log response, its derivatives, and the share of each of its lines."""
        energy, probability, radiated = (
            np.concatenate([getattr(s, name) for s in spectra])
            for name in ("energy", "probability", "bremsstrahlung")
        )
        log_eps, slopes = self.log_efficiency(energy)
        slopes[:, -1] = radiated
        terms = log_eps + np.log(probability) + radiated * self.parameters[-1]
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


@dataclass(frozen=True)
class Data:
    spectra: Sequence[Spectrum]
    log_response: Vector
    u_rel: Vector

    def linearised(self, curve: Curve) -> tuple[Vector, Vector, Vector]:
        """Residuals, derivatives, and the variances from the references and the emission data."""
        fitted, slopes, shares = curve.responses(self.spectra)
        emission = [s.variance(share) for s, share in zip(self.spectra, shares, strict=True)]
        return self.log_response - fitted, slopes, self.u_rel**2 + emission


def fit(data: Data, degree: int, power: int, bremsstrahlung: float) -> Curve:
    mean = np.array([0.0] * (degree + 1) + [np.log(_WALL), np.log(bremsstrahlung)])
    sd = np.array([_COEFFICIENT_SD] * (degree + 1) + [_WALL_SD, _BREMSSTRAHLUNG_SD])
    curve = Curve(power, mean.copy(), np.diag(sd**2))
    mean[0] = np.median(data.linearised(curve)[0])
    curve = _solved(data, replace(curve, parameters=mean), mean, sd)
    for _ in range(2):
        curve = _solved(data, _cross_validated(data, curve, mean, sd), mean, sd)
    return replace(_cross_validated(data, curve, mean, sd), scatter=curve.scatter)


def _solved(data: Data, curve: Curve, mean: Vector, sd: Vector) -> Curve:
    """Gauss-Newton, with steps short enough to stay where the linearisation holds."""
    for _ in range(60):
        residuals, slopes, variance = data.linearised(curve)
        weighted = slopes.T / (variance + curve.scatter**2)
        covariance = np.linalg.inv(weighted @ slopes + np.diag(sd**-2.0)).astype(float)
        step = covariance @ (weighted @ residuals - (curve.parameters - mean) / sd**2)
        change = float(np.abs(slopes @ step).max())
        shortened = step / max(1.0, change / 0.5, float(np.abs(step[-2:]).max()) / 0.3)
        curve = replace(curve, parameters=curve.parameters + shortened, covariance=covariance)
        if change < 2e-6:
            break
    return curve


def _cross_validated(data: Data, curve: Curve, mean: Vector, sd: Vector) -> Curve:
    """With the excess scatter that best predicts each reference value from the others.

    For a linear model with the data covariance K, the leave-one-out residual is
    (K^-1 r)_i / (K^-1)_ii, and its variance 1 / (K^-1)_ii.
    """
    residuals, slopes, variance = data.linearised(curve)
    about_prior = residuals + slopes @ (curve.parameters - mean)
    stated = (slopes * sd**2) @ slopes.T + np.diag(variance)
    inverse = np.linalg.inv(stated + SCATTERS[:, None, None] ** 2 * np.eye(len(variance)))
    precision = np.einsum("sii->si", inverse)
    squares = (inverse @ about_prior) ** 2 / precision
    scores = (np.log(precision) - squares).sum(axis=1) / 2
    best = int(np.argmax(scores))
    return replace(
        curve,
        scatter=float(SCATTERS[best]),
        score=float(scores[best]),
        deviations=tuple(np.sqrt(squares[best]).tolist()),
    )
