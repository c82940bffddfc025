"""What an estimator is given, and what it returns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from keycomp.specs.method_options import MethodOptions
from keycomp.statistics.covariance import Covariance, Indices, Mask, Vector

COVERAGE = 0.95
NORMAL_95 = 1.959963984540054

Progress = Callable[[str, float], None]  # What is being done, and the fraction that is done.


@dataclass(frozen=True)
class Sample:
    """All the results that get a degree of equivalence, and which of them set the reference."""

    x: Vector
    covariance: Covariance
    dof: Vector
    member: Mask
    linked: Mask
    entries: Sample | None = None  # The members, where they enter with rounded values.
    # In a circulation, the laboratories' own uncertainties. The weights come from these, since
    # weights from V would depend on the artefact and the date to which x is referred.
    own_u: Vector | None = None

    @property
    def u(self) -> Vector:
        return self.covariance.u

    def __len__(self) -> int:
        return len(self.x)

    def subset(self, index: Indices) -> Sample:
        member = self.member[index]
        among_members = (np.cumsum(self.member) - 1)[index[member]]
        entries = None if self.entries is None else self.entries.subset(among_members)
        covariance = self.covariance.subset(index)
        own_u = None if self.own_u is None else self.own_u[index]
        dof, linked = self.dof[index], self.linked[index]
        return Sample(self.x[index], covariance, dof, member, linked, entries, own_u)

    @cached_property
    def members(self) -> Sample:
        return self.subset(np.flatnonzero(self.member)) if self.entries is None else self.entries

    @cached_property
    def uncorrelated(self) -> Sample:
        entries = None if self.entries is None else self.entries.uncorrelated
        return replace(self, covariance=Covariance(self.covariance.labels, self.u), entries=entries)

    @cached_property
    def correlation(self) -> Vector:
        return self.covariance.correlation()

    def keeping(self, kept: Mask) -> Sample:
        """With only these as members."""
        index = np.flatnonzero(kept[self.member])
        entries = None if self.entries is None else self.entries.subset(index)
        return replace(self, member=self.member & kept, entries=entries)

    def spread(self, weights: Vector) -> Vector:
        """The members' weights as a vector over all results."""
        w = np.zeros(len(self))
        w[self.member] = weights
        return w


def _no_progress(task: str, fraction: float) -> None:
    pass


@dataclass(frozen=True)
class Settings(MethodOptions):
    """All that an estimator is told besides the results."""

    full_propagation: bool = False
    progress: Progress = field(default=_no_progress, compare=False, repr=False)


class Law(Protocol):
    """The distribution of the degrees of equivalence, for a method that has one of its own.

    Each call gives a standard uncertainty and the half-width of a 95 % interval.
    """

    def unilateral(self, i: int) -> tuple[float, float]: ...

    def bilateral(self, i: int, j: int) -> tuple[float, float]: ...


@dataclass(frozen=True)
class MonteCarlo:
    """A simulation's standard errors: of the value, of u, and of U as a fraction."""

    seed: int
    draws: int
    value_error: float
    u_error: float
    relative_error_of_U: float


@dataclass(frozen=True)
class Estimate:
    """A reference value. `weights` is over all results, and gives value = w'x if it is linear."""

    value: float
    u: float
    weights: Vector | None
    tau: float | None = None
    interval: tuple[float, float] | None = None  # 95 %; by default, value ± 1.96 u.
    law: Law | None = None
    monte_carlo: MonteCarlo | None = None
    remarks: tuple[str, ...] = ()


def around(value: float, half_width: float) -> tuple[float, float]:
    return value - half_width, value + half_width
