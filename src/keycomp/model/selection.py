"""How submissions became results: the record that `explain` reads."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from keycomp.model.comparison import Link
from keycomp.model.submissions import Measurement, Submission
from keycomp.quantities.dates import Date


class Ruling(NamedTuple):
    """Whether a result is used, and by which rule."""

    used: bool
    reason: str
    displaced: bool = False  # Another result of the laboratory is used in its place.


UNDECIDED = Ruling(False, "")


@dataclass(frozen=True, slots=True)
class Candidate:
    """A submission reduced to one value, under the laboratory's current acronym."""

    lab: str
    measured: Date | None
    submission: Submission
    measurements: tuple[Measurement, ...]  # Those that the value comes from.
    value: Decimal | None
    u: Decimal | None
    link: Link | None = None
    reference: Ruling = UNDECIDED
    equivalence: Ruling = UNDECIDED
    stated: str | None = None  # Why the value is not the mean of the measurements.
    entry: Candidate | None = None  # This result as it enters the KCRV, where that is rounded.

    @property
    def label(self) -> str:
        when = f" ({self.measured.day})" if self.measured else ""
        return f"{self.lab} in {self.link.code}" if self.link else self.lab + when

    @property
    def u_sir(self) -> Decimal | None:
        parts = [m.details.u_sir for m in self.measurements if m.details.u_sir is not None]
        return sum(parts, Decimal(0)) / len(parts) if parts else None


class LinkingResult(NamedTuple):
    """A linking laboratory's result in this comparison, and its value in the linked one."""

    direct: Candidate
    value: Decimal
    ratio: Decimal


@dataclass(frozen=True)
class LinkFactor:
    """x_i = (A/m)_i L. `value` is L, and `u_rel` its relative uncertainty where that is known."""

    link: Link
    value: Decimal
    u_rel: Decimal | None
    through: tuple[LinkingResult, ...]
    direct: tuple[Candidate, ...]  # The linking laboratories' own results.
