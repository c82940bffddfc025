"""Figures as they were published. They are compared with results, and never used for them."""

from dataclasses import dataclass
from decimal import Decimal

from keycomp.quantities.notation import Quantity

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

    @property
    def title(self) -> str:
        return f"the release of {self.label}" if self.label else "the published table"
