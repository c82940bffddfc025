"""Today's figures against those that were frozen when a draft or a final report was released."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from keycomp.audit.scope import for_measurands
from keycomp.english import listing
from keycomp.model.comparison import Comparison
from keycomp.model.findings import Finding, note, slip
from keycomp.model.frozen import FINAL, Frozen, FrozenFigures, FrozenResult
from keycomp.model.results import Evaluation, MeasurandEvaluation, ParentEquivalence, Result
from keycomp.quantities import units

MOVED_ON = "moved-on"
_TOLERANCE = 1e-6  # Of the uncertainty: far below any printed digit, far above a float's noise.
_MOST_LABS_NAMED = 6


class Figure(NamedTuple):
    """A value with its u, or a D with its U. Both are None where there is no such figure."""

    value: float | None = None
    uncertainty: float | None = None


@dataclass(frozen=True)
class Shift:
    """A figure that has changed since a release: a laboratory's D or, without `lab`, the KCRV."""

    measurand: str | None
    lab: str | None
    unit: str | None
    was: Figure
    now: Figure
    reference: str = "KCRV"  # What the reference value is called.
    is_of_parent: bool = False


@dataclass(frozen=True)
class Changes:
    """All the figures that have changed since a release."""

    release: Frozen
    shifts: list[Shift]

    @property
    def release_name(self) -> str:
        return f"the release {self.release.label} of {self.release.date}"

    def sentence(self, subject: str) -> str:
        """Return the sentence that says what has changed, starting with `subject`.

        For example: "The record has moved on from the release final of 2024-05-01, in the KCRV."
        """
        references = dict.fromkeys(shift.reference for shift in self.shifts if shift.lab is None)
        changed = [f"the {name}" for name in references]
        if labs := dict.fromkeys(shift.lab for shift in self.shifts if shift.lab):
            changed.append(f"the degrees of equivalence of {listing(labs, _MOST_LABS_NAMED)}")
        return f"{subject} has moved on from {self.release_name}, in {' and '.join(changed)}."


def figures_of(evaluation: Evaluation) -> tuple[FrozenFigures, ...]:
    """Return the figures that a release of this evaluation would freeze."""
    return tuple(map(_frozen_figures, evaluation.measurands))


def _frozen_figures(measurand: MeasurandEvaluation) -> FrozenFigures:
    """Return one measurand's KCRV and results, in the form that a release stores.

    A measurand may have no KCRV. Its method, value and u are then None.
    """
    reference = measurand.reference
    return FrozenFigures(
        name=measurand.name,
        unit=measurand.unit,
        method=reference.method if reference else None,
        kcrv=reference.value if reference else None,
        u=reference.u if reference else None,
        results=tuple(map(_frozen_result, measurand.results)),
        parent=_frozen_parent(measurand.parent, measurand.name) if measurand.parent else None,
    )


def _frozen_parent(parent: ParentEquivalence, measurand: str | None) -> FrozenFigures:
    """Return the figures against a parent's KCRV. Published D and U come without that value."""
    figures = replace(_frozen_figures(parent.seen_from_parent), name=measurand, code=parent.code)
    return figures if parent.shares_errors else replace(figures, method=None, kcrv=None, u=None)


def _frozen_result(result: Result) -> FrozenResult:
    """Return one result in the form that a release stores, for comparison with later figures."""
    return FrozenResult(
        lab=result.lab,
        comparison=result.comparison if result.linked else None,  # None marks a direct result.
        measured=result.measured,
        value=result.value,
        u=result.u,
        D=result.D,
        U=result.U,
        in_reference=result.in_reference,
        shown=result.shown,
    )


def shifts(release: Frozen, evaluation: Evaluation) -> list[Shift]:
    """Return the figures that differ from a release's, in today's units and acronyms.

    A measurand or a laboratory that is in only one of the two counts as changed, with an empty
    figure on the other side.
    """
    released = {figures.name: figures for figures in release.figures}
    current = {figures.name: figures for figures in figures_of(evaluation)}
    differences: list[Shift] = []
    for name in released | current:
        was, now = released.get(name), current.get(name)
        differences += _shifts_between(evaluation.comparison, was, now)
        differences += _shifts_between(
            evaluation.comparison, was and was.parent, now and now.parent
        )
    return differences


