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
