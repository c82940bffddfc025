"""A chamber's efficiency curve, and what it predicts.

Cross-validation weights the candidate curves, and their disagreement is part of the uncertainty.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product

import numpy as np

from keycomp.english import listing
from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.model.findings import Finding, note
from keycomp.model.nuclear import References, ReferenceValue, SirSettings
from keycomp.sir.curve import Curve
from keycomp.sir.decay import Chain, DecayData, shipped_decay, shipped_references
from keycomp.sir.fitting import Candidate, Data, fit
from keycomp.sir.spectrum import Spectrum
from keycomp.statistics.covariance import Vector

# The candidates: the degree, the power of the wall's absorption, and bremsstrahlung on or off.
DEGREES, POWERS, BREMSSTRAHLUNG = range(1, 8), (2, 3), (1.0, 1e-3)
FEWEST_REFERENCES = 5
_AT_ONCE = 8  # Nuclides left out in one batch, which bounds the memory for a long table.
_WORST_SCATTER, _OUTLIER = 0.1, 3
# Shares of a nuclide's response: that make a line count, and that call for a warning.
_SIGNIFICANT_LINE, _OUTSIDE, _STRONG_BETA = 0.05, 0.05, 0.01


@dataclass(frozen=True)
class Prediction:
    """In the references' unit. The parts of the uncertainty are relative."""

    nuclide: str
    value: float
    u_fit: float
    u_emission: float
    u_scatter: float
    bremsstrahlung: float  # Its share of the response.
    chain: Chain
    findings: tuple[Finding, ...]

    @property
    def u(self) -> float:
        return self.value * float(np.linalg.norm([self.u_fit, self.u_emission, self.u_scatter]))

    def meaningful(self) -> Prediction:
        if self.u > self.value:
            raise InputError.of(
                Kind.TODO,
                f"the curve says nothing of {self.nuclide}: its uncertainty would be over 100 "
                "%. It may emit too few photons.",
            )
        return self


