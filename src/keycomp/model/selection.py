"""How submissions became results: which are used, by which rule, and from which rows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from keycomp.model.comparison import Link
from keycomp.model.submissions import Measurement, Submission
from keycomp.quantities.dates import Date
from keycomp.statistics.covariance import Vector

_ROUND_OFF = 1e-13  # A coefficient below this fraction of the largest one stands for zero.


class Ground(Enum):
    """The rule by which a result is used or left out. Code tests this, and never the words."""

    UNDECIDED = auto()  # No rule has been applied yet.

    # The result is used.
    ONLY_RESULT = auto()
    LATEST_RESULT = auto()
    MARKED_AS_COUNTING = auto()
    FITTED = auto()  # It is a circulation's fit to the laboratory's rows.
    CHOSEN_BY_DECISION = auto()
    INCLUDED_BY_DECISION = auto()

    # The evaluation goes on as if the submission had never been made.
    TOO_LATE = auto()  # It was measured after the date of the evaluation.
    WITHDRAWN = auto()
    PILOT_STUDY = auto()
    NO_RESULT = auto()
    NO_OWN_REFERENCE = auto()  # The method needs a reference value for each result.

    # The result is not in the reference value.
    LINKED = auto()
    EXCLUDED_BY_DECISION = auto()
    MARKED_AS_NOT_COUNTING = auto()
    NOT_PRIMARY = auto()
    OUTSIDE_CONSISTENT_SUBSET = auto()

    # The result has no degree of equivalence.
    LABORATORY_DEFUNCT = auto()
    LABORATORY_NOT_ELIGIBLE = auto()
    HIDDEN_BY_DECISION = auto()
    EXPIRED = auto()  # It is older than the rules' `shown_for_years`.

    # Another result of the laboratory is used in its place.
    SUPERSEDED = auto()  # By a later one.
    OTHER_CHOSEN_BY_DECISION = auto()
    OTHER_ROW_USED = auto()  # The other row has no date.
    OTHER_ROW_MARKED = auto()
    OTHER_VALUE_STATED = auto()  # A decision states another value of the same submission.
    NOT_FITTED = auto()  # A circulation fits the laboratory's other rows.


_DISPLACING = frozenset(
    {
        Ground.SUPERSEDED,
        Ground.OTHER_CHOSEN_BY_DECISION,
        Ground.OTHER_ROW_USED,
        Ground.OTHER_ROW_MARKED,
        Ground.OTHER_VALUE_STATED,
        Ground.NOT_FITTED,
    }
)


class Ruling(NamedTuple):
    """Whether a result is used, and by which rule."""

    used: bool
    reason: str  # The ground in words, with any date, reason and approval. It is only printed.
    ground: Ground = Ground.UNDECIDED

    @classmethod
    def use(cls, ground: Ground, reason: str) -> Ruling:
        """Make the ruling that a result is used."""
        return cls(used=True, reason=reason, ground=ground)

    @classmethod
    def leave_out(cls, ground: Ground, reason: str) -> Ruling:
        """Make the ruling that a result is not used."""
        return cls(used=False, reason=reason, ground=ground)

    @property
    def displaced(self) -> bool:
        """Whether another result of the laboratory is used in this one's place."""
        return self.ground in _DISPLACING

    @property
    def is_decided(self) -> bool:
        """Whether any rule has been applied to the result yet."""
        return self.ground is not Ground.UNDECIDED


UNDECIDED = Ruling.leave_out(Ground.UNDECIDED, "")


class OwnReference(NamedTuple):
    """The reference value that one result alone is compared with."""

    value: Decimal
    u: Decimal
    measured_value: Decimal  # The result, before `value` was subtracted from it.


