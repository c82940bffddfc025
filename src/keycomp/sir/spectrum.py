"""The photons that a nuclide and its daughters emit, with a rough model of their bremsstrahlung."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from keycomp.model.nuclear import LOWEST_ENERGY, Decay
from keycomp.sir.decay import Chain
from keycomp.statistics.covariance import Indices, Mask, Vector

# A beta spectrum of end point E_0 radiates about this times E_0^2, in keV, in water and
# within the atom together. The fit adjusts it.
_RADIATED = 2e-6
_FRACTIONS = (np.arange(20) + 0.5) / 20
# The thick-target shape of the radiated energy, in k = E / E_0.
_SHAPE = 4 * (1 - _FRACTIONS) + 3 * _FRACTIONS * np.log(_FRACTIONS)
_UNSTATED = 0.2  # The relative uncertainty taken for a line that states none.
_BREMSSTRAHLUNG = 0.5  # That of one nuclide's bremsstrahlung, whose branches are not known.
_SAME_INTENSITY = 0.05  # Relative: how near the positrons must be to half of their photons.
# LARA gives no correlations. One atom's x-rays share their yield, and gamma rays their scale.
_SHARED_VARIANCE = {"x": 1.0, "gamma": 0.5, "annihilation": 0.0, "beta": 1.0}


def _positron_end_point(decay: Decay) -> float:
    """In MeV, or 0 if unknown. Beta lines state no sign: positrons give two photons each."""
    lines = decay.emissions or ()
    positrons = sum(float(line.intensity) for line in lines if line.type == "annihilation") / 2
    betas = [(float(b.energy), float(b.intensity)) for b in lines if b.type == "beta"]
    choices = [betas, *([beta] for beta in betas)]
    misses = [abs(sum(p for _, p in choice) - positrons) for choice in choices]
    if min(misses) >= _SAME_INTENSITY * positrons:
        return 0.0
    energies, intensities = zip(*choices[int(np.argmin(misses))], strict=True)
    return float(np.average(energies, weights=intensities)) / 1000


@dataclass(frozen=True)
class Spectrum:
    energy: Vector  # keV
    probability: Vector  # Per decay of the parent.
    u_rel: Vector
    shared: Vector  # The share of each line's variance that its group has in common.
    group: Indices
    bremsstrahlung: Mask
    annihilation: Mask
    positron: Vector  # MeV: the end point behind an annihilation line. Otherwise, or unknown, 0.

    @classmethod
    def of(cls, chain: Chain) -> Spectrum:
        rows, groups = [], dict[tuple[str, str], int]()
        for decay, activity in chain.members:
            for line in (line for line in decay.emissions or () if line.intensity):
                energy, p = float(line.energy), activity * float(line.intensity) / 100
                annihilation = line.type == "annihilation"
                common = (
                    _SHARED_VARIANCE[line.type],
                    groups.setdefault((decay.nuclide, line.type), len(groups)),
                    line.type == "beta",
                    annihilation,
                    _positron_end_point(decay) if annihilation else 0.0,
                )
                if line.type == "beta":
                    photons = p * _RADIATED * energy * _SHAPE / _SHAPE.sum() / _FRACTIONS
                    bins = zip(energy * _FRACTIONS, photons, strict=True)
                    rows += [(e, n, _BREMSSTRAHLUNG, *common) for e, n in bins if e > LOWEST_ENERGY]
                else:
                    u = float(line.u / line.intensity) if line.u else _UNSTATED
                    rows.append((energy, p, u, *common))
        energies, probability, u_rel, shared, group, radiated, annihilated, positron = (
            np.array(rows, dtype=float).reshape(-1, 8).T
        )
        kinds = radiated > 0, annihilated > 0
        return cls(energies, probability, u_rel, shared, group.astype(np.intp), *kinds, positron)

    @cached_property
    def _parts(self) -> tuple[Vector, Vector]:
        """Each line's own relative variance, and what it has of each group's common uncertainty."""
        member = self.group[:, None] == np.arange(self.group.max() + 1)
        common = self.u_rel * np.sqrt(self.shared)
        return (1 - self.shared) * self.u_rel**2, member * common[:, None]

    def variance(self, shares: Vector) -> Vector:
        """The relative variance that the emission data give a response, for each row of shares."""
        own, common = self._parts
        return np.asarray(shares**2 @ own + ((shares @ common) ** 2).sum(axis=-1))