@dataclass(frozen=True)
class Efficiency:
    references: References
    decay: DecayData
    used: tuple[ReferenceValue, ...]
    data: Data
    curves: tuple[Curve, ...]  # The best first.
    weights: Vector
    energies: tuple[float, float]  # keV: the range that the references cover.
    findings: tuple[Finding, ...]

    @property
    def scatter(self) -> float:
        return float(np.sqrt(self.weights @ [curve.scatter**2 for curve in self.curves]))

    @property
    def widening(self) -> float:
        """The factor on a variance that brings the leave-one-out errors down to their size."""
        return max(1.0, float(self.weights @ [curve.misfit for curve in self.curves]))

    @property
    def positron_factor(self) -> tuple[float, float]:
        """The relative gain of the 511 keV response per MeV of the end point, with its u."""
        values = np.array([curve.parameters[-3:-2] for curve in self.curves])
        slopes = [np.eye(len(curve.parameters))[-3:-2] for curve in self.curves]
        (mean,), (u,) = self._averaged(values, slopes)
        return float(mean), float(u)

    @cached_property
    def positron_emitters(self) -> tuple[str, ...]:
        """The references on which that factor rests."""
        lines = zip(
            self.used,
            self.data.spectra,
            self.curves[0].responses(self.data.spectra)[2],
            strict=True,
        )
        return tuple(
            r.nuclide for r, s, share in lines if share[s.positron > 0].sum() > _SIGNIFICANT_LINE
        )

    @property
    def positron_basis(self) -> str:
        names = self.positron_emitters
        if not names:
            return "No reference nuclide fixes that factor, so it mainly adds to the uncertainty."
        few = "few nuclides: only " if len(names) < FEWEST_REFERENCES else ""
        return f"That factor rests on {few}{listing(names)}."

    def _averaged(self, values: Vector, slopes: list[Vector]) -> tuple[Vector, Vector]:
        """The weighted mean over the curves, with the uncertainty within and between them."""
        within = [
            np.einsum("ij,jk,ik->i", s, c.covariance, s)
            for s, c in zip(slopes, self.curves, strict=True)
        ]
        mean = self.weights @ values
        return mean, np.sqrt(self.weights @ (within + (values - mean) ** 2))

    def at(self, energy: Vector) -> tuple[Vector, Vector]:
        """The efficiency, which is the response to one photon per decay, and its relative u."""
        values, slopes = zip(*(curve.log_efficiency(energy) for curve in self.curves), strict=True)
        mean, u = self._averaged(np.array(values), list(slopes))
        return np.exp(mean), u * self.widening**0.5

    def predict(self, nuclide: str) -> Prediction:
        chain = self.decay.chain(nuclide)
        if chain is None:
            element = nuclide.partition("-")[0] + "-"
            others = [n for n in shipped_decay() if n.startswith(element) and self.decay.chain(n)]
            mend = "Give its LARA file with --decay-data (decay_data under [sir])."
            hint = f" There are data for {listing(others)}." * bool(others)
            raise InputError.of(Kind.TODO, f"there are no decay data for {nuclide}. {mend}{hint}")
        spectrum = Spectrum.of(chain)
        if not len(spectrum.energy) or spectrum.energy.max() < 15:
            raise InputError.of(
                Kind.TODO, f"{nuclide} emits no photon that a chamber sees. Check its decay data."
            )
        values, slopes, line_shares = zip(
            *(c.responses([spectrum]) for c in self.curves), strict=True
        )
        (log_response,), (u_fit,) = self._averaged(np.array(values), list(slopes))
        shares = self.weights @ np.array([share[0] for share in line_shares])
        # Bremsstrahlung at its expected size. What a curve leaves out of it is uncertainty.
        scales = np.exp([curve.parameters[-1] for curve in self.curves])
        expected = (
            np.array([share[0][spectrum.bremsstrahlung].sum() for share in line_shares]) / scales
        )
        omitted = expected * (1 - scales)
        radiated = float(self.weights @ (expected / (1 + omitted)))
        emission = float(spectrum.variance(shares) + self.weights @ omitted**2)
        stated = u_fit**2 + emission
        return Prediction(
            nuclide,
            float(np.exp(log_response if self.references.responses else -log_response)),
            float(u_fit),
            emission**0.5,
            float(np.sqrt(self.widening * (self.scatter**2 + stated) - stated)),
            radiated,
            chain,
            (
                *self._warnings(nuclide, spectrum, shares, radiated),
                *_missing(nuclide, chain),
                *_gaps(chain),
            ),
        )

    def _warnings(
        self, nuclide: str, spectrum: Spectrum, shares: Vector, radiated: float
    ) -> list[Finding]:
        low, high = self.energies
        outside = float(
            shares[(spectrum.energy < 0.9 * low) | (spectrum.energy > 1.1 * high)].sum()
        )
        found = []
        if outside > _OUTSIDE:
            message = (
                f"Warning: {100 * outside:.0f} % of the response to {nuclide} comes from "
                "outside the "
                f"fitted energies, {low:.0f} keV to {high:.0f} keV. The curve is extrapolated "
                "there."
            )
            found.append(Finding("extrapolation", message))
        if radiated > _STRONG_BETA:
            message = (
                f"About {100 * radiated:.0f} % of the response to {nuclide} is bremsstrahlung, "
                "which is modelled only roughly."
            )
            found.append(note("bremsstrahlung", message))
        if shares[spectrum.positron > 0].sum() > _SIGNIFICANT_LINE:
            message = (
                f"The response to the 511 keV photons of {nuclide} has a factor that depends on "
                f"the positrons' energy. {self.positron_basis}"
            )
            found.append(note("positrons", message))
        if shares[spectrum.annihilation & (spectrum.positron == 0)].sum() > _SIGNIFICANT_LINE:
            message = (
                f"The decay data of {nuclide} give no energy for its positrons, so its 511 keV "
                "photons count as gamma rays, and the true response may be larger. Add a line of "
                "type beta with the end point, and half the intensity of those photons."
            )
            found.append(Finding("positrons", message))
        return found


def _missing(nuclide: str, chain: Chain) -> list[Finding]:
    if not chain.missing:
        return []
    message = (
        f"{nuclide} decays to {listing(chain.missing)}, for which there are no data. That is left "
        "out, so if it has grown in, the true response is larger."
    )
    return [Finding("no-decay-data", message)]


def _gaps(chain: Chain) -> list[Finding]:
    if not chain.gaps:
        return []
    message = f"The decay data lack {listing(chain.gaps)}, so the true response may be larger."
    return [Finding("no-decay-data", message)]


