"""A circulation of travelling standards, solved."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from keycomp.model.comparison import Circulation
from keycomp.model.selection import Candidate, Terms, as_terms
from keycomp.quantities.dates import Date
from keycomp.statistics.circulation import Solution
from keycomp.statistics.covariance import Vector


@dataclass(frozen=True)
class Reduction:
    """A circulation solved: from its rows to one result for each laboratory."""

    settings: Circulation
    rows: tuple[Candidate, ...]  # Those that are fitted. Their u includes u_transfer.
    results: tuple[Candidate, ...]  # On `reference` at `at`, in the order of the solution.
    own_u: tuple[float, ...]  # The root mean square of each laboratory's u.
    starts: dict[str | None, Date | None]  # Each artefact, with the origin of its polynomial.
    reference: str | None
    columns: tuple[tuple[str | None, int], ...]  # Each parameter's artefact and power of time.
    solution: Solution

    @property
    def at(self) -> Date | None:
        return self.starts[self.reference]

    def position(self, lab: str) -> int:
        return [result.lab for result in self.results].index(lab)

    def corrections(self, lab: str) -> tuple[float, float]:
        """What is added to the laboratory's mean for the drift, and for the joining of loops."""
        parts = -self.solution.leverage[self.position(lab)] * self.solution.parameters
        drifts = np.array([power > 0 for _, power in self.columns], dtype=bool)
        return float(parts[drifts].sum()), float(parts[~drifts].sum())

    def directions(self, of: str = "") -> list[tuple[str, Terms]]:
        """The fitted parameters as sums over rows, each with the name of its source."""
        names = ("the drift" if power else "the joining of the loops" for _, power in self.columns)
        sums = (as_terms(self.rows, row) for row in self.solution.to_parameters)
        return [(name + of, terms) for name, terms in zip(names, sums, strict=True)]


@dataclass(frozen=True)
class Artefact:
    """A standard's value `at` a date, on the scale of the KCRV. The drift is per year."""

    name: str | None
    value: float
    u: float
    at: str | None
    drift: float | None
    u_drift: float | None
    curvature: float | None  # The coefficient of the square of the time.
    u_curvature: float | None
    start: Date | None = field(repr=False)
    covariance: Vector = field(repr=False, compare=False)  # Of value, drift and curvature.

    def change_by(self, date: Date | None) -> tuple[float, float]:
        """How far it has moved from `value` by that date, and the uncertainty of its value then."""
        t = date.years_since(self.start) if date and self.start else 0.0
        powers = t ** np.arange(len(self.covariance))
        change = (self.drift or 0.0) * t + (self.curvature or 0.0) * t**2
        return change, float(np.sqrt(powers @ self.covariance @ powers))
