"""A measurand's numbers in the unit and to the places in which they are shown."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import Decimal

from keycomp.documents.blocks import NO_BREAK_SPACE, Maths, Number, Text, Unit
from keycomp.model.comparison import Display
from keycomp.model.selection import Candidate
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity, as_figure, exact, last_place
from keycomp.quantities.rounding import (
    as_stated,
    bracketed,
    concise,
    plain,
    round_pair,
    round_result,
    round_to,
    significant,
    unpadded,
)


@dataclass(frozen=True)
class Scale:
    """How numbers are shown: multiplied by `factor`, and then in `unit`.

    `Scale(unit)` shows numbers in the unit that they have, and `Scale.of` follows a record's
    settings for the display.
    """

    unit: str | None
    factor: Decimal = Decimal(1)
    decimals: int | None = None  # Of D and U. By default the uncertainty decides.

    @classmethod
    def of(cls, unit: str | None, display: Display) -> Scale:
        """Return the display's scale for numbers in `unit`, if they can be converted to it.

        `display` holds the unit and the decimals that the record asks for. If its unit is of
        another kind, such as kBq for a length, the numbers stay in their own unit.
        """
        shown_unit = display.unit or unit
        factor = units.factor_for_display(unit, shown_unit)
        return cls(unit) if factor is None else cls(shown_unit, factor, display.decimals)

    @classmethod
    def for_values(cls, unit: str | None, display: Display) -> Scale:
        """Return the scale for results and reference values, which a ratio's unit does not suit.

        A ratio of 1.0012 stays so, although its difference from 1 is shown as 1.2 mGy/Gy.
        """
        return cls(unit) if unit in (None, "1") else cls.of(unit, display)

    def from_unit(self, unit: str | None) -> Scale:
        """Return the scale that shows numbers in another unit as this one shows its own."""
        factor = units.factor_for_display(unit, self.unit)
        return Scale(unit) if factor is None else Scale(self.unit, factor, self.decimals)

    def scaled(self, number: float | Decimal) -> float:
        """Convert a number to the unit that is shown, in decimal arithmetic."""
        return exact(as_figure(number) * self.factor)

    def pair(self, value: float | None, u: float | None, *about: str) -> tuple[Text, Text]:
        """Return D and U, rounded to the same last place.

        `about` holds the names, such as a laboratory's, by which a page links the figures to their
        explanation. Both cells are empty if there is no degree of equivalence.
        """
        if value is None or u is None:
            return "", ""
        rounded_value, rounded_u = round_pair(self.scaled(value), self.scaled(u), self.decimals)
        if not (value or u):  # As for a reference laboratory.
            rounded_value = rounded_u = Decimal(0)
        elif u and not rounded_u:  # Too few decimals would show an uncertainty of zero.
            rounded_value, rounded_u = round_pair(self.scaled(value), self.scaled(u))
        return Number(plain(rounded_value), about), Number(plain(rounded_u), about)

    def result(
        self, value: float | Decimal, u: float | Decimal, digits: int = 3
    ) -> tuple[Text, Text]:
        """Return a laboratory's x and u to the same last place, with two digits of u.

        A u from 100 to 999 has `digits` instead: in the BIPM's tables 123 keeps its third digit.
        """
        value, u = self.scaled(value), self.scaled(u)
        rounded_value, rounded_u = round_pair(value, u, digits=digits if 100 <= u < 1000 else 2)
        return Number(plain(rounded_value)), Number(plain(rounded_u))

    def uncertainty(self, u: float | Decimal) -> Text:
        """Return an uncertainty alone, rounded as by `result`."""
        _, rounded_u = self.result(0, u)
        return rounded_u

    def concise_result(self, value: float | Decimal, u: float | Decimal) -> Text:
        """Return a laboratory's result as '16263(119) kBq'. An input keeps its own digits."""
        # Inputs are Decimals, and calculated figures are floats.
        # A change of unit makes an input a calculated figure too.
        if isinstance(value, Decimal) and isinstance(u, Decimal) and self.factor == 1:
            rounded = as_stated(value, u)
        else:
            rounded = round_result(self.scaled(value), self.scaled(u))
        return self.with_unit(Number(bracketed(*rounded)))

    def concise(self, value: float | Decimal, u: float | Decimal) -> Text:
        """Return a calculated value as '16250(39) kBq', with two digits of its uncertainty."""
        figure = self.scaled(value) if u else as_figure(self.scaled(value)).normalize()
        return self.with_unit(Number(concise(figure, self.scaled(u))))

    def amount(self, number: float | Decimal, digits: int = 2) -> Text:
        """Return a number to so many significant digits, with the unit."""
        return self.with_unit(figure(self.scaled(number), digits))

    def with_unit(self, number: Text) -> Text:
        """Return a number that is already scaled, followed on the same line by the unit."""
        return [number, NO_BREAK_SPACE, self._unit_span(self.unit)] if self.unit else number

    def heading(self, symbol: str) -> Text:
        """Return the header of a column of numbers: 'D_i / MBq', or 'x_i / (kBq/g)'."""
        if not self.unit:
            return Maths(symbol)
        # Keep the symbol and its unit on one line.
        per_unit = self.per_unit.replace(" / ", f"{NO_BREAK_SPACE}/{NO_BREAK_SPACE}", 1)
        return [Maths(symbol), self._unit_span(per_unit)]

    @property
    def per_unit(self) -> str:
        """What follows a name in a header: ' / MBq', ' / (kBq/g)', or nothing without a unit."""
        if not self.unit:
            return ""
        is_compound = any(mark in self.unit for mark in "/ ·")
        return f" / ({self.unit})" if is_compound else f" / {self.unit}"

    def _unit_span(self, text: str) -> Text:
        """Return text that holds the unit. One that keycomp does not know stays literal."""
        return Unit(text) if units.is_known(self.unit) else text


