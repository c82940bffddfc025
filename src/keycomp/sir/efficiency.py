"""A chamber's efficiency curve, and what it predicts.

Many candidate curves (see `curve`) are fitted to the reference values. Cross-validation weights
them, and their disagreement is part of the uncertainty.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from keycomp.english import listing
from keycomp.errors import InputError
from keycomp.messages import Advice, Kind, Option, RecordKey
from keycomp.model.findings import Finding, note, slip
from keycomp.model.nuclear import References, ReferenceValue, SirSettings
from keycomp.sir.curve import BREMSSTRAHLUNG, POSITRON, Curve
from keycomp.sir.decay import Chain, DecayData, shipped_decay, shipped_references
from keycomp.sir.fitting import Candidate, Observations, fit
from keycomp.sir.spectrum import Spectrum
from keycomp.statistics.covariance import Vector

# The candidates are all the combinations of these.
_DEGREES = range(1, 8)
_WALL_POWERS = (2, 3)
_BREMSSTRAHLUNG_SCALES = (1.0, 1e-3)  # On and off.
_SPARE_REFERENCES = 3  # A degree needs so many more reference values than itself.

FEWEST_REFERENCES = 5
_BATCH_SIZE = 8  # Nuclides left out in one batch, which bounds the memory for a long table.
_WORST_SCATTER = 0.1  # Relative. Beyond it, the reference values follow no curve.
_OUTLIER_LIMIT = 3  # Standard uncertainties.
_LEAST_WEIGHT = 1e-3  # Over that of the best curve. Lighter curves are dropped.
_SOFTEST_VISIBLE = 15  # keV. A nuclide needs a photon this hard for a prediction.
_MOST_SOURCES_NAMED = 4

# Shares of a nuclide's response.
_SIGNIFICANT_LINE = 0.05  # A line that gives more counts as measured.
_MOST_EXTRAPOLATED = 0.05  # More from outside the fitted energies calls for a warning.
_MOST_BREMSSTRAHLUNG = 0.01  # More calls for a note.


@dataclass(frozen=True)
class Prediction:
    """A nuclide's value from the curve, in the references' unit."""

    nuclide: str
    value: float
    # The parts of its relative uncertainty.
    u_fit: float
    u_emission: float
    u_scatter: float
    bremsstrahlung: float  # Its share of the response.
    chain: Chain
    findings: tuple[Finding, ...]

    @property
    def u(self) -> float:
        """The standard uncertainty, in the unit of the value."""
        return self.value * float(np.linalg.norm([self.u_fit, self.u_emission, self.u_scatter]))

    def require_meaningful(self) -> None:
        """Refuse a prediction whose uncertainty exceeds its value."""
        if self.u > self.value:
            raise InputError.of(
                Kind.UNDETERMINED,
                f"the curve says nothing of {self.nuclide}: its uncertainty would be over 100 %.",
                "It may emit too few photons.",
            )


class _Average(NamedTuple):
    """Weighted means over the curves, with the uncertainty within and between the curves."""

    mean: Vector
    u: Vector


@dataclass(frozen=True)
class Efficiency:
    """A chamber's efficiency curve: the weighted average of the fitted candidates."""

    references: References
    decay: DecayData
    used: tuple[ReferenceValue, ...]  # The reference values that it is fitted to.
    observations: Observations  # The same values, as the fit takes them.
    curves: tuple[Curve, ...]  # The best first.
    weights: Vector
    energy_range: tuple[float, float]  # keV: the range that the references cover.
    findings: tuple[Finding, ...]

    @property
    def scatter(self) -> float:
        """The relative scatter of the reference values, beyond their stated uncertainties."""
        return float(np.sqrt(self.weights @ [curve.scatter**2 for curve in self.curves]))

    @property
    def widening(self) -> float:
        """The factor on a variance that makes it cover the leave-one-out errors. At least 1."""
        return max(1.0, float(self.weights @ [curve.misfit for curve in self.curves]))

    @property
    def positron_factor(self) -> tuple[float, float]:
        """The relative gain of the 511 keV response per MeV of the end point, with its u."""
        values = np.array([[curve.parameters[POSITRON]] for curve in self.curves])
        # The gain is itself a parameter, so its derivatives are a row of the identity matrix.
        derivatives = [np.eye(len(curve.parameters))[[POSITRON]] for curve in self.curves]
        gain = self._average(values, derivatives)
        return gain.mean.item(), gain.u.item()

    @cached_property
    def positron_emitters(self) -> tuple[str, ...]:
        """The reference nuclides on which the positrons' factor rests.

        That factor scales the response to annihilation photons, so only nuclides that owe a
        significant share of their response to such photons can determine it.
        """
        spectra = self.observations.spectra
        line_shares = self.curves[0].responses(spectra).line_shares  # By the best curve.
        return tuple(
            reference.nuclide
            for reference, spectrum, shares in zip(self.used, spectra, line_shares, strict=True)
            if shares[spectrum.positron_end_point > 0].sum() > _SIGNIFICANT_LINE
        )

    @property
    def positron_basis(self) -> str:
        """A sentence that says which nuclides the positrons' factor rests on.

        It follows a sentence about that factor on the response to 511 keV photons, and tells the
        reader how far to trust it.
        """
        nuclides = self.positron_emitters
        if not nuclides:
            return "No reference nuclide fixes that factor, so it mainly adds to the uncertainty."
        if len(nuclides) < FEWEST_REFERENCES:
            return f"That factor rests on few nuclides: only {listing(nuclides)}."
        return f"That factor rests on {listing(nuclides)}."

    def at(self, energy: Vector) -> tuple[Vector, Vector]:
        """Return the efficiency, the response to one photon per decay, and its relative u.

        There is one of each for every energy, in keV. The curves are averaged as logarithms, whose
        uncertainty is the relative one, and that is widened to cover the leave-one-out errors.
        """
        by_curve = [curve.log_efficiency(energy) for curve in self.curves]
        values = np.array([log_eps for log_eps, _ in by_curve])
        average = self._average(values, [derivatives for _, derivatives in by_curve])
        return np.exp(average.mean), average.u * self.widening**0.5

    def predict(self, nuclide: str) -> Prediction:
        """Predict the reference value of a nuclide in equilibrium with its daughters.

        The value is the chamber's response if the references are responses. Otherwise it is the
        equivalent activity, which is the reciprocal of the response.
        """
        chain = self._chain_of(nuclide)
        spectrum = Spectrum.of(chain)
        if len(spectrum.energy) == 0 or spectrum.energy.max() < _SOFTEST_VISIBLE:
            raise InputError.of(
                Kind.UNDETERMINED,
                f"{nuclide} emits no photon that a chamber sees.",
                "Check its decay data.",
            )
        responses = [curve.responses([spectrum]) for curve in self.curves]
        average = self._average(
            np.array([response.log_response for response in responses]),
            [response.derivatives for response in responses],
        )
        log_response = average.mean[0]
        u_fit = average.u[0]
        shares_by_curve = [response.line_shares[0] for response in responses]
        shares = self.weights @ np.array(shares_by_curve)  # Each line's share of the response.

        bremsstrahlung, omitted_variance = self._bremsstrahlung(spectrum, shares_by_curve)
        emission_variance = float(spectrum.variance(shares) + omitted_variance)
        stated_variance = u_fit**2 + emission_variance
        # The references scatter about the curve by more than their uncertainties explain, and this
        # nuclide will too. All that this adds to the stated variance is reported as u_scatter.
        total_variance = self.widening * (self.scatter**2 + stated_variance)
        return Prediction(
            nuclide,
            value=float(np.exp(log_response if self.references.are_responses else -log_response)),
            u_fit=float(u_fit),
            u_emission=emission_variance**0.5,
            u_scatter=float(np.sqrt(total_variance - stated_variance)),
            bremsstrahlung=bremsstrahlung,
            chain=chain,
            findings=(
                *self._limits_of_model(nuclide, spectrum, shares, bremsstrahlung),
                *_gaps_in_data(nuclide, chain),
            ),
        )

    def _average(self, values: Vector, derivatives: list[Vector]) -> _Average:
        """Average `values`, a row for each curve, and give the uncertainty of that average.

        `derivatives` has each curve's Jacobian J of its row by its parameters. The variance is that
        within each curve, the diagonal of J C J^T, plus the spread between the curves.
        """
        within = [
            np.einsum("ij,jk,ik->i", jacobian, curve.covariance, jacobian)
            for jacobian, curve in zip(derivatives, self.curves, strict=True)
        ]
        mean = self.weights @ values
        between = (values - mean) ** 2
        return _Average(mean, np.sqrt(self.weights @ (within + between)))

    def _chain_of(self, nuclide: str) -> Chain:
        """Return a nuclide's decay chain, or refuse it and name the isotopes that have data."""
        chain = self.decay.chain(nuclide)
        if chain is not None:
            return chain
        element, _, _ = nuclide.partition("-")
        isotopes = [
            name
            for name in shipped_decay()
            if name.startswith(f"{element}-") and self.decay.chain(name)
        ]
        raise InputError.of(
            Kind.MISSING,
            f"there are no decay data for {nuclide}.",
            Advice("Give its LARA file with ", Option("decay_data"), "."),
            Advice("In a record, name the file in ", RecordKey("sir", "decay_data"), "."),
            f"There are data for {listing(isotopes)}." if isotopes else "",
        )

    def _bremsstrahlung(
        self, spectrum: Spectrum, shares_by_curve: list[Vector]
    ) -> tuple[float, float]:
        """Return the bremsstrahlung's share of a response, and the variance that it adds.

        Each curve multiplies the modelled bremsstrahlung by a fitted scale. The share is what it
        would be at a scale of 1, and the part that a curve's scale omits counts as uncertainty.
        """
        scales = np.exp([curve.parameters[BREMSSTRAHLUNG] for curve in self.curves])
        fitted = np.array([shares[spectrum.bremsstrahlung].sum() for shares in shares_by_curve])
        # These two are relative to a curve's fitted response, so its whole response at a scale
        # of 1 would be 1 + omitted.
        expected = fitted / scales
        omitted = expected * (1 - scales)
        return float(self.weights @ (expected / (1 + omitted))), float(self.weights @ omitted**2)

    def _limits_of_model(
        self, nuclide: str, spectrum: Spectrum, shares: Vector, bremsstrahlung: float
    ) -> Iterator[Finding]:
        """Warn where much of a response comes from photons that the curve models poorly.

        `shares` is each line's share of the response, and `bremsstrahlung` that of all the
        bremsstrahlung.
        """
        low, high = self.energy_range
        # A line within 10 % of the fitted range does not count as extrapolated.
        is_outside = (spectrum.energy < 0.9 * low) | (spectrum.energy > 1.1 * high)
        extrapolated = float(shares[is_outside].sum())
        if extrapolated > _MOST_EXTRAPOLATED:
            yield slip(
                "extrapolation",
                f"Warning: {100 * extrapolated:.0f} % of the response to {nuclide} comes from "
                f"outside the fitted energies, {low:.0f} keV to {high:.0f} keV. The curve is "
                "extrapolated there.",
            )
        if bremsstrahlung > _MOST_BREMSSTRAHLUNG:
            yield note(
                "bremsstrahlung",
                f"About {100 * bremsstrahlung:.0f} % of the response to {nuclide} is "
                "bremsstrahlung, which is modelled only roughly.",
            )
        # The annihilation lines for which the positrons' greatest energy is known.
        has_end_point = spectrum.positron_end_point > 0
        if shares[has_end_point].sum() > _SIGNIFICANT_LINE:
            yield note(
                "positrons",
                f"The response to the 511 keV photons of {nuclide} has a factor that depends on "
                f"the positrons' energy. {self.positron_basis}",
            )
        if shares[spectrum.annihilation & ~has_end_point].sum() > _SIGNIFICANT_LINE:
            yield slip(
                "positrons",
                f"The decay data of {nuclide} give no energy for its positrons, so its 511 keV "
                "photons count as gamma rays, and the true response may be larger.",
                "Add a line of type beta with the end point, and half the intensity of those "
                "photons.",
            )


