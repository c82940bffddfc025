"""Decay data, a chamber's reference values, and the settings of the SIR's measurement equation."""

import math
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from keycomp.quantities import units
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity

LOWEST_ENERGY = 10  # keV. No chamber sees a softer photon through an ampoule.
EMISSION_TYPES = ("gamma", "x", "annihilation", "beta")
# The two ways in which a ratio of currents can be stated.
AMPOULE_OVER_RADIUM = "ampoule-over-radium"
RADIUM_OVER_AMPOULE = "radium-over-ampoule"
EQUATIONS = (AMPOULE_OVER_RADIUM, RADIUM_OVER_AMPOULE)
RADIUM_HALF_LIFE = Quantity(Decimal(1600), Decimal(7), "a")
_LACKING = ", lacking "


class Emission(NamedTuple):
    """A photon line in keV and percent. For 'beta', the energy is the mean end point."""

    type: str
    energy: Decimal
    intensity: Decimal
    u: Decimal | None = None


@dataclass(frozen=True)
class Decay:
    """One nuclide's decay data. What a user's table leaves None is taken from the shipped data."""

    nuclide: str
    half_life: Quantity | None
    daughters: tuple[tuple[str, Decimal], ...] | None  # The radioactive ones, in percent.
    emissions: tuple[Emission, ...] | None
    source: str = field(default="", compare=False)

    @property
    def lacks(self) -> str:
        """The lines that the source left out, such as 'x-rays'. See `source_lacking`."""
        _, _, lines = self.source.partition(_LACKING)
        return lines

    @property
    def positron_end_point(self) -> float | None:
        """The mean end point of the positrons in keV, or None if it is not known.

        The data list positrons and electrons alike as 'beta'. Each positron gives two annihilation
        photons, so theirs is the beta line with half the intensity of those photons.
        """
        lines = self.emissions or ()
        photons = sum(line.intensity for line in lines if line.type == "annihilation")
        if not photons:
            return None
        for line in lines:
            if line.type == "beta" and line.intensity == photons / Decimal(2):
                return float(line.energy)
        return None


def source_lacking(source: str, lines: str) -> str:
    """Return the name of a source with the lines that it lacks, in place of any that it named.

    The tables of decay data store a gap as part of the source's name, "DDEP, lacking x-rays", so
    that it is shown and kept wherever that name is.
    """
    name, _, _ = source.partition(_LACKING)
    return f"{name}{_LACKING}{lines}" if lines else name


class ReferenceValue(NamedTuple):
    """A nuclide's equivalent activity or response in a chamber, with its standard uncertainty."""

    nuclide: str
    value: Decimal
    u: Decimal


@dataclass(frozen=True)
class References:
    """The reference values of a chamber.

    They are equivalent activities or, with `are_responses`, their inverse: a current for unit
    activity.
    """

    values: tuple[ReferenceValue, ...]
    unit: str | None
    are_responses: bool = False
    source: str = field(default="", compare=False)


@dataclass(frozen=True)
class SirSettings:
    """The user's own nuclear data, and the constants of the measurement equation."""

    decay: tuple[Decay, ...] = ()
    references: References | None = None
    equation: str = AMPOULE_OVER_RADIUM
    radium_reference_date: Date | None = None
    radium_half_life: Quantity = RADIUM_HALF_LIFE


def decay_constant(half_life: Quantity) -> tuple[float, float]:
    """Return the decay constant lambda = ln 2 / T and its standard uncertainty, per day."""
    rate = math.log(2) / float(units.convert(half_life.value, half_life.unit, "d"))
    return rate, rate * float((half_life.u or 0) / half_life.value)
