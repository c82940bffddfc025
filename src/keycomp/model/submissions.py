"""What was measured. Figures are `Decimal`, exactly as they were stated."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal

from keycomp.messages import NOWHERE, Place
from keycomp.messages import Place as Origin
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity
from keycomp.quantities.nuclides import Impurity

AWAITED = "To be measured in the SIR."  # It starts the comment of a row that has no value yet.


@dataclass(frozen=True, slots=True)
class Details:
    """What a laboratory says of an ampoule beyond its result. u_a, u_b and u_sir are relative."""

    u_a: Decimal | None = None
    u_b: Decimal | None = None
    u_sir: Decimal | None = None
    remeasured: Date | None = None
    activity: Quantity | None = None
    reference_date: Date | None = None
    mass: Quantity | None = None
    radium_source: str | None = None
    half_life: Quantity | None = None
    methods: tuple[str, ...] = ()
    method_text: str | None = None
    impurities: tuple[Impurity, ...] = ()
    solution: str | None = None
    comment: str | None = None
    current_ratio: Quantity | None = None
    radium_ratio: Quantity | None = None
    own_time: Date | None = None  # Where it is not that of the submission's first ampoule.
    artefact: str | None = None  # The travelling standard that was measured.
    u_sys: Decimal | None = None  # The part of u that the laboratory's rows share; absolute.
    ampoule: str | None = None  # Rows of a submission that name one ampoule are results for it.

    def when(self, measured: Date | None) -> Date | None:
        """When this row was measured, given its submission's date."""
        return self.remeasured or self.own_time or measured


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
        """u as stated, or else the quadrature sum of u_a, u_b and u_sir."""
        if self.u is not None or self.value is None:
            return self.u
        parts = (self.details.u_a, self.details.u_b, self.details.u_sir)
        return abs(self.value) * sum((p * p for p in parts if p), Decimal(0)).sqrt() or None


@dataclass(frozen=True, slots=True)
class Submission:
    """The ampoules that one laboratory had measured on one day, or one row of a plain table."""

    lab: str  # As written, so perhaps a former acronym.
    measured: Date | None
    measurements: tuple[Measurement, ...]
    primary: bool = True
    in_reference: bool = True
    serial: int = 1  # Parts submissions that a laboratory made on one day.
    marked: bool = False  # Its row says in so many words that it is in the KCRV.

    @property
    def is_blank(self) -> bool:
        return all(row.value is None and not row.details.current_ratio for row in self.measurements)

    @property
    def is_awaited(self) -> bool:
        """Its laboratory has reported the ampoules, and the SIR has still to measure them."""
        comments = (row.details.comment or "" for row in self.measurements)
        return self.is_blank and all(comment.startswith(AWAITED) for comment in comments)

    @property
    def ampoules(self) -> int:
        """How many were sent. Neither a second method nor a remeasurement adds one."""
        rows = [row.details for row in self.measurements]
        sessions = Counter(
            when for when, _ in {(d.remeasured, d.ampoule or i) for i, d in enumerate(rows)}
        )
        return max(len({d.ampoule for d in rows if d.ampoule}), *sessions.values())

    @property
    def origin(self) -> Origin:
        return self.measurements[0].origin


@dataclass(frozen=True)
class Measurand:
    name: str | None
    unit: str | None
    submissions: tuple[Submission, ...]


@dataclass(frozen=True, slots=True)
class Component:
    """A line of a budget. `u` is what it contributes to the result, or an upper bound on that."""

    name: str
    type: str | None
    u: Decimal
    bound: bool = False
    sensitivity: Decimal | None = None
    stated: Quantity | None = None  # Beside a sensitivity c, the input's u(x): u = |c| u(x).
    dof: Decimal | None = None


@dataclass(frozen=True)
class Budget:
    lab: str
    comparison: str | None
    components: tuple[Component, ...]
    combined: Decimal | None = None
    measured: Date | None = None
    measurand: str | None = None
    unit: str | None = None  # Of the contributions, "1" for a pure number. None if relative.

    @property
    def total(self) -> Decimal:
        """JCGM 100:2008, equation 11a. Bounds do not count."""
        return sum((c.u**2 for c in self.components if not c.bound), Decimal(0)).sqrt()

    @property
    def effective_dof(self) -> Decimal | None:
        """Welch-Satterthwaite: JCGM 100:2008, equation G.2b. None stands for infinitely many."""
        terms = sum(c.u**4 / c.dof for c in self.components if c.dof and not c.bound)
        return self.total**4 / terms if terms else None