def _gaps_in_data(nuclide: str, chain: Chain) -> Iterator[Finding]:
    """Warn of the daughters and the lines that a prediction leaves out for lack of data."""
    if chain.missing:
        yield slip(
            "no-decay-data",
            f"{nuclide} decays to {listing(chain.missing)}, for which there are no data. That is "
            "left out, so if it has grown in, the true response is larger.",
        )
    if chain.gaps:
        cause = f"The decay data lack {listing(chain.gaps)}, so the true response may be larger."
        yield slip("no-decay-data", cause)


def efficiency_of(sir: SirSettings, without: str | None = None) -> Efficiency:
    """Return the curve fitted to the reference values, less that of the nuclide `without`."""
    # The user's own reference values, if there are any, replace the SIR's.
    references = sir.references or shipped_references()
    if not any(reference.nuclide == without for reference in references.values):
        without = None  # So that the cached fit to all the values is used.
    sources = (references.source, *(decay.source for decay in sir.decay))
    return _fit_efficiency(references, DecayData(sir.decay), without, sources)


def predict(sir: SirSettings, nuclide: str) -> tuple[Efficiency, Prediction]:
    """Predict a nuclide from a curve that has not seen its reference value. Return both."""
    efficiency = efficiency_of(sir, without=nuclide)
    prediction = efficiency.predict(nuclide)
    prediction.require_meaningful()
    return efficiency, prediction


