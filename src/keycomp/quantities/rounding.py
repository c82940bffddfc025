"""Rounding for display: once, on the decimal value, halves away from zero."""

from decimal import ROUND_HALF_UP, Context, Decimal

from keycomp.quantities.notation import as_figure, last_place

_WIDE = Context(prec=500, rounding=ROUND_HALF_UP)
# A difference such as 34.35 - 34.3 misses its exact half by binary noise, far below this digit.
_NOISE_DIGITS = 10
# A value that runs further than this past the first digit of its uncertainty was calculated.
_STATED_DIGITS = 4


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


def round_result(value: float | Decimal, u: float | Decimal) -> tuple[Decimal, Decimal]:
    """A laboratory's x and u. As in the BIPM's tables, a u of 123 keeps its third digit."""
    return round_pair(value, u, digits=3 if 100 <= u < 1000 else 2)


def as_stated(value: Decimal, u: Decimal) -> tuple[Decimal, Decimal]:
    """An input keeps its digits and gains none. Only what a calculation left is rounded."""
    rounded, rounded_u = round_result(value, u)
    if len(u.as_tuple().digits) <= 3 or (last_place(u) >= 0 and not is_extreme(u)):
        finest = min(last_place(u), u.adjusted() - _STATED_DIGITS)
        return value if last_place(value) >= finest else rounded, u
    return value if last_place(value) > last_place(rounded) else rounded, rounded_u


def unpadded(figure: Decimal, place: int) -> Decimal:
    """Without the zeros that it has after the digit worth 10**place."""
    place = min(place, last_place(figure.normalize(_WIDE))) if figure else place
    return round_to(figure, place) if place > last_place(figure) else figure


def is_extreme(figure: Decimal) -> bool:
    """Would this need a run of padding zeros that nobody can count?"""
    return last_place(figure) > 6 or (figure.adjusted() < -6 and last_place(figure) < -8)


def plain(figure: Decimal) -> str:
    """The figure's digits, in scientific notation only when it is extreme."""
    return f"{figure:e}" if is_extreme(figure) else f"{figure:f}"


def concise(value: float | Decimal, u: float | Decimal, digits: int = 2) -> str:
    """'16250(39)', '1.00(10)', '6.67430(15)e-11': the notation of GUM 7.2.2."""
    return bracketed(*round_pair(value, u, digits=digits))


def bracketed(figure: Decimal, rounded: Decimal) -> str:
    """The same of figures that are rounded already. If they end apart, u keeps its point."""
    if not rounded:
        return plain(figure)
    largest = max(abs(figure), rounded)
    power = largest.adjusted() if is_extreme(largest) else 0
    figure, rounded = figure.scaleb(-power, _WIDE), rounded.scaleb(-power)
    aligned = last_place(figure) == last_place(rounded)
    if not aligned and last_place(figure) < 0 <= last_place(rounded):
        # '10.5(1)' would be read as 0.1.
        rounded, aligned = round_to(rounded, last_place(figure)), True
    bracket = rounded.scaleb(max(0, -last_place(rounded))) if aligned else rounded
    return f"{figure:f}({bracket:f})" + (f"e{power}" if power else "")