@lru_cache(maxsize=8)
def _fitted(references: References, decay: DecayData, without: str | None, _: str) -> Efficiency:
    used, spectra, findings = [], [], []
    for reference in sorted(r for r in references.values if r.nuclide != without):
        chain = decay.chain(reference.nuclide)
        spectrum = Spectrum.of(chain) if chain else None
        if chain is None or chain.missing or spectrum is None or not len(spectrum.energy):
            lacking = f"its daughter {listing(chain.missing)}" if chain and chain.missing else "it"
            message = (
                f"{reference.nuclide} is left out of the fit: there are no photon data for "
                f"{lacking}."
            )
            findings.append(note("no-decay-data", message))
        else:
            used.append(reference)
            spectra.append(spectrum)
    if len(used) < FEWEST_REFERENCES:
        raise InputError.of(
            Kind.TODO,
            f"{references.source}: a curve takes {FEWEST_REFERENCES} nuclides with decay data, "
            f"and there are {len(used)}. Add more.",
        )
    logarithms = np.log([float(r.value) for r in used])
    data = Data(
        spectra,
        logarithms if references.responses else -logarithms,
        np.array([float(r.u / r.value) for r in used]),
    )
    (curves,) = fit(data, _candidates(len(used)), np.arange(len(used))[None])
    return _weighted(references, decay, tuple(used), data, curves, tuple(findings))


def _candidates(references: int) -> list[Candidate]:
    return [Candidate(*c) for c in product(DEGREES[: references - 3], POWERS, BREMSSTRAHLUNG)]


def _weighted(
    references: References,
    decay: DecayData,
    used: tuple[ReferenceValue, ...],
    data: Data,
    curves: list[Curve],
    findings: tuple[Finding, ...],
) -> Efficiency:
    curves, spectra = sorted(curves, key=lambda c: -c.score), data.spectra
    if curves[0].scatter > _WORST_SCATTER:
        raise InputError.of(
            Kind.TODO,
            f"{references.source}: no smooth curve comes within 10 % of these values. Check their "
            "units. A column 'value' falls as the current rises; name it 'response' if it rises.",
        )
    outliers = [
        Finding(
            "outlier",
            f"In {references.source}, {r.nuclide} lies {z:.1f} standard uncertainties from the "
            "curve of the others. Check its value and its decay data.",
        )
        for r, z in zip(used, curves[0].deviations, strict=True)
        # The shipped values hold no slip, though another's slip may pull the curve from them.
        if z > _OUTLIER
        and (
            r not in shipped_references().values
            or any(own.nuclide == r.nuclide for own in decay.own)
        )
    ]
    weights = np.exp([curve.score - curves[0].score for curve in curves])
    weights = weights[weights > 1e-3]
    lines = zip(spectra, curves[0].responses(spectra)[2], strict=True)
    energies = np.concatenate(
        [s.energy[(share > _SIGNIFICANT_LINE) & ~s.bremsstrahlung] for s, share in lines]
    )
    span = float(energies.min()), float(energies.max())
    kept = tuple(curves[: len(weights)])
    return Efficiency(
        references, decay, used, data, kept, weights / weights.sum(), span, (*findings, *outliers)
    )


def each_left_out(whole: Efficiency) -> Iterator[Efficiency]:
    """For each nuclide used, a whole new fit without it, the choice of candidates included."""
    count = len(whole.used)
    subsets = np.array([np.delete(np.arange(count), i) for i in range(count)])
    for first in range(0, count, _AT_ONCE):
        batch = subsets[first : first + _AT_ONCE]
        for rows, curves in zip(batch, fit(whole.data, _candidates(count - 1), batch), strict=True):
            used = tuple(whole.used[i] for i in rows)
            yield _weighted(whole.references, whole.decay, used, whole.data.of(rows), curves, ())


def efficiency_of(sir: SirSettings, without: str | None = None) -> Efficiency:
    references = sir.references or shipped_references()
    left_out = without if any(r.nuclide == without for r in references.values) else None
    # Equal data from another file must still be named as theirs.
    names = "".join([references.source, *(decay.source for decay in sir.decay)])
    return _fitted(references, DecayData(sir.decay), left_out, names)


def predict(sir: SirSettings, nuclide: str) -> tuple[Efficiency, Prediction]:
    """From a curve that has not seen the nuclide's own reference value."""
    efficiency = efficiency_of(sir, without=nuclide)
    return efficiency, efficiency.predict(nuclide).meaningful()


def data_used(efficiency: Efficiency, prediction: Prediction | None = None) -> str:
    own = listing(dict.fromkeys(decay.source for decay in efficiency.decay.own), most=4)
    decay = f"decay data from {own}, and otherwise " if own else "decay data from "
    decay += "the DDEP and LARA"
    text = (
        f"The curve is fitted to {len(efficiency.used)} nuclides of "
        f"{efficiency.references.source}, with {decay}."
    )
    return f"{text} The emissions are those of {prediction.chain.sources}." if prediction else text
