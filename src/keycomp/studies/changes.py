"""What differs between two evaluations: the KCRV, and each laboratory's place."""

from dataclasses import dataclass

import numpy as np

from keycomp.model.findings import Finding
from keycomp.model.results import (
    Evaluation,
    MeasurandEvaluation,
    Result,
)
from keycomp.statistics.covariance import Vector


@dataclass(frozen=True)
class LabChange:
    """A laboratory's shown result in each state, and whether it enters or leaves the KCRV."""

    lab: str
    before: Result | None
    after: Result | None
    enters: bool
    leaves: bool


@dataclass(frozen=True)
class MeasurandChange:
    """`before` or `after` is None where the measurand is only in the other state."""

    before: MeasurandEvaluation | None
    after: MeasurandEvaluation | None

    @property
    def labs(self) -> list[LabChange]:
        states = self.before, self.after
        was, now = ({r.lab: r for r in m.shown} if m else {} for m in states)
        old, new = ({r.lab for r in m.results if r.in_reference} if m else set() for m in states)
        return [
            LabChange(lab, was.get(lab), now.get(lab), lab in new - old, lab in old - new)
            for lab in dict.fromkeys([*now, *was, *sorted(old ^ new)])
        ]


@dataclass(frozen=True)
class Changes:
    """`before` is None where the earlier state could not be evaluated."""

    before: Evaluation | None
    after: Evaluation

    @property
    def measurands(self) -> list[MeasurandChange]:
        old, new = self.before.measurands if self.before else (), self.after.measurands
        earlier = {new[0].name: old[0]} if len(old) == len(new) == 1 else {m.name: m for m in old}
        paired = [MeasurandChange(earlier.pop(m.name, None), m) for m in new]
        return paired + [MeasurandChange(m, None) for m in earlier.values()]

    @property
    def new_findings(self) -> list[Finding]:
        known = set(self.before.findings if self.before else ())
        return [finding for finding in self.after.findings if finding not in known]


def same_figures(a: Evaluation, b: Evaluation) -> bool:
    """Do they give the same numbers, in the same order, but for the last bits of a float?"""

    def figures(m: MeasurandEvaluation) -> Vector:
        own = [f for r in m.results for f in (r.value, r.u, r.D or 0, r.U or 0)]
        own += [m.reference.value, m.reference.u] if m.reference else []
        return np.concatenate([own, m.pairs.U.ravel() if m.pairs else []])

    return len(a.measurands) == len(b.measurands) and all(
        x.shape == y.shape and np.allclose(x, y, rtol=1e-9, atol=1e-14 * np.abs(x).max(initial=0))
        for x, y in zip(map(figures, a.measurands), map(figures, b.measurands), strict=True)
    )
