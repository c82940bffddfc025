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
    """`label` is a year, or '2003_2'; it is None for a lone table of printed figures."""

    label: str | None
    kcrv: Quantity | None = None
    rows: tuple[PublishedRow, ...] = ()

    @property
    def year(self) -> int | None:
        start = (self.label or "")[:4]
        return int(start) if len(start) == 4 and start.isascii() and start.isdigit() else None

    def carries_over(self, before: "Release") -> bool:
        """Whether its KCRV is that of the release before, to the coarser last digit."""
        ours, theirs = self.kcrv, before.kcrv
        if ours is None or theirs is None or ours.u is None or theirs.u is None:
            return False
        scale = units.factor(theirs.unit or ours.unit, ours.unit or theirs.unit) or Decimal(1)
        pairs = [(ours.value, theirs.value * scale), (ours.u, theirs.u * scale)]
        place = max(last_place(ours.u), last_place(theirs.u) + scale.adjusted())
        return all(abs(a - b) <= Decimal("0.5").scaleb(place) for a, b in pairs)

    @property
    def title(self) -> str:
        return f"the release of {self.label}" if self.label else "the published table"