def each_left_out(whole: Efficiency) -> Iterator[Efficiency]:
    """Yield, for each reference nuclide in turn, the efficiency curve fitted without it.

    This tests how well the curve predicts a nuclide that it has not seen. The candidates are
    weighted anew each time, so that the nuclide has no influence at all.
    """
    count = len(whole.used)
    candidates = _candidates(count - 1)
    # Row i has the indices of all the nuclides but the i-th.
    subsets = np.array([np.delete(np.arange(count), index) for index in range(count)])
    for start in range(0, count, _BATCH_SIZE):
        batch = subsets[start : start + _BATCH_SIZE]
        for subset, curves in zip(batch, fit(whole.observations, candidates, batch), strict=True):
            used = tuple(whole.used[index] for index in subset)
            observations = whole.observations.subset(subset)
            yield _combine(whole.references, whole.decay, used, observations, curves, findings=())


def data_used(efficiency: Efficiency, prediction: Prediction | None = None) -> str:
    """Return the sentences that name the data behind a curve, and behind a prediction."""
    decay_sources = "the DDEP and LARA"
    user_sources = dict.fromkeys(decay.source for decay in efficiency.decay.user_data)
    if named := listing(user_sources, _MOST_SOURCES_NAMED):
        decay_sources = f"{named}, and otherwise {decay_sources}"
    text = (
        f"The curve is fitted to {len(efficiency.used)} nuclides of "
        f"{efficiency.references.source}, with decay data from {decay_sources}."
    )
    if prediction:
        text += f" The emissions are those of {prediction.chain.sources}."
    return text


