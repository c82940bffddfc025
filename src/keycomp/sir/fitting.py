"""The fit of many candidate curves at once, each to several subsets of the reference values.

Leaving each nuclide out takes hundreds of small fits, so they share their arrays: the first axis
is always the fit. Each takes the steps that it would take alone, and stops when it has converged.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from keycomp.sir.curve import Curve, chebyshev
from keycomp.sir.spectrum import Spectrum
from keycomp.statistics.covariance import Indices, Vector

# Weak priors, which keep E_0 and the bremsstrahlung physical where no nuclide fixes them.
_COEFFICIENT_SD, _WALL, _WALL_SD, _BREMSSTRAHLUNG_SD = 10.0, 40.0, 0.5, 0.4
_POSITRON_SD = 0.03  # Per MeV, about zero: without a positron emitter it is only an uncertainty.
_SCATTERS, _FIRST_SCATTER = np.geomspace(5e-4, 0.2, 40), 0.05
_MOST_STEPS, _CONVERGED = 60, 2e-6


class Candidate(NamedTuple):
    degree: int
    power: int
    bremsstrahlung: float  # The scale that its prior is centred on.


@dataclass(frozen=True)
class Data:
    spectra: Sequence[Spectrum]
    log_response: Vector
    u_rel: Vector

    def of(self, rows: Indices) -> Data:
        return Data([self.spectra[i] for i in rows], self.log_response[rows], self.u_rel[rows])


def fit(data: Data, candidates: Sequence[Candidate], subsets: Indices) -> list[list[Curve]]:
    """For each row of `subsets`, which lists the nuclides to use, a curve for each candidate."""
    fits = _Fits(data, [*candidates] * len(subsets), np.repeat(subsets, len(candidates), axis=0))
    fits.solve()
    for _ in range(2):
        fits.scatter = fits.cross_validated(fits.sd)[0]
        fits.solve()
    curves = fits.curves()
    return [curves[i : i + len(candidates)] for i in range(0, len(curves), len(candidates))]


class _Lines:
    """One nuclide's lines, as the matrices that the fits' parameters are multiplied by."""

    def __init__(self, spectrum: Spectrum, degree: int, powers: Indices) -> None:
        energy = spectrum.energy
        self.spectrum = spectrum
        self.constant = np.log(energy * spectrum.probability)
        self.terms = np.column_stack(
            [
                chebyshev(energy, degree),
                spectrum.positron,
                spectrum.bremsstrahlung,
                energy[:, None] ** -powers,
            ]
        )

    def response(self, factors: Vector) -> tuple[Vector, Vector, Vector]:
        """The log response, its derivatives by the factors, and its variance from the emissions."""
        lines = factors @ self.terms.T + self.constant
        top = lines.max(axis=1, keepdims=True)
        # The floor spares the processor its slow arithmetic of numbers that underflow.
        shares = np.exp(np.maximum(lines - top, -100.0))
        total = shares.sum(axis=1, keepdims=True)
        shares /= total
        return (top + np.log(total))[:, 0], shares @ self.terms, self.spectrum.variance(shares)


class _Fits:
    """Every fit has the highest degree's parameters. Those that it lacks are held at zero."""

    def __init__(self, data: Data, candidates: Sequence[Candidate], rows: Indices) -> None:
        degrees, self.power, bremsstrahlung = map(np.array, zip(*candidates, strict=True))
        highest, powers = int(degrees.max()), np.array(sorted(set(self.power)))
        self.data, self.rows, self.all = data, rows, np.arange(len(rows))
        self.lines = [_Lines(spectrum, highest, powers) for spectrum in data.spectra]
        self.has_power = self.power[:, None] == powers
        self.sd = np.array(
            [_COEFFICIENT_SD] * (highest + 1) + [_POSITRON_SD, _WALL_SD, _BREMSSTRAHLUNG_SD]
        )
        self.free = np.ones((len(rows), len(self.sd)), dtype=bool)
        self.free[:, : highest + 1] = np.arange(highest + 1) <= degrees[:, None]
        self.mean = np.zeros(self.free.shape)
        self.mean[:, -2], self.mean[:, -1] = np.log(_WALL), np.log(bremsstrahlung)
        self.parameters = self.mean.copy()
        self.mean[:, 0] = self.parameters[:, 0] = np.median(self.linearised(self.all)[0], axis=1)
        self.covariance = np.empty((len(rows), len(self.sd), len(self.sd)))
        self.scatter = np.full(len(rows), _FIRST_SCATTER)

    def linearised(self, fits: Indices) -> tuple[Vector, Vector, Vector]:
        """Residuals, derivatives, and the variances from the references and the emission data."""
        parameters, power = self.parameters[fits], self.power[fits, None]
        # A line's log response is linear in -E_0^power, as it is in the other parameters.
        wall = -np.exp(power * parameters[:, -2:-1]) * self.has_power[fits]
        factors = np.column_stack([parameters[:, :-2], parameters[:, -1], wall])
        rows = self.rows[fits]
        fitted, by_factor, emission = (
            np.array(part)[rows, np.arange(len(fits))[:, None]]
            for part in zip(*(lines.response(factors) for lines in self.lines), strict=True)
        )
        walls = len(self.sd) - 1
        by_wall = by_factor[..., walls:] @ (power * wall)[..., None]
        slopes = np.dstack([by_factor[..., : walls - 1], by_wall, by_factor[..., walls - 1]])
        return (
            self.data.log_response[rows] - fitted,
            slopes * self.free[fits, None],
            self.data.u_rel[rows] ** 2 + emission,
        )

    def solve(self) -> None:
        """Gauss-Newton, with steps short enough to stay where the linearisation holds."""
        fits = self.all
        for _ in range(_MOST_STEPS):
            residuals, slopes, variance = self.linearised(fits)
            weighted = slopes.swapaxes(1, 2) / (variance + self.scatter[fits, None] ** 2)[:, None]
            covariance = np.linalg.inv(weighted @ slopes + np.diag(self.sd**-2.0))
            pull = (self.parameters - self.mean)[fits] / self.sd**2
            step = _times(covariance, _times(weighted, residuals) - pull)
            change = np.abs(_times(slopes, step)).max(axis=1)
            excess = np.maximum(change / 0.5, np.abs(step[:, -2:]).max(axis=1) / 0.3)
            self.parameters[fits] += step / np.maximum(1.0, excess)[:, None]
            self.covariance[fits] = covariance
            fits = fits[change >= _CONVERGED]
            if not len(fits):
                break

    def cross_validated(self, sd: Vector) -> tuple[Vector, Vector, Vector]:
        """The excess scatter that best predicts each value from the others, its score, and the
        errors over their uncertainties.

        For a linear model with the data covariance K, the leave-one-out residual is
        (K^-1 r)_i / (K^-1)_ii, and its variance 1 / (K^-1)_ii. A scatter only shifts the
        eigenvalues of K, so one decomposition serves them all.
        """
        residuals, slopes, variance = self.linearised(self.all)
        about_prior = residuals + _times(slopes, self.parameters - self.mean)
        stated = (slopes * sd**2) @ slopes.swapaxes(1, 2)
        values, vectors = np.linalg.eigh(stated + variance[:, None] * np.eye(variance.shape[1]))
        inverse = 1 / (values[..., None] + _SCATTERS**2)
        precision = vectors**2 @ inverse
        rotated = _times(vectors.swapaxes(1, 2), about_prior)
        squares = (vectors @ (inverse * rotated[..., None])) ** 2 / precision
        scores = (np.log(precision) - squares).sum(axis=1) / 2
        best = scores.argmax(axis=1)
        return _SCATTERS[best], scores[self.all, best], np.sqrt(squares[self.all, :, best])

    def curves(self) -> list[Curve]:
        _, scores, deviations = self.cross_validated(self.sd)
        no_positrons = self.sd.copy()
        no_positrons[-3] = 0
        scatter, _, without = self.cross_validated(no_positrons)
        misfit = np.maximum((deviations**2).mean(axis=1), (without**2).mean(axis=1))
        return [
            Curve(
                int(self.power[i]),
                self.parameters[i, free],
                self.covariance[i, free][:, free],
                float(max(self.scatter[i], scatter[i])),
                float(scores[i]),
                tuple(deviations[i].tolist()),
                float(misfit[i]),
            )
            for i, free in enumerate(self.free)
        ]


def _times(matrices: Vector, vectors: Vector) -> Vector:
    return (matrices @ vectors[..., None])[..., 0]
