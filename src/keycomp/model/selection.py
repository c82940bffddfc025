"""How submissions became results: the record that `explain` reads."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from keycomp.model.comparison import Link
from keycomp.model.submissions import Measurement, Submission
from keycomp.quantities.dates import Date
from keycomp.statistics.covariance import Vector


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

    @property
    def displaced(self) -> bool:
        """Whether another result of the laboratory is used in this one's place."""
        return self.ground in _DISPLACING

    @property
    def is_decided(self) -> bool:
        """Whether any rule has been applied to the result yet."""
        return self.ground is not Ground.UNDECIDED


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
    u_sys: Decimal | None = None
    # A result from a circulation, or through a propagated link, is this sum over rows.
    terms: Terms = field(default=(), compare=False, repr=False)

    @property
    def row(self) -> tuple[int, ...]:
        """Which rows of a table this is, whatever has since been ruled on it."""
        return id(self.submission), *map(id, self.measurements)

    @property
    def as_terms(self) -> Terms:
        return self.terms or ((self, 1.0),)

    @property
    def label(self) -> str:
        when = f" ({self.measured.day})" if self.measured else ""
        return f"{self.lab} in {self.link.code}" if self.link else self.lab + when

    @property
    def u_sir(self) -> Decimal | None:
        parts = [m.details.u_sir for m in self.measurements if m.details.u_sir is not None]
        return sum(parts, Decimal(0)) / len(parts) if parts else None


Terms = tuple[tuple[Candidate, float], ...]


def as_matrix(
    sums: Sequence[Terms], first: Sequence[Candidate] = ()
) -> tuple[list[Candidate], Vector]:
    """The rows that these sums are over, after `first`, and the coefficients of each sum."""
    rows, at = list(first), {c.row: j for j, c in enumerate(first)}
    for row, _ in (term for terms in sums for term in terms):
        if at.setdefault(row.row, len(rows)) == len(rows):
            rows.append(row)
    matrix = np.zeros((len(sums), len(rows)))
    for i, terms in enumerate(sums):
        for row, coefficient in terms:
            matrix[i, at[row.row]] += coefficient
    return rows, matrix


def as_terms(rows: Sequence[Candidate], coefficients: Vector) -> Terms:
    kept = np.flatnonzero(np.abs(coefficients) > 1e-13 * np.abs(coefficients).max())
    return tuple((rows[j], float(coefficients[j])) for j in kept.tolist())
