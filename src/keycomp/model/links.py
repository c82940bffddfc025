"""A link as it was made: its factor or offset, and the results that carried it.

Equation numbers are those of Michotte and Ratel, "Correlations taken into account in the KCDB".
"""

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
    # The same without the error of a circulation's fit. An offset's weights come from this.
    u_without_fit: float | None = None
    tables_with_u_sys: int = 0  # How many of its two results state a u_sys, in a propagated link.
    are_correlated: bool = False  # Whether the two share any error, in a propagated link.


@dataclass(frozen=True)
class LinkFactor:
    """What puts a linked comparison's results y_i on this one's scale: x_i = y_i L, or y_i + h."""

    link: Link
    value: Decimal  # L. For an offset link it only converts the unit.
    u_rel: Decimal | None  # The relative uncertainty of L, where that is known.
    through: tuple[LinkingResult, ...]
    anchors: tuple[Candidate, ...]  # The linking laboratories' results in this comparison.
    half_life: tuple[float, ...] = ()  # For each of `anchors`, its relative half-life uncertainty.
    # A propagated link carries its laboratories' own uncertainties, in place of the SIR's.
    propagated: bool = False
    offset: Decimal | None = None  # h
    u_offset: float | None = None
    agreement: Consistency | None = None  # Of the linking laboratories with each other.
    reduction: Reduction | None = None  # Where the linked comparison is a circulation.
    terms: Terms = field(default=(), repr=False)  # h, or the relative error of L, over rows.

    def applied(self, result: Candidate) -> Candidate:
        """Return a result of the linked comparison as a result of this comparison.

        Its value y becomes y L + h, where L is `self.value` and h is any offset. Its u gains the
        link's uncertainty, and if it has no date it gets the link's year.
        """
        result = result.scaled(self.value)  # Equation (7).
        value = result.value
        if value is not None and self.offset:
            value += self.offset
        return replace(
            result,
            value=value,
            u=None if result.u is None else self._with_link_uncertainty(result.u, value),
            u_reported=result.own_u,
            link=self.link,
            measured=result.measured or Date.of(self.link.year),
        )

    def _with_link_uncertainty(self, u: Decimal, value: Decimal | None) -> Decimal:
        """Return a linked result's u with the link's own uncertainty added in quadrature.

        That of an offset is absolute, and that of a factor is relative to the result's `value`.
        Results that were published as already linked contain it, so nothing is added to them.
        """
        if self.u_offset:
            return as_figure(math.hypot(u, self.u_offset))
        if value is not None and self.u_rel and not self.link.already_linked:
            return (u**2 + (value * self.u_rel) ** 2).sqrt()
        return u

    @property
    def u_half_life(self) -> float:
        """The relative error of L from the half-life, with its sign: the linking results' mean."""
        return sum(self.half_life) / len(self.half_life) if self.half_life else 0.0

    @property
    def u_sir(self) -> list[float]:
        """The relative uncertainty of each linking result's measurement in the SIR.

        The part that comes from the half-life is taken out in quadrature. All the results share
        that part, so it is counted separately, as `u_half_life`.
        """
        return [
            math.sqrt(max(0.0, float(result.u_sir or 0) ** 2 - u_half_life**2))
            for result, u_half_life in zip(self.anchors, self.half_life, strict=True)
        ]
