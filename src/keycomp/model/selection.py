"""How submissions became results: the record that `explain` reads."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

from keycomp.model.comparison import Link
from keycomp.model.submissions import Measurement, Submission
from keycomp.quantities.dates import Date


class Ruling(NamedTuple):
    """Whether a result is used, and by which rule."""

    used: bool
    reason: str
    displaced: bool = False  # Another result of the laboratory is used in its place.


UNDECIDED = Ruling(False, "")


@dataclass(frozen=True, slots=True)
class Candidate:
    """A submission reduced to one value, under the laboratory's current acronym."""

    lab: str
    measured: Date | None
    submission: Submission
    measurements: tuple[Measurement, ...]  # Those that the value comes from.
    value: Decimal | None
    u: Decimal | None
    link: Link | None = None
    reference: Ruling = UNDECIDED
    equivalence: Ruling = UNDECIDED
    stated: str | None = None  # Why the value is not the mean of the measurements.
    entry: Candidate | None = None  # This result as it enters the KCRV, where that is rounded.

    @property
    def label(self) -> str:
        when = f" ({self.measured.day})" if self.measured else ""
        return f"{self.lab} in {self.link.code}" if self.link else self.lab + when

    @property
    def u_sir(self) -> Decimal | None:
        parts = [m.details.u_sir for m in self.measurements if m.details.u_sir is not None]
        return sum(parts, Decimal(0)) / len(parts) if parts else None


class LinkingResult(NamedTuple):
    """A linking laboratory's result in this comparison, and its value in the linked one."""

    direct: Candidate
    value: Decimal
    ratio: Decimal


@dataclass(frozen=True)
class LinkFactor:
    """x_i = (A/m)_i L. `value` is L, and `u_rel` its relative uncertainty where that is known."""

    link: Link
    value: Decimal
    u_rel: Decimal | None
    through: tuple[LinkingResult, ...]
    direct: tuple[Candidate, ...]  # The linking laboratories' own results.
    half_life: tuple[float, ...] = ()  # Each one's relative part of the half-life source.

    def applied(self, result: Candidate) -> Candidate:
        """A result of the linked comparison, as one of this comparison."""
        value = None if result.value is None else result.value * self.value  # (7)
        u = None if result.u is None else result.u * abs(self.value)
        if value is not None and u is not None and self.u_rel and not self.link.already_linked:
            u = (u**2 + (value * self.u_rel) ** 2).sqrt()
        measured = result.measured or Date.of(self.link.year)
        return replace(result, value=value, u=u, link=self.link, measured=measured)

    @property
    def u_half_life(self) -> float:
        """The part of the half-life source that L has, relative and with its sign."""
        return sum(self.half_life) / len(self.half_life) if self.half_life else 0.0

    @property
    def u_sir(self) -> list[float]:
        """Each linking laboratory's u_sir, less its part of the half-life source."""
        parts = zip(self.direct, self.half_life, strict=True)
        return [math.sqrt(max(0.0, float(c.u_sir or 0) ** 2 - h**2)) for c, h in parts]
