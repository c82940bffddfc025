"""Rounding for display: once, on the decimal value, halves away from zero."""

from decimal import ROUND_HALF_UP, Context, Decimal

from keycomp.quantities.notation import as_figure, last_place

_WIDE = Context(prec=500, rounding=ROUND_HALF_UP)
# A difference such as 34.35 - 34.3 misses its exact half by binary noise, far below this digit.
_NOISE_DIGITS = 10


def round_to(number: float | Decimal, place: int) -> Decimal:
    """Round to the digit worth 10**place. Zero has no sign."""
    figure = as_figure(number)
    if not isinstance(number, Decimal):
        figure = figure.quantize(Decimal(1).scaleb(place - _NOISE_DIGITS), context=_WIDE)
    rounded = figure.quantize(Decimal(1).scaleb(place), context=_WIDE)
    return rounded if rounded else rounded.copy_abs()


def significant(number: float | Decimal, digits: int = 2) -> Decimal:
    """Round to significant digits; 0.0996 gives 0.10, not 0.100."""
    figure = as_figure(number)
    if not figure:
        return Decimal(0)
    rounded = round_to(number, figure.adjusted() - digits + 1)
    return round_to(rounded, rounded.adjusted() - digits + 1)


def round_pair(
    value: float | Decimal, u: float | Decimal, decimals: int | None = None, digits: int = 2
) -> tuple[Decimal, Decimal]:
    """u to significant digits, or to `decimals` places, and the value to the same place."""
    if decimals is not None:
        return round_to(value, -decimals), round_to(u, -decimals)
    if not u:
        return as_figure(value), Decimal(0)
    rounded = significant(u, digits)
    return round_to(value, last_place(rounded)), rounded


def is_extreme(figure: Decimal) -> bool:
    """Would this need a run of padding zeros that nobody can count?"""
    return last_place(figure) > 6 or (figure.adjusted() < -6 and last_place(figure) < -8)


def plain(figure: Decimal) -> str:
    """The figure's digits, in scientific notation only when it is extreme."""
    return f"{figure:e}" if is_extreme(figure) else f"{figure:f}"


def concise(value: float | Decimal, u: float | Decimal, digits: int = 2) -> str:
    """'16250(39)', '1.00(10)', '6.67430(15)e-11': the notation of GUM 7.2.2."""
    figure, rounded = round_pair(value, u, digits=digits)
    if not rounded:
        return plain(figure)
    largest = max(abs(figure), rounded)
    power = largest.adjusted() if is_extreme(largest) else 0
    figure, rounded = figure.scaleb(-power, _WIDE), rounded.scaleb(-power)
    bracket = rounded.scaleb(max(0, -last_place(rounded)))
    return f"{figure:f}({bracket:f})" + (f"e{power}" if power else "")