@lru_cache(maxsize=8)
def _fit_efficiency(
    references: References, decay: DecayData, without: str | None, _sources: tuple[str, ...]
) -> Efficiency:
    """Fit all the candidates to the reference values that have photon data.

    `_sources` is only part of the cache's key: equal data from another file compare as equal,
    but must still be named as that file's.
    """
    used: list[ReferenceValue] = []
    spectra: list[Spectrum] = []
    findings: list[Finding] = []
    for reference in sorted(r for r in references.values if r.nuclide != without):
        chain = decay.chain(reference.nuclide)
        spectrum = Spectrum.of(chain) if chain else None
        if chain and chain.missing:
            findings.append(_left_out_of_fit(reference, f"its daughter {listing(chain.missing)}"))
        elif spectrum is None or len(spectrum.energy) == 0:
            findings.append(_left_out_of_fit(reference, "it"))
        else:
            used.append(reference)
            spectra.append(spectrum)
    if len(used) < FEWEST_REFERENCES:
        raise InputError.of(
            Kind.UNDETERMINED,
            f"{references.source}: a curve takes {FEWEST_REFERENCES} nuclides with decay data, "
            f"and there are {len(used)}.",
            "Add more.",
        )
    log_values = np.log([float(reference.value) for reference in used])
    observations = Observations(
        spectra,
        # An equivalent activity is the reciprocal of a response.
        log_response=log_values if references.are_responses else -log_values,
        u_rel=np.array([float(reference.u / reference.value) for reference in used]),
    )
    all_nuclides = np.arange(len(used))
    (curves,) = fit(observations, _candidates(len(used)), subsets=np.array([all_nuclides]))
    return _combine(references, decay, tuple(used), observations, curves, tuple(findings))


