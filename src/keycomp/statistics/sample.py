"""What an estimator is given, and what it returns."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from keycomp.statistics.covariance import Covariance, Indices, Mask, Vector


@dataclass(frozen=True)
class Sample:
    """All the results that get a degree of equivalence, and which of them set the reference."""

    x: Vector
    covariance: Covariance
    dof: Vector
    member: Mask
    linked: Mask
    entries: Sample | None = None  # The members, where they enter with rounded values.

    @property
    def u(self) -> Vector:
        return self.covariance.u

    def __len__(self) -> int:
        return len(self.x)

    def subset(self, index: Indices) -> Sample:
        return Sample(
            self.x[index],
            self.covariance.subset(index),
            self.dof[index],
            self.member[index],
            self.linked[index],
        )

    @cached_property
    def members(self) -> Sample:
        return self.subset(np.flatnonzero(self.member)) if self.entries is None else self.entries

    def spread(self, weights: Vector) -> Vector:
        """The members' weights as a vector over all results."""
        w = np.zeros(len(self))
        w[self.member] = weights
        return w


@dataclass(frozen=True)
class Estimate:
    """A reference value. `weights` is over all results, and gives value = w'x if it is linear."""

    value: float
    u: float
    weights: Vector
    tau: float | None = None
    remarks: tuple[str, ...] = ()
