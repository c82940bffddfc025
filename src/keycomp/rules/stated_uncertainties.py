"""Doubts about an uncertainty that a setting states, where its unit leaves its size open."""

from collections.abc import Iterator, Sequence

from keycomp.english import listing
from keycomp.model.comparison import (
    Comparison,
)
from keycomp.model.findings import Finding, accepting, doubt
from keycomp.model.selection import Candidate
from keycomp.model.submissions import Measurand
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity

_NEAR_ZERO = 5  # Standard uncertainties.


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


def doubts_about_percentages(
    comparison: Comparison, measurand: Measurand, results: Sequence[Candidate]
) -> Iterator[Finding]:
    """Yield a doubt for each setting in per cent that is applied to what are deviations.

    Such a percentage is nearly always meant of the nominal value, which the table does not have.
    """
    stated = [("u_transfer", comparison.u_transfer)]
    sources = (one for one in comparison.correlations if one.measurand in (None, measurand.name))
    stated += [("a source's u", one.u) for one in sources if not one.stated_in]
    percentages = [(setting, u) for setting, u in stated if u and u.unit == "%"]
    if not percentages or measurand.unit == "%":  # Beside values in % it is absolute.
        return
    measured = (result.as_measured for result in results)  # And not less their own references.
    near_zero = sum(abs(float(r.value or 0)) < _NEAR_ZERO * float(r.u or 0) for r in measured)
    if 2 * near_zero > len(results) or units.is_relative(measurand.unit):
        for setting, u in percentages:
            yield doubt(
                f"For {setting} = {u}: it was taken as a fraction of each value, but the values "
                "look like deviations, of which that is next to nothing.",
                "Give it as a number in the unit of the values.",
                accepting(f"relative {u}", "it is to stay as written"),
            )
