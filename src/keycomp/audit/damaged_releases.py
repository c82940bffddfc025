"""A release's table against itself: its frozen inputs must still give its frozen figures."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import astuple
from typing import NamedTuple

from keycomp.audit.frozen import figures_of
from keycomp.english import listing
from keycomp.model.findings import Finding, note, slip
from keycomp.model.frozen import Frozen, FrozenFigures
from keycomp.model.results import Evaluation
from keycomp.version import __version__

DAMAGED_RELEASE = "damaged-release"
_RESTORE = "Restore the release's table from a backup."
_TOLERANCE = 1e-6  # Of the uncertainty: far below any printed digit, far above a float's noise.
_MOST_NAMED = 6


class _Row(NamedTuple):
    """A reference value or a result in a release's table."""

    name: str  # In words.
    u: float
    cells: tuple[object, ...]


def unreadable_inputs(release: Frozen) -> Finding:
    """Return the finding for a release whose frozen inputs cannot be evaluated."""
    cause = (
        f"The frozen inputs of the release {release.label} are missing or damaged, "
        "so its files cannot be written again."
    )
    return slip(DAMAGED_RELEASE, cause, _RESTORE)


def altered_figures(release: Frozen, as_released: Evaluation) -> Iterator[Finding]:
    """Find the rows of a release that differ from what its frozen inputs give, or are missing.

    It is only a note if another version of keycomp made the release, since that may be the cause.
    """
    frozen = _rows(release.figures)
    computed = _rows(figures_of(as_released))
    altered = []
    for key, (name, u, cells) in (frozen | computed).items():
        is_in_both = key in frozen and key in computed
        if not is_in_both or not _agree(frozen[key].cells, cells, u):
            altered.append(name)
    if not altered:
        return
    cause = (
        f"The frozen figures of the release {release.label} are not those that its frozen inputs "
        f"give, for {listing(dict.fromkeys(altered), _MOST_NAMED)}."
    )
    remedy = "If its table was edited or cut short, restore it from a backup."
    if release.program == f"keycomp {__version__}":
        yield slip(DAMAGED_RELEASE, cause, remedy)
    else:
        yield note(DAMAGED_RELEASE, f"{cause} Another version of keycomp made it.", remedy)


def _rows(measurands: Iterable[FrozenFigures]) -> dict[tuple[object, ...], _Row]:
    """Return the rows of these figures, by what identifies each."""
    rows: dict[tuple[object, ...], _Row] = {}
    for measurand in measurands:
        for part in filter(None, (measurand, measurand.parent)):
            key = (measurand.name, part.code)
            cells = (part.unit, part.method, part.kcrv, part.u)
            rows[key] = _Row("the reference value", part.u or 0, cells)
            for result in part.results:
                identity: tuple[object, ...]
                identity = (*key, result.lab, result.comparison, result.measured)
                while identity in rows:  # A laboratory may have several results of one date.
                    identity = (*identity, "next")
                rows[identity] = _Row(result.lab, result.u, astuple(result))
    return rows


def _agree(frozen: Iterable[object], computed: Iterable[object], u: float) -> bool:
    """Return whether two rows are equal, apart from the noise of floating point."""
    return all(
        math.isclose(old, new, rel_tol=1e-14, abs_tol=_TOLERANCE * u)
        if isinstance(old, float) and isinstance(new, float)
        else old == new
        for old, new in zip(frozen, computed, strict=True)
    )
