"""Rounding for display: once, on the decimal value, with halves away from zero.

A digit's place is its power of ten: -2 is the second decimal, and 1 is the tens.
"""

from decimal import ROUND_HALF_UP, Context, Decimal

from keycomp.quantities.notation import as_figure, last_place

_WIDE = Context(prec=500, rounding=ROUND_HALF_UP)  # Holds every digit of any figure in range.
# A difference such as 34.35 - 34.3 misses its exact half by binary noise, far below this digit.
_NOISE_DIGITS = 10
# A value that runs further than this past the first digit of its uncertainty was calculated.
_STATED_DIGITS = 4
_MOST_STATED_DIGITS_OF_U = 3


def round_to(number: float | Decimal, place: int) -> Decimal:
    """Round to the digit worth 10**place. A result of zero has no sign."""
    figure = as_figure(number)
    if not isinstance(number, Decimal):
        # A computed 0.05 may be 0.04999999999999716. Rounding far to the right first restores it.
        figure = figure.quantize(Decimal(1).scaleb(place - _NOISE_DIGITS), context=_WIDE)
    rounded = figure.quantize(Decimal(1).scaleb(place), context=_WIDE)
    return rounded.copy_abs() if rounded.is_zero() else rounded


def significant(number: float | Decimal, digits: int = 2) -> Decimal:
    """Round to this many significant digits."""
    figure = as_figure(number)
    if figure.is_zero():
        return Decimal(0)
    rounded = round_to(number, figure.adjusted() - digits + 1)
    # A carry adds a digit: 0.0996 has become 0.100, and must be 0.10.
    return round_to(rounded, rounded.adjusted() - digits + 1)


def round_pair(
    value: float | Decimal, u: float | Decimal, decimals: int | None = None, digits: int = 2
) -> tuple[Decimal, Decimal]:
    """Round u to significant digits, or to `decimals` places, and the value to the same place."""
    if decimals is not None:
        return round_to(value, -decimals), round_to(u, -decimals)
    if u == 0:  # There is no place to round the value to.
        return as_figure(value), Decimal(0)
    rounded_u = significant(u, digits)
    return round_to(value, last_place(rounded_u)), rounded_u


def round_result(value: float | Decimal, u: float | Decimal) -> tuple[Decimal, Decimal]:
    """Round a laboratory's x and u. As in the BIPM's tables, a u of 123 keeps its third digit."""
    return round_pair(value, u, digits=3 if 100 <= u < 1000 else 2)


def as_stated(value: Decimal, u: Decimal) -> tuple[Decimal, Decimal]:
    """Return an input's value and u for display. They keep their digits, and gain none.

    A figure is rounded only if it has so many digits that a calculation, such as a spreadsheet's
    formula, must have left them. So 10.523 ± 0.05 stays, but 10.523456789 ± 0.0512345 becomes
    10.523 ± 0.051.
    """
    rounded_value, rounded_u = round_result(value, u)
    u_is_short = len(u.as_tuple().digits) <= _MOST_STATED_DIGITS_OF_U
    # An integer such as 1234 is taken as typed. An extreme u, such as 1.2345e12, has no decimals
    # only because it is so large, so that says nothing of where its digits came from.
    u_is_plain_integer = last_place(u) >= 0 and not is_extreme(u)
    u_was_stated = u_is_short or u_is_plain_integer
    if u_was_stated:
        # A typed value ends where u does, or at most a few digits past the first digit of u.
        value_was_stated = last_place(value) >= last_place(u) or looks_typed(value, u)
        return (value if value_was_stated else rounded_value), u
    # u is rounded. So is the value, unless that would append zeros which nobody stated.
    rounding_would_pad = last_place(value) > last_place(rounded_value)
    return (value if rounding_would_pad else rounded_value), rounded_u


def looks_typed(value: Decimal, u: Decimal) -> bool:
    """Return whether a value has so few digits beside its u that no calculation has left them."""
    return last_place(value) >= u.adjusted() - _STATED_DIGITS


def unpadded(figure: Decimal, place: int) -> Decimal:
    """Return the figure without its trailing zeros after the digit worth 10**place.

    With place -2, 1.50000 becomes 1.50, and 1.50300 becomes 1.503. No other digit is lost.
    """
    if not figure.is_zero():
        last_nonzero_place = last_place(figure.normalize(_WIDE))
        place = min(place, last_nonzero_place)
    return round_to(figure, place) if place > last_place(figure) else figure


def is_extreme(figure: Decimal) -> bool:
    """Return whether the figure, written out, would have too many zeros to count at a glance.

    1.2e8 and 1.2e-8 are extreme, but 1.2e6 and 1.2e-6 are not.
    """
    has_many_trailing_zeros = last_place(figure) > 6
    has_many_leading_zeros = figure.adjusted() < -6 and last_place(figure) < -8
    return has_many_trailing_zeros or has_many_leading_zeros


def plain(figure: Decimal) -> str:
    """Return the figure's digits, in scientific notation only if it is extreme."""
    return f"{figure:e}" if is_extreme(figure) else f"{figure:f}"


def concise(value: float | Decimal, u: float | Decimal, digits: int = 2) -> str:
    """Round a value and its u, and write them as in GUM 7.2.2: '16250(39)', '6.67430(15)e-11'."""
    return bracketed(*round_pair(value, u, digits=digits))


def bracketed(value: Decimal, u: Decimal) -> str:
    """Write a value and a u that are already rounded in the concise notation of GUM 7.2.2.

    If they end in different places, u keeps its decimal point: '10.523(0.05)'.
    """
    if u.is_zero():
        return plain(value)
    largest = max(abs(value), u)
    # Very large or small figures share a power of ten, as in '6.67430(15)e-11'.
    power = largest.adjusted() if is_extreme(largest) else 0
    value = value.scaleb(-power, _WIDE)
    u = u.scaleb(-power)
    only_value_has_decimals = last_place(value) < 0 <= last_place(u)
    if only_value_has_decimals:
        u = round_to(u, last_place(value))  # A u of 1 in '10.5(1)' would be read as 0.1.
    if last_place(u) == last_place(value):
        u = u.scaleb(max(0, -last_place(u)))  # In units of the last decimal.
    text = f"{value:f}({u:f})"
    return f"{text}e{power}" if power else text
