"""What differs between two evaluations: the KCRV, and each laboratory's place."""

from dataclasses import dataclass

import numpy as np

from keycomp.model.findings import Finding
from keycomp.model.results import Evaluation, MeasurandEvaluation, Result
from keycomp.statistics.covariance import Vector

_SAME_WITHIN = 1e-9  # Relative to the figure itself.
_ZERO_WITHIN = 1e-14  # Relative to the largest figure, for a D that is zero but for round-off.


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
    """One measurand in two states. `before` or `after` is None if that state lacks it."""

    before: MeasurandEvaluation | None
    after: MeasurandEvaluation | None

    def __repr__(self) -> str:
        return "<MeasurandChange: take before, after or labs>"

    @property
    def labs(self) -> list[LabChange]:
        """Each laboratory that is shown in either state, or that enters or leaves the KCRV."""
        shown_before = _shown_by_lab(self.before)
        shown_after = _shown_by_lab(self.after)
        entering = _members(self.after) - _members(self.before)
        leaving = _members(self.before) - _members(self.after)
        return [
            LabChange(
                lab,
                before=shown_before.get(lab),
                after=shown_after.get(lab),
                enters=lab in entering,
                leaves=lab in leaving,
            )
            for lab in dict.fromkeys([*shown_after, *shown_before, *sorted(entering | leaving)])
        ]


def _shown_by_lab(measurand: MeasurandEvaluation | None) -> dict[str, Result]:
    return {result.lab: result for result in measurand.shown} if measurand else {}


def _members(measurand: MeasurandEvaluation | None) -> set[str]:
    """Return the laboratories that are in the KCRV."""
    if measurand is None:
        return set()
    return {result.lab for result in measurand.results if result.in_reference}


@dataclass(frozen=True)
class Changes:
    """Two evaluations. `before` is None where the earlier state could not be evaluated."""

    before: Evaluation | None
    after: Evaluation

    @property
    def measurands(self) -> list[MeasurandChange]:
        """The measurands paired by name. If each state has only one, its name does not matter."""
        old = self.before.measurands if self.before else ()
        new = self.after.measurands
        if len(old) == len(new) == 1:
            return [MeasurandChange(old[0], new[0])]
        unpaired = {measurand.name: measurand for measurand in old}
        changes = [MeasurandChange(unpaired.pop(after.name, None), after) for after in new]
        return changes + [MeasurandChange(before, None) for before in unpaired.values()]

    @property
    def new_findings(self) -> list[Finding]:
        """The findings that only the later state has."""
        known = set(self.before.findings if self.before else ())
        return [finding for finding in self.after.findings if finding not in known]


def same_figures(a: Evaluation, b: Evaluation) -> bool:
    """Return whether two evaluations give the same numbers in the same order, but for round-off.

    This tells whether an edit has changed the figures, or whether a copy of a record has kept them.
    """
    if len(a.measurands) != len(b.measurands):
        return False
    return all(
        _are_close(_figures(in_a), _figures(in_b))
        for in_a, in_b in zip(a.measurands, b.measurands, strict=True)
    )


def _figures(measurand: MeasurandEvaluation) -> Vector:
    """Return the figures of the results, the reference value and the pairs, as one array.

    It serves only to compare two evaluations. D and U count as 0 where there is no KCRV.
    """
    figures = []
    for result in measurand.results:
        figures += [result.value, result.u, result.D or 0, result.U or 0]
    if measurand.reference:
        figures += [measurand.reference.value, measurand.reference.u]
    if measurand.parent:
        figures += [figure or 0 for one in measurand.parent.results for figure in (one.D, one.U)]
    return np.concatenate([figures, measurand.pairs.U.ravel() if measurand.pairs else []])


def _are_close(x: Vector, y: Vector) -> bool:
    largest = np.abs(x).max(initial=0)
    return x.shape == y.shape and np.allclose(x, y, rtol=_SAME_WITHIN, atol=_ZERO_WITHIN * largest)
