"""What was measured. Figures are `Decimal`, exactly as they were stated."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal

from keycomp.messages import NOWHERE, Place
from keycomp.model.columns import Details as Details
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity

# A record marks a row that has no value yet by starting its comment with these words. They are a
# part of the stored format, and so cannot be reworded.
AWAITED = "To be measured in the SIR."

NO_DETAILS = Details()


@dataclass(frozen=True, slots=True)
class Measurement:
    """One row of a table. A pilot study may have no value; u is None where its parts give it."""

    value: Decimal | None
    u: Decimal | None
    dof: Decimal | None = None
    details: Details = NO_DETAILS
    origin: Place = field(default=NOWHERE, compare=False)
    derived: tuple[Component, ...] = ()  # The budget, where the value comes from raw readings.
    instead: str | None = None  # What the cell says in place of a value, such as '<LOD'.

    @property
    def standard_uncertainty(self) -> Decimal | None:
        """u as stated, or else from the quadrature sum of its relative parts, or else None.

        Those are the laboratory's type A and type B uncertainties, and that of the measurement in
        the SIR.
        """
        if self.u is not None or self.value is None:
            return self.u
        parts = (self.details.u_a, self.details.u_b, self.details.u_sir)
        relative_variance = sum((part * part for part in parts if part), Decimal(0))
        u = abs(self.value) * relative_variance.sqrt()
        return u or None  # A sum of 0 means that no uncertainty was given.


@dataclass(frozen=True, slots=True)
class Submission:
    """The ampoules that one laboratory had measured on one day, or one row of a plain table."""

    lab: str  # As written, so perhaps a former acronym.
    measured: Date | None
    measurements: tuple[Measurement, ...]
    primary: bool = True
    in_reference: bool = True
    serial: int = 1  # Separates the submissions that a laboratory made on one day.
    marked: bool = False  # Whether its row says explicitly that it is in the KCRV.
    # The remark in its file for which the user has left it out of the KCRV.
    reason: str | None = field(default=None, compare=False)

    @property
    def is_blank(self) -> bool:
        """Whether it has neither a value nor a raw reading from which one could be computed."""
        return all(row.value is None and not row.details.current_ratio for row in self.measurements)

    @property
    def is_awaited(self) -> bool:
        """Whether its ampoules have been reported, and the SIR has still to measure them."""
        comments = (row.details.comment or "" for row in self.measurements)
        return self.is_blank and all(comment.startswith(AWAITED) for comment in comments)

    @property
    def has_only_reference(self) -> bool:
        """Whether its sample's reference value is entered, and the result is still to come."""
        return self.is_blank and all(
            row.details.reference_value is not None and not row.instead for row in self.measurements
        )

    @property
    def ampoules(self) -> int:
        """How many ampoules were sent. Neither a second method nor a remeasurement adds one.

        A remeasurement need not name its ampoule, or cover them all. So the count is that of the
        fullest day of measurement, unless all the rows together name more ampoules than that.
        """
        rows_by_day: dict[Date | None, list[Measurement]] = defaultdict(list)
        for row in self.measurements:
            rows_by_day[row.details.remeasured].append(row)  # None for the first measurement.
        most_on_one_day = max(_count_ampoules(rows) for rows in rows_by_day.values())
        names = {row.details.ampoule for row in self.measurements if row.details.ampoule}
        return max(most_on_one_day, len(names))

    @property
    def origin(self) -> Place:
        """Where its first row stands in the user's file."""
        return self.measurements[0].origin


def _count_ampoules(rows: list[Measurement]) -> int:
    """Count the ampoules in one day's rows. A row that names none is an ampoule of its own."""
    names = {row.details.ampoule for row in rows if row.details.ampoule}
    unnamed_rows = [row for row in rows if not row.details.ampoule]
    return len(names) + len(unnamed_rows)


@dataclass(frozen=True)
class Measurand:
    """A quantity that was compared, with all its submissions. It needs no name if it is alone."""

    name: str | None
    unit: str | None
    submissions: tuple[Submission, ...]


@dataclass(frozen=True, slots=True)
class Component:
    """A line of an uncertainty budget. `u` is what it contributes to the result."""

    name: str
    type: str | None  # Of its evaluation: "A", "B" or "A+B".
    u: Decimal
    bound: bool = False  # Whether `u` is only an upper bound.
    sensitivity: Decimal | None = None
    stated: Quantity | None = None  # Beside a sensitivity c, the input's u(x): u = |c| u(x).
    dof: Decimal | None = None


@dataclass(frozen=True)
class Budget:
    """A laboratory's uncertainty budget for one of its results."""

    lab: str
    comparison: str | None
    components: tuple[Component, ...]
    combined: Decimal | None = None  # As the laboratory stated it. `total` is computed.
    measured: Date | None = None
    measurand: str | None = None
    unit: str | None = None  # Of the contributions, "1" for a pure number. None if relative.

    @property
    def _counted(self) -> list[Component]:
        """The components that enter the sums, which upper bounds do not."""
        return [component for component in self.components if not component.bound]

    @property
    def total(self) -> Decimal:
        """The quadrature sum of the components (JCGM 100:2008, equation 11a)."""
        return sum((component.u**2 for component in self._counted), Decimal(0)).sqrt()

    @property
    def effective_dof(self) -> Decimal | None:
        """The effective degrees of freedom, or None for infinitely many.

        This is the Welch-Satterthwaite formula (JCGM 100:2008, equation G.2b).
        """
        denominator = sum(part.u**4 / part.dof for part in self._counted if part.dof)
        return self.total**4 / denominator if denominator else None