@dataclass(frozen=True, slots=True)
class Candidate:
    """A submission reduced to one value, under the laboratory's current acronym."""

    lab: str
    measured: Date | None
    submission: Submission
    measurements: tuple[Measurement, ...]  # The rows that the value comes from.
    value: Decimal | None
    u: Decimal | None
    link: Link | None = None  # None for a direct result.
    reference: Ruling = UNDECIDED  # Whether it is in the KCRV.
    equivalence: Ruling = UNDECIDED  # Whether its degree of equivalence is shown.
    why_stated: str | None = None  # Why the value is not the mean of the measurements.
    # This result as it enters the KCRV, where that is rounded.
    rounded_for_reference: Candidate | None = None
    # The named parts of u. What they leave of it is shared only through the record's correlations.
    u_sys: Decimal | None = None  # Shared by all the rows of the laboratory.
    u_transfer: Decimal | None = None  # Shared by the rows of one visit.
    u_reported: Decimal | None = None  # u before a u_transfer or a link added to it, if one did.
    # If it has a reference value of its own, `value` is its difference from that, and `u` has both.
    own_reference: OwnReference | None = None
    # A result from a circulation, or through a propagated link, is this sum over rows.
    terms: Terms = field(default=(), compare=False, repr=False)

    @property
    def own_u(self) -> Decimal | None:
        """The uncertainty that the laboratory itself gives, without a u_transfer or a link's."""
        return self.u_reported or self.u

    @property
    def as_measured(self) -> Candidate:
        """The result as it was before any reference value of its own was subtracted."""
        if self.own_reference is None:
            return self
        u = self.own_u
        if u and self.u_transfer:
            u = (u**2 + self.u_transfer**2).sqrt()
        return replace(self, value=self.own_reference.measured_value, u=u, own_reference=None)

    @property
    def artefact(self) -> str | None:
        """The travelling standard that was measured, if the table names it."""
        return self.measurements[0].details.artefact

    @property
    def visit(self) -> tuple[object, ...]:
        """A key that the rows of one visit share: one table, laboratory, artefact and day."""
        day = self.measured.day if self.measured else None
        return self.link.code if self.link else None, self.lab, self.artefact, day

    def scaled(self, factor: Decimal) -> Candidate:
        """Return the result times a factor, with every part of its uncertainty."""

        def times(figure: Decimal | None, multiplier: Decimal) -> Decimal | None:
            return None if figure is None else figure * multiplier

        reference = self.own_reference
        return replace(
            self,
            own_reference=reference and OwnReference(*(figure * factor for figure in reference)),
            value=times(self.value, factor),
            u=times(self.u, abs(factor)),
            u_reported=times(self.u_reported, abs(factor)),
            u_transfer=times(self.u_transfer, abs(factor)),
            u_sys=times(self.u_sys, factor),  # Its sign says which way that error moves the row.
        )

    @property
    def row_key(self) -> tuple[int, ...]:
        """A key for the table's rows behind this result, which later rulings do not change.

        It is made of object identities, so it must not be stored.
        """
        return id(self.submission), *map(id, self.measurements)

    @property
    def as_terms(self) -> Terms:
        """The result as a sum over rows. An ordinary result is its own only term."""
        return self.terms or (Term(self, 1.0),)

    @property
    def label(self) -> str:
        """The result's name in a message, such as "NPL (2004-03-01)" or "NPL in APMP.RI-K2"."""
        if self.link:
            return f"{self.lab} in {self.link.code}"
        if self.measured:
            return f"{self.lab} ({self.measured.day})"
        return self.lab

    @property
    def u_sir(self) -> Decimal | None:
        """The mean relative uncertainty of the SIR's measurements, over the rows that state it."""
        stated = [row.details.u_sir for row in self.measurements if row.details.u_sir is not None]
        return sum(stated, Decimal(0)) / len(stated) if stated else None


class Term(NamedTuple):
    """One term of a weighted sum over the rows of a table."""

    row: Candidate
    coefficient: float


Terms = tuple[Term, ...]


def matrix_of_sums(
    sums: Sequence[Terms], first_rows: Sequence[Candidate] = ()
) -> tuple[list[Candidate], Vector]:
    """Write weighted sums of results as a matrix. Return the distinct results, and that matrix.

    Element [i, j] is the coefficient of result j in sum i, so the sums are matrix @ results.
    The results start with `first_rows`, and the others follow as the sums mention them.
    """
    results = list(first_rows)
    column_of = {candidate.row_key: column for column, candidate in enumerate(first_rows)}
    for terms in sums:
        for candidate, _ in terms:
            if candidate.row_key not in column_of:
                column_of[candidate.row_key] = len(results)
                results.append(candidate)
    matrix = np.zeros((len(sums), len(results)))
    for i, terms in enumerate(sums):
        for candidate, coefficient in terms:
            matrix[i, column_of[candidate.row_key]] += coefficient
    return results, matrix


def sum_over(rows: Sequence[Candidate], coefficients: Vector) -> Terms:
    """Return a weighted sum of a table's rows, as a (row, coefficient) term for each.

    A coefficient that is tiny beside the largest is round-off from a fit, and its term is left out.
    """
    sizes = np.abs(coefficients)
    kept = np.flatnonzero(sizes > _ROUND_OFF * sizes.max())
    return tuple(Term(rows[j], float(coefficients[j])) for j in kept.tolist())
