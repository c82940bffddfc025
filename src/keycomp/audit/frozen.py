"""Today's figures against those that a release froze."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from keycomp.english import listing
from keycomp.model.findings import Finding, note
from keycomp.model.frozen import FINAL, Frozen, FrozenFigures, FrozenResult
from keycomp.model.results import Evaluation
from keycomp.quantities import units

_SAME = 1e-6  # Of the uncertainty: far below any printed digit, far above a float's noise.
Pair = tuple[float | None, float | None]


@dataclass(frozen=True)
class Shift:
    """A KCRV with its u or, with a `lab`, a D with its U. None where there is no such figure."""

    measurand: str | None
    lab: str | None
    unit: str | None
    was: Pair
    now: Pair


def figures_of(evaluation: Evaluation) -> tuple[FrozenFigures, ...]:
    return tuple(
        FrozenFigures(
            m.name,
            m.unit,
            m.reference.method if m.reference else None,
            m.reference.value if m.reference else None,
            m.reference.u if m.reference else None,
            tuple(
                FrozenResult(
                    r.lab,
                    r.comparison if r.linked else None,
                    r.measured,
                    r.value,
                    r.u,
                    r.D,
                    r.U,
                    r.in_reference,
                    r.shown,
                )
                for r in m.results
            ),
        )
        for m in evaluation.measurands
    )


def _same(a: Pair, b: Pair) -> bool:
    return all(
        x == y
        if x is None or y is None
        else math.isclose(x, y, rel_tol=1e-14, abs_tol=_SAME * (a[1] or 0))
        for x, y in zip(a, b, strict=True)
    )


def shifts(release: Frozen, evaluation: Evaluation) -> list[Shift]:
    """The figures that differ, in today's units and under today's acronyms."""

    def table(m: FrozenFigures | None, unit: str | None) -> dict[str | None, Pair]:
        if m is None:
            return {}
        pairs: dict[str | None, Pair] = {None: (m.kcrv, m.u)}
        pairs |= {evaluation.comparison.current(r.lab): (r.D, r.U) for r in m.results if r.shown}
        factor = float(units.factor(m.unit, unit) or 1)
        return {lab: (a and a * factor, b and b * factor) for lab, (a, b) in pairs.items()}

    old, new = ({m.name: m for m in state} for state in (release.figures, figures_of(evaluation)))
    found = []
    for name, m in (old | new).items():
        was, now = table(old.get(name), m.unit), table(new.get(name), m.unit)
        for lab in now | was:
            a, b = was.get(lab, (None, None)), now.get(lab, (None, None))
            found += [] if _same(a, b) else [Shift(name, lab, m.unit, a, b)]
    return found


def _overwritten(release: Frozen, evaluation: Evaluation) -> list[str]:
    """The laboratory of each result that has its date of then, and another value or u."""
    old = {
        (m.name, m.unit, r.lab, r.measured): (r.value, r.u)
        for m in release.figures
        for r in m.results
        if not r.comparison
    }
    return [
        r.lab
        for m in evaluation.measurands
        for r in m.results
        if not (r.linked or m.workings.reduction)
        and not _same(old.get((m.name, m.unit, r.lab, r.measured), (r.value, r.u)), (r.value, r.u))
    ]


def since_release(evaluation: Evaluation) -> Iterator[Finding]:
    comparison = evaluation.comparison
    if not comparison.frozen or evaluation.trial:
        return
    release = comparison.frozen[-1]
    if not (moved := shifts(release, evaluation)):
        return
    since = f"{release.label} of {release.date}"
    explained = {comparison.current(c.lab) for c in comparison.corrections}
    explained |= {comparison.current(d.lab) for d in comparison.decisions}
    changed = _overwritten(release, evaluation)
    if release.stage == FINAL and len(changed) == 1 and changed[0] not in explained:
        message = (
            f"The result of {changed[0]} is not that of the release {since}, and no correction "
            "says why. Put it back, and record a correction if it was wrong."
        )
        yield Finding("changed-result", message, changed[0])
        return
    labs = dict.fromkeys(shift.lab for shift in moved if shift.lab)
    what = ["the KCRV"] * any(shift.lab is None for shift in moved)
    what += [f"the degrees of equivalence of {listing(labs, 6)}"] * bool(labs)
    yield note(
        "moved-on", f"The record has moved on from the release {since}, in {' and '.join(what)}."
    )
