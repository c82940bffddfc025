"""A measurand's numbers in the unit and to the places in which they are shown."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import Decimal

from keycomp.documents.blocks import Maths, Number, Text, Unit
from keycomp.model.comparison import Display
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity, as_figure, exact
from keycomp.quantities.rounding import concise, plain, round_pair, round_to, significant

SPACE = "\u00a0"  # Keeps a unit on the line of its number.


@dataclass(frozen=True)
class Scale:
    unit: str | None
    factor: Decimal = Decimal(1)
    decimals: int | None = None

    @classmethod
    def of(cls, unit: str | None, display: Display) -> Scale:
        factor = units.factor(unit, display.unit or unit)
        return cls(unit) if factor is None else cls(display.unit or unit, factor, display.decimals)

    def from_unit(self, unit: str | None) -> Scale:
        """The same display for numbers that are in another unit."""
        factor = units.factor(unit, self.unit)
        return Scale(unit) if factor is None else Scale(self.unit, factor, self.decimals)

    def scaled(self, number: float | Decimal) -> float:
        return exact(as_figure(number) * self.factor)

    def pair(self, value: float | None, u: float | None, *about: str) -> tuple[Text, Text]:
        """D and U, or a value and its uncertainty, to the same last place."""
        if value is None or u is None:
            return "", ""
        figures = round_pair(self.scaled(value), self.scaled(u), self.decimals)
        if u and not figures[1]:  # Too few decimals would show an uncertainty of zero.
            figures = round_pair(self.scaled(value), self.scaled(u))
        return Number(plain(figures[0]), about), Number(plain(figures[1]), about)

    def result(
        self, value: float | Decimal, u: float | Decimal, digits: int = 3
    ) -> tuple[Text, Text]:
        """A laboratory's x and u. As in the BIPM's tables, a u of 123 keeps its third digit."""
        value, u = self.scaled(value), self.scaled(u)
        first, second = round_pair(value, u, digits=digits if 100 <= u < 1000 else 2)
        return Number(plain(first)), Number(plain(second))

    def concise_result(self, value: float | Decimal, u: float | Decimal) -> Text:
        value, u = self.scaled(value), self.scaled(u)
        return self.with_unit(Number(concise(value, u, digits=3 if 100 <= u < 1000 else 2)))

    def concise(self, value: float | Decimal, u: float | Decimal) -> Text:
        return self.with_unit(Number(concise(self.scaled(value), self.scaled(u))))

    def amount(self, number: float | Decimal, digits: int = 2) -> Text:
        return self.with_unit(figure(self.scaled(number), digits))

    def with_unit(self, number: Text) -> Text:
        return [number, SPACE, self._set(self.unit)] if self.unit else number

    def heading(self, symbol: str) -> Text:
        """'D_i / MBq', or 'x_i / (kBq/g)'."""
        return (
            [Maths(symbol), self._set(self.per_unit.replace(" / ", f"{SPACE}/{SPACE}", 1))]
            if self.unit
            else Maths(symbol)
        )

    def _set(self, text: str) -> Text:
        return Unit(text) if units.is_known(self.unit) else text

    @property
    def per_unit(self) -> str:
        compound = self.unit and any(mark in self.unit for mark in "/ ·")
        return "" if not self.unit else f" / ({self.unit})" if compound else f" / {self.unit}"


def figure(number: float | Decimal, digits: int = 2) -> Number:
    return Number(plain(significant(number, digits)))


def digits_for(value: float | Decimal, u: float | Decimal | None, least: int = 6) -> int:
    """Enough significant digits for a value to reach the second of its uncertainty."""
    return max(least, as_figure(value).adjusted() - as_figure(u).adjusted() + 2) if u else least


def fixed(number: float | Decimal, decimals: int) -> Number:
    return Number(plain(round_to(number, -decimals)))


def stated(number: Decimal | None) -> Text:
    """An input, with the digits that it was given."""
    return "" if number is None else Number(plain(number))


def quantity(given: Quantity | None) -> Text:
    """An input with its uncertainty, bound and unit."""
    if given is None:
        return ""
    number = Scale(given.unit).with_unit(Number(str(Quantity(given.value, given.u))))
    return ["<" + SPACE, number] if given.bound else number


def percent(fraction: float | Decimal, digits: int = 2) -> Text:
    return [figure(fraction * 100, digits), SPACE + "%"]