def figure(number: float | Decimal, digits: int = 2) -> Number:
    """Round a number to so many significant digits."""
    return Number(plain(significant(number, digits)))


def fixed(number: float | Decimal, decimals: int) -> Number:
    """Round a number to so many decimal places."""
    return Number(plain(round_to(number, -decimals)))


def percent(fraction: float | Decimal, digits: int = 2) -> Text:
    """Return a fraction in per cent, to so many significant digits."""
    return [figure(fraction * 100, digits), NO_BREAK_SPACE + "%"]


def digits_for(value: float | Decimal, u: float | Decimal | None, least: int = 6) -> int:
    """Return how many significant digits a value needs to reach the second digit of its u.

    For 1234.5678 with u = 0.0012 that is 8. It is never fewer than `least`.
    """
    if not u:
        return least
    # `adjusted` is the power of ten of a number's first digit.
    digits_before_first_of_u = as_figure(value).adjusted() - as_figure(u).adjusted()
    return max(least, digits_before_first_of_u + 2)


def decimals_for(number: float | Decimal, digits: int) -> int:
    """Return the decimal places that show so many significant digits: 3 for two of 0.0123."""
    return -last_place(significant(number, digits))


def stated(number: Decimal | None) -> Text:
    """Return an input with the digits that it was given."""
    return "" if number is None else Number(plain(number))


def stated_result(value: Decimal | None, u: Decimal | None) -> tuple[Text, Text]:
    """Return an input's value and uncertainty with the digits that they were given."""
    if value is None or u is None:
        return "", ""
    stated_value, stated_u = as_stated(value, u)
    return stated(stated_value), stated(stated_u)


def quantity(given: Quantity | None) -> Text:
    """Return an input with its uncertainty and its unit, after '<' if it is an upper bound."""
    if given is None:
        return ""
    number = Scale(given.unit).with_unit(Number(str(Quantity(given.value, given.u))))
    return ["<" + NO_BREAK_SPACE, number] if given.is_upper_limit else number


def result_of(result: Candidate) -> tuple[Text, Text]:
    """Return a result's x and u in the measurand's unit, with the digits it has in every table.

    A figure that the laboratory stated keeps its digits. One that keycomp calculated, by a fit, a
    link or a mean of ampoules, is rounded by its uncertainty.
    """
    result = result if result.link else result.as_measured
    value, u = result.value, result.u
    if value is None or u is None:
        return "", ""
    # `terms` marks a fitted result. Results that were published already linked are inputs.
    is_calculated = (
        result.terms or result.u_transfer or (result.link and not result.link.already_linked)
    )
    if is_calculated:
        return Scale(unit=None).result(value, u)
    # Where the KCRV takes the same result with fewer digits, every table shows those.
    in_kcrv = result.rounded_for_reference
    if in_kcrv and _rounds_to(value, in_kcrv.value) and _rounds_to(u, in_kcrv.u):
        return stated_result(in_kcrv.value, in_kcrv.u)
    measurements = [
        as_stated(measurement.value, measurement.standard_uncertainty)
        for measurement in result.measurements
        if measurement.value is not None and measurement.standard_uncertainty is not None
    ]
    # `why_stated` is set where a stated value replaces the mean of the measurements.
    is_mean = len(measurements) > 1 and not result.why_stated
    if not is_mean:
        return stated_result(value, u)
    mean_value, mean_u = round_result(value, u)
    values, uncertainties = zip(*measurements, strict=True)
    return _mean_as_shown(mean_value, values), _mean_as_shown(mean_u, uncertainties)


def _rounds_to(number: Decimal, rounded: Decimal | None) -> bool:
    return rounded is not None and round_to(number, last_place(rounded)) == rounded


def _mean_as_shown(mean: Decimal, terms: tuple[Decimal, ...]) -> Text:
    """Return a mean, with more places than its terms have only where those are not zeros."""
    finest_place = min(map(last_place, terms))
    return stated(unpadded(mean, finest_place))
