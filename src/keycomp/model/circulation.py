"""A circulation of travelling standards, solved.

The standards (*artefacts*) go from one laboratory to the next, each in its own *loop*. A fit to all
the rows gives their drift and their differences, and so one result for each laboratory.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from keycomp.model.comparison import Circulation
from keycomp.model.selection import Candidate, Terms, sum_over
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity, as_figure
from keycomp.statistics.covariance import Vector

if TYPE_CHECKING:
    from keycomp.statistics.circulation import Solution


class Parameter(NamedTuple):
    """A fitted coefficient of one artefact's polynomial in time."""

    artefact: str | None  # None where the table names no artefacts.
    power: int  # Of the time. Power 0 is the artefact's difference from the reference artefact.


class Corrections(NamedTuple):
    """What the fit adds to a measurement, to refer it to one artefact and one date."""

    drift: Decimal
    artefact: Decimal  # For its artefact's difference from the reference artefact.


class NamedSum(NamedTuple):
    """A sum over rows, with the name that it has as a source of uncertainty."""

    name: str
    terms: Terms


@dataclass(frozen=True, eq=False, repr=False)
class Reduction:
    """A circulation solved: from its rows to one result for each laboratory."""

    settings: Circulation
    u_transfer: Quantity | None  # As the record states it.
    rows: tuple[Candidate, ...]  # The rows that are fitted. Their u includes u_transfer.
    results: tuple[Candidate, ...]  # On `reference_artefact` at `at`, in the order of the solution.
    rms_u: tuple[float, ...]  # For each laboratory, the root mean square of its rows' u.
    starts: dict[str | None, Date | None]  # Each artefact, with the origin of its polynomial.
    reference_artefact: str | None  # The artefact that the results are referred to.
    parameters: tuple[Parameter, ...]  # What each column of the design matrix stands for.
    solution: Solution
    # Each artefact's middle value less that of the reference artefact. It is taken off the rows
    # exactly before the fit, so the solution's differences between artefacts lack it.
    nominal_offsets: dict[str | None, Decimal]
    only_corrected: frozenset[str]  # The laboratories whose rows say nothing of drift or loops.

    @property
    def at(self) -> Date | None:
        """The date that the results are referred to."""
        return self.starts[self.reference_artefact]

    def position(self, lab: str) -> int:
        """Return the laboratory's index in `results` and in the solution."""
        return [result.lab for result in self.results].index(lab)

    def corrections(self, row: Candidate) -> Corrections:
        """Return what is added to a fitted row, to refer it to the reference artefact and date."""
        start = self.starts[row.artefact]
        years = as_figure(row.measured.years_since(start) if row.measured and start else 0.0)
        drift = artefact = Decimal(0)
        for parameter, value in zip(self.parameters, self.parameter_values, strict=True):
            if parameter.artefact != row.artefact:
                continue
            if parameter.power > 0:
                drift -= value * years**parameter.power
            else:
                artefact -= value
        return Corrections(drift, artefact)

    @property
    def parameter_values(self) -> list[Decimal]:
        """The value of each of `parameters`, with all its digits."""
        fitted = map(as_figure, self.solution.parameters.tolist())
        return [
            value if parameter.power > 0 else value + self.nominal_offsets[parameter.artefact]
            for parameter, value in zip(self.parameters, fitted, strict=True)
        ]

    @property
    def has_drift(self) -> bool:
        """Whether a drift is fitted for any artefact."""
        return any(parameter.power > 0 for parameter in self.parameters)

    def parameter_names(self, link_code: str | None = None) -> list[str]:
        """Return each fitted parameter's name as a source of uncertainty.

        `link_code` is given where the circulation is that of a linked comparison.
        """
        where = "" if link_code is None else f" in {link_code}"
        return [
            f"the {'drift' if parameter.power > 0 else 'difference between the artefacts'}{where}"
            for parameter in self.parameters
        ]

    def parameter_sums(self, link_code: str | None = None) -> list[NamedSum]:
        """Return each fitted parameter as a sum over the rows, under its name as a source.

        The fit is linear, so each parameter is a weighted sum of the measurements. Those weights
        let its uncertainty be listed separately, as that of the drift or of the artefacts.
        """
        names = self.parameter_names(link_code)
        return [
            NamedSum(name, sum_over(self.rows, coefficients))
            for name, coefficients in zip(names, self.solution.to_parameters, strict=True)
        ]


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
    start: Date | None = field(repr=False)  # The same day as `at`.
    covariance: Vector = field(repr=False, compare=False)  # Of value, drift and curvature.

    def change_by(self, date: Date | None) -> tuple[float, float]:
        """Return how far the standard has drifted from `value` by a date, and its value's u then.

        Its value is value + drift t + curvature t**2, at t years after `start`. Without both dates,
        t is 0.
        """
        t = date.years_since(self.start) if date and self.start else 0.0
        # 1, t and t**2, as far as they were fitted: the sensitivities to those coefficients.
        powers = t ** np.arange(len(self.covariance))
        change = (self.drift or 0.0) * t + (self.curvature or 0.0) * t**2
        return change, float(np.sqrt(powers @ self.covariance @ powers))