def _shifts_between(
    comparison: Comparison, released: FrozenFigures | None, current: FrozenFigures | None
) -> Iterator[Shift]:
    """Yield the figures that differ between two states of a measurand, or of its parent's part."""
    newest = current or released
    if newest is None:
        return
    reference = f"KCRV of {newest.code}" if newest.code else comparison.naming.reference
    before = _by_laboratory(comparison, released, newest.unit)
    after = _by_laboratory(comparison, current, newest.unit)
    for lab in after | before:  # The laboratory None stands for the KCRV.
        was = before.get(lab, Figure())
        now = after.get(lab, Figure())
        if not _is_unchanged(was, now):
            yield Shift(newest.name, lab, newest.unit, was, now, reference, bool(newest.code))


def _by_laboratory(
    comparison: Comparison, figures: FrozenFigures | None, unit: str | None
) -> dict[str | None, Figure]:
    """Return each shown laboratory's D and U, and under None the KCRV and its u, in `unit`.

    This puts released and current figures into one form, with today's acronyms, to be compared.
    `figures` is None for a measurand that one side does not have.
    """
    if figures is None:
        return {}
    # If the units do not convert, the figures are compared as they stand.
    factor = float(units.factor(figures.unit, unit) or 1)

    def converted(*numbers: float | None) -> Figure:
        return Figure(*(None if number is None else number * factor for number in numbers))

    table: dict[str | None, Figure] = {None: converted(figures.kcrv, figures.u)}
    for result in figures.results:
        if result.shown:
            table[comparison.current(result.lab)] = converted(result.D, result.U)
    return table


def _is_unchanged(was: Figure, now: Figure) -> bool:
    """Return whether two figures are equal, apart from the noise of floating point."""
    tolerance = _TOLERANCE * (was.uncertainty or 0)

    def is_close(old: float | None, new: float | None) -> bool:
        if old is None or new is None:
            return old == new
        # rel_tol allows for a float's last digits where the uncertainty is absent or tiny.
        return math.isclose(old, new, rel_tol=1e-14, abs_tol=tolerance)

    return is_close(was.value, now.value) and is_close(was.uncertainty, now.uncertainty)


def changes_since_release(evaluation: Evaluation) -> Changes | None:
    """Return the figures that have changed since the last release, or None if none has.

    It is also None for a trial, such as a what-if or another method, which is meant to differ.
    """
    if not evaluation.comparison.frozen or evaluation.trial:
        return None
    release = evaluation.comparison.frozen[-1]
    changed = shifts(release, evaluation)
    return Changes(release, changed) if changed else None


def since_release(evaluation: Evaluation) -> Iterator[Finding]:
    """Note the changes since the last release.

    After a final report, it is a fault if just one result has been overwritten, and its
    laboratory has no correction or decision to explain that.
    """
    changes = changes_since_release(evaluation)
    if changes is None:
        return
    comparison = evaluation.comparison
    explained = {comparison.current(correction.lab) for correction in comparison.corrections}
    explained |= {comparison.current(decision.lab) for decision in comparison.decisions}
    edited = list(_edited_results(changes.release, evaluation))
    if changes.release.stage == FINAL and len(edited) == 1 and edited[0][1] not in explained:
        measurand, lab = edited[0]
        finding = slip(
            "changed-result",
            f"The result of {lab} is not that of {changes.release_name}, and no correction "
            "says why.",
            "Put it back, and record a correction if it was wrong.",
            lab=lab,
        )
        yield from for_measurands(comparison, [measurand], finding)
    else:
        yield note(MOVED_ON, changes.sentence("The record"))


def _edited_results(release: Frozen, evaluation: Evaluation) -> Iterator[tuple[str | None, str]]:
    """Yield the measurand and laboratory of each result that was overwritten since the release.

    A result with the same date as a released one, but another value or u, was edited and is not a
    new submission. Linked results are passed over, since they change with their link.
    """
    released = {
        (figures.name, figures.unit, result.lab, result.measured): Figure(result.value, result.u)
        for figures in release.figures
        for result in figures.results
        if not result.comparison  # Only a linked result names a comparison.
    }
    for measurand in evaluation.measurands:
        is_circulation = measurand.workings.reduction is not None
        if is_circulation:
            continue  # Its results come from one fit, so each changes with any of the others.
        for result in measurand.results:
            was = released.get((measurand.name, measurand.unit, result.lab, result.measured))
            if was and not result.linked and not _is_unchanged(was, Figure(result.value, result.u)):
                yield measurand.name, result.lab