def _left_out_of_fit(reference: ReferenceValue, without_data: str) -> Finding:
    """Note that a reference value is not used. `without_data` is "it" or "its daughter X"."""
    return note(
        "no-decay-data",
        f"{reference.nuclide} is left out of the fit: there are no photon data for {without_data}.",
    )


def _candidates(reference_count: int) -> list[Candidate]:
    """Return the candidate curves that so many reference values can determine.

    Each combines a polynomial's degree, a power for the absorption in the wall, and bremsstrahlung
    switched on or off.
    """
    degrees = [degree for degree in _DEGREES if degree + _SPARE_REFERENCES <= reference_count]
    return [Candidate(*form) for form in product(degrees, _WALL_POWERS, _BREMSSTRAHLUNG_SCALES)]


def _combine(
    references: References,
    decay: DecayData,
    used: tuple[ReferenceValue, ...],
    observations: Observations,
    curves: list[Curve],
    findings: tuple[Finding, ...],
) -> Efficiency:
    """Weight the fitted curves by their cross-validation scores, and keep those that matter."""
    curves = sorted(curves, key=lambda curve: -curve.score)
    best = curves[0]
    if best.scatter > _WORST_SCATTER:
        raise InputError.of(
            Kind.UNDETERMINED,
            f"{references.source}: no smooth curve comes within 10 % of these values.",
            "Check their units.",
            "A column 'value' falls as the current rises; name it 'response' if it rises.",
        )
    # A score is a log probability, so these are probabilities relative to the best curve's. They
    # are in falling order, so the curves that are kept are the first ones.
    weights = np.exp([curve.score - best.score for curve in curves])
    weights = weights[weights > _LEAST_WEIGHT]
    return Efficiency(
        references,
        decay,
        used,
        observations,
        curves=tuple(curves[: len(weights)]),
        weights=weights / weights.sum(),
        energy_range=_energy_range(best, observations),
        findings=(*findings, *_outliers(references, decay, used, best)),
    )


def _energy_range(curve: Curve, observations: Observations) -> tuple[float, float]:
    """Return the lowest and highest energy of the lines that matter to a reference nuclide.

    The curve is supported by measurements only between these, in keV. Bremsstrahlung does not
    count, since its lines are only a rough model.
    """
    line_shares = curve.responses(observations.spectra).line_shares
    energies = np.concatenate(
        [
            spectrum.energy[(shares > _SIGNIFICANT_LINE) & ~spectrum.bremsstrahlung]
            for spectrum, shares in zip(observations.spectra, line_shares, strict=True)
        ]
    )
    return float(energies.min()), float(energies.max())


def _outliers(
    references: References, decay: DecayData, used: tuple[ReferenceValue, ...], curve: Curve
) -> Iterator[Finding]:
    """Find the reference values that the curve of the others does not predict."""
    with_user_data = {entry.nuclide for entry in decay.user_data}
    for reference, deviation in zip(used, curve.deviations, strict=True):
        if deviation > _OUTLIER_LIMIT:
            # Only what the user gave can be mistyped. A shipped value with shipped decay data may
            # be far off merely because a user's wrong value has pulled the curve away.
            is_shipped = reference in shipped_references().values
            if not is_shipped or reference.nuclide in with_user_data:
                yield slip(
                    "outlier",
                    f"In {references.source}, {reference.nuclide} lies {deviation:.1f} standard "
                    "uncertainties from the curve of the others.",
                    "Check its value and its decay data.",
                )
