"""A link as it was made: its factor or offset, and the results that carried it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import NamedTuple

from keycomp.model.circulation import Reduction
from keycomp.model.comparison import Link
from keycomp.model.selection import Candidate, Terms
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import as_figure
from keycomp.statistics.consistency import Consistency


class LinkingResult(NamedTuple):
    """A linking laboratory's result in this comparison, and its value in the linked one."""

    direct: Candidate
    value: Decimal
    ratio: Decimal  # For an offset link, the difference.
    weight: float | None = None  # In a propagated link.
    u: float | None = None  # Of the ratio or the difference, in a propagated link.


@dataclass(frozen=True)
class LinkFactor:
    """x_i = (A/m)_i L. `value` is L, and `u_rel` its relative uncertainty where that is known."""

    link: Link
    value: Decimal
    u_rel: Decimal | None
    through: tuple[LinkingResult, ...]
    direct: tuple[Candidate, ...]  # The linking laboratories' own results.
    half_life: tuple[float, ...] = ()  # Each one's relative part of the half-life source.
    # A propagated link carries its laboratories' own uncertainties, in place of the SIR's.
    propagated: bool = False
    offset: Decimal | None = None  # h, where x_i = y_i + h; `value` then only converts the unit.
    u_offset: float | None = None
    agreement: Consistency | None = None  # Of the linking laboratories.
    reduction: Reduction | None = None  # Where the linked comparison is a circulation.
    terms: Terms = field(default=(), repr=False)  # Of h, or of the relative error of L.

    def applied(self, result: Candidate) -> Candidate:
        """A result of the linked comparison, as one of this comparison."""
        value = None if result.value is None else result.value * self.value  # (7)
        if value is not None and self.offset:
            value += self.offset
        u = None if result.u is None else result.u * abs(self.value)
        if u is not None and self.u_offset:
            u = as_figure(math.hypot(u, self.u_offset))
        elif value is not None and u is not None and self.u_rel and not self.link.already_linked:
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
