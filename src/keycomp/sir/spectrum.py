"""The photons that a nuclide and its daughters emit, with a rough model of their bremsstrahlung."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from keycomp.model.nuclear import LOWEST_ENERGY, Decay, Emission
from keycomp.sir.decay import Chain
from keycomp.statistics.covariance import Indices, Mask, Vector

# A beta spectrum of end point E_0 radiates about this times E_0^2, in keV, in water and
# within the atom together. The fit adjusts it.
_RADIATED = 2e-6
# Bremsstrahlung is taken as 20 lines, at these fractions k = E / E_0 of the end point.
_FRACTIONS = (np.arange(20) + 0.5) / 20
# The thick-target shape of the radiated energy, in k.
_SHAPE = 4 * (1 - _FRACTIONS) + 3 * _FRACTIONS * np.log(_FRACTIONS)
_U_REL_UNSTATED = 0.2  # For a line that states no uncertainty.
_U_REL_BREMSSTRAHLUNG = 0.5  # For one nuclide's bremsstrahlung, whose branches are not known.
_SAME_INTENSITY = 0.05  # Relative: how near the positrons must be to half of their photons.
# LARA gives no correlations. One atom's x-rays share their yield, and gamma rays their scale.
_SHARED_VARIANCE = {"x": 1.0, "gamma": 0.5, "annihilation": 0.0, "beta": 1.0}


class _Line(NamedTuple):
    """One line of a `Spectrum`, with the same fields."""

    energy: float
    probability: float
    u_rel: float
    shared: float
    group: int
    bremsstrahlung: bool
    annihilation: bool
    positron_end_point: float


@dataclass(frozen=True)
class Spectrum:
    """The photon lines of a decay chain, as arrays with one item for each line."""

    energy: Vector  # keV
    probability: Vector  # Per decay of the parent.
    u_rel: Vector
    shared: Vector  # The share of each line's variance that its group has in common.
    group: Indices  # The lines of one type from one nuclide make a group.
    bremsstrahlung: Mask
    annihilation: Mask
    positron_end_point: Vector  # MeV, behind an annihilation line. Otherwise, or unknown, 0.

    @classmethod
    def of(cls, chain: Chain) -> Spectrum:
        """Gather the lines of all the members of a chain."""
        # A row for each line. The reshape keeps the columns even if there are no lines, and the
        # fields that are not floats get their types back below.
        table = np.array(list(_lines(chain)), dtype=float).reshape(-1, len(_Line._fields))
        column = dict(zip(_Line._fields, table.T, strict=True))
        return cls(
            energy=column["energy"],
            probability=column["probability"],
            u_rel=column["u_rel"],
            shared=column["shared"],
            group=column["group"].astype(np.intp),
            bremsstrahlung=column["bremsstrahlung"] > 0,
            annihilation=column["annihilation"] > 0,
            positron_end_point=column["positron_end_point"],
        )

    def variance(self, shares: Vector) -> Vector:
        """Return the relative variance that the emission data give a response.

        `shares` holds each line's share of the response, or a row of them for each of several.
        """
        # Independent parts add in quadrature. What a group of lines has in common adds linearly
        # within the group, and then in quadrature between the groups.
        independent = shares**2 @ self._independent_variance
        return np.asarray(independent + ((shares @ self._u_by_group) ** 2).sum(axis=-1))

    @cached_property
    def _independent_variance(self) -> Vector:
        """The relative variance that each line shares with no other."""
        return (1 - self.shared) * self.u_rel**2

    @cached_property
    def _u_by_group(self) -> Vector:
        """The relative uncertainty that each line (a row) has from each group (a column)."""
        is_member = self.group[:, None] == np.arange(self.group.max() + 1)
        u_shared: Vector = self.u_rel * np.sqrt(self.shared)
        return np.asarray(is_member * u_shared[:, None])


def _lines(chain: Chain) -> Iterator[_Line]:
    """Yield the photon lines of a chain, per decay of its parent.

    The lines of one type from one nuclide get the same group number, since their intensities are
    correlated. A beta emission gives lines of bremsstrahlung.
    """
    groups: dict[tuple[str, str], int] = {}
    for decay, activity in chain.members:
        for emission in decay.emissions or ():
            if not emission.intensity:
                continue
            group = groups.setdefault((decay.nuclide, emission.type), len(groups))
            is_annihilation = emission.type == "annihilation"
            for energy, probability, u_rel in _photons(emission, activity):
                yield _Line(
                    energy,
                    probability,
                    u_rel,
                    shared=_SHARED_VARIANCE[emission.type],
                    group=group,
                    bremsstrahlung=emission.type == "beta",
                    annihilation=is_annihilation,
                    positron_end_point=_positron_end_point(decay) if is_annihilation else 0.0,
                )


def _photons(emission: Emission, activity: float) -> Iterator[tuple[float, float, float]]:
    """Yield the energy, probability and relative u of a photon, or of a beta's bremsstrahlung.

    `activity` is the emitter's, relative to the chain's parent. An emission's intensity is in
    percent. A beta's energy is its end point, below which its continuous bremsstrahlung is modelled
    as a line in each of several bins.
    """
    energy = float(emission.energy)
    probability = activity * float(emission.intensity) / 100
    if emission.type != "beta":
        u_rel = float(emission.u / emission.intensity) if emission.u else _U_REL_UNSTATED
        yield energy, probability, u_rel
        return
    # A beta radiates _RADIATED * energy², which _SHAPE shares out among the bins. A bin's part
    # over the energy of one photon there, energy * _FRACTIONS, is its number of photons.
    photons = probability * _RADIATED * energy * _SHAPE / _SHAPE.sum() / _FRACTIONS
    for photon_energy, number in zip(energy * _FRACTIONS, photons, strict=True):
        if photon_energy > LOWEST_ENERGY:  # No chamber sees a softer photon.
            yield photon_energy, number, _U_REL_BREMSSTRAHLUNG


def _positron_end_point(decay: Decay) -> float:
    """Return the mean end point of a nuclide's positrons in MeV, or 0 if it is unknown.

    Beta lines state no sign, but each positron gives two annihilation photons. So the positrons
    are all the beta lines, or any one of them, whichever is nearest to half of those photons.
    """
    lines = decay.emissions or ()
    positrons = sum(float(line.intensity) for line in lines if line.type == "annihilation") / 2
    betas = [line for line in lines if line.type == "beta"]

    def mismatch(choice: list[Emission]) -> float:
        return abs(sum(float(beta.intensity) for beta in choice) - positrons)

    best = min([betas, *([beta] for beta in betas)], key=mismatch)
    if mismatch(best) >= _SAME_INTENSITY * positrons:  # No choice accounts for the photons.
        return 0.0
    energies = [float(beta.energy) for beta in best]
    intensities = [float(beta.intensity) for beta in best]
    return float(np.average(energies, weights=intensities)) / 1000  # From keV to MeV.
