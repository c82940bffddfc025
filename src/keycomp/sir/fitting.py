"""The fit of many candidate curves at once, each to several subsets of the reference values.

Leaving each nuclide out takes hundreds of small fits, so they share their arrays: the first axis
is always the fit. Each takes the steps that it would take alone, and stops when it has converged.
`curve` states the model, and the order of its parameters.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from keycomp.sir.curve import BREMSSTRAHLUNG, POSITRON, WALL, Curve, chebyshev
from keycomp.sir.spectrum import Spectrum
from keycomp.statistics.covariance import Indices, Vector

# Weak normal priors, which keep E_0 and the bremsstrahlung physical where no nuclide fixes them.
_COEFFICIENT_SD = 10.0
_WALL_ENERGY = 40.0  # keV: the centre of the prior of E_0.
_WALL_SD = 0.5
_BREMSSTRAHLUNG_SD = 0.4
_POSITRON_SD = 0.03  # Per MeV, about zero: without a positron emitter it is only an uncertainty.

# The relative excess scatter: where it starts, its possible values, and how often it is chosen.
_FIRST_SCATTER = 0.05
_SCATTERS = np.geomspace(5e-4, 0.2, 40)
_SCATTER_ROUNDS = 2

_MOST_STEPS = 60
_CONVERGED = 2e-6  # A fit stops when a step changes no log response by as much as this.
_LARGEST_RESPONSE_STEP = 0.5  # In any log response.
_LARGEST_PARAMETER_STEP = 0.3  # In ln E_0, and in the logarithm of the bremsstrahlung's scale.
_LOG_SHARE_FLOOR = -100.0  # It spares the processor its slow arithmetic of numbers that underflow.


class Candidate(NamedTuple):
    """The form of a curve, before it is fitted."""

    degree: int
    power: int
    bremsstrahlung: float  # The scale that its prior is centred on.


@dataclass(frozen=True)
class Observations:
    """What a curve is fitted to, with one item for each reference nuclide."""

    spectra: Sequence[Spectrum]
    log_response: Vector
    u_rel: Vector

    def subset(self, nuclides: Indices) -> Observations:
        """Return the observations with these indices."""
        spectra = [self.spectra[index] for index in nuclides]
        return Observations(spectra, self.log_response[nuclides], self.u_rel[nuclides])


def fit(
    observations: Observations, candidates: Sequence[Candidate], subsets: Indices
) -> list[list[Curve]]:
    """Fit every candidate to every subset of the nuclides. Return a list of curves for each subset.

    A subset is a row of indices into the observations. The fit and the choice of the excess
    scatter depend on each other, so they are made in turn.
    """
    count = len(candidates)
    # One fit for each subset and candidate: all the candidates of the first subset, and so on.
    fits = _Fits(observations, list(candidates) * len(subsets), np.repeat(subsets, count, axis=0))
    fits.solve()
    for _ in range(_SCATTER_ROUNDS):
        fits.scatter = fits.cross_validate(fits.prior_sd).scatter
        fits.solve()
    curves = fits.curves()
    return [curves[start : start + count] for start in range(0, len(curves), count)]


class _Response(NamedTuple):
    """The response to one nuclide, for each fit."""

    log_response: Vector
    derivatives: Vector  # With respect to the factors.
    variance: Vector  # Relative, from the emission data.


class _Linearisation(NamedTuple):
    """The model about the present parameters, for each fit and each of its nuclides."""

    residuals: Vector
    derivatives: Vector  # With respect to the parameters.
    variance: Vector  # From the reference values and the emission data.


class _CrossValidation(NamedTuple):
    """How well each fit predicts each value from the others."""

    scatter: Vector  # The excess scatter that predicts best.
    score: Vector  # The sum of the log probabilities, with that scatter.
    deviations: Vector  # The errors over their uncertainties.


class _NuclideModel:
    """One nuclide's lines, in a form in which each line's log response is linear.

        ln(P eps) = ln(P E) + terms . factors

    The factors are the coefficients, a, the logarithm of the bremsstrahlung's scale, and for each
    possible power -E_0^power, which is zero for all but the fit's own power.
    """

    def __init__(self, spectrum: Spectrum, degree: int, powers: Indices) -> None:
        """Compute once the parts of ln(P eps) = constant + terms . factors that no fit changes.

        `terms` has a row for each line, and a column for each factor: the polynomial's basis,
        the positrons' end point, whether it is bremsstrahlung, and E^-power for each of `powers`.
        """
        energy = spectrum.energy
        self.spectrum = spectrum
        self.constant = np.log(energy * spectrum.probability)
        self.terms = np.column_stack(
            [
                chebyshev(energy, degree),
                spectrum.positron_end_point,
                spectrum.bremsstrahlung,
                energy[:, None] ** -powers,
            ]
        )

    def response(self, factors: Vector) -> _Response:
        """Return the nuclide's log response, summed over its lines, for each row of factors.

        Its derivatives by the factors are the lines' terms, weighted by their shares of the
        response.
        """
        log_lines = factors @ self.terms.T + self.constant
        # The lines are summed relative to the strongest, so that no exponential overflows.
        strongest = log_lines.max(axis=1, keepdims=True)
        shares = np.exp(np.maximum(log_lines - strongest, _LOG_SHARE_FLOOR))
        total = shares.sum(axis=1, keepdims=True)
        shares /= total
        log_response = (strongest + np.log(total))[:, 0]
        return _Response(log_response, shares @ self.terms, self.spectrum.variance(shares))


class _Fits:
    """A batch of fits, each of one candidate to the nuclides in one row of `nuclides`.

    Every fit has the highest degree's parameters. Those that it lacks are held at zero.
    """

    def __init__(
        self, observations: Observations, candidates: Sequence[Candidate], nuclides: Indices
    ) -> None:
        """Set up fit i of `candidates[i]` to the nuclides `nuclides[i]`, starting at its prior."""
        self.observations = observations
        self.nuclides = nuclides
        fit_count = len(nuclides)
        self.all_fits = np.arange(fit_count)

        degrees = np.array([candidate.degree for candidate in candidates])
        highest_degree = int(degrees.max())
        self.power = np.array([candidate.power for candidate in candidates])
        powers = np.array(sorted(set(self.power)))
        self.has_power = self.power[:, None] == powers  # Marks each fit's own power.
        self.models = [_NuclideModel(s, highest_degree, powers) for s in observations.spectra]

        coefficient_count = highest_degree + 1
        self.prior_sd = np.array(
            [_COEFFICIENT_SD] * coefficient_count + [_POSITRON_SD, _WALL_SD, _BREMSSTRAHLUNG_SD]
        )
        parameter_count = len(self.prior_sd)
        # The coefficients beyond a fit's own degree are not free, and stay at zero.
        self.is_free = np.ones((fit_count, parameter_count), dtype=bool)
        self.is_free[:, :coefficient_count] = np.arange(coefficient_count) <= degrees[:, None]
        self.prior_mean = np.zeros((fit_count, parameter_count))
        self.prior_mean[:, WALL] = np.log(_WALL_ENERGY)
        self.prior_mean[:, BREMSSTRAHLUNG] = np.log([c.bremsstrahlung for c in candidates])

        self.parameters = self.prior_mean.copy()
        # The polynomial's constant depends on the unit, so its prior is centred on the data.
        level = np.median(self.linearise(self.all_fits).residuals, axis=1)
        self.prior_mean[:, 0] = level
        self.parameters[:, 0] = level
        self.covariance = np.empty((fit_count, parameter_count, parameter_count))
        self.scatter = np.full(fit_count, _FIRST_SCATTER)

    def linearise(self, fits: Indices) -> _Linearisation:
        """Return the residuals and derivatives of these fits, at their present parameters."""
        parameters = self.parameters[fits]
        power = self.power[fits, None]
        nuclides = self.nuclides[fits]
        # A line's log response is linear in -E_0^power, as it is in the other parameters.
        wall_factors = -np.exp(power * parameters[:, WALL, None]) * self.has_power[fits]
        # In the order of the models' terms: the coefficients and a, the bremsstrahlung, the wall.
        factors = np.column_stack(
            [parameters[:, :WALL], parameters[:, BREMSSTRAHLUNG], wall_factors]
        )
        responses = [model.response(factors) for model in self.models]

        # The responses go by nuclide and then by fit. This takes each fit's own nuclides.
        by_fit = (nuclides, np.arange(len(fits))[:, None])
        fitted = np.array([response.log_response for response in responses])[by_fit]
        by_factor = np.array([response.derivatives for response in responses])[by_fit]
        emission_variance = np.array([response.variance for response in responses])[by_fit]

        # From the factors back to the parameters: d(-E_0^power) / d(ln E_0) = power (-E_0^power).
        first_wall_factor = len(self.prior_sd) - 1
        bremsstrahlung_factor = first_wall_factor - 1
        by_wall = by_factor[..., first_wall_factor:] @ (power * wall_factors)[..., None]
        derivatives = np.dstack(
            [by_factor[..., :bremsstrahlung_factor], by_wall, by_factor[..., bremsstrahlung_factor]]
        )
        return _Linearisation(
            residuals=self.observations.log_response[nuclides] - fitted,
            derivatives=derivatives * self.is_free[fits, None],
            variance=self.observations.u_rel[nuclides] ** 2 + emission_variance,
        )

    def solve(self) -> None:
        """Fit by Gauss-Newton, with steps short enough to stay where the linearisation holds.

        It updates `parameters` and `covariance`. Each value is weighted by its variance plus the
        excess scatter, and the normal priors act as further observations of the parameters.
        """
        active = self.all_fits  # The fits that have not yet converged.
        for _ in range(_MOST_STEPS):
            residuals, derivatives, variance = self.linearise(active)
            total_variance = variance + self.scatter[active, None] ** 2
            weighted = derivatives.swapaxes(1, 2) / total_variance[:, None]
            covariance = np.linalg.inv(weighted @ derivatives + np.diag(self.prior_sd**-2.0))
            pull_of_prior = (self.parameters - self.prior_mean)[active] / self.prior_sd**2
            step = _matvec(covariance, _matvec(weighted, residuals) - pull_of_prior)

            # A step that exceeds either limit is shortened by the factor of its excess.
            response_change = np.abs(_matvec(derivatives, step)).max(axis=1)
            parameter_change = np.abs(step[:, [WALL, BREMSSTRAHLUNG]]).max(axis=1)
            overshoot = np.maximum(
                response_change / _LARGEST_RESPONSE_STEP, parameter_change / _LARGEST_PARAMETER_STEP
            )
            self.parameters[active] += step / np.maximum(1.0, overshoot)[:, None]
            self.covariance[active] = covariance
            active = active[response_change >= _CONVERGED]
            if len(active) == 0:
                break

    def cross_validate(self, prior_sd: Vector) -> _CrossValidation:
        """Find the excess scatter with which each value is best predicted from the others.

        For a linear model with the data covariance K, the leave-one-out residual is
        (K^-1 r)_i / (K^-1)_ii, and its variance 1 / (K^-1)_ii. A scatter only shifts the
        eigenvalues of K, so one decomposition serves them all.
        """
        residuals, derivatives, variance = self.linearise(self.all_fits)
        r = residuals + _matvec(derivatives, self.parameters - self.prior_mean)  # About the prior.
        # K is what the parameters' priors allow the values to vary by, plus their own variances.
        from_prior = (derivatives * prior_sd**2) @ derivatives.swapaxes(1, 2)
        from_data = variance[:, None] * np.eye(variance.shape[1])
        eigenvalues, eigenvectors = np.linalg.eigh(from_prior + from_data)

        # From here on, the last axis is the scatter.
        inverse_eigenvalues = 1 / (eigenvalues[..., None] + _SCATTERS**2)
        precision = eigenvectors**2 @ inverse_eigenvalues  # (K^-1)_ii
        rotated = _matvec(eigenvectors.swapaxes(1, 2), r)
        solved = eigenvectors @ (inverse_eigenvalues * rotated[..., None])  # K^-1 r
        squared_deviations = solved**2 / precision
        # The sum of the normal log densities of the leave-one-out residuals, less a constant.
        scores = (np.log(precision) - squared_deviations).sum(axis=1) / 2
        best = scores.argmax(axis=1)
        return _CrossValidation(
            scatter=_SCATTERS[best],
            score=scores[self.all_fits, best],
            deviations=np.sqrt(squared_deviations[self.all_fits, :, best]),
        )

    def curves(self) -> list[Curve]:
        """Return the fitted curves, each judged both with its positrons' factor and without.

        That factor rests on few nuclides, so it must not narrow the uncertainty of all the others.
        A curve therefore takes the larger scatter and misfit of the two.
        """
        with_factor = self.cross_validate(self.prior_sd)
        sd_without_factor = self.prior_sd.copy()
        sd_without_factor[POSITRON] = 0  # A prior of no width holds the parameter at zero.
        without_factor = self.cross_validate(sd_without_factor)
        misfit = np.maximum(
            (with_factor.deviations**2).mean(axis=1), (without_factor.deviations**2).mean(axis=1)
        )
        return [
            Curve(
                power=int(self.power[i]),
                parameters=self.parameters[i, is_free],
                covariance=self.covariance[i, is_free][:, is_free],
                scatter=float(max(self.scatter[i], without_factor.scatter[i])),
                score=float(with_factor.score[i]),
                deviations=tuple(with_factor.deviations[i].tolist()),
                misfit=float(misfit[i]),
            )
            for i, is_free in enumerate(self.is_free)
        ]


def _matvec(matrices: Vector, vectors: Vector) -> Vector:
    """Multiply each fit's matrix by that fit's vector."""
    return (matrices @ vectors[..., None])[..., 0]
