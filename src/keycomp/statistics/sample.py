"""What an estimator is given (`Sample` and `Settings`), and what it returns (`Estimate`).

An evaluation keeps these objects, and must survive pickling. So none of them may hold a lambda
or a closure.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from keycomp.messages import Advice
from keycomp.specs.method_options import MethodOptions
from keycomp.statistics.covariance import Covariance, Indices, Mask, Vector

COVERAGE = 0.95
NORMAL_95 = 1.959963984540054  # The normal distribution's coverage factor for 95 %.
TAIL_LEVELS = ((1 - COVERAGE) / 2, (1 + COVERAGE) / 2)  # Of a probabilistically symmetric interval.

Progress = Callable[[str, float], None]  # Takes what is being done, and the fraction that is done.


@dataclass(frozen=True, eq=False, repr=False)
class Sample:
    """All the results that get a degree of equivalence.

    The members are those that the reference value is computed from.
    """

    x: Vector
    covariance: Covariance
    dof: Vector  # Infinite where none are stated.
    is_member: Mask
    is_linked: Mask  # Results of another comparison, which convention takes as independent of x_R.
    rounded_members: Sample | None = None  # The members, where they enter x_R with rounded values.
    # The root mean square of the u of each laboratory's rows, where the weights are to come from
    # that and not from V. It is a circulation's convention: see `CommonSources.for_weights`.
    own_u: Vector | None = None
    u_transfer: Vector | None = None  # The part of each u, or own_u, that is not the laboratory's.
    # For the cut-off: u / |x| as each laboratory reported them, or NaN if its rows differ in that.
    reported_u_rel: Vector | None = None

    @property
    def u(self) -> Vector:
        return self.covariance.u

    def __len__(self) -> int:
        return len(self.x)

    def subset(self, index: Indices) -> Sample:
        """Return the results at these positions, in this order."""
        is_member = self.is_member[index]
        rounded_members = None
        if self.rounded_members is not None:
            # The rounded copies exist for the members only, so their positions count only members.
            position_among_members = np.cumsum(self.is_member) - 1
            rounded_members = self.rounded_members.subset(position_among_members[index[is_member]])
        return Sample(
            x=self.x[index],
            covariance=self.covariance.subset(index),
            dof=self.dof[index],
            is_member=is_member,
            is_linked=self.is_linked[index],
            rounded_members=rounded_members,
            own_u=None if self.own_u is None else self.own_u[index],
            u_transfer=None if self.u_transfer is None else self.u_transfer[index],
            reported_u_rel=None if self.reported_u_rel is None else self.reported_u_rel[index],
        )

    @cached_property
    def members(self) -> Sample:
        """The results that the reference value is computed from, as a sample of their own.

        Where a decision has them enter it with rounded figures, these are the rounded ones.
        """
        return (
            self.subset(np.flatnonzero(self.is_member))
            if self.rounded_members is None
            else self.rounded_members
        )

    @cached_property
    def uncorrelated(self) -> Sample:
        """The same results and uncertainties, with every correlation set to zero."""
        rounded = None if self.rounded_members is None else self.rounded_members.uncorrelated
        return replace(
            self, covariance=Covariance(self.covariance.labels, self.u), rounded_members=rounded
        )

    @cached_property
    def correlation(self) -> Vector:
        """The matrix of correlation coefficients."""
        return self.covariance.correlation()

    def members_have_infinite_dof(self) -> bool:
        """Return whether every member's uncertainty is taken as exactly known."""
        return bool(np.isinf(self.members.dof).all())

    def keeping(self, kept: Mask) -> Sample:
        """Return the same results, of which only those in `kept` stay in the reference value."""
        index = np.flatnonzero(kept[self.is_member])
        rounded = None if self.rounded_members is None else self.rounded_members.subset(index)
        return replace(self, is_member=self.is_member & kept, rounded_members=rounded)

    def over_all_results(self, member_weights: Vector) -> Vector:
        """Return a weight for every result: these for the members, and zero for the others.

        An estimator weights only the results in the reference value, but w'x runs over all results.
        """
        weights = np.zeros(len(self))
        weights[self.is_member] = member_weights
        return weights


def _no_progress(task: str, fraction: float) -> None:
    """Report nothing."""


@dataclass(frozen=True)
class Settings(MethodOptions):
    """All that an estimator is told besides the results."""

    full_propagation: bool = False  # Propagate V plainly, in place of the published conventions.
    stated_cut_off: float | None = None  # The option `cut_off`, in the unit of the results.
    progress: Progress = field(default=_no_progress, compare=False, repr=False)

    def without_progress(self) -> Settings:
        """Return the same settings for a calculation that reports no progress."""
        return replace(self, progress=_no_progress)

    def __getstate__(self) -> dict[str, object]:
        # The user's progress function may be a closure, which cannot be pickled.
        return vars(self.without_progress())


class Spread(NamedTuple):
    """How uncertain a degree of equivalence is."""

    u: float
    half_width: float  # Of its 95 % interval.

    @classmethod
    def normal(cls, u: float) -> Spread:
        """Return the spread of a normal distribution with the standard deviation u."""
        return cls(u, NORMAL_95 * u)


class Law(Protocol):
    """The probability distribution of the degrees of equivalence, where a method has its own."""

    def unilateral(self, i: int) -> Spread:
        """Return the spread of D_i = x_i - x_R."""

    def bilateral(self, i: int, j: int) -> Spread:
        """Return the spread of D_ij = x_i - x_j."""


@dataclass(frozen=True)
class MonteCarlo:
    """A simulation's standard errors: of the value, of u, and of U as a fraction."""

    seed: int
    draws: int
    value_error: float
    u_error: float
    relative_error_of_U: float


class Caveat(NamedTuple):
    """Something that the user should know about an estimate. The evaluation makes it a finding."""

    cause: str
    remedies: tuple[Advice, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """A reference value, with what its method knows about it."""

    value: float
    u: float
    weights: Vector | None  # Over all results, with value = w'x. None if the method is not linear.
    tau: float | None = None  # The dark uncertainty, if the method has one.
    interval: tuple[float, float] | None = None  # 95 %; by default, value ± 1.96 u.
    law: Law | None = None  # None where u(D) comes from propagation through the weights.
    monte_carlo: MonteCarlo | None = None
    caveats: tuple[Caveat, ...] = ()
    cut_off: float | None = None  # The least uncertainty for the weights, if the method has one.

    def widened_by(self, u: float) -> Estimate:
        """Return the estimate with an independent normal error added to its u and its interval."""
        interval = self.interval
        if interval:  # Each side grows in quadrature, so a lopsided interval stays lopsided.
            sides = np.subtract(interval, self.value)
            below, above = np.hypot(sides, NORMAL_95 * u).tolist()
            interval = self.value - below, self.value + above
        return replace(self, u=float(np.hypot(self.u, u)), interval=interval)


def around(value: float, half_width: float) -> tuple[float, float]:
    """Return the ends of the interval value ± half_width."""
    return value - half_width, value + half_width
