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
EQUATIONS = ("ampoule-over-radium", "radium-over-ampoule")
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
    """In a user's table, what is None is taken from the data that ship with keycomp."""

    nuclide: str
    half_life: Quantity | None
    daughters: tuple[tuple[str, Decimal], ...] | None  # The radioactive ones, in percent.
    emissions: tuple[Emission, ...] | None
    source: str = field(default="", compare=False)

    @property
    def lacks(self) -> str:
        """The lines that the source left out, such as 'x-rays'."""
        return self.source.partition(_LACKING)[2]

    @property
    def positron_end_point(self) -> float | None:
        """The mean, in keV: that of the beta row with half the annihilation photons' intensity."""
        lines = self.emissions or ()
        positrons = sum(e.intensity for e in lines if e.type == "annihilation") / Decimal(2)
        own = (e for e in lines if e.type == "beta" and positrons and e.intensity == positrons)
        return next((float(e.energy) for e in own), None)


def lacking(source: str, lines: str) -> str:
    """A gap is part of the source's name, so that it is shown and stored wherever that is."""
    return source.partition(_LACKING)[0] + (_LACKING + lines) * bool(lines)


class ReferenceValue(NamedTuple):
    nuclide: str
    value: Decimal
    u: Decimal


@dataclass(frozen=True)
class References:
    """Equivalent activities or, with `responses`, their inverse: a current for unit activity."""

    values: tuple[ReferenceValue, ...]
    unit: str | None
    responses: bool = False
    source: str = field(default="", compare=False)


@dataclass(frozen=True)
class SirSettings:
    decay: tuple[Decay, ...] = ()
    references: References | None = None
    equation: str = EQUATIONS[0]
    radium_reference_date: Date | None = None
    radium_half_life: Quantity = RADIUM_HALF_LIFE


def decay_constant(half_life: Quantity) -> tuple[float, float]:
    """lambda = ln 2 / T and its uncertainty, per day."""
    rate = math.log(2) / float(units.convert(half_life.value, half_life.unit, "d"))
    return rate, rate * float((half_life.u or 0) / half_life.value)
