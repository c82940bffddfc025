"""The range of values that a rounded figure allows, so that rounding alone raises no alarm."""

from __future__ import annotations

import math
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from keycomp.quantities.notation import last_place
from keycomp.quantities.rounding import plain, significant

_SLACK = 1 + 1e-9  # Intervals that just touch must overlap, whatever the error of the floats.


class Interval(NamedTuple):
    """The least and the greatest value that an uncertainty may have. Neither is negative."""

    low: float
    high: float

    def overlaps(self, other: Interval) -> bool:
        """Return whether some value lies in both intervals."""
        return self.low <= other.high * _SLACK and other.low <= self.high * _SLACK

    def times(self, factor: float) -> Interval:
        """Return the interval multiplied by a positive factor."""
        return Interval(self.low * factor, self.high * factor)


def rounding_interval(u: Decimal) -> Interval:
    """Return the values that round to `u`: half a unit of its last digit either way.

    Uncertainties are given to two figures, so trailing zeros beyond those are only padding:
    420 may be 415 to 425.
    """
    place = last_place(u)  # The power of ten of the last written digit: -2 for 0.42.
    if u:
        last_nonzero_place = last_place(u.normalize())
        second_figure_place = u.adjusted() - 1
        place = max(place, min(last_nonzero_place, second_figure_place))
    half = 10.0**place / 2
    return Interval(max(0.0, float(u) - half), float(u) + half)


def relative_interval(u: Decimal, value: Decimal) -> Interval:
    """Return the interval of u / |value|, whether u was typed as a fraction or in a unit.

    The rounding that counts is that of the typed figure: 0.5 % allows 0.45 % to 0.55 %, however
    many digits the u computed from it has.
    """
    # A u that was typed as a fraction is stored as fraction * value. Dividing then gives back the
    # typed digits, which are fewer than those of u. Any other u gives a long quotient.
    relative = u / abs(value)
    was_typed_as_fraction = len(relative.as_tuple().digits) < len(u.as_tuple().digits)
    if was_typed_as_fraction:
        return rounding_interval(relative)
    return rounding_interval(u).times(1 / abs(float(value)))


def quadrature(parts: Iterable[Interval]) -> Interval:
    """Return the interval of the root sum of squares of the parts."""
    intervals = list(parts)
    low = math.hypot(*(interval.low for interval in intervals))
    high = math.hypot(*(interval.high for interval in intervals))
    return Interval(low, high)


def percent(fraction: float | Decimal, digits: int = 2) -> str:
    """Return a fraction as a percentage with so many significant digits, such as '0.52 %'."""
    return f"{plain(significant(fraction * 100, digits))} %"
