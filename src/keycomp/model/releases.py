"""Figures as they were published. They are compared with results, and never used for them."""

from dataclasses import dataclass
from decimal import Decimal

from keycomp.quantities import units
from keycomp.quantities.notation import Quantity, last_place

# The BIPM's releases up to this year used the unweighted mean.
LAST_YEAR_OF_THE_MEAN = 2013


@dataclass(frozen=True, slots=True)
class PublishedRow:
    """D and U of a laboratory against the KCRV or, with `other`, against another laboratory."""

    lab: str
    D: Decimal
    U: Decimal
    unit: str | None = None
    other: str | None = None
    table: str | None = None  # The code of the linked comparison whose table it stands in.


@dataclass(frozen=True)
class Release:
    """A KCRV and its degrees of equivalence, as they were published together."""

    label: str | None  # A year, or '2003_2'. None for a lone table of printed figures.
    kcrv: Quantity | None = None
    rows: tuple[PublishedRow, ...] = ()

    @property
    def is_lone_table(self) -> bool:
        """Whether it is only a table of printed figures, and not one of a series of releases."""
        return not self.label

    @property
    def year(self) -> int | None:
        """The year that the label starts with, if it does."""
        start = (self.label or "")[:4]
        return int(start) if len(start) == 4 and start.isascii() and start.isdigit() else None

    @property
    def title(self) -> str:
        """The words by which a sentence refers to this release."""
        return f"the release of {self.label}" if self.label else "the published table"

    def carries_over(self, before: "Release") -> bool:
        """Return whether this release only repeats the KCRV of the release before.

        It may be printed in another unit or with fewer digits. So the value and u need agree only
        to half a unit in the last digit of the more coarsely printed u.
        """
        new, old = self.kcrv, before.kcrv
        if new is None or old is None or new.u is None or old.u is None:
            return False
        # A KCRV without a unit is taken to be in that of the other.
        scale = units.factor(old.unit or new.unit, new.unit or old.unit) or Decimal(1)
        # A place is the power of ten of the last digit: -2 for 0.10. Both are in the new unit.
        old_place = last_place(old.u) + scale.adjusted()
        coarser_place = max(last_place(new.u), old_place)
        half_digit = Decimal("0.5").scaleb(coarser_place)
        return (
            abs(new.value - old.value * scale) <= half_digit
            and abs(new.u - old.u * scale) <= half_digit
        )
