"""A measurand's numbers in the unit and to the places in which they are shown."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import Decimal

from keycomp.documents.blocks import Maths, Number, Text, Unit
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
        if isinstance(value, Decimal) and isinstance(u, Decimal) and self.factor == 1:
            return self.with_unit(Number(bracketed(*as_stated(value, u))))
        return self.with_unit(Number(bracketed(*round_result(self.scaled(value), self.scaled(u)))))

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


def stated_result(value: Decimal | None, u: Decimal | None) -> tuple[Text, Text]:
    if value is None or u is None:
        return "", ""
    first, second = as_stated(value, u)
    return stated(first), stated(second)


def result_of(c: Candidate) -> tuple[Text, Text]:
    """A result's x and u in the measurand's unit, with the digits that it has in every table."""
    if c.value is None or c.u is None:
        return "", ""
    if c.terms or (c.link and not c.link.already_linked):
        return Scale(None).result(c.value, c.u)
    if c.entry and all(
        theirs is not None and round_to(own, last_place(theirs)) == theirs
        for own, theirs in ((c.value, c.entry.value), (c.u, c.entry.u))
    ):
        return stated_result(c.entry.value, c.entry.u)
    rows = [
        as_stated(m.value, u)
        for m in c.measurements
        if m.value is not None and (u := m.standard_uncertainty) is not None
    ]
    if c.stated or len(rows) < 2:
        return stated_result(c.value, c.u)
    # A mean gains a digit over its rows only where that digit says something.
    value, u = (
        unpadded(mean, min(map(last_place, column)))
        for mean, column in zip(round_result(c.value, c.u), zip(*rows, strict=True), strict=True)
    )
    return stated(value), stated(u)


def quantity(given: Quantity | None) -> Text:
    """An input with its uncertainty, bound and unit."""
    if given is None:
        return ""
    number = Scale(given.unit).with_unit(Number(str(Quantity(given.value, given.u))))
    return ["<" + SPACE, number] if given.bound else number


def percent(fraction: float | Decimal, digits: int = 2) -> Text:
    return [figure(fraction * 100, digits), SPACE + "%"]
