"""Doubts about an uncertainty that a setting states, where its unit leaves its size open."""

from collections.abc import Iterator

from keycomp.english import listing
from keycomp.model.comparison import (
    Comparison,
)
from keycomp.model.findings import Finding, accepting, doubt
from keycomp.quantities.notation import Quantity


def doubt_if_ambiguous(setting: str, u: Quantity, unit: str | None) -> Iterator[Finding]:
    """Yield a doubt if a setting's uncertainty could be absolute or relative beside this unit."""
    from keycomp.quantities.uncertainties import ambiguity

    if unclear := ambiguity(u, unit):
        yield doubt(
            f"For {setting} = {u}: {unclear.cause} It was taken as relative.",
            unclear.remedy,
            accepting(f"relative {u}", "it is to stay as written"),
        )


def doubt_if_unit_varies(setting: str, u: Quantity, comparison: Comparison) -> Iterator[Finding]:
    """Yield a doubt if a setting's uncertainty has no unit, and the measurands have several."""
    unit_names = {measurand.unit or "no unit" for measurand in comparison.measurands}
    if u.unit is None and len(unit_names) > 1:
        yield doubt(
            f"{setting} = {u} has no unit, and the measurands are in "
            f"{listing(sorted(unit_names))}. Each took it in its own unit.",
            "Write its unit.",
            accepting(setting, "that is meant"),
        )
