"""What a rounded figure allows, so that rounding alone never raises an alarm."""

from __future__ import annotations

import math
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from keycomp.quantities.notation import last_place
from keycomp.quantities.rounding import plain, significant


class Interval(NamedTuple):
    low: float
    high: float

    def overlaps(self, other: Interval) -> bool:
        return self.low <= other.high * (1 + 1e-9) and other.low <= self.high * (1 + 1e-9)

    def times(self, factor: float) -> Interval:
        return Interval(self.low * factor, self.high * factor)


def rounded(figure: Decimal) -> Interval:
    """Half a unit either way. Uncertainties are given to two figures, so 420 may be 415 to 425."""
    place = last_place(figure)
    if figure:
        padding = last_place(figure.normalize())
        place = max(place, min(padding, figure.adjusted() - 1))
    half = 10.0**place / 2
    return Interval(max(0.0, float(figure) - half), float(figure) + half)


def quadrature(parts: Iterable[Interval]) -> Interval:
    items = list(parts)
    return Interval(math.hypot(*(p.low for p in items)), math.hypot(*(p.high for p in items)))


def percent(fraction: float | Decimal, digits: int = 2) -> str:
    return f"{plain(significant(fraction * 100, digits))} %"
